//! How far a cell's distribution function is from its series, by integrating along its steepest axes.
//!
//! Write the number as `ℓ + r ± ε`, with `ℓ` separable, and let `G(s) = P(ℓ + s·r ≤ t)`. The series is
//! `G(0) + G′(0)`, so it misses `G(1)` by at most half of `|G″| = |E r²·δ′(ℓ + s·r - t)|`. Along an axis `x` with
//! density `g` and slope `A`, by parts, that is `E ∫ δ d(g·r²/A)`. A delta integrates to at most the peak of what
//! multiplies it, over the slope: along `x` where `r²/A` varies or `g` is smooth, and otherwise along a second axis. The
//! density's rises and falls count with opposite signs. The first order, and the part of `ε` that varies, need
//! one axis alone.
//!
//! By parts too, `|E uᵃ·exp(iωℓᵢ)|` is at most `1/ω` times the variation of `uᵃ·g/ℓᵢ′`.

use smallvec::SmallVec;

use super::piece::{Bin, Shape};
use super::polynomial::{Transformed, term_size};
use crate::numeric::expansion::{ByDegree, Frame};
use crate::numeric::{Interval, Mag};
use crate::proof::conditioning::rule::{ByPower, Layout, Part, Separation};
use crate::proof::conditioning::side::BINS;

/// An axis along which its own part of `ℓ` is monotone.
pub struct Slice<'a> {
    pub axis: usize,
    bins: &'a [Bin; BINS],
    /// The least size of that part's slope over each bin.
    slopes: [f64; BINS],
    /// The most of its second derivative.
    bends: [Mag; BINS],
    /// The most that `r ± ε` can take from the slope.
    cross_slope: Mag,
    /// The highest power of the axis in `r`.
    pub power: usize,
}

/// Bounds on the distance between the distribution functions.
pub struct Errors {
    /// From `r`, if the series leaves it out, and if it has it to first order.
    pub cross: [Mag; 2],
    /// From the part of `ε` that varies.
    pub remainder: Mag,
    /// Bounds the number's density.
    pub peak: Mag,
    /// The axes that were integrated along.
    pub axes: [Option<usize>; 2],
}

impl<'a> Slice<'a> {
    pub fn new(axis: usize, bins: &'a [Bin; BINS], part: &Part, power: usize) -> Option<Self> {
        let bend = |reach: Interval| part.own.derivative(2, reach);
        let whole = bins[0].reach.hull(bins[BINS - 1].reach);
        let slope = part.own.derivative(1, whole);
        let (slopes, bends) = if slope.magnitude() < 1.1 * slope.mignitude() {
            ([slope; BINS], [bend(whole); BINS])
        } else {
            let bends = bins.each_ref().map(|bin| bend(bin.reach));
            let slope = |index: usize| {
                let (reach, middle) = (bins[index].reach, Interval::point(bins[index].reach.mid()));
                part.own.derivative(1, middle) + bends[index] * (reach - middle)
            };
            (std::array::from_fn(slope), bends)
        };
        (!slopes.into_iter().reduce(Interval::hull)?.contains(0.0)).then(|| Self {
            axis,
            bins,
            slopes: slopes.map(Interval::mignitude),
            bends: bends.map(Interval::mag),
            cross_slope: part.cross_slope,
            power,
        })
    }

    /// Bounds `ω·|E uᵃ·exp(iωℓᵢ)|`: for `a = 0`, and over its size for any power in `r`.
    pub fn decay(&self, shape: &Shape) -> [Mag; 2] {
        let mut sums = ByPower::<Mag>::default();
        for (index, bin) in self.bins.iter().enumerate() {
            let (slope, at_end) = (self.slopes[index], index == 0 || index == BINS - 1);
            let jumps = if at_end {
                bin.variation + bin.peak
            } else {
                bin.variation
            };
            let (plain, mass) = (
                (jumps + bin.mass * self.bends[index] / slope) / slope,
                bin.mass / slope,
            );
            let [mut lower, mut raised] = [Mag::ZERO, Mag::ONE];
            for (power, sum) in sums.iter_mut().enumerate().take(self.power + 1) {
                *sum += raised * plain + lower * mass * power as f64;
                [lower, raised] = [raised, raised * bin.reach.mag()];
            }
        }
        let relative = sums
            .iter()
            .zip(shape.sizes)
            .map(|(&sum, size)| sum / size.get());
        [sums[0], relative.fold(Mag::ZERO, Mag::max)]
    }

    /// Over each bin, bounds one over the slope of the whole number. `None` unless that keeps its sign.
    fn flatness(&self) -> Option<[Mag; BINS]> {
        let flatness = self
            .slopes
            .map(|slope| Mag::ONE / (Interval::point(slope) - self.cross_slope.ball()).lo);
        flatness
            .iter()
            .all(|each| each.is_finite())
            .then_some(flatness)
    }

    /// For each `a` up to a power, joins `|u|^(step·a)` times a height over all bins.
    fn weighted(
        &self,
        [step, most]: [usize; 2],
        height: impl Fn(usize, &Bin) -> Mag,
        join: fn(Mag, Mag) -> Mag,
    ) -> ByDegree {
        let mut found = ByDegree::<Mag>::default();
        for (index, bin) in self.bins.iter().enumerate() {
            let (mut height, rise) = (height(index, bin), bin.reach.mag().pow(step));
            for each in &mut found[..=most] {
                (*each, height) = (join(*each, height), height * rise);
            }
        }
        found
    }
}

impl Errors {
    /// `None` unless the number is monotone along some axis.
    pub fn new(
        separation: &Separation,
        (frame, layout): (&Frame, &Layout),
        shapes: &[&Shape],
        slices: &[Slice],
    ) -> Option<Self> {
        let mut steep = SmallVec::<[_; 16]>::from_iter(slices.iter().filter_map(|slice| {
            let flatness = slice.flatness()?;
            let peak = slice.weighted([1, 0], |index, bin| bin.peak * flatness[index], Mag::max)[0];
            Some((peak, slice, flatness))
        }));
        steep.sort_by(|a, b| a.0.get().total_cmp(&b.0.get()));
        let (&(peak, x, flat), second) = (steep.first()?, steep.get(1));
        let axes = [Some(x.axis), second.map(|each| each.1.axis)];

        let top = frame.remainder_degree();
        let peaks = x.weighted([1, top], |index, bin| bin.peak * flat[index], Mag::max);
        let of_axis = |(axis, shape): (usize, &&Shape)| {
            let height = if axis == x.axis {
                peaks[top]
            } else {
                peak * shape.means[top].mag()
            };
            separation.remainder.axes[axis].rising * height
        };
        let remainder = shapes.iter().enumerate().map(of_axis).sum();

        let norms = norms(separation, layout, shapes, axes);
        let mixed = |weights: &[Mag]| {
            norms.map(|row| {
                row.iter()
                    .zip(weights)
                    .map(|(&norm, &weight)| norm * weight)
                    .sum()
            })
        };
        let along_x: ByPower<Mag> = mixed(axes[1].map_or(&[Mag::ONE], |axis| &shapes[axis].sizes));
        let dot = |a: &[Mag], b: &[Mag]| {
            a.iter()
                .zip(b)
                .take(x.power + 1)
                .map(|(&a, &b)| a * b)
                .sum::<Mag>()
        };
        let first_order = dot(&peaks, &along_x);

        let second_order = second.map_or(Mag::INFINITY, |&(_, y, flat_y)| {
            let of_y = y.weighted(
                [2, y.power],
                |index, bin| bin.peak * flat_y[index],
                Mag::max,
            );
            let inner = x.weighted(
                [2, x.power],
                |index, bin| bin.variation * flat[index],
                |a, b| a + b,
            );
            let at_end = |index: usize, bin: &Bin| {
                if index == 0 || index == BINS - 1 {
                    bin.peak * flat[index]
                } else {
                    Mag::ZERO
                }
            };
            let ends = x.weighted([2, x.power], at_end, Mag::max);
            let across = mixed(&of_y.map(Mag::sqrt));
            let variations: ByDegree = std::array::from_fn(|a| (inner[a] + ends[a]).sqrt());
            let slopes = x.weighted(
                [2, x.power],
                |index, bin| bin.slope * flat[index].pow(2),
                Mag::max,
            );
            let if_smooth = dot(&ends.map(Mag::sqrt), &across).pow(2)
                + dot(&slopes.map(Mag::sqrt), &along_x).pow(2);
            let from_density = dot(&variations, &across).pow(2).min(if_smooth);

            let roots = x
                .weighted(
                    [2, x.power],
                    |index, bin| bin.peak * flat[index].pow(2),
                    Mag::max,
                )
                .map(Mag::sqrt);
            let of_slope: ByDegree = std::array::from_fn(|a| roots[a.saturating_sub(1)] * a as f64);
            let cross_bend =
                x.cross_slope * x.power.saturating_sub(1) as f64 / frame.extent(x.axis);
            let bend = (x.bends.iter().zip(flat)).fold(Mag::ZERO, |most, (&own, flat)| {
                most.max((own + cross_bend) * flat)
            });
            let size = dot(&roots, &along_x);
            (from_density + size * dot(&of_slope, &along_x) * 2.0 + size.pow(2) * bend) * 0.5
        });
        Some(Self {
            cross: [first_order, second_order],
            remainder,
            peak,
            axes,
        })
    }
}

/// By the powers of the two axes, bounds the root mean square of what they multiply in `r`.
fn norms(
    separation: &Separation,
    layout: &Layout,
    shapes: &[&Shape],
    axes: [Option<usize>; 2],
) -> ByPower<ByPower<Mag>> {
    let is_kept = |axis: usize| axes.contains(&Some(axis));
    let found = Transformed::new(layout, separation.cross.clone(), shapes, is_kept);
    let mut sums = ByPower::<ByPower<[f64; 2]>>::default();
    for ((&monomial, &plain), own) in layout
        .support
        .monomials()
        .iter()
        .zip(&separation.cross)
        .zip(&found.coefficients)
    {
        let [a, b] = axes.map(|axis| {
            monomial
                .factors()
                .filter(|&each| Some(each) == axis)
                .count()
        });
        sums[a][b][0] += own * own;
        sums[a][b][1] += term_size(monomial, plain, shapes, is_kept);
    }
    let roundings = layout.len() + 2 * sums.len();
    let norm = |[squares, size]: [f64; 2]| {
        let size = Mag::computed(size, roundings);
        ((Mag::computed(squares, roundings).sqrt() + found.rounding * size).pow(2)
            + found.slack * size.pow(2))
        .sqrt()
    };
    let none = norm([0.0; 2]);
    sums.map(|row| row.map(|sums| if sums == [0.0; 2] { none } else { norm(sums) }))
}
