//! Evaluation in plain doubles on batches of samples. Nothing here is rigorous: it serves the
//! search.

mod gradient;
mod program;
mod scalars;

use std::array::from_fn;

use self::gradient::Adjoints;
pub(super) use self::program::Program;
use self::program::{Product, Step, View};
use super::{Tape, Truths};
use crate::numeric::{Binary, Unary};

pub const BATCH: usize = 32;

/// One number for each sample. NaN stands for an undefined value.
pub type Batch = [f64; BATCH];

/// Aligned, so that no vector load straddles two cache lines.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct Register(pub Batch);

impl Register {
    pub const ZEROS: Self = Self([0.0; BATCH]);
}

pub struct SampleEvaluator<'a> {
    tape: &'a Tape,
    program: &'a Program,
    values: Values,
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
            adjoints: Adjoints::default(),
            gates: Vec::new(),
        }
    }

    pub fn set_parameters(&mut self, parameters: &[f64]) {
        self.program
            .scalars
            .update(&mut self.values.scalars, parameters);
    }

    /// Evaluates at the parameters last set, with a batch for each random variable.
    pub fn run(&mut self, samples: &[Batch]) {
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
                Step::Sum(ref products) => sum(products, scalars, earlier, out),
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

    /// For each gate, the samples of the last run on which it holds. The formula is the last.
    pub fn truths(&mut self) -> &[Truths] {
        self.tape.logic.evaluate(&mut self.gates, |index| {
            let comparison = self.tape.comparisons[index];
            let least = if comparison.strict {
                0f64.next_up()
            } else {
                0.0
            };
            let values: Batch = from_fn(self.values.read(self.program.comparisons[index]));
            Truths::exactly(Truths::mask(&values, |x| x >= least))
        });
        &self.gates
    }

    /// The samples of the last run on which the formula holds.
    pub fn holds(&mut self) -> u32 {
        self.truths().last().map_or(0, |formula| formula.certainly)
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

/// The sum over a batch, in an order that vectorises.
#[inline(always)]
pub fn sum_lanes(term: impl Fn(usize) -> f64) -> f64 {
    let mut parts = [0.0; 8];
    (0..BATCH).for_each(|lane| parts[lane % 8] += term(lane));
    let halves: [f64; 4] = from_fn(|index| parts[index] + parts[index + 4]);
    (halves[0] + halves[2]) + (halves[1] + halves[3])
}

#[inline(always)]
fn fill(out: &mut Batch, value: impl Fn(usize) -> f64) {
    *out = from_fn(value);
}

/// Each product is rounded, since a fused one would break ties such as `abs(y)*w >= y*w`.
#[inline(always)]
fn sum(products: &[Product], scalars: &[f64], registers: &[Register], out: &mut Batch) {
    let mut total = [0.0; BATCH];
    for &[a, b] in products {
        let x = read(scalars, registers, a);
        total = if a == b {
            from_fn(|lane| total[lane] + x(lane) * x(lane))
        } else {
            let y = read(scalars, registers, b);
            from_fn(|lane| total[lane] + x(lane) * y(lane))
        };
    }
    *out = total;
}

// Naming the operation in each arm compiles a vector loop for it.
#[inline(never)]
fn unary(op: Unary, a: impl Fn(usize) -> f64, out: &mut Batch) {
    match op {
        Unary::Sqrt => fill(out, |i| Unary::Sqrt.estimate(a(i))),
        Unary::Abs => fill(out, |i| Unary::Abs.estimate(a(i))),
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
