//! A side of one axis, with the variable's law given that it lies there. Cells share their pieces.

use std::sync::{Arc, OnceLock};

use crate::numeric::expansion::MAX_ORDER;
use crate::numeric::{Interval, Mag};
use crate::proof::conditioning::Source;
use crate::proof::conditioning::rule::{ByPower, Factor};
use crate::proof::conditioning::side::{BINS, Ledger, Scaled, Side};
use crate::strategy::output::cuts;

/// Up to the square of a remainder's power.
const MOMENTS: usize = 2 * (MAX_ORDER + 1) + 1;
/// A side with less mass is not worth a law of its own, and dividing by it could overflow.
const LEAST_MASS: f64 = 1e-130;

pub struct Piece {
    side: Arc<Side>,
    source: Source,
    ledger: Arc<Ledger>,
    /// Encloses the variable's true value.
    pub values: Interval,
    shape: OnceLock<Option<Box<Shape>>>,
    bins: OnceLock<Option<Box<[Bin; BINS]>>>,
    parts: OnceLock<Vec<Arc<Piece>>>,
}

/// Of `u`, which has about mean 0 and deviation 1.
pub struct Shape {
    place: [f64; 2],
    /// Encloses the mean of each power.
    pub means: [Interval; MOMENTS],
    /// An `R` for which `RᵀR` is nearly the matrix of `E uᵃ⁺ᵇ`.
    pub factor: Factor,
    /// At least 1, the root of the mean of `u²ᵃ`, and the length of column `a` of `R`.
    pub sizes: ByPower<Mag>,
    /// Up to each power, the entries of the two matrices differ by at most this times both sizes.
    pub slack: ByPower<Mag>,
}

/// Upper bounds on the law of `u`, over a stretch of it.
pub struct Bin {
    pub reach: Interval,
    pub mass: Mag,
    pub peak: Mag,
    /// Of the density, without its jumps at the piece's ends.
    pub variation: Mag,
    /// Of the density. Infinite where it may jump.
    pub slope: Mag,
}

impl Piece {
    pub fn whole(source: &Source, ledger: &Arc<Ledger>) -> Option<Arc<Self>> {
        Self::new(Side::whole(source, ledger), source, ledger)
    }

    /// `None` if it has no values.
    fn new(side: Arc<Side>, source: &Source, ledger: &Arc<Ledger>) -> Option<Arc<Self>> {
        ledger.charge(size_of::<Self>(), 200);
        let values = match source {
            Source::Counted(own) => own.values(side.range)?,
            _ => side.values(),
        };
        Some(Arc::new(Self {
            side,
            source: source.clone(),
            ledger: Arc::clone(ledger),
            values,
            shape: OnceLock::new(),
            bins: OnceLock::new(),
            parts: OnceLock::new(),
        }))
    }

    pub fn mass(&self) -> Interval {
        self.side.mass
    }

    pub fn is_discrete(&self) -> bool {
        self.source.is_discrete()
    }

    pub fn is_standard_normal(&self) -> bool {
        self.source.is_standard_normal()
    }

    pub fn is_divisible(&self) -> bool {
        self.values.lo < self.values.hi && self.side.is_divisible()
    }

    /// They hold all of its mass.
    pub fn parts(&self) -> &[Arc<Self>] {
        self.parts.get_or_init(|| {
            let piece = |side: Arc<Side>| Self::new(side, &self.source, &self.ledger);
            let edges = cuts::edges(self.side.bins().map(|bin| bin.mass.hi));
            let parts = Vec::from_iter(self.side.parts(edges).filter_map(piece));
            match &parts[..] {
                [only] if only.is_divisible() => only.parts().to_vec(),
                _ => parts,
            }
        })
    }

    pub fn shape(&self) -> Option<&Shape> {
        self.shape
            .get_or_init(|| self.make_shape().map(Box::new))
            .as_deref()
    }

    pub fn scaled(&self, shape: &Shape) -> Scaled<'_> {
        Scaled::new(&self.side, shape.place)
    }

    fn make_shape(&self) -> Option<Shape> {
        let (range, mass) = (
            self.side.range,
            Some(self.mass()).filter(|mass| mass.lo > LEAST_MASS)?,
        );
        let cost = match &self.source {
            Source::Law(..) => 8000,
            _ => 15 * range.width().min(1e5) as usize,
        };
        self.ledger.charge(size_of::<Shape>(), 4000 + cost);
        let mut mixed = [Interval::ZERO; MOMENTS];
        self.source.moments(range, &mut mixed);
        mixed = mixed.map(|moment| moment / mass);
        let ((middle, radius), mean) = (range.centre_and_half_width(), mixed[1].mid());
        let deviation = (mixed[2].mid() - mean * mean).max(0.0).sqrt();
        let place = [middle.mid() + radius.mid() * mean, radius.mid() * deviation];
        let scaled = Scaled::new(&self.side, place);
        let (shift, scale, reach) = (
            scaled.place(middle),
            radius / scaled.scale(),
            scaled.reach(),
        );
        // At power `k`, `mixed[j]` is the mean of `tʲ·uᵏ`.
        let means: [Interval; MOMENTS] = std::array::from_fn(|power| {
            let mean = mixed[0];
            (0..MOMENTS - power - 1)
                .for_each(|j| mixed[j] = shift * mixed[j] + scale * mixed[j + 1]);
            mean.clamped(reach.powi(power as i32))
        });
        let factor = cholesky(|a, b| means[a + b].mid());
        let product = |a: usize, b: usize| {
            (factor.iter()).fold(Interval::ZERO, |sum, row| {
                sum + Interval::point(row[a]) * row[b]
            })
        };
        let sizes: ByPower<Mag> = std::array::from_fn(|a| match a {
            0 => Mag::ONE,
            _ => means[2 * a].max(product(a, a)).mag().sqrt().max(Mag::ONE),
        });
        let mut most = Mag::ZERO;
        let slack = std::array::from_fn(|a| {
            for b in (0..=a).filter(|_| a > 0) {
                most = most
                    .max((means[a + b] - product(a, b)).mag() / sizes[a].get() / sizes[b].get());
            }
            most
        });
        sizes
            .iter()
            .chain([&most])
            .all(|each| each.is_finite())
            .then_some(Shape {
                place,
                means,
                factor,
                sizes,
                slack,
            })
    }

    /// They tile it. `None` unless its density is bounded.
    pub fn bins(&self) -> Option<&[Bin; BINS]> {
        let make = || {
            let (scaled, whole) = (self.scaled(self.shape()?), self.side.range);
            (!self.is_discrete()).then_some(())?;
            self.ledger.charge(size_of::<[Bin; BINS]>(), 40_000);
            let open = Interval::new(whole.lo.next_up(), whole.hi.next_down());
            let per_mass = Mag::of(scaled.scale()) / self.mass().lo;
            let bins = self.side.bins().map(|bin| Bin {
                reach: scaled.place(bin.range),
                mass: bin.mass.mag() / self.mass().lo,
                peak: self.source.peak(bin.range) * per_mass,
                slope: match &self.source {
                    Source::Law(law, _) => {
                        Mag::of(law.density_slope(bin.range)) * per_mass * scaled.scale()
                    }
                    _ => Mag::INFINITY,
                },
                variation: self.source.density_variation(bin.range.clamped(open)) * per_mass,
            });
            (bins
                .iter()
                .all(|bin| (bin.peak + bin.variation).is_finite()))
            .then(|| Box::new(bins))
        };
        self.bins.get_or_init(make).as_deref()
    }
}

/// Nearly, with a first entry of exactly 1. A variable of few values leaves some rows empty.
fn cholesky(entry: impl Fn(usize, usize) -> f64) -> Factor {
    let mut factor: Factor = [[0.0; _]; _];
    for a in 0..factor.len() {
        for b in a..factor.len() {
            let left = (0..a).fold(entry(a, b), |left, k| left - factor[k][a] * factor[k][b]);
            if a == b && left <= 1e-13 * entry(a, a) {
                break;
            }
            factor[a][b] = if a == b {
                left.sqrt()
            } else {
                left / factor[a][a]
            };
        }
    }
    factor[0][0] = 1.0;
    factor
}
