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
pub const MOST_WORK: u64 = 4_000_000;

/// `None` unless every variable has rational masses, and every comparison is decided within the budget.
pub fn probability(
    (problem, formula): (&Problem, Id),
    parameters: &[Constant],
    interrupt: Interrupt,
) -> Option<BigRational> {
    let cases = outcomes((problem, formula), parameters, MOST_WORK, interrupt)?;
    let share = |(outcome, weight): (Node, BigRational)| match outcome {
        Node::Truth(holds) => Some(if holds { weight } else { BigRational::zero() }),
        _ => None,
    };
    cases.into_iter().map(share).sum()
}

/// What a formula or a number becomes at the values of its variables, with the chance of each. `None` unless
/// they all have rational masses, and so much work is enough.
pub fn outcomes(
    (problem, root): (&Problem, Id),
    parameters: &[Constant],
    most_work: u64,
    interrupt: Interrupt,
) -> Option<Vec<(Node, BigRational)>> {
    let whole = Event::at((problem, root), parameters);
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
                (work <= most_work && !interrupt()).then_some(())?;
                let case = event.given(variable, |_| value.clone());
                merged
                    .entry(case.key()?)
                    .or_insert((case, BigRational::zero()))
                    .1 += weight;
            }
        }
        cases = merged.into_values().collect();
    }
    let outcome = |(case, weight): (Event, _)| (case.graph[case.root].clone(), weight);
    Some(cases.into_iter().map(outcome).collect())
}
