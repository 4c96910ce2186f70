//! Keeps a connection to the broker, and runs the inbox and the outbox on it.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use tokio::sync::{Notify, mpsc, watch};
use tokio::task::JoinHandle;
use tokio::time::{sleep, sleep_until, timeout};
use tracing::{debug, info, warn};

use super::client::{self, Client, Events, Incoming, KEEP_ALIVE};
use super::discovery::Discovery;
use super::inbox::Inbox;
use super::outbox::Outbox;
use super::{Message, Topics};
use crate::config::{Broker, Config};
use crate::fleet::{Fleet, Watcher};
use crate::line::lock;
use crate::store::Store;

const FIRST_RETRY: Duration = Duration::from_millis(250);
const LONGEST_RETRY: Duration = Duration::from_secs(5);
/// Two clients with one id throw each other out. Longer waits keep that from swamping the broker.
const LONGEST_RETRY_WHEN_DROPPED: Duration = Duration::from_secs(30);
const STABLE_AFTER: Duration = Duration::from_secs(60);
const GOODBYE_PATIENCE: Duration = Duration::from_secs(2);
const BETWEEN_SAVES: Duration = Duration::from_secs(1);

pub struct Front {
    shared: Arc<Shared>,
    stop: watch::Sender<Option<Exit>>,
    task: JoinHandle<()>,
}

#[derive(PartialEq)]
enum Exit {
    Offline,
    Vanish,
}

struct Shared {
    broker: Broker,
    topics: Topics,
    fleet: Arc<Fleet>,
    watcher: Arc<Watcher>,
    outbox: Mutex<Outbox>,
    prod: Notify,
    store: Store,
}

impl Front {
    pub fn start(config: &Config, fleet: Arc<Fleet>, store: Store) -> Self {
        let discovery = Discovery { topics: Topics::new(config), settings: config.home_assistant.clone() };
        let (sender, results) = mpsc::unbounded_channel();
        let inbox = Inbox::new(fleet.clone(), discovery.clone(), sender);
        let shared = Arc::new(Shared {
            broker: config.broker.clone(),
            topics: discovery.topics.clone(),
            watcher: fleet.watch(),
            outbox: Mutex::new(Outbox::new(fleet.clone(), discovery, store.load())),
            fleet,
            prod: Notify::new(),
            store,
        });
        let (stop, stopping) = watch::channel(None);
        let (saver, session) = (shared.clone(), shared.clone());
        tokio::spawn(async move {
            loop {
                sleep(BETWEEN_SAVES).await;
                saver.save_ledger().await;
            }
        });
        let task = tokio::spawn(async move { session.stay_connected(inbox, results, stopping).await });
        Self { shared, stop, task }
    }

    /// Waits for the removal of what has left the config, and then removes the bridge itself.
    pub async fn vanish(self) {
        let is_busy =
            || self.shared.fleet.metrics().broker_connected.get() == 1 && lock(&self.shared.outbox).ghosts.has_work();
        while is_busy() && !self.task.is_finished() {
            sleep(FIRST_RETRY).await;
        }
        self.stop.send_replace(Some(Exit::Vanish));
        timeout(GOODBYE_PATIENCE, self.task).await.ok();
    }

    /// Publishes the last results and `offline`.
    pub async fn stop(self) {
        self.stop.send_replace(Some(Exit::Offline));
        timeout(GOODBYE_PATIENCE, self.task).await.ok();
        self.shared.save_ledger().await;
    }
}

impl Shared {
    async fn save_ledger(&self) {
        let unsaved = {
            let ledger = &mut lock(&self.outbox).ghosts.ledger;
            std::mem::take(&mut ledger.unsaved).then(|| ledger.clone())
        };
        if let Some(ledger) = unsaved {
            self.store.save(ledger).await;
        }
    }

    fn offline(&self) -> Message {
        Message::retained(self.topics.bridge("availability"), "offline")
    }

    async fn stay_connected(
        &self,
        mut inbox: Inbox,
        mut results: mpsc::UnboundedReceiver<Message>,
        mut stopping: watch::Receiver<Option<Exit>>,
    ) {
        let (url, connected) = (self.broker.url(), &self.fleet.metrics().broker_connected);
        let (mut failures, mut drops, mut last_error) = (0, 0, String::new());
        loop {
            self.fleet.front_is_alive_for(LONGEST_RETRY_WHEN_DROPPED + KEEP_ALIVE);
            let wait = match client::connect(&self.broker, &self.broker.client_id, Some(self.offline())).await {
                Err(error) => {
                    if error != last_error {
                        warn!("cannot connect to the broker {url}: {error}");
                    }
                    (failures, drops, last_error) = (failures + 1, 0, error);
                    backoff(failures, LONGEST_RETRY)
                }
                Ok((client, events)) => {
                    let since = Instant::now();
                    if drops < 3 {
                        info!("connected to the broker {url}")
                    } else {
                        debug!("connected to the broker {url}")
                    }
                    connected.set(1);
                    let filters = inbox.subscriptions();
                    let ended = tokio::select! {
                        biased;
                        ended = self.receive(events, &mut inbox, &filters) => ended,
                        ended = self.send(client, &filters, &mut results, &mut stopping) => ended,
                    };
                    connected.set(0);
                    let Err(error) = ended else { return };
                    (failures, last_error) = (0, String::new());
                    drops = if since.elapsed() < STABLE_AFTER { drops + 1 } else { 1 };
                    self.report_drop(drops, &error);
                    backoff(drops, LONGEST_RETRY_WHEN_DROPPED)
                }
            };
            if timeout(wait, stopping.wait_for(Option::is_some)).await.is_ok() {
                return;
            }
        }
    }

    fn report_drop(&self, drops: u32, error: &str) {
        match drops {
            ..3 => warn!("lost the broker {}: {error}", self.broker.url()),
            3 => warn!(
                "the broker keeps dropping this connection; another client probably has the client id {:?}. \
                 Give each bridge its own `bridge.id`. Backing off",
                self.broker.client_id
            ),
            _ => debug!("lost the broker again: {error}"),
        }
    }

    async fn receive(&self, mut events: Events, inbox: &mut Inbox, filters: &[String]) -> Result<(), String> {
        loop {
            let incoming = events.next().await?;
            self.fleet.front_is_alive_for(LONGEST_RETRY_WHEN_DROPPED + KEEP_ALIVE);
            match incoming {
                Incoming::Message(message) => {
                    if inbox.receive(&message, &self.outbox) {
                        self.prod.notify_one();
                    }
                    // In a flood the socket never runs dry, and the lines and the results need their turn.
                    tokio::task::yield_now().await;
                }
                Incoming::Subscribed(refused) => {
                    for filter in refused.into_iter().filter_map(|place| filters.get(place)) {
                        warn!("the broker refuses the subscription to {filter}; allow it in the broker's ACL");
                    }
                }
                Incoming::Left => return Ok(()),
                _ => {}
            }
        }
    }

    /// Never returns: `receive` sees the connection end.
    async fn send(
        &self,
        client: Client,
        filters: &[String],
        results: &mut mpsc::UnboundedReceiver<Message>,
        stopping: &mut watch::Receiver<Option<Exit>>,
    ) -> Result<(), String> {
        client.subscribe(filters).await;
        lock(&self.outbox).on_connected(Instant::now());
        let mut result = None;
        while stopping.borrow().is_none() {
            let next = self
                .gather(result.take(), results, |outbox| outbox.next(Instant::now()).ok_or_else(|| outbox.deadline()));
            match next {
                Ok(message) => client.publish(message).await,
                Err(deadline) => tokio::select! {
                    received = results.recv() => result = received,
                    () = self.watcher.changed() => {}
                    () = self.prod.notified() => {}
                    () = sleep_until(deadline.unwrap_or_else(|| Instant::now() + STABLE_AFTER).into()) => {}
                    _ = stopping.changed() => {}
                },
            }
        }
        let last = if *stopping.borrow() == Some(Exit::Vanish) {
            lock(&self.outbox).erase_bridge()
        } else {
            vec![self.offline()]
        };
        for message in self.gather(result, results, Outbox::take_results).into_iter().chain(last) {
            client.publish(message).await;
        }
        client.leave().await;
        std::future::pending().await
    }

    /// Brings the outbox up to date, changes before results, and then asks it.
    fn gather<T>(
        &self,
        first: Option<Message>,
        results: &mut mpsc::UnboundedReceiver<Message>,
        ask: impl FnOnce(&mut Outbox) -> T,
    ) -> T {
        let mut outbox = lock(&self.outbox);
        outbox.add_news(self.watcher.take(), Instant::now());
        first
            .into_iter()
            .chain(std::iter::from_fn(|| results.try_recv().ok()))
            .for_each(|result| outbox.add_result(result));
        ask(&mut outbox)
    }
}

/// With jitter, so that two bridges fall out of step.
fn backoff(attempt: u32, longest: Duration) -> Duration {
    (FIRST_RETRY * (1 << attempt.saturating_sub(1).min(10))).min(longest).mul_f64(0.75 + fastrand::f64() / 4.0)
}
