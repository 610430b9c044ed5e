//! Which of the three masses of a conditional probability to work on, and how.

use crate::numeric::Interval;

/// A first round costs about this.
const FIRST_WORK: f64 = 1e5;
/// A piece is left alone once it causes less than this share of the width.
const NEGLIGIBLE: f64 = 1e-3;
/// The outcome that seems the likelier gets this share of the other's turns, in case it is the easier.
const LIKELIER_SHARE: f64 = 0.02;

/// Where variables can be exchanged, the work on them as they are counts this many times.
pub const UNEXCHANGED: f64 = 2.0;

/// With few variables a weighted paving nearly always wins, and with each further one it is less likely to.
pub fn handicap_of_paving(variables: usize) -> f64 {
    [0.1, 0.1, 0.1, 0.1, 0.25, 1.0]
        .get(variables)
        .copied()
        .unwrap_or(4.0)
}

pub struct Piece {
    /// From all three pieces.
    pub mass: Interval,
    /// Of its own enclosure.
    pub width: f64,
    /// `None` once it has halted.
    pub work: Option<u64>,
}

/// Of the masses on which the formula holds and fails, and their sum: the one whose next round should narrow the
/// ratio most for its work. `None` if none can.
pub fn next(pieces: [Piece; 3]) -> Option<usize> {
    let [holds, fails, sum] = &pieces;
    // A violation is taken to be rare until it is shown not to be.
    let rarer =
        usize::from(fails.mass.lo <= 0.6 * sum.mass.hi && holds.mass.hi >= 0.5 * sum.mass.lo);
    let share = (pieces[rarer].mass.hi / sum.mass.hi).min(1.0);
    let doubt = |place: usize| {
        let width = pieces[place].width.min(sum.mass.hi);
        match place {
            _ if sum.mass.lo <= 0.0 => [LIKELIER_SHARE, 0.5, 1.0][place] * width,
            2 => share * width.min(sum.mass.width()),
            _ if place == rarer => width.min(pieces[place].mass.width()),
            // With the sum, it is then the only way to the rarer one.
            _ if pieces[rarer].work.is_none() => width
                .min(pieces[rarer].mass.width())
                .max(share * width.min(sum.mass.width())),
            _ => share * width.min(pieces[place].mass.width()),
        }
    };
    let total = doubt(rarer) + doubt(2);
    let gain = |place: usize| {
        let is_spare = place == 1 - rarer && sum.work.is_some() && pieces[rarer].work.is_some();
        let factor = if is_spare { LIKELIER_SHARE } else { 1.0 };
        let is_of_use = doubt(place) > NEGLIGIBLE * total;
        let work = pieces[place].work.filter(|_| is_of_use)?;
        Some((place, factor * doubt(place) / (work as f64 + FIRST_WORK)))
    };
    Some(
        (0..3)
            .filter_map(gain)
            .max_by(|a, b| a.1.total_cmp(&b.1))?
            .0,
    )
}
