//! What is wrong with a file, and where.

use std::fmt;
use std::path::{Path, PathBuf};

use super::{Place, did_you_mean};

/// A mistake that is not yet tied to a file.
#[derive(Debug)]
pub struct Problem {
    pub(super) place: Option<Place>,
    key: Option<String>,
    message: String,
}

impl Problem {
    pub fn new(message: impl Into<String>) -> Self {
        Self { place: None, key: None, message: message.into() }
    }

    pub fn place(&self) -> Option<Place> {
        self.place
    }

    /// The innermost place wins.
    pub(super) fn at(mut self, place: Place) -> Self {
        self.place.get_or_insert(place);
        self
    }

    /// Names the key, if the mistake is in its very value and not deeper down.
    pub(super) fn under(mut self, key: &str, value: Place) -> Self {
        if self.place.is_none_or(|place| place == value) {
            self.key.get_or_insert_with(|| key.to_owned());
        }
        self.at(value)
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.key {
            Some(key) => write!(f, "`{}`: {}", key.escape_debug(), self.message),
            None => f.write_str(&self.message),
        }
    }
}

impl std::error::Error for Problem {}

impl serde::de::Error for Problem {
    fn custom<T: fmt::Display>(message: T) -> Self {
        Self::new(message.to_string())
    }

    fn unknown_field(field: &str, known: &'static [&'static str]) -> Self {
        // In `{password:secret}` the secret is part of the key, so show the first word alone.
        let in_word = |c: char| c.is_alphanumeric() || c == '_' || c == '-';
        let word = field.split(|c| !in_word(c)).next().unwrap_or_default();
        if known.contains(&word) {
            return Self::new(format!("`{word}` must be followed by a colon and a space"));
        }
        Self::new(format!("unknown key `{word}`; {}", did_you_mean(word, known.iter().copied())))
    }

    fn unknown_variant(variant: &str, known: &'static [&'static str]) -> Self {
        Self::new(format!("{variant:?} is not accepted; {}", did_you_mean(variant, known.iter().copied())))
    }

    fn missing_field(field: &'static str) -> Self {
        Self::new(format!("`{field}` is missing; add it"))
    }
}

#[derive(Debug, thiserror::Error)]
#[error("{}{}: {message}", path.display(), place.as_ref().map(|place| format!(", {place}")).unwrap_or_default())]
pub struct FileError {
    path: PathBuf,
    place: Option<String>,
    message: String,
}

impl FileError {
    pub fn new(path: &Path, place: Option<String>, message: impl Into<String>) -> Self {
        Self { path: path.to_owned(), place, message: message.into() }
    }

    /// Without the file and the line.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The mistakes that one run has found in the file at `path`, a line each.
    pub fn unless_none(path: &Path, mut errors: Vec<Self>) -> Result<(), Self> {
        if errors.len() < 2 {
            return errors.pop().map_or(Ok(()), Err);
        }
        let line = |error: &Self| match &error.place {
            Some(place) if error.path == path => format!("\n  {place}: {}", error.message),
            _ => format!("\n  {error}"),
        };
        let lines: String = errors.iter().map(line).collect();
        Err(Self::new(path, None, format!("has {} mistakes:{lines}", errors.len())))
    }
}
