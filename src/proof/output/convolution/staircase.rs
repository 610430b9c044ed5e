//! A distribution function that is enclosed by steps.

use crate::budget::tick;
use crate::numeric::Interval;

/// Of a rising function of a number `S`, whose values lie between the first and the last of some knots.
pub struct Staircase {
    /// Encloses the function at each knot. Both ends rise.
    values: Vec<Interval>,
    /// At most the chance that `S` is up to a knot, and at least that it is below the next.
    below: Vec<Interval>,
}

impl Staircase {
    /// The function rises, so each bound holds for the knots on one side of it too.
    pub fn new(mut values: Vec<Interval>, below: Vec<Interval>) -> Self {
        for place in 1..values.len() {
            values[place] = values[place].meet(Interval::new(values[place - 1].lo, f64::INFINITY));
        }
        for place in (1..values.len()).rev() {
            values[place - 1] =
                values[place - 1].meet(Interval::new(f64::NEG_INFINITY, values[place].hi));
        }
        Self { values, below }
    }

    pub fn bytes(&self) -> usize {
        2 * size_of_val(&self.values[..])
    }

    pub fn span(&self) -> Interval {
        self.values[0].hull(self.values[self.values.len() - 1])
    }

    /// Encloses the chance of a value below any threshold in a range, strictly or not.
    pub fn below(&self, threshold: Interval) -> Interval {
        let passed = self.values.partition_point(|value| value.hi < threshold.lo);
        let reached = self
            .values
            .partition_point(|value| value.lo <= threshold.hi);
        let at = |count: usize| {
            count
                .checked_sub(1)
                .map_or(Interval::ZERO, |place| self.below[place])
        };
        Interval::new(at(passed).lo, at(reached).hi)
    }

    /// Encloses the means of `Z` and `Z²`, where `Z` is the value, clamped, less a centre within the clamp. Each is the
    /// mean of a rising function of the part above the centre, and of a falling one of the part below it.
    pub fn clamped(&self, (clamp, centre): (Interval, f64)) -> [Interval; 2] {
        tick(32 * self.values.len());
        let distance = |value: f64| Interval::point(value).clamped(clamp) - Interval::point(centre);
        // For the stochastically least and greatest laws that it allows: the two means, above and below.
        let [least, greatest] = [0, 1].map(|end| {
            let parts = |place: usize| {
                let distance = distance(self.values[place].ends()[end]);
                let [above, below] = [distance, -distance].map(|each| each.max(Interval::ZERO));
                [above, above.square(), below, below.square()]
            };
            let (first, last) = (parts(0), parts(self.values.len() - 1));
            let (mut sums, mut before) = ([first[0], first[1], last[2], last[3]], first);
            for (place, below) in (1..self.values.len()).zip(&self.below) {
                let (own, below) = (parts(place), Interval::point(below.ends()[1 - end]));
                for k in (0..4).filter(|&k| own[k] != before[k]) {
                    sums[k] += if k < 2 {
                        (own[k] - before[k]) * (Interval::ONE - below)
                    } else {
                        (before[k] - own[k]) * below
                    };
                }
                before = own;
            }
            sums
        });
        let [above, above_squared, below, below_squared] =
            std::array::from_fn(|k| least[k].hull(greatest[k]));
        [above - below, above_squared + below_squared]
    }
}
