//! The points of a display and of a group. Slots and state numbers are public, and may only be added to.

use crate::config::DisplayConfig;
use crate::display::Condition;
use crate::profile::{Kind, PropertyId, Shown, Value};

const PROPERTIES: [(u32, &str); 11] = [
    (1, "power"),
    (2, "source"),
    (3, "volume"),
    (4, "mute"),
    (5, "backlight"),
    (6, "button_and_ir_control"),
    (11, "signal"),
    (12, "power_state"),
    (13, "operating_hours"),
    (14, "temperature_main"),
    (15, "co2"),
];
const LAST_THAT_COMMANDS: u32 = 9;
const ON_OFF: Shape = Shape::Binary(["OFF", "ON"]);

#[derive(Clone, Debug, PartialEq)]
pub enum Shape {
    /// The texts for 0 and 1.
    Binary([&'static str; 2]),
    Analog {
        range: Option<(i32, i32)>,
        unit: Option<String>,
    },
    /// State 1 is the first.
    MultiState(Vec<Value>),
}

impl Shape {
    /// Nothing for a state that is not listed.
    pub fn number_of(&self, value: &Value) -> Option<i32> {
        match (self, value) {
            (Self::Binary(_), Value::Switch(on)) => Some((*on).into()),
            (Self::Analog { .. }, Value::Number(number)) => Some(*number),
            (Self::MultiState(states), _) => {
                (1..).zip(states).find(|(_, state)| *state == value).map(|(number, _)| number)
            }
            _ => None,
        }
    }

    /// What writing `number` commands. Nothing, if it is out of range.
    pub fn value_of(&self, number: i32) -> Option<Value> {
        self.range().filter(|(min, max)| (min..=max).contains(&&number))?;
        match self {
            Self::Binary(_) => Some(Value::Switch(number == 1)),
            Self::Analog { .. } => Some(Value::Number(number)),
            Self::MultiState(states) => states.get(number as usize - 1).cloned(),
        }
    }

    pub fn range(&self) -> Option<(i32, i32)> {
        match self {
            Self::Binary(_) => Some((0, 1)),
            Self::Analog { range, .. } => *range,
            Self::MultiState(states) => Some((1, states.len() as i32)),
        }
    }

    /// Of each number in the range. Analog points have none.
    pub fn texts(&self) -> Vec<String> {
        match self {
            Self::Binary(texts) => texts.map(str::to_owned).into(),
            Self::Analog { .. } => Vec::new(),
            Self::MultiState(states) => states.iter().map(Value::to_string).collect(),
        }
    }
}

/// Where a point's value comes from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Source {
    Property(PropertyId),
    CommunicationFault,
    CommandFailed,
    Condition,
    AnyMemberOn,
    MembersOn,
    MembersUnreachable,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Point {
    pub slot: u32,
    pub property: &'static str,
    pub label: String,
    pub shape: Shape,
    pub reports: bool,
    pub commands: bool,
    pub(super) source: Source,
}

impl Point {
    fn input(slot: u32, property: &'static str, label: &str, shape: Shape, source: Source) -> Self {
        Self { slot, property, label: label.into(), shape, reports: true, commands: false, source }
    }

    /// A group's power is commanded for all members, and reported of any.
    pub fn label_of_reading(&self) -> &str {
        if self.source == Source::AnyMemberOn { "Any display on" } else { &self.label }
    }
}

fn command_failed() -> Point {
    Point::input(16, "command_failed", "Command failed", Shape::Binary(["normal", "failed"]), Source::CommandFailed)
}

/// In the order of their slots.
pub(super) fn of_display(config: &DisplayConfig) -> Vec<Point> {
    let fault = Shape::Binary(["normal", "fault"]);
    let conditions = Shape::MultiState(Condition::ALL.map(|condition| Value::text(condition.name())).into());
    let mut points = vec![
        Point::input(10, "communication_fault", "Communication fault", fault, Source::CommunicationFault),
        command_failed(),
        Point::input(17, "condition", "Condition", conditions, Source::Condition),
    ];
    for (slot, name) in PROPERTIES {
        let Some(property) = config.profile.find(name) else { continue };
        let shape = match property.kind() {
            Kind::Switch => ON_OFF,
            Kind::Number => {
                let range = property.codec.range().map(|range| (range.min, range.max));
                Shape::Analog { range, unit: property.unit.as_deref().map(str::to_owned) }
            }
            Kind::Choice => Shape::MultiState(property.codec.options(Shown::NOTHING)),
            Kind::Text | Kind::Action => continue,
        };
        let (reports, commands) = (config.can_read(property), slot <= LAST_THAT_COMMANDS && config.can_write(property));
        let input = Point::input(slot, name, &property.label, shape, Source::Property(property.id));
        points.extend((reports || commands).then_some(Point { reports, commands, ..input }));
    }
    points.sort_by_key(|point| point.slot);
    points
}

pub(super) fn of_group() -> Vec<Point> {
    const COUNT: Shape = Shape::Analog { range: None, unit: None };
    vec![
        Point { commands: true, ..Point::input(1, "power", "Power", ON_OFF, Source::AnyMemberOn) },
        command_failed(),
        Point::input(20, "on", "Displays on", COUNT, Source::MembersOn),
        Point::input(21, "unreachable", "Displays unreachable", COUNT, Source::MembersUnreachable),
    ]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::config::tests::parse;

    fn states(model: &str, property: &str) -> String {
        let config = parse(&format!("displays: [{{id: a, model: {model}, host: 192.0.2.1, bacnet: 1}}]")).unwrap();
        let point = of_display(&config.displays[0]).into_iter().find(|point| point.property == property).unwrap();
        point.shape.texts().join(" ")
    }

    /// A BMS has these numbers in its programs. Append to them, and change nothing.
    #[test]
    fn states_keep_their_numbers() {
        assert_eq!(states("benq-rm03a", "source"), "vga hdmi hdmi1 hdmi2 type_c android ops displayport ezwrite wifi");
        assert_eq!(
            states("benq-rp04", "source"),
            "vga hdmi1 hdmi2 hdmi3 hdmi displayport type_c1 type_c android ops wifi"
        );
        assert_eq!(states("benq-pl", "source"), "vga hdmi1 hdmi2 av ypbpr dvi displayport network usb ops");
        let ifp = "vga hdmi1 hdmi2 av hdmi4 hdmi3 vga2 vga3 tv android ops displayport android_plus type_c1 type_c2";
        assert_eq!(states("generic-ifp", "source"), ifp);
        assert_eq!(states("benq-pl", "power_state"), "on starting screen_off standby unreachable");
        assert_eq!(states("benq-pl", "condition"), "ok asleep unreachable never_seen wrong_model wrong_display");
    }

    #[test]
    fn a_read_only_display_has_inputs_alone() {
        let config =
            parse("displays: [{id: a, model: PL552, host: 192.0.2.1, bacnet: 41000, read_only: true}]").unwrap();
        let points = of_display(&config.displays[0]);
        let slots: Vec<_> = points.iter().map(|point| point.slot).collect();
        assert_eq!(slots, [1, 2, 3, 4, 5, 6, 10, 11, 12, 13, 14, 15, 16, 17]);
        assert!(points.iter().all(|point| point.reports && !point.commands));
    }
}
