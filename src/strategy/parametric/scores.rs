//! Where monotony is tried: boxes whose ends lie at whole normal scores.

use crate::distribution::Law;
use crate::numeric::Interval;

/// The windows that are tried in turn.
pub const REACHES: [i8; 5] = [12, 8, 7, 6, 5];
/// A paving's own window, the most variables that it is tried on, and the most boxes that it tries.
pub const PAVED_REACH: i8 = 8;
pub const MOST_PAVED: usize = 24;
pub const MOST_TRIED: usize = 500;
/// With so few variables, a wrong direction may well be confined to outcomes that never fail.
const FEW: usize = 2;
/// A paving goes on until it leaves out this share of what it may.
const WANTED_SHARE: f64 = 1e-3;

/// Where a drift is measured.
const BULK_REACH: i8 = 3;
const BULK_CELLS: usize = 64;
pub const OUTER_CELLS: usize = 12;

/// The scores of both ends, by variable.
pub type ScoreBox = Vec<[i8; 2]>;

pub fn whole(variables: usize, reach: i8) -> ScoreBox {
    vec![[-reach, reach]; variables]
}

fn below(score: i8) -> f64 {
    0.5 * pxfm::f_erfc(-f64::from(score) * std::f64::consts::FRAC_1_SQRT_2)
}

pub fn value_at(law: &Law, score: i8) -> f64 {
    law.window(below(-score.abs())).ends()[usize::from(score > 0)]
}

/// Adjacent sides in rising order: many in a law's bulk, and a few in each tail. None if it has too few values.
pub fn cells(law: &Law) -> Vec<Interval> {
    let [first, low, high, last] =
        [-REACHES[0], -BULK_REACH, BULK_REACH, REACHES[0]].map(|score| value_at(law, score));
    let steps = |from: f64, to: f64, count: usize| {
        (0..count).map(move |step| from + (to - from) * step as f64 / count as f64)
    };
    let ends = steps(first, low, OUTER_CELLS)
        .chain(steps(low, high, BULK_CELLS))
        .chain(steps(high, last, OUTER_CELLS));
    let ends = Vec::from_iter(ends.chain([last]));
    let is_usable = ends.iter().all(|end| end.is_finite()) && ends.is_sorted_by(|a, b| a < b);
    let cells = ends.windows(2).filter(|_| is_usable);
    cells.map(|pair| Interval::new(pair[0], pair[1])).collect()
}

fn mass(scores: &ScoreBox) -> f64 {
    let side = |&[low, high]: &[i8; 2]| {
        if low >= 0 {
            below(-low) - below(-high)
        } else {
            below(high) - below(low)
        }
    };
    scores.iter().map(side).product()
}

/// `leaning` is the doubt that the root falls and that it rises, around the medians.
pub fn is_worth_paving(leaning: [f64; 2], rises: usize, variables: usize) -> bool {
    leaning[rises] == 0.0 || (variables <= FEW && leaning[1 - rises] != 0.0)
}

/// The heaviest box, unless all are light enough together.
pub fn next_to_cut(boxes: &[ScoreBox], most: f64) -> Option<usize> {
    let masses = Vec::from_iter(boxes.iter().map(mass));
    let heaviest = (0..boxes.len()).max_by(|&a, &b| masses[a].total_cmp(&masses[b]));
    heaviest.filter(|_| masses.iter().sum::<f64>() > WANTED_SHARE * most)
}

/// The halves along each side that can be cut.
pub fn cuts(scores: &ScoreBox) -> impl Iterator<Item = [ScoreBox; 2]> {
    let halves = |(axis, &[low, high]): (usize, &[i8; 2])| {
        let at = low.midpoint(high);
        (low < at && at < high).then(|| {
            [[low, at], [at, high]].map(|side| {
                let mut half = scores.clone();
                half[axis] = side;
                half
            })
        })
    };
    scores.iter().enumerate().filter_map(halves)
}

/// A half that is still in doubt counts by its mass, and more the further it is from being shown.
pub fn doubt_left(halves: &[(ScoreBox, f64); 2]) -> f64 {
    let doubtful = halves.iter().filter(|half| half.1 != 0.0);
    doubtful
        .map(|(scores, doubt)| mass(scores) * (0.1 + doubt))
        .sum()
}
