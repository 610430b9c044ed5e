//! Discrete variables with few values are taken case by case. Along a ray they would make the
//! margin jump, and the estimate with it.

use crate::search::sampler::Sampler;

const MOST_CASES: usize = 16;

/// One value for each of some variables.
#[derive(Clone)]
pub struct Case {
    /// By axis: a standard normal score that gives the value, or zero if the variable is free.
    pub scores: Vec<f64>,
    pub mass: f64,
}

/// No more than `most` cases, and the axes that they leave free.
pub fn split(variables: &[usize], sampler: &Sampler, most: usize) -> (Vec<Case>, Vec<usize>) {
    let outcomes = Vec::from_iter(variables.iter().map(|&each| sampler.outcomes(each)));
    // With no density at all, only the jumps along rays show which way to go.
    let has_density = outcomes.iter().any(Option::is_none);
    let mut cases = vec![Case {
        scores: vec![0.0; variables.len()],
        mass: 1.0,
    }];
    let mut free = Vec::new();
    for (axis, outcomes) in outcomes.into_iter().enumerate() {
        let fits = |outcomes: &Vec<_>| cases.len() * outcomes.len() <= most.min(MOST_CASES);
        let Some(outcomes) = outcomes.filter(|outcomes| has_density && fits(outcomes)) else {
            free.push(axis);
            continue;
        };
        let refined = |case: &Case, &(score, mass): &(f64, f64)| {
            let mut case = case.clone();
            (case.scores[axis], case.mass) = (score, case.mass * mass);
            case
        };
        let split = |case| outcomes.iter().map(move |outcome| refined(case, outcome));
        cases = cases.iter().flat_map(split).collect();
    }
    (cases, free)
}
