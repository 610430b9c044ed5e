//! Bounds on a law's density, and the masses of many short sides at once.

use super::{Law, Tails};
use crate::numeric::Interval;
use crate::numeric::convolution::running_totals;
use crate::numeric::jet::Jet;

/// The terms of the polynomial that stands for the density over a run of sides.
const TERMS: usize = 8;
/// Its error may be this share of the density.
const ACCURACY: f64 = 1e-9;

/// What is known of a law over one side.
#[derive(Clone, Copy, Debug)]
pub struct Stretch {
    pub mass: Interval,
    /// Unbounded above if the density is.
    pub density: Interval,
}

fn horner(coefficients: &[Interval], t: Interval) -> Interval {
    let higher = coefficients.iter().rev().copied();
    let value = higher.reduce(|sum, term| sum * t + term);
    value.unwrap_or(Interval::ZERO)
}

impl Law {
    /// Encloses the density over a bounded side.
    pub fn density_range(&self, side: Interval) -> Interval {
        let ranges = self.smooth_parts(side).map(|part| self.smooth_range(part));
        ranges.reduce(Interval::hull).unwrap_or(Interval::ZERO)
    }

    /// An upper bound on the density's total variation over a closed side, jumps included. Between
    /// breaks a density turns at most once, so it covers its range at most twice.
    pub fn density_variation(&self, side: Interval) -> f64 {
        let around = Interval::new(side.lo.next_down(), side.hi.next_up());
        let range = self.density_range(around);
        let parts = self.smooth_parts(around).count() as f64;
        let height = Interval::point(range.hi.min(f64::MAX)) - Interval::point(range.lo);
        (height * (3.0 * parts - 1.0)).hi
    }

    /// An upper bound on the size of the density's slope over a closed side. Infinite unless it is smooth there.
    pub fn density_slope(&self, side: Interval) -> f64 {
        let is_smooth = self.is_one_piece(Interval::widened(side.lo, side.hi));
        let logarithm = is_smooth
            .then(|| {
                self.family
                    .log_density(&Jet::new(&[side, Interval::ONE], 2))
            })
            .flatten();
        logarithm.map_or(f64::INFINITY, |jet| {
            (jet.0[1].abs() * self.density_range(side)).hi
        })
    }

    /// One for each side between rising, finite edges.
    pub fn stretches(&self, edges: &[f64]) -> Vec<Stretch> {
        let mut stretches = Vec::with_capacity(edges.len());
        self.add_stretches(edges, &mut stretches);
        stretches
    }

    /// Those of some points and of its breaks that are to be kept, in rising order. With the tails at each, and the
    /// density between each and the next. `None` unless there are two.
    pub fn ladder(
        &self,
        mut xs: Vec<f64>,
        is_kept: impl Fn(f64) -> bool,
    ) -> Option<(Vec<f64>, Vec<Tails>, Vec<Interval>)> {
        xs.extend(self.breaks());
        xs.retain(|&x| x.is_finite() && is_kept(x));
        xs.sort_by(f64::total_cmp);
        xs.dedup();
        xs.get(1)?;
        let stretches = self.stretches(&xs);
        let [below, above] =
            running_totals(&Vec::from_iter(stretches.iter().map(|each| each.mass)));
        let (before, after) = (self.tails(xs[0]).below, self.tails(xs[xs.len() - 1]).above);
        let tails = below
            .into_iter()
            .zip(above)
            .map(|(below, above)| Tails::reconciled(before + below, after + above));
        let tails = tails.collect();
        Some((
            xs,
            tails,
            stretches.iter().map(|each| each.density).collect(),
        ))
    }

    fn add_stretches(&self, edges: &[f64], stretches: &mut Vec<Stretch>) {
        let side = Interval::new(edges[0], edges[edges.len() - 1]);
        let mut terms = [Interval::ZERO; TERMS];
        let error = self.density_model(side, &mut terms);
        // Intervals overestimate a polynomial's range, the more so the more it bends.
        let bend: f64 = terms[2..].iter().map(|term| term.magnitude()).sum();
        let is_close = |error: &f64| *error < ACCURACY * terms[0].lo && bend < 0.01 * terms[0].lo;
        if let Some(error) = error.filter(is_close) {
            let (centre, radius) = side.centre_and_half_width();
            let (error, per_radius) = (Interval::symmetric(error), radius.recip());
            let length = terms.iter().rposition(|&term| term != Interval::ZERO);
            let terms = &terms[..=length.unwrap_or(0)];
            let integral: Vec<_> = (terms.iter().zip(1..))
                .map(|(&a, k)| a / f64::from(k))
                .collect();
            let at = |edge: f64| {
                let t = (Interval::point(edge) - centre) * per_radius;
                (t, horner(&integral, t) * t)
            };
            let mut start = at(edges[0]);
            stretches.extend(edges[1..].iter().map(|&edge| {
                let end = at(edge);
                let start = std::mem::replace(&mut start, end);
                let density = (horner(terms, start.0.hull(end.0)) + error) * per_radius;
                Stretch {
                    mass: (end.1 - start.1 + error * (end.0 - start.0)).max(Interval::ZERO),
                    density: density.max(Interval::ZERO),
                }
            }));
        } else if edges.len() == 2 {
            stretches.push(Stretch {
                mass: self.mass(side),
                density: self.density_range(side),
            });
        } else {
            let middle = edges.len() / 2;
            self.add_stretches(&edges[..=middle], stretches);
            self.add_stretches(&edges[middle..], stretches);
        }
    }

    /// The side, cut at the breaks and at the ends of the support.
    fn smooth_parts(&self, side: Interval) -> impl Iterator<Item = Interval> {
        let support = self.support();
        let breaks = self.breaks_inside(side).iter().copied();
        let cuts = [support.lo].into_iter().chain(breaks).chain([support.hi]);
        let cuts = cuts.filter(move |&x| side.lo < x && x < side.hi);
        let mut start = side.lo;
        (cuts.chain([side.hi]))
            .map(move |end| Interval::new(std::mem::replace(&mut start, end), end))
    }

    fn smooth_range(&self, part: Interval) -> Interval {
        if self.is_massless(part) {
            return Interval::ZERO;
        }
        let mut range = Interval::new(0.0, self.family.peak(part));
        if let Some(series) = self.series(part) {
            let sizes = series.terms()[1..].iter().map(|term| term.abs());
            let rest = sizes.fold(Interval::point(series.remainder), |sum, size| sum + size);
            let of_t = series.terms()[0] + Interval::symmetric(rest.hi);
            range = range.meet(of_t / part.centre_and_half_width().1);
        }
        range
    }
}
