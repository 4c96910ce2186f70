//! Names and TCP connections, for the displays, the broker and the servers alike.

mod names;

use std::io::{self, ErrorKind};
use std::net::{IpAddr, SocketAddr};
use std::time::Duration;

use tokio::net::{TcpListener, TcpStream};
use tokio::time::timeout;

pub use names::{LookupError, Purpose, last_known, look_up};

use crate::config::Endpoint;

/// Enough for the system's resolver to give up on two name servers, and ask a third.
pub const LOOKUP_PATIENCE: Duration = Duration::from_secs(12);
/// For a name that failed the last time, when there is an address to try without it.
const SHORT_LOOKUP_PATIENCE: Duration = Duration::from_secs(1);

/// How to go about one try at connecting.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Attempt {
    /// For each of the name's addresses. The look-up is timed apart.
    pub patience: Duration,
    /// Where the peer last answered. It is tried first.
    pub last_address: Option<IpAddr>,
    /// Whether to try `last_address` when the name has none. Someone else may have that address by now.
    pub may_skip_name: bool,
}

impl Attempt {
    pub fn first(patience: Duration) -> Self {
        Self { patience, last_address: None, may_skip_name: false }
    }
}

pub struct Connected {
    pub socket: TcpStream,
    /// The name had no address, and this is `last_address`.
    pub has_skipped_name: bool,
}

#[derive(Debug)]
pub enum ConnectError {
    Name(LookupError),
    Refused,
    Silent,
    NoDescriptors,
    Other(io::Error),
}

/// Tries one address after the other: a display serves one connection, so two at once could cancel each other.
pub async fn connect(endpoint: &Endpoint, purpose: Purpose, attempt: Attempt) -> Result<Connected, ConnectError> {
    let fallback = attempt.last_address.filter(|_| attempt.may_skip_name);
    let is_hurried = fallback.is_some() && names::failed_last_time(&endpoint.host);
    let patience = if is_hurried { SHORT_LOOKUP_PATIENCE } else { LOOKUP_PATIENCE };
    let connect_to = |address| connect_to(SocketAddr::new(address, endpoint.port), attempt.patience);
    let mut addresses = match (look_up(&endpoint.host, purpose, patience).await, fallback) {
        (Ok(addresses), _) => addresses,
        (Err(error), Some(address)) => {
            let socket = connect_to(address).await.map_err(|_| ConnectError::Name(error))?;
            return Ok(Connected { socket, has_skipped_name: true });
        }
        (Err(error), None) => return Err(ConnectError::Name(error)),
    };
    addresses.sort_by_key(|&address| Some(address) != attempt.last_address);
    let mut failure = ConnectError::Silent;
    for address in addresses {
        match connect_to(address).await {
            Ok(socket) => return Ok(Connected { socket, has_skipped_name: false }),
            // A refusal shows that the host is there, which says more than any other failure.
            Err(_) if matches!(failure, ConnectError::Refused) => {}
            Err(error) => failure = error,
        }
    }
    Err(failure)
}

/// The next client of a server.
pub async fn accept(listener: &TcpListener) -> (TcpStream, SocketAddr) {
    loop {
        match listener.accept().await.and_then(|(socket, peer)| socket.set_nodelay(true).map(|()| (socket, peer))) {
            Ok(client) => return client,
            // Most likely the descriptors have run out, which trying again at once will not mend.
            Err(_) => tokio::time::sleep(Duration::from_millis(100)).await,
        }
    }
}

async fn connect_to(address: SocketAddr, patience: Duration) -> Result<TcpStream, ConnectError> {
    let connected = timeout(patience, TcpStream::connect(address)).await.map_err(|_| ConnectError::Silent)?;
    match connected.and_then(|socket| socket.set_nodelay(true).map(|()| socket)) {
        // A closed port on this machine can be handed out as the source port, which connects it to itself.
        Ok(socket) if socket.local_addr().ok() == Some(address) => Err(ConnectError::Refused),
        Ok(socket) => Ok(socket),
        Err(error) if error.kind() == ErrorKind::ConnectionRefused => Err(ConnectError::Refused),
        Err(error) if error.raw_os_error() == Some(libc::EMFILE) => Err(ConnectError::NoDescriptors),
        Err(error) => Err(ConnectError::Other(error)),
    }
}
