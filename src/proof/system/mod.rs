//! A system of requirements that depend on each other, enclosed from the chances that one, two or
//! three of them fail together.
//!
//! In any order, `P(∪ Fᵢ) = Σ [P(Fᵢ) - P(∪ⱼ Fᵢ∩Fⱼ)]`, where `j` runs over the parts before `i`. The
//! inner union is bounded in the same way, and no term is negative. With single failures that gives
//! Boole's bound, with pairs Ditlevsen's, and with triples their like of third order.

#[cfg(test)]
mod tests;

use foldhash::HashMap;

use super::plan::{Engine, Plan};
use super::{Enclosure, Halt, Round};
use crate::numeric::Interval;
use crate::strategy::Tuning;
use crate::strategy::system::{Priorities, Set};

/// The most work in one round, so that bounds are published often.
const ROUND_WORK: u64 = 50_000_000;

/// Encloses the probability that no part fails.
pub struct System<F> {
    /// Makes the plan for the chance that all of these parts fail.
    failing_together: F,
    /// The likeliest to fail first.
    order: Vec<usize>,
    plans: HashMap<Set, Plan>,
    /// The sets that were worth work when it last took stock, the most worthy last.
    queue: Vec<Set>,
}

fn with(set: &[usize], part: usize) -> Set {
    let mut larger = Set::from(set);
    larger.insert(set.partition_point(|&each| each < part), part);
    larger
}

impl<F: Fn(&[usize]) -> Plan> System<F> {
    pub fn new(parts: usize, failing_together: F) -> Self {
        Self {
            failing_together,
            order: (0..parts).collect(),
            plans: HashMap::default(),
            queue: Vec::new(),
        }
    }

    /// Encloses the chance that all of a set fail. It is no likelier than for any part of it.
    fn together(&self, set: &[usize]) -> Interval {
        let own = (self.plans.get(set)).map_or(Interval::UNIT, |plan| plan.enclosure().holds);
        let without =
            |part: &usize| Set::from_iter(set.iter().copied().filter(|each| each != part));
        let parts = set.iter().filter(|_| set.len() > 1);
        parts.fold(own, |own, part| {
            own.meet(Interval::new(0.0, self.together(&without(part)).hi))
        })
    }

    /// Encloses the chance that all of `given` fail and so does one of `among`, which is at most
    /// `most`. Tells `priorities` how much doubt is due to each set.
    fn union(
        &self,
        given: &[usize],
        among: &[usize],
        (most, tuning): (f64, &Tuning),
        priorities: &mut Priorities,
    ) -> Interval {
        let (mut total, mut likeliest) = (Interval::ZERO, 0.0_f64);
        for (place, &part) in among.iter().enumerate() {
            let set = with(given, part);
            let (own, mark) = (self.together(&set), priorities.mark());
            // Until a chance is roughly known, its overlaps would add nothing.
            let overlap = if place == 0 {
                Interval::ZERO
            } else if set.len() < tuning.most_together
                && place < tuning.most_paired
                && own.lo > 0.5 * own.hi
            {
                self.union(&set, &among[..place], (own.hi, tuning), priorities)
            } else {
                Interval::new(0.0, own.hi)
            };
            let term = (own - overlap).max(Interval::ZERO);
            let spent = self.plans.get(&set).map_or(Some(0), |plan| {
                plan.halt()
                    .is_none()
                    .then(|| plan.work() + plan.next_work())
            });
            priorities.note(set, own.width(), spent);
            priorities.limit_since(mark, term.width());
            (total, likeliest) = (total + term, likeliest.max(own.lo));
        }
        total.meet(Interval::new(likeliest, most))
    }

    /// Also returns the work that it took.
    fn take_stock(&mut self, tuning: &Tuning) -> (Enclosure, u64) {
        let likelihood = |part: &usize| self.together(&[*part]).hi;
        let mut ranked: Vec<_> = self
            .order
            .iter()
            .map(|part| (likelihood(part), *part))
            .collect();
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        self.order = ranked.into_iter().map(|(_, part)| part).collect();
        let mut priorities = Priorities::default();
        let fails = self.union(&[], &self.order, (1.0, tuning), &mut priorities);
        let holding = |&part: &usize| {
            self.plans
                .get(&[part][..])
                .map_or(1.0, |plan| plan.enclosure().fails.hi)
        };
        let holds = Interval::new(0.0, self.order.iter().map(holding).fold(1.0, f64::min));
        let (enclosure, work) = (Enclosure { holds, fails }.reconciled(), priorities.work());
        self.queue = priorities.queue(enclosure.width());
        (enclosure, work)
    }
}

impl<F: Fn(&[usize]) -> Plan + Send + Sync> Engine for System<F> {
    fn refine(&mut self, _: Enclosure, round: &mut Round) -> (Enclosure, Option<Halt>) {
        let start = round.effort.work;
        while round.effort.work - start < ROUND_WORK
            && !(round.interrupt)()
            && let Some(set) = self.queue.pop()
        {
            let plan =
                (self.plans.entry(set)).or_insert_with_key(|set| (self.failing_together)(set));
            let (spare, bytes, work) = (round.spare_memory, plan.bytes(), plan.work());
            // Enough to show in its width.
            while plan.halt().is_none()
                && plan.work() <= work + work / 8 + 20_000
                && !(round.interrupt)()
            {
                round.effort.work += 1000;
                plan.refine(round);
                round.spare_memory = (spare + bytes).saturating_sub(plan.bytes());
            }
        }
        let (enclosure, work) = self.take_stock(&round.settings.tuning);
        round.effort.work += work;
        let worst = || {
            self.plans
                .values()
                .filter_map(Plan::halt)
                .max()
                .unwrap_or(Halt::Stalled)
        };
        (enclosure, self.queue.is_empty().then(worst))
    }

    fn bytes(&self) -> usize {
        let own = |plan: &Plan| size_of::<(Set, Plan)>() + plan.bytes();
        size_of_val(&self.order[..])
            + size_of_val(&self.queue[..])
            + self.plans.values().map(own).sum::<usize>()
    }
}
