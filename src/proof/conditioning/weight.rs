//! The chance of any formula given the axes, where its comparisons have private pivots.
//!
//! Given the axes, groups of comparisons with different pivots are independent, so a
//! [diagram](crate::proof::diagram) joins their chances. A group's thresholds cut its pivot's window into
//! stretches, on each of which its comparisons are decided. If two thresholds are taken in the wrong order, no
//! outcome's chance is off by more than twice the mass between them.

use std::sync::Arc;

use smallvec::SmallVec;

use super::atom::Standing;
use super::examine::Scene;
use super::inner::{Inner, averages};
use super::private::Chance;
use super::rough::Ranges;
use crate::distribution::Tails;
use crate::numeric::expansion::{Dense, Expansion};
use crate::numeric::{Interval, Mag};
use crate::proof::diagram::{Chances, Diagram};
use crate::strategy::conditioning::variations;

/// The most comparisons that share a private pivot. Each pattern of their truths is a state.
pub const MOST_SHARING: usize = 8;

pub struct Weight {
    pub diagram: Diagram,
    pub groups: Vec<Group>,
}

pub enum Group {
    /// With the chance of each outcome.
    Known(Vec<Interval>),
    Open(Open),
}

pub struct Open {
    pub atoms: Vec<usize>,
    /// The outcome of each state, which has a bit for each comparison that holds.
    pub of_state: Vec<usize>,
    /// Unless it is one comparison with no pivot.
    pub chance: Option<Arc<Chance>>,
    pub inner: Inner,
}

/// A comparison that has a threshold: its bit, whether it holds below that, and the threshold's range.
type Solved = (usize, bool, Interval);

impl Open {
    /// The bits that are set whatever the pivot, those that are not known, and the rest.
    fn standings(&self, ranges: &mut Ranges) -> ([usize; 2], SmallVec<[Solved; 2]>) {
        let (mut masks, mut solved) = ([0; 2], SmallVec::new());
        for (bit, &atom) in self.atoms.iter().enumerate() {
            match (
                ranges.standing(atom),
                ranges.subject.atoms[atom].holds_below(),
            ) {
                (Standing::Decided(holds), _) => masks[0] |= usize::from(holds) << bit,
                (Standing::Solved(at), Some(holds_below)) => solved.push((bit, holds_below, at)),
                _ => masks[1] |= 1 << bit,
            }
        }
        (masks, solved)
    }

    fn tails(&self, x: Interval) -> Tails {
        let chance = self.chance.as_ref().expect("a threshold has a pivot");
        let [below, above] =
            [&chance.below, &chance.above].map(|profile| profile.enclose(x).meet(Interval::UNIT));
        Tails { below, above }
    }

    /// Adds each outcome's chance to a zero.
    pub(super) fn enclose(&self, ranges: &mut Ranges, outcomes: &mut [Interval]) {
        let ([set, unknown], solved) = self.standings(ranges);
        ranges.work += 300 * (1 + solved.len() * solved.len());
        if let (0, &[(bit, holds_below, at)]) = (unknown, &solved[..]) {
            let Tails { below, above } = self.tails(at);
            let [first, second] = [holds_below, !holds_below]
                .map(|holds| self.of_state[set | usize::from(holds) << bit]);
            (outcomes[first], outcomes[second]) = if first == second {
                (Interval::ONE, Interval::ONE)
            } else {
                (below, above)
            };
            return;
        }
        let mut edges = Vec::from_iter(
            solved
                .iter()
                .flat_map(|each| each.2.ends())
                .chain([f64::NEG_INFINITY, f64::INFINITY]),
        );
        edges.sort_by(f64::total_cmp);
        edges.dedup();
        let tails = |x: f64| match x {
            f64::NEG_INFINITY => Tails::START,
            f64::INFINITY => Tails::END,
            _ => self.tails(Interval::point(x)),
        };
        for ends in edges.windows(2) {
            let (mut set, mut unknown) = (set, unknown);
            for &(bit, holds_below, at) in &solved {
                match (ends[1] <= at.lo, ends[0] >= at.hi) {
                    (false, false) => unknown |= 1 << bit,
                    (is_below, _) => set |= usize::from(is_below == holds_below) << bit,
                }
            }
            let subsets = std::iter::successors(Some(unknown), |&subset| {
                Some(subset.checked_sub(1)? & unknown)
            });
            let mut possible = SmallVec::<[usize; 4]>::from_iter(
                subsets.map(|subset| self.of_state[set | subset]),
            );
            possible.sort_unstable();
            possible.dedup();
            let mass = tails(ends[0]).mass_to(tails(ends[1]));
            let share = if possible.len() == 1 {
                mass
            } else {
                mass.hull(Interval::ZERO)
            };
            possible.into_iter().for_each(|outcome| {
                outcomes[outcome] = outcomes[outcome].tight_add(share).min(Interval::ONE)
            });
        }
    }

    /// A model of each outcome's chance, which is known to lie in a range. `None` unless each comparison is
    /// decided or has a threshold with a model.
    pub(super) fn expand(
        &self,
        scene: &mut Scene,
        dense: &Dense,
        known: &[Interval],
        enough: f64,
    ) -> Option<Vec<Expansion>> {
        let (([mut state, 0], solved), Some(chance)) =
            (self.standings(&mut scene.ranges), &self.chance)
        else {
            return None;
        };
        let (frame, mut thresholds) = (scene.models.frame, Vec::new());
        for (bit, holds_below, _) in solved {
            let atom = self.atoms[bit];
            let model = scene
                .models
                .of(scene.subject.atoms[atom].expanded()?)
                .ok()?;
            let at = dense.lifted(frame, model, &scene.order.places[atom]);
            scene.models.work += dense.function_work(frame.reaches.len());
            // The chance below is the smaller tail, or else 1 less that.
            let is_high = at.coefficients[0] > chance.median;
            let tail = dense.fitted(
                frame,
                if is_high {
                    &chance.above
                } else {
                    &chance.below
                },
                &at,
                enough,
            )?;
            state |= usize::from(holds_below) << bit;
            thresholds.push((at, bit, f64::from(is_high), tail));
        }
        thresholds.sort_by(|a, b| a.0.coefficients[0].total_cmp(&b.0.coefficients[0]));
        let sign = |whole: f64| Interval::point(1.0 - 2.0 * whole);
        let mut disorder = Vec::new();
        for (place, later) in thresholds.iter().enumerate() {
            for earlier in thresholds[..place]
                .iter()
                .filter(|earlier| dense.difference(frame, &earlier.0, &later.0).range.hi > 0.0)
            {
                let parts = [(sign(earlier.2), &earlier.3), (-sign(later.2), &later.3)];
                let between = dense.sum(
                    frame,
                    Interval::point(earlier.2 - later.2),
                    &parts,
                    Interval::ENTIRE,
                );
                disorder.push(dense.constant(
                    frame,
                    (Mag::of(between.range.hi.max(0.0)) * 2.0).ball(),
                    between.variations(frame),
                ));
            }
        }
        let mut sums = vec![
            (
                0.0,
                Vec::from_iter(disorder.iter().map(|error| (Interval::ONE, error)))
            );
            known.len()
        ];
        for (_, bit, whole, tail) in &thresholds {
            let (before, after) = (self.of_state[state], self.of_state[state ^ 1 << bit]);
            state ^= 1 << bit;
            for (outcome, factor) in [(before, 1.0), (after, -1.0)]
                .into_iter()
                .filter(|_| before != after)
            {
                sums[outcome].0 += factor * whole;
                sums[outcome]
                    .1
                    .push((Interval::point(factor * sign(*whole).lo), tail));
            }
        }
        sums[self.of_state[state]].0 += 1.0;
        let sum = |((whole, parts), &range): (&(f64, Vec<_>), &Interval)| {
            dense.sum(frame, Interval::point(*whole), parts, range)
        };
        Some(sums.iter().zip(known).map(sum).collect())
    }
}

impl Weight {
    pub(super) fn enclose(&self, ranges: &mut Ranges) -> Chances {
        let mut outcomes = vec![Interval::ZERO; self.diagram.outcomes(self.groups.len()).start];
        for (index, group) in self.groups.iter().enumerate() {
            let own = &mut outcomes[self.diagram.outcomes(index)];
            match group {
                Group::Known(chances) => own.copy_from_slice(chances),
                Group::Open(open) => open.enclose(ranges, own),
            }
        }
        ranges.work += self.diagram.work();
        self.diagram.enclose(outcomes)
    }

    /// A model of the chance that it holds, or else that it fails. An error below `enough` is not worth
    /// more work.
    pub(super) fn expand(
        &self,
        scene: &mut Scene,
        chances: &Chances,
        holds: bool,
        enough: f64,
    ) -> Expansion {
        let (frame, dense) = (
            scene.models.frame,
            scene
                .order
                .weight
                .as_ref()
                .expect("a weight has dense models"),
        );
        let (diagram, axes) = (&self.diagram, frame.reaches.len());
        let importance = diagram.importance(chances);
        let each = enough / importance.sources.len() as f64;
        let constant =
            |range: Interval, shares: &[f64]| dense.constant(frame, range, shares.iter().copied());
        let (widths, mut outcomes) = (vec![1.0; axes], Vec::new());
        let known = |index: usize| &chances.outcomes[diagram.outcomes(index)];
        let matters = |index: usize| {
            known(index)
                .iter()
                .any(|chance| importance.sources[index] * chance.width() > each)
        };
        let with_inner = self
            .groups
            .iter()
            .enumerate()
            .filter_map(|(index, group)| match group {
                Group::Open(open) if !open.inner.variables.is_empty() && matters(index) => {
                    Some((open, known(index), each / importance.sources[index]))
                }
                _ => None,
            });
        let mut averaged = averages(scene, dense, &Vec::from_iter(with_inner)).into_iter();
        for (index, group) in self.groups.iter().enumerate() {
            let (known, weight) = (known(index), importance.sources[index]);
            let shares = match group {
                Group::Open(open) if matters(index) && !open.inner.variables.is_empty() => {
                    outcomes.extend(averaged.next().expect("it has been averaged"));
                    continue;
                }
                Group::Open(open) if matters(index) => {
                    match open.expand(scene, dense, known, each / weight) {
                        Some(models) => {
                            outcomes.extend(models);
                            continue;
                        }
                        None => &variations(scene, &open.atoms),
                    }
                }
                Group::Open(_) => &widths,
                Group::Known(_) => &Vec::new(),
            };
            outcomes.extend(known.iter().map(|&chance| constant(chance, shares)));
        }
        for (index, module) in diagram.modules.iter().enumerate() {
            let (ranges, reach) = (&chances.nodes[index], &importance.nodes[index]);
            let is_last = index + 1 == diagram.modules.len();
            let side = usize::from(if is_last {
                holds
            } else {
                ranges[module.root][1].mid() < 0.5
            });
            let mut values =
                Vec::from_iter(ranges[..2].iter().map(|ends| constant(ends[side], &[])));
            for (node, (source, children)) in (2..).zip(module.decisions()) {
                let range = ranges[node][side];
                if reach[node] * range.width() <= each / ranges.len() as f64 {
                    values.push(constant(range, &widths));
                    continue;
                }
                let terms = outcomes[diagram.outcomes(source)].iter().zip(children);
                let possible = terms.filter(|(chance, _)| chance.range.hi > 0.0);
                let terms = SmallVec::<[_; 4]>::from_iter(
                    possible.map(|(chance, &child)| (chance, &values[child as usize])),
                );
                scene.models.work += (terms.len() - 1) * dense.product_work(axes);
                let value = dense.mixture(frame, &terms, range);
                drop(terms);
                values.push(value);
            }
            let own = values.swap_remove(module.root);
            if is_last {
                return own;
            }
            let other = dense.sum(
                frame,
                Interval::ONE,
                &[(-Interval::ONE, &own)],
                ranges[module.root][1 - side],
            );
            outcomes.extend(if side == 0 {
                [own, other]
            } else {
                [other, own]
            });
        }
        unreachable!("the whole formula is a module")
    }
}
