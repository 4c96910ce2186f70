//! The one scan that the page can have running. Like `scan` and `probe`, it sends gets alone.

use std::collections::HashSet;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use serde::Deserialize;
use serde_json::{Value as Json, json};
use tokio::task::AbortHandle;
use tracing::info;

use super::entry::check_link;
use super::refusal::Refusal;
use crate::config::Link;
use crate::fleet::{Fleet, Roster};
use crate::net::{self, Purpose};
use crate::probe::{self, Found, Search, Sweep};
use crate::process::lock;
use crate::profile::Catalogue;

const MOST_ADDRESSES: usize = 1024;
/// The descriptors are the displays' too.
const AT_ONCE: usize = 128;
const LONGEST_SCAN: Duration = Duration::from_secs(300);
const MOST_NOTES: usize = 20;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ScanRequest {
    /// A subnet, a range, a host, a serial port or a gateway.
    target: String,
    /// Of a daisy chain.
    addresses: Option<String>,
}

#[derive(Default)]
struct Progress {
    target: Option<String>,
    task: Option<AbortHandle>,
    done: usize,
    total: usize,
    sweep: Sweep,
    notes: Vec<String>,
}

pub struct Scanner {
    fleet: Arc<Fleet>,
    progress: Arc<Mutex<Progress>>,
}

impl Scanner {
    pub(super) fn new(fleet: Arc<Fleet>) -> Self {
        Self { fleet, progress: Arc::default() }
    }

    pub fn start(&self, request: ScanRequest, catalogue: Catalogue) -> Result<(), Refusal> {
        let (target, mut progress) = (request.target.trim().to_owned(), lock(&self.progress));
        if progress.task.is_some() {
            return Err(Refusal::Conflict("a scan is running; wait for it, or stop it".into()));
        }
        let addresses =
            request.addresses.as_deref().map(str::trim).filter(|text| !text.is_empty()).map(probe::addresses);
        let addresses = addresses.transpose().map_err(|message| Refusal::Invalid(message.into()))?;
        let (mut links, is_subnet) = links(&target, &catalogue)?;
        let fleet = self.fleet.clone();
        info!("scanning {} over HTTP", target.escape_debug());
        let (search, shared) = (Search { catalogue, addresses, timeout: probe::USUAL_TIMEOUT }, self.progress.clone());
        *progress = Progress { target: Some(target.clone()), total: links.len(), ..Progress::default() };
        let task = tokio::spawn(async move {
            // A name may lead to an address that is polled.
            if let Some(endpoint) = links.first().and_then(Link::endpoint) {
                net::look_up(&endpoint.host, Purpose::Display, net::LOOKUP_PATIENCE).await.ok();
            }
            lock(&shared).notes = leave_out_polled(&mut links, &fleet.roster());
            lock(&shared).total = links.len();
            let note =
                tokio::time::timeout(LONGEST_SCAN, run(&search, links, is_subnet.then_some(&target), &shared)).await;
            let mut progress = lock(&shared);
            progress
                .notes
                .extend(note.unwrap_or(Some("the scan was stopped after five minutes; try fewer addresses".into())));
            (progress.done, progress.task) = (progress.total, None);
        });
        progress.task = Some(task.abort_handle());
        Ok(())
    }

    /// What it has found stays.
    pub fn stop(&self) {
        lock(&self.progress).task.take().inspect(|task| task.abort());
    }

    pub fn describe(&self) -> Json {
        let (progress, roster) = (lock(&self.progress), self.fleet.roster());
        let (found, taken) = (progress.sweep.found(), roster.members().iter().map(|member| &member.config));
        let taken: HashSet<_> = taken.map(|display| (display.link.port(), display.address)).collect();
        let is_new = |display: &Found| !taken.contains(&(display.link.port(), display.address));
        let suggestions =
            found.iter().zip(probe::suggest(&found)).filter(|(display, _)| is_new(display)).map(|(_, suggestion)| {
                let note = Some(suggestion.notes.join(" ")).filter(|note| !note.is_empty());
                json!({"entry": suggestion.entry, "wants_password": suggestion.wants_password, "note": note})
            });
        let misses = progress.sweep.misses().take(MOST_NOTES).map(ToString::to_string);
        json!({
            "target": progress.target,
            "running": progress.task.is_some(),
            "done": progress.done,
            "total": progress.total,
            "found": suggestions.collect::<Vec<_>>(),
            "notes": progress.notes.iter().cloned().chain(misses).collect::<Vec<_>>(),
        })
    }
}

/// With whether they are a subnet's, and not the ways to read one address.
fn links(target: &str, catalogue: &Catalogue) -> Result<(Vec<Link>, bool), Refusal> {
    if let Some(span) = probe::span_of_many(target) {
        let links = probe::links_in(
            &[span.map_err(|forms| Refusal::Invalid(forms.into()))?],
            &probe::ports(catalogue),
            MOST_ADDRESSES,
        );
        let too_many = "a scan from here is limited to 1,024 addresses, which is a /22; split it into several";
        return Ok((links.ok_or(Refusal::Invalid(too_many.into()))?, true));
    }
    let links = probe::candidates(target, None, catalogue).map_err(Refusal::Invalid)?;
    links.iter().try_for_each(check_link).map(|()| (links, false))
}

/// A display serves one controller, so a second connection would throw the bridge's own out.
fn leave_out_polled(links: &mut Vec<Link>, roster: &Roster) -> Vec<String> {
    // With a port named, that port alone is meant, as on a gateway with several.
    let has_port = links.len() == 1;
    let places = |link: &Link| -> Vec<String> {
        match (link, link.endpoint()) {
            (Link::Serial { path, .. }, _) => vec![path.canonicalize().unwrap_or(path.clone()).display().to_string()],
            (_, Some(endpoint)) => {
                let addresses = net::last_known(&endpoint.host).into_iter().chain(endpoint.host.parse().ok());
                let hosts = addresses.map(|address| address.to_canonical().to_string()).chain([endpoint.host.clone()]);
                hosts.map(|host| if has_port { format!("{host}:{}", endpoint.port) } else { host }).collect()
            }
            _ => Vec::new(),
        }
    };
    let polled: HashSet<_> = roster.members().iter().flat_map(|member| places(&member.config.link)).collect();
    let skipped = links.extract_if(.., |link| places(link).iter().any(|place| polled.contains(place)));
    let mut skipped: Vec<_> = skipped.filter_map(|link| places(&link).pop()).collect();
    skipped.dedup();
    match &skipped[..] {
        [] => Vec::new(),
        [one] => vec![format!("{one} was left out, since the bridge polls it already")],
        many => vec![format!("{} addresses were left out, since the bridge polls them already", many.len())],
    }
}

/// Returns why nothing was found.
async fn run(search: &Search, links: Vec<Link>, subnet: Option<&String>, progress: &Mutex<Progress>) -> Option<String> {
    if links.is_empty() {
        return None;
    }
    let Some(subnet) = subnet else {
        let found = probe::first_with_displays(search, &links, || lock(progress).done += 1).await;
        return found.map(|found| lock(progress).sweep.add(0, Ok(found))).err();
    };
    let on_outcome = |place, outcome| {
        let mut progress = lock(progress);
        progress.done += 1;
        progress.sweep.add(place, outcome);
    };
    probe::try_each(search, links, AT_ONCE, false, on_outcome).await;
    lock(progress).sweep.found().is_empty().then(|| probe::nothing_on(subnet))
}
