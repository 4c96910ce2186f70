//! Finds frames in a stream of bytes that may be split anywhere and may hold noise.

use super::frame::{Body, CR, Data, Frame, decimal, record_size};

/// Frames by the size that a code implies, since records can hold CR, and never by the lead byte.
#[derive(Debug, Default)]
pub struct Decoder {
    pending: Vec<u8>,
    /// The last byte passed over, which is the lead byte if a frame starts next.
    passed: u8,
}

enum Miss {
    /// More bytes could still make a frame.
    Incomplete,
    NoFrame,
}

impl Decoder {
    /// Takes bytes in and returns the frames that they complete. Holds back less than one frame.
    pub fn feed(&mut self, bytes: &[u8]) -> Vec<Frame> {
        self.pending.extend_from_slice(bytes);
        let mut frames = Vec::new();
        let mut start = 0;
        while let Some(rest @ [first, ..]) = self.pending.get(start..) {
            match frame_at(rest, self.passed) {
                Ok((frame, length)) => {
                    frames.push(frame);
                    (start, self.passed) = (start + length, CR);
                }
                Err(Miss::NoFrame) => (start, self.passed) = (start + 1, *first),
                Err(Miss::Incomplete) => break,
            }
        }
        self.pending.drain(..start);
        frames
    }
}

/// Reads the frame whose address starts `bytes`, and says how many bytes it took.
fn frame_at(bytes: &[u8], lead: u8) -> Result<(Frame, usize), Miss> {
    let byte = |index: usize| bytes.get(index).copied().ok_or(Miss::Incomplete);
    let digit = |index: usize| match byte(index)? {
        digit @ b'0'..=b'9' => Ok(digit - b'0'),
        _ => Err(Miss::NoFrame),
    };
    let (address, at) = match byte(0)? {
        b'+' | b'-' => (None, 0),
        _ => (Some(digit(0)? * 10 + digit(1)?), 2),
    };
    let kind = byte(at)?;
    let with_value = |body: fn(u8, Data) -> Body| {
        let code = byte(at + 1)?;
        let value = value_at(code, bytes.get(at + 2..).unwrap_or_default())?;
        Ok((body(code, Data::new(value.iter().copied())), at + 2 + value.len()))
    };
    let (body, end) = match kind {
        b'+' => (Body::Accepted, at + 1),
        b'-' => (Body::Refused, at + 1),
        b's' | b'S' => with_value(Body::Set)?,
        b'g' | b'G' => with_value(Body::Get)?,
        b'r' => with_value(Body::Reply)?,
        _ => return Err(Miss::NoFrame),
    };
    match byte(end)? {
        CR => Ok((Frame { lead, address, kind, body }, end + 1)),
        _ => Err(Miss::NoFrame),
    }
}

fn value_at(code: u8, bytes: &[u8]) -> Result<&[u8], Miss> {
    if let Some(size) = record_size(code) {
        return bytes.get(..size).ok_or(Miss::Incomplete);
    }
    let count = bytes.iter().take(5).take_while(|byte| byte.is_ascii_digit()).count();
    let (digits, rest) = bytes.split_at(count);
    match decimal(digits) {
        _ if rest.is_empty() => Err(Miss::Incomplete),
        Some(_) => Ok(digits),
        None => Err(Miss::NoFrame),
    }
}
