//! The Device object's two lists of subscriptions, encoded. Each stops once it is longer than `room`, and so cannot be sent.

use std::collections::HashMap;
use std::time::Instant;

use bacnet_bip_codec::address_to_octets;
use bacnet_encoding::constructed::{encode_cov_multiple_subscription, encode_cov_subscription};
use bacnet_types::constructed::{
    BACnetAddress, BACnetCOVMultipleSubscription, BACnetCOVReference, BACnetCOVSubscription,
    BACnetCOVSubscriptionSpecification, BACnetObjectPropertyReference, BACnetRecipient, BACnetRecipientProcess,
};
use bytes::BytesMut;

use super::subscription::{Form, Key, Subscription};

pub fn list_single<'a>(active: impl Iterator<Item = &'a Subscription>, room: usize, now: Instant) -> Vec<u8> {
    let mut bytes = BytesMut::new();
    for subscription in active.filter(|found| !matches!(found.key.form, Form::Multiple { .. })) {
        let Subscription { key, terms, .. } = subscription;
        let (property, property_array_index) = key.form.monitored();
        let entry = BACnetCOVSubscription {
            recipient: recipient(key),
            monitored_property_reference: BACnetObjectPropertyReference {
                object_identifier: key.object,
                property_identifier: property.to_raw(),
                property_array_index,
            },
            issue_confirmed_notifications: terms.is_confirmed,
            time_remaining: subscription.seconds_left(now),
            cov_increment: terms.increment,
        };
        if encode_cov_subscription(&mut bytes, &entry).is_err() || bytes.len() > room {
            break;
        }
    }
    bytes.into()
}

pub fn list_multiple<'a>(active: impl Iterator<Item = &'a Subscription>, room: usize, now: Instant) -> Vec<u8> {
    let mut entries = HashMap::new();
    // Each takes more than ten bytes.
    for subscription in active.filter(|found| matches!(found.key.form, Form::Multiple { .. })).take(room / 10 + 1) {
        let Subscription { key, terms, .. } = subscription;
        let entry = entries.entry((&key.peer, key.process, terms.is_confirmed)).or_insert_with(|| {
            BACnetCOVMultipleSubscription {
                recipient: recipient(key),
                issue_confirmed_notifications: terms.is_confirmed,
                time_remaining: subscription.seconds_left(now),
                max_notification_delay: terms.longest_delay,
                list_of_cov_subscription_specifications: Vec::new(),
            }
        });
        let (property_identifier, property_array_index) = key.form.monitored();
        let (cov_increment, timestamped) = (terms.increment, terms.is_timestamped);
        entry.list_of_cov_subscription_specifications.push(BACnetCOVSubscriptionSpecification {
            monitored_object_identifier: key.object,
            list_of_cov_references: vec![BACnetCOVReference {
                property_identifier,
                property_array_index,
                cov_increment,
                timestamped,
            }],
        });
    }
    let mut bytes = BytesMut::new();
    // It fails only for an address that could not have been received.
    entries.values().try_for_each(|entry| encode_cov_multiple_subscription(&mut bytes, entry)).ok();
    bytes.into()
}

fn recipient(key: &Key) -> BACnetRecipientProcess {
    let address = match &key.peer.remote {
        Some(remote) => BACnetAddress { network_number: remote.network, mac_address: remote.mac_address.clone() },
        None => BACnetAddress { network_number: 0, mac_address: address_to_octets(key.peer.address).into() },
    };
    BACnetRecipientProcess { recipient: BACnetRecipient::Address(address), process_identifier: key.process }
}
