//! What a reading does to the state, and the `get`s that wait for one.

mod screen;

use tracing::warn;

use super::clock::{Clock, ClockReading, local_time};
use super::command::Command;
use super::commands::Commands;
use super::exchange::{Ending, Purpose};
use super::now::Now;
use super::polling::Polling;
use super::reachability::Reachability;
use super::state::State;
use crate::config::DisplayConfig;
use crate::dialect::{Body, Data};
use crate::profile::{Codec, POWER, POWER_STATE, PowerReading, PropertyId, PropertySet, Statement, Tier, Value};
use screen::Screen;

/// After so many, a value that changes by itself is too old to be shown.
const FAILURES_OF_A_LIVE_VALUE: u8 = 3;

/// The parts that a reading concerns.
pub struct Context<'a> {
    pub state: &'a mut State,
    pub commands: &'a mut Commands,
    pub polling: &'a mut Polling,
    pub clock: &'a mut Clock,
    pub now: Now,
}

/// What is left to do after an answer.
pub enum Next {
    Nothing,
    /// The reading takes another get.
    Incomplete,
    /// The power life cycle is to be told. It is nothing for a number that the profile does not know.
    Power(Option<PowerReading>),
    SetClock(Command),
}

#[derive(Default)]
pub struct Readings {
    /// Asked for by a `get`, and so published even if unchanged.
    awaited: PropertySet,
    /// Properties whose impossible reading has had its warning.
    warned: PropertySet,
    screen: Screen,
}

impl Readings {
    /// Reads `properties` now. What cannot be read is published as it is known.
    pub fn request(&mut self, mut properties: PropertySet, state: &mut State, polling: &mut Polling) {
        if properties.has(POWER) {
            properties.add(POWER_STATE);
        }
        let stateful = properties.only(state.stateful()).without(POWER);
        let readable = stateful.only(polling.readable());
        self.awaited.add(readable);
        polling.ask(readable);
        state.republish(stateful.without(readable));
    }

    /// A `get` of anything but `askable` cannot be served now, and is answered with what is known.
    pub fn answer_from_memory(&mut self, askable: PropertySet, state: &mut State) {
        let unserved = self.awaited.without(askable);
        state.mark_stale(unserved);
        self.answer(unserved, state);
    }

    /// Answers the `get`s that wait for `properties`, if there are any.
    pub fn answer(&mut self, properties: impl Into<PropertySet>, state: &mut State) {
        let answered = self.awaited.only(properties);
        self.awaited.remove(answered);
        state.republish(answered);
    }

    /// The get that must complete the last power reading.
    pub fn follow_up(&self) -> Option<Purpose> {
        self.screen.request()
    }

    /// A set has gone out, or the display has gone, so the last power reading is too old to be completed.
    pub fn drop_follow_up(&mut self) {
        self.screen.forget_reading();
    }

    pub fn on_power(&mut self, reading: Option<PowerReading>, reply: &Data, context: &Context) -> Next {
        if reading.is_none() {
            self.warn_of_impossible(POWER_STATE, reply, context.state.config());
        }
        if self.screen.holds_back(reading, context.state, context.now.at) {
            Next::Incomplete
        } else {
            Next::Power(reading)
        }
    }

    /// Takes the reply to any get but that of power. `asked` is `wanted`, or a part of it.
    pub fn on_reply(&mut self, wanted: PropertyId, asked: PropertyId, reply: &Data, context: &mut Context) -> Next {
        let profile = context.state.profile().clone();
        if profile.screen == Some(asked) {
            return Next::Power(Some(self.screen.on_value(profile.read(asked, reply).as_ref())));
        } else if wanted != asked {
            let reading = context.clock.on_part(profile.read(asked, reply), context.state.config(), context.now);
            return self.on_clock(wanted, reading, reply, context);
        }
        let others = profile[asked].read_with.only(context.polling.readable()).without(asked);
        context.polling.skip(others);
        for id in others.with(asked) {
            context.polling.on_answered(id);
            context.commands.on_reply(id, reply, &profile, context.now.at);
            self.take(id, profile.read(id, reply), reply, context);
        }
        self.answer(others, context.state);
        Next::Nothing
    }

    /// Takes a reply that nothing has asked for.
    pub fn on_push(&mut self, heard: &Body, context: &mut Context) -> Next {
        let (profile, is_awake, mut next) =
            (context.state.profile().clone(), context.state.power().is_awake(), Next::Nothing);
        for statement in profile.statements(heard) {
            match statement {
                // This leaves open whether the screen is lit.
                Statement::Power(PowerReading::On) if is_awake => context.polling.ask(POWER_STATE),
                Statement::Power(reading) => next = Next::Power(Some(reading)),
                Statement::Value(id, is_lit) if profile.screen == Some(id) && is_awake => {
                    next = Next::Power(Some(Screen::reading(Some(&is_lit))));
                }
                Statement::Value(id, value) if context.polling.readable().has(id) && profile[id].fact.is_none() => {
                    if context.commands.admits_push(id) {
                        self.take(id, Some(value), &Data::default(), context);
                    }
                }
                Statement::Value(..) => {}
            }
        }
        if matches!(next, Next::Power(_)) && !context.commands.admits_push(POWER_STATE) { Next::Nothing } else { next }
    }

    /// What the power reading is, if the failure of the screen's get settles that.
    pub fn on_follow_up_failed(
        &mut self,
        asked: PropertyId,
        ending: Ending,
        context: &Context,
    ) -> Option<PowerReading> {
        let state = &context.state;
        (state.profile().screen == Some(asked)).then(|| self.screen.on_failed(ending, state.power(), context.now.at))?
    }

    /// `failures` are those of `wanted` in a row.
    pub fn on_failed(
        &mut self,
        (wanted, asked): (PropertyId, PropertyId),
        ending: Ending,
        failures: u8,
        reachability: &mut Reachability,
        context: &mut Context,
    ) -> Next {
        let Context { state, commands, polling, now, .. } = context;
        // The same get would fail for the others that it reads.
        let others = state.profile()[wanted].read_with.without(wanted);
        polling.skip(others);
        for id in others {
            polling.on_failed(id, ending == Ending::Refused, state.config().poll_interval, now.at);
        }
        for id in others.with(wanted) {
            commands.on_reading_failed(id, ending, state, polling, reachability, now.at);
            self.give_up(id, failures, state);
        }
        if wanted == asked || wanted == POWER_STATE {
            return Next::Nothing;
        }
        context.clock.restart_reading();
        // Signage refuses to read a clock that has never been set.
        if ending == Ending::Refused { sync_clock(ClockReading::Impossible, context) } else { Next::Nothing }
    }

    fn give_up(&mut self, id: PropertyId, failures: u8, state: &mut State) {
        if id != POWER_STATE && failures >= FAILURES_OF_A_LIVE_VALUE {
            state.give_up_reading(id);
            if state.profile()[id].live {
                state.set(id, None, false);
            }
        }
        self.answer_from_memory(PropertySet::ALL.without(id), state);
    }

    fn on_clock(&mut self, offset: PropertyId, reading: ClockReading, reply: &Data, context: &mut Context) -> Next {
        let Context { state, commands, polling, now, .. } = context;
        if reading == ClockReading::Incomplete {
            polling.ask(offset);
            Next::Incomplete
        } else if local_time::doubt(state.config(), *now).is_some() {
            // It can confirm a time that a command spelled out, but says nothing of how wrong the clock is.
            commands.check_reading(offset, reading.value().as_ref(), state, polling, now.at);
            state.declare_unknown(offset);
            Next::Nothing
        } else {
            self.take(offset, reading.value(), reply, context);
            sync_clock(reading, context)
        }
    }

    /// Takes the value of `reply` into the state, unless a recent command says that it is too old.
    fn take(&mut self, id: PropertyId, value: Option<Value>, reply: &Data, context: &mut Context) {
        let Context { state, commands, polling, now, .. } = context;
        if let Codec::List(choice) = state.profile()[id].codec {
            return state.set_list(choice, value.as_ref().and_then(Value::as_text).unwrap_or_default());
        } else if value.is_none() {
            self.warn_of_impossible(id, reply, state.config());
        }
        let is_a_persons = state.profile()[id].is_writable() && !commands.may_have_changed(id, now.at);
        if !commands.check_reading(id, value.as_ref(), state, polling, now.at) {
            return;
        }
        let is_fast = state.profile()[id].tier == Tier::Fast;
        if value.is_none() {
            state.give_up_reading(id);
            state.declare_unknown(id);
        } else if state.set(id, value, !is_fast) {
            if is_fast {
                polling.poll_faster(now.at);
            }
            if is_a_persons {
                state.note_changed_at_display(id);
            }
        }
    }

    fn warn_of_impossible(&mut self, id: PropertyId, data: &Data, config: &DisplayConfig) {
        if !self.warned.has(id) && !config.profile[id].is_stated_unknown(data) {
            self.warned.add(id);
            let profile = &config.profile;
            let (name, shown) = (&profile[id].name, profile.dialect.show_data(data));
            warn!(
                "{}: {name} reads {shown}, which {} does not allow, so it is unknown; check `model`",
                config.id, profile.name
            );
        }
    }
}

fn sync_clock(reading: ClockReading, context: &mut Context) -> Next {
    let is_being_set = context.commands.is_setting_clock(context.state.profile());
    context.clock.sync(reading, is_being_set, context.state, context.now).map_or(Next::Nothing, Next::SetClock)
}

#[cfg(test)]
mod tests {
    use std::time::Instant;

    use super::*;
    use crate::testing::{LAN, id, new_state};

    #[test]
    fn a_get_waits_for_its_reading_and_is_stale_only_without_one() {
        let mut state = new_state("PL552", LAN);
        let (volume, contrast) = (id(&state, "volume"), id(&state, "contrast"));
        let mut polling = Polling::new(state.config(), 0.0, Instant::now());
        for id in [volume, contrast] {
            state.set(id, Some(Value::Number(5)), true);
        }
        state.take_change();

        let mut readings = Readings::default();
        readings.request(PropertySet::from(volume).with(contrast), &mut state, &mut polling);
        assert!(state.take_change().is_empty());
        readings.answer(volume, &mut state);
        readings.give_up(contrast, 1, &mut state);
        let change = state.take_change();
        assert_eq!((change.prompt, change.stale), (PropertySet::from(volume).with(contrast), contrast.into()));
        readings.answer(volume, &mut state);
        assert!(state.take_change().is_empty(), "a get is answered once");
    }
}
