//! Which of the three masses of a conditional probability to work on, and how.

use crate::numeric::Interval;

/// A first round costs about this.
const FIRST_WORK: f64 = 1e5;
/// A piece is left alone once it causes less than this share of the width.
const NEGLIGIBLE: f64 = 0.01;
/// The outcome that seems the likelier gets this share of the other's turns, in case it is the easier.
const LIKELIER_SHARE: f64 = 0.02;
/// And this while it may yet be the rarer.
const DOUBTFUL_SHARE: f64 = 0.2;
/// No difference of two masses gets narrower than this share of them.
const ROUNDING: f64 = 1e-9;

/// Where variables can be exchanged, the work on them as they are counts this many times.
pub const UNEXCHANGED: f64 = 2.0;

/// With few variables a weighted paving nearly always wins, and with each further one it is less likely to.
pub fn handicap_of_paving(variables: usize) -> f64 {
    [0.1, 0.1, 0.1, 0.1, 0.5, 16.0]
        .get(variables)
        .copied()
        .unwrap_or(64.0)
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
    let is_rare = |own: &Piece, other: &Piece| {
        own.mass.hi < 0.5 * sum.mass.lo || other.mass.lo > 0.6 * sum.mass.hi
    };
    // A violation is taken to be rare, but only tentatively until that is shown.
    let rarer = usize::from(!is_rare(holds, fails));
    let spare = if rarer == 0 || is_rare(fails, holds) {
        LIKELIER_SHARE
    } else {
        DOUBTFUL_SHARE
    };
    let share = (pieces[rarer].mass.hi / sum.mass.hi).min(1.0);
    let width = |place: usize| pieces[place].width.min(pieces[place].mass.width());
    let is_stuck = pieces[rarer].work.is_none();
    let doubt = |place: usize| match place {
        _ if sum.mass.lo <= 0.0 => [LIKELIER_SHARE, 0.5, 1.0][place] * width(place),
        _ if place == rarer => width(place),
        // With the sum, it is then the only way to the rarer one.
        0 | 1 if is_stuck && width(rarer) > ROUNDING * sum.mass.hi => {
            width(rarer).max(share * width(2))
        }
        _ => share * width(place),
    };
    let total = doubt(rarer) + doubt(2);
    let gain = |place: usize| {
        let is_spare = place == 1 - rarer && sum.work.is_some() && !is_stuck;
        let factor = if is_spare { spare } else { 1.0 };
        let work = pieces[place]
            .work
            .filter(|_| doubt(place) > NEGLIGIBLE * total)?;
        Some((place, factor * doubt(place) / (work as f64 + FIRST_WORK)))
    };
    Some(
        (0..3)
            .filter_map(gain)
            .max_by(|a, b| a.1.total_cmp(&b.1))?
            .0,
    )
}
