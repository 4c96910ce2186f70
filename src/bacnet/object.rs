//! One point as a BACnet object. The library's own objects can be renamed and taken out of service
//! by any peer, and tell of a write before they have judged it.

use std::borrow::Cow;

use bacnet_objects::traits::BACnetObject;
use bacnet_types::enums::{ErrorClass, ErrorCode, ObjectType, PropertyIdentifier as Id, Reliability};
use bacnet_types::error::Error;
use bacnet_types::primitives::{ObjectIdentifier, PropertyValue};

use super::points::{Point, Shape};
use crate::profile::Value;

const PRIORITIES: usize = 16;
const FAULT_FLAG: u8 = 0x40;
/// Every value is a whole number, so any change is reported.
const COV_INCREMENT: f32 = 1.0;

/// Takes each value that wins.
pub type Obey = Box<dyn Fn(&Point, Value) + Send + Sync>;

pub struct Object {
    point: Point,
    id: ObjectIdentifier,
    name: String,
    /// An input's last reading, or a value object's Relinquish_Default.
    value: PropertyValue,
    reliability: Reliability,
    /// Empty in an input.
    priorities: Vec<PropertyValue>,
    obey: Option<Obey>,
}

pub fn identifier(point: &Point) -> Result<ObjectIdentifier, Error> {
    ObjectIdentifier::new(ObjectType::from_raw(point.object_type()), point.instance)
}

/// What `set_present_value_internal` takes, so that a value and its reliability make one notification.
pub fn reading(point: &Point, value: Option<&Value>, reachable: bool) -> PropertyValue {
    let present = value.and_then(|value| match (&point.shape, value) {
        (Shape::Binary(_), Value::Switch(on)) => Some(PropertyValue::Enumerated((*on).into())),
        (Shape::Analog { .. }, Value::Number(number)) => Some(PropertyValue::Real(*number as f32)),
        (Shape::MultiState(states), _) => {
            Some(PropertyValue::Unsigned(states.iter().position(|state| state == value)? as u64 + 1))
        }
        _ => None,
    });
    let reliability = match (&present, value) {
        _ if !reachable => Reliability::COMMUNICATION_FAILURE,
        (Some(_), _) => Reliability::NO_FAULT_DETECTED,
        (None, Some(_)) => Reliability::MULTI_STATE_FAULT,
        (None, None) => Reliability::UNRELIABLE_OTHER,
    };
    PropertyValue::List(vec![present.unwrap_or(PropertyValue::Null), PropertyValue::Enumerated(reliability.to_raw())])
}

fn refusal(code: ErrorCode) -> Error {
    Error::protocol(ErrorClass::PROPERTY, code)
}

impl Object {
    /// Without `obey`, it refuses every write.
    pub fn new(point: Point, obey: Option<Obey>) -> Result<Self, Error> {
        let value = match &point.shape {
            Shape::Binary(_) => PropertyValue::Enumerated(0),
            Shape::Analog { range, .. } => PropertyValue::Real(range.map_or(0, |(min, _)| min) as f32),
            Shape::MultiState(_) => PropertyValue::Unsigned(1),
        };
        let reliability = if point.commands { Reliability::NO_FAULT_DETECTED } else { Reliability::UNRELIABLE_OTHER };
        let priorities = vec![PropertyValue::Null; if point.commands { PRIORITIES } else { 0 }];
        Ok(Self {
            id: identifier(&point)?,
            name: point.name(),
            obey: obey.filter(|_| point.commands),
            point,
            value,
            reliability,
            priorities,
        })
    }

    /// Commands nothing, and drops what no longer fits.
    pub fn take_priorities_of(&mut self, old: &dyn BACnetObject) {
        if let Ok(PropertyValue::List(priorities)) = old.read_property(Id::PRIORITY_ARRAY, None) {
            let fitting = |value| if self.to_command(&value).is_ok() { value } else { PropertyValue::Null };
            self.priorities = priorities.into_iter().map(fitting).collect();
        }
    }

    fn winner(&self) -> Option<(usize, &PropertyValue)> {
        self.priorities.iter().enumerate().find(|(_, value)| **value != PropertyValue::Null)
    }

    fn to_command(&self, written: &PropertyValue) -> Result<Value, Error> {
        let value = match (&self.point.shape, written) {
            (Shape::Binary(_), PropertyValue::Enumerated(state)) => (*state <= 1).then_some(Value::Switch(*state == 1)),
            // A control loop writes fractions, and means the nearest step.
            (Shape::Analog { range, .. }, PropertyValue::Real(number)) => range
                .filter(|&(min, max)| (min as f32..=max as f32).contains(number))
                .map(|_| Value::Number(number.round() as i32)),
            (Shape::MultiState(states), PropertyValue::Unsigned(state)) => {
                usize::try_from(state.wrapping_sub(1)).ok().and_then(|place| states.get(place).cloned())
            }
            _ => return Err(refusal(ErrorCode::INVALID_DATA_TYPE)),
        };
        value.ok_or(refusal(ErrorCode::VALUE_OUT_OF_RANGE))
    }

    fn read(&self, property: Id) -> Option<PropertyValue> {
        use PropertyValue::{BitString, Boolean, CharacterString, Enumerated, List, Null, Real, Unsigned};
        let (faulty, commands) = (self.reliability != Reliability::NO_FAULT_DETECTED, self.point.commands);
        Some(match (property, &self.point.shape) {
            (Id::OBJECT_IDENTIFIER, _) => PropertyValue::ObjectIdentifier(self.id),
            (Id::OBJECT_NAME, _) => CharacterString(self.name.clone()),
            (Id::OBJECT_TYPE, _) => Enumerated(self.point.object_type()),
            (Id::DESCRIPTION, _) => CharacterString(self.point.description.clone()),
            (Id::PRESENT_VALUE, _) => self.winner().map_or(&self.value, |(_, value)| value).clone(),
            (Id::STATUS_FLAGS, _) => BitString { unused_bits: 4, data: vec![if faulty { FAULT_FLAG } else { 0 }] },
            (Id::EVENT_STATE, _) => Enumerated(faulty.into()),
            (Id::RELIABILITY, _) => Enumerated(self.reliability.to_raw()),
            (Id::OUT_OF_SERVICE, _) => Boolean(false),
            (Id::POLARITY, Shape::Binary(_)) if !commands => Enumerated(0),
            (Id::INACTIVE_TEXT, Shape::Binary([text, _])) | (Id::ACTIVE_TEXT, Shape::Binary([_, text])) => {
                CharacterString((*text).into())
            }
            (Id::UNITS, Shape::Analog { unit, .. }) => Enumerated(*unit),
            (Id::COV_INCREMENT, Shape::Analog { .. }) => Real(COV_INCREMENT),
            (Id::MIN_PRES_VALUE, Shape::Analog { range, .. }) => Real(range.as_ref()?.0 as f32),
            (Id::MAX_PRES_VALUE, Shape::Analog { range, .. }) => Real(range.as_ref()?.1 as f32),
            (Id::NUMBER_OF_STATES, Shape::MultiState(states)) => Unsigned(states.len() as u64),
            (Id::STATE_TEXT, Shape::MultiState(states)) => {
                List(states.iter().map(|state| CharacterString(state.to_string())).collect())
            }
            (Id::PRIORITY_ARRAY, _) if commands => List(self.priorities.clone()),
            (Id::RELINQUISH_DEFAULT, _) if commands => self.value.clone(),
            (Id::CURRENT_COMMAND_PRIORITY, _) if commands => {
                self.winner().map_or(Null, |(place, _)| Unsigned(place as u64 + 1))
            }
            // The standard leaves the first three out of this list.
            (Id::PROPERTY_LIST, _) => {
                List(self.property_list().iter().skip(3).map(|id| Enumerated(id.to_raw())).collect())
            }
            _ => return None,
        })
    }
}

/// Each property that an object may have, and whether the standard then requires it.
const PROPERTIES: [(Id, bool); 21] = [
    (Id::OBJECT_IDENTIFIER, true),
    (Id::OBJECT_NAME, true),
    (Id::OBJECT_TYPE, true),
    (Id::PRESENT_VALUE, true),
    (Id::DESCRIPTION, false),
    (Id::STATUS_FLAGS, true),
    (Id::EVENT_STATE, true),
    (Id::RELIABILITY, false),
    (Id::OUT_OF_SERVICE, true),
    (Id::POLARITY, true),
    (Id::INACTIVE_TEXT, false),
    (Id::ACTIVE_TEXT, false),
    (Id::UNITS, true),
    (Id::COV_INCREMENT, false),
    (Id::MIN_PRES_VALUE, false),
    (Id::MAX_PRES_VALUE, false),
    (Id::NUMBER_OF_STATES, true),
    (Id::STATE_TEXT, false),
    (Id::PRIORITY_ARRAY, false),
    (Id::RELINQUISH_DEFAULT, false),
    (Id::CURRENT_COMMAND_PRIORITY, false),
];

impl BACnetObject for Object {
    fn object_identifier(&self) -> ObjectIdentifier {
        self.id
    }

    fn object_name(&self) -> &str {
        &self.name
    }

    fn property_list(&self) -> Cow<'static, [Id]> {
        PROPERTIES.iter().map(|(id, _)| *id).filter(|&id| self.read(id).is_some()).collect()
    }

    fn required_properties(&self) -> Cow<'static, [Id]> {
        PROPERTIES.iter().filter(|&&(id, required)| required && self.read(id).is_some()).map(|(id, _)| *id).collect()
    }

    fn read_property(&self, property: Id, index: Option<u32>) -> Result<PropertyValue, Error> {
        match (self.read(property).ok_or(refusal(ErrorCode::UNKNOWN_PROPERTY))?, index) {
            (value, None) => Ok(value),
            (PropertyValue::List(items), Some(0)) => Ok(PropertyValue::Unsigned(items.len() as u64)),
            (PropertyValue::List(items), Some(index)) => {
                items.get(index as usize - 1).cloned().ok_or(refusal(ErrorCode::INVALID_ARRAY_INDEX))
            }
            _ => Err(refusal(ErrorCode::PROPERTY_IS_NOT_AN_ARRAY)),
        }
    }

    fn is_writable_property(&self, property: Id) -> bool {
        property == Id::PRESENT_VALUE && self.obey.is_some()
    }

    fn write_property(
        &mut self,
        property: Id,
        index: Option<u32>,
        value: PropertyValue,
        priority: Option<u8>,
    ) -> Result<(), Error> {
        self.read_property(property, index)?;
        let place = priority.map_or(PRIORITIES, usize::from).wrapping_sub(1);
        if !self.is_writable_property(property) {
            return Err(refusal(ErrorCode::WRITE_ACCESS_DENIED));
        } else if place >= PRIORITIES {
            return Err(Error::protocol(ErrorClass::SERVICES, ErrorCode::PARAMETER_OUT_OF_RANGE));
        } else if value != PropertyValue::Null {
            self.to_command(&value)?;
        }
        let before = self.winner().map(|(place, _)| place);
        self.priorities[place] = value;
        // The winner wrote, perhaps the same again, or it let go and the next one takes over.
        if let (Some((winner, value)), Some(obey)) = (self.winner(), &self.obey)
            && (winner == place || before == Some(place))
        {
            obey(&self.point, self.to_command(value)?);
        }
        Ok(())
    }

    fn set_present_value_internal(&mut self, reading: PropertyValue) -> Result<(), Error> {
        let PropertyValue::List(parts) = reading else { return Err(refusal(ErrorCode::INVALID_DATA_TYPE)) };
        let [value, PropertyValue::Enumerated(reliability)] = &parts[..] else {
            return Err(refusal(ErrorCode::INVALID_DATA_TYPE));
        };
        self.reliability = Reliability::from_raw(*reliability);
        if *value != PropertyValue::Null {
            self.value = value.clone();
        }
        Ok(())
    }

    fn supports_cov(&self) -> bool {
        true
    }

    fn cov_increment(&self) -> Option<f64> {
        matches!(self.point.shape, Shape::Analog { .. }).then_some(COV_INCREMENT.into())
    }

    fn is_deleteable(&self) -> bool {
        false
    }
}
