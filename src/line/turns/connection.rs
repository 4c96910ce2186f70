//! When to open a line's link, and what its displays hear of it.

use std::sync::Arc;
use std::time::{Duration, Instant};

use tracing::debug;

use super::{Action, Exchange, Turns};
use crate::display::{Loss, Now};
use crate::protocol::Decoder;

const FIRST_RETRY: Duration = Duration::from_millis(250);
const LONGEST_RETRY: Duration = Duration::from_secs(5);
const RETRY_WHILE_STARTING: Duration = Duration::from_secs(1);
const SHORTEST_PATIENCE: Duration = Duration::from_secs(2);

pub enum Stage {
    Closed { retry: Instant, since: Option<Instant> },
    Opening,
    Open { local: bool },
}

impl Turns {
    /// A waiting command does not sit out the back-off.
    pub(super) fn next_try(&self, retry: Instant, closed: Option<Instant>, now: Instant) -> Instant {
        let urgent = self.displays.iter().any(|display| display.needs_link(now));
        if urgent { closed.map_or(now, |closed| retry.min(closed + FIRST_RETRY)) } else { retry }
    }

    pub(super) fn open(&mut self) -> Action {
        self.stage = Stage::Opening;
        Action::Connect(
            self.displays.iter().map(|display| display.config().timeout).fold(SHORTEST_PATIENCE, Duration::max),
        )
    }

    /// `local` says whether the peer is on a subnet of this machine.
    pub fn on_opened(&mut self, local: bool, now: Now) {
        debug!("{}: open", self.link);
        (self.stage, self.decoder, self.silences) = (Stage::Open { local }, Decoder::default(), 0);
        self.displays.iter_mut().for_each(|display| display.on_connected(local, now));
    }

    pub fn on_open_failed(&mut self, fault: Arc<str>, now: Now) {
        debug!("{fault}");
        self.close(fault, Loss::CannotOpen, now);
    }

    pub fn on_lost(&mut self, fault: Arc<str>, now: Now) {
        debug!("{fault}");
        if self.flight.is_some() {
            self.exchanges.push(Exchange::LinkLost);
        }
        self.close(fault, Loss::ClosedByPeer, now);
    }

    pub(super) fn close(&mut self, fault: Arc<str>, loss: Loss, now: Now) {
        self.flight = None;
        self.displays.iter_mut().for_each(|display| display.on_link_down(fault.clone(), loss, now));
        let wait = if self.is_any_starting() { RETRY_WHILE_STARTING } else { self.backoff };
        self.backoff = (self.backoff * 2).clamp(FIRST_RETRY, LONGEST_RETRY);
        self.stage = Stage::Closed { retry: now.at + wait, since: Some(now.at) };
    }
}
