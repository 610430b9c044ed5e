//! Bounds the probability at every point of a box, of designs or of ranges. The question is when more work on that gains
//! less than splitting the box would.

use super::ceiling::{Attempt, Ceiling, Pinned};
use super::gaussian::Gaussian;
use super::region::{Region, halves};
use super::tree::{Bounds, Branch, LEAST_PATIENCE, ROUND, Task};
use super::{Formula, Until};
use crate::distribution::Law;
use crate::model::Problem;
use crate::numeric::{Interval, Mag, decimal};
use crate::proof::parametric::Escape;
use crate::proof::{Enclosure, Interrupt};
use crate::strategy::Settings;
use crate::strategy::parametric::Gauges;

const MOST_PATIENCE: u64 = 200_000_000;
/// A split has clearly paid if it removes this share of what still has to go.
const CLEAR_GAIN: f64 = 0.15;
/// Work ends once all the work in the world could remove no more than this share.
const LEFT_TO_GAIN: f64 = 0.25;
/// How many of a box's widest sides are each tried as the one to cut.
const SIDES_TRIED: usize = 3;

pub struct HighestProbability {
    pub ceiling: Ceiling,
    /// Only over designs.
    gaussian: Option<Gaussian>,
    /// Whether the loss is the probability's complement, which then keeps its digits, rather than its negative.
    pub is_by_complement: bool,
    /// Once they are measured, they say where to cut.
    pub gauges: Option<Gauges>,
}

impl HighestProbability {
    pub fn of_designs(
        (problem, settings): (&mut Problem, &Settings),
        formula: Formula,
        room: (usize, &mut u64),
        interrupt: Interrupt,
    ) -> Self {
        let (whole, axes) = (
            Region::whole(&problem.parameters),
            0..problem.ranges().start,
        );
        Self {
            gaussian: Some(Gaussian::new((problem, settings), formula)),
            ..Self::of_ranges(
                Ceiling::new(
                    (problem, settings),
                    (formula, false),
                    (&whole, axes),
                    room,
                    interrupt,
                ),
                false,
            )
        }
    }

    /// A box that is a single point is left to the caller.
    pub fn of_ranges(ceiling: Ceiling, is_by_complement: bool) -> Self {
        Self {
            ceiling,
            gaussian: None,
            is_by_complement,
            gauges: None,
        }
    }

    /// The least that a point with this enclosure can have.
    pub fn loss(&self, found: Enclosure) -> f64 {
        if self.is_by_complement {
            found.violation().lo
        } else {
            -found.probability().hi
        }
    }

    /// Of all that have at least this loss.
    pub fn enclosure(&self, loss: f64) -> Enclosure {
        if self.is_by_complement {
            Enclosure::failing_at_least(loss)
        } else {
            Enclosure::at_most(-loss)
        }
    }

    pub fn pin(&self, mut branch: Branch, task: &mut Task) -> Branch {
        Pinned {
            region: branch.region,
            escape: branch.escape,
        } = self.ceiling.pin(branch.pinned(), task.advice.aim, task);
        branch
    }

    /// The boxes whose bounds each hold for this one.
    fn cases(&self, region: &Region, problem: &Problem) -> Vec<Region> {
        match self.gaussian {
            Some(_) => self.ceiling.scenarios(region, problem).collect(),
            None => vec![region.clone()],
        }
    }

    fn certified(&self, mut branch: Branch, share: f64, task: &mut Task) -> Branch {
        let (wanted, before) = (task.wanted, branch.loss);
        let attempt = Attempt {
            until: match self.is_by_complement {
                true => Until::ViolatedAbove { wanted, share },
                false => Until::Below {
                    wanted: -wanted,
                    share,
                },
            },
            patience: branch.patience.max(task.advice.patience),
            aim: task.advice.aim,
        };
        let mut needed = Some(0);
        for region in self.cases(&branch.region, task.context.problem) {
            if branch.loss < wanted {
                let bound = self.ceiling.bound(
                    &Pinned {
                        region,
                        escape: branch.escape,
                    },
                    attempt,
                    task,
                );
                branch.loss = branch.loss.max(self.loss(bound.enclosure));
                needed = needed.zip(bound.needed).map(|(a, b)| u64::max(a, b));
            }
        }
        // Where splitting gained little, the certifier may be what holds the bound up.
        branch.patience = match needed {
            Some(work) => 2 * work,
            None if branch.loss - before < CLEAR_GAIN * (wanted - before) => {
                attempt.patience + attempt.patience / 2
            }
            None => attempt.patience,
        };
        branch.patience = branch
            .patience
            .clamp(LEAST_PATIENCE, MOST_PATIENCE.max(16 * task.advice.patience));
        branch
    }

    fn is_left_to_caller(&self, region: &Region) -> bool {
        self.gaussian.is_none()
            && region
                .open_axes(self.ceiling.monotone.axes.clone())
                .is_empty()
    }
}

impl Bounds for HighestProbability {
    fn cuts_tried(&self) -> usize {
        if self.gauges.is_some() {
            1
        } else {
            SIDES_TRIED
        }
    }

    fn round(&self) -> usize {
        if self.gauges.is_some() { 1 } else { ROUND }
    }

    fn cuts(&self, region: &Region, problem: &Problem) -> Vec<[Region; 2]> {
        let (monotone, parameters) = (&self.ceiling.monotone, &problem.parameters);
        let axes = monotone.leading_axes(region).into_iter();
        let Some(gauges) = &self.gauges else {
            let cuts = region.cuts(parameters, axes, SIDES_TRIED).into_iter();
            return cuts.map(|cut| monotone.halves(region, cut)).collect();
        };
        let cut = |axis: usize| {
            let (side, parameter) = (region.0[axis], &parameters[axis]);
            let whole = Interval::new(parameter.lowest, parameter.highest);
            let at = decimal::short_inside(side, gauges.share(axis, side, whole));
            let sides = match side.lo < at && at < side.hi {
                true => [Interval::new(side.lo, at), Interval::new(at, side.hi)],
                false => halves(side, parameter)?,
            };
            Some((gauges.worth(axis, side, whole), (axis, sides)))
        };
        let best = axes.filter_map(cut).max_by(|a, b| a.0.total_cmp(&b.0));
        Vec::from_iter(best.map(|(_, cut)| monotone.halves(region, cut)))
    }

    fn anchor_at(&mut self, _: usize, point: &[f64], problem: &Problem) {
        self.ceiling.note_scenario(point, problem);
        self.gaussian
            .iter_mut()
            .for_each(|own| own.anchor_at(point));
    }

    fn bound(&self, mut branch: Branch, task: &mut Task) -> Branch {
        if (task.interrupt)() {
            return branch;
        }
        let mut is_sharp = false;
        if let Some(gaussian) = &self.gaussian {
            let cases = self.cases(&branch.region, task.context.problem);
            let index = cases
                .iter()
                .map(|region| gaussian.highest_index(region, task))
                .fold(f64::INFINITY, f64::min);
            let ceiling = Mag::of(Law::normal().tails(index).below.hi);
            let ceiling = if branch.escape == Escape::NONE {
                ceiling
            } else {
                ceiling + branch.escape.beside(1.0)
            };
            (branch.loss, is_sharp) = (branch.loss.max(-ceiling.get()), gaussian.is_sharp(index));
        }
        // Beside a sharp bound, pinning is worth its cost only once.
        if branch.loss >= task.wanted || (is_sharp && branch.has_been_bounded()) {
            return branch;
        }
        let before = branch.region.clone();
        branch = self.pin(branch, task);
        if self.is_left_to_caller(&branch.region) {
            branch.patience = 0;
            return branch;
        }
        if is_sharp && branch.region == before {
            return branch;
        }
        self.certified(branch, LEFT_TO_GAIN, task)
    }

    /// A design that is too good to discard still bounds the maximum by its own probability.
    fn finish(&self, mut branch: Branch, task: &mut Task) -> Option<Branch> {
        if !self.is_left_to_caller(&branch.region) {
            branch.patience = MOST_PATIENCE;
            branch = self.certified(branch, 1e-3, task);
        }
        branch.patience *= u64::from((task.interrupt)());
        Some(branch)
    }
}
