//! JSON values that know where they are, and the faults found in them.

use std::fmt;

use indexmap::IndexMap;
use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use crate::model::Fault;
use crate::model::fault::{listed, quoted, suggestion};
use crate::model::formula::name_key;

/// Past this many, more faults would only bury the first.
const MOST_FAULTS: usize = 200;
/// Searching a large problem for a near name is slow, so only the first faults do it.
const MOST_SUGGESTIONS: usize = 20;
/// Other spellings of keys.
const ALIASES: [(&str, &str); 4] = [
    ("sd", "std"),
    ("stddev", "std"),
    ("stdev", "std"),
    ("std_dev", "std"),
];

/// A value that has not been parsed yet. Its syntax is known to be valid.
#[derive(Clone)]
pub struct Entry<'a> {
    pub pointer: String,
    pub raw: &'a str,
}

impl<'a> Entry<'a> {
    pub fn root(raw: &'a str) -> Self {
        let pointer = String::new();
        Self { pointer, raw }
    }

    pub fn is_null(&self) -> bool {
        self.raw == "null"
    }

    /// What comes before the sign, if this is a string such as `"5%"`.
    pub fn without_percent_sign(&self) -> Option<String> {
        let text: String = serde_json::from_str(self.raw).ok()?;
        Some(text.trim().strip_suffix('%')?.trim_end().to_owned())
    }

    pub fn is_object(&self) -> bool {
        self.raw.starts_with('{')
    }

    pub fn is_number(&self) -> bool {
        self.raw
            .starts_with(|c: char| c == '-' || c.is_ascii_digit())
    }

    fn child(&self, key: &str, raw: &'a RawValue) -> Self {
        // A long key is cut, or each of its many children would carry a copy.
        let key = &key[..key.floor_char_boundary(256)];
        let key = key.replace('~', "~0").replace('/', "~1");
        Self {
            pointer: format!("{}/{key}", self.pointer),
            raw: raw.get(),
        }
    }
}

/// An object whose keys are all known. A null counts as absent.
pub struct Fields<'a> {
    pub whole: Entry<'a>,
    pub given: IndexMap<&'static str, Entry<'a>>,
    /// Whether a key was refused, which may explain why another is missing.
    pub has_stray_key: bool,
}

impl<'a> Fields<'a> {
    pub fn get(&self, key: &str) -> Option<&Entry<'a>> {
        self.given.get(key)
    }

    pub fn has(&self, key: &str) -> bool {
        self.given.contains_key(key)
    }
}

/// Readers return `None` only after recording a fault here, and go on to find the others.
#[derive(Default)]
pub struct Faults(pub Vec<Fault>);

impl Faults {
    pub fn is_full(&self) -> bool {
        self.0.len() >= MOST_FAULTS
    }

    /// A hint for the next fault, from the names in the problem.
    pub fn suggestion<'n>(&self, word: &str, names: impl Iterator<Item = &'n str>) -> String {
        if self.0.len() < MOST_SUGGESTIONS {
            suggestion(word, names)
        } else {
            String::new()
        }
    }

    pub fn add_at<T>(
        &mut self,
        entry: &Entry,
        column: Option<usize>,
        detail: impl Into<String>,
    ) -> Option<T> {
        if !self.is_full() {
            self.0.push(Fault {
                pointer: entry.pointer.clone(),
                detail: detail.into(),
                column,
            });
        }
        None
    }

    pub fn add<T>(&mut self, entry: &Entry, detail: impl Into<String>) -> Option<T> {
        self.add_at(entry, None, detail)
    }

    pub fn expected<T>(&mut self, entry: &Entry, wanted: &str) -> Option<T> {
        let found = match entry.raw.as_bytes()[0] {
            b'{' => "an object",
            b'[' => "a list",
            b'"' => "a string",
            b't' | b'f' | b'n' => entry.raw,
            _ => "a number",
        };
        self.add(entry, format!("expected {wanted}, but found {found}"))
    }

    pub fn string(&mut self, entry: &Entry, wanted: &str) -> Option<String> {
        self.parsed(entry, '"', wanted, serde_json::from_str)
    }

    pub fn list<'a>(&mut self, entry: &Entry<'a>, wanted: &str) -> Option<Vec<Entry<'a>>> {
        let items: Vec<&RawValue> = self.parsed(entry, '[', wanted, serde_json::from_str)?;
        let child = |(index, raw): (usize, _)| entry.child(&index.to_string(), raw);
        Some(items.into_iter().enumerate().map(child).collect())
    }

    /// The items of a list, or any other value as the only one.
    pub fn one_or_more<'a>(&mut self, entry: &Entry<'a>) -> Option<Vec<Entry<'a>>> {
        if !entry.raw.starts_with('[') {
            return Some(vec![entry.clone()]);
        }
        self.list(entry, "a list")
    }

    /// The members of an object in order, repeated keys included.
    pub fn members<'a>(
        &mut self,
        entry: &Entry<'a>,
        wanted: &str,
    ) -> Option<Vec<(String, Entry<'a>)>> {
        let members = self.parsed(entry, '{', wanted, |raw| {
            serde_json::Deserializer::from_str(raw).deserialize_map(Members)
        })?;
        let child = |(key, raw): (String, _)| (key.clone(), entry.child(&key, raw));
        Some(members.into_iter().map(child).collect())
    }

    pub fn fields<'a>(
        &mut self,
        entry: &Entry<'a>,
        known: &[&'static str],
        wanted: &str,
    ) -> Option<Fields<'a>> {
        let (mut given, mut has_stray_key) = (IndexMap::new(), false);
        for (key, value) in self.members(entry, wanted)? {
            let plain = plain_key(&key);
            let detail = match known.iter().find(|known| **known == plain) {
                Some(known) if given.contains_key(known) => {
                    format!("`{known}` is given twice; keep one")
                }
                Some(known) => {
                    given.insert(*known, value);
                    continue;
                }
                None if self.is_full() => continue,
                None => format!(
                    "unknown key {} (the keys here are {}){}",
                    quoted(&key),
                    listed(known),
                    suggestion(&plain, known.iter().copied())
                ),
            };
            has_stray_key = true;
            self.add::<()>(&value, detail);
        }
        given.retain(|_, value| !value.is_null());
        Some(Fields {
            whole: entry.clone(),
            given,
            has_stray_key,
        })
    }

    fn parsed<'a, T>(
        &mut self,
        entry: &Entry<'a>,
        opening: char,
        wanted: &str,
        parse: impl FnOnce(&'a str) -> serde_json::Result<T>,
    ) -> Option<T> {
        if !entry.raw.starts_with(opening) {
            return self.expected(entry, wanted);
        }
        parse(entry.raw)
            .ok()
            .or_else(|| self.add(entry, "a `\\u` escape here is half of a surrogate pair"))
    }
}

/// A key or a keyword in standard spelling.
pub fn plain_key(key: &str) -> String {
    let key = name_key(key).to_lowercase();
    let alias = ALIASES.iter().find(|(alias, _)| *alias == key);
    alias.map_or(key, |(_, standard)| (*standard).to_owned())
}

struct Members;

impl<'de> Visitor<'de> for Members {
    type Value = Vec<(String, &'de RawValue)>;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
        std::iter::from_fn(|| map.next_entry().transpose()).collect()
    }
}
