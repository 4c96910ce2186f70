//! ReadProperty and ReadPropertyMultiple. `room` is the longest response that can be sent.

use bacnet_encoding::primitives::encode_property_value;
use bacnet_services::read_property::{ReadPropertyACK, ReadPropertyRequest};
use bacnet_services::rpm::{ReadAccessResult, ReadPropertyMultipleRequest, ReadResultElement};
use bacnet_types::enums::{ErrorClass, ErrorCode, PropertyIdentifier as Id};
use bytes::{Bytes, BytesMut};

use super::failure::Failure;
use super::objects::Objects;
use crate::bacnet::database::{Properties, Refusal};
use crate::display::Now;

pub fn one(objects: &Objects, body: &[u8], room: usize, now: Now) -> Result<Bytes, Failure> {
    let ReadPropertyRequest { object_identifier, property_identifier, property_array_index } =
        ReadPropertyRequest::decode(body)?;
    let (object, mut response) = (objects.find(object_identifier, room, now)?, BytesMut::new());
    let property_value = encoded(&*object, property_identifier, property_array_index)?;
    ReadPropertyACK {
        object_identifier: object.identifier(),
        property_identifier,
        property_array_index,
        property_value,
    }
    .encode(&mut response);
    Ok(response.freeze())
}

/// Stops as soon as the response is too long to be sent.
pub fn many(objects: &Objects, body: &[u8], room: usize, now: Now) -> Result<Bytes, Failure> {
    let mut response = BytesMut::new();
    for wanted in ReadPropertyMultipleRequest::decode(body)?.list_of_read_access_specs {
        let object = objects.find(wanted.object_identifier, room, now);
        let object = object.as_deref().map_err(|refusal| *refusal);
        ReadAccessResult::encode_header(
            &mut response,
            &object.map_or(wanted.object_identifier, Properties::identifier),
        );
        for reference in wanted.list_of_property_references {
            let (asked, index) = (reference.property_identifier, reference.property_array_index);
            let selection = object.ok().filter(|_| index.is_none()).and_then(|object| object.selection(asked));
            for property in selection.unwrap_or(vec![asked]) {
                let value = object.and_then(|object| encoded(object, property, index));
                let (error, property_value) = (value.as_ref().err().copied(), value.ok());
                ReadResultElement { property_identifier: property, property_array_index: index, property_value, error }
                    .encode(&mut response);
                if response.len() > room {
                    return Ok(response.freeze());
                }
            }
        }
        ReadAccessResult::encode_footer(&mut response);
    }
    Ok(response.freeze())
}

fn encoded(object: &dyn Properties, property: Id, index: Option<u32>) -> Result<Vec<u8>, Refusal> {
    let mut bytes = BytesMut::new();
    encode_property_value(&mut bytes, &object.read(property, index)?)
        .map_err(|_| (ErrorClass::PROPERTY, ErrorCode::OTHER))?;
    Ok(bytes.into())
}
