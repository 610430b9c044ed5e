//! The least cost at a required reliability.
//!
//! The search finds the cheapest design by estimated reliability indices, and the certifier encloses
//! the true ones there. The difference corrects the estimates for the next round. Early rounds aim well
//! inside the demands, which is quick to prove, and later ones ever nearer to them. Branch and bound then
//! shows how little any design can cost.

use super::run::Run;
use super::standing::Standing;
use super::{Phase, StopReason};
use crate::distribution::normal_score;
use crate::model::{Demand, Objective};
use crate::numeric::{Constant, Interval, decimal};

use crate::proof::{Enclosure, Interrupt};
use crate::query::{Formula, Optimum, Question, Tree, Until};
use crate::search::{Design, Designer, Level};

/// The share of a demand's probability that the first round leaves unused, and how that shrinks.
const FIRST_SLACK: f64 = 0.25;
const TIGHTENING: f64 = 16.0;
/// Rounds in a row that may fail to make progress.
const MOST_MISSES: usize = 6;
/// The work on one demand, after which a round makes do with a wider enclosure. It then doubles.
const FIRST_PATIENCE: u64 = 300_000_000;
/// By how many spreads a deterministic demand is first aimed to hold.
const CLEARANCE: f64 = 1e-8;
/// A demand whose index is more than this above its level only has to be proved.
const FAR: f64 = 0.5;
/// The work on the lower bound if no gap is asked for, and if every parameter is discrete.
const GLANCE_WORK: [u64; 2] = [20_000_000, 300_000_000];
/// The planning that a first design still gets once the time is up, which decides its plainest demands.
const LATE_WORK: u64 = 20_000_000;

struct Solver<'r, 'a> {
    run: &'r mut Run<'a>,
    objective: &'a Objective,
    /// By demand: the true index less the estimate, or for a deterministic one its clearance.
    offsets: Vec<f64>,
    patience: u64,
    /// Spent since it was told to stop.
    late_work: u64,
}

pub fn solve<'a>(run: &mut Run<'a>, objective: &'a Objective) -> StopReason {
    let clock = run.clock;
    let is_over = || clock.is_past(1.0);
    let offset = |demand: &Demand| if demand.is_random { 0.0 } else { CLEARANCE };
    let mut solver = Solver {
        run,
        objective,
        offsets: objective.demands.iter().map(offset).collect(),
        patience: FIRST_PATIENCE,
        late_work: 0,
    };
    let (designer, starts) = solver.search(&is_over).unzip();
    let is_tight = (designer.as_ref().zip(starts))
        .is_some_and(|(designer, starts)| solver.close_in(designer, starts));
    if solver.run.standing.is_none() {
        solver.try_design(solver.run.point().to_vec());
    }
    solver.bound_below(designer.as_ref(), is_tight)
}

impl<'a> Solver<'_, 'a> {
    /// The search and its best starts, unless there is no time or no room for it.
    fn search<'s>(&mut self, interrupt: Interrupt<'s>) -> Option<(Designer<'s>, Vec<Vec<f64>>)>
    where
        'a: 's,
    {
        self.run.prepare(1.0).then_some(())?;
        let levels = self.levels(FIRST_SLACK);
        let search = |run: &mut Run<'a>| {
            let designer = Designer::new(run.search.problem, interrupt)?;
            let starts = designer.promising(&levels);
            Some((designer, starts))
        };
        self.run.guess(search).flatten()
    }

    /// Returns whether it got as near to the demands as was asked.
    fn close_in(&mut self, designer: &Designer, mut starts: Vec<Vec<f64>>) -> bool {
        let (mut slack, mut misses) = (FIRST_SLACK, 0);
        while misses < MOST_MISSES && self.run.stop_reason().is_none() {
            self.run.progress.phase = Phase::Searching;
            self.run.progress.trials += 1;
            let levels = self.levels(slack);
            let Some(design) = self.run.guess(|_| designer.best(starts, &levels)) else {
                break;
            };
            let (offsets, patience) = (self.offsets.clone(), self.patience);
            let (is_proved, is_tight) = self.certify_and_correct(&design, &levels, slack);
            if design.runs_away(&self.run.problem.parameters) {
                return false;
            }
            if is_proved && is_tight {
                if self.is_near_enough(&design, &levels, slack) {
                    return true;
                }
                (slack, misses) = (slack / TIGHTENING, 0);
            } else if !design.seems_feasible() && !is_proved && slack > 1e-3 {
                // There may be room for a design that leaves less unused.
                slack /= TIGHTENING;
            } else if offsets == self.offsets && patience == self.patience {
                return false;
            } else {
                misses += usize::from(patience == self.patience);
            }
            starts = vec![design.point];
        }
        false
    }

    /// How much of a demand's probability may be left unused.
    fn unused(&self, demand: &Demand, slack: f64) -> f64 {
        let (options, rarer) = (&self.run.problem.options, demand.level.rarer());
        let asked = options.tolerance.max(options.relative_tolerance * rarer);
        // A gap may need less than the tolerances allow.
        let least = if options.optimality_gap.is_some() {
            0.0
        } else {
            asked
        };
        (slack * rarer).max(least).min(0.5 * rarer)
    }

    fn levels(&self, slack: f64) -> Vec<Level> {
        let level = |(demand, &offset): (&Demand, &f64)| {
            if !demand.is_random {
                return Level {
                    wanted: offset,
                    play: if offset == CLEARANCE { offset } else { 0.0 },
                };
            }
            let [on, inside] =
                [0.0, 0.5].map(|share| index_inside(demand, share * self.unused(demand, slack)));
            Level {
                wanted: inside - offset,
                play: (inside - on) / 8.0,
            }
        };
        self.objective
            .demands
            .iter()
            .zip(&self.offsets)
            .map(level)
            .collect()
    }

    fn is_near_enough(&self, design: &Design, levels: &[Level], slack: f64) -> bool {
        let options = &self.run.problem.options;
        let is_within = |demand: &Demand| {
            let rarer = demand.level.rarer();
            slack * rarer <= options.tolerance.max(options.relative_tolerance * rarer)
        };
        let meets_tolerances = self.objective.demands.iter().all(is_within);
        let forgone: f64 = design
            .prices
            .iter()
            .zip(levels)
            .map(|(price, level)| price * 8.0 * level.play)
            .sum();
        slack < 1e-12
            || options.optimality_gap.map_or(meets_tolerances, |gap| {
                forgone <= gap / 16.0 && (meets_tolerances || !options.tolerance_given)
            })
    }

    /// Returns whether the design is proved, and whether it uses each binding demand as fully as asked.
    fn certify_and_correct(
        &mut self,
        design: &Design,
        levels: &[Level],
        slack: f64,
    ) -> (bool, bool) {
        let (mut enclosures, mut is_tight, patience) =
            (Vec::new(), design.seems_feasible(), self.patience);
        for (place, demand) in self.objective.demands.iter().enumerate() {
            let (unused, surplus) = (self.unused(demand, slack), design.surpluses[place]);
            let aim = demand.level.most_violation.mid() - 0.5 * unused;
            let placed = Until::Placed {
                aim,
                width: 0.6 * unused,
            };
            let until = &[placed, Until::Met(demand.level)][..1 + usize::from(surplus > FAR)];
            let (enclosure, is_over) = self.certify(place, &design.point, patience, until);
            let index = enclosure.reliability_index();
            let estimate = levels[place].wanted + surplus;
            // Where the certifier falls short, the next design must be proved by what it does reach.
            let measured = if placed.holds_of(enclosure) {
                normal_score(enclosure.probability().mid(), enclosure.violation().mid())
            } else {
                index.lo
            };
            if !is_over {
                (self.patience, is_tight) = (2 * patience, false);
            }
            let is_met = self.is_met(place, &design.point, enclosure);
            if !demand.is_random {
                self.offsets[place] *= if is_met || surplus < -1e-6 {
                    1.0
                } else {
                    100.0
                };
            } else if (measured - estimate).is_finite() && (surplus <= FAR || !is_met) {
                self.offsets[place] = measured - estimate;
            }
            let binds = demand.is_random && design.prices[place] > 0.0;
            is_tight &=
                !binds || demand.level.most_violation.hi - enclosure.violation().lo <= unused;
            enclosures.push(enclosure);
        }
        let binds = design.prices.iter().map(|&price| price > 0.0).collect();
        let runs_away = design.runs_away(&self.run.problem.parameters);
        (
            self.offer(design.point.clone(), enclosures, binds, runs_away),
            is_tight,
        )
    }

    /// Also returns whether more work would be of no use.
    fn certify(
        &mut self,
        demand: usize,
        point: &[f64],
        patience: u64,
        until: &[Until],
    ) -> (Enclosure, bool) {
        let run = &mut *self.run;
        let clock = run.clock;
        let is_over = || clock.is_past(1.0);
        let is_late = is_over();
        if is_late && (run.standing.is_some() || self.late_work > LATE_WORK) {
            return (Enclosure::UNKNOWN, true);
        }
        run.progress.phase = Phase::Certifying;
        let mut inquiry = run.context(2).ask(
            Question::at(Formula::Demand(demand), point, until),
            &is_over,
        );
        self.late_work += u64::from(is_late) * inquiry.effort().work;
        inquiry.pursue(patience, &is_over, |before, inquiry| {
            run.account(before, inquiry.effort());
            run.tell();
            true
        });
        (inquiry.enclosure(), inquiry.is_over())
    }

    fn is_met(&self, place: usize, point: &[f64], enclosure: Enclosure) -> bool {
        let (demand, clock) = (&self.objective.demands[place], self.run.clock);
        let exactly = |level| {
            self.run
                .context(2)
                .reaches((Formula::Demand(place), point), enclosure, level, &|| {
                    clock.is_past(1.0)
                })
        };
        (enclosure.meets(demand.level))
            .unwrap_or_else(|| demand.exact_level.as_ref().is_some_and(exactly))
    }

    fn try_design(&mut self, point: Vec<f64>) {
        let (demands, patience) = (&self.objective.demands, self.patience);
        let decide = |(place, demand): (usize, &Demand)| {
            self.certify(place, &point, patience, &[Until::Decided(demand.level)])
                .0
        };
        let enclosures = demands.iter().enumerate().map(decide).collect();
        self.offer(point, enclosures, vec![false; demands.len()], false);
    }

    /// Keeps a design if it is the best so far. Returns whether it is proved.
    fn offer(
        &mut self,
        point: Vec<f64>,
        enclosures: Vec<Enclosure>,
        binds: Vec<bool>,
        runs_away: bool,
    ) -> bool {
        let (graph, demands) = (&self.run.problem.graph, &self.objective.demands);
        let design: Vec<Interval> = decimal::as_printed(&point)
            .iter()
            .map(Constant::enclosure)
            .collect();
        let cost = graph.enclose(&graph.reachable(&[self.objective.cost]), &design);
        let is_proved = cost.is_bounded()
            && self.run.problem.nearest_allowed(&point) == point
            && (0..demands.len()).all(|place| self.is_met(place, &point, enclosures[place]));
        let excess = |enclosures: &[Enclosure]| -> f64 {
            let each = enclosures.iter().zip(demands);
            each.map(|(each, demand)| {
                (each.violation().hi - demand.level.most_violation.lo).max(0.0)
            })
            .sum()
        };
        let is_best =
            self.run
                .standing
                .as_ref()
                .is_none_or(|best| match (best.is_proved, is_proved) {
                    (true, _) => is_proved && cost.hi <= best.cost.hi,
                    (false, _) => is_proved || excess(&enclosures) < excess(&best.enclosures),
                });
        if is_best {
            let floor = self
                .run
                .standing
                .as_ref()
                .map_or(f64::NEG_INFINITY, |best| best.floor);
            self.run.adopt(
                point,
                Standing {
                    enclosures,
                    binds,
                    is_proved,
                    cost,
                    floor,
                    runs_away,
                },
            );
        }
        is_proved
    }

    fn bound_below(&mut self, designer: Option<&Designer>, mut is_tight: bool) -> StopReason {
        let (problem, clock) = (self.run.problem, self.run.clock);
        let gap = problem.options.optimality_gap;
        let is_discrete = problem
            .parameters
            .iter()
            .all(|each| each.allowed.is_some() || each.is_pinned);
        let mut tree = Tree::new(self.run.full_context(), Optimum::LeastCost);
        let mut next_try = GLANCE_WORK[0];
        loop {
            self.run.raise_floor(tree.bound());
            let Some(best) = &self.run.standing else {
                return StopReason::Stalled;
            };
            let [least, most] = best.optimum();
            let wanted = if best.is_proved {
                gap.map_or(best.cost.lo, |gap| best.cost.lo.min(most - 0.999 * gap))
            } else {
                most
            };
            let has_looked = tree.effort().work >= GLANCE_WORK[usize::from(is_discrete)]
                || tree.halt(wanted).is_some();
            if least == f64::INFINITY {
                return StopReason::Decided;
            } else if best.is_proved
                && gap.map_or(has_looked && is_tight, |gap| {
                    most - least <= gap || (is_discrete && least >= best.cost.lo)
                })
            {
                return StopReason::Converged;
            } else if let Some(reason) = self.run.stop_reason() {
                return reason;
            } else if best.runs_away || (best.is_proved && gap.is_none() && has_looked) {
                return if is_discrete && least >= best.cost.lo {
                    StopReason::Converged
                } else {
                    StopReason::Stalled
                };
            } else if let Some(halt) = tree.halt(wanted) {
                return halt.into();
            }
            self.run.progress.phase = Phase::Proving;
            let before = tree.effort();
            let designs = tree.refine(wanted, &|| clock.is_past(1.0));
            self.run.account(before, tree.effort());
            designs
                .into_iter()
                .for_each(|design| self.try_design(design));
            // The cheapest box that is left may hold a design that the search missed.
            if let Some(point) = tree
                .most_promising()
                .filter(|_| tree.effort().work >= next_try && !is_discrete)
            {
                next_try = 4 * tree.effort().work;
                if self
                    .run
                    .standing
                    .as_ref()
                    .is_some_and(|best| !best.is_proved)
                {
                    self.try_design(point.clone());
                }
                if let Some(designer) = designer.filter(|_| gap.is_some() || !is_tight) {
                    is_tight |= self.improves_from(designer, point);
                }
            }
        }
    }

    fn improves_from(&mut self, designer: &Designer, start: Vec<f64>) -> bool {
        let levels = self.levels(1e-3);
        let Some(design) = self.run.guess(|_| designer.best(vec![start], &levels)) else {
            return false;
        };
        let best = self.run.standing.as_ref().filter(|best| best.is_proved);
        let margin = 0.25 * self.run.problem.options.optimality_gap.unwrap_or(0.0);
        let is_cheaper = best.is_none_or(|best| design.cost() < best.cost.lo - margin);
        design.seems_feasible() && is_cheaper && self.close_in(designer, vec![design.point])
    }
}

/// The index of a design that leaves this much of a demand's probability unused.
fn index_inside(demand: &Demand, unused: f64) -> f64 {
    normal_score(
        demand.level.least_probability.mid() + unused,
        demand.level.most_violation.mid() - unused,
    )
}
