//! Cuts: a comparison as a plane, give or take a remainder.
//!
//! If `g(t)` lies in `a·t + R` on the cube, then `{a·t + R.lo > 0} ⊆ {g > 0} ⊆ {g >= 0} ⊆
//! {a·t + R.hi >= 0}`. By inclusion and exclusion over the cube's corners, the share of its volume
//! with `a·t <= x` is `Σ_S (-1)^|S| (x + Σ|a| - 2Σ_S|a|)₊^m / (m! Π 2|a|)`. A set's probability is
//! its share of the volume times a value in the range of the density, relative to a flat one; so is
//! its complement's. Comparisons combine by Fréchet's bounds, which hold under any dependence:
//! `ΣP - (n - 1) <= P(all) <= min P`.

use smallvec::SmallVec;

use super::{Finding, Patch, Rule};
use crate::numeric::Interval;
use crate::numeric::taylor::Taylor;
use crate::tape::Gate;

/// The corner sum has `2^m` terms.
const MOST_SLOPES: usize = 7;
/// The corner sum cancels to about this fraction of its terms at worst.
const LEAST_BALANCE: f64 = 1e-8;

pub struct Cuts;

impl Rule for Cuts {
    fn useful_above(&self) -> f64 {
        3e-3
    }

    fn apply(&self, patch: &mut Patch) -> Option<Finding> {
        let tape = &patch.factor.tape;
        let comparisons: SmallVec<[Interval; 8]> = (0..tape.comparisons.len())
            .map(|index| {
                patch
                    .model(index)
                    .map_or(Interval::UNIT, |model| positive_share(model, patch))
            })
            .collect();
        let rest = |share: Interval| (Interval::ONE - share).meet(Interval::UNIT);
        let mut gates = SmallVec::<[Interval; 16]>::new();
        for gate in tape.logic.gates() {
            let inputs = gate.inputs().iter().map(|&input| gates[input]);
            gates.push(match *gate {
                Gate::Literal {
                    comparison,
                    negated: false,
                } => comparisons[comparison],
                Gate::Literal {
                    comparison,
                    negated: true,
                } => rest(comparisons[comparison]),
                Gate::All(_) => rest(any(inputs.map(rest))),
                Gate::Any(_) => any(inputs),
            });
        }
        Some(Finding {
            share: gates.pop()?,
            axis: None,
        })
    }
}

fn any(shares: impl Iterator<Item = Interval>) -> Interval {
    shares.fold(Interval::ZERO, |a, b| {
        Interval::new(a.lo.max(b.lo), (a + b).hi.min(1.0))
    })
}

fn positive_share(model: &Taylor, patch: &mut Patch) -> Interval {
    let size = |axis: usize| model.slope(axis).abs();
    let mut axes: SmallVec<[usize; 8]> = (0..patch.axes()).collect();
    axes.sort_by(|&a, &b| size(b).total_cmp(&size(a)));
    let (mut slopes, mut kept) = (SmallVec::<[f64; MOST_SLOPES]>::new(), 0u32);
    let (mut balance, mut unevenness) = (1.0, Interval::ONE);
    for &axis in axes.iter().take(MOST_SLOPES) {
        balance *= size(axis) / size(axes[0]);
        if balance >= LEAST_BALANCE
            && let Some(density) = patch.density(axis)
        {
            unevenness = unevenness * density.range * 2.0;
            slopes.push(size(axis));
            kept |= 1 << axis;
        }
    }
    let remainder = model.range_less_slopes(|axis| kept >> axis & 1 == 1);
    if slopes.is_empty() || !remainder.is_bounded() {
        return Interval::UNIT;
    }
    patch.effort.work += 200 + (20 << slopes.len());
    // The cube is symmetric, so `a·t + r > 0` has the volume of `a·t < r`.
    let probability = |offset: f64| {
        let volume = volume_below(&slopes, offset);
        (unevenness * volume).meet(Interval::ONE - unevenness * (Interval::ONE - volume))
    };
    Interval::new(probability(remainder.lo).lo, probability(remainder.hi).hi).meet(Interval::UNIT)
}

/// The share of the cube's volume with `slopes·t <= x`, for positive slopes.
fn volume_below(slopes: &[f64], x: f64) -> Interval {
    fn corners(slopes: &[f64], depth: Interval, power: i32) -> Interval {
        match slopes {
            _ if depth.hi <= 0.0 => Interval::ZERO,
            [] => depth.max(Interval::ZERO).powi(power),
            [first, rest @ ..] => {
                let beyond = depth - Interval::point(*first) * 2.0;
                corners(rest, depth, power) - corners(rest, beyond, power)
            }
        }
    }
    if x > 0.0 {
        return (Interval::ONE - volume_below(slopes, -x)).meet(Interval::UNIT);
    }
    let depth = slopes.iter().fold(Interval::point(x), |sum, &slope| {
        sum + Interval::point(slope)
    });
    let scale = slopes
        .iter()
        .zip(1..)
        .fold(Interval::ONE, |scale, (&slope, k)| {
            scale * slope * f64::from(2 * k)
        });
    (corners(slopes, depth, slopes.len() as i32) / scale).meet(Interval::UNIT)
}
