//! What an add-on asks of Home Assistant's Supervisor.

use std::error::Error;
use std::net::{IpAddr, SocketAddr};
use std::time::Duration;

use axum::body::{Body, to_bytes};
use hyper::header::{AUTHORIZATION, HOST};
use hyper_util::rt::TokioIo;
use serde::Deserialize;
use serde::de::DeserializeOwned;

use crate::config::Endpoint;
use crate::net::{self, Purpose};

const PATIENCE: Duration = Duration::from_secs(15);
/// An add-on's info holds its whole description.
const LARGEST_ANSWER: usize = 1 << 20;

pub struct Supervisor {
    pub endpoint: Endpoint,
    pub token: String,
}

#[derive(Deserialize)]
pub struct Broker {
    pub host: String,
    pub port: u16,
    #[serde(default)]
    pub ssl: bool,
    pub username: Option<String>,
    pub password: Option<String>,
}

#[derive(Deserialize)]
#[serde(tag = "result", rename_all = "lowercase")]
enum Answer<T> {
    Ok { data: T },
    Error { message: Option<String> },
}

impl Supervisor {
    /// Where it sends the page's requests. On the host's network the port is its choice.
    pub async fn ingress(&self) -> Result<SocketAddr, String> {
        #[derive(Deserialize)]
        struct Info {
            ip_address: IpAddr,
            ingress_port: u16,
        }
        self.get("/addons/self/info").await.map(|info: Info| SocketAddr::new(info.ip_address, info.ingress_port))
    }

    /// It fails while no broker add-on runs.
    pub async fn broker(&self) -> Result<Broker, String> {
        self.get("/services/mqtt").await
    }

    async fn get<T: DeserializeOwned>(&self, path: &str) -> Result<T, String> {
        let answer = tokio::time::timeout(PATIENCE, self.exchange(path)).await.unwrap_or(Err("no answer".into()));
        let (status, body) =
            answer.map_err(|error| format!("cannot ask the Supervisor at {}: {error}", self.endpoint))?;
        // The parser's own error could repeat the broker's password.
        match serde_json::from_slice(&body) {
            Ok(Answer::Ok { data }) => Ok(data),
            Ok(Answer::Error { message: Some(message) }) => Err(format!("the Supervisor says {message:?}")),
            _ => Err(format!("the Supervisor's answer to {path} is not understood, and has the status {status}")),
        }
    }

    async fn exchange(&self, path: &str) -> Result<(hyper::StatusCode, bytes::Bytes), Box<dyn Error>> {
        let addresses = net::look_up(&self.endpoint.host, Purpose::Broker, net::LOOKUP_PATIENCE).await?;
        let addresses: Vec<_> =
            addresses.into_iter().map(|address| SocketAddr::new(address, self.endpoint.port)).collect();
        let socket = tokio::net::TcpStream::connect(&addresses[..]).await?;
        let (mut sender, connection) = hyper::client::conn::http1::handshake(TokioIo::new(socket)).await?;
        tokio::spawn(connection);
        let request = hyper::Request::get(path)
            .header(HOST, &self.endpoint.host)
            .header(AUTHORIZATION, format!("Bearer {}", self.token));
        let (head, body) = sender.send_request(request.body(Body::empty())?).await?.into_parts();
        Ok((head.status, to_bytes(Body::new(body), LARGEST_ANSWER).await?))
    }
}
