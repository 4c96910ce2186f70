//! Gets requests in and responses out, whatever they say: sockets, headers, segments, and the way to another subnet.

pub mod foreign_device;
pub mod packet;
pub mod segments;
mod sockets;

use std::time::Duration;

pub use packet::{Outbox, Peer};
pub use sockets::{Sender, Sockets};

/// The largest APDU of BACnet/IP.
pub const LARGEST_APDU: u16 = 1476;
/// For the answer to a notification.
pub const APDU_TIMEOUT: Duration = Duration::from_secs(3);
pub const RETRIES: u8 = 3;
