//! An upper bound on the probability of a formula, or of its negation, at every point of a box of parameters.
//!
//! It comes from a Taylor model in the parameters if there is one, and otherwise from the certifier, of an envelope. What
//! monotony leaves out is added. Under evidence that is first divided by the least probability of the evidence.

use std::ops::Range;

use super::monotone::Monotone;
use super::region::Region;
use super::tree::Task;
use super::{Context, Formula, Inquiry, Question, Until};
use crate::model::Problem;
use crate::model::graph::{Id, Node};
use crate::numeric::{Interval, Mag};
use crate::proof::parametric::{self, Escape, Expanded};
use crate::proof::posterior::Masses;
use crate::proof::rewrites::envelope::is_wide;
use crate::proof::{Enclosure, Interrupt, Mode};
use crate::strategy::{Method, Settings};

/// The share of a width that matters which monotony may leave out.
pub const ESCAPE_SHARE: f64 = 1.0 / 16.0;
/// On the probability of the evidence.
const EVIDENCE_WORK: u64 = 20_000_000;
/// A Taylor model may have this many times the certifier's patience.
const AXES_SHARE: u64 = 4;
/// With more, its corners say less of a box than intervals do.
const MOST_GROWTH: f64 = 2.0;
const MOST_SCENARIOS: usize = 8;

pub struct Ceiling {
    pub monotone: Monotone,
    pub is_negated: bool,
    /// The logarithm of the factor that pinning may cost.
    pub most_growth: f64,
    /// By parameter: whether a drift is to bound it, rather than an envelope.
    pub drifts: Vec<bool>,
    /// A point, with what is proved of it.
    pub known: Option<(Region, Enclosure)>,
    /// Zero if nothing is known.
    least_evidence: f64,
    /// Over designs: points whose ranges are known to be bad for some of them, the latest first.
    scenarios: Vec<Vec<f64>>,
}

/// A box, and by how much the points that it stands for may exceed its own.
#[derive(Clone)]
pub struct Pinned {
    pub region: Region,
    pub escape: Escape,
}

pub struct Bound {
    /// Only its upper bound on the probability, and its lower one on the violation, are claims about the box.
    pub enclosure: Enclosure,
    /// The certifier's work after planning, if more would be of no use.
    pub needed: Option<u64>,
}

/// How hard to try.
#[derive(Clone, Copy)]
pub struct Attempt {
    pub until: Until,
    pub patience: u64,
    /// A width that matters.
    pub aim: f64,
}

/// A lower bound on the probability of some of the evidence, all over a box.
fn least_chance(
    context: Context,
    condition: Id,
    (whole, is_one_design): (&Region, bool),
    work: &mut u64,
    interrupt: Interrupt,
) -> f64 {
    let (parameters, until) = (&context.problem.parameters, [Until::relative(3.0)]);
    let mut pursued = |mut inquiry: Inquiry| {
        inquiry.pursue(EVIDENCE_WORK, interrupt, |_, _| true);
        *work += inquiry.effort().work;
        inquiry.enclosure().probability().lo
    };
    let least = pursued(context.ask_of(
        (condition, None),
        (&whole.constants(parameters), Mode::Full, &Masses::default()),
        &until,
        interrupt,
    ));
    if least > 0.0 || !is_one_design {
        return least;
    }
    // A range may move a variable by more than the width of a window that it was seen in.
    let question = Question::worst_case(
        Formula::Condition,
        &whole.scenario(parameters, false),
        &until,
    );
    pursued(context.ask(question, interrupt))
}

impl Ceiling {
    /// The sides of `axes` may be cut and pinned, within `whole`.
    pub fn new(
        (problem, settings): (&mut Problem, &Settings),
        (formula, is_negated): (Formula, bool),
        (whole, axes): (&Region, Range<usize>),
        (memory_limit, work): (usize, &mut u64),
        interrupt: Interrupt,
    ) -> Self {
        let root = (formula.id(problem), formula.condition(problem));
        let monotone = Monotone::new((problem, settings), root, axes.clone(), work);
        let is_of_ranges = axes == problem.ranges();
        let is_of_use = is_of_ranges || axes.into_iter().any(|axis| !monotone.is_informed(axis));
        let context = Context {
            problem,
            settings,
            memory_limit,
        };
        let least_evidence = match monotone.condition {
            None => 1.0,
            Some(_) if !is_of_use => 0.0,
            Some(condition) => {
                least_chance(context, condition, (whole, is_of_ranges), work, interrupt)
            }
        };
        let start = Vec::from_iter(problem.parameters.iter().map(|each| each.nearest(0.0)));
        Self {
            monotone,
            is_negated,
            most_growth: 0.0,
            drifts: vec![false; problem.parameters.len()],
            known: None,
            least_evidence,
            scenarios: vec![start],
        }
    }

    /// Over designs, what one is sure of is at most its probability at any values in the ranges.
    pub fn note_scenario(&mut self, point: &[f64], problem: &Problem) {
        self.scenarios
            .retain(|known| known[problem.ranges()] != point[problem.ranges()]);
        self.scenarios.insert(0, point.to_vec());
        // The start is only there until a real one is known.
        self.scenarios.retain(|known| {
            *known == point
                || problem.nearest_allowed(known)[problem.ranges()] != known[problem.ranges()]
        });
        self.scenarios.truncate(MOST_SCENARIOS);
    }

    /// A box of designs, in each of those scenarios.
    pub fn scenarios<'a>(
        &'a self,
        region: &'a Region,
        problem: &'a Problem,
    ) -> impl Iterator<Item = Region> + 'a {
        self.scenarios
            .iter()
            .map(|point| region.clone().at(point, problem.ranges()))
    }

    fn conditional(&self, escape: Escape) -> Escape {
        if escape.mass == Mag::ZERO || self.least_evidence == 1.0 {
            escape
        } else {
            Escape {
                mass: escape.mass / self.least_evidence,
                ..escape
            }
        }
    }

    /// From a box's own points to those that it stands for.
    pub fn widened(&self, found: Enclosure, escape: Escape) -> Enclosure {
        let margin = match self.is_negated {
            _ if escape == Escape::NONE => return found,
            true => escape.beside(found.probability().hi),
            // It widens both outcomes, and either may say more of the violation.
            false => {
                let rest = Interval::ONE.tight_sub(Interval::point(found.probability().hi));
                escape.below(found.violation().lo.max(rest.hi))
            }
        };
        found.widened(margin.min(Mag::ONE))
    }

    /// A box with the sides that are to drift at their ends, and what that costs.
    pub fn drifted(
        &self,
        region: &Region,
        drifts: &[bool],
        aim: f64,
        task: &mut Task,
    ) -> (Region, Escape) {
        let mut region = region.clone();
        let escape = self.monotone.pin_roughly(
            task.context,
            (&mut region, drifts),
            self.allowance(aim),
            &mut task.effort.work,
        );
        (region, self.conditional(escape))
    }

    /// What is to be asked of a box's own points.
    fn allowing_for(&self, until: Until, escape: Escape) -> Until {
        let factor = escape.growth.get().exp();
        // The bound on the violation that will do.
        let enough = |wanted: f64| match self.is_negated {
            true => wanted / factor - escape.mass.get(),
            false => (wanted + escape.mass.get()) * factor,
        };
        match until {
            _ if escape == Escape::NONE => until,
            Until::Below { wanted, share } => Until::Below {
                wanted: if self.is_negated {
                    enough(wanted)
                } else {
                    1.0 - enough(1.0 - wanted)
                },
                share,
            },
            Until::ViolatedAbove { wanted, share } => Until::ViolatedAbove {
                wanted: if self.is_negated {
                    1.0 - enough(1.0 - wanted)
                } else {
                    enough(wanted)
                },
                share,
            },
            _ => until,
        }
    }

    fn allowance(&self, aim: f64) -> (bool, f64) {
        (!self.is_negated, ESCAPE_SHARE * aim * self.least_evidence)
    }

    pub fn pin(&self, Pinned { mut region, escape }: Pinned, aim: f64, task: &mut Task) -> Pinned {
        let (is_up, mass) = self.allowance(aim);
        let most = Escape {
            mass: Mag::of(mass),
            growth: Mag::of(self.most_growth),
        };
        let own = self.monotone.pin(
            task.context,
            &mut region,
            (is_up, most),
            &mut task.effort.work,
        );
        Pinned {
            region,
            escape: escape + self.conditional(own),
        }
    }

    /// Of a box, by a Taylor model. `of_failure` says which outcome keeps its digits.
    pub fn expanded(
        &self,
        region: &Region,
        (of_failure, attempt): (bool, Attempt),
        task: &mut Task,
    ) -> Option<Expanded> {
        let (problem, settings, mut work) = (task.context.problem, task.context.settings, 0);
        let limits = self
            .monotone
            .limits
            .as_ref()
            .filter(|_| settings.allows(Method::Axes))?;
        let constants = self.monotone.untied(region, problem);
        let found = parametric::expanded(
            (&problem.graph, limits),
            (&constants, &problem.laws()),
            (of_failure != self.is_negated, attempt.aim),
            (AXES_SHARE * attempt.patience, &mut work),
            task.interrupt,
        );
        task.effort.work += work;
        settings.count(Method::Axes, found.is_some(), work);
        found.map(|own| Expanded {
            enclosure: if self.is_negated {
                !own.enclosure
            } else {
                own.enclosure
            },
            ..own
        })
    }

    pub fn bound(&self, pinned: &Pinned, attempt: Attempt, task: &mut Task) -> Bound {
        // Over designs, a box has no ends that are values.
        if self.monotone.axes != task.context.problem.ranges() {
            return self.bound_whole(pinned, attempt, task);
        }
        let most = self.allowance(attempt.aim).1;
        let (corners, own) =
            self.monotone
                .corners(task.context, &pinned.region, most, &mut task.effort.work);
        if own.growth.get() > MOST_GROWTH {
            return self.bound_whole(pinned, attempt, task);
        }
        let escape = pinned.escape + self.conditional(own);
        let bounds = corners
            .into_iter()
            .map(|region| self.bound_whole(&Pinned { region, escape }, attempt, task));
        let highest = |a: Bound, b: Bound| {
            let (probability, violation) = (
                a.enclosure.probability().hull(b.enclosure.probability()),
                a.enclosure.violation().hull(b.enclosure.violation()),
            );
            Bound {
                enclosure: Enclosure::at_most(probability.hi)
                    .meet(Enclosure::failing_at_least(violation.lo)),
                needed: a.needed.zip(b.needed).map(|(a, b)| a.max(b)),
            }
        };
        bounds.reduce(highest).expect("a box has a corner")
    }

    fn bound_whole(
        &self,
        Pinned { region, escape }: &Pinned,
        attempt: Attempt,
        task: &mut Task,
    ) -> Bound {
        let of_failure = match attempt.until {
            Until::Below { wanted, .. } => wanted > 0.5 && !self.is_negated,
            Until::Decided(level) => level.most_violation.hi < 0.5,
            _ => true,
        };
        let (rough, drift) = self.drifted(region, &self.drifts, attempt.aim, task);
        let at_corner = self.known.as_ref().filter(|known| known.0 == rough);
        let at_corner = at_corner.map(|known| self.widened(known.1, *escape + drift));
        let has_drifted =
            rough != *region && rough.open_axes(self.monotone.axes.clone()).is_empty();
        let expanded = (!has_drifted)
            .then(|| self.expanded(region, (of_failure, attempt), task))
            .flatten();
        let known = expanded.as_ref().map_or(Enclosure::UNKNOWN, |own| {
            self.widened(own.enclosure, *escape)
        });
        if expanded.is_some_and(|own| own.is_sharp || attempt.until.holds_of(known)) {
            return Bound {
                enclosure: known,
                needed: Some(attempt.patience / 2),
            };
        }
        let lower = |found: Enclosure| {
            let is_known_lower = known.violation().lo > found.violation().lo
                && known.probability().hi <= found.probability().hi;
            if is_known_lower { known } else { found }
        };
        if let Some(found) = at_corner {
            return Bound {
                enclosure: lower(found),
                needed: Some(attempt.patience / 2),
            };
        }
        let (region, escape) = (&rough, *escape + drift);
        let enveloped = self.monotone.enveloped(
            task.context,
            region,
            self.allowance(attempt.aim),
            &mut task.effort.work,
        );
        let (mut copy, mut root, escape) = match enveloped {
            Some((problem, root, own)) => (
                Some(problem),
                root,
                escape + self.conditional(Escape::of(own)),
            ),
            None => (None, self.monotone.root, escape),
        };
        if self.is_negated {
            root = copy
                .get_or_insert_with(|| task.context.problem.clone())
                .graph
                .not(root);
        }
        let context = Context {
            problem: copy.as_ref().unwrap_or(task.context.problem),
            ..task.context
        };
        let (graph, constants) = (
            &context.problem.graph,
            region.constants(&context.problem.parameters),
        );
        let is_blurred = |id| match &graph[id] {
            Node::Parameter(axis) => {
                is_wide(&constants[*axis]) || !constants[*axis].enclosure().is_bounded()
            }
            Node::Constant(constant) => is_wide(constant),
            _ => false,
        };
        let roots = Vec::from_iter(self.monotone.condition.into_iter().chain([root]));
        let mode = if graph.reachable(&roots).into_iter().any(is_blurred) {
            Mode::UpperBound
        } else {
            Mode::Full
        };
        let until = [self.allowing_for(attempt.until, escape)];
        let mut inquiry = context.ask_of(
            (root, self.monotone.condition),
            (&constants, mode, &Masses::default()),
            &until,
            task.interrupt,
        );
        let planning = inquiry.effort().work;
        inquiry.pursue(3 * planning + attempt.patience, task.interrupt, |_, _| true);
        task.effort += inquiry.effort();
        Bound {
            enclosure: lower(self.widened(inquiry.enclosure(), escape)),
            needed: inquiry.is_over().then(|| inquiry.effort().work - planning),
        }
    }
}
