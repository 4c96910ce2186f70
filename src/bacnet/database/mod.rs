//! The device's objects, and the values of their properties.

mod device;
mod network_port;
mod point;
mod priorities;
mod samples;
mod site;

use bacnet_types::enums::{ErrorClass, ErrorCode, ObjectType, PropertyIdentifier as Id};
use bacnet_types::primitives::{ObjectIdentifier, PropertyValue};

pub use device::{Device, VENDOR, local_time};
pub use network_port::NetworkPort;
pub use site::Site;

pub type Refusal = (ErrorClass, ErrorCode);
pub const UNKNOWN_OBJECT: Refusal = (ErrorClass::OBJECT, ErrorCode::UNKNOWN_OBJECT);

#[derive(Clone, Copy, PartialEq)]
pub enum Conformance {
    Required,
    Optional,
}

/// Apart from Property_List, which is worked out.
const ARRAYS: [Id; 4] = [Id::OBJECT_LIST, Id::STATE_TEXT, Id::PRIORITY_ARRAY, Id::IP_DNS_SERVER];

/// One object, as ReadProperty sees it.
pub trait Properties {
    fn identifier(&self) -> ObjectIdentifier;

    fn name(&self) -> String;

    /// All that it has but the four that every object has: identifier, name, type, and this list.
    fn list(&self) -> Vec<(Id, Conformance)>;

    /// An array is a `List`.
    fn value(&self, property: Id) -> Option<PropertyValue>;

    /// Element 0 is the length. An object with a long array has a quicker way.
    fn element(&self, property: Id, index: usize) -> Option<PropertyValue> {
        element(self.value(property)?, index)
    }

    fn read(&self, property: Id, index: Option<u32>) -> Result<PropertyValue, Refusal> {
        let refusal = |code| (ErrorClass::PROPERTY, code);
        let whole = || match property {
            Id::OBJECT_IDENTIFIER => Ok(PropertyValue::ObjectIdentifier(self.identifier())),
            Id::OBJECT_NAME => Ok(PropertyValue::CharacterString(self.name())),
            Id::OBJECT_TYPE => Ok(PropertyValue::Enumerated(self.identifier().object_type().to_raw())),
            Id::PROPERTY_LIST => Ok(PropertyValue::List(
                self.list().iter().map(|(id, _)| PropertyValue::Enumerated(id.to_raw())).collect(),
            )),
            _ => self.value(property).ok_or(refusal(ErrorCode::UNKNOWN_PROPERTY)),
        };
        let Some(index) = index.map(|index| index as usize) else { return whole() };
        // Not by reading it, which for a long list would cost much.
        let refusal_if_listed = |code| {
            let is_listed =
                property == Id::PROPERTY_LIST || self.selection(Id::ALL).is_some_and(|all| all.contains(&property));
            refusal(if is_listed { code } else { ErrorCode::UNKNOWN_PROPERTY })
        };
        let found = match property {
            Id::PROPERTY_LIST => element(whole()?, index),
            _ if ARRAYS.contains(&property) => self.element(property, index),
            _ => return Err(refusal_if_listed(ErrorCode::PROPERTY_IS_NOT_AN_ARRAY)),
        };
        found.ok_or_else(|| refusal_if_listed(ErrorCode::INVALID_ARRAY_INDEX))
    }

    /// The properties that ReadPropertyMultiple means by `all`, `required` or `optional`.
    fn selection(&self, selector: Id) -> Option<Vec<Id>> {
        let wanted = match selector {
            Id::ALL => None,
            Id::REQUIRED => Some(Conformance::Required),
            Id::OPTIONAL => Some(Conformance::Optional),
            _ => return None,
        };
        let common = [Id::OBJECT_IDENTIFIER, Id::OBJECT_NAME, Id::OBJECT_TYPE].map(|id| (id, Conformance::Required));
        let all = common.into_iter().chain(self.list());
        Some(
            all.filter(|&(_, conformance)| wanted.is_none_or(|wanted| wanted == conformance))
                .map(|(id, _)| id)
                .collect(),
        )
    }
}

fn element(array: PropertyValue, index: usize) -> Option<PropertyValue> {
    let PropertyValue::List(items) = array else { return None };
    match index.checked_sub(1) {
        None => Some(PropertyValue::Unsigned(items.len() as u64)),
        Some(place) => items.into_iter().nth(place),
    }
}

/// The config keeps every instance number within the 22 bits that the library checks for.
#[expect(clippy::unwrap_used)]
pub fn identifier(object_type: ObjectType, instance: u32) -> ObjectIdentifier {
    ObjectIdentifier::new(object_type, instance & ObjectIdentifier::MAX_INSTANCE).unwrap()
}

fn status_flags(is_faulty: bool) -> PropertyValue {
    bits(4, is_faulty.then_some(1))
}

fn bits(length: usize, set: impl IntoIterator<Item = usize>) -> PropertyValue {
    let mut data = vec![0; length.div_ceil(8)];
    set.into_iter().for_each(|bit| data[bit / 8] |= 0x80 >> (bit % 8));
    PropertyValue::BitString { unused_bits: (data.len() * 8 - length) as u8, data }
}
