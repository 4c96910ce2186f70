//! The settings of the fronts that listen: HTTP, BACnet and Modbus.

use std::net::{SocketAddr, SocketAddrV4};
use std::path::Path;

use super::link::listen_address;
use super::{Endpoint, Environment, Secret, file, secrets};
use crate::document::{Node, Problem};

#[derive(Clone, Debug, PartialEq)]
pub struct Http {
    pub listen: SocketAddr,
    pub token: Option<Secret>,
    pub manage: bool,
    /// Home Assistant's Supervisor forwards its users to it, and has logged them in.
    pub is_ingress: bool,
}

impl Http {
    pub(super) fn new(
        file: &file::Http,
        folder: &Path,
        environment: Environment,
        node: &Node,
    ) -> Result<Self, Problem> {
        let listen = listen_address(file.listen.as_deref().unwrap_or("127.0.0.1"), 8080);
        let listen = listen.map_err(|message| node.at("listen").problem(message))?;
        let token = match environment("DISPLAY2MQTT_HTTP_TOKEN") {
            Some(token) => Some(Secret(token)),
            None => secrets::inline_or_file("token", &file.token, &file.token_file, folder, node)?,
        };
        if token.is_none() && !listen.ip().is_loopback() {
            let message = "the page would be open to the network; add `token`, set DISPLAY2MQTT_HTTP_TOKEN, or listen on 127.0.0.1";
            return Err(node.at("listen").problem(message));
        }
        Ok(Self { listen, token, manage: file.manage == Some(true), is_ingress: false })
    }

    /// An add-on has no terminal, so there the page manages displays unless the config forbids it.
    pub(super) fn ingress(listen: SocketAddr, file: Option<&file::Http>, own: Option<&Self>) -> Self {
        let manage = file.and_then(|file| file.manage) != Some(false);
        Self { listen, token: own.and_then(|own| own.token.clone()), manage, is_ingress: true }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Bacnet {
    pub listen: SocketAddrV4,
    pub device_instance: u32,
    pub writable: bool,
    pub bbmd: Option<Endpoint>,
}

impl Bacnet {
    const PORT: u16 = 47808;
    /// 4,194,303 is BACnet's wildcard.
    const HIGHEST_INSTANCE: u32 = 4_194_302;

    pub(super) fn new(file: &file::Bacnet, node: &Node) -> Result<Self, Problem> {
        const IPV4_ONLY: &str = "BACnet/IP takes an IPv4 address";
        let wrong = |key: &str, message: &str| Err(node.at(key).problem(message));
        let bbmd = match file.bbmd.as_deref().map(|text| Endpoint::parse(text, Self::PORT)).transpose() {
            Ok(Some(bbmd)) if bbmd.host.contains(':') => return wrong("bbmd", IPV4_ONLY),
            Ok(bbmd) => bbmd,
            Err(message) => return wrong("bbmd", &message),
        };
        match listen_address(&file.listen, Self::PORT) {
            _ if !cfg!(feature = "bacnet") => {
                wrong("listen", "this build lacks BACnet; build it with default features")
            }
            _ if file.device_instance > Self::HIGHEST_INSTANCE => {
                wrong("device_instance", "`device_instance` must be from 0 to 4194302")
            }
            Ok(SocketAddr::V4(listen)) => {
                Ok(Self { listen, device_instance: file.device_instance, writable: file.writable, bbmd })
            }
            Ok(SocketAddr::V6(_)) => wrong("listen", IPV4_ONLY),
            Err(message) => wrong("listen", &message),
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Modbus {
    pub listen: SocketAddr,
    pub writable: bool,
}

impl Modbus {
    pub(super) fn new(file: &file::Modbus, node: &Node) -> Result<Self, Problem> {
        let listen = listen_address(&file.listen, 502).map_err(|message| node.at("listen").problem(message))?;
        Ok(Self { listen, writable: file.writable })
    }
}
