//! One display's entry, completed from the defaults and its profile.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use jiff::tz::TimeZone;

use super::keep::{Kept, read_kept};
use super::scalars::{Name, Span};
use super::{Endpoint, Link, PowerOff, Secret, file, secrets};
use crate::dialect::{BROADCAST, Mac};
use crate::document::{Node, Problem, did_you_mean};
use crate::profile::{Catalogue, Profile, Property, PropertySet};

#[derive(Clone, Debug, PartialEq)]
pub struct DisplayConfig {
    pub id: Arc<str>,
    pub name: String,
    pub area: Option<String>,
    pub model: String,
    pub profile: Arc<Profile>,
    pub link: Link,
    pub address: u8,
    pub groups: Vec<String>,
    pub power_off: PowerOff,
    pub mac: Option<Mac>,
    pub wake_address: Option<Endpoint>,
    pub expect_serial: Option<String>,
    pub password: Option<Secret>,
    pub allow: PropertySet,
    pub read_only: bool,
    pub sync_clock: bool,
    /// `None` if neither the config nor the system names one.
    pub timezone: Option<TimeZone>,
    pub poll_interval: Duration,
    pub settings_interval: Duration,
    pub timeout: Duration,
    pub pause: Duration,
    pub warm_up: Duration,
    pub bacnet: Option<u32>,
    pub modbus: Option<u32>,
    pub missing_after: Duration,
    pub keep: Kept,
    /// For telling whether the model that the display reports belongs to another profile.
    pub catalogue: Catalogue,
}

impl DisplayConfig {
    pub fn is_broadcast(&self) -> bool {
        self.address == BROADCAST
    }

    /// `groups`, and `all` unless it stands for every display on a line.
    pub fn all_groups(&self) -> impl Iterator<Item = &str> {
        self.groups.iter().map(String::as_str).chain((!self.is_broadcast()).then_some("all"))
    }

    pub fn has_addresses(&self) -> bool {
        self.profile.dialect.about().addresses.is_some()
    }

    /// The link, and where there are addresses, `address`.
    pub fn place(&self, address: u8) -> String {
        if self.has_addresses() { format!("{}, address {address}", self.link) } else { self.link.to_string() }
    }

    pub fn standby_closes_port(&self) -> bool {
        self.link.is_lan() && self.profile.power.standby_closes_port
    }

    /// Whether this display's link carries the property at all.
    pub fn carries(&self, property: &Property) -> bool {
        !property.is_internal() && (self.link.is_lan() || !property.lan_only)
    }

    pub fn can_write(&self, property: &Property) -> bool {
        let allowed = !property.guarded || self.allow.has(property.id) && !self.is_broadcast();
        self.carries(property) && property.is_writable() && allowed && !self.read_only
    }

    pub fn can_read(&self, property: &Property) -> bool {
        self.carries(property) && property.is_readable() && !self.is_broadcast()
    }
}

/// What every entry is read against.
pub(super) struct Context<'a> {
    pub defaults: &'a file::Display,
    pub defaults_node: &'a Node,
    pub catalogue: &'a Catalogue,
    pub timezone: &'a Option<TimeZone>,
    pub folder: &'a Path,
    pub has_modbus: bool,
}

pub(super) struct Entry<'a> {
    pub own: &'a file::Display,
    pub node: &'a Node,
    pub context: &'a Context<'a>,
}

impl Entry<'_> {
    /// The entry's own value, or else the default.
    fn get<T>(&self, key: fn(&file::Display) -> &Option<T>) -> Option<&T> {
        key(self.own).as_ref().or(key(self.context.defaults).as_ref())
    }

    fn wrong(&self, key: &str, message: impl Into<String>) -> Problem {
        self.node.get(key).or(self.context.defaults_node.get(key)).unwrap_or(self.node).problem(message)
    }

    pub fn resolve(&self) -> Result<DisplayConfig, Problem> {
        let missing = |key: &str| self.node.problem(format!("this display has no `{key}`; add it"));
        let id = &self.own.id.as_ref().ok_or_else(|| missing("id"))?.0;
        if id == "bridge" || id == "group" {
            return Err(self.wrong("id", format!("`{id}` is reserved; choose another id")));
        }
        let model = self.get(|entry| &entry.model).ok_or_else(|| missing("model"))?;
        let (profile, model) = self.context.catalogue.require(model).map_err(|message| self.wrong("model", message))?;
        let link = self.link(&profile, &model)?;
        let address = self.address(&profile)?;
        let wake_address = self.get(|entry| &entry.wake_address).map(|text| Endpoint::parse(text, 9));
        let (millis, secs) = (Duration::from_millis, Duration::from_secs);
        Ok(DisplayConfig {
            id: id.as_str().into(),
            name: self.own.name.as_deref().and_then(one_line).unwrap_or(id.clone()),
            area: self.get(|entry| &entry.area).and_then(|area| one_line(area)),
            model,
            address,
            groups: self.groups()?,
            power_off: self.power_off(&profile, &link)?,
            mac: self.own.mac,
            wake_address: wake_address.transpose().map_err(|message| self.wrong("wake_address", message))?,
            expect_serial: self.own.expect_serial.as_deref().and_then(one_line),
            password: self.password(&profile)?,
            allow: self.allow(&profile)?,
            read_only: self.get(|entry| &entry.read_only) == Some(&true),
            sync_clock: self.get(|entry| &entry.sync_clock) == Some(&true),
            timezone: self.context.timezone.clone(),
            poll_interval: self.span(
                "poll_interval",
                |entry| &entry.poll_interval,
                [millis(10), secs(5), secs(86400)],
            )?,
            settings_interval: self.span(
                "settings_interval",
                |entry| &entry.settings_interval,
                [millis(100), secs(300), secs(604800)],
            )?,
            timeout: self.span("timeout", |entry| &entry.timeout, [millis(10), secs(2), secs(60)])?,
            pause: self.span("pause", |entry| &entry.pause, [millis(0), millis(20), secs(5)])?,
            warm_up: self.span("warm_up", |entry| &entry.warm_up, [secs(1), secs(90), secs(3600)])?,
            bacnet: self.own.bacnet,
            modbus: self.own.modbus,
            missing_after: self.get(|entry| &entry.missing_after).map_or(secs(4 * 86400), |span| span.0),
            keep: self.keep(&profile)?,
            catalogue: self.context.catalogue.clone(),
            profile,
            link,
        })
    }

    fn span(
        &self,
        name: &str,
        key: fn(&file::Display) -> &Option<Span>,
        [least, default, most]: [Duration; 3],
    ) -> Result<Duration, Problem> {
        let span = self.get(key).map_or(default, |span| span.0);
        let [from, like, to] = [least, default, most].map(humantime::format_duration);
        let outside = || self.wrong(name, format!("`{name}` must be from {from} to {to}; give the unit, as in {like}"));
        (least..=most).contains(&span).then_some(span).ok_or_else(outside)
    }

    fn keep(&self, profile: &Profile) -> Result<Kept, Problem> {
        let is_default = self.node.get("keep").is_none();
        let node = if is_default {
            self.context.defaults_node.get("keep").filter(|_| self.context.defaults.keep.is_some())
        } else {
            self.node.get("keep")
        };
        node.map_or(Ok(Kept::new()), |node| read_kept(node, is_default, profile, self.context.catalogue))
    }

    fn address(&self, profile: &Profile) -> Result<u8, Problem> {
        let about = profile.dialect.about();
        let address = self.get(|entry| &entry.address).copied().unwrap_or(about.default_address());
        match &about.addresses {
            None if address == BROADCAST => {
                Err(self.wrong("address", format!("{} has no addresses; remove `address`", profile.name)))
            }
            // A column of the inventory may be filled for every row.
            None => Ok(about.default_address()),
            Some(_) if address == BROADCAST || about.has_address(address) => Ok(address),
            Some(addresses) => {
                let (first, last) = (addresses.all.start(), addresses.all.end());
                Err(self.wrong(
                    "address",
                    format!("`address` must be {first} to {last}, or 99 for every display on the line"),
                ))
            }
        }
    }

    fn password(&self, profile: &Profile) -> Result<Option<Secret>, Problem> {
        if !profile.dialect.about().has_login {
            return Ok(None);
        }
        let has_own = ["password", "password_file"].into_iter().any(|key| self.node.get(key).is_some());
        let (entry, node) =
            if has_own { (self.own, self.node) } else { (self.context.defaults, self.context.defaults_node) };
        if entry.password.as_ref().is_some_and(|password| password.expose().starts_with("!secret ")) {
            let message = "`!secret` works in the config file only, and without quotes; here, use `password_file`";
            return Err(node.at("password").problem(message));
        }
        secrets::inline_or_file("password", &entry.password, &entry.password_file, self.context.folder, node)
    }

    fn link(&self, profile: &Profile, model: &str) -> Result<Link, Problem> {
        let has_own = self.own.host.is_some() || self.own.serial.is_some();
        let entry = if has_own { self.own } else { self.context.defaults };
        let port = self.get(|entry| &entry.port).copied().unwrap_or(profile.port_of(model));
        let baud = self.get(|entry| &entry.baud).copied().or(profile.baud).unwrap_or_default();
        match (&entry.host, &entry.serial) {
            (Some(_), None) if port == 0 => Err(self.wrong("port", "`port` must be from 1 to 65535")),
            (Some(host), None) => match Endpoint::parse(host, port) {
                Ok(endpoint) if self.own.port.is_none_or(|port| port == endpoint.port) => Ok(Link::Lan(endpoint)),
                Ok(_) => Err(self.wrong("port", "`host` names another port; keep one of the two")),
                Err(message) => Err(self.wrong("host", message)),
            },
            (None, Some(_)) if profile.baud.is_none() => {
                Err(self.wrong("serial", format!("{} works over LAN alone; give it a `host`", profile.name)))
            }
            (None, Some(_)) if !(300..=4_000_000).contains(&baud) => Err(self.wrong(
                "baud",
                format!("{baud} is not a baud rate; this model uses {}", profile.baud.unwrap_or_default()),
            )),
            (None, Some(serial)) => match Link::serial(serial, baud) {
                Ok(Link::Serial { path, baud }) => Ok(Link::Serial { path: self.context.folder.join(path), baud }),
                other => other.map_err(|message| self.wrong("serial", message)),
            },
            (Some(_), Some(_)) => Err(self.wrong("serial", "this display has both `host` and `serial`; keep one")),
            (None, None) => Err(self.node.problem("this display has neither `host` nor `serial`; add one")),
        }
    }

    /// A default that a model cannot follow gives way. A display's own choice is a mistake.
    fn power_off(&self, profile: &Profile, link: &Link) -> Result<PowerOff, Problem> {
        let usual = if link.is_lan() { PowerOff::ScreenOff } else { PowerOff::Standby };
        match self.own.power_off {
            Some(PowerOff::Standby) if !profile.power.has_standby() => {
                Err(self.wrong("power_off", format!("{} never sends standby; remove `power_off`", profile.name)))
            }
            _ if !profile.power.has_standby() => Ok(PowerOff::ScreenOff),
            _ if profile.power.has_screen_off(link.is_lan()) => {
                Ok(self.get(|entry| &entry.power_off).copied().unwrap_or(usual))
            }
            Some(PowerOff::ScreenOff) => {
                Err(self.wrong("power_off", format!("{} has no screen_off on this link; use standby", profile.name)))
            }
            _ => Ok(PowerOff::Standby),
        }
    }

    fn groups(&self) -> Result<Vec<String>, Problem> {
        let mut groups = Vec::new();
        for text in words(self.get(|entry| &entry.groups)) {
            let Name(name) = text.to_owned().try_into().map_err(|message: String| self.wrong("groups", message))?;
            // Its topics would also read as commands to a display named `group`.
            if name == "set" || name == "get" {
                return Err(self.wrong("groups", format!("`{name}` cannot name a group; choose another name")));
            }
            if name != "all" && !groups.contains(&name) {
                groups.push(name);
            }
        }
        Ok(groups)
    }

    fn allow(&self, profile: &Profile) -> Result<PropertySet, Problem> {
        let guarded =
            |profile: &Profile, name: &str| profile.find(name).filter(|found| found.guarded).map(|found| found.id);
        let mut allowed = PropertySet::EMPTY;
        for name in words(self.get(|entry| &entry.allow)) {
            let fits_another = || self.context.catalogue.profiles().iter().any(|other| guarded(other, name).is_some());
            match guarded(profile, name) {
                Some(id) => allowed.add(id),
                None if self.own.allow.is_none() && fits_another() => {}
                None => {
                    let known =
                        profile.properties.iter().filter(|known| known.guarded).map(|known| known.name.as_str());
                    let message =
                        format!("{} guards nothing named {name:?}; {}", profile.name, did_you_mean(name, known));
                    return Err(self.wrong("allow", message));
                }
            }
        }
        Ok(allowed)
    }
}

/// A list, whose entries may be lists again as a spreadsheet's cell holds them.
fn words(list: Option<&Vec<String>>) -> impl Iterator<Item = &str> {
    let parts = list.into_iter().flatten().flat_map(|entry| entry.split([',', ';', '|', '\n']));
    parts
        .map(|part| part.trim_matches(|c: char| c.is_whitespace() || c == '[' || c == ']'))
        .filter(|part| !part.is_empty())
}

/// A name goes into logs and terminals, where control characters would be more than text.
pub(super) fn one_line(text: &str) -> Option<String> {
    let parts: Vec<_> = text.split(char::is_control).map(str::trim).filter(|part| !part.is_empty()).collect();
    (!parts.is_empty()).then(|| parts.join(" "))
}
