//! The spreadsheet that a site already has, as displays.

mod cells;
mod columns;
mod entry;
mod headings;
mod ids;
#[cfg(test)]
mod tests;
#[cfg(test)]
mod workbook_tests;

use std::collections::HashMap;
use std::path::Path;

pub use columns::Column;
pub use ids::from_name as id_from_name;

use super::display::Context;
use super::site::{Builder, MOST_DISPLAYS};
use crate::document::{FileError, Place, Problem, Source, Table};
use cells::Meaning;
use columns::Columns;

const MOST_MISTAKES: usize = 1000;

/// `path` is as the config has it.
pub fn read(path: &Path, config: &Source, context: &Context, builder: &mut Builder) -> Result<(), FileError> {
    let mut notes = Vec::new();
    let table = open(&context.folder.join(path), &mut notes)?;
    let columns = Columns::new(&table, context).map_err(|problem| table.explain(problem))?;
    let ignored: Vec<_> = columns.all.iter().filter_map(Column::as_ignored).collect();
    let ignoring =
        (!ignored.is_empty()).then(|| format!("ignoring the column{} {}", plural(&ignored), ignored.join(", ")));
    if let Some(lack) = lack(&columns, context).filter(|_| table.rows().next().is_some()) {
        let note = ignoring.map(|ignoring| format!(". Note: {ignoring}")).unwrap_or_default();
        return Err(table.explain(Place::Cell(table.header.number, None).problem(format!("{lack}{note}"))));
    }
    notes.extend(ignoring);
    if columns.holding("id").is_none() {
        let note = "there is no `id` column, so ids are made of the names, and renaming a row changes its topics";
        notes.push(format!("{note}; add the column to keep them"));
    }
    let problems = add_rows(&table, &columns, context, builder, &mut notes);
    let explain =
        |problem: Problem| if is_in_config(&problem) { config.explain(problem) } else { table.explain(problem) };
    FileError::unless_none(&table.path, problems.into_iter().map(explain).collect())?;
    builder.site.notes.extend(table.encoding_note());
    builder.site.notes.extend(notes.iter().map(|note| format!("{}: {note}", path.display())));
    builder.site.columns = columns.all;
    Ok(())
}

/// Of a workbook, the first sheet that lists displays. Another may list the ones that are gone.
fn open(path: &Path, notes: &mut Vec<String>) -> Result<Table, FileError> {
    let mut tables = Table::open(path, headings::rank)?;
    if tables.iter().any(|table| headings::is_of_displays(&table.header)) {
        tables.retain(|table| headings::is_of_displays(&table.header));
    }
    let mut tables = tables.into_iter();
    let no_header = || FileError::new(path, None, "has no header row; add one such as `id,name,model,host`");
    let table = tables.next().ok_or_else(no_header)?;
    let others: Vec<_> = tables.filter_map(|other| Some(format!("{:?}", other.sheet?))).collect();
    if let Some(sheet) = table.sheet.as_ref().filter(|_| !others.is_empty()) {
        notes.push(format!(
            "reading the sheet {sheet:?} alone, and not {}; keep all displays on one",
            others.join(", ")
        ));
    }
    Ok(table)
}

/// A column that every row would miss is one mistake.
fn lack(columns: &Columns, context: &Context) -> Option<&'static str> {
    let (has, defaults) = (|key| columns.holding(key).is_some(), context.defaults);
    if columns.is_exact {
        None
    } else if !has("id") && !has("name") {
        Some("no column is headed `id` or `name`; add one, or rename one")
    } else if !has("model") && defaults.model.is_none() {
        Some("no column is headed `model`; add one, or set `model` in the config's `defaults`")
    } else if !has("host") && !has("serial") && defaults.host.is_none() && defaults.serial.is_none() {
        Some("no column gives `host` or `serial`; add one, or rename one")
    } else {
        None
    }
}

fn add_rows(
    table: &Table,
    columns: &Columns,
    context: &Context,
    builder: &mut Builder,
    notes: &mut Vec<String>,
) -> Vec<Problem> {
    let mut reader = entry::Reader { columns, context, builder, ids: HashMap::new() };
    let (mut problems, mut labels, mut idle_serials) = (Vec::new(), Vec::new(), Vec::new());
    for row in table.rows() {
        let row = &row;
        let whole_row = Place::Cell(row.number, None);
        if problems.len() >= MOST_MISTAKES {
            problems.push(whole_row.problem("checking stops at 1,000 mistakes; mend those, and check again"));
            break;
        }
        if !row.has_open_quote() && cells::repeats(row, &table.header) {
            continue;
        }
        match row.check_against(&table.header).map(|()| cells::read(row, columns)) {
            Err(problem) => problems.push(problem),
            Ok(Meaning::Nothing) => {}
            Ok(Meaning::Label) => labels.push(row.number),
            Ok(Meaning::Display { cells, has_idle_serial }) => {
                let is_full = reader.builder.site.displays.len() == MOST_DISPLAYS;
                idle_serials.extend(has_idle_serial.then_some(row.number));
                for problem in reader.add(row, &cells) {
                    // Every row would repeat a mistake in `defaults`.
                    if !is_in_config(&problem) || !problems.iter().any(|old| old.place() == problem.place()) {
                        problems.push(problem);
                    }
                }
                if is_full {
                    break;
                }
            }
        }
    }
    notes.extend(list(&labels).map(|rows| format!("skipping {rows}, with a name or an area and nothing else")));
    notes.extend(list(&idle_serials).map(|rows| format!("`serial` holds no port in {rows}, so `host` is used")));
    problems
}

fn is_in_config(problem: &Problem) -> bool {
    matches!(problem.place(), Some(Place::Node(_)))
}

/// Such as `rows 2, 7`.
fn list(rows: &[u32]) -> Option<String> {
    const SHOWN: usize = 10;
    let shown: Vec<_> = rows.iter().take(SHOWN).map(u32::to_string).collect();
    let more = if rows.len() > SHOWN { format!(" and {} more", rows.len() - SHOWN) } else { String::new() };
    (!rows.is_empty()).then(|| format!("row{} {}{more}", plural(rows), shown.join(", ")))
}

fn plural<T>(items: &[T]) -> &'static str {
    if items.len() > 1 { "s" } else { "" }
}
