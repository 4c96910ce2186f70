//! Reads typed settings from a tree of text. The type that is wanted decides what a scalar means.

use std::slice;

use serde::de::{self, DeserializeSeed, IntoDeserializer, Visitor};
use serde::{Deserialize, forward_to_deserialize_any};

use super::{Content, Node, Problem, alike};

pub fn read<'a, T: Deserialize<'a>>(node: &'a Node) -> Result<T, Problem> {
    T::deserialize(node).map_err(|problem| problem.at(node.place))
}

impl Node {
    /// The entries of a node that must be a block of keys, or empty.
    pub fn block(&self) -> Result<&[(Node, Node)], Problem> {
        match self.content {
            Content::Empty | Content::Map(_) => Ok(self.entries()),
            _ => Err(self.mismatch("a block of keys").at(self.place)),
        }
    }

    /// Says nothing of the value itself, which may be a secret in the wrong place.
    fn mismatch(&self, wanted: &str) -> Problem {
        Problem::new(match &self.content {
            Content::Tagged(tag, _) if tag == "secret" => "`!secret` works in the config file only".into(),
            Content::Tagged(..) => "YAML reads a value that starts with `!` as a tag; put it in quotes".into(),
            Content::Empty => format!("has no value; give it {wanted}"),
            Content::Text(_) => format!("should be {wanted}; check the indentation, and the space after each colon"),
            Content::List(_) => format!("should be {wanted}, not a list"),
            Content::Map(_) => format!("should be {wanted}, not a block of keys"),
        })
    }

    fn scalar(&self, wanted: &str) -> Result<&str, Problem> {
        self.text().ok_or_else(|| self.mismatch(wanted))
    }

    fn integer<T: TryFrom<i64> + std::fmt::Display>(&self, min: T, max: T) -> Result<T, Problem> {
        let text = self.scalar("a number")?.trim();
        // Spreadsheets write 4660 as 4660.0, or as 4660,00.
        let whole = [".0", ".00", ",0", ",00"].iter().find_map(|zeros| text.strip_suffix(zeros));
        let number = match text.strip_prefix("0x").or(text.strip_prefix("0X")) {
            Some(hex) => i64::from_str_radix(hex, 16),
            None => whole.unwrap_or(text).parse(),
        };
        let number = number.map_err(|_| format!("{text:?} is not a whole number; write digits alone"));
        let fit = |number| T::try_from(number).map_err(|_| format!("{number} is outside {min} to {max}"));
        number.and_then(fit).map_err(Problem::new)
    }
}

macro_rules! integers {
    ($($method:ident => $visit:ident: $type:ty),*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Problem> {
            visitor.$visit(self.integer(<$type>::MIN, <$type>::MAX)?)
        }
    )*};
}

impl<'de> de::Deserializer<'de> for &'de Node {
    type Error = Problem;

    forward_to_deserialize_any!(i8 i16 i64 u64 f32 f64 char str string bytes byte_buf unit unit_struct
        tuple tuple_struct identifier);

    integers!(deserialize_u8 => visit_u8: u8, deserialize_u16 => visit_u16: u16,
        deserialize_u32 => visit_u32: u32, deserialize_i32 => visit_i32: i32);

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Problem> {
        visitor.visit_borrowed_str(self.scalar("one value")?)
    }

    fn deserialize_ignored_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Problem> {
        visitor.visit_unit()
    }

    fn deserialize_bool<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Problem> {
        match self.scalar("true or false")?.trim().to_lowercase().as_str() {
            "true" | "yes" | "y" | "on" | "1" => visitor.visit_bool(true),
            "false" | "no" | "n" | "off" | "0" => visitor.visit_bool(false),
            other => Err(Problem::new(format!("{other:?} is not accepted; write true or false"))),
        }
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Problem> {
        match self.content {
            Content::Empty => visitor.visit_none(),
            _ => visitor.visit_some(self),
        }
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(self, _: &str, visitor: V) -> Result<V::Value, Problem> {
        visitor.visit_newtype_struct(self)
    }

    /// A lone scalar is a list of one.
    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Problem> {
        match &self.content {
            Content::Empty | Content::List(_) => visitor.visit_seq(Items(self.items().iter())),
            Content::Text(_) => visitor.visit_seq(Items(slice::from_ref(self).iter())),
            _ => Err(self.mismatch("a list, with `- ` before each entry")),
        }
    }

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Problem> {
        visitor.visit_map(Entries(self.block()?))
    }

    fn deserialize_struct<V: Visitor<'de>>(self, _: &str, _: &[&str], visitor: V) -> Result<V::Value, Problem> {
        self.deserialize_map(visitor)
    }

    fn deserialize_enum<V: Visitor<'de>>(self, _: &str, variants: &[&str], visitor: V) -> Result<V::Value, Problem> {
        let text = self.scalar("one word")?;
        let variant = variants.iter().find(|variant| alike(variant, text));
        visitor.visit_enum(variant.copied().unwrap_or(text).into_deserializer())
    }
}

struct Items<'de>(slice::Iter<'de, Node>);

impl<'de> de::SeqAccess<'de> for Items<'de> {
    type Error = Problem;

    fn next_element_seed<T: DeserializeSeed<'de>>(&mut self, seed: T) -> Result<Option<T::Value>, Problem> {
        let read = |item: &'de Node| seed.deserialize(item).map_err(|problem| problem.at(item.place));
        self.0.next().map(read).transpose()
    }
}

/// The entries whose values have not been read yet.
struct Entries<'de>(&'de [(Node, Node)]);

impl<'de> de::MapAccess<'de> for Entries<'de> {
    type Error = Problem;

    fn next_key_seed<K: DeserializeSeed<'de>>(&mut self, seed: K) -> Result<Option<K::Value>, Problem> {
        let read = |(key, value): &'de (Node, Node)| {
            seed.deserialize(key).map_err(|problem| match value.content {
                // In `{password: ab,cd}` this key is the rest of a secret, so it is not repeated.
                Content::Empty => key.problem(
                    "an unknown key with no value; put a space after each colon, and quote a value that holds a comma",
                ),
                _ => problem.at(key.place),
            })
        };
        self.0.first().map(read).transpose()
    }

    fn next_value_seed<V: DeserializeSeed<'de>>(&mut self, seed: V) -> Result<V::Value, Problem> {
        let (key, value) = self.0.split_off_first().ok_or_else(|| Problem::new("a value has no key"))?;
        seed.deserialize(value).map_err(|problem| problem.under(key.text().unwrap_or_default(), value.place))
    }
}
