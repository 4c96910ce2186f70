//! What was found, as a config that `check` takes as printed.

use serde::Serialize;
use serde_json::{Map, Value as Json, json};

use super::found::{Found, Identity};
use crate::config::Link;

/// A config entry for a display that was found.
#[derive(Serialize)]
pub struct Suggestion {
    pub entry: Map<String, Json>,
    pub wants_password: bool,
    #[serde(skip)]
    pub notes: Vec<String>,
}

pub fn suggest(all: &[Found]) -> Vec<Suggestion> {
    let suggestion = |found: &Found| Suggestion {
        entry: entry(found, all),
        wants_password: found.wants_password,
        notes: notes(found),
    };
    all.iter().map(suggestion).collect()
}

pub fn to_yaml(suggestions: &[Suggestion]) -> String {
    let mut lines = vec![if suggestions.is_empty() { "displays: []" } else { "displays:" }.to_owned()];
    for Suggestion { entry, wants_password, notes } in suggestions {
        lines.extend(notes.iter().map(|note| format!("  # {note}")));
        for (place, (key, value)) in entry.iter().enumerate() {
            lines.push(format!("  {} {key}: {}", if place == 0 { '-' } else { ' ' }, to_yaml_value(value)));
        }
        lines.extend(wants_password.then(|| "    # It wants a password. Add `password` or `password_file`.".into()));
    }
    lines.join("\n")
}

fn entry(found: &Found, all: &[Found]) -> Map<String, Json> {
    let profile = found.profile();
    let model = if let Identity::Known(_, model) = &found.identity { model } else { &profile.name };
    let mut keys = vec![("id", json!(id(found, all))), ("model", json!(model))];
    match &found.link {
        Link::Lan(endpoint) => {
            keys.push(("host", json!(endpoint.host)));
            keys.extend((endpoint.port != profile.port_of(model)).then(|| ("port", json!(endpoint.port))));
        }
        Link::Gateway(_) => keys.push(("serial", json!(found.link.to_string()))),
        Link::Serial { path, baud } => keys.extend([("serial", json!(path.to_string_lossy())), ("baud", json!(baud))]),
    }
    keys.extend(is_chained(found, all).then(|| ("address", json!(found.address))));
    keys.extend(matches!(found.identity, Identity::Unlisted(..)).then(|| ("read_only", json!(true))));
    keys.into_iter().map(|(key, value)| (key.to_owned(), value)).collect()
}

fn notes(found: &Found) -> Vec<String> {
    match &found.identity {
        Identity::Known(..) => Vec::new(),
        Identity::Nameless(_) => {
            vec!["It cannot name its model. If `display2mqtt profiles` lists the one on its label, put that in.".into()]
        }
        Identity::Unlisted(profile, ranked) => {
            let shares: Vec<_> = ranked.iter().map(|(profile, share)| format!("{} {share}%", profile.name)).collect();
            let closest =
                (!shares.is_empty()).then(|| format!("Closest profiles, by answers that fit: {}.", shares.join(", ")));
            let advice = match profile.for_unknown_models {
                true => {
                    format!("{} sends only what all known series share. Remove `read_only` to use it.", profile.name)
                }
                false => "Sets differ between models. Compare its manual before you remove `read_only`.".into(),
            };
            [describe(found)].into_iter().chain(closest).chain([advice]).collect()
        }
    }
}

pub(super) fn is_chained(found: &Found, all: &[Found]) -> bool {
    !has_default_address(found) || all.iter().filter(|other| other.link == found.link).count() > 1
}

fn has_default_address(found: &Found) -> bool {
    found.address == found.profile().dialect.about().default_address()
}

pub(super) fn describe(found: &Found) -> String {
    let maker = found.maker.as_ref().map(|maker| format!(" by {maker:?}")).unwrap_or_default();
    match &found.named {
        Some(named) => format!("It calls itself {named:?}{maker}, which no profile lists."),
        None if found.asleep => "It is off, and does not name its model. Turn it on and probe again.".into(),
        None => format!("It answers in {}{maker}, and does not name its model.", found.profile().dialect.about().title),
    }
}

/// Unique within one report, since it is made of what tells the displays apart.
pub(super) fn id(found: &Found, all: &[Found]) -> String {
    let place = match &found.link {
        Link::Lan(own)
            if all
                .iter()
                .all(|other| !matches!(&other.link, Link::Lan(other) if other.host == own.host && other != own)) =>
        {
            own.host.clone()
        }
        Link::Serial { path, .. } => path.file_name().unwrap_or_default().to_string_lossy().into(),
        link => link.port(),
    };
    let place: String = place.chars().take(50).map(|c| if c.is_ascii_alphanumeric() { c } else { '-' }).collect();
    let address = if has_default_address(found) { String::new() } else { format!("_{}", found.address) };
    format!("display-{}{address}", place.trim_matches('-'))
}

/// Text is quoted only where YAML could read it as something else.
pub fn to_yaml_value(value: &Json) -> String {
    let is_plain = |text: &&str| {
        text.chars().all(|c| c.is_ascii_alphanumeric() || "./_-:".contains(c))
            && !text.starts_with([':', '-'])
            && !text.ends_with(':')
            && !["", "null"].contains(&text.to_lowercase().as_str())
    };
    value.as_str().filter(is_plain).map_or_else(|| value.to_string(), str::to_owned)
}
