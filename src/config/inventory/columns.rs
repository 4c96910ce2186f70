//! Which column holds which key.
//!
//! 0.1.0 read exact keys alone. Where those are enough, the sheet may be running a site, and a usual heading counts
//! only if it can do no harm: a stale `MAC address` would keep a display from waking.

use super::{cells, headings};
use crate::config::display::Context;
use crate::config::file::Display;
use crate::document::{Problem, Row, Table, did_you_mean, letters};

#[derive(Clone, Debug)]
pub struct Column {
    pub(super) index: u32,
    heading: String,
    word: String,
    reading: Reading,
}

#[derive(Clone, Debug, PartialEq)]
enum Reading {
    Exact(&'static str),
    Usual(&'static str),
    Unknown,
    /// With the reason.
    Declined(String),
}

impl Column {
    pub(super) fn key(&self) -> Option<&'static str> {
        match self.reading {
            Reading::Exact(key) | Reading::Usual(key) => Some(key),
            _ => None,
        }
    }

    pub(super) fn is_exact(&self) -> bool {
        matches!(self.reading, Reading::Exact(_))
    }

    /// Its letter, its heading and how it is read.
    pub fn describe(&self) -> [String; 3] {
        let reading = self.key().map_or("ignored".into(), str::to_owned);
        [letters(self.index), self.heading.clone(), reading + &self.reason()]
    }

    /// For a note. Nothing for a column that is read, or plainly not meant to be.
    pub(super) fn as_ignored(&self) -> Option<String> {
        (self.key().is_none() && !headings::is_remark(&self.word))
            .then(|| format!("{:?}{}", self.heading, self.reason()))
    }

    fn reason(&self) -> String {
        match &self.reading {
            Reading::Declined(reason) => format!(" ({reason})"),
            Reading::Unknown if !headings::is_remark(&self.word) => {
                let hint = did_you_mean(&self.heading, Display::KEYS);
                if hint.ends_with('?') { format!(" ({hint})") } else { String::new() }
            }
            _ => String::new(),
        }
    }
}

pub struct Columns {
    pub all: Vec<Column>,
    /// Those that hold a key.
    pub used: Vec<Column>,
    /// The exact keys are enough.
    pub is_exact: bool,
}

impl Columns {
    pub fn new(table: &Table, context: &Context) -> Result<Self, Problem> {
        let defaults = context.defaults;
        table.header.check_against(&table.header)?;
        let mut all = exact_columns(table)?;
        // In a sheet from before there was Modbus, the heading means something else.
        if let Some(column) = all.iter_mut().find(|column| column.key() == Some("modbus") && !context.has_modbus) {
            column.reading = Reading::Declined("the config has no `modbus` block".into());
        }
        let has_serial_numbers = decline_serial_numbers(&mut all, table);
        let has_default_link = defaults.host.is_some() || defaults.serial.is_some();
        let is_exact = headings::is_exact(&table.header)
            && !has_serial_numbers
            && (holder(&all, "model").is_some() || defaults.model.is_some())
            && (holder(&all, "host").or(holder(&all, "serial")).is_some() || has_default_link);
        let is_harmless = |key| match key {
            "name" => true,
            "area" => defaults.area.is_none(),
            // These fill only the rows that would have no link.
            "host" | "serial" => !has_default_link,
            _ => false,
        };
        for (key, words) in headings::SYNONYMS {
            if key == "area" && holder(&all, "id").or(holder(&all, "name")).is_none() {
                take(&mut all, "name", "location");
            }
            if !is_exact || is_harmless(key) {
                take(&mut all, key, words);
            }
        }
        let used: Vec<_> = all.iter().filter(|column| column.key().is_some()).cloned().collect();
        for column in all.iter_mut().filter(|column| column.reading == Reading::Unknown) {
            let Some(key) = headings::usual_key(&column.word) else { continue };
            column.reading = Reading::Declined(match holder(&used, key) {
                Some(other) => format!("column {} is `{key}`", letters(other.index)),
                None => format!("head it `{key}` to have it read"),
            });
        }
        Ok(Self { all, used, is_exact })
    }

    pub fn holding(&self, key: &str) -> Option<&Column> {
        holder(&self.used, key)
    }
}

fn holder<'a>(columns: &'a [Column], key: &str) -> Option<&'a Column> {
    columns.iter().find(|column| column.key() == Some(key))
}

fn exact_columns(table: &Table) -> Result<Vec<Column>, Problem> {
    let (mut columns, mut taken) = (Vec::new(), Vec::new());
    for (index, heading) in table.header.cells() {
        let reading = match headings::exact_key(heading) {
            Some(key) if !taken.contains(&key) => {
                taken.push(key);
                Reading::Exact(key)
            }
            Some(key) if headings::is_later(key) => Reading::Declined(format!("an earlier column is `{key}`")),
            Some(_) => {
                return Err(table
                    .header
                    .place(index)
                    .problem(format!("the column {heading:?} stands twice; remove one")));
            }
            None => Reading::Unknown,
        };
        // It is shown in a terminal, in a column of its own.
        let shown = heading.chars().take(60).map(|c| if c.is_control() { ' ' } else { c }).collect();
        columns.push(Column { index, heading: shown, word: headings::word(heading), reading });
    }
    Ok(columns)
}

/// Gives `key`, if it is free, to the free column whose heading comes first in `words`.
fn take(columns: &mut [Column], key: &'static str, words: &str) {
    if holder(columns, key).is_none()
        && let Some(place) = find(columns, words)
    {
        columns[place].reading = Reading::Usual(key);
    }
}

fn find(columns: &[Column], words: &str) -> Option<usize> {
    let is_free = |column: &Column, word| column.reading == Reading::Unknown && column.word == word;
    words.split(' ').find_map(|word| columns.iter().position(|column| is_free(column, word)))
}

/// To most people, `Serial` is the number on the label. Returns whether it is so here.
fn decline_serial_numbers(columns: &mut [Column], table: &Table) -> bool {
    let Some(serial) = columns.iter().position(|column| column.key() == Some("serial")) else { return false };
    let is_host = |column: &&Column| headings::usual_key(&column.word) == Some("host");
    let host = holder(columns, "host").or(columns.iter().find(is_host)).map(|column| column.index);
    let index = columns[serial].index;
    let is_port = |row: Row| {
        let (cell, has_host) = (row.cell(index)?, host.and_then(|host| row.cell(host)).is_some());
        Some(if has_host { cells::is_port(cell) } else { cells::may_mean_port(cell) })
    };
    let mut filled = table.rows().filter(|row| !cells::repeats(row, &table.header)).filter_map(is_port).peekable();
    let holds_no_ports = filled.peek().is_some() && !filled.any(|is_port| is_port);
    if holds_no_ports {
        let reason = "it holds no serial ports; to have serial numbers checked, head it `expect_serial`";
        columns[serial].reading = Reading::Declined(reason.into());
    }
    holds_no_ports
}
