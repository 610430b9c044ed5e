//! The key that makes a submission safe to repeat.

/// The header's draft standard puts a key in quotes, and most clients do not. Both are one key.
#[derive(Clone)]
pub struct IdempotencyKey {
    /// This is what is stored.
    pub as_sent: String,
    /// With the quotes put on or taken off.
    pub respelled: String,
}

impl IdempotencyKey {
    pub fn new(sent: &str) -> Option<Self> {
        let unquoted = sent
            .strip_prefix('"')
            .and_then(|rest| rest.strip_suffix('"'));
        let unquoted = unquoted.filter(|key| !key.is_empty());
        (1..=255)
            .contains(&unquoted.unwrap_or(sent).len())
            .then(|| Self {
                as_sent: sent.to_owned(),
                respelled: unquoted.map_or_else(|| format!("\"{sent}\""), str::to_owned),
            })
    }
}
