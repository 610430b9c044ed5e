//! Drops the digits of a design that make no difference.

use super::{Aim, Polisher};
use crate::search::{Candidate, Interrupt};

impl Polisher<'_> {
    /// The design with as few digits as cost nothing that matters.
    pub fn rounded(&self, aim: Aim, interrupt: Interrupt) -> Candidate {
        let mut estimator = self.estimator();
        let candidate = self.candidate();
        let slack = 0.3 * aim.precision(candidate.log_odds);
        // What the estimate takes for a gain may be the way back to its own peak.
        let least = if self.is_corrected {
            candidate.log_odds - slack
        } else {
            f64::NEG_INFINITY
        };
        let allowed = least..=(candidate.log_odds + slack).max(aim.good_enough());
        let (space, reaches) = (&self.search.space, &self.scales.reaches);
        let rounded =
            |digits| space.clamped(|axis| round_within(self.point[axis], reaches[axis], digits));
        let choices = (1..13).take_while(|_| candidate.log_odds < f64::INFINITY && !interrupt());
        let point = choices.map(rounded).find(|point| {
            allowed.contains(&estimator.log_odds(point))
                && self.walls.agree_exactly(point, &self.point)
        });
        Candidate {
            point: point.unwrap_or_else(|| self.point.clone()),
            ..candidate
        }
    }
}

/// Rounds to the decimal place that is so many digits below `scale`.
pub fn round_within(value: f64, scale: f64, digits: i32) -> f64 {
    let place = scale.log10().floor().clamp(-280.0, 280.0) as i32 - digits;
    let rounded = format!("{}e{place}", (value / 10f64.powi(place)).round()).parse();
    let rounded = rounded.unwrap_or(value);
    if rounded.is_finite() { rounded } else { value }
}
