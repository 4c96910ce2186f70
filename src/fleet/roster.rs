//! The displays and groups of one config, each tied to its line.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use super::hub::Hub;
use super::memories::Memories;
use super::{Batch, Group};
use crate::config::{Config, DisplayConfig, Link, Schedule};
use crate::display::{Display, Outcome, Reply, Request, State, Status};
use crate::line::{self, Dispatcher, Line};
use crate::profile::{POWER, PropertySet, Value};

/// A new line reads every setting at once, so lines start one after another.
const BETWEEN_LINES: Duration = Duration::from_millis(3);
/// Steps of this size spread any number of displays evenly around a poll interval.
const GOLDEN_RATIO: f64 = 0.618_033_988_749_895;

#[derive(Clone)]
pub struct Member {
    pub config: Arc<DisplayConfig>,
    pub(super) line: Arc<Line>,
}

impl Member {
    /// Nothing, if the display has just left the bridge.
    pub fn inspect<T>(&self, look: impl FnOnce(&State) -> T) -> Option<T> {
        self.line.inspect(&self.config.id, |display| look(display.state()))
    }

    /// Reads one property now, or all. Says whether there is such a property.
    pub fn refresh(&self, property: Option<&str>) -> bool {
        let properties = match property {
            None => PropertySet::ALL,
            Some(name) => self.config.profile.find(name).into_iter().map(|found| found.id).collect(),
        };
        self.line.update_display(&self.config.id, |display| display.refresh(properties));
        !properties.is_empty()
    }

    /// Whether it is on, or will be once its waiting commands are done.
    pub(super) fn is_meant_on(&self) -> bool {
        self.line.inspect(&self.config.id, |display| display.plan().intended(POWER) == Some(&Value::Switch(true)))
            == Some(true)
    }

    /// `stagger` is set for a command through a group. `reply` is asked for each entry, by its place.
    pub(super) fn submit(&self, batch: &Batch, stagger: Option<Duration>, mut reply: impl FnMut(usize) -> Reply) {
        let now = line::now();
        for index in batch.order(|| self.is_meant_on()) {
            let (entry, reply) = (&batch.entries[index], reply(index));
            let (through_group, delay) = (stagger.is_some(), stagger.unwrap_or_default());
            match &entry.value {
                Err(error) => reply(Outcome::failure(Status::Invalid, *error)),
                Ok(value) => {
                    let request = Request { property: &entry.property, value, through_group, delay, reply };
                    let returned = self.line.update(|dispatcher| dispatcher.submit(&self.config.id, request, now));
                    if let Some(request) = returned {
                        (request.reply)(Outcome::failure(Status::Unreachable, "the display has left the bridge"));
                    }
                }
            }
        }
    }
}

#[derive(Default)]
pub struct Roster {
    members: Vec<Member>,
    places: HashMap<Arc<str>, usize>,
    groups: Vec<Group>,
    schedules: Vec<Schedule>,
}

impl Roster {
    pub fn members(&self) -> &[Member] {
        &self.members
    }

    pub fn member(&self, id: &str) -> Option<&Member> {
        self.members.get(*self.places.get(id)?)
    }

    pub fn groups(&self) -> &[Group] {
        &self.groups
    }

    pub fn group(&self, id: &str) -> Option<&Group> {
        self.groups.iter().find(|group| *group.id == *id)
    }

    pub fn schedules(&self) -> &[Schedule] {
        &self.schedules
    }

    pub fn schedule(&self, id: &str) -> Option<&Schedule> {
        self.schedules.iter().find(|schedule| *schedule.id == *id)
    }

    /// A display that is still the same one on the wire keeps its connection and its state.
    pub(super) fn change_to(&self, config: &Config, hub: &Arc<Hub>, memories: Memories) -> Self {
        let now = line::now();
        let places: HashMap<_, _> =
            config.displays.iter().enumerate().map(|(place, display)| (display.id.clone(), place)).collect();
        let stays = |old: &Member| {
            let new = places.get(&old.config.id).map(|&place| &config.displays[place]);
            new.is_some_and(|new| {
                let (new, old) = (&**new, &*old.config);
                (&new.link, new.address, &new.profile, &new.expect_serial, &new.password)
                    == (&old.link, old.address, &old.profile, &old.expect_serial, &old.password)
            })
        };
        let mut lines: HashMap<&Link, Arc<Line>> = HashMap::new();
        for old in &self.members {
            if stays(old) {
                lines.insert(&old.config.link, old.line.clone());
            } else {
                old.line.update(|dispatcher| {
                    dispatcher.remove(&old.config.id, "the display has left the config, or changed in it", now)
                });
            }
        }
        let mut first_connection = now.at;
        let members = config.displays.iter().enumerate().map(|(place, config)| {
            let phase = (place as f64 * GOLDEN_RATIO).fract();
            let new_display =
                || Display::new(config.clone(), memories.recall(config), hub.register.clone(), phase, now);
            if let Some(line) = lines.get(&config.link) {
                match self.member(&config.id).filter(|old| stays(old)) {
                    Some(_) => line.update_display(&config.id, |display| display.reconfigure(config.clone(), now)),
                    None => line.update(|dispatcher| dispatcher.add(new_display(), now)),
                }
                return Member { config: config.clone(), line: line.clone() };
            }
            // The wait also lets a line that has just ended let go of its serial port.
            first_connection += BETWEEN_LINES;
            let line = Line::spawn(Dispatcher::new(new_display(), first_connection, now.at), hub.clone());
            lines.insert(&config.link, line.clone());
            Member { config: config.clone(), line }
        });
        let members: Vec<Member> = members.collect();
        let groups = config.groups.iter().map(|group| Group::new(group, &members)).collect();
        Self { members, places, groups, schedules: config.schedules.clone() }
    }
}
