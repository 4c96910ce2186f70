//! The HTTP front: the status page, its API, metrics and health.

mod api;
mod guard;
mod manage;
mod notice;
mod page;
mod records;

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::{Duration, Instant};

use axum::body::Body;
use axum::extract::{ConnectInfo, DefaultBodyLimit, Request, State};
use axum::http::{StatusCode, header};
use axum::middleware::{Next, from_fn, from_fn_with_state};
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use axum::{Extension, Router};
use futures_util::StreamExt;
use hyper::body::Incoming;
use hyper::server::conn::http1;
use hyper::service::{Service, service_fn};
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use tokio::net::TcpListener;
use tokio::sync::{Semaphore, oneshot};
use tokio::time::timeout;
use tracing::info;

pub use notice::show_notice;

use crate::config::Http;
use crate::fleet::Fleet;
use crate::manage::Manager;

const MOST_CONNECTIONS: usize = 96;
/// Enough for every display of a bridge, with the longest ids.
const LARGEST_SELECTION: usize = 2 << 20;
const LONGEST_IDLE: Duration = Duration::from_secs(20);

pub async fn start(settings: &Http, fleet: Arc<Fleet>, manager: Option<Arc<Manager>>) -> Result<SocketAddr, String> {
    let failed = |error| format!("cannot serve HTTP at {}: {error}; change `http.listen`", settings.listen);
    let listener = TcpListener::bind(settings.listen).await.map_err(failed)?;
    let address = listener.local_addr().map_err(failed)?;
    let guard = Arc::new(guard::Guard::new(settings, address.port()));
    let manager: manage::Permit = manager.filter(|_| settings.manage);
    let router = page::routes()
        .route("/api/displays", get(api::displays).post(manage::add))
        .route("/api/displays/{id}", get(api::display).put(manage::replace).delete(manage::remove))
        .route("/api/displays/{id}/set", post(api::set_display))
        .route("/api/groups/{name}/set", post(api::set_group))
        .route("/api/set", post(api::set_some).layer(DefaultBodyLimit::max(LARGEST_SELECTION)))
        .route("/api/schedules", get(records::schedules))
        .route("/api/schedules/{id}/set", post(records::set_schedule))
        .route("/api/activity", get(records::activity))
        .route("/api/assets.csv", get(records::assets))
        .route("/api/managed", get(manage::list))
        .route("/api/scan", get(manage::scan).post(manage::start_scan).delete(manage::stop_scan))
        .route("/api/events", get(api::events))
        .route("/metrics", get(metrics))
        .route("/healthz", get(health))
        .route("/login", post(guard::login).with_state(guard.clone()))
        .layer(DefaultBodyLimit::max(crate::fleet::LARGEST_PAYLOAD))
        .layer(Extension(manager))
        .layer(from_fn(limit_body_time))
        .layer(from_fn_with_state(guard, guard::admit))
        .with_state(fleet);
    tokio::spawn(serve(listener, router));
    if settings.is_ingress {
        info!("the status page is in Home Assistant, by its ingress at {address}");
    } else {
        info!("the status page is at http://{address}/");
    }
    Ok(address)
}

/// `axum::serve` would let idle clients take the descriptors that the displays need.
async fn serve(listener: TcpListener, router: Router) {
    let places = Arc::new(Semaphore::new(MOST_CONNECTIONS));
    while let Ok(place) = places.clone().acquire_owned().await {
        let (socket, peer) = crate::net::accept(&listener).await;
        let mut builder = http1::Builder::new();
        builder.timer(TokioTimer::new()).header_read_timeout(LONGEST_IDLE);
        let service = TowerToHyperService::new(router.clone());
        let service = service_fn(move |mut request: hyper::Request<Incoming>| {
            request.extensions_mut().insert(ConnectInfo(peer));
            service.call(request)
        });
        let connection = builder.serve_connection(TokioIo::new(socket), service);
        tokio::spawn(async move { drop((connection.await, place)) });
    }
}

/// hyper limits the wait for a request's head alone. The answer may take as long as a display needs.
async fn limit_body_time(request: Request, next: Next) -> Response {
    // The sender goes with the body, which is dropped once it has been read.
    let (unread, read) = oneshot::channel::<()>();
    let request = request.map(|body| {
        Body::from_stream(body.into_data_stream().inspect(move |_| {
            let _held = &unread;
        }))
    });
    tokio::select! {
        response = next.run(request) => response,
        Err(_) = timeout(LONGEST_IDLE, read) => {
            (StatusCode::REQUEST_TIMEOUT, [(header::CONNECTION, "close")], "The body did not arrive.\n").into_response()
        }
    }
}

async fn metrics(State(fleet): State<Arc<Fleet>>) -> impl IntoResponse {
    ([(header::CONTENT_TYPE, "application/openmetrics-text; version=1.0.0; charset=utf-8")], fleet.render_metrics())
}

/// A dead display or broker is no reason to restart the bridge, so neither counts.
async fn health(State(fleet): State<Arc<Fleet>>) -> impl IntoResponse {
    if fleet.is_making_progress(Instant::now()) {
        (StatusCode::OK, "ok\n")
    } else {
        (StatusCode::SERVICE_UNAVAILABLE, "stalled\n")
    }
}
