//! A probability as a Taylor model in the parameters.
//!
//! Solve each limit for one variable, the pivot, whose distribution function `F` is a formula. Given the other variables,
//! all the limits are kept with the chance `F(least upper threshold) - F(greatest lower one)`, if that is positive. Its
//! mean over the windows is the probability, give or take the mass outside them. The parameters stay axes, so the error
//! is of high order in their box.

use super::Limits;
use super::average::{Integrand, Windowed};
use crate::distribution::{Kernel, Law};
use crate::model::graph::{Graph, Id, Node};
use crate::numeric::taylor::Taylor;
use crate::numeric::{Binary, Constant, Interval, Rising, Unary};
use crate::proof::form::{Form, Ref};
use crate::proof::polarity::Polarity;
use crate::proof::{Enclosure, Interrupt};
use crate::strategy::parametric as steering;

pub struct Expanded {
    /// For every value of the parameters.
    pub enclosure: Enclosure,
    /// Whether its width is the probability's own change, and not the model's error.
    pub is_sharp: bool,
}

/// Of the formula of some limits. `of_failure` says which outcome is to keep its digits, and `aim` what width matters.
pub fn expanded(
    (graph, limits): (&Graph, &Limits),
    (parameters, laws): (&[Constant], &[Law]),
    (of_failure, aim): (bool, f64),
    (most_work, work): (u64, &mut u64),
    interrupt: Interrupt,
) -> Option<Expanded> {
    limits.is_whole.then_some(())?;
    let values = Vec::from_iter(limits.each.iter().map(|limit| limit.value));
    let windowed = Windowed::new((graph, &values), parameters, laws, steering::tail_for(aim));
    *work += 600 * windowed.graph.len() as u64;
    steering::suits_axes(
        windowed.axes.len(),
        windowed.sides.len() - windowed.axes.len(),
    )
    .then_some(())?;
    let is_kept = of_failure == (limits.polarity == Polarity::Negative);
    let (mut graph, chance) = conditional_chance(&windowed, is_kept, interrupt)?;
    let allowed = |models: &[Taylor]| vec![steering::allowed_error(&models[0], aim)];
    let integrand = Integrand {
        graph: &mut graph,
        functions: &[chance],
        range: Interval::UNIT,
        allowed: &allowed,
        most_work,
    };
    let models = windowed.integrate(integrand, work, interrupt)?.models;
    let enclosure = Enclosure::from_share(models[0].range() + windowed.outside.ball());
    Some(Expanded {
        enclosure: if of_failure { !enclosure } else { enclosure },
        is_sharp: models[0].error().get() <= 2.0 * allowed(&models)[0],
    })
}

/// The chance that the limits are all kept, or else that they are not, given all but the pivot.
fn conditional_chance(
    windowed: &Windowed,
    is_kept: bool,
    interrupt: Interrupt,
) -> Option<(Graph, Id)> {
    let (mut form, axes) = (Form::default(), windowed.axes.len());
    let typical = |index: usize| {
        if index < axes {
            windowed.sides[index].mid()
        } else {
            windowed.laws[index].median()
        }
    };
    let medians = Vec::from_iter((0..windowed.sides.len()).map(typical));
    (windowed.sides.iter().zip(&medians))
        .for_each(|(&side, &median)| _ = form.new_variable(side, median));
    let variable = |form: &mut Form, node: &Node| match *node {
        Node::Variable(index) => Some(form.variable(index)),
        _ => None,
    };
    let mut values = form.read(&windowed.graph, &windowed.roots, variable, interrupt)?;
    values
        .iter()
        .all(|&value| form.is_defined(value))
        .then_some(())?;
    values.retain(|&value| !form.is_positive(value));
    let pivots = steering::pivots(
        (&windowed.graph, &windowed.roots),
        &medians,
        (axes, &windowed.laws),
    );
    pivots.into_iter().find_map(|pivot| {
        let (mut graph, kernel) = (Graph::default(), windowed.laws[pivot].kernel()?);
        let [lower, upper] = thresholds((&mut form, &values), pivot, &mut graph)?;
        let mut mass = |at: Option<Id>, is_above: bool| match at {
            Some(at) => tail(&mut graph, &kernel, at, is_above),
            None => Some(graph.constant(i32::from(is_kept))),
        };
        let chance = match (is_kept, lower, upper) {
            (true, _, None) => mass(lower, true)?,
            (true, None, _) => mass(upper, false)?,
            (true, ..) => {
                let (whole, part) = (mass(upper, false)?, mass(lower, false)?);
                let (between, zero) = (graph.binary(Binary::Sub, whole, part), graph.constant(0));
                graph.binary(Binary::Max, between, zero)
            }
            (false, ..) => {
                let (below, above) = (mass(lower, false)?, mass(upper, true)?);
                let (both, one) = (graph.binary(Binary::Add, below, above), graph.constant(1));
                if lower.and(upper).is_some() {
                    graph.binary(Binary::Min, both, one)
                } else {
                    both
                }
            }
        };
        Some((graph, chance))
    })
}

/// The greatest of those that the pivot must be above, and the least of those that it must be below.
fn thresholds(
    (form, values): (&mut Form, &[Ref]),
    pivot: usize,
    graph: &mut Graph,
) -> Option<[Option<Id>; 2]> {
    let mut ends = [None; 2];
    for &value in values {
        form.variables_of(&[value]).contains(&pivot).then_some(())?;
        let threshold = form.threshold(value, form.variable(pivot))?;
        threshold
            .guards
            .iter()
            .all(|&guard| form.is_positive(guard))
            .then_some(())?;
        let (at, end) = (
            form.write(threshold.at, graph),
            &mut ends[usize::from(threshold.holds_below)],
        );
        let stricter = if threshold.holds_below {
            Binary::Min
        } else {
            Binary::Max
        };
        *end = Some(end.map_or(at, |known| graph.binary(stricter, known, at)));
    }
    Some(ends)
}

/// The mass above a point, or below it. `None` for a law that has no such formula.
fn tail(graph: &mut Graph, kernel: &Kernel, at: Id, is_above: bool) -> Option<Id> {
    let [zero, one] = [0, 1].map(|value| graph.constant(value));
    let decay = |graph: &mut Graph, x: Id| {
        let negated = graph.unary(Unary::Neg, x);
        graph.unary(Unary::Exp, negated)
    };
    let inward = if is_above {
        graph.unary(Unary::Neg, at)
    } else {
        at
    };
    let (mass, is_of_above) = match *kernel {
        Kernel::Normal => {
            let [root, two] = [Interval::point(2.0).sqrt(), Interval::point(2.0)]
                .map(|each| graph.constant(each));
            let scaled = graph.binary(Binary::Div, inward, root);
            let twice = graph.unary(Unary::Rising(Rising::MirroredErfc), scaled);
            (graph.binary(Binary::Div, twice, two), is_above)
        }
        Kernel::Logistic => {
            let odds = decay(graph, inward);
            let sum = graph.binary(Binary::Add, one, odds);
            (graph.unary(Unary::Powi(-1), sum), is_above)
        }
        Kernel::Gumbel => {
            let hazard = decay(graph, at);
            (decay(graph, hazard), false)
        }
        Kernel::Exponential | Kernel::Weibull(_) => {
            let mut hazard = graph.binary(Binary::Max, at, zero);
            if let Kernel::Weibull(shape) = *kernel {
                let shape = graph.constant(shape);
                hazard = graph.binary(Binary::Pow, hazard, shape);
            }
            (decay(graph, hazard), true)
        }
        Kernel::Uniform => {
            let raised = graph.binary(Binary::Max, at, zero);
            (graph.binary(Binary::Min, raised, one), false)
        }
        _ => return None,
    };
    Some(if is_of_above == is_above {
        mass
    } else {
        graph.binary(Binary::Sub, one, mass)
    })
}
