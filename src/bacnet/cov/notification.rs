//! A notification as an APDU.

use bacnet_encoding::apdu::{Apdu, ConfirmedRequest, UnconfirmedRequest};
use bacnet_encoding::primitives::encode_property_value;
use bacnet_services::cov::COVNotificationRequest;
use bacnet_services::cov_multiple::{COVNotificationItem, COVNotificationMultipleRequest, COVNotificationValue};
use bacnet_types::constructed::BACnetPropertyValue;
use bacnet_types::enums::{
    ConfirmedServiceChoice as Confirmed, PropertyIdentifier as Id, UnconfirmedServiceChoice as Unconfirmed,
};
use bacnet_types::primitives::ObjectIdentifier;
use bytes::BytesMut;

use super::subscription::{Form, Subscription, Values};
use crate::bacnet::database::local_time;
use crate::bacnet::transport::LARGEST_APDU;
use crate::display::Now;

pub fn encode(
    subscription: &Subscription,
    values: Values,
    device: ObjectIdentifier,
    invoke_id: u8,
    now: Now,
) -> Option<Apdu> {
    let (key, mut list_of_values, mut body) = (&subscription.key, Vec::new(), BytesMut::new());
    for ((property_identifier, property_array_index), value) in
        [key.form.monitored(), (Id::STATUS_FLAGS, None)].into_iter().zip(values)
    {
        encode_property_value(&mut body, &value).ok()?;
        list_of_values.push(BACnetPropertyValue {
            property_identifier,
            property_array_index,
            value: body.split().into(),
            priority: None,
        });
    }
    list_of_values.dedup_by_key(|value| value.property_identifier);
    let single = COVNotificationRequest {
        subscriber_process_identifier: key.process,
        initiating_device_identifier: device,
        monitored_object_identifier: key.object,
        time_remaining: subscription.seconds_left(now.at),
        list_of_values,
    };
    let (confirmed, unconfirmed) = if matches!(key.form, Form::Multiple { .. }) {
        as_multiple(single, subscription).encode(&mut body).ok()?;
        (Confirmed::CONFIRMED_COV_NOTIFICATION_MULTIPLE, Unconfirmed::UNCONFIRMED_COV_NOTIFICATION_MULTIPLE)
    } else {
        single.encode(&mut body);
        (Confirmed::CONFIRMED_COV_NOTIFICATION, Unconfirmed::UNCONFIRMED_COV_NOTIFICATION)
    };
    let service_request = body.freeze();
    if !subscription.terms.is_confirmed {
        return Some(Apdu::UnconfirmedRequest(UnconfirmedRequest { service_choice: unconfirmed, service_request }));
    }
    Some(Apdu::ConfirmedRequest(ConfirmedRequest {
        segmented: false,
        more_follows: false,
        segmented_response_accepted: false,
        max_segments: None,
        max_apdu_length: LARGEST_APDU,
        invoke_id,
        sequence_number: None,
        proposed_window_size: None,
        service_choice: confirmed,
        service_request,
    }))
}

fn as_multiple(single: COVNotificationRequest, subscription: &Subscription) -> COVNotificationMultipleRequest {
    let timestamp = subscription.terms.is_timestamped.then(|| local_time(subscription.changed()));
    let values = single.list_of_values.into_iter().map(|value| COVNotificationValue {
        property_identifier: value.property_identifier,
        property_array_index: value.property_array_index,
        value: value.value,
        time_of_change: timestamp.map(|(_, time)| time),
    });
    let item = COVNotificationItem {
        monitored_object_identifier: single.monitored_object_identifier,
        list_of_values: values.collect(),
    };
    COVNotificationMultipleRequest {
        subscriber_process_identifier: single.subscriber_process_identifier,
        initiating_device_identifier: single.initiating_device_identifier,
        time_remaining: single.time_remaining,
        timestamp,
        list_of_cov_notifications: vec![item],
    }
}
