//! One request at a time on a port of its own, for the tools that run without a bridge.

use std::time::Duration;

use tokio::time::{sleep, timeout};

use crate::config::Link;
use crate::line::{OpenError, Port};
use crate::profile::Query;
use crate::protocol::{Body, Data, Decoder, Dialect, Frame};

const CONNECT_PATIENCE: Duration = Duration::from_secs(1);
const PAUSE: Duration = Duration::from_millis(10);
const MOST_HEARD: usize = 1024;

pub struct Conversation {
    port: Port,
    timeout: Duration,
    /// Every byte since the last request.
    pub heard: Vec<u8>,
}

impl Conversation {
    pub async fn open(link: &Link, timeout: Duration) -> Result<Self, OpenError> {
        Ok(Self { port: Port::open(link.clone(), timeout.max(CONNECT_PATIENCE)).await?, timeout, heard: Vec::new() })
    }

    pub async fn get(&mut self, dialect: Dialect, address: u8, query: Query) -> Option<Body> {
        sleep(PAUSE).await;
        self.exchange(&Frame::new(dialect, address, Body::Get(query.code, query.data())), |code, data| {
            query.is_answered_by(code, data)
        })
        .await
    }

    /// The first answer from the request's address. `fits` says which replies count.
    pub async fn exchange(&mut self, request: &Frame, fits: impl Fn(u8, &Data) -> bool) -> Option<Body> {
        self.heard.clear();
        self.port.write(&request.encode()).await.ok()?;
        let is_answer = |frame: &Frame| match &frame.body {
            _ if frame.address.is_some() && frame.address != request.address => false,
            Body::Reply(code, data) => fits(*code, data),
            body => matches!(body, Body::Accepted | Body::Refused),
        };
        let (mut decoder, mut buffer) = (Decoder::default(), [0; 128]);
        let listen = async {
            while self.heard.len() < MOST_HEARD {
                let count = self.port.read(&mut buffer).await.ok()?;
                self.heard.extend(&buffer[..count]);
                if let Some(frame) = decoder.feed(&buffer[..count]).into_iter().find(is_answer) {
                    return Some(frame.body);
                }
            }
            None
        };
        timeout(self.timeout, listen).await.ok()?
    }
}
