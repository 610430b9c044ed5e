//! The figures of an output for every value in the ranges.
//!
//! All but the deviation are *ordered*: if one number is never above another, then neither is its mean, a quantile or a
//! tail mean, and its distribution function is never below. So each end of such a figure is bounded by studies of numbers
//! that are above the output, or below it, on boxes of the ranges. Monotony most often leaves one point on each side. A
//! box is cut for as long as an end is too far from a value that some point is shown to have.

mod member;
mod numbers;

use rustc_hash::FxHashMap;

use self::member::{Member, ordered};
use super::request::{OUTSIDE_WIDTH, Purpose, Request, SHOWN_WIDTH};
use super::{Figure, Figures, Subject, by_moments, start};
use crate::model::Problem;
use crate::model::graph::Id;
use crate::numeric::{Constant, Interval, Mag};
use crate::proof::output::Support;
use crate::proof::parametric::{Escape, Moments};
use crate::proof::{Effort, Interrupt};
use crate::query::Context;
use crate::query::monotone::Monotone;
use crate::query::region::Region;
use crate::strategy::Settings;

/// Values that a number takes at a point.
pub type Sampler = fn((&Problem, Id), &[f64], Interrupt) -> Vec<f64>;

/// The probability that monotony may leave out of one box.
const MOST_ESCAPE: f64 = 1e-11;
/// The work on a number that is no point, beside so many times that on the dearest point.
const PATIENCE: [u64; 2] = [100_000_000, 12];
/// The methods that take the ranges as wide constants get this much work, and as much as the span has had.
const LAST_WORK: u64 = 50_000_000;

pub struct Span<'a> {
    /// With the nodes that `monotone` has added.
    problem: Problem,
    settings: &'a Settings,
    sample: Sampler,
    monotone: Monotone,
    whole: Region,
    /// A lower bound on the probability of the evidence that bears on the output.
    least_evidence: f64,
    /// Bounds the mass of the prior on which the output may have no value, once it has begun.
    undefined: Option<Mag>,
    /// Below the output and above it, each set of boxes covers the ranges.
    parts: [Vec<Part>; 2],
    /// The studies that are under way, each with its side and its part.
    members: Vec<(usize, usize, Member<'a>)>,
    /// By figure: some point's value is at most the first, and some point's is at least the second.
    attained: FxHashMap<Figure, [f64; 2]>,
    dearest_point: u64,
    work: u64,
    /// Whether no cut would help.
    pub is_over: bool,
}

#[derive(Clone)]
struct Part {
    region: Region,
    /// The mass of the prior on which the points that it stands for may be beyond its own.
    escape: Mag,
    /// By ordered figure, how far out it can be on this part's side, with outward as positive.
    ends: FxHashMap<Figure, f64>,
    /// Whether it is bounded by points of its own, so that no cut would narrow it.
    is_attained: bool,
}

impl<'a> Span<'a> {
    /// `None` if no range bears on the output.
    pub fn new(
        context: Context<'a>,
        (value, design): (Id, &[f64]),
        sample: Sampler,
    ) -> Option<Self> {
        context.problem.has_ranges().then_some(())?;
        let (mut problem, ranges, mut work) =
            (context.problem.clone(), context.problem.ranges(), 0);
        let whole = Region::of_design(&mut problem, design);
        let root = (value, problem.condition());
        let monotone = Monotone::new(
            (&mut problem, context.settings),
            root,
            ranges.clone(),
            &mut work,
        );
        let mut span = Self {
            problem,
            settings: context.settings,
            sample,
            monotone,
            whole,
            least_evidence: 1.0,
            undefined: None,
            parts: Default::default(),
            members: Vec::new(),
            attained: FxHashMap::default(),
            dearest_point: 0,
            work,
            is_over: false,
        };
        span.plant();
        ranges
            .into_iter()
            .any(|axis| span.monotone.reads(axis))
            .then_some(span)
    }

    /// Takes a lower bound on the probability of the evidence, before it has begun.
    pub fn condition(&mut self, least_evidence: f64) {
        self.least_evidence = least_evidence;
        self.plant();
    }

    fn plant(&mut self) {
        let part = Part {
            region: self.whole.clone(),
            escape: Mag::ZERO,
            ends: FxHashMap::default(),
            is_attained: false,
        };
        self.parts = [0, 1].map(|side| vec![self.pinned(part.clone(), side)]);
    }

    /// As a mass of the prior.
    fn most_escape(&self) -> f64 {
        MOST_ESCAPE * self.least_evidence
    }

    /// Each stands for any value of its parameter.
    pub fn constants(&self) -> Vec<Constant> {
        self.whole.constants(&self.problem.parameters)
    }

    /// Values that the output takes at points that are far out on each side.
    pub fn outer_values(&self, interrupt: Interrupt) -> Vec<f64> {
        let points = self
            .parts
            .iter()
            .flatten()
            .map(|part| Vec::from_iter(part.region.0.iter().map(|side| side.hi)));
        points
            .flat_map(|point| (self.sample)((&self.problem, self.monotone.root), &point, interrupt))
            .collect()
    }

    pub fn has_patience(&self, work: u64) -> bool {
        work < LAST_WORK + 2 * self.work
    }

    fn context(&self) -> Context<'_> {
        Context {
            problem: &self.problem,
            settings: self.settings,
            memory_limit: 0,
        }
    }

    fn pinned(&mut self, mut part: Part, side: usize) -> Part {
        let mut work = 0;
        let escape = self.monotone.pin(
            self.context(),
            &mut part.region,
            (side == 1, Escape::of(Mag::of(self.most_escape()))),
            &mut work,
        );
        part.escape += escape.beside(1.0);
        self.work += work;
        part
    }

    /// How far each end of a figure is from a value that is attained, and how far it may be.
    fn gaps(&self, figure: Figure, (request, known): (&Request, &Figures)) -> [[f64; 2]; 2] {
        let ([low, high], own) = (
            *self
                .attained
                .get(&figure)
                .unwrap_or(&[f64::INFINITY, f64::NEG_INFINITY]),
            known[figure],
        );
        let allowed = |end: f64| match figure {
            Figure::Chance(place)
                if matches!(request.thresholds[place].purpose, Purpose::Shown { .. }) =>
            {
                SHOWN_WIDTH
            }
            Figure::Chance(_) => (request.tolerance * end).max(OUTSIDE_WIDTH),
            _ => request.allowed(figure, known),
        };
        [
            [low.min(own.hi) - own.lo, allowed(own.lo)],
            [own.hi - high.max(own.lo), allowed(high.max(own.lo))],
        ]
    }

    pub fn is_near(&self, figure: Figure, state: (&Request, &Figures)) -> bool {
        self.gaps(figure, state)
            .iter()
            .all(|[gap, allowed]| gap <= allowed)
    }

    /// The figures with an end that is too far from any value that is attained.
    pub fn open(&self, request: &Request, known: &Figures) -> Vec<Figure> {
        let matters = |&figure: &Figure| match figure {
            Figure::Chance(place) => !matches!(
                request.thresholds[place].purpose,
                Purpose::Shown {
                    is_required: false,
                    ..
                }
            ),
            _ => request.is_reported(figure),
        };
        request
            .figures()
            .filter(matters)
            .filter(|&figure| !self.is_near(figure, (request, known)))
            .collect()
    }

    /// One round.
    pub fn refine(
        &mut self,
        (subject, known): (&Subject, &mut Figures),
        memory_limit: usize,
        interrupt: Interrupt,
    ) -> Effort {
        let (before, mut effort) = (self.work, Effort::default());
        let count = self.members.len();
        let patience = PATIENCE[0] + PATIENCE[1] * self.dearest_point;
        let open = self
            .members
            .iter_mut()
            .map(|each| &mut each.2)
            .filter(|member| !member.is_done(patience));
        if let Some(member) = open.min_by_key(|member| member.work()) {
            effort = member.refine(memory_limit / count, interrupt);
            self.dearest_point =
                self.dearest_point
                    .max(if member.is_point { member.work() } else { 0 });
            self.take_stock(subject, known);
        } else if self.undefined.is_none() {
            self.begin((subject, known), memory_limit, interrupt);
        } else {
            self.complete((subject, known), interrupt);
            self.cut((subject, known), memory_limit, interrupt);
        }
        effort.work += std::mem::replace(&mut self.work, before) - before;
        self.work += effort.work;
        effort
    }

    /// Reads every figure off the studies that are under way, and lets them go.
    pub fn complete(&mut self, (subject, known): (&Subject, &mut Figures), interrupt: Interrupt) {
        self.members
            .iter_mut()
            .for_each(|each| each.2.complete(interrupt));
        self.take_stock(subject, known);
        self.members.clear();
    }

    fn conditional(&self, mass: Mag) -> Mag {
        if mass == Mag::ZERO {
            mass
        } else {
            mass / self.least_evidence
        }
    }

    fn begin(
        &mut self,
        (subject, known): (&Subject, &mut Figures),
        memory_limit: usize,
        interrupt: Interrupt,
    ) {
        self.undefined = match known[Figure::Undefined] == Interval::ZERO {
            true => Some(Mag::ZERO),
            false => self
                .monotone
                .undefined(&self.problem, &self.whole, self.most_escape()),
        };
        // Figures that are conditional on unlike events have no order.
        let Some(undefined) = self.undefined else {
            self.is_over = true;
            return;
        };
        known.narrow(
            Figure::Undefined,
            Interval::new(0.0, self.conditional(undefined).get()),
        );
        start::narrow(known, &subject.request, &subject.reach);
        self.narrow_moments(subject, known, interrupt);
        (0..2).for_each(|side| self.enrol((side, 0), (subject, known), memory_limit, interrupt));
    }

    fn narrow_moments(
        &mut self,
        subject: &Subject,
        known: &mut Figures,
        interrupt: Interrupt,
    ) -> Option<()> {
        self.monotone.condition.is_none().then_some(())?;
        let (problem, request) = (&self.problem, &subject.request);
        let supports = Vec::from_iter(problem.parameters.iter().map(Support::of_parameter));
        let moments = Moments::of(
            (&problem.graph, self.monotone.root),
            (
                &self.whole.constants(&problem.parameters),
                &supports,
                &problem.laws(),
            ),
            [
                by_moments::OUTSIDE[usize::from(request.clip.is_some())],
                request.tolerance,
            ],
            &mut self.work,
            interrupt,
        );
        for (figure, [least, most]) in [Figure::Mean, Figure::Std]
            .into_iter()
            .zip(by_moments::spreads(subject, &moments?)?)
        {
            known.narrow(figure, least.hull(most));
            self.attain(figure, [least.hi, most.lo]);
        }
        Some(())
    }

    fn attain(&mut self, figure: Figure, [low, high]: [f64; 2]) {
        let known = self.attained.entry(figure).or_insert([low, high]);
        *known = [known[0].min(low), known[1].max(high)];
    }

    /// Passes on what the studies have shown.
    fn take_stock(&mut self, subject: &Subject, known: &mut Figures) {
        for (figure, rises) in ordered(&subject.request) {
            let mut furthest = FxHashMap::<(usize, usize), f64>::default();
            for place in 0..self.members.len() {
                let (side, part, member) = &self.members[place];
                let found = member.figure(figure, subject);
                if member.is_outer {
                    let end = if (*side == 1) == rises {
                        found.hi
                    } else {
                        -found.lo
                    };
                    let known = furthest.entry((*side, *part)).or_insert(end);
                    *known = known.max(end);
                }
                if member.is_point {
                    self.attain(figure, [found.hi, found.lo]);
                }
            }
            for ((side, part), end) in furthest {
                let known = self.parts[side][part].ends.entry(figure).or_insert(end);
                *known = known.min(end);
            }
            let end = |side: usize| {
                self.parts[side]
                    .iter()
                    .map(|part| part.end(figure))
                    .fold(f64::NEG_INFINITY, f64::max)
            };
            let [below, above] = [end(usize::from(!rises)), end(usize::from(rises))];
            known.narrow(figure, Interval::new(-below, f64::INFINITY));
            known.narrow(figure, Interval::new(f64::NEG_INFINITY, above));
        }
        let deviations = Vec::from_iter(
            self.members
                .iter()
                .filter(|each| each.2.is_point)
                .map(|each| each.2.deviation()),
        );
        deviations
            .into_iter()
            .for_each(|found| self.attain(Figure::Std, [found.hi, found.lo]));
    }

    /// Cuts the part that holds an end furthest out, of those that can be cut.
    fn cut(
        &mut self,
        (subject, known): (&Subject, &Figures),
        memory_limit: usize,
        interrupt: Interrupt,
    ) {
        let (request, mut chosen) = (
            &subject.request,
            None::<(f64, usize, usize, (usize, [Interval; 2]))>,
        );
        let open = self.open(request, known);
        for (figure, rises) in ordered(request).filter(|each| open.contains(&each.0)) {
            for (end, [gap, allowed]) in self.gaps(figure, (request, known)).into_iter().enumerate()
            {
                let side = usize::from((end == 1) == rises);
                let parts = self.parts[side].iter().enumerate();
                let Some((place, part)) =
                    parts.max_by(|a, b| a.1.end(figure).total_cmp(&b.1.end(figure)))
                else {
                    continue;
                };
                let axes = self.monotone.leading_axes(&part.region).into_iter();
                let cut = part
                    .region
                    .cuts(&self.problem.parameters, axes, 1)
                    .pop()
                    .filter(|_| !part.is_attained && gap > allowed);
                if let Some(cut) = cut.filter(|_| {
                    chosen
                        .as_ref()
                        .is_none_or(|(most, ..)| gap / allowed > *most)
                }) {
                    chosen = Some((gap / allowed, side, place, cut));
                }
            }
        }
        let Some((_, side, place, cut)) = chosen else {
            self.is_over = true;
            return;
        };
        let parent = self.parts[side][place].clone();
        let [first, second] = self.monotone.halves(&parent.region, cut).map(|region| {
            self.pinned(
                Part {
                    region,
                    ..parent.clone()
                },
                side,
            )
        });
        self.parts[side].push(second);
        self.parts[side][place] = first;
        for place in [place, self.parts[side].len() - 1] {
            self.enrol((side, place), (subject, known), memory_limit, interrupt);
        }
    }
}

impl Part {
    fn end(&self, figure: Figure) -> f64 {
        self.ends.get(&figure).copied().unwrap_or(f64::INFINITY)
    }
}
