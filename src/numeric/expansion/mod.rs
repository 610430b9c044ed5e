//! Sparse Taylor models whose remainder is small where the mass is, however far the box reaches.
//!
//! A function of `u` is within `c + Σ ρᵢ uᵢᴰ` of a polynomial, where `D` is even and above the order.
//! What a product drops takes that form by Young's inequality: for a monomial of degree `d`,
//! `|uᵅ| ≤ Σ (αᵢ/d) |uᵢ|ᵈ`, and `|u|ᵈ` is at most `1 - d/D + (d/D) uᴰ` if `d ≤ D`, and
//! `max|u|ᵈ⁻ᴰ uᴰ` otherwise. So the mean error depends on moments of `u`, and hardly on its range.

mod average;
mod dense;
mod fitted;
mod functions;
mod support;
#[cfg(test)]
mod tests;

use smallvec::SmallVec;

pub use self::average::Projection;
pub use self::dense::{Dense, Join};
pub use self::functions::Powers;
pub use self::support::{MAX_AXES, Monomial, Pairs, Support};
use super::{Interval, Mag};

pub const MAX_ORDER: usize = 5;
/// A weight that is wider than this share of itself is more than rounded.
const WIDE_WEIGHT: f64 = 1e-7;
/// Entries by degree, up to the largest `D`.
pub type ByDegree<T = Mag> = [T; MAX_ORDER + 2];

/// Further out, a monomial could magnify an underflow by more than a [`Mag`] allows for.
const FURTHEST: f64 = 1e6;

/// The box that models are made on.
pub struct Frame {
    pub order: usize,
    /// The range of each `u`.
    pub reaches: Vec<Interval>,
    /// Upper bounds on the powers of each `|u|`.
    pub extents: Vec<ByDegree>,
}

impl Frame {
    pub fn new(order: usize, reaches: Vec<Interval>) -> Self {
        let powers = |reach: &Interval| {
            let extent = if reach.magnitude() <= FURTHEST {
                reach.mag()
            } else {
                Mag::INFINITY
            };
            let mut powers = [Mag::ONE; _];
            (1..powers.len()).for_each(|degree| powers[degree] = powers[degree - 1] * extent);
            powers
        };
        Self {
            order,
            extents: reaches.iter().map(powers).collect(),
            reaches,
        }
    }

    /// The double that stands for `max|u|` along an axis, in every bound that is relative to that.
    pub fn extent(&self, axis: usize) -> f64 {
        self.extents[axis][1].get()
    }

    /// The mean of each power of an axis's `u`, from their integrals.
    pub fn means(&self, axis: usize, moments: &ByDegree<Interval>) -> ByDegree<Interval> {
        std::array::from_fn(|power| {
            let possible = self.reaches[axis].powi(power as i32);
            if moments[0].lo > 0.0 {
                (moments[power] / moments[0]).meet(possible)
            } else {
                possible
            }
        })
    }

    /// `D`.
    pub fn remainder_degree(&self) -> usize {
        (self.order + 1).next_multiple_of(2)
    }
}

/// The part of a remainder that is due to one axis: `flat + rising·uᴰ`.
#[derive(Clone, Copy, Debug, Default)]
pub struct AxisError {
    pub flat: Mag,
    pub rising: Mag,
}

/// Overflow anywhere makes some part infinite or NaN, and the model then says nothing.
#[derive(Clone, Debug)]
pub struct Remainder {
    /// What no cut of the box would remove: rounding, and errors in the inputs.
    pub fixed: Mag,
    pub axes: Vec<AxisError>,
}

impl Remainder {
    fn zero(frame: &Frame) -> Self {
        Self {
            fixed: Mag::ZERO,
            axes: vec![AxisError::default(); frame.reaches.len()],
        }
    }

    fn add_multiple(&mut self, factor: Mag, other: &Self) {
        self.fixed += factor * other.fixed;
        for (own, other) in self.axes.iter_mut().zip(&other.axes) {
            own.flat += factor * other.flat;
            own.rising += factor * other.rising;
        }
    }

    /// Adds an error that does not vary, shared among the axes in about these proportions. Cuts are
    /// then made where they shrink it.
    pub fn add_shared(&mut self, error: Mag, shares: impl Iterator<Item = f64> + Clone) {
        let total = shares.clone().fold(Interval::ZERO, |sum, share| {
            sum + Interval::point(share.abs())
        });
        if !(total.lo > 0.0 && total.is_bounded()) {
            self.fixed += error;
            return;
        }
        let per_share = error / total.lo;
        let mut axes = self.axes.iter_mut();
        for share in shares {
            axes.next().expect("there is a share for each axis").flat += per_share * share;
        }
    }

    /// Its mean, if that of each `uᴰ` is at most this.
    pub fn mean(&self, top: impl Fn(usize) -> Mag) -> Mag {
        self.constant()
            + (0..self.axes.len())
                .map(|axis| self.axes[axis].rising * top(axis))
                .sum()
    }

    /// The part that does not vary.
    pub fn constant(&self) -> Mag {
        self.fixed + self.axes.iter().map(|axis| axis.flat).sum()
    }
}

/// The model of a function that is defined all over the frame.
#[derive(Clone, Debug)]
pub struct Expansion {
    /// One for each monomial of its support.
    pub coefficients: Vec<f64>,
    pub remainder: Remainder,
    /// Encloses the function's values.
    pub range: Interval,
    /// The terms of degree `d` are no larger than `Σ shares[i][d]·|uᵢ|ᵈ`.
    shares: Vec<ByDegree>,
    /// Upper bounds on the sum of the terms' sizes, and on the remainder.
    norm: Mag,
    pub largest_error: Mag,
}

/// `Σ shares[i][d]·|uᵢ|ᵈ` bounds the size of these terms, but for the constant.
pub fn shares(terms: impl Iterator<Item = (Monomial, f64)>, axes: usize) -> Vec<ByDegree> {
    let (mut sums, mut count) = (vec![ByDegree::<f64>::default(); axes], 1);
    for (monomial, coefficient) in terms {
        let degree = monomial.degree();
        (monomial.factors()).for_each(|axis| sums[axis][degree] += coefficient.abs());
        count += degree;
    }
    let share = |sum: f64, degree: usize| match sum {
        0.0 => Mag::ZERO,
        _ => Mag::computed(sum / degree as f64, count),
    };
    let row = |sums: ByDegree<f64>| std::array::from_fn(|degree| share(sums[degree], degree));
    sums.into_iter().map(row).collect()
}

impl Expansion {
    /// `centre + scale·u`, within an error. Its support is the constant and that axis.
    pub fn axis(
        frame: &Frame,
        (axis, support): (usize, &Support),
        [centre, scale]: [f64; 2],
        (fixed, error): (Mag, AxisError),
        range: Interval,
    ) -> Self {
        let mut remainder = Remainder::zero(frame);
        (remainder.fixed, remainder.axes[axis]) = (fixed, error);
        Self::new(frame, support, vec![centre, scale], remainder, range)
    }

    /// Of any function with values in a range. Its width is shared among the axes in these proportions.
    pub fn constant(
        frame: &Frame,
        support: &Support,
        range: Interval,
        shares: impl Iterator<Item = f64> + Clone,
    ) -> Self {
        let (mut coefficients, mut remainder) =
            (vec![0.0; support.monomials().len()], Remainder::zero(frame));
        coefficients[0] = range.mid();
        remainder.add_shared(range.radius(), shares);
        Self::new(frame, support, coefficients, remainder, range)
    }

    pub fn polynomial(frame: &Frame, support: &Support, coefficients: Vec<f64>) -> Self {
        let remainder = Remainder::zero(frame);
        Self::new(frame, support, coefficients, remainder, Interval::ENTIRE)
    }

    /// Of any function that is within `factor·|error|` of this one.
    pub fn within(mut self, error: &Self, factor: Mag, frame: &Frame, support: &Support) -> Self {
        self.remainder
            .add_multiple(factor, &error.distance_from(0.0, frame));
        Self::new(
            frame,
            support,
            self.coefficients,
            self.remainder,
            Interval::ENTIRE,
        )
    }

    /// Bounds how far the function is from a constant.
    pub fn distance_from(&self, level: f64, frame: &Frame) -> Remainder {
        let mut size = self.remainder.clone();
        size.fixed += Mag::distance(self.coefficients[0], level);
        for (axis, shares) in size.axes.iter_mut().zip(&self.shares) {
            for (degree, &share) in shares.iter().enumerate().take(frame.order + 1) {
                let top = frame.remainder_degree() as f64;
                axis.rising += share * degree as f64 / top;
                axis.flat += share * (top - degree as f64) / top;
            }
        }
        size
    }

    /// Encloses its integral, from each axis's integral of each power of `u`. Also gives the part of that which
    /// is the remainder's.
    pub fn integral(
        &self,
        (frame, support): (&Frame, &Support),
        moments: &[ByDegree<Interval>],
    ) -> (Interval, Mag) {
        let mass = moments
            .iter()
            .fold(Interval::ONE, |mass, own| mass * own[0]);
        let means = Vec::from_iter(
            moments
                .iter()
                .enumerate()
                .map(|(axis, own)| frame.means(axis, own)),
        );
        let term = |(monomial, &coefficient): (&Monomial, &f64)| {
            (monomial.powers()).fold(Interval::point(coefficient), |term, (axis, power)| {
                term * means[axis][power]
            })
        };
        let sum = (support.monomials().iter().zip(&self.coefficients))
            .fold(Interval::ZERO, |sum, each| sum + term(each));
        let error = self
            .remainder
            .mean(|axis| means[axis][frame.remainder_degree()].mag());
        let mean = sum + error.ball();
        (
            mass * if self.is_finite() {
                mean.meet(self.range)
            } else {
                self.range
            },
            error * mass.hi,
        )
    }

    /// `offset + Σ weight·part`. Each part comes with the places of its monomials in `support`.
    pub fn combination<'a>(
        frame: &Frame,
        support: &Support,
        offset: Interval,
        parts: impl Iterator<Item = (Interval, &'a Self, &'a [u32])>,
        range: Interval,
    ) -> Self {
        let (coefficients, remainder) = Self::combined(frame, support, offset, parts);
        Self::new(frame, support, coefficients, remainder, range)
    }

    fn combined<'a>(
        frame: &Frame,
        support: &Support,
        offset: Interval,
        parts: impl Iterator<Item = (Interval, &'a Self, &'a [u32])>,
    ) -> (Vec<f64>, Remainder) {
        let mut coefficients = vec![0.0; support.monomials().len()];
        let mut remainder = Remainder::zero(frame);
        (coefficients[0], remainder.fixed) = (offset.mid(), offset.radius());
        let (mut count, mut size) = (0, offset.mag());
        for (weight, part, places) in parts {
            let factor = weight.mid();
            for (&place, value) in places.iter().zip(&part.coefficients) {
                let sum = &mut coefficients[place as usize];
                *sum = value.mul_add(factor, *sum);
            }
            remainder.add_multiple(Mag::of(factor), &part.remainder);
            // Where a weight is a range of designs, cuts still shrink all of its error but that at the centre.
            let (size_of_part, centre) = (part.range.mag(), Mag::of(part.coefficients[0]));
            if weight.width() > WIDE_WEIGHT * factor.abs() && centre.get() < size_of_part.get() {
                remainder.fixed += weight.radius() * centre;
                remainder.add_shared(
                    weight.radius() * Mag::distance(size_of_part.get(), centre.get()),
                    part.variations(frame),
                );
            } else {
                remainder.fixed += weight.radius() * size_of_part;
            }
            (count, size) = (count + 1, size + part.norm * factor);
        }
        remainder.fixed += size * Mag::roundings(count);
        (coefficients, remainder)
    }

    /// With `a = p + e` and `b = q + f`, `ab - pq = e·b + p·f`. Any monomials that `pairs` leaves
    /// out at the start must have no coefficient.
    pub fn times(
        &self,
        other: &Self,
        frame: &Frame,
        (support, pairs): (&Support, &Pairs),
        range: Interval,
    ) -> Self {
        let mut coefficients = vec![0.0; support.monomials().len()];
        let (mut targets, partners) = (&pairs.targets[..], &other.coefficients[pairs.first..]);
        for (&factor, &count) in self.coefficients[pairs.first..].iter().zip(&pairs.partners) {
            let row;
            (row, targets) = targets.split_at(count as usize);
            for (&target, value) in row.iter().zip(partners) {
                let sum = &mut coefficients[target as usize];
                *sum = value.mul_add(factor, *sum);
            }
        }
        let mut remainder = self.product_remainder(other, frame);
        // A coefficient has a term for each way to share out its factors.
        remainder.fixed += self.norm * other.norm * Mag::roundings(1 << frame.order);
        Self::new(frame, support, coefficients, remainder, range)
    }

    /// The error of a product that is cut off at the frame's order, but for rounding.
    fn product_remainder(&self, other: &Self, frame: &Frame) -> Remainder {
        let mut remainder = Remainder::zero(frame);
        let polynomial = self.norm.min(self.range.mag() + self.largest_error);
        remainder.add_multiple(other.range.mag(), &self.remainder);
        remainder.add_multiple(polynomial, &other.remainder);
        let [own_sizes, other_sizes] = [self, other].map(|each| {
            let add = |sum: ByDegree, row: &ByDegree| std::array::from_fn(|d| sum[d] + row[d]);
            each.shares.iter().fold([Mag::ZERO; _], add)
        });
        let (order, top) = (frame.order, frame.remainder_degree());
        let mut dropped = SmallVec::<[_; MAX_ORDER * MAX_ORDER]>::new();
        for a in (1..=order).filter(|&a| own_sizes[a] != Mag::ZERO) {
            for b in (order + 1 - a..=order).filter(|&b| other_sizes[b] != Mag::ZERO) {
                let weight =
                    |size: Mag, part: usize| (size * part as f64 / (top * (a + b)) as f64).get();
                dropped.push((a, b, weight(other_sizes[b], a), weight(own_sizes[a], b)));
            }
        }
        for (axis, error) in remainder.axes.iter_mut().enumerate() {
            let (own, others) = (&self.shares[axis], &other.shares[axis]);
            let (mut flat, mut rising) = (0.0, 0.0);
            for &(a, b, own_weight, other_weight) in &dropped {
                let share = own[a].get() * own_weight + others[b].get() * other_weight;
                let extent = frame.extents[axis][(a + b).saturating_sub(top)].get();
                rising += share * (a + b).min(top) as f64 * extent;
                flat += share * top.saturating_sub(a + b) as f64;
            }
            error.rising += Mag::computed(rising, dropped.len() + 4);
            error.flat += Mag::computed(flat, dropped.len() + 4);
        }
        remainder
    }

    /// Narrows the range by the polynomial's.
    fn new(
        frame: &Frame,
        support: &Support,
        coefficients: Vec<f64>,
        remainder: Remainder,
        mut range: Interval,
    ) -> Self {
        let terms = || (support.monomials().iter().copied()).zip(coefficients.iter().copied());
        let shares = shares(terms(), frame.reaches.len());
        let [mut straight, mut curved, mut rising] = [Mag::ZERO; 3];
        for ((error, row), extents) in remainder.axes.iter().zip(&shares).zip(&frame.extents) {
            rising += error.rising * extents[frame.remainder_degree()];
            straight += row[1] * extents[1];
            curved += (2..=frame.order).map(|d| row[d] * extents[d]).sum();
        }
        let largest_error = remainder.constant() + rising;
        let norm = Mag::of(coefficients[0]) + straight + curved;
        if norm.max(largest_error).is_finite() {
            let (mut below, mut above) = (0.0, 0.0);
            for (monomial, slope) in terms().skip(1).take_while(|(each, _)| each.degree() == 1) {
                let reach = frame.reaches[monomial.factors().sum::<usize>()];
                below += (-slope * reach.lo).max(-slope * reach.hi).max(0.0);
                above += (slope * reach.lo).max(slope * reach.hi).max(0.0);
            }
            let [below, above] = [below, above].map(|side| {
                (Mag::computed(side, frame.reaches.len()) + curved + largest_error).get()
            });
            range = range.meet(Interval::point(coefficients[0]) + Interval::new(-below, above));
        }
        Self {
            coefficients,
            remainder,
            range,
            shares,
            norm,
            largest_error,
        }
    }

    pub fn is_finite(&self) -> bool {
        self.norm.max(self.largest_error).is_finite()
    }

    /// Bounds on the terms above the first degree, shared among the axes.
    pub fn bends<'a>(&'a self, frame: &'a Frame) -> impl Iterator<Item = f64> + Clone + 'a {
        (self.shares.iter().zip(&frame.extents)).map(|(row, extents)| {
            (2..=frame.order)
                .map(|degree| row[degree].get() * extents[degree].get())
                .sum()
        })
    }

    /// Roughly how far the polynomial strays along each axis: for steering.
    pub fn variations<'a>(&'a self, frame: &'a Frame) -> impl Iterator<Item = f64> + Clone + 'a {
        (self.shares.iter().zip(&frame.reaches))
            .map(|(row, reach)| (row[1].get() + row[2].get() * reach.width() / 4.0) * reach.width())
    }
}
