//! `run`: the daemon, and what it tells systemd.

use std::sync::Arc;
use std::time::Duration;

use sd_notify::NotifyState;
use tracing::{error, info, warn};

use super::{ConfigArgs, Failure};
use crate::bridge::Bridge;
use crate::health::Health;
use crate::loader::Loader;
use crate::process::{Asked, Signals};

pub async fn run(args: ConfigArgs) -> Result<(), Failure> {
    let (signals, health) = (Signals::listen()?, Health::listen()?);
    serve(Loader::new(args.path()?), signals, health).await
}

pub async fn serve(loader: Loader, mut signals: Signals, health: Health) -> Result<(), Failure> {
    let (config, loader) = (loader.load()?, Arc::new(loader));
    if loader.state_dir(&config).is_none() {
        warn!("there is no folder for the state file, so a restart will forget learned MACs; set `bridge.state_dir`");
    }
    let bridge = Bridge::start(config, Some(loader.clone())).await?;
    notify(&[NotifyState::Ready]);
    let watchdog = sd_notify::watchdog_enabled();
    let mut feeding =
        tokio::time::interval(watchdog.map_or(Duration::MAX, |limit| (limit / 3).max(Duration::from_millis(1))));
    loop {
        tokio::select! {
            asked = signals.next() => match asked {
                Asked::Stop => break,
                Asked::Reload => reload(&bridge, &loader),
            },
            question = health.next() => question.answer(bridge.is_making_progress()),
            _ = feeding.tick(), if watchdog.is_some() => if bridge.is_making_progress() {
                notify(&[NotifyState::Watchdog]);
            },
        }
    }
    info!("stopping");
    notify(&[NotifyState::Stopping]);
    bridge.stop().await;
    Ok(())
}

fn reload(bridge: &Bridge, loader: &Loader) {
    let began = NotifyState::monotonic_usec_now();
    notify(&[NotifyState::Reloading].into_iter().chain(began).collect::<Vec<_>>());
    let status = match loader.load() {
        Ok(config) => {
            bridge.reload(&config);
            String::new()
        }
        Err(error) => {
            error!("not reloaded, and the old config runs on: {error}");
            "The last reload was refused; see the log".into()
        }
    };
    notify(&[NotifyState::Ready, NotifyState::Status(&status)]);
}

/// Does nothing outside systemd.
fn notify(states: &[NotifyState]) {
    if let Err(error) = sd_notify::notify(states) {
        warn!("cannot notify systemd: {error}");
    }
}
