//! Monotony up to a factor, for a parameter that acts the wrong way only on a variable's safe side, as a deviation does.
//!
//! Let one node `d` dominate the parameter `θ` and a variable `z`, and read no other. Let the formula be monotone in `d`,
//! and `d` strictly so in `z`. With the other variables fixed, the formula then fails beyond some `τ(θ)`, which moves at
//! the speed `-(∂d/∂θ)/(∂d/∂z)`. So the logarithm of the mass beyond `τ` moves at that speed times the hazard of `z`. If
//! that is never more than `λ` in the wrong direction, then no value of `θ` in a side of width `w` has a violation that is
//! more than `e^(λw)` times that at one end, or less than `e^(-λw)` times that at the other.
//!
//! Outside the windows, `τ` is taken to stay at their edge. That changes each of the two violations by at most their mass.

use super::{Flow, Scene, Trends, derivatives, outside};
use crate::model::graph::Graph;
use crate::numeric::{Interval, Mag};
use crate::strategy::parametric as steering;

/// By how much a violation may differ from the one that stands for it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Escape {
    pub mass: Mag,
    /// The logarithm of a factor, which applies to that mass too.
    pub growth: Mag,
}

#[derive(Clone, Copy, Debug)]
pub struct Drift {
    /// Whether the formula gets likelier with the parameter.
    pub rises: bool,
    pub escape: Escape,
}

impl Escape {
    pub const NONE: Self = Self::of(Mag::ZERO);

    pub const fn of(mass: Mag) -> Self {
        Self {
            mass,
            growth: Mag::ZERO,
        }
    }

    /// How far a violation may be below one of this size that stands for it.
    pub fn below(self, violation: f64) -> Mag {
        if self.growth == Mag::ZERO {
            return self.mass;
        }
        let lost = Interval::ONE - self.growth.ball().exp();
        self.mass + Mag::of(lost.hi) * violation
    }

    /// How far it may be above that, or below.
    pub fn beside(self, violation: f64) -> Mag {
        if self.growth == Mag::ZERO {
            return self.mass;
        }
        let excess = (self.growth.ball().exp() - Interval::ONE).mag();
        (self.mass + excess * (Mag::of(violation) + self.mass)).min(Mag::ONE)
    }
}

impl std::ops::Add for Escape {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            mass: self.mass + other.mass,
            growth: self.growth + other.growth,
        }
    }
}

/// Of a formula's probability along a parameter. Evidence may weigh any variable but `z`, which `is_free` must say.
pub fn drift(
    (graph, flow): (&Graph, &Flow),
    (axis, is_free): (usize, impl Fn(usize) -> bool),
    scene: Scene,
    work: &mut u64,
) -> Option<Drift> {
    let place = flow.first_random(axis)?;
    (graph[flow.root()].is_formula() && !graph[flow.nodes[place]].is_formula()).then_some(())?;
    let own = Flow::new(graph, flow.nodes[place]);
    let (variable, index) = own.sole_variable(graph)?;
    let (law, in_root) = (
        &scene.laws[index],
        flow.nodes.binary_search(&own.nodes[variable]).ok()?,
    );
    (!law.is_discrete() && is_free(index) && flow.dominators(in_root).any(|each| each == place))
        .then_some(())?;
    let mut trends = Trends::new(
        graph,
        flow,
        Scene {
            most_escape: scene.most_escape / 4.0,
            ..scene
        },
    );
    let trend = trends.throughout(place);
    *work += trends.work;
    let trend = trend?;

    let ways =
        [own.place_of(axis)?, variable].map(|source| (source, own.between(source, own.top())));
    let mut inputs = vec![Interval::ZERO; scene.laws.len()];
    let mut slopes = |cell: Interval| {
        inputs[index] = cell;
        *work += 300 * own.nodes.len() as u64;
        let values = own.enclose_all(graph, [scene.sides, &inputs]);
        let [of_parameter, of_variable] = ways
            .each_ref()
            .map(|(source, way)| derivatives::along((graph, &own), (*source, way), &values));
        Some([of_parameter?[own.top()][0], of_variable?[own.top()][0]])
    };
    // From the safe end to the one that fails.
    let mut cells = steering::cells(law);
    let is_upright = slopes(*cells.get(cells.len() / 2)?)?[1].lo > 0.0;
    let fails_above = is_upright != trend.rises;
    if !fails_above {
        cells.reverse();
    }
    // How fast the failing values gain ground as the parameter rises.
    let mut gain = |cell: Interval| {
        let [of_parameter, of_variable] = slopes(cell)?;
        let steepness = if is_upright {
            of_variable
        } else {
            -of_variable
        };
        (steepness.lo > 0.0).then(|| {
            (if trend.rises {
                -of_parameter
            } else {
                of_parameter
            }) / steepness
        })
    };
    let bulk = cells.len() - steering::OUTER_CELLS;
    let rises = gain(cells[bulk - 1])?.mid() < 0.0;
    let (mut window, mut rate) = (cells[0], Mag::ZERO);
    for (place, &cell) in cells.iter().enumerate() {
        let wrong = gain(cell).map(|gain| if rises { gain.hi } else { -gain.lo });
        // Far out on the side that fails the hazard is high, and the mass low.
        if place >= bulk && wrong.is_none_or(|wrong| wrong > 0.0) {
            break;
        }
        if wrong? > 0.0 {
            let beyond = if fails_above {
                law.tails(cell.hi).above
            } else {
                law.tails(cell.lo).below
            };
            (beyond.lo > 0.0).then_some(())?;
            rate = rate.max(Mag::of(wrong?) * law.highest_density(cell) / beyond.lo);
        }
        window = window.hull(cell);
    }
    let escape = Escape {
        mass: (trend.escape + outside(law, window)) * 2.0,
        growth: rate * scene.sides[axis].diameter(),
    };
    (escape.mass.get() <= scene.most_escape && escape.growth.is_finite())
        .then_some(Drift { rises, escape })
}
