//! Encloses the weighted mass of one box on which a formula holds: by intervals, and then by Taylor models.

use std::sync::Arc;

use foldhash::HashMap;
use smallvec::SmallVec;

use super::weight::{Local, Weight};
use crate::distribution::Law;
use crate::numeric::Interval;
use crate::numeric::taylor::Basis;
use crate::proof::Effort;
use crate::proof::paving::leaf::{Decisions, Region};
use crate::proof::rules::columns::weighted_share;
use crate::proof::rules::{Factor, Marginals, Patch};
use crate::strategy::Settings;
use crate::strategy::paving::weighted::{self as steering, Cut, Doubts};
use crate::tape::{LaneEvaluator, Lanes, ModelEvaluator, Tape, Truths};

/// The cache of what is left of the formula is emptied when it has this many.
const MOST_RESIDUALS: usize = 256;

pub struct Subject {
    pub tape: Tape,
    pub laws: Vec<Law>,
    /// The weight reads so many of the first variables.
    pub weighed: usize,
    pub order: usize,
}

impl Subject {
    pub fn coefficients(&self) -> usize {
        Basis::size(self.weighed, self.order)
    }
}

#[derive(Clone)]
pub struct Cell {
    pub region: Region,
    /// Of the weight, where the formula holds.
    pub mass: Interval,
    /// Encloses the weight.
    weight: Interval,
    /// `None` until it has been sharpened, and then `None` within if no side can be cut.
    cut: Option<Option<Cut>>,
}

impl Cell {
    pub fn whole(subject: &Subject) -> Self {
        Self {
            region: Region::new(subject.laws.iter().map(Law::support), &subject.tape),
            mass: Interval::UNIT,
            weight: Interval::UNIT,
            cut: None,
        }
    }

    pub fn is_open(&self) -> bool {
        !matches!(self.cut, Some(None)) && self.mass.width() > 0.0
    }
}

/// One thread's evaluators and caches. Results never depend on what they hold.
#[derive(Default)]
pub struct Examiner {
    residuals: HashMap<Decisions, Arc<Factor>>,
    marginals: Marginals,
    lanes: LaneEvaluator,
    /// Of the formula, and of the weight.
    weight_lanes: LaneEvaluator,
    models: ModelEvaluator,
    effort: Effort,
}

impl Examiner {
    pub fn take_work(&mut self) -> u64 {
        std::mem::take(&mut self.effort).work
    }

    /// Adds the halves of a cell that has been sharpened, and otherwise the cell itself.
    pub fn cut(
        &mut self,
        (subject, weight): (&Subject, &Weight),
        cell: &Cell,
        parts: &mut Vec<Cell>,
    ) {
        let Some(Some(Cut { axis, at })) = cell.cut else {
            return parts.push(cell.clone());
        };
        let [lo, hi] = cell.region.sides[axis].ends();
        assert!(lo < at && at < hi, "a cut is inside its box");
        for side in [Interval::new(lo, at), Interval::new(at, hi)] {
            let mut part = Cell {
                cut: None,
                ..cell.clone()
            };
            part.region.sides[axis] = side;
            let left = self.left(subject, &part.region.decisions);
            self.lanes
                .run(&left.tape, |index| Lanes::splat(part.region.sides[index]));
            self.effort.work += 300 + 40 * left.tape.size() as u64;
            for comparison in &left.tape.comparisons {
                let truths: Truths = self.lanes.value(comparison).is_positive(comparison.strict);
                (truths.across(1).into_iter())
                    .for_each(|holds| part.region.decisions.set(comparison, holds));
            }
            let holds = self
                .left(subject, &part.region.decisions)
                .tape
                .logic
                .constant();
            if holds == Some(false) {
                continue;
            }
            if axis < subject.weighed {
                part.weight = part
                    .weight
                    .meet(weight.range(&part.region.sides, &mut self.weight_lanes));
                self.effort.work += weight.rough_work();
            }
            part.mass = share_of(holds) * part.weight * self.mass(subject, &part.region);
            part.mass = part.mass.max(Interval::ZERO);
            parts.push(part);
        }
    }

    pub fn sharpened(
        &mut self,
        (subject, settings): (&Subject, &Settings),
        cell: &Cell,
        local: &Local,
    ) -> Cell {
        let mut cell = cell.clone();
        cell.weight = cell.weight.meet(local.range);
        let (mass, region) = (self.mass(subject, &cell.region), &mut cell.region);
        let mut left = self.left(subject, &region.decisions);
        let (mut doubts, mut found) = (Doubts::of_weight(cell.weight, &local.blame), cell.weight);
        let is_bounded = |axes: usize| region.sides[..axes].iter().all(|side| side.is_bounded());
        let has_models = left.tape.logic.constant().is_none() && is_bounded(subject.laws.len());
        if has_models {
            let order = if local.model.is_some() {
                subject.order
            } else {
                2
            };
            self.models.run(&left.tape, &region.sides, order);
            self.effort.work +=
                steering::work_of_models(left.tape.size(), subject.laws.len(), order);
            let before = region.decisions.clone();
            for comparison in &left.tape.comparisons {
                let range = self
                    .models
                    .range(comparison)
                    .filter(|range| !range.contains(0.0));
                if let Some(range) = range {
                    region.decisions.set(comparison, range.lo > 0.0);
                }
            }
            // The models are by step, so they serve only the tape that they were run on.
            let holds = self.left(subject, &region.decisions).tape.logic.constant();
            if holds.is_some() && region.decisions != before {
                left = self.left(subject, &region.decisions);
            }
        }
        let holds = left.tape.logic.constant();
        if let Some((model, factor)) = &local.model {
            let moments = (0..subject.weighed).map(|axis| {
                self.marginals
                    .moments(&subject.laws, axis, region.sides[axis])
            });
            let moments = SmallVec::<[_; 4]>::from_iter(moments);
            found = found.meet(model.expectation(|axis| &moments[axis]) * *factor);
            self.effort.work += 1000 + 10 * subject.coefficients() as u64;
        }
        doubts.weight = found.width();
        found = (found * share_of(holds)).max(Interval::ZERO);
        if let (Some((model, factor)), None, true) = (&local.model, holds, has_models) {
            let mut patch = Patch {
                factor: &left,
                models: &self.models,
                order: subject.order,
                sides: &region.sides,
                laws: &subject.laws,
                marginals: &mut self.marginals,
                settings,
                effort: &mut self.effort,
            };
            if let Some(finding) = weighted_share(&mut patch, model.lifted(subject.laws.len())) {
                found = found.meet(finding.share * *factor);
                doubts.axis = finding.axis;
            }
        }
        doubts.whole = found.width();
        doubts.has_model = local.model.is_some();
        if holds.is_none() && doubts.needs_slopes() {
            self.effort.work += (subject.laws.len() * 40 * left.tape.size()) as u64;
            doubts.slopes = steering::narrowings(&left.tape, &region.sides, &mut self.lanes);
        }
        cell.mass = cell.mass.meet((found * mass).max(Interval::ZERO));
        if holds == Some(false) {
            cell.mass = Interval::ZERO;
        }
        cell.cut = Some(doubts.cut(&region.sides, &subject.laws));
        cell
    }

    /// What is left of the formula, over all the variables.
    fn left(&mut self, subject: &Subject, decisions: &Decisions) -> Arc<Factor> {
        if self.residuals.len() >= MOST_RESIDUALS {
            self.residuals.clear();
        }
        let make = || {
            let tape = (subject.tape)
                .shortened(|each, negated| decisions.get(each).map(|holds| holds != negated));
            Arc::new(Factor::new(tape.reading(subject.laws.len())))
        };
        Arc::clone(self.residuals.entry(decisions.clone()).or_insert_with(make))
    }

    fn mass(&mut self, subject: &Subject, region: &Region) -> Interval {
        self.effort.work += 40 * region.sides.len() as u64;
        let masses = (0..)
            .zip(&region.sides)
            .map(|(axis, &side)| self.marginals.mass(&subject.laws, axis, side));
        masses.fold(Interval::ONE, |a, b| a * b)
    }
}

/// Of a box, on which a formula holds.
fn share_of(holds: Option<bool>) -> Interval {
    holds.map_or(Interval::UNIT, |holds| Interval::point(f64::from(holds)))
}
