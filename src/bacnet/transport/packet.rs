//! The link and network headers around an APDU.

use std::fmt;
use std::net::SocketAddrV4;

use bacnet_bip_codec::{BvlcResultCode, Bvll, BvllFrame};
use bacnet_encoding::apdu::{Apdu, decode_apdu, encode_apdu};
use bacnet_encoding::npdu::view::{NetworkMessageType, NetworkPriority};
use bacnet_encoding::npdu::{Npdu, NpduAddress, decode_npdu, encode_npdu};
use bytes::{Bytes, BytesMut};

const EVERY_NETWORK: u16 = 0xFFFF;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Peer {
    /// Its own, or its router's.
    pub address: SocketAddrV4,
    /// Where it is behind that router.
    pub remote: Option<NpduAddress>,
}

impl fmt::Display for Peer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some(remote) = &self.remote else { return self.address.fmt(f) };
        let mac: String = remote.mac_address.iter().map(|byte| format!("{byte:02x}")).collect();
        write!(f, "{}:{mac} behind {}", remote.network, self.address)
    }
}

pub type Outbox = Vec<(Peer, Apdu)>;

pub enum Packet {
    /// An answer takes the priority of its request.
    Apdu(Peer, Apdu, NetworkPriority),
    /// A BBMD's answer.
    LinkResult(BvlcResultCode),
    /// Something that only a BBMD can do, with the refusal to send.
    ForBbmd(BvlcResultCode),
    WhatIsNetworkNumber,
    NetworkNumberIs(u16),
}

/// Nothing for a datagram that is malformed or meant for someone else, which the standard has us ignore.
pub fn decode(datagram: &[u8], sender: SocketAddrV4) -> Option<Packet> {
    let frame = BvllFrame::decode(datagram).ok()?;
    let refusal = frame.function.nak();
    let (address, npdu, is_unicast) = match frame.message().ok()? {
        Bvll::OriginalUnicastNpdu(npdu) => (sender, npdu, true),
        Bvll::OriginalBroadcastNpdu(npdu) => (sender, npdu, false),
        Bvll::ForwardedNpdu { origin, npdu } => (origin, npdu, false),
        Bvll::BvlcResult(code) => return Some(Packet::LinkResult(code)),
        _ => return refusal.map(Packet::ForBbmd),
    };
    let npdu = decode_npdu(Bytes::copy_from_slice(npdu)).ok()?;
    let is_local = npdu.source.is_none() && npdu.destination.is_none();
    match (npdu.message_type, &npdu.payload[..]) {
        _ if npdu.destination.as_ref().is_some_and(|destination| destination.network != EVERY_NETWORK) => None,
        (None, _) => {
            let apdu = decode_apdu(npdu.payload).ok()?;
            let may_be_broadcast = matches!(apdu, Apdu::UnconfirmedRequest(_));
            let peer = Peer { address, remote: npdu.source };
            (may_be_broadcast || is_unicast && npdu.destination.is_none()).then_some(Packet::Apdu(
                peer,
                apdu,
                npdu.priority,
            ))
        }
        (Some(NetworkMessageType::WHAT_IS_NETWORK_NUMBER), []) if is_local => Some(Packet::WhatIsNetworkNumber),
        (Some(NetworkMessageType::NETWORK_NUMBER_IS), &[high, low, _]) if is_local && !is_unicast => {
            let number = u16::from_be_bytes([high, low]);
            (1..EVERY_NETWORK).contains(&number).then_some(Packet::NetworkNumberIs(number))
        }
        _ => None,
    }
}

pub fn unicast(peer: &Peer, apdu: &Apdu, priority: NetworkPriority) -> Option<Vec<u8>> {
    link(Bvll::OriginalUnicastNpdu(&network(apdu, peer.remote.clone(), priority)?))
}

/// To every network, by way of this subnet.
pub fn broadcast(apdu: &Apdu) -> Option<Vec<u8>> {
    link(Bvll::OriginalBroadcastNpdu(&network(apdu, Some(everyone()), NetworkPriority::Normal)?))
}

/// To every network, by way of a BBMD.
pub fn distributed(apdu: &Apdu) -> Option<Vec<u8>> {
    link(Bvll::DistributeBroadcastToNetwork(&network(apdu, Some(everyone()), NetworkPriority::Normal)?))
}

pub fn network_number_is(number: u16) -> Option<Vec<u8>> {
    const LEARNED: u8 = 0;
    let payload = [&number.to_be_bytes()[..], &[LEARNED]].concat().into();
    let npdu = Npdu { message_type: Some(NetworkMessageType::NETWORK_NUMBER_IS), payload, ..Npdu::default() };
    link(Bvll::OriginalBroadcastNpdu(&encoded(&npdu)?))
}

pub fn link(message: Bvll) -> Option<Vec<u8>> {
    let mut datagram = Vec::new();
    message.encode_to_sink(&mut datagram).ok().map(|_| datagram)
}

fn everyone() -> NpduAddress {
    NpduAddress { network: EVERY_NETWORK, mac_address: Default::default() }
}

fn network(apdu: &Apdu, destination: Option<NpduAddress>, priority: NetworkPriority) -> Option<BytesMut> {
    let mut payload = BytesMut::new();
    encode_apdu(&mut payload, apdu).ok()?;
    let expecting_reply = match apdu {
        Apdu::ConfirmedRequest(_) => true,
        Apdu::ComplexAck(ack) => ack.segmented,
        _ => false,
    };
    encoded(&Npdu {
        expecting_reply,
        priority,
        destination,
        hop_count: u8::MAX,
        payload: payload.freeze(),
        ..Npdu::default()
    })
}

fn encoded(npdu: &Npdu) -> Option<BytesMut> {
    let mut bytes = BytesMut::new();
    encode_npdu(&mut bytes, npdu).ok().map(|()| bytes)
}
