//! Takes parameters out of a box of them, for a bound on one side of a formula's probability or of a number.

use std::ops::Range;

use super::Context;
use super::region::{Region, short_point};
use crate::model::Problem;
use crate::model::graph::{Id, Node};
use crate::numeric::{Constant, Interval, Mag, decimal};
use crate::proof::parametric::{
    self, Drift, Escape, Flow, Limits, Scene, Stack, Tie, Trend, Trends,
};
use crate::proof::polarity::Polarity;
use crate::proof::posterior::related;
use crate::proof::rewrites::event::Event;
use crate::strategy::{Method, Settings};

/// Of the root's nodes, and of those times the axes. A larger one is left as it is.
const MOST_NODES: usize = 20_000;
const MOST_SIZE: usize = 1_000_000;
/// Of each node, for all that is found out at the start.
const NODE_WORK: u64 = 1500;
/// Each doubles the corners of a box.
const MOST_CURVED: usize = 4;
/// With more, a drift says less than an envelope.
const MOST_GROWTH: f64 = 1.0;

pub struct Monotone {
    /// It has the law of the root that was given, for every value of the parameters.
    pub root: Id,
    /// The part of the evidence that bears on it.
    pub condition: Option<Id>,
    pub axes: Range<usize>,
    pub ties: Vec<Tie>,
    pub limits: Option<Limits>,
    /// If that is all that the root is, and no evidence bears on it.
    pub stack: Option<Stack>,
    /// By parameter: whether the root reads it, and whether the condition does, which leaves no order among the outcomes.
    is_read: Vec<bool>,
    is_informed: Vec<bool>,
    flow: Option<Flow>,
}

fn parameters_of(problem: &Problem, root: Option<Id>) -> Vec<bool> {
    let mut is_read = vec![false; problem.parameters.len()];
    for id in root
        .into_iter()
        .flat_map(|root| problem.graph.walk(root, |_| false))
    {
        if let Node::Parameter(axis) = problem.graph[id] {
            is_read[axis] = true;
        }
    }
    is_read
}

impl Monotone {
    pub fn new(
        (problem, settings): (&mut Problem, &Settings),
        (root, condition): (Id, Option<Id>),
        axes: Range<usize>,
        work: &mut u64,
    ) -> Self {
        let near = condition.map(|condition| related(&problem.graph, root, condition)[0].clone());
        let condition = near
            .filter(|near| !near.is_empty())
            .map(|near| Event::all_of(&mut problem.graph, &near));
        let mut own = Self {
            is_read: parameters_of(problem, Some(root)),
            is_informed: parameters_of(problem, condition),
            root,
            condition,
            axes: axes.clone(),
            ties: Vec::new(),
            limits: None,
            stack: None,
            flow: None,
        };
        let size = problem.graph.walk(root, |_| false).len();
        if size > MOST_NODES || size * axes.len() > MOST_SIZE || axes.is_empty() {
            return own;
        }
        *work += NODE_WORK * size as u64;
        let mut flow = Flow::new(&problem.graph, root);
        if settings.allows(Method::Merging) {
            let merged = (condition.is_none())
                .then(|| parametric::merged_normals(problem, &flow, |axis| axes.contains(&axis)));
            if let Some(merged) = merged.flatten() {
                (own.root, flow) = (merged, Flow::new(&problem.graph, merged));
            }
            let may_tie = |axis: usize| {
                let parameter = &problem.parameters[axis];
                let is_continuous = parameter.allowed.is_none()
                    && !parameter.is_pinned
                    && parameter.domain.is_bounded();
                axes.contains(&axis) && is_continuous && !own.is_informed[axis]
            };
            own.ties = parametric::ties(&mut problem.graph, &flow, may_tie);
            settings.count(Method::Merging, own.root != root || !own.ties.is_empty(), 0);
        }
        if condition.is_none() {
            let (laws, graph) = (problem.laws(), &mut problem.graph);
            own.limits = graph[own.root]
                .is_formula()
                .then(|| Limits::of(graph, &flow));
            own.stack = match &own.limits {
                _ if !settings.allows(Method::Symmetry) => None,
                Some(limits) if limits.is_whole && limits.each.len() <= 2 => {
                    let (mut stacks, is_whole) = Stack::among(graph, limits, &laws);
                    stacks.pop().filter(|_| is_whole)
                }
                Some(_) => None,
                None => Stack::of_number(graph, own.root, &laws),
            };
        }
        own.flow = Some(flow);
        own
    }

    /// Whether the root or its condition reads a parameter.
    pub fn reads(&self, axis: usize) -> bool {
        self.is_read[axis] || self.is_informed[axis]
    }

    pub fn is_informed(&self, axis: usize) -> bool {
        self.is_informed[axis]
    }

    /// Moves each parameter that acts one way to the end at which the root is highest, or else lowest. Returns by how much
    /// that may be wrong under the prior, which is at most `most`.
    pub fn pin(
        &self,
        context: Context,
        region: &mut Region,
        (is_up, most): (bool, Escape),
        work: &mut u64,
    ) -> Escape {
        let (parameters, laws) = (&context.problem.parameters, context.problem.laws());
        let (mut pending, mut escape) = (region.open_axes(self.axes.clone()), Escape::NONE);
        let [most_escape, most_growth] =
            [most.mass, most.growth].map(|most| most.get() / pending.len().max(1) as f64);
        pending.retain(|&axis| {
            if !self.reads(axis) {
                let (side, parameter) = (region.0[axis], &parameters[axis]);
                region.0[axis] =
                    Interval::point(parameter.nearest(short_point(side))).clamped(side);
            }
            self.reads(axis)
        });
        // Each that is pinned makes it easier for the others.
        let mut untried = pending.len();
        while untried > 0 && !pending.is_empty() {
            let (axis, sides) = (pending.remove(0), region.sides(parameters));
            let scene = Scene {
                laws: &laws,
                sides: &sides,
                most_escape,
            };
            let trend = self.trend(context, axis, (scene, most_growth), work);
            let end = |trend: &Drift| region.0[axis].ends()[usize::from(trend.rises == is_up)];
            match trend
                .map(|trend| (end(&trend), trend.escape))
                .filter(|found| found.0.is_finite())
            {
                Some((end, own)) => {
                    (region.0[axis], escape, untried) =
                        (Interval::point(end), escape + own, pending.len())
                }
                None => {
                    pending.push(axis);
                    untried -= 1;
                }
            }
        }
        escape
    }

    fn trend(
        &self,
        context: Context,
        axis: usize,
        (scene, most_growth): (Scene, f64),
        work: &mut u64,
    ) -> Option<Drift> {
        let (settings, flow) = (context.settings, self.flow.as_ref()?);
        let exactly = |Trend { rises, escape }| Drift {
            rises,
            escape: Escape::of(escape),
        };
        if self.is_informed[axis] {
            settings.allows(Method::LikelihoodRatio).then_some(())?;
            let (roots, before) = ((&context.problem.graph, flow, self.condition?), *work);
            let found = parametric::trend_given(roots, axis, scene, work);
            settings.count(Method::LikelihoodRatio, found.is_some(), *work - before);
            return found.map(exactly);
        }
        if let Some((stack, limits)) = self.stack.as_ref().zip(self.limits.as_ref()) {
            let rises = stack.rises(scene.sides, axis);
            *work += 2 * stack.work();
            settings.count(Method::Symmetry, rises.is_some(), 2 * stack.work());
            if let Some(rises) = rises {
                return Some(Drift {
                    rises: rises == (limits.polarity == Polarity::Positive),
                    escape: Escape::NONE,
                });
            }
        }
        settings.allows(Method::Monotony).then_some(())?;
        let (mut trends, place) = (
            Trends::new(&context.problem.graph, flow, scene),
            flow.place_of(axis)?,
        );
        let mut found = trends.throughout(place).map(exactly);
        if found.is_none() {
            // Where there is a drift, cutting the variables' box is not worth its cost.
            found = match (most_growth > 0.0)
                .then(|| self.drift(context, axis, scene, work))
                .flatten()
            {
                Some(drift) => (drift.escape.growth.get() <= most_growth).then_some(drift),
                None => trends.piecewise(place).map(exactly),
            };
        }
        *work += trends.work;
        settings.count(Method::Monotony, found.is_some(), trends.work);
        found
    }

    fn drift(&self, context: Context, axis: usize, scene: Scene, work: &mut u64) -> Option<Drift> {
        (!self.is_informed[axis] && context.settings.allows(Method::Drift)).then_some(())?;
        let (graph, before) = (&context.problem.graph, *work);
        let weighed = self
            .condition
            .into_iter()
            .flat_map(|root| graph.walk(root, |_| false));
        let weighed = Vec::from_iter(weighed.filter_map(|id| graph[id].variable()));
        let found = parametric::drift(
            (graph, self.flow.as_ref()?),
            (axis, |index| !weighed.contains(&index)),
            scene,
            work,
        );
        context
            .settings
            .count(Method::Drift, found.is_some(), *work - before);
        found
    }

    /// Moves those of some open sides that have a drift to their ends.
    pub fn pin_roughly(
        &self,
        context: Context,
        (region, is_chosen): (&mut Region, &[bool]),
        (is_up, most): (bool, f64),
        work: &mut u64,
    ) -> Escape {
        if !is_chosen.contains(&true) {
            return Escape::NONE;
        }
        let (laws, mut escape) = (context.problem.laws(), Escape::NONE);
        let axes = region.open_axes(self.axes.clone());
        for &axis in axes.iter().filter(|&&axis| is_chosen[axis]) {
            let sides = region.sides(&context.problem.parameters);
            let scene = Scene {
                laws: &laws,
                sides: &sides,
                most_escape: most / axes.len() as f64,
            };
            if let Some(drift) = self
                .drift(context, axis, scene, work)
                .filter(|drift| drift.escape.growth.get() <= MOST_GROWTH)
            {
                region.0[axis] =
                    Interval::point(region.0[axis].ends()[usize::from(drift.rises == is_up)]);
                escape = escape + drift.escape;
            }
        }
        escape
    }

    /// Boxes whose violations stand for this one's: its corners along the sides that the evidence reads, as far as their
    /// curvature is bounded.
    pub fn corners(
        &self,
        context: Context,
        region: &Region,
        most: f64,
        work: &mut u64,
    ) -> (Vec<Region>, Escape) {
        let (mut corners, mut escape, problem) =
            (vec![region.clone()], Escape::NONE, context.problem);
        let mut axes = region.open_axes(self.axes.clone());
        axes.retain(|&axis| self.is_informed[axis]);
        let is_allowed = axes.len() <= MOST_CURVED && context.settings.allows(Method::Curvature);
        let Some(condition) = self.condition.filter(|_| is_allowed && self.flow.is_some()) else {
            return (corners, escape);
        };
        let (laws, sides) = (problem.laws(), region.sides(&problem.parameters));
        for &axis in &axes {
            let scene = Scene {
                laws: &laws,
                sides: &sides,
                most_escape: most / axes.len() as f64,
            };
            let before = *work;
            let found =
                parametric::curvature((&problem.graph, [condition, self.root]), axis, scene, work);
            context
                .settings
                .count(Method::Curvature, found.is_some(), *work - before);
            if let Some(own) = found {
                let ends = |corner: &Region| {
                    region.0[axis]
                        .ends()
                        .map(|end| corner.with(axis, Interval::point(end)))
                };
                (corners, escape) = (corners.iter().flat_map(ends).collect(), escape + own);
            }
        }
        (corners, escape)
    }

    /// Bounds the mass of the prior on which a number may have no value.
    pub fn undefined(&self, problem: &Problem, region: &Region, most_escape: f64) -> Option<Mag> {
        let (laws, sides) = (problem.laws(), region.sides(&problem.parameters));
        Trends::new(
            &problem.graph,
            self.flow.as_ref()?,
            Scene {
                laws: &laws,
                sides: &sides,
                most_escape,
            },
        )
        .undefined()
    }

    /// A copy of the problem with another root, which is at least this one all over a box, or else at most, and reads fewer of
    /// its open sides. Also the mass of the prior on which that may be wrong. `None` if no side can be taken out.
    pub fn enveloped(
        &self,
        context: Context,
        region: &Region,
        (is_up, most): (bool, f64),
        work: &mut u64,
    ) -> Option<(Problem, Id, Mag)> {
        let mut axes = region.open_axes(self.axes.clone());
        axes.retain(|&axis| !self.is_informed[axis] && region.0[axis].is_bounded());
        (self.flow.is_some() && !axes.is_empty() && context.settings.allows(Method::Vertices))
            .then_some(())?;
        let (mut problem, parameters) = (context.problem.clone(), &context.problem.parameters);
        let (laws, sides, before) = (problem.laws(), region.sides(parameters), *work);
        let scene = Scene {
            laws: &laws,
            sides: &sides,
            most_escape: most / (2 * axes.len()) as f64,
        };
        let (mut root, mut escape) = (self.root, Mag::ZERO);
        for axis in axes {
            let ends = region.ends(axis, &parameters[axis]);
            if let Some((new, own)) = parametric::enveloped(
                (&mut problem.graph, root),
                (axis, ends),
                (scene, is_up),
                work,
            ) {
                (root, escape) = (new, escape + own);
            }
        }
        context
            .settings
            .count(Method::Vertices, root != self.root, *work - before);
        (root != self.root).then_some((problem, root, escape))
    }

    /// The parameters that move with one, each with whether it moves the same way. It is the first of them.
    pub fn tied_to(&self, axis: usize) -> Vec<(usize, bool)> {
        let tie = self
            .ties
            .iter()
            .find_map(|tie| Some((tie, tie.iter().find(|each| each.0 == axis)?.1)));
        let others = tie.into_iter().flat_map(|(tie, own)| {
            let others = tie.iter().filter(move |each| each.0 != axis);
            others.map(move |&(other, weight)| (other, (weight.lo > 0.0) == (own.lo > 0.0)))
        });
        [(axis, true)].into_iter().chain(others).collect()
    }

    /// The open axes of a box, with one for all that are tied.
    pub fn leading_axes(&self, region: &Region) -> Vec<usize> {
        let open = region.open_axes(self.axes.clone());
        let leads = |&axis: &usize| {
            self.tied_to(axis)
                .iter()
                .all(|other| other.0 >= axis || !open.contains(&other.0))
        };
        open.iter().copied().filter(leads).collect()
    }

    /// Two boxes, from the halves of a side. Tied sides are cut in the same proportion, and only the boxes on their diagonal
    /// are kept: the sum runs from its least to its value at the cut in one, and from there to its greatest in the other.
    pub fn halves(&self, region: &Region, (axis, sides): (usize, [Interval; 2])) -> [Region; 2] {
        let (mut halves, share) = (
            sides.map(|side| region.with(axis, side)),
            sides[0].width() / region.0[axis].width(),
        );
        for (other, is_alike) in self.tied_to(axis).into_iter().skip(1) {
            let side = region.0[other];
            let at = decimal::short_inside(side, if is_alike { share } else { 1.0 - share });
            halves[usize::from(!is_alike)].0[other] = Interval::new(side.lo, at);
            halves[usize::from(is_alike)].0[other] = Interval::new(at, side.hi);
        }
        halves
    }

    /// Constants that give the root all the values that it has in a box, with only one wide among those that are tied.
    pub fn untied(&self, region: &Region, problem: &Problem) -> Vec<Constant> {
        let mut constants = region.constants(&problem.parameters);
        for tie in &self.ties {
            let (first, weight) = tie[0];
            for &(axis, own) in &tie[1..] {
                let side = constants[axis].enclosure();
                let middle = Interval::point(side.mid());
                constants[first] =
                    (constants[first].enclosure() + (side - middle) * own / weight).into();
                constants[axis] = middle.into();
            }
        }
        constants
    }
}
