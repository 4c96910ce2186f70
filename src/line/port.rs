//! A socket or a serial port, and why one would not open.

use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Weak};
use std::time::Duration;

use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio::net::tcp::{OwnedReadHalf, OwnedWriteHalf};
use tokio::time::timeout;
use tokio_serial::{SerialPortBuilderExt, SerialStream};

use super::wake;
use crate::config::{Endpoint, Link};

/// A frame fits any buffer, so a write that waits has a peer that stopped reading long ago.
const WRITE_PATIENCE: Duration = Duration::from_secs(1);
const TOO_MANY_OPEN_FILES: i32 = 24;

#[derive(Debug, thiserror::Error)]
pub enum OpenError {
    #[error(
        "cannot connect to {0}: refused; check `port`, and that LAN control is on and the display is not in standby"
    )]
    Refused(Endpoint),
    #[error("cannot connect to {0}: no answer; check `host`, the mains and the network cable")]
    Silent(Endpoint),
    #[error("cannot connect to {0}: {1}; check `host` and the network")]
    Network(Endpoint, io::Error),
    #[error("cannot connect to {0}: too many open files; raise `LimitNOFILE` or `ulimit -n`")]
    NoDescriptors(Endpoint),
    #[error("{0} does not exist; plug the adapter in, or look under /dev/serial/by-id")]
    Missing(PathBuf),
    #[error("{0} is locked by another program; stop it (ModemManager, a terminal, or a second bridge)")]
    Locked(PathBuf),
    #[error("{0} is forbidden to this user; add the user to the group that owns it, usually `dialout`")]
    Forbidden(PathBuf),
    #[error("{0} cannot be opened as a serial port: {1}; check `serial` and `baud`")]
    NotSerial(PathBuf, tokio_serial::Error),
}

pub enum Port {
    Socket(OwnedReadHalf, Arc<OwnedWriteHalf>),
    Serial(Box<SerialStream>),
}

impl Port {
    pub async fn open(link: Link, patience: Duration) -> Result<Self, OpenError> {
        match link {
            Link::Lan(endpoint) | Link::Gateway(endpoint) => {
                let (reader, writer) = connect(endpoint, patience).await?.into_split();
                Ok(Self::Socket(reader, writer.into()))
            }
            Link::Serial { path, baud } => open_serial(&path, baud).map(|port| Self::Serial(Box::new(port))),
        }
    }

    /// Never returns 0: an unplugged adapter would do that at once, for ever.
    pub async fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let (count, ended) = match self {
            Self::Socket(socket, _) => (socket.read(buffer).await?, "the other end closed the connection"),
            Self::Serial(port) => (port.read(buffer).await?, "the device is gone"),
        };
        if count == 0 { Err(io::Error::other(ended)) } else { Ok(count) }
    }

    /// Does not flush, which would block the thread on a serial port.
    pub async fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        let full = || io::Error::other("it takes no more bytes");
        match self {
            Self::Socket(_, socket) => (socket.try_write(bytes)? == bytes.len()).then_some(()).ok_or_else(full),
            Self::Serial(port) => timeout(WRITE_PATIENCE, port.write_all(bytes)).await.map_err(|_| full())?,
        }
    }

    /// A way to write to a socket from outside its task, for as long as it is open.
    pub(super) fn shortcut(&self) -> Weak<OwnedWriteHalf> {
        match self {
            Self::Socket(_, socket) => Arc::downgrade(socket),
            Self::Serial(_) => Weak::new(),
        }
    }

    pub fn is_on_local_subnet(&self) -> bool {
        match self {
            Self::Socket(socket, _) => socket.peer_addr().is_ok_and(|peer| wake::local_subnet(peer.ip()).is_some()),
            Self::Serial(_) => true,
        }
    }
}

async fn connect(endpoint: Endpoint, patience: Duration) -> Result<TcpStream, OpenError> {
    let connected = timeout(patience, TcpStream::connect((endpoint.host.as_str(), endpoint.port))).await;
    match connected.map(|result| result.and_then(|socket| socket.set_nodelay(true).map(|()| socket))) {
        // A closed port on this machine can be handed out as the source port, which connects it to itself.
        Ok(Ok(socket)) if socket.local_addr().ok() == socket.peer_addr().ok() => Err(OpenError::Refused(endpoint)),
        Ok(Ok(socket)) => Ok(socket),
        Ok(Err(error)) if error.kind() == ErrorKind::ConnectionRefused => Err(OpenError::Refused(endpoint)),
        Ok(Err(error)) if error.raw_os_error() == Some(TOO_MANY_OPEN_FILES) => Err(OpenError::NoDescriptors(endpoint)),
        Ok(Err(error)) => Err(OpenError::Network(endpoint, error)),
        Err(_) => Err(OpenError::Silent(endpoint)),
    }
}

fn open_serial(path: &Path, baud: u32) -> Result<SerialStream, OpenError> {
    use tokio_serial::ErrorKind::{Io, NoDevice};
    tokio_serial::new(path.to_string_lossy(), baud).open_native_async().map_err(|error| match error.kind {
        Io(ErrorKind::PermissionDenied) => OpenError::Forbidden(path.into()),
        _ if !path.exists() => OpenError::Missing(path.into()),
        NoDevice => OpenError::Locked(path.into()),
        _ => OpenError::NotSerial(path.into(), error),
    })
}
