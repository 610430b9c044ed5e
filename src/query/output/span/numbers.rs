//! Which numbers are studied for a part of the ranges: points of it, and an envelope.

use std::borrow::Cow;

use super::Span;
use super::member::{Member, Number};
use crate::numeric::Mag;
use crate::proof::Interrupt;
use crate::proof::parametric::Turn;
use crate::proof::rewrites::envelope::above_or_below;
use crate::proof::rewrites::event::Event;
use crate::query::output::{Figures, Subject};
use crate::query::region::Region;

impl<'a> Span<'a> {
    /// Starts the studies that bound a part, and those of points in it.
    pub(super) fn enrol(
        &mut self,
        (side, place): (usize, usize),
        (subject, known): (&Subject, &Figures),
        memory_limit: usize,
        interrupt: Interrupt,
    ) {
        let (region, parameters) = (
            self.parts[side][place].region.clone(),
            &self.problem.parameters,
        );
        let corners = self.corners(&region);
        let mut numbers = Vec::new();
        self.parts[side][place].is_attained = corners.is_some();
        let points = match corners {
            Some(corners) => corners,
            None if self.parts[side].len() == 1 => [0, 1]
                .map(|end| region.0.iter().map(|side| side.ends()[end]).collect())
                .into(),
            None => vec![region.scenario(parameters, true)],
        };
        for point in points {
            let (problem, parameters) = (
                Cow::Owned(self.problem.clone()),
                self.problem.constants(&point),
            );
            let is_outer = self.parts[side][place].is_attained;
            numbers.push(Number {
                problem,
                value: self.monotone.root,
                parameters,
                point,
                escape: Mag::ZERO,
                is_point: true,
                is_outer,
            });
        }
        if !self.parts[side][place].is_attained {
            numbers.push(self.envelope(&region, side == 1));
        }
        for mut number in numbers {
            number.escape = self.conditional(
                number.escape + self.parts[side][place].escape + self.undefined.unwrap_or(Mag::ONE),
            );
            let member = Member::new(
                number,
                (subject, known, self.least_evidence),
                (self.settings, memory_limit / 4, self.sample),
                interrupt,
            );
            self.work += member.work();
            self.members.push((side, place, member));
        }
    }

    /// Points whose figures enclose those of all of a box: its only one, or the least and the greatest scatter of a stack.
    fn corners(&self, region: &Region) -> Option<Vec<Vec<f64>>> {
        let (parameters, axes) = (
            &self.problem.parameters,
            region.open_axes(self.problem.ranges()),
        );
        let mut corners =
            vec![region.scenario(parameters, false); if axes.is_empty() { 1 } else { 2 }];
        for axis in axes {
            let widens = match self
                .monotone
                .stack
                .as_ref()?
                .turns(&region.sides(parameters), axis)
                .0
            {
                [Turn::Still, sizes] if sizes != Turn::Unknown => sizes == Turn::Rises,
                _ => return None,
            };
            (0..2).for_each(|corner| {
                corners[corner][axis] = region.0[axis].ends()[corner ^ usize::from(!widens)]
            });
        }
        Some(corners)
    }

    /// A number that is at least the output all over a box, or else at most. At worst it is the output, with wide constants.
    fn envelope(&mut self, region: &Region, is_above: bool) -> Number<'a> {
        let mut work = 0;
        let enveloped = self.monotone.enveloped(
            self.context(),
            region,
            (is_above, self.most_escape()),
            &mut work,
        );
        self.work += work;
        let (mut problem, mut value, escape) =
            enveloped.unwrap_or_else(|| (self.problem.clone(), self.monotone.root, Mag::ZERO));
        let parameters = region.constants(&problem.parameters);
        let is_ordered = region
            .open_axes(problem.ranges())
            .into_iter()
            .all(|axis| !self.monotone.is_informed(axis));
        let ends = is_ordered.then(|| {
            above_or_below(
                &Event::at((&problem, value), &parameters),
                is_above,
                &problem.laws(),
            )
        });
        if let Some(Event { graph, root }) = ends.flatten() {
            value = Event::copy(&graph, &[root], &mut problem.graph, |_, _, _| None).of(root);
        }
        let point = region.scenario(&problem.parameters, false);
        Number {
            problem: Cow::Owned(problem),
            value,
            parameters,
            point,
            escape,
            is_point: false,
            is_outer: true,
        }
    }
}
