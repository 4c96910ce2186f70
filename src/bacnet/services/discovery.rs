//! Who-Is and Who-Has. Each is answered to the one who asked, which reaches it on any subnet.

use bacnet_encoding::apdu::{Apdu, UnconfirmedRequest};
use bacnet_services::who_has::{IHaveRequest, WhoHasObject, WhoHasRequest};
use bacnet_services::who_is::{DeviceInstanceRange, IAmRequest, WhoIsRequest};
use bacnet_types::enums::{Segmentation, UnconfirmedServiceChoice as Service};
use bacnet_types::primitives::ObjectIdentifier;
use bytes::BytesMut;

use super::objects::Objects;
use crate::bacnet::database::{NetworkPort, VENDOR};
use crate::bacnet::object::NETWORK_PORT_NAME;
use crate::bacnet::transport::LARGEST_APDU;
use crate::display::Now;

pub fn i_am(device: ObjectIdentifier) -> Apdu {
    let (mut body, max_apdu_length) = (BytesMut::new(), LARGEST_APDU.into());
    IAmRequest {
        object_identifier: device,
        max_apdu_length,
        segmentation_supported: Segmentation::BOTH,
        vendor_id: VENDOR,
    }
    .encode(&mut body);
    Apdu::UnconfirmedRequest(UnconfirmedRequest { service_choice: Service::I_AM, service_request: body.freeze() })
}

pub fn answer_unconfirmed(objects: &Objects, request: &UnconfirmedRequest, now: Now) -> Option<Apdu> {
    let is_asked =
        |range: Option<DeviceInstanceRange>| range.is_none_or(|range| range.contains(objects.device.instance_number()));
    match request.service_choice {
        Service::WHO_IS => {
            is_asked(WhoIsRequest::decode(&request.service_request).ok()?.range).then(|| i_am(objects.device))
        }
        Service::WHO_HAS => {
            let request =
                WhoHasRequest::decode(&request.service_request).ok().filter(|request| is_asked(request.range))?;
            i_have(objects, request.object, now)
        }
        _ => None,
    }
}

fn i_have(objects: &Objects, wanted: WhoHasObject, now: Now) -> Option<Apdu> {
    let id = match wanted {
        WhoHasObject::Identifier(id) => id,
        WhoHasObject::Name(name) if name == objects.name => objects.device,
        WhoHasObject::Name(name) if name == NETWORK_PORT_NAME => NetworkPort::identifier(),
        WhoHasObject::Name(name) => objects.site.named(&name)?,
    };
    let (object, mut body) =
        (objects.find(id, 0, now).ok().filter(|object| object.identifier() == id)?, BytesMut::new());
    IHaveRequest { device_identifier: objects.device, object_identifier: id, object_name: object.name() }
        .encode(&mut body)
        .ok()?;
    Some(Apdu::UnconfirmedRequest(UnconfirmedRequest {
        service_choice: Service::I_HAVE,
        service_request: body.freeze(),
    }))
}
