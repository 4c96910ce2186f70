//! The notifications that are due to one peer, at a pace that it can take.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use bacnet_encoding::apdu::Apdu;
use bacnet_types::primitives::ObjectIdentifier;

use crate::bacnet::transport::{APDU_TIMEOUT, RETRIES};

/// Confirmed notifications that may be unanswered at once.
const WINDOW: usize = 16;
/// Nothing tells when unconfirmed ones overrun a peer, so they are spaced, after a first burst.
const SPACING: Duration = Duration::from_millis(2);
const BURST: Duration = Duration::from_millis(64);

/// Stands for a subscription.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ticket {
    pub object: ObjectIdentifier,
    pub serial: u64,
}

struct Unanswered {
    ticket: Ticket,
    invoke_id: u8,
    apdu: Apdu,
    retries: u8,
    deadline: Instant,
}

pub struct Queue {
    waiting: VecDeque<Ticket>,
    unanswered: Vec<Unanswered>,
    /// Refused, and in the order of when they may be tried again.
    later: VecDeque<(Instant, Ticket)>,
    invoke_id: u8,
    /// When the unconfirmed notifications so far would all have gone, evenly spaced.
    paced_until: Instant,
    is_silent: bool,
}

impl Queue {
    pub fn new(now: Instant) -> Self {
        let (waiting, unanswered, later) = Default::default();
        // A peer may still remember the invoke ids of an earlier queue, and take a notification for a duplicate.
        Self { waiting, unanswered, later, invoke_id: fastrand::u8(..), paced_until: now, is_silent: false }
    }

    /// A notification has used up its retries, and none has been answered since.
    pub fn is_silent(&self) -> bool {
        self.is_silent
    }

    pub fn push(&mut self, ticket: Ticket) {
        self.waiting.push_back(ticket);
    }

    pub fn push_later(&mut self, ticket: Ticket, when: Instant) {
        self.later.insert(self.later.partition_point(|&(other, _)| other <= when), (when, ticket));
    }

    /// Whose turn it is, with a free invoke id.
    pub fn next(&mut self, now: Instant) -> Option<(Ticket, u8)> {
        while let Some((_, ticket)) = self.later.pop_front_if(|(when, _)| *when <= now) {
            self.waiting.push_back(ticket);
        }
        if !self.has_room() || self.paced_until >= now + BURST {
            return None;
        }
        while self.unanswered.iter().any(|sent| sent.invoke_id == self.invoke_id) {
            self.invoke_id = self.invoke_id.wrapping_add(1);
        }
        Some((self.waiting.pop_front()?, self.invoke_id))
    }

    pub fn on_sent(&mut self, ticket: Ticket, apdu: &Apdu, now: Instant) {
        if let Apdu::ConfirmedRequest(request) = apdu {
            let (invoke_id, apdu) = (request.invoke_id, apdu.clone());
            self.unanswered.push(Unanswered { ticket, invoke_id, apdu, retries: 0, deadline: now + APDU_TIMEOUT });
            self.invoke_id = invoke_id.wrapping_add(1);
        } else {
            self.paced_until = self.paced_until.max(now) + SPACING;
        }
    }

    pub fn on_answer(&mut self, invoke_id: u8) -> Option<Ticket> {
        let place = self.unanswered.iter().position(|sent| sent.invoke_id == invoke_id)?;
        self.is_silent = false;
        Some(self.unanswered.swap_remove(place).ticket)
    }

    /// Each with the notification to repeat. One that has had its retries has none, and goes to the back of the line.
    pub fn overdue(&mut self, now: Instant) -> Vec<(Ticket, Option<Apdu>)> {
        let mut overdue = Vec::new();
        self.unanswered.retain_mut(|sent| {
            if now >= sent.deadline {
                (sent.retries, sent.deadline) = (sent.retries + 1, now + APDU_TIMEOUT);
                overdue.push((sent.ticket, (sent.retries <= RETRIES).then(|| sent.apdu.clone())));
            }
            sent.retries <= RETRIES
        });
        for (ticket, _) in overdue.iter().filter(|(_, repeat)| repeat.is_none()) {
            self.waiting.push_back(*ticket);
            self.is_silent = true;
        }
        overdue
    }

    /// Awaits no answer for it any more. Says whether one was awaited.
    pub fn forget(&mut self, ticket: Ticket) -> bool {
        self.unanswered.extract_if(.., |sent| sent.ticket == ticket).count() > 0
    }

    /// One notification at a time is enough to find out that a silent peer is back.
    fn has_room(&self) -> bool {
        self.unanswered.len() < if self.is_silent { 1 } else { WINDOW }
    }

    pub fn deadline(&self) -> Option<Instant> {
        let is_paced = !self.waiting.is_empty() && self.has_room();
        let paced = self.paced_until.checked_sub(BURST - SPACING).filter(|_| is_paced);
        self.unanswered
            .iter()
            .map(|sent| sent.deadline)
            .chain(self.later.front().map(|&(when, _)| when))
            .chain(paced)
            .min()
    }

    /// Says whether the queue is still of use.
    pub fn retain(&mut self, mut is_alive: impl FnMut(Ticket) -> bool, now: Instant) -> bool {
        self.waiting.retain(|&ticket| is_alive(ticket));
        self.later.retain(|&(_, ticket)| is_alive(ticket));
        !(self.waiting.is_empty() && self.later.is_empty() && self.unanswered.is_empty() && self.paced_until <= now)
    }
}
