//! A broker inside the bridge, for a site that has none. It keeps nothing on disk.

use std::net::SocketAddr;
use std::sync::Arc;

use mqtt5::broker::config::{StorageBackend, StorageConfig};
use mqtt5::broker::{BrokerConfig, MqttBroker, PasswordAuthProvider};
use tracing::error;

use crate::config::Broker;

/// The broker cuts a replay of retained messages at this many, and a display has about seventy.
const REPLAY_CAPACITY: usize = 2_000_000;

pub async fn start(broker: &Broker) -> Result<SocketAddr, String> {
    let failed = |why: &dyn std::fmt::Display| {
        format!("cannot serve MQTT at {}: {why}; if a broker runs there, remove `embedded`", broker.endpoint)
    };
    let addresses = tokio::net::lookup_host((broker.endpoint.host.as_str(), broker.endpoint.port)).await;
    let address = addresses
        .map_err(|error| failed(&error))?
        .min_by_key(SocketAddr::is_ipv6)
        .ok_or_else(|| failed(&"no such address"))?;
    // The broker's own error does not say why.
    std::net::TcpListener::bind(address).map_err(|error| failed(&error))?;
    let config = BrokerConfig::new()
        .with_bind_address(address)
        .with_storage(StorageConfig::new().with_backend(StorageBackend::Memory))
        .with_client_channel_capacity(REPLAY_CAPACITY)
        .with_sys_topics_enabled(false);
    let mut server = MqttBroker::with_config(config).await.map_err(|error| failed(&error))?;
    if let (Some(username), Some(password)) = (&broker.username, &broker.password) {
        let login = PasswordAuthProvider::new();
        login.add_user(username.clone(), password.expose()).map_err(|error| failed(&error))?;
        server = server.with_auth_provider(Arc::new(login));
    }
    let address = server.local_addr().unwrap_or(address);
    tokio::spawn(async move {
        if let Err(error) = server.run().await {
            error!("the embedded broker has stopped: {error}");
        }
    });
    Ok(address)
}
