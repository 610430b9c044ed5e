//! The cheapest design whose estimated reliability indices reach given levels.

mod model;
mod sqp;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use self::model::{Model, focused_index_above};
use self::sqp::{Iterate, Program, Tangent};
use super::polish::rounding::round_within;
use super::sampler::Sampler;
use super::space::Space;
use super::stepped::{branch_and_bound, pinned};
use super::{Focus, Interrupt};
use crate::model::graph::{Id, Node};
use crate::model::{Objective, Parameter, Problem};

const STARTS: usize = 12;
/// How many of their ends are followed up.
const FINALISTS: usize = 3;
/// With more parameters, none is tried afresh on its own.
const MOST_SWEPT: usize = 32;
/// The relaxations that are solved for discrete parameters.
const MOST_RELAXATIONS: usize = 200;
/// A constraint that is missed by less counts as met.
const NEARLY: f64 = 1e-6;
/// A design this far out, along a parameter with no bound, is taken to be running away.
const RUNAWAY: f64 = 1e18;

/// What is asked of one demand: of its index if it is random, and otherwise of its margin.
#[derive(Clone)]
pub struct Level {
    pub demand: usize,
    /// The values of the ranges at which it is asked. They come last in a point.
    pub scenario: Vec<f64>,
    /// If it has one, its index is estimated from this.
    pub focus: Option<Arc<Focus>>,
    pub wanted: f64,
    /// How far off that may be, for the sake of fewer digits.
    pub play: f64,
}

pub struct Design {
    pub point: Vec<f64>,
    /// For each level, how far it is above its level, and what a unit more would cost.
    pub surpluses: Vec<f64>,
    pub prices: Vec<f64>,
    rank: (f64, f64),
}

impl Design {
    fn new((at, prices): (Iterate, Vec<f64>)) -> Self {
        let surpluses: Vec<f64> = at.constraints.iter().map(|each| each.value).collect();
        let missed = |surplus: &f64| (-surplus - NEARLY).max(0.0);
        let shortfall = surpluses.iter().map(missed).sum();
        let cost = at.cost.value;
        let cost = if cost.is_nan() { f64::INFINITY } else { cost };
        Self {
            point: at.point,
            surpluses,
            prices,
            rank: (shortfall, cost),
        }
    }

    pub fn cost(&self) -> f64 {
        self.rank.1
    }

    pub fn seems_feasible(&self) -> bool {
        self.rank.0 == 0.0
    }

    pub fn runs_away(&self, parameters: &[Parameter]) -> bool {
        (self.point.iter().zip(parameters))
            .any(|(x, parameter)| x.abs() > RUNAWAY && !parameter.domain.is_bounded())
    }
}

fn by_rank(a: &Design, b: &Design) -> std::cmp::Ordering {
    (a.rank.0.total_cmp(&b.rank.0)).then(a.rank.1.total_cmp(&b.rank.1))
}

pub struct Designer<'a> {
    problem: &'a Problem,
    objective: &'a Objective,
    cost_nodes: Vec<Id>,
    models: Vec<Model<'a>>,
    interrupt: Interrupt<'a>,
}

impl<'a> Designer<'a> {
    /// `None` if interrupted, or if there is no objective. The ranges must be pinned.
    pub fn new(problem: &'a Problem, interrupt: Interrupt<'a>) -> Option<Self> {
        let objective = problem.objective.as_ref()?;
        let model = |demand| (!interrupt()).then(|| Model::new(problem, demand, interrupt));
        Some(Self {
            problem,
            objective,
            cost_nodes: problem.graph.reachable(&[objective.cost]),
            models: objective.demands.iter().map(model).collect::<Option<_>>()?,
            interrupt,
        })
    }

    /// The best of a few different local optima of the crude model, from many starts.
    pub fn promising(&self, levels: &[Level]) -> Vec<Vec<f64>> {
        let space = Space::new(&self.problem.parameters);
        let sampler = Sampler::new(self.problem);
        let size = self.problem.parameters.len();
        let spread = |trial: usize| space.spread_point(trial, &sampler.start(trial as u32, size));
        let solve = |start| self.solve(&space, start, levels, false);
        let others = (1..STARTS).map(spread).take_while(|_| !(self.interrupt)());
        let mut found = vec![solve(space.first_point())];
        found.extend(others.map(solve));

        found.sort_by(by_rank);
        // Where each parameter has several good values, independent starts miss the best combination.
        for axis in (0..size).take_while(|_| size <= MOST_SWEPT && !(self.interrupt)()) {
            for end in space.window(axis, found[0].point[axis], 2.0) {
                let mut start = found[0].point.clone();
                start[axis] = 0.9f64.mul_add(end - start[axis], start[axis]);
                let other = solve(start);
                found.insert(usize::from(by_rank(&other, &found[0]).is_ge()), other);
            }
        }
        found.sort_by(by_rank);
        let is_near = |a: &[f64], b: &[f64]| {
            (0..size).all(|axis| (a[axis] - b[axis]).abs() <= 0.01 * space.span(axis, a[axis]))
        };
        let mut distinct: Vec<Vec<f64>> = Vec::new();
        for Design { point, .. } in found {
            if distinct.len() < FINALISTS && !distinct.iter().any(|other| is_near(other, &point)) {
                distinct.push(point);
            }
        }
        distinct
    }

    /// The best design with allowed values that these starts lead to, or else the nearest.
    pub fn best(&self, starts: Vec<Vec<f64>>, levels: &[Level]) -> Design {
        let from = |start| self.best_from(start, levels);
        let best = starts.into_iter().map(from).min_by(by_rank);
        best.expect("there is a start")
    }

    fn best_from(&self, start: Vec<f64>, levels: &[Level]) -> Design {
        let parameters = &self.problem.parameters;
        let solve =
            |ranges: &[Parameter], start| self.solve(&Space::new(ranges), start, levels, true);
        let relaxed = solve(parameters, start);
        if parameters.iter().all(|each| each.allowed.is_none()) {
            return self.shortened(relaxed, levels);
        }
        let relax = |ranges: &[Parameter], start| {
            let design = (!(self.interrupt)()).then(|| solve(ranges, start));
            let design = design.filter(Design::seems_feasible)?;
            Some((design.point, design.rank.1))
        };
        let found = branch_and_bound(parameters, relaxed.point.clone(), MOST_RELAXATIONS, relax);
        let (ranges, point) = found.unwrap_or_else(|| {
            let point = self.problem.nearest_allowed(&relaxed.point);
            (pinned(parameters.clone(), &point), point)
        });
        self.shortened(solve(&ranges, point), levels)
    }

    fn solve(
        &self,
        space: &Space,
        mut start: Vec<f64>,
        levels: &[Level],
        casts_rays: bool,
    ) -> Design {
        let evaluate = |point| self.evaluate(point, levels, casts_rays);
        let is_lost =
            |each: &Tangent| each.value < 0.0 && each.gradient.iter().all(|&slope| slope == 0.0);
        if casts_rays && evaluate(start.clone()).constraints.iter().any(is_lost) {
            start = self.solve(space, start, levels, false).point;
        }
        // An exact tie has no margin to follow.
        if !casts_rays {
            let nudge =
                |axis: usize, x: f64| 1e-9 * space.span(axis, x) * (axis as f64 + 1.0).sin();
            start = space.clamped(|axis| start[axis] + nudge(axis, start[axis]));
        }
        let program = Program {
            space,
            evaluate,
            interrupt: self.interrupt,
        };
        Design::new(program.minimise(start))
    }

    /// Whether a demand's slopes are too rough to tell the cheapest design from those around it.
    pub fn is_rough(&self, demand: usize) -> bool {
        let is_open = |each: &&Parameter| !each.is_pinned;
        self.models[demand].is_rough() && self.problem.parameters.iter().filter(is_open).count() > 1
    }

    /// How far a design seems to be above a level.
    pub fn surplus(&self, point: &[f64], level: &Level) -> f64 {
        self.constraint(point, level, true).value
    }

    /// The design near a start at which the random demand that is least above its level is furthest above it. Discrete
    /// parameters stay as they are.
    pub fn balanced(&self, start: &[f64], levels: &[Level]) -> Vec<f64> {
        let (size, mut parameters) = (start.len(), pinned(self.problem.parameters.clone(), start));
        parameters.push(Parameter::unbounded());
        // The last coordinate is how far that is.
        let evaluate = |point: Vec<f64>| {
            let constraint = |level: &Level| {
                let (mut own, weight) = (
                    self.constraint(&point[..size], level, true),
                    f64::from(self.objective.demands[level.demand].is_random),
                );
                own.value -= weight * point[size];
                own.gradient.push(-weight);
                own
            };
            let gradient = (0..=size).map(|axis| -f64::from(axis == size)).collect();
            Iterate {
                constraints: levels.iter().map(constraint).collect(),
                cost: Tangent {
                    value: -point[size],
                    gradient,
                },
                point,
            }
        };
        let program = Program {
            space: &Space::new(&parameters),
            evaluate,
            interrupt: self.interrupt,
        };
        program.minimise([start, &[0.0]].concat()).0.point[..size].to_vec()
    }

    fn constraint(&self, point: &[f64], level: &Level, casts_rays: bool) -> Tangent {
        let point = &[
            &point[..point.len() - level.scenario.len()],
            &level.scenario,
        ]
        .concat();
        let (model, is_random) = (
            &self.models[level.demand],
            self.objective.demands[level.demand].is_random,
        );
        match (is_random, casts_rays && !(self.interrupt)(), &level.focus) {
            (true, true, Some(focus)) => focused_index_above(focus, point, level.wanted),
            (true, true, None) => model.index_above(point, level.wanted),
            (true, false, _) => model.margin(point, level.wanted).0,
            (false, ..) => {
                let mut margin = model.margin(point, 0.0).0;
                margin.value -= level.wanted;
                margin
            }
        }
    }

    fn evaluate(&self, point: Vec<f64>, levels: &[Level], casts_rays: bool) -> Iterate {
        let constraints = levels
            .iter()
            .map(|level| self.constraint(&point, level, casts_rays));
        Iterate {
            constraints: constraints.collect(),
            cost: self.cost(&point),
            point,
        }
    }

    /// With its gradient, in reverse mode.
    fn cost(&self, point: &[f64]) -> Tangent {
        let (graph, root) = (&self.problem.graph, self.objective.cost);
        let (values, mut adjoints) = (
            graph.estimates(&[root], point, &[]),
            vec![0.0; root.index() + 1],
        );
        let mut gradient = vec![0.0; point.len()];
        adjoints[root.index()] = 1.0;
        for id in self.cost_nodes.iter().rev() {
            let (adjoint, value) = (adjoints[id.index()], values[id.index()]);
            let mut pass = |to: Id, slope: f64| {
                adjoints[to.index()] += if slope.is_finite() {
                    adjoint * slope
                } else {
                    0.0
                }
            };
            match graph[*id] {
                Node::Parameter(axis) => gradient[axis] = adjoint,
                Node::Unary(op, a) => pass(a, op.slope(values[a.index()], value)),
                Node::Binary(op, a, b) => {
                    let (left, right) = op.slopes(values[a.index()], values[b.index()], value);
                    pass(a, left);
                    pass(b, right);
                }
                _ => {}
            }
        }
        let value = values[root.index()];
        Tangent { value, gradient }
    }

    /// With as few digits as the levels' play allows.
    fn shortened(&self, design: Design, levels: &[Level]) -> Design {
        let space = Space::new(&self.problem.parameters);
        let prices = design.prices.iter().zip(levels);
        let worth: f64 = prices.map(|(price, level)| price * level.play).sum();
        let rounded = |digits: i32| -> Vec<f64> {
            let round = |(axis, &x): (usize, &f64)| {
                let span = space.span(axis, x);
                let scale = span.min(x.abs().max(1e-3 * span));
                match self.problem.parameters[axis].allowed {
                    Some(_) => x,
                    None => space.clamp(axis, round_within(x, scale, digits)),
                }
            };
            design.point.iter().enumerate().map(round).collect()
        };
        let is_cheap = |point: &Vec<f64>| {
            (self.cost(point).value - design.rank.1).abs() <= worth + 1e-12 * design.rank.1.abs()
        };
        let is_as_good = |at: &Iterate| {
            let mut demands = at.constraints.iter().zip(&design.surpluses).zip(levels);
            demands.all(|((now, before), level)| now.value >= before.min(0.0) - level.play)
        };
        let choices = (1..12).take_while(|_| !(self.interrupt)()).map(rounded);
        let evaluate = |point| self.evaluate(point, levels, true);
        match choices.filter(is_cheap).map(evaluate).find(is_as_good) {
            Some(at) => Design {
                rank: design.rank,
                ..Design::new((at, design.prices))
            },
            None => design,
        }
    }
}
