//! One frame: a lead byte, a two-digit address, a type, a code, a value and CR.

use std::fmt;

use arrayvec::ArrayVec;
use serde::Deserialize;

/// Every display on the line obeys this address, and none answers.
pub const BROADCAST: u8 = 99;
pub(super) const CR: u8 = 0x0D;
const LONGEST_VALUE: usize = 15;
pub(super) const LONGEST_FRAME: usize = LONGEST_VALUE + 6;

/// The bytes of one whole frame.
pub type Wire = ArrayVec<u8, LONGEST_FRAME>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Dialect {
    /// The lead byte is 0x30 plus the length; sets are `s` and gets `g`
    Benq,
    /// The lead byte is always 0x3A; sets are `S` and gets `G`
    Ifp,
}

/// The size of the binary record that `code` carries. All other codes carry digits.
pub fn record_size(code: u8) -> Option<usize> {
    match code {
        0x20 => Some(15),
        0x71 => Some(5),
        0xE0 | 0xE1 => Some(9),
        _ => None,
    }
}

/// A frame's value: ASCII digits, or a binary record.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Data(ArrayVec<u8, LONGEST_VALUE>);

impl Data {
    /// Keeps no more than the longest value that the protocol has.
    pub fn new(bytes: impl IntoIterator<Item = u8>) -> Self {
        Self(bytes.into_iter().take(LONGEST_VALUE).collect())
    }

    /// The last `width` decimal digits of `number`.
    pub fn digits(number: u32, width: u32) -> Self {
        let digit = |place: u32| b'0' + (number / 10u32.pow(place) % 10) as u8;
        Self::new((0..width).rev().map(digit))
    }

    /// The record of `code` that starts with `head`, padded with NULs.
    pub fn record(code: u8, head: &[u8]) -> Self {
        let padded = head.iter().copied().chain(std::iter::repeat(0));
        Self::new(padded.take(record_size(code).unwrap_or(head.len())))
    }

    pub fn bytes(&self) -> &[u8] {
        &self.0
    }

    pub fn number(&self) -> Option<u32> {
        decimal(&self.0)
    }
}

/// Reads three to five ASCII digits.
pub(super) fn decimal(digits: &[u8]) -> Option<u32> {
    let valid = (3..=5).contains(&digits.len()) && digits.iter().all(u8::is_ascii_digit);
    valid.then(|| digits.iter().fold(0, |sum, digit| sum * 10 + u32::from(digit - b'0')))
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Body {
    Set(u8, Data),
    Get(u8, Data),
    Reply(u8, Data),
    Accepted,
    Refused,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Frame {
    /// Says nothing reliable in a received frame: the manuals contradict it.
    pub lead: u8,
    /// Absent from the bare `+` and `-` that the manuals' prose describes.
    pub address: Option<u8>,
    /// The type byte, which also tells a request's dialect.
    pub(super) kind: u8,
    pub body: Body,
}

impl Frame {
    pub fn new(dialect: Dialect, address: u8, body: Body) -> Self {
        let (kind, data) = match (&body, dialect) {
            (Body::Set(_, data), Dialect::Benq) => (b's', Some(data)),
            (Body::Set(_, data), Dialect::Ifp) => (b'S', Some(data)),
            (Body::Get(_, data), Dialect::Benq) => (b'g', Some(data)),
            (Body::Get(_, data), Dialect::Ifp) => (b'G', Some(data)),
            (Body::Reply(_, data), _) => (b'r', Some(data)),
            (Body::Accepted, _) => (b'+', None),
            (Body::Refused, _) => (b'-', None),
        };
        let lead = match (data, dialect) {
            (None, _) => 0x34,
            (Some(data), Dialect::Benq) => 0x35 + data.0.len() as u8,
            (Some(_), Dialect::Ifp) => 0x3A,
        };
        Self { lead, address: Some(address), kind, body }
    }

    /// The lead byte that the manuals print, against their own tables, for five-digit gets.
    pub fn with_short_lead(self) -> Self {
        Self { lead: 0x38, ..self }
    }

    /// The dialect of a request. Answers look the same in both.
    pub fn dialect(&self) -> Option<Dialect> {
        match self.kind {
            b's' | b'g' => Some(Dialect::Benq),
            b'S' | b'G' => Some(Dialect::Ifp),
            _ => None,
        }
    }

    pub fn encode(&self) -> Wire {
        let mut wire = Wire::new();
        if let Some(address) = self.address {
            wire.extend([self.lead, b'0' + address / 10 % 10, b'0' + address % 10]);
        }
        wire.push(self.kind);
        if let Body::Set(code, data) | Body::Get(code, data) | Body::Reply(code, data) = &self.body {
            wire.push(*code);
            wire.extend(data.0.iter().copied());
        }
        wire.push(CR);
        wire
    }
}

/// Shows bytes as the manuals do: `38 30 31`.
pub struct Hex<'a>(pub &'a [u8]);

impl fmt::Display for Hex<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, byte) in self.0.iter().enumerate() {
            write!(f, "{}{byte:02X}", if index == 0 { "" } else { " " })?;
        }
        Ok(())
    }
}
