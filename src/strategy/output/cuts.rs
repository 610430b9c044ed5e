//! Where to cut a cell of an output, and how much to spend on it.

use std::ops::RangeInclusive;

use crate::numeric::Interval;
use crate::numeric::expansion::{Expansion, Frame, MAX_ORDER, Support};
use crate::proof::conditioning::side::BINS;
use crate::strategy::lighter;

/// The most work in one round: this, and no more than all so far.
const ROUND_WORK: u64 = 60_000_000;
/// The entries that the tables of the first expansions may have.
const FIRST_ENTRIES: usize = 12_000;
/// Later tables may have one for this much of the work done.
const WORK_PER_ENTRY: u64 = 100;
/// The lengths of series on offer, each one short of whole blocks of four.
const LENGTHS: [usize; 8] = [7, 11, 15, 23, 35, 51, 79, 127];
/// The power of its error by which the number of cells falls.
const CELLS_PER_ERROR: f64 = 1.3;
/// The share of its mass that may be trimmed off each end of a side.
const TRIMMED: f64 = 4e-3;

/// What leaves most of a series' error.
#[derive(Clone, Copy, Debug)]
pub enum Blame {
    /// The number is not shown to be monotone along any axis.
    Bends,
    Remainder,
    Cross(Pivots),
    Truncation,
}

/// What a series' errors are made of.
pub struct SeriesErrors<'a> {
    /// For a length, those from the cross terms and from truncation: without their first order in the series, and
    /// with it.
    pub at: &'a dyn Fn(usize) -> [[f64; 2]; 2],
    pub remainder: f64,
    /// The share of the period that cross terms and the remainder take.
    pub bent_share: f64,
    pub axes: [Option<usize>; 2],
}

#[derive(Clone, Copy, Debug)]
pub struct Pivots {
    axes: [Option<usize>; 2],
    is_second_order: bool,
}

pub struct SeriesPlan {
    pub count: usize,
    pub has_cross: bool,
    pub blame: Blame,
}

#[derive(Clone, Copy, Debug)]
enum Step {
    Cut(u8),
    /// Only finer tables would help, or nothing would.
    Stuck,
}

#[derive(Clone, Copy, Debug)]
pub struct Advice {
    for_moments: Step,
    /// `None` if no series has been tried.
    for_law: Option<Step>,
    /// Whether a higher order would help.
    blames_order: bool,
}

pub struct Model<'a> {
    pub expansion: &'a Expansion,
    pub support: &'a Support,
    pub frame: &'a Frame,
    /// The mean of each axis's power in the remainder.
    pub tops: &'a [f64],
}

fn worst(blames: impl Iterator<Item = f64>, is_divisible: impl Fn(usize) -> bool) -> Step {
    let open = blames
        .enumerate()
        .filter(|&(axis, blame)| blame > 0.0 && is_divisible(axis));
    open.max_by(|a, b| a.1.total_cmp(&b.1))
        .map_or(Step::Stuck, |(axis, _)| Step::Cut(axis as u8))
}

fn remainders<'a>(
    expansion: &'a Expansion,
    tops: impl Iterator<Item = f64> + 'a,
) -> impl Iterator<Item = f64> + 'a {
    (expansion.remainder.axes.iter().zip(tops))
        .map(|(error, top)| error.flat.get() + error.rising.get() * top)
}

impl Model<'_> {
    /// About how many times a cut of each axis halves what the cross terms cost. It shrinks them, but also the pivots'
    /// widths that they are measured by; and a narrower cell meets fewer thresholds.
    fn gains(&self, pivots: Pivots) -> Vec<f64> {
        let count = self.frame.reaches.len();
        let (mut powers, mut widths, mut total) = (vec![0.0; count], vec![0.0; count], 1e-300);
        for (monomial, value) in self
            .support
            .monomials()
            .iter()
            .zip(&self.expansion.coefficients)
        {
            if monomial.powers().nth(1).is_some() {
                monomial
                    .factors()
                    .for_each(|axis| powers[axis] += value * value);
                total += value * value;
            } else if let Some(axis) = monomial.factors().next() {
                widths[axis] += value.abs();
            }
        }
        let (order, whole) = (
            1 + usize::from(pivots.is_second_order),
            widths.iter().sum::<f64>(),
        );
        let mut gains = Vec::from_iter((0..count).map(|axis| {
            let is_pivot = pivots.axes[..order].contains(&Some(axis));
            1.0 + order as f64 * powers[axis] / total - f64::from(is_pivot) + widths[axis] / whole
        }));
        // A wide axis is no pivot where its slope nearly vanishes, but a part of it would be.
        let [first, second] = pivots
            .axes
            .map(|axis| axis.map_or(0.0, |axis| widths[axis]));
        let others = (0..count).filter(|&axis| !pivots.axes.contains(&Some(axis)));
        let widest = others.max_by(|&a, &b| widths[a].total_cmp(&widths[b]));
        if let Some(axis) = widest.filter(|&axis| widths[axis] > 2.0 * second.max(0.1 * first)) {
            gains[axis] += 1.5;
        }
        gains
    }
}

impl Advice {
    fn of(step: Step) -> Self {
        Self {
            for_moments: step,
            for_law: Some(step),
            blames_order: false,
        }
    }

    /// For a cell with no expansion at all.
    pub fn blind(
        sides: impl Iterator<Item = Interval>,
        is_divisible: impl Fn(usize) -> bool,
    ) -> Self {
        Self::of(worst(
            sides.map(|side| side.width() / side.magnitude()),
            is_divisible,
        ))
    }

    /// For a cell on which an operand may meet a kink, a pole or the edge of a domain.
    pub fn by_obstacle(
        (operand, frame, tops): (&Expansion, &Frame, &[f64]),
        is_divisible: impl Fn(usize) -> bool,
    ) -> Self {
        let blames = operand
            .variations(frame)
            .zip(remainders(operand, tops.iter().copied()));
        Self::of(worst(blames.map(|(a, b)| a + b), is_divisible))
    }

    pub fn by_model(
        model: &Model,
        blame: Option<Blame>,
        is_divisible: impl Fn(usize) -> bool + Copy,
    ) -> Self {
        let Model {
            expansion, frame, ..
        } = *model;
        let remainder = || remainders(expansion, model.tops.iter().copied());
        let for_moments = match expansion.remainder.fixed.get() > remainder().sum() {
            true => Step::Stuck,
            false => worst(remainder(), is_divisible),
        };
        let or_widest = |step| match step {
            Step::Stuck => worst(expansion.variations(frame), is_divisible),
            _ => step,
        };
        let for_law = blame.map(|blame| match blame {
            Blame::Remainder => for_moments,
            Blame::Truncation => or_widest(Step::Stuck),
            Blame::Bends => {
                let most = frame
                    .extents
                    .iter()
                    .map(|extents| extents[frame.remainder_degree()].get());
                let blames = expansion
                    .bends(frame)
                    .zip(remainders(expansion, most))
                    .map(|(a, b)| a + b);
                let spread: f64 = expansion.variations(frame).sum();
                or_widest(worst(
                    blames.map(|blame| blame - 1e-3 * spread),
                    is_divisible,
                ))
            }
            Blame::Cross(pivots) => or_widest(worst(model.gains(pivots).into_iter(), is_divisible)),
        });
        Self {
            for_moments,
            for_law,
            blames_order: matches!(blame, None | Some(Blame::Remainder)),
        }
    }

    /// The axis to cut, or `None` to expand the cell again. An error if neither would help.
    pub(super) fn next(self, is_for_law: bool) -> Result<Option<usize>, ()> {
        match if is_for_law {
            self.for_law
        } else {
            Some(self.for_moments)
        } {
            None => Ok(None),
            Some(Step::Cut(axis)) => Ok(Some(axis.into())),
            Some(Step::Stuck) => Err(()),
        }
    }
}

/// The bins before which to cut a side with these masses. Long, light ends come off whole, since halving would
/// double the cells that hold the mass.
pub fn edges(masses: [f64; BINS]) -> [usize; 2] {
    let light = TRIMMED * masses.iter().sum::<f64>();
    let ends = [
        lighter(masses.iter(), light),
        lighter(masses.iter().rev(), light),
    ];
    match ends.map(|count| if count < 2 { 0 } else { count }) {
        [below, above] if below + above >= 6 && below + above < BINS => [below, BINS - above],
        _ => [BINS / 2; 2],
    }
}

/// About the work of summing a series over so many axes.
fn series_work(count: usize, axes: usize) -> f64 {
    ((16 * axes + 6 * count) * (120 + 2 * count)) as f64
}

/// The length that needs the least work in all, for a cell that has cost so much already. No error below `enough`
/// gains anything.
pub fn series(errors: &SeriesErrors, enough: f64, (work, axes): (usize, usize)) -> SeriesPlan {
    let plan = |count: usize| {
        let [without, with] = (errors.at)(count);
        let has_cross = with[0] + with[1] < without[0] + without[1] && without[0] > 0.5 * enough;
        let [cross, cut_off] = if has_cross { with } else { without };
        let error = (cross + cut_off + errors.remainder).max(enough);
        let cost = error.powf(CELLS_PER_ERROR) * (work as f64 + series_work(count, axes));
        (cost, count, has_cross, [cross, cut_off])
    };
    let best = LENGTHS
        .into_iter()
        .map(plan)
        .min_by(|a, b| a.0.total_cmp(&b.0));
    let (_, count, has_cross, [cross, cut_off]) = best.expect("there are lengths");
    let blame = if errors.remainder > cross.max(cut_off).min(0.1) {
        Blame::Remainder
    } else if cross > 0.7 * cut_off {
        Blame::Cross(Pivots {
            axes: errors.axes,
            is_second_order: has_cross,
        })
    } else if errors.bent_share > 0.5 {
        Blame::Bends
    } else {
        Blame::Truncation
    };
    SeriesPlan {
        count,
        has_cross,
        blame,
    }
}

/// How many cells the next round may work on.
pub fn paid_for(work: u64, work_per_cell: u64) -> usize {
    (ROUND_WORK.min(work) / work_per_cell).max(2) as usize
}

/// The orders to try after this one, and the entries that their tables may have. Each cell comes with its mass.
pub fn higher_orders(
    order: usize,
    (work, refused, room): (u64, usize, usize),
    cells: impl Iterator<Item = (f64, Advice)>,
) -> Option<(RangeInclusive<usize>, usize)> {
    let most = ((work / WORK_PER_ENTRY) as usize)
        .max(FIRST_ENTRIES)
        .min(room);
    (order < MAX_ORDER && most >= 2 * refused).then_some(())?;
    let lead: f64 = cells
        .map(|(mass, advice)| if advice.blames_order { mass } else { -mass })
        .sum();
    (order == 1 || lead > 0.0).then_some((order + 1..=MAX_ORDER, most))
}
