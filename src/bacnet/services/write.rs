//! WriteProperty and WritePropertyMultiple.

use bacnet_encoding::primitives::decode_application_value;
use bacnet_services::wpm::WritePropertyMultipleRequest;
use bacnet_services::write_property::WritePropertyRequest;
use bacnet_types::constructed::{BACnetObjectPropertyReference, BACnetPropertyValue};
use bacnet_types::enums::{ErrorClass, ErrorCode, PropertyIdentifier as Id};
use bacnet_types::primitives::ObjectIdentifier;
use tracing::warn;

use super::failure::Failure;
use super::objects::Objects;
use crate::bacnet::database::Refusal;
use crate::bacnet::transport::Peer;
use crate::display::Now;

const LOWEST_PRIORITY: u8 = 16;

pub fn one(objects: &mut Objects, peer: &Peer, body: &[u8], now: Now) -> Result<(), Failure> {
    let WritePropertyRequest {
        object_identifier,
        property_identifier,
        property_array_index,
        property_value: value,
        priority,
    } = WritePropertyRequest::decode(body)?;
    let written = BACnetPropertyValue { property_identifier, property_array_index, value, priority };
    Ok(write_or_log(objects, peer, object_identifier, &written, now)?)
}

pub fn many(objects: &mut Objects, peer: &Peer, body: &[u8], now: Now) -> Result<(), Failure> {
    for access in WritePropertyMultipleRequest::decode(body)?.list_of_write_access_specs {
        for written in &access.list_of_properties {
            let place = BACnetObjectPropertyReference {
                object_identifier: access.object_identifier,
                property_identifier: written.property_identifier.to_raw(),
                property_array_index: written.property_array_index,
            };
            write_or_log(objects, peer, access.object_identifier, written, now)
                .map_err(|refusal| Failure::RefusedAt(refusal, place))?;
        }
    }
    Ok(())
}

fn write_or_log(
    objects: &mut Objects,
    peer: &Peer,
    id: ObjectIdentifier,
    written: &BACnetPropertyValue,
    now: Now,
) -> Result<(), Refusal> {
    let priority = written.priority.unwrap_or(LOWEST_PRIORITY);
    write(objects, peer, id, written, priority, now).inspect_err(|(_, code)| {
        if objects.refused_writes.allows(now.at) {
            let name = objects.find(id, 0, now).map_or_else(|_| id.to_string(), |object| object.name());
            let property = written.property_identifier.to_string().to_lowercase();
            let cause = match *code {
                ErrorCode::VALUE_OUT_OF_RANGE => {
                    "the value is out of range; `points --format ede` lists the ranges".into()
                }
                ErrorCode::WRITE_ACCESS_DENIED => {
                    "it takes `bacnet.writable`, the Present_Value of a value object, a display \
                    that is not `read_only`, and for a binary one another priority than 6"
                        .into()
                }
                code => code.to_string().to_lowercase().replace('_', " "),
            };
            warn!("refused a BACnet write to {property} of {name} from {peer} at priority {priority}: {cause}");
        }
    })
}

fn write(
    objects: &mut Objects,
    peer: &Peer,
    id: ObjectIdentifier,
    written: &BACnetPropertyValue,
    priority: u8,
    now: Now,
) -> Result<(), Refusal> {
    if id == objects.device {
        return Err((ErrorClass::SERVICES, ErrorCode::SERVICE_REQUEST_DENIED));
    }
    objects.find(id, 0, now)?.read(written.property_identifier, written.property_array_index)?;
    if written.property_identifier != Id::PRESENT_VALUE {
        return Err((ErrorClass::PROPERTY, ErrorCode::WRITE_ACCESS_DENIED));
    } else if !(1..=LOWEST_PRIORITY).contains(&priority) {
        return Err((ErrorClass::SERVICES, ErrorCode::PARAMETER_OUT_OF_RANGE));
    }
    match decode_application_value(&written.value, 0) {
        Ok((value, end)) if end == written.value.len() => {
            objects.site.write(id, &value, priority, &peer.to_string().into())
        }
        _ => Err((ErrorClass::PROPERTY, ErrorCode::INVALID_DATA_TYPE)),
    }
}
