//! Terms that can lie dormant: over most of the domain they have no effect that a search could see.

use super::{Comparison, Gate, Logic, Op, Tape};
use crate::numeric::{Binary, Unary};

/// What must happen to a value for its term to take effect.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Waking {
    Rise,
    Fall,
    Vanish,
}

impl Tape {
    /// The steps that a parameter moves and that are exponents, divisors, or sides of a `min` or
    /// a `max`.
    pub fn dormant_steps(&self) -> Vec<(usize, Waking)> {
        let (mut is_movable, mut found) = (Vec::new(), Vec::new());
        for op in &self.ops {
            let has_movable = op.operands().any(|step| is_movable[step]);
            is_movable.push(has_movable || matches!(op, Op::Parameter(_)));
            match *op {
                Op::Unary(Unary::Exp, a) => found.push((a, Waking::Rise)),
                Op::Binary(Binary::Max, a, b) => found.extend([a, b].map(|x| (x, Waking::Rise))),
                Op::Binary(Binary::Min, a, b) => found.extend([a, b].map(|x| (x, Waking::Fall))),
                Op::Unary(Unary::Powi(..0), a) | Op::Binary(Binary::Div, _, a) => {
                    found.push((a, Waking::Vanish))
                }
                Op::Binary(Binary::Pow, a, b) => match (&self.ops[a], &self.ops[b]) {
                    (_, Op::Constant(power)) if power.hi < 0.0 => found.push((a, Waking::Vanish)),
                    (Op::Constant(base), _) if base.hi < 1.0 => found.push((b, Waking::Fall)),
                    _ => found.push((b, Waking::Rise)),
                },
                _ => {}
            }
        }
        found.retain(|&(step, _)| is_movable[step]);
        found.sort_unstable();
        found.dedup();
        found
    }

    /// The tape whose one comparison is of this step's value.
    #[must_use]
    pub fn up_to(&self, step: usize) -> Self {
        let comparison = Comparison {
            step,
            strict: true,
            id: 0,
            is_random: false,
        };
        let logic = Logic::new(vec![Gate::Literal {
            comparison: 0,
            negated: false,
        }]);
        Self::new(self.ops[..=step].to_vec(), vec![comparison], logic).shortened(|_, _| None)
    }
}
