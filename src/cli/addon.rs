//! `addon`: `run`, with the broker and the page's address from Home Assistant's Supervisor.

use std::path::{Path, PathBuf};
use std::time::Duration;

use serde::Deserialize;
use tracing::warn;

use super::Failure;
use crate::config::Endpoint;
use crate::document::{self, FileError, Source};
use crate::health::Health;
use crate::loader::{Addon, Loader, addon_source};
use crate::process::{Asked, Signals};
use crate::supervisor::Supervisor;

const BETWEEN_TRIES: Duration = Duration::from_secs(2);

const WAITING_PAGE: &str = "display2mqtt is waiting for an MQTT broker. Install and start the Mosquitto broker add-on, or name \
    another broker in this add-on's options.\n";

#[derive(clap::Args)]
pub struct Args {
    /// Holds options.json, and the state
    #[arg(long, value_name = "FOLDER", default_value = "/data")]
    data: PathBuf,
    /// May hold a config.yaml of your own
    #[arg(long, value_name = "FOLDER", default_value = "/config")]
    config_dir: PathBuf,
    /// Where the Supervisor's API is
    #[arg(long, value_name = "HOST:PORT", default_value = "supervisor", value_parser = |text: &str| Endpoint::parse(text, 80))]
    supervisor: Endpoint,
}

/// The add-on's options. Each stands for the environment variable of its name.
#[derive(Default, Deserialize)]
struct Options {
    mqtt_url: Option<String>,
    mqtt_username: Option<String>,
    mqtt_password: Option<String>,
}

pub async fn run(args: Args) -> Result<(), Failure> {
    let (mut signals, health) = (Signals::listen()?, Health::listen()?);
    let outside =
        |_| Failure::Usage("SUPERVISOR_TOKEN is not set, so this is no add-on; use `display2mqtt run`".into());
    let supervisor =
        Supervisor { endpoint: args.supervisor, token: std::env::var("SUPERVISOR_TOKEN").map_err(outside)? };
    let (path, options) = (args.config_dir.join("config.yaml"), options(&args.data.join("options.json"))?);
    let has_broker = options.mqtt_url.as_ref().is_some_and(|url| !url.trim().is_empty()) || names_a_broker(&path)?;
    let asking = async {
        let ingress = until_it_works("waiting for the Supervisor", async || supervisor.ingress().await).await;
        let options = if has_broker {
            options
        } else {
            if options.mqtt_username.is_some_and(|name| !name.is_empty()) {
                warn!(
                    "the option `mqtt_username` does nothing without `mqtt_url`; the Supervisor's broker comes with a login"
                );
            }
            tokio::select! {
                options = supervisors_broker(&supervisor) => options,
                never = crate::http::show_notice(ingress, WAITING_PAGE) => match never {},
            }
        };
        let variables = [
            ("DISPLAY2MQTT_MQTT_URL", options.mqtt_url),
            ("DISPLAY2MQTT_MQTT_USERNAME", options.mqtt_username),
            ("DISPLAY2MQTT_MQTT_PASSWORD", options.mqtt_password),
        ];
        let variables = variables.into_iter().filter_map(|(name, value)| Some((name, value?))).collect();
        Addon { data: args.data, ingress, variables }
    };
    let mut asking = std::pin::pin!(asking);
    loop {
        tokio::select! {
            addon = &mut asking => return super::run::serve(Loader::of_addon(path, addon), signals, health).await,
            // Restarting the add-on would bring no broker.
            question = health.next() => question.answer(true),
            asked = signals.next() => if asked == Asked::Stop {
                return Ok(());
            },
        }
    }
}

fn options(path: &Path) -> Result<Options, FileError> {
    let source: Source = addon_source(path)?;
    serde_json::from_str(&source.text)
        .map_err(|_| FileError::new(path, None, "is not the add-on's options; save them again"))
}

fn names_a_broker(path: &Path) -> Result<bool, FileError> {
    let root = addon_source(path)?.yaml()?;
    let key = |key| root.get("mqtt")?.get(key);
    Ok(key("url").is_some() || key("embedded").is_some_and(|node| document::read(node).unwrap_or(true)))
}

async fn supervisors_broker(supervisor: &Supervisor) -> Options {
    let advice = "waiting for a broker; install and start the Mosquitto broker add-on, or set the option `mqtt_url`";
    let broker = until_it_works(advice, async || supervisor.broker().await).await;
    let (scheme, endpoint) =
        (if broker.ssl { "mqtts" } else { "mqtt" }, Endpoint { host: broker.host, port: broker.port });
    Options {
        mqtt_url: Some(format!("{scheme}://{endpoint}")),
        mqtt_username: broker.username,
        mqtt_password: broker.password,
    }
}

/// Each cause is logged once.
async fn until_it_works<T>(advice: &str, ask: impl AsyncFn() -> Result<T, String>) -> T {
    let mut last_cause = String::new();
    loop {
        match ask().await {
            Ok(answer) => return answer,
            Err(cause) if cause != last_cause => {
                warn!("{advice} ({cause})");
                last_cause = cause;
            }
            Err(_) => {}
        }
        tokio::time::sleep(BETWEEN_TRIES).await;
    }
}
