//! One entry of `schedules`, checked, and the moments at which it is due.

use std::collections::BTreeMap;
use std::sync::Arc;

use jiff::civil::{Date, Time};
use jiff::tz::{AmbiguousOffset, TimeZone};
use jiff::{Timestamp, ZonedDateTime};
use schemars::JsonSchema;
use serde::Deserialize;

use super::DisplayConfig;
use super::scalars::Name;
use super::site::Site;
use crate::document::{Node, Problem, did_you_mean, read};
use crate::profile::{Days, Order};

const MOST_SCHEDULES: usize = 200;
/// No run is looked for further away than this.
const MOST_DAYS: usize = 3660;

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "Schedule")]
#[expect(dead_code, reason = "`set` is read from the tree, which keeps its order")]
pub struct Entry {
    /// Letters, digits, `_` and `-`. It is part of the schedule's topic.
    id: Name,
    /// A time of day in `bridge.timezone`, such as "19:00".
    at: String,
    /// Such as mon-fri, sat,sun, weekdays or weekends. Default: daily.
    #[schemars(extend("type" = ["string", "array"]))]
    days: Option<Vec<String>>,
    /// The group to command. Give this or `display`.
    group: Option<Name>,
    display: Option<Name>,
    /// Properties and their values, as for a command.
    #[schemars(with = "BTreeMap<String, serde_json::Value>")]
    set: BTreeMap<String, String>,
    /// Dates such as 2027-03-26, and ranges such as 2027-07-19..2027-08-31.
    #[serde(default)]
    except: Vec<String>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Recipient {
    Display(Arc<str>),
    Group(Arc<str>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Schedule {
    pub id: Arc<str>,
    pub at: Time,
    pub days: Days,
    pub recipient: Recipient,
    pub set: Vec<(String, String)>,
    /// Each range has its first and its last day.
    pub except: Vec<(Date, Date)>,
    pub timezone: TimeZone,
}

impl Schedule {
    /// A time that daylight saving skips is due at the end of the gap, and one that it repeats the first time.
    fn due_on(&self, date: Date) -> Option<Timestamp> {
        if !self.days.has(date.weekday()) || self.except.iter().any(|&(first, last)| (first..=last).contains(&date)) {
            return None;
        }
        let local = self.timezone.to_ambiguous_timestamp(date.to_datetime(self.at));
        let earlier = local.earlier().ok()?;
        match local.offset() {
            AmbiguousOffset::Gap { .. } => Some(self.timezone.following(earlier).next()?.timestamp()),
            _ => Some(earlier),
        }
    }

    pub fn next_run(&self, now: Timestamp) -> Option<ZonedDateTime> {
        let dates = std::iter::successors(Some(self.timezone.to_datetime(now).date()), |date| date.tomorrow().ok());
        let due = dates.take(MOST_DAYS).filter_map(|date| self.due_on(date)).find(|&due| due > now)?;
        Some(due.to_zoned_datetime(self.timezone.clone()))
    }

    /// The last time that it was due after `after`, and by `now`.
    pub fn last_due(&self, after: Timestamp, now: Timestamp) -> Option<Timestamp> {
        let [first, last] = [after, now].map(|time| self.timezone.to_datetime(time).date());
        // A gap can end on the day after its start.
        let first = first.yesterday().unwrap_or(first);
        let dates = std::iter::successors(Some(last), |date| date.yesterday().ok()).take_while(|date| *date >= first);
        dates.take(MOST_DAYS).filter_map(|date| self.due_on(date)).find(|&due| due <= now).filter(|&due| due > after)
    }
}

/// In a site that `is_managed` displays come and go, so a schedule for one that is not there is no mistake.
pub fn read_all(
    entries: &[Entry],
    node: &Node,
    site: &mut Site,
    timezone: Option<&TimeZone>,
    is_managed: bool,
) -> Result<Vec<Schedule>, Problem> {
    if entries.len() > MOST_SCHEDULES {
        return Err(node.problem("a bridge is limited to 200 schedules; let one command a group"));
    }
    let mut schedules: Vec<Schedule> = Vec::new();
    for (entry, node) in entries.iter().zip(node.items()) {
        let id = &entry.id.0;
        // Home Assistant's entity ids know no letter case and no hyphen.
        let key = |id: &str| id.to_lowercase().replace('-', "_");
        if schedules.iter().any(|other| key(&other.id) == key(id)) {
            return Err(node.at("id").problem(format!("another schedule is called `{id}` too; rename one")));
        }
        let timezone =
            timezone.ok_or_else(|| node.problem("this machine's time zone is not known; set `bridge.timezone`"))?;
        let (recipient, members) = match recipient(entry, node, site) {
            Err(missing) if is_managed && entry.group.is_some() != entry.display.is_some() => {
                site.notes.push(format!("the schedule `{id}` is left out for now: {missing}"));
                continue;
            }
            found => found?,
        };
        let days = entry.days.as_ref().map_or(Some(Days::ALL), |days| Days::parse(&days.join(",")));
        let except = entry.except.iter().map(|text| dates(text).map_err(|message| node.at("except").problem(message)));
        schedules.push(Schedule {
            id: id.as_str().into(),
            at: time(&entry.at)
                .ok_or_else(|| node.at("at").problem("write a time of day from \"00:00\" to \"23:59\""))?,
            days: days.ok_or_else(|| {
                node.at("days").problem("write days as mon-fri, sat,sun, weekdays, weekends or daily")
            })?,
            set: settings(id, entry.group.is_some(), node.at("set"), &members, &mut site.notes)?,
            except: except.collect::<Result<_, _>>()?,
            timezone: timezone.clone(),
            recipient,
        });
    }
    Ok(schedules)
}

fn recipient(entry: &Entry, node: &Node, site: &Site) -> Result<(Recipient, Vec<Arc<DisplayConfig>>), Problem> {
    let missing = |key: &str, name: &str, known: Vec<&str>| {
        node.at(key).problem(format!("there is no {key} `{name}`; {}", did_you_mean(name, known.into_iter().take(200))))
    };
    match (&entry.group, &entry.display) {
        (Some(Name(name)), None) => match site.groups.iter().find(|group| *group.id == **name) {
            Some(group) => Ok((
                Recipient::Group(group.id.clone()),
                group.members.iter().map(|&place| site.displays[place].clone()).collect(),
            )),
            None => Err(missing("group", name, site.groups.iter().map(|group| &*group.id).collect())),
        },
        (None, Some(Name(name))) => match site.displays.iter().find(|display| *display.id == **name) {
            Some(display) => Ok((Recipient::Display(display.id.clone()), vec![display.clone()])),
            None => Err(missing("display", name, site.displays.iter().map(|display| &*display.id).collect())),
        },
        _ => Err(node.problem("a schedule needs one of `group` and `display`, such as `group: all`")),
    }
}

/// A value that no member takes is a mistake. One that only some take is worth a note.
fn settings(
    id: &str,
    is_group: bool,
    node: &Node,
    members: &[Arc<DisplayConfig>],
    notes: &mut Vec<String>,
) -> Result<Vec<(String, String)>, Problem> {
    let mut settings = Vec::new();
    for (key, value) in node.block()? {
        let (name, text): (String, String) = (read(key)?, read(value)?);
        let refusals: Vec<_> =
            members.iter().filter_map(|member| Some((&member.id, refusal(member, is_group, &name, &text)?))).collect();
        match refusals.first() {
            Some((_, why)) if refusals.len() == members.len() => return Err(key.problem(why.clone())),
            Some((first, why)) => {
                let count = refusals.len();
                notes.push(format!(
                    "the schedule `{id}` cannot set {name} on {count} of its displays, such as `{first}`: {why}"
                ));
            }
            None => {}
        }
        settings.push((name, text));
    }
    if settings.is_empty() { Err(node.problem("sets nothing; write `set: {power: OFF}`")) } else { Ok(settings) }
}

fn refusal(display: &DisplayConfig, is_group: bool, name: &str, text: &str) -> Option<String> {
    match display.understand(name, text, |_| Default::default()) {
        // The display may have reported it since.
        Err(_) if text.starts_with("code_") && display.profile.find(name).is_some() => None,
        Err(why) => Some(why),
        Ok((property, _)) if property.guarded && is_group => {
            Some(format!("{} is guarded; name one `display`", property.name))
        }
        Ok((property, order)) => {
            let kept = display.kept(property.id).filter(|&kept| order != Order::To(kept.clone()));
            kept.map(|kept| format!("`keep` holds {} at {kept}", property.name))
        }
    }
}

fn time(text: &str) -> Option<Time> {
    let (hour, minute) = text.trim().split_once(':').filter(|(_, minute)| minute.len() == 2)?;
    Time::new(hour.parse().ok()?, minute.parse().ok()?, 0, 0).ok()
}

fn dates(text: &str) -> Result<(Date, Date), String> {
    let (first, last) = text.split_once("..").unwrap_or((text, text));
    match [first, last].map(|date| Date::strptime("%Y-%m-%d", date.trim())) {
        [Ok(first), Ok(last)] if first <= last => Ok((first, last)),
        [Ok(_), Ok(_)] => Err(format!("{text:?} ends before it begins; write the earlier date first")),
        _ => Err(format!("{text:?} is no date; write 2027-03-26, or a range as 2027-07-19..2027-08-31")),
    }
}
