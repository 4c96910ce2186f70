//! The UDP sockets, and the datagrams that wait their turn.

use std::collections::VecDeque;
use std::future::poll_fn;
use std::io;
use std::net::{Ipv4Addr, SocketAddr, SocketAddrV4};
use std::sync::Arc;
use std::task::Poll;

use ipnet::{IpNet, Ipv4Net};
use socket2::{Domain, Socket, Type};
use tokio::io::ReadBuf;
use tokio::net::UdpSocket;
use tracing::debug;

use crate::line::{local_subnet, subnets};

/// A peer can have 256 requests in flight, which is more than the kernel's usual buffer holds of large ones.
const MOST_WAITING: usize = 4096;
/// The kernel grants what it can of this.
const KERNEL_BUFFER: usize = 4 << 20;
/// The largest APDU, and the longest headers.
const LARGEST_DATAGRAM: usize = 2048;

pub struct Sockets {
    /// Everything is sent from the first. Any others hear broadcasts, which one that has an address does not.
    sockets: Vec<Arc<UdpSocket>>,
    /// The device's own address, with its prefix.
    subnet: Ipv4Net,
    broadcast: SocketAddrV4,
    waiting: VecDeque<(Vec<u8>, SocketAddrV4)>,
}

impl Sockets {
    pub fn bind(listen: SocketAddrV4) -> io::Result<Self> {
        let (own, subnet) =
            (bind(listen, listen.ip().is_unspecified() && listen.port() != 0)?, subnet_of(*listen.ip()));
        let at = |address| Ok::<_, io::Error>(SocketAddrV4::new(address, own.local_addr()?.port()));
        let broadcast = at(if listen.ip().is_unspecified() { Ipv4Addr::BROADCAST } else { subnet.broadcast() })?;
        let mut sockets = vec![own.clone()];
        if !listen.ip().is_unspecified() && broadcast.ip() != listen.ip() {
            sockets.extend([bind(broadcast, true)?, bind(at(Ipv4Addr::BROADCAST)?, true)?]);
        }
        Ok(Self { sockets, subnet, broadcast, waiting: VecDeque::new() })
    }

    pub fn subnet(&self) -> Ipv4Net {
        self.subnet
    }

    pub fn broadcast_address(&self) -> SocketAddrV4 {
        self.broadcast
    }

    pub fn sender(&self) -> Sender {
        Sender(self.sockets[0].clone())
    }

    /// The oldest datagram, and who sent it.
    pub async fn receive(&mut self) -> (Vec<u8>, SocketAddrV4) {
        poll_fn(|context| {
            let mut buffer = [0; LARGEST_DATAGRAM];
            for (place, socket) in self.sockets.iter().enumerate() {
                while self.waiting.len() < MOST_WAITING {
                    let mut buffer = ReadBuf::new(&mut buffer);
                    match socket.poll_recv_from(context, &mut buffer) {
                        // 255.255.255.255 is heard on every interface, and the device is on one alone.
                        Poll::Ready(Ok(SocketAddr::V4(sender))) if place < 2 || self.subnet.contains(sender.ip()) => {
                            self.waiting.push_back((buffer.filled().to_vec(), sender));
                        }
                        Poll::Ready(_) => {}
                        Poll::Pending => break,
                    }
                }
            }
            self.waiting.pop_front().map_or(Poll::Pending, Poll::Ready)
        })
        .await
    }
}

#[derive(Clone)]
pub struct Sender(Arc<UdpSocket>);

impl Sender {
    /// One that cannot be sent is like one that is lost, which the protocol allows for.
    pub async fn send(&self, datagram: Option<Vec<u8>>, receiver: SocketAddrV4) {
        if let Some(datagram) = datagram
            && let Err(error) = self.0.send_to(&datagram, receiver).await
        {
            debug!("cannot send BACnet to {receiver}: {error}");
        }
    }
}

/// Other BACnet programs on this machine hear the same broadcasts. One that shared the device's address would take its requests.
fn bind(address: SocketAddrV4, is_shared: bool) -> io::Result<Arc<UdpSocket>> {
    let socket = Socket::new(Domain::IPV4, Type::DGRAM, None)?;
    socket.set_reuse_address(is_shared)?;
    socket.set_broadcast(true)?;
    socket.set_nonblocking(true)?;
    socket.set_recv_buffer_size(KERNEL_BUFFER)?;
    socket.set_send_buffer_size(KERNEL_BUFFER)?;
    socket.bind(&address.into())?;
    UdpSocket::from_std(socket.into()).map(Arc::new)
}

/// A device that listens everywhere describes itself by the first address that others can reach.
fn subnet_of(address: Ipv4Addr) -> Ipv4Net {
    let is_public = |subnet: &IpNet| subnet.addr().is_ipv4() && !subnet.addr().is_loopback();
    match (address.is_unspecified().then(subnets), local_subnet(address.into())) {
        (Some(all), _) if let Some(&IpNet::V4(first)) = all.iter().find(|subnet| is_public(subnet)) => first,
        (None, Some(IpNet::V4(subnet))) => Ipv4Net::new(address, subnet.prefix_len()).unwrap_or(subnet),
        _ => address.into(),
    }
}
