//! A formula before and after it is built.

use super::json::Entry;
use crate::model::formula::Formula;
use crate::model::graph::Id;

/// A formula and where it came from.
pub struct Source<'a> {
    pub entry: Entry<'a>,
    pub text: String,
    pub formula: Formula,
}

#[derive(Clone, Copy)]
pub struct Value {
    pub id: Id,
    pub is_formula: bool,
    /// Whether it is a `bernoulli` variable, which may stand for a formula.
    pub is_bernoulli: bool,
    /// A free parameter or continuous variable that it depends on, by symbol.
    pub continuous: Option<usize>,
    pub nesting: usize,
}

impl Value {
    pub fn number(id: Id, continuous: Option<usize>) -> Self {
        Self {
            id,
            is_formula: false,
            is_bernoulli: false,
            continuous,
            nesting: 0,
        }
    }
}
