//! A command, and the one result that it gets.

use std::time::{Duration, Instant};

use serde::Serialize;

use super::Display;
use crate::profile::{POWER, PropertyId, Value};

/// Called once, with the result. Being `FnOnce` is what rules out a second result.
pub type Reply = Box<dyn FnOnce(Outcome) + Send>;

pub struct Request<'a> {
    pub property: &'a str,
    pub value: &'a str,
    pub through_group: bool,
    /// A group's stagger, which only a display that is off waits for.
    pub delay: Duration,
    pub reply: Reply,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Ok,
    Sent,
    Invalid,
    Rejected,
    NotApplied,
    Timeout,
    Unreachable,
    Superseded,
}

impl Status {
    pub fn name(self) -> &'static str {
        match self {
            Self::Ok => "ok",
            Self::Sent => "sent",
            Self::Invalid => "invalid",
            Self::Rejected => "rejected",
            Self::NotApplied => "not_applied",
            Self::Timeout => "timeout",
            Self::Unreachable => "unreachable",
            Self::Superseded => "superseded",
        }
    }

    pub fn is_success(self) -> bool {
        matches!(self, Self::Ok | Self::Sent)
    }
}

impl Serialize for Status {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name())
    }
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Outcome {
    pub status: Status,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub value: Option<Value>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub error: Option<String>,
}

impl Outcome {
    pub fn failure(status: Status, error: impl Into<String>) -> Self {
        Self { status, value: None, error: Some(error.into()) }
    }
}

/// A request that has been checked.
pub(super) struct Command {
    pub property: PropertyId,
    pub value: Value,
    pub through_group: bool,
    pub not_before: Instant,
    /// Whether anything of it has left the bridge.
    pub sent: bool,
    pub reply: Reply,
}

impl Command {
    pub fn is_power_on(&self) -> bool {
        self.property == POWER && self.value == Value::Switch(true)
    }
}

impl Display {
    pub(super) fn finish(&mut self, command: Command, status: Status) {
        self.results.push((command.reply, Outcome { status, value: Some(command.value), error: None }));
    }

    pub(super) fn fail(&mut self, command: Command, status: Status, error: impl Into<String>) {
        self.results.push((command.reply, Outcome { value: Some(command.value), ..Outcome::failure(status, error) }));
    }

    /// Gives up for want of a link. What was sent may have taken effect, and the result must say so.
    pub(super) fn abandon(&mut self, command: Command, why: &str) {
        let status = if command.sent { Status::Timeout } else { Status::Unreachable };
        self.fail(command, status, why);
    }
}
