//! Tall columns: a lone boundary that stays inside the box, integrated by its own moments.
//!
//! Let the boundary be `s = c + u(t)`, and let `F` be the integral from -1 of a polynomial within
//! `d` of the density. The mass below the boundary is `E[F(c + u)] = Σ_k F_k·E[u^k]`, with `F_k`
//! the coefficients of `F` about `c`, give or take `2d` and the boundary's band. The boundary may
//! pass a face at distance `a` from `c` by at most `o`. There `F` counts a length of
//! `(|u| - a)₊ <= o·(u/a)^k` too much, for any even `k`.

use smallvec::SmallVec;

use super::boundary::Boundary;

use crate::numeric::Interval;
use crate::numeric::taylor::{Basis, MAX_ORDER, Taylor};
use crate::proof::rules::factor::Cases;
use crate::proof::rules::{Finding, Patch};
use crate::strategy::paving::columns as steering;

/// How far the boundary may pass a face before the general rule does better.
const MOST_OVERSHOOT: f64 = 0.25;

/// A formula that is one smooth comparison, seen along its steepest axis.
pub struct Lone<'a> {
    condition: &'a Taylor,
    is_negated: bool,
    along: usize,
    /// How far the other axes move the condition, beside how far this one does.
    offset: Interval,
}

impl<'a> Lone<'a> {
    pub fn of(patch: &Patch<'a>, cases: &Cases) -> Option<Self> {
        let [case] = &cases.each[..] else { return None };
        let [(comparison, holds)] = case[..] else {
            return None;
        };
        let condition = patch.model(comparison)?;
        (patch.axes() > 1 && condition.error().get() < 0.25 * condition.variation())
            .then_some(())?;
        let steepness = |axis: usize| condition.slope(axis).abs();
        let along = (0..patch.axes()).max_by(|&a, &b| steepness(a).total_cmp(&steepness(b)))?;
        (steepness(along) > 0.0).then(|| Self {
            condition,
            is_negated: holds != cases.truth,
            along,
            offset: condition.range_less_slopes(|axis| axis == along) / steepness(along),
        })
    }

    pub fn integrate(&self, patch: &mut Patch) -> Option<Finding> {
        let fits = self.offset.magnitude() <= 1.0 + 2.0 * MOST_OVERSHOOT;
        (fits && 2 * patch.order <= MAX_ORDER).then_some(())?;
        let mut found = positive_share(patch, self.condition, self.along)?;
        if self.is_negated {
            found.share = Interval::ONE - found.share;
        }
        Some(found)
    }

    pub fn keeping_tall(&self, blamed: Option<usize>) -> Option<usize> {
        steering::keeping_tall(self.condition, self.along, self.offset, blamed)
    }
}

fn positive_share(patch: &mut Patch, condition: &Taylor, along: usize) -> Option<Finding> {
    let (axes, order) = (patch.axes(), patch.order);
    let Boundary::Graph {
        height,
        rises,
        band,
    } = Boundary::new(condition, along)
    else {
        return None;
    };
    let (centre, range) = (Interval::point(height.centre()), height.range());
    (range.magnitude() <= 1.0 + MOST_OVERSHOOT && centre.magnitude() < 1.0).then_some(())?;
    let base: SmallVec<[usize; 8]> = (0..axes).filter(|&axis| axis != along).collect();
    let moments: SmallVec<[_; 4]> = base.iter().map(|&axis| patch.moments(axis)).collect();
    moments
        .iter()
        .all(|each| each.looseness() < 1e-9)
        .then_some(())?;
    let density = patch.density_of_order(along, 2 * order - 1)?;
    let terms = &density.terms[..2 * order];

    let powers = height.centred_moments(|k| &moments[k]);
    let coefficients = antiderivative_about(terms, centre);
    let below = (coefficients.iter().zip(&powers).rev())
        .fold(Interval::ZERO, |sum, (&a, &power)| sum + a * power);
    let mut error = density.error * 2.0 + band * density.range.hi;
    for (face, furthest) in [(-1.0, range.lo), (1.0, range.hi)] {
        if furthest * face > 1.0 {
            let (face, furthest) = (Interval::point(face), Interval::point(furthest));
            let chance = (powers.iter().zip(0..).step_by(2))
                .map(|(&power, k)| (power / (face - centre).powi(k)).hi)
                .fold(1.0, f64::min);
            let beyond = face.hull(furthest);
            let tallest = terms
                .iter()
                .rfold(Interval::ZERO, |sum, &a| sum * beyond + a);
            error += ((furthest - face) * tallest * chance).mag();
        }
    }
    let below = (below + error.ball()).meet(Interval::UNIT);

    let products = order * Basis::size(2 * base.len(), order);
    patch.effort.work += (2000 + products + Basis::size(base.len(), order).pow(2) / 2) as u64;

    Some(Finding {
        share: if rises { Interval::ONE - below } else { below },
        axis: steering::across_tall(&height, along, &base),
    })
}

/// The integral of a polynomial from -1 to `centre + u`, by rising power of `u`.
fn antiderivative_about(
    terms: &[Interval],
    centre: Interval,
) -> SmallVec<[Interval; MAX_ORDER + 1]> {
    let raised = terms.iter().zip(1..).map(|(&a, k)| a / f64::from(k));
    let mut raised: SmallVec<[_; _]> = std::iter::once(Interval::ZERO).chain(raised).collect();
    raised[0] = -raised.iter().rfold(Interval::ZERO, |sum, &a| a - sum);
    for done in 0..terms.len() {
        for k in (done..terms.len()).rev() {
            let carried = raised[k + 1] * centre;
            raised[k] += carried;
        }
    }
    raised
}
