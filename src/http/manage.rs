//! The routes of `http.manage`.

use std::sync::Arc;

use axum::Extension;
use axum::body::Bytes;
use axum::extract::{FromRequestParts, Path};
use axum::http::StatusCode;
use axum::http::request::Parts;
use axum::response::{IntoResponse, Response};

use super::api::{answer, failure};
use crate::manage::{Edit, Manager, Refusal, parse_entry};

/// Nothing without the key.
pub type Permit = Option<Arc<Manager>>;

pub struct Permitted(Arc<Manager>);

impl<S: Send + Sync> FromRequestParts<S> for Permitted {
    type Rejection = Response;

    async fn from_request_parts(parts: &mut Parts, state: &S) -> Result<Self, Response> {
        let permit = Extension::<Permit>::from_request_parts(parts, state).await.ok().and_then(|permit| permit.0);
        permit.map(Self).ok_or_else(|| {
            failure(StatusCode::FORBIDDEN, "displays are managed in the config; set `http.manage` to do it here")
        })
    }
}

impl IntoResponse for Refusal {
    fn into_response(self) -> Response {
        match &self {
            Self::Invalid(error) => failure(StatusCode::BAD_REQUEST, error),
            Self::Unknown(error) => failure(StatusCode::NOT_FOUND, error),
            Self::Conflict(error) => failure(StatusCode::CONFLICT, error),
            Self::NotSaved(error) => failure(StatusCode::INTERNAL_SERVER_ERROR, error),
        }
    }
}

type Answer = Result<Response, Refusal>;

pub async fn list(Permitted(manager): Permitted) -> Answer {
    Ok(answer(StatusCode::OK, manager.describe()?.to_string()))
}

pub async fn add(Permitted(manager): Permitted, body: Bytes) -> Answer {
    Ok(answer(StatusCode::CREATED, manager.edit(Edit::Add(parse_entry(&body, None)?)).await?.to_string()))
}

pub async fn replace(Permitted(manager): Permitted, Path(id): Path<String>, body: Bytes) -> Answer {
    Ok(answer(StatusCode::OK, manager.edit(Edit::Replace(parse_entry(&body, Some(&id))?)).await?.to_string()))
}

pub async fn remove(Permitted(manager): Permitted, Path(id): Path<String>) -> Answer {
    Ok(answer(StatusCode::OK, manager.edit(Edit::Remove(id)).await?.to_string()))
}

pub async fn scan(Permitted(manager): Permitted) -> Response {
    answer(StatusCode::OK, manager.scanner.describe().to_string())
}

pub async fn start_scan(Permitted(manager): Permitted, body: Bytes) -> Answer {
    let form =
        |_| Refusal::Invalid(r#"send {"target": "192.0.2.0/24"}, and for a daisy chain "addresses": "1-16""#.into());
    manager.scanner.start(serde_json::from_slice(&body).map_err(form)?, manager.catalogue())?;
    Ok(answer(StatusCode::ACCEPTED, manager.scanner.describe().to_string()))
}

pub async fn stop_scan(Permitted(manager): Permitted) -> Response {
    manager.scanner.stop();
    answer(StatusCode::OK, manager.scanner.describe().to_string())
}
