//! Bisection of a slice on a grid, the largest boxes first.

use std::collections::VecDeque;

use super::slice::Slice;
use crate::inspect::density::{Density, likeliest};
use crate::inspect::marginal::{Marginal, finite};
use crate::inspect::{Deadline, as_printed, steps};
use crate::numeric::{Constant, Interval};
use crate::tape::{LANES, LaneEvaluator, Lanes, Tape};

/// The finest cells along a continuous axis.
const CELLS: usize = 512;
/// No box is split once there are this many.
const MOST_BOXES: usize = 8192;
/// Tape steps, each on a batch of boxes.
const MOST_STEPS: usize = 10_000_000;
/// Nodes in all the tapes, of which each pair of discrete values has one.
const MOST_NODES: usize = 400_000;

pub enum Axis {
    /// The edges of the cells. Each interval holds an edge both as a double and as it prints.
    Grid(Vec<(f64, Interval)>),
    Values(Vec<Constant>),
}

/// From one edge to a later one; on a discrete axis, from a value's place to the next.
type Side = (usize, usize);

#[derive(Clone)]
struct Tile {
    tape: usize,
    sides: Vec<Side>,
}

#[derive(Default)]
pub struct Boxes {
    pub satisfied: Vec<Vec<f64>>,
    pub violated: Vec<Vec<f64>>,
    pub undecided: Vec<Vec<f64>>,
}

impl Axis {
    pub fn new(marginal: &Marginal, window: &Density) -> Self {
        match marginal {
            Marginal::Continuous(_) | Marginal::Drawn(_) => {
                let edges = steps(window.min, window.max, CELLS).into_iter();
                Self::Grid(edges.map(|x| (x, as_printed(x).enclosure())).collect())
            }
            Marginal::Discrete(outcomes) => {
                Self::Values(likeliest(outcomes).map(|each| each.0.clone()).collect())
            }
        }
    }

    fn first_sides(&self) -> Vec<Side> {
        match self {
            Self::Grid(_) => vec![(0, CELLS)],
            Self::Values(values) => (0..values.len()).map(|place| (place, place + 1)).collect(),
        }
    }

    fn fixed(&self, side: Side) -> Option<&Constant> {
        match self {
            Self::Grid(_) => None,
            Self::Values(values) => Some(&values[side.0]),
        }
    }

    fn enclosure(&self, side: Side) -> Interval {
        match self {
            Self::Grid(edges) => edges[side.0].1.hull(edges[side.1].1),
            Self::Values(values) => values[side.0].enclosure(),
        }
    }

    fn ends(&self, side: Side) -> [f64; 2] {
        match self {
            Self::Grid(edges) => [edges[side.0].0, edges[side.1].0],
            Self::Values(values) => [finite(values[side.0].estimate()); 2],
        }
    }
}

impl Tile {
    /// Across its longest side, unless it is as small as the grid allows.
    fn halves(&self) -> Option<[Self; 2]> {
        let length = |&axis: &usize| self.sides[axis].1 - self.sides[axis].0;
        let axis = (0..self.sides.len()).max_by_key(length);
        let axis = axis.filter(|axis| length(axis) > 1)?;
        let (low, high) = self.sides[axis];
        let middle = low.midpoint(high);
        Some([(low, middle), (middle, high)].map(|side| {
            let mut half = self.clone();
            half.sides[axis] = side;
            half
        }))
    }

    fn ends(&self, axes: &[Axis]) -> Vec<f64> {
        let sides = axes.iter().zip(&self.sides);
        sides.flat_map(|(axis, &side)| axis.ends(side)).collect()
    }
}

impl Boxes {
    pub fn pave(slice: &Slice, axes: &[Axis], deadline: Deadline) -> Self {
        let (mut boxes, mut tapes, mut pending) = (Self::default(), Vec::new(), VecDeque::new());
        for sides in first_boxes(axes) {
            let tape = tapes.len();
            let tile = Tile { tape, sides };
            let fixed = axes.iter().zip(&tile.sides);
            let fixed: Vec<_> = fixed.map(|(axis, &side)| axis.fixed(side)).collect();
            let has_room = tape * slice.size() <= MOST_NODES;
            if let Some(tape) = has_room.then(|| slice.tape(&fixed, deadline)).flatten() {
                tapes.push(tape);
                pending.push_back(tile);
            } else {
                boxes.undecided.push(tile.ends(axes));
            }
        }
        boxes.refine(&tapes, axes, &mut pending, deadline);
        (boxes.undecided).extend(pending.iter().map(|tile| tile.ends(axes)));
        boxes
    }

    fn refine(
        &mut self,
        tapes: &[Tape],
        axes: &[Axis],
        pending: &mut VecDeque<Tile>,
        deadline: Deadline,
    ) {
        let (mut evaluator, mut gates) = (LaneEvaluator::default(), Vec::new());
        let (mut count, mut steps) = (pending.len() + self.undecided.len(), 0);
        while let Some(&Tile { tape, .. }) = pending.front()
            && steps < MOST_STEPS
            && !deadline.is_past()
        {
            let alike = pending.iter().take(LANES);
            let alike = alike.take_while(|tile| tile.tape == tape).count();
            let batch: Vec<Tile> = pending.drain(..alike).collect();
            let tape = &tapes[tape];
            steps += tape.size();
            evaluator.run(tape, |axis| {
                Lanes::from_fn(|lane| axes[axis].enclosure(batch[lane.min(alike - 1)].sides[axis]))
            });
            let truths = tape.logic.evaluate(&mut gates, |index| {
                let comparison = &tape.comparisons[index];
                evaluator.value(comparison).is_positive(comparison.strict)
            });
            for (lane, tile) in batch.iter().enumerate() {
                match (truths.across(1 << lane), tile.halves()) {
                    (Some(true), _) => self.satisfied.push(tile.ends(axes)),
                    (Some(false), _) => self.violated.push(tile.ends(axes)),
                    (None, Some(halves)) if count < MOST_BOXES => {
                        pending.extend(halves);
                        count += 1;
                    }
                    (None, _) => self.undecided.push(tile.ends(axes)),
                }
            }
        }
    }
}

fn first_boxes(axes: &[Axis]) -> Vec<Vec<Side>> {
    axes.iter().fold(vec![Vec::new()], |boxes, axis| {
        let sides = axis.first_sides();
        let extend = |start: &Vec<Side>, side: Side| [&start[..], &[side]].concat();
        (boxes.iter())
            .flat_map(|start| sides.iter().map(move |&side| extend(start, side)))
            .collect()
    })
}
