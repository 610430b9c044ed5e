//! Encloses the weighted mass of one box on which a formula holds: by intervals, and then by Taylor models.

use std::sync::Arc;

use foldhash::HashMap;
use smallvec::SmallVec;

use super::ramp::Shape;
use super::weight::{Local, Weight};
use crate::distribution::Law;
use crate::numeric::taylor::{Basis, Taylor};
use crate::numeric::{Defined, Interval};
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
    /// Its one comparison is of the level.
    pub ramp: Option<(Tape, Shape)>,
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
    /// Encloses the ramp's chance, if there is one.
    ramp: Interval,
    /// `None` until it has been sharpened, and then `None` within if no side can be cut.
    cut: Option<Option<Cut>>,
}

impl Cell {
    pub fn whole(subject: &Subject) -> Self {
        Self {
            region: Region::new(subject.laws.iter().map(Law::support), &subject.tape),
            mass: Interval::UNIT,
            weight: Interval::UNIT,
            ramp: if subject.ramp.is_some() {
                Interval::UNIT
            } else {
                Interval::ONE
            },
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
            if let Some((tape, shape)) = &subject.ramp {
                self.lanes
                    .run(tape, |index| Lanes::splat(part.region.sides[index]));
                self.effort.work += 40 * tape.size() as u64;
                let level = self.lanes.value(&tape.comparisons[0]);
                part.ramp = part
                    .ramp
                    .meet(shape.chance(level.value(0), level.defined(0)));
            }
            part.mass =
                share_of(holds) * part.ramp * part.weight * self.mass(subject, &part.region);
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
        let (mut cell, axes) = (cell.clone(), subject.laws.len());
        cell.weight = cell.weight.meet(local.range);
        let is_bounded = cell.region.sides.iter().all(|side| side.is_bounded());
        let order = if local.model.is_some() {
            subject.order
        } else {
            2
        };
        let ramp = (subject.ramp.as_ref().filter(|_| is_bounded))
            .and_then(|ramp| self.ramp(ramp, &mut cell, order));
        let left = self.decide(subject, &mut cell.region, is_bounded.then_some(order));
        let (holds, sides) = (left.tape.logic.constant(), &cell.region.sides);
        if holds == Some(false) {
            return Cell {
                mass: Interval::ZERO,
                ..cell
            };
        }

        let (mut doubts, mut found) = (Doubts::of_weight(cell.weight, &local.blame), cell.weight);
        let mut width = found.width();
        if let Some((model, factor)) = &local.model {
            let mean = self.mean(model, subject, sides) * *factor;
            // Where the formula fails, a penalty may be negative, and the model then exceeds the weight.
            found = found.meet(if holds.is_some() {
                mean
            } else {
                mean.hull(Interval::ZERO)
            });
            (width, doubts.has_model) = (found.width().min(mean.width()), true);
        }
        doubts.weight = width * cell.ramp.mid();
        found = (found * cell.ramp * share_of(holds)).max(Interval::ZERO);
        let is_flat = subject.ramp.is_none();
        if let Some((model, factor)) = local
            .model
            .as_ref()
            .filter(|_| is_bounded && (ramp.is_some() || (is_flat && holds.is_none())))
        {
            let integrand = (ramp.iter()).fold(model.lifted(axes), |model, ramp| model.times(ramp));
            if holds.is_some() {
                found = found.meet(self.mean(&integrand, subject, sides) * *factor);
                doubts.axis = steering::most_to_blame(&integrand);
            } else {
                let mut patch = Patch {
                    factor: &left,
                    models: &self.models,
                    order,
                    sides,
                    laws: &subject.laws,
                    marginals: &mut self.marginals,
                    settings,
                    effort: &mut self.effort,
                };
                if let Some(finding) = weighted_share(&mut patch, integrand) {
                    (found, doubts.axis) = (found.meet(finding.share * *factor), finding.axis);
                }
            }
        }
        doubts.whole = found.width();
        let open = holds.map_or(Some(&left.tape), |_| {
            subject.ramp.as_ref().map(|own| &own.0)
        });
        if let Some(tape) = open.filter(|_| doubts.needs_slopes(axes)) {
            self.effort.work += (axes * 40 * tape.size()) as u64;
            doubts.slopes = steering::narrowings(tape, sides, &mut self.lanes);
        }
        Cell {
            mass: cell
                .mass
                .meet((found * self.mass(subject, &cell.region)).max(Interval::ZERO)),
            cut: Some(doubts.cut(sides, &subject.laws)),
            ..cell
        }
    }

    /// A model of the ramp's chance wherever its comparison holds.
    fn ramp(
        &mut self,
        (tape, shape): &(Tape, Shape),
        cell: &mut Cell,
        order: usize,
    ) -> Option<Taylor> {
        self.models.run(tape, &cell.region.sides, order);
        self.effort.work += steering::work_of_models(tape.size() + 4, tape.variables.len(), order);
        let level = &tape.comparisons[0];
        let range = self.models.range(level)?;
        cell.ramp = cell.ramp.meet(shape.chance(range, Defined::Everywhere));
        shape.model(self.models.model(level)?, range)
    }

    /// Notes what models of this order decide, and gives what is left. Unless that is all decided, the models are of it.
    fn decide(
        &mut self,
        subject: &Subject,
        region: &mut Region,
        order: Option<usize>,
    ) -> Arc<Factor> {
        let left = self.left(subject, &region.decisions);
        let Some(order) = order.filter(|_| left.tape.logic.constant().is_none()) else {
            return left;
        };
        self.models.run(&left.tape, &region.sides, order);
        self.effort.work += steering::work_of_models(left.tape.size(), subject.laws.len(), order);
        for comparison in &left.tape.comparisons {
            if let Some(range) = self
                .models
                .range(comparison)
                .filter(|range| !range.contains(0.0))
            {
                region.decisions.set(comparison, range.lo > 0.0);
            }
        }
        Some(self.left(subject, &region.decisions))
            .filter(|now| now.tape.logic.constant().is_some())
            .unwrap_or(left)
    }

    /// Of a model over the first sides, given that the variables are in them.
    fn mean(&mut self, model: &Taylor, subject: &Subject, sides: &[Interval]) -> Interval {
        let basis = model.basis();
        let moments = (0..basis.variables)
            .map(|axis| self.marginals.moments(&subject.laws, axis, sides[axis]));
        let moments = SmallVec::<[_; 4]>::from_iter(moments);
        self.effort.work += 1000 + 10 * Basis::size(basis.variables, basis.order) as u64;
        model.expectation(|axis| &moments[axis])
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
