//! How wide the cells' windows are, and how long their tables.

use super::Shortfall;
use crate::proof::conditioning::Precision;

const LEAST_TAIL: f64 = 1e-120;
const MOST_BINS: usize = 1 << 16;

/// For figures to a tolerance, of which the rarest concerns such a probability.
pub fn first_precision(tolerance: f64, rarest: f64, variables: usize) -> Precision {
    Precision {
        tail: (2e-2 * tolerance * rarest.min(1e-4) / variables.max(1) as f64).max(LEAST_TAIL),
        bins: (160.0 / tolerance.sqrt()).clamp(512.0, 8192.0) as usize,
    }
}

/// `None` if there is none.
pub fn finer(Precision { tail, bins }: Precision, shortfall: Shortfall) -> Option<Precision> {
    match shortfall {
        Shortfall::Windows => (tail > LEAST_TAIL).then(|| Precision {
            tail: (1e-2 * tail).min(tail.powf(1.1)),
            bins,
        }),
        Shortfall::Tables => (bins < MOST_BINS).then_some(Precision {
            tail,
            bins: 3 * bins,
        }),
    }
}
