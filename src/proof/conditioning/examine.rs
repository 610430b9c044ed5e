//! Encloses one cell: by intervals, and if that is worth it by expansions too.
//!
//! With a lead, those go to the conditioning rule. A weight alone is integrated term by term.

use std::sync::Arc;

use super::atom::Pivoting;
use super::expander::Models;
use super::rough::Ranges;
use super::rule::{self, Errors, Moments, Separation, Series, Weighting};
use super::shared::Tree;
use super::side::{Scaled, Side};
use super::subject::{Lead, Order, Subject, Threshold};
use crate::numeric::expansion::{AxisError, Expansion, Frame, Support};
use crate::numeric::{Interval, Mag};
use crate::proof::Enclosure;
use crate::proof::diagram::Chances;
use crate::strategy::conditioning::{Advice, Tilt};

/// The share of a cell's other errors that each error of its series may add.
const SERIES_SHARE: f64 = 0.02;
/// The share of the usual width that a model may give up, to be cheaper.
const SHORTCUT_SHARE: f64 = 0.02;
/// The most that it gives up, as a share of the cell's rarer outcome.
const MOST_SHORTCUT: f64 = 2e-3;

pub struct Cell {
    pub sides: Vec<Arc<Side>>,
    /// What matters here of a lead with a shared pivot.
    pub tree: Option<Arc<Tree>>,
    pub enclosure: Enclosure,
    /// `None` until the rule has been tried.
    pub advice: Option<Advice>,
}

/// All that is known of a cell while it is examined.
pub struct Scene<'a> {
    pub subject: &'a Subject,
    pub order: &'a Order,
    /// Of the axes.
    pub axes: &'a [Scaled<'a>],
    pub values: &'a [Interval],
    pub models: Models<'a>,
    pub ranges: Ranges<'a>,
    /// Bounds the share of the cell on which the lead's threshold may not stand for it.
    pub slack: Mag,
    /// By axis, if it is known what keeps the rule from being tried.
    pub blame: Vec<f64>,
}

/// What intervals found.
struct Outline {
    /// The shares of the cell on which the lead holds and fails.
    lead: Enclosure,
    chances: Option<Chances>,
}

impl Cell {
    pub fn rough(
        subject: &Subject,
        (sides, tree): (Vec<Arc<Side>>, Option<Arc<Tree>>),
        work: &mut usize,
    ) -> Self {
        let mut cell = Self {
            sides,
            tree,
            enclosure: Enclosure::UNKNOWN,
            advice: None,
        };
        let mut ranges = Ranges::new(subject, &cell.values());
        cell.narrow_by(&mut ranges);
        *work += ranges.work;
        cell
    }

    fn values(&self) -> Vec<Interval> {
        self.sides.iter().map(|side| side.values()).collect()
    }

    fn mass(&self) -> Interval {
        (self.sides.iter()).fold(Interval::ONE, |mass, side| mass * side.mass)
    }

    fn narrow(&mut self, enclosure: Enclosure) {
        self.enclosure = self.enclosure.meet(enclosure);
    }

    fn narrow_by(&mut self, ranges: &mut Ranges) -> Outline {
        let subject = ranges.subject;
        let lead = subject
            .lead
            .as_ref()
            .map(|lead| self.lead_shares(lead, ranges));
        let chances = subject.weight.as_ref().map(|weight| weight.enclose(ranges));
        let parts = lead
            .into_iter()
            .chain(chances.as_ref().map(Chances::enclosure));
        let shares = parts.reduce(Enclosure::and).unwrap_or(Enclosure::UNKNOWN);
        let slack = subject
            .lead
            .as_ref()
            .map(Lead::slack)
            .filter(|&slack| slack != Mag::ZERO);
        self.narrow(
            slack
                .map_or(shares, |slack| shares.widened(slack))
                .weighted(self.mass()),
        );
        Outline {
            lead: lead.unwrap_or(Enclosure::certain(true)),
            chances,
        }
    }

    /// The share on which the pivot is below a threshold lies between its distribution function at the
    /// threshold's two ends.
    fn lead_shares(&mut self, lead: &Lead, ranges: &mut Ranges) -> Enclosure {
        let table = lead.table();
        let threshold = match &lead.threshold {
            Threshold::Hazards(hazards) => Ok(hazards.range(ranges).0),
            Threshold::Shared(whole) => {
                let tree = self.tree.get_or_insert_with(|| Arc::clone(whole));
                let (pruned, threshold) = tree.pruned(ranges, table.window());
                if pruned != **tree {
                    *tree = Arc::new(pruned);
                }
                threshold.map_err(|_| tree.shares_by_halving(ranges, table))
            }
        };
        let below = threshold.map_or_else(
            |shares| shares,
            |at| {
                let tails = table.tails(at.lo).hull(table.tails(at.hi));
                Enclosure {
                    holds: tails.below,
                    fails: tails.above,
                }
            },
        );
        if lead.holds_below { below } else { !below }
    }

    /// Tries expansions. `class` is a guess at the tilt, and `usual` the width of the cells being cut.
    pub fn sharpen(&mut self, subject: &Subject, (class, usual): (usize, f64), work: &mut usize) {
        let mut tilt = Tilt::new(
            (subject, self.tree.as_deref()),
            &self.sides,
            (class, usual),
            work,
        );
        let Some(order) = &subject.order else {
            self.advice = Some(Advice::by_slopes(
                subject,
                &self.sides,
                subject.atoms[0].expanded(),
                &tilt,
            ));
            return;
        };
        let (sides, values) = (self.sides.clone(), self.values());
        let axes = Vec::from_iter(
            (0..sides.len()).map(|axis| Scaled::new(&sides[axis], tilt.centre_and_scale(axis))),
        );

        let frame = Frame::new(
            order.expander.order,
            axes.iter().map(Scaled::reach).collect(),
        );
        let input =
            |axis: usize, support: &Support| expand_axis(&frame, (axis, support), &axes[axis]);
        let mut scene = Scene {
            subject,
            order,
            axes: &axes,
            values: &values,
            models: Models::new((&subject.program, &order.expander), &frame, &input),
            ranges: Ranges::new(subject, &values),
            blame: Vec::new(),
            slack: subject.lead.as_ref().map_or(Mag::ZERO, Lead::slack),
        };
        let advice = self.examine(&mut scene, (&mut tilt, usual), work);
        self.advice = Some(advice.unwrap_or_else(|step| {
            match scene
                .models
                .known(step)
                .filter(|_| !subject.reads_pivot[step])
            {
                _ if !scene.blame.is_empty() => {
                    Advice::blaming(&sides, scene.blame.iter().copied(), &tilt)
                }
                Some(model) => Advice::by_model(&sides, model, &frame, &tilt),
                None => Advice::by_slopes(subject, &sides, Some(step), &tilt),
            }
        }));
        *work += scene.models.work + scene.ranges.work;
    }

    /// Says what to do next, or else which step keeps the rule from being tried.
    fn examine(
        &mut self,
        scene: &mut Scene,
        (tilt, usual): (&mut Tilt, f64),
        work: &mut usize,
    ) -> Result<Advice, usize> {
        let (subject, order, axes, frame) =
            (scene.subject, scene.order, scene.axes, scene.models.frame);
        for (atom, _) in self.tree.iter().flat_map(|tree| tree.literals()) {
            if let Pivoting::Solved { at, .. } = subject.atoms[atom].pivot {
                scene.models.of(at).ok();
            }
        }
        scene.ranges.learn(
            &scene.models,
            (0..subject.reads_pivot.len()).filter(|&step| !subject.reads_pivot[step]),
        );
        let outline = self.narrow_by(&mut scene.ranges);
        let (mass, rarer) = (self.mass(), self.enclosure.rarer());
        let share = (SHORTCUT_SHARE * usual / rarer).min(MOST_SHORTCUT);
        let is_certain = |holds: bool| outline.lead == Enclosure::certain(holds);
        let lead = subject
            .lead
            .as_ref()
            .filter(|_| !is_certain(true) && !is_certain(false));
        let weight = match (&subject.weight, &outline.chances, &order.weight) {
            (Some(weight), Some(chances), Some(dense)) if !is_certain(false) => {
                let holds = lead.is_some() || chances.enclosure().holds.mid() < 0.5;
                let enough = share * rarer / (mass * outline.lead.holds).hi;
                let model = weight.expand(scene, chances, holds, enough);
                Some((model, holds, &dense.support))
            }
            _ => None,
        };
        let moments = || Vec::from_iter(axes.iter().map(Scaled::moments));
        let Some(lead) = lead else {
            let Some((model, holds, support)) = weight else {
                return Ok(Advice::of_settled(
                    &self.sides,
                    self.enclosure.width(),
                    tilt,
                ));
            };
            let moments = moments();
            let (own, error) = model.integral((frame, support), &moments);
            *work += 40 * support.monomials().len() + 500 * axes.len();
            let enclosure = Enclosure {
                holds: own,
                fails: mass - own,
            };
            self.narrow(if holds { enclosure } else { !enclosure });
            return Ok(Advice::by_remainder(
                &self.sides,
                (&model, frame, &moments),
                (error, self.enclosure.width()),
                tilt,
            ));
        };

        let threshold = match (&lead.threshold, &mut self.tree) {
            (Threshold::Hazards(hazards), _) => hazards.expand(scene, share)?,
            (_, Some(tree)) => {
                let (model, pruned) =
                    tree.expand(scene, share / lead.pivots[0].tilted(tilt.class).rate)?;
                // A literal that is behind only within its stretch must stay, or its slack would be lost with it.
                if scene.slack == lead.slack() && pruned != **tree {
                    *tree = Arc::new(pruned);
                }
                model
            }
            (_, None) => unreachable!("intervals have been tried"),
        };
        let (support, layout, of_weight) = order.layouts.as_ref().expect("a lead has a layout");
        let mirror = tilt.is_mirrored.then(|| lead.table().len() as f64);
        let separation = Separation::new(&threshold, (frame, support, layout), mirror);
        let guesses = tilt.settle(lead, &separation, work);
        let weighting = weight
            .as_ref()
            .zip(of_weight.as_ref())
            .map(|((model, ..), layout)| Weighting::new(model, (frame, layout)));
        let cell = rule::Integral {
            axes,
            mass,
            frame,
            layout,
            separation: &separation,
            weighting: weighting.as_ref(),
            pivot: lead.pivots[usize::from(tilt.is_mirrored)].tilted(tilt.class),
            guesses: &guesses.totals,
        };
        let (holds, slack) = (
            lead.holds_below != tilt.is_mirrored,
            (scene.slack * mass.hi).ball(),
        );
        let total = match &weight {
            Some((model, _, support)) if !holds => model.integral((frame, support), &moments()).0,
            _ => mass,
        };
        let (has_weight, has_slack) = (weight.is_some(), scene.slack != Mag::ZERO);
        let narrow = |below: Interval| {
            let below = if has_slack { below + slack } else { below };
            self.narrow(match (holds, has_weight) {
                (true, _) => Enclosure {
                    holds: below,
                    fails: mass - below,
                },
                (false, false) => Enclosure {
                    holds: mass - below,
                    fails: below,
                },
                (false, true) => Enclosure {
                    holds: total - below,
                    fails: mass - total + below,
                },
            });
            self.enclosure.width()
        };
        let found = guesses
            .is_promising()
            .then(|| apply_rule(&cell, narrow, work));
        if scene.slack != lead.slack() && slack.width() > 0.5 * self.enclosure.width() {
            return Err(subject.atoms[self
                .tree
                .iter()
                .flat_map(|tree| tree.literals())
                .next()
                .map_or(0, |first| first.0)]
            .value);
        }

        let of_total = if holds || !has_weight {
            0.0
        } else {
            total.width()
        };
        Ok(Advice::by_rule(
            &self.sides,
            &cell,
            (&guesses, found.flatten()),
            [self.enclosure.width(), of_total],
            tilt,
        ))
    }
}

/// `narrow` takes an enclosure of the mass below the threshold, and gives the cell's width.
fn apply_rule(
    cell: &rule::Integral,
    mut narrow: impl FnMut(Interval) -> f64,
    work: &mut usize,
) -> Option<(Moments, Errors)> {
    let moments = Moments::new(cell, work)?;
    let errors = Errors::new(cell, &moments);
    let width = narrow(rule::at_most(cell, &moments));
    let error = errors.total().width();
    if error < 0.7 * width
        && let Some(series) = Series::new(cell, &moments, SERIES_SHARE * error, work)
    {
        narrow(errors.around(&series, cell));
    }
    Some((moments, errors))
}

/// A module's true value is off its draw by the coupling, which is larger in the tails. So it is
/// bounded by its most for `|u| ≤ 1`, plus a multiple of `uᴰ`.
pub fn expand_axis(frame: &Frame, place: (usize, &Support), axis: &Scaled) -> Expansion {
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
            Support::dense(0..1, 1, 9).unwrap(),
        );
        let remainder = expand_axis(&frame, (0, &support), &axis).remainder;
        for bin in side.bins() {
            let rising = remainder.axes[0].rising * axis.place(bin.range).mignitude().powi(4);
            assert_covers((remainder.constant() + rising).get(), bin.coupling);
        }
    }
}
