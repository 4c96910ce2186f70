//! The Device object. `docs/bacnet-pics.md` says the same in words.

use bacnet_encoding::primitives::encode_app_object_id;
use bacnet_types::enums::{ObjectType, PropertyIdentifier as Id, Segmentation, ServiceSupported};
use bacnet_types::primitives::{Date, ObjectIdentifier, PropertyValue, Time};
use bytes::BytesMut;
use jiff::Timestamp;
use jiff::tz::TimeZone;

use super::Conformance::{self, Optional, Required};
use super::{NetworkPort, Properties, Site, bits};
use crate::bacnet::transport::segments::{MOST_SEGMENTS_IN, SEGMENT_TIMEOUT};
use crate::bacnet::transport::{APDU_TIMEOUT, LARGEST_APDU, RETRIES};

/// ASHRAE keeps this id for those who have none of their own.
pub const VENDOR: u16 = 555;
/// That of the standard's 2020 edition, and how many services and object types it has.
const PROTOCOL_REVISION: u64 = 22;
const SERVICES_IN_REVISION: usize = 49;
const OBJECT_TYPES_IN_REVISION: usize = 63;

/// Those that the device executes. Those that it only sends do not belong here.
const SERVICES: [ServiceSupported; 9] = [
    ServiceSupported::READ_PROPERTY,
    ServiceSupported::READ_PROPERTY_MULTIPLE,
    ServiceSupported::WRITE_PROPERTY,
    ServiceSupported::WRITE_PROPERTY_MULTIPLE,
    ServiceSupported::SUBSCRIBE_COV,
    ServiceSupported::SUBSCRIBE_COV_PROPERTY,
    ServiceSupported::SUBSCRIBE_COV_PROPERTY_MULTIPLE,
    ServiceSupported::WHO_HAS,
    ServiceSupported::WHO_IS,
];

const OBJECT_TYPES: [ObjectType; 8] = [
    ObjectType::ANALOG_INPUT,
    ObjectType::ANALOG_VALUE,
    ObjectType::BINARY_INPUT,
    ObjectType::BINARY_VALUE,
    ObjectType::MULTI_STATE_INPUT,
    ObjectType::MULTI_STATE_VALUE,
    ObjectType::DEVICE,
    ObjectType::NETWORK_PORT,
];

const PROPERTIES: [(Id, Conformance); 27] = [
    (Id::SYSTEM_STATUS, Required),
    (Id::VENDOR_NAME, Required),
    (Id::VENDOR_IDENTIFIER, Required),
    (Id::MODEL_NAME, Required),
    (Id::FIRMWARE_REVISION, Required),
    (Id::APPLICATION_SOFTWARE_VERSION, Required),
    (Id::DESCRIPTION, Optional),
    (Id::PROTOCOL_VERSION, Required),
    (Id::PROTOCOL_REVISION, Required),
    (Id::PROTOCOL_SERVICES_SUPPORTED, Required),
    (Id::PROTOCOL_OBJECT_TYPES_SUPPORTED, Required),
    (Id::OBJECT_LIST, Required),
    (Id::MAX_APDU_LENGTH_ACCEPTED, Required),
    (Id::SEGMENTATION_SUPPORTED, Required),
    (Id::MAX_SEGMENTS_ACCEPTED, Optional),
    (Id::LOCAL_TIME, Optional),
    (Id::LOCAL_DATE, Optional),
    (Id::UTC_OFFSET, Optional),
    (Id::DAYLIGHT_SAVINGS_STATUS, Optional),
    (Id::APDU_SEGMENT_TIMEOUT, Optional),
    (Id::APDU_TIMEOUT, Required),
    (Id::NUMBER_OF_APDU_RETRIES, Required),
    (Id::DEVICE_ADDRESS_BINDING, Required),
    (Id::DATABASE_REVISION, Required),
    (Id::LAST_RESTART_REASON, Optional),
    (Id::ACTIVE_COV_SUBSCRIPTIONS, Optional),
    (Id::ACTIVE_COV_MULTIPLE_SUBSCRIPTIONS, Optional),
];

pub struct Device<'a> {
    pub identifier: ObjectIdentifier,
    pub name: &'a str,
    pub site: &'a Site,
    /// Encodes one of the two lists of subscriptions.
    pub subscriptions: Box<dyn Fn(Id) -> Vec<u8> + 'a>,
    pub now: Timestamp,
}

impl Device<'_> {
    fn objects(&self) -> impl Iterator<Item = ObjectIdentifier> {
        [self.identifier].into_iter().chain(self.site.identifiers().iter().copied()).chain([NetworkPort::identifier()])
    }
}

impl Properties for Device<'_> {
    fn identifier(&self) -> ObjectIdentifier {
        self.identifier
    }

    fn name(&self) -> String {
        self.name.to_owned()
    }

    fn list(&self) -> Vec<(Id, Conformance)> {
        PROPERTIES.into()
    }

    fn value(&self, property: Id) -> Option<PropertyValue> {
        use PropertyValue::{ApplicationData, Boolean, CharacterString, Enumerated, List, Signed, Unsigned};
        const OPERATIONAL: u32 = 0;
        const UNKNOWN_REASON: u32 = 0;
        Some(match property {
            Id::SYSTEM_STATUS => Enumerated(OPERATIONAL),
            Id::VENDOR_NAME | Id::MODEL_NAME => CharacterString("display2mqtt".into()),
            Id::VENDOR_IDENTIFIER => Unsigned(VENDOR.into()),
            Id::FIRMWARE_REVISION | Id::APPLICATION_SOFTWARE_VERSION => {
                CharacterString(env!("CARGO_PKG_VERSION").into())
            }
            Id::DESCRIPTION => CharacterString("Commercial displays".into()),
            Id::PROTOCOL_VERSION => Unsigned(1),
            Id::PROTOCOL_REVISION => Unsigned(PROTOCOL_REVISION),
            Id::PROTOCOL_SERVICES_SUPPORTED => {
                bits(SERVICES_IN_REVISION, SERVICES.map(|service| service.to_raw().into()))
            }
            Id::PROTOCOL_OBJECT_TYPES_SUPPORTED => {
                bits(OBJECT_TYPES_IN_REVISION, OBJECT_TYPES.map(|kind| kind.to_raw() as usize))
            }
            Id::OBJECT_LIST => {
                let mut bytes = BytesMut::new();
                self.objects().for_each(|id| encode_app_object_id(&mut bytes, &id));
                ApplicationData(bytes.into())
            }
            Id::MAX_APDU_LENGTH_ACCEPTED => Unsigned(LARGEST_APDU.into()),
            Id::SEGMENTATION_SUPPORTED => Enumerated(Segmentation::BOTH.to_raw().into()),
            Id::MAX_SEGMENTS_ACCEPTED => Unsigned(MOST_SEGMENTS_IN.into()),
            Id::LOCAL_DATE => PropertyValue::Date(local_time(self.now).0),
            Id::LOCAL_TIME => PropertyValue::Time(local_time(self.now).1),
            Id::UTC_OFFSET => Signed(minutes_west(&TimeZone::system(), self.now)),
            Id::DAYLIGHT_SAVINGS_STATUS => Boolean(TimeZone::system().to_offset_info(self.now).dst().is_dst()),
            Id::APDU_SEGMENT_TIMEOUT => Unsigned(SEGMENT_TIMEOUT.as_millis() as u64),
            Id::APDU_TIMEOUT => Unsigned(APDU_TIMEOUT.as_millis() as u64),
            Id::NUMBER_OF_APDU_RETRIES => Unsigned(RETRIES.into()),
            Id::DEVICE_ADDRESS_BINDING => List(Vec::new()),
            Id::DATABASE_REVISION => Unsigned(self.site.revision().into()),
            Id::LAST_RESTART_REASON => Enumerated(UNKNOWN_REASON),
            Id::ACTIVE_COV_SUBSCRIPTIONS | Id::ACTIVE_COV_MULTIPLE_SUBSCRIPTIONS => {
                ApplicationData((self.subscriptions)(property))
            }
            _ => return None,
        })
    }

    fn element(&self, property: Id, index: usize) -> Option<PropertyValue> {
        match index.checked_sub(1) {
            _ if property != Id::OBJECT_LIST => None,
            None => Some(PropertyValue::Unsigned(self.objects().count() as u64)),
            Some(place) => self.objects().nth(place).map(PropertyValue::ObjectIdentifier),
        }
    }
}

pub fn local_time(time: Timestamp) -> (Date, Time) {
    let local = TimeZone::system().to_datetime(time);
    let [month, day, day_of_week, hour, minute, second] = [
        local.month(),
        local.day(),
        local.weekday().to_monday_one_offset(),
        local.hour(),
        local.minute(),
        local.second(),
    ]
    .map(i8::cast_unsigned);
    let year = u8::try_from(local.year() - 1900).unwrap_or(Date::UNSPECIFIED);
    (
        Date { year, month, day, day_of_week },
        Time { hour, minute, second, hundredths: (local.millisecond() / 10) as u8 },
    )
}

/// BACnet counts westwards, and leaves daylight saving out.
fn minutes_west(zone: &TimeZone, now: Timestamp) -> i32 {
    let info = zone.to_offset_info(now);
    -(info.offset().seconds() / 60 - if info.dst().is_dst() { 60 } else { 0 })
}
