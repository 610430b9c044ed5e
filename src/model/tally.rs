//! A comparison of a sum of indicators with a constant, as logic: at least so many formulas hold.

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive, Zero};

use super::graph::{Graph, Id};
use super::linear::Linear;

/// A weight counts as so many repeats of its formula: on average at most this many, and a few more.
const MEAN_REPEATS: usize = 8;
const SPARE_REPEATS: usize = 32;

/// `sum > 0`, or `>=` unless strict. `indicated` gives the formula of a term that is 1 where that
/// holds, and otherwise 0. `None` unless two or more terms are such, and their weights have a
/// small common measure.
pub fn as_logic(
    graph: &mut Graph,
    (sum, strict): (&Linear, bool),
    mut indicated: impl FnMut(&mut Graph, Id) -> Option<Id>,
) -> Option<Id> {
    sum.terms.get(1)?;
    let (mut offset, mut parts) = (sum.offset.exact()?.clone(), Vec::new());
    let (mut numerator, mut denominator) = (BigInt::zero(), BigInt::one());
    for (term, weight) in &sum.terms {
        let (mut formula, weight) = (indicated(graph, *term)?, weight.exact()?);
        if weight.is_negative() {
            (formula, offset) = (graph.not(formula), offset + weight);
        }
        (numerator, denominator) = (
            numerator.gcd(weight.numer()),
            denominator.lcm(weight.denom()),
        );
        (denominator.bits() < 256).then_some(())?;
        parts.push((formula, weight.abs()));
    }
    (!numerator.is_zero()).then_some(())?;
    let (unit, mut repeated) = (BigRational::new(numerator, denominator), Vec::new());
    for (formula, weight) in &parts {
        let repeats = (weight / &unit).to_integer().to_usize()?;
        (repeated.len().checked_add(repeats)? <= MEAN_REPEATS * parts.len() + SPARE_REPEATS)
            .then_some(())?;
        repeated.extend(std::iter::repeat_n(*formula, repeats));
    }
    let needed = -offset / unit;
    let count = if strict {
        needed.floor().to_integer() + 1
    } else {
        needed.ceil().to_integer()
    };
    let count = count.max(BigInt::zero()).to_usize().unwrap_or(usize::MAX);
    Some(graph.at_least(count, repeated))
}
