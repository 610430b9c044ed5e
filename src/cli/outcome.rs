//! How a command can end.

use crate::Solution;

/// How a solve ended. Only one that was cancelled early has no result.
pub struct Outcome {
    pub name: Option<String>,
    pub result: Option<Solution>,
}

/// An error that is the input's fault, so that trying again cannot help.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct BadInput(pub String);

impl BadInput {
    /// As for a bad flag.
    pub const EXIT_CODE: u8 = 2;

    pub fn because(cause: anyhow::Error) -> Self {
        Self(format!("{cause:#}"))
    }
}
