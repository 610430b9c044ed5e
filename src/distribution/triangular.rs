//! The triangular law on `[0, 1]`.

use super::family::Family;
use super::series::Series;
use super::shape::nearest;
use super::{Kernel, Law, Tails};
use crate::numeric::Interval;
use crate::numeric::jet::Jet;

#[derive(Debug)]
struct Triangular {
    mode: Interval,
}

impl Law {
    /// Triangular on `[0, 1]`. The mode may be at either end.
    pub fn triangular(mode: Interval) -> Self {
        let mode = nearest(Interval::UNIT, mode);
        Self::new(Triangular { mode })
    }
}

fn from_one(x: f64) -> Interval {
    Interval::ONE.tight_sub(Interval::point(x))
}

fn tails_with_mode(mode: f64, x: f64) -> Tails {
    let (y, rest) = (Interval::point(x), from_one(x));
    // The tail that holds the mode is written as a sum, so that nothing cancels.
    let to_mode = Interval::point(mode).tight_sub(y).abs();
    let inner = to_mode.tight_add(y.tight_mul(rest));
    let on_slope = |height: Interval, span: Interval| {
        let outer = height.tight_mul(height.tight_div(span));
        Tails::new(outer, inner.tight_div(span))
    };
    if x <= mode {
        on_slope(y, Interval::point(mode))
    } else {
        on_slope(rest, from_one(mode)).mirrored()
    }
}

impl Family for Triangular {
    fn support(&self) -> Interval {
        Interval::UNIT
    }

    fn breaks(&self) -> Vec<f64> {
        vec![self.mode.lo, self.mode.hi]
    }

    fn tails(&self, x: f64) -> Tails {
        // Mass moves up with the mode.
        tails_with_mode(self.mode.lo, x).hull(tails_with_mode(self.mode.hi, x))
    }

    fn kernel(&self) -> Option<Kernel> {
        Some(Kernel::Triangular(self.mode))
    }

    fn log_density(&self, x: &Jet) -> Option<Jet> {
        if x.0[0].hi <= self.mode.lo {
            return Some(x.ln());
        }
        (x.0[0].lo >= self.mode.hi).then(|| x.affine(Interval::ONE, -Interval::ONE).ln())
    }

    fn series(&self, side: Interval) -> Option<Series> {
        let (centre, radius) = side.centre_and_half_width();
        let (height, rise, span) = if side.hi <= self.mode.lo {
            (centre, radius, self.mode)
        } else if side.lo >= self.mode.hi {
            let height = from_one(side.hi).tight_add(radius);
            (height, -radius, Interval::ONE.tight_sub(self.mode))
        } else {
            // Wherever the mode is, the density is at most 2, and no lower than at an end.
            let rising = Interval::point(side.lo) / self.mode.hi;
            let falling = from_one(side.hi) / from_one(self.mode.lo);
            let least = rising.min(falling).lo.clamp(0.0, 1.0);
            let level = radius * Interval::new(2.0 * least, 2.0);
            let mut series = Series::polynomial(&[Interval::point(level.mid())]);
            series.remainder = level.radius().get();
            return Some(series);
        };
        let scale = radius.tight_add(radius).tight_div(span);
        let terms = [scale.tight_mul(height), scale.tight_mul(rise)];
        Some(Series::polynomial(&terms))
    }

    fn peak(&self, _side: Interval) -> f64 {
        2.0
    }

    fn quantile(&self, below: f64, above: f64) -> f64 {
        let mode = self.mode.lo;
        if below <= mode {
            (below * mode).sqrt()
        } else {
            // This is `1 - √(above (1 - mode))`, with its digits kept near zero.
            (below + above * mode) / (1.0 + (above * (1.0 - mode)).sqrt())
        }
    }
}
