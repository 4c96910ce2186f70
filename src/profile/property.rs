//! One property: its codes on the wire, and how it is shown.

use serde::{Deserialize, Serialize};

use super::{Codec, PropertyId, Value};
use crate::protocol::records::Timer;
use crate::protocol::{Data, record_size};

#[derive(Clone, Debug, PartialEq)]
pub struct Property {
    pub id: PropertyId,
    pub name: String,
    pub codec: Codec,
    pub set: Option<u8>,
    pub get: Option<Query>,
    /// False where a reading cannot judge a set, so the acknowledgement must.
    pub read_back: bool,
    pub lan_only: bool,
    /// Offered only once the display has answered it.
    pub optional: bool,
    /// Writable only where the display's `allow` lists it.
    pub guarded: bool,
    /// Unknown in standby, where a setting keeps its last value.
    pub live: bool,
    /// Setting it can change other settings, which are then read again.
    pub disturbs: bool,
    pub tier: Tier,
    pub label: String,
    pub icon: Option<String>,
    pub unit: Option<String>,
    pub category: Category,
    /// Used often enough to start enabled in Home Assistant.
    pub common: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    Switch,
    Number,
    Choice,
    Text,
    Action,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Tier {
    Fast,
    Slow,
    Once,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Category {
    Control,
    Setting,
    Diagnostic,
}

/// How to ask for a property, and how to know its answer.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Query {
    pub code: u8,
    /// A second code that the answer may carry.
    pub reply: Option<u8>,
    /// The first byte of a record.
    pub selector: Option<u8>,
    pub digits: u32,
}

impl Query {
    pub fn data(&self) -> Data {
        match self.selector {
            Some(selector) => Data::record(self.code, &[selector]),
            None => Data::digits(0, self.digits),
        }
    }

    pub fn is_answered_by(&self, code: u8, data: &Data) -> bool {
        let first = data.bytes().first().filter(|_| record_size(code).is_some());
        let selector = first.map(|&first| if code == Timer::CODE { Timer::number(first) } else { first });
        (code == self.code || Some(code) == self.reply) && selector == self.selector
    }

    /// Whether an answer to one could pass for an answer to the other.
    pub fn resembles(&self, other: &Self) -> bool {
        let answers = |code: u8| code == other.code || Some(code) == other.reply;
        self.selector == other.selector && (answers(self.code) || self.reply.is_some_and(answers))
    }
}

impl Property {
    pub fn kind(&self) -> Kind {
        match self.codec {
            Codec::Switch { .. } | Codec::Power => Kind::Switch,
            Codec::Number(_) | Codec::Address | Codec::Temperature | Codec::ClockOffset => Kind::Number,
            Codec::Choice(_) | Codec::Key(_) | Codec::PowerState | Codec::IpMode => Kind::Choice,
            Codec::Text | Codec::Ipv4 | Codec::Mac | Codec::Timer { .. } | Codec::Clock => Kind::Text,
            Codec::Action | Codec::PowerAction(_) => Kind::Action,
        }
    }

    pub fn is_readable(&self) -> bool {
        self.get.is_some() || matches!(self.codec, Codec::Power | Codec::ClockOffset)
    }

    pub fn is_writable(&self) -> bool {
        self.set.is_some()
    }

    /// A write-only setting has state too: the last value that the display acknowledged.
    pub fn has_state(&self) -> bool {
        !self.is_press() && self.codec != Codec::Clock
    }

    /// Keys and actions: doing one twice is not the same as doing it once.
    pub fn is_press(&self) -> bool {
        matches!(self.codec, Codec::Key(_) | Codec::Action | Codec::PowerAction(_))
    }

    /// A part of the clock, which users never see.
    pub fn is_internal(&self) -> bool {
        self.name.contains('.')
    }

    /// Whether a reading can confirm that the display took `value`.
    pub fn can_confirm(&self, value: &Value) -> bool {
        let unreported = matches!(&self.codec, Codec::Choice(options) if options.is_unreported(value));
        self.get.is_some() && self.read_back && !unreported
    }
}

impl Kind {
    pub fn name(self) -> &'static str {
        match self {
            Self::Switch => "switch",
            Self::Number => "number",
            Self::Choice => "choice",
            Self::Text => "text",
            Self::Action => "action",
        }
    }
}
