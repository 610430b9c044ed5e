//! Rewrites: what is done with a formula before any box is made.
//!
//! A formula that falls into smaller or plainer ones is reduced to them. One that does not is
//! paved, in a race with every other method that applies to it.

pub mod cases;
pub mod comparisons;
pub mod correlation;
mod deferred;
pub mod discrete;
pub mod envelope;
pub mod event;
mod extremes;
pub mod kinks;
mod lattice;
pub mod normals;
pub mod parts;
pub mod reflection;
pub mod signs;
pub mod simplification;
pub mod sums;
pub mod tallies;
#[cfg(test)]
mod tests;
pub mod trees;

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
use crate::strategy::{Method, Methods, Role, Settings};
use crate::tape::Tape;

/// The work of visiting one node, exact arithmetic included.
const NODE_WORK: u64 = 300;
/// Past this much work, what is left is planned when its turn comes.
const MOST_WORK: u64 = 300_000_000;
/// Bounds the recursion.
const MOST_DEPTH: usize = 48;

/// A plan for an event, unless the rewrite's precondition fails.
pub type Rewrite = fn(&Event, Place, &mut Planner) -> Option<Plan>;

/// The plan for a problem at given parameters, and the effort of making it.
pub fn plan(
    (problem, formula): (&Problem, Id),
    parameters: &[Constant],
    mode: Mode,
    settings: &Settings,
    interrupt: Interrupt,
) -> (Plan, Effort) {
    let event = Event::at((problem, formula), parameters);
    let mut planner = Planner {
        origin: Some(((problem, formula), parameters)),
        laws: Arc::new(problem.laws()),
        mode,
        settings,
        interrupt,
        effort: Effort::default(),
    };
    planner.spend(problem.graph.len());
    let place = Place {
        polarity: Polarity::Positive,
        depth: 0,
        may_envelop: mode == Mode::UpperBound,
        tried: Methods::default(),
    };
    (planner.plan(&event, place), planner.effort)
}

/// Where an event stands in the whole formula.
#[derive(Clone, Copy)]
pub struct Place {
    /// Negative if the whole formula's probability falls as the event's rises.
    polarity: Polarity,
    depth: usize,
    /// Whether an envelope may stand for it. Rivals must all enclose one and the same formula.
    may_envelop: bool,
    /// The methods that have been applied on the way to it, and would gain nothing again.
    tried: Methods,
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

    fn after(self, method: Method) -> Self {
        Self {
            tried: self.tried | method,
            ..self
        }
    }

    fn retrying(self, method: Method) -> Self {
        Self {
            tried: self.tried.without(method),
            ..self
        }
    }
}

pub struct Planner<'a> {
    /// What it was first asked about, unless it is one that was deferred.
    origin: Option<((&'a Problem, Id), &'a [Constant])>,
    /// Of the problem's variables, and of those that rewrites have added.
    laws: Arc<Vec<Law>>,
    mode: Mode,
    settings: &'a Settings,
    interrupt: Interrupt<'a>,
    effort: Effort,
}

impl Planner<'_> {
    /// A rewrite that panics does not apply. What it does to the laws holds for its own plan alone.
    fn apply(&mut self, method: Method, event: &Event, place: Place) -> Option<Plan> {
        let (Role::Reduction(rewrite) | Role::Rival(rewrite)) = method.role() else {
            return None;
        };
        (self.settings.allows(method) && !place.tried.contains(method)).then_some(())?;
        let (laws, before) = (Arc::clone(&self.laws), self.effort);
        let outcome = survive(|| rewrite(event, place, self));
        self.laws = laws;
        self.effort.has_fault |= outcome.is_none();
        let plan = outcome.flatten();
        (self.effort).count((method, plan.is_some()), before, self.settings);
        if plan.as_ref()?.enclosure() != Enclosure::UNKNOWN {
            self.effort.helpers = self.effort.helpers | method;
        }
        let plan = plan?.by(method);
        Some(match self.settings.precedent {
            Some(_) => plan.labelled((method as u32, event.variable_list())),
            None => plan,
        })
    }

    fn has_many_variables(&self, event: &Event) -> bool {
        event.variables() >= self.settings.tuning.many_variables
    }

    /// Counts the work of visiting so many nodes. `None` once no more should be done.
    fn spend(&mut self, nodes: usize) -> Option<()> {
        self.effort.work += NODE_WORK * nodes as u64;
        (self.effort.work < MOST_WORK && !(self.interrupt)()).then_some(())
    }

    fn plan(&mut self, event: &Event, mut place: Place) -> Plan {
        if let Node::Truth(holds) = event.graph[event.root] {
            return Plan::settled(Enclosure::certain(holds));
        }
        if self.spend(event.graph.len() / 8).is_none() {
            return self.plan_later(event, place, event.graph.len());
        }
        place.depth += 1;
        let mut rivals = Vec::new();
        for method in self.settings.methods.iter() {
            match method.role() {
                _ if place.depth > MOST_DEPTH && method != Method::Paving => {}
                Role::Reduction(_) => {
                    if let Some(plan) = self.apply(method, event, place) {
                        return plan;
                    }
                }
                _ if rivals.is_empty() || self.settings.has_races => {
                    rivals.extend(self.apply(method, event, place.exact()))
                }
                _ => {}
            }
        }
        Plan::race(rivals).coupling(event.variable_list())
    }

    /// `rewritten` is the same event, written to suit a paving. If one comparison or two limits
    /// have become more, the way it was written races it.
    fn plan_rewritten(&mut self, event: &Event, rewritten: &Event, place: Place) -> Plan {
        let mut plans = vec![self.plan(rewritten, place)];
        if !place.may_envelop
            && self.settings.has_races
            && self.has_many_variables(rewritten)
            && !comparisons::is_one_value(rewritten, self)
            && comparisons::is_one_value(event, self)
        {
            plans.extend(self.apply(Method::Conditioning, event, place));
        }
        Plan::race(plans)
    }
}

/// A comparison with no randomness that doubles cannot decide is taken both ways.
pub fn paved(event: &Event, place: Place, planner: &mut Planner) -> Option<Plan> {
    planner.effort.work += 5000 + 100 * event.graph.len() as u64;
    let tape = Tape::compile(&event.graph, event.root);
    let pave = |tape: &Tape| match tape.logic.constant() {
        Some(holds) => Plan::settled(Enclosure::certain(holds)),
        None => Plan::engine(Method::Paving, Paving::new(tape, &planner.laws)),
    };
    let extreme = |best: bool| {
        if planner.mode == Mode::UpperBound && best == (place.polarity == Polarity::Negative) {
            return Plan::settled(Enclosure::certain(best));
        }
        pave(&tape.shortened(|comparison, _| (!comparison.is_random).then_some(best)))
    };
    let plan = if tape.comparisons.iter().all(|each| each.is_random) {
        pave(&tape)
    } else {
        Plan::combined(Combination::Between, [false, true].map(extreme).into())
    };
    // Each further variable makes a paving less likely to win.
    Some(plan.handicapped(2f64.powi(event.variables().clamp(3, 8) as i32 - 5)))
}

/// The later rewrites would hide a chain, and on a long one they cost the square of its length.
pub fn chained(event: &Event, place: Place, planner: &mut Planner) -> Option<Plan> {
    chain(event, Method::Chain, place, planner)
}

/// One whose state has two values.
pub fn chained_in_a_plane(event: &Event, place: Place, planner: &mut Planner) -> Option<Plan> {
    (!place.tried.contains(Method::Chain)
        && event.variables() >= planner.settings.tuning.fewest_steps)
        .then_some(())?;
    chain(event, Method::Plane, place, planner)
}

fn chain(event: &Event, method: Method, place: Place, planner: &mut Planner) -> Option<Plan> {
    let tuning = &planner.settings.tuning;
    (!place.may_envelop && event.variables() >= tuning.fewest_terms).then_some(())?;
    let (parts, polarity) = event.conjuncts();
    planner.spend(event.graph.len());
    let chain = Chain::new(
        &event.graph,
        (&parts, method == Method::Plane),
        (&planner.laws, tuning),
        planner.interrupt,
    )?;
    let visits = event.graph.len() * parts.len();
    let (place, mut rivals) = (place.after(Method::Chain).after(Method::Plane), Vec::new());
    if planner.settings.has_races {
        if chain.is_star() {
            // That is one common cause, whose parts conditioning most often proves sooner.
            rivals.extend(
                planner
                    .apply(Method::Conditioning, event, place)
                    .map(|plan| plan.handicapped(0.25)),
            );
        }
        rivals.push(planner.plan_later(event, place, visits));
    }
    rivals.push(Plan::engine(method, chain).with(polarity));
    Some(Plan::race(rivals).coupling(event.variable_list()))
}
