//! A first look at a term of noise.

use crate::distribution::Law;
use crate::numeric::{Defined, Interval};
use crate::proof::chain::noise::{FIRST_PARTS, Noise, edges, sides, window};

const MOST_CUTS: usize = 960;

/// Estimates the range of a noise's values, but for tails of this mass.
pub fn survey(noise: &Noise, tail: f64, work: &mut usize) -> Option<Interval> {
    let cut = |law: &Law| edges(law, window(law, tail), FIRST_PARTS / noise.laws.len());
    let first = cut(&noise.laws[0]);
    let second = noise.laws.get(1).map_or(vec![0.0; 2], cut);
    // The grid may be far too large to hold.
    let mut grid = sides(&first)
        .flat_map(|a| sides(&second).map(move |b| [a, b]))
        .rev();
    let mut halves = Vec::new();
    let (mut values, mut hull, mut cuts_left) = (Vec::new(), None::<Interval>, MOST_CUTS);
    while let Some([side, other]) = halves.pop().or_else(|| grid.next()) {
        *work += 100 + noise.function.work();
        let value = noise.function.value(&[side, other], &mut values);
        let range = value.known();
        if range.is_bounded() {
            hull = Some(hull.map_or(range, |hull| hull.hull(range)));
        } else if cuts_left > 0
            && value.defined != Defined::Nowhere
            && noise.laws[0].mass(side).lo > tail
        {
            // Closes in on a pole.
            cuts_left -= 1;
            halves.extend(
                [(side.lo, side.mid()), (side.mid(), side.hi)]
                    .map(|(lo, hi)| [Interval::new(lo, hi), other]),
            );
        }
    }
    hull
}
