//! One subscription, and whether its subscriber is up to date.

use std::time::{Duration, Instant};

use bacnet_types::enums::PropertyIdentifier as Id;
use bacnet_types::primitives::{ObjectIdentifier, PropertyValue};
use jiff::Timestamp;

use crate::bacnet::database::Properties;
use crate::bacnet::transport::Peer;

const LONGEST_PAUSE_SECONDS: u64 = 16;

/// The service that made it.
#[derive(Clone, Copy, PartialEq)]
pub enum Form {
    Object,
    Property { property: Id, index: Option<u32> },
    Multiple { property: Id, index: Option<u32>, is_confirmed: bool },
}

impl Form {
    pub fn monitored(self) -> (Id, Option<u32>) {
        match self {
            Self::Object => (Id::PRESENT_VALUE, None),
            Self::Property { property, index } | Self::Multiple { property, index, .. } => (property, index),
        }
    }
}

/// A request with the same key renews or cancels.
#[derive(PartialEq)]
pub struct Key {
    pub object: ObjectIdentifier,
    pub process: u32,
    pub form: Form,
    pub peer: Peer,
}

#[derive(Clone, Copy, Default)]
pub struct Terms {
    pub is_confirmed: bool,
    /// Nothing for a subscription that lasts.
    pub ends: Option<Instant>,
    pub increment: Option<f32>,
    pub is_timestamped: bool,
    /// In seconds. Notifications are never held back, so it is only reported.
    pub longest_delay: u32,
}

/// The monitored property, and Status_Flags.
pub type Values = [PropertyValue; 2];

pub struct Subscription {
    pub key: Key,
    pub terms: Terms,
    pub serial: u64,
    changed: Timestamp,
    /// What the subscriber has, or is being sent. Nothing, if that is in doubt.
    told: Option<Values>,
    /// Its ticket is in its peer's queue, where there must never be two.
    is_queued: bool,
    refusals: u8,
}

impl Subscription {
    pub fn new(key: Key, terms: Terms, serial: u64, now: Timestamp) -> Self {
        Self { key, terms, serial, changed: now, told: None, is_queued: false, refusals: 0 }
    }

    pub fn renew(&mut self, terms: Terms) {
        (self.terms, self.told) = (terms, None);
    }

    /// Its ticket is gone, and any answer for that is to be ignored.
    pub fn start_over(&mut self, serial: u64) {
        (self.serial, self.is_queued) = (serial, false);
    }

    pub fn has_ended(&self, now: Instant) -> bool {
        self.terms.ends.is_some_and(|ends| now >= ends)
    }

    /// 0 means for ever, so the last second counts as a whole one.
    pub fn seconds_left(&self, now: Instant) -> u32 {
        self.terms.ends.map_or(0, |ends| (ends.saturating_duration_since(now).as_secs_f64().ceil() as u32).max(1))
    }

    pub fn changed(&self) -> Timestamp {
        self.changed
    }

    /// Says whether it needs a ticket.
    pub fn on_change(&mut self, now: Timestamp) -> bool {
        self.changed = now;
        !std::mem::replace(&mut self.is_queued, true)
    }

    /// Its turn has come. Returns the values, if the subscriber lacks them.
    pub fn take_news(&mut self, object: Option<impl Properties>) -> Option<Values> {
        let (property, index) = self.key.form.monitored();
        let values =
            object.and_then(|object| Some([object.read(property, index).ok()?, object.value(Id::STATUS_FLAGS)?]));
        let news = values.filter(|values| self.is_news(values));
        self.is_queued = news.is_some() && self.terms.is_confirmed;
        news.inspect(|values| self.told = Some(values.clone()))
    }

    fn is_news(&self, values: &Values) -> bool {
        match (&self.told, values, self.terms.increment) {
            (Some([PropertyValue::Real(old), old_flags]), [PropertyValue::Real(new), flags], Some(increment)) => {
                flags != old_flags || new != old && (new - old).abs() >= increment
            }
            (told, ..) => told.as_ref() != Some(values),
        }
    }

    pub fn on_taken(&mut self) {
        self.refusals = 0;
    }

    pub fn on_lost(&mut self) {
        self.told = None;
    }

    /// Returns how long to leave the subscriber alone, which may be busy or starting.
    pub fn on_refused(&mut self) -> Duration {
        self.on_lost();
        self.refusals = self.refusals.saturating_add(1);
        Duration::from_secs(2u64.saturating_pow(u32::from(self.refusals) - 1).min(LONGEST_PAUSE_SECONDS))
    }
}
