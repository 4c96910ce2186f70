//! Subnets and ranges of addresses, as people write them.

use std::collections::BTreeSet;
use std::net::{IpAddr, Ipv4Addr};
use std::ops::RangeInclusive;

use ipnet::{IpAddrRange, IpNet, Ipv4AddrRange};

use crate::config::{Endpoint, Link, padded_address};

#[derive(Clone)]
pub struct Span {
    pub written: String,
    hosts: IpAddrRange,
}

pub fn span(text: &str) -> Result<Span, &'static str> {
    const FORMS: &str = "write it as 192.0.2.0/24, 192.0.2.10-50 or 192.0.2.10-192.0.3.50";
    let text = text.trim();
    let hosts = if let Some((first, last)) = text.split_once('-') {
        let first = padded_address(first).ok_or(FORMS)?;
        let [a, b, c, _] = first.octets();
        let last = padded_address(last).or(last.parse().ok().map(|d| Ipv4Addr::new(a, b, c, d))).ok_or(FORMS)?;
        if last < first {
            return Err("the range ends before it starts; put the lower address first");
        }
        Ipv4AddrRange::new(first, last).into()
    } else {
        let (address, prefix) = text.split_once('/').map_or((text, None), |(address, prefix)| (address, Some(prefix)));
        let address = padded_address(address).map(IpAddr::V4).or(address.parse().ok()).ok_or(FORMS)?;
        let subnet = |prefix: &str| IpNet::new(address, prefix.parse().ok()?).ok();
        prefix.map_or(Some(address.into()), subnet).ok_or(FORMS)?.hosts()
    };
    Ok(Span { written: text.to_owned(), hosts })
}

/// Nothing for text that is plainly meant as one host, a serial port or a gateway.
pub fn span_of_many(text: &str) -> Option<Result<Span, &'static str>> {
    let (first, _) = text.split_once(['/', '-'])?;
    (padded_address(first).is_some() || first.parse::<IpAddr>().is_ok()).then(|| span(text))
}

/// Each of `ports` at each host, in order. Nothing, if there are more than `most_hosts`.
pub fn links_in(spans: &[Span], ports: &[u16], most_hosts: usize) -> Option<Vec<Link>> {
    // Each once, since a display serves one connection.
    let mut hosts = BTreeSet::new();
    for host in spans.iter().flat_map(|span| span.hosts) {
        hosts.insert(host);
        if hosts.len() > most_hosts {
            return None;
        }
    }
    let at = |host: IpAddr| ports.iter().map(move |&port| Link::Lan(Endpoint { host: host.to_string(), port }));
    Some(hosts.into_iter().flat_map(at).collect())
}

/// Of a daisy chain.
pub fn addresses(text: &str) -> Result<RangeInclusive<u8>, &'static str> {
    let (first, last) = text.split_once('-').unwrap_or((text, text));
    match (first.parse(), last.parse()) {
        (Ok(first @ 0..=253), Ok(last @ 0..=253)) if first <= last => Ok(first..=last),
        _ => Err("write one address from 1 to 98, for Samsung from 0 to 253, or a range such as 1-16"),
    }
}
