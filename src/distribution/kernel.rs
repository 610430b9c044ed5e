//! A density in closed form, up to a factor, for whoever needs it as a formula.

use super::Law;
use crate::numeric::Interval;

/// Each parameter lies somewhere in its interval.
#[derive(Clone, Debug)]
pub enum Kernel {
    /// On `[0, 1]`.
    Uniform,
    Normal,
    Exponential,
    Laplace,
    Logistic,
    Gumbel,
    Gamma(Interval),
    Beta([Interval; 2]),
    Weibull(Interval),
    Student(Interval),
    /// On `[0, 1]`, with this mode.
    Triangular(Interval),
    /// Linear between edges, with these heights at the two ends of each bin.
    Piecewise(Vec<Interval>, Vec<[Interval; 2]>),
    /// Zero outside two limits, either of which may be infinite.
    Truncated(Box<Kernel>, [Interval; 2]),
}

impl Law {
    /// `None` for a discrete law.
    pub fn kernel(&self) -> Option<Kernel> {
        self.family.kernel()
    }
}
