//! Text in, checked settings out.

mod broker;
mod display;
mod file;
mod habits;
mod inventory;
mod keep;
mod link;
mod orders;
mod scalars;
mod schedule;
mod secrets;
mod servers;
mod site;
#[cfg(test)]
pub mod tests;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use jiff::tz::TimeZone;

pub use broker::{Broker, Tls};
pub use display::DisplayConfig;
pub use file::{Entities, HomeAssistant, PowerOff};
pub use inventory::Column;
pub use link::{Endpoint, Link, padded_address};
pub use scalars::{Secret, duration, is_name};
pub use schedule::{Recipient, Schedule};
pub use servers::{Bacnet, Http, Modbus};
pub use site::GroupConfig;

use crate::document::{Content, FileError, Node, Problem, Source, read};
use crate::profile::Catalogue;

#[derive(Clone, Debug)]
pub struct Config {
    pub bridge_id: String,
    /// `None` leaves the choice to the environment.
    pub state_dir: Option<PathBuf>,
    pub broker: Broker,
    pub home_assistant: HomeAssistant,
    pub displays: Vec<Arc<DisplayConfig>>,
    pub groups: Vec<GroupConfig>,
    pub schedules: Vec<Schedule>,
    pub http: Option<Http>,
    pub bacnet: Option<Bacnet>,
    pub modbus: Option<Modbus>,
    pub catalogue: Catalogue,
    /// Things that are no mistake, but that the user may not have meant.
    pub notes: Vec<String>,
    /// How the inventory was read.
    pub columns: Vec<Column>,
}

/// Looks up an environment variable.
pub type Environment<'a> = &'a dyn Fn(&str) -> Option<String>;

/// The file that the user named, or else the first of the usual places.
pub fn locate(named: Option<&Path>) -> Result<PathBuf, FileError> {
    let usual = ["config.yaml", "/etc/display2mqtt/config.yaml"].map(Path::new);
    named.or(usual.into_iter().find(|path| path.exists())).map(Path::to_owned).ok_or_else(|| {
        let message = "not found here or in /etc/display2mqtt; name one with --config, or try `display2mqtt demo`";
        FileError::new(usual[0], None, message)
    })
}

/// A JSON Schema of the config file, for editors.
pub fn schema() -> schemars::Schema {
    schemars::schema_for!(file::File)
}

impl Config {
    pub fn load(path: &Path) -> Result<Self, FileError> {
        Self::parse(&Source::open(path)?, &|name| std::env::var(name).ok().filter(|value| !value.is_empty()))
    }

    pub fn parse(source: &Source, environment: Environment) -> Result<Self, FileError> {
        let explain = |problem| source.explain(problem);
        let folder = source.path.parent().unwrap_or(Path::new(""));
        let mut root = source.yaml()?;
        if let Content::Map(entries) = &mut root.content {
            // Keys such as `x-classroom` are there to hold anchors.
            entries.retain(|(key, _)| !key.text().is_some_and(|key| key.starts_with("x-") || key.starts_with('.')));
        }
        habits::refuse_foreign_keys(&root, source)?;
        habits::open_bare_http(&mut root, source);
        secrets::resolve(&mut root, source, folder)?;
        let file: file::File = read(&root).map_err(explain)?;

        let bridge_id = file.bridge.id.as_ref().map_or("main", |id| &id.0).to_owned();
        let catalogue = catalogue(file.bridge.profiles_dir.as_ref().map(|path| folder.join(path)))?;
        let timezone = timezone(file.bridge.timezone.as_deref(), root.at("bridge")).map_err(explain)?;
        let broker = Broker::new(&file.mqtt, &bridge_id, folder, environment, root.at("mqtt")).map_err(explain)?;
        let http = file.http.as_ref().map(|http| Http::new(http, folder, root.at("http")));
        let bacnet = file.bacnet.as_ref().map(|bacnet| Bacnet::new(bacnet, root.at("bacnet")));
        let (http, bacnet) = (http.transpose().map_err(explain)?, bacnet.transpose().map_err(explain)?);
        let modbus = file.modbus.as_ref().map(|modbus| Modbus::new(modbus, root.at("modbus")));
        let modbus = modbus.transpose().map_err(explain)?;
        let mut site = site::read(&file, source, &root, &catalogue, &timezone)?;
        let schedules =
            schedule::read_all(&file.schedules, root.at("schedules"), &mut site, timezone.as_ref()).map_err(explain)?;
        Ok(Self {
            bridge_id,
            state_dir: file.bridge.state_dir.map(|path| folder.join(path)),
            broker,
            home_assistant: file.homeassistant,
            displays: site.displays,
            groups: site.groups,
            schedules,
            http,
            bacnet,
            modbus,
            catalogue,
            notes: site.notes,
            columns: site.columns,
        })
    }

    /// The name of a state file. Bridges can share a folder.
    pub fn state_file(&self, kind: &str) -> String {
        format!("{}.{}.{kind}.json", self.broker.base_topic.replace('/', "+"), self.bridge_id)
    }

    /// The keys that differ in `new` and that a reload cannot apply.
    pub fn needs_restart(&self, new: &Self) -> Vec<&'static str> {
        let (old_broker, new_broker) = (&self.broker, &new.broker);
        let differences = [
            ("bridge.id", self.bridge_id != new.bridge_id),
            ("bridge.state_dir", self.state_dir != new.state_dir),
            ("mqtt.url", old_broker.url() != new_broker.url()),
            ("mqtt.embedded", old_broker.embedded != new_broker.embedded),
            ("mqtt.username", old_broker.username != new_broker.username),
            ("mqtt.password", old_broker.password != new_broker.password),
            ("mqtt.base_topic", old_broker.base_topic != new_broker.base_topic),
            ("mqtt.client_id", old_broker.client_id != new_broker.client_id),
            ("mqtt.qos", old_broker.qos != new_broker.qos),
            ("mqtt.tls", old_broker.tls != new_broker.tls),
            ("homeassistant", self.home_assistant != new.home_assistant),
            ("http", self.http != new.http),
            ("bacnet", self.bacnet != new.bacnet),
            ("modbus", self.modbus != new.modbus),
        ];
        differences.into_iter().filter(|(_, differs)| *differs).map(|(key, _)| key).collect()
    }
}

/// The built-in profiles, and every YAML file in `folder`.
pub fn catalogue(folder: Option<PathBuf>) -> Result<Catalogue, FileError> {
    let mut catalogue = Catalogue::built_in();
    let Some(folder) = folder else { return Ok(catalogue) };
    let entries = std::fs::read_dir(&folder)
        .map_err(|error| FileError::new(&folder, None, format!("cannot be read: {error}; check `profiles_dir`")))?;
    let mut paths: Vec<_> = entries.flatten().map(|entry| entry.path()).collect();
    paths.retain(|path| {
        let hidden = path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
        !hidden
            && path.extension().is_some_and(|end| end.eq_ignore_ascii_case("yaml") || end.eq_ignore_ascii_case("yml"))
    });
    paths.sort();
    paths.iter().try_for_each(|path| catalogue.add(&Source::open(path)?))?;
    Ok(catalogue)
}

/// Where the system's zone cannot be found, taking UTC for it would set clocks hours wrong.
fn timezone(name: Option<&str>, node: &Node) -> Result<Option<TimeZone>, Problem> {
    let Some(name) = name else { return Ok(TimeZone::try_system().ok().filter(|zone| !zone.is_unknown())) };
    let unknown = |_| node.at("timezone").problem(format!("unknown time zone {name:?}; write it as Europe/Berlin"));
    TimeZone::get(name).map(Some).map_err(unknown)
}
