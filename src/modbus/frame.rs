//! Requests and responses as bytes. The only file that knows rmodbus.
//!
//! rmodbus trusts its caller with a frame's length, and panics if that is wrong, so every length is checked here first.

use rmodbus::consts::ModbusFunction;
use rmodbus::server::{ModbusFrame, Read, Write};
use rmodbus::{ErrorKind, ModbusProto};

/// The transaction, the protocol and the length.
pub const HEADER: usize = 6;
pub const LARGEST_FRAME: usize = 260;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Exception {
    Function,
    Address,
    Value,
}

#[derive(Debug, PartialEq)]
pub struct Malformed;

pub trait Registers {
    fn read(&mut self, first: u16, count: u16) -> Result<Vec<u16>, Exception>;
    fn write(&mut self, first: u16, values: &[u16]) -> Result<(), Exception>;
}

/// The length of the whole frame that begins with `header`.
pub fn length(header: &[u8]) -> Result<usize, Malformed> {
    match *header {
        [_, _, 0, 0, 0, rest @ 2..=254, ..] => Ok(HEADER + usize::from(rest)),
        _ => Err(Malformed),
    }
}

/// `request` is a whole frame. It is changed.
pub fn respond(request: &mut [u8], registers: &mut impl Registers) -> Result<Vec<u8>, Malformed> {
    let [_, _, _, _, _, length, unit, function, data @ ..] = request else { return Err(Malformed) };
    let is_whole = match (*function, &*data) {
        (1..=6, data) => data.len() == 4,
        (15 | 16, [_, _, _, _, bytes, values @ ..]) => values.len() == usize::from(*bytes),
        (15 | 16 | 0x80.., _) => false,
        _ => true,
    };
    if !is_whole {
        return Err(Malformed);
    }
    // rmodbus takes the shortest and the longest legal frames for broken, and has no other use for their length.
    *length = 6;
    let (unit, mut response) = (*unit, Vec::new());
    // Any unit id is served, and 0 is no broadcast over TCP.
    let mut frame = ModbusFrame::new(unit, request, ModbusProto::TcpUdp, &mut response).with_broadcast_units(&[]);
    frame.parse().map_err(|_| Malformed)?;
    if let Err(error) = carry_out(&mut frame, registers) {
        frame.set_modbus_error_if_unset(&error).map_err(|_| Malformed)?;
    }
    frame.finalize_response().map_err(|_| Malformed)?;
    Ok(response)
}

fn carry_out(frame: &mut ModbusFrame<Vec<u8>>, registers: &mut impl Registers) -> Result<(), ErrorKind> {
    use ModbusFunction::{GetHoldings, GetInputs, SetHolding, SetHoldingsBulk};
    if !matches!(frame.func, GetHoldings | GetInputs | SetHolding | SetHoldingsBulk) {
        frame.error = None;
        return Err(ErrorKind::IllegalFunction);
    } else if frame.error.is_some() || frame.count == 0 {
        return Err(ErrorKind::IllegalDataValue);
    }
    if frame.readonly {
        let values = registers.read(frame.reg, frame.count)?;
        let Read::Words(words) = frame.get_external_read()? else { return Err(ErrorKind::IllegalFunction) };
        words.buf.as_chunks_mut().0.iter_mut().zip(values).for_each(|(bytes, value)| *bytes = value.to_be_bytes());
        frame.process_external_read(Ok(()))
    } else {
        let Write::Words(words) = frame.get_external_write()? else { return Err(ErrorKind::IllegalFunction) };
        if words.data.len() != usize::from(words.count) * 2 {
            return Err(ErrorKind::IllegalDataValue);
        }
        let values: Vec<_> = words.data.as_chunks().0.iter().copied().map(u16::from_be_bytes).collect();
        registers.write(words.address, &values)?;
        frame.process_external_write(Ok(()))
    }
}

impl From<Exception> for ErrorKind {
    fn from(exception: Exception) -> Self {
        match exception {
            Exception::Function => Self::IllegalFunction,
            Exception::Address => Self::IllegalDataAddress,
            Exception::Value => Self::IllegalDataValue,
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    /// Each register holds its own address, and those from 1000 do not exist.
    #[derive(Default)]
    struct Echo(Vec<u16>);

    impl Registers for Echo {
        fn read(&mut self, first: u16, count: u16) -> Result<Vec<u16>, Exception> {
            if first < 1000 { Ok((first..first + count).collect()) } else { Err(Exception::Address) }
        }

        fn write(&mut self, first: u16, values: &[u16]) -> Result<(), Exception> {
            self.read(first, 1).map(|_| self.0.extend(values))
        }
    }

    fn ask(unit: u8, pdu: &[u8], registers: &mut Echo) -> Result<Vec<u8>, Malformed> {
        let response = respond(&mut [&[0x12, 0x34, 0, 0, 0, pdu.len() as u8 + 1, unit], pdu].concat(), registers)?;
        assert_eq!(response[..7], [0x12, 0x34, 0, 0, 0, (response.len() - 6) as u8, unit]);
        Ok(response[7..].to_vec())
    }

    #[test]
    fn each_request_gets_the_response_that_the_specification_gives() {
        let longest = [&[16, 0, 1, 0, 123, 246][..], &[0; 246]].concat();
        let cases: [(&[u8], &[u8]); 13] = [
            (&[3, 1, 2, 0, 2], &[3, 4, 1, 2, 1, 3]),
            (&[4, 0, 7, 0, 1], &[4, 2, 0, 7]),
            (&[6, 0, 1, 0, 9], &[6, 0, 1, 0, 9]),
            (&longest, &[16, 0, 1, 0, 123]),
            (&[3, 9, 0, 0, 1], &[0x83, 2]),
            (&[3, 0, 1, 0, 0], &[0x83, 3]),
            (&[3, 0, 1, 0, 126], &[0x83, 3]),
            (&[16, 0, 1, 0, 2, 2, 0, 1], &[0x90, 3]),
            (&[16, 0, 1, 0, 0, 0], &[0x90, 3]),
            (&[1, 0, 1, 0xFF, 0xFF], &[0x81, 1]),
            (&[5, 0, 1, 0xFF, 0], &[0x85, 1]),
            (&[0x11], &[0x91, 1]),
            (&[0x2B, 0x0E, 1, 0], &[0xAB, 1]),
        ];
        for unit in [0, 1, 255] {
            let mut registers = Echo::default();
            for (request, response) in cases {
                assert_eq!(ask(unit, request, &mut registers).unwrap(), response, "{request:02X?}");
            }
            assert_eq!((registers.0[0], registers.0.len()), (9, 124));
        }
    }

    #[test]
    fn a_wrong_length_or_protocol_is_malformed() {
        for pdu in [&[3, 0, 1, 0][..], &[3, 0, 1, 0, 1, 0], &[16, 0, 1, 0, 2, 4, 0, 1], &[16, 0], &[0x83, 2], &[]] {
            assert_eq!(ask(1, pdu, &mut Echo::default()), Err(Malformed), "{pdu:02X?}");
        }
        let lengths = [[0, 0, 0, 254], [0, 0, 0, 255], [0, 0, 1, 6], [0, 0, 0, 1], [0, 1, 0, 6]];
        let lengths = lengths.map(|rest| length(&[&[0, 1][..], &rest].concat()).ok());
        assert_eq!(lengths, [Some(LARGEST_FRAME), None, None, None, None]);
    }

    proptest! {
        #[test]
        fn any_frame_is_answered_for_its_own_function_or_refused(
            function in prop_oneof![0..=17u8, any::<u8>()],
            data in prop::collection::vec(prop_oneof![0..5u8, any::<u8>()], 0..10),
        ) {
            if let Ok(response) = ask(1, &[&[function][..], &data].concat(), &mut Echo::default()) {
                prop_assert_eq!(response[0] & 0x7F, function);
            }
        }
    }
}
