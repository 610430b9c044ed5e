//! The probability of a formula `C`, given that the evidence `G` holds.
//!
//! With `A = P(G and C)` and `B = P(G and not C)` it is `A/(A + B)`, which rises with `A` and falls with `B`. Their sum
//! `P(G)` reads fewer variables, so it is enclosed in place of the likelier of the two. Parts of `G` that are independent
//! of all the rest cancel. Nothing is claimed until `G` is proved to be possible.
//!
//! Over a box of designs, only an upper bound on `A` and a lower one on `B` hold for each. They are all that the
//! ratio's upper bound reads, and the sum is not used.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use foldhash::HashMap;

use super::exchanged::{Scaled, exchanged};
use super::paving::weighted::{SharedWeight, WeightedPaving};
use super::plan::{Engine, Plan};
use super::polarity::Polarity;
use super::rewrites::event::{Event, Part};
use super::{Effort, Enclosure, Halt, Interrupt, Mode, Round, rewrites};
use crate::model::Problem;
use crate::model::graph::{Graph, Id};
use crate::numeric::{Constant, Interval};
use crate::strategy::posterior::{self, Piece};
use crate::strategy::{Method, Settings};

/// The chances and the weights of parts of the evidence at one design, for many questions to share.
#[derive(Default)]
pub struct Masses {
    chances: Mutex<HashMap<Vec<Part>, Arc<Mutex<Plan>>>>,
    /// Also by whether the variables are as they are, and not exchanged.
    weights: Mutex<HashMap<(Vec<Part>, bool), SharedWeight>>,
}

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

/// Plans the chances of some evidence together with other formulas.
struct Planner<'a> {
    /// Its graph gains the formulas.
    problem: Problem,
    masses: &'a Masses,
    parameters: &'a [Constant],
    mode: Mode,
    settings: &'a Settings,
    interrupt: Interrupt<'a>,
    effort: Effort,
}

/// The masses must all be of these parameters and this mode.
pub(super) fn plan(
    (problem, formula): (&Problem, Id),
    (condition, masses): (Id, &Masses),
    parameters: &[Constant],
    (mode, settings): (Mode, &Settings),
    interrupt: Interrupt,
) -> (Plan, Effort) {
    let [near, apart] = related(&problem.graph, formula, condition);
    let mut planner = Planner {
        problem: problem.clone(),
        masses,
        parameters,
        mode,
        settings,
        interrupt,
        effort: Effort::default(),
    };
    let unknown = || Plan::settled(Enclosure::UNKNOWN);
    let holds = planner.joint(&near, Some((formula, Polarity::Positive)));
    let coupled = holds.coupled_variables().to_vec();
    let pieces = match (near.is_empty(), mode) {
        // One plan has both masses.
        (true, _) => [holds, unknown(), Plan::settled(Enclosure::certain(true))],
        (false, _) => [
            holds,
            planner.joint(&near, Some((formula, Polarity::Negative))),
            if mode == Mode::Full {
                planner.shared(near)
            } else {
                unknown()
            },
        ],
    };
    let posterior = Posterior {
        pieces,
        apart: planner.shared(apart),
    };
    (
        Plan::engine(None, posterior).coupling(coupled),
        planner.effort,
    )
}

impl Planner<'_> {
    fn shared(&mut self, evidence: Vec<Part>) -> Plan {
        let known = locked(&self.masses.chances).get(&evidence).cloned();
        let own = known.unwrap_or_else(|| Arc::new(Mutex::new(self.joint(&evidence, None))));
        locked(&self.masses.chances).insert(evidence, Arc::clone(&own));
        Plan::engine(None, Shared(own))
    }

    /// Of the `and` of some evidence and another part, in the variables as they are and as they may be exchanged.
    fn joint(&mut self, evidence: &[Part], other: Option<Part>) -> Plan {
        let parts = Vec::from_iter(evidence.iter().copied().chain(other));
        let polarity = other.map_or(Polarity::Positive, |part| part.1);
        let Problem {
            graph,
            evidence: own,
            ..
        } = &mut self.problem;
        let whole = Event::all_of(graph, &parts);
        let exchanges = own
            .as_ref()
            .filter(|_| self.settings.allows(Method::Exchange));
        let exchanged = exchanges.and_then(|own| exchanged(graph, &parts, &own.exchanges));
        let Some((formula, scaling)) = exchanged else {
            return Plan::race(self.rivals((whole, polarity), (evidence, true)));
        };
        self.settings.count(Method::Exchange, true, 0);
        let plan = Plan::race(self.rivals((formula, polarity), (evidence, false)));
        let mut rivals = vec![Plan::engine(None, Scaled { plan, scaling }).by(Method::Exchange)];
        // Over designs, rivals would enclose different formulas.
        if self.mode == Mode::Full && self.settings.has_races {
            let plain = self.rivals((whole, polarity), (evidence, true));
            rivals.extend(
                plain
                    .into_iter()
                    .map(|plan| plan.handicapped(posterior::UNEXCHANGED)),
            );
        }
        Plan::race(rivals)
    }

    /// Over designs only a formula's upper bound is a claim, so with a negative polarity its negation is planned.
    fn rivals(
        &mut self,
        (formula, polarity): Part,
        (evidence, is_plain): (&[Part], bool),
    ) -> Vec<Plan> {
        let (problem, settings, mut rivals) = (&mut self.problem, self.settings, Vec::new());
        if self.mode == Mode::Full && settings.allows(Method::WeightedPaving) {
            let weight = Arc::clone(
                locked(&self.masses.weights)
                    .entry((evidence.to_vec(), is_plain))
                    .or_default(),
            );
            let paving = |has_pivot: bool| {
                WeightedPaving::new(
                    (problem, formula),
                    self.parameters,
                    (Arc::clone(&weight), is_plain),
                    (settings.tuning.weighted_variables, has_pivot),
                )
            };
            let pivoted = settings.allows(Method::WeightedPivot).then(|| paving(true));
            let pivoted = pivoted.flatten().map(|own| (own, true));
            let plain = (pivoted.is_none() || settings.has_races).then(|| paving(false));
            let plain = plain.flatten().map(|own| (own, false));
            rivals.extend(pivoted.into_iter().chain(plain).map(|(own, has_pivot)| {
                let method =
                    [Method::WeightedPaving, Method::WeightedPivot][usize::from(has_pivot)];
                let handicap = posterior::handicap_of_paving(own.variables);
                Plan::engine(method, own).handicapped(handicap)
            }));
        }
        if rivals.is_empty() || settings.has_races {
            let root = Event::all_of(&mut problem.graph, &[(formula, polarity)]);
            let (plan, effort) = rewrites::plan(
                (problem, root),
                self.parameters,
                self.mode,
                settings,
                self.interrupt,
            );
            self.effort += effort;
            rivals.push(plan.with(polarity));
        }
        rivals
    }
}

/// No holder leaves these maps half changed.
fn locked<T>(map: &Mutex<T>) -> MutexGuard<'_, T> {
    map.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Masses {
    /// Encloses the chance of some parts, as far as the questions so far have.
    pub fn of(&self, parts: &[Part]) -> Interval {
        (locked(&self.chances).get(parts))
            .map_or(Interval::UNIT, |plan| locked(plan).enclosure().holds)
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
