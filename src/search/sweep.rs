//! From one peak to a higher one, a parameter at a time. Where each parameter has several good
//! values, their combinations are far too many for independent starts to find the best.

use super::descent::{Descent, Score};
use super::{Interrupt, Search};

/// The values tried along a parameter.
const STEPS: usize = 48;
/// How many of the peaks among them get a closer look, and in how many steps to each side.
const PEAKS: usize = 4;
const CLOSER_STEPS: i32 = 3;
/// How far a parameter without bounds is swept to each side, in spans.
const UNBOUNDED_SPANS: f64 = 6.0;

impl Search<'_> {
    /// Sets each parameter in turn to its best value anywhere. Each `stream` tries other values,
    /// on other samples.
    pub(super) fn swept(
        &self,
        mut point: Vec<f64>,
        stream: usize,
        interrupt: Interrupt,
    ) -> Vec<f64> {
        let mut descent = Descent::new(self, stream, interrupt);
        descent.measure_in_units_at(&point);
        let offsets = self.sampler.start(stream as u32, point.len());
        for axis in (0..point.len()).take_while(|_| !interrupt()) {
            let present = point[axis];
            let [from, to] = self.space.window(axis, present, UNBOUNDED_SPANS);
            let (step, offset) = ((to - from) / STEPS as f64, offsets[axis]);
            let mut scored = |value: f64| {
                point[axis] = self.space.clamp(axis, value);
                (descent.score(&point), point[axis])
            };
            let along = (0..STEPS).map(|number| scored(from + step * (number as f64 + offset)));
            let mut best = Vec::new();
            for peak in highest_peaks(&along.collect::<Vec<_>>()) {
                let closer =
                    |number: i32| peak + step * f64::from(number) / f64::from(CLOSER_STEPS + 1);
                best.extend((-CLOSER_STEPS..=CLOSER_STEPS).map(closer).map(&mut scored));
            }
            let better = |a: (Score, f64), b: (Score, f64)| if b.0 < a.0 { b } else { a };
            point[axis] = best.into_iter().fold(scored(present), better).1;
        }
        point
    }
}

fn highest_peaks(scan: &[(Score, f64)]) -> Vec<f64> {
    let is_peak = |&(index, &(score, _)): &(usize, &(Score, f64))| {
        let beats_last = index == 0 || score < scan[index - 1].0;
        beats_last && scan.get(index + 1).is_none_or(|next| score <= next.0)
    };
    let mut peaks: Vec<_> = scan.iter().enumerate().filter(is_peak).collect();
    peaks.sort_by_key(|(_, peak)| peak.0);
    peaks.iter().take(PEAKS).map(|(_, peak)| peak.1).collect()
}
