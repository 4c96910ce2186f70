//! Bytes on disk to text, whichever editor or spreadsheet saved them.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::{FileError, SIZE_LIMIT};

/// The text, and whether its encoding was a guess.
pub fn read_text(path: &Path) -> Result<(String, bool), FileError> {
    let fail = |message: String| FileError::new(path, None, message);
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(SIZE_LIMIT as u64 + 1).read_to_end(&mut bytes))
        .map_err(|error| fail(format!("cannot be read: {error}; check the path and its permissions")))?;
    if bytes.len() > SIZE_LIMIT {
        return Err(fail("is larger than the limit of 16 MiB; split the site over several bridges".into()));
    }
    decode(&bytes).ok_or_else(|| fail("is not text in a known encoding; save it as plain text in UTF-8".into()))
}

fn decode(bytes: &[u8]) -> Option<(String, bool)> {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| match bytes {
        [1..=255, 0, ..] => (UTF_16LE, 0),
        [0, 1..=255, ..] => (UTF_16BE, 0),
        _ if std::str::from_utf8(bytes).is_ok() => (UTF_8, 0),
        _ => (WINDOWS_1252, 0),
    });
    let text = encoding.decode_without_bom_handling_and_without_replacement(bytes.get(mark..)?)?;
    // Ctrl-Z ends files from some old Windows tools.
    let text = text.trim_start_matches('\u{FEFF}').trim_end_matches('\u{1A}');
    (!text.contains('\0')).then(|| (text.replace("\r\n", "\n").replace('\r', "\n"), encoding == WINDOWS_1252))
}
