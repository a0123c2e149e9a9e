//! The names that a config may use, and the nearest one to a name that it may not.

use serde::de::value::Error;
use serde::de::{DeserializeOwned, Deserializer, Error as _, Visitor};

use super::input::InputError;

/// Sections, each with its keys.
#[derive(Default)]
pub(crate) struct Names(Vec<(&'static str, Vec<&'static str>)>);

impl Names {
    /// Adds the fields of a struct to a section, so that the two cannot drift apart.
    pub fn add<T: DeserializeOwned>(&mut self, section: &'static str) {
        for key in fields::<T>() {
            self.add_key(section, key);
        }
    }

    pub fn add_key(&mut self, section: &'static str, key: &'static str) {
        match self.0.iter_mut().find(|(name, _)| *name == section) {
            Some((_, keys)) if keys.contains(&key) => {}
            Some((_, keys)) => keys.push(key),
            None => self.0.push((section, vec![key])),
        }
    }

    pub fn has_section(&self, section: &str) -> bool {
        !self.keys_of(section).is_empty()
    }

    pub fn keys_of(&self, section: &str) -> &[&'static str] {
        let found = self.0.iter().find(|(name, _)| *name == section);
        found.map_or(&[], |(_, keys)| keys)
    }

    /// The error for a key that `section` does not have; with no section, for a key above the first header.
    pub fn unknown_key(&self, section: Option<&str>, key: &str) -> InputError {
        let typed = section.map_or(key.to_owned(), |section| format!("{section}.{key}"));
        let known = self
            .0
            .iter()
            .flat_map(|(home, keys)| keys.iter().map(move |name| (*home, *name)));
        // A key of another section has to be much nearer to win.
        let score = |&(home, name): &(&str, &str)| {
            likeness(key, name) + 0.2 * f64::from(Some(home) == section)
        };
        // Of equals the last is taken, and the usual sections come first.
        let (home, name) = known
            .rev()
            .max_by(|a, b| score(a).total_cmp(&score(b)))
            .unwrap_or_default();
        let others = format!("[{home}] takes {}", self.keys_of(home).join(", "));
        InputError::new(
            format!("unknown key `{typed}`"),
            format!("did you mean `{home}.{name}`? {others}"),
        )
    }

    pub fn unknown_section(&self, section: &str) -> InputError {
        let sections: Vec<&str> = self.0.iter().map(|(name, _)| *name).collect();
        let cure = format!(
            "did you mean `{}`? The sections are {}",
            nearest(section, &sections),
            sections.join(", ")
        );
        InputError::new(format!("unknown section `{section}`"), cure)
    }
}

pub(crate) fn nearest<'a>(typed: &str, names: &[&'a str]) -> &'a str {
    let best = names
        .iter()
        .max_by(|a, b| likeness(typed, a).total_cmp(&likeness(typed, b)));
    best.copied().unwrap_or_default()
}

fn likeness(typed: &str, name: &str) -> f64 {
    let typed: String = typed.to_lowercase().chars().take(64).collect();
    let part = typed.len() > 2 && (name.contains(&typed) || typed.contains(name));
    strsim::jaro_winkler(&typed, name).max(if part { 0.9 } else { 0.0 })
}

fn fields<T: DeserializeOwned>() -> Vec<&'static str> {
    let mut names = Vec::new();
    let _ = T::deserialize(FieldNames(&mut names));
    names
}

/// A deserializer that only notes which fields it is asked for.
struct FieldNames<'a>(&'a mut Vec<&'static str>);

impl<'de> Deserializer<'de> for FieldNames<'_> {
    type Error = Error;

    fn deserialize_any<V: Visitor<'de>>(self, _: V) -> Result<V::Value, Error> {
        Err(Error::custom("there is no data"))
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Error> {
        self.0.extend(fields);
        self.deserialize_any(visitor)
    }

    serde::forward_to_deserialize_any! {
        bool i8 i16 i32 i64 u8 u16 u32 u64 f32 f64 char str string bytes byte_buf option unit unit_struct
        newtype_struct seq tuple tuple_struct map enum identifier ignored_any
    }
}
