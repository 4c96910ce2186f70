//! Whether the next `+` or `-` can be trusted to answer the next set.
//!
//! Those two name no command. After a time-out one may still be on its way, and displays repeat
//! them. Answers keep their order, so a value that no late answer can be mistaken for shows that
//! nothing older is left.

use std::time::{Duration, Instant};

use crate::profile::{Profile, PropertyId, PropertySet};

/// How long after an answer its repeat may come.
const ECHO: Duration = Duration::from_millis(100);
/// No answer is expected later than this, or than five time-outs.
const LATEST_ANSWER: Duration = Duration::from_secs(10);

pub struct Step {
    /// Requests whose answers may still come.
    owed: PropertySet,
    owed_until: Instant,
    /// A bare answer has just come, and may come again.
    echo_until: Instant,
    last_value: Option<(PropertyId, Instant)>,
}

impl Step {
    pub fn new(now: Instant) -> Self {
        Self { owed: PropertySet::EMPTY, owed_until: now, echo_until: now, last_value: None }
    }

    pub fn owed(&self) -> PropertySet {
        self.owed
    }

    pub fn is_lost(&self) -> bool {
        !self.owed.is_empty()
    }

    pub fn expects_echo(&self, now: Instant) -> bool {
        now < self.echo_until
    }

    pub fn deadline(&self, now: Instant) -> Option<Instant> {
        if self.expects_echo(now) { Some(self.echo_until) } else { self.is_lost().then_some(self.owed_until) }
    }

    pub fn expire(&mut self, now: Instant) {
        if now >= self.owed_until {
            self.owed = PropertySet::EMPTY;
        }
    }

    pub fn on_silence(&mut self, asked: PropertyId, timeout: Duration, now: Instant) {
        self.owed |= asked;
        self.owed_until = now + LATEST_ANSWER.max(timeout * 5);
    }

    pub fn on_bare_answer(&mut self, asked: PropertyId, now: Instant) {
        // If this answered an older request, the one in flight is now owed.
        if self.is_lost() {
            self.owed |= asked;
        }
        self.echo_until = now + if self.is_lost() { ECHO * 3 } else { ECHO };
        self.last_value = None;
    }

    /// Says whether the value is certainly `asked`'s, and not a look-alike's late or repeated one.
    pub fn on_value(&mut self, asked: PropertyId, profile: &Profile, now: Instant) -> bool {
        let last = self.last_value.replace((asked, now)).filter(|(_, at)| now < *at + ECHO).map(|(id, _)| id);
        let others = last.map_or(self.owed, |id| self.owed | id) - asked;
        let mut queries = profile.each(others).filter_map(|other| other.get);
        let certain = !profile[asked].get.is_some_and(|own| queries.any(|other| own.resembles(&other)));
        if certain && !self.owed.has(asked) {
            (self.owed, self.echo_until) = (PropertySet::EMPTY, now);
        } else {
            // The true answer may be still to come.
            self.owed_until = if self.is_lost() { self.owed_until } else { now + LATEST_ANSWER };
            self.owed |= asked;
        }
        certain
    }
}
