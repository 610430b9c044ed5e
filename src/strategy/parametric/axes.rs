//! When parameters are kept as axes of a Taylor model, and how the variables' cells are then cut.

use crate::distribution::Law;
use crate::model::graph::{Graph, Id};
use crate::numeric::Interval;
use crate::numeric::taylor::Taylor;

/// By the number of parameters and variables together.
const ORDERS: [usize; 13] = [2, 10, 10, 8, 6, 5, 4, 4, 4, 3, 3, 3, 3];
/// Of the variables, the pivot included, and of those and the parameters together.
const MOST_VARIABLES: usize = 3;
const MOST_DIMENSIONS: usize = 9;
/// An error may be this share of the probability's change over the box.
const CHANGE_SHARE: f64 = 0.03;
/// Cutting ends once four times the cells leave this share of the error, which is then the parameters' doing.
const LEAST_GAIN: f64 = 0.6;

pub fn order(dimensions: usize) -> Option<usize> {
    ORDERS.get(dimensions).copied()
}

pub fn suits_axes(parameters: usize, variables: usize) -> bool {
    parameters > 0
        && variables <= MOST_VARIABLES
        && parameters + 2 * variables <= MOST_DIMENSIONS + 1
}

pub fn tail_for(aim: f64) -> f64 {
    if aim > 0.0 { aim / 256.0 } else { 1e-14 }
}

pub fn allowed_error(model: &Taylor, aim: f64) -> f64 {
    (0.125 * aim)
        .max(CHANGE_SHARE * model.variation())
        .max(1e-11 * model.centre().abs())
}

/// The variables after the first so many, from the one that moves the numbers most.
pub fn pivots(
    (graph, numbers): (&Graph, &[Id]),
    medians: &[f64],
    (first, laws): (usize, &[Law]),
) -> Vec<usize> {
    let effect = |index: usize| -> f64 {
        let [low, high] = laws[index].window(0.02).ends().map(|end| {
            let mut point = medians.to_vec();
            point[index] = end;
            graph.estimates(numbers, &[], &point)
        });
        numbers
            .iter()
            .map(|id| (high[id.index()] - low[id.index()]).abs())
            .sum()
    };
    let mut effects = Vec::from_iter((first..medians.len()).map(|index| (effect(index), index)));
    effects.sort_by(|a, b| b.0.total_cmp(&a.0));
    effects.into_iter().map(|each| each.1).collect()
}

/// How many times too large the worst of some errors is.
pub fn excess(errors: impl Iterator<Item = f64>, allowed: &[f64]) -> f64 {
    let ratio = |(error, allowed): (f64, &f64)| {
        if error.is_finite() {
            error / allowed.max(1e-150)
        } else {
            1e300
        }
    };
    errors.zip(allowed).map(ratio).fold(0.0, f64::max)
}

pub fn cut_point(law: &Law, side: Interval) -> f64 {
    if law.is_discrete() {
        side.mid().round()
    } else if side.magnitude() > 100.0 * side.mignitude().max(1.0) {
        // A heavy tail is cut by its scale.
        side.lo.asinh().midpoint(side.hi.asinh()).sinh()
    } else {
        side.mid()
    }
}

/// Among axes of a cell's model, each with its law and its side.
pub fn axis_to_cut<'a>(
    model: Option<&Taylor>,
    choices: impl Iterator<Item = (usize, &'a Law, Interval)>,
) -> Option<usize> {
    let smooth = model.filter(|model| model.error().get() < 0.25 * model.variation());
    let blame = |(axis, law, side): (usize, &Law, Interval)| {
        let at = cut_point(law, side);
        (side.lo < at && at < side.hi).then(|| match smooth {
            _ if law.is_discrete() => (f64::INFINITY, axis),
            Some(model) => (model.influence(axis, 4.0), axis),
            None => (side.width() / law.window(0.02).width(), axis),
        })
    };
    Some(
        choices
            .filter_map(blame)
            .max_by(|a, b| a.0.total_cmp(&b.0))?
            .1,
    )
}

/// Whether cutting still pays.
pub struct Pace {
    /// The cells at which to look again, and the excess that there was before.
    next: usize,
    excess: f64,
}

impl Pace {
    pub fn new(variables: usize) -> Self {
        Self {
            next: 4 << variables.min(6),
            excess: f64::INFINITY,
        }
    }

    /// The cells that hold half of the error, up to so many. `None` stands for one that cannot be cut.
    pub fn cells_to_cut(&mut self, excess: f64, errors: &[Option<f64>], most: usize) -> Vec<usize> {
        let is_due = errors.len() >= self.next;
        if excess <= 1.0 || (is_due && excess < 1e100 && excess > LEAST_GAIN * self.excess) {
            return Vec::new();
        }
        if is_due {
            (self.next, self.excess) = (4 * errors.len(), excess);
        }
        let mut ranked = Vec::from_iter(
            errors
                .iter()
                .zip(0..)
                .filter_map(|(error, place)| Some(((*error)?, place))),
        );
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut left = 0.5 * ranked.iter().map(|each| each.0).sum::<f64>();
        let mut chosen = Vec::new();
        for (error, place) in ranked.into_iter().take(most) {
            if left <= 0.0 {
                break;
            }
            left -= error;
            chosen.push(place);
        }
        chosen
    }
}
