//! Taylor models of a tape's comparisons over one box.

use super::{Comparison, Op, Tape, picked};
use crate::budget::tick;
use crate::numeric::taylor::{Basis, Taylor};
use crate::numeric::{Defined, Interval, Mag, Unary};

/// A value that is defined over the whole box.
struct Value {
    /// Decides whether a function is defined, and stands in where a model would be worse.
    plain: Interval,
    model: Taylor,
}

#[derive(Default)]
pub struct ModelEvaluator {
    values: Vec<Option<Value>>,
}

impl ModelEvaluator {
    /// Axis `k` of the models runs from -1 to 1 along the side of `tape.variables[k]`, which must
    /// be bounded.
    pub fn run(&mut self, tape: &Tape, sides: &[Interval], order: usize) {
        tick(64 * tape.ops.len());
        let basis = Basis::get(tape.variables.len(), order);
        let constant = |plain| Value {
            plain,
            model: Taylor::constant(basis, plain),
        };
        // Once a model's error is the larger, keeping its shape would only feed that error.
        let better = |(plain, defined): (Interval, Defined), model: Option<Taylor>| {
            let model = model.filter(|model| {
                model.error().get() < 1e-9f64.mul_add(plain.magnitude(), plain.width())
            });
            (defined == Defined::Everywhere)
                .then(|| model.map_or_else(|| constant(plain), |model| Value { plain, model }))
        };
        self.values.clear();
        for op in &tape.ops {
            let value = |step: usize| self.values[step].as_ref();
            let next = match *op {
                Op::Constant(value) => Some(constant(value)),
                Op::Undefined | Op::Parameter(_) => None,
                Op::Pick(index, ref table) => Some(constant(picked(table, sides[index]))),
                Op::Variable(index) => {
                    let axis = tape.variables.partition_point(|&variable| variable < index);
                    let (centre, half_width) = sides[index].centre_and_half_width();
                    let model = Taylor::along(basis, axis, &[centre, half_width], Mag::ZERO);
                    let plain = sides[index];
                    Some(Value { plain, model })
                }
                Op::Unary(op, a) => value(a).and_then(|a| {
                    // A square's lower end is what rules a box out.
                    let is_plain_enough = op.is_total() && op != Unary::Powi(2);
                    let range = if is_plain_enough { a.plain } else { a.range() };
                    better(op.enclose(range), a.model.unary(op))
                }),
                Op::Binary(op, a, b) => value(a).zip(value(b)).and_then(|(a, b)| {
                    let plain = match op.enclose(a.plain, b.plain) {
                        (_, Defined::Partly) => op.enclose(a.range(), b.range()),
                        plain => plain,
                    };
                    better(plain, a.model.binary(op, &b.model))
                }),
            };
            self.values.push(next);
        }
    }

    /// The last run's model of the compared value, unless that may be undefined or is unbounded.
    pub fn model(&self, comparison: &Comparison) -> Option<&Taylor> {
        let model = &self.values[comparison.step].as_ref()?.model;
        model.is_finite().then_some(model)
    }

    /// Encloses that value, unless it may be undefined.
    pub fn range(&self, comparison: &Comparison) -> Option<Interval> {
        self.values[comparison.step].as_ref().map(Value::range)
    }
}

impl Value {
    fn range(&self) -> Interval {
        self.plain.meet(self.model.range())
    }
}
