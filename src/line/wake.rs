//! Wake-on-LAN.

use std::io;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use ipnet::IpNet;
use tokio::net::UdpSocket;
use tracing::debug;

use crate::config::{DisplayConfig, Link};
use crate::dialect::Mac;
use crate::net::{self, Purpose};
use crate::process::lock;

const DISCARD_PORT: u16 = 9;
/// Thousands of displays can connect in a second, and interfaces rarely change.
const INTERFACES_KEEP: Duration = Duration::from_secs(10);
/// A packet that waited for a slow look-up could wake a display whose `ON` has been cancelled meanwhile.
const LOOKUP_PATIENCE: Duration = Duration::from_millis(100);

/// `last_address` is where a display that is given by name last answered.
pub async fn send(mac: Mac, config: Arc<DisplayConfig>, last_address: Option<IpAddr>) {
    let targets = targets(&config, last_address).await;
    if targets.is_empty() {
        debug!("{}: no address to send Wake-on-LAN to", config.id);
    }
    for target in targets {
        match send_to(mac, target).await {
            Ok(()) => debug!("{}: Wake-on-LAN for {mac} sent to {target}", config.id),
            Err(error) => debug!("{}: cannot send Wake-on-LAN to {target}: {error}", config.id),
        }
    }
}

async fn targets(config: &DisplayConfig, last_address: Option<IpAddr>) -> Vec<SocketAddr> {
    let mut targets: Vec<_> = match (&config.wake_address, &config.link) {
        (Some(wake), _) => {
            addresses(&wake.host).await.into_iter().map(|address| SocketAddr::new(address, wake.port)).collect()
        }
        (None, Link::Lan(own)) => {
            let addresses = addresses(&own.host).await.into_iter().chain(last_address);
            addresses.flat_map(|address| default_targets(address, local_subnet(address))).collect()
        }
        (None, _) => Vec::new(),
    };
    targets.sort();
    targets.dedup();
    targets
}

async fn addresses(host: &str) -> Vec<IpAddr> {
    net::look_up(host, Purpose::Display, LOOKUP_PATIENCE).await.unwrap_or_else(|_| net::last_known(host))
}

/// A sleeping display may answer no ARP, so its subnet gets the packet too.
fn default_targets(display: IpAddr, subnet: Option<IpNet>) -> Vec<SocketAddr> {
    let broadcast = subnet
        .filter(|subnet| display.is_ipv4() && (1..31).contains(&subnet.prefix_len()))
        .map(|subnet| subnet.broadcast());
    let broadcast = broadcast.filter(|&address| address != Ipv4Addr::BROADCAST && !display.is_loopback());
    [Some(display), broadcast].into_iter().flatten().map(|ip| SocketAddr::new(ip, DISCARD_PORT)).collect()
}

async fn send_to(mac: Mac, target: SocketAddr) -> io::Result<()> {
    let any = if target.is_ipv4() { IpAddr::from(Ipv4Addr::UNSPECIFIED) } else { Ipv6Addr::UNSPECIFIED.into() };
    let socket = UdpSocket::bind((any, 0)).await?;
    socket.set_broadcast(target.is_ipv4())?;
    socket.send_to(&mac.magic_packet(), target).await.map(drop)
}

/// The subnet of this machine that holds `address`.
pub fn local_subnet(address: IpAddr) -> Option<IpNet> {
    static SUBNETS: Mutex<Option<(Instant, Vec<IpNet>)>> = Mutex::new(None);
    let mut cache = lock(&SUBNETS);
    cache.take_if(|(read, _)| read.elapsed() > INTERFACES_KEEP);
    let (_, subnets) = cache.get_or_insert_with(|| (Instant::now(), subnets()));
    subnets.iter().filter(|subnet| subnet.contains(&address)).max_by_key(|subnet| subnet.prefix_len()).copied()
}

/// This machine's addresses, each with its prefix.
pub fn subnets() -> Vec<IpNet> {
    let subnet = |interface: if_addrs::Interface| match interface.addr {
        if_addrs::IfAddr::V4(own) => IpNet::new(own.ip.into(), own.prefixlen).ok(),
        if_addrs::IfAddr::V6(own) => IpNet::new(own.ip.into(), own.prefixlen).ok(),
    };
    if_addrs::get_if_addrs().unwrap_or_default().into_iter().filter_map(subnet).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_packet_goes_to_the_display_and_its_subnet_and_never_to_everyone() {
        let targets = |subnet: Option<&str>| {
            format!("{:?}", default_targets([192, 0, 2, 10].into(), subnet.map(|subnet| subnet.parse().unwrap())))
        };
        assert_eq!(targets(Some("192.0.2.1/25")), "[192.0.2.10:9, 192.0.2.127:9]");
        for subnet in [None, Some("192.0.2.1/0"), Some("192.0.2.1/1"), Some("192.0.2.11/31")] {
            assert_eq!(targets(subnet), "[192.0.2.10:9]");
        }
    }
}
