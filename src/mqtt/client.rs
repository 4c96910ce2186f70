//! The only module that knows rumqttc. A client lives for one connection: a reconnecting one would
//! send what has gone stale meanwhile, and can wedge on a packet id.

use std::io::ErrorKind;
use std::time::Duration;

use rumqttc::{
    AsyncClient, ConnectReturnCode, ConnectionError, Event, EventLoop, LastWill, MqttOptions, Outgoing, Packet, QoS,
    StateError, SubscribeFilter, SubscribeReasonCode, TlsConfiguration, TlsError, Transport,
};

use super::{Message, tls};
use crate::config::Broker;

pub const KEEP_ALIVE: Duration = Duration::from_secs(15);
/// The most that MQTT allows. Anything less lets one large retained message end every connection.
const LARGEST_PACKET: usize = 268_435_455;
/// Short, so that a result never waits behind much.
const QUEUE: usize = 32;

/// Mosquitto drops a client's QoS 2 messages beyond twenty at a time.
const MOST_UNFINISHED: u16 = 16;

pub struct Client {
    inner: AsyncClient,
    qos: QoS,
}

pub struct Events {
    inner: Box<EventLoop>,
    client: AsyncClient,
}

pub enum Incoming {
    Message(Message),
    /// The places, in their request, of the subscriptions that were refused.
    Subscribed(Vec<usize>),
    /// The goodbye is on the wire.
    Left,
    Other,
}

/// The error says what to do about it, and holds no secret.
pub async fn connect(broker: &Broker, client_id: &str, will: Option<Message>) -> Result<(Client, Events), String> {
    let qos = rumqttc::qos(broker.qos).unwrap_or(QoS::AtMostOnce);
    let host = &broker.endpoint.host;
    let mut options = MqttOptions::new(client_id, host, broker.endpoint.port);
    options.set_keep_alive(KEEP_ALIVE).set_clean_session(true).set_max_packet_size(LARGEST_PACKET, LARGEST_PACKET);
    if qos == QoS::ExactlyOnce {
        options.set_inflight(MOST_UNFINISHED);
    }
    if let Some(username) = &broker.username {
        options.set_credentials(username, broker.password.as_ref().map_or("", |password| password.expose()));
    }
    if let Some(will) = will {
        options.set_last_will(LastWill::new(will.topic, will.payload, qos, will.retain));
    }
    if let Some(tls) = &broker.tls {
        options.set_transport(Transport::Tls(TlsConfiguration::Rustls(tls::client_config(tls)?)));
    }
    let (inner, mut events) = AsyncClient::new(options, QUEUE);
    events.network_options.set_tcp_nodelay(true);
    events.poll().await.map_err(|error| explain(&error, true))?;
    Ok((Client { inner: inner.clone(), qos }, Events { inner: Box::new(events), client: inner }))
}

/// Each of these fails only once the connection has, which `Events` reports.
impl Client {
    pub async fn publish(&self, message: Message) {
        self.inner.publish(message.topic, self.qos, message.retain, message.payload).await.ok();
    }

    /// At QoS 0: nothing is delivered twice, and Mosquitto replays every retained message.
    pub async fn subscribe(&self, filters: &[String]) {
        let filters = filters.iter().map(|filter| SubscribeFilter::new(filter.clone(), QoS::AtMostOnce));
        self.inner.subscribe_many(filters).await.ok();
    }

    /// Hanging up at once would cut off what the broker has not yet taken. It answers an
    /// unsubscribe after all of that, and `Events` then says goodbye.
    pub async fn leave(&self) {
        self.inner.unsubscribe("goodbye").await.ok();
    }
}

impl Events {
    /// Nothing is sent either unless this is being awaited.
    pub async fn next(&mut self) -> Result<Incoming, String> {
        Ok(match self.inner.poll().await.map_err(|error| explain(&error, false))? {
            Event::Incoming(Packet::Publish(publish)) => Incoming::Message(Message {
                topic: publish.topic,
                payload: publish.payload.into(),
                retain: publish.retain,
            }),
            Event::Incoming(Packet::SubAck(ack)) => {
                let codes = ack.return_codes.iter().enumerate();
                Incoming::Subscribed(
                    codes.filter(|(_, code)| **code == SubscribeReasonCode::Failure).map(|(place, _)| place).collect(),
                )
            }
            Event::Incoming(Packet::UnsubAck(_)) => {
                self.client.try_disconnect().map_or(Incoming::Left, |()| Incoming::Other)
            }
            Event::Outgoing(Outgoing::Disconnect) => Incoming::Left,
            _ => Incoming::Other,
        })
    }
}

fn explain(error: &ConnectionError, connecting: bool) -> String {
    use ConnectReturnCode::{BadClientId, BadUserNamePassword, NotAuthorized};
    let io = match error {
        ConnectionError::Io(io) | ConnectionError::Tls(TlsError::Io(io)) => Some(io),
        ConnectionError::MqttState(StateError::Io(io) | StateError::Deserialization(rumqttc::Error::Io(io))) => {
            Some(io)
        }
        _ => None,
    };
    if let Some(tls) = io.and_then(|io| io.get_ref()?.downcast_ref()) {
        return tls::explain(tls);
    }
    match (error, io.map(std::io::Error::kind)) {
        (ConnectionError::ConnectionRefused(BadUserNamePassword | NotAuthorized), _) => {
            "it refused the login; check `username` and `password`".into()
        }
        (ConnectionError::ConnectionRefused(BadClientId), _) => {
            "it refused the client id; set another `client_id`".into()
        }
        (ConnectionError::ConnectionRefused(code), _) => format!("it refused the connection ({code:?}); see its log"),
        (
            ConnectionError::NetworkTimeout
            | ConnectionError::FlushTimeout
            | ConnectionError::MqttState(StateError::AwaitPingResp),
            _,
        ) => "it does not answer; check `url` and the network".into(),
        (_, Some(ErrorKind::ConnectionRefused)) => {
            "nothing listens there; start the broker, check `url`, or set `embedded: true`".into()
        }
        (ConnectionError::MqttState(_), _) | (_, Some(ErrorKind::ConnectionReset | ErrorKind::UnexpectedEof))
            if connecting =>
        {
            "it hung up; check that the port is MQTT's, mqtt:// against mqtts://, and whether it wants `tls.cert_file`"
                .into()
        }
        (ConnectionError::MqttState(StateError::ConnectionAborted), _) => "it closed the connection".into(),
        (ConnectionError::NotConnAck(_), _) => "what answers there is no MQTT broker; check `url`".into(),
        _ => io.map_or_else(|| error.to_string(), ToString::to_string),
    }
}
