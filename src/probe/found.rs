//! A display that has answered, and what is known of it.

use std::sync::Arc;

use crate::config::Link;
use crate::dialect::Mac;
use crate::profile::Profile;

#[derive(Clone)]
pub struct Found {
    pub link: Link,
    pub address: u8,
    /// What the display calls its maker and itself.
    pub(super) maker: Option<String>,
    pub(super) named: Option<String>,
    /// Asked for by `Search::take_stock` alone.
    pub(super) mac: Option<Mac>,
    pub(super) serial_number: Option<String>,
    pub(super) asleep: bool,
    pub(super) wants_password: bool,
    pub(super) identity: Identity,
}

#[derive(Clone)]
pub(super) enum Identity {
    Known(Arc<Profile>, String),
    /// Its dialect has no get for the model.
    Nameless(Arc<Profile>),
    /// The profile to start with. Where its dialect has several: those, best first, with the share of answers that
    /// each would have given.
    Unlisted(Arc<Profile>, Vec<(Arc<Profile>, usize)>),
}

impl Found {
    pub(super) fn new(link: &Link, address: u8, identity: Identity) -> Self {
        Self {
            link: link.clone(),
            address,
            maker: None,
            named: None,
            mac: None,
            serial_number: None,
            asleep: false,
            wants_password: false,
            identity,
        }
    }

    pub(super) fn profile(&self) -> &Arc<Profile> {
        let (Identity::Known(profile, _) | Identity::Nameless(profile) | Identity::Unlisted(profile, _)) =
            &self.identity;
        profile
    }

    /// The profile whose gets it answers best.
    pub fn closest_profile(&self) -> &Arc<Profile> {
        match &self.identity {
            Identity::Unlisted(_, ranked) if let Some((best, _)) = ranked.first() => best,
            _ => self.profile(),
        }
    }

    /// Whether this is `other` again, found by a standard that it speaks beside its own protocol.
    pub fn is_duplicate_of(&self, other: &Self) -> bool {
        let host = |found: &Self| found.link.endpoint().map(|endpoint| endpoint.host.clone());
        self.profile().dialect.about().is_of_every_make && host(self) == host(other)
    }
}
