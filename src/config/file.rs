//! The config file's shape. These comments are the descriptions in its JSON Schema.

use std::collections::BTreeMap;
use std::path::PathBuf;

use schemars::JsonSchema;
use serde::Deserialize;

use super::scalars::{LongSpan, Name, Secret, Span, Topic};
use crate::dialect::Mac;

/// The configuration of display2mqtt. Relative paths start at this file.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(title = "display2mqtt", extend("patternProperties" = {"^(x-|\\.)": {}}))]
pub struct File {
    #[serde(default)]
    pub bridge: Bridge,
    #[serde(default)]
    pub mqtt: Mqtt,
    #[serde(default)]
    pub homeassistant: HomeAssistant,
    /// Display keys that apply to every display which does not set them.
    #[serde(default)]
    pub defaults: Display,
    /// Each needs `id`, `model`, and `host` or `serial`.
    pub displays: Option<Vec<Display>>,
    /// An inventory in CSV, .xlsx or .ods, whose columns are the display keys. It adds to `displays`.
    pub displays_file: Option<PathBuf>,
    /// Optional: naming a group on a display is enough.
    #[serde(default)]
    pub groups: BTreeMap<Name, Group>,
    /// Commands at times of the day.
    #[serde(default)]
    pub schedules: Vec<super::schedule::Entry>,
    /// The status page, its API and metrics. Off when absent.
    pub http: Option<Http>,
    /// BACnet/IP. Off when absent.
    pub bacnet: Option<Bacnet>,
    /// Modbus TCP. Off when absent.
    pub modbus: Option<Modbus>,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Bridge {
    /// Tells bridges on one broker apart. Default: main.
    pub id: Option<Name>,
    /// Where learned facts are kept. Default: $STATE_DIRECTORY, else the user's XDG state folder.
    pub state_dir: Option<PathBuf>,
    /// A folder of your own profiles.
    pub profiles_dir: Option<PathBuf>,
    /// Local time for the displays' clocks, such as Europe/Berlin. Default: the system's.
    pub timezone: Option<String>,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Mqtt {
    /// mqtt://HOST:PORT or mqtts://HOST:PORT. Default: mqtt://localhost:1883.
    pub url: Option<String>,
    /// Serve MQTT at `url`, for a site with no broker.
    pub embedded: Option<bool>,
    pub username: Option<String>,
    pub password: Option<Secret>,
    /// A file that holds the password.
    pub password_file: Option<PathBuf>,
    /// Default: display2mqtt.
    pub base_topic: Option<Topic>,
    /// Default: made from `base_topic` and `bridge.id`.
    pub client_id: Option<String>,
    /// Of what the bridge publishes. Default: 0.
    #[schemars(range(max = 2))]
    pub qos: Option<u8>,
    pub tls: Option<Tls>,
}

#[derive(Clone, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Tls {
    /// A private CA, in PEM. Default: the system's roots.
    pub ca_file: Option<PathBuf>,
    /// The bridge's own certificate, in PEM.
    pub cert_file: Option<PathBuf>,
    pub key_file: Option<PathBuf>,
    /// The SHA-256 of the broker's certificate, which is then trusted alone.
    pub fingerprint: Option<String>,
    /// Protocols to offer in the handshake. AWS IoT on port 443 needs x-amzn-mqtt-ca.
    #[schemars(extend("type" = ["array", "string", "null"]))]
    pub alpn: Option<Vec<String>>,
}

#[derive(Clone, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct HomeAssistant {
    /// Publish discovery. Default: true.
    pub enabled: bool,
    /// Default: homeassistant.
    pub discovery_prefix: Topic,
    /// Where Home Assistant announces that it has started. Default: homeassistant/status.
    pub status_topic: Topic,
    pub entities: Entities,
}

impl Default for HomeAssistant {
    fn default() -> Self {
        let (discovery_prefix, status_topic) = (Topic("homeassistant".into()), Topic("homeassistant/status".into()));
        Self { enabled: true, discovery_prefix, status_topic, entities: Entities::Standard }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Entities {
    /// Every property; the rarely used start disabled.
    Standard,
    /// power, power_state, source, volume, mute and signal.
    Minimal,
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum PowerOff {
    /// Backlight and sound off. The display keeps answering.
    ScreenOff,
    /// Saves more. Boards close their LAN port, and need Wake-on-LAN.
    Standby,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Display {
    /// Letters, digits, `_` and `-`. It is part of every topic.
    pub id: Option<Name>,
    /// A model such as RP6504, or a profile name.
    pub model: Option<String>,
    /// The display's LAN address.
    pub host: Option<String>,
    /// Default: the id.
    pub name: Option<String>,
    pub area: Option<String>,
    /// Default: the profile's.
    pub port: Option<u16>,
    /// A serial device, or socket://HOST:PORT for a serial gateway.
    pub serial: Option<String>,
    /// Default: the profile's.
    pub baud: Option<u32>,
    /// 1 to 98 on a daisy chain, or 0 to 253 for Samsung; 99 writes to every display on the line. Default: 1, or 0 for Samsung.
    #[schemars(range(min = 0, max = 253))]
    pub address: Option<u8>,
    pub groups: Option<Vec<String>>,
    /// What OFF means. Default: standby over RS-232, screen_off over LAN.
    pub power_off: Option<PowerOff>,
    /// For Wake-on-LAN. Default: learned from the display.
    #[schemars(with = "Option<String>")]
    pub mac: Option<Mac>,
    /// HOST or HOST:PORT to send Wake-on-LAN to.
    pub wake_address: Option<String>,
    /// Guarded properties to offer, such as factory_reset.
    pub allow: Option<Vec<String>>,
    /// Never send a set.
    pub read_only: Option<bool>,
    /// Keep the display's clock, which its timers run on, at local time.
    pub sync_clock: Option<bool>,
    /// For power, source, volume, mute and signal. Default: 5s.
    pub poll_interval: Option<Span>,
    /// For everything else that can change. Default: 5m.
    pub settings_interval: Option<Span>,
    /// For one reply. Default: 2s.
    pub timeout: Option<Span>,
    /// Between exchanges on the line. Default: 20ms.
    pub pause: Option<Span>,
    /// The longest that the display may take to start. Default: 90s.
    pub warm_up: Option<Span>,
    /// This display's number on BACnet.
    #[schemars(range(min = 1, max = 41000))]
    pub bacnet: Option<u32>,
    /// The serial number that the display must report. Another display in its place is sent nothing.
    #[schemars(extend("type" = ["string", "integer", "null"]))]
    pub expect_serial: Option<String>,
    /// For PJLink. Other profiles ignore it.
    pub password: Option<Secret>,
    /// A file that holds the password.
    pub password_file: Option<PathBuf>,
    /// How long a board may be silent and still count as asleep. Default: 4d.
    pub missing_after: Option<LongSpan>,
    /// This display's number on Modbus.
    #[schemars(range(min = 1, max = 654))]
    pub modbus: Option<u32>,
    /// Settings that the bridge sets back whenever the display reads otherwise, such as {wake_on_lan: ON}.
    #[schemars(with = "Option<BTreeMap<String, serde_json::Value>>")]
    pub keep: Option<BTreeMap<String, String>>,
}

impl Display {
    /// The inventory's columns.
    pub const KEYS: [&str; 27] = [
        "id",
        "model",
        "host",
        "name",
        "area",
        "port",
        "serial",
        "baud",
        "address",
        "groups",
        "power_off",
        "mac",
        "wake_address",
        "allow",
        "read_only",
        "sync_clock",
        "poll_interval",
        "settings_interval",
        "timeout",
        "pause",
        "warm_up",
        "bacnet",
        "expect_serial",
        "password",
        "password_file",
        "missing_after",
        "modbus",
    ];
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Group {
    pub name: Option<String>,
    /// Spaces out power-on, against inrush current. Default: 0s.
    pub stagger: Option<Span>,
    /// This group's number on BACnet.
    #[schemars(range(min = 1, max = 41000))]
    pub bacnet: Option<u32>,
    /// This group's number on Modbus.
    #[schemars(range(min = 1, max = 654))]
    pub modbus: Option<u32>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Http {
    /// Default: 127.0.0.1:8080.
    pub listen: Option<String>,
    /// Required unless `listen` is loopback.
    pub token: Option<Secret>,
    /// A file that holds the token.
    pub token_file: Option<PathBuf>,
    /// Let the page and the API find, add, change and remove displays. Default: false.
    pub manage: Option<bool>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Bacnet {
    /// An IPv4 address of this machine, with the port if it is not 47808.
    pub listen: String,
    /// Unique on the BACnet network.
    #[schemars(range(max = 4194302))]
    pub device_instance: u32,
    /// Let the BMS command the displays.
    #[serde(default)]
    pub writable: bool,
    /// HOST or HOST:PORT of a BBMD to register with as a foreign device, for a BMS on another subnet.
    pub bbmd: Option<String>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Modbus {
    /// An address of this machine, with the port if it is not 502.
    pub listen: String,
    /// Let controllers command the displays.
    #[serde(default)]
    pub writable: bool,
}
