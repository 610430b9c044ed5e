//! Shares work among rivals. Each is judged against what the others had reached with the same
//! work, so that an early lead does not feed itself.

use super::Tuning;

const LEAST_GAIN: f64 = 1.5;
/// Before this much work, a slow start says little.
const EARLY_WORK: u64 = 300_000_000;

/// The work that a plan has had, and what it made of it.
pub struct Record {
    pub handicap: f64,
    pub work: u64,
    /// The work and the width, each time that the work had grown by a quarter.
    marks: Vec<(u64, f64)>,
}

impl Default for Record {
    fn default() -> Self {
        Self {
            handicap: 1.0,
            work: 0,
            marks: Vec::new(),
        }
    }
}

impl Record {
    pub fn add(&mut self, work: u64, width: f64) {
        self.work += work;
        if (self.marks.last()).is_none_or(|&(before, _)| self.work > before + before / 4) {
            self.marks.push((self.work, width));
        }
    }
}

pub struct Rival<'a> {
    pub record: &'a Record,
    pub width: f64,
    /// `None` once it has halted.
    pub next_work: Option<u64>,
}

impl Rival<'_> {
    fn width_after(&self, work: u64) -> f64 {
        if self.record.work <= work {
            return self.width;
        }
        let reached = self.record.marks.iter().take_while(|mark| mark.0 <= work);
        reached.last().map_or(1.0, |mark| mark.1)
    }

    /// Whether the last three quarters of its work have narrowed it much. If not, its lead will not last.
    fn is_gaining(&self) -> bool {
        self.record.work < EARLY_WORK
            || self.width_after(self.record.work / 4) > LEAST_GAIN * self.width
    }
}

/// Whose turn it is.
pub fn next(rivals: &[Rival], tuning: &Tuning) -> Option<usize> {
    let leaders = Vec::from_iter(rivals.iter().filter(|rival| rival.is_gaining()));
    let charge = |(index, rival): (usize, &Rival)| {
        let work = rival.record.work + rival.next_work?;
        let widths = leaders.iter().map(|rival| rival.width_after(work));
        // The best gets more work than a rival by the square of their widths' ratio, within limits.
        let lag = rival.width / widths.fold(1.0, f64::min);
        let share = if lag > 1.0 {
            lag.powi(2).clamp(2.0, tuning.leader_share)
        } else {
            1.0
        };
        Some((index, share * rival.record.handicap * work as f64))
    };
    let charges = rivals.iter().enumerate().filter_map(charge);
    Some(charges.min_by(|a, b| a.1.total_cmp(&b.1))?.0)
}
