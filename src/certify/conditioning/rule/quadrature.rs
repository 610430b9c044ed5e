//! Nodes for the integrals of `uᵃ·exp(s·p(u))` over a side, with a bound on their error.
//!
//! If `f` is at most `M` in size on the ellipse with foci `±1` whose semi-axes add up to `ρ`, its
//! interpolant at `n` Chebyshev points is within `4Mρ⁻ⁿ/(1 - 1/ρ)` of it (Trefethen, Approximation
//! Theory and Approximation Practice, chapter 8). The side is halved until that is small.

use super::polynomial::Polynomial;
use crate::certify::conditioning::chebyshev::{self, NODES};
use crate::certify::conditioning::side::{Scaled, Side};
use crate::numeric::Interval;
use crate::numeric::taylor::inflated;

const MOST_DEPTH: u32 = 7;
/// Covers the caller's sums over the nodes, and its powers of `exp(iωp)` up to the 4096th.
const SUM_ROUNDING: f64 = 2e-11;

pub struct Integrand<'a> {
    pub polynomial: &'a Polynomial,
    /// The real part of `s`, which is positive, and the largest `|s|`.
    pub rate: f64,
    pub size: f64,
    /// The largest `a`.
    pub power: usize,
}

pub struct Node {
    pub u: f64,
    /// `p(u)`.
    pub value: f64,
    /// It includes `exp(rate·p(u))`.
    pub weight: f64,
}

pub struct Quadrature {
    pub nodes: Vec<Node>,
    /// The error of an integral is at most this times `max|u|ᵃ`.
    pub error: f64,
}

struct Builder<'a> {
    axis: &'a Scaled<'a>,
    integrand: &'a Integrand<'a>,
    extent: f64,
    /// Bounds `|s|·|p′|`.
    steepness: f64,
    allowance: f64,
    found: Quadrature,
}

impl Quadrature {
    /// Aims for an error within the allowance. `None` if doubles cannot bound it.
    pub fn new(axis: &Scaled, integrand: &Integrand, allowance: f64) -> Option<Self> {
        let extent = axis.reach().magnitude();
        let sizes = Polynomial(integrand.polynomial.0.map(f64::abs));
        let mut builder = Builder {
            axis,
            integrand,
            extent,
            steepness: (sizes.derivative(1, Interval::point(extent)) * integrand.size).hi,
            allowance: allowance / 4.0,
            found: Self {
                nodes: Vec::with_capacity(4 * NODES),
                error: 0.0,
            },
        };
        builder.cover(axis.side, 0)?;
        builder.found.error = inflated(builder.found.error);
        builder.found.error.is_finite().then_some(builder.found)
    }
}

impl Builder<'_> {
    fn cover(&mut self, piece: &Side, depth: u32) -> Option<()> {
        let (centre, radius) = piece.range.centre_and_half_width();
        let (centre, radius) = (self.axis.place(centre), radius / self.axis.scale());
        let [whole, interpolated] = self.errors(centre, radius).map(|each| each * piece.mass.hi);
        if whole <= self.allowance / 4.0 || (depth == MOST_DEPTH && whole <= interpolated) {
            self.found.error += whole;
            Some(())
        } else if interpolated <= self.allowance || depth == MOST_DEPTH {
            self.found.error += interpolated;
            self.add_nodes(piece, centre, radius)
        } else {
            (piece.halves().iter()).try_for_each(|half| self.cover(half, depth + 1))
        }
    }

    /// For each unit of mass: the error of leaving a piece out, and that of interpolating over it.
    fn errors(&self, centre: Interval, radius: Interval) -> [f64; 2] {
        let Integrand { rate, size, .. } = *self.integrand;
        let mut terms = self.integrand.polynomial.shifted(centre, radius);
        let middle = terms.next().unwrap_or(Interval::ZERO) * rate;
        let mut sizes = Polynomial::default();
        (sizes.0[1..].iter_mut().zip(terms)).for_each(|(size, term)| *size = term.magnitude());
        let largest = |growth: f64| (middle + Interval::point(inflated(growth))).hi;
        let exp = |exponent: f64| Interval::point(exponent).exp().hi;
        let on_ellipse = |rho: f64| {
            let far = 0.5 * (rho + 1.0 / rho);
            let u = (far.mul_add(radius.hi, centre.magnitude()) / self.extent).max(1.0);
            let factor = 4.0 * rho.powi(-(NODES as i32)) / (1.0 - 1.0 / rho);
            factor * u.powi(self.integrand.power as i32) * exp(largest(size * sizes.at(far)))
        };
        let interpolated = [2.0, 4.0, 8.0]
            .map(on_ellipse)
            .into_iter()
            .fold(f64::INFINITY, f64::min);
        [exp(largest(rate * sizes.at(1.0))), interpolated]
    }

    fn add_nodes(&mut self, piece: &Side, centre: Interval, radius: Interval) -> Option<()> {
        let (
            weights,
            Integrand {
                polynomial,
                rate,
                power,
                ..
            },
        ) = (piece.weights(), self.integrand);
        // Rounding in the polynomial does no more than misplacing the node would.
        let misplaced = centre.radius() + radius.radius() + 64.0 * f64::EPSILON * self.extent;
        let rounding =
            2.0 * misplaced * (self.steepness + *power as f64 / self.extent) + SUM_ROUNDING;
        (rounding < 1e-3).then_some(())?;
        let (centre, radius) = (centre.mid(), radius.mid());
        for (t, weight) in chebyshev::nodes().into_iter().zip(weights.values) {
            let u = radius.mul_add(t, centre);
            let value = polynomial.at(u);
            let growth = pxfm::f_exp(rate * value);
            self.found.error += growth * weight.abs().mul_add(rounding, 1.01 * weights.error);
            self.found.nodes.push(Node {
                u,
                value,
                weight: weight * growth,
            });
        }
        Some(())
    }
}
