//! The server with spelled-out bytes and made-up time. `tests/interop` has other people's clients.

mod notifications;
mod requests;

use std::net::SocketAddrV4;
use std::sync::Arc;
use std::time::Duration;

use bacnet_encoding::npdu::view::NetworkPriority;
use bacnet_types::enums::ObjectType;

use super::cov::Subscriptions;
use super::database::{NetworkPort, Site, identifier};
use super::server::Server;
use super::services::Objects;
use super::transport::packet::{self, Packet};
use crate::config::tests::parse;
use crate::display::Now;
use crate::fleet::{Fleet, News};
use crate::points::Commander;
use crate::store::Store;

fn bytes(hex: &str) -> Vec<u8> {
    let digits: Vec<_> = hex.chars().filter_map(|digit| digit.to_digit(16)).collect();
    digits.chunks(2).map(|pair| (pair[0] * 16 + pair[1]) as u8).collect()
}

fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

fn site(count: u32, model: &str) -> crate::config::Config {
    let entry = |number| format!("{{id: d{number}, model: {model}, host: '127.0.0.1:{number}', bacnet: {number}}}");
    let displays: Vec<_> = (1..=count).map(entry).collect();
    parse(&format!("groups: {{all: {{bacnet: 900}}}}\ndisplays: [{}]", displays.join(","))).unwrap()
}

/// The runtime is never run, so no display is ever called.
struct Rig {
    server: Server,
    fleet: Arc<Fleet>,
    now: Now,
    runtime: tokio::runtime::Runtime,
}

impl Rig {
    fn new(displays: u32) -> Self {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
        let fleet = runtime.block_on(async { Fleet::start(&site(displays, "RP6504"), Store::new(None)) });
        let (device, now) = (identifier(ObjectType::DEVICE, 7), crate::line::now());
        let server = Server::new(Objects {
            device,
            name: "bridge".into(),
            port: NetworkPort {
                subnet: "192.0.2.2/24".parse().unwrap(),
                port: 47808,
                bbmd: None,
                network_number: None,
            },
            site: Site::new(fleet.clone(), Commander::new(fleet.clone()), true),
            subscriptions: Subscriptions::new(device, now.at),
            refused_writes: Default::default(),
        });
        Self { server, fleet, now, runtime }
    }

    fn reload(&mut self, displays: u32, model: &str) {
        self.runtime.block_on(async { self.fleet.reload(&site(displays, model)) });
        self.server.on_news(News { roster: true, ..News::default() });
    }

    /// Returns the datagrams that go out because of it.
    fn receive(&mut self, datagram: &[u8]) -> Vec<Vec<u8>> {
        let (_runtime, mut outbox) = (self.runtime.enter(), Vec::new());
        if let Some(Packet::Apdu(peer, apdu, _)) =
            packet::decode(datagram, SocketAddrV4::new([192, 0, 2, 9].into(), 47808))
        {
            self.server.on_apdu(&peer, apdu, self.now, &mut outbox);
        }
        self.server.poll(self.now, &mut outbox);
        outbox.iter().map(|(peer, apdu)| packet::unicast(peer, apdu, NetworkPriority::Normal).unwrap()).collect()
    }

    fn receive_npdu(&mut self, npdu: &[u8]) -> Vec<Vec<u8>> {
        self.receive(&[&[0x81, 0x0A], &(npdu.len() as u16 + 4).to_be_bytes(), npdu].concat())
    }

    /// APDUs in and out, in hex.
    fn send(&mut self, apdu: &str) -> Vec<String> {
        self.receive_npdu(&bytes(&format!("0104 {apdu}"))).iter().map(|datagram| hex(&datagram[6..])).collect()
    }

    fn wait(&mut self, seconds: f64) -> Vec<String> {
        self.now.at += Duration::from_secs_f64(seconds);
        self.send("")
    }

    /// Writes `volume` to the value object of a display, and returns what follows the acknowledgement.
    fn write_volume(&mut self, display: u32, volume: f32) -> Vec<String> {
        let mut sent = self.send(&format!("0005010f 0c{} 1955 3e44{:08x}3f", volume_object(display), volume.to_bits()));
        assert_eq!(sent.remove(0), "20010f");
        sent
    }
}

fn volume_object(display: u32) -> String {
    format!("{:08x}", (2 << 22) + display * 100 + 3)
}
