//! The rounds of searching and certifying that bring a design to its demands.

use std::sync::Arc;

use super::{FIRST_SLACK, Finding, Solver};
use crate::distribution::normal_score;
use crate::estimate::focus;
use crate::query::{Formula, Question, Until};
use crate::search::{Design, Designer, Focus, Level};
use crate::solve::Phase;

/// How the share of a demand's probability that is left unused shrinks.
const TIGHTENING: f64 = 16.0;
/// Rounds in a row that may fail to make progress.
const MOST_MISSES: usize = 6;
/// A demand whose index is more than this above its level only has to be proved.
const FAR: f64 = 0.5;
/// The batches of each focus that an aim gets in turn. The design moves less each time.
const FOCUS_BATCHES: [usize; 2] = [256, 1024];

impl Solver<'_, '_> {
    /// Returns whether it got as near to the demands as was asked.
    pub(super) fn close_in(&mut self, designer: &Designer, mut starts: Vec<Vec<f64>>) -> bool {
        let (mut slack, mut misses) = (FIRST_SLACK, 0);
        for place in 0..self.aims.each.len() {
            self.refocus(designer, place, (&starts[0], slack), None);
            self.aims.each[place].focusings = 0;
        }
        while misses < MOST_MISSES && self.run.stop_reason().is_none() {
            self.run.progress.phase = Phase::Searching;
            self.run.progress.trials += 1;
            let levels = self.aims.levels(slack);
            let Some(design) = self.run.guess(|_| designer.best(starts, &levels)) else {
                break;
            };
            let (offsets, patience) = (self.aims.offsets(), self.patience);
            let (is_proved, is_tight) =
                self.certify_and_correct(designer, (&design, &levels), slack);
            if design.runs_away(&self.run.problem.parameters) {
                return false;
            }
            let is_sharper = self.sharpen(designer, &design, slack);
            if is_proved && is_tight {
                if self.is_near_enough(&design, &levels, slack) {
                    if !is_sharper {
                        return true;
                    }
                } else {
                    (slack, misses) = (slack / TIGHTENING, 0);
                }
            } else if !design.seems_feasible() && !is_proved && slack > 1e-3 {
                // There may be room for a design that leaves less unused.
                slack /= TIGHTENING;
            } else if offsets == self.aims.offsets() && patience == self.patience {
                return false;
            } else {
                misses += usize::from(patience == self.patience && !is_sharper);
            }
            starts = vec![design.point];
        }
        false
    }

    /// Gives the aims that bind and have rough slopes samples around this design. Returns whether there were any.
    fn sharpen(&mut self, designer: &Designer, design: &Design, slack: f64) -> bool {
        let (clock, problem, mut is_sharper) = (self.run.clock, self.run.problem, false);
        for (place, &surplus) in design.surpluses.iter().enumerate() {
            let aim = &mut self.aims.each[place];
            let demand = &self.objective.demands[aim.demand];
            let is_due = demand.is_random
                && designer.is_rough(aim.demand)
                && (surplus <= FAR || design.prices[place] > 0.0);
            let Some(&batches) = FOCUS_BATCHES.get(aim.focusings).filter(|_| is_due) else {
                continue;
            };
            aim.focusings += 1;
            let point = problem.joined(&design.point, &aim.scenario);
            if let Some(found) = self
                .run
                .guess(|_| {
                    focus((problem, demand.formula), &point, batches, &|| {
                        clock.is_past(1.0)
                    })
                })
                .flatten()
            {
                is_sharper |= self.refocus(
                    designer,
                    place,
                    (&design.point, slack),
                    Some(Arc::new(found)),
                );
            }
        }
        is_sharper
    }

    /// Changes how an aim's index is estimated, and keeps what it comes to at a design. Returns whether it could.
    fn refocus(
        &mut self,
        designer: &Designer,
        place: usize,
        (point, slack): (&[f64], f64),
        focus: Option<Arc<Focus>>,
    ) -> bool {
        if self.aims.each[place].focus.is_none() && focus.is_none() {
            return false;
        }
        let before = self.aims.level(&self.aims.each[place], slack);
        let after = Level {
            focus: focus.clone(),
            ..before.clone()
        };
        let change = self
            .run
            .guess(|_| designer.surplus(point, &before) - designer.surplus(point, &after));
        let (change, aim) = (
            change.filter(|change| change.is_finite()),
            &mut self.aims.each[place],
        );
        if change.is_some() || focus.is_none() {
            (aim.offset, aim.focus) = (change.map_or(0.0, |change| aim.offset + change), focus);
        }
        change.is_some()
    }

    fn is_near_enough(&self, design: &Design, levels: &[Level], slack: f64) -> bool {
        let (options, meets_tolerances) =
            (&self.run.problem.options, self.aims.meets_tolerances(slack));
        let forgone: f64 = design
            .prices
            .iter()
            .zip(levels)
            .map(|(price, level)| price * 8.0 * level.play)
            .sum();
        slack < 1e-12
            || (options.optimality_gap).map_or(meets_tolerances, |gap| {
                forgone <= gap / 16.0 && (meets_tolerances || !options.tolerance_given)
            })
    }

    /// Returns whether the design is proved, and whether it uses each binding demand as fully as asked.
    fn certify_and_correct(
        &mut self,
        designer: &Designer,
        (design, levels): (&Design, &[Level]),
        slack: f64,
    ) -> (bool, bool) {
        let (problem, patience) = (self.run.problem, self.patience);
        let (mut findings, mut binds, mut is_tight) =
            (Vec::new(), Vec::new(), design.seems_feasible());
        for (place, demand) in self.objective.demands.iter().enumerate() {
            let (unused, aims) = (self.aims.unused(demand, slack), self.aims.of(place));
            let surplus = aims
                .iter()
                .map(|&aim| design.surpluses[aim])
                .fold(f64::INFINITY, f64::min);
            let placed = Until::Placed {
                aim: demand.level.most_violation.mid() - 0.5 * unused,
                width: 0.6 * unused,
            };
            let until = &[placed, Until::Met(demand.level)][..1 + usize::from(surplus > FAR)];
            let found = self.certify(
                Question::worst_case(Formula::Demand(place), &design.point, until),
                patience,
            );
            if !found.is_over {
                (self.patience, is_tight) = (2 * patience, false);
            }
            let is_met = self.is_met(place, &design.point, found.enclosure);
            let (worst, has_moved) = self.aims.include(place, &found.point);
            let (wanted, surplus) = match has_moved {
                true => {
                    let level = self.aims.level(&self.aims.each[worst], slack);
                    (
                        level.wanted,
                        self.run
                            .guess(|_| designer.surplus(&design.point, &level))
                            .unwrap_or(f64::NAN),
                    )
                }
                false => (levels[worst].wanted, design.surpluses[worst]),
            };
            if !demand.is_random {
                self.aims.each[worst].offset *= if is_met || surplus < -1e-6 {
                    1.0
                } else {
                    100.0
                };
            } else if surplus <= FAR || !is_met {
                self.correct(worst, (&found, placed), wanted + surplus);
            }
            // Any other scenario that binds has an error of its own.
            for aim in aims
                .iter()
                .copied()
                .filter(|&aim| aim != worst && demand.is_random && design.prices[aim] > 0.0)
            {
                let point = problem.joined(&design.point, &self.aims.each[aim].scenario);
                let own = self.certify(
                    Question::at(Formula::Demand(place), &point, &[placed]),
                    patience,
                );
                self.correct(
                    aim,
                    (&own, placed),
                    levels[aim].wanted + design.surpluses[aim],
                );
                is_tight &=
                    demand.level.most_violation.hi - own.enclosure.violation().lo <= 2.0 * unused;
            }
            binds.push(aims.iter().any(|&aim| design.prices[aim] > 0.0));
            is_tight &= !(demand.is_random && binds[place])
                || demand.level.most_violation.hi - found.enclosure.violation().lo <= unused;
            findings.push(found);
        }
        let runs_away = design.runs_away(&problem.parameters);
        (
            self.offer(design.point.clone(), findings, Some(binds), runs_away),
            is_tight,
        )
    }

    fn correct(
        &mut self,
        aim: usize,
        (Finding { enclosure, .. }, placed): (&Finding, Until),
        estimate: f64,
    ) {
        // Where the certifier falls short, the next design must be proved by what it does reach.
        let measured = match placed.holds_of(*enclosure) {
            true => normal_score(enclosure.probability().mid(), enclosure.violation().mid()),
            false => enclosure.reliability_index().lo,
        };
        if (measured - estimate).is_finite() {
            self.aims.each[aim].offset = measured - estimate;
        }
    }
}
