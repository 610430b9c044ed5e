//! A decision diagram: the probability of any formula of independent groups, from theirs.
//!
//! Below a decision, nothing reads its group. So its chance is `Σ pₒ·vₒ`, over the group's outcomes and
//! its children. The `pₒ` add up to 1, so that is also `m + Σ pₒ·(vₒ - m)`. With `m` the least `vₒ` no
//! term is negative: it rises with every `pₒ` and `vₒ`, and a rare outcome keeps its digits.

mod build;
mod pieces;
mod skeleton;
mod store;

pub use self::build::Builder;
pub use self::pieces::{Group, Pieces};
pub use self::skeleton::Skeleton;
use super::Enclosure;
use crate::budget::tick;
use crate::numeric::Interval;

/// The work of one step in making a diagram.
pub const STEP_WORK: u64 = 150;

/// A source is a group, or after those a module, whose outcomes are that it fails and that it holds.
pub struct Diagram {
    /// Where each source's outcomes begin, and at last their number.
    starts: Vec<usize>,
    /// Each reads only earlier ones, and the last is the whole formula.
    pub modules: Vec<Module>,
}

/// Nodes 0 and 1 are false and true, and the decisions follow.
#[derive(Default)]
pub struct Module {
    /// Each with its source, and where its children begin. They come before it.
    decisions: Vec<(u32, u32)>,
    children: Vec<u32>,
    pub root: usize,
}

/// Enclosures all through a diagram.
pub struct Chances {
    /// Of every source's outcomes.
    pub outcomes: Vec<Interval>,
    /// For each node of each module, that it fails and that it holds.
    pub nodes: Vec<Vec<[Interval; 2]>>,
}

/// About the most that a change in each could move the whole: for steering.
pub struct Importance {
    pub sources: Vec<f64>,
    pub nodes: Vec<Vec<f64>>,
}

impl Module {
    fn bytes(&self) -> usize {
        size_of_val(&self.decisions[..]) + size_of_val(&self.children[..])
    }

    /// The source and the children of each.
    pub fn decisions(
        &self,
    ) -> impl DoubleEndedIterator<Item = (usize, &[u32])> + ExactSizeIterator {
        self.decisions
            .iter()
            .enumerate()
            .map(|(index, &(source, start))| {
                let end = self
                    .decisions
                    .get(index + 1)
                    .map_or(self.children.len(), |next| next.1 as usize);
                (source as usize, &self.children[start as usize..end])
            })
    }
}

/// Encloses `Σ pₒ·vₒ`, where the `pₒ` add up to 1.
pub fn mixed(terms: impl Iterator<Item = (Interval, Interval)> + Clone) -> Interval {
    let values = terms.clone().map(|(_, value)| value);
    let (least, most) = values.fold(
        (Interval::point(f64::INFINITY), 0.0_f64),
        |(least, most), each| (least.min(each), most.max(each.hi)),
    );
    let (mut lower, mut upper) = (Interval::point(least.lo), Interval::point(least.hi));
    for (chance, value) in terms {
        if value.lo > least.lo {
            lower += (Interval::point(value.lo) - Interval::point(least.lo)) * chance.lo;
        }
        if value.hi > least.hi {
            upper += (Interval::point(value.hi) - Interval::point(least.hi)) * chance.hi;
        }
    }
    Interval::new(lower.lo.max(least.lo), upper.hi.min(most))
}

impl Diagram {
    fn new(outcomes: Vec<usize>, modules: Vec<Module>) -> Self {
        let starts = outcomes.iter().scan(0, |start, count| {
            Some(std::mem::replace(start, *start + count))
        });
        Self {
            starts: starts.chain([outcomes.iter().sum()]).collect(),
            modules,
        }
    }

    pub fn groups(&self) -> usize {
        self.starts.len() - 1 - self.modules.len()
    }

    /// The places of a source's outcomes.
    pub fn outcomes(&self, source: usize) -> std::ops::Range<usize> {
        self.starts[source]..self.starts[source + 1]
    }

    /// The work of enclosing it once.
    pub fn work(&self) -> usize {
        self.modules
            .iter()
            .map(|module| 100 + 25 * module.children.len())
            .sum()
    }

    /// With what enclosing it takes.
    pub fn bytes(&self) -> usize {
        self.modules
            .iter()
            .map(|module| 200 + module.bytes() + 40 * module.decisions.len())
            .sum()
    }

    /// From the chance of each outcome of each group, in turn.
    pub fn enclose(&self, mut outcomes: Vec<Interval>) -> Chances {
        assert_eq!(outcomes.len(), self.starts[self.groups()]);
        let mut nodes = Vec::with_capacity(self.modules.len());
        for module in &self.modules {
            tick(4 * module.children.len());
            let mut values = Vec::with_capacity(2 + module.decisions.len());
            values.extend([
                [Interval::ONE, Interval::ZERO],
                [Interval::ZERO, Interval::ONE],
            ]);
            for (source, children) in module.decisions() {
                let terms = outcomes[self.outcomes(source)].iter().zip(children);
                values.push([0, 1].map(|side| {
                    mixed(
                        terms
                            .clone()
                            .map(|(&chance, &child)| (chance, values[child as usize][side])),
                    )
                }));
            }
            outcomes.extend(values[module.root]);
            nodes.push(values);
        }
        Chances { outcomes, nodes }
    }

    pub fn importance(&self, chances: &Chances) -> Importance {
        let mut sources = vec![0.0_f64; self.starts.len() - 1];
        let mut nodes = vec![Vec::<f64>::new(); self.modules.len()];
        sources[self.starts.len() - 2] = 1.0;
        for (index, module) in self.modules.iter().enumerate().rev() {
            let (values, reach) = (&chances.nodes[index], &mut nodes[index]);
            reach.resize(values.len(), 0.0);
            reach[module.root] = sources[self.groups() + index];
            for (place, (source, children)) in module.decisions().enumerate().rev() {
                let own = reach[place + 2].min(1.0);
                let spread = |side: usize| {
                    let each = children.iter().map(|&child| values[child as usize][side]);
                    each.reduce(Interval::hull).map_or(0.0, Interval::width)
                };
                sources[source] = (sources[source] + own * spread(0).min(spread(1))).min(1.0);
                for (chance, &child) in chances.outcomes[self.outcomes(source)].iter().zip(children)
                {
                    reach[child as usize] += own * chance.hi;
                }
            }
        }
        Importance { sources, nodes }
    }
}

impl Chances {
    /// Of the whole formula.
    pub fn enclosure(&self) -> Enclosure {
        let [fails, holds] = *self
            .outcomes
            .last_chunk()
            .expect("the whole formula is a module");
        Enclosure { holds, fails }.reconciled()
    }
}
