//! One port or socket, and the displays that share it. `dispatcher` decides; `task` does the IO.

mod dispatcher;
mod port;
mod task;
mod telnet;
mod wake;

use std::sync::{Arc, Mutex};
use std::time::Instant;

use tokio::sync::Notify;

pub use dispatcher::{Action, Dispatcher, ExchangeResult};
pub use port::{OpenError, Port};
pub use telnet::Telnet;
#[cfg(feature = "bacnet")]
pub use wake::local_subnet;
pub use wake::subnets;

use crate::display::{Change, Display, Finished, Now, State};
use crate::process::lock;

/// Hears of everything that happens on a line. It is called with the line locked.
pub trait Observer: Send + Sync {
    fn changed(&self, state: &State, change: Change);
    fn exchanged(&self, exchange: ExchangeResult);
    /// The serial number or MAC of the entry `owner` has answered on this line.
    fn disputed(&self, owner: Arc<str>);
}

pub fn now() -> Now {
    Now { at: Instant::now(), wall: jiff::Timestamp::now() }
}

/// Only its task touches the wire. The lock lets the fronts hand in commands and read the latest state.
pub struct Line {
    dispatcher: Mutex<Dispatcher>,
    observer: Arc<dyn Observer>,
    changed: Notify,
    /// When the task means to run next, for the watchdog.
    due: Mutex<Instant>,
}

impl Line {
    /// Runs until its last display is removed.
    pub fn spawn(dispatcher: Dispatcher, observer: Arc<dyn Observer>) -> Arc<Self> {
        let line = Arc::new(Self {
            dispatcher: Mutex::new(dispatcher),
            observer,
            changed: Notify::new(),
            due: Mutex::new(Instant::now()),
        });
        tokio::spawn(task::run(line.clone()));
        line
    }

    /// Changes something, and lets the task act on it.
    pub fn update<T>(&self, change: impl FnOnce(&mut Dispatcher) -> T) -> T {
        let result = self.drive(change);
        self.changed.notify_one();
        result
    }

    /// Does nothing if the display has left the line.
    pub fn update_display(&self, id: &str, change: impl FnOnce(&mut Display)) {
        self.update(|dispatcher| dispatcher.display_mut(id).map(change));
    }

    pub fn inspect<T>(&self, id: &str, look: impl FnOnce(&Display) -> T) -> Option<T> {
        lock(&self.dispatcher).display(id).map(look)
    }

    pub fn due(&self) -> Instant {
        *lock(&self.due)
    }

    /// Runs `action` and hands on what came of it: changes first, so that no result outruns its state.
    fn drive<T>(&self, action: impl FnOnce(&mut Dispatcher) -> T) -> T {
        let mut results = Vec::new();
        let mut dispatcher = lock(&self.dispatcher);
        let value = action(&mut dispatcher);
        dispatcher.drain_exchanges(|exchange| self.observer.exchanged(exchange));
        dispatcher.drain_outputs(|state, output| {
            if !output.change.is_empty() {
                self.observer.changed(state, output.change);
            }
            if let Some(mac) = output.wake {
                tokio::spawn(wake::send(mac, state.config().clone(), state.memory().last_address));
            }
            output.disputed.into_iter().for_each(|owner| self.observer.disputed(owner));
            results.extend(output.results);
        });
        drop(dispatcher);
        results.into_iter().for_each(Finished::deliver);
        value
    }
}
