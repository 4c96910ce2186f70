//! Who may use the page: those with the token, and never another web site.

use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::sync::Arc;

use axum::body::Bytes;
use axum::extract::{ConnectInfo, Request, State};
use axum::http::header::{self, HeaderMap, HeaderValue};
use axum::http::{Method, StatusCode};
use axum::middleware::Next;
use axum::response::{Html, IntoResponse, Redirect, Response};
use subtle::ConstantTimeEq;

use super::page;
use crate::config::{Endpoint, Http};

const LOGIN: &str = include_str!("page/login.html");
const POLICY: &str = "default-src 'self'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'";
/// Home Assistant shows an add-on's page in a frame, from its own origin.
const INGRESS_POLICY: &str = "default-src 'self'; base-uri 'none'; form-action 'self'; frame-ancestors 'self'";
const SUPERVISOR: IpAddr = IpAddr::V4(Ipv4Addr::new(172, 30, 32, 2));
const LOGIN_POLICY: &str = "default-src 'none'; script-src 'self'; connect-src 'self'; style-src 'unsafe-inline'; \
    img-src data:; form-action 'self'; frame-ancestors 'none'";

pub struct Guard {
    /// The token's hash, which is what the cookie holds.
    seal: Option<String>,
    /// Cookies ignore ports, and one machine can run several bridges.
    cookie: String,
    is_ingress: bool,
}

fn seal(token: &str) -> String {
    let digest = ring::digest::digest(&ring::digest::SHA256, format!("display2mqtt:{token}").as_bytes());
    digest.as_ref().iter().map(|byte| format!("{byte:02x}")).collect()
}

fn text(headers: &HeaderMap, name: impl header::AsHeaderName) -> Option<&str> {
    headers.get(name).map(|value| std::str::from_utf8(value.as_bytes()).unwrap_or_default())
}

/// The page sends this with each of its commands.
pub fn has_page_header(headers: &HeaderMap) -> bool {
    text(headers, "x-requested-with") == Some("display2mqtt")
}

/// By the proxy's word, or else the browser's. A lie only costs the liar their cookie.
fn came_by_https(headers: &HeaderMap) -> bool {
    // Each proxy adds to a list, whose first entry is about the browser.
    let first = |name| text(headers, name).and_then(|list| list.split(',').next()).unwrap_or_default().to_lowercase();
    first("x-forwarded-proto").trim() == "https"
        || first("forwarded").split(';').any(|pair| matches!(pair.trim(), "proto=https" | "proto=\"https\""))
        || first("origin").starts_with("https://")
}

impl Guard {
    pub fn new(settings: &Http, port: u16) -> Self {
        let seal = settings.token.as_ref().map(|token| seal(token.expose()));
        Self { seal, cookie: format!("display2mqtt{port}"), is_ingress: settings.is_ingress }
    }

    /// By its address alone, since anyone can send its headers.
    fn is_supervisor(&self, request: &Request) -> bool {
        let peer = request.extensions().get::<ConnectInfo<SocketAddr>>();
        self.is_ingress && peer.is_some_and(|peer| peer.ip().to_canonical() == SUPERVISOR)
    }

    fn matches(&self, offered: &str) -> bool {
        self.seal.as_ref().is_none_or(|seal| seal.as_bytes().ct_eq(offered.as_bytes()).into())
    }

    fn is_known(&self, headers: &HeaderMap) -> bool {
        let bearer = text(headers, header::AUTHORIZATION)
            .and_then(|value| value.split_once(' '))
            .filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer"));
        let mut cookies =
            text(headers, header::COOKIE).unwrap_or_default().split(';').filter_map(|pair| pair.trim().split_once('='));
        self.matches(&bearer.map(|(_, token)| seal(token.trim())).unwrap_or_default())
            || cookies.any(|(name, value)| name == self.cookie && self.matches(value))
    }

    fn is_own_page(&self, headers: &HeaderMap, origin: &str, host: &str) -> bool {
        let Some((scheme, site)) = origin.split_once("://") else { return false };
        // Unless told otherwise nginx replaces `Host`, so the page vouches for itself by a header. Another site would
        // need the bridge's consent to send that, or to point its own name at the proxy. That trick gets it no cookie
        // and no certificate, and takes a name.
        let is_vouched = has_page_header(headers);
        let is_fixed = |site: Endpoint| site.is_loopback() || !site.is_name();
        let has_login = self.seal.is_some() || self.is_ingress;
        site.eq_ignore_ascii_case(host)
            || is_vouched && (has_login || scheme == "https" || Endpoint::parse(site, 80).is_ok_and(is_fixed))
    }

    fn refusal(&self, request: &Request) -> Option<Response> {
        let (headers, path) = (request.headers(), request.uri().path());
        let host = text(headers, header::HOST).unwrap_or_default();
        let is_supervisor = self.is_supervisor(request);
        if self.is_ingress && !is_supervisor && self.seal.is_none() {
            return Some((StatusCode::FORBIDDEN, "Open this page from Home Assistant.\n").into_response());
        }
        // A site that points its own name at loopback passes the origin check. It never has the token.
        if self.seal.is_none() && !is_supervisor && !Endpoint::parse(host, 80).is_ok_and(|host| host.is_loopback()) {
            return Some(
                (StatusCode::FORBIDDEN, "Without `http.token`, the page answers to localhost alone.\n").into_response(),
            );
        }
        // A browser names the origin when it loads a module, and the page cannot add its header there.
        let origin = text(headers, header::ORIGIN).filter(|_| !page::is_script(path));
        if origin.is_some_and(|origin| !self.is_own_page(headers, origin, host)) {
            return Some(
                (StatusCode::FORBIDDEN, "Another site may not use this page. A proxy must pass `Host` on.\n")
                    .into_response(),
            );
        }
        match (request.method(), path) {
            _ if is_supervisor || self.is_known(headers) => None,
            (&Method::GET | &Method::HEAD, "/healthz" | "/login.js") | (&Method::POST, "/login") => None,
            (_, "/") => Some(login_page("")),
            _ => Some(
                (
                    StatusCode::UNAUTHORIZED,
                    [(header::WWW_AUTHENTICATE, "Bearer")],
                    "Send `http.token` as a bearer token.\n",
                )
                    .into_response(),
            ),
        }
    }
}

pub async fn admit(State(guard): State<Arc<Guard>>, request: Request, next: Next) -> Response {
    let policy = if guard.is_supervisor(&request) { INGRESS_POLICY } else { POLICY };
    let mut response = match guard.refusal(&request) {
        Some(refusal) => refusal,
        None => next.run(request).await,
    };
    let headers = [
        (header::CONTENT_SECURITY_POLICY, policy),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::CACHE_CONTROL, "no-store"),
    ];
    for (name, value) in headers {
        response.headers_mut().entry(name).or_insert(HeaderValue::from_static(value));
    }
    response
}

pub async fn login(State(guard): State<Arc<Guard>>, headers: HeaderMap, form: Bytes) -> Response {
    let offered = url::form_urlencoded::parse(&form).find(|(name, _)| name == "token").map(|(_, token)| seal(&token));
    match offered.filter(|offered| guard.matches(offered)) {
        Some(seal) => {
            let secure = if came_by_https(&headers) { "; Secure" } else { "" };
            // With no `Path` it keeps to the proxy's prefix, and away from the other sites on that host.
            let cookie = format!("{}={seal}; HttpOnly; SameSite=Strict; Max-Age=31536000{secure}", guard.cookie);
            ([(header::SET_COOKIE, cookie)], Redirect::to("./")).into_response()
        }
        None => login_page("That is not the token."),
    }
}

fn login_page(complaint: &'static str) -> Response {
    let headers = [(header::WWW_AUTHENTICATE, "Bearer"), (header::CONTENT_SECURITY_POLICY, LOGIN_POLICY)];
    (StatusCode::UNAUTHORIZED, headers, Html(LOGIN.replace("{complaint}", complaint))).into_response()
}
