//! Why a request was not carried out, and how to say so.

use bacnet_encoding::apdu::{Apdu, ErrorPdu, RejectPdu};
use bacnet_services::cov_multiple::SubscribeCOVPropertyMultipleError;
use bacnet_services::wpm::WritePropertyMultipleError;
use bacnet_types::constructed::BACnetObjectPropertyReference;
use bacnet_types::enums::{ConfirmedServiceChoice as Service, RejectReason};
use bacnet_types::error::{Error, RemoteError};
use bytes::Bytes;

use crate::bacnet::database::Refusal;

pub enum Failure {
    Rejected(RejectReason),
    Refused(Refusal),
    /// A request with many parts was carried out up to this one.
    RefusedAt(Refusal, BACnetObjectPropertyReference),
}

impl From<Refusal> for Failure {
    fn from(refusal: Refusal) -> Self {
        Self::Refused(refusal)
    }
}

/// For a request that cannot be decoded.
impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        match error.remote() {
            Some(RemoteError::Error { class, code }) => Self::Refused((class, code)),
            _ => Self::Rejected(error.reject_reason().unwrap_or(RejectReason::OTHER)),
        }
    }
}

pub fn explain(failure: Failure, invoke_id: u8, service_choice: Service) -> Apdu {
    let reject = |reject_reason| Apdu::Reject(RejectPdu { invoke_id, reject_reason });
    let ((error_class, error_code), place) = match failure {
        Failure::Rejected(reason) => return reject(reason),
        Failure::Refused(refusal) => (refusal, None),
        Failure::RefusedAt(refusal, place) => (refusal, Some(place)),
    };
    Apdu::Error(match (service_choice, place) {
        (Service::WRITE_PROPERTY_MULTIPLE, Some(first_failed_write_attempt)) => {
            WritePropertyMultipleError { error_class, error_code, first_failed_write_attempt }.to_error_pdu(invoke_id)
        }
        // Its error must name a write, and none was tried.
        (Service::WRITE_PROPERTY_MULTIPLE, None) => return reject(RejectReason::PARAMETER_OUT_OF_RANGE),
        (Service::SUBSCRIBE_COV_PROPERTY_MULTIPLE, first_failed_subscription) => {
            SubscribeCOVPropertyMultipleError { error_class, error_code, first_failed_subscription }
                .to_error_pdu(invoke_id)
        }
        _ => ErrorPdu { invoke_id, service_choice, error_class, error_code, error_data: Bytes::new() },
    })
}
