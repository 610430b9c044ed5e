//! Smaller tapes from larger: what is left once comparisons are decided, and independent parts.

use super::{Comparison, Gate, Logic, Op, Tape};
use crate::numeric::DisjointSets;

#[derive(Clone, Copy)]
enum Fate {
    Decided(bool),
    /// Equal to this gate of the shortened logic.
    Kept(usize),
}

impl Tape {
    /// The tape with each literal replaced by `known(comparison, negated)`, where that is given.
    #[must_use]
    pub fn shortened(&self, known: impl Fn(&Comparison, bool) -> Option<bool>) -> Self {
        let (mut gates, mut fates) = (Vec::new(), Vec::<Fate>::new());
        for gate in self.logic.gates() {
            let mut keep = |gate| {
                gates.push(gate);
                Fate::Kept(gates.len() - 1)
            };
            if let Gate::Literal {
                comparison,
                negated,
            } = *gate
            {
                let known = known(&self.comparisons[comparison], negated);
                fates.push(known.map_or_else(|| keep(gate.clone()), Fate::Decided));
                continue;
            }
            let neutral = matches!(gate, Gate::All(_));
            let (mut open, mut is_settled) = (Vec::new(), false);
            for &input in gate.inputs() {
                match fates[input] {
                    Fate::Kept(gate) => open.push(gate),
                    Fate::Decided(value) => is_settled |= value != neutral,
                }
            }
            fates.push(match open[..] {
                _ if is_settled => Fate::Decided(!neutral),
                [] => Fate::Decided(neutral),
                [only] => Fate::Kept(only),
                _ => keep(junction(neutral, open)),
            });
        }
        match fates[fates.len() - 1] {
            Fate::Decided(value) => self.extracted(&[], Gate::constant(value)),
            Fate::Kept(root) => self.extracted(&gates[..root], flattened(&gates, root)),
        }
    }

    /// Splits the root into parts that share no random variable. The formula is their `and` if
    /// its root is an `All`, and otherwise their `or`.
    pub fn independent_parts(&self) -> Vec<Self> {
        let gates = self.logic.gates();
        let (root, gates) = gates.split_last().expect("a formula has a root");
        let mut sets = DisjointSets::default();
        let (mut of_step, mut of_gate) = (Vec::new(), Vec::<Option<usize>>::new());
        for op in &self.ops {
            let operands = op.operands().filter_map(|step| of_step[step]);
            of_step.push(sets.join(operands.chain(op.variable())));
        }
        for gate in gates {
            of_gate.push(match *gate {
                Gate::Literal { comparison, .. } => of_step[self.comparisons[comparison].step],
                _ => sets.join(gate.inputs().iter().filter_map(|&input| of_gate[input])),
            });
        }
        let groups = sets.groups(root.inputs().iter().map(|&input| (input, of_gate[input])));
        if groups.len() < 2 {
            return vec![self.clone()];
        }
        let is_all = matches!(root, Gate::All(_));
        let part = |group| self.extracted(gates, junction(is_all, group));
        groups.into_iter().map(part).collect()
    }

    /// The tape with its variables numbered from 0, in the order of `self.variables`.
    #[must_use]
    pub fn renumbered(&self) -> Self {
        let number = |index| self.variables.partition_point(|&variable| variable < index);
        let ops = self.ops.iter().map(|op| match *op {
            Op::Variable(index) => Op::Variable(number(index)),
            Op::Pick(index, ref values) => Op::Pick(number(index), values.clone()),
            _ => op.clone(),
        });
        Self::new(ops.collect(), self.comparisons.clone(), self.logic.clone())
    }

    /// The tape of a new root over `gates`, without what it does not need.
    fn extracted(&self, gates: &[Gate], root: Gate) -> Self {
        let all_gates = || gates.iter().chain([&root]);
        let mut gate_used = vec![false; gates.len() + 1];
        let mut comparison_used = vec![false; self.comparisons.len()];
        let mut step_used = vec![false; self.ops.len()];
        gate_used[gates.len()] = true;
        for (gate, index) in all_gates().rev().zip((0..=gates.len()).rev()) {
            if gate_used[index] {
                gate.inputs()
                    .iter()
                    .for_each(|&input| gate_used[input] = true);
                if let Gate::Literal { comparison, .. } = *gate {
                    comparison_used[comparison] = true;
                    step_used[self.comparisons[comparison].step] = true;
                }
            }
        }
        for (index, op) in self.ops.iter().enumerate().rev() {
            if step_used[index] {
                op.operands().for_each(|step| step_used[step] = true);
            }
        }
        let (steps, numbers) = (places(&step_used), places(&comparison_used));
        let gate_places = places(&gate_used);
        let ops = used(self.ops.iter(), &step_used).map(|op| match *op {
            Op::Unary(op, a) => Op::Unary(op, steps[a]),
            Op::Binary(op, a, b) => Op::Binary(op, steps[a], steps[b]),
            _ => op.clone(),
        });
        let comparisons = used(self.comparisons.iter(), &comparison_used).map(|&each| {
            let step = steps[each.step];
            Comparison { step, ..each }
        });
        let gates = used(all_gates(), &gate_used).map(|gate| {
            let mut gate = gate.clone();
            match &mut gate {
                Gate::Literal { comparison, .. } => *comparison = numbers[*comparison],
                Gate::All(inputs) | Gate::Any(inputs) => {
                    inputs.iter_mut().for_each(|at| *at = gate_places[*at]);
                }
            }
            gate
        });
        let logic = Logic::new(gates.collect());
        Self::new(ops.collect(), comparisons.collect(), logic)
    }
}

fn junction(is_all: bool, inputs: Vec<usize>) -> Gate {
    if is_all {
        Gate::All(inputs.into())
    } else {
        Gate::Any(inputs.into())
    }
}

/// A gate with its nested gates of the same kind merged into it.
fn flattened(gates: &[Gate], root: usize) -> Gate {
    if let Gate::Literal { .. } = gates[root] {
        return gates[root].clone();
    }
    let kind = std::mem::discriminant(&gates[root]);
    let (mut is_inside, mut inputs) = (vec![false; root + 1], Vec::new());
    is_inside[root] = true;
    for index in (0..=root).rev() {
        if is_inside[index] && std::mem::discriminant(&gates[index]) == kind {
            for &input in gates[index].inputs() {
                is_inside[input] = true;
            }
        } else if is_inside[index] {
            inputs.push(index);
        }
    }
    inputs.reverse();
    junction(matches!(gates[root], Gate::All(_)), inputs)
}

/// Where each item lands once the unused ones are dropped.
fn places(is_used: &[bool]) -> Vec<usize> {
    let place =
        |next: &mut usize, &used: &bool| Some(std::mem::replace(next, *next + used as usize));
    is_used.iter().scan(0, place).collect()
}

fn used<T>(items: impl Iterator<Item = T>, is_used: &[bool]) -> impl Iterator<Item = T> {
    (items.zip(is_used)).filter_map(|(item, &used)| used.then_some(item))
}
