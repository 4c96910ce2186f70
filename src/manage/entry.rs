//! What an entry from the page may not do, though one in the config may: reach the machine's files and devices.

use serde_json::Value as Json;

use super::machine;
use super::refusal::Refusal;
use crate::config::{Link, ManagedEntry};

/// `id` is the one in the address, which the entry need not repeat.
pub fn parse_entry(body: &[u8], id: Option<&str>) -> Result<ManagedEntry, Refusal> {
    let form = r#"send a JSON object such as {"id": "lobby", "model": "RP6504", "host": "192.0.2.10"}"#;
    let mut entry: ManagedEntry = serde_json::from_slice(body).map_err(|_| Refusal::Invalid(form.into()))?;
    // As the config reads it, so that the file and the site agree on it.
    let own = match entry.0.get("id") {
        Some(Json::String(text)) => Some(text.trim().to_owned()),
        Some(Json::Number(number)) => Some(number.to_string()),
        _ => None,
    };
    let id = match (own.as_deref(), id) {
        (Some(own), Some(id)) if own != id => Err("an id cannot be changed; add the display anew, and remove this one"),
        (own, id) => own.or(id).ok_or("this display has no `id`; add it"),
    };
    entry.0.insert("id".into(), id.map_err(|message| Refusal::Invalid(message.into()))?.into());
    Ok(entry)
}

/// The entry as it is to be stored. The page is never shown a password, so one that is not mentioned stays.
pub fn complete(mut entry: ManagedEntry, old: Option<&ManagedEntry>) -> Result<ManagedEntry, Refusal> {
    if let Some(password) = old.and_then(|old| old.0.get("password")) {
        entry.0.entry("password").or_insert(password.clone());
    }
    entry.0.retain(|_, value| !value.is_null());
    let is_secret = |value: &Json| value.as_str().is_some_and(|text| text.trim_start().starts_with("!secret"));
    if entry.0.contains_key("password_file") || entry.0.values().any(is_secret) {
        let message =
            "an entry that is added here cannot name a file or a secret; give `password` itself, or use the config";
        return Err(Refusal::Invalid(message.into()));
    }
    // An adapter that is unplugged for now must not keep its display from being renamed.
    let serial = entry.text("serial").filter(|&serial| old.and_then(|old| old.text("serial")) != Some(serial));
    if let Some(Ok(link)) = serial.map(|serial| Link::serial(serial, 0)) {
        check_link(&link)?;
    }
    Ok(entry)
}

/// Says the same of a file that does not exist, so that nobody learns which do.
pub fn check_link(link: &Link) -> Result<(), Refusal> {
    match link {
        Link::Serial { path, .. } if !machine::is_serial_port(path) => Err(Refusal::Invalid(format!(
            "{path:?} is no serial port of this machine; plug the adapter in, and in a container pass the device to it"
        ))),
        _ => Ok(()),
    }
}

pub fn without_password(entry: &ManagedEntry) -> Json {
    let mut keys = entry.0.clone();
    keys.shift_remove("password");
    keys.into()
}
