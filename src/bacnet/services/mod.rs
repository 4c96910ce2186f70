//! What the device does for each request.

mod discovery;
mod failure;
mod objects;
mod read;
mod subscribe;
mod write;

use bacnet_encoding::apdu::{Apdu, ConfirmedRequest, SimpleAck};
use bacnet_types::enums::{ConfirmedServiceChoice as Service, RejectReason};
use bytes::Bytes;

pub use discovery::{answer_unconfirmed, i_am};
pub use objects::Objects;

use super::transport::Peer;
use super::transport::segments::room_for_response;
use crate::display::Now;
use failure::{Failure, explain};

pub enum Response {
    /// A ComplexAck's body, which may need segments or be too long.
    Data(Bytes),
    Other(Apdu),
}

pub fn answer(objects: &mut Objects, peer: &Peer, request: &ConfirmedRequest, now: Now) -> Response {
    let (body, (room, _)) = (&request.service_request[..], room_for_response(request));
    let (invoke_id, service_choice) = (request.invoke_id, request.service_choice);
    let done = |()| Response::Other(Apdu::SimpleAck(SimpleAck { invoke_id, service_choice }));
    let response = match service_choice {
        Service::READ_PROPERTY => read::one(objects, body, room, now).map(Response::Data),
        Service::READ_PROPERTY_MULTIPLE => read::many(objects, body, room, now).map(Response::Data),
        Service::WRITE_PROPERTY => write::one(objects, peer, body, now).map(done),
        Service::WRITE_PROPERTY_MULTIPLE => write::many(objects, peer, body, now).map(done),
        Service::SUBSCRIBE_COV => subscribe::object(objects, peer, body, now).map(done),
        Service::SUBSCRIBE_COV_PROPERTY => subscribe::property(objects, peer, body, now).map(done),
        Service::SUBSCRIBE_COV_PROPERTY_MULTIPLE => subscribe::many(objects, peer, body, now).map(done),
        _ => Err(Failure::Rejected(RejectReason::UNRECOGNIZED_SERVICE)),
    };
    response.unwrap_or_else(|failure| Response::Other(explain(failure, invoke_id, service_choice)))
}
