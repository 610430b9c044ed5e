//! A bound on the least cost by Lagrange's duality.
//!
//! If no `φⱼ` is negative at a design that meets the demands, then it costs at least `cost - Σ λⱼφⱼ`, for any `λⱼ ≥ 0`. The
//! least of that over all designs is found for each group of terms that share parameters. For an allocation of tolerances
//! those are one each, so the work is linear in the parts. The `φⱼ` are the demands that chance does not enter, and
//! planes below the quantiles of stacks.

use super::Context;
use super::quantile_plane::Quantiles;
use crate::model::Parameter;
use crate::model::graph::{Graph, Id, Node};
use crate::model::linear::{Linear, add_multiple};
use crate::numeric::Interval;
use crate::proof::output::{Support, peak};
use crate::proof::parametric::{Flow, Limits, Stack};
use crate::proof::polarity::Polarity;
use crate::proof::rewrites::event::Event;
use crate::proof::{Effort, Interrupt};
use crate::strategy::Method;
use crate::strategy::parametric::multipliers;

const MOST_NODES: usize = 20_000;
/// On the least of each group of terms.
const GROUP_WORK: u64 = 20_000_000;

/// No design that meets the demands costs less. `worst` has a point for each demand, whose design should be about the
/// cheapest and whose ranges are where that does worst. The bound aims to be within `gap` of its cost.
pub fn dual_bound(
    context: Context,
    worst: &[Vec<f64>],
    (gap, most_work): (f64, u64),
    interrupt: Interrupt,
) -> (f64, Effort) {
    let (problem, mut effort) = (context.problem, Effort::default());
    let objective = problem.objective.as_ref().expect("it has a cost");
    if !context.settings.allows(Method::Duality)
        || problem.graph.len() > MOST_NODES
        || worst.is_empty()
    {
        return (f64::NEG_INFINITY, effort);
    }
    let (mut graph, laws, design) = (problem.graph.clone(), problem.laws(), &worst[0]);
    let cost = graph.estimates(&[objective.cost], design, &[])[objective.cost.index()];
    let quantiles = |most_work| Quantiles {
        context: Context {
            memory_limit: context.memory_limit / 16,
            ..context
        },
        precision: (0.6 * gap / cost.abs().max(1e-300) / (problem.parameters.len() + 2) as f64)
            .clamp(1e-7, 2e-3),
        most_work,
        interrupt,
    };
    let mut limits = Vec::new();
    for (demand, point) in objective
        .demands
        .iter()
        .zip(worst)
        .take_while(|_| !interrupt())
    {
        let formula = problem.formula_in_scenario(&mut graph, demand.formula, point);
        let flow = Flow::new(&graph, formula);
        let own =
            Some(Limits::of(&mut graph, &flow)).filter(|own| own.polarity == Polarity::Positive);
        match own {
            Some(own) if !demand.is_random => {
                limits.extend(own.each.iter().map(|limit| limit.value))
            }
            Some(own) if problem.condition().is_none() => {
                for stack in Stack::among(&mut graph, &own, &laws).0 {
                    let quantiles = quantiles(most_work.saturating_sub(effort.work));
                    limits.extend(quantiles.plane(
                        (&mut graph, &stack),
                        (design, demand.level.most_violation.hi),
                        &mut effort,
                    ));
                }
            }
            _ => {}
        }
    }
    let mut lagrangian = objective.cost;
    if !limits.is_empty() {
        let weights = multipliers(
            &graph,
            (objective.cost, &limits),
            (problem.free_parameters(), design),
        );
        for (limit, weight) in limits
            .into_iter()
            .zip(weights)
            .filter(|each| each.1 > 0.0 && each.1.is_finite())
        {
            lagrangian = add_multiple(
                &mut graph,
                lagrangian,
                &Interval::point(-weight).into(),
                limit,
            );
        }
    }
    let before = effort.work;
    let least = least(
        (&graph, lagrangian),
        &problem.parameters,
        (gap / 8.0, &mut effort.work),
        interrupt,
    );
    context
        .settings
        .count(Method::Duality, true, effort.work - before);
    (least, effort)
}

/// At most a number's least value, where it has one.
fn least(
    (source, number): (&Graph, Id),
    parameters: &[Parameter],
    (width, work): (f64, &mut u64),
    interrupt: Interrupt,
) -> f64 {
    let Event { mut graph, root } =
        Event::rewritten(source, number, |graph, id, _| match source[id] {
            Node::Parameter(axis) => Some(graph.variable(axis)),
            _ => None,
        });
    let (Linear { offset, terms, .. }, zero) = (Linear::of(&graph, root).0, graph.constant(0));
    let groups = graph.independent_groups(
        terms
            .into_iter()
            .map(|term| (term.clone(), term.0))
            .collect(),
    );
    let (supports, width) = (
        Vec::from_iter(parameters.iter().map(Support::of_parameter)),
        width / groups.len() as f64,
    );
    let mut total = offset.enclosure();
    for group in groups {
        let sum = group.iter().fold(zero, |sum, (term, weight)| {
            add_multiple(&mut graph, sum, weight, *term)
        });
        let (mut peak, _) = peak((&graph, sum), true, &supports);
        peak.refine(GROUP_WORK, |found| found.width() <= width, interrupt);
        *work += peak.work();
        if !peak.enclosure().hi.is_finite() {
            return f64::NEG_INFINITY;
        }
        total = total - Interval::point(peak.enclosure().hi);
    }
    total.lo
}
