//! The main term `E[F̂(ℓ) + F̂′(ℓ)·r]`, as a Fourier series whose terms factorise over the axes.
//!
//! By Poisson's summation formula, with `sₖ = rate + 2πik/L` and `M` the pivot's transform,
//!
//! ```text
//! Σₘ exp(-rate·mL) F̂(x + mL) = (1/L) Σₖ M(sₖ) exp(sₖx)/sₖ,
//! ```
//!
//! and likewise for the derivative. If `L > x + ½`, the terms with `m < 0` are zero. Those with
//! `m > 0` are the aliasing.

use std::f64::consts::TAU;
use std::ops::Mul;

use num_complex::Complex64;
use wide::f64x4;

use super::Integral;
use super::cross::{ByPower, Quad};
use super::decay::decay;
use super::moments::Moments;
use super::quadrature::{Integrand, Quadrature};
use super::spectrum::{LONGEST_PERIOD, Sizes, Spectrum};
use crate::numeric::fourier::rotation;
use crate::numeric::{Interval, Mag};

/// With up to this many terms, the axes' own decay is not worth finding.
const FEW_TERMS: usize = 16;
/// Of terms times axes. It bounds the memory of one cell, and the time between interrupts.
const MOST_INTEGRALS: usize = 1 << 14;
/// An integral that is divided by is first moved this far from zero, relative to its axis's total.
pub const LEAST_DIVISOR: f64 = 1e-18;

/// The main term is the sum of these.
#[derive(Clone, Copy, Debug)]
pub struct Series {
    pub sum: Interval,
    pub aliasing: Interval,
    pub truncation: Interval,
    pub quadrature: Interval,
}

struct Summer<'a> {
    cell: &'a Integral<'a>,
    moments: &'a Moments,
    spectrum: &'a Spectrum,
    /// The first frequency.
    step: f64,
    /// What each term is multiplied by. A frequency also stands for its negative.
    scale: Interval,
}

impl Series {
    /// Aims for each error to be within the allowance. `None` if no period is long enough.
    pub fn new(
        cell: &Integral,
        moments: &Moments,
        allowance: f64,
        work: &mut usize,
    ) -> Option<Self> {
        let (separation, rate) = (cell.separation, cell.pivot.rate);
        let from_cross = separation.cross_size * cell.pivot.peak * cell.most();
        let size = cell.weighting.map_or(Mag::ONE, |own| own.size);
        let shortest = (cell.mass.hi * (size + from_cross).get() / allowance)
            .max(2.0)
            .ln()
            / rate;
        let needed = (separation.own_range.hi + 2.0).max(8.0);
        (needed <= LONGEST_PERIOD as f64).then_some(())?;
        let period = (needed.max(shortest).ceil() as usize)
            .min(LONGEST_PERIOD)
            .next_power_of_two();
        let highest = cell.pivot.table().rounding().mag() * size + from_cross;
        let lowest = if cell.weighting.is_some() {
            highest
        } else {
            from_cross
        };
        let aliases = (Interval::point(rate) * period as f64).exp_m1().recip() * cell.mass;
        let growth = (Interval::point(separation.constant) * rate).exp();
        let summer = Summer {
            cell,
            moments,
            spectrum: cell.pivot.spectrum(period),
            step: TAU / period as f64,
            scale: moments.product * growth * (2.0 / period as f64),
        };
        let (count, truncation) = summer.length(allowance, work);
        let (sum, quadrature) = summer.sum(count, allowance, work)?;
        Some(Self {
            sum: summer.scale * Interval::point(sum),
            aliasing: aliases * Interval::new(-highest.get(), lowest.get()),
            truncation: truncation.ball(),
            quadrature: quadrature.ball(),
        })
    }
}

impl Summer<'_> {
    /// Bounds some terms, given the share of each axis's total that its integrals keep.
    fn size(&self, [below, density]: Sizes, [plain, crossed]: [Mag; 2]) -> Mag {
        let own = self
            .cell
            .weighting
            .map_or(plain, |weighting| weighting.size * crossed);
        self.scale.mag()
            * (below * own + density * self.cell.separation.cross_size * crossed * self.cell.most())
    }

    /// The monomials that each frequency takes.
    fn terms(&self) -> usize {
        self.cell.layout.len() + self.cell.weighting.map_or(0, |own| own.layout.len())
    }

    /// Encloses that of a term.
    fn frequency(&self, term: usize) -> Interval {
        Interval::widened(self.step, self.step) * term as f64
    }

    /// How many terms to add, a multiple of four, and a bound on the rest.
    fn length(&self, allowance: f64, work: &mut usize) -> (usize, Mag) {
        let affordable = (MOST_INTEGRALS / self.cell.axes.len()).next_multiple_of(4);
        let most = self.spectrum.values.len().min(affordable);
        let mut decays = Vec::new();
        if self
            .size(self.spectrum.tail(FEW_TERMS.min(most)), [Mag::ONE; 2])
            .get()
            > allowance
        {
            let relative = |axis: usize| {
                decay(self.cell, axis).map(|each| each / self.moments.axes[axis].total)
            };
            decays.extend((0..self.cell.axes.len()).map(relative));
            *work += 2500 * decays.len();
        }
        let mut count = 4;
        loop {
            let frequency = self.frequency(count).lo;
            let kept = [0, 1].map(|kind| {
                let shares = decays
                    .iter()
                    .map(|decay| (decay[kind] / frequency).min(Mag::ONE));
                shares.fold(Mag::ONE, Mul::mul)
            });
            let rest = self.size(self.spectrum.tail(count), kept);
            if rest.get() <= allowance || count == most {
                return (count, rest);
            }
            count = most.min(count + (count / 8).next_multiple_of(4).max(4));
        }
    }

    /// The sum of the first terms, still to be scaled, and a bound on its error once it is.
    fn sum(&self, count: usize, allowance: f64, work: &mut usize) -> Option<(f64, Mag)> {
        let (cell, axes, blocks) = (self.cell, self.cell.axes.len(), count / 4);
        let all = self.size(self.spectrum.head(count), [Mag::ONE; 2]);
        let accuracy = (allowance / (all.get() * axes as f64)).clamp(1e-8, 1e-2);
        let mut integrals = vec![ByPower::<Quad>::default(); blocks * axes];
        let (highest, mut errors) = (self.frequency(count).mag(), Vec::with_capacity(axes));
        for axis in 0..axes {
            let integrand = Integrand {
                polynomial: &cell.separation.parts[axis].own,
                rate: cell.pivot.rate,
                size: (Mag::of(cell.pivot.rate).pow(2) + highest.pow(2)).sqrt(),
                power: cell.power(axis),
                // Each further frequency takes a rotation and a complex product.
                roundings: 3 * count + cell.power(axis) + 4,
            };
            let total = self.moments.axes[axis].total;
            let quadrature = Quadrature::new(&cell.axes[axis], &integrand, accuracy * total)?;
            *work += 500 + quadrature.nodes.len() * (80 + blocks * (3 + integrand.power));
            let rows = &mut integrals[axis..];
            integrate(&quadrature, (total, self.step), integrand.power, rows, axes);
            errors.push(quadrature.error / total);
        }
        *work += blocks * (200 + 20 * axes + 3 * self.terms());

        let (mut sum, mut scratch) = (0.0, Vec::new());
        for (block, row) in integrals.chunks_exact_mut(axes.max(1)).enumerate() {
            let plain = row
                .iter_mut()
                .fold(Quad::real(1.0), |all, own| all.times(to_ratios(own)));
            let crossed = plain.times(cell.layout.evaluate(
                &cell.separation.cross,
                row,
                &mut scratch,
            ));
            let (plain, crossed) = match cell.weighting {
                Some(own) => (
                    plain.times(
                        own.layout
                            .evaluate(&own.model.coefficients, row, &mut scratch),
                    ),
                    crossed.times(Quad::real(own.level)),
                ),
                None => (plain, crossed),
            };
            for lane in 0..4 {
                let k = 4 * block + lane;
                let s = Complex64::new(cell.pivot.rate, self.step * k as f64);
                let of =
                    |quad: Quad| Complex64::new(quad.re.as_array()[lane], quad.im.as_array()[lane]);
                let factor = self.spectrum.values[k] * rotation(s.im * cell.separation.constant);
                let term = (factor * (of(plain) * s.inv() + of(crossed))).re;
                sum += if k == 0 { 0.5 * term } else { term };
            }
        }
        Some((sum, self.error(count, &errors)))
    }

    /// Of the scaled sum, given the error of each axis's integrals as a share of its total.
    fn error(&self, count: usize, errors: &[Mag]) -> Mag {
        let (cell, of_ratios) = (self.cell, Mag::of(LEAST_DIVISOR) + Mag::roundings(4));
        let growth = (errors.iter()).fold(Mag::ONE, |all, &own| all * (Mag::ONE + own + of_ratios));
        let rounding = Mag::roundings(4 * (count + 8 * cell.axes.len() + self.terms() + 64))
            + Mag::roundings(4) * self.frequency(count).mag() * cell.separation.constant;
        let relative = Mag::distance((growth * (Mag::ONE + rounding)).get(), 1.0);
        let all = self.size(self.spectrum.head(count), [Mag::ONE; 2]);
        all * relative + self.size(self.spectrum.errors, [growth; 2])
    }
}

/// Adds to every `stride`th row the integrals at its four frequencies, over the total.
pub fn integrate(
    quadrature: &Quadrature,
    (total, step): (f64, f64),
    power: usize,
    rows: &mut [ByPower<Quad>],
    stride: usize,
) {
    for node in &quadrature.nodes {
        let (once, weight) = (rotation(step * node.value), node.weight / total);
        let twice = once * once;
        let (thrice, onward) = (twice * once, twice * twice);
        let mut terms = Quad {
            re: f64x4::from_array([1.0, once.re, twice.re, thrice.re]) * weight,
            im: f64x4::from_array([0.0, once.im, twice.im, thrice.im]) * weight,
        };
        let onward = Quad {
            re: f64x4::splat(onward.re),
            im: f64x4::splat(onward.im),
        };
        let mut u_power = 1.0;
        let powers: ByPower<f64x4> = std::array::from_fn(|_| {
            let next = u_power * node.u;
            f64x4::splat(std::mem::replace(&mut u_power, next))
        });
        for row in rows.iter_mut().step_by(stride) {
            for (sum, factor) in row.iter_mut().zip(powers).take(power + 1) {
                sum.re = terms.re.mul_add(factor, sum.re);
                sum.im = terms.im.mul_add(factor, sum.im);
            }
            terms = terms.times(onward);
        }
    }
}

/// Divides an axis's integrals by the first, and returns that. A monomial then needs a factor only
/// for the axes that are in it.
pub fn to_ratios(integrals: &mut ByPower<Quad>) -> Quad {
    let Quad { re, im } = integrals[0];
    let re = re + f64x4::splat(LEAST_DIVISOR).copysign(re);
    let square = re.mul_add(re, im * im);
    let inverse = Quad {
        re: re / square,
        im: -im / square,
    };
    integrals[1..]
        .iter_mut()
        .for_each(|each| *each = each.times(inverse));
    Quad { re, im }
}

#[cfg(test)]
mod tests {

    use super::super::tests::Square;
    use super::{Complex64, Interval, Mag, Moments, Series, Summer, TAU};
    use crate::numeric::tests::{assert_covers, ulps};

    /// With the steepest tilt, whose rate is a half.
    fn with_summer(terms: &[(&[usize], f64)], period: usize, check: impl FnOnce(&Summer)) {
        Square {
            class: 0,
            ..Square::of(terms)
        }
        .with(|cell| {
            let moments = &Moments::new(cell, &mut 0).unwrap();
            let (spectrum, step) = (cell.pivot.spectrum(period), TAU / period as f64);
            check(&Summer {
                cell,
                moments,
                spectrum,
                step,
                scale: Interval::ONE,
            });
        });
    }

    #[test]
    fn a_cross_term_adds_to_the_aliases_and_to_the_size_of_a_term() {
        with_summer(&[(&[0, 1], 2.0)], 8, |summer| {
            let series = Series::new(summer.cell, summer.moments, 1.0, &mut 0).unwrap();
            // `F̂ + F̂′·r` is up to 1 + 2/4.
            assert_covers(-series.aliasing.lo, 1.5 / 4f64.exp_m1());
            assert_covers(series.quadrature.hi, ulps(256));
            assert_covers(summer.size([Mag::ONE; 2], [Mag::ONE; 2]).get(), 3.0);
        });
    }

    #[test]
    fn the_tilt_alone_may_be_too_steep_for_one_set_of_nodes() {
        with_summer(&[(&[0], 100.0)], 1 << 14, |summer| {
            let term = |k: usize| {
                let s = Complex64::new(0.5, summer.step * k as f64);
                (summer.spectrum.values[k] * (100.0 * s).sinh() / (100.0 * s * s)).re
            };
            let exact =
                (0.5 * term(0) + term(1) + term(2) + term(3)) / summer.moments.product.mid();
            let (sum, error) = summer.sum(4, 1e-6, &mut 0).unwrap();
            assert!(
                (sum - exact).abs() <= error.get() && error.get() < 1e-4,
                "{sum}, {exact}, {error:?}"
            );
        });
    }

    #[test]
    fn a_sum_allows_for_its_integrals_its_spectrum_and_its_rounding() {
        for constant in [0.0, 1000.0] {
            with_summer(&[(&[], constant)], 8, |summer| {
                let size = |sizes| summer.size(sizes, [Mag::ONE; 2]).get();
                let (all, of_spectrum) =
                    (size(summer.spectrum.head(4)), size(summer.spectrum.errors));
                let share = |errors: &[Mag]| (summer.error(4, errors).get() - of_spectrum) / all;
                assert_covers(share(&[Mag::of(0.01)]), 0.01);
                // A phase is the constant times a frequency, of up to π.
                assert_covers(
                    share(&[]),
                    ulps(4 * (4 + 16 + 8 + 64)) + ulps(4) * constant * 3.0,
                );
                assert_covers(share(&[Mag::ZERO; 100]) - share(&[]), 100.0 * ulps(6));
            });
        }
    }
}
