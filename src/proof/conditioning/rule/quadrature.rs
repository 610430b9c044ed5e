//! Nodes for the integrals of `uᵃ·exp(s·p(u))` over a side, with a bound on their error.
//!
//! If `f` is at most `M` in size on the ellipse with foci `±1` whose semi-axes add up to `ρ`, its
//! interpolant at `n` Chebyshev points is within `4Mρ⁻ⁿ/(1 - 1/ρ)` of it (Trefethen, Approximation
//! Theory and Approximation Practice, chapter 8). The side is halved until that is small.

use super::polynomial::Polynomial;
use crate::numeric::{Interval, Mag};
use crate::proof::conditioning::chebyshev::{NODES, POINTS};
use crate::proof::conditioning::side::{Scaled, Side};

const MOST_DEPTH: u32 = 7;

pub struct Integrand<'a> {
    /// It has no constant term. The caller may round `s·p` up to four times.
    pub polynomial: &'a Polynomial,
    /// The real part of `s`, which is not negative, and the largest `|s|`.
    pub rate: f64,
    pub size: Mag,
    /// The largest `a`.
    pub power: usize,
    /// The caller's, in making one term of an integral from a node.
    pub roundings: usize,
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
    pub error: Mag,
}

struct Builder<'a> {
    axis: &'a Scaled<'a>,
    integrand: &'a Integrand<'a>,
    extent: f64,
    /// Bounds `|s|·|p′|`.
    steepness: Mag,
    /// Of the nodes' weights.
    total: Mag,
    allowance: f64,
    found: Quadrature,
}

impl Quadrature {
    /// Aims for an error within the allowance. `None` if doubles cannot bound it.
    pub fn new(axis: &Scaled, integrand: &Integrand, allowance: f64) -> Option<Self> {
        (integrand.polynomial.0[0] == 0.0).then_some(())?;
        let extent = axis.reach().magnitude();
        let sizes = Polynomial(integrand.polynomial.0.map(f64::abs));
        let mut builder = Builder {
            axis,
            integrand,
            extent,
            steepness: sizes.derivative(1, Interval::point(extent)).mag() * integrand.size,
            total: Mag::ZERO,
            allowance: allowance / 4.0,
            found: Self {
                nodes: Vec::with_capacity(4 * NODES),
                error: Mag::ZERO,
            },
        };
        builder.cover(axis.side, 0)?;
        let roundings = builder.found.nodes.len() + integrand.roundings + 2;
        builder.found.error += builder.total * Mag::roundings(roundings);
        builder.found.error.is_finite().then_some(builder.found)
    }
}

impl Builder<'_> {
    fn cover(&mut self, piece: &Side, depth: u32) -> Option<()> {
        let (centre, radius) = piece.range.centre_and_half_width();
        let (centre, radius) = (self.axis.place(centre), radius / self.axis.scale());
        let [whole, interpolated] = self.errors(centre, radius).map(|each| each * piece.mass.hi);
        if whole.get() <= self.allowance / 4.0
            || (depth == MOST_DEPTH && whole.get() <= interpolated.get())
        {
            self.found.error += whole;
            Some(())
        } else if interpolated.get() <= self.allowance || depth == MOST_DEPTH {
            self.found.error += interpolated;
            self.add_nodes(piece, centre, radius)
        } else {
            (piece.halves().iter()).try_for_each(|half| self.cover(half, depth + 1))
        }
    }

    /// For each unit of mass: the error of leaving a piece out, and that of interpolating over it.
    fn errors(&self, centre: Interval, radius: Interval) -> [Mag; 2] {
        let Integrand { rate, size, .. } = *self.integrand;
        let mut terms = self.integrand.polynomial.shifted(centre, radius);
        let middle = terms.next().unwrap_or(Interval::ZERO) * rate;
        let mut sizes = Polynomial::default();
        (sizes.0[1..].iter_mut().zip(terms)).for_each(|(size, term)| *size = term.magnitude());
        let largest = |scale: Mag, reach: f64| {
            let growth = scale * Mag::computed(sizes.at(reach), sizes.0.len());
            Interval::point((middle + growth.ball()).hi).exp().mag()
        };
        // For a power of two, the doubles here are exact.
        let on_ellipse = |rho: f64| {
            let far = 0.5 * (rho + 1.0 / rho);
            let u = ((radius.mag() * far + centre.mag()) / self.extent).max(Mag::ONE);
            let factor = Mag::of(4.0 * rho.powi(-(NODES as i32))) / (1.0 - 1.0 / rho);
            factor * u.pow(self.integrand.power) * largest(size, far)
        };
        let [a, b, c] = [2.0, 4.0, 8.0].map(on_ellipse);
        [largest(Mag::of(rate), 1.0), a.min(b).min(c)]
    }

    fn add_nodes(&mut self, piece: &Side, centre: Interval, radius: Interval) -> Option<()> {
        let Integrand {
            polynomial,
            rate,
            power,
            ..
        } = *self.integrand;
        // Rounding in the polynomial and in the exponent does no more than misplacing the node would.
        let misplaced = centre.radius()
            + radius.radius()
            + radius.mag() * POINTS.error
            + Mag::roundings(polynomial.0.len() + 8) * self.extent;
        let share = misplaced * (self.steepness + Mag::of(power as f64) / self.extent) * 2.0;
        (share.get() < 1e-3).then_some(())?;
        let (weights, centre, radius) = (piece.weights(), centre.mid(), radius.mid());
        let (mut growths, mut total) = (0.0, 0.0);
        for (t, weight) in POINTS.values.into_iter().zip(weights.values) {
            let u = radius.mul_add(t, centre);
            let value = polynomial.at(u);
            let growth = if rate == 0.0 {
                1.0
            } else {
                pxfm::f_exp(rate * value)
            };
            (growths, total) = (growths + growth, total + growth * weight.abs());
            self.found.nodes.push(Node {
                u,
                value,
                weight: weight * growth,
            });
        }
        let [growths, total] = [growths, total].map(|sum| Mag::computed(sum, NODES + 2));
        self.found.error += total * share + growths * weights.error * (Mag::ONE + share);
        self.total += total;
        Some(())
    }
}

#[cfg(test)]
mod tests {

    use super::super::tests::side;
    use super::{Builder, Integrand, Interval, Mag, NODES, Polynomial, Quadrature, Scaled};
    use crate::distribution::Law;
    use crate::numeric::tests::{assert_covers, assert_spares, ulps};

    const LEVEL: Integrand = Integrand {
        polynomial: &Polynomial([0.0; _]),
        rate: 1.0,
        size: Mag::ONE,
        power: 0,
        roundings: 0,
    };

    /// Of a uniform variable on `[0, 1]`.
    fn uniform(place: [f64; 2], integrand: &Integrand, allowance: f64) -> Quadrature {
        let side = side(Law::uniform(), Interval::UNIT);
        Quadrature::new(&Scaled::new(&side, place), integrand, allowance).unwrap()
    }

    #[test]
    fn a_high_power_is_within_the_error() {
        for (place, allowance) in [[0.5, 0.5], [0.0, 1.0]]
            .into_iter()
            .flat_map(|place| [(place, 1e-3), (place, 3.0)])
        {
            let found = uniform(
                place,
                &Integrand {
                    power: 100,
                    ..LEVEL
                },
                allowance,
            );
            let sum: f64 = found
                .nodes
                .iter()
                .map(|node| node.weight * node.u.powi(100))
                .sum();
            assert!(
                (sum - 1.0 / 101.0).abs() <= found.error.get(),
                "{place:?}: {sum}"
            );
        }
    }

    #[test]
    fn sums_and_exponents_allow_for_their_rounding() {
        let with = |roundings: usize| uniform([0.5, 0.5], &Integrand { roundings, ..LEVEL }, 1e-3);
        let [few, many] = [0, 1 << 38].map(with);
        let total: f64 = few.nodes.iter().map(|node| node.weight.abs()).sum();
        assert_spares(
            many.error.get() - few.error.get(),
            total * Mag::roundings(1 << 38).get(),
            NODES,
        );

        let mut steep = Polynomial::default();
        steep.0[1] = 64.0;
        let left_out = uniform(
            [0.5, 0.5],
            &Integrand {
                polynomial: &steep,
                ..LEVEL
            },
            f64::MAX,
        );
        assert_spares(left_out.error.get(), 64f64.exp(), 64 * 12);
    }

    /// Of the nodes of a whole side, and that of their weights alone.
    fn errors(law: Law, [centre, radius]: [f64; 2], steepness: f64, power: usize) -> [f64; 2] {
        let side = side(law, Interval::UNIT);
        let mut builder = Builder {
            axis: &Scaled::new(&side, [0.5, 0.5]),
            integrand: &Integrand { power, ..LEVEL },
            extent: 1.0,
            steepness: Mag::of(steepness),
            total: Mag::ZERO,
            allowance: 0.0,
            found: Quadrature {
                nodes: Vec::new(),
                error: Mag::ZERO,
            },
        };
        let radius = Interval::ONE + Interval::symmetric(radius);
        builder
            .add_nodes(&side, Interval::symmetric(centre), radius)
            .unwrap();
        [
            builder.found.error.get(),
            NODES as f64 * side.weights().error.get(),
        ]
    }

    #[test]
    fn nodes_allow_for_their_places_and_their_weights() {
        for (doubts, steepness, power, misplaced) in [
            ([1e-6, 0.0], 1.0, 0, 1e-6),
            ([0.0, 1e-6], 0.0, 1, 1e-6),
            ([0.0, 0.0], 1e10, 0, 1e10 * ulps(15)),
        ] {
            assert_covers(
                errors(Law::uniform(), doubts, steepness, power)[0],
                2.0 * misplaced,
            );
        }
        let vague = Law::gamma(Interval::new(2.0, 2.001)).unwrap();
        let [error, of_weights] = errors(vague, [1e-4, 0.0], 1.0, 0);
        assert_covers(error, of_weights * (1.0 + 2e-4));
    }
}
