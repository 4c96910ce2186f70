//! A display that was added on the page.

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value as Json};

use crate::document::{Content, Node, Place};

/// The keys of a config entry. This is a stored format.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct ManagedEntry(pub Map<String, Json>);

/// One that is no part of the site, since it is wrong or clashes with the user's own files.
#[derive(Clone, Debug, PartialEq)]
pub struct LeftOut {
    pub id: String,
    pub problem: String,
}

impl ManagedEntry {
    pub fn id(&self) -> &str {
        self.text("id").unwrap_or_default()
    }

    pub fn text(&self, key: &str) -> Option<&str> {
        self.0.get(key)?.as_str()
    }

    /// As if it stood in the config, so that it gets the same checks.
    pub(super) fn to_node(&self) -> Node {
        node(&self.0.clone().into())
    }
}

fn node(json: &Json) -> Node {
    let content = match json {
        Json::Null => Content::Empty,
        Json::String(text) => Content::Text(text.clone()),
        Json::Bool(_) | Json::Number(_) => Content::Text(json.to_string()),
        Json::Array(items) => Content::List(items.iter().map(node).collect()),
        Json::Object(keys) => {
            Content::Map(keys.iter().map(|(key, value)| (node(&key.as_str().into()), node(value))).collect())
        }
    };
    // It stands on no line of any file.
    Node { place: Place::Node(u32::MAX), content }
}
