//! What a model can do, and how public values map to wire values. No IO and no clock.

mod catalogue;
mod codec;
mod file;
mod inherit;
mod property;
mod property_set;
mod row;
#[cfg(test)]
mod tests;
mod timer;
mod value;

use serde::Deserialize;

pub use catalogue::Catalogue;
pub use codec::{Codec, Options, Range};
pub use property::{Category, Kind, Property, Query, Tier};
pub use property_set::{PropertyId, PropertySet};
pub use value::Value;

use crate::document::{alike, simplify};
use crate::protocol::{Data, Dialect};

/// Every profile starts with these two.
pub const POWER: PropertyId = PropertyId(0);
pub const POWER_STATE: PropertyId = PropertyId(1);

#[derive(Debug, PartialEq)]
pub struct Profile {
    pub name: String,
    /// The built-in profile that this one extends.
    pub parent: Option<String>,
    pub description: String,
    pub manufacturer: Option<String>,
    pub models: Vec<String>,
    pub dialect: Dialect,
    pub baud: u32,
    pub port: u16,
    pub power: PowerCodes,
    pub clock: Option<Clock>,
    pub properties: Vec<Property>,
}

impl Profile {
    /// Finds a property by its name, in any letter case.
    pub fn find(&self, name: &str) -> Option<&Property> {
        self.properties.iter().find(|property| alike(&property.name, name))
    }

    pub fn descends_from(&self, other: &Self) -> bool {
        let root = |profile: &Self| simplify(profile.parent.as_ref().unwrap_or(&profile.name));
        root(self) == root(other)
    }

    pub fn select(&self, wanted: impl Fn(&Property) -> bool) -> PropertySet {
        self.properties.iter().filter(|property| wanted(property)).map(|property| property.id).collect()
    }

    pub fn each(&self, set: PropertySet) -> impl Iterator<Item = &Property> {
        set.filter_map(|id| self.properties.get(id.index()))
    }
}

impl std::ops::Index<PropertyId> for Profile {
    type Output = Property;

    fn index(&self, id: PropertyId) -> &Property {
        &self.properties[id.index()]
    }
}

/// The clock is five numbers on the wire, kept as properties that users never see.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Clock {
    pub year: PropertyId,
    pub month: PropertyId,
    pub day: PropertyId,
    pub hour: PropertyId,
    pub minute: PropertyId,
    pub setter: PropertyId,
    pub offset: PropertyId,
}

/// What a power frame can ask for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PowerOrder {
    /// From standby.
    Wake,
    ScreenOn,
    ScreenOff,
    Standby,
    Reboot,
}

/// What a display can say of its own power.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PowerReading {
    On,
    ScreenOff,
    Standby,
}

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PowerCodes {
    #[serde(deserialize_with = "row::code")]
    pub set: u8,
    #[serde(deserialize_with = "row::code")]
    pub get: u8,
    on: u8,
    standby: u8,
    screen_off: Option<u8>,
    wake: Option<u8>,
    reboot: Option<u8>,
    #[serde(default)]
    pub standby_closes_port: bool,
    #[serde(default)]
    screen_off_needs_lan: bool,
    /// Over LAN, a board that still answers in standby says that its screen is off.
    #[serde(default)]
    pub lan_hides_standby: bool,
}

impl PowerCodes {
    pub fn encode(&self, order: PowerOrder) -> Option<Data> {
        let number = match order {
            PowerOrder::Wake => self.wake.unwrap_or(self.on),
            PowerOrder::ScreenOn => self.on,
            PowerOrder::ScreenOff => self.screen_off?,
            PowerOrder::Standby => self.standby,
            PowerOrder::Reboot => self.reboot?,
        };
        Some(Data::digits(number.into(), 3))
    }

    pub fn decode(&self, data: &Data) -> Option<PowerReading> {
        match u8::try_from(data.number()?).ok()? {
            number if number == self.on => Some(PowerReading::On),
            number if number == self.standby => Some(PowerReading::Standby),
            number if Some(number) == self.screen_off => Some(PowerReading::ScreenOff),
            _ => None,
        }
    }

    pub fn has_screen_off(&self, lan: bool) -> bool {
        self.screen_off.is_some() && (lan || !self.screen_off_needs_lan)
    }
}
