//! Talks to running bridges through the broker, for `get` and `set`.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use serde_json::{Map, Value as Json};
use tokio::time::timeout;

use super::client::{self, Client, Events, Incoming};
use super::ghosts::Claim;
use super::topics::Route;
use super::{Message, Topics};
use crate::config::Config;
use crate::fleet::Target;

/// For a broker whose ACL swallows the echo.
const REPLAY_PATIENCE: Duration = Duration::from_secs(2);

pub struct Remote {
    client: Client,
    events: Events,
    topics: Topics,
    /// The online bridges that have the target.
    bridges: BTreeSet<String>,
    /// Those that have it too, and are not running.
    pub absent: BTreeSet<String>,
    info: Json,
    token: String,
}

/// What a `get` brought, by property.
#[derive(Default)]
pub struct Readings {
    pub values: Map<String, Json>,
    /// Answered from memory, because the display did not.
    pub stale: BTreeSet<String>,
}

impl Remote {
    /// Fails at once if no running bridge has the target.
    pub async fn connect(config: &Config, target: Target<'_>) -> Result<Self, String> {
        let (topics, token) = (Topics::new(config), format!("cli-{:016x}", fastrand::u64(..)));
        let (client, events) = client::connect(&config.broker, &token, None).await.map_err(|error| {
            let consequence = if config.broker.embedded { "no bridge is running: " } else { "" };
            format!("{consequence}cannot connect to the broker {}: {error}", config.broker.url())
        })?;
        let mut remote =
            Self { client, events, topics, bridges: BTreeSet::new(), absent: BTreeSet::new(), info: Json::Null, token };
        let (mut online, mut owners) = (BTreeSet::new(), BTreeSet::new());
        timeout(REPLAY_PATIENCE, remote.survey(target, &mut online, &mut owners)).await.unwrap_or(Ok(()))?;
        (remote.bridges, remote.absent) = (&owners & &online, &owners - &online);
        let (Target::Display(name) | Target::Group(name)) = target;
        match owners.first() {
            _ if !remote.bridges.is_empty() => Ok(remote),
            _ if online.is_empty() => {
                Err(format!("no bridge is running on {}; start one with `display2mqtt run`", config.broker.url()))
            }
            Some(owner) => Err(format!("`{name}` belongs to the bridge {owner:?}, which is not running")),
            None => Err(format!(
                "no running bridge has {name:?}; `display2mqtt check` lists the displays, and `set` takes a group as group/NAME"
            )),
        }
    }

    /// Reads what is retained. A message to ourselves comes back behind all of it.
    async fn survey(
        &mut self,
        target: Target<'_>,
        online: &mut BTreeSet<String>,
        owners: &mut BTreeSet<String>,
    ) -> Result<(), String> {
        let (echo, info) = (self.topics.any_bridge(&self.token, "echo"), self.topics.target(target, "info"));
        let bridges = ["availability", "info"].map(|leaf| self.topics.any_bridge("+", leaf));
        self.client.subscribe(&[bridges.to_vec(), vec![info.clone(), echo.clone()]].concat()).await;
        self.client.publish(Message::fleeting(echo.clone(), "echo")).await;
        loop {
            let Incoming::Message(message) = self.events.next().await? else { continue };
            let has_target = |claim: Claim| match target {
                Target::Display(id) => claim.displays.contains(id),
                Target::Group(name) => claim.groups.contains(name),
            };
            match self.topics.route(&message.topic) {
                _ if message.topic == echo => return Ok(()),
                _ if message.topic == info => self.info = serde_json::from_slice(&message.payload).unwrap_or_default(),
                Some(Route::Bridge(id, "availability")) if message.payload == b"online" => {
                    _ = online.insert(id.to_owned())
                }
                Some(Route::Bridge(id, "info")) if serde_json::from_slice(&message.payload).is_ok_and(has_target) => {
                    _ = owners.insert(id.to_owned())
                }
                _ => {}
            }
        }
    }

    /// The next message that was published after we subscribed.
    async fn next(&mut self) -> Result<Message, String> {
        loop {
            let Incoming::Message(message @ Message { retain: false, .. }) = self.events.next().await? else {
                continue;
            };
            return match self.topics.route(&message.topic) {
                Some(Route::Bridge(id, "availability"))
                    if message.payload == b"offline" && self.bridges.contains(id) =>
                {
                    Err(format!("the bridge {id:?} stopped before it had answered"))
                }
                _ => Ok(message),
            };
        }
    }

    /// Calls `report` with each result, until every bridge has given all of its.
    pub async fn set(
        &mut self,
        target: Target<'_>,
        mut command: Map<String, Json>,
        mut report: impl FnMut(&Json),
    ) -> Result<(), String> {
        let mut missing = command.len() * self.bridges.len();
        let properties = command.len();
        command.insert("transaction".into(), self.token.clone().into());
        self.client.subscribe(&[self.topics.target(target, "result")]).await;
        self.client
            .publish(Message::fleeting(self.topics.target(target, "set"), Json::from(command).to_string()))
            .await;
        while missing > 0 {
            let result: Json = serde_json::from_slice(&self.next().await?.payload).unwrap_or_default();
            if result["transaction"] == self.token {
                missing = missing.saturating_sub(if result["property"].is_null() { properties } else { 1 });
                report(&result);
            }
        }
        Ok(())
    }

    /// The target's properties that have a value, with whether each is a number.
    pub fn stateful(&self) -> Vec<(String, bool)> {
        let properties = self.info["properties"].as_object().into_iter().flatten();
        let has_state =
            |(name, about): &(&String, &Json)| about["kind"] != "action" && *name != "key" && *name != "clock";
        let is_polled = properties.clone().any(|(_, about)| about["readable"] == true);
        properties
            .filter(has_state)
            .filter(|_| is_polled)
            .map(|(name, about)| (name.clone(), about["kind"] == "number"))
            .collect()
    }

    pub fn is_write_only(&self, property: &str) -> bool {
        self.info["properties"][property]["readable"] == false
    }

    pub async fn get(&mut self, id: &str, wanted: &[(String, bool)]) -> Result<Readings, String> {
        let stale = self.topics.any_bridge("+", &format!("stale/{id}"));
        self.client.subscribe(&[self.topics.display(id, "+"), stale]).await;
        // Nothing is sent until we read, so only a few messages can be queued.
        let leaves = if wanted.len() > 16 {
            vec!["get".into()]
        } else {
            wanted.iter().map(|(name, _)| format!("get/{name}")).collect()
        };
        for leaf in leaves {
            self.client.publish(Message::fleeting(self.topics.display(id, &leaf), "now")).await;
        }
        let mut missing: BTreeMap<_, _> =
            wanted.iter().map(|(name, is_number)| (self.topics.display(id, name), (name, *is_number))).collect();
        let mut readings = Readings {
            values: wanted.iter().map(|(name, _)| (name.clone(), Json::Null)).collect(),
            stale: BTreeSet::new(),
        };
        while !missing.is_empty() {
            let message = self.next().await?;
            let text = String::from_utf8_lossy(&message.payload);
            if let Some((name, is_number)) = missing.remove(&message.topic).filter(|_| text != "None") {
                readings.values[name] = text.parse::<i64>().ok().filter(|_| is_number).map_or(text.into(), Json::from);
            } else if let Some(Route::Bridge(..)) = self.topics.route(&message.topic) {
                for (name, value) in serde_json::from_str::<Map<_, _>>(&text).unwrap_or_default() {
                    if missing.remove(&self.topics.display(id, &name)).is_some() {
                        readings.values[&name] = value;
                        readings.stale.insert(name);
                    }
                }
            }
        }
        Ok(readings)
    }
}
