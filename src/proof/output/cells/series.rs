//! A cell's distribution function at every threshold, as one Fourier series.
//!
//! If `|θ - X| < 1`, then `X < θ` is `½ + θ - X + Σ sin(2πk(θ - X))/(πk)`. Take `X` to be `ℓ + s·r` over a period
//! that exceeds its range. To first order in `s`, the mean of that needs only `E (1 + iωr)·exp(iωℓ)` at each
//! frequency, which factorises over the axes. `slices.rs` and `truncation.rs` bound the rest.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::polynomial::term_size;
use super::slices::{Errors, Slice};
use super::terms::{Expanded, sum};
use super::truncation::Truncation;
use crate::numeric::fourier::rotation;
use crate::numeric::{Interval, Mag};
use crate::strategy::output::cuts::{self, Blame, SeriesErrors};

/// The number is within `shift` of one in `range`, whose distribution function is within `error` of the series.
pub struct Series {
    range: Interval,
    /// `θ` is the distance from the origin over the period.
    origin: f64,
    period: f64,
    /// Of `θ`.
    mean: f64,
    /// From `k = 1`, the series has the imaginary part of each times `exp(2πikθ)`.
    terms: Box<[Complex64]>,
    error: Mag,
    /// Of a sum over the terms.
    rounding: Mag,
    shift: Mag,
    /// About the width of an enclosure of the distribution function.
    pub looseness: f64,
}

impl Series {
    /// Aims at no smaller an error than `enough`, and says what to blame for its own. `work` is the cell's so far.
    pub fn new(cell: &Expanded, enough: f64, work: &mut usize) -> (Option<Self>, Blame) {
        let Expanded {
            separation,
            layout,
            shapes,
            ..
        } = *cell;
        let slice = |axis: usize| {
            Slice::new(
                axis,
                cell.pieces[axis].bins()?,
                &separation.parts[axis],
                layout.powers[axis],
            )
        };
        let slices = Vec::from_iter((0..shapes.len()).filter_map(slice));
        *work += 3000 + 2000 * slices.len() + 60 * layout.len();
        let period = separation.range.diameter().get() * 1.001;
        let Some(errors) = Errors::new(separation, (cell.frame, layout), shapes, &slices)
            .filter(|_| (1e-140..1e140).contains(&period))
        else {
            return (None, Blame::Bends);
        };
        let terms = layout.support.monomials().iter().zip(&separation.cross);
        let cross_size =
            terms.map(|(&monomial, &value)| term_size(monomial, value, shapes, |_| false));
        let mut truncation = Truncation::new(
            Mag::computed(cross_size.sum(), layout.len() + 2 * cell.frame.order),
            period,
        );
        for slice @ &Slice { axis, .. } in &slices {
            truncation.add(
                slice,
                (&cell.pieces[axis], shapes[axis]),
                &separation.parts[axis].own,
            );
        }

        let shift = separation.remainder.constant() + Mag::roundings(4) * period;
        let from_remainder = errors.remainder + shift * errors.peak;
        // Without `r`, and with it.
        let errors_at = |count: usize| {
            let [plain, crossed] = truncation.after(count);
            [[errors.cross[0], plain], [errors.cross[1], plain + crossed]]
        };
        let known = SeriesErrors {
            at: &|count| errors_at(count).map(|each| each.map(Mag::get)),
            remainder: from_remainder.get(),
            bent_share: 1.0 - separation.own_range.width() / period,
            axes: errors.axes,
        };
        let plan = cuts::series(&known, enough, (*work, shapes.len()));
        let [from_cross, from_truncation] = errors_at(plan.count)[usize::from(plan.has_cross)];
        let error = errors.remainder + from_cross + from_truncation;
        let cross_size = if plan.has_cross {
            truncation.cross_size
        } else {
            Mag::ZERO
        };
        let allowance = (0.05 * error.get()).max(0.1 * enough).max(1e-10);
        let summed = (error.get() < 0.3)
            .then(|| sum(cell, (plan.count, period), cross_size, allowance, work));
        let series = summed.flatten().map(|(mean, terms, from_sums)| {
            let size = Mag::computed(
                terms.iter().map(|term| term.l1_norm()).sum(),
                terms.len() + 1,
            );
            Self {
                range: separation.range,
                origin: separation.constant,
                period,
                mean,
                // Each term takes a further rotation, and the error of its angle.
                rounding: Mag::roundings(24 * terms.len() + 16) * (size + Mag::of(4.0)),
                terms,
                error: error + from_sums,
                shift,
                looseness: 2.0 * (error + from_sums + shift * errors.peak).get(),
            }
        });
        (series, plan.blame)
    }

    pub fn bytes(&self) -> usize {
        size_of::<Self>() + size_of_val(&self.terms[..])
    }

    /// The series at a point of the range, and `N - 1` of its antiderivatives in `θ`.
    fn at<const N: usize>(&self, value: f64) -> (f64, [Interval; N]) {
        let theta = (value - self.origin) / self.period;
        let (level, turn) = (0.5 - self.mean, rotation(TAU * theta));
        let mut sums = [
            level + theta,
            (level + theta / 2.0) * theta,
            (level / 2.0 + theta / 6.0) * theta * theta,
        ];
        let mut wave = turn;
        for (k, term) in (1..).zip(&self.terms) {
            let own = term * wave;
            sums[0] += own.im;
            if N > 1 {
                let per_turn = (TAU * f64::from(k)).recip();
                sums[1] -= own.re * per_turn;
                sums[2] -= own.im * per_turn * per_turn;
            }
            wave *= turn;
        }
        (
            theta,
            std::array::from_fn(|order| Interval::point(sums[order]) + self.rounding.ball()),
        )
    }

    /// Encloses the share of the cell on which the number is below a threshold, strictly or not.
    pub fn below(&self, threshold: Interval) -> Interval {
        let at = |value: f64| match value {
            _ if value < self.range.lo => Interval::ZERO,
            _ if value > self.range.hi => Interval::ONE,
            _ => self.at::<1>(value).1[0] + self.error.ball(),
        };
        let moved = threshold + self.shift.ball();
        Interval::new(at(moved.lo).lo, at(moved.hi).hi).clamped(Interval::UNIT)
    }

    /// For points of the range that are a step apart, the series at each, and a bound on its distance from the share below
    /// that point. Between some of the points it is interpolated, which misses by an eighth of its bend.
    pub fn along(
        &self,
        points: impl Fn(usize) -> f64,
        (count, step): (usize, f64),
    ) -> (Vec<f64>, Mag) {
        let derivative = |order: i32| {
            let sizes = (1..)
                .zip(&self.terms)
                .map(|(k, term)| term.l1_norm() * (TAU * f64::from(k)).powi(order));
            Mag::computed(sizes.sum(), self.terms.len() + 8)
        };
        let (steepness, bend, step) = (
            derivative(1) + Mag::ONE,
            derivative(2),
            Mag::of(step) / self.period,
        );
        let stride =
            (((2.0 * self.error.get() / bend.get()).sqrt() / step.get()) as usize).clamp(1, count);
        let at = |place: usize| self.at::<1>(points(place)).1[0].mid();
        let mut values = vec![at(0)];
        while values.len() < count {
            let (length, from) = (stride.min(count - values.len()), values[values.len() - 1]);
            let rise = (at(values.len() - 1 + length) - from) / length as f64;
            values.extend((1..=length).map(|place| rise.mul_add(place as f64, from)));
        }
        let missed =
            bend * (step * stride as f64).pow(2) / 8.0 + steepness * self.shift / self.period;
        (values, self.error + missed + self.rounding * 3.0)
    }

    /// Encloses the number.
    pub fn range(&self) -> Interval {
        self.range
    }

    /// As [`Self::clamped`], of the number's exponential. With `λ` for `m` periods, `λ·exp(λθ)` times the series has the
    /// antiderivative `exp(λθ)` times the same series less `1/λ`, with each term times `λ/(λ + 2πik)`.
    pub fn exponential_clamped(&self, clamp: Interval, centre: f64) -> Option<[Interval; 2]> {
        let (a, b) = (
            clamp.ln().lo.max(self.range.lo),
            clamp.ln().hi.min(self.range.hi),
        );
        (a < b && clamp.hi > 0.0).then_some(())?;
        let thetas = [a, b].map(|value| (value - self.origin) / self.period);
        let [low, high] = thetas.map(|theta| {
            (Interval::point(self.origin) + Interval::point(theta) * self.period).exp()
        });
        let antiderivative = |theta: f64, power: i32| {
            let (rate, turn) = (f64::from(power) * self.period, rotation(TAU * theta));
            let (mut sum, mut wave) = (0.5 - self.mean + theta, turn);
            for (k, term) in (1..).zip(&self.terms) {
                sum += (term * wave / Complex64::new(1.0, TAU * f64::from(k) / rate)).im;
                wave *= turn;
            }
            Interval::point(sum) + (self.rounding * 2.0).ball() - Interval::point(rate).recip()
        };
        let [first, second] = [1, 2].map(|power| {
            high.powi(power) * (Interval::ONE - antiderivative(thetas[1], power))
                + low.powi(power) * antiderivative(thetas[0], power)
        });
        // The ends have moved by the rounding of their logarithms, and of `θ`.
        let moved =
            self.shift + Mag::roundings(16) * (Mag::of(a).max(Mag::of(b)) + Mag::of(self.period));
        let (centre, moved) = (
            Interval::point(centre),
            high.mag() * moved.ball().exp_m1().mag(),
        );
        let error = self.error * (high - low).mag() + moved;
        let size = (low.hull(high) - centre).mag() + moved;
        Some([
            first - centre + error.ball(),
            second - centre * (first * 2.0 - centre) + (error * size * 2.0).ball(),
        ])
    }

    /// Encloses the means of `Z` and `Z²`, where `Z` is the number, clamped, less a centre. Over the part `[a, b]`
    /// of the range that the clamp leaves, `E g(Z) = g(b) - ∫ g′·F`.
    pub fn clamped(&self, clamp: Interval, centre: f64) -> Option<[Interval; 2]> {
        let (a, b) = (clamp.lo.max(self.range.lo), clamp.hi.min(self.range.hi));
        (a < b).then_some(())?;
        let [(start, at_start), (end, at_end)] = [a, b].map(|value| self.at::<3>(value));
        // The rounding of `θ` has moved the ends by less than the shift.
        let value = |theta: f64| {
            Interval::point(self.origin) - Interval::point(centre)
                + Interval::point(theta) * self.period
        };
        let (low, high) = (value(start), value(end));
        let (length, size) = ((high - low).mag(), low.hull(high).mag() + self.shift * 2.0);
        let area = (at_end[1] - at_start[1]) * self.period;
        let moment =
            (high * at_end[1] - low * at_start[1] - (at_end[2] - at_start[2]) * self.period)
                * self.period;
        let error = self.error * length + self.shift + Mag::roundings(8) * self.period;
        Some([
            high - area + error.ball(),
            high.square() - moment * 2.0 + (error * size * 2.0).ball(),
        ])
    }
}
