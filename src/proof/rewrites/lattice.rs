//! The sum of two discrete variables whose values are multiples of one step, by a convolution.
//!
//! The far tail of a count is one outcome whose value is known only to lie in a range. All that such outcomes
//! take part in becomes one more of them, and so do outcomes that are hardly likelier.

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, ToPrimitive, Zero};

use super::Planner;
use super::discrete::Outcomes;
use crate::numeric::convolution::convolve;
use crate::numeric::{Binary, Constant, Interval, Mag};

/// Of the lattice.
const MOST_POINTS: usize = 1 << 15;
/// An outcome with an inexact value must be rarer than this.
const FAR: f64 = 1e-30;

/// `a + b` or `a - b`. `None` if they lie on no short lattice, or if interrupted.
pub fn on_lattice(op: Binary, [a, b]: [&Outcomes; 2], planner: &mut Planner) -> Option<Outcomes> {
    planner.spend(4 * (a.len() + b.len()))?;
    let signed = |outcomes: &Outcomes, is_negated: bool| {
        Vec::from_iter(outcomes.iter().map(|(value, &mass)| {
            (
                if is_negated {
                    value.negated()
                } else {
                    value.clone()
                },
                mass,
            )
        }))
    };
    let terms = [signed(a, false), signed(b, op == Binary::Sub)];
    let (mut step, mut origins, mut far) = (BigRational::zero(), Vec::new(), Interval::ZERO);
    for own in &terms {
        let origin = own.iter().filter_map(|each| each.0.exact()).min()?;
        for (value, mass) in own {
            let Some(value) = value.exact() else {
                far += *mass;
                continue;
            };
            let offset = value - origin;
            step = BigRational::new(
                step.numer().gcd(offset.numer()),
                step.denom().lcm(offset.denom()),
            );
            (step.denom().bits() < 64).then_some(())?;
        }
        origins.push(origin);
    }
    (far.hi < FAR && !step.is_zero()).then_some(())?;
    let ends = |term: usize| {
        let mut ends = [Vec::new(), Vec::new()];
        for (value, mass) in terms[term]
            .iter()
            .filter_map(|(value, mass)| Some((value.exact()?, mass)))
        {
            let place = ((value - origins[term]) / &step)
                .to_usize()
                .filter(|&place| place < MOST_POINTS / 2)?;
            for (own, end) in ends.iter_mut().zip([mass.lo.max(0.0), mass.hi]) {
                own.resize(own.len().max(place + 1), 0.0);
                own[place] = end;
            }
        }
        Some(ends)
    };
    let ([least_a, most_a], [least_b, most_b]) = (ends(0)?, ends(1)?);
    planner.effort.work += (most_a.len() * most_b.len() / 2) as u64;
    let (least, most) = (
        convolve(&least_a, &least_b, planner.interrupt)?,
        convolve(&most_a, &most_b, planner.interrupt)?,
    );
    let is_reached = |own: &[f64]| Vec::from_iter(own.iter().map(|&mass| f64::from(mass > 0.0)));
    let ways = convolve(
        &is_reached(&most_a),
        &is_reached(&most_b),
        planner.interrupt,
    )?;

    let (origin, roundings) = (origins[0] + origins[1], a.len().min(b.len()) + 2);
    let (mut outcomes, mut rest) = (Outcomes::new(), far.hull(Interval::ZERO));
    for (place, (&least, &most)) in least
        .iter()
        .zip(&most)
        .enumerate()
        .filter(|each| ways[each.0] > 0.0)
    {
        let mass = (Interval::new(least, most)
            + (Mag::of(most) * Mag::roundings(roundings)).ball())
        .meet(Interval::UNIT);
        if far.hi > 0.0 && mass.hi < 1e-3 * far.hi {
            rest += mass;
        } else {
            outcomes.insert((&origin + &step * (BigInt::one() * place)).into(), mass);
        }
    }
    let range = |own: &Vec<(Constant, Interval)>| {
        own.iter()
            .map(|each| each.0.enclosure())
            .reduce(Interval::hull)
    };
    if far.hi > 0.0 {
        outcomes.insert((range(&terms[0])? + range(&terms[1])?).into(), rest);
    }
    Some(outcomes)
}
