//! The Network Port object, which every device has had since protocol revision 17. The config sets it, and no peer can.

use std::net::Ipv4Addr;

use bacnet_encoding::constructed::encode_host_n_port;
use bacnet_types::constructed::{BACnetHostAddress, BACnetHostNPort};
use bacnet_types::enums::{
    IPMode, NetworkNumberQuality, NetworkType, ObjectType, PropertyIdentifier as Id, ProtocolLevel, Reliability,
};
use bacnet_types::primitives::{ObjectIdentifier, PropertyValue};
use bytes::BytesMut;
use ipnet::Ipv4Net;

use super::Conformance::{self, Optional, Required};
use super::{Properties, identifier, status_flags};
use crate::bacnet::object::{NETWORK_PORT_INSTANCE, NETWORK_PORT_NAME};
use crate::bacnet::transport::LARGEST_APDU;
use crate::bacnet::transport::foreign_device::LIFETIME_SECONDS;
use crate::config::Endpoint;

const PROPERTIES: [(Id, Conformance); 19] = [
    (Id::STATUS_FLAGS, Required),
    (Id::RELIABILITY, Required),
    (Id::OUT_OF_SERVICE, Required),
    (Id::NETWORK_TYPE, Required),
    (Id::PROTOCOL_LEVEL, Required),
    (Id::NETWORK_NUMBER, Required),
    (Id::NETWORK_NUMBER_QUALITY, Required),
    (Id::CHANGES_PENDING, Required),
    (Id::MAC_ADDRESS, Optional),
    (Id::APDU_LENGTH, Required),
    (Id::LINK_SPEED, Required),
    (Id::BACNET_IP_MODE, Optional),
    (Id::IP_ADDRESS, Optional),
    (Id::BACNET_IP_UDP_PORT, Optional),
    (Id::IP_SUBNET_MASK, Optional),
    (Id::IP_DEFAULT_GATEWAY, Optional),
    (Id::IP_DNS_SERVER, Optional),
    (Id::FD_BBMD_ADDRESS, Optional),
    (Id::FD_SUBSCRIPTION_LIFETIME, Optional),
];

#[derive(Clone)]
pub struct NetworkPort {
    pub subnet: Ipv4Net,
    pub port: u16,
    pub bbmd: Option<Endpoint>,
    /// Once a router has said it.
    pub network_number: Option<u16>,
}

impl NetworkPort {
    pub fn identifier() -> ObjectIdentifier {
        identifier(ObjectType::NETWORK_PORT, NETWORK_PORT_INSTANCE)
    }
}

impl Properties for NetworkPort {
    fn identifier(&self) -> ObjectIdentifier {
        Self::identifier()
    }

    fn name(&self) -> String {
        NETWORK_PORT_NAME.into()
    }

    fn list(&self) -> Vec<(Id, Conformance)> {
        PROPERTIES.into_iter().filter(|&(id, _)| self.value(id).is_some()).collect()
    }

    fn value(&self, property: Id) -> Option<PropertyValue> {
        use PropertyValue::{ApplicationData, Boolean, Enumerated, List, OctetString, Real, Unsigned};
        let octets = |address: Ipv4Addr| OctetString(address.octets().into());
        Some(match property {
            Id::STATUS_FLAGS => status_flags(false),
            Id::RELIABILITY => Enumerated(Reliability::NO_FAULT_DETECTED.to_raw()),
            Id::OUT_OF_SERVICE | Id::CHANGES_PENDING => Boolean(false),
            Id::NETWORK_TYPE => Enumerated(NetworkType::IPV4.to_raw()),
            Id::PROTOCOL_LEVEL => Enumerated(ProtocolLevel::BACNET_APPLICATION.to_raw()),
            Id::NETWORK_NUMBER => Unsigned(self.network_number.unwrap_or(0).into()),
            Id::NETWORK_NUMBER_QUALITY => Enumerated(
                self.network_number.map_or(NetworkNumberQuality::UNKNOWN, |_| NetworkNumberQuality::LEARNED).to_raw(),
            ),
            Id::MAC_ADDRESS => OctetString([&self.subnet.addr().octets()[..], &self.port.to_be_bytes()].concat()),
            Id::APDU_LENGTH => Unsigned(LARGEST_APDU.into()),
            Id::BACNET_IP_MODE => {
                Enumerated(if self.bbmd.is_some() { IPMode::FOREIGN } else { IPMode::NORMAL }.to_raw())
            }
            Id::IP_ADDRESS => octets(self.subnet.addr()),
            Id::BACNET_IP_UDP_PORT => Unsigned(self.port.into()),
            Id::IP_SUBNET_MASK => octets(self.subnet.netmask()),
            // These three are the operating system's business, and zero says that they are not known here.
            Id::LINK_SPEED => Real(0.0),
            Id::IP_DEFAULT_GATEWAY => octets(Ipv4Addr::UNSPECIFIED),
            Id::IP_DNS_SERVER => List(vec![octets(Ipv4Addr::UNSPECIFIED)]),
            Id::FD_BBMD_ADDRESS => {
                let (Endpoint { host, port }, mut bytes) = (self.bbmd.clone()?, BytesMut::new());
                let host = host.parse().map_or(BACnetHostAddress::Name(host), BACnetHostAddress::Ip);
                encode_host_n_port(&mut bytes, &BACnetHostNPort { host, port }).ok()?;
                ApplicationData(bytes.into())
            }
            Id::FD_SUBSCRIPTION_LIFETIME if self.bbmd.is_some() => Unsigned(LIFETIME_SECONDS.into()),
            _ => return None,
        })
    }
}
