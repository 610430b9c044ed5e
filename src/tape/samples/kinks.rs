//! Rounds off an `abs`, `min` or `max` of parameters alone. Chance smooths the other kinks, but
//! these make ridges, on which a descent finds no direction that leads down.

use super::SampleEvaluator;
use super::batch::{BATCH, Batch, sum_lanes};
use super::scalars::Scalars;
use crate::numeric::{Binary, Unary};
use crate::tape::Op;

/// Kinks stay sharp where one probe of each would be more steps than this.
const MOST_STEPS: usize = 1 << 18;
const MOST_PROBES: usize = 6;
/// The most that one probe differs from the last, as a factor.
const MOST_CHANGE: f64 = 1e4;

#[derive(Default)]
pub struct Kinks {
    /// By place, the change in a kink's value that shifts some comparison by about its spread.
    /// Empty if there is none to round.
    spans: Vec<f64>,
    /// In spans: how much rounding changes a kink's value at its corner.
    softness: f64,
}

/// A kink near its corner.
pub struct Rounded {
    /// What rounding adds to its value.
    pub lift: f64,
    /// The place of each operand, and the slope along it.
    pub slopes: [(usize, f64); 2],
}

impl Scalars {
    fn kinks(&self) -> impl Iterator<Item = &(usize, Op)> {
        let is_kink = |(_, op): &&(usize, Op)| gap(op, &self.fixed).is_some();
        self.movable.iter().filter(is_kink)
    }
}

impl SampleEvaluator<'_> {
    pub fn has_kinks(&self) -> bool {
        self.program.scalars.kinks().next().is_some()
    }

    /// Finds the units in which kinks are rounded off. `scales` are the reciprocal spreads of the
    /// comparisons. Parameters must be set afresh after this.
    pub fn measure_kinks(&mut self, point: &[f64], samples: &[Batch], scales: &[f64]) {
        let scalars = &self.program.scalars;
        let kinks: Vec<_> = scalars.kinks().collect();
        self.kinks = Kinks::default();
        if kinks.is_empty() || kinks.len() * self.tape.size() > MOST_STEPS {
            return;
        }
        self.set_parameters(point);
        self.run(samples);
        let before: Vec<Batch> = (0..scales.len()).map(|index| self.value(index)).collect();
        let mut spans = vec![0.0; scalars.fixed.len()];
        for (kink, op) in kinks {
            let is_min = matches!(op, Op::Binary(Binary::Min, ..));
            let sign = if is_min { -1.0 } else { 1.0 };
            spans[*kink] = unit_of(|size| {
                let lift = |place, _: &Op, _: &[f64]| (place == *kink).then_some(sign * size);
                scalars.update(&mut self.values.scalars, point, lift);
                self.run(samples);
                let shift = |index: usize| {
                    let after = self.reader(index);
                    // An undefined value counts as no shift.
                    let change = |lane: usize| (after(lane) - before[index][lane]).abs().max(0.0);
                    scales[index] * sum_lanes(change) / BATCH as f64
                };
                (0..scales.len()).map(shift).fold(0.0, f64::max)
            });
        }
        self.kinks.spans = spans;
    }

    /// For the parameters that are set from now on.
    pub fn soften_kinks(&mut self, softness: f64) {
        self.kinks.softness = softness;
    }
}

/// A size whose effect is about 1, or else the largest with a smaller one. Zero if there is none.
fn unit_of(mut effect_of: impl FnMut(f64) -> f64) -> f64 {
    let (mut size, mut safe) = (1.0, 0.0);
    for _ in 0..MOST_PROBES {
        let effect = effect_of(size);
        if (0.5..=2.0).contains(&effect) {
            return size;
        }
        if effect > 0.0 && effect < 1.0 {
            safe = size.max(safe);
        }
        size /= effect.clamp(MOST_CHANGE.recip(), MOST_CHANGE);
    }
    safe
}

impl Kinks {
    /// `None` wherever the operation stays as it is written.
    #[inline(always)]
    pub fn rounded(&self, place: usize, op: &Op, values: &[f64]) -> Option<Rounded> {
        let at_corner = self.softness * self.spans.get(place)?;
        let tilt = gap(op, values)? / (4.0 * at_corner);
        (tilt.abs() < 1.0).then_some(())?;
        let lift = at_corner * (1.0 - tilt.abs()).powi(2);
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
