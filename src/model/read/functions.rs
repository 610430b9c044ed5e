//! The functions that are built from others.

use super::Reader;
use super::json::Entry;
use crate::model::formula::Call;
use crate::model::graph::Id;
use crate::numeric::{Rising, Unary};

impl Reader<'_> {
    pub fn call(&mut self, entry: &Entry, call: Call, arguments: &[Id]) -> Option<Id> {
        let x = arguments[0];
        Some(match call {
            Call::Log(base) => {
                let [log, unit] = [self.apply(Unary::Log, x), self.apply(Unary::Log, base)];
                self.div(log, unit)
            }
            Call::Mirrored(function) => {
                let negated = self.apply(Unary::Neg, x);
                self.apply(Unary::Rising(function), negated)
            }
            // With `x` just once, intervals see that it is at least 1.
            Call::Cosh => {
                let half = self.div(x, 2);
                let sinh = self.apply(Unary::Rising(Rising::Sinh), half);
                let square = self.mul(sinh, sinh);
                let twice = self.mul(square, 2);
                self.add(1, twice)
            }
            Call::Hypot => {
                self.spend(entry, arguments.len())?;
                let zero = self.graph.constant(0);
                let total = arguments.iter().fold(zero, |sum, &side| {
                    let square = self.mul(side, side);
                    self.add(sum, square)
                });
                self.apply(Unary::Sqrt, total)
            }
            Call::Atan2 => self.atan2(entry, x, arguments[1])?,
            Call::If => self.conditional(entry, x, [arguments[1], arguments[2]])?,
            Call::Count => {
                let mut total = self.graph.constant(0);
                for &formula in arguments {
                    self.spend(entry, 1)?;
                    let one = self.switch(entry, formula)?;
                    total = self.add(total, one);
                }
                total
            }
        })
    }

    /// In four sectors, in each of which the quotient is at most 1 in size. The origin has no angle.
    fn atan2(&mut self, entry: &Entry, y: Id, x: Id) -> Option<Id> {
        let [flat, steep] = [(y, x), (x, y)].map(|(over, under)| {
            let quotient = self.div(over, under);
            self.apply(Unary::Rising(Rising::Atan), quotient)
        });
        let (zero, size) = (self.graph.constant(0), self.apply(Unary::Abs, y));
        let negated = self.apply(Unary::Neg, x);
        let [is_right, is_left] = [x, negated].map(|side| self.less(size, side, true));
        let is_upper = self.less(zero, y, false);
        let opposite = self.apply(Unary::Neg, self.pi);
        let half_turn = self.conditional(entry, is_upper, [self.pi, opposite])?;
        let quarter_turn = self.div(half_turn, 2);
        let others = [self.add(half_turn, flat), self.sub(quarter_turn, steep)];
        let others = self.conditional(entry, is_left, others)?;
        let angle = self.conditional(entry, is_right, [flat, others])?;
        self.angles.push(angle);
        Some(angle)
    }
}
