//! From the variables that evidence has moved back to the normal scores of the user's own.

use nalgebra::{DMatrix, DVector};

use crate::distribution::normal_score;
use crate::model::Problem;
use crate::model::graph::Id;

const DIFFERENCE: f64 = 1e-4;

/// Takes a point on a boundary and the direction across it, each by variable. The direction comes out along each
/// prior score, in units of its posterior deviation.
pub fn restore(
    problem: &Problem,
    design: &[f64],
    [scores, cosines]: [&mut [f64]; 2],
) -> Option<()> {
    let moved = problem.evidence.as_ref().map_or(&[][..], |own| &own.moved);
    if moved.is_empty() {
        return Some(());
    }
    let (graph, variables) = (&problem.graph, &problem.variables);
    let roots = Vec::<Id>::from_iter(moved.iter().map(|each| each.1));
    let read = Vec::from_iter(
        graph
            .reachable(&roots)
            .into_iter()
            .filter_map(|id| graph[id].variable()),
    );
    let is_moved = |index: &usize| moved.iter().any(|each| each.0 == *index);
    let mut rows = Vec::from_iter(moved.iter().map(|each| each.0));
    rows.extend(
        read.iter()
            .filter(|&index| *index < problem.named_variables().len() && !is_moved(index)),
    );

    let prior = |scores: &[f64]| {
        let standard = variables
            .iter()
            .zip(scores)
            .map(|(each, &score)| each.law.value_at(score));
        let values = graph.estimates(&roots, design, &Vec::from_iter(standard));
        let score = |(row, &index): (usize, &usize)| match roots.get(row) {
            Some(root) => {
                let tails = variables[index].law.tails(values[root.index()]);
                normal_score(tails.below.mid(), tails.above.mid())
            }
            None => scores[index],
        };
        DVector::from_iterator(rows.len(), rows.iter().enumerate().map(score))
    };
    let here = prior(scores);
    let slopes = DMatrix::from_columns(&Vec::from_iter(read.iter().map(|&index| {
        let mut beside = scores.to_vec();
        beside[index] += DIFFERENCE;
        (prior(&beside) - &here) / DIFFERENCE
    })));
    let covariance = &slopes * slopes.transpose();
    let along =
        slopes * DVector::from_iterator(read.len(), read.iter().map(|&index| cosines[index]));
    let gradient = covariance.clone().cholesky()?.solve(&along);
    read.iter().for_each(|&index| cosines[index] = 0.0);
    for (row, &index) in rows.iter().enumerate() {
        (scores[index], cosines[index]) =
            (here[row], gradient[row] * covariance[(row, row)].sqrt());
    }
    Some(())
}
