//! Trying many links: all of a subnet, or all that one address could mean.

use std::collections::BTreeMap;

use futures_util::{StreamExt, stream};

use super::{Found, Miss, Search};
use crate::config::Link;

/// Calls `on_outcome` for each link as it ends, with its place in `links`.
pub async fn try_each(
    search: &Search,
    links: Vec<Link>,
    at_once: usize,
    takes_stock: bool,
    mut on_outcome: impl FnMut(usize, Result<Vec<Found>, Miss>),
) {
    let tries = stream::iter(links.into_iter().enumerate()).map(|(place, link)| async move {
        (place, if takes_stock { search.take_stock(&link).await } else { search.identify(&link).await })
    });
    let mut outcomes = tries.buffer_unordered(at_once);
    while let Some((place, outcome)) = outcomes.next().await {
        on_outcome(place, outcome);
    }
}

/// The displays on the first of `links` that has any, or why there are none.
pub async fn first_with_displays(
    search: &Search,
    links: &[Link],
    mut on_miss: impl FnMut(),
) -> Result<Vec<Found>, String> {
    let mut misses = Vec::new();
    for link in links {
        match search.identify(link).await {
            Ok(found) => return Ok(found),
            Err(miss) => misses.push(miss),
        }
        on_miss();
    }
    // A port that opened says more than one that did not.
    misses.sort_by_key(|miss| matches!(miss, Miss::Closed(_)));
    let is_closed = matches!(misses.first(), Some(Miss::Closed(_))) && links.iter().all(Link::is_lan);
    let others = if is_closed && misses.len() > 1 { "; the ports of the other makes did not open either" } else { "" };
    Err(format!("{}{others}", misses.first().map(ToString::to_string).unwrap_or_default()))
}

pub fn nothing_on(spans: &str) -> String {
    format!("no display answered on {spans}; boards in standby close their port, so turn them on")
}

/// What the links that opened have given, by their places.
#[derive(Default)]
pub struct Sweep(BTreeMap<usize, Result<Vec<Found>, Miss>>);

impl Sweep {
    pub fn add(&mut self, place: usize, outcome: Result<Vec<Found>, Miss>) {
        if !matches!(outcome, Err(Miss::Closed(_))) {
            self.0.insert(place, outcome);
        }
    }

    pub fn found(&self) -> Vec<Found> {
        let mut found: Vec<Found> = Vec::new();
        for displays in self.0.values().flatten() {
            // Many displays speak a standard beside their own protocol, which does more and has come first.
            if !displays.iter().any(|new| found.iter().any(|old| new.is_duplicate_of(old))) {
                found.extend_from_slice(displays);
            }
        }
        found
    }

    pub fn misses(&self) -> impl Iterator<Item = &Miss> {
        self.0.values().filter_map(|outcome| outcome.as_ref().err())
    }
}
