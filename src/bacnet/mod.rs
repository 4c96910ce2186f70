//! The BACnet/IP front, for a building management system.

pub mod ede;
#[cfg(feature = "bacnet")]
mod object;
mod points;
#[cfg(feature = "bacnet")]
mod server;

#[cfg(feature = "bacnet")]
pub use server::start;
