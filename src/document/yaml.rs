//! The only module that knows serde_yaml.
//!
//! serde_yaml gives a scalar's exact text only to a reader who already knows it is a scalar, and
//! a line only with an error. So one pass learns the shape, a second follows it for the text, and
//! `line_of` fails on purpose at the node that it wants.

use std::cell::Cell;
use std::collections::HashSet;
use std::fmt;

use serde::Deserialize;
use serde::de::{self, DeserializeSeed, Deserializer, EnumAccess, MapAccess, SeqAccess, VariantAccess, Visitor};

use super::{Content, Node, Place, Problem, SIZE_LIMIT};

/// What a node counts for against the size limit, beside its text.
const NODE_COST: usize = 8;
/// serde_yaml's scanner takes quadratic time on deep brackets, long before its own limit applies.
const DEEPEST_BRACKETS: usize = 256;
const TOO_LARGE: &str = "with its aliases expanded, this is larger than the limit of 16 MiB";

pub fn parse(text: &str) -> Result<Node, (Option<usize>, String)> {
    if let Some(line) = line_of_deep_brackets(text) {
        return Err((Some(line), "brackets are nested too deeply; close the ones that are open".into()));
    }
    let mut root = shape(text, None).map_err(|error| explain(text, &error))?;
    Fill(&mut root, &Cell::new(0)).deserialize(reader(text)).map_err(|error| explain(text, &error))?;
    resolve_keys(&mut root).map_err(|problem| match problem.place {
        Some(Place::Node(index)) => (line_of(text, index), problem.to_string()),
        _ => (None, problem.to_string()),
    })?;
    Ok(root)
}

pub fn line_of(text: &str, index: u32) -> Option<usize> {
    Some(shape(text, Some(index)).err()?.location()?.line())
}

fn reader(text: &str) -> serde_yaml::Deserializer<'_> {
    serde_yaml::Deserializer::from_str(text)
}

fn shape(text: &str, stop_at: Option<u32>) -> Result<Node, serde_yaml::Error> {
    Shape { count: &Cell::new(0), size: &Cell::new(0), stop_at }.deserialize(reader(text))
}

fn line_of_deep_brackets(text: &str) -> Option<usize> {
    let mut depth = 0usize;
    let mut deepen = |byte: u8| {
        match byte {
            b'[' | b'{' => depth += 1,
            b']' | b'}' => depth = depth.saturating_sub(1),
            _ => {}
        }
        depth > DEEPEST_BRACKETS
    };
    text.lines().position(|line| line.bytes().any(&mut deepen)).map(|index| index + 1)
}

/// Never repeats the line, nor a value from it, since it may hold a secret.
fn explain(text: &str, error: &serde_yaml::Error) -> (Option<usize>, String) {
    let line = error.location().map(|location| location.line());
    let message = error.to_string();
    let near = text.lines().enumerate().skip(line.unwrap_or(1).saturating_sub(1)).take(2);
    let mut tabbed = near.filter(|(_, line)| line.trim_start_matches([' ', '-']).starts_with('\t'));
    if let Some((index, _)) = tabbed.next() {
        return (Some(index + 1), "a tab is used to indent; YAML takes spaces only".into());
    }
    let cause = if message.contains(TOO_LARGE) || message.contains("repetition limit") {
        TOO_LARGE.to_owned()
    } else if message.contains("more than one document") {
        "holds more than one YAML document; remove the `---` between them".to_owned()
    } else if message.contains("invalid value") || message.contains("invalid type") {
        "a value does not fit its `!!` tag; put the value in quotes".to_owned()
    } else {
        let cause = message.split(" at line ").next().unwrap_or_default();
        let cause = cause.rsplit(": ").next().unwrap_or_default();
        format!("not valid YAML ({cause}); check the indentation, and quote values that hold symbols")
    };
    (line, cause)
}

fn spend<E: de::Error>(size: &Cell<usize>, bytes: usize) -> Result<(), E> {
    size.set(size.get() + bytes);
    if size.get() > SIZE_LIMIT { Err(E::custom(TOO_LARGE)) } else { Ok(()) }
}

/// The first pass. Scalars come out as empty text.
#[derive(Clone, Copy)]
struct Shape<'a> {
    count: &'a Cell<u32>,
    size: &'a Cell<usize>,
    stop_at: Option<u32>,
}

impl Shape<'_> {
    fn enter<E: de::Error>(self, bytes: usize) -> Result<Place, E> {
        let index = self.count.replace(self.count.get() + 1);
        spend(self.size, NODE_COST + bytes)?;
        if self.stop_at == Some(index) { Err(E::custom("found")) } else { Ok(Place::Node(index)) }
    }

    fn scalar<E: de::Error>(self, bytes: usize) -> Result<Node, E> {
        Ok(Node { place: self.enter(bytes)?, content: Content::Text(String::new()) })
    }
}

impl<'de> DeserializeSeed<'de> for Shape<'_> {
    type Value = Node;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Node, D::Error> {
        deserializer.deserialize_any(self)
    }
}

macro_rules! scalars {
    ($($method:ident: $type:ty),*) => {$(
        fn $method<E: de::Error>(self, _: $type) -> Result<Node, E> {
            self.scalar(0)
        }
    )*};
}

impl<'de> Visitor<'de> for Shape<'_> {
    type Value = Node;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("YAML")
    }

    scalars!(visit_bool: bool, visit_i64: i64, visit_u64: u64, visit_i128: i128, visit_u128: u128, visit_f64: f64);

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Node, E> {
        self.scalar(text.len())
    }

    fn visit_unit<E: de::Error>(self) -> Result<Node, E> {
        Ok(Node { place: self.enter(0)?, content: Content::Empty })
    }

    fn visit_none<E: de::Error>(self) -> Result<Node, E> {
        self.visit_unit()
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut seq: A) -> Result<Node, A::Error> {
        let place = self.enter(0)?;
        let items = std::iter::from_fn(|| seq.next_element_seed(self).transpose());
        Ok(Node { place, content: Content::List(items.collect::<Result<_, _>>()?) })
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Node, A::Error> {
        let place = self.enter(0)?;
        let entries = std::iter::from_fn(|| map.next_entry_seed(self, self).transpose());
        Ok(Node { place, content: Content::Map(entries.collect::<Result<_, _>>()?) })
    }

    fn visit_enum<A: EnumAccess<'de>>(self, tagged: A) -> Result<Node, A::Error> {
        let (tag, value) = tagged.variant::<String>()?;
        let place = self.enter(tag.len())?;
        Ok(Node { place, content: Content::Tagged(tag, Box::new(value.newtype_variant_seed(self)?)) })
    }
}

/// The second pass, which puts the text into the scalars.
struct Fill<'a>(&'a mut Node, &'a Cell<usize>);

impl<'de> DeserializeSeed<'de> for Fill<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        match &mut self.0.content {
            Content::Empty => de::IgnoredAny::deserialize(deserializer).map(drop),
            Content::Text(text) => {
                *text = String::deserialize(deserializer)?;
                spend(self.1, text.len())
            }
            Content::Tagged(_, inner) => Fill(inner, self.1).deserialize(deserializer),
            Content::List(_) => deserializer.deserialize_seq(self),
            Content::Map(_) => deserializer.deserialize_map(self),
        }
    }
}

impl<'de> Visitor<'de> for Fill<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the same YAML again")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut seq: A) -> Result<(), A::Error> {
        let Content::List(items) = &mut self.0.content else { return Ok(()) };
        items.iter_mut().try_for_each(|item| seq.next_element_seed(Fill(item, self.1)).map(drop))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<(), A::Error> {
        let Content::Map(entries) = &mut self.0.content else { return Ok(()) };
        let mut fill = |key, value| map.next_entry_seed(Fill(key, self.1), Fill(value, self.1));
        entries.iter_mut().try_for_each(|(key, value)| fill(key, value).map(drop))
    }
}

/// Refuses duplicate keys and carries out `<<`. serde_yaml does neither.
fn resolve_keys(node: &mut Node) -> Result<(), Problem> {
    let entries = match &mut node.content {
        Content::List(items) => return items.iter_mut().try_for_each(resolve_keys),
        Content::Map(entries) => entries,
        _ => return Ok(()),
    };
    entries.iter_mut().try_for_each(|(_, value)| resolve_keys(value))?;
    let merges: Vec<_> = entries.extract_if(.., |(key, _)| key.text() == Some("<<")).collect();
    let mut seen = HashSet::new();
    let mut is_new = |key: &Node| seen.insert(key.text().map(str::to_owned));
    if let Some((key, _)) = entries.iter().find(|(key, _)| !is_new(key)) {
        return Err(key.problem("this key stands twice in one block; remove one, or start a new entry with `- `"));
    }
    for (key, merged) in merges {
        let maps = match merged.content {
            Content::List(maps) => maps,
            _ => vec![merged],
        };
        for map in maps {
            let Content::Map(inherited) = map.content else {
                return Err(key.problem("`<<` takes a block of keys; write it as `<<: *name`"));
            };
            entries.extend(inherited.into_iter().filter(|(key, _)| is_new(key)));
        }
    }
    Ok(())
}
