//! One command to many displays, and one result for all of them.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use serde::Serialize;

use super::batch::Entry;
use super::{Batch, Fleet, Member, Sink, Via, spelling, to_json};
use crate::config::GroupConfig;
use crate::display::{Outcome, PowerState, Status};
use crate::process::lock;

#[derive(Default)]
pub struct Group {
    pub id: Arc<str>,
    pub name: String,
    pub bacnet: Option<u32>,
    pub modbus: Option<u32>,
    pub members: Vec<Member>,
    stagger: Duration,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub struct Counts {
    pub members: usize,
    pub on: usize,
    pub unreachable: usize,
}

impl Group {
    pub(super) fn new(config: &GroupConfig, everyone: &[Member]) -> Self {
        let members = config.members.iter().filter_map(|&place| everyone.get(place).cloned()).collect();
        Self {
            id: config.id.clone(),
            name: config.name.clone(),
            bacnet: config.bacnet,
            modbus: config.modbus,
            members,
            stagger: config.stagger,
        }
    }

    pub fn stagger(&self) -> Stagger {
        Stagger { step: self.stagger, delay: Duration::ZERO }
    }

    pub fn counts(&self) -> Counts {
        let mut counts = Counts { members: self.members.len(), ..Counts::default() };
        for power in self.members.iter().filter_map(|member| member.inspect(|state| state.power())) {
            counts.on += usize::from(power.is_on());
            counts.unreachable += usize::from(power == PowerState::Unreachable);
        }
        counts
    }
}

/// Spaces out the power-on of a group's members, against inrush current.
pub struct Stagger {
    step: Duration,
    delay: Duration,
}

impl Stagger {
    /// Only a member that `batch` is going to start delays those behind it.
    pub(super) fn next_delay(&mut self, member: &Member, batch: &Batch) -> Duration {
        let delay = self.delay;
        if !self.step.is_zero()
            && batch.entries.iter().any(Entry::is_power_on)
            && member.inspect(|state| state.power().is_on()) == Some(false)
        {
            self.delay += self.step;
        }
        delay
    }
}

/// Each member's reply holds a share of it, and the last one to let go sends it.
#[derive(Serialize)]
struct Summary {
    bridge: Arc<str>,
    property: String,
    status: &'static str,
    ok: usize,
    failed: BTreeMap<Arc<str>, Status>,
    /// Those of `failed` that did not take an `OFF` because they are asleep.
    #[serde(skip_serializing_if = "BTreeSet::is_empty")]
    asleep: BTreeSet<Arc<str>>,
    /// The first failure's, since they mostly share a cause. Being asleep is the least of them.
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    transaction: Option<Arc<serde_json::Value>>,
    #[serde(skip)]
    sink: Sink,
}

impl Summary {
    fn add(&mut self, id: Arc<str>, outcome: Outcome) {
        if outcome.status.is_success() {
            self.ok += 1;
        } else {
            let says_more = !outcome.asleep && self.asleep.len() == self.failed.len();
            let error = || Some(format!("{id}: {}", outcome.error?));
            let earlier = self.error.take();
            self.error = if says_more { error().or(earlier) } else { earlier.or_else(error) };
            self.asleep.extend(outcome.asleep.then(|| id.clone()));
            self.failed.insert(id, outcome.status);
        }
    }
}

impl Drop for Summary {
    fn drop(&mut self) {
        self.status = match (self.ok, self.failed.len()) {
            (_, 0) => "ok",
            (0, _) => "failed",
            _ => "partial",
        };
        (self.sink)(to_json(self));
    }
}

impl Fleet {
    /// Commands `ids` as a group of their own. The error is the first that this bridge lacks.
    pub fn command_some<'a>(
        &self,
        ids: &'a BTreeSet<String>,
        batch: Batch,
        via: Via,
        sink: Sink,
    ) -> Result<(), &'a str> {
        let roster = self.roster();
        let members = ids.iter().map(|id| roster.member(id).cloned().ok_or(id.as_str())).collect::<Result<_, _>>()?;
        // A selection must not draw the inrush current that the group `all` is staggered against.
        let stagger = roster.group("all").map_or(Duration::ZERO, |all| all.stagger);
        self.command_group(&Group { members, stagger, ..Group::default() }, batch, via, &sink);
        Ok(())
    }

    pub(super) fn command_group(&self, group: &Group, mut batch: Batch, via: Via, sink: &Sink) {
        for entry in batch.entries.iter_mut().filter(|entry| entry.is_power_toggle()) {
            entry.value = Ok(if group.members.iter().any(Member::is_meant_on) { "OFF" } else { "ON" }.into());
        }
        let summaries: Vec<_> = batch
            .entries
            .iter()
            .map(|entry| {
                Arc::new(Mutex::new(Summary {
                    bridge: self.bridge_id.clone(),
                    property: spelling(&group.members, &entry.property).to_owned(),
                    status: "",
                    ok: 0,
                    failed: BTreeMap::new(),
                    asleep: BTreeSet::new(),
                    error: None,
                    transaction: batch.transaction.clone(),
                    sink: sink.clone(),
                }))
            })
            .collect();
        self.submit(&group.members, Some(&mut group.stagger()), &batch, &via, |member, index| {
            let (summary, id) = (summaries[index].clone(), member.config.id.clone());
            move |outcome| lock(&summary).add(id, outcome)
        });
    }
}
