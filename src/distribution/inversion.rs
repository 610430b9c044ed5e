//! Estimates quantiles of the gamma and beta laws. Not for bounds.
//!
//! In the logarithm of a gamma variable, or the log-odds of a beta, the logarithm of either tail
//! is concave, so Newton's method converges from any start.

use crate::numeric::special::LogTail;

/// Keeps the exponential of the coordinate a normal double.
const REACH: f64 = 680.0;

/// A law at one value of such a coordinate.
pub(super) struct Local {
    pub tail: LogTail,
    pub log_density: f64,
    pub log_density_slope: f64,
}

pub(super) fn logistic(log_odds: f64) -> f64 {
    1.0 / (1.0 + (-log_odds).exp())
}

/// Roughly the logarithm of the gamma quantile that matches a normal score.
pub(super) fn log_gamma_guess(shape: f64, score: f64) -> f64 {
    // Wilson and Hilferty's cube root, continued along its tangent where it nears zero.
    let root = 1.0 - 1.0 / (9.0 * shape) + score / (3.0 * shape.sqrt());
    let safe = root.max(0.2);
    shape.ln() + 3.0 * (safe.ln() + (root - safe) / safe)
}

/// The coordinate that has these tails.
pub(super) fn invert(below: f64, above: f64, guess: f64, law_at: impl Fn(f64) -> Local) -> f64 {
    let is_lower = below < above;
    let target = if is_lower { below } else { above }.ln();
    let sign = if is_lower { 1.0 } else { -1.0 };
    let mut point = guess.clamp(-REACH, REACH);
    let (mut least, mut most) = (-REACH, REACH);
    for _ in 0..100 {
        let local = law_at(point);
        let log_tail = match (local.tail, is_lower) {
            (LogTail::Below(log), true) | (LogTail::Above(log), false) => log.estimate(),
            (LogTail::Below(log) | LogTail::Above(log), _) => (-log.estimate().exp_m1()).ln(),
        };
        let miss = target - log_tail;
        let slope = sign * (local.log_density - log_tail).exp();
        let newton = miss / slope;
        // Halley's correction, within limits, triples the digits at each step.
        let bend = 0.5 * newton * (local.log_density_slope - slope);
        let next = point + newton / (1.0 + bend).clamp(0.5, 2.0);
        if miss.abs() < 1e-5 {
            return next;
        }
        if miss * sign > 0.0 {
            least = point;
        } else {
            most = point;
        }
        if most - least < 1e-12 {
            break;
        }
        // Far from the target, a tail that falls doubly exponentially makes the steps crawl.
        let is_trusted = least < next && next < most && miss < 1e3;
        point = if is_trusted {
            next
        } else {
            0.5 * (least + most)
        };
    }
    point
}
