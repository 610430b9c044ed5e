//! Bounds from each side on a lattice in two dimensions, bilinear in each cell.
//!
//! Along a straight path with components `a` and `b`, such a function is quadratic between lattice lines, and its slope
//! jumps on them. So it is within `|a|·c(a)·B + |b|·c(b)·B′ + |ab|·T/4` of its chord, where `B` and `B′` bound its bends
//! that stray the wrong way, and `T` its twist. Here `c(a)` bounds `Σ t(1 - t)` over points `1/|a|` apart: it is `¼` up
//! to `|a| = 1`, and beyond that `|a|/6 + 1/(8|a|)`, by Euler and Maclaurin. Over a parallelogram, the bounds for its two
//! edges add.

use std::ops::RangeInclusive;

use rayon::prelude::*;
use wide::f64x4;

use crate::numeric::{Interval, Mag};
use crate::proof::chain::bound::{Bound, SIDES, UNDERFLOW};

/// A cell whose image has more nodes than this gets no bound.
const MOST_NODES: f64 = 4096.0;
/// No value here has more.
const ROUNDINGS: usize = 16;

/// It says nothing beyond the ends of its lines, nor beyond its first and last line.
pub struct Sheet {
    rows: Vec<Row>,
}

struct Row {
    /// The column of its first node.
    first: i64,
    values: Vec<[f64; 2]>,
    /// By node and side: its bends along each axis, and the twist and the steepest slope of the cell that it begins.
    shapes: Vec<[f64x4; 2]>,
}

impl Row {
    /// It is taken as constant beyond its ends.
    #[inline]
    fn at(&self, column: i64) -> [f64; 2] {
        self.values[column
            .saturating_sub(self.first)
            .clamp(0, self.values.len() as i64 - 1) as usize]
    }

    /// The places of the nodes from one column to another, if it has them all.
    #[inline]
    fn places(&self, [start, end]: [i64; 2]) -> Option<RangeInclusive<usize>> {
        (start >= self.first && end < self.first + self.values.len() as i64)
            .then(|| (start - self.first) as usize..=(end - self.first) as usize)
    }
}

/// By side and by each of a cell's two lines, a bound's values at the two ends. All are within `[0, 1]`, so a line may be
/// given up on its own.
pub type Corners = [[[f64; 2]; 2]; 2];

pub const UNKNOWN: Corners = [[[0.0; 2]; 2], [[1.0; 2]; 2]];

/// The image of any cell of a block: a parallelogram with these edges, give or take a miss along each axis.
pub struct Image {
    pub edges: [[f64; 2]; 2],
    /// Along each axis, from its first corner.
    reach: [[f64; 2]; 2],
    /// What a node's shape is multiplied by.
    factors: f64x4,
}

impl Image {
    pub fn new(edges: [[f64; 2]; 2], miss: [Mag; 2]) -> Self {
        let crossings = |a: f64| {
            Mag::of(a)
                * if a.abs() <= 1.0 {
                    Mag::of(0.25)
                } else {
                    Mag::of(a) / 6.0 + Mag::of(0.125) / a.abs()
                }
        };
        let [along, across] =
            [0, 1].map(|axis| crossings(edges[0][axis]) + crossings(edges[1][axis]));
        let twist: Mag = edges
            .iter()
            .map(|edge| Mag::of(edge[0]) * edge[1] * 0.25)
            .sum();
        let factors = [along, across, twist, miss[0] + miss[1]].map(Mag::get);
        let reach = [0, 1].map(|axis| {
            let [least, most] = [f64::min, f64::max]
                .map(|pick| pick(edges[0][axis], 0.0) + pick(edges[1][axis], 0.0));
            [least - miss[axis].get(), most + miss[axis].get()]
        });
        Self {
            edges,
            reach,
            factors: factors.into(),
        }
    }
}

impl Sheet {
    pub const BYTES_PER_NODE: usize = 110;

    /// From two or more lines.
    pub fn new(lines: Vec<[Bound; 2]>) -> Self {
        let row = |[lower, upper]: [Bound; 2]| {
            assert_eq!(
                (lower.first, lower.values.len()),
                (upper.first, upper.values.len())
            );
            let values = lower
                .values
                .into_iter()
                .zip(upper.values)
                .map(<[f64; 2]>::from);
            Row {
                first: lower.first,
                values: values.collect(),
                shapes: Vec::new(),
            }
        };
        let mut sheet = Self {
            rows: lines.into_iter().map(row).collect(),
        };
        let of_row = |(line, row): (usize, &Row)| {
            Vec::from_iter(
                (row.first..)
                    .take(row.values.len())
                    .map(|column| sheet.shape(column, line)),
            )
        };
        let shapes: Vec<_> = sheet.rows.par_iter().enumerate().map(of_row).collect();
        (sheet.rows.iter_mut().zip(shapes)).for_each(|(row, shapes)| row.shapes = shapes);
        sheet
    }

    #[inline]
    fn node(&self, column: i64, line: usize) -> [f64; 2] {
        self.rows[line.min(self.rows.len() - 1)].at(column)
    }

    #[inline]
    fn shape(&self, column: i64, line: usize) -> [f64x4; 2] {
        let around = [
            self.node(column - 1, line),
            self.node(column + 1, line),
            self.node(column, line.saturating_sub(1)),
            self.node(column, line + 1),
            self.node(column + 1, line + 1),
            self.node(column, line),
        ];
        let is_inner = 0 < line && line + 1 < self.rows.len();
        let of_side = |side: usize| {
            let [before, after, below, above, beyond, own] = [
                around[0][side],
                around[1][side],
                around[2][side],
                around[3][side],
                around[4][side],
                around[5][side],
            ];
            let bend = |sides: f64| (SIDES[side].sign() * (2.0 * own - sides)).max(0.0);
            let slopes = f64x4::from([after - own, above - own, beyond - above, beyond - after])
                .abs()
                .to_array();
            let slope = slopes[0].max(slopes[1]).max(slopes[2].max(slopes[3]));
            let across = if is_inner { bend(below + above) } else { 0.0 };
            let rounding =
                Mag::roundings(ROUNDINGS).get() * (before + after + below + above + beyond + own);
            f64x4::from([
                bend(before + after),
                across,
                (beyond - above - after + own).abs(),
                slope,
            ]) + rounding
        };
        [of_side(0), of_side(1)]
    }

    /// It means nothing beyond the sheet.
    #[inline(always)]
    pub fn at(&self, [x, y]: [f64; 2]) -> [f64; 2] {
        let (along, across) = (x - x.floor(), y - y.floor());
        let column = x.floor() as i64;
        let [first, second] = [y as usize, (y as usize).saturating_add(1)];
        let pair = |[a, b]: [f64; 2], [c, d]: [f64; 2]| f64x4::from([a, b, c, d]);
        let (start, next) = (
            pair(self.node(column, first), self.node(column, second)),
            column.saturating_add(1),
        );
        let end = pair(self.node(next, first), self.node(next, second));
        let [a, b, c, d] = (start * (1.0 - along) + end * along).to_array();
        [
            a * (1.0 - across) + c * across,
            b * (1.0 - across) + d * across,
        ]
    }

    /// The columns and the rows of the nodes that decide it over a box. `None` if that leaves its lines, or is too large.
    #[inline(always)]
    fn around(&self, [x, y]: [[f64; 2]; 2]) -> Option<([i64; 2], &[Row])> {
        let is_small = (x[1] - x[0] + 2.0) * (y[1] - y[0] + 2.0) <= MOST_NODES;
        (is_small && y[0] >= 0.0 && y[1] <= (self.rows.len() - 1) as f64).then(|| {
            (
                [x[0].floor() as i64, x[1].ceil() as i64],
                &self.rows[y[0] as usize..=y[1].ceil() as usize],
            )
        })
    }

    /// Level bounds over a box.
    pub fn over(&self, sides: [Interval; 2], work: &mut usize) -> Option<Corners> {
        let ((columns, rows), [mut least, mut most]) =
            (self.around(sides.map(Interval::ends))?, [1.0, 0.0]);
        for row in rows {
            for node in &row.values[row.places(columns)?] {
                (least, most, *work) = (node[0].min(least), node[1].max(most), *work + 2);
            }
        }
        Some([least, most.min(1.0)].map(|level| [[level; 2]; 2]))
    }

    /// Level bounds over a box that may be far smaller than a cell.
    pub fn at_box(&self, sides: [Interval; 2]) -> Option<Corners> {
        let miss = sides.map(|side| side.radius() + Mag::roundings(ROUNDINGS) * side.mag());
        let middle = sides.map(Interval::mid);
        self.over_image(
            (middle, [[self.at(middle); 2]; 2]),
            &Image::new([[0.0; 2]; 2], miss),
            &mut 0,
        )
    }

    /// Bilinear bounds over the image of a cell, from the place of its first corner and the values at all four. Its
    /// miss must allow for the rounding of the corners' places.
    #[inline(always)]
    pub fn over_image(
        &self,
        (start, values): ([f64; 2], [[[f64; 2]; 2]; 2]),
        image: &Image,
        work: &mut usize,
    ) -> Option<Corners> {
        let ends = |axis: usize| {
            [
                start[axis] + image.reach[axis][0],
                start[axis] + image.reach[axis][1],
            ]
        };
        let (columns, rows) = self.around([ends(0), ends(1)])?;
        let mut shapes = [f64x4::ZERO; 2];
        for row in rows {
            let row = &row.shapes[row.places(columns)?];
            *work += row.len();
            shapes = row.iter().fold(shapes, |[lower, upper], own| {
                [lower.fast_max(own[0]), upper.fast_max(own[1])]
            });
        }
        let of_side = |side: usize| {
            let own = f64x4::from([
                values[0][0][side],
                values[0][1][side],
                values[1][0][side],
                values[1][1][side],
            ]);
            let margin = (shapes[side] * image.factors + own * Mag::roundings(ROUNDINGS).get())
                .reduce_add()
                + UNDERFLOW.get();
            let corners = own + SIDES[side].sign() * Mag::computed(margin, ROUNDINGS).get();
            let [a, b, c, d] = corners.to_array();
            let is_chance = (corners.simd_ge(f64x4::ZERO) & corners.simd_le(f64x4::ONE)).all();
            if is_chance {
                [[a, b], [c, d]]
            } else {
                UNKNOWN[side]
            }
        };
        Some([of_side(0), of_side(1)])
    }
}
