//! A tape rearranged for samples. Whatever chance does not enter is one scalar, and adding or
//! multiplying by a scalar costs no step: it is left to whichever step reads the value. A whole
//! sum of products is one step, whose running total never goes to memory.

use std::sync::Arc;

use super::scalars::{ONE, Scalars, ZERO};
use crate::numeric::{Binary, Interval, Unary};
use crate::tape::{Gate, Op, Tape};

/// `scale·register + shift`, by their places. Register 0 holds zeros, as scalar 0 does.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct View {
    pub register: usize,
    pub scale: usize,
    pub shift: usize,
}

impl View {
    fn scalar(shift: usize) -> Self {
        Self {
            register: ZERO,
            scale: ZERO,
            shift,
        }
    }

    /// Without its shift, as a term of a sum.
    fn term(self) -> Product {
        let unshifted = Self {
            shift: ZERO,
            ..self
        };
        [unshifted, Self::scalar(ONE)]
    }
}

type Product = [View; 2];

/// Squares have a loop of their own, which reads each factor once.
#[derive(Debug)]
pub struct Terms {
    pub squares: Vec<View>,
    pub products: Vec<Product>,
}

impl From<Vec<Product>> for Terms {
    fn from(mut products: Vec<Product>) -> Self {
        let squares = products.extract_if(.., |[a, b]| a == b);
        let squares = squares.map(|[a, _]| a).collect();
        Self { squares, products }
    }
}

/// What fills the register of the same place.
#[derive(Debug)]
pub enum Step {
    Zeros,
    Variable(usize),
    Pick(usize, Arc<[Interval]>),
    Sum(Terms),
    Unary(Unary, View),
    Binary(Binary, View, View),
}

/// A value that further terms may still join: a view, plus products that have no register yet.
struct OpenSum {
    view: View,
    products: Vec<Product>,
}

impl OpenSum {
    fn of_product(product: Product) -> Self {
        Self {
            view: View::scalar(ZERO),
            products: vec![product],
        }
    }

    fn is_scalar(&self) -> bool {
        self.view.register == ZERO && self.products.is_empty()
    }

    /// Only a value with a single reader is left open, so that reader may have its products.
    fn take(&mut self) -> Self {
        Self {
            view: self.view,
            products: std::mem::take(&mut self.products),
        }
    }
}

impl From<View> for OpenSum {
    fn from(view: View) -> Self {
        Self {
            view,
            products: Vec::new(),
        }
    }
}

#[derive(Debug)]
pub struct Program {
    pub scalars: Scalars,
    pub steps: Vec<Step>,
    pub comparisons: Vec<View>,
    /// The gates that are not literals.
    pub junctions: Vec<usize>,
    /// The steps that a parameter reaches, which alone carry a derivative.
    pub movable_steps: Vec<bool>,
}

impl Program {
    pub fn new(tape: &Tape) -> Self {
        let gates = tape.logic.gates();
        let is_junction = |&gate: &usize| !matches!(gates[gate], Gate::Literal { .. });
        let mut program = Self {
            junctions: (0..gates.len()).filter(is_junction).collect(),
            scalars: Scalars::new(),
            steps: vec![Step::Zeros],
            comparisons: Vec::new(),
            movable_steps: vec![false],
        };
        let compared = || tape.comparisons.iter().map(|each| each.step);
        let mut readers = vec![0; tape.ops.len()];
        for step in tape.ops.iter().flat_map(Op::operands).chain(compared()) {
            readers[step] += 1;
        }
        let (mut values, mut is_continuous) = (Vec::<OpenSum>::new(), Vec::new());
        for (op, readers) in tape.ops.iter().zip(readers) {
            let has_density = op.operands().any(|step| is_continuous[step]);
            is_continuous.push(has_density || matches!(op, Op::Variable(_)));
            // Rearranging rounds differently, which would break the ties of discrete values.
            let value = match *op {
                Op::Unary(op, a) if has_density => program.unary(op, values[a].take()),
                Op::Binary(op, a, b) if has_density => {
                    program.binary(op, values[a].take(), values[b].take())
                }
                _ => program.as_written(op, |step| values[step].view).into(),
            };
            values.push(if readers > 1 {
                program.closed(value).into()
            } else {
                value
            });
        }
        program.comparisons = compared()
            .map(|step| program.closed(values[step].take()))
            .collect();
        program
    }

    fn as_written(&mut self, op: &Op, view: impl Fn(usize) -> View) -> View {
        let is_random = op.operands().any(|step| view(step).register != ZERO);
        let scalar = match *op {
            Op::Variable(index) => return self.step(Step::Variable(index)),
            Op::Pick(index, ref table) => return self.step(Step::Pick(index, table.clone())),
            Op::Unary(op, a) if is_random => return self.step(Step::Unary(op, view(a))),
            Op::Binary(op, a, b) if is_random => {
                return self.step(Step::Binary(op, view(a), view(b)));
            }
            Op::Unary(op, a) => Op::Unary(op, view(a).shift),
            Op::Binary(op, a, b) => Op::Binary(op, view(a).shift, view(b).shift),
            _ => op.clone(),
        };
        View::scalar(self.scalars.push(scalar))
    }

    fn unary(&mut self, op: Unary, a: OpenSum) -> OpenSum {
        if op == Unary::Neg {
            return self.scaled(a, |scalars, by| scalars.combined(Binary::Sub, ZERO, by));
        }
        let a = self.closed(a);
        match op {
            Unary::Powi(2) => OpenSum::of_product([a, a]),
            _ => self.step(Step::Unary(op, a)).into(),
        }
    }

    fn binary(&mut self, op: Binary, a: OpenSum, b: OpenSum) -> OpenSum {
        match op {
            Binary::Add => self.added(a, b),
            Binary::Sub => {
                let negated = self.unary(Unary::Neg, b);
                self.added(a, negated)
            }
            Binary::Mul | Binary::Div if b.is_scalar() => {
                self.scaled(a, |scalars, by| scalars.combined(op, by, b.view.shift))
            }
            Binary::Mul if a.is_scalar() => self.binary(op, b, a),
            Binary::Mul => OpenSum::of_product([self.closed(a), self.closed(b)]),
            _ => {
                let step = Step::Binary(op, self.closed(a), self.closed(b));
                self.step(step).into()
            }
        }
    }

    fn added(&mut self, a: OpenSum, b: OpenSum) -> OpenSum {
        let (mut sum, other) = if a.products.len() < b.products.len() {
            (b, a)
        } else {
            (a, b)
        };
        let (own, added) = (sum.view.shift, other.view.shift);
        let shift = self.scalars.combined(Binary::Add, own, added);
        sum.products.extend(other.products);
        if sum.view.register == ZERO {
            sum.view = other.view;
        } else if other.view.register != ZERO {
            sum.products.push(other.view.term());
        }
        sum.view.shift = shift;
        sum
    }

    /// `scale` is linear, and takes the place of a scalar to that of its multiple.
    fn scaled(
        &mut self,
        mut sum: OpenSum,
        scale: impl Fn(&mut Scalars, usize) -> usize,
    ) -> OpenSum {
        // Scaling term by term would make a nest of sums cost the square of its depth.
        if sum.products.len() > 1 {
            sum = self.closed(sum).into();
        }
        let factors = sum.products.iter_mut().map(|[first, _]| first);
        for view in factors.chain([&mut sum.view]) {
            view.scale = scale(&mut self.scalars, view.scale);
            view.shift = scale(&mut self.scalars, view.shift);
        }
        sum
    }

    fn closed(&mut self, OpenSum { view, mut products }: OpenSum) -> View {
        if products.is_empty() {
            return view;
        }
        products.extend((view.register != ZERO).then(|| view.term()));
        View {
            shift: view.shift,
            ..self.step(Step::Sum(products.into()))
        }
    }

    fn step(&mut self, step: Step) -> View {
        self.movable_steps.push(match step {
            Step::Sum(ref terms) => {
                let mut factors = terms.products.iter().flatten().chain(&terms.squares);
                factors.any(|&a| self.is_movable(a))
            }
            Step::Unary(_, a) => self.is_movable(a),
            Step::Binary(_, a, b) => self.is_movable(a) || self.is_movable(b),
            _ => false,
        });
        self.steps.push(step);
        View {
            register: self.steps.len() - 1,
            scale: ONE,
            shift: ZERO,
        }
    }

    pub fn is_movable(&self, view: View) -> bool {
        self.movable_steps[view.register]
            || self.scalars.is_movable[view.scale]
            || self.scalars.is_movable[view.shift]
    }
}
