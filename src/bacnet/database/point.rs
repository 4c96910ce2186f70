//! The properties of an input or a value object.

use bacnet_types::enums::{ErrorClass, ErrorCode, ObjectType, PropertyIdentifier as Id, Reliability};
use bacnet_types::primitives::{ObjectIdentifier, PropertyValue};

use super::Conformance::{self, Optional, Required};
use super::samples::Sample;
use super::{Properties, Refusal, identifier, status_flags};
use crate::bacnet::object::Object;
use crate::points::{Quality, Shape};
use crate::profile::Value;

/// Every value is a whole number, so any change is reported.
const COV_INCREMENT: f32 = 1.0;

const PROPERTIES: [(Id, Conformance); 18] = [
    (Id::PRESENT_VALUE, Required),
    (Id::DESCRIPTION, Optional),
    (Id::STATUS_FLAGS, Required),
    (Id::EVENT_STATE, Required),
    (Id::RELIABILITY, Optional),
    (Id::OUT_OF_SERVICE, Required),
    (Id::POLARITY, Required),
    (Id::INACTIVE_TEXT, Optional),
    (Id::ACTIVE_TEXT, Optional),
    (Id::UNITS, Required),
    (Id::COV_INCREMENT, Optional),
    (Id::MIN_PRES_VALUE, Optional),
    (Id::MAX_PRES_VALUE, Optional),
    (Id::NUMBER_OF_STATES, Required),
    (Id::STATE_TEXT, Optional),
    (Id::PRIORITY_ARRAY, Optional),
    (Id::RELINQUISH_DEFAULT, Optional),
    (Id::CURRENT_COMMAND_PRIORITY, Optional),
];

pub fn identifier_of(object: Object) -> ObjectIdentifier {
    identifier(ObjectType::from_raw(object.object_type()), object.instance())
}

/// What a write of `written` commands.
pub fn to_command(shape: &Shape, written: &PropertyValue) -> Result<Value, Refusal> {
    let number = match (shape, written) {
        (Shape::Binary(_), PropertyValue::Enumerated(state)) => i32::try_from(*state).ok(),
        (Shape::MultiState(_), PropertyValue::Unsigned(state)) => i32::try_from(*state).ok(),
        // A control loop writes fractions, and means the nearest step.
        (Shape::Analog { range, .. }, PropertyValue::Real(number)) => {
            range.filter(|&(min, max)| (min as f32..=max as f32).contains(number)).map(|_| number.round() as i32)
        }
        _ => return Err((ErrorClass::PROPERTY, ErrorCode::INVALID_DATA_TYPE)),
    };
    number.and_then(|number| shape.value_of(number)).ok_or((ErrorClass::PROPERTY, ErrorCode::VALUE_OUT_OF_RANGE))
}

pub enum Content {
    Input(Sample),
    /// From priority 1 down.
    Priorities([Option<i32>; 16]),
}

pub struct PointObject<'a> {
    pub object: Object<'a>,
    pub content: Content,
}

impl PointObject<'_> {
    /// BACnet has no way to say that there is no value, so the lowest one stands in for it.
    fn present(&self, number: Option<i32>) -> PropertyValue {
        let shape = &self.object.point.shape;
        let number = number.unwrap_or(shape.range().map_or(0, |(min, _)| min));
        match shape {
            Shape::Binary(_) => PropertyValue::Enumerated(number.unsigned_abs()),
            Shape::Analog { .. } => PropertyValue::Real(number as f32),
            Shape::MultiState(_) => PropertyValue::Unsigned(number.unsigned_abs().into()),
        }
    }

    fn reliability(&self) -> Reliability {
        let Content::Input(sample) = &self.content else { return Reliability::NO_FAULT_DETECTED };
        match sample.quality {
            Quality::Good => Reliability::NO_FAULT_DETECTED,
            Quality::Unreachable => Reliability::COMMUNICATION_FAILURE,
            Quality::Unlisted => Reliability::MULTI_STATE_FAULT,
            Quality::Missing => Reliability::UNRELIABLE_OTHER,
        }
    }
}

impl Properties for PointObject<'_> {
    fn identifier(&self) -> ObjectIdentifier {
        identifier_of(self.object)
    }

    fn name(&self) -> String {
        self.object.name()
    }

    fn list(&self) -> Vec<(Id, Conformance)> {
        PROPERTIES.into_iter().filter(|&(id, _)| self.value(id).is_some()).collect()
    }

    fn value(&self, property: Id) -> Option<PropertyValue> {
        use Content::{Input, Priorities};
        use PropertyValue::{Boolean, CharacterString, Enumerated, List, Null, Real, Unsigned};
        let (shape, is_faulty) = (&self.object.point.shape, self.reliability() != Reliability::NO_FAULT_DETECTED);
        Some(match (property, shape, &self.content) {
            (Id::DESCRIPTION, ..) => CharacterString(self.object.description()),
            (Id::PRESENT_VALUE, _, Input(sample)) => self.present(sample.number),
            (Id::PRESENT_VALUE, _, Priorities(array)) => self.present(array.iter().flatten().next().copied()),
            (Id::STATUS_FLAGS, ..) => status_flags(is_faulty),
            (Id::EVENT_STATE, ..) => Enumerated(is_faulty.into()),
            (Id::RELIABILITY, ..) => Enumerated(self.reliability().to_raw()),
            (Id::OUT_OF_SERVICE, ..) => Boolean(false),
            (Id::POLARITY, Shape::Binary(_), Input(_)) => Enumerated(0),
            (Id::INACTIVE_TEXT, Shape::Binary([text, _]), _) | (Id::ACTIVE_TEXT, Shape::Binary([_, text]), _) => {
                CharacterString((*text).into())
            }
            (Id::UNITS, ..) => Enumerated(self.object.unit()?),
            (Id::COV_INCREMENT, Shape::Analog { .. }, _) => Real(COV_INCREMENT),
            (Id::MIN_PRES_VALUE, Shape::Analog { range: Some((limit, _)), .. }, _)
            | (Id::MAX_PRES_VALUE, Shape::Analog { range: Some((_, limit)), .. }, _) => Real(*limit as f32),
            (Id::NUMBER_OF_STATES, Shape::MultiState(states), _) => Unsigned(states.len() as u64),
            (Id::STATE_TEXT, Shape::MultiState(_), _) => List(shape.texts().into_iter().map(CharacterString).collect()),
            (Id::PRIORITY_ARRAY, _, Priorities(array)) => {
                List(array.iter().map(|&number| if number.is_some() { self.present(number) } else { Null }).collect())
            }
            (Id::RELINQUISH_DEFAULT, _, Priorities(_)) => self.present(None),
            (Id::CURRENT_COMMAND_PRIORITY, _, Priorities(array)) => {
                array.iter().position(Option::is_some).map_or(Null, |place| Unsigned(place as u64 + 1))
            }
            _ => return None,
        })
    }
}
