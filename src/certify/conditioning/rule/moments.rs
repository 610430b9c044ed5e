//! Upper bounds on the means of `1`, `ε` and `r²` under the weight `exp(rate·v)`.
//!
//! The weight tilts each axis alone, so these follow from moments along single axes.

use super::cross::{ByPower, Factor};
use super::quadrature::{Integrand, Quadrature};
use super::{Cell, polynomial::Polynomial};
use crate::certify::conditioning::side::Scaled;
use crate::numeric::Interval;
use crate::numeric::expansion::MAX_ORDER;
use crate::numeric::taylor::inflated;

/// The relative accuracy that a moment is computed to.
const ACCURACY: f64 = 1e-5;
/// Added to the diagonal, this share of it covers the rounding of a Cholesky factor (Higham,
/// Accuracy and Stability of Numerical Algorithms, section 10.1).
const CHOLESKY_ROUNDING: f64 = 1e-12;
/// The factors' action on `r` is within this share of the sum of its terms' sizes.
const TRANSFORM_ROUNDING: f64 = 1e-10;

/// Two ways to weigh a function `q ≥ 0` of the cell's axes, both over the cell's `weight`.
#[derive(Clone, Copy, Debug)]
pub struct Size {
    /// The integral of `q·exp(rate·v)`.
    pub mean: f64,
    /// The same, but along one axis the peak of the integrand over the least slope of the threshold.
    pub sliced: f64,
}

pub struct AxisMoments {
    /// At least the integral of `exp(rate·vᵢ)`. The rest are over this.
    pub total: f64,
    /// Of the remainder's power.
    pub top: f64,
    factor: Factor,
}

pub struct Moments {
    pub axes: Vec<AxisMoments>,
    /// The product of the axes' totals.
    pub product: Interval,
    /// That, times the exponential of `v`'s constant.
    pub weight: f64,
    pub one: Size,
    pub remainder: Size,
    pub cross_square: Size,
}

impl AxisMoments {
    fn new(cell: &Cell, axis: usize, work: &mut usize) -> Option<Self> {
        let (rate, top) = (cell.pivot.rate, cell.frame.remainder_degree());
        let size = cell.layout.powers[axis] + 1;
        let integrand = Integrand {
            polynomial: &cell.separation.parts[axis].majorant,
            rate,
            size: rate,
            power: top.max(2 * size - 2),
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
        let extent = cell.frame.extents[axis][1];
        let error = |power: usize| quadrature.error * extent.powi(power as i32);
        // By Cauchy and Schwarz, `size` times each error on the diagonal outweighs all the errors.
        let diagonal =
            |a: usize| (sums[2 * a] + size as f64 * error(2 * a)) * (1.0 + CHOLESKY_ROUNDING);
        let total = Some(diagonal(0)).filter(|total| total.is_normal() && *total > 0.0)?;
        let mut factor: Factor = [[0.0; _]; _];
        for a in 0..size {
            (diagonal(a) / total <= 4.0 * extent.powi(2 * a as i32)).then_some(())?;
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
            top: inflated((sums[top] + error(top)) / total),
            factor,
        })
    }
}

/// The axis along which the threshold is steepest at its least, and that slope, if it is positive.
fn steepest(cell: &Cell) -> Option<(usize, f64)> {
    let slopes = (cell.separation.parts.iter().zip(&cell.frame.reaches)).map(|(part, &reach)| {
        (part.own.derivative(1, reach) + Interval::symmetric(part.cross_slope)).mignitude()
    });
    slopes
        .enumerate()
        .filter(|&(_, slope)| slope > 0.0)
        .max_by(|a, b| a.1.total_cmp(&b.1))
}

/// For each `a`, bounds the peak of `u²ᵃ·exp(rate·vᵢ)` times the density of `u`.
fn peaks(axis: &Scaled, majorant: &Polynomial, rate: f64) -> Option<ByPower<f64>> {
    let mut peaks: ByPower<f64> = [0.0; _];
    for bin in axis.side.bins() {
        let u = axis.place(bin.range);
        let mut height = bin.density().peak * axis.scale() * majorant.most_weight(rate, u);
        height.is_finite().then_some(())?;
        for peak in &mut peaks {
            *peak = peak.max(inflated(height));
            height *= u.square().hi;
        }
    }
    Some(peaks)
}

impl Moments {
    /// `None` if doubles cannot bound them.
    pub fn new(cell: &Cell, work: &mut usize) -> Option<Self> {
        let (separation, rate) = (cell.separation, cell.pivot.rate);
        let axes = (0..cell.axes.len()).map(|axis| AxisMoments::new(cell, axis, work));
        let axes: Vec<_> = axes.collect::<Option<_>>()?;
        let product = (axes.iter()).fold(Interval::ONE, |product, axis| product * axis.total);
        let flat = inflated(separation.remainder.constant());
        let constant = Interval::point(separation.constant) + Interval::point(flat);
        let weight = (product * (constant * rate).exp()).hi;
        let rising = |axis: usize| separation.remainder.axes[axis].rising;
        let remainder = flat
            + (0..axes.len())
                .map(|i| rising(i) * axes[i].top)
                .sum::<f64>();

        let slice = steepest(cell).and_then(|(axis, slope)| {
            let peaks = peaks(&cell.axes[axis], &separation.parts[axis].majorant, rate)?;
            Some((axis, peaks.map(|peak| peak / axes[axis].total / slope)))
        });
        let norm =
            |squares: f64| inflated(squares).sqrt() + TRANSFORM_ROUNDING * separation.cross_size;
        let mut cross = separation.cross.clone();
        for axis in (0..axes.len()).filter(|&axis| slice.is_none_or(|(own, _)| own != axis)) {
            cell.layout.transform(axis, &axes[axis].factor, &mut cross);
        }
        let mut sliced = [f64::INFINITY; 3];
        if let Some((axis, peaks)) = slice {
            // Minkowski's inequality, over the powers of this axis.
            let squares = cell.layout.squares_by_power(axis, &cross);
            let extents = &cell.frame.extents[axis];
            let term = |a: usize| {
                let rounding = TRANSFORM_ROUNDING * separation.cross_size / extents[a];
                peaks[a].sqrt() * (inflated(squares[a]).sqrt() + rounding)
            };
            let root: f64 = (0..=cell.layout.powers[axis]).map(term).sum();
            let own = rising(axis) * peaks[cell.frame.remainder_degree() / 2];
            sliced = [peaks[0], peaks[0] * remainder + own, root * root];
            cell.layout.transform(axis, &axes[axis].factor, &mut cross);
        }
        *work += 4000 + 25 * cross.len();
        let cross_square = norm(cross.iter().map(|each| each * each).sum()).powi(2);
        (weight + remainder + cross_square)
            .is_finite()
            .then_some(())?;
        let size = |mean: f64, sliced: f64| Size { mean, sliced };
        Some(Self {
            axes,
            product,
            weight,
            one: size(1.0, sliced[0]),
            remainder: size(remainder, sliced[1]),
            cross_square: size(cross_square, sliced[2]),
        })
    }
}
