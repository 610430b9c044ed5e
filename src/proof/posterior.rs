//! The probability of a formula `C`, given that the evidence `G` holds.
//!
//! With `A = P(G and C)` and `B = P(G and not C)` it is `A/(A + B)`, which rises with `A` and falls with `B`. Their sum
//! `P(G)` reads fewer variables, so it is enclosed in place of the likelier of the two. Parts of `G` that are independent
//! of all the rest cancel. Nothing is claimed until `G` is proved to be possible.
//!
//! Over a box of designs, only an upper bound on `A` and a lower one on `B` hold for each. They are all that the
//! ratio's upper bound reads, and the sum is not used.

use std::sync::{Arc, Mutex, PoisonError};

use foldhash::HashMap;

use super::exchanged::{Scaled, exchanged};
use super::plan::{Engine, Plan};
use super::polarity::Polarity;
use super::rewrites::event::{Event, Part};
use super::{Effort, Enclosure, Halt, Mode, Round};
use crate::model::Problem;
use crate::model::graph::{Graph, Id};
use crate::numeric::Interval;
use crate::strategy::posterior::{self, Piece};

/// The chances of parts of the evidence at one design, for many questions to share.
#[derive(Default)]
pub struct Masses(Mutex<HashMap<Vec<Part>, Arc<Mutex<Plan>>>>);

struct Shared(Arc<Mutex<Plan>>);

struct Posterior {
    /// Of `G and C`, of `G and not C`, and of `G`.
    pieces: [Plan; 3],
    /// Of the parts that cancel.
    apart: Plan,
}

/// The parts of the evidence on which a formula or a number depends, and the others.
pub fn related(graph: &Graph, root: Id, condition: Id) -> [Vec<Part>; 2] {
    let (mut parts, polarity) = Event::conjuncts_in(graph, condition);
    if polarity == Polarity::Negative {
        parts = vec![(condition, Polarity::Positive)];
    }
    let subject = (root, Polarity::Positive);
    let mut sides = [Vec::new(), Vec::new()];
    for group in Event::groups_in(graph, &[&parts[..], &[subject]].concat()) {
        let own = group.iter().filter(|part| parts.contains(part));
        sides[usize::from(!group.contains(&subject))].extend(own);
    }
    for side in &mut sides {
        side.sort_unstable_by_key(|&(id, polarity)| (id, polarity == Polarity::Positive));
        side.dedup();
    }
    sides
}

/// `plan` makes the plan of one formula.
pub(super) fn plan(
    (problem, formula): (&Problem, Id),
    (condition, masses): (Id, &Masses),
    mode: Mode,
    plan: impl Fn((&Problem, Id)) -> (Plan, Effort),
) -> (Plan, Effort) {
    let [near, apart] = related(&problem.graph, formula, condition);
    let (mut problem, mut effort) = (problem.clone(), Effort::default());
    let exchanges = Vec::from_iter(
        problem
            .evidence
            .iter()
            .flat_map(|own| own.exchanges.clone()),
    );
    // Over designs only a formula's upper bound is a claim, so a lower one must come from its negation.
    let mut plan_of = |parts: &[Part], polarity: Polarity| {
        let mut planned = |problem: &mut Problem, formula: Id| {
            let root = Event::all_of(&mut problem.graph, &[(formula, polarity)]);
            let (plan, own) = plan((problem, root));
            effort += own;
            plan.with(polarity)
        };
        let whole = Event::all_of(&mut problem.graph, parts);
        let Some((formula, scaling)) = exchanged(&mut problem.graph, parts, &exchanges) else {
            return planned(&mut problem, whole);
        };
        let scaled = Plan::engine(
            None,
            Scaled {
                plan: planned(&mut problem, formula),
                scaling,
            },
        );
        match mode {
            Mode::Full => Plan::race(vec![scaled, planned(&mut problem, whole).handicapped(2.0)]),
            Mode::UpperBound => scaled,
        }
    };
    let [holds, fails] = [Polarity::Positive, Polarity::Negative].map(|polarity| {
        let parts = [&near[..], &[(formula, polarity)]].concat();
        // With no evidence nearby, one plan has both masses.
        match (near.is_empty(), polarity) {
            (true, Polarity::Negative) => Plan::settled(Enclosure::UNKNOWN),
            _ => plan_of(&parts, polarity),
        }
    });
    let is_sum_of_use = mode == Mode::Full || near.is_empty();
    let mut shared = |parts: Vec<Part>| {
        let known = masses
            .0
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .get(&parts)
            .cloned();
        let own =
            known.unwrap_or_else(|| Arc::new(Mutex::new(plan_of(&parts, Polarity::Positive))));
        masses
            .0
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .insert(parts, Arc::clone(&own));
        Plan::engine(None, Shared(own))
    };
    let whole = match is_sum_of_use {
        true => shared(near),
        false => Plan::settled(Enclosure::UNKNOWN),
    };
    let coupled = holds.coupled_variables().to_vec();
    let posterior = Posterior {
        pieces: [holds, fails, whole],
        apart: shared(apart),
    };
    (Plan::engine(None, posterior).coupling(coupled), effort)
}

impl Masses {
    /// Encloses the chance of some parts, as far as the questions so far have.
    pub fn of(&self, parts: &[Part]) -> Interval {
        let known = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        known.get(parts).map_or(Interval::UNIT, |plan| {
            plan.lock()
                .unwrap_or_else(PoisonError::into_inner)
                .enclosure()
                .holds
        })
    }
}

impl Engine for Shared {
    fn refine(&mut self, known: Enclosure, round: &mut Round) -> (Enclosure, Option<Halt>) {
        // A round that was unwound has left it in no state to be read.
        let Ok(mut plan) = self.0.lock() else {
            return (Enclosure::UNKNOWN, Some(Halt::Stalled));
        };
        if plan.enclosure().reconciled().width() >= known.width() {
            plan.refine(round);
        }
        (plan.enclosure(), plan.halt())
    }

    fn bytes(&self) -> usize {
        self.0.lock().map_or(0, |plan| plan.bytes())
    }
}

/// `own/(own + other)`, of two masses that are not both zero.
pub fn share(own: Interval, other: Interval) -> Interval {
    let at = |own: f64, other: f64| match (own, other) {
        (0.0, _) => Interval::ZERO,
        (_, 0.0) => Interval::ONE,
        _ => Interval::point(own).tight_div(Interval::point(own).tight_add(Interval::point(other))),
    };
    let [own, other] = [own, other].map(|mass| mass.max(Interval::ZERO));
    Interval::new(at(own.lo, other.hi).lo, at(own.hi, other.lo).hi).meet(Interval::UNIT)
}

impl Posterior {
    /// `A`, `B` and their sum.
    fn masses(&self) -> [Interval; 3] {
        let [holds, fails, whole] = self.pieces.each_ref().map(Plan::enclosure);
        let (a, b, sum) = (holds.holds, fails.holds, whole.holds);
        if whole == Enclosure::UNKNOWN {
            return [a, b, a.tight_add(b)];
        }
        let b = if whole.fails == Interval::ZERO {
            b.meet(holds.fails)
        } else {
            b
        };
        [
            a.meet(sum.tight_sub(b)),
            b.meet(sum.tight_sub(a)),
            sum.meet(a.tight_add(b)),
        ]
    }

    fn enclosure(&self) -> Enclosure {
        let [a, b, sum] = self.masses();
        if sum.lo <= 0.0 || self.apart.enclosure().holds.lo <= 0.0 {
            return Enclosure::UNKNOWN;
        }
        Enclosure {
            holds: share(a, b),
            fails: share(b, a),
        }
        .reconciled()
    }
}

impl Engine for Posterior {
    fn refine(&mut self, _: Enclosure, round: &mut Round) -> (Enclosure, Option<Halt>) {
        if self.apart.enclosure().holds.lo <= 0.0 {
            self.apart.refine(round);
            let found = self.apart.enclosure().holds;
            if found.lo <= 0.0 {
                let is_impossible = found.hi == 0.0;
                return (
                    Enclosure::UNKNOWN,
                    self.apart.halt().or(is_impossible.then_some(Halt::Stalled)),
                );
            }
        }
        let masses = self.masses();
        let pieces = std::array::from_fn(|place| Piece {
            mass: masses[place],
            width: self.pieces[place].enclosure().width(),
            work: self.pieces[place]
                .halt()
                .is_none()
                .then(|| self.pieces[place].work()),
        });
        let Some(next) = posterior::next(pieces).filter(|_| masses[2].hi > 0.0) else {
            let halts = self.pieces.iter().filter_map(Plan::halt);
            return (self.enclosure(), halts.chain([Halt::Stalled]).max());
        };
        self.pieces[next].refine(round);
        (self.enclosure(), None)
    }

    fn bytes(&self) -> usize {
        self.pieces
            .iter()
            .chain([&self.apart])
            .map(Plan::bytes)
            .sum()
    }
}
