//! The point of the boundary that is nearest to the origin, as FORM finds it.
//!
//! The distance to the boundary along a direction is minimised over directions. Unlike the usual
//! iteration this never leaves the boundary, so it also copes with corners and strong curvature.

use std::array::from_fn;

use super::limit_state::LimitState;
use super::prior_scores;
use crate::model::{Parameter, Variable};
use crate::search::bfgs::{Bfgs, Gradient, PATIENCE, Stop, dot};
use crate::search::space::Space;
use crate::search::{Interrupt, Search};
use crate::tape::{BATCH, Batch};

/// How far along a ray the boundary is looked for.
const REACH: f64 = 12.0;
const DIFFERENCE: f64 = 1e-5;
/// Of the comparisons that are nearest to changing, each gives a direction to try.
const MOST_LEADS: usize = 24;
/// Each of those that meet the boundary within this much of the nearest is followed.
const CLOSE: f64 = 0.3;
const MOST_FOLLOWED: usize = 3;

/// A point of the boundary.
#[derive(Clone)]
pub struct Crossing {
    pub distance: f64,
    pub direction: Vec<f64>,
}

/// By the problem's variable. Nothing here is proved.
pub struct DesignPoint {
    pub values: Vec<f64>,
    pub importance: Vec<f64>,
}

pub fn unit(vector: &[f64]) -> Option<Vec<f64>> {
    let length = Some(dot(vector, vector).sqrt()).filter(|length| length.is_normal())?;
    Some(vector.iter().map(|part| part / length).collect())
}

impl LimitState<'_> {
    /// Where the margin first stops being positive.
    fn distance(&mut self, direction: &[f64], interrupt: Interrupt) -> Option<f64> {
        let (mut radii, mut margins) = ([0.0, REACH], [0.0; 2]);
        for _ in 0..3 {
            let at: Batch =
                from_fn(|lane| radii[0] + (radii[1] - radii[0]) * lane as f64 / (BATCH - 1) as f64);
            let along = |part: &f64| at.map(|radius| radius * part);
            let scores: Vec<Batch> = direction.iter().map(along).collect();
            let found = self.margins(&scores, interrupt)?;
            let lane = (1..BATCH).find(|&lane| found[lane] <= 0.0)?;
            (radii, margins) = ([at[lane - 1], at[lane]], [found[lane - 1], found[lane]]);
        }
        Some(radii[0] + (radii[1] - radii[0]) * (margins[0] / (margins[0] - margins[1])).max(0.0))
    }

    /// Runs a point and a step from it along each axis. `note` gets the margins of each batch, whose
    /// first lane is the point's own, and the axes of the other lanes.
    fn differences(
        &mut self,
        (point, step): (&[f64], f64),
        interrupt: Interrupt,
        mut note: impl FnMut(&Self, Batch, std::ops::Range<usize>),
    ) -> Option<()> {
        for first in (0..point.len()).step_by(BATCH - 1) {
            let axes = first..point.len().min(first + BATCH - 1);
            let mut scores: Vec<Batch> = point.iter().map(|&score| [score; BATCH]).collect();
            axes.clone()
                .for_each(|axis| scores[axis][1 + axis - first] += step);
            let margins = self.margins(&scores, interrupt)?;
            note(self, margins, axes);
        }
        Some(())
    }

    /// The crossings along the way to each comparison's own boundary and along `others`, nearest
    /// first.
    pub fn leads(&mut self, others: Vec<Vec<f64>>, interrupt: Interrupt) -> Option<Vec<Crossing>> {
        let (origin, step) = (vec![0.0; self.dimension()], 0.25);
        let count = self.comparisons().min((1 << 18) / self.dimension());
        let mut tangents = vec![(0.0, Vec::new()); count];
        self.differences((&origin, step), interrupt, |state, _, axes| {
            for (comparison, (value, slopes)) in tangents.iter_mut().enumerate() {
                let values = state.compared(comparison);
                *value = values[0];
                let moved = &values[1..=axes.len()];
                slopes.extend(moved.iter().map(|moved| (moved - values[0]) / step));
            }
        })?;
        let towards = |(value, slopes): (f64, Vec<f64>)| {
            let downhill = Vec::from_iter(slopes.iter().map(|slope| -slope * value.signum()));
            Some((value.abs() / dot(&slopes, &slopes).sqrt(), unit(&downhill)?))
        };
        let mut guesses: Vec<_> = tangents.into_iter().filter_map(towards).collect();
        guesses.sort_by(|a, b| a.0.total_cmp(&b.0));
        let directions = guesses.into_iter().take(MOST_LEADS).map(|guess| guess.1);
        let cross = |direction: Vec<f64>| {
            Some(Crossing {
                distance: self.distance(&direction, interrupt)?,
                direction,
            })
        };
        let mut leads: Vec<_> = directions.chain(others).filter_map(cross).collect();
        leads.sort_by(|a, b| a.distance.total_cmp(&b.distance));
        Some(leads)
    }

    /// The nearest crossing that a descent from this direction leads to.
    pub fn descend(&mut self, mut direction: Vec<f64>, interrupt: Interrupt) -> Option<Crossing> {
        let axes = vec![Parameter::unbounded(); direction.len()];
        let space = Space::new(&axes);
        let mut bfgs = Bfgs::new(&space, vec![0.1; axes.len()]);
        let stop = Stop {
            evaluations: 60,
            gain: 1e-7,
            relative: false,
            patience: PATIENCE - 1,
            good_enough: 0.0,
            interrupt,
        };
        let mut measure = |vector: &[f64], gradient: Gradient| {
            let direction = unit(vector)?;
            let distance = self.distance(&direction, interrupt)?;
            if distance <= gradient.wanted_up_to {
                let point: Vec<f64> = direction.iter().map(|part| distance * part).collect();
                let mut slopes = Vec::new();
                self.differences((&point, DIFFERENCE), interrupt, |_, margins, axes| {
                    let moved = &margins[1..=axes.len()];
                    slopes.extend(moved.iter().map(|moved| moved - margins[0]));
                })?;
                let outward = dot(&slopes, &direction);
                let rate = distance / dot(vector, vector).sqrt();
                if outward < 0.0 {
                    for ((sum, slope), part) in gradient.sum.iter_mut().zip(slopes).zip(direction) {
                        *sum = rate * (part - slope / outward);
                    }
                }
            }
            Some(distance)
        };
        let distance = bfgs.run(&mut direction, &stop, |vector, gradient| {
            measure(vector, gradient).unwrap_or(f64::INFINITY)
        });
        distance.is_finite().then_some(Crossing {
            distance,
            direction: unit(&direction)?,
        })
    }
}

/// `hints` are directions in which sampling has found the rarer outcome.
pub fn design_point(
    search: &Search,
    (point, is_violation_rarer): (&[f64], bool),
    hints: Vec<Vec<f64>>,
    interrupt: Interrupt,
) -> Option<DesignPoint> {
    let side = search.side(is_violation_rarer);
    let search = side.as_ref().unwrap_or(search);
    let is_continuous = |&variable: &usize| !search.problem.variables[variable].law.is_discrete();
    (search.tape.variables.iter().any(is_continuous) && search.is_ready_to_sample(interrupt))
        .then_some(())?;
    let mut state = LimitState::new(search, point);
    state.sign = state.margins(&vec![[0.0; BATCH]; state.dimension()], interrupt)?[0].signum();
    // The median is then of the rarer outcome itself.
    (side.is_none() || state.sign < 0.0).then_some(())?;
    let others = search.sampler.directions(state.dimension(), 12);
    let leads = state.leads([hints, others].concat(), interrupt)?;
    let mut nearest: Option<Crossing> = None;
    let is_close = |lead: &&Crossing| lead.distance <= leads[0].distance + CLOSE;
    for lead in leads.iter().take_while(is_close).take(MOST_FOLLOWED) {
        let is_apart = |known: &Crossing| dot(&known.direction, &lead.direction) < 0.9;
        if nearest.as_ref().is_none_or(is_apart) {
            let found = state.descend(lead.direction.clone(), interrupt)?;
            nearest = nearest
                .filter(|known| known.distance <= found.distance + 1e-6)
                .or(Some(found));
        }
    }
    let nearest = nearest.filter(|_| !interrupt())?;
    in_users_terms(search, point, &nearest)
}

fn in_users_terms(search: &Search, point: &[f64], crossing: &Crossing) -> Option<DesignPoint> {
    let mut cosines = vec![0.0; search.problem.variables.len()];
    (search.tape.variables.iter().zip(&crossing.direction))
        .for_each(|(&variable, &part)| cosines[variable] = part);
    let mut scores = Vec::from_iter(cosines.iter().map(|cosine| cosine * crossing.distance));
    prior_scores::restore(search.problem, point, [&mut scores, &mut cosines])?;
    let variables = search.problem.named_variables();
    cosines.truncate(variables.len());
    let standard = |(variable, &score): (&Variable, &f64)| variable.law.value_at(score);
    let fields = (search.problem).fields_at(
        point,
        &Vec::from_iter(variables.iter().zip(&scores).map(standard)),
    );
    let mixture = |variable: &Variable| variable.weights_at(&search.problem.graph, point);
    let value = |variable: &Variable| {
        let part = |(source, weight): (usize, f64)| weight * scores[source];
        let score: f64 = mixture(variable).into_iter().map(part).sum();
        let standard = variable.marginal.value_at(score);
        variable.form.estimate(standard, |id| fields[id.index()])
    };
    let values = variables.iter().map(value).collect();
    // From the independent scores back to each variable's own, so that their order is of no account.
    for (index, variable) in variables.iter().enumerate().rev() {
        let mixture = mixture(variable);
        let (own, earlier) = mixture.split_last().expect("a score has its own part");
        cosines[index] /= own.1;
        for (source, weight) in earlier {
            cosines[*source] -= weight * cosines[index];
        }
    }
    let total = dot(&cosines, &cosines);
    let importance = cosines.iter().map(|part| part * part / total).collect();
    Some(DesignPoint { values, importance })
}
