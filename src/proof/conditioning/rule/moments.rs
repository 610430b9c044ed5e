//! Upper bounds on the means of `1`, `ε` and `r²` under the weight `exp(rate·v)`.
//!
//! The weight tilts each axis alone, so these follow from moments along single axes.

use super::cross::{ByPower, Factor};
use super::quadrature::{Integrand, Quadrature};
use super::{Integral, polynomial::Polynomial};
use crate::numeric::expansion::MAX_ORDER;
use crate::numeric::{Interval, Mag};
use crate::proof::conditioning::side::Scaled;

/// The relative accuracy that a moment is computed to.
const ACCURACY: f64 = 1e-5;

/// Two ways to weigh a function `q ≥ 0` of the cell's axes, both over the cell's `weight`.
#[derive(Clone, Copy, Debug)]
pub struct Size {
    /// The integral of `q·exp(rate·v)`.
    pub mean: Mag,
    /// The same, but along one axis the peak of the integrand over the least slope of the threshold.
    pub sliced: Mag,
}

pub struct AxisMoments {
    /// At least the integral of `exp(rate·vᵢ)`. The rest are over this.
    pub total: f64,
    /// Of the remainder's power.
    pub top: Mag,
    factor: Factor,
}

pub struct Moments {
    pub axes: Vec<AxisMoments>,
    /// The product of the axes' totals.
    pub product: Interval,
    /// That, times the exponential of `v`'s constant.
    pub weight: Mag,
    pub one: Size,
    pub remainder: Size,
    pub cross_square: Size,
}

impl AxisMoments {
    fn new(cell: &Integral, axis: usize, work: &mut usize) -> Option<Self> {
        let (rate, top) = (cell.pivot.rate, cell.frame.remainder_degree());
        let size = cell.layout.powers[axis] + 1;
        let integrand = Integrand {
            polynomial: &cell.separation.parts[axis].majorant,
            rate,
            size: Mag::of(rate),
            power: top.max(2 * size - 2),
            roundings: 2 * MAX_ORDER,
        };
        let allowance = ACCURACY * cell.guesses[axis];
        let quadrature = Quadrature::new(&cell.axes[axis], &integrand, allowance)?;
        *work += 500 + 50 * quadrature.nodes.len();
        let mut sums = [0.0; 2 * MAX_ORDER - 1];
        for node in &quadrature.nodes {
            let mut term = node.weight;
            for sum in &mut sums {
                *sum += term;
                term *= node.u;
            }
        }
        Self::from_sums(
            &sums,
            [quadrature.error, cell.frame.extents[axis][1]],
            [size, top],
        )
    }

    /// From the integral of each power, which is within the error times that power of the extent.
    fn from_sums(sums: &[f64], [error, extent]: [Mag; 2], [size, top]: [usize; 2]) -> Option<Self> {
        let at_most = |power: usize, errors: usize| {
            let error = error * extent.pow(power) * errors as f64;
            Mag::of((Interval::point(sums[power]) + error.ball()).hi)
        };
        // By Cauchy and Schwarz, `size` times each error on the diagonal outweighs all the errors. That goes
        // for those of Cholesky's method too (Higham, theorem 10.3).
        let growth = Mag::ONE + Mag::roundings(size * (size + 4));
        let diagonal = |a: usize| (at_most(2 * a, size) * growth).get();
        let total = Some(diagonal(0)).filter(|total| total.is_normal() && *total > 0.0)?;
        let mut factor: Factor = [[0.0; _]; _];
        for a in 0..size {
            (diagonal(a) / total <= 3.9 * extent.pow(2 * a).get()).then_some(())?;
            for b in a..size {
                let entry = if a == b { diagonal(a) } else { sums[a + b] } / total;
                let left = (0..a).fold(entry, |left, k| left - factor[k][a] * factor[k][b]);
                factor[a][b] = if a == b {
                    left.sqrt()
                } else {
                    left / factor[a][a]
                };
                factor[a][b].is_finite().then_some(())?;
            }
        }
        Some(Self {
            total,
            top: at_most(top, 1) / total,
            factor,
        })
    }
}

/// The axis along which the threshold is steepest at its least, and that slope, if it is positive.
fn steepest(cell: &Integral) -> Option<(usize, f64)> {
    let slopes = (cell.separation.parts.iter().zip(&cell.frame.reaches)).map(|(part, &reach)| {
        (part.own.derivative(1, reach) + part.cross_slope.ball()).mignitude()
    });
    slopes
        .enumerate()
        .filter(|&(_, slope)| slope > 0.0)
        .max_by(|a, b| a.1.total_cmp(&b.1))
}

/// For each `a`, bounds the peak of `u²ᵃ·exp(rate·vᵢ)` times the density of `u`.
fn peaks(axis: &Scaled, majorant: &Polynomial, rate: f64) -> Option<ByPower<Mag>> {
    let mut peaks: ByPower<Mag> = [Mag::ZERO; _];
    for bin in axis.side.bins() {
        let u = axis.place(bin.range);
        let mut height = bin.density().peak * axis.scale() * majorant.most_weight(rate, u);
        height.is_finite().then_some(())?;
        for peak in &mut peaks {
            *peak = peak.max(height);
            height = height * u.square().mag();
        }
    }
    Some(peaks)
}

impl Moments {
    /// `None` if doubles cannot bound them.
    pub fn new(cell: &Integral, work: &mut usize) -> Option<Self> {
        let axes = (0..cell.axes.len()).map(|axis| AxisMoments::new(cell, axis, work));
        Self::from_axes(cell, axes.collect::<Option<_>>()?, work)
    }

    fn from_axes(cell: &Integral, axes: Vec<AxisMoments>, work: &mut usize) -> Option<Self> {
        let (separation, rate) = (cell.separation, cell.pivot.rate);
        let product = (axes.iter()).fold(Interval::ONE, |product, axis| product * axis.total);
        let flat = separation.remainder.constant();
        let constant = Interval::point(separation.constant) + Interval::point(flat.get());
        let weight = (product * (constant * rate).exp()).mag();
        let rising = |axis: usize| separation.remainder.axes[axis].rising;
        let remainder = flat + (0..axes.len()).map(|i| rising(i) * axes[i].top).sum();

        let slice = steepest(cell).and_then(|(axis, slope)| {
            let peaks = peaks(&cell.axes[axis], &separation.parts[axis].majorant, rate)?;
            Some((axis, peaks.map(|peak| peak / axes[axis].total / slope)))
        });
        // A coefficient is rounded once for each entry of a factor's row. A factor's column for `uᵃ` is no
        // longer than `2·max|u|ᵃ`, and its first has length 1.
        let roundings = cell.layout.powers.iter().map(|power| power + 1).sum();
        let rounding =
            separation.cross_size * f64::from(1 << cell.frame.order) * Mag::roundings(roundings);
        let norm = |squares: f64| Mag::computed(squares, separation.cross.len()).sqrt();
        let mut cross = separation.cross.clone();
        for axis in (0..axes.len()).filter(|&axis| slice.is_none_or(|(own, _)| own != axis)) {
            cell.layout.transform(axis, &axes[axis].factor, &mut cross);
        }
        let mut sliced = [Mag::INFINITY; 3];
        if let Some((axis, peaks)) = slice {
            // Minkowski's inequality, over the powers of this axis.
            let squares = cell.layout.squares_by_power(axis, &cross);
            let extent = Interval::point(cell.frame.extent(axis));
            let term = |a: usize| {
                peaks[a].sqrt() * (norm(squares[a]) + rounding / extent.powi(a as i32).lo)
            };
            let root: Mag = (0..=cell.layout.powers[axis]).map(term).sum();
            let own = rising(axis) * peaks[cell.frame.remainder_degree() / 2];
            sliced = [peaks[0], peaks[0] * remainder + own, root * root];
            cell.layout.transform(axis, &axes[axis].factor, &mut cross);
        }
        *work += 4000 + 25 * cross.len();
        let cross_square = (norm(cross.iter().map(|each| each * each).sum()) + rounding).pow(2);
        let largest = weight.max(remainder).max(cross_square);
        largest.is_finite().then_some(())?;
        let size = |mean: Mag, sliced: Mag| Size { mean, sliced };
        Some(Self {
            axes,
            product,
            weight,
            one: size(Mag::ONE, sliced[0]),
            remainder: size(remainder, sliced[1]),
            cross_square: size(cross_square, sliced[2]),
        })
    }
}

#[cfg(test)]
mod tests {

    use super::super::tests::{NEARLY, Square};
    use super::{AxisMoments, Mag, Moments};
    use crate::numeric::tests::{assert_covers, assert_spares, ulps};

    #[test]
    fn a_slice_allows_for_all_that_may_flatten_the_threshold() {
        // The cross term and the remainder each take a half from a slope of 2.
        let square = Square {
            rising: 0.125,
            ..Square::of(&[(&[0], 2.0), (&[0, 1], 0.5)])
        };
        let moments = square.with(|cell| Moments::new(cell, &mut 0).unwrap());
        assert_covers(moments.one.sliced.get(), NEARLY * 0.5);
        assert_covers(moments.remainder.sliced.get(), NEARLY * 0.5 * 0.125);
        assert_covers(moments.remainder.mean.get(), NEARLY * 0.125 / 5.0);
    }

    #[test]
    fn the_diagonal_outweighs_every_error() {
        let total = |error: f64| {
            let sums = [1.0, 0.0, 1.0 / 3.0, 0.0, 0.2];
            AxisMoments::from_sums(&sums, [Mag::of(error), Mag::ONE], [3, 4])
                .unwrap()
                .total
        };
        assert_covers(total(0.01), 1.03);
        assert_spares(total(0.0), 1.0, 21);
    }

    #[test]
    fn a_cross_term_allows_for_the_rounding_of_its_transforms() {
        let with_diagonal = |entry: f64| {
            let mut factor = [[0.0; _]; _];
            (factor[0][0], factor[1][1]) = (1.0, entry);
            let axes = Vec::from([(); 2].map(|()| AxisMoments {
                total: 1.0,
                top: Mag::ZERO,
                factor,
            }));
            let square = Square::of(&[(&[0], 2.0), (&[0, 1], 1.0)]);
            square.with(|cell| Moments::from_axes(cell, axes, &mut 0).unwrap().cross_square)
        };
        // The term has 6 roundings, which a factor may magnify 8 times.
        let vanished = with_diagonal(0.0);
        assert_covers(vanished.mean.get(), ulps(48).powi(2));
        assert_covers(vanished.sliced.get(), 0.5 * ulps(48).powi(2));
        assert_spares(with_diagonal(1.0).mean.get(), 1.0, 2 * 48 + 10);
    }
}
