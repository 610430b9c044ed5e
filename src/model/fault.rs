//! Why a problem was refused.

use std::fmt;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

/// Why a problem could not be read.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum ReadError {
    /// The text is not JSON.
    #[error("the problem is not JSON: {0}")]
    NotJson(String),
    /// It is JSON, but not a valid problem.
    #[error("the problem is invalid: {}", .0.iter().map(Fault::to_string).collect::<Vec<_>>().join("; "))]
    Invalid(Vec<Fault>),
}

/// Why reading that can be interrupted gave no problem.
#[derive(Debug)]
pub enum Unread {
    Refused(ReadError),
    Interrupted,
}

/// One thing wrong with a problem.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct Fault {
    /// The JSON pointer of the value at fault.
    pub pointer: String,
    /// The cause and, where one is clear, the fix.
    pub detail: String,
    /// Inside a formula: the position in characters, from 1.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub column: Option<usize>,
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match (self.pointer.as_str(), self.column) {
            ("", _) => write!(f, "{}", self.detail),
            (pointer, None) => write!(f, "{pointer}: {}", self.detail),
            (pointer, Some(column)) => write!(f, "{pointer}, column {column}: {}", self.detail),
        }
    }
}

/// A user's text for a message, cut short if it is long.
pub fn quoted(text: &str) -> String {
    match text.char_indices().nth(40) {
        Some((end, _)) => format!("`{}…`", &text[..end]),
        None => format!("`{text}`"),
    }
}

/// "; did you mean …?" if one of `known` is close to `word`, and nothing otherwise.
pub(super) fn suggestion<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    // A hint is not worth a search through a huge problem.
    const MOST_COMPARED: usize = 2000;
    let is_short = |text: &&str| text.len() <= 64;
    let Some(word) = Some(word).filter(is_short).map(str::to_lowercase) else {
        return String::new();
    };
    let distance = |other: &str| strsim::osa_distance(&word, &other.to_lowercase());
    let candidates = known.into_iter().take(MOST_COMPARED).filter(is_short);
    let nearest = candidates
        .map(|other| (distance(other), other))
        .min_by_key(|(distance, _)| *distance);
    match nearest {
        Some((distance, other))
            if 2 * distance <= word.chars().count().max(other.chars().count()) =>
        {
            format!("; did you mean {}?", quoted(other))
        }
        _ => String::new(),
    }
}

/// The same for a function or a distribution, where a near name may well mean something else. Only
/// swapped or doubled letters count, or one slip in a long name.
pub(super) fn typo<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let word = word.to_lowercase();
    let letters = |name: &str| {
        let mut letters: Vec<char> = name.chars().collect();
        letters.dedup();
        letters.sort_unstable();
        letters
    };
    let is_slip = |name: &&str| {
        (name.len() > 5 || letters(name) == letters(&word))
            && word.len() <= 64
            && strsim::osa_distance(&word, name) <= 1
    };
    let meant = known.into_iter().find(is_slip);
    meant.map_or_else(String::new, |name| {
        format!("; did you mean {}?", quoted(name))
    })
}

/// "`a`, `b` and `c`".
pub(super) fn listed(words: &[&str]) -> String {
    let words: Vec<String> = words.iter().map(|word| quoted(word)).collect();
    match words.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} and {last}", rest.join(", ")),
        _ => words.concat(),
    }
}
