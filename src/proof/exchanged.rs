//! An event under evidence, in the variables of its [exchanges](Exchange).

use super::plan::{Engine, Plan};
use super::polarity::Polarity;
use super::rewrites::event::{Event, Part};
use super::{Enclosure, Halt, Round};
use crate::model::Exchange;
use crate::model::graph::{Graph, Id};
use crate::numeric::{Interval, Mag};

/// The event's chance is a factor times another's, plus at most this.
pub type Scaling = (Interval, Mag);

/// The event's chance, from a plan for the other's.
pub struct Scaled {
    pub plan: Plan,
    pub scaling: Scaling,
}

/// The `and` of some parts, with each test among them replaced. `None` if there is no such test.
pub fn exchanged(
    graph: &mut Graph,
    parts: &[Part],
    exchanges: &[Exchange],
) -> Option<(Id, Scaling)> {
    let (mut parts, mut moves) = (parts.to_vec(), Vec::new());
    let (mut scale, mut outside) = (Interval::ONE, Mag::ZERO);
    for exchange in exchanges {
        let test = (exchange.test, Polarity::Positive);
        for part in parts.iter_mut().filter(|part| **part == test).take(1) {
            part.0 = exchange.replacement;
            moves.extend(&exchange.moves);
            outside += exchange.outside * scale.mag();
            scale = scale * exchange.scale;
        }
    }
    (!moves.is_empty()).then_some(())?;
    let mut root = Event::all_of(graph, &parts);
    for (variable, value) in moves {
        let moved = |graph: &mut Graph, id: Id, rebuilt: Id| match graph[id].variable() {
            Some(own) if own == variable => value,
            _ => rebuilt,
        };
        root = graph.substituted(&[root], moved).of(root);
    }
    Some((root, (scale, outside)))
}

impl Engine for Scaled {
    fn refine(&mut self, _: Enclosure, round: &mut Round) -> (Enclosure, Option<Halt>) {
        self.plan.refine(round);
        let (scale, outside) = self.scaling;
        let within = self.plan.enclosure().holds * scale;
        let is_spent = within.width() < outside.get();
        let holds = Interval::new(within.lo, (within + outside.ball()).hi);
        (
            Enclosure::from_share(holds),
            self.plan.halt().or(is_spent.then_some(Halt::Stalled)),
        )
    }

    fn bytes(&self) -> usize {
        self.plan.bytes()
    }

    fn next_work(&self) -> u64 {
        self.plan.next_work()
    }
}
