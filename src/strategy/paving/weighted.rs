//! The guesses of a paving under a likelihood: how to turn it, and where to cut.

use nalgebra::{DMatrix, DVector};
use smallvec::SmallVec;

use super::narrowing;
use super::split::cut_point;
use crate::distribution::{Law, normal_quantile};
use crate::model::graph::{Graph, Id};
use crate::numeric::Interval;
use crate::numeric::taylor::{Basis, Taylor};
use crate::tape::{LANES, LaneEvaluator, Lanes, Tape};

/// About what finding the turn costs.
pub const FIRST_WORK: u64 = 1_000_000;
/// A new box is left rough unless it has this share of the width of those being cut.
pub const ROUGH_SHARE: f64 = 0.125;
/// A penalty that varies by more has no useful model of its exponential.
const MOST_VARIATION: f64 = 5.0;
/// Of the models that rule a box out.
pub const BOUNDING_ORDER: usize = 3;
/// Slicing along an axis that narrows the comparisons by this much.
const DECISIVE: f64 = 0.5;
/// So many of an event's parts are tried for a pivot.
pub const MOST_PIVOTED_PARTS: usize = 4;
/// Of all the free variables' effects together. A weaker pivot leaves a step that no Taylor model follows.
const LEAST_PIVOT_EFFECT: f64 = 0.25;
/// A comparison of more variables is not looked at.
const MOST_PIVOT_VARIABLES: usize = 8;
const DESCENT_SWEEPS: usize = 12;
/// The search for the posterior's peak starts from the best of so many points.
const STARTS: u32 = 128;
/// Multiples of the roots of primes spread evenly.
const STRIDES: [f64; 6] = [2.0, 3.0, 5.0, 7.0, 11.0, 13.0];
const NEWTON_STEPS: usize = 40;
/// In normal scores.
const DIFFERENCE: f64 = 1e-3;
const LONGEST_STEP: f64 = 1.5;
/// A variable is turned if the posterior ties it this closely to another. One that is not normal has more to lose.
const LEAST_CORRELATION: [f64; 2] = [0.3, 0.75];

#[derive(Clone, Copy)]
pub struct Cut {
    pub axis: usize,
    pub at: f64,
}

/// What examining a box has shown.
pub struct Doubts<'a> {
    /// The width that the weight alone leaves, and all of it.
    pub weight: f64,
    pub whole: f64,
    pub has_model: bool,
    blame: &'a [f64],
    most: f64,
    /// Whether the weight is known to within a few orders of magnitude.
    is_gentle: bool,
    /// The one that columns blame.
    pub axis: Option<usize>,
    /// By axis, how much slicing narrows the comparisons.
    pub slopes: SmallVec<[f64; 4]>,
}

pub fn order(variables: usize) -> usize {
    [10, 10, 9, 7, 6, 5].get(variables).copied().unwrap_or(4)
}

pub fn work_of_models(steps: usize, variables: usize, order: usize) -> u64 {
    (steps * (60 + Basis::size(2 * variables, order) / 3)) as u64
}

pub fn is_worth_expanding(penalty: &Taylor) -> bool {
    penalty.variation() < MOST_VARIATION && penalty.error().get() < MOST_VARIATION
}

pub fn blame_by_model(penalty: &Taylor) -> SmallVec<[f64; 4]> {
    (0..penalty.basis().variables)
        .map(|axis| penalty.influence(axis, 2.0))
        .collect()
}

pub fn most_to_blame(model: &Taylor) -> Option<usize> {
    let blame = blame_by_model(model);
    (0..blame.len()).max_by(|&a, &b| blame[a].total_cmp(&blame[b]))
}

/// The free variables that move a number enough to be its pivot, the strongest first.
pub fn pivots(
    (graph, value): (&Graph, Id),
    laws: &[Law],
    is_free: impl Fn(usize) -> bool,
) -> Vec<usize> {
    let nodes = graph.reachable(&[value]).into_iter();
    let read = Vec::from_iter(nodes.filter_map(|id| graph[id].variable()));
    if read.len() > MOST_PIVOT_VARIABLES {
        return Vec::new();
    }
    let at = |moved: usize, score: f64| {
        let mut standard = vec![0.0; laws.len()];
        for &index in &read {
            standard[index] = laws[index].value_at(if index == moved { score } else { 0.0 });
        }
        graph.estimates(&[value], &[], &standard)[value.index()]
    };
    let free = read.iter().copied().filter(|&index| is_free(index));
    let mut effects =
        Vec::from_iter(free.map(|index| (index, (at(index, 2.0) - at(index, -2.0)).abs())));
    let total = effects.iter().fold(0.0, |sum, each| each.1.hypot(sum));
    effects.retain(|each| each.1 > LEAST_PIVOT_EFFECT * total);
    effects.sort_by(|a, b| b.1.total_cmp(&a.1));
    effects.into_iter().map(|each| each.0).collect()
}

/// The values of some models' linear parts, about where the sum of their squares is least.
pub fn least_residuals(parts: &[&Taylor]) -> Vec<f64> {
    let mut residuals = Vec::from_iter(parts.iter().map(|part| part.centre()));
    let mut point = vec![0.0; parts[0].basis().variables];
    for axis in (0..DESCENT_SWEEPS * point.len()).map(|step| step % parts[0].basis().variables) {
        let slopes = || parts.iter().map(|part| part.slope(axis));
        let pull: f64 = slopes()
            .zip(&residuals)
            .map(|(slope, residual)| slope * residual)
            .sum();
        let stiffness = slopes()
            .map(|slope| slope * slope)
            .sum::<f64>()
            .max(f64::MIN_POSITIVE);
        let step = (point[axis] - pull / stiffness).clamp(-1.0, 1.0) - point[axis];
        point[axis] += step;
        residuals
            .iter_mut()
            .zip(slopes())
            .for_each(|(residual, slope)| *residual += step * slope);
    }
    residuals
}

/// Whether more cuts would be of no use, given the work so far and at the last clear gain.
pub fn is_futile(total: Interval, [work, gained]: [u64; 2]) -> bool {
    total.width() < 1e-10 * total.hi || total.hi < 1e-290 || work > 64 * gained + 2_000_000_000
}

/// A point of a side.
pub fn inside(side: Interval) -> f64 {
    if side.is_bounded() {
        side.mid()
    } else {
        0f64.clamp(side.lo, side.hi)
    }
}

/// For each lane, an even slice of a side, or all of one that is unbounded.
pub fn slices(side: Interval) -> impl Fn(usize) -> Interval + Copy {
    let edge = move |lane: usize| side.lo + side.width() * lane as f64 / LANES as f64;
    move |lane| {
        if side.is_bounded() {
            Interval::new(edge(lane), edge(lane + 1))
        } else {
            side
        }
    }
}

/// How far apart the lanes' values are.
pub fn spread(values: &Lanes) -> f64 {
    let width = (0..LANES)
        .map(|lane| values.value(lane))
        .reduce(Interval::hull)
        .map_or(0.0, Interval::width);
    if width >= 0.0 {
        width.min(1e100)
    } else {
        1e100
    }
}

pub fn narrowings(
    tape: &Tape,
    sides: &[Interval],
    lanes: &mut LaneEvaluator,
) -> SmallVec<[f64; 4]> {
    let along = |axis: usize| {
        let sliced = Lanes::from_fn(slices(sides[axis]));
        lanes.run(tape, |index| {
            if index == axis {
                sliced
            } else {
                Lanes::splat(sides[index])
            }
        });
        tape.comparisons
            .iter()
            .map(|each| narrowing(lanes.value(each)))
            .sum()
    };
    (0..sides.len()).map(along).collect()
}

impl<'a> Doubts<'a> {
    pub fn of_weight(range: Interval, blame: &'a [f64]) -> Self {
        Self {
            weight: range.width(),
            whole: range.width(),
            has_model: false,
            blame,
            most: range.hi,
            is_gentle: range.lo > 1e-6 * range.hi,
            axis: None,
            slopes: SmallVec::new(),
        }
    }

    fn is_down_to_weight(&self) -> bool {
        match self.has_model {
            true => self.weight > 0.2 * self.whole,
            false => self.weight > 0.5 * self.most,
        }
    }

    /// Of a box with so many axes.
    pub fn needs_slopes(&self, axes: usize) -> bool {
        match self.is_down_to_weight() {
            true => axes > self.blame.len() && self.is_gentle && self.weight > 0.02 * self.most,
            false => self.axis.is_none(),
        }
    }

    /// `None` if every side that matters is as short as doubles allow.
    pub fn cut(&self, sides: &[Interval], laws: &[Law]) -> Option<Cut> {
        let most = self.blame.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        // Another variable may well rule most of the box out, and its cuts need no new models of the weight.
        let is_decisive =
            |(slope, side): (&f64, &Interval)| *slope > DECISIVE || !side.is_bounded();
        let is_weight = self.is_down_to_weight()
            && !self
                .slopes
                .iter()
                .zip(sides)
                .skip(self.blame.len())
                .any(is_decisive);
        let option = |axis: usize| {
            let of_weight = self.blame.get(axis).map(|blame| blame / most);
            let of_formula = self.slopes.get(axis).copied();
            let urgency = match (is_weight, sides[axis].is_bounded()) {
                (true, false) => 4.0 + of_weight?,
                (true, true) => of_weight? + 0.05 * laws[axis].mass(sides[axis]).hi,
                (false, false) => 4.0,
                (false, true) if self.axis == Some(axis) => 3.0,
                // Where nothing is to blame, the sides take turns.
                (false, true) => of_formula.unwrap_or(0.0) + 0.01 * laws[axis].mass(sides[axis]).hi,
            };
            let at = cut_point(&laws[axis], sides[axis])?;
            Some((urgency, Cut { axis, at }))
        };
        let best = (0..sides.len())
            .filter_map(option)
            .max_by(|a, b| a.0.total_cmp(&b.0));
        Some(best?.1)
    }
}

/// Some of the weight's variables, by their places, and a matrix whose columns are the posterior's principal axes
/// among their normal scores. `None` if they are about independent as they are.
pub fn turn(
    (graph, penalties): (&Graph, &[Id]),
    (variables, laws): (&[usize], &[Law]),
    work: &mut u64,
) -> Option<(Vec<usize>, Vec<Vec<f64>>)> {
    let size = variables.len();
    (size > 1 && variables.iter().all(|&index| !laws[index].is_discrete())).then_some(())?;
    let mut standard = vec![0.0; laws.len()];
    let mut loss = |scores: &DVector<f64>| {
        *work += 20 * graph.len() as u64;
        (variables.iter().zip(scores))
            .for_each(|(&index, &score)| standard[index] = laws[index].value_at(score));
        let values = graph.estimates(penalties, &[], &standard);
        let loss = penalties
            .iter()
            .map(|each| values[each.index()])
            .sum::<f64>()
            + 0.5 * scores.norm_squared();
        if loss.is_nan() { f64::INFINITY } else { loss }
    };
    let start = |number: u32| {
        let fraction =
            |axis: usize| (0.5 + f64::from(number) * STRIDES[axis % STRIDES.len()].sqrt()).fract();
        DVector::from_fn(size, |axis, _| {
            1.5 * normal_quantile(fraction(axis).clamp(0.01, 0.99))
        })
    };
    let starts = (0..STARTS).map(start).map(|point| (loss(&point), point));
    let mut point = starts.min_by(|a, b| a.0.total_cmp(&b.0))?.1;
    let mut curvature = DMatrix::identity(size, size);
    for _ in 0..NEWTON_STEPS {
        let here = Some(loss(&point)).filter(|here| here.is_finite())?;
        let mut at = |steps: &[(usize, f64)]| {
            let mut moved = point.clone();
            steps
                .iter()
                .for_each(|&(axis, sign)| moved[axis] += sign * DIFFERENCE);
            loss(&moved) - here
        };
        let sides = Vec::from_iter((0..size).map(|axis| [at(&[(axis, 1.0)]), at(&[(axis, -1.0)])]));
        let bend = |axis: usize| sides[axis][0] + sides[axis][1];
        for (a, b) in (0..size).flat_map(|a| (0..=a).map(move |b| (a, b))) {
            let own = match a == b {
                true => bend(a),
                false => {
                    0.5 * (at(&[(a, 1.0), (b, 1.0)]) + at(&[(a, -1.0), (b, -1.0)])
                        - bend(a)
                        - bend(b))
                }
            };
            (curvature[(a, b)], curvature[(b, a)]) =
                (own / DIFFERENCE.powi(2), own / DIFFERENCE.powi(2));
        }
        curvature
            .iter()
            .all(|entry| entry.is_finite())
            .then_some(())?;
        let mut principal = curvature.clone().try_symmetric_eigen(1e-12, 200)?;
        principal
            .eigenvalues
            .apply(|value| *value = value.abs().max(0.5));
        curvature = principal.recompose();
        let slopes = DVector::from_fn(size, |axis, _| {
            (sides[axis][0] - sides[axis][1]) / (2.0 * DIFFERENCE)
        });
        let step = curvature.clone().cholesky()?.solve(&slopes);
        let step = &step * (LONGEST_STEP / step.norm()).min(1.0);
        let mut trials = (0..8).map(|halvings| &point - &step * 0.5f64.powi(halvings));
        match trials.find(|trial| loss(trial) < here - 0.01) {
            Some(better) => point = better,
            None => break,
        }
    }
    let covariance = curvature.try_inverse()?;
    let is_tied = |a: usize, b: usize| {
        let is_bent = [a, b]
            .iter()
            .any(|&axis| !laws[variables[axis]].is_standard_normal());
        let correlation = covariance[(a, b)] / (covariance[(a, a)] * covariance[(b, b)]).sqrt();
        a != b && correlation.abs() > LEAST_CORRELATION[usize::from(is_bent)]
    };
    let axes = Vec::from_iter((0..size).filter(|&a| (0..size).any(|b| is_tied(a, b))));
    (!axes.is_empty()).then_some(())?;
    let own = covariance.select_rows(&axes).select_columns(&axes);
    let turn = own.try_symmetric_eigen(1e-13, 200)?.eigenvectors;
    Some((
        axes,
        turn.row_iter()
            .map(|row| row.iter().copied().collect())
            .collect(),
    ))
}
