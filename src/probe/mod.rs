//! Identifies displays. The same set means different things to different models, so it sends gets alone.

pub mod capture;
mod conversation;
mod entries;
mod found;
mod links;
mod ranking;
mod sheet;
mod spans;
mod sweep;

use std::ops::RangeInclusive;
use std::sync::Arc;
use std::time::Duration;

pub use conversation::{Conversation, Obstacle};
pub use entries::{Suggestion, suggest, to_yaml, to_yaml_value};
pub use found::Found;
pub use links::{candidates, link, ports};
pub use sheet::to_rows;
pub use spans::{Span, addresses, links_in, span, span_of_many};
pub use sweep::{Sweep, first_with_displays, nothing_on, try_each};

use crate::config::Link;
use crate::dialect::{Answer, Dialect, Frame, Mac};
use crate::line::OpenError;
use crate::profile::{Catalogue, Fact, POWER_STATE, PowerReading, Profile};
use found::Identity;
use links::{distinct, ports_of};

/// For each reply, unless the user names another.
pub const USUAL_TIMEOUT: Duration = Duration::from_millis(700);

pub struct Search {
    pub catalogue: Catalogue,
    /// Otherwise each dialect's usual ones.
    pub addresses: Option<RangeInclusive<u8>>,
    pub timeout: Duration,
}

#[derive(Debug, thiserror::Error)]
pub enum Miss {
    #[error(transparent)]
    Closed(#[from] OpenError),
    #[error(
        "{0} opens, but no display answers; stop any bridge that polls it, check the cable, or try a chain's other addresses (--addresses 0-98)"
    )]
    Silent(String),
    #[error("connected to {0}, but {1}")]
    Refused(String, Arc<str>),
}

impl Search {
    pub async fn identify(&self, link: &Link) -> Result<Vec<Found>, Miss> {
        self.identify_in(&mut Conversation::open(link, self.timeout).await?, link).await
    }

    /// Identifies, and asks for what an inventory lists beside.
    pub async fn take_stock(&self, link: &Link) -> Result<Vec<Found>, Miss> {
        let mut conversation = Conversation::open(link, self.timeout).await?;
        let mut found = self.identify_in(&mut conversation, link).await?;
        for display in found.iter_mut().filter(|display| !display.wants_password) {
            // A display that stops answering has still been found.
            read_label(&mut conversation, display).await.ok();
        }
        Ok(found)
    }

    async fn identify_in(&self, conversation: &mut Conversation, link: &Link) -> Result<Vec<Found>, Miss> {
        let mut found = Vec::new();
        let outcome = self.walk(conversation, link, &mut found).await;
        // A greeting can come after the first gets have gone out.
        if found.is_empty()
            && let Some(display) = self.greeter(conversation, link, Duration::ZERO).await
        {
            found.push(display);
        }
        match outcome {
            _ if !found.is_empty() => Ok(found),
            Err(Obstacle::Refused(why)) => Err(Miss::Refused(link.port(), why)),
            _ => Err(Miss::Silent(link.port())),
        }
    }

    fn profiles_of(&self, dialect: &'static dyn Dialect) -> Vec<&Arc<Profile>> {
        self.catalogue.profiles().iter().filter(|profile| profile.dialect == dialect).collect()
    }

    fn is_usual(&self, dialect: &'static dyn Dialect, link: &Link) -> bool {
        let Link::Lan(endpoint) = link else { return false };
        self.profiles_of(dialect).iter().any(|profile| ports_of(profile).any(|port| port == endpoint.port))
    }

    /// A display that speaks first is known by that alone, so no password is needed, and no login is spoilt.
    async fn greeter(&self, conversation: &mut Conversation, link: &Link, patience: Duration) -> Option<Found> {
        let profile = self.catalogue.profiles().iter().find(|profile| profile.dialect.about().has_login)?;
        let patience = if self.is_usual(profile.dialect, link) { patience } else { Duration::ZERO };
        if !link.is_lan() || !conversation.hears_greeting(profile.dialect, patience).await {
            return None;
        }
        let wants_password = conversation.is_asked_for_password();
        let identity = Identity::Known(profile.clone(), profile.name.clone());
        Some(Found { wants_password, ..Found::new(link, profile.dialect.about().default_address(), identity) })
    }

    async fn walk(&self, conversation: &mut Conversation, link: &Link, found: &mut Vec<Found>) -> Result<(), Obstacle> {
        if let Some(display) = self.greeter(conversation, link, self.timeout * 3).await {
            found.push(display);
            return Ok(());
        }
        let all = self.catalogue.profiles().iter().map(|profile| profile.dialect);
        let mut dialects = distinct(all.filter(|dialect| !dialect.about().has_login));
        // Of two that share their frames, the one that can be told from the other comes first.
        let is_recognizable = |dialect| self.profiles_of(dialect).iter().any(|profile| profile.recognized_by.is_some());
        dialects.sort_by_key(|&dialect| (!self.is_usual(dialect, link), !is_recognizable(dialect)));
        // Address 0 is in a dialect of binary frames, which would be noise before a frame of another.
        for address in [1, 0].into_iter().chain(2..=u8::MAX) {
            let mut unanswered = Vec::new();
            for dialect in dialects.clone() {
                let wanted = self.addresses.clone().unwrap_or(dialect.about().usual_addresses());
                if wanted.contains(&address)
                    && dialect.about().has_address(address)
                    && let Some(display) = self.examine(conversation, link, dialect, address, &mut unanswered).await?
                {
                    found.push(display);
                    // A chain speaks one dialect.
                    dialects = vec![dialect];
                    break;
                }
            }
        }
        found.sort_by_key(|display| display.address);
        Ok(())
    }

    /// `unanswered` are the requests that need no second try in another dialect.
    async fn examine(
        &self,
        conversation: &mut Conversation,
        link: &Link,
        dialect: &'static dyn Dialect,
        address: u8,
        unanswered: &mut Vec<Vec<u8>>,
    ) -> Result<Option<Found>, Obstacle> {
        let profiles = self.profiles_of(dialect);
        let Some((first, query)) = profiles.first().and_then(|first| Some((*first, first[POWER_STATE].get?))) else {
            return Ok(None);
        };
        let request = dialect.encode(&Frame::new(address, dialect.get(query)));
        if unanswered.contains(&request) {
            return Ok(None);
        }
        conversation.speak(dialect, None);
        let Some(Answer::Value(power)) = conversation.ask(query, address).await? else {
            unanswered.push(request);
            return Ok(None);
        };
        let is_recognized = match first.recognized_by {
            Some(query) => matches!(conversation.ask(query, address).await?, Some(Answer::Value(_))),
            None => true,
        };
        if !is_recognized && !self.is_usual(dialect, link) {
            return Ok(None);
        }
        let maker = text(conversation, first, "manufacturer", address).await?;
        let named = text(conversation, first, "model", address).await?;
        let listed = named.as_deref().and_then(|named| self.catalogue.find(named));
        let identity = match listed.filter(|(profile, _)| profile.dialect == dialect) {
            Some((profile, model)) => Identity::Known(profile, model),
            None if !is_recognized => return Ok(None),
            None if profiles.len() == 1 && named.is_none() => Identity::Known(first.clone(), first.name.clone()),
            // This dialect has no way to ask for the model. The first profile stands, unless another fits in full.
            None if first.find("model").is_none() => {
                let built_in: Vec<_> = profiles.iter().copied().filter(|profile| !profile.is_users).collect();
                let ranked = ranking::rank(&built_in, conversation, address).await?;
                Identity::Nameless(
                    ranked.first().filter(|(_, share)| *share == 100).map_or(first, |(best, _)| best).clone(),
                )
            }
            None if profiles.len() == 1 => Identity::Unlisted(first.clone(), Vec::new()),
            None => {
                let ranked = ranking::rank(&profiles, conversation, address).await?;
                let safe = profiles.iter().copied().find(|profile| profile.for_unknown_models);
                Identity::Unlisted(safe.or(ranked.first().map(|(best, _)| best)).unwrap_or(first).clone(), ranked)
            }
        };
        let asleep = first.read_power(&power) != Some(PowerReading::On);
        Ok(Some(Found { maker, named, asleep, ..Found::new(link, address, identity) }))
    }
}

async fn read_label(conversation: &mut Conversation, found: &mut Found) -> Result<(), Obstacle> {
    let (profile, address) = (found.profile().clone(), found.address);
    let holding = |fact| profile.holding(fact).map(|property| property.name.as_str());
    // One that is known by its greeting has been asked nothing yet.
    if profile.dialect.about().has_login {
        found.maker = text(conversation, &profile, "manufacturer", address).await?;
        found.named = text(conversation, &profile, "model", address).await?;
    }
    if let Some(name) = holding(Fact::SerialNumber) {
        found.serial_number = text(conversation, &profile, name, address).await?;
    }
    // Wake-on-LAN needs the wired one.
    for name in [Fact::EthernetMac, Fact::Mac].into_iter().filter_map(holding) {
        let mac = text(conversation, &profile, name, address).await?.and_then(|text| text.parse::<Mac>().ok());
        found.mac = mac.filter(|mac| mac.is_real());
        if found.mac.is_some() {
            break;
        }
    }
    Ok(())
}

async fn text(
    conversation: &mut Conversation,
    profile: &Profile,
    name: &str,
    address: u8,
) -> Result<Option<String>, Obstacle> {
    let Some(id) = profile.find(name).map(|property| property.id) else { return Ok(None) };
    let Some(Answer::Value(data)) = conversation.get(profile, id, address).await? else { return Ok(None) };
    Ok(profile.read(id, &data).map(|value| value.to_string()).filter(|text| !text.is_empty()))
}
