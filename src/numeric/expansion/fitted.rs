//! A [profile](Profile) of an expansion.
//!
//! With `s` the distance from the constant term, the function is within `a + b·|s|ᵖ⁺¹` of a polynomial in
//! `s`, which is fitted where most of the mass is. That power has no term within the order `p`, so it
//! is all remainder.

use super::{Expansion, Frame, Powers};
use crate::numeric::profile::{Fit, Profile, Span};
use crate::numeric::{Interval, Mag};

/// A fit to the bulk reaches this many times as far as the bound on `|s|` does on average.
const BULK: f64 = 1.3;

/// In choosing a fit, the far end of the range counts with this weight.
const FAR: f64 = 0.02;

impl Expansion {
    /// A lower degree is taken if its error is below `enough`. `None` if the range is unbounded.
    pub fn fitted(
        &self,
        profile: &Profile,
        (frame, tables): (&Frame, &Powers),
        enough: f64,
    ) -> Option<Self> {
        let (centre, order) = (self.coefficients[0], frame.order);
        let range = self.range.hull(Interval::point(centre));
        (self.is_finite() && range.width().is_finite()).then_some(())?;
        let span = Span {
            centre,
            bulk: f64::INFINITY,
            range,
        };
        let allowed = enough.max(3.0 * profile.band(centre));
        let mut plain = (1..order.min(4))
            .filter(|&degree| profile.least_error(range, degree) <= allowed)
            .map(|degree| (degree, profile.fit(span, degree, 0)));
        let (fit, powers, next) = match plain.find(|(_, fit)| fit.flat.get() <= allowed) {
            Some((degree, fit)) => (fit, self.powers(frame, tables, degree), None),
            None => {
                let powers = self.powers(frame, tables, order);
                let next = powers[0].product_remainder(&powers[order - 1], frame);
                let mean = next.mean(|_| Mag::ONE);
                let bulk = BULK * mean.get().powf(((order + 1) as f64).recip());
                let whole = Some(profile.fit(span, order, order + 1));
                let part = (range.width() > 2.0 * bulk)
                    .then(|| profile.fit(Span { bulk, ..span }, order, order + 1));
                let far = (range - Interval::point(centre)).mag().pow(order + 1);
                let error = |fit: &Fit| (fit.flat + fit.rising * (mean + far * FAR)).get();
                (
                    whole
                        .into_iter()
                        .chain(part)
                        .min_by(|a, b| error(a).total_cmp(&error(b)))?,
                    powers,
                    Some(next),
                )
            }
        };
        let (coefficients, mut remainder) =
            tables.polynomial(frame, &fit.terms.map(Interval::point), &powers);
        match next {
            Some(next) => remainder.add_multiple(fit.rising, &next),
            None => assert_eq!(fit.rising, Mag::ZERO, "the fit is over the whole range"),
        }

        let fixed = fit.flat.get().min(2.0 * profile.band(centre));
        remainder.fixed += Mag::of(fixed);
        remainder.add_shared(Mag::distance(fit.flat.get(), fixed), self.variations(frame));
        let range = profile.enclose(self.range);
        Some(Self::new(
            frame,
            &tables.support,
            coefficients,
            remainder,
            range,
        ))
        .filter(Self::is_finite)
    }
}
