//! SubscribeCOV, SubscribeCOVProperty and SubscribeCOVPropertyMultiple.

use std::time::{Duration, Instant};

use bacnet_services::cov::{SubscribeCOVPropertyRequest, SubscribeCOVRequest};
use bacnet_services::cov_multiple::SubscribeCOVPropertyMultipleRequest;
use bacnet_types::constructed::BACnetObjectPropertyReference;
use bacnet_types::enums::{ErrorClass, ErrorCode, PropertyIdentifier as Id, RejectReason};

use super::failure::Failure;
use super::objects::Objects;
use crate::bacnet::cov::{Form, Key, Terms};
use crate::bacnet::database::{Properties, Refusal};
use crate::bacnet::transport::Peer;
use crate::display::Now;

const INCONSISTENT: Failure = Failure::Rejected(RejectReason::INCONSISTENT_PARAMETERS);
const OUT_OF_RANGE: Refusal = (ErrorClass::SERVICES, ErrorCode::VALUE_OUT_OF_RANGE);

pub fn object(objects: &mut Objects, peer: &Peer, body: &[u8], now: Now) -> Result<(), Failure> {
    let request = SubscribeCOVRequest::decode(body)?;
    let (object, process) = (request.monitored_object_identifier, request.subscriber_process_identifier);
    let terms = match (request.issue_confirmed_notifications, request.lifetime) {
        (None, None) => None,
        (None, Some(_)) => return Err(INCONSISTENT),
        (Some(is_confirmed), lifetime) => Some(terms(is_confirmed, lifetime.unwrap_or(0), now.at)),
    };
    Ok(apply(objects, Key { object, process, form: Form::Object, peer: peer.clone() }, terms, now)?)
}

pub fn property(objects: &mut Objects, peer: &Peer, body: &[u8], now: Now) -> Result<(), Failure> {
    let request = SubscribeCOVPropertyRequest::decode(body)?;
    let (object, process) = (request.monitored_object_identifier, request.subscriber_process_identifier);
    let form = Form::Property {
        property: request.monitored_property_identifier,
        index: request.monitored_property_array_index,
    };
    let terms = match (request.issue_confirmed_notifications, request.lifetime) {
        (None, None) => None,
        (Some(_), Some(0)) => return Err(OUT_OF_RANGE.into()),
        (Some(is_confirmed), Some(lifetime)) => {
            Some(Terms { increment: request.cov_increment, ..terms(is_confirmed, lifetime, now.at) })
        }
        _ => return Err(INCONSISTENT),
    };
    Ok(apply(objects, Key { object, process, form, peer: peer.clone() }, terms, now)?)
}

pub fn many(objects: &mut Objects, peer: &Peer, body: &[u8], now: Now) -> Result<(), Failure> {
    let request = SubscribeCOVPropertyMultipleRequest::decode(body)?;
    let (process, is_confirmed) = (request.subscriber_process_identifier, request.issue_confirmed_notifications);
    let shared = match (request.lifetime, request.max_notification_delay) {
        (None, None) => None,
        (Some(lifetime), Some(delay)) if delay >= lifetime => return Err(OUT_OF_RANGE.into()),
        (Some(lifetime), Some(longest_delay)) => Some(Terms { longest_delay, ..terms(is_confirmed, lifetime, now.at) }),
        _ => return Err(INCONSISTENT),
    };
    if shared.is_some() || request.list_of_cov_subscription_specifications.is_empty() {
        objects.subscriptions.renew_multiple(peer, process, is_confirmed, shared);
    }
    for specification in request.list_of_cov_subscription_specifications {
        let object = specification.monitored_object_identifier;
        for reference in specification.list_of_cov_references {
            let (property, index) =
                (reference.monitored_property.property_identifier, reference.monitored_property.property_array_index);
            let key =
                Key { object, process, form: Form::Multiple { property, index, is_confirmed }, peer: peer.clone() };
            let terms = shared.map(|shared| Terms {
                increment: reference.cov_increment,
                is_timestamped: reference.timestamped,
                ..shared
            });
            let place = BACnetObjectPropertyReference {
                object_identifier: object,
                property_identifier: property.to_raw(),
                property_array_index: index,
            };
            apply(objects, key, terms, now).map_err(|refusal| Failure::RefusedAt(refusal, place))?;
        }
    }
    Ok(())
}

/// A lifetime of 0 has no end.
fn terms(is_confirmed: bool, lifetime: u32, now: Instant) -> Terms {
    let ends = now.checked_add(Duration::from_secs(lifetime.into())).filter(|_| lifetime > 0);
    Terms { is_confirmed, ends, ..Terms::default() }
}

/// No `terms` cancels, which succeeds whether or not there is such a subscription.
fn apply(objects: &mut Objects, key: Key, terms: Option<Terms>, now: Now) -> Result<(), Refusal> {
    let Some(terms) = terms else {
        objects.subscriptions.cancel(&key);
        return Ok(());
    };
    objects.find(key.object, 0, now)?;
    let (property, index) = key.form.monitored();
    let point =
        objects.site.object(key.object).ok_or((ErrorClass::OBJECT, ErrorCode::OPTIONAL_FUNCTIONALITY_NOT_SUPPORTED));
    point?.read(property, index)?;
    if (property, index) == (Id::STATE_TEXT, None) {
        // It may not fit in one datagram.
        return Err((ErrorClass::PROPERTY, ErrorCode::NOT_COV_PROPERTY));
    } else if terms.increment.is_some_and(f32::is_nan) {
        return Err(OUT_OF_RANGE);
    }
    objects.subscriptions.subscribe(key, terms, objects.site.identifiers().len(), now)
}
