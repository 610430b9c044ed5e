//! A pattern search for a high value, along one variable at a time. It needs no slopes, so it finds poles, the edges of
//! domains and far plateaus as well as smooth peaks.

use crate::numeric::Interval;

/// The tries along one variable in a row, without a gain and in all.
const MOST_MISSES: usize = 7;
const MOST_TRIES: usize = 150;
/// The sweeps over all variables from one start.
const MOST_SWEEPS: usize = 12;
/// The starts after which it may give up.
const MOST_STARTS: usize = 8;

#[derive(Default)]
pub struct Climb {
    /// Empty until a start has a value.
    point: Vec<f64>,
    value: f64,
    steps: Vec<f64>,
    /// Counts the lines that have been searched from this start.
    line: usize,
    tries: usize,
    misses: usize,
    /// The last line along which it gained.
    gained: usize,
    starts: usize,
}

impl Climb {
    pub fn has_tried_enough(&self) -> bool {
        self.starts > MOST_STARTS
    }

    /// Goes on from the best point of a box.
    pub fn move_to(&mut self, point: Vec<f64>, value: f64, sides: &[Interval]) {
        let step = |side: &Interval| {
            Some(0.25 * side.width())
                .filter(|&step| step > 0.0)
                .map_or(0.25, |step| step.min(1.0))
        };
        *self = Self {
            point,
            value,
            steps: sides.iter().map(step).collect(),
            starts: self.starts,
            ..Self::default()
        };
    }

    /// Each start begins with another variable, since the first may lead far astray.
    fn variable(&self) -> usize {
        let first = (self.starts as f64 * 0.618_034).fract() * self.point.len() as f64;
        (self.line + first as usize) % self.point.len()
    }

    /// The next point to try.
    pub fn next(&mut self, supports: &[Interval]) -> Vec<f64> {
        let count = supports.len();
        if self.line > self.gained + 2 * count || self.line >= MOST_SWEEPS * count {
            self.point.clear();
        }
        if self.point.is_empty() {
            self.starts += 1;
            let near = |support: &Interval| match support.is_bounded() {
                true => *support,
                false => (Interval::point(0.0).clamped(*support) + Interval::symmetric(3.0))
                    .meet(*support),
            };
            let sides = Vec::from_iter(supports.iter().map(near));
            self.move_to(Vec::new(), f64::NEG_INFINITY, &sides);
            let share = |index: usize| {
                (self.starts as f64 * (index as f64 + 2.0).sqrt() * 0.754_877_666).fract()
            };
            return sides
                .iter()
                .enumerate()
                .map(|(index, side)| side.lo + share(index) * side.width())
                .collect();
        }
        let mut moved = self.point.clone();
        moved[self.variable()] += self.steps[self.variable()];
        moved.into_iter().map(|x| x.clamp(-1e150, 1e150)).collect()
    }

    /// Of the point that was really tried, if it has a value.
    pub fn learn(&mut self, found: Option<(Vec<f64>, f64)>) {
        if self.point.is_empty() {
            (self.point, self.value) = found.unwrap_or_default();
            return;
        }
        let variable = self.variable();
        (self.tries, self.misses) = (self.tries + 1, self.misses + 1);
        self.steps[variable] *= match found {
            Some((point, value)) if value > self.value => {
                (self.point, self.value, self.misses, self.gained) = (point, value, 0, self.line);
                3.0
            }
            // A plateau may end further off.
            Some((point, value)) if value == self.value && point != self.point => -2.5,
            _ => -0.4,
        };
        self.steps[variable] = self.steps[variable].clamp(-1e150, 1e150);
        // From every other start the lines are short at first, so that no variable runs far ahead of the rest.
        let sweep = self.line / self.point.len();
        let most = if self.starts.is_multiple_of(2) {
            MOST_TRIES.min(3 << sweep)
        } else {
            MOST_TRIES
        };
        if self.misses >= MOST_MISSES || self.tries >= most {
            (self.line, self.tries, self.misses) = (self.line + 1, 0, 0);
        }
    }
}
