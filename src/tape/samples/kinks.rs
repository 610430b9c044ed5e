//! Rounds off an `abs`, `min` or `max` of parameters alone. Chance smooths the other kinks, but
//! these make ridges, on which a descent finds no direction that leads down.

use super::scalars::Scalars;
use crate::numeric::{Binary, Unary};
use crate::tape::Op;

/// The step of a finite difference, in reaches.
const PROBE: f64 = 1e-4;

#[derive(Default)]
pub struct Kinks {
    /// By place, how far a kink's gap moves within the reaches. Empty if there is none to round.
    spans: Vec<f64>,
    /// The share of its span over which each is rounded.
    pub softness: f64,
}

/// A kink near its corner.
pub struct Rounded {
    /// What rounding adds to its value.
    pub lift: f64,
    /// The place of each operand, and the slope along it.
    pub slopes: [(usize, f64); 2],
}

impl Kinks {
    pub fn measure(scalars: &Scalars, point: &[f64], reaches: &[f64]) -> Self {
        let sharp = Self::default();
        let has_gap = |(_, op): &&(usize, Op)| gap(op, &scalars.fixed).is_some();
        let kinks: Vec<_> = scalars.movable.iter().filter(has_gap).collect();
        if kinks.is_empty() {
            return sharp;
        }
        let (mut here, mut there) = (scalars.fixed.clone(), scalars.fixed.clone());
        scalars.update(&mut here, point, &sharp);
        let (mut spans, mut probe) = (vec![0.0; here.len()], point.to_vec());
        for (axis, reach) in reaches.iter().enumerate() {
            probe[axis] += PROBE * reach;
            scalars.update(&mut there, &probe, &sharp);
            probe[axis] = point[axis];
            for (place, op) in &kinks {
                let moved = gap(op, &there).zip(gap(op, &here));
                let moved = moved.map_or(0.0, |(there, here)| (there - here) / PROBE);
                if moved.is_finite() {
                    spans[*place] = f64::hypot(spans[*place], moved);
                }
            }
        }
        Self {
            spans,
            softness: 0.0,
        }
    }

    /// `None` wherever the operation stays as it is written.
    #[inline(always)]
    pub fn rounded(&self, place: usize, op: &Op, values: &[f64]) -> Option<Rounded> {
        let width = self.softness * self.spans.get(place)?;
        let tilt = gap(op, values)? / width;
        (tilt.abs() < 1.0).then_some(())?;
        let lift = 0.25 * width * (1.0 - tilt.abs()).powi(2);
        let (more, less) = (0.5 + 0.5 * tilt, 0.5 - 0.5 * tilt);
        let (lift, slopes) = match *op {
            Op::Unary(_, a) => (lift, [(a, more), (a, -less)]),
            Op::Binary(Binary::Max, a, b) => (lift, [(a, more), (b, less)]),
            Op::Binary(_, a, b) => (-lift, [(a, less), (b, more)]),
            _ => return None,
        };
        Some(Rounded { lift, slopes })
    }
}

/// The first side of a kink less its second.
#[inline(always)]
fn gap(op: &Op, values: &[f64]) -> Option<f64> {
    match *op {
        Op::Unary(Unary::Abs, a) => Some(2.0 * values[a]),
        Op::Binary(Binary::Min | Binary::Max, a, b) => Some(values[a] - values[b]),
        _ => None,
    }
}
