//! Passes each APDU and each piece of news to the part that it concerns. It does no IO and reads no clock.

use std::collections::HashSet;
use std::time::Instant;

use bacnet_encoding::apdu::Apdu;
use bacnet_types::enums::ErrorCode;

use super::cov::Answer;
use super::services::{self, Objects, Response};
use super::transport::segments::{Requests, Responses};
use super::transport::{Outbox, Peer};
use crate::display::Now;
use crate::fleet::News;
use crate::points::Owner;
use crate::profile::POWER_STATE;

pub struct Server {
    objects: Objects,
    requests: Requests,
    responses: Responses,
}

impl Server {
    pub fn new(objects: Objects) -> Self {
        Self { objects, requests: Requests::default(), responses: Responses::default() }
    }

    pub fn network_number(&mut self) -> &mut Option<u16> {
        &mut self.objects.port.network_number
    }

    pub fn on_apdu(&mut self, peer: &Peer, apdu: Apdu, now: Now, outbox: &mut Outbox) {
        let mut on_answer = |invoke_id, answer| self.objects.subscriptions.on_answer(peer, invoke_id, answer, now.at);
        match apdu {
            Apdu::SimpleAck(ack) => on_answer(ack.invoke_id, Answer::Taken),
            Apdu::Error(error) if error.error_code == ErrorCode::UNKNOWN_SUBSCRIPTION => {
                on_answer(error.invoke_id, Answer::UnknownSubscription);
            }
            Apdu::Error(error) => on_answer(error.invoke_id, Answer::Refused),
            Apdu::Reject(reject) => on_answer(reject.invoke_id, Answer::Refused),
            Apdu::Abort(abort) if abort.sent_by_server => on_answer(abort.invoke_id, Answer::Refused),
            Apdu::Abort(abort) => {
                self.requests.abort(peer, abort.invoke_id);
                self.responses.abort(peer, abort.invoke_id);
            }
            Apdu::SegmentAck(ack) if !ack.sent_by_server => self.responses.on_ack(peer, &ack, now.at, outbox),
            Apdu::SegmentAck(_) | Apdu::ComplexAck(_) => {}
            Apdu::UnconfirmedRequest(request) => {
                outbox.extend(
                    services::answer_unconfirmed(&self.objects, &request, now).map(|apdu| (peer.clone(), apdu)),
                );
            }
            Apdu::ConfirmedRequest(segment) => {
                let Some(request) = self.requests.receive(peer, segment, now.at, outbox) else { return };
                self.responses.abort(peer, request.invoke_id);
                match services::answer(&mut self.objects, peer, &request, now) {
                    Response::Data(body) => self.responses.send(peer, &request, body, now.at, outbox),
                    Response::Other(apdu) => outbox.push((peer.clone(), apdu)),
                }
            }
        }
    }

    pub fn on_news(&mut self, news: News) {
        let Objects { site, subscriptions, .. } = &mut self.objects;
        if news.roster {
            site.follow_roster();
            return subscriptions.follow(site);
        }
        let has_switched = news.displays.values().any(|change| change.values().has(POWER_STATE));
        let groups = site.groups().filter(|_| has_switched);
        let owners = news.displays.into_keys().map(Owner::Display).chain(groups).collect();
        site.refresh(&owners);
    }

    pub fn on_command_results(&mut self, owners: &HashSet<Owner>) {
        self.objects.site.refresh(owners);
    }

    /// Sends what is due, and returns when to be called next.
    pub fn poll(&mut self, now: Now, outbox: &mut Outbox) -> Option<Instant> {
        let Objects { site, subscriptions, .. } = &mut self.objects;
        site.take_changed().into_iter().for_each(|object| subscriptions.on_change(object, now));
        subscriptions.poll(site, now, outbox).into_iter().chain(self.responses.poll(now.at, outbox)).min()
    }
}
