//! The register list, for whoever programs the controller.

use super::registers::{is_signed, to_register};
use crate::config::{Config, Modbus};
use crate::document::to_csv;
use crate::points::{Block, Point, Protocol, Shape, Table};

const COLUMNS: [&str; 11] =
    ["address", "register", "name", "description", "access", "type", "unit", "min", "max", "unknown", "states"];
/// Holding registers are numbered from here in most controllers' tools.
const FIRST_REGISTER: u32 = 400_001;

/// As CSV.
pub fn register_list(config: &Config, modbus: &Modbus) -> Vec<u8> {
    let table = Table::of_config(config, Protocol::Modbus);
    let mut blocks: Vec<_> = table.blocks().iter().collect();
    blocks.sort_by_key(|block| block.number);
    let rows = blocks.into_iter().flat_map(|block| block.points.iter().map(|point| row(block, point, modbus.writable)));
    to_csv([COLUMNS.map(str::to_owned)].into_iter().chain(rows), b',')
}

fn row(block: &Block, point: &Point, is_writable: bool) -> [String; 11] {
    let address = block.address(point);
    let is_signed = is_signed(block, address);
    let access = match (point.reports, point.commands && is_writable) {
        (true, true) => "read/write",
        (false, true) => "write",
        (_, false) => "read",
    };
    let (range, highest) = (point.shape.range(), to_register(Some(i32::MAX), is_signed).into());
    let (min, max) = range.map(|(min, max)| (min.to_string(), max.min(highest).to_string())).unwrap_or_default();
    let first_state = range.unwrap_or_default().0;
    let states: Vec<_> =
        (first_state..).zip(point.shape.texts()).map(|(number, text)| format!("{number}={text}")).collect();
    [
        address.to_string(),
        (FIRST_REGISTER + address).to_string(),
        format!("{}.{}", block.owner, point.property),
        format!("{}: {}", block.name, point.label),
        access.into(),
        if is_signed { "int16" } else { "uint16" }.into(),
        if let Shape::Analog { unit: Some(unit), .. } = &point.shape { unit.clone() } else { String::new() },
        min,
        max,
        format!("0x{:04X}", to_register(None, is_signed)),
        states.join(" "),
    ]
}
