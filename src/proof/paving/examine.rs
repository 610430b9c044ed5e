//! Examines one box: contracts it, encloses what is left by the rules, and plans its split.

use std::sync::Arc;

use smallvec::SmallVec;

use super::leaf::{Leaf, Region};
use super::residual::{Residual, Residuals};

use crate::distribution::Law;
use crate::numeric::Interval;
use crate::numeric::taylor::Basis;
use crate::proof::rules::{self, Finding, Marginals, Patch, Slices};
use crate::proof::{Effort, Enclosure, Interrupt};
use crate::strategy::paving::{self as steering, Advice, Split};
use crate::strategy::{Method, Settings};
use crate::tape::{LaneEvaluator, ModelEvaluator, Tape, Truths};

/// Contraction is repeated, up to this often, while it cuts a side to a quarter.
const CONTRACTIONS: usize = 4;
/// Depth-first search may make this many splits for each leaf that it should need. Where a width
/// is all rounding, no split narrows it, and the search would go on to every double.
const SPLITS_PER_LEAF: f64 = 64.0;

/// The formula that a paving is of.
pub struct Subject<'a> {
    pub tape: &'a Tape,
    pub laws: &'a [Law],
    pub settings: &'a Settings,
}

/// What a batch of boxes turned into.
pub struct Batch {
    pub settled: Enclosure,
    pub leaves: Vec<Leaf>,
    pub effort: Effort,
}

/// One thread's evaluators and caches. Results never depend on what they hold.
#[derive(Default)]
pub struct Examiner {
    residuals: Residuals,
    marginals: Marginals,
    lanes: LaneEvaluator,
    models: ModelEvaluator,
    comparisons: Vec<Truths>,
    gates: Vec<Truths>,
    gains: Vec<f64>,
    settled: Vec<Enclosure>,
    effort: Effort,
}

impl Examiner {
    pub fn refine(
        &mut self,
        subject: &Subject,
        parents: &[Leaf],
        depth_first: bool,
        interrupt: Interrupt,
    ) -> Batch {
        let mut leaves = Vec::with_capacity(2 * parents.len());
        for parent in parents {
            if interrupt() {
                leaves.push(parent.clone());
            } else if depth_first {
                leaves.push(self.deepen(subject, parent, interrupt));
            } else {
                self.expand(subject, parent, &mut leaves);
            }
        }
        Batch {
            settled: self.take_settled(),
            leaves,
            effort: std::mem::take(&mut self.effort),
        }
    }

    fn expand(&mut self, subject: &Subject, parent: &Leaf, leaves: &mut Vec<Leaf>) {
        leaves.extend(
            parent
                .children()
                .filter_map(|child| self.examine(subject, child, parent.split)),
        );
    }

    /// Narrows a box's enclosure without keeping its descendants, to finer leaves than last time.
    fn deepen(&mut self, subject: &Subject, leaf: &Leaf, interrupt: Interrupt) -> Leaf {
        let leaf_width = leaf.leaf_width.min(leaf.enclosure.width()) / 8.0;
        let mut splits_left = (SPLITS_PER_LEAF * leaf.enclosure.width() / leaf_width) as u64;
        let (mut total, mut pending) = (Enclosure::EMPTY, Vec::new());
        self.expand(subject, leaf, &mut pending);
        while let Some(next) = pending.pop() {
            if next.enclosure.width() <= leaf_width || splits_left == 0 || interrupt() {
                self.settled.push(next.enclosure);
            } else {
                splits_left -= 1;
                self.expand(subject, &next, &mut pending);
            }
            if self.settled.len() > 1024 {
                total = total + self.take_settled();
            }
        }
        let enclosure = leaf.enclosure.meet(total + self.take_settled());
        Leaf {
            enclosure,
            leaf_width,
            ..leaf.clone()
        }
    }

    fn take_settled(&mut self) -> Enclosure {
        let total = Enclosure::total(&self.settled, |&each| each);
        self.settled.clear();
        total
    }

    /// Settles what it can of a region, and returns the rest.
    fn examine(
        &mut self,
        subject: &Subject,
        mut region: Region,
        parent: Option<Split>,
    ) -> Option<Leaf> {
        self.effort.boxes += 1;
        let residual = self.contract(subject, &mut region)?;
        let mass = self.mass(subject, &region.sides);
        let mut all = Enclosure::certain(true);
        let mut worst: Option<(f64, &[usize], Option<usize>)> = None;
        for factor in &residual.factors {
            let variables = &factor.tape.variables[..];
            let order = steering::order(&factor.tape, subject.settings);
            let finding =
                match order.and_then(|order| self.run_models(&factor.tape, &region, order)) {
                    None => Finding::NOTHING,
                    Some(order) => rules::apply(&mut Patch {
                        factor,
                        models: &self.models,
                        order,
                        sides: &region.sides,
                        laws: subject.laws,
                        marginals: &mut self.marginals,
                        settings: subject.settings,
                        effort: &mut self.effort,
                    }),
                };
            let share = Enclosure::from_share(finding.share);
            let share = if residual.is_conjunction {
                share
            } else {
                !share
            };
            all = if worst.is_none() {
                share
            } else {
                all.and(share)
            };
            let gain: f64 = variables.iter().map(|&variable| self.gains[variable]).sum();
            let heaviest = variables.iter().map(|&variable| {
                self.marginals
                    .mass(subject.laws, variable, region.sides[variable])
                    .hi
            });
            // Among factors that are wholly in doubt, the largest goes first.
            let doubt = share.width() * (1.0 + 0.01 * gain + 0.1 * heaviest.fold(0.0, f64::max));
            if worst.is_none_or(|(most, ..)| doubt > most) {
                worst = Some((doubt, variables, finding.axis.map(|axis| variables[axis])));
            }
        }
        let enclosure = if residual.is_conjunction { all } else { !all }.weighted(mass);
        let (_, variables, preferred) = worst.expect("an undecided formula has a factor");
        let advice = Advice {
            variables,
            preferred,
            gains: &self.gains,
            doubt: all.width(),
        };
        let mut choose = |advice: &Advice| {
            let mass = |index: usize| {
                self.marginals
                    .mass(subject.laws, index, region.sides[index])
                    .hi
            };
            steering::choose(advice, &region.sides, parent, subject.laws, mass)
        };
        let split = choose(&advice).or_else(|| {
            choose(&Advice {
                variables: &residual.tape.variables,
                ..advice
            })
        });
        if split.is_none() {
            self.settled.push(enclosure);
        }
        split.map(|split| Leaf {
            enclosure,
            split: Some(split),
            ..Leaf::unexamined(region)
        })
    }

    /// Peels decided slices off a region. `None` if that settles all of it.
    fn contract(&mut self, subject: &Subject, region: &mut Region) -> Option<Arc<Residual>> {
        self.gains.clear();
        self.gains.resize(region.sides.len(), 0.0);
        let mut residual = self.residuals.get(subject.tape, &region.decisions);
        for _ in 0..CONTRACTIONS {
            let before = region.sides.clone();
            for by_models in [false, true] {
                let (tape, start) = (&residual.tape, (self.effort, self.settled.len()));
                let may_model =
                    subject.settings.allows(Method::Contraction) && steering::is_small(tape, 2);
                if by_models && !(may_model && self.run_models(tape, region, 2).is_some()) {
                    continue;
                }
                let decisions = region.decisions.clone();
                let is_left =
                    tape.variables
                        .iter()
                        .enumerate()
                        .try_for_each(|(axis, &variable)| {
                            let slices = Slices::new(region.sides[variable]);
                            if by_models {
                                slices.test_by_models(
                                    tape,
                                    &self.models,
                                    axis,
                                    &mut self.comparisons,
                                );
                            } else {
                                let (lanes, truths) = (&mut self.lanes, &mut self.comparisons);
                                self.gains[variable] =
                                    slices.test(tape, &region.sides, variable, lanes, truths);
                            }
                            self.effort.work += 100 + 10 * tape.size() as u64;
                            self.peel(subject, tape, region, variable, &slices)
                        });
                if by_models {
                    (self.effort).count((Method::Contraction, true), start.0, subject.settings);
                    if self.settled.len() > start.1 {
                        self.effort.helpers = self.effort.helpers | Method::Contraction;
                    }
                }
                is_left?;
                if region.decisions != decisions {
                    residual = self.residuals.get(subject.tape, &region.decisions);
                }
            }
            let mut sides = region.sides.iter().zip(before);
            if !sides.any(|(now, before)| now.width() < 0.26 * before.width()) {
                break;
            }
        }
        Some(residual)
    }

    /// Acts on the truths of the comparisons on each slice. `None` if no slice is left.
    fn peel(
        &mut self,
        subject: &Subject,
        tape: &Tape,
        region: &mut Region,
        variable: usize,
        slices: &Slices,
    ) -> Option<()> {
        for (truths, comparison) in self.comparisons.iter_mut().zip(&tape.comparisons) {
            if let known @ Some(_) = region.decisions.get(comparison) {
                *truths = Truths::everywhere(known);
            }
        }
        let formula = tape
            .logic
            .evaluate(&mut self.gates, |index| self.comparisons[index]);
        let mut peeled = SmallVec::<[_; 4]>::new();
        let kept = slices.peel(formula, |side, holds| peeled.push((side, holds)));
        for (side, holds) in peeled {
            region.sides[variable] = side;
            let mass = self.mass(subject, &region.sides);
            self.settled.push(Enclosure::certain(holds).weighted(mass));
        }
        let (side, lanes) = kept?;
        region.sides[variable] = side;
        for (truths, comparison) in self.comparisons.iter().zip(&tape.comparisons) {
            if let Some(holds) = truths.across(lanes) {
                region.decisions.set(comparison, holds);
            }
        }
        Some(())
    }

    /// Builds Taylor models of this order if the region is bounded, and returns the order.
    fn run_models(&mut self, tape: &Tape, region: &Region, order: usize) -> Option<usize> {
        let is_bounded = |&variable: &usize| region.sides[variable].is_bounded();
        tape.variables.iter().all(is_bounded).then_some(())?;
        self.models.run(tape, &region.sides, order);
        let variables = tape.variables.len();
        let product = (variables.pow(2) * order).max(Basis::size(2 * variables, order) / 4);
        self.effort.work += (tape.size() * (30 + product)) as u64;
        Some(order)
    }

    fn mass(&mut self, subject: &Subject, sides: &[Interval]) -> Interval {
        self.effort.work += 40 * sides.len() as u64;
        let masses = (0..)
            .zip(sides)
            .map(|(i, &side)| self.marginals.mass(subject.laws, i, side));
        masses.reduce(|a, b| a * b).unwrap_or(Interval::ONE)
    }
}
