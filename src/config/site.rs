//! All displays and groups together, and the mistakes that take two entries to make.

use std::collections::{BTreeMap, HashMap};
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use jiff::tz::TimeZone;

use super::display::{Context, Entry, one_line};
use super::{Column, DisplayConfig, LeftOut, ManagedEntry, file, inventory};
use crate::document::{self, FileError, Node, Source, did_you_mean};
use crate::profile::{Catalogue, Fact};

pub(super) const MOST_DISPLAYS: usize = 20_000;
/// The key, the protocol, and the highest number whose hundred objects or registers it has room for.
const NUMBERINGS: [(&str, &str, u32); 2] = [("bacnet", "BACnet", 41_000), ("modbus", "Modbus", 654)];

#[derive(Clone, Debug, PartialEq)]
pub struct GroupConfig {
    pub id: Arc<str>,
    pub name: String,
    pub stagger: Duration,
    pub bacnet: Option<u32>,
    pub modbus: Option<u32>,
    /// Places in the config's list of displays.
    pub members: Vec<usize>,
}

#[derive(Default)]
pub struct Site {
    pub displays: Vec<Arc<DisplayConfig>>,
    pub groups: Vec<GroupConfig>,
    pub notes: Vec<String>,
    pub columns: Vec<Column>,
    pub left_out: Vec<LeftOut>,
}

/// Gathers the site, and remembers who took what.
#[derive(Default)]
pub(super) struct Builder {
    pub site: Site,
    ids: HashMap<Arc<str>, usize>,
    lines: HashMap<String, Vec<Arc<DisplayConfig>>>,
    /// By key and number.
    numbers: HashMap<(&'static str, u32), String>,
}

pub fn read(
    file: &file::File,
    source: &Source,
    root: &Node,
    catalogue: &Catalogue,
    timezone: &Option<TimeZone>,
    managed: &[ManagedEntry],
) -> Result<Site, FileError> {
    let folder = source.path.parent().unwrap_or(Path::new(""));
    let defaults_node = root.at("defaults");
    if let Some(key) = ["id", "name", "mac", "bacnet", "modbus", "expect_serial"]
        .into_iter()
        .find(|key| root.get("defaults").is_some() && defaults_node.get(key).is_some())
    {
        let message = format!("`{key}` cannot be shared; set it on each display");
        return Err(source.explain(defaults_node.at(key).problem(message)));
    }
    let context = Context {
        defaults: &file.defaults,
        defaults_node,
        catalogue,
        timezone,
        folder,
        has_modbus: file.modbus.is_some(),
    };
    let mut builder = Builder::default();
    builder.site.notes.extend(source.encoding_note());
    for (own, node) in file.displays.iter().flatten().zip(root.at("displays").items()) {
        builder.add(&Entry { own, node, context: &context }).map_err(|problem| source.explain(problem))?;
    }
    if let Some(path) = &file.displays_file {
        inventory::read(path, source, &context, &mut builder)?;
    }
    // The user's own files come first, and an entry that they have since made impossible must not stop the bridge.
    for entry in managed {
        let node = entry.to_node();
        let added = if builder.ids.contains_key(entry.id()) {
            Err(node.problem("the config or the inventory has this id too; remove this one, and add it under another"))
        } else {
            document::read(&node).and_then(|own| builder.add(&Entry { own: &own, node: &node, context: &context }))
        };
        if let Err(problem) = added {
            builder
                .site
                .notes
                .push(format!("`{}` was added on the page, and is left out: {problem}", entry.id().escape_debug()));
            builder.site.left_out.push(LeftOut { id: entry.id().to_owned(), problem: problem.to_string() });
        }
    }
    if timezone.is_none() && builder.site.displays.iter().any(|display| display.sync_clock) {
        let note = "this machine's time zone is not known, so `sync_clock` sets no clock; set `bridge.timezone`";
        builder.site.notes.push(note.into());
    }
    builder.add_groups(file, root.at("groups")).map_err(|problem| source.explain(problem))?;
    Ok(builder.site)
}

impl Builder {
    pub fn add(&mut self, entry: &Entry) -> Result<(), document::Problem> {
        let new = Arc::new(entry.resolve()?);
        let (id, node) = (&new.id, entry.node);
        if self.site.displays.len() == MOST_DISPLAYS {
            return Err(node.problem("a bridge is limited to 20,000 displays; split the site over several"));
        }
        if let Some(&first) = self.ids.get(id) {
            let first = &self.site.displays[first].link;
            return Err(node.at("id").problem(format!("`{id}` is the id of the display at {first} too; rename one")));
        }
        for old in self.lines.get(&new.link.port()).into_iter().flatten() {
            if let Some((key, message)) = clash(old, &new) {
                let written = [key, "host", "serial"].into_iter().find_map(|key| node.get(key));
                return Err(written.unwrap_or(node).problem(message));
            }
            if (old.is_broadcast() || new.is_broadcast()) && old.profile.power != new.profile.power {
                let note = format!("`{}` and `{id}` have different codes, and address 99 sends to both", old.id);
                self.site.notes.push(note);
            }
        }
        if entry.own.sync_clock == Some(true) && (new.profile.clock.is_none() || new.read_only || new.is_broadcast()) {
            self.site.notes.push(format!("`{id}` has no clock that can be read and set, so `sync_clock` does nothing"));
        }
        if new.expect_serial.is_some()
            && !new.profile.holding(Fact::SerialNumber).is_some_and(|found| new.can_read(found))
        {
            self.site.notes.push(format!("`{id}` cannot report a serial number, so `expect_serial` does nothing"));
        }
        self.claim_numbers([new.bacnet, new.modbus], || format!("`{id}`"), node)?;
        self.lines.entry(new.link.port()).or_default().push(new.clone());
        self.ids.insert(id.clone(), self.site.displays.len());
        self.site.displays.push(new);
        Ok(())
    }

    /// Takes all or none, since a row of the inventory is tried again without the cell that was wrong.
    fn claim_numbers(
        &mut self,
        numbers: [Option<u32>; 2],
        owner: impl Fn() -> String,
        node: &Node,
    ) -> Result<(), document::Problem> {
        let given = || NUMBERINGS.into_iter().zip(numbers).filter_map(|(numbering, number)| Some((numbering, number?)));
        for ((key, protocol, highest), number) in given() {
            if !(1..=highest).contains(&number) {
                return Err(node.at(key).problem(format!("`{key}` must be from 1 to {highest}")));
            } else if let Some(other) = self.numbers.get(&(key, number)) {
                return Err(node.at(key).problem(format!("{other} has {protocol} number {number} too; change one")));
            }
        }
        self.numbers.extend(given().map(|((key, ..), number)| ((key, number), owner())));
        Ok(())
    }

    fn add_groups(&mut self, file: &file::File, node: &Node) -> Result<(), document::Problem> {
        let mut members: BTreeMap<String, Vec<usize>> = BTreeMap::new();
        for (index, display) in self.site.displays.iter().enumerate() {
            for group in display.all_groups() {
                members.entry(group.to_owned()).or_default().push(index);
            }
        }
        for name in file.groups.keys().map(|name| &name.0).filter(|name| !members.contains_key(*name)) {
            let hint = did_you_mean(name, members.keys().map(String::as_str));
            self.site.notes.push(format!("no display is in the group `{name}`, so it is left out; {hint}"));
        }
        self.site.notes.extend(spellings(members.keys()));
        for (id, members) in members {
            let own = file.groups.iter().find(|(name, _)| name.0 == id).map(|(_, group)| group);
            let (bacnet, modbus) = own.map(|group| (group.bacnet, group.modbus)).unwrap_or_default();
            self.claim_numbers([bacnet, modbus], || format!("the group `{id}`"), node.at(&id))?;
            let name = own.and_then(|group| one_line(group.name.as_ref()?));
            self.site.groups.push(GroupConfig {
                name: name.unwrap_or_else(|| if id == "all" { "All displays".into() } else { id.clone() }),
                stagger: own.and_then(|group| group.stagger).map_or(Duration::ZERO, |span| span.0),
                id: id.into(),
                bacnet,
                modbus,
                members,
            });
        }
        Ok(())
    }
}

/// Topics tell letter case apart, so such groups stay apart, and a command to one misses the other's displays.
fn spellings<'a>(groups: impl Iterator<Item = &'a String>) -> impl Iterator<Item = String> {
    let mut alike: BTreeMap<String, Vec<String>> = BTreeMap::new();
    groups.for_each(|group| alike.entry(group.to_lowercase()).or_default().push(format!("`{group}`")));
    alike.into_values().filter(|names| names.len() > 1).map(|names| {
        let names = names.join(" and ");
        format!("{names} differ only in letter case, and are separate groups; spell them alike to make them one")
    })
}

/// Why two displays cannot share a port, and the key to point at.
fn clash(old: &DisplayConfig, new: &DisplayConfig) -> Option<(&'static str, String)> {
    let (a, b) = (&old.id, &new.id);
    if old.link != new.link {
        let message = format!(
            "`{a}` is on {} and `{b}` on {}; one line takes one baud rate and one kind of link",
            old.link, new.link
        );
        Some(("baud", message))
    } else if old.profile.dialect.about().family != new.profile.dialect.about().family {
        let port = new.link.port();
        Some((
            "model",
            format!("`{a}` and `{b}` speak different protocols, and cannot share {port}; give each its own line"),
        ))
    } else if new.profile.dialect.about().addresses.is_none() {
        Some(("host", format!("`{a}` and `{b}` are both at {}; give each its own `host`", new.link)))
    } else if old.address == new.address {
        let remedy = if new.link.is_lan() {
            "give each its own, or remove one if they are one display"
        } else {
            "give each its own"
        };
        let message = format!("`{a}` and `{b}` both have address {} on {}; {remedy}", new.address, new.link.port());
        Some(("address", message))
    } else if old.is_broadcast() && new.read_only || new.is_broadcast() && old.read_only {
        Some(("address", format!("address 99 would write to a read-only display; remove `{a}` or `{b}` from the line")))
    } else {
        None
    }
}
