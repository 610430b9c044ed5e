//! Makes a diagram, one module at a time, under whichever order of its variables first fits.

use foldhash::HashMap;
use indexmap::IndexSet;

use super::store::{FALSE, Store, TRUE};
use super::{Diagram, Module, Skeleton};
use crate::model::graph::{Id, Node};
use crate::proof::Interrupt;
use crate::strategy::orders::{ORDERS, order};

/// Bounds the recursion.
const MOST_LEVELS: usize = 4096;

pub struct Builder {
    skeleton: Skeleton,
    /// For each group, the truth of its leaves in each outcome.
    patterns: Vec<Vec<Vec<bool>>>,
    roots: IndexSet<Id>,
    done: Vec<Module>,
}

/// A module's logic, down to leaves and other modules.
struct Circuit {
    /// Operands first.
    gates: Vec<Id>,
    /// Each input, with the place of its source.
    inputs: Vec<(Id, usize)>,
    sources: IndexSet<usize>,
}

impl Builder {
    pub fn new(skeleton: Skeleton, patterns: Vec<Vec<Vec<bool>>>) -> Self {
        Self {
            roots: skeleton.modules().into_iter().collect(),
            skeleton,
            patterns,
            done: Vec::new(),
        }
    }

    /// Gives each order so many steps for each module that is left. Adds to `steps` those that it took.
    pub fn advance(
        &mut self,
        most_steps: usize,
        steps: &mut usize,
        interrupt: Interrupt,
    ) -> Option<Diagram> {
        while let Some(&root) = self.roots.get_index(self.done.len()) {
            let circuit = self.circuit(root);
            (circuit.sources.len() <= MOST_LEVELS && !interrupt()).then_some(())?;
            let operands = self.operands(&circuit);
            let attempt = |kind: usize| {
                let mut store = Store::new(most_steps, interrupt);
                let module = self.module(
                    &circuit,
                    root,
                    &order(kind, &circuit.sources, &operands),
                    &mut store,
                );
                *steps += store.steps + circuit.gates.len() + circuit.inputs.len();
                module
            };
            self.done.push((0..ORDERS).find_map(attempt)?);
        }
        let outcomes = self
            .patterns
            .iter()
            .map(Vec::len)
            .chain(self.done.iter().map(|_| 2));
        Some(Diagram::new(
            outcomes.collect(),
            std::mem::take(&mut self.done),
        ))
    }

    pub fn bytes(&self) -> usize {
        150 * self.skeleton.graph.len() + self.done.iter().map(Module::bytes).sum::<usize>()
    }

    fn circuit(&self, root: Id) -> Circuit {
        let (mut gates, mut inputs, mut sources) = (Vec::new(), Vec::new(), IndexSet::new());
        let (mut pending, mut seen) = (vec![root], foldhash::HashSet::default());
        while let Some(id) = pending.pop() {
            let module = (self.roots.get_index_of(&id))
                .filter(|_| id != root)
                .map(|index| self.patterns.len() + index);
            match self
                .skeleton
                .places
                .get(&id)
                .map(|place| place.0)
                .or(module)
            {
                _ if !seen.insert(id) => {}
                Some(source) => inputs.push((id, sources.insert_full(source).0)),
                None => {
                    gates.push(id);
                    pending.extend(self.skeleton.graph[id].operands());
                }
            }
        }
        gates.sort_unstable();
        Circuit {
            gates,
            inputs,
            sources,
        }
    }

    /// Of each gate, with the sources numbered first and the gates after them.
    fn operands(&self, circuit: &Circuit) -> Vec<Vec<usize>> {
        let gates = circuit.gates.iter().copied().zip(circuit.sources.len()..);
        let numbers = HashMap::from_iter(circuit.inputs.iter().copied().chain(gates));
        let of = |&gate: &Id| {
            self.skeleton.graph[gate]
                .operands()
                .map(|each| numbers[&each])
                .collect()
        };
        circuit.gates.iter().map(of).collect()
    }

    /// `order` lists the places of the sources, from the top down.
    fn module(
        &self,
        circuit: &Circuit,
        root: Id,
        order: &[usize],
        store: &mut Store,
    ) -> Option<Module> {
        let mut levels = vec![None; circuit.sources.len()];
        order
            .iter()
            .zip(0..)
            .for_each(|(&place, level)| levels[place] = Some(level));
        let mut nodes = HashMap::default();
        for &(id, place) in &circuit.inputs {
            let children = match self.skeleton.places.get(&id) {
                Some(&(group, leaf)) => self.patterns[group]
                    .iter()
                    .map(|truths| truths[leaf].into())
                    .collect(),
                None => [FALSE, TRUE].into(),
            };
            nodes.insert(id, store.decision(levels[place]?, children));
        }
        for &id in &circuit.gates {
            let gate = &self.skeleton.graph[id];
            let parts = Vec::from_iter(gate.operands().map(|each| nodes[&each]));
            let node = match *gate {
                Node::Truth(holds) => holds.into(),
                Node::Not(_) => store.choose([parts[0], FALSE, TRUE])?,
                Node::All(_) => store.at_least(parts.len(), parts)?,
                Node::Any(_) => store.at_least(1, parts)?,
                Node::AtLeast(count, _) => store.at_least(count, parts)?,
                _ => unreachable!("every comparison is within a leaf"),
            };
            nodes.insert(id, node);
        }
        let root = nodes[&root] as usize;
        let mut is_used = vec![false; store.nodes.len()];
        is_used[root] = true;
        for node in (0..=root).rev() {
            if is_used[node] {
                store.nodes[node]
                    .1
                    .iter()
                    .for_each(|&child| is_used[child as usize] = true);
            }
        }
        let (mut module, mut numbers) = (Module::default(), vec![FALSE, TRUE]);
        for ((level, children), &is_used) in store.nodes.iter().zip(&is_used).skip(2) {
            numbers.push(2 + module.decisions.len() as u32);
            if is_used {
                let source = circuit.sources[order[*level as usize]];
                module
                    .decisions
                    .push((source as u32, module.children.len() as u32));
                module
                    .children
                    .extend(children.iter().map(|&child| numbers[child as usize]));
            }
        }
        module.root = numbers[root] as usize;
        Some(module)
    }
}
