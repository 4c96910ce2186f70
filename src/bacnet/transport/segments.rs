//! Requests and responses that take more than one datagram, by clause 5.4.5 of the standard.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use bacnet_encoding::apdu::{AbortPdu, Apdu, ComplexAck, ConfirmedRequest, SegmentAck};
use bacnet_encoding::segmentation::{SegmentedPduType, max_segment_payload};
use bacnet_types::enums::{AbortReason, ConfirmedServiceChoice};
use bytes::{Bytes, BytesMut};

use super::{LARGEST_APDU, Outbox, Peer, RETRIES};

pub const SEGMENT_TIMEOUT: Duration = Duration::from_secs(2);
pub const MOST_SEGMENTS_IN: u8 = 65;
const MOST_SEGMENTS_OUT: usize = 256;
const WINDOW: u8 = 16;
/// Of an unsegmented ComplexAck.
const HEADER: usize = 3;
/// In each direction, for all peers together.
const MOST_TRANSFERS: usize = 1024;
const MOST_BYTES: usize = 32 << 20;

type Transaction = (Peer, u8);

pub fn abort(invoke_id: u8, abort_reason: AbortReason) -> Apdu {
    Apdu::Abort(AbortPdu { sent_by_server: true, invoke_id, abort_reason })
}

fn segment_size(request: &ConfirmedRequest) -> usize {
    max_segment_payload(request.max_apdu_length.min(LARGEST_APDU), SegmentedPduType::ComplexAck).max(1)
}

fn largest_unsegmented(request: &ConfirmedRequest) -> usize {
    usize::from(request.max_apdu_length.min(LARGEST_APDU)).saturating_sub(HEADER)
}

/// The most bytes that the sender of `request` can be answered with, and the reason to give if that is too few.
pub fn room_for_response(request: &ConfirmedRequest) -> (usize, AbortReason) {
    if !request.segmented_response_accepted {
        return (largest_unsegmented(request), AbortReason::SEGMENTATION_NOT_SUPPORTED);
    }
    let segments = request.max_segments.filter(|&most| most <= 64).map_or(MOST_SEGMENTS_OUT, usize::from);
    (segments * segment_size(request), AbortReason::BUFFER_OVERFLOW)
}

struct Arriving {
    body: BytesMut,
    /// The sequence numbers of the last segment taken, and the last acknowledged.
    last: u8,
    acknowledged: u8,
    window: u8,
    deadline: Instant,
}

/// Puts requests together.
#[derive(Default)]
pub struct Requests(HashMap<Transaction, Arriving>);

impl Requests {
    /// Returns the request once it is whole.
    pub fn receive(
        &mut self,
        peer: &Peer,
        segment: ConfirmedRequest,
        now: Instant,
        outbox: &mut Outbox,
    ) -> Option<ConfirmedRequest> {
        let Some(number) = segment.sequence_number.filter(|_| segment.segmented) else { return Some(segment) };
        let (invoke_id, key) = (segment.invoke_id, (peer.clone(), segment.invoke_id));
        let mut send = |apdu| outbox.push((peer.clone(), apdu));
        self.0.retain(|_, arriving| now < arriving.deadline);
        let is_full = self.0.len() >= MOST_TRANSFERS
            || self.0.values().map(|arriving| arriving.body.len()).sum::<usize>() > MOST_BYTES;
        let window = segment.proposed_window_size.unwrap_or(0);
        let begun = match (number, self.0.remove(&key)) {
            _ if is_full => Err(AbortReason::OUT_OF_RESOURCES),
            (0, _) if !(1..=127).contains(&window) => Err(AbortReason::WINDOW_SIZE_OUT_OF_RANGE),
            (0, _) => Ok(Arriving {
                body: BytesMut::new(),
                last: u8::MAX,
                acknowledged: 0,
                window: window.min(WINDOW),
                deadline: now,
            }),
            (MOST_SEGMENTS_IN.., Some(_)) => Err(AbortReason::BUFFER_OVERFLOW),
            (_, begun) => begun.ok_or(AbortReason::INVALID_APDU_IN_THIS_STATE),
        };
        let mut arriving = begun.map_err(|reason| send(abort(invoke_id, reason))).ok()?;
        let is_next = number == arriving.last.wrapping_add(1);
        if is_next {
            arriving.body.extend_from_slice(&segment.service_request);
            arriving.last = number;
        }
        if !is_next || number == 0 || !segment.more_follows || number == arriving.acknowledged + arriving.window {
            arriving.acknowledged = arriving.last;
            let (sequence_number, actual_window_size) = (arriving.last, arriving.window);
            let negative_ack = !is_next;
            send(Apdu::SegmentAck(SegmentAck {
                negative_ack,
                sent_by_server: true,
                invoke_id,
                sequence_number,
                actual_window_size,
            }));
        }
        if is_next && !segment.more_follows {
            return Some(ConfirmedRequest { service_request: arriving.body.freeze(), ..segment });
        }
        // The sender may wait longer between its retries than this device does.
        arriving.deadline = now + SEGMENT_TIMEOUT * 10;
        self.0.insert(key, arriving);
        None
    }

    pub fn abort(&mut self, peer: &Peer, invoke_id: u8) {
        self.0.remove(&(peer.clone(), invoke_id));
    }
}

struct Leaving {
    service: ConfirmedServiceChoice,
    body: Bytes,
    segment_size: usize,
    /// The first segment that is not acknowledged, and how many are out from there.
    first: usize,
    window: usize,
    retries: u8,
    deadline: Instant,
}

impl Leaving {
    fn count(&self) -> usize {
        self.body.len().div_ceil(self.segment_size)
    }

    fn send_window(&mut self, (peer, invoke_id): &Transaction, now: Instant, outbox: &mut Outbox) {
        for (number, bytes) in self.body.chunks(self.segment_size).enumerate().skip(self.first).take(self.window) {
            let segment = ComplexAck {
                segmented: true,
                more_follows: number + 1 < self.count(),
                invoke_id: *invoke_id,
                sequence_number: Some(number as u8),
                proposed_window_size: Some(WINDOW),
                service_choice: self.service,
                service_ack: self.body.slice_ref(bytes),
            };
            outbox.push((peer.clone(), Apdu::ComplexAck(segment)));
        }
        self.deadline = now + SEGMENT_TIMEOUT;
    }
}

/// Sends responses, in segments where they need them.
#[derive(Default)]
pub struct Responses(HashMap<Transaction, Leaving>);

impl Responses {
    pub fn send(&mut self, peer: &Peer, request: &ConfirmedRequest, body: Bytes, now: Instant, outbox: &mut Outbox) {
        let (invoke_id, service, (room, too_long)) =
            (request.invoke_id, request.service_choice, room_for_response(request));
        let is_full = || {
            self.0.len() >= MOST_TRANSFERS
                || self.0.values().map(|leaving| leaving.body.len()).sum::<usize>() > MOST_BYTES
        };
        let whole = if body.len() <= largest_unsegmented(request) {
            Apdu::ComplexAck(ComplexAck {
                segmented: false,
                more_follows: false,
                invoke_id,
                sequence_number: None,
                proposed_window_size: None,
                service_choice: service,
                service_ack: body,
            })
        } else if body.len() > room {
            abort(invoke_id, too_long)
        } else if is_full() {
            abort(invoke_id, AbortReason::OUT_OF_RESOURCES)
        } else {
            let (key, segment_size) = ((peer.clone(), invoke_id), segment_size(request));
            // The peer answers the first segment with the window that it wants.
            let mut leaving = Leaving { service, body, segment_size, first: 0, window: 1, retries: 0, deadline: now };
            leaving.send_window(&key, now, outbox);
            self.0.insert(key, leaving);
            return;
        };
        outbox.push((peer.clone(), whole));
    }

    pub fn on_ack(&mut self, peer: &Peer, ack: &SegmentAck, now: Instant, outbox: &mut Outbox) {
        let key = (peer.clone(), ack.invoke_id);
        let (Some(leaving), number) = (self.0.get_mut(&key), usize::from(ack.sequence_number)) else { return };
        // An acknowledgement from before the window is a duplicate.
        if (leaving.first..leaving.first + leaving.window).contains(&number) {
            (leaving.first, leaving.window, leaving.retries) =
                (number + 1, ack.actual_window_size.clamp(1, 127).into(), 0);
            leaving.send_window(&key, now, outbox);
            if leaving.first >= leaving.count() {
                self.0.remove(&key);
            }
        }
    }

    /// Also for a peer that uses the invoke id anew, and so has given the old response up.
    pub fn abort(&mut self, peer: &Peer, invoke_id: u8) {
        self.0.remove(&(peer.clone(), invoke_id));
    }

    /// Sends again what is overdue, and returns when to be called next.
    pub fn poll(&mut self, now: Instant, outbox: &mut Outbox) -> Option<Instant> {
        self.0.retain(|_, leaving| now < leaving.deadline || leaving.retries < RETRIES);
        for (key, leaving) in self.0.iter_mut().filter(|(_, leaving)| now >= leaving.deadline) {
            leaving.retries += 1;
            leaving.send_window(key, now, outbox);
        }
        self.0.values().map(|leaving| leaving.deadline).min()
    }
}
