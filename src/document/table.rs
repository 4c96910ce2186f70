//! CSV as spreadsheets save it.

use csv::{ReaderBuilder, StringRecord};

use super::{Content, Node, Place, Problem, alike, did_you_mean};

/// How far down the header may stand, below titles and blank rows.
const HEADER_SEARCH: usize = 50;

/// The header is the first row that names the first of `columns` and one more.
pub fn parse(text: &str, columns: &[&str]) -> Result<(Vec<Node>, Vec<String>), Problem> {
    let column_of = |heading: &str| columns.iter().copied().find(|name| alike(name, heading));
    let is_header = |record: &StringRecord| {
        let named: Vec<_> = record.iter().filter_map(|heading| column_of(tidy(heading))).collect();
        named.len() > 1 && columns.first().is_some_and(|first| named.contains(first))
    };
    let found = [b',', b';', b'\t', b'|'].into_iter().find_map(|delimiter| {
        let mut rows = rows(text, delimiter);
        let header = rows.by_ref().take(HEADER_SEARCH).find(|(_, record)| is_header(record))?;
        Some((header, rows))
    });
    let Some(((header_row, header), rows)) = found else {
        let example = columns.iter().copied().take(4).collect::<Vec<_>>().join(",");
        return Err(Problem::new(format!("has no header row; add one such as `{example}`")));
    };

    let mut keys = Vec::new();
    let mut ignored = Vec::new();
    for (column, heading) in (0..).zip(header.iter().map(tidy)) {
        let key = column_of(heading);
        if key.is_some() && keys.contains(&key) {
            let problem = Problem::new(format!("the column {heading:?} stands twice; remove one"));
            return Err(problem.at(Place::Cell(header_row, Some(column))));
        }
        if key.is_none() && !heading.is_empty() {
            let hint = Some(did_you_mean(heading, columns.iter().copied())).filter(|hint| hint.ends_with('?'));
            ignored.push(hint.map_or(format!("{heading:?}"), |hint| format!("{heading:?} ({hint})")));
        }
        keys.push(key);
    }
    let entries = rows.filter(|(_, record)| !is_header(record)).map(|(row, record)| entry(row, &record, &keys));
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

/// Rows with the numbers that a spreadsheet shows: an empty line counts, a break inside a cell does not.
fn rows(text: &str, delimiter: u8) -> impl Iterator<Item = (u32, StringRecord)> {
    let reader =
        ReaderBuilder::new().delimiter(delimiter).has_headers(false).flexible(true).from_reader(text.as_bytes());
    let mut row = 0;
    // Text in memory with rows of any length leaves the reader nothing to fail on.
    reader.into_records().map_while(Result::ok).map(move |record| {
        let start = record.position().map_or(0, |position| position.byte() as usize);
        let empty_lines = text.bytes().skip(start).take_while(|&byte| byte == b'\n').count();
        row += 1 + empty_lines as u32;
        (row, record)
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
