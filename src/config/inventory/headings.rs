//! What a heading can mean, and which row is the header.

use super::ids;
use crate::config::file::Display;
use crate::document::{Row, alike};

/// Keys that 0.1.0 ignored as columns. Sheets that it read may use these headings for something else.
const LATER_KEYS: [&str; 4] = ["password", "password_file", "missing_after", "modbus"];

/// The usual headings for a key, best first, as `word` spells them. A column goes to the first key that is free.
/// None leads to `expect_serial`: a label that differs from what the display reports would lock the display out.
pub const SYNONYMS: [(&str, &str); 11] = [
    ("id", "id displayid deviceid screenid identifier"),
    (
        "model",
        "model modelnumber modelno modelnr modelname displaymodel devicemodel makemodel makeandmodel modell \
         modele modelo",
    ),
    (
        "host",
        "host ipaddress ip ipaddr ipv4address ipv4 staticip displayip deviceip ipadresse adresseip \
         direccionip hostname dnsname fqdn",
    ),
    ("serial", "comport serialport serialdevice rs232port rs232 com"),
    (
        "name",
        "name displayname devicename screenname friendlyname roomname room classroom roomnumber roomno nom \
         nombre raum salle aula",
    ),
    ("area", "area location roomname room building floor zone site standort"),
    ("port", "tcpport controlport"),
    ("baud", "baudrate"),
    ("address", "monitorid setid"),
    ("groups", "group groupname"),
    (
        "mac",
        "mac ethernetmacaddress ethernetmac lanmacaddress lanmac wiredmac macaddress macaddr macadresse adressemac",
    ),
];

/// Columns that are plainly for people, so that ignoring them needs no note.
const REMARKS: &str = "serialnumber serialno sn notes note comments comment remarks";

#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub enum Rank {
    /// Two usual headings, which a list of contacts has too.
    Possible,
    /// Two, and one is the model or the link.
    Likely,
    /// `id` and one more key. 0.1.0 took the first such row.
    Exact,
}

pub fn rank(row: &Row) -> Option<Rank> {
    if is_exact(row) {
        return Some(Rank::Exact);
    }
    let mut keys = keys(row);
    let first = keys.next()?;
    keys.any(|key| key != first).then(|| if is_of_displays(row) { Rank::Likely } else { Rank::Possible })
}

pub fn is_exact(row: &Row) -> bool {
    let keys = || row.cells().filter_map(|(_, heading)| exact_key(heading)).filter(|key| !is_later(key));
    row.cells().any(|(_, heading)| alike(heading, "id")) && keys().nth(1).is_some()
}

pub fn is_of_displays(header: &Row) -> bool {
    keys(header).any(|key| ["model", "host", "serial"].contains(&key))
}

fn keys(row: &Row) -> impl Iterator<Item = &'static str> {
    row.cells().filter_map(|(_, heading)| exact_key(heading).or_else(|| usual_key(&word(heading))))
}

pub fn exact_key(heading: &str) -> Option<&'static str> {
    Display::KEYS.into_iter().find(|key| alike(key, heading))
}

pub fn usual_key(word: &str) -> Option<&'static str> {
    SYNONYMS.into_iter().find(|(_, words)| lists(words, word)).map(|(key, _)| key)
}

pub fn is_later(key: &str) -> bool {
    LATER_KEYS.contains(&key)
}

pub fn is_remark(word: &str) -> bool {
    lists(REMARKS, word)
}

fn lists(words: &str, word: &str) -> bool {
    words.split(' ').any(|listed| listed == word)
}

/// Letters and digits alone, so that `Model No.` is `modelno`.
pub fn word(heading: &str) -> String {
    ids::from_name(heading).replace('-', "")
}
