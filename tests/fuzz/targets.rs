//! The readers of what a display, a broker or a file can send. `$FUZZ` chooses one.
#![no_main]
#![allow(unused, reason = "each module is compiled whole, for a part of it")]

#[path = "../../src/fleet/batch.rs"]
mod batch;
#[path = "../../src/config/mod.rs"]
mod config;
#[path = "../../src/document/mod.rs"]
mod document;
#[path = "../../src/profile/mod.rs"]
mod profile;
#[path = "../../src/protocol/mod.rs"]
mod protocol;

use std::sync::LazyLock;

use batch::Batch;
use config::Config;
use document::Source;
use profile::{Catalogue, Profile};
use protocol::{Body, Decoder};

static TARGET: LazyLock<String> = LazyLock::new(|| std::env::var("FUZZ").unwrap_or_default());

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| match TARGET.as_str() {
    "decoder" => decoder(bytes),
    "command" => command(bytes),
    "config" => files(bytes),
    other => panic!("there is no target {other:?}"),
});

fn decoder(bytes: &[u8]) {
    let (whole, mut decoder) = (Decoder::default().feed(bytes), Decoder::default());
    assert_eq!(whole, bytes.chunks(1 + bytes.len() % 7).flat_map(|piece| decoder.feed(piece)).collect::<Vec<_>>());
    for frame in whole {
        let Body::Reply(code, data) = frame.body else { continue };
        for profile in Catalogue::built_in().profiles() {
            profile.power.decode(&data);
            let asked = profile
                .properties
                .iter()
                .filter(|property| property.get.is_some_and(|query| query.is_answered_by(code, &data)));
            asked.for_each(|property| drop(property.codec.decode(&data)));
        }
    }
}

fn command(bytes: &[u8]) {
    let batch = Batch::from_json(bytes).unwrap_or_else(|_| Batch::single("power", bytes));
    batch.order(|| true);
    for text in batch.entries.iter().filter_map(|entry| entry.value.as_ref().ok()).take(2) {
        parse_everywhere(&Catalogue::built_in().profiles()[bytes.len() % 4], text);
    }
}

/// Whatever is accepted has one form, and comes back from the wire as it went out.
fn parse_everywhere(profile: &Profile, text: &str) {
    for property in &profile.properties {
        let Some(value) = property.codec.parse(text, &[103]) else { continue };
        assert_eq!(property.codec.parse(&value.to_string(), &[103]).as_ref(), Some(&value));
        if let Some(data) = property.codec.encode(&value).filter(|_| property.has_state()) {
            assert_eq!(property.codec.decode(&data), Some(value));
        }
    }
}

/// The same bytes as a config, an inventory and a profile.
fn files(bytes: &[u8]) {
    std::fs::write("input", bytes).expect("the folder is writable");
    let Ok(source) = Source::open("input".as_ref()) else { return };
    drop(Config::parse(&source, &|_| None));
    drop(Config::parse(&Source::new("config.yaml", "displays_file: input"), &|_| None));
    let mut catalogue = Catalogue::built_in();
    if catalogue.add(&source).is_ok() {
        ["1", "on", "mon 08:00- vga"].iter().for_each(|text| parse_everywhere(&catalogue.profiles()[4], text));
    }
}
