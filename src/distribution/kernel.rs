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

impl Kernel {
    /// Whether the logarithm of its density is certainly concave.
    pub fn is_log_concave(&self) -> bool {
        match self {
            Self::Uniform | Self::Normal | Self::Exponential | Self::Laplace => true,
            Self::Logistic | Self::Gumbel | Self::Triangular(_) => true,
            Self::Gamma(shape) | Self::Weibull(shape) => shape.lo >= 1.0,
            Self::Beta(shapes) => shapes.iter().all(|shape| shape.lo >= 1.0),
            Self::Truncated(whole, _) => whole.is_log_concave(),
            Self::Student(_) | Self::Piecewise(..) => false,
        }
    }

    /// Whether it is certainly positive, and the law of its logarithm is log-concave.
    pub fn has_log_concave_logarithm(&self) -> bool {
        matches!(
            self,
            Self::Uniform | Self::Exponential | Self::Gamma(_) | Self::Weibull(_)
        )
    }

    /// Its centre, if it is certainly symmetric and its logarithm is concave.
    pub fn centre_if_log_concave(&self) -> Option<f64> {
        let exact = |value: Interval| (value.lo == value.hi).then_some(value.lo);
        self.is_log_concave().then_some(())?;
        match self {
            Self::Normal | Self::Laplace | Self::Logistic => Some(0.0),
            Self::Uniform => Some(0.5),
            Self::Triangular(mode) => exact(*mode).filter(|&mode| mode == 0.5),
            Self::Beta([a, b]) => (a == b && exact(*a).is_some()).then_some(0.5),
            Self::Truncated(whole, [low, high]) => {
                let sum = exact(*low)
                    .and(exact(*high))
                    .and(exact(low.tight_add(*high)))?;
                (whole.centre_if_log_concave()).filter(|centre| sum == 2.0 * centre)
            }
            _ => None,
        }
    }
}
