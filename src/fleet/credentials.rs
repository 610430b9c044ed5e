//! A `.creds` file: a user's JWT and the seed that signs for it. No error quotes the file.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result};
use async_nats::Auth;
use nkeys::KeyPair;

pub struct Credentials {
    jwt: String,
    key: KeyPair,
}

impl Credentials {
    pub fn read(file: &Path) -> Result<Self> {
        let name = file.display();
        let text = fs::read(file).with_context(|| format!("--nats-creds: cannot read {name}"))?;
        Self::parse(&String::from_utf8_lossy(&text))
            .with_context(|| format!("--nats-creds: {name} has no user JWT and seed"))
    }

    /// Each value is the line between two lines of dashes.
    fn parse(text: &str) -> Option<Self> {
        let lines = text.trim_start_matches('\u{feff}').lines().map(str::trim);
        let lines: Vec<&str> = lines.filter(|line| !line.is_empty()).collect();
        let is_rule = |line: &str| line.starts_with("---");
        let is_value = |line: &str| !is_rule(line) && !line.contains([' ', '*']);
        let mut values = lines.array_windows().filter_map(|&[above, line, below]| {
            (is_rule(above) && is_value(line) && is_rule(below)).then_some(line)
        });
        Some(Self {
            jwt: values.next()?.to_owned(),
            key: KeyPair::from_seed(values.next()?).ok()?,
        })
    }

    /// The answer to a server's challenge.
    pub fn sign(self, nonce: &[u8]) -> Result<Auth> {
        let mut auth = Auth::new();
        (auth.signature, auth.jwt) = (Some(self.key.sign(nonce)?), Some(self.jwt));
        Ok(auth)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn line_ends_do_not_matter() {
        let key = KeyPair::new_user();
        let clean = format!(
            "-----BEGIN NATS USER JWT-----\na.b-c.d\n------END NATS USER JWT------\n\n\
             *** IMPORTANT ***\n\n\
             -----BEGIN USER NKEY SEED-----\n{}\n------END USER NKEY SEED------\n",
            key.seed().unwrap()
        );
        for text in [clean.trim_end(), &clean, &clean.replace('\n', " \r\n")] {
            let found = Credentials::parse(text).unwrap();
            assert_eq!(found.jwt, "a.b-c.d");
            assert_eq!(found.key.public_key(), key.public_key());
        }
        assert!(Credentials::parse(&clean[..clean.len() - 40]).is_none());
    }
}
