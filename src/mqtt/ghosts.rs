//! Takes what has left the config off the broker and out of Home Assistant, and nothing else.
//!
//! Home Assistant removes only what its present run has discovered. So what has gone is announced
//! once more, and removed a moment later.

use std::collections::{HashMap, HashSet, VecDeque};
use std::sync::Arc;
use std::time::{Duration, Instant};

use serde::Deserialize;
use serde_json::json;
use tracing::warn;

use super::Message;
use super::discovery::{Device, Discovery};
use super::ledger::{Footprint, Ledger};
use crate::display::State;
use crate::fleet::Roster;
use crate::profile::Catalogue;

/// For other bridges' claims to arrive, and then for Home Assistant to take in the announcement.
const PAUSE: Duration = Duration::from_secs(1);
/// Another bridge with our id would have thrown us off the broker by then.
const UNCONTESTED_AFTER: Duration = Duration::from_secs(5);
const OWN_LEAVES: [&str; 3] = ["", "availability", "info"];

/// What a bridge's `info` says is its own.
#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Claim {
    pub displays: HashSet<Arc<str>>,
    pub groups: HashSet<Arc<str>>,
}

struct Burial {
    device: Device,
    rest: Arc<Footprint>,
    announced: bool,
    /// Home Assistant has just started, so this is the last time.
    for_good: bool,
    due: Instant,
}

pub struct Ghosts {
    pub ledger: Ledger,
    discovery: Discovery,
    claims: HashMap<String, Claim>,
    /// Whether the broker has replayed the other bridges' claims. Nothing is removed before.
    informed: bool,
    burials: VecDeque<Burial>,
    /// Whether an `info` under our id can be taken for an earlier run's, whose ledger is lost.
    may_inherit: bool,
    inheritance: Option<(Claim, Instant)>,
}

impl Ghosts {
    pub fn new(ledger: Ledger, discovery: Discovery) -> Self {
        let may_inherit = ledger.present(&Device::Bridge).is_none();
        Self {
            ledger,
            discovery,
            claims: HashMap::new(),
            informed: false,
            burials: VecDeque::new(),
            may_inherit,
            inheritance: None,
        }
    }

    pub fn on_connected(&mut self) {
        (self.informed, self.inheritance) = (false, None);
        self.burials.clear();
    }

    /// The broker says that a bridge with our id is online, so what is retained under it is not ours.
    pub fn on_namesake(&mut self) {
        (self.may_inherit, self.inheritance) = (false, None);
    }

    pub fn is_claimed(&self, id: &str) -> bool {
        self.claims.values().any(|claim| claim.displays.contains(id))
    }

    pub fn is_group_claimed(&self, name: &str) -> bool {
        self.claims.values().any(|claim| claim.groups.contains(name))
    }

    /// Returns the displays of ours that the other bridge has let go, whose topics it may have overwritten.
    pub fn on_claim(&mut self, bridge: &str, claim: Claim, roster: &Roster) -> Vec<Arc<str>> {
        let old = self.claims.remove(bridge).unwrap_or_default();
        if let Some(id) = claim.displays.difference(&old.displays).find(|id| roster.member(id).is_some()) {
            warn!("the bridge {bridge:?} lists the display `{id}` too; remove it from one config");
        }
        let released =
            old.displays.difference(&claim.displays).filter(|id| roster.member(id).is_some()).cloned().collect();
        // For good: a broker that restarts may forget the claim before that bridge repeats it.
        let has_moved = |device: &Device| matches!(device, Device::Display(id) if claim.displays.contains(id));
        self.ledger.unsaved |= self.ledger.gone.extract_if(.., |(device, _)| has_moved(device)).count() > 0;
        self.claims.insert(bridge.to_owned(), claim);
        released
    }

    pub fn on_own_claim(&mut self, claim: Claim, now: Instant) {
        self.inheritance = std::mem::take(&mut self.may_inherit).then_some((claim, now + UNCONTESTED_AFTER));
    }

    /// An earlier run's `info` stands in for its ledger.
    fn inherit(&mut self, claim: Claim, roster: &Roster, now: Instant) {
        let before = self.ledger.gone.len();
        let displays = claim.displays.into_iter().filter(|id| roster.member(id).is_none()).map(Device::Display);
        let groups = claim.groups.into_iter().filter(|id| roster.group(id).is_none()).map(Device::Group);
        // The names go into topics, and anyone can publish an `info`.
        let is_name = |id: &str| crate::config::is_name(id) && id != "bridge" && id != "group";
        let catalogue = Catalogue::built_in();
        for device in displays.chain(groups) {
            let mut rest = self.footprint(&device, None);
            match &device {
                Device::Display(id) if is_name(id) => {
                    let known = catalogue.profiles().iter().flat_map(|profile| &profile.properties);
                    rest.leaves.extend(
                        known
                            .filter(|property| property.has_state() && !property.is_internal())
                            .map(|property| property.name.clone()),
                    );
                    rest.leaves.sort();
                    rest.leaves.dedup();
                }
                Device::Group(id) if crate::config::is_name(id) => {}
                _ => continue,
            }
            self.ledger.bury(device, rest);
        }
        self.schedule(before, false, now);
    }

    /// Our own `info` has come back, behind everything retained.
    pub fn on_informed(&mut self, now: Instant) {
        self.may_inherit = false;
        if !std::mem::replace(&mut self.informed, true) {
            self.schedule(0, false, now);
        }
    }

    pub fn on_home_assistant_started(&mut self, now: Instant) {
        self.burials.clear();
        self.schedule(0, true, now);
    }

    fn schedule(&mut self, from: usize, for_good: bool, now: Instant) {
        let gone = self.ledger.gone.iter().skip(from).filter(|_| self.informed).cloned();
        self.burials.extend(gone.map(|(device, rest)| Burial {
            device,
            rest,
            announced: false,
            for_good,
            due: now + PAUSE,
        }));
    }

    fn footprint(&self, device: &Device, state: Option<&State>) -> Footprint {
        let own = match device {
            Device::Display(_) => &OWN_LEAVES[..],
            Device::Group(_) => &OWN_LEAVES[..1],
            Device::Bridge => &[],
        };
        let values = state
            .into_iter()
            .flat_map(|state| state.config.profile.each(state.stateful()))
            .map(|property| property.name.as_str());
        Footprint {
            leaves: own.iter().copied().chain(values).map(str::to_owned).collect(),
            discovery_prefix: self.discovery.prefix().map(str::to_owned),
            components: self.discovery.components(device, state),
        }
    }

    /// Compares a device with what was last published of it.
    pub fn review(&mut self, device: Device, roster: &Roster, now: Instant) {
        let footprint = match &device {
            Device::Bridge => Some(self.footprint(&device, None)),
            Device::Group(id) => roster.group(id).map(|_| self.footprint(&device, None)),
            Device::Display(id) => {
                match roster.member(id).map(|member| member.inspect(|state| self.footprint(&device, Some(state)))) {
                    // The bridge is stopping, which removes nothing.
                    Some(None) => return,
                    found => found.flatten(),
                }
            }
        };
        if self.ledger.record(device, footprint) {
            self.schedule(self.ledger.gone.len() - 1, false, now);
        }
    }

    /// Reviews all but the displays that are still there, which are reviewed as they are published.
    pub fn review_roster(&mut self, roster: &Roster, now: Instant) {
        let groups = roster.groups().iter().map(|group| Device::Group(group.id.clone()));
        for device in self.ledger.devices().into_iter().chain(groups).chain([Device::Bridge]) {
            if !matches!(&device, Device::Display(id) if roster.member(id).is_some()) {
                self.review(device, roster, now);
            }
        }
    }

    /// Whether a bridge with an empty config still has something to remove.
    pub fn has_work(&self) -> bool {
        !self.burials.is_empty() || self.ledger.devices().iter().any(|device| *device != Device::Bridge)
    }

    pub fn deadline(&self) -> Option<Instant> {
        self.burials
            .front()
            .map(|burial| burial.due)
            .into_iter()
            .chain(self.inheritance.as_ref().map(|(_, due)| *due))
            .min()
    }

    /// Takes one burial a step further. Says whether one was due.
    pub fn step(&mut self, roster: &Roster, out: &mut VecDeque<Message>, now: Instant) -> bool {
        if let Some((claim, _)) = self.inheritance.take_if(|(_, due)| *due <= now) {
            self.inherit(claim, roster, now);
        }
        let Some(burial) = self.burials.pop_front_if(|burial| burial.due <= now) else { return false };
        let device = &burial.device;
        self.review(device.clone(), roster, now);
        let moved = matches!(device, Device::Display(id) if roster.member(id).is_none() && self.is_claimed(id));
        let rest = if moved { Footprint::default() } else { burial.rest.without(self.ledger.present(device)) };
        out.extend(self.farewell(device, &rest, burial.announced, roster));
        if !burial.announced && !rest.is_empty() {
            self.burials.push_back(Burial { announced: true, due: now + PAUSE, ..burial });
            return true;
        }
        // After the entities, which would take an empty payload for a state.
        out.extend(rest.leaves.iter().map(|leaf| match device {
            Device::Display(id) => Message::retained(self.discovery.topics.display(id, leaf), ""),
            Device::Group(id) => Message::retained(self.discovery.topics.counts(id), ""),
            Device::Bridge => Message::retained(self.discovery.topics.bridge(leaf), ""),
        }));
        self.ledger.gone.retain(|(gone, old)| gone != device || *old != burial.rest);
        self.ledger.unsaved = true;
        if !burial.for_good && !rest.components.is_empty() && self.discovery.settings.enabled {
            self.ledger.bury(burial.device, Footprint { leaves: Vec::new(), ..rest });
        }
        true
    }

    /// The announcement of entities that have gone, or else their removal.
    fn farewell(&self, device: &Device, rest: &Footprint, removal: bool, roster: &Roster) -> Option<Message> {
        let prefix = rest.discovery_prefix.as_deref().filter(|_| !rest.components.is_empty())?;
        let topic = self.discovery.topic(prefix, device);
        let living = self.discovery.announce(device, roster).filter(|_| self.discovery.prefix() == Some(prefix));
        if removal && living.is_none() {
            return Some(Message::retained(topic, ""));
        }
        let mut announcement =
            living.unwrap_or_else(|| self.discovery.blank(device, json!({"name": "Removed display"})));
        let unused = self.discovery.topics.bridge("removed");
        for (name, platform) in &rest.components {
            match platform.as_str() {
                _ if removal => announcement.remove(name, platform),
                "sensor" | "binary_sensor" => announcement.add(name, platform, json!({"state_topic": unused})),
                _ => announcement.add(name, platform, json!({"command_topic": unused, "options": ["removed"]})),
            }
        }
        Some(Message::fleeting(topic, announcement.payload()))
    }
}
