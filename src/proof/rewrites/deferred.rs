//! Plans that are made only when their turn comes.

use std::sync::Arc;

use super::event::Event;
use super::{MOST_WORK, NODE_WORK, Place, Planner};
use crate::distribution::Law;
use crate::proof::plan::{Engine, Plan};
use crate::proof::{Effort, Enclosure, Halt, Mode, Round};

/// About what a node takes in a graph, and then in its tapes and forms.
const NODE_BYTES: usize = 150;

/// What a planner needs to start again.
#[derive(Clone)]
pub struct Context {
    laws: Arc<Vec<Law>>,
    mode: Mode,
}

struct Deferred<F> {
    context: Context,
    make: F,
    /// The nodes that `make` holds, and about how many it will visit.
    held: usize,
    visits: usize,
    plan: Option<Plan>,
}

impl Planner<'_> {
    pub(super) fn context(&self) -> Context {
        Context {
            laws: Arc::clone(&self.laws),
            mode: self.mode,
        }
    }

    /// `visits` is about how many nodes planning it will visit.
    pub(super) fn plan_later(&self, event: &Event, place: Place, visits: usize) -> Plan {
        let (event, held) = (event.clone(), event.graph.len());
        (self.context()).defer([held, visits], move |planner| planner.plan(&event, place))
    }
}

impl Context {
    /// `make` holds so many nodes, and visits about so many.
    pub(super) fn defer(
        &self,
        [held, visits]: [usize; 2],
        make: impl Fn(&mut Planner) -> Plan + Send + Sync + 'static,
    ) -> Plan {
        Plan::engine(
            None,
            Deferred {
                context: self.clone(),
                make,
                held,
                visits,
                plan: None,
            },
        )
    }
}

impl<F: Fn(&mut Planner) -> Plan + Send + Sync> Engine for Deferred<F> {
    fn refine(&mut self, _: Enclosure, round: &mut Round) -> (Enclosure, Option<Halt>) {
        if let Some(plan) = &mut self.plan {
            plan.refine(round);
            return (plan.enclosure(), plan.halt());
        }
        let Context { laws, mode } = self.context.clone();
        let mut planner = Planner {
            origin: None,
            laws,
            mode,
            settings: round.settings,
            interrupt: round.interrupt,
            effort: Effort::default(),
        };
        let plan = (self.make)(&mut planner);
        round.effort += planner.effort;
        // An interrupt may have cost it a rewrite, so it is made again.
        if (round.interrupt)() {
            return (Enclosure::UNKNOWN, None);
        }
        let plan = self.plan.insert(plan);
        (plan.enclosure(), plan.halt())
    }

    fn bytes(&self) -> usize {
        NODE_BYTES * self.held + self.plan.as_ref().map_or(0, Plan::bytes)
    }

    fn next_work(&self) -> u64 {
        (self.plan.as_ref()).map_or(
            (NODE_WORK * self.visits as u64).min(MOST_WORK),
            Plan::next_work,
        )
    }
}
