//! A number whose distribution is asked for.

use super::graph::Id;
use crate::numeric::Constant;

#[derive(Clone, Debug)]
pub struct Output {
    pub name: String,
    pub unit: Option<String>,
    pub value: Id,
    /// The same over the prior variables, and undefined where the evidence rules it out.
    pub prior: Id,
    /// The lower is below the upper.
    pub limits: [Option<Constant>; 2],
    /// These probabilities all lie strictly between 0 and 1.
    pub quantiles: Vec<Constant>,
    pub coverage: Option<Constant>,
    pub tail_means: Vec<Constant>,
}
