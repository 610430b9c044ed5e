//! The probability of a formula of discrete variables as a fraction, for when it is too near a level for
//! doubles to tell.
//!
//! Each variable in turn is split into its values, and cases that leave the same formula are merged.

use indexmap::IndexMap;
use num_rational::BigRational;
use num_traits::{One, Zero};

use super::Interrupt;
use super::rewrites::event::Event;
use crate::model::Problem;
use crate::model::graph::{Id, Node};
use crate::numeric::Constant;

/// The most nodes that are copied, and digits of 64 bits that are multiplied.
const MOST_WORK: u64 = 4_000_000;

/// `None` unless every variable has rational masses, and every comparison is decided within the budget.
pub fn probability(
    (problem, formula): (&Problem, Id),
    parameters: &[Constant],
    interrupt: Interrupt,
) -> Option<BigRational> {
    let whole = Event::at((problem, formula), parameters);
    let law = |variable: usize| Some((variable, problem.variables[variable].exact.as_ref()?));
    let variables = whole
        .nodes()
        .into_iter()
        .filter_map(|id| whole.graph[id].variable());
    let laws: Vec<_> = variables.map(law).collect::<Option<_>>()?;
    let (mut cases, mut work) = (vec![(whole, BigRational::one())], 0);
    for (variable, law) in laws {
        let mut merged = IndexMap::<Vec<Node>, (Event, BigRational)>::new();
        for (value, mass) in law.outcomes() {
            for (event, weight) in &cases {
                let weight = weight * &mass;
                work += event.graph.len() as u64 + (weight.denom().bits() / 64).pow(2);
                (work <= MOST_WORK && !interrupt()).then_some(())?;
                let case = event.given(variable, |_| value.clone());
                merged
                    .entry(case.key()?)
                    .or_insert((case, BigRational::zero()))
                    .1 += weight;
            }
        }
        cases = merged.into_values().collect();
    }
    let share = |(case, weight): (Event, BigRational)| match case.graph[case.root] {
        Node::Truth(holds) => Some(if holds { weight } else { BigRational::zero() }),
        _ => None,
    };
    cases.into_iter().map(share).sum()
}
