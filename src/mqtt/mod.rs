//! The MQTT front: state out, commands in, and Home Assistant discovery.

mod client;
mod discovery;
pub mod embedded;
mod entity;
mod ghosts;
mod inbox;
mod ledger;
mod outbox;
pub mod remote;
mod session;
mod tls;
mod topics;

pub use session::Front;
pub use tls::check as check_tls;
pub use topics::Topics;

#[derive(Debug, PartialEq)]
pub struct Message {
    pub topic: String,
    pub payload: Vec<u8>,
    pub retain: bool,
}

impl Message {
    pub fn retained(topic: String, payload: impl Into<Vec<u8>>) -> Self {
        Self { topic, payload: payload.into(), retain: true }
    }

    pub fn fleeting(topic: String, payload: impl Into<Vec<u8>>) -> Self {
        Self { topic, payload: payload.into(), retain: false }
    }
}
