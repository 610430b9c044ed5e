//! Parameters in steps or from a list, by branch and bound on the problem without that rule.

use super::descent::Descent;
use super::space::Space;
use super::{Aim, Candidate, Interrupt, Polisher, Search};
use crate::model::Parameter;

/// The relaxations that are solved for the highest probability.
const MOST_POLISHES: usize = 48;

/// The optimum within narrowed ranges, and its value.
pub type Relaxed = Option<(Vec<f64>, f64)>;

/// The lowest design with allowed values, as the ranges that pin those values, and itself.
/// Depth first and nearer side first, so that one is found early.
pub fn branch_and_bound(
    parameters: &[Parameter],
    start: Vec<f64>,
    most: usize,
    mut relax: impl FnMut(&[Parameter], Vec<f64>) -> Relaxed,
) -> Option<(Vec<Parameter>, Vec<f64>)> {
    let (mut best, mut least) = (None, f64::INFINITY);
    let mut pending = vec![(parameters.to_vec(), start, f64::NEG_INFINITY)];
    for _ in 0..most + 2 * parameters.len() {
        pending.retain(|(.., bound)| *bound < least);
        let Some((ranges, start, _)) = pending.pop() else {
            break;
        };
        let inside =
            (start.iter().zip(&ranges)).map(|(x, range)| x.clamp(range.lowest, range.highest));
        let Some((point, value)) = relax(&ranges, inside.collect()).filter(|found| found.1 < least)
        else {
            continue;
        };
        let is_off = |&axis: &usize| ranges[axis].nearest(point[axis]) != point[axis];
        let Some(axis) = (0..point.len()).find(is_off) else {
            (best, least) = (Some((pinned(ranges, &point), point)), value);
            continue;
        };
        let [below, above] = ranges[axis].allowed.as_ref()?.around(point[axis]);
        let mut halves = [ranges.clone(), ranges];
        (halves[0][axis].highest, halves[1][axis].lowest) = (below, above);
        if point[axis] - below < above - point[axis] {
            halves.reverse();
        }
        pending.extend(halves.map(|half| (half, point.clone(), value)));
    }
    best
}

/// The ranges, with each discrete parameter's closed in on its value.
pub fn pinned(mut ranges: Vec<Parameter>, point: &[f64]) -> Vec<Parameter> {
    for (range, &value) in ranges.iter_mut().zip(point) {
        if range.allowed.is_some() {
            (range.lowest, range.highest) = (value, value);
        }
    }
    ranges
}

impl Search<'_> {
    /// The likeliest design with allowed values near a peak.
    pub fn stepped(&self, peak: Vec<f64>, aim: Aim, interrupt: Interrupt) -> Option<Candidate> {
        let relax = |ranges: &[Parameter], mut point: Vec<f64>| {
            (!interrupt()).then_some(())?;
            let search = self.narrowed(ranges);
            let mut descent = Descent::new(&search, 0, interrupt);
            if descent.is_on_plateau(&point) {
                descent.run(&mut point);
            }
            let mut polisher = Polisher::rough(&search, point);
            polisher.anneal(aim, interrupt);
            Some((polisher.candidate().point, polisher.log_odds()))
        };
        let (ranges, point) =
            branch_and_bound(&self.problem.parameters, peak, MOST_POLISHES, relax)?;
        let search = self.narrowed(&ranges);
        let mut polisher =
            Polisher::fine(&search, Polisher::rough(&search, point).candidate(), aim);
        polisher.anneal(aim, interrupt);
        Some(polisher.rounded(aim, interrupt))
    }

    fn narrowed<'r>(&'r self, ranges: &'r [Parameter]) -> Search<'r> {
        Search {
            space: Space::new(ranges),
            interrupt: self.interrupt,
            ..Search::new(self.problem)
        }
    }
}
