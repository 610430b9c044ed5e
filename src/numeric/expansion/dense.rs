//! Arithmetic on expansions that all have every monomial in some axes, so that one set of tables
//! serves any sequence of operations.
//!
//! A mixture, a maximum and a logarithm of a sum of exponentials each move by a weighted mean of what
//! their operands move by. So they are made of the operands' polynomials, and only then get that mean of the
//! remainders, which does not grow along a chain of them.

use std::sync::LazyLock;

use super::{Expansion, Frame, Pairs, Powers, Remainder, Support};
use crate::budget::tick;
use crate::numeric::profile::{Profile, chord_error};
use crate::numeric::series::Function;
use crate::numeric::{Interval, Mag, Unary};

pub struct Dense {
    pub support: Support,
    pairs: Pairs,
    powers: Powers,
    /// Each monomial's own place.
    places: Vec<u32>,
}

/// `a + f(b - a)`, where the slope of `f` rises from 0 to 1.
#[derive(Clone, Copy, PartialEq)]
pub enum Join {
    Max,
    /// `log(eᵃ + eᵇ)`.
    LogSum,
}

static RAMP: LazyLock<Profile> = LazyLock::new(|| {
    let knots = [(-1.0, Interval::ZERO), (0.0, Interval::ZERO)];
    Profile::new(&knots, [Mag::ZERO].into_iter(), [0.0, 1.0]).expect("it is finite")
});

/// Beyond this, `log(1 + eˣ)` is within [`STRAIGHT`] of the profile's straight ends.
const REACH: f64 = 32.0;
const STRAIGHT: f64 = 1e-12;

static SOFT_RAMP: LazyLock<Profile> = LazyLock::new(|| {
    // The pieces lengthen as the function straightens.
    let next = |&x: &f64| {
        (x < REACH).then(|| (x + (0.4 * x.abs()).exp() / 1024.0).min(x + 1.0).min(REACH))
    };
    let points = Vec::from_iter(
        std::iter::successors(Some(-REACH), next).map(|x| (x, Interval::point(x).exp())),
    );
    let knots = Vec::from_iter(
        points
            .iter()
            .map(|&(x, growth)| (x, (Interval::ONE + growth).ln())),
    );
    let slope = |growth: Interval| growth / (Interval::ONE + growth);
    let error = |ends: &[(f64, Interval)]| {
        chord_error(
            Interval::new(ends[0].0, ends[1].0),
            slope(ends[0].1).hull(slope(ends[1].1)),
        )
    };
    Profile::new(&knots, points.windows(2).map(error), [0.0, 1.0]).expect("it is finite")
});

impl Join {
    pub fn enclose(self, a: Interval, b: Interval) -> Interval {
        let at = |a: f64, b: f64| {
            let (larger, smaller) = (Interval::point(a.max(b)), Interval::point(a.min(b)));
            larger + (Interval::ONE + (smaller - larger).exp().min(Interval::ONE)).ln()
        };
        match self {
            Self::Max => a.max(b),
            Self::LogSum => Interval::new(at(a.lo, b.lo).lo, at(a.hi, b.hi).hi),
        }
    }

    /// Upper bounds on the weights of `a` and of `b`, over a range of `b - a`.
    fn weights(self, lead: Interval) -> [f64; 2] {
        [-lead.lo, lead.hi].map(|ahead| match self {
            Self::Max => f64::from(ahead >= 0.0),
            Self::LogSum => (Interval::ONE + Interval::point(-ahead).exp()).recip().hi,
        })
    }
}

impl Remainder {
    /// Adds any mean of some remainders, given the most weight that each can have.
    fn add_mean(&mut self, parts: &[(f64, &Self)]) {
        let mean = |of: &dyn Fn(&Self) -> Mag| {
            let least = parts
                .iter()
                .map(|part| of(part.1).get())
                .fold(f64::INFINITY, f64::min);
            let excesses = parts
                .iter()
                .map(|&(weight, part)| Mag::distance(of(part).get(), least) * weight);
            (Mag::of(least) + excesses.sum()).min(
                parts
                    .iter()
                    .map(|part| of(part.1))
                    .fold(Mag::ZERO, Mag::max),
            )
        };
        self.fixed += mean(&|part| part.fixed);
        for (axis, own) in self.axes.iter_mut().enumerate() {
            own.flat += mean(&|part| part.axes[axis].flat);
            own.rising += mean(&|part| part.axes[axis].rising);
        }
    }
}

impl Dense {
    /// `None` if a table would have more than `most` entries.
    pub fn new(axes: impl Iterator<Item = usize>, order: usize, most: usize) -> Option<Self> {
        let support = Support::dense(axes, order, most)?;
        Some(Self {
            pairs: support.product(&support, order, 0, most)?.1,
            powers: Powers::new(&support, Function::Unary(Unary::Exp), order, most)?,
            places: support.places(&support),
            support,
        })
    }

    /// The entries of its tables.
    pub fn len(&self) -> usize {
        self.pairs.len() + self.powers.len()
    }

    /// Of a product, with the sums around it.
    pub fn product_work(&self, axes: usize) -> usize {
        self.pairs.len() + 20 * self.places.len() + 500 + 100 * axes
    }

    /// Of a function of an expansion.
    pub fn function_work(&self, axes: usize) -> usize {
        self.powers.len() + 50 * self.places.len() + 5000 + 300 * axes
    }

    pub fn constant(
        &self,
        frame: &Frame,
        range: Interval,
        shares: impl Iterator<Item = f64> + Clone,
    ) -> Expansion {
        Expansion::constant(frame, &self.support, range, shares)
    }

    /// `places` are those of the model's monomials here.
    pub fn lifted(&self, frame: &Frame, model: &Expansion, places: &[u32]) -> Expansion {
        let part = [(Interval::ONE, model, places)].into_iter();
        Expansion::combination(frame, &self.support, Interval::ZERO, part, model.range)
    }

    /// `offset + Σ weight·part`, which is known to lie in a range.
    pub fn sum(
        &self,
        frame: &Frame,
        offset: Interval,
        parts: &[(Interval, &Expansion)],
        range: Interval,
    ) -> Expansion {
        let own = parts
            .iter()
            .fold(offset, |sum, &(weight, part)| sum + weight * part.range);
        let parts = parts
            .iter()
            .map(|&(weight, part)| (weight, part, &self.places[..]));
        Expansion::combination(frame, &self.support, offset, parts, own.meet(range))
    }

    pub fn difference(&self, frame: &Frame, a: &Expansion, b: &Expansion) -> Expansion {
        self.sum(
            frame,
            Interval::ZERO,
            &[(Interval::ONE, a), (-Interval::ONE, b)],
            Interval::ENTIRE,
        )
    }

    /// Of the two polynomials alone.
    fn gap(&self, frame: &Frame, a: &Expansion, b: &Expansion) -> Expansion {
        let coefficients = a
            .coefficients
            .iter()
            .zip(&b.coefficients)
            .map(|(a, b)| a - b)
            .collect();
        let mut remainder = Remainder::zero(frame);
        remainder.fixed = (a.norm + b.norm) * Mag::roundings(1);
        let range = a.range - b.range + (a.largest_error + b.largest_error).ball();
        Expansion::new(frame, &self.support, coefficients, remainder, range)
    }

    /// Adds an expansion's polynomial alone.
    fn add_polynomial(
        &self,
        (coefficients, remainder): &mut (Vec<f64>, Remainder),
        size: Mag,
        model: &Expansion,
    ) {
        coefficients
            .iter_mut()
            .zip(&model.coefficients)
            .for_each(|(sum, term)| *sum += term);
        remainder.fixed += (size + model.norm) * Mag::roundings(2);
    }

    pub fn fitted(
        &self,
        frame: &Frame,
        profile: &Profile,
        model: &Expansion,
        enough: f64,
    ) -> Option<Expansion> {
        tick(self.powers.len());
        model.fitted(profile, (frame, &self.powers), enough)
    }

    /// `Σ chance·value`, where the chances are not negative and add up to 1. It is known to lie in a range.
    pub fn mixture(
        &self,
        frame: &Frame,
        terms: &[(&Expansion, &Expansion)],
        range: Interval,
    ) -> Expansion {
        tick(self.pairs.len());
        // From the least value, so that nothing cancels.
        let least =
            (0..terms.len()).min_by(|&a, &b| terms[a].1.range.hi.total_cmp(&terms[b].1.range.hi));
        let base = terms[least.expect("a mixture has terms")].1;
        let product = |&(chance, value): &(&Expansion, &Expansion)| {
            let gap = self.gap(frame, value, base);
            chance.times(
                &gap,
                frame,
                (&self.support, &self.pairs),
                chance.range * gap.range,
            )
        };
        let products = Vec::from_iter(
            terms
                .iter()
                .filter(|term| !std::ptr::eq(term.1, base))
                .map(product),
        );
        let parts = products
            .iter()
            .map(|part| (Interval::ONE, part, &self.places[..]));
        let mut sum = Expansion::combined(frame, &self.support, Interval::ZERO, parts);
        self.add_polynomial(&mut sum, products.iter().map(|part| part.norm).sum(), base);
        sum.1.add_mean(&Vec::from_iter(
            terms
                .iter()
                .map(|(chance, value)| (chance.range.hi, &value.remainder)),
        ));
        Expansion::new(frame, &self.support, sum.0, sum.1, range)
    }

    /// Joins neighbours in pairs, and then the results. An error below `enough` is not worth more work.
    pub fn join_all(
        &self,
        frame: &Frame,
        kind: Join,
        mut models: Vec<Expansion>,
        enough: f64,
    ) -> Option<Expansion> {
        while models.len() > 1 {
            let join = |pair: &[Expansion]| match pair {
                [a, b] => self.join(frame, kind, [a, b], enough),
                _ => pair.first().cloned(),
            };
            models = models.chunks(2).map(join).collect::<Option<_>>()?;
        }
        models.pop()
    }

    fn join(
        &self,
        frame: &Frame,
        kind: Join,
        [a, b]: [&Expansion; 2],
        enough: f64,
    ) -> Option<Expansion> {
        let gap = self.gap(frame, b, a);
        let profile = if kind == Join::Max { &RAMP } else { &SOFT_RAMP };
        let rise = self.fitted(frame, profile, &gap, enough)?;
        let mut sum = (rise.coefficients, rise.remainder);
        self.add_polynomial(&mut sum, rise.norm, a);
        if kind == Join::LogSum {
            sum.1.fixed += Mag::of(STRAIGHT);
        }
        let [of_a, of_b] = kind.weights(gap.range + (a.largest_error + b.largest_error).ball());
        sum.1
            .add_mean(&[(of_a, &a.remainder), (of_b, &b.remainder)]);
        Some(Expansion::new(
            frame,
            &self.support,
            sum.0,
            sum.1,
            kind.enclose(a.range, b.range),
        ))
        .filter(Expansion::is_finite)
    }
}
