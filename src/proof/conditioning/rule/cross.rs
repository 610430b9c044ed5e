//! The cross terms `r` of an expansion: their mean square, and their value on given moments.
//!
//! If each axis's matrix of moments `E uᵃ⁺ᵇ` is at most `RᵀR`, their tensor product is too, and
//! `E r²` is at most the sum of squares of `r`'s coefficients after each `R` has acted on them.

use wide::f64x4;

use crate::numeric::expansion::{MAX_ORDER, Monomial, Support};

/// Entries by an axis's power in a term.
pub type ByPower<T> = [T; MAX_ORDER + 1];
/// An upper triangular `R` whose first entry is 1.
pub type Factor = ByPower<ByPower<f64>>;

/// Four complex numbers.
#[derive(Clone, Copy, Default)]
pub struct Quad {
    pub re: f64x4,
    pub im: f64x4,
}

impl Quad {
    pub fn real(value: f64) -> Self {
        Self {
            re: f64x4::splat(value),
            im: f64x4::ZERO,
        }
    }

    /// `self·factor + term`.
    #[inline(always)]
    pub fn mul_add(self, factor: Self, term: Self) -> Self {
        Self {
            re: self
                .im
                .mul_neg_add(factor.im, self.re.mul_add(factor.re, term.re)),
            im: self
                .im
                .mul_add(factor.re, self.re.mul_add(factor.im, term.im)),
        }
    }

    #[inline(always)]
    pub fn times(self, factor: Self) -> Self {
        self.mul_add(factor, Self::default())
    }
}

/// A monomial as an earlier one, times a power of its last axis.
struct Parent {
    earlier: u32,
    axis: u8,
    power: u8,
}

/// Monomials that differ only in the power of one axis, from none upwards.
struct Fibre {
    places: ByPower<u32>,
    len: u8,
}

/// The cross monomials of a support, and all their divisors.
pub struct Layout {
    pub support: Support,
    /// For each axis, its highest power in a cross term.
    pub powers: Vec<usize>,
    /// The place here of each monomial of the whole support, if it is a cross term.
    pub places: Vec<Option<u32>>,
    parents: Vec<Parent>,
    fibres: Vec<Vec<Fibre>>,
}

impl Layout {
    /// The support must hold the divisors of its monomials, as an expansion's does.
    pub fn new(whole: &Support, axes: usize) -> Self {
        Self::of_terms(whole, axes, |monomial| monomial.powers().nth(1).is_some())
    }

    /// Of all its monomials, in the same places.
    pub fn whole(whole: &Support, axes: usize) -> Self {
        Self::of_terms(whole, axes, |_| true)
    }

    fn of_terms(whole: &Support, axes: usize, is_cross: fn(&Monomial) -> bool) -> Self {
        let mut powers = vec![0; axes];
        for monomial in whole.monomials().iter().filter(|each| is_cross(each)) {
            (monomial.powers()).for_each(|(axis, power)| powers[axis] = power.max(powers[axis]));
        }
        let is_needed = |each: &&Monomial| each.powers().all(|(axis, power)| power <= powers[axis]);
        let support = Support::new(whole.monomials().iter().filter(is_needed).copied());
        let place =
            |each: Monomial| support.index(each).expect("a support has its divisors") as u32;
        let (mut parents, mut fibres) = (Vec::new(), Vec::new());
        fibres.resize_with(axes, Vec::new);
        for &monomial in &support.monomials()[1..] {
            for (axis, _) in monomial.powers().filter(|&(_, power)| power == 1) {
                let mut next = monomial.without(axis);
                let mut fibre = Fibre {
                    places: [0; _],
                    len: 0,
                };
                while usize::from(fibre.len) <= powers[axis]
                    && let Some(place) = support.index(next)
                {
                    fibre.places[usize::from(fibre.len)] = place as u32;
                    (next, fibre.len) = (next.times_axis(axis), fibre.len + 1);
                }
                fibres[axis].push(fibre);
            }
            parents.extend(monomial.powers().last().map(|(axis, power)| Parent {
                earlier: place(monomial.without(axis)),
                axis: axis as u8,
                power: power as u8,
            }));
        }
        let places = (whole.monomials().iter()).map(|each| is_cross(each).then(|| place(*each)));
        Self {
            places: places.collect(),
            support,
            powers,
            parents,
            fibres,
        }
    }

    pub fn len(&self) -> usize {
        self.support.monomials().len()
    }

    /// Lets one axis's factor act on the coefficients.
    pub fn transform(&self, axis: usize, factor: &Factor, coefficients: &mut [f64]) {
        for fibre in &self.fibres[axis] {
            let places = &fibre.places[..usize::from(fibre.len)];
            for (row, &place) in places.iter().enumerate() {
                let terms = places.iter().zip(&factor[row]).skip(row);
                coefficients[place as usize] = terms.fold(0.0, |sum, (&from, entry)| {
                    entry.mul_add(coefficients[from as usize], sum)
                });
            }
        }
    }

    /// The sum of the squared coefficients, for each power of an axis.
    pub fn squares_by_power(&self, axis: usize, coefficients: &[f64]) -> ByPower<f64> {
        let mut sums = [0.0; _];
        for (monomial, value) in self.support.monomials().iter().zip(coefficients) {
            sums[monomial.factors().filter(|&each| each == axis).count()] += value * value;
        }
        sums
    }

    /// The polynomial, with a given value in place of each power of each axis.
    pub fn evaluate(
        &self,
        coefficients: &[f64],
        values: &[ByPower<Quad>],
        sums: &mut Vec<Quad>,
    ) -> Quad {
        sums.clear();
        sums.extend(coefficients.iter().map(|&each| Quad::real(each)));
        for (index, parent) in self.parents.iter().enumerate().rev() {
            let value = values[usize::from(parent.axis)][usize::from(parent.power)];
            let earlier = parent.earlier as usize;
            sums[earlier] = sums[index + 1].mul_add(value, sums[earlier]);
        }
        sums[0]
    }
}
