//! CSV as spreadsheets save it.

use csv::{ReaderBuilder, StringRecord};

use super::{Content, Node, Place, Problem, alike, did_you_mean};

/// How far down the header may stand, below titles and blank rows.
const HEADER_SEARCH: usize = 50;

struct Row<'a> {
    /// As a spreadsheet shows it: an empty line counts, a break inside a cell does not.
    number: u32,
    record: StringRecord,
    written: &'a str,
}

impl Row<'_> {
    /// The reader lets a stray quote swallow the rows below it, and their displays would leave the site.
    fn check_quotes(&self) -> Result<(), Problem> {
        let is_quoted = |cell: &str| self.written.contains(&format!("\"{}\"", cell.replace('"', "\"\"")));
        let is_open = |cell: &str| cell.contains('\n') && !is_quoted(cell) && !is_quoted(cell.trim_end_matches(' '));
        let Some(column) = self.record.iter().position(is_open) else { return Ok(()) };
        let problem = Problem::new("the quote that opens this cell is not closed; close it, or remove it");
        Err(problem.at(Place::Cell(self.number, Some(column as u32))))
    }
}

/// The header is the first row that names the first of `columns` and one more.
pub fn parse(text: &str, columns: &[&str]) -> Result<(Vec<Node>, Vec<String>), Problem> {
    let column_of = |heading: &str| columns.iter().copied().find(|name| alike(name, heading));
    let first = columns.first().copied().unwrap_or_default();
    let is_header = |record: &StringRecord| {
        let named: Vec<_> = record.iter().filter_map(|heading| column_of(tidy(heading))).collect();
        named.len() > 1 && named.contains(&first)
    };
    let found = [b',', b';', b'\t', b'|'].into_iter().find_map(|delimiter| {
        let mut rows = rows(text, delimiter);
        let header = rows.by_ref().take(HEADER_SEARCH).find(|row| is_header(&row.record))?;
        Some((header, rows))
    });
    let Some((header, rows)) = found else {
        let example = columns.iter().copied().take(4).collect::<Vec<_>>().join(",");
        return Err(Problem::new(format!("has no header row that names `{first}`; add one such as `{example}`")));
    };
    header.check_quotes()?;

    let mut keys = Vec::new();
    let mut ignored = Vec::new();
    for (column, heading) in (0..).zip(header.record.iter().map(tidy)) {
        let key = column_of(heading);
        if key.is_some() && keys.contains(&key) {
            let problem = Problem::new(format!("the column {heading:?} stands twice; remove one"));
            return Err(problem.at(Place::Cell(header.number, Some(column))));
        }
        if key.is_none() && !heading.is_empty() {
            let hint = Some(did_you_mean(heading, columns.iter().copied())).filter(|hint| hint.ends_with('?'));
            ignored.push(hint.map_or(format!("{heading:?}"), |hint| format!("{heading:?} ({hint})")));
        }
        keys.push(key);
    }
    let entries = rows.map(|row| {
        row.check_quotes()?;
        if is_header(&row.record) { Ok(None) } else { entry(row.number, &row.record, &keys) }
    });
    Ok((entries.filter_map(Result::transpose).collect::<Result<_, _>>()?, ignored))
}

/// One row as a map, or nothing for a blank one.
fn entry(row: u32, record: &StringRecord, keys: &[Option<&str>]) -> Result<Option<Node>, Problem> {
    let mut entries = Vec::new();
    for (column, cell) in (0..).zip(record.iter().map(tidy)).filter(|(_, cell)| !cell.is_empty()) {
        let place = Place::Cell(row, Some(column));
        let node = |text: &str| Node { place, content: Content::Text(text.to_owned()) };
        match keys.get(column as usize) {
            Some(Some(key)) => entries.push((node(key), node(cell))),
            Some(None) => {}
            None => return Err(node(cell).problem("this cell has no heading; quote cells that hold the separator")),
        }
    }
    Ok((!entries.is_empty()).then_some(Node { place: Place::Cell(row, None), content: Content::Map(entries) }))
}

fn rows(text: &str, delimiter: u8) -> impl Iterator<Item = Row<'_>> {
    let mut reader =
        ReaderBuilder::new().delimiter(delimiter).has_headers(false).flexible(true).from_reader(text.as_bytes());
    let mut number = 0;
    std::iter::from_fn(move || {
        let start = reader.position().byte() as usize;
        // Text in memory with rows of any length leaves the reader nothing to fail on.
        let record = reader.records().next()?.ok()?;
        let written = text.get(start..reader.position().byte() as usize).unwrap_or_default();
        number += 1 + written.bytes().take_while(|&byte| byte == b'\n').count() as u32;
        Some(Row { number, record, written })
    })
}

/// Drops padding, and the quotes that a space after the separator keeps the reader from seeing.
fn tidy(cell: &str) -> &str {
    let trimmed = cell.trim_matches(|c: char| c.is_whitespace() || c == '\u{200B}' || c == '\u{FEFF}');
    let unquoted = trimmed.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
    unquoted.filter(|_| cell.starts_with(' ')).unwrap_or(trimmed)
}

/// A column's name in a spreadsheet: 0 is `A`, and 26 is `AA`.
pub fn letters(column: u32) -> String {
    let last = char::from(b'A' + (column % 26) as u8);
    match column / 26 {
        0 => last.to_string(),
        rest => format!("{}{last}", letters(rest - 1)),
    }
}
