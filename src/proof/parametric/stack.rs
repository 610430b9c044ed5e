//! Stacks: sums `S = Σ aᵢuᵢ` of independent variables that are symmetric about zero and log-concave.
//!
//! Such a sum is symmetric and unimodal itself. So for `m ≥ 0`, `P(S > m)` rises with each `|aᵢ|` (Birnbaum, *On random
//! variables with comparable peakedness*, 1948). That holds of the probability, though not of each outcome.

use super::{Affine, Limits};
use crate::distribution::Law;
use crate::model::graph::{Graph, Id, Node};
use crate::model::linear::{Linear, add_multiple};
use crate::numeric::{Binary, Defined, Interval};
use crate::tape::slopes::{Builder, Function};

/// Of its nodes times its terms.
const MOST_SIZE: usize = 4_000_000;

pub struct Stack {
    /// Each variable with its centre and its coefficient.
    pub terms: Vec<(usize, f64, Id)>,
    /// Of limits: how far one is from the centre, or one on each side. Of a number: its centre.
    pub margins: Vec<Id>,
    /// Of the margins and then of the coefficients, with the parameters that each reads.
    function: Function,
    axes: Vec<Vec<usize>>,
}

/// How some numbers all move along an axis.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Turn {
    Still,
    Rises,
    Falls,
    Unknown,
}

impl Turn {
    fn and(self, other: Self) -> Self {
        match (self, other) {
            (Self::Still, either) | (either, Self::Still) => either,
            _ if self == other => self,
            _ => Self::Unknown,
        }
    }
}

impl Stack {
    /// `None` unless the number is a stack and something that chance does not enter.
    pub fn of_number(graph: &mut Graph, number: Id, laws: &[Law]) -> Option<Self> {
        let zero = graph.constant(0);
        Self::new(graph, number, &[(zero, false)], laws)
    }

    /// One for each stack that has a limit, or a limit on each side. Also whether the limits are just those of one stack.
    pub fn among(graph: &mut Graph, limits: &Limits, laws: &[Law]) -> (Vec<Self>, bool) {
        let mut cores = indexmap::IndexMap::<Id, Vec<(Id, bool)>>::new();
        for limit in &limits.each {
            let ends = cores.entry(limit.core).or_default();
            if ends.iter().all(|end| end.1 != limit.is_upper) {
                ends.push((limit.offset, limit.is_upper));
            }
        }
        let stacks = Vec::from_iter(
            cores
                .iter()
                .filter_map(|(&core, ends)| Self::new(graph, core, ends, laws)),
        );
        let is_whole = limits.is_whole
            && matches!(&stacks[..], [only] if only.margins.len() == limits.each.len());
        (stacks, is_whole)
    }

    fn new(graph: &mut Graph, core: Id, ends: &[(Id, bool)], laws: &[Law]) -> Option<Self> {
        let Affine { rest, terms } = Affine::of(graph, core)?;
        (!terms.is_empty() && terms.len() * graph.len() <= MOST_SIZE).then_some(())?;
        let centred = |(index, coefficient): (usize, Id)| {
            Some((
                index,
                laws[index].kernel()?.centre_if_log_concave()?,
                coefficient,
            ))
        };
        let terms: Vec<_> = terms.into_iter().map(centred).collect::<Option<_>>()?;
        let centre = (terms.iter()).fold(rest, |sum, &(_, centre, coefficient)| {
            add_multiple(graph, sum, &Interval::point(centre).into(), coefficient)
        });
        let margin = |&(offset, is_upper): &(Id, bool)| {
            let margin = graph.binary(
                if is_upper { Binary::Sub } else { Binary::Add },
                offset,
                centre,
            );
            // A tolerance moves a law's lower end, and not its centre.
            Linear::of(graph, margin).0.build(graph, |term| term)
        };
        let margins = Vec::from_iter(ends.iter().map(margin));
        let (mut builder, mut axes) = (Builder::of_parameters(graph), Vec::new());
        for number in margins
            .iter()
            .copied()
            .chain(terms.iter().map(|term| term.2))
        {
            let place = builder.node(number);
            builder.function.outputs.push(place);
            let axis = |id: Id| {
                if let Node::Parameter(axis) = graph[id] {
                    Some(axis)
                } else {
                    None
                }
            };
            axes.push(
                graph
                    .walk(number, |_| false)
                    .into_iter()
                    .filter_map(axis)
                    .collect(),
            );
        }
        Some(Self {
            terms,
            margins,
            function: builder.function,
            axes,
        })
    }

    pub fn work(&self) -> u64 {
        self.function.work() as u64
    }

    /// Along an axis of a box: how the margins move, how the sizes of the coefficients do, and whether no margin is negative.
    pub fn turns(&self, sides: &[Interval], axis: usize) -> ([Turn; 2], bool) {
        let (mut values, mut turns, mut has_room) = (Vec::new(), [Turn::Still; 2], true);
        self.function.enclose(sides, axis, &mut values);
        for (place, (&output, axes)) in self.function.outputs.iter().zip(&self.axes).enumerate() {
            let (value, is_margin) = (values[output], place < self.margins.len());
            let slope = match value.range {
                range if is_margin || range.lo >= 0.0 => value.slope,
                range if range.hi <= 0.0 => -value.slope,
                _ => Interval::ENTIRE,
            };
            let turn = match slope {
                _ if value.defined != Defined::Everywhere => Turn::Unknown,
                _ if !axes.contains(&axis) => Turn::Still,
                slope if slope.lo >= 0.0 => Turn::Rises,
                slope if slope.hi <= 0.0 => Turn::Falls,
                _ => Turn::Unknown,
            };
            turns[usize::from(!is_margin)] = turns[usize::from(!is_margin)].and(turn);
            has_room &= !is_margin || value.range.lo >= 0.0;
        }
        (turns, has_room)
    }

    /// Whether the chance of keeping its limits rises along an axis, if it certainly moves one way. With no scatter
    /// left a limit could tie, so some coefficient must keep clear of zero.
    pub fn rises(&self, sides: &[Interval], axis: usize) -> Option<bool> {
        let ([margins, sizes], has_room) = self.turns(sides, axis);
        let by_sizes = match sizes {
            Turn::Still => Turn::Still,
            Turn::Rises if has_room => Turn::Falls,
            Turn::Falls if has_room => Turn::Rises,
            _ => Turn::Unknown,
        };
        let turn = Some(margins.and(by_sizes)).filter(|&turn| turn != Turn::Unknown)?;
        self.has_scatter(sides).then_some(turn == Turn::Rises)
    }

    fn has_scatter(&self, sides: &[Interval]) -> bool {
        let mut values = Vec::new();
        self.function.enclose(sides, sides.len(), &mut values);
        let mut coefficients = self.function.outputs[self.margins.len()..].iter();
        coefficients.any(|&place| !values[place].range.contains(0.0))
    }
}
