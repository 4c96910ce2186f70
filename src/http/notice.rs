//! Stands in for the page while the bridge cannot start yet.

use std::convert::Infallible;
use std::net::SocketAddr;
use std::time::Duration;

use axum::http::{StatusCode, header};
use axum::response::IntoResponse;
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::TokioIo;
use tokio::net::TcpListener;
use tokio::time::timeout;

/// One client is served at a time.
const PATIENCE: Duration = Duration::from_secs(2);

/// Answers every request with `text`, until it is dropped. A browser asks again by itself.
pub async fn show_notice(address: SocketAddr, text: &'static str) -> Infallible {
    // The page's own server will say what is wrong with the address.
    let Ok(listener) = TcpListener::bind(address).await else { return std::future::pending().await };
    let notice = service_fn(async |_| {
        Ok::<_, Infallible>((StatusCode::SERVICE_UNAVAILABLE, [(header::REFRESH, "3")], text).into_response())
    });
    loop {
        let (socket, _) = crate::net::accept(&listener).await;
        timeout(PATIENCE, http1::Builder::new().keep_alive(false).serve_connection(TokioIo::new(socket), notice))
            .await
            .ok();
    }
}
