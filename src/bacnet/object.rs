//! Points as BACnet objects: an input that reports, and a value object of the same number that commands.

use crate::points::{Block, Point, Shape, Table};

pub const NETWORK_PORT_NAME: &str = "BACnet/IP port";
pub const NETWORK_PORT_INSTANCE: u32 = 1;

pub fn device_name(bridge_id: &str) -> String {
    format!("display2mqtt-{bridge_id}")
}

#[derive(Clone, Copy)]
pub struct Object<'a> {
    pub block: &'a Block,
    pub point: &'a Point,
    pub commands: bool,
}

impl<'a> Object<'a> {
    pub fn of_block(block: &'a Block) -> impl Iterator<Item = Self> {
        block.points.iter().flat_map(move |point| {
            let object = |commands| Self { block, point, commands };
            point.reports.then(|| object(false)).into_iter().chain(point.commands.then(|| object(true)))
        })
    }

    pub fn of_table(table: &'a Table) -> impl Iterator<Item = Self> {
        table.blocks().iter().flat_map(Self::of_block)
    }

    pub fn instance(self) -> u32 {
        self.block.address(self.point)
    }

    /// BACnet's number of the object type.
    pub fn object_type(self) -> u32 {
        let (input, value) = match self.point.shape {
            Shape::Analog { .. } => (0, 2),
            Shape::Binary(_) => (3, 5),
            Shape::MultiState(_) => (13, 19),
        };
        if self.commands { value } else { input }
    }

    pub fn name(self) -> String {
        format!("{}.{}{}", self.block.owner, self.point.property, if self.commands { ".command" } else { "" })
    }

    pub fn description(self) -> String {
        let label = if self.commands { &self.point.label } else { self.point.label_of_reading() };
        format!("{}: {label}", self.block.name)
    }

    /// BACnet's number of the unit, for an analog object.
    pub fn unit(self) -> Option<u32> {
        let Shape::Analog { unit, .. } = &self.point.shape else { return None };
        Some(match unit.as_deref() {
            Some("°C") => 62,
            Some("h") => 71,
            Some("ppm") => 96,
            _ => 95,
        })
    }
}
