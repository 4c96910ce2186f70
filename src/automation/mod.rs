//! Commands that the bridge gives by itself, in the same way as any front.
//!
//! `timetable` and `keeper` decide. The two tasks here give them the time, and carry out what they say.

mod keeper;
#[cfg(test)]
mod tests;
mod timetable;

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::{Duration, Instant};

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use tokio::sync::mpsc::{UnboundedSender, unbounded_channel};
use tokio::time::{MissedTickBehavior, interval, timeout};
use tracing::{info, warn};

use crate::config::Schedule;
use crate::display::PowerState;
use crate::fleet::{Batch, Fleet, Member, Target, Via};
use crate::store::Store;
use keeper::{Decision, Keeper, Setting};
use timetable::{Due, Timetable};

/// The wall clock can jump at any time, so it is looked at, and not slept towards.
const BETWEEN_CHECKS: Duration = Duration::from_secs(1);
/// For the settings that wait for their next try.
const BETWEEN_REVIEWS: Duration = Duration::from_secs(5);

/// This is a stored format: fields may be added, never changed.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct Saved {
    paused: BTreeSet<Arc<str>>,
    schedules: Timetable,
}

/// `store` is for the schedules.
pub fn start(fleet: &Arc<Fleet>, store: Store) {
    let saved: Saved = store.load();
    for id in &saved.paused {
        fleet.pause_schedule(id, true);
    }
    tokio::spawn(run_schedules(fleet.clone(), saved, store));
    tokio::spawn(keep_settings(fleet.clone()));
}

async fn run_schedules(fleet: Arc<Fleet>, mut saved: Saved, store: Store) {
    let watcher = fleet.watch_some(|_, _| false);
    loop {
        let (roster, now, paused) = (fleet.roster(), Timestamp::now(), fleet.paused_schedules());
        let mut has_changed = saved.schedules.follow(roster.schedules(), now);
        let due = saved.schedules.due(roster.schedules(), &paused, now);
        has_changed |= std::mem::replace(&mut saved.paused, paused) != saved.paused;
        if has_changed || !due.is_empty() {
            // Saved first: a run that a crash loses is better than one that comes twice.
            store.save(&saved);
            store.flush().await;
        }
        for (time, schedule, due) in due {
            carry_out(schedule, due, time, &fleet);
        }
        let patience = if roster.schedules().is_empty() { Duration::MAX } else { BETWEEN_CHECKS };
        drop(roster);
        timeout(patience, watcher.next()).await.ok();
    }
}

fn carry_out(schedule: &Schedule, due: Due, time: Timestamp, fleet: &Fleet) {
    let id = &schedule.id;
    match due {
        Due::Paused => info!("the schedule `{id}` is due, but paused"),
        Due::Missed => {
            let time = time.to_zoned_datetime(schedule.timezone.clone()).strftime("%F %H:%M").to_string();
            warn!("the schedule `{id}` has missed its run of {time} by over five minutes, so that is dropped");
        }
        Due::Run => {
            info!("the schedule `{id}` runs");
            let (target, batch) =
                (Target::from(&schedule.recipient), Batch::of(&schedule.set, Some(&format!("schedule:{id}"))));
            fleet.command(target, Ok(batch), Via::Schedule, fleet.public_sink(target));
        }
    }
    fleet.on_schedule_due();
}

async fn keep_settings(fleet: Arc<Fleet>) {
    let (watcher, mut keeper, (done, mut results)) =
        (fleet.watch_some(|state, _| !state.config().keep.is_empty()), Keeper::default(), unbounded_channel());
    let mut reviews = interval(BETWEEN_REVIEWS);
    reviews.set_missed_tick_behavior(MissedTickBehavior::Delay);
    loop {
        // Nothing stands for every display.
        let changed: Option<Vec<Arc<str>>> = tokio::select! {
            news = watcher.next() => (!news.roster).then(|| news.displays.into_keys().collect()),
            Some((setting, is_success)) = results.recv() => {
                keeper.on_result(&setting, is_success, Instant::now());
                Some(vec![setting.0])
            }
            _ = reviews.tick() => {
                keeper.forget_old_tries(Instant::now());
                None
            }
        };
        let roster = fleet.roster();
        let members: Vec<_> = match &changed {
            Some(ids) => ids.iter().filter_map(|id| roster.member(id)).collect(),
            None => roster.members().iter().collect(),
        };
        members.into_iter().for_each(|member| review(member, &mut keeper, &done, &fleet));
    }
}

fn review(member: &Member, keeper: &mut Keeper, done: &UnboundedSender<(Setting, bool)>, fleet: &Fleet) {
    let config = &member.config;
    for (id, kept) in config.keep.iter().filter(|(id, _)| config.can_write(&config.profile[*id])) {
        let reading = member.inspect(|state| state.value(*id).filter(|_| state.power() == PowerState::On).cloned());
        let name = &config.profile[*id].name;
        let setting: Setting = (config.id.clone(), name.as_str().into());
        match keeper.review(&setting, kept, reading.flatten().as_ref(), Instant::now()) {
            Decision::Nothing => {}
            Decision::OutOfTries => {
                warn!(
                    "{}: setting {name} back to {kept} has been tried three times in an hour, so it is left for now",
                    config.id
                );
            }
            Decision::SetBack => {
                let (target, done) = (Target::Display(&config.id), done.clone());
                let publish = fleet.public_sink(target);
                let sink = Arc::new(move |result: String| {
                    let is_success =
                        serde_json::from_str::<serde_json::Value>(&result).is_ok_and(|result| result["status"] == "ok");
                    publish(result);
                    // It fails only once the task has stopped.
                    done.send((setting.clone(), is_success)).ok();
                });
                fleet.command(
                    target,
                    Ok(Batch::of(&[(name.clone(), kept.to_string())], Some("keep"))),
                    Via::Keep,
                    sink,
                );
            }
        }
    }
}
