//! A variable that takes whole numbers, as an axis. Its masses and moments are sums, so a count of
//! thousands of values costs what a continuous variable does.
//!
//! A side holds the values from its lower end up to, but without, its upper end.

use crate::distribution::{Law, Tails};
use crate::numeric::{Constant, Interval, Mag};

#[derive(Debug)]
pub struct Counted {
    /// In rising order.
    values: Vec<f64>,
    /// Before each value, and after the last.
    edges: Vec<Tails>,
}

impl Counted {
    /// Without about `tail` at each end, and with the mass left out. `None` unless the rest are whole numbers
    /// in rising order.
    pub fn new(law: &Law, table: &[Constant], tail: f64) -> Option<(Self, Mag)> {
        let edges = Vec::from_iter((0..=table.len()).map(|edge| law.tails(edge as f64)));
        // A far tail is one outcome with a range of values.
        let is_vague = |index: usize| table[index].exact().is_none();
        let first = edges
            .iter()
            .rposition(|edge| edge.below.hi <= tail)?
            .max(is_vague(0).into());
        let end = edges
            .iter()
            .position(|edge| edge.above.hi <= tail)?
            .min(table.len() - usize::from(is_vague(table.len() - 1)));
        let values = table
            .get(first..end)?
            .iter()
            .map(|value| value.integer().map(f64::from));
        let values = values
            .collect::<Option<Vec<_>>>()
            .filter(|values| !values.is_empty() && values.is_sorted())?;
        let outside = (edges[first].below + edges[end].above).mag();
        Some((
            Self {
                values,
                edges: edges[first..=end].to_vec(),
            },
            outside,
        ))
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.values[..]) + size_of_val(&self.edges[..])
    }

    pub fn window(&self) -> Interval {
        Interval::new(
            self.values[0] - 0.25,
            self.values[self.values.len() - 1] + 0.25,
        )
    }

    /// Estimates the side that leaves out this mass at each end.
    pub fn middle(&self, tail: f64) -> Interval {
        let inner = &self.edges[1..self.values.len()];
        let ends = [
            inner.partition_point(|edge| edge.below.hi < tail),
            inner.partition_point(|edge| edge.above.lo > tail),
        ];
        Interval::point(self.values[ends[0]]).hull(Interval::point(self.values[ends[1]]))
    }

    fn within(&self, side: Interval) -> [usize; 2] {
        side.ends()
            .map(|end| self.values.partition_point(|&value| value < end))
    }

    /// From the least to the greatest value on a side, if it has any.
    pub fn values(&self, side: Interval) -> Option<Interval> {
        let [first, end] = self.within(side);
        (first < end).then(|| Interval::new(self.values[first], self.values[end - 1]))
    }

    pub fn mass(&self, side: Interval) -> Interval {
        match self.within(side) {
            [first, end] if first < end => self.edges[first].mass_to(self.edges[end]),
            _ => Interval::ZERO,
        }
    }

    /// As [`Law::moments`].
    pub fn moments(&self, side: Interval, moments: &mut [Interval]) {
        moments.fill(Interval::ZERO);
        let ([first, end], (centre, radius)) = (self.within(side), side.centre_and_half_width());
        for index in first..end {
            let t = (Interval::point(self.values[index]) - centre) / radius;
            let mut term = self.edges[index].mass_to(self.edges[index + 1]);
            for moment in moments.iter_mut() {
                *moment += term;
                term = term * t;
            }
        }
    }
}
