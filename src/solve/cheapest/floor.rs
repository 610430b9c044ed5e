//! How little any design can cost: by duality, and by branch and bound, whose cheapest boxes in turn suggest designs.

use super::{Solver, WIDE_OPTIMUM};
use crate::proof::Effort;
use crate::query::{Optimum, Tree, dual_bound};
use crate::search::Designer;
use crate::solve::standing::Standing;
use crate::solve::{Phase, StopReason};

/// The tree's work if no gap is asked for, and if every parameter is discrete. It also gets as much as the design took, while
/// `optimum` is wide.
const GLANCE_WORK: [u64; 2] = [20_000_000, 300_000_000];
/// The dual bound's, beside twice that.
const DUAL_WORK: u64 = 500_000_000;
/// With no gap, the share of the cost that is aimed for first.
const FIRST_GAP: f64 = 0.8 * WIDE_OPTIMUM;
/// How many times a box may have the work of a design.
const PATIENCE_SHARE: u64 = 2;

impl Solver<'_, '_> {
    pub(super) fn bound_below(
        &mut self,
        designer: Option<&Designer>,
        mut is_tight: bool,
    ) -> StopReason {
        let (problem, clock, searched) = (self.run.problem, self.run.clock, self.run.work);
        let (gap, is_over) = (problem.options.optimality_gap, || clock.is_past(1.0));
        let is_discrete =
            (problem.free_parameters().iter()).all(|each| each.allowed.is_some() || each.is_pinned);
        let mut tree = Tree::new(self.run.full_context(), Optimum::LeastCost, &is_over);
        let (mut next_try, mut tried, mut dual_cost) = (0, Vec::new(), f64::INFINITY);
        loop {
            self.run.raise_floor(tree.bound());
            let Some(best) = &self.run.standing else {
                return StopReason::Stalled;
            };
            let [least, most] = best.optimum();
            let is_wide = best.is_proved && best.room() > WIDE_OPTIMUM;
            let wanted = match gap {
                _ if !best.is_proved => most,
                Some(gap) => best.cost.lo.min(most - 0.999 * gap),
                None if is_wide && !is_discrete => best.cost.lo - FIRST_GAP * best.cost.lo.abs(),
                None => best.cost.lo,
            };
            let glance =
                GLANCE_WORK[usize::from(is_discrete)].max(if is_wide { searched } else { 0 });
            let has_looked = (tree.effort().work >= glance && !problem.has_few_designs())
                || tree.halt(wanted).is_some();
            let is_closed = gap.is_some_and(|gap| most - least <= gap)
                || (is_discrete && least >= best.cost.lo);
            if least == f64::INFINITY {
                return StopReason::Decided;
            } else if best.is_proved && (is_closed || (gap.is_none() && has_looked && is_tight)) {
                return StopReason::Converged;
            } else if let Some(reason) = self.run.stop_reason() {
                return reason;
            } else if best.runs_away || (best.is_proved && gap.is_none() && has_looked) {
                return StopReason::Stalled;
            }
            self.run.progress.phase = Phase::Proving;
            let margin = gap.unwrap_or(FIRST_GAP * most.abs());
            if best.is_proved && (gap.is_some() || is_wide) && most < dual_cost - margin {
                dual_cost = most;
                self.bound_by_duality(best.clone(), margin);
                continue;
            } else if let Some(halt) = tree.halt(wanted) {
                return halt.into();
            }
            self.aims
                .each
                .iter()
                .for_each(|aim| tree.anchor_at(aim.demand, &aim.scenario));
            tree.advice.patience = PATIENCE_SHARE * self.dearest;
            let before = tree.effort();
            let designs = tree.refine(wanted, &is_over);
            self.run.account(before, tree.effort());
            for design in designs {
                if self.is_cheaper(&design) {
                    self.try_design(design);
                }
            }
            // The cheapest box that is left may hold a design that the search missed.
            let Some(point) = tree.most_promising().filter(|point| {
                self.run.work >= next_try && !is_discrete && !tried.contains(point)
            }) else {
                continue;
            };
            let (start, is_late) = (self.run.work, tree.effort().work >= GLANCE_WORK[0]);
            let is_found = self.is_cheaper(&point)
                && self.try_design(point.clone())
                && self.run.point() == point;
            if let Some(designer) =
                designer.filter(|_| is_found || (is_late && (gap.is_some() || !is_tight)))
            {
                is_tight = self.improves_from(designer, point.clone()) || (is_tight && !is_found);
            }
            next_try = self.run.work
                + (4 * (self.run.work - start)).max(if is_late {
                    3 * tree.effort().work
                } else {
                    0
                });
            tried.push(point);
        }
    }

    fn bound_by_duality(&mut self, best: Standing, gap: f64) {
        let (clock, asked) = (self.run.clock, self.run.problem.options.optimality_gap);
        let work = if asked.is_some() {
            u64::MAX / 8
        } else {
            DUAL_WORK + 2 * self.run.work
        };
        let (floor, effort) = dual_bound(
            self.run.full_context(),
            &best.scenarios,
            (gap, work),
            &|| clock.is_past(1.0),
        );
        self.run.raise_floor(floor);
        self.run.account(Effort::default(), effort);
    }

    fn improves_from(&mut self, designer: &Designer, start: Vec<f64>) -> bool {
        let mut levels = self.aims.levels(1e-3);
        // Samples around one design say nothing of another that is far from it.
        for level in levels.iter_mut().filter(|level| level.focus.is_some()) {
            let before = designer.surplus(self.run.point(), level);
            level.focus = None;
            level.wanted += Some(designer.surplus(self.run.point(), level) - before)
                .filter(|each| each.is_finite())
                .unwrap_or(0.0);
        }
        let Some(design) = self.run.guess(|_| designer.best(vec![start], &levels)) else {
            return false;
        };
        let best = self.run.standing.as_ref().filter(|best| best.is_proved);
        let margin = 0.25 * self.run.problem.options.optimality_gap.unwrap_or(0.0);
        let is_cheaper = best.is_none_or(|best| design.cost() < best.cost.lo - margin);
        design.seems_feasible() && is_cheaper && self.close_in(designer, vec![design.point])
    }
}
