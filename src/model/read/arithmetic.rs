//! Shorthand for building expressions.

use super::Reader;
use crate::model::graph::Id;
use crate::numeric::{Binary, Constant, Unary};

/// A node, or a number that becomes one.
pub trait Operand {
    fn id(self, reader: &mut Reader) -> Id;
}

impl Operand for Id {
    fn id(self, _: &mut Reader) -> Id {
        self
    }
}

impl<T: Into<Constant>> Operand for T {
    fn id(self, reader: &mut Reader) -> Id {
        reader.graph.constant(self)
    }
}

impl Reader<'_> {
    pub fn apply(&mut self, op: Unary, a: impl Operand) -> Id {
        let a = a.id(self);
        self.graph.unary(op, a)
    }

    pub fn combine(&mut self, op: Binary, a: impl Operand, b: impl Operand) -> Id {
        let (a, b) = (a.id(self), b.id(self));
        self.graph.binary(op, a, b)
    }

    pub fn add(&mut self, a: impl Operand, b: impl Operand) -> Id {
        self.combine(Binary::Add, a, b)
    }

    pub fn sub(&mut self, a: impl Operand, b: impl Operand) -> Id {
        self.combine(Binary::Sub, a, b)
    }

    pub fn mul(&mut self, a: impl Operand, b: impl Operand) -> Id {
        self.combine(Binary::Mul, a, b)
    }

    pub fn div(&mut self, a: impl Operand, b: impl Operand) -> Id {
        self.combine(Binary::Div, a, b)
    }

    /// NaN unless it is a constant. Not for bounds.
    pub fn estimate(&self, id: Id) -> f64 {
        self.graph
            .as_constant(id)
            .map_or(f64::NAN, Constant::estimate)
    }
}
