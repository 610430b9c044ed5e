//! Bounds the terms of a cell's series past the first few.
//!
//! From a frequency on, each axis's integrals are at most some `d/ω`. With `n` such axes a term is at most `(K/k)ⁿ` times
//! its bound at `K`, and those sum to no more than their integral.
//!
//! `slices.rs` finds a `d` for any monotone axis. A standard normal that enters linearly has a far smaller one. Over the
//! whole line, `|E zʲ·exp(iθz)| = |Heⱼ(θ)|·exp(-θ²/2) ≤ (θ + 2)ʲ·exp(-θ²/2)` for `j ≤ 5`. Past an end beyond `√j`, `zʲφ`
//! falls, so by parts that tail is at most twice its value at the end, over `θ`.

use smallvec::SmallVec;

use super::piece::{Piece, Shape};
use super::slices::Slice;
use crate::numeric::expansion::MAX_ORDER;
use crate::numeric::special::normal_density;
use crate::numeric::{Interval, Mag};
use crate::proof::conditioning::rule::Polynomial;

/// The least `θ`, and the nearest end, for the normal's bound. Its square exceeds every power by at least 1.
const NORMAL_FROM: f64 = 2.5;
const _: () = assert!(MAX_ORDER <= 5);

/// An axis that is `centre + scale·u` for a standard normal, and on which `ℓ` is linear.
struct Normal {
    /// At most the slope of `ℓ` along the normal.
    slope: f64,
    side: Interval,
    centre: Mag,
    scale: f64,
    mass: f64,
    /// The highest power of `u` in `r`. Each has a size of at least 1.
    power: usize,
}

struct Axis {
    /// In the plain part, and in that of `r`.
    decays: [Mag; 2],
    normal: Option<Normal>,
}

pub struct Truncation {
    axes: SmallVec<[Axis; 8]>,
    /// Of the terms of `r`.
    pub cross_size: Mag,
    period: f64,
}

impl Normal {
    fn new(piece: &Piece, shape: &Shape, own: &Polynomial, power: usize) -> Option<Self> {
        let scaled = piece.scaled(shape);
        let side = scaled.side.range;
        let applies =
            piece.is_standard_normal() && side.lo <= -NORMAL_FROM && side.hi >= NORMAL_FROM;
        (applies && own.0[2..].iter().all(|&term| term == 0.0)).then(|| Self {
            slope: (Interval::point(own.0[1]) / scaled.scale()).mignitude(),
            side,
            centre: Mag::of(scaled.centre()),
            scale: scaled.scale(),
            mass: piece.mass().lo,
            power,
        })
    }

    fn decays(&self, frequency: f64) -> [Mag; 2] {
        let theta = (Interval::point(frequency) * self.slope).lo.min(30.0);
        if theta < NORMAL_FROM {
            return [Mag::INFINITY; 2];
        }
        let whole = (Interval::point(theta).square() * -0.5).exp().mag() * theta;
        [0, self.power].map(|power| {
            let raised = |size: Mag| ((size + self.centre) / self.scale).max(Mag::ONE).pow(power);
            let ends = self
                .side
                .ends()
                .map(|end| raised(Mag::of(end)) * normal_density(Interval::point(end)).mag());
            (whole * raised(Mag::of(theta) + Mag::of(2.0)) + (ends[0] + ends[1]) * 2.0)
                / self.mass
                / self.slope
        })
    }
}

impl Truncation {
    pub fn new(cross_size: Mag, period: f64) -> Self {
        Self {
            axes: SmallVec::new(),
            cross_size,
            period,
        }
    }

    pub fn add(&mut self, slice: &Slice, (piece, shape): (&Piece, &Shape), own: &Polynomial) {
        self.axes.push(Axis {
            decays: slice.decay(shape),
            normal: Normal::new(piece, shape, own, slice.power),
        });
    }

    /// For the plain part, and for that of `r`.
    pub fn after(&self, count: usize) -> [Mag; 2] {
        let frequency = (Interval::PI * (2 * count) as f64 / self.period).lo;
        let of_axis = |axis: &Axis| match &axis.normal {
            Some(normal) => {
                let own = normal.decays(frequency);
                [0, 1].map(|kind| own[kind].min(axis.decays[kind]))
            }
            None => axis.decays,
        };
        let mut decays = SmallVec::<[_; 16]>::from_iter(self.axes.iter().map(of_axis));
        let [plain, crossed] = [0, 1].map(|kind| {
            decays.sort_unstable_by(|a, b| a[kind].get().total_cmp(&b[kind].get()));
            // The terms of `r` have a factor `ω` more, so they need a second axis.
            let useful = decays
                .partition_point(|decay| decay[kind].get() < frequency)
                .max(kind + 1);
            let kept = decays.get(..useful).map_or(Mag::INFINITY, |used| {
                used.iter()
                    .fold(Mag::ONE, |all, decay| all * decay[kind] / frequency)
            });
            kept / (useful - kind) as f64
        });
        [
            plain / Interval::PI.lo,
            crossed * self.cross_size * (2 * count) as f64 / self.period,
        ]
    }
}
