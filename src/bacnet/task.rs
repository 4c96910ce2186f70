//! The task that joins the server to its sockets and to the fleet.

use std::net::SocketAddrV4;
use std::sync::Arc;
use std::time::{Duration, Instant};

use bacnet_bip_codec::{BvlcResultCode, Bvll};
use bacnet_encoding::npdu::view::NetworkPriority;
use bacnet_types::enums::ObjectType;
use tokio::sync::mpsc;
use tokio::time::sleep_until;
use tracing::info;

use super::cov::Subscriptions;
use super::database::{NetworkPort, Site, identifier};
use super::object::device_name;
use super::server::Server;
use super::services::{Objects, i_am};
use super::transport::packet::{self, Packet};
use super::transport::{Outbox, Sockets, foreign_device};
use crate::config::Bacnet;
use crate::fleet::{Fleet, Watcher};
use crate::line::now;
use crate::points::Commander;

/// A change of power has every group counted again, so those of a whole site are taken in batches.
const BETWEEN_UPDATES: Duration = Duration::from_millis(10);

pub fn start(settings: &Bacnet, fleet: Arc<Fleet>, commander: Arc<Commander>) -> Result<(), String> {
    let failed = |error| format!("cannot serve BACnet at {}: {error}; check `bacnet.listen`", settings.listen);
    let (sockets, watcher) = (Sockets::bind(settings.listen).map_err(failed)?, fleet.watch());
    let (device, port) = (identifier(ObjectType::DEVICE, settings.device_instance), sockets.broadcast_address().port());
    let server = Server::new(Objects {
        device,
        name: device_name(&fleet.bridge_id),
        port: NetworkPort { subnet: sockets.subnet(), port, bbmd: settings.bbmd.clone(), network_number: None },
        site: Site::new(fleet, commander.clone(), settings.writable),
        subscriptions: Subscriptions::new(device, Instant::now()),
        refused_writes: Default::default(),
    });
    let (link_results, results) = mpsc::channel(16);
    if let Some(bbmd) = settings.bbmd.clone() {
        tokio::spawn(foreign_device::stay_registered(bbmd, sockets.sender(), results, i_am(device)));
    }
    info!("serving BACnet/IP at {}:{port} as device {}", settings.listen.ip(), settings.device_instance);
    tokio::spawn(async move {
        sockets.sender().send(packet::broadcast(&i_am(device)), sockets.broadcast_address()).await;
        Task { server, sockets, link_results, outbox: Outbox::new() }.run(&watcher, &commander).await;
    });
    Ok(())
}

struct Task {
    server: Server,
    sockets: Sockets,
    link_results: mpsc::Sender<(SocketAddrV4, BvlcResultCode)>,
    outbox: Outbox,
}

impl Task {
    async fn run(mut self, watcher: &Watcher, commander: &Commander) {
        let mut next_update: Option<Instant> = None;
        loop {
            let due = self.server.poll(now(), &mut self.outbox);
            self.send_outbox(NetworkPriority::Normal).await;
            // A peer that never waits must not hold up the displays.
            tokio::task::yield_now().await;
            next_update.take_if(|next| *next <= Instant::now());
            let due = due.into_iter().chain(next_update).min();
            tokio::select! {
                biased;
                news = watcher.next(), if next_update.is_none() => {
                    self.server.on_news(news);
                    next_update = Some(Instant::now() + BETWEEN_UPDATES);
                }
                owners = commander.changes() => self.server.on_command_results(&owners),
                (datagram, address) = self.sockets.receive() => self.on_datagram(&datagram, address).await,
                () = sleep_until(due.unwrap_or_else(Instant::now).into()), if due.is_some() => {}
            }
        }
    }

    async fn send_outbox(&mut self, priority: NetworkPriority) {
        for (peer, apdu) in self.outbox.drain(..) {
            self.sockets.sender().send(packet::unicast(&peer, &apdu, priority), peer.address).await;
        }
    }

    async fn on_datagram(&mut self, datagram: &[u8], address: SocketAddrV4) {
        let sender = self.sockets.sender();
        match packet::decode(datagram, address) {
            Some(Packet::Apdu(peer, apdu, priority)) => {
                self.server.on_apdu(&peer, apdu, now(), &mut self.outbox);
                self.send_outbox(priority).await;
            }
            // It fails when no registration is waiting for one.
            Some(Packet::LinkResult(code)) => self.link_results.try_send((address, code)).unwrap_or(()),
            Some(Packet::ForBbmd(refusal)) => sender.send(packet::link(Bvll::BvlcResult(refusal)), address).await,
            Some(Packet::NetworkNumberIs(number)) => *self.server.network_number() = Some(number),
            Some(Packet::WhatIsNetworkNumber) => {
                let answer = self.server.network_number().and_then(packet::network_number_is);
                sender.send(answer, self.sockets.broadcast_address()).await;
            }
            None => {}
        }
    }
}
