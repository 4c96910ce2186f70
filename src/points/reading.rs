//! A point's present value, and how far it can be trusted.

use super::slots::{Point, Source};
use super::{Block, Owner};
use crate::display::{PowerState, State};
use crate::fleet::{Counts, Roster};
use crate::profile::{PropertyId, Value};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Quality {
    /// Nothing is wrong, though a display that is off may have no value to give.
    Good,
    /// The value is the last one known.
    Unreachable,
    /// The display reports a state that has no number.
    Unlisted,
    Missing,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Reading {
    pub number: Option<i32>,
    pub quality: Quality,
}

impl Reading {
    pub const MISSING: Self = Self { number: None, quality: Quality::Missing };

    fn of(point: &Point, value: Option<&Value>) -> Self {
        match value.map(|value| point.shape.number_of(value)) {
            None => Self::MISSING,
            Some(None) => Self { number: None, quality: Quality::Unlisted },
            Some(number) => Self { number, quality: Quality::Good },
        }
    }
}

/// One reading for each of the block's points.
pub fn read(block: &Block, roster: &Roster, has_command_failed: bool) -> Vec<Reading> {
    let each = |read: &dyn Fn(&Point) -> Reading| {
        let reading = |point: &Point| match point.source {
            Source::CommandFailed => Reading::of(point, Some(&Value::Switch(has_command_failed))),
            _ => read(point),
        };
        block.points.iter().map(reading).collect()
    };
    let readings = match &block.owner {
        Owner::Display(id) => {
            roster.member(id).and_then(|member| member.inspect(|state| each(&|point| of_display(point, state))))
        }
        Owner::Group(id) => {
            roster.group(id).map(|group| group.counts()).map(|counts| each(&|point| of_group(point, counts)))
        }
    };
    readings.unwrap_or_else(|| each(&|_| Reading::MISSING))
}

fn of_group(point: &Point, counts: Counts) -> Reading {
    let number = match point.source {
        Source::AnyMemberOn => counts.on.min(1),
        Source::MembersOn => counts.on,
        _ => counts.unreachable,
    };
    Reading { number: i32::try_from(number).ok(), quality: Quality::Good }
}

/// The points that tell of a fault stay good, or a BMS would discard the very fault that they report.
fn of_display(point: &Point, state: &State) -> Reading {
    let value = match point.source {
        Source::Property(id) => return of_property(point, id, state),
        Source::Condition => state.condition().map(|(condition, _)| Value::text(condition.name())),
        _ => state.online().map(|online| Value::Switch(!online)),
    };
    Reading::of(point, value.as_ref())
}

fn of_property(point: &Point, id: PropertyId, state: &State) -> Reading {
    let reading = Reading::of(point, state.value(id));
    let (property, is_signal) = (&state.profile()[id], point.property == "signal");
    let is_fitted = !property.optional || state.memory().answered.contains(&property.name);
    let no_signal = Reading { number: Some(0), quality: Quality::Good };
    match reading.quality {
        _ if state.online() == Some(false) => Reading { quality: Quality::Unreachable, ..reading },
        _ if is_signal && state.power() == PowerState::Standby => no_signal,
        // Or every evening and every morning would raise alarms.
        Quality::Missing if state.is_reading_due(id) && is_signal => no_signal,
        Quality::Missing if state.is_reading_due(id) && is_fitted => Reading { quality: Quality::Good, ..reading },
        _ => reading,
    }
}
