//! A diagram over groups whose own chances are known, or have plans.

use super::store::BYTES_PER_STEP;
use super::{Builder, Diagram, STEP_WORK};
use crate::numeric::Interval;
use crate::proof::plan::{Engine, Plan, refine_doubtful};
use crate::proof::{Enclosure, Halt, Interrupt, Round};

/// What each order is given at first. A larger diagram is made in rounds.
const FIRST_STEPS: usize = 20_000;

pub enum Group {
    /// With the chance of each outcome.
    Known(Vec<Interval>),
    /// Of one leaf, which fails or holds. It has one plan.
    Leaf,
    /// With a plan for each of so many outcomes.
    Patterns(usize),
}

pub struct Pieces {
    groups: Vec<Group>,
    /// Of the groups, in turn.
    plans: Vec<Plan>,
    state: State,
    /// How much of the width is due to each plan.
    doubts: Vec<f64>,
}

enum State {
    /// With the steps that each order gets next.
    Building(Box<Builder>, usize),
    Built(Diagram),
}

impl Pieces {
    pub fn new(
        mut builder: Builder,
        (groups, plans): (Vec<Group>, Vec<Plan>),
        work: &mut u64,
        interrupt: Interrupt,
    ) -> Self {
        let mut steps = 0;
        let built = builder.advance(FIRST_STEPS, &mut steps, interrupt);
        *work += STEP_WORK * steps as u64;
        let state = built.map_or_else(
            || State::Building(Box::new(builder), 4 * FIRST_STEPS),
            State::Built,
        );
        Self {
            groups,
            doubts: vec![1.0; plans.len()],
            plans,
            state,
        }
    }

    pub fn is_built(&self) -> bool {
        matches!(self.state, State::Built(_))
    }

    /// Its enclosure, if no work could narrow that.
    pub fn settled(&mut self, work: &mut u64) -> Option<Enclosure> {
        (self.is_built() && self.plans.iter().all(|plan| plan.halt().is_some()))
            .then(|| self.take_stock(work))
    }

    fn take_stock(&mut self, work: &mut u64) -> Enclosure {
        let State::Built(diagram) = &self.state else {
            return Enclosure::UNKNOWN;
        };
        let (mut outcomes, mut owners, mut plans) = (
            Vec::new(),
            Vec::new(),
            self.plans.iter().map(Plan::enclosure),
        );
        for (index, group) in self.groups.iter().enumerate() {
            match *group {
                Group::Known(ref chances) => outcomes.extend(chances),
                Group::Leaf => {
                    outcomes.extend(
                        plans
                            .by_ref()
                            .take(1)
                            .flat_map(|own| [own.fails, own.holds]),
                    );
                    owners.push(index);
                }
                Group::Patterns(count) => {
                    outcomes.extend(plans.by_ref().take(count).map(|own| own.holds));
                    owners.extend(std::iter::repeat_n(index, count));
                }
            }
        }
        *work += 2 * diagram.work() as u64;
        let chances = diagram.enclose(outcomes);
        if !self.plans.is_empty() {
            let importance = diagram.importance(&chances).sources;
            let doubt =
                |(plan, &owner): (&Plan, &usize)| importance[owner] * plan.enclosure().width();
            self.doubts = self.plans.iter().zip(&owners).map(doubt).collect();
        }
        chances.enclosure()
    }
}

impl Engine for Pieces {
    fn refine(&mut self, known: Enclosure, round: &mut Round) -> (Enclosure, Option<Halt>) {
        let halt = match &mut self.state {
            State::Building(builder, most) => {
                let (affordable, mut steps) = (round.spare_memory / BYTES_PER_STEP, 0);
                let built = builder.advance(affordable.min(*most), &mut steps, round.interrupt);
                round.effort.work += STEP_WORK * steps as u64;
                match built {
                    Some(diagram) => self.state = State::Built(diagram),
                    None if (round.interrupt)() => {}
                    None if *most >= affordable => return (known, Some(Halt::MemoryLimit)),
                    None => *most *= 4,
                }
                None
            }
            State::Built(_) => {
                refine_doubtful(&mut self.plans, &self.doubts, 1e-3 * known.width(), round)
            }
        };
        (self.take_stock(&mut round.effort.work), halt)
    }

    fn bytes(&self) -> usize {
        let own = match &self.state {
            State::Building(builder, _) => builder.bytes(),
            State::Built(diagram) => diagram.bytes(),
        };
        own + self.plans.iter().map(Plan::bytes).sum::<usize>()
    }

    fn next_work(&self) -> u64 {
        match self.state {
            State::Building(_, most) => STEP_WORK * most as u64,
            State::Built(_) => 0,
        }
    }
}
