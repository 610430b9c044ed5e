//! The figures of an output of discrete variables, from its values and their exact masses. Only these can tell
//! that the distribution function is exactly at a quantile's level.

use num_rational::BigRational;
use num_traits::{One, Zero};

use super::figures::{Figure, Figures};
use super::request::{Purpose, Request};
use crate::model::graph::Node;
use crate::numeric::{Constant, Interval, decimal};

/// `None` if some value is not known to be a number or to be undefined.
pub fn narrow(
    known: &mut Figures,
    request: &Request,
    outcomes: Vec<(Node, BigRational)>,
) -> Option<()> {
    let mut atoms = Vec::<(Constant, BigRational)>::new();
    for (outcome, mass) in outcomes {
        match outcome {
            Node::Constant(value) => atoms.push((value, mass)),
            Node::Undefined => {}
            _ => return None,
        }
    }
    let defined: BigRational = atoms.iter().map(|atom| &atom.1).sum();
    known.narrow(
        Figure::Undefined,
        decimal::enclose(&(BigRational::one() - &defined)),
    );
    if defined.is_zero() {
        return Some(());
    }
    for end in [0, 1] {
        let place_of = |atom: &(Constant, _)| atom.0.enclosure().ends()[end];
        atoms.sort_by(|a, b| place_of(a).total_cmp(&place_of(b)));
        let totals = Vec::from_iter(atoms.iter().scan(BigRational::zero(), |total, atom| {
            *total += &atom.1;
            Some(total.clone())
        }));
        for (place, level) in request.levels.iter().enumerate() {
            let wanted = level
                .probability
                .exact()
                .filter(|_| !level.is_widened)
                .cloned()
                .or_else(|| BigRational::from_float(level.tails.below.ends()[end]))?
                * &defined;
            let value = place_of(
                &atoms[totals
                    .partition_point(|total| *total < wanted)
                    .min(atoms.len() - 1)],
            );
            let mut ends = Interval::ENTIRE.ends();
            ends[end] = value;
            known.narrow(Figure::Quantile(place), Interval::new(ends[0], ends[1]));
        }
    }

    let atoms = Vec::from_iter(
        atoms
            .into_iter()
            .map(|(value, mass)| (value, decimal::enclose(&mass))),
    );
    let integral = |(clamp, centre): (Interval, f64), order: i32| {
        let term = |(value, mass): &(Constant, Interval)| {
            (value.enclosure().clamped(clamp) - Interval::point(centre)).powi(order) * *mass
        };
        atoms
            .iter()
            .map(term)
            .fold(Interval::ZERO, |sum, term| sum + term)
    };
    for (figure, order) in [(Figure::Mean, 1), (Figure::Mean, 1), (Figure::Std, 2)] {
        let clamp = known.whole_clamp(request)?;
        known.narrow_moment(request, (figure, clamp), integral(clamp, order));
    }
    for place in 0..request.tails.len() {
        let clamp = known.tail_clamp(request, place)?;
        known.narrow_tail_mean(request, (place, clamp), integral(clamp, 1), 1.0);
    }
    for (place, threshold) in request.thresholds.iter().enumerate() {
        let (cut, mut masses) = (threshold.cut.enclosure(), [Interval::ZERO; 2]);
        for (value, mass) in &atoms {
            let is_above = match value.enclosure() {
                own if own.lo > cut.hi || own.hi < cut.lo => Some(own.lo > cut.hi),
                _ => value
                    .minus(&threshold.cut)
                    .is_positive(threshold.purpose != Purpose::Below),
            };
            match is_above {
                Some(is_above) => masses[usize::from(is_above)] += *mass,
                None => masses = masses.map(|each| each + mass.hull(Interval::ZERO)),
            }
        }
        known.narrow_chance(request, place, known.conditional(masses));
    }
    Some(())
}
