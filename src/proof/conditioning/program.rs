//! Nodes of a form as a flat list of steps.

use std::collections::BTreeMap;

use foldhash::HashMap;
use smallvec::SmallVec;

use crate::budget::tick;
use crate::numeric::series::Function;
use crate::numeric::{Binary, Constant, Defined, Interval, Unary};
use crate::proof::form::{Form, Ref, Term};

/// Operands are the positions of earlier steps.
pub enum Step {
    /// By its place among the program's variables.
    Input(usize),
    Linear(Interval, Vec<(usize, Interval)>),
    Product(usize, usize),
    Apply(Function, usize),
    /// Two operands, and their difference.
    Max(usize, usize, usize),
}

pub struct Program {
    pub steps: Vec<Step>,
    /// The step of each root.
    pub outputs: Vec<usize>,
    /// For the input of each [inner variable](super::inner), the axis that it is expanded as.
    pub inner_axes: HashMap<usize, usize>,
}

struct Compiler<'a> {
    form: &'a Form,
    inputs: HashMap<usize, usize>,
    steps: Vec<Step>,
    /// The step of each power of a node.
    known: HashMap<(Ref, Constant), usize>,
    terms_left: usize,
}

/// A form's depth is that of its formula, but its recursion here is bounded all the same.
const MOST_DEPTH: usize = 400;
/// Each use of a nested sum flattens it anew, which can cost the square of a form's length.
const MOST_TERMS: usize = 200_000;

impl Compiler<'_> {
    fn push(&mut self, step: Step) -> usize {
        self.steps.push(step);
        self.steps.len() - 1
    }

    fn power(&mut self, node: Ref, exponent: &Constant, depth: usize) -> Option<usize> {
        let key = (node, exponent.clone());
        if let Some(&step) = self.known.get(&key) {
            return Some(step);
        }
        let step = if exponent.is_one() {
            self.term(node, depth.checked_sub(1)?)?
        } else {
            let function = match exponent.integer() {
                Some(n) => Function::Unary(Unary::Powi(n)),
                None => Function::Power(exponent.enclosure()),
            };
            let base = self.node(node, depth)?;
            self.push(Step::Apply(function, base))
        };
        self.known.insert(key, step);
        Some(step)
    }

    fn node(&mut self, node: Ref, depth: usize) -> Option<usize> {
        self.power(node, &1.into(), depth)
    }

    fn term(&mut self, node: Ref, depth: usize) -> Option<usize> {
        let form = self.form;
        let step = match &form[node] {
            Term::Variable(index) => Step::Input(*self.inputs.get(index)?),
            Term::Sum(..) => return self.linear([(node, Interval::ONE)], depth),
            Term::Product(factors) => return self.product(factors, depth),
            &Term::Apply(op, a) => Step::Apply(Function::Unary(op), self.node(a, depth)?),
            Term::Tuple(_) => return None,
            &Term::Max(a, b) => {
                let lead = self.linear([(a, Interval::ONE), (b, -Interval::ONE)], depth)?;
                Step::Max(self.node(a, depth)?, self.node(b, depth)?, lead)
            }
        };
        Some(self.push(step))
    }

    /// Flattens sums within sums, which a form keeps apart for their inexact weights.
    fn linear(
        &mut self,
        terms: impl IntoIterator<Item = (Ref, Interval)>,
        depth: usize,
    ) -> Option<usize> {
        let (mut offset, mut flat, mut weights) = (Interval::ZERO, Vec::new(), BTreeMap::new());
        let add = |weights: &mut BTreeMap<Ref, Interval>, (node, weight): (Ref, Interval)| {
            weights
                .entry(node)
                .and_modify(|known| *known += weight)
                .or_insert(weight);
        };
        terms.into_iter().for_each(|term| add(&mut weights, term));
        while let Some((node, weight)) = weights.pop_last() {
            self.terms_left = self.terms_left.checked_sub(1)?;
            if let Term::Sum(own, terms) = &self.form[node] {
                offset += weight * own.enclosure();
                (terms.iter())
                    .for_each(|(a, inner)| add(&mut weights, (*a, weight * inner.enclosure())));
            } else {
                flat.push((self.node(node, depth)?, weight));
            }
        }
        Some(self.push(Step::Linear(offset, flat)))
    }

    /// Exponentials join into one, whose model is far better than the product of theirs.
    fn product(&mut self, factors: &[(Ref, Constant)], depth: usize) -> Option<usize> {
        let (mut steps, mut exponents) = (Vec::new(), Vec::new());
        for (base, exponent) in factors {
            match self.form[*base] {
                Term::Apply(Unary::Exp, inner) => exponents.push((inner, exponent.enclosure())),
                _ => steps.push(self.power(*base, exponent, depth)?),
            }
        }
        if !exponents.is_empty() {
            let sum = self.linear(exponents, depth)?;
            steps.insert(0, self.push(Step::Apply(Function::Unary(Unary::Exp), sum)));
        }
        steps
            .into_iter()
            .reduce(|a, b| self.push(Step::Product(a, b)))
    }
}

impl Step {
    pub fn operands(&self) -> impl Iterator<Item = usize> {
        let (few, list): ([Option<usize>; 3], &[(usize, Interval)]) = match *self {
            Self::Input(_) => ([None; 3], &[]),
            Self::Linear(_, ref terms) => ([None; 3], terms),
            Self::Product(a, b) => ([Some(a), Some(b), None], &[]),
            Self::Apply(_, a) => ([Some(a), None, None], &[]),
            Self::Max(a, b, lead) => ([Some(a), Some(b), Some(lead)], &[]),
        };
        (few.into_iter().flatten()).chain(list.iter().map(|&(step, _)| step))
    }

    /// Encloses its values, where it has any, and says where it adds none of its own undefined.
    #[inline]
    pub fn enclose(
        &self,
        inputs: &[Interval],
        of: impl Fn(usize) -> Interval,
    ) -> (Interval, Defined) {
        let value = match *self {
            Self::Input(index) => inputs[index],
            Self::Linear(offset, ref terms) => {
                (terms.iter()).fold(offset, |sum, &(step, weight)| sum + weight * of(step))
            }
            Self::Product(a, b) => of(a) * of(b),
            Self::Apply(function, a) => return function.enclose(of(a)),
            Self::Max(a, b, _) => of(a).max(of(b)),
        };
        (value, Defined::Everywhere)
    }

    /// Encloses its difference quotients along an input that it reads, where it is defined and within `value`. `of`
    /// gives an operand's values and quotients.
    pub fn enclose_slope(
        &self,
        value: Interval,
        mut of: impl FnMut(usize) -> [Interval; 2],
    ) -> Interval {
        match *self {
            Self::Input(_) => Interval::ONE,
            Self::Linear(_, ref terms) => (terms.iter())
                .fold(Interval::ZERO, |sum, &(step, weight)| {
                    sum + weight * of(step)[1]
                }),
            Self::Product(a, b) => Binary::Mul.enclose_slope(of(a), of(b), value),
            Self::Apply(Function::Unary(op), a) => op.enclose_slope(of(a)[0], value) * of(a)[1],
            Self::Apply(Function::Power(exponent), a) => {
                Binary::Pow.enclose_slope(of(a), [exponent, Interval::ZERO], value)
            }
            Self::Max(a, b, _) => Binary::Max.enclose_slope(of(a), of(b), value),
        }
    }
}

impl Program {
    /// `inputs` lists every variable that the roots read.
    pub fn compile(form: &Form, roots: &[Ref], inputs: &[usize]) -> Option<Self> {
        let mut compiler = Compiler {
            form,
            inputs: inputs.iter().copied().zip(0..).collect(),
            steps: Vec::new(),
            known: HashMap::default(),
            terms_left: MOST_TERMS,
        };
        let outputs = roots.iter().map(|&root| compiler.node(root, MOST_DEPTH));
        Some(Self {
            outputs: outputs.collect::<Option<_>>()?,
            steps: compiler.steps,
            inner_axes: HashMap::default(),
        })
    }

    pub fn size(&self) -> usize {
        self.steps
            .iter()
            .map(|step| 1 + step.operands().count())
            .sum()
    }

    /// The steps that some roots depend on, in order.
    pub fn needed(&self, roots: impl IntoIterator<Item = usize>) -> Vec<usize> {
        let (mut is_needed, mut end) = (vec![false; self.steps.len()], 0);
        for root in roots {
            (is_needed[root], end) = (true, end.max(root + 1));
        }
        let mut found = Vec::new();
        for step in (0..end).rev() {
            if is_needed[step] {
                found.push(step);
                self.steps[step]
                    .operands()
                    .for_each(|each| is_needed[each] = true);
            }
        }
        found.reverse();
        found
    }

    /// For each step, whether it reads an input.
    pub fn readers(&self, input: usize) -> Vec<bool> {
        let mut reads = Vec::with_capacity(self.steps.len());
        for step in &self.steps {
            reads.push(
                matches!(*step, Step::Input(own) if own == input)
                    || step.operands().any(|each| reads[each]),
            );
        }
        reads
    }

    /// Fills in a step, and first whatever it needs that is missing.
    pub fn fill<T>(
        &self,
        root: usize,
        values: &mut [Option<T>],
        mut make: impl FnMut(usize, &[Option<T>]) -> T,
    ) {
        let mut pending = SmallVec::<[usize; 32]>::from_slice(&[root]);
        while let Some(&step) = pending.last() {
            let waiting = pending.len();
            if values[step].is_none() {
                pending.extend(
                    self.steps[step]
                        .operands()
                        .filter(|&each| values[each].is_none()),
                );
                if pending.len() > waiting {
                    continue;
                }
                tick(8);
                values[step] = Some(make(step, values));
            }
            pending.pop();
        }
    }
}
