//! Encloses one cell: by intervals, and if that is worth it by the conditioning rule too.

use std::sync::Arc;

use super::rough::Ranges;
use super::rule::{self, Errors, Moments, Separation, Series};
use super::side::{Scaled, Side};
use super::subject::{Order, Subject};
use crate::numeric::Interval;
use crate::numeric::Mag;
use crate::numeric::expansion::{AxisError, Expansion, Frame, Support};
use crate::proof::Enclosure;
use crate::strategy::conditioning::{Advice, Tilt};

/// The share of a cell's other errors that each error of its series may add.
const SERIES_SHARE: f64 = 0.02;

pub struct Cell {
    pub sides: Vec<Arc<Side>>,
    pub enclosure: Enclosure,
    /// `None` until the rule has been tried.
    pub advice: Option<Advice>,
}

impl Cell {
    pub fn rough(subject: &Subject, sides: Vec<Arc<Side>>, work: &mut usize) -> Self {
        let mut cell = Self {
            sides,
            enclosure: Enclosure::UNKNOWN,
            advice: None,
        };
        let shares = Ranges::new(subject, &cell.values(), &[]).shares(work);
        cell.enclosure = shares.weighted(cell.mass());
        cell
    }

    fn values(&self) -> Vec<Interval> {
        self.sides.iter().map(|side| side.values()).collect()
    }

    fn mass(&self) -> Interval {
        (self.sides.iter()).fold(Interval::ONE, |mass, side| mass * side.mass)
    }

    /// Tries the rule. `class` is a guess at the tilt, and `usual` the width of the cells being cut.
    pub fn sharpen(&mut self, subject: &Subject, (class, usual): (usize, f64), work: &mut usize) {
        let mut tilt = Tilt::new(subject, &self.sides, (class, usual), work);
        let Some(order) = &subject.order else {
            self.advice = Some(Advice::by_slopes(subject, &self.sides, None, &tilt));
            return;
        };
        let sides = self.sides.clone();
        let scaled = |axis: usize| Scaled::new(&sides[axis], tilt.centre_and_scale(axis));
        let (axes, is_mirrored) = (
            Vec::from_iter((0..sides.len()).map(scaled)),
            tilt.is_mirrored,
        );
        let frame = Frame::new(
            order.expander.order,
            axes.iter().map(Scaled::reach).collect(),
        );
        let input =
            |axis: usize, support: &Support| expand_axis(&frame, (axis, support), &axes[axis]);
        let found = match subject.implicit() {
            Some(implicit) => {
                let centres: Vec<f64> = axes.iter().map(|axis| axis.centre()).collect();
                let places = (&centres[..], &self.values()[..]);
                let found = implicit.expand((&order.expander, &frame), places, input, work);
                found.ok_or_else(|| Advice::by_slopes(subject, &sides, None, &tilt))
            }
            None => {
                *work += order.expander.work(axes.len());
                let models = order.expander.run(&subject.program, &frame, input);
                self.explicit(subject, models, (&frame, &tilt), work)
            }
        };
        let threshold = match found {
            Ok(threshold) => threshold,
            Err(advice) => return self.advice = Some(advice),
        };
        let mirror = is_mirrored.then(|| subject.table().len() as f64);
        let Order { expander, layout } = order;
        let separation = Separation::new(&threshold, (&frame, expander.support(), layout), mirror);
        let guesses = tilt.settle(subject, &separation, work);
        let cell = rule::Integral {
            axes: &axes,
            mass: self.mass(),
            frame: &frame,
            layout,
            separation: &separation,
            pivot: subject.pivots[usize::from(is_mirrored)].tilted(tilt.class),
            guesses: &guesses.totals,
        };
        let holds = subject.holds_below != is_mirrored;
        let found = (guesses.is_promising()).then(|| self.apply_rule(&cell, holds, work));
        let width = self.enclosure.width();
        self.advice = Some(Advice::by_rule(
            &self.sides,
            &cell,
            (&guesses, found.flatten()),
            width,
            &tilt,
        ));
    }

    /// Narrows the enclosure by the ranges of these models of the first steps. Returns the
    /// threshold's model or, if that does not stand for the comparison here, what to do about it.
    fn explicit(
        &mut self,
        subject: &Subject,
        mut models: Vec<Expansion>,
        (frame, tilt): (&Frame, &Tilt),
        work: &mut usize,
    ) -> Result<Expansion, Advice> {
        let program = &subject.program;
        let known: Vec<Interval> = models.iter().map(|model| model.range).collect();
        let ranges = Ranges::new(subject, &self.values(), &known);
        let obstacle = ranges.obstacle();
        self.enclosure = (self.enclosure).meet(ranges.shares(work).weighted(self.mass()));
        if obstacle.is_none() && program.outputs[0] < models.len() {
            return Ok(models.swap_remove(program.outputs[0]));
        }
        let failed = (program.steps.get(models.len())).and_then(|step| step.operands().last());
        let step = obstacle.or(failed);
        Err(match step.and_then(|step| models.get(step)) {
            Some(model) => Advice::by_model(&self.sides, model, frame, tilt),
            None => Advice::by_slopes(subject, &self.sides, step, tilt),
        })
    }

    /// `holds` says whether the comparison holds where the rule's pivot is below its threshold.
    fn apply_rule(
        &mut self,
        cell: &rule::Integral,
        holds: bool,
        work: &mut usize,
    ) -> Option<(Moments, Errors)> {
        let moments = Moments::new(cell, work)?;
        let errors = Errors::new(cell, &moments);
        let mut narrow = |below: Interval| {
            let enclosure = Enclosure {
                holds: below,
                fails: cell.mass - below,
            };
            self.enclosure = self
                .enclosure
                .meet(if holds { enclosure } else { !enclosure });
            self.enclosure.width()
        };
        let width = narrow(rule::at_most(cell, &moments));
        let error = errors.total().width();
        if error < 0.7 * width
            && let Some(series) = Series::new(cell, &moments, SERIES_SHARE * error, work)
        {
            narrow(errors.around(&series, cell));
        }
        Some((moments, errors))
    }
}

/// A module's true value is off its draw by the coupling, which is larger in the tails. So it is
/// bounded by its most for `|u| ≤ 1`, plus a multiple of `uᴰ`.
fn expand_axis(frame: &Frame, place: (usize, &Support), axis: &Scaled) -> Expansion {
    let (mut fixed, mut error) = (Mag::ZERO, AxisError::default());
    if axis.side.coupling > 0.0 {
        let bins = (axis.side.bins()).map(|bin| (axis.place(bin.range).mignitude(), bin.coupling));
        let near = (bins.iter().filter(|(distance, _)| *distance <= 1.0)).map(|bin| bin.1);
        let most = near.clone().fold(0.0, f64::max);
        let degree = frame.remainder_degree() as i32;
        let needed = |&(distance, coupling): &(f64, f64)| {
            Mag::distance(coupling.max(most), most)
                / Interval::point(distance.max(1.0)).powi(degree).lo
        };
        let least = near.fold(most, f64::min);
        (fixed, error.flat) = (Mag::of(least), Mag::distance(most, least));
        error.rising = bins.iter().map(needed).fold(Mag::ZERO, Mag::max);
    }
    Expansion::axis(
        frame,
        place,
        [axis.centre(), axis.scale()],
        (fixed, error),
        axis.side.values(),
    )
}

#[cfg(test)]
mod tests {

    use super::{Arc, Frame, Scaled, Side, Support, expand_axis};
    use crate::numeric::tests::assert_covers;
    use crate::proof::conditioning::Source;
    use crate::proof::conditioning::table::tests::table;

    #[test]
    fn an_axis_allows_for_the_coupling_in_its_tails() {
        let errors = Vec::from_iter((-32..32).map(|bin| 1e-4 * f64::from(1 + bin * bin / 16)));
        let source = Source::Table(Arc::new(table(&[1.0; 64], &errors)));
        let side = Side::whole(&source, &Arc::default());
        let axis = Scaled::new(&side, [32.0, 8.0]);
        let (frame, support) = (
            Frame::new(3, vec![axis.reach()]),
            Support::dense(1, 1, 9).unwrap(),
        );
        let remainder = expand_axis(&frame, (0, &support), &axis).remainder;
        for bin in side.bins() {
            let rising = remainder.axes[0].rising * axis.place(bin.range).mignitude().powi(4);
            assert_covers((remainder.constant() + rising).get(), bin.coupling);
        }
    }
}
