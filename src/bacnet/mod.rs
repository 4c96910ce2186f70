//! The BACnet/IP front, for a building management system.
//!
//! rusty-bacnet encodes and decodes. Its server is not used: that one drops confirmed notifications and requests under
//! load, and describes every service and object type that it knows as the device's own.

#[cfg(feature = "bacnet")]
mod cov;
#[cfg(feature = "bacnet")]
mod database;
pub mod ede;
mod object;
#[cfg(feature = "bacnet")]
mod server;
#[cfg(feature = "bacnet")]
mod services;
#[cfg(feature = "bacnet")]
mod task;
#[cfg(feature = "bacnet")]
#[cfg(test)]
mod tests;
#[cfg(feature = "bacnet")]
mod transport;

#[cfg(feature = "bacnet")]
pub use task::start;
