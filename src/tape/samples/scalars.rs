//! The values of a tape that chance does not enter, which all samples share.

use crate::numeric::Binary;
use crate::tape::Op;

/// The places of two constants.
pub const ZERO: usize = 0;
pub const ONE: usize = 1;

#[derive(Debug)]
pub struct Scalars {
    /// By place, with zero for each that a parameter reaches.
    pub fixed: Vec<f64>,
    pub is_movable: Vec<bool>,
    /// Those that a parameter reaches, in order and with their places.
    pub movable: Vec<(usize, Op)>,
}

impl Scalars {
    pub fn new() -> Self {
        Self {
            fixed: vec![0.0, 1.0],
            is_movable: vec![false; 2],
            movable: Vec::new(),
        }
    }

    /// Returns its place.
    pub fn push(&mut self, op: Op) -> usize {
        let place = self.fixed.len();
        let is_movable =
            matches!(op, Op::Parameter(_)) || op.operands().any(|each| self.is_movable[each]);
        self.is_movable.push(is_movable);
        if is_movable {
            self.fixed.push(0.0);
            self.movable.push((place, op));
        } else {
            self.fixed.push(estimate(&op, &self.fixed, &[]));
        }
        place
    }

    pub fn combined(&mut self, op: Binary, a: usize, b: usize) -> usize {
        match (op, a, b) {
            (Binary::Add | Binary::Sub, _, ZERO) | (Binary::Mul | Binary::Div, ZERO, _) => a,
            (Binary::Add, ZERO, _) | (Binary::Mul, ONE, _) => b,
            _ => self.push(Op::Binary(op, a, b)),
        }
    }

    /// Brings a copy of `self.fixed` up to date, adding `lift` where it gives one.
    pub fn update(
        &self,
        values: &mut [f64],
        parameters: &[f64],
        lift: impl Fn(usize, &Op, &[f64]) -> Option<f64>,
    ) {
        for (place, op) in &self.movable {
            // Most are sums, which are spared two indirect jumps.
            values[*place] = if let Op::Binary(Binary::Add, a, b) = *op {
                values[a] + values[b]
            } else {
                let value = estimate(op, values, parameters);
                lift(*place, op, values).map_or(value, |lift| value + lift)
            };
        }
    }
}

#[inline(always)]
fn estimate(op: &Op, values: &[f64], parameters: &[f64]) -> f64 {
    match *op {
        Op::Constant(value) => value.mid(),
        Op::Parameter(index) => parameters[index],
        Op::Unary(op, a) => op.estimate(values[a]),
        Op::Binary(op, a, b) => op.estimate(values[a], values[b]),
        _ => f64::NAN,
    }
}
