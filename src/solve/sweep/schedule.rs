//! Which points of a sweep get work next, and how much.
//!
//! Every point has a rough turn first, the anchors before their neighbours. After that each turn
//! goes to the widest of those that have had the fewest, for an even share of the time that is left.
//! A turn starts from nothing but hints, so the schedule holds no more than a few numbers a point.

use serde::{Deserialize, Serialize};

use super::batch::{BATCH_SECONDS, Batch, Detail, Turn, Visit};
use super::summary::{Gist, summary};
use super::{Hints, Layout};
use crate::solve::{Solution, StopReason, best};

const MOST_IN_BATCH: usize = 256;
/// The share of the time that is left which the rough turns may take.
const ROUGH_SHARE: f64 = 0.5;
/// The most seconds of a point's second turn, and how that grows with each further one.
const LONGEST_SECOND_TURN: f64 = 4.0;
const LONGEST_GROWTH: f64 = 8.0;
/// A turn repeats the work of the one before, so it should be this many times as long, and is of no
/// use unless it is the second.
const GROWTH: [f64; 2] = [3.0, 1.25];

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct PointState {
    /// `None` until it has a result.
    gist: Option<Gist>,
    turns: u32,
    /// Of its last turn.
    seconds: f64,
    /// From its rough turn.
    hints: Hints,
}

impl PointState {
    fn is_finished(&self) -> bool {
        (self.gist.as_ref()).is_some_and(|gist| gist.stop_reason.is_some())
    }

    fn needs_rough_turn(&self) -> bool {
        self.turns == 0 && !self.is_finished()
    }

    fn width(&self) -> [f64; 2] {
        self.gist.as_ref().map_or([f64::INFINITY; 2], Gist::width)
    }
}

/// Two results of a point cannot both be true.
pub struct Contradiction;

#[derive(Debug)]
pub struct Schedule {
    pub layout: Layout,
    pub points: Vec<PointState>,
    /// By point: whether a batch has it.
    is_out: Vec<bool>,
    anchors: Vec<usize>,
    /// Of the rough turns.
    order: Vec<usize>,
    /// The seconds that a turn has taken of late.
    pace: f64,
}

impl Schedule {
    pub fn new(layout: Layout) -> Self {
        let count = layout.grid.points();
        let anchors = Vec::from_iter((0..count).map(|point| layout.anchor_of(point)));
        let mut order = layout.grid.coarse_to_fine();
        order.sort_by_key(|&point| anchors[point] != point);
        Self {
            layout,
            points: vec![PointState::default(); count],
            is_out: vec![false; count],
            anchors,
            order,
            pace: BATCH_SECONDS,
        }
    }

    pub fn set_out(&mut self, points: impl IntoIterator<Item = usize>, is_out: bool) {
        points
            .into_iter()
            .for_each(|point| self.is_out[point] = is_out);
    }

    /// The points that may have a turn now, the most pressing first.
    pub fn due(&self, seconds: f64) -> Vec<usize> {
        let left = self.layout.time_limit - seconds;
        if left <= 0.0 {
            return Vec::new();
        }
        let waiting = || {
            self.order
                .iter()
                .copied()
                .filter(|&point| !self.is_out[point])
        };
        let needs_rough_turn = |point: usize| self.points[point].needs_rough_turn();
        if waiting().any(needs_rough_turn) {
            let is_ready = |point, anchor| anchor == point || !needs_rough_turn(anchor);
            let is_due =
                |&point: &usize| needs_rough_turn(point) && is_ready(point, self.anchors[point]);
            return waiting().filter(is_due).collect();
        }
        if self.layout.detail == Detail::Sketch {
            return Vec::new();
        }
        let may_gain =
            |state: &PointState| !state.is_finished() && GROWTH[1] * state.seconds < left;
        let mut due = Vec::from_iter(waiting().filter(|&point| may_gain(&self.points[point])));
        let fewest = due.iter().map(|&point| self.points[point].turns).min();
        due.retain(|&point| Some(self.points[point].turns) == fewest);
        due.sort_by(|&a, &b| {
            let [a, b] = [a, b].map(|point| self.points[point].width());
            b[0].total_cmp(&a[0]).then(b[1].total_cmp(&a[1]))
        });
        due
    }

    /// The next points, after so many seconds, for one of so many batches that run side by side.
    /// They are out until the caller says otherwise.
    pub fn next_batch(&mut self, seconds: f64, lanes: usize) -> Option<Batch> {
        self.batch_of(&self.due(seconds), seconds, lanes)
    }

    /// The same, from some of the points that are [due](Self::due).
    pub fn batch_of(&mut self, due: &[usize], seconds: f64, lanes: usize) -> Option<Batch> {
        let turns = self.points[*due.first()?].turns;
        let is_peer = |state: &&PointState| state.turns == turns && !state.is_finished();
        let unserved = (self.points.iter().zip(&self.is_out))
            .filter(|&(state, &is_out)| is_peer(&state) && !is_out)
            .count();
        let time_left = self.layout.time_limit - seconds;
        let share = time_left / unserved.div_ceil(lanes) as f64;
        // Batches shrink towards the end, so that all lanes end together.
        let count = ((BATCH_SECONDS / self.pace) as usize).clamp(1, MOST_IN_BATCH);
        let count = count.min(due.len().div_ceil(2 * lanes - 1));
        let turns = due[..count].iter().map(|&point| self.turn(point, share));
        let batch = Batch {
            turns: turns.collect(),
            time_left,
            detail: self.layout.detail,
        };
        self.set_out(batch.points(), true);
        Some(batch)
    }

    fn turn(&self, point: usize, share: f64) -> Turn {
        let (state, anchor) = (&self.points[point], self.anchors[point]);
        let seconds = match state.turns {
            0 => ROUGH_SHARE * share,
            turns => {
                let longest = LONGEST_SECOND_TURN * LONGEST_GROWTH.powf(f64::from(turns - 1));
                share.min(longest).max(GROWTH[0] * state.seconds)
            }
        };
        let is_rough = state.turns == 0;
        let (of_anchor, is_first) = (&self.points[anchor].hints, is_rough && anchor == point);
        let hints = Hints {
            design: if is_rough { of_anchor } else { &state.hints }
                .design
                .clone(),
            lessons: (!is_first).then(|| of_anchor.lessons.clone().unwrap_or_default()),
        };
        Turn {
            point,
            at: self.layout.grid.at(point),
            seconds,
            is_rough,
            hints,
        }
    }

    /// Takes in what was proved of a point, and says whether its `result` has changed.
    pub fn learn(
        &mut self,
        visit: &Visit,
        result: &mut Option<Solution>,
    ) -> Result<bool, Contradiction> {
        let (state, stored) = (&mut self.points[visit.point], result.as_ref());
        let Some(new) = &visit.result else {
            return Ok(false);
        };
        if stored.is_some_and(|stored| best::contradict(stored, new)) {
            return Err(Contradiction);
        }
        let merged = match new.stop_reason {
            _ if state.is_finished() => None,
            None | Some(StopReason::Cancelled) => best::improved(stored, new),
            Some(reason) => Some(Solution {
                stop_reason: Some(reason).filter(|&reason| reason != StopReason::TimeLimit),
                ..best::concluded(stored, new)
            }),
        };
        let Some(merged) = merged.filter(|merged| Some(merged) != stored) else {
            return Ok(false);
        };
        state.gist = Some(Gist::of(&merged, &self.layout));
        *result = Some(merged);
        Ok(true)
    }

    /// Counts a turn that has ended, which must be done only once, and after [`Self::learn`].
    pub fn count_turn(&mut self, visit: &Visit) {
        let (point, Some(ending)) = (visit.point, &visit.ending) else {
            return;
        };
        let state = &mut self.points[point];
        if state.turns == 0 && (self.anchors[point] == point || !state.is_finished()) {
            state.hints = ending.hints.clone();
        }
        (state.turns, state.seconds) = (state.turns + 1, ending.seconds);
        self.pace = self.pace.midpoint(ending.seconds).min(2.0 * ending.seconds);
    }

    /// The sweep's own result, without its points. With an `ending`, it is final.
    pub fn summary(&self, seconds: f64, ending: Option<StopReason>) -> Solution {
        let gists = self.points.iter().map(|state| state.gist.as_ref());
        Solution {
            seconds,
            ..summary(&self.layout, gists, ending)
        }
    }

    /// The same, with these points in brief.
    pub fn news<'a>(
        &self,
        seconds: f64,
        changed: impl Iterator<Item = (usize, &'a Solution)>,
    ) -> Solution {
        let brief = |(point, result): (usize, &Solution)| {
            let mut result = result.clone();
            best::leave_out_details(&mut result);
            self.layout.point(point, result)
        };
        Solution {
            sweep: changed.map(brief).collect(),
            ..self.summary(seconds, None)
        }
    }
}
