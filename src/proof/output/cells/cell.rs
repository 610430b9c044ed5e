//! The number's law on one cell: its range, and if that is worth it its moments and its distribution function.

use std::sync::Arc;

use super::piece::Piece;
use super::polynomial::mean_and_deviation;
use super::series::{Expanded, Series};
use crate::numeric::expansion::{AxisError, Expansion, Frame, Support};
use crate::numeric::{Defined, Interval, Mag};
use crate::proof::conditioning::expander::{Expander, Models};
use crate::proof::conditioning::rule::{Layout, Separation};
use crate::proof::conditioning::{Program, expand_axis};
use crate::strategy::output::cuts::{Advice, Blame, Model};
use crate::strategy::output::{Sketch, Wishes};

/// The tables for expansions of one order.
pub struct Tables {
    pub expander: Expander,
    /// Of all monomials, and of the cross terms.
    pub layouts: [Layout; 2],
}

pub struct Cell {
    pub pieces: Box<[Arc<Piece>]>,
    pub mass: Interval,
    pub range: Interval,
    pub defined: Defined,
    /// The mean and the deviation, given the cell.
    moments: Option<[Interval; 2]>,
    series: Option<Box<Series>>,
    /// `None` until it has been expanded.
    pub advice: Option<Advice>,
}

impl Cell {
    /// `known` encloses its values.
    pub fn rough(
        program: &Program,
        pieces: Box<[Arc<Piece>]>,
        known: Interval,
        work: &mut usize,
    ) -> Self {
        let inputs = Vec::from_iter(pieces.iter().map(|piece| piece.values));
        let mut steps = Vec::<(Interval, Defined)>::with_capacity(program.steps.len());
        for step in &program.steps {
            let (range, own) = step.enclose(&inputs, |each| steps[each].0);
            steps.push(
                match step
                    .operands()
                    .map(|each| steps[each].1)
                    .fold(own, Ord::max)
                {
                    Defined::Nowhere => (Interval::ENTIRE, Defined::Nowhere),
                    defined => (range, defined),
                },
            );
        }
        *work += 300 + 15 * program.size();
        let (range, defined) = steps[program.outputs[0]];
        Self {
            mass: pieces
                .iter()
                .fold(Interval::ONE, |mass, piece| mass * piece.mass()),
            pieces,
            range: range.clamped(known),
            defined,
            moments: None,
            series: None,
            advice: None,
        }
    }

    pub fn bytes(&self) -> usize {
        size_of::<Self>()
            + size_of_val(&self.pieces[..])
            + self.series.as_ref().map_or(0, |own| own.bytes())
    }

    pub fn sketch(&self) -> Sketch {
        Sketch {
            mass: if self.defined == Defined::Nowhere {
                0.0
            } else {
                self.mass.hi
            },
            range: self.range,
            is_defined: self.defined != Defined::Partly,
            moments: self.moments,
            looseness: self
                .series
                .as_ref()
                .map_or(1.0, |own| own.looseness.min(1.0)),
        }
    }

    pub fn expand(
        &mut self,
        (program, tables): (&Program, &Tables),
        wishes: &Wishes,
        work: &mut usize,
    ) {
        let pieces = self.pieces.clone();
        let is_divisible = |axis: usize| pieces[axis].is_divisible();
        let Some(shapes) = pieces
            .iter()
            .map(|piece| piece.shape())
            .collect::<Option<Vec<_>>>()
        else {
            self.advice = Some(Advice::blind(
                pieces.iter().map(|piece| piece.values),
                is_divisible,
            ));
            return;
        };
        let axes = Vec::from_iter(
            pieces
                .iter()
                .zip(&shapes)
                .map(|(piece, shape)| piece.scaled(shape)),
        );
        let frame = Frame::new(
            tables.expander.order,
            axes.iter().map(|axis| axis.reach()).collect(),
        );
        let input = |axis: usize, support: &Support| {
            let (values, scaled) = (pieces[axis].values, &axes[axis]);
            let line = match values.lo == values.hi {
                _ if !pieces[axis].is_discrete() => {
                    return expand_axis(&frame, (axis, support), scaled);
                }
                true => [values.lo, 0.0],
                false => [scaled.centre(), scaled.scale()],
            };
            Expansion::axis(
                &frame,
                (axis, support),
                line,
                (Mag::ZERO, AxisError::default()),
                values,
            )
        };
        let mut models = Models::new((program, &tables.expander), &frame, &input);
        let top = frame.remainder_degree();
        let (tops, root) = (
            Vec::from_iter(shapes.iter().map(|shape| shape.means[top].hi)),
            program.outputs[0],
        );
        self.advice = Some(match models.of(root) {
            Ok(expansion) => {
                (self.range, self.defined) =
                    (self.range.meet(expansion.range), Defined::Everywhere);
                self.moments = Some(mean_and_deviation(
                    expansion,
                    (&frame, &tables.layouts[0]),
                    &shapes,
                ));
                *work += 1500 + 40 * tables.layouts[0].len();
                let support = tables.expander.support(root);
                let blame = wishes.accuracy(&self.sketch()).map(|enough| {
                    let separation =
                        &Separation::new(expansion, (&frame, support, &tables.layouts[1]), None);
                    let cell = Expanded {
                        pieces: &pieces,
                        shapes: &shapes,
                        frame: &frame,
                        layout: &tables.layouts[1],
                        separation,
                    };
                    let (series, blame): (_, Blame) = Series::new(&cell, enough, work);
                    self.series = series.map(Box::new);
                    blame
                });
                let model = Model {
                    expansion,
                    support,
                    frame: &frame,
                    tops: &tops,
                };
                Advice::by_model(&model, blame, is_divisible)
            }
            Err(step) => match models.known(step) {
                Some(obstacle) => Advice::by_obstacle((obstacle, &frame, &tops), is_divisible),
                None => Advice::blind(pieces.iter().map(|piece| piece.values), is_divisible),
            },
        });
        *work += models.work;
    }

    /// Encloses the mass on which it has a value.
    fn defined_mass(&self) -> Interval {
        match self.defined {
            Defined::Everywhere => self.mass,
            Defined::Partly => self.mass.hull(Interval::ZERO),
            Defined::Nowhere => Interval::ZERO,
        }
    }

    pub fn undefined_mass(&self) -> Interval {
        match self.defined {
            Defined::Everywhere => Interval::ZERO,
            Defined::Partly => self.mass.hull(Interval::ZERO),
            Defined::Nowhere => self.mass,
        }
    }

    /// Encloses the masses below and above any threshold in a range. A tie may count on either side.
    pub fn masses(&self, threshold: Interval) -> [Interval; 2] {
        let below = match &self.series {
            _ if self.range.hi < threshold.lo => return [self.defined_mass(), Interval::ZERO],
            _ if self.range.lo > threshold.hi => return [Interval::ZERO, self.defined_mass()],
            Some(series) => series.below(threshold),
            None => Interval::UNIT,
        };
        [below, (Interval::ONE - below).max(Interval::ZERO)]
            .map(|share| share * self.defined_mass())
    }

    /// Encloses the integrals of `Z` and `Z²`, where `Z` is the number, clamped, less a centre.
    pub fn clamped(&self, clamp: Interval, centre: f64) -> [Interval; 2] {
        let values = self.range.clamped(clamp) - Interval::point(centre);
        let rough = [values, values.square()];
        let sharp = match (self.moments, &self.series) {
            (Some([mean, deviation]), _) if clamp.hull(self.range) == clamp => {
                let offset = mean - Interval::point(centre);
                Some([offset, deviation.square() + offset.square()])
            }
            (_, Some(series)) => series.clamped(clamp, centre),
            _ => None,
        };
        [0, 1]
            .map(|k| sharp.map_or(rough[k], |sharp| sharp[k].meet(rough[k])) * self.defined_mass())
    }
}
