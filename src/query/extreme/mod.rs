//! The lowest or the highest probability that one design has, for any values in the ranges.
//!
//! Either is the highest probability of an event: the formula's negation, or the formula. It is at least the event's
//! probability at the best point that is known, and at most the bound of the tree over the ranges. Most often monotony
//! leaves the tree a single point, and one certifier serves both.

mod probes;

use std::collections::VecDeque;

use self::probes::Probe;
use super::ceiling::{Ceiling, ESCAPE_SHARE};
use super::highest_probability::HighestProbability;
use super::region::Region;
use super::tree::{Branch, Task, Tree};
use super::{Context, Formula, Inquiry, Until};
use crate::model::Problem;
use crate::proof::{Effort, Enclosure, Halt, Interrupt};
use crate::strategy::parametric::Gauges;

/// The width that is taken to matter before anything is known.
const FIRST_AIM: f64 = 1e-5;
const FIRST_GROWTH: f64 = 2e-4;
/// A tree is made anew to keep the digits of an outcome that is rarer than this.
const RARE: f64 = 1e-6;
const DEAR_WORK: u64 = 200_000_000;
/// A box may have this many times the work of the best point, and so may a rival of that.
const PATIENCE_SHARE: u64 = 6;
const LEAST_RIVAL_WORK: u64 = 2_000_000;

pub struct Extreme {
    formula: Formula,
    is_best: bool,
    design: Vec<f64>,
    /// How many the problem has.
    variables: usize,
    tree: Tree<HighestProbability>,
    /// The first box, once it is pinned.
    root: Region,
    /// The point of which the highest probability of the event is proved, and one that may overtake it.
    leader: Inquiry,
    rival: Option<(Inquiry, Option<usize>)>,
    tried: Vec<Vec<f64>>,
    /// What is still to be measured, once the first box has been found too wide.
    probes: Option<VecDeque<Probe>>,
    gauges: Gauges,
    /// Of the event: what the trees so far have shown.
    ceiling: Enclosure,
    /// On the trees and the points that are gone, and the points' part of that.
    spent: Effort,
    rivals_work: u64,
    halt: Option<Halt>,
}

impl Extreme {
    pub fn new(
        context: Context,
        (formula, is_best): (Formula, bool),
        design: &[f64],
        interrupt: Interrupt,
    ) -> Self {
        // Most often it is the violation that is rare.
        let (tree, root) = plant(
            context,
            (formula, is_best, design),
            (is_best, FIRST_AIM, FIRST_GROWTH),
            interrupt,
        );
        let mut point = design.to_vec();
        for axis in context.problem.ranges() {
            // What does not act one way is most often a scatter, which makes a rare outcome likelier.
            point[axis] = root.0[axis].ends()[usize::from(!is_best)];
        }
        for axis in tree.bounds.ceiling.monotone.leading_axes(&root) {
            for (other, is_alike) in tree.bounds.ceiling.monotone.tied_to(axis) {
                point[other] = root.0[other].ends()[usize::from(is_alike != is_best)];
            }
        }
        Self {
            leader: ask((&tree, formula), &point, interrupt),
            rival: None,
            tried: vec![point],
            probes: None,
            gauges: Gauges::new(design.len()),
            ceiling: Enclosure::UNKNOWN,
            spent: Effort::default(),
            rivals_work: 0,
            halt: None,
            design: design.to_vec(),
            variables: context.problem.variables.len(),
            formula,
            is_best,
            tree,
            root,
        }
    }

    /// From the formula to the event, and back.
    fn turned(&self, found: Enclosure) -> Enclosure {
        if self.is_best { found } else { !found }
    }

    fn of_event(&self) -> Enclosure {
        self.turned(self.leader.enclosure()).up_to(self.ceiling)
    }

    pub fn enclosure(&self) -> Enclosure {
        self.turned(self.of_event())
    }

    /// The question of the point at which the inner bound is attained.
    pub fn attained(&self) -> &Inquiry {
        &self.leader
    }

    /// Without those that merging has added, which come last.
    pub fn coupled_variables(&self) -> &[usize] {
        let all = self.leader.coupled_variables();
        &all[..all
            .iter()
            .take_while(|&&index| index < self.variables)
            .count()]
    }

    pub fn effort(&self) -> Effort {
        let mut total = self.spent;
        let points = self.rival.iter().map(|each| &each.0).chain([&self.leader]);
        points
            .map(Inquiry::effort)
            .chain([self.tree.effort()])
            .for_each(|each| total += each);
        total
    }

    pub fn halt(&self) -> Option<Halt> {
        self.halt
    }

    pub fn set_memory_limit(&mut self, bytes: usize) {
        self.tree.memory_limit = bytes / 2;
        self.leader.set_memory_limit(bytes / 2);
    }

    pub fn open_ranges(&self) -> Vec<usize> {
        let is_tree_wide = self.of_event().width() > 2.0 * self.leader.enclosure().width();
        let axes = self.root.open_axes(self.problem().ranges());
        if is_tree_wide { axes } else { Vec::new() }
    }

    fn problem(&self) -> &Problem {
        self.tree.context().problem
    }

    /// One round.
    pub fn refine(&mut self, until: &[Until], interrupt: Interrupt) {
        let (own, gap) = (self.leader.enclosure(), self.of_event().width());
        let asked = until.iter().map(|each| each.room(own)).fold(0.0, f64::max);
        let rarer = own.probability().hi.min(own.violation().hi);
        // The first rounds of a point may leave no width to go by.
        let aim = if asked > 0.0 && asked < gap {
            0.98 * asked
        } else {
            0.5 * gap.min(if asked > 0.0 { gap } else { rarer })
        };
        let can_narrow = self.leader.halt().is_none();
        let is_alone = self
            .single()
            .is_some_and(|point| point == self.leader.point());
        // A dear point waits while the tree leaves far more in doubt.
        let waits = self.leader.effort().work > DEAR_WORK + self.tree.effort().work
            && gap > 8.0 * own.width()
            && !is_alone;
        if can_narrow && own.width() > 0.5 * aim && !waits {
            self.leader.refine(interrupt);
        } else if self.replants(
            if asked > 0.0 || rarer == 0.0 || !can_narrow {
                aim
            } else {
                0.0
            },
            interrupt,
        ) {
        } else if is_alone && can_narrow {
            self.leader.refine(interrupt);
        } else if self.rival.is_some() {
            self.race(aim, interrupt);
        } else {
            self.tree.advice.aim = aim;
            self.tree.advice.patience = PATIENCE_SHARE * self.leader.effort().work;
            self.explore(
                if can_narrow {
                    aim
                } else {
                    aim.max(1.25 * own.width())
                },
                interrupt,
            );
        }
        self.take_stock(interrupt);
    }

    /// The point that is all that is left of the box with the highest bound.
    fn single(&self) -> Option<Vec<f64>> {
        let (region, problem) = (&self.tree.top()?.region, self.problem());
        let scenario = || region.scenario(&problem.parameters, false);
        region.open_axes(problem.ranges()).is_empty().then(scenario)
    }

    /// Passes on to the tree what is proved of its single points.
    fn take_stock(&mut self, interrupt: Interrupt) {
        while let Some(point) = self.single() {
            let mut points = self.rival.iter().map(|each| &each.0).chain([&self.leader]);
            let Some(found) = points
                .find(|each| each.point() == point)
                .map(|each| self.turned(each.enclosure()))
            else {
                break;
            };
            let before = self.tree.top().map(|top| top.loss);
            let tighten = |bounds: &HighestProbability, top: Branch, _: &mut Task| {
                let found = bounds.ceiling.widened(found, top.escape);
                Branch {
                    loss: top.loss.max(bounds.loss(found)),
                    ..top
                }
            };
            self.tree.change_top(tighten, interrupt);
            if self.tree.top().map(|top| top.loss) == before {
                break;
            }
        }
        if let Some(top) = self.tree.top() {
            self.ceiling = self.ceiling.meet(self.tree.bounds.enclosure(top.loss));
        }
    }

    /// Makes a new tree, if this one has the wrong digits or has left out too much.
    fn replants(&mut self, aim: f64, interrupt: Interrupt) -> bool {
        let event = self.turned(self.leader.enclosure());
        let is_by_complement = match self.tree.bounds.is_by_complement {
            true => event.probability().hi >= RARE,
            false => event.violation().hi < RARE,
        };
        let violation = self.leader.enclosure().violation().hi;
        let escape = self
            .tree
            .top()
            .map_or(0.0, |top| top.escape.beside(violation).get());
        if is_by_complement == self.tree.bounds.is_by_complement
            && escape <= 4.0 * ESCAPE_SHARE * aim
        {
            return false;
        }
        self.spent += self.tree.effort();
        let context = Context {
            memory_limit: 2 * self.tree.memory_limit,
            ..self.tree.context()
        };
        // Less again, in case the extreme is far rarer than any point so far.
        let aim = if event.probability().lo.min(event.violation().lo) > 0.0 {
            aim / 16.0
        } else {
            0.0
        };
        (self.tree, self.root) = plant(
            context,
            (self.formula, self.is_best, &self.design),
            (
                is_by_complement,
                aim,
                ESCAPE_SHARE * aim / violation.max(1e-300),
            ),
            interrupt,
        );
        self.probes = None;
        true
    }

    /// A round of the rival, which is dropped once it cannot matter.
    fn race(&mut self, aim: f64, interrupt: Interrupt) {
        let is_needed = self
            .rival
            .as_ref()
            .is_some_and(|own| self.single().is_some_and(|point| point == own.0.point()));
        let Some((rival, _)) = &mut self.rival else {
            return;
        };
        rival.refine(interrupt);
        let (found, work, has_halted) = (
            rival.enclosure(),
            rival.effort().work,
            rival.halt().is_some(),
        );
        let [own, best] = [found, self.leader.enclosure()].map(|each| self.turned(each));
        let leads = (own.probability().lo, -own.violation().hi)
            > (best.probability().lo, -best.violation().hi);
        let is_tired =
            !is_needed && work > LEAST_RIVAL_WORK + PATIENCE_SHARE * self.leader.effort().work;
        let lead = match self.tree.bounds.is_by_complement {
            true => best.violation().hi - own.violation().lo,
            false => own.probability().hi - best.probability().lo,
        };
        let is_beaten = lead <= 0.5 * aim;
        if !(leads || is_beaten || is_tired || has_halted || own.width() <= 0.5 * aim) {
            return;
        }
        self.take_stock(interrupt);
        let Some((mut rival, flipped)) = self.rival.take() else {
            return;
        };
        if let Some(axis) = flipped {
            self.gauges.falls[axis] = (log_odds(own) - log_odds(best)).abs();
        }
        if leads {
            std::mem::swap(&mut self.leader, &mut rival);
        } else if is_needed && has_halted {
            self.halt = rival
                .halt()
                .filter(|_| self.single().is_some_and(|point| point == rival.point()));
        }
        self.spent += rival.effort();
        self.rivals_work += rival.effort().work;
    }

    /// Works on the tree, or finds a point to try.
    fn explore(&mut self, aim: f64, interrupt: Interrupt) {
        if let Some(point) = self.single() {
            match point == self.leader.point() {
                true => self.halt = self.leader.halt(),
                false => self.enter(point, None, interrupt),
            }
            return;
        }
        let corner = self
            .root
            .clone()
            .at(self.leader.point(), self.problem().ranges());
        self.tree.bounds.ceiling.known = Some((corner, self.turned(self.leader.enclosure())));
        if self.tree.top().is_some_and(Branch::has_been_bounded) && self.probe(aim, interrupt) {
            return;
        }
        let event = self.turned(self.leader.enclosure());
        let wanted = match self.tree.bounds.is_by_complement {
            true => event.violation().hi - aim,
            false => event.probability().lo + aim,
        };
        self.halt = self.tree.halt(wanted);
        if self.halt.is_some() {
            // Rounding may have left the leader as all that is too wide.
            if self.leader.halt().is_none()
                && self.of_event().width() < 4.0 * self.leader.enclosure().width()
            {
                self.halt = None;
                self.leader.refine(interrupt);
            }
            return;
        }
        if self.gauges.best.len() == self.design.len() {
            self.gauges.best = self.leader.point().to_vec();
            self.tree.bounds.gauges = Some(self.gauges.clone());
        }
        self.tree.refine(wanted, interrupt);
        if self.probes.is_some() && self.rivals_work <= self.tree.effort().work {
            let top = self.tree.top().map(|top| top.region.clone());
            let top = top.map(|region| drifted(&mut self.tree, &region, interrupt));
            let parameters = &self.problem().parameters;
            let points = top
                .iter()
                .flat_map(|top| [true, false].map(|snaps| top.scenario(parameters, snaps)));
            let fresh = { points }.find(|point| !self.tried.contains(point));
            fresh
                .into_iter()
                .for_each(|point| self.enter(point, None, interrupt));
        }
    }

    fn enter(&mut self, point: Vec<f64>, flipped: Option<usize>, interrupt: Interrupt) {
        self.rival = Some((ask((&self.tree, self.formula), &point, interrupt), flipped));
        self.tried.push(point);
    }
}

/// A box, with each side that has a drift at the end that it points to.
fn drifted(tree: &mut Tree<HighestProbability>, region: &Region, interrupt: Interrupt) -> Region {
    let (all, aim) = (vec![true; region.0.len()], tree.advice.aim);
    tree.run(
        |bounds, task: &mut Task| bounds.ceiling.drifted(region, &all, aim, task).0,
        interrupt,
    )
}

fn log_odds(found: Enclosure) -> f64 {
    (found.probability().mid().max(1e-300) / found.violation().mid().max(1e-300)).ln()
}

/// Of the root that the boxes are bounded by, in which merging may have left fewer variables.
fn ask(
    (tree, formula): (&Tree<HighestProbability>, Formula),
    point: &[f64],
    interrupt: Interrupt,
) -> Inquiry {
    let context = tree.context();
    let root = (
        tree.bounds.ceiling.monotone.root,
        formula.condition(context.problem),
    );
    context.ask_at(root, point.to_vec(), interrupt)
}

/// A tree whose one box is pinned, and that box.
fn plant(
    context: Context,
    (formula, is_best, design): (Formula, bool, &[f64]),
    (is_by_complement, aim, most_growth): (bool, f64, f64),
    interrupt: Interrupt,
) -> (Tree<HighestProbability>, Region) {
    let (mut problem, mut work, ranges) = (context.problem.clone(), 0, context.problem.ranges());
    let context = Context {
        memory_limit: context.memory_limit / 2,
        ..context
    };
    let whole = Region::of_design(&mut problem, design);
    let room = (context.memory_limit, &mut work);
    let mut ceiling = Ceiling::new(
        (&mut problem, context.settings),
        (formula, !is_best),
        (&whole, ranges),
        room,
        interrupt,
    );
    ceiling.most_growth = most_growth.min(FIRST_GROWTH);
    ceiling.drifts.fill(true);
    let bounds = Box::new(HighestProbability::of_ranges(ceiling, is_by_complement));
    let start = if is_by_complement {
        [1.0, 0.0]
    } else {
        [-1.0; 2]
    };
    let mut tree = Tree::planted(context, (problem, work), bounds, (whole.clone(), start));
    tree.advice.aim = aim;
    tree.change_top(HighestProbability::pin, interrupt);
    let root = tree.top().map_or(whole, |top| top.region.clone());
    (tree, root)
}
