//! A command's payload, taken apart.

use std::sync::Arc;

use serde_json::Value as Json;

use crate::document::alike;
use crate::profile::{Codec, PropertySet, Shown, Value};

pub const LARGEST_PAYLOAD: usize = 16 << 10;
const TOO_LARGE: &str = "the payload is larger than the limit of 16 KiB";

#[derive(Debug, PartialEq)]
pub struct Entry {
    pub property: String,
    /// The value as text, or why it is none.
    pub value: Result<String, &'static str>,
}

#[derive(Debug, PartialEq)]
pub struct Batch {
    pub entries: Vec<Entry>,
    pub transaction: Option<Arc<Json>>,
}

/// A payload that names no property.
#[derive(Debug, PartialEq)]
pub struct Unparsed {
    pub error: String,
    pub transaction: Option<Arc<Json>>,
}

impl Unparsed {
    pub fn too_large() -> Self {
        Self { error: TOO_LARGE.into(), transaction: None }
    }
}

impl Batch {
    /// One bare value.
    pub fn single(property: &str, payload: &[u8]) -> Self {
        let value = match std::str::from_utf8(payload).map(|text| text.trim_start_matches('\u{FEFF}').trim()) {
            _ if payload.len() > LARGEST_PAYLOAD => Err(TOO_LARGE),
            Ok(text) if text.starts_with('"') => {
                Ok(serde_json::from_str::<String>(text).as_deref().unwrap_or(text).trim().to_owned())
            }
            Ok(text) => Ok(text.to_owned()),
            Err(_) => Err("the payload is not text; send it as UTF-8"),
        };
        Self { entries: vec![Entry { property: property.to_owned(), value }], transaction: None }
    }

    /// For a command that did not come as a payload.
    pub fn of(settings: &[(String, String)], transaction: Option<&str>) -> Self {
        let entry = |(property, value): &(String, String)| Entry {
            property: property.clone(),
            value: Ok(value.trim().to_owned()),
        };
        Self {
            entries: settings.iter().map(entry).collect(),
            transaction: transaction.map(|text| Arc::new(text.into())),
        }
    }

    /// A JSON object of properties.
    pub fn from_json(payload: &[u8]) -> Result<Self, Unparsed> {
        let unparsed = |why: &str| Unparsed {
            error: format!(r#"{why}; send a JSON object such as {{"volume": 30}}"#),
            transaction: None,
        };
        if payload.len() > LARGEST_PAYLOAD {
            return Err(Unparsed::too_large());
        }
        let payload = payload.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(payload);
        let Json::Object(mut object) =
            serde_json::from_slice(payload).map_err(|error| unparsed(&format!("not JSON ({error})")))?
        else {
            return Err(unparsed("not an object"));
        };
        let transaction = object.shift_remove("transaction").map(Arc::new);
        if object.is_empty() || object.len() > PropertySet::CAPACITY {
            return Err(Unparsed { transaction, ..unparsed("a command names from 1 to 128 properties") });
        }
        let entry = |(property, value)| {
            let value = match value {
                Json::String(text) => Ok(text.trim().to_owned()),
                Json::Bool(_) | Json::Number(_) => Ok(value.to_string()),
                _ => Err("the value must be a string, a number, true or false"),
            };
            Entry { property, value }
        };
        Ok(Self { entries: object.into_iter().map(entry).collect(), transaction })
    }

    /// Places in `entries`: power on first, then source, then the rest, and power off last.
    pub fn order(&self, is_on: impl Fn() -> bool) -> Vec<usize> {
        let mut order: Vec<usize> = (0..self.entries.len()).collect();
        order.sort_by_key(|&index| {
            let entry = &self.entries[index];
            let is = |name| alike(&entry.property, name);
            if entry.is_power_on() || entry.is_power_toggle() && !is_on() {
                0
            } else if is("source") {
                1
            } else if ["power", "screen_off", "standby", "reboot"].into_iter().any(is) {
                3
            } else {
                2
            }
        });
        order
    }
}

impl Entry {
    pub fn text(&self) -> &str {
        self.value.as_deref().unwrap_or_default()
    }

    fn power(&self) -> Option<&str> {
        self.value.as_deref().ok().filter(|_| alike(&self.property, "power"))
    }

    pub fn is_power_on(&self) -> bool {
        self.power().is_some_and(|text| Codec::Power.parse(text, Shown::NOTHING) == Some(Value::Switch(true)))
    }

    pub fn is_power_toggle(&self) -> bool {
        self.power().is_some_and(|text| text.eq_ignore_ascii_case("toggle"))
    }
}
