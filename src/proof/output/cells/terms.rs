//! The terms of a cell's series: `E (1 + iωr)·exp(iωℓ)` at each frequency, from integrals along single axes.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;

use super::piece::{Piece, Shape};
use crate::numeric::expansion::Frame;
use crate::numeric::{Interval, Mag};
use crate::proof::conditioning::rule::{
    ByPower, Integrand, LEAST_DIVISOR, Layout, Quad, Quadrature, Separation, integrate, to_ratios,
};

/// A cell, and the number's expansion on it.
pub struct Expanded<'a> {
    pub pieces: &'a [std::sync::Arc<Piece>],
    pub shapes: &'a [&'a Shape],
    pub frame: &'a Frame,
    pub layout: &'a Layout,
    pub separation: &'a Separation,
}

/// The mean of `θ`, the terms, and a bound on what their errors add to the series. `r` is left out if its size is
/// given as zero.
pub fn sum(
    cell: &Expanded,
    (count, period): (usize, f64),
    cross_size: Mag,
    allowance: f64,
    work: &mut usize,
) -> Option<(f64, Box<[Complex64]>, Mag)> {
    let (axes, blocks, step) = (cell.shapes.len(), (count + 1).div_ceil(4), TAU / period);
    let has_cross = cross_size != Mag::ZERO;
    // What an error in every term is multiplied by, with that in the mean.
    let harmonic = Mag::computed((1..=count).map(|k| 1.0 / (PI * k as f64)).sum(), count + 4);
    let weights = [harmonic, cross_size * (2 * count + 1) as f64 / period];
    let mut integrals = vec![ByPower::<Quad>::default(); blocks * axes];
    let (mut growths, mut mean) = ([Mag::ONE; 2], Interval::ZERO);
    for (axis, (piece, shape)) in cell.pieces.iter().zip(cell.shapes).enumerate() {
        let (own, power) = (
            &cell.separation.parts[axis].own,
            if has_cross {
                cell.layout.powers[axis]
            } else {
                0
            },
        );
        mean = (own.0.iter().zip(shape.means))
            .fold(mean, |sum, (&term, of_power)| sum + of_power * term);
        let integrand = Integrand {
            polynomial: own,
            rate: 0.0,
            size: Mag::computed(step * (4 * blocks) as f64, 4),
            power,
            roundings: 3 * (4 * blocks) + power + 4,
        };
        let by_power = |a: usize| cell.frame.extents[axis][a] / shape.sizes[a].get();
        let spread = (0..=power).map(by_power).fold(Mag::ONE, Mag::max);
        let (mass, share) = (
            piece.mass(),
            allowance / (weights[0] + weights[1] * spread).get() / axes as f64,
        );
        let quadrature = Quadrature::new(&piece.scaled(shape), &integrand, share * mass.lo)?;
        *work += 1000 + quadrature.nodes.len() * (80 + blocks * (3 + power));
        integrate(
            &quadrature,
            (mass.mid(), step),
            power,
            &mut integrals[axis..],
            axes,
        );
        let (error, of_mass) = (quadrature.error / mass.lo, mass.radius() / mass.lo);
        let common = Mag::ONE + of_mass + Mag::of(LEAST_DIVISOR) + Mag::roundings(8);
        growths = [
            growths[0] * (common + error),
            growths[1] * (common + error * spread),
        ];
    }
    *work += blocks * (100 + 20 * axes + if has_cross { 3 * cell.layout.len() } else { 0 });

    let (mut terms, mut scratch) = (Vec::with_capacity(4 * blocks), Vec::new());
    for (block, row) in integrals.chunks_exact_mut(axes).enumerate() {
        let plain = row
            .iter_mut()
            .fold(Quad::real(1.0), |all, own| all.times(to_ratios(own)));
        let crossed = match has_cross {
            true => plain.times(
                cell.layout
                    .evaluate(&cell.separation.cross, row, &mut scratch),
            ),
            false => Quad::default(),
        };
        for (lane, k) in (4 * block..).take(4).enumerate() {
            let of =
                |quad: Quad| Complex64::new(quad.re.as_array()[lane], quad.im.as_array()[lane]);
            match k {
                0 => mean += Interval::point(of(crossed).re),
                _ => terms.push(
                    (of(plain) + Complex64::new(0.0, step * k as f64) * of(crossed)).conj()
                        / (PI * k as f64),
                ),
            }
        }
    }
    terms.truncate(count);
    let rounding = Mag::ONE + Mag::roundings(4 * (8 * axes + cell.layout.len() + 16));
    let [plain, crossed] = growths.map(|growth| Mag::distance((growth * rounding).get(), 1.0));
    let mean = mean / period;
    let error = plain * weights[0] + crossed * weights[1] + mean.radius();
    (error.is_finite() && terms.iter().all(|term| term.is_finite()))
        .then(|| (mean.mid(), terms.into(), error))
}
