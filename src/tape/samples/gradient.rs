//! The derivative of a run along the parameters, in reverse mode.

use std::array::from_fn;

use super::batch::{BATCH, Batch, Register, sum_lanes};
use super::program::{Program, Step, View};
use super::{SampleEvaluator, Values};
use crate::tape::Op;

#[derive(Default)]
pub struct Adjoints {
    scalars: Vec<f64>,
    registers: Vec<Register>,
    /// Most comparisons do not bind, so most registers get nothing.
    is_reached: Vec<bool>,
}

impl SampleEvaluator<'_> {
    /// Adds to `gradient` the derivative of the sum of the compared values of the last run, each
    /// times its weight. Samples on which the derivative is not finite add nothing.
    pub fn add_gradient(&mut self, weights: &[Batch], gradient: &mut [f64]) {
        let (program, values, adjoints) = (self.program, &self.values, &mut self.adjoints);
        adjoints.reset(program, values);
        for (&view, weight) in program.comparisons.iter().zip(weights) {
            if weight.iter().fold(false, |any, &each| any | (each != 0.0)) {
                adjoints.pass(program, values, view, |i| weight[i]);
            }
        }
        for (place, step) in program.steps.iter().enumerate().rev() {
            if adjoints.is_reached[place] {
                adjoints.through(program, values, place, step);
            }
        }
        for &(place, ref op) in program.scalars.movable.iter().rev() {
            let (adjoint, scalars) = (adjoints.scalars[place], &values.scalars);
            let mut pass = |to: usize, slope: f64| adjoints.scalars[to] += finite(adjoint * slope);
            match *op {
                _ if adjoint == 0.0 => {}
                _ if let Some(rounded) = self.kinks.rounded(place, op, scalars) => {
                    for (to, slope) in rounded.slopes {
                        pass(to, slope);
                    }
                }
                Op::Parameter(index) => gradient[index] += adjoint,
                Op::Unary(op, a) => pass(a, op.slope(scalars[a], scalars[place])),
                Op::Binary(op, a, b) => {
                    let (left, right) = op.slopes(scalars[a], scalars[b], scalars[place]);
                    pass(a, left);
                    pass(b, right);
                }
                _ => {}
            }
        }
    }
}

impl Adjoints {
    fn reset(&mut self, program: &Program, values: &Values) {
        self.scalars.clear();
        self.scalars.resize(program.scalars.fixed.len(), 0.0);
        self.is_reached.clear();
        self.is_reached.resize(program.steps.len(), false);
        self.registers
            .resize(values.registers.len(), Register::ZEROS);
    }

    /// Hands a step's adjoint on to its operands.
    #[inline(always)]
    fn through(&mut self, program: &Program, values: &Values, place: usize, step: &Step) {
        let (adjoint, value) = (self.registers[place].0, &values.registers[place].0);
        match *step {
            Step::Sum(ref terms) => {
                for &a in &terms.squares {
                    let x = values.read(a);
                    self.pass(program, values, a, |i| adjoint[i] * 2.0 * x(i));
                }
                for &[a, b] in &terms.products {
                    let (x, y) = (values.read(a), values.read(b));
                    self.pass(program, values, a, |i| adjoint[i] * y(i));
                    self.pass(program, values, b, |i| adjoint[i] * x(i));
                }
            }
            Step::Unary(op, a) => {
                let x = values.read(a);
                self.pass(program, values, a, |i| {
                    adjoint[i] * op.slope(x(i), value[i])
                });
            }
            Step::Binary(op, a, b) => {
                let (x, y) = (values.read(a), values.read(b));
                let slopes: [_; BATCH] = from_fn(|i| op.slopes(x(i), y(i), value[i]));
                self.pass(program, values, a, |i| adjoint[i] * slopes[i].0);
                self.pass(program, values, b, |i| adjoint[i] * slopes[i].1);
            }
            _ => {}
        }
    }

    /// Shares out the adjoint of a view among its three parts.
    #[inline(always)]
    fn pass(&mut self, program: &Program, values: &Values, to: View, term: impl Fn(usize) -> f64) {
        if !program.is_movable(to) {
            return;
        }
        let terms: Batch = from_fn(|i| finite(term(i)));
        if program.scalars.is_movable[to.shift] {
            self.scalars[to.shift] += sum_lanes(|i| terms[i]);
        }
        if program.scalars.is_movable[to.scale] {
            let scaled = &values.registers[to.register].0;
            self.scalars[to.scale] += sum_lanes(|i| finite(terms[i] * scaled[i]));
        }
        if program.movable_steps[to.register] {
            let (scale, total) = (values.scalars[to.scale], &mut self.registers[to.register]);
            if !std::mem::replace(&mut self.is_reached[to.register], true) {
                *total = Register::ZEROS;
            }
            (0..BATCH).for_each(|i| total.0[i] += scale * terms[i]);
        }
    }
}

#[inline(always)]
fn finite(x: f64) -> f64 {
    if x.abs() < f64::INFINITY { x } else { 0.0 }
}
