//! The number's law on one cell: its range, and if that is worth it its moments and its distribution function.

use std::sync::Arc;

use super::piece::Piece;
use super::polynomial::mean_and_deviation;
use super::series::Series;
use super::terms::Expanded;
use crate::budget::tick;
use crate::numeric::expansion::{AxisError, Expansion, Frame, Support};
use crate::numeric::{Defined, Interval, Mag};
use crate::proof::conditioning::expander::{Expander, Models};
use crate::proof::conditioning::rule::{Layout, Separation};
use crate::proof::conditioning::{Program, expand_axis};
use crate::strategy::output::cuts::{Advice, Blame, Model};
use crate::strategy::output::{Sketch, Wishes};

/// What is expanded.
pub struct Subject {
    pub program: Program,
    /// If so, the program gives the number's logarithm where it has a value itself, and says nothing elsewhere.
    pub is_logarithm: bool,
}

impl Subject {
    /// Of the number, from those of the program.
    fn values(&self, (range, defined): (Interval, Defined)) -> (Interval, Defined) {
        match defined {
            _ if !self.is_logarithm => (range, defined),
            Defined::Everywhere => (range.exp(), defined),
            _ => (Interval::ENTIRE, Defined::Partly),
        }
    }
}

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
    /// Whether that is of the number's logarithm.
    is_logarithm: bool,
    /// `None` until it has been expanded.
    pub advice: Option<Advice>,
}

impl Cell {
    /// `known` encloses its values.
    pub fn rough(
        subject: &Subject,
        pieces: Box<[Arc<Piece>]>,
        known: Interval,
        work: &mut usize,
    ) -> Self {
        let program = &subject.program;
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
        let (range, defined) = subject.values(steps[program.outputs[0]]);
        Self {
            mass: pieces
                .iter()
                .fold(Interval::ONE, |mass, piece| mass * piece.mass()),
            pieces,
            range: range.clamped(known),
            defined,
            moments: None,
            series: None,
            is_logarithm: subject.is_logarithm,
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
            has_moments_by_series: self.is_logarithm,
            looseness: self
                .series
                .as_ref()
                .map_or(1.0, |own| own.looseness.min(1.0)),
        }
    }

    pub fn expand(
        &mut self,
        (subject, tables): (&Subject, &Tables),
        wishes: &Wishes,
        total_work: &mut usize,
    ) {
        let (program, mut work) = (&subject.program, 0);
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
        let has_model = models.of(root).map(|_| ());
        work += models.work;
        self.advice = Some(
            match has_model.map(|()| models.known(root).expect("it has just been made")) {
                Ok(expansion) => {
                    let range = subject.values((expansion.range, Defined::Everywhere)).0;
                    (self.range, self.defined) = (self.range.meet(range), Defined::Everywhere);
                    if !self.is_logarithm {
                        self.moments = Some(mean_and_deviation(
                            expansion,
                            (&frame, &tables.layouts[0]),
                            &shapes,
                        ));
                        work += 1500 + 40 * tables.layouts[0].len();
                    }
                    let support = tables.expander.support(root);
                    let blame = wishes.accuracy(&self.sketch()).map(|enough| {
                        let separation = &Separation::new(
                            expansion,
                            (&frame, support, &tables.layouts[1]),
                            None,
                        );
                        let cell = Expanded {
                            pieces: &pieces,
                            shapes: &shapes,
                            frame: &frame,
                            layout: &tables.layouts[1],
                            separation,
                        };
                        let (series, blame): (_, Blame) = Series::new(&cell, enough, &mut work);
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
            },
        );
        *total_work += work;
    }

    /// Encloses the mass on which it has a value.
    pub fn defined_mass(&self) -> Interval {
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
            Some(series) if self.is_logarithm => series.below(threshold.ln()),
            Some(series) => series.below(threshold),
            None => Interval::UNIT,
        };
        [below, (Interval::ONE - below).max(Interval::ZERO)]
            .map(|share| share * self.defined_mass())
    }

    /// Adds a lower and an upper bound on its mass below each of some knots, which are the multiples of a step from
    /// the first on. It does so up to the place that it returns, from which on all of its mass is below.
    pub fn add_staircase(&self, (first, step): (f64, f64), sums: &mut [[f64; 2]]) -> usize {
        let knot = |place: usize| (first + place as f64) * step;
        let place_of = |is_before: &dyn Fn(f64) -> bool| {
            let (mut low, mut high) = (0, sums.len());
            while low < high {
                let middle = low.midpoint(high);
                (low, high) = if is_before(knot(middle)) {
                    (middle + 1, high)
                } else {
                    (low, middle)
                };
            }
            low
        };
        let series = self.series.as_ref().filter(|_| !self.is_logarithm);
        let range = series.map_or(self.range, |series| self.range.meet(series.range()));
        let (start, end) = (
            place_of(&|knot| knot < range.lo),
            place_of(&|knot| knot <= range.hi),
        );
        let (sums, mass) = (&mut sums[start..end], self.defined_mass());
        tick(4 * sums.len());
        match series.filter(|_| start < end) {
            Some(series) => {
                let (shares, error) =
                    series.along(|place| knot(start + place), (end - start, step));
                for (sum, share) in sums.iter_mut().zip(shares) {
                    sum[0] += mass.lo * (share - error.get()).max(0.0);
                    sum[1] += mass.hi * (share + error.get()).min(1.0);
                }
            }
            None => sums.iter_mut().for_each(|sum| sum[1] += mass.hi),
        }
        end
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
            (_, Some(series)) if self.is_logarithm => series.exponential_clamped(clamp, centre),
            (_, Some(series)) => series.clamped(clamp, centre),
            _ => None,
        };
        [0, 1]
            .map(|k| sharp.map_or(rough[k], |sharp| sharp[k].meet(rough[k])) * self.defined_mass())
    }
}
