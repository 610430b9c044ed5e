//! How far a number reaches, and what its tails can add to a moment.
//!
//! With every variable in a window, the number is in that window's range. So for `g = |Y - c|ᵏ` and nested
//! windows, the mean of `g` outside one is at most the mass outside it times the most of `g` in the next, plus
//! the mean outside that. Hölder's inequality ends the sum: over any event `A`, the mean of `g` is at most
//! `‖Y - c‖ₚᵏ·P(A)^(1 - k/p)`.

use super::norms::Norms;
use super::quantity::Quantity;
use super::ranges::Ranges;
use crate::distribution::Law;
use crate::model::graph::Node;
use crate::numeric::{Constant, Interval, Mag};
use crate::proof::Interrupt;

/// Each end of a window leaves out ten to minus these.
const DIGITS: [i32; 15] = [3, 5, 7, 9, 11, 13, 15, 18, 21, 25, 30, 38, 60, 100, 200];
const POWERS: [f64; 9] = [2.0001, 2.015625, 2.125, 2.25, 2.5, 2.75, 3.5, 6.0, 16.0];

/// The number lies in this range or has no value, but for this chance.
#[derive(Clone, Copy)]
pub struct Shell {
    pub range: Interval,
    pub outside: Mag,
}

pub struct Reach {
    /// From the narrowest. The last has nothing outside.
    pub shells: Vec<Shell>,
    /// Powers above 2, each with a finite bound on that norm.
    norms: Vec<(f64, Mag)>,
}

/// With the mass outside.
fn window(law: &Law, node: &Node, tail: f64) -> (Interval, Mag) {
    let outside = |side: Interval| (law.tails(side.lo).below + law.tails(side.hi).above).mag();
    match node {
        Node::Pick(_, values) => {
            let side = law.window(tail);
            let first = (side.lo as usize).min(values.len() - 1);
            let last = (side.hi as usize).clamp(first, values.len() - 1);
            let range = values[first..=last]
                .iter()
                .map(Constant::enclosure)
                .reduce(Interval::hull);
            (
                range.expect("it has a value"),
                outside(Interval::new(first as f64, last as f64 + 1.0)),
            )
        }
        _ if law.support().is_bounded() && tail < 1e-12 => (law.support(), Mag::ZERO),
        _ => {
            let side = law.window(tail);
            (side, outside(side))
        }
    }
}

impl Reach {
    pub fn of(quantity: &Quantity, interrupt: Interrupt) -> Self {
        let (graph, whole) = (&quantity.graph, quantity.range());
        let mut ranges = Ranges::new(graph, quantity.value);
        let inputs = Vec::from_iter(
            ranges
                .nodes
                .iter()
                .filter_map(|&id| Some((graph[id].variable()?, &graph[id]))),
        );
        let (mut shells, mut sides) = (
            Vec::new(),
            vec![Interval::ENTIRE; quantity.variables.laws.len()],
        );
        for digits in DIGITS.into_iter().take_while(|_| !interrupt()) {
            let mut outside = Mag::ZERO;
            for &(index, node) in &inputs {
                let (side, own) =
                    window(&quantity.variables.laws[index], node, 10f64.powi(-digits));
                (sides[index], outside) = (side, outside + own);
            }
            let range = ranges
                .run(graph, |node| {
                    sides[node.variable().expect("it is an input")]
                })
                .0;
            shells.push(Shell {
                range: range.clamped(whole),
                outside,
            });
            if range.width() >= 0.9 * whole.width() && whole.is_bounded() {
                break;
            }
        }
        shells.push(Shell {
            range: whole,
            outside: Mag::ZERO,
        });
        let mut norms = Norms::new(quantity);
        let norms = POWERS
            .into_iter()
            .map(|power| (power, Mag::of(norms.norm(power))));
        Self {
            shells,
            norms: norms.filter(|each| each.1.is_finite()).collect(),
        }
    }

    /// Makes it hold given an event of at least this probability, which raises no mean of a size by more than its reciprocal.
    pub fn condition(&mut self, least: f64) {
        let factor = Interval::ONE.tight_div(Interval::point(least));
        for shell in &mut self.shells {
            shell.outside = (shell.outside * factor.mag()).min(Mag::ONE);
        }
        for (power, norm) in &mut self.norms {
            *norm = *norm * factor.pow(Interval::point(*power).recip()).mag();
        }
    }

    /// Whether the mean and the deviation are proved to exist.
    pub fn has_moments(&self) -> bool {
        !self.norms.is_empty()
    }

    /// Bounds the mean of `|Y - centre|^order` over any event of at most this probability. The order is 1 or 2.
    pub fn over(&self, mass: Mag, (centre, order): (f64, usize)) -> Mag {
        if mass == Mag::ZERO {
            return mass;
        }
        let by_shell = |(shell, beyond): (Shell, Mag)| mass * size(shell, (centre, order)) + beyond;
        (self.beyond_shells((centre, order)).map(by_shell))
            .fold(self.by_norms(mass, (centre, order)), Mag::min)
    }

    /// The same for both orders, of the number clamped to a range that holds the centre.
    pub fn under_clamp(&self, mass: Mag, (clamp, centre): (Interval, f64)) -> [Mag; 2] {
        let most = (clamp - Interval::point(centre)).mag();
        [1, 2].map(|order| self.over(mass, (centre, order)).min(mass * most.pow(order)))
    }

    /// From the widest shell inwards, a bound on the mean of that outside its range.
    pub fn beyond_shells(&self, moment: (f64, usize)) -> impl Iterator<Item = (Shell, Mag)> {
        let mut outer: Option<(Shell, Mag)> = None;
        self.shells.iter().rev().map(move |&shell| {
            let by_next = |(next, beyond)| {
                (shell.outside * size(next, moment) + beyond)
                    .min(self.by_norms(shell.outside, moment))
            };
            *outer.insert((shell, outer.map_or(Mag::ZERO, by_next)))
        })
    }

    fn by_norms(&self, mass: Mag, (centre, order): (f64, usize)) -> Mag {
        let by_norm = |&(power, norm): &(f64, Mag)| {
            let exponent = Interval::ONE - Interval::point(order as f64) / power;
            (norm + Mag::of(centre)).pow(order)
                * Interval::point(mass.get().min(1.0)).pow(exponent).mag()
        };
        self.norms.iter().map(by_norm).fold(Mag::INFINITY, Mag::min)
    }
}

fn size(shell: Shell, (centre, order): (f64, usize)) -> Mag {
    (shell.range - Interval::point(centre)).mag().pow(order)
}
