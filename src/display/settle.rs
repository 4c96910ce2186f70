//! Acknowledged commands that wait for a reading to confirm them.

use std::time::{Duration, Instant};

use super::command::Command;
use super::exchange::Answer;
use super::{Connection, Display, Status};
use crate::profile::{Codec, POWER_STATE, PropertyId, Value};

/// How long a display may go on reporting the old value.
pub const PATIENCE: Duration = Duration::from_secs(3);
pub const BETWEEN_READINGS: Duration = Duration::from_millis(250);
const MOST_SILENCES: u8 = 3;

struct Check {
    command: Command,
    id: PropertyId,
    expected: Value,
    old_address: u8,
    due: Instant,
    deadline: Instant,
    silences: u8,
}

#[derive(Default)]
pub struct Settling {
    checks: Vec<Check>,
    /// Until when a property's acknowledged value outranks a reading.
    holds: Vec<(PropertyId, Instant)>,
}

impl Settling {
    pub(super) fn add(&mut self, command: Command, id: PropertyId, expected: Value, old_address: u8, now: Instant) {
        self.checks.push(Check { command, id, expected, old_address, due: now, deadline: now + PATIENCE, silences: 0 });
    }

    pub fn is_empty(&self) -> bool {
        self.checks.is_empty()
    }

    pub fn has(&self, id: PropertyId) -> bool {
        self.checks.iter().any(|check| check.id == id)
    }

    pub fn due(&self, now: Instant) -> Option<PropertyId> {
        self.checks.iter().filter(|check| check.due <= now).min_by_key(|check| check.due).map(|check| check.id)
    }

    pub fn deadline(&self, now: Instant) -> Option<Instant> {
        self.checks.iter().map(|check| check.due).filter(|&due| due > now).min()
    }

    pub(super) fn drain(&mut self) -> impl Iterator<Item = Command> {
        self.checks.drain(..).map(|check| check.command)
    }

    pub fn hold(&mut self, id: PropertyId, now: Instant) {
        self.holds.retain(|&(held, until)| held != id && until > now);
        self.holds.push((id, now + PATIENCE));
    }

    /// Something else has been sent that may rightly change the held values.
    pub fn release_holds(&mut self) {
        self.holds.clear();
    }

    /// Reads `id` again a little later, if it is being checked.
    pub fn postpone(&mut self, id: PropertyId, now: Instant) {
        for check in self.checks.iter_mut().filter(|check| check.id == id) {
            check.due =
                if now < check.deadline { check.deadline.min(now + BETWEEN_READINGS) } else { now + BETWEEN_READINGS };
        }
    }

    fn take(&mut self, id: PropertyId, done: impl Fn(&mut Check) -> bool) -> Option<Check> {
        self.checks.extract_if(.., |check| check.id == id && done(check)).next()
    }
}

impl Display {
    /// Weighs a reading against recent commands, and says whether to believe it.
    pub(super) fn believe(&mut self, id: PropertyId, reading: Option<&Value>, now: Instant) -> bool {
        let profile = self.config().profile.clone();
        let confirms = |expected: &Value| match (&profile[id].codec, expected, reading) {
            // The clock has no seconds, so it can be a minute apart and right.
            (Codec::ClockOffset, Value::Number(expected), Some(Value::Number(read))) => expected.abs_diff(*read) <= 1,
            _ => Some(expected) == reading,
        };
        if let Some(check) = self.settling.take(id, |check| confirms(&check.expected)) {
            self.finish(check.command, Status::Ok);
        } else if let Some(check) = self.settling.take(id, |check| now >= check.deadline) {
            let shown = reading.map_or("a value that the profile does not know".into(), Value::to_string);
            let error = format!("the display acknowledged it, but reports {} as {shown}", profile[id].name);
            self.fail(check.command, Status::NotApplied, error);
        } else if self.settling.has(id) {
            self.settling.postpone(id, now);
            return false;
        } else if let Some(&(_, until)) = self.settling.holds.iter().find(|&&(held, until)| held == id && now < until)
            && reading != self.state.value(id)
        {
            self.schedule.read_after(id, until);
            return false;
        }
        true
    }

    pub(super) fn on_check_failed(&mut self, id: PropertyId, answer: Answer, now: Instant) {
        self.settling.postpone(id, now);
        if answer == Answer::Refused {
            // What the display will not tell cannot be read back, so the acknowledgement stands.
            if let Some(check) = self.settling.take(id, |check| now >= check.deadline) {
                self.finish(check.command, Status::Ok);
            }
        } else if id == POWER_STATE && self.state.memory.parked {
            self.confirm_standby();
        } else if let Some(check) = self.settling.take(id, |check| {
            check.silences += 1;
            check.silences >= MOST_SILENCES
        }) {
            self.give_up_check(check, "no answer");
        }
    }

    /// For standby, a port that has closed or fallen silent is the confirmation.
    pub(super) fn confirm_standby(&mut self) {
        if let Some(check) = self.settling.take(POWER_STATE, |_| true) {
            self.finish(check.command, Status::Ok);
        }
    }

    pub(super) fn give_up_settling(&mut self, why: &str) {
        for check in std::mem::take(&mut self.settling.checks) {
            self.give_up_check(check, why);
        }
    }

    fn give_up_check(&mut self, check: Check, why: &str) {
        // Silence at a new address says that the display has not moved. A broken link says nothing.
        match (check.old_address == self.state.address(), self.connection) {
            (true, _) => {}
            (false, Connection::Down) => self.warn_if_moved(),
            (false, _) => {
                self.follow_to(check.old_address);
                self.health.failures = 0;
            }
        }
        self.schedule.ask(check.id.into());
        self.fail(check.command, Status::Timeout, format!("it was sent, but could not be read back: {why}"));
    }
}
