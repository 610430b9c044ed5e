//! Shares work among rivals. Each is judged against what the others had reached with the same
//! work, so that an early lead does not feed itself.

use super::Plan;
use crate::certify::{Halt, Round};

/// A width below this share of the smaller mass is down to rounding.
const ROUNDING_SHARE: f64 = 1e-9;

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

fn width_after(plan: &Plan, work: u64) -> f64 {
    let Record { marks, .. } = &plan.record;
    if plan.record.work <= work {
        return plan.enclosure.width();
    }
    let reached = marks.iter().take_while(|mark| mark.0 <= work);
    reached.last().map_or(1.0, |mark| mark.1)
}

pub fn refine(rivals: &mut [Plan], round: &mut Round) -> Option<Halt> {
    let narrowest_after = |work: u64| {
        let widths = rivals.iter().map(|rival| width_after(rival, work));
        widths.fold(1.0, f64::min)
    };
    let charge = |rival: &Plan| {
        let work = rival.record.work + rival.next_work();
        // The best gets more work than a rival by the square of their widths' ratio, within limits.
        let lag = rival.enclosure.width() / narrowest_after(work);
        let share = if lag > 1.0 {
            lag.powi(2).clamp(2.0, round.settings.tuning.leader_share)
        } else {
            1.0
        };
        share * rival.record.handicap * work as f64
    };
    let live = (rivals.iter().enumerate()).filter(|(_, rival)| rival.halt.is_none());
    let charges = live.map(|(index, rival)| (index, charge(rival)));
    if let Some((next, _)) = charges.min_by(|a, b| a.1.total_cmp(&b.1)) {
        rivals[next].refine(round);
    }
    // Once one has met the limit of doubles, no other can pass it.
    let widths = rivals.iter().map(|rival| rival.enclosure.width());
    let narrowest = widths.fold(1.0, f64::min);
    let is_final = |rival: &Plan| {
        let rounding = (ROUNDING_SHARE * rival.enclosure.rarer()).max(1e-290);
        rival.halt == Some(Halt::Stalled) && rival.enclosure.width() <= narrowest.min(rounding)
    };
    if rivals.iter().any(is_final) {
        return Some(Halt::Stalled);
    }
    let halts = rivals.iter().map(Plan::halt).collect::<Option<Vec<_>>>()?;
    halts.into_iter().max()
}
