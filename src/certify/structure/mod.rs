//! Structure: what is done with a formula before any box is made.
//!
//! A formula that falls into smaller or plainer ones is reduced to them. One that does not is
//! paved, in a race with every other method that applies to it.

mod cases;
mod comparisons;
mod deferred;
mod discrete;
mod envelope;
mod event;
mod extremes;
mod kinks;
mod normals;
mod parts;
mod reflection;
mod signs;
mod spelling;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use self::event::Event;
use super::chain::Chain;
use super::paving::Paving;
use super::plan::{Combination, Plan};
use super::polarity::Polarity;
use super::{Effort, Enclosure, Interrupt, Mode};
use crate::distribution::Law;
use crate::model::Problem;
use crate::model::graph::{Id, Node};
use crate::numeric::Constant;
use crate::recovery::survive;
use crate::tape::Tape;

/// The work of visiting one node, exact arithmetic included.
const NODE_WORK: u64 = 300;
/// Past this much work, what is left is planned when its turn comes.
const MOST_WORK: u64 = 300_000_000;
/// Bounds the recursion.
const MOST_DEPTH: usize = 48;
/// From this many variables on, a paving is slow enough for other methods to be worth racing.
const MANY_VARIABLES: usize = 4;
/// With a shorter chain, the paving always wins.
const FEWEST_NOISES: usize = 3;

/// A plan for an event, unless the rewrite's precondition fails.
type Rewrite = fn(&Event, Place, &mut Planner) -> Option<Plan>;

/// The first of these that applies is taken.
const REDUCTIONS: &[Rewrite] = &[
    respelled,
    parts::independent,
    fewer_discrete,
    chained,
    cases::plan,
    unfolded,
    fewer_normals,
    enveloped,
];
/// Each of these that applies races the paving.
const RIVALS: &[Rewrite] = &[comparisons::plan, signs::plan, parts::system, parts::blend];
/// What is left of the reductions in [`Mode::Boxes`], which has no rivals.
const PAPER_REDUCTIONS: &[Rewrite] = &[parts::independent, cases::plan];

/// The plan for a problem at given parameters, and the effort of making it.
pub fn plan(
    (problem, formula): (&Problem, Id),
    parameters: &[Constant],
    mode: Mode,
    interrupt: Interrupt,
) -> (Plan, Effort) {
    let event = Event::rewritten(&problem.graph, formula, |graph, id, _| {
        let Node::Parameter(index) = problem.graph[id] else {
            return None;
        };
        Some(graph.constant(parameters[index].clone()))
    });
    let mut planner = Planner {
        laws: Arc::new(
            problem
                .variables
                .iter()
                .map(|each| each.law.clone())
                .collect(),
        ),
        mode,
        interrupt,
        work: 0,
        has_fault: false,
    };
    planner.spend(problem.graph.len());
    let place = Place {
        polarity: Polarity::Positive,
        depth: 0,
        may_envelop: mode == Mode::UpperBound,
        tried: Tried::default(),
    };
    (
        reflection::plan(&event, place, &mut planner),
        planner.effort(),
    )
}

/// Where an event stands in the whole formula.
#[derive(Clone, Copy)]
struct Place {
    /// Negative if the whole formula's probability falls as the event's rises.
    polarity: Polarity,
    depth: usize,
    /// Whether an envelope may stand for it. Rivals must all enclose one and the same formula.
    may_envelop: bool,
    tried: Tried,
}

/// The rewrites that have been applied on the way to an event, and would gain nothing again.
#[derive(Clone, Copy, Default)]
struct Tried {
    spelling: bool,
    chain: bool,
    kinks: bool,
    system: bool,
}

impl Place {
    fn under(self, polarity: Polarity) -> Self {
        Self {
            polarity: self.polarity * polarity,
            ..self
        }
    }

    fn exact(self) -> Self {
        Self {
            may_envelop: false,
            ..self
        }
    }

    fn with(mut self, change: impl FnOnce(&mut Tried)) -> Self {
        change(&mut self.tried);
        self
    }
}

struct Planner<'a> {
    /// Of the problem's variables, and of those that rewrites have added.
    laws: Arc<Vec<Law>>,
    mode: Mode,
    interrupt: Interrupt<'a>,
    work: u64,
    has_fault: bool,
}

impl Planner<'_> {
    fn effort(&self) -> Effort {
        Effort {
            work: self.work,
            boxes: 0,
            has_fault: self.has_fault,
        }
    }

    /// A rewrite that panics does not apply. Any laws that it added are read by nothing.
    fn apply(&mut self, rewrite: Rewrite, event: &Event, place: Place) -> Option<Plan> {
        let outcome = survive(|| rewrite(event, place, self));
        self.has_fault |= outcome.is_none();
        outcome.flatten()
    }

    /// Counts the work of visiting so many nodes. `None` once no more should be done.
    fn spend(&mut self, nodes: usize) -> Option<()> {
        self.work += NODE_WORK * nodes as u64;
        (self.work < MOST_WORK && !(self.interrupt)()).then_some(())
    }

    fn plan(&mut self, event: &Event, mut place: Place) -> Plan {
        if let Node::Truth(holds) = event.graph[event.root] {
            return Plan::settled(Enclosure::certain(holds));
        }
        if self.spend(event.graph.len() / 8).is_none() {
            return self.plan_later(event, place, event.graph.len());
        }
        place.depth += 1;
        let (reductions, rivals) = match self.mode {
            _ if place.depth > MOST_DEPTH => (&[][..], &[][..]),
            Mode::Boxes => (PAPER_REDUCTIONS, &[][..]),
            Mode::Full | Mode::UpperBound => (REDUCTIONS, RIVALS),
        };
        if let Some(plan) = reductions
            .iter()
            .find_map(|&reduce| self.apply(reduce, event, place))
        {
            return plan;
        }
        // Each further variable makes a paving less likely to win.
        let handicap = 2f64.powi(event.variables().clamp(3, 8) as i32 - 5);
        let mut plans = vec![self.paving(event, place.polarity).handicapped(handicap)];
        plans.extend(
            rivals
                .iter()
                .filter_map(|&offer| self.apply(offer, event, place.exact())),
        );
        let variables = event
            .nodes()
            .into_iter()
            .filter_map(|id| event.graph[id].variable());
        Plan::race(plans).coupling(variables.collect())
    }

    /// `respelled` is the same event, written to suit a paving. If one comparison or two limits
    /// have become more, the way it was written races it.
    fn plan_respelled(&mut self, event: &Event, respelled: &Event, place: Place) -> Plan {
        let mut plans = vec![self.plan(respelled, place)];
        if !place.may_envelop
            && respelled.variables() >= MANY_VARIABLES
            && !comparisons::is_one_value(respelled, self)
            && comparisons::is_one_value(event, self)
        {
            plans.extend(comparisons::plan(event, place, self));
        }
        Plan::race(plans)
    }

    /// A comparison with no randomness that doubles cannot decide is taken both ways.
    fn paving(&mut self, event: &Event, polarity: Polarity) -> Plan {
        self.work += 5000 + 100 * event.graph.len() as u64;
        let tape = Tape::compile(&event.graph, event.root);
        let pave = |tape: &Tape| match tape.logic.constant() {
            Some(holds) => Plan::settled(Enclosure::certain(holds)),
            None => Plan::engine(Paving::new(tape, &self.laws, self.mode)),
        };
        if tape
            .comparisons
            .iter()
            .all(|comparison| comparison.is_random)
        {
            return pave(&tape);
        }
        let extremes = [false, true].map(|best| {
            if self.mode == Mode::UpperBound && best == (polarity == Polarity::Negative) {
                return Plan::settled(Enclosure::certain(best));
            }
            pave(&tape.shortened(|comparison, _| (!comparison.is_random).then_some(best)))
        });
        Plan::combined(Combination::Between, extremes.into())
    }
}

fn respelled(event: &Event, place: Place, planner: &mut Planner) -> Option<Plan> {
    (!place.tried.spelling).then_some(())?;
    let plainer = spelling::plainer(event, planner);
    let place = place.with(|tried| tried.spelling = true);
    Some(planner.plan(plainer.as_ref().unwrap_or(event), place))
}

fn fewer_discrete(event: &Event, place: Place, planner: &mut Planner) -> Option<Plan> {
    let merged = discrete::merged(event, planner)?;
    Some(planner.plan(&merged, place))
}

/// The later rewrites would hide a chain, and on a long one they cost the square of its length.
fn chained(event: &Event, place: Place, planner: &mut Planner) -> Option<Plan> {
    (!place.tried.chain && !place.may_envelop && event.variables() >= FEWEST_NOISES)
        .then_some(())?;
    let (parts, polarity) = event.conjuncts();
    planner.spend(event.graph.len());
    let chain = Chain::new(
        &event.graph,
        &parts,
        (&planner.laws, FEWEST_NOISES),
        planner.interrupt,
    )?;
    let place = place.with(|tried| tried.chain = true);
    let others = planner.plan_later(event, place, event.graph.len() * parts.len());
    Some(Plan::race(vec![others, Plan::engine(chain).with(polarity)]))
}

fn unfolded(event: &Event, place: Place, planner: &mut Planner) -> Option<Plan> {
    let unfolded = (!place.tried.kinks).then(|| kinks::unfolded(event, planner))??;
    let place = place.with(|tried| (tried.kinks, tried.spelling) = (true, false));
    Some(planner.plan_respelled(event, &unfolded, place))
}

fn fewer_normals(event: &Event, place: Place, planner: &mut Planner) -> Option<Plan> {
    let merged = normals::merged(event, planner)?;
    Some(planner.plan_respelled(event, &merged, place))
}

/// For an upper bound. The exact reductions come first, since they keep wide constants exact and
/// the envelope's kinks would defeat them.
fn enveloped(event: &Event, place: Place, planner: &mut Planner) -> Option<Plan> {
    place.may_envelop.then_some(())?;
    let envelope = envelope::weaker_or_stronger(event, place.polarity, &planner.laws);
    planner.spend(envelope.as_ref().map_or(0, |each| each.graph.len()));
    let place = place
        .exact()
        .with(|tried| tried.kinks &= envelope.is_none());
    Some(planner.plan(envelope.as_ref().unwrap_or(event), place))
}
