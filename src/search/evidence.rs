//! The formulas that the search reads under evidence.

use crate::model::Problem;
use crate::model::graph::{Graph, Id, Node};
use crate::tape::Tape;

/// A formula for the trials, and the two whose masses make the odds of a violation: the evidence with the given
/// formula, and with its negation. All three number their comparisons alike. `None` if the evidence cannot matter.
pub fn tapes(problem: &Problem, formula: Id) -> Option<(Tape, [Tape; 2])> {
    let (condition, mut graph) = (problem.condition()?, problem.graph.clone());
    let is_random = graph.randomness();
    is_random[formula.index()].then_some(())?;
    let sides = sides(&mut graph, formula, condition);
    let lead = if !problem.is_evidence_fixed() && problem.objective.is_none() {
        // Otherwise the trials would be drawn to designs at which the evidence is impossible.
        sides[0]
    } else {
        let parts = match &graph[formula] {
            Node::All(parts) => parts.to_vec(),
            _ => vec![formula],
        };
        let (random, walls): (Vec<Id>, Vec<Id>) =
            parts.into_iter().partition(|part| is_random[part.index()]);
        let (holds, ruled_out) = (graph.all(random), graph.not(condition));
        let excused = graph.any([holds, ruled_out]);
        graph.all(walls.into_iter().chain([excused]))
    };
    let compile = |formula: Id| Tape::compile(&graph, formula);
    Some((compile(lead), sides.map(compile)))
}

pub fn sides(graph: &mut Graph, formula: Id, condition: Id) -> [Id; 2] {
    [formula, graph.not(formula)].map(|own| graph.all([own, condition]))
}
