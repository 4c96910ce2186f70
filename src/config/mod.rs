//! Text in, checked settings out.

mod broker;
mod display;
mod file;
mod habits;
mod inventory;
mod keep;
mod link;
mod managed;
mod orders;
mod scalars;
mod schedule;
mod secrets;
mod servers;
mod site;
#[cfg(test)]
pub mod tests;

use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use jiff::tz::TimeZone;

pub use broker::{Broker, Tls};
pub use display::DisplayConfig;
pub use file::{Entities, HomeAssistant, PowerOff};
pub use inventory::{Column, id_from_name};
pub use link::{Endpoint, Link, listen_address, padded_address};
pub use managed::{LeftOut, ManagedEntry};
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
    pub ingress: Option<Http>,
    pub bacnet: Option<Bacnet>,
    pub modbus: Option<Modbus>,
    pub catalogue: Catalogue,
    /// Things that are no mistake, but that the user may not have meant.
    pub notes: Vec<String>,
    /// How the inventory was read.
    pub columns: Vec<Column>,
    pub left_out: Vec<LeftOut>,
}

/// Looks up an environment variable.
pub type Environment<'a> = &'a dyn Fn(&str) -> Option<String>;

/// All that a config is read with, beside its file.
pub struct Surroundings<'a> {
    pub environment: Environment<'a>,
    /// Where to listen for Home Assistant's ingress, in the add-on.
    pub ingress: Option<SocketAddr>,
    /// The displays that were added on the page. It is given the config as far as that is read, with no displays.
    pub managed: &'a dyn Fn(&Config) -> Vec<ManagedEntry>,
}

/// The file that the user named, or else the first of the usual places.
pub fn locate(named: Option<&Path>) -> Result<PathBuf, FileError> {
    let usual = ["config.yaml", "/etc/display2mqtt/config.yaml"].map(Path::new);
    named.or(usual.into_iter().find(|path| path.exists())).map(Path::to_owned).ok_or_else(|| {
        let message = "not found here or in /etc/display2mqtt; write one with `display2mqtt init`, name one with --config, or try `display2mqtt demo`";
        FileError::new(usual[0], None, message)
    })
}

/// A JSON Schema of the config file, for editors.
pub fn schema() -> schemars::Schema {
    schemars::schema_for!(file::File)
}

impl Config {
    pub fn parse(source: &Source, environment: Environment) -> Result<Self, FileError> {
        Self::parse_in(source, &Surroundings { environment, ingress: None, managed: &|_| Vec::new() })
    }

    pub fn parse_in(source: &Source, surroundings: &Surroundings) -> Result<Self, FileError> {
        let environment = surroundings.environment;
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
        let http = file.http.as_ref().map(|http| Http::new(http, folder, environment, root.at("http")));
        let bacnet = file.bacnet.as_ref().map(|bacnet| Bacnet::new(bacnet, root.at("bacnet")));
        let (http, bacnet) = (http.transpose().map_err(explain)?, bacnet.transpose().map_err(explain)?);
        let modbus = file.modbus.as_ref().map(|modbus| Modbus::new(modbus, root.at("modbus")));
        let modbus = modbus.transpose().map_err(explain)?;
        let ingress = surroundings.ingress.map(|listen| Http::ingress(listen, file.http.as_ref(), http.as_ref()));
        let mut config = Self {
            bridge_id,
            state_dir: file.bridge.state_dir.as_ref().map(|path| folder.join(path)),
            broker,
            home_assistant: file.homeassistant.clone(),
            displays: Vec::new(),
            groups: Vec::new(),
            schedules: Vec::new(),
            http,
            ingress,
            bacnet,
            modbus,
            catalogue,
            notes: Vec::new(),
            columns: Vec::new(),
            left_out: Vec::new(),
        };
        let managed = (surroundings.managed)(&config);
        let is_managed = config.is_managed() || !managed.is_empty();
        if root.get("displays").is_none() && file.displays_file.is_none() && !is_managed {
            let message = "has no `displays`; add the entry that `display2mqtt probe ADDRESS` prints, or set \
                           `http.manage` and add them on the page";
            return Err(FileError::new(&source.path, None, message));
        }
        let mut site = site::read(&file, source, &root, &config.catalogue, &timezone, &managed)?;
        config.schedules =
            schedule::read_all(&file.schedules, root.at("schedules"), &mut site, timezone.as_ref(), is_managed)
                .map_err(explain)?;
        let site::Site { displays, groups, notes, columns, left_out } = site;
        let mut config = Self { displays, groups, notes, columns, left_out, ..config };
        config.notes.extend(config.notes_on_numbers());
        Ok(config)
    }

    /// A BMS front takes both its block and numbers, and with one alone it is silent.
    fn notes_on_numbers(&self) -> Vec<String> {
        let displays = self.displays.iter().map(|display| [display.bacnet, display.modbus]);
        let numbers = displays.chain(self.groups.iter().map(|group| [group.bacnet, group.modbus]));
        let blocks = [("bacnet", self.bacnet.is_some()), ("modbus", self.modbus.is_some())];
        let note = |(place, (key, has_block)): (usize, (&str, bool))| match (
            has_block,
            numbers.clone().any(|own| own[place].is_some()),
        ) {
            (true, false) => Some(format!("no display or group has a `{key}` number, so a BMS finds no points")),
            (false, true) => Some(format!("there is no `{key}` block, so the `{key}` numbers do nothing")),
            _ => None,
        };
        blocks.into_iter().enumerate().filter_map(note).collect()
    }

    /// Whether the page may add displays.
    pub fn is_managed(&self) -> bool {
        self.http.iter().chain(&self.ingress).any(|http| http.manage)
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
