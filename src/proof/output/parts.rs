//! The mean and the variance of a sum or product of independent parts, from theirs.
//!
//! Given that every part has a value, they are still independent. Each part that falls into no smaller ones has cells
//! of its own, over its few variables.

use rayon::prelude::*;

use super::{Cells, Domain, Quantity, Reach, Variant};
use crate::model::graph::{Graph, Id, Node};
use crate::model::linear::{Linear, add_multiple};
use crate::numeric::{Binary, Constant, Interval, Unary};
use crate::proof::conditioning::Precision;
use crate::proof::polarity::Polarity;
use crate::proof::rewrites::event::Event;
use crate::proof::{Halt, Interrupt};
use crate::strategy::output::Aim;

const MOST_DEPTH: usize = 24;
/// Of nodes visited, in finding the parts.
const MOST_VISITS: usize = 40_000_000;
const FIRST_PRECISION: Precision = Precision {
    tail: 1e-12,
    bins: 2048,
};

#[derive(Clone, Copy, Debug)]
pub struct Moments {
    pub mean: Interval,
    pub variance: Interval,
}

impl Moments {
    pub const UNKNOWN: Self = Self {
        mean: Interval::ENTIRE,
        variance: Interval::NON_NEGATIVE,
    };

    /// From the integrals of the distance from a centre and of its square, over a mass.
    pub fn about(centre: f64, integrals: [Interval; 2], mass: Interval) -> Self {
        if mass.lo <= 0.0 {
            return Self::UNKNOWN;
        }
        let [first, second] = integrals.map(|integral| integral / mass);
        Self {
            mean: Interval::point(centre) + first,
            variance: (second - first.square()).max(Interval::ZERO),
        }
    }
}

enum Tree {
    Leaf(usize),
    Sum(Interval, Vec<(Interval, Tree)>),
    Product(Box<[Tree; 2]>),
}

struct Leaf {
    quantity: Quantity,
    reach: Reach,
    is_total: bool,
    cells: Cells,
    centre: f64,
    moments: Moments,
    is_halted: bool,
}

pub struct Parts {
    tree: Tree,
    leaves: Vec<Leaf>,
    /// The width that each leaf's mean and deviation aim at, as a share of its deviation.
    tolerance: f64,
    first_work: u64,
}

pub(super) struct Splitter {
    pub graph: Graph,
    leaves: Vec<Id>,
    visits: usize,
}

impl Splitter {
    pub fn new(quantity: &Quantity) -> Self {
        Self {
            graph: quantity.graph.clone(),
            leaves: Vec::new(),
            visits: 0,
        }
    }

    pub fn groups(&mut self, terms: impl Iterator<Item = Id>) -> Vec<Vec<Id>> {
        self.visits += self.graph.len();
        let parts = Vec::from_iter(terms.map(|id| (id, Polarity::Positive)));
        let groups = Event::groups_in(&self.graph, &parts).into_iter();
        groups
            .map(|group| group.into_iter().map(|part| part.0).collect())
            .collect()
    }

    fn leaf(&mut self, id: Id) -> Tree {
        self.leaves.push(id);
        Tree::Leaf(self.leaves.len() - 1)
    }

    /// A sum as an offset and multiples of independent terms. `None` if that would be the node itself.
    pub fn terms(&mut self, id: Id) -> Option<(Interval, Vec<(Constant, Id)>)> {
        let linear = Linear::of(&self.graph, id).0;
        let weight = |term: Id| &linear.terms[linear.terms.partition_point(|each| each.0 < term)].1;
        let groups = self.groups(linear.terms.iter().map(|each| each.0));
        match &groups[..] {
            [only] if only.len() > 1 || only[0] == id => return None,
            _ => {}
        }
        let terms = groups.into_iter().map(|group| match group[..] {
            [only] => (weight(only).clone(), only),
            _ => {
                let zero = self.graph.constant(0);
                let add =
                    |sum: Id, &term: &Id| add_multiple(&mut self.graph, sum, weight(term), term);
                (1.into(), group.iter().fold(zero, add))
            }
        });
        Some((linear.offset.enclosure(), terms.collect()))
    }

    fn split(&mut self, id: Id, depth: usize) -> Tree {
        if depth > MOST_DEPTH || self.visits > MOST_VISITS {
            return self.leaf(id);
        }
        if let Some((offset, terms)) = self.terms(id) {
            let part =
                |(weight, term): (Constant, Id)| (weight.enclosure(), self.split(term, depth + 1));
            return Tree::Sum(offset, terms.into_iter().map(part).collect());
        }
        match self.graph[id].clone() {
            Node::Binary(op @ (Binary::Mul | Binary::Div), a, b)
                if self.groups([a, b].into_iter()).len() == 2 =>
            {
                let b = if op == Binary::Div {
                    self.graph.unary(Unary::Powi(-1), b)
                } else {
                    b
                };
                Tree::Product(Box::new([a, b].map(|each| self.split(each, depth + 1))))
            }
            _ => self.leaf(id),
        }
    }
}

impl Leaf {
    fn new(quantity: Quantity, interrupt: Interrupt) -> Option<Self> {
        let reach = Some(Reach::of(&quantity, interrupt)).filter(Reach::has_moments)?;
        let mut leaf = Self {
            cells: Cells::new(&quantity, (FIRST_PRECISION, Variant::PLAIN), interrupt)?,
            is_total: Domain::of(&quantity).is_everywhere(),
            centre: Some(reach.shells[0].range)
                .filter(|range| range.is_bounded())
                .map_or(0.0, Interval::mid),
            quantity,
            reach,
            moments: Moments::UNKNOWN,
            is_halted: false,
        };
        leaf.update();
        Some(leaf)
    }

    fn update(&mut self) {
        let mass = if self.is_total {
            Interval::ONE
        } else {
            Interval::ONE - self.cells.undefined()
        };
        let found = Moments::about(
            self.centre,
            self.cells
                .clamped((Interval::ENTIRE, self.centre), (&self.reach, mass)),
            mass,
        );
        self.moments = Moments {
            mean: self.moments.mean.meet(found.mean),
            variance: self.moments.variance.meet(found.variance),
        };
        if self.moments.mean.is_bounded() {
            self.centre = self.moments.mean.mid();
        }
    }

    fn is_within(&self, tolerance: f64) -> bool {
        let deviation = self.moments.variance.sqrt();
        self.is_halted
            || self.moments.mean.width().max(deviation.width()) <= tolerance * deviation.lo
    }

    fn refine(&mut self, tolerance: f64, (spare_memory, interrupt): (usize, Interrupt)) {
        let scale = Some(self.moments.variance.sqrt().mid())
            .filter(|scale| scale.is_normal())
            .unwrap_or(1.0);
        let aim = Aim::Moments {
            clamp: Interval::ENTIRE,
            centre: self.centre,
            allowed: [tolerance * scale, 2.0 * tolerance * scale * scale],
        };
        let halt = self.cells.refine(
            &[aim],
            (&self.quantity, &self.reach),
            (spare_memory, interrupt),
        );
        self.is_halted = halt.is_some();
        self.update();
    }
}

impl Parts {
    /// `None` unless there are several, each with moments and cells.
    pub fn new(quantity: &Quantity, tolerance: f64, interrupt: Interrupt) -> Option<Self> {
        let mut splitter = Splitter::new(quantity);
        let tree = splitter.split(quantity.value, 0);
        let Splitter {
            graph,
            leaves,
            visits,
        } = splitter;
        (leaves.len() > 1).then_some(())?;
        let leaf = |&id: &Id| {
            (!interrupt()).then(|| Leaf::new(quantity.part(&graph, id, interrupt), interrupt))?
        };
        Some(Self {
            tree,
            tolerance: tolerance / (leaves.len() as f64).sqrt(),
            first_work: (20 * visits + 100_000 * leaves.len()) as u64,
            leaves: leaves.iter().map(leaf).collect::<Option<_>>()?,
        })
    }

    pub fn work(&self) -> u64 {
        self.first_work + self.leaves.iter().map(|leaf| leaf.cells.work).sum::<u64>()
    }

    pub fn bytes(&self) -> usize {
        self.leaves.iter().map(|leaf| leaf.cells.bytes()).sum()
    }

    pub fn moments(&self) -> Moments {
        self.moments_of(&self.tree)
    }

    fn moments_of(&self, tree: &Tree) -> Moments {
        match tree {
            Tree::Leaf(index) => self.leaves[*index].moments,
            Tree::Sum(offset, terms) => {
                let start = Moments {
                    mean: *offset,
                    variance: Interval::ZERO,
                };
                terms.iter().fold(start, |sum, (weight, term)| {
                    let own = self.moments_of(term);
                    Moments {
                        mean: sum.mean + *weight * own.mean,
                        variance: sum.variance + weight.square() * own.variance,
                    }
                })
            }
            Tree::Product(factors) => {
                let [a, b] = factors.each_ref().map(|factor| self.moments_of(factor));
                Moments {
                    mean: a.mean * b.mean,
                    variance: a.variance * (b.variance + b.mean.square())
                        + b.variance * a.mean.square(),
                }
            }
        }
    }

    pub fn refine(&mut self, (spare_memory, interrupt): (usize, Interrupt)) -> Option<Halt> {
        while self
            .leaves
            .iter()
            .all(|leaf| leaf.is_within(self.tolerance))
        {
            self.tolerance /= 4.0;
            if self.tolerance < 1e-14 {
                return Some(Halt::Stalled);
            }
        }
        let tolerance = self.tolerance;
        let open = Vec::from_iter(
            self.leaves
                .iter_mut()
                .filter(|leaf| !leaf.is_within(tolerance)),
        );
        let room = spare_memory / open.len().min(64);
        open.into_par_iter()
            .for_each(|leaf| leaf.refine(tolerance, (room, interrupt)));
        None
    }
}
