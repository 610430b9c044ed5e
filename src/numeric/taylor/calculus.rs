//! Expectations of Taylor models, and models seen as polynomials in one chosen variable.

use smallvec::SmallVec;

use super::{Basis, Buffer, MAX_ORDER, Taylor};
use crate::numeric::{Interval, Mag};

/// The moments of a random variable on `[-1, 1]`, by rising power.
#[derive(Clone, Debug)]
pub struct Moments {
    values: [f64; MAX_ORDER + 1],
    errors: [f64; MAX_ORDER + 1],
}

impl Moments {
    pub fn new(enclosures: &[Interval; MAX_ORDER + 1]) -> Self {
        let within_cube = enclosures.map(|moment| moment.meet(Interval::new(-1.0, 1.0)));
        Self {
            values: within_cube.map(Interval::mid),
            errors: within_cube.map(|moment| moment.radius().get()),
        }
    }

    /// How loosely the first moments are known: for steering.
    pub fn looseness(&self) -> f64 {
        self.errors[1].max(self.errors[2])
    }
}

/// The means of the first so many monomials under independent variables, and their errors.
/// Both are rounded to nearest, as often as a monomial has factors.
pub(super) fn monomial_means<'a>(
    basis: &Basis,
    len: usize,
    moments: impl Fn(usize) -> &'a Moments,
) -> (Buffer, Buffer) {
    // No moment exceeds 1, so the error of a product is at most the sum of its factors'.
    let (mut means, mut errors) = (Buffer::zeros(len), Buffer::zeros(len));
    means[0] = 1.0;
    for index in 1..len {
        let (axis, power, rest) = basis.monomials[index].last;
        let (factor, power, rest) = (moments(axis.into()), power as usize, rest as usize);
        means[index] = means[rest] * factor.values[power];
        errors[index] = errors[rest] + factor.errors[power];
    }
    (means, errors)
}

impl Taylor {
    /// Encloses the mean of the function under independent variables.
    pub fn expectation<'a>(&self, moments: impl Fn(usize) -> &'a Moments) -> Interval {
        let len = self.coefficients.len();
        let (means, errors) = monomial_means(self.basis, len, moments);
        let (mut sum, mut error) = (0.0, 0.0);
        for index in 1..len {
            sum = self.coefficients[index].mul_add(means[index], sum);
            error += self.coefficients[index].abs() * errors[index];
        }
        let roundings = len + self.basis.order;
        let rounding = Mag::computed(self.variation(), len) * Mag::roundings(roundings);
        let error = self.error + Mag::computed(error, roundings) + rounding;
        if !(error.get() + sum + self.centre()).is_finite() {
            return Interval::ENTIRE;
        }
        Interval::point(self.centre()) + Interval::point(sum) + error.ball()
    }

    /// The mean of the function over its last variable, as a function of the others.
    #[must_use]
    pub fn mean_over_last(&self, moments: &Moments) -> Self {
        let mut parts = self.sections(self.basis.variables - 1).0.into_iter();
        let constant = parts.next().expect("there is always a constant section");
        let moment =
            |k: usize| Interval::point(moments.values[k]) + Mag::of(moments.errors[k]).ball();
        let sum =
            (parts.zip(1..)).fold(constant, |sum, (part, k)| sum.plus(&part.scaled(moment(k))));
        sum.shifted(self.error.ball())
    }

    /// How much of the polynomial's variation involves an axis, with each further degree
    /// counting `emphasis` times more.
    pub fn influence(&self, axis: usize, emphasis: f64) -> f64 {
        let powers = &self.basis.sections[axis];
        (1..=self.degree).rev().fold(0.0, |higher, degree| {
            let terms = self.basis.of_degree(degree);
            let size = terms.map(|i| self.coefficients[i].abs() * f64::from(powers[i].0));
            higher * emphasis + size.sum::<f64>()
        })
    }

    /// A lower bound on the size of the polynomial's slope along an axis; 0 if it may turn.
    pub fn least_slope(&self, axis: usize) -> f64 {
        let slope = Interval::point(self.slope(axis).abs());
        // With no emphasis, the influence sums the sizes of the derivative's terms.
        let all_terms = Mag::computed(self.influence(axis, 1.0), 2 * self.coefficients.len());
        (slope * 2.0 - all_terms.ball()).lo.max(0.0)
    }

    /// The same function, of so many variables of which its own are the first.
    #[must_use]
    pub fn lifted(&self, variables: usize) -> Self {
        let basis = Basis::get(variables, self.basis.order);
        let (mut lifted, mut places) = (
            Self::zero(basis, self.degree),
            vec![0; self.coefficients.len()],
        );
        (lifted.coefficients[0], lifted.error) = (self.centre(), self.error);
        for index in 1..places.len() {
            let (axis, power, rest) = self.basis.monomials[index].last;
            let factor = basis.powers[usize::from(axis)][usize::from(power)];
            places[index] =
                usize::from(basis.products[places[usize::from(rest)]][usize::from(factor)]);
            lifted.coefficients[places[index]] = self.coefficients[index];
        }
        lifted
    }

    /// The polynomial, without its error, by powers of one axis.
    pub fn sections(&self, axis: usize) -> Sections {
        let lower = self.basis.lower();
        let mut parts: SmallVec<_> = SmallVec::new();
        let places = self.basis.sections[axis].iter().zip(&self.basis.monomials);
        // Going down from the highest degree, the first term of each section gives its size.
        for (&value, (&(power, rest), monomial)) in self.coefficients.iter().zip(places).rev() {
            if value == 0.0 {
                continue;
            }
            let (degree, power) = (usize::from(monomial.degree - power), usize::from(power));
            while parts.len() <= power {
                parts.push(Self::zero(lower, 0));
            }
            let part: &mut Self = &mut parts[power];
            if degree > part.degree {
                part.degree = degree;
                part.coefficients.resize(lower.of_degree(degree).end, 0.0);
            }
            part.coefficients[usize::from(rest)] = value;
        }
        if parts.is_empty() {
            parts.push(Self::zero(lower, 0));
        }
        Sections(parts)
    }
}

/// `Σ part[k](t) · s^k`: a function of one variable `s` and of the others, `t`.
pub struct Sections(SmallVec<[Taylor; MAX_ORDER + 2]>);

impl Sections {
    /// By rising power of `s`.
    pub fn parts(&self) -> &[Taylor] {
        &self.0
    }

    /// A bound on the size of the function where `|s| <= reach`.
    pub fn magnitude(&self, reach: f64) -> Mag {
        (self.0.iter()).rfold(Mag::ZERO, |higher, part| higher * reach + part.magnitude())
    }

    /// A bound on how much the function changes between `s = 0` and `|s| <= 1`.
    pub fn dependence(&self) -> Mag {
        self.0[1..].iter().map(Taylor::magnitude).sum()
    }

    /// A model that holds for every `|s| <= 1`, of the function widened by `error`.
    pub fn flattened(&self, error: Mag) -> Taylor {
        self.0[0]
            .clone()
            .shifted((self.dependence() + error).ball())
    }

    /// Encloses the derivative along `s`, for `s` in an interval.
    pub fn slopes(&self, s: Interval) -> Interval {
        let terms = self.0.iter().enumerate().skip(1);
        terms.fold(Interval::ZERO, |sum, (power, part)| {
            sum + part.range() * s.powi(power as i32 - 1) * power as f64
        })
    }

    /// The integral along `s` from 0.
    #[must_use]
    pub fn antiderivative(self) -> Self {
        let zero = Taylor::zero(self.0[0].basis, 0);
        let parts = self.0.into_iter().zip(1..);
        let raised = parts.map(|(part, power)| part.scaled(Interval::ONE / f64::from(power)));
        Self(std::iter::once(zero).chain(raised).collect())
    }

    /// The function on the surface `s = height(t)`.
    pub fn on(&self, height: &Taylor) -> Taylor {
        let (top, lower) = self
            .0
            .split_last()
            .expect("there is always a constant section");
        lower
            .iter()
            .rev()
            .fold(top.clone(), |higher, part| higher.times(height).plus(part))
    }

    /// A polynomial close to the surface on which the function is zero. Nothing about it is
    /// proved: the caller must measure the function on it.
    pub fn approximate_root(&self) -> Option<Taylor> {
        let at_centre = |s: f64| {
            let terms = self.0.iter().rev().map(Taylor::centre);
            terms.fold((0.0, 0.0), |(value, slope), term| {
                (value * s + term, slope * s + value)
            })
        };
        let mut start: f64 = 0.0;
        for _ in 0..12 {
            let (value, slope) = at_centre(start);
            start -= value / slope;
            if (value / slope).abs() < 1e-9 {
                break;
            }
        }
        let step = -1.0 / at_centre(start).1;
        let basis = self.0[0].basis;
        let mut root = Taylor::constant(basis, Interval::ZERO);
        root.coefficients[0] = start;
        if let [offset, slope] = &self.0[..]
            && slope.degree == 0
        {
            root.coefficients[0] = 0.0;
            root.add_multiple(step, offset);
        } else {
            // With the slope frozen at the centre, each correction makes one more degree right.
            for degree in 1..=basis.order {
                let (top, lower) = self.0.split_last()?;
                let mut residual = lower.iter().rev().fold(top.clone(), |higher, part| {
                    let mut sum = higher.truncated_product(&root, degree);
                    sum.add_multiple(1.0, part);
                    sum
                });
                residual.degree = residual.degree.min(degree);
                residual
                    .coefficients
                    .truncate(basis.of_degree(residual.degree).end);
                root.add_multiple(step, &residual);
            }
        }
        root.norm().is_finite().then_some(root)
    }
}
