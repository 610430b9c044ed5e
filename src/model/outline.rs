//! As much of a problem as is always quick to read.

use super::{Grid, Limits, Options, Output, Parameter, read, text};

/// What a job needs to keep its time limit, and to answer, while its laws are still being read.
pub struct Outline {
    pub name: Option<String>,
    /// The free ones.
    pub parameters: Vec<Parameter>,
    pub options: Options,
    pub has_constraint: bool,
    /// What is asked of each. Their formulas are not read, so `value` means nothing.
    pub outputs: Vec<Output>,
    /// With an objective: whether it is to be maximised.
    pub is_maximised: Option<bool>,
    /// Of a sweep. The rest is then of its first point.
    pub grid: Option<Grid>,
}

impl Outline {
    /// `None` if these parts are at fault.
    pub fn read(json: &str, limits: &Limits) -> Option<Self> {
        read::outline(text::json(json).ok()?, limits)
    }
}
