//! A part of a formula as a function of some inputs, enclosed with its slope along one.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::budget::tick;
use crate::model::graph::{Graph, Id, Node};
use crate::numeric::{Binary, Constant, Defined, Interval, Rising, Unary};

/// Operands are the positions of earlier operations. A formula is 1 where it holds and 0 elsewhere.
#[derive(Debug)]
pub enum Op {
    Input(usize),
    Constant(Interval),
    Undefined,
    Pick(usize, Arc<[Constant]>),
    Unary(Unary, usize),
    Binary(Binary, usize, usize),
    Positive(usize, bool),
    Not(usize),
}

#[derive(Clone, Copy, Debug)]
pub struct Value {
    /// Encloses the values that there are.
    pub range: Interval,
    /// Encloses the difference quotients, if it is defined everywhere.
    pub slope: Interval,
    pub defined: Defined,
}

#[derive(Debug, Default)]
pub struct Function {
    ops: Vec<Op>,
    pub outputs: Vec<usize>,
}

/// Copies nodes of a graph into a function, whose inputs are either parameters or variables.
pub struct Builder<'a> {
    graph: &'a Graph,
    takes_parameters: bool,
    pub places: FxHashMap<Id, usize>,
    /// The variable of each input that it has made.
    pub variables: Vec<usize>,
    pub function: Function,
}

impl Value {
    /// Encloses all of its values. Nothing is known of one that may have none.
    pub fn known(self) -> Interval {
        match self.defined {
            Defined::Everywhere => self.range,
            _ => Interval::ENTIRE,
        }
    }
}

impl Function {
    pub fn len(&self) -> usize {
        self.ops.len()
    }

    /// The work of one evaluation.
    pub fn work(&self) -> usize {
        30 + 25 * self.ops.len()
    }

    /// Leaves the value of each operation in `values`, with slopes along one input.
    pub fn enclose(&self, inputs: &[Interval], along: usize, values: &mut Vec<Value>) {
        tick(8 * self.ops.len());
        values.clear();
        for op in &self.ops {
            values.push(op.enclose(inputs, along, values));
        }
    }

    /// As [`Self::enclose`], along both sides of a box with these half widths, and at its middle. Each input comes as those
    /// three. The mean value theorem then narrows every range, so that what cancels is seen to.
    pub fn enclose_centred(
        &self,
        inputs: &[[Value; 3]],
        radii: [f64; 2],
        values: &mut [Vec<Value>; 3],
    ) {
        tick(24 * self.ops.len());
        values.iter_mut().for_each(Vec::clear);
        for op in &self.ops {
            let [mut first, mut second, middle] = match *op {
                Op::Input(index) => inputs[index],
                _ => [
                    op.enclose(&[], 0, &values[0]),
                    op.enclose(&[], 0, &values[1]),
                    op.enclose(&[], 0, &values[2]),
                ],
            };
            if first.defined == Defined::Everywhere
                && middle.defined == Defined::Everywhere
                && op.is_number()
            {
                let change = first.slope * Interval::symmetric(radii[0])
                    + second.slope * Interval::symmetric(radii[1]);
                first.range = first.range.meet(middle.range + change);
                second.range = first.range;
            }
            values
                .iter_mut()
                .zip([first, second, middle])
                .for_each(|(values, value)| values.push(value));
        }
    }

    /// The compared values, by their places, with whether each comparison is undecided.
    pub fn comparisons<'a>(
        &'a self,
        values: &'a [Value],
    ) -> impl Iterator<Item = (usize, bool)> + 'a {
        self.ops
            .iter()
            .zip(values)
            .filter_map(|(op, value)| match *op {
                Op::Positive(compared, _) => Some((compared, value.range.lo < value.range.hi)),
                _ => None,
            })
    }

    /// Of its first output, along its first input.
    pub fn value(&self, inputs: &[Interval], values: &mut Vec<Value>) -> Value {
        self.enclose(inputs, 0, values);
        values[self.outputs[0]]
    }

    /// The same, with each curve from its table.
    pub fn rough_value(&self, inputs: &[Interval], values: &mut Vec<Value>) -> Value {
        tick(8 * self.ops.len());
        values.clear();
        for op in &self.ops {
            let tabulated = || {
                let &Op::Unary(Unary::Rising(Rising::Curve(handle)), a) = op else {
                    return None;
                };
                let [range, slope] = handle.curve().tabulated(values[a].range)?;
                Some(Value {
                    range,
                    slope: slope * values[a].slope,
                    ..values[a]
                })
            };
            values.push(tabulated().unwrap_or_else(|| op.enclose(inputs, 0, values)));
        }
        values[self.outputs[0]]
    }
}

impl Op {
    fn is_number(&self) -> bool {
        matches!(self, Self::Unary(..) | Self::Binary(..))
    }

    #[inline(always)]
    fn enclose(&self, inputs: &[Interval], along: usize, values: &[Value]) -> Value {
        let total = |range, slope| Value {
            range,
            slope,
            defined: Defined::Everywhere,
        };
        let stepped = |range, is_level| {
            total(
                range,
                if is_level {
                    Interval::ZERO
                } else {
                    Interval::ENTIRE
                },
            )
        };
        match *self {
            Self::Input(index) => total(inputs[index], Interval::point(f64::from(index == along))),
            Self::Constant(value) => total(value, Interval::ZERO),
            Self::Undefined => Value {
                defined: Defined::Nowhere,
                ..stepped(Interval::ENTIRE, false)
            },
            // The upper end of a side has no mass, so it may be left out.
            Self::Pick(index, ref table) => {
                let first = (inputs[index].lo as usize).min(table.len() - 1);
                let end = (inputs[index].hi.ceil() as usize).clamp(first + 1, table.len());
                let picked = table[first..end].iter().map(Constant::enclosure);
                stepped(
                    picked.reduce(Interval::hull).unwrap_or(Interval::ENTIRE),
                    end == first + 1,
                )
            }
            Self::Unary(op, a) => {
                let (a, (range, defined)) = (values[a], op.enclose(values[a].range));
                Value {
                    range,
                    slope: op.enclose_slope(a.range, range) * a.slope,
                    defined: defined.max(a.defined),
                }
            }
            Self::Binary(op, a, b) => {
                let (a, b) = (values[a], values[b]);
                let (range, defined) = op.enclose(a.range, b.range);
                Value {
                    range,
                    slope: op.enclose_slope([a.range, a.slope], [b.range, b.slope], range),
                    defined: defined.max(a.defined).max(b.defined),
                }
            }
            Self::Positive(a, strict) => {
                let Value { range, defined, .. } = values[a];
                let holds = |x: f64| x > 0.0 || (!strict && x == 0.0);
                let certainly = defined == Defined::Everywhere && holds(range.lo);
                let possibly = defined != Defined::Nowhere && holds(range.hi);
                stepped(Interval::new(certainly.into(), possibly.into()), false)
            }
            Self::Not(a) => stepped(Interval::ONE.tight_sub(values[a].range), false),
        }
    }
}

impl<'a> Builder<'a> {
    pub fn new(graph: &'a Graph) -> Self {
        Self {
            graph,
            takes_parameters: false,
            places: FxHashMap::default(),
            variables: Vec::new(),
            function: Function::default(),
        }
    }

    pub fn of_parameters(graph: &'a Graph) -> Self {
        Self {
            takes_parameters: true,
            ..Self::new(graph)
        }
    }

    pub fn push(&mut self, op: Op) -> usize {
        self.function.ops.push(op);
        self.function.ops.len() - 1
    }

    /// Joins operations from left to right, or gives a constant if there are none.
    pub fn fold(&mut self, op: Binary, empty: f64, operands: Vec<usize>) -> usize {
        let joined = operands
            .into_iter()
            .reduce(|a, b| self.push(Op::Binary(op, a, b)));
        joined.unwrap_or_else(|| self.push(Op::Constant(Interval::point(empty))))
    }

    pub fn sum(&mut self, terms: &[(Id, Interval)]) -> usize {
        let term = |&(id, weight): &(Id, Interval)| {
            let term = self.node(id);
            if weight == Interval::ONE {
                return term;
            }
            let weight = self.push(Op::Constant(weight));
            self.push(Op::Binary(Binary::Mul, weight, term))
        };
        let terms = terms.iter().map(term).collect();
        self.fold(Binary::Add, 0.0, terms)
    }

    /// Copies a node and what is under it, down to the nodes that have places.
    pub fn node(&mut self, root: Id) -> usize {
        let mut pending = vec![root];
        while let Some(&id) = pending.last() {
            let waiting = pending.len();
            if !self.places.contains_key(&id) {
                pending.extend(
                    self.graph[id]
                        .operands()
                        .filter(|each| !self.places.contains_key(each)),
                );
                if pending.len() > waiting {
                    continue;
                }
                let place = self.copy(id);
                self.places.insert(id, place);
            }
            pending.pop();
        }
        self.places[&root]
    }

    fn copy(&mut self, id: Id) -> usize {
        let node = &self.graph[id];
        let operands: Vec<usize> = node.operands().map(|each| self.places[&each]).collect();
        let input = self.variables.len();
        self.variables.extend(node.variable());
        let op = match *node {
            Node::Variable(_) => Op::Input(input),
            Node::Pick(_, ref table) => Op::Pick(input, Arc::clone(table)),
            Node::Constant(ref value) => Op::Constant(value.enclosure()),
            Node::Truth(holds) => Op::Constant(Interval::point(holds.into())),
            Node::Undefined => Op::Undefined,
            Node::Parameter(axis) if self.takes_parameters => Op::Input(axis),
            Node::Parameter(_) => unreachable!("an event has no parameters"),
            Node::Unary(op, _) => Op::Unary(op, operands[0]),
            Node::Binary(op, ..) => Op::Binary(op, operands[0], operands[1]),
            Node::Positive { strict, .. } => Op::Positive(operands[0], strict),
            Node::Not(_) => Op::Not(operands[0]),
            Node::All(_) => return self.fold(Binary::Min, 1.0, operands),
            Node::Any(_) => return self.fold(Binary::Max, 0.0, operands),
            Node::AtLeast(count, _) => {
                let shortfall = self.push(Op::Constant(Interval::point(0.5 - count as f64)));
                Op::Positive(
                    self.fold(Binary::Add, 0.0, [operands, vec![shortfall]].concat()),
                    true,
                )
            }
        };
        self.push(op)
    }
}
