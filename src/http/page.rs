//! The page's files, compiled in.

use axum::Router;
use axum::http::header;
use axum::routing::get;

macro_rules! files {
    ($($name:literal),* $(,)?) => { &[$((concat!("/", $name), include_str!(concat!("page/", $name)))),*] };
}

type Files = &'static [(&'static str, &'static str)];

const STYLES: Files = files!["displays.css", "panel.css", "records.css", "setup.css", "style.css"];
#[rustfmt::skip]
const SCRIPTS: Files = files![
    "activity.js", "added.js", "api.js", "ask.js", "cards.js", "columns.js", "commands.js", "condition.js",
    "controls.js", "dom.js", "editor.js", "fields.js", "filters.js", "finds.js", "ids.js", "link.js", "login.js",
    "main.js", "manage.js", "outbox.js", "panel.js", "power.js", "route.js", "scan.js", "schedules.js",
    "selection.js", "setup.js", "site.js", "stream.js", "table.js", "timers.js", "times.js", "worker.js",
];
const PAGE: [(&str, Files); 4] = [
    ("text/html; charset=utf-8", &[("/", include_str!("page/index.html"))]),
    ("image/svg+xml", files!["icon.svg"]),
    ("text/css; charset=utf-8", STYLES),
    ("text/javascript; charset=utf-8", SCRIPTS),
];

pub fn is_script(path: &str) -> bool {
    SCRIPTS.iter().any(|&(script, _)| script == path)
}

pub fn routes<S: Clone + Send + Sync + 'static>() -> Router<S> {
    let mut router = Router::new();
    for (kind, files) in PAGE {
        for &(path, text) in files {
            router = router.route(path, get(([(header::CONTENT_TYPE, kind)], text)));
        }
    }
    router
}
