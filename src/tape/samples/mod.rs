//! Evaluation in plain doubles on batches of samples. Nothing here is rigorous: it serves the
//! search.

pub mod batch;
mod gradient;
mod kinks;
mod program;
mod scalars;

use std::array::from_fn;

use self::batch::{BATCH, Batch, Quad, Register, mask, quad};
use self::gradient::Adjoints;
use self::kinks::Kinks;
pub(super) use self::program::Program;
use self::program::{Step, Terms, View};
use super::{Gate, Op, Tape, Truths};
use crate::budget::tick;
use crate::numeric::{Binary, Unary};

pub struct SampleEvaluator<'a> {
    tape: &'a Tape,
    program: &'a Program,
    values: Values,
    kinks: Kinks,
    adjoints: Adjoints,
    gates: Vec<Truths>,
}

struct Values {
    scalars: Vec<f64>,
    registers: Vec<Register>,
}

impl<'a> SampleEvaluator<'a> {
    pub fn new(tape: &'a Tape) -> Self {
        let program = tape.for_samples.get_or_init(|| Program::new(tape).into());
        Self {
            tape,
            values: Values {
                scalars: program.scalars.fixed.clone(),
                registers: vec![Register::ZEROS],
            },
            program,
            kinks: Kinks::default(),
            adjoints: Adjoints::default(),
            gates: Vec::new(),
        }
    }

    pub fn set_parameters(&mut self, parameters: &[f64]) {
        let (kinks, scalars) = (&self.kinks, &self.program.scalars);
        let lift = |place, op: &Op, values: &[f64]| Some(kinks.rounded(place, op, values)?.lift);
        scalars.update(&mut self.values.scalars, parameters, lift);
    }

    /// Evaluates at the parameters last set, with a batch for each random variable.
    pub fn run(&mut self, samples: &[Batch]) {
        tick(8 * self.program.steps.len());
        let Values { scalars, registers } = &mut self.values;
        // An evaluator that is asked only about parameters never needs these.
        registers.resize(self.program.steps.len(), Register::ZEROS);
        for (place, step) in self.program.steps.iter().enumerate() {
            let (earlier, [Register(out), ..]) = registers.split_at_mut(place) else {
                unreachable!()
            };
            let read = |view: View| read(scalars, earlier, view);
            match *step {
                Step::Zeros => {}
                Step::Variable(index) => *out = samples[index],
                Step::Pick(index, ref table) => {
                    *out = samples[index].map(|y| table[(y as usize).min(table.len() - 1)].mid());
                }
                Step::Sum(ref terms) => sum(terms, scalars, earlier, out),
                Step::Unary(op, a) => unary(op, read(a), out),
                Step::Binary(op, a, b) => binary(op, read(a), read(b), out),
            }
        }
    }

    /// The compared value in the last run.
    #[inline(always)]
    pub fn value(&self, comparison: usize) -> Batch {
        from_fn(self.reader(comparison))
    }

    /// The same, lane by lane.
    #[inline(always)]
    pub fn reader(&self, comparison: usize) -> impl Fn(usize) -> f64 {
        self.values.read(self.program.comparisons[comparison])
    }

    /// The same, times a factor and quad by quad.
    #[inline(always)]
    pub fn quad_reader(&self, comparison: usize, factor: f64) -> impl Fn(usize) -> Quad {
        let (view, Values { scalars, registers }) =
            (self.program.comparisons[comparison], &self.values);
        let [scale, shift] = [view.scale, view.shift].map(|at| Quad::splat(factor * scalars[at]));
        let Register(values) = &registers[view.register];
        move |index| quad(values, index).mul_add(scale, shift)
    }

    /// The samples of the last run on which a comparison holds.
    #[inline(always)]
    pub fn holding(&self, comparison: usize) -> u32 {
        let is_strict = self.tape.comparisons[comparison].strict;
        let least = Quad::splat(if is_strict { 0f64.next_up() } else { 0.0 });
        let values = self.quad_reader(comparison, 1.0);
        mask(|quad| values(quad).simd_ge(least))
    }

    /// For each gate, the samples of the last run on which it holds. The formula is the last.
    pub fn truths(&mut self) -> &[Truths] {
        let mut gates = std::mem::take(&mut self.gates);
        let truth = |comparison| Truths::exactly(self.holding(comparison));
        self.tape.logic.evaluate(&mut gates, truth);
        self.gates = gates;
        &self.gates
    }

    /// The samples of the last run on which the formula holds. Unlike [`Self::truths`], it looks at
    /// no more of a gate's inputs than settle it.
    pub fn holds(&mut self) -> u32 {
        let gates = self.tape.logic.gates();
        self.gates.resize(gates.len(), Truths::UNKNOWN);
        for &index in &self.program.junctions {
            let is_any = matches!(gates[index], Gate::Any(_));
            let flip = if is_any { u32::MAX } else { 0 };
            let mut open = u32::MAX;
            for &input in gates[index].inputs() {
                open &= self.truth_of(input) ^ flip;
                if open == 0 {
                    break;
                }
            }
            self.gates[index] = Truths::exactly(open ^ flip);
        }
        self.truth_of(gates.len() - 1)
    }

    /// Of a literal, or of a junction that has been evaluated.
    #[inline(always)]
    fn truth_of(&self, gate: usize) -> u32 {
        match self.tape.logic.gates()[gate] {
            Gate::Literal {
                comparison,
                negated,
            } => self.holding(comparison) ^ if negated { u32::MAX } else { 0 },
            _ => self.gates[gate].certainly,
        }
    }
}

impl Values {
    #[inline(always)]
    fn read(&self, view: View) -> impl Fn(usize) -> f64 {
        read(&self.scalars, &self.registers, view)
    }
}

#[inline(always)]
fn read<'a>(
    scalars: &[f64],
    registers: &'a [Register],
    view: View,
) -> impl Fn(usize) -> f64 + use<'a> {
    let (scale, shift) = (scalars[view.scale], scalars[view.shift]);
    let Register(values) = &registers[view.register];
    move |lane| scale.mul_add(values[lane], shift)
}

#[inline(always)]
fn fill(out: &mut Batch, value: impl Fn(usize) -> f64) {
    *out = from_fn(value);
}

/// Each product is rounded, since a fused one would break ties such as `abs(y)*w >= y*w`.
#[inline(always)]
fn sum(terms: &Terms, scalars: &[f64], registers: &[Register], out: &mut Batch) {
    let mut total = [0.0; BATCH];
    for &a in &terms.squares {
        let x = read(scalars, registers, a);
        total = from_fn(|lane| total[lane] + x(lane) * x(lane));
    }
    for &[a, b] in &terms.products {
        let (x, y) = (read(scalars, registers, a), read(scalars, registers, b));
        total = from_fn(|lane| total[lane] + x(lane) * y(lane));
    }
    *out = total;
}

// Naming the operation in each arm compiles a vector loop for it.
#[inline(never)]
fn unary(op: Unary, a: impl Fn(usize) -> f64, out: &mut Batch) {
    match op {
        Unary::Sqrt => fill(out, |i| Unary::Sqrt.estimate(a(i))),
        Unary::Abs => fill(out, |i| Unary::Abs.estimate(a(i))),
        Unary::Rising(function) => *out = function.estimate(from_fn(a)),
        _ => fill(out, |i| op.estimate(a(i))),
    }
}

#[inline(never)]
fn binary(op: Binary, a: impl Fn(usize) -> f64, b: impl Fn(usize) -> f64, out: &mut Batch) {
    match op {
        Binary::Add => fill(out, |i| Binary::Add.estimate(a(i), b(i))),
        Binary::Mul => fill(out, |i| Binary::Mul.estimate(a(i), b(i))),
        Binary::Div => fill(out, |i| Binary::Div.estimate(a(i), b(i))),
        _ => fill(out, |i| op.estimate(a(i), b(i))),
    }
}
