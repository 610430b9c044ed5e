//! The nodes of an ordered decision diagram whose variables have any number of outcomes.
//!
//! The crates for these have two outcomes only, and no way to stop an operation.

use foldhash::HashMap;
use smallvec::SmallVec;

use crate::proof::Interrupt;

pub const FALSE: u32 = 0;
pub const TRUE: u32 = 1;
/// About what a node and a remembered operation take.
pub const BYTES_PER_STEP: usize = 120;

type Decision = (u32, SmallVec<[u32; 2]>);

pub struct Store<'a> {
    /// Each with its level and a child for each outcome. Children come first, and have higher levels.
    pub nodes: Vec<Decision>,
    unique: HashMap<Decision, u32>,
    known: HashMap<[u32; 3], u32>,
    pub steps: usize,
    most_steps: usize,
    interrupt: Interrupt<'a>,
}

impl<'a> Store<'a> {
    pub fn new(most_steps: usize, interrupt: Interrupt<'a>) -> Self {
        Self {
            nodes: vec![(u32::MAX, SmallVec::new()); 2],
            unique: HashMap::default(),
            known: HashMap::default(),
            steps: 0,
            most_steps: most_steps.min(1 << 30),
            interrupt,
        }
    }

    pub fn level(&self, node: u32) -> u32 {
        self.nodes[node as usize].0
    }

    pub fn decision(&mut self, level: u32, children: SmallVec<[u32; 2]>) -> u32 {
        if children.iter().all(|&child| child == children[0]) {
            return children[0];
        }
        let nodes = &mut self.nodes;
        *self
            .unique
            .entry((level, children))
            .or_insert_with_key(|decision| {
                nodes.push(decision.clone());
                nodes.len() as u32 - 1
            })
    }

    /// The second where the first holds, and else the third. `None` once it is out of steps, or
    /// interrupted.
    pub fn choose(&mut self, operands @ [condition, then, otherwise]: [u32; 3]) -> Option<u32> {
        match operands {
            [TRUE, ..] => return Some(then),
            [FALSE, ..] => return Some(otherwise),
            [_, TRUE, FALSE] => return Some(condition),
            _ if then == otherwise => return Some(then),
            _ if let Some(&node) = self.known.get(&operands) => return Some(node),
            _ => {}
        }
        let first = operands.into_iter().min_by_key(|&each| self.level(each))?;
        let (level, outcomes) = (self.level(first), self.nodes[first as usize].1.len());
        self.steps += outcomes / 2;
        (self.steps < self.most_steps && (self.known.len() % 1024 != 1023 || !(self.interrupt)()))
            .then_some(())?;
        let mut children = SmallVec::new();
        for outcome in 0..outcomes {
            let given = operands.map(|each| match &self.nodes[each as usize] {
                (own, children) if *own == level => children[outcome],
                _ => each,
            });
            children.push(self.choose(given)?);
        }
        let node = self.decision(level, children);
        self.known.insert(operands, node);
        Some(node)
    }

    /// Taking the lowest parts first keeps each operation short.
    pub fn at_least(&mut self, count: usize, mut parts: Vec<u32>) -> Option<u32> {
        parts.sort_by_key(|&part| std::cmp::Reverse(self.level(part)));
        // Entry `j` says that at least `j` of the parts so far hold.
        let mut tallies = vec![FALSE; count + 1];
        tallies[0] = TRUE;
        for (done, &part) in parts.iter().enumerate() {
            let needed = count.saturating_sub(parts.len() - 1 - done).max(1);
            for tally in (needed..=count.min(done + 1)).rev() {
                tallies[tally] = self.choose([part, tallies[tally - 1], tallies[tally]])?;
            }
        }
        Some(tallies[count])
    }
}
