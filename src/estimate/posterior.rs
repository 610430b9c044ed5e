//! Sampling under evidence.
//!
//! A likelihood is a test of a variable of its own, so the posterior is the prior within an event. Subset simulation
//! reaches that event however narrow or far off it is, and keeps every mode (Straub and Papaioannou, 2015).

use std::sync::Arc;

use nalgebra::DMatrix;

use super::limit_state::LimitState;
use super::steps::covariance;
use super::subset::Subsets;
use super::{STREAM, Sampled, Sampling};
use crate::distribution::{Law, QuantileCurve};
use crate::model::Problem;
use crate::model::graph::{Id, Node};
use crate::model::linear::add_multiple;
use crate::numeric::curve::Registration;
use crate::numeric::{Interval, Rising, Unary};
use crate::search::{Interrupt, Search, first_point};
use crate::tape::{BATCH, Batch, Tape};

/// Of about a thousand draws each.
const GUIDE_ROUNDS: usize = 8;
/// A guide's variables each read all of those before them.
const MOST_MOVED: usize = 64;

/// Batches of normal scores, given a formula.
pub struct Draws {
    /// The variable of each axis.
    pub variables: Vec<usize>,
    pub scores: Vec<Vec<Batch>>,
}

/// `None` if no outcome was found at which the formula holds.
pub fn draws(
    (problem, formula): (&Problem, Id),
    point: &[f64],
    rounds: usize,
    interrupt: Interrupt,
) -> Option<Draws> {
    let search = Search::plain(problem, Tape::compile(&problem.graph, formula));
    (!search.tape.variables.is_empty() && search.prepare(interrupt)).then_some(())?;
    let mut state = LimitState::new(&search, point);
    state.sign = -1.0;
    let scores = Subsets::sample(&mut state, rounds, &mut search.rng(STREAM), interrupt)?;
    Some(Draws {
        variables: search.tape.variables.clone(),
        scores,
    })
}

/// A problem for the search, whose rays would miss a narrow likelihood. In place of the tests, the variables that they
/// read have normal scores with the posterior's mean and covariance. `None` if the problem itself must do.
pub fn guide(problem: &Problem, interrupt: Interrupt) -> Option<Problem> {
    let tests = problem.evidence.as_ref()?.tests;
    let is_movable = |id: Id| !matches!(problem.graph[id], Node::Pick(..) | Node::Parameter(_));
    (problem
        .graph
        .reachable(&[tests])
        .into_iter()
        .all(is_movable))
    .then_some(())?;
    let point = first_point(&problem.parameters);
    let Draws { variables, scores } = draws((problem, tests), &point, GUIDE_ROUNDS, interrupt)?;
    let count = variables.partition_point(|&index| index < problem.named_variables().len());
    (count <= MOST_MOVED).then_some(())?;
    let columns = scores.len() * BATCH;
    let samples = DMatrix::from_fn(count, columns, |axis, at| {
        scores[at / BATCH][axis][at % BATCH]
    });
    let (mean, covariance) = covariance(samples);
    let factor = covariance.cholesky()?.unpack();

    let mut guide = problem.clone();
    let (mut normals, mut moves) = (Vec::new(), Vec::new());
    for (axis, &variable) in variables[..count].iter().enumerate() {
        normals.push(guide.add_variable(Law::normal()));
        let graph = &mut guide.graph;
        let mut node = graph.constant(Interval::point(mean[axis]));
        for (other, &normal) in normals.iter().enumerate() {
            node = add_multiple(
                graph,
                node,
                &Interval::point(factor[(axis, other)]).into(),
                normal,
            );
        }
        let law = &problem.variables[variable].law;
        if !law.is_standard_normal() {
            let curve = Arc::new(Registration::new(QuantileCurve::new(law.clone())));
            node = graph.unary(Unary::Rising(Rising::Curve(curve.0)), node);
            guide.variables.last_mut()?.curve = Some(curve);
        }
        moves.push((variable, node));
    }
    guide.evidence.as_mut()?.tests = guide.graph.truth(true);
    guide.move_variables(&moves);
    Some(guide)
}

/// Of the evidence with the constraint, and with its negation.
pub struct Ratio<'a>(pub [Sampling<'a>; 2]);

impl Ratio<'_> {
    /// Each side's mass and its relative variance.
    fn masses(&self) -> [Option<(f64, f64)>; 2] {
        self.0.each_ref().map(|side| {
            let found = side.estimate()?;
            let mass = if found.is_of_violation {
                1.0 - found.probability
            } else {
                found.probability
            };
            Some((mass, (found.standard_error / mass).powi(2)))
        })
    }

    pub fn estimate(&self) -> Option<Sampled> {
        let [holds, fails] = self.masses();
        let (holds, fails) = (holds?, fails?);
        let share = holds.0.min(fails.0) / (holds.0 + fails.0);
        Some(Sampled {
            probability: share,
            is_of_violation: fails.0 <= holds.0,
            standard_error: share * (1.0 - share) * (holds.1 + fails.1).sqrt(),
        })
    }

    /// Works on the side whose error falls most for the work.
    pub fn step(&mut self, interrupt: Interrupt) -> Option<()> {
        let [holds, fails] = [0, 1].map(|side| {
            let variance = self.masses()[side].map_or(1.0, |own| own.1);
            variance / (1.0 + self.0[side].work() as f64)
        });
        self.0[usize::from(fails > holds)].step(interrupt)
    }
}

/// The sampling of a constraint, under any evidence.
pub enum Estimator<'a> {
    Plain(Box<Sampling<'a>>),
    Conditional(Box<Ratio<'a>>),
}

impl<'a> Estimator<'a> {
    /// `searches` has the constraint's, or else those of the two sides.
    pub fn new(searches: &'a [Search<'a>], point: &[f64], interrupt: Interrupt) -> Option<Self> {
        let start = |search| Sampling::new(search, point, interrupt);
        Some(match searches {
            [holds, fails] => Self::Conditional(Box::new(Ratio([start(holds)?, start(fails)?]))),
            _ => Self::Plain(Box::new(start(searches.first()?)?)),
        })
    }

    pub fn work(&self) -> u64 {
        match self {
            Self::Plain(own) => own.work(),
            Self::Conditional(own) => own.0.iter().map(Sampling::work).sum(),
        }
    }

    pub fn estimate(&self) -> Option<Sampled> {
        match self {
            Self::Plain(own) => own.estimate(),
            Self::Conditional(own) => own.estimate(),
        }
    }

    /// Does a little more. `None` if interrupted.
    pub fn step(&mut self, interrupt: Interrupt) -> Option<()> {
        match self {
            Self::Plain(own) => own.step(interrupt),
            Self::Conditional(own) => own.step(interrupt),
        }
    }

    /// Directions in which the rarer outcome has been found.
    pub fn hints(&self) -> Vec<Vec<f64>> {
        match self {
            Self::Plain(own) => own.hints.clone(),
            Self::Conditional(_) => Vec::new(),
        }
    }
}
