//! The table of a monotone function of a variable.
//!
//! The variable's window is cut into pieces whose images are nearly the bins. Over an image of
//! width `w`, where the new density lies in `[g, G]`, the distribution function is within
//! `w·(G - g)/4` of its chord. If the image's ends miss the lattice by `d` bins, that chord moves by
//! `d` times the piece's mass, and a neighbour spills into the bin by `d` bins.

use super::{Placed, Table};
use crate::numeric::convolution::running_totals;
use crate::numeric::{Interval, Mag};
use crate::proof::conditioning::source::Source;

/// Inside the window, an image may miss its lattice point by this many bins.
const MOST_SHIFT: f64 = 0.25;

/// A longer table would take too much memory.
const MOST_BINS: usize = 1 << 18;

/// A strictly monotone function. A logarithm and a power need a positive argument.
#[derive(Clone, Copy, Debug)]
pub enum Map {
    Affine { offset: Interval, scale: Interval },
    Exp,
    Log,
    Power(Interval),
}

impl Map {
    pub fn enclose(self, x: Interval) -> Interval {
        match self {
            Self::Affine { offset, scale } => offset + scale * x,
            Self::Exp => x.exp(),
            Self::Log => x.ln(),
            Self::Power(exponent) => x.pow(exponent),
        }
    }

    /// Encloses the slope, given the argument and the value. `None` unless it keeps one sign.
    fn slope(self, x: Interval, value: Interval) -> Option<Interval> {
        let slope = match self {
            Self::Affine { scale, .. } => scale,
            Self::Exp => value,
            Self::Log if x.lo > 0.0 => x.recip(),
            Self::Power(exponent) if x.lo > 0.0 => exponent * value / x,
            _ => return None,
        };
        (!slope.contains(0.0)).then_some(slope)
    }

    fn estimate_inverse(self, y: f64) -> f64 {
        match self {
            Self::Affine { offset, scale } => (y - offset.mid()) / scale.mid(),
            Self::Exp => y.ln(),
            Self::Log => y.exp(),
            Self::Power(exponent) => y.powf(exponent.mid().recip()),
        }
    }
}

/// A piece of the window, and its image.
struct Piece {
    mass: Interval,
    /// Of the image, per bin.
    density: Interval,
    /// The error that the source has there.
    inherited: Mag,
}

impl Placed {
    /// The table of the maps, applied in order to the source given that it is in its window.
    /// `step` is chosen from the width of the values.
    pub fn tabulate(source: &Source, maps: &[Map], step: impl Fn(f64) -> f64) -> Option<Self> {
        let window = source.window();
        let apply = |x: Interval| maps.iter().fold(x, |x, map| map.enclose(x));
        let ends = [window.lo, window.hi].map(|end| apply(Interval::point(end)));
        let (range, is_rising) = (ends[0].hull(ends[1]), ends[0].hi < ends[1].lo);
        (range.is_bounded() && (is_rising || ends[1].hi < ends[0].lo)).then_some(())?;
        let step = Some(step(range.width())).filter(|step| step.is_normal())?;
        let in_bins = |y: Interval| (y - Interval::point(range.lo)) / step;
        let bins =
            Some(in_bins(range).hi.ceil()).filter(|&bins| bins <= MOST_BINS as f64)? as usize;

        // Everything runs the way the source does, and is turned round at the end.
        let point = |edge: usize| if is_rising { edge } else { bins - edge } as f64;
        let mut edges = vec![window.lo; bins + 1];
        edges[bins] = window.hi;
        for edge in 1..bins {
            let y = step.mul_add(point(edge), range.lo);
            let x = maps.iter().rev().fold(y, |y, map| map.estimate_inverse(y));
            edges[edge] = x.max(edges[edge - 1]).min(window.hi);
        }
        let (images, mut pieces) = pieces(source, maps, &edges, step)?;
        let shift = |(edge, &image)| (in_bins(image) - Interval::point(point(edge))).mag();
        let mut shifts: Vec<Mag> = images.iter().enumerate().map(shift).collect();
        (shifts[1..bins]
            .iter()
            .all(|shift| shift.get() <= MOST_SHIFT))
        .then_some(())?;
        if !is_rising {
            pieces.reverse();
            shifts.reverse();
        }
        Some(Self {
            table: table(&pieces, &shifts)?,
            origin: Interval::point(range.lo),
            step,
        })
    }
}

/// The image of each edge, and the pieces between them.
fn pieces(
    source: &Source,
    maps: &[Map],
    edges: &[f64],
    step: f64,
) -> Option<(Vec<Interval>, Vec<Piece>)> {
    let mut images: Vec<Interval> = edges.iter().map(|&x| Interval::point(x)).collect();
    let mut slopes = vec![Interval::point(step).recip(); edges.len() - 1];
    for map in maps {
        let next: Vec<Interval> = images.iter().map(|&x| map.enclose(x)).collect();
        for ((slope, x), y) in slopes
            .iter_mut()
            .zip(images.windows(2))
            .zip(next.windows(2))
        {
            *slope = *slope * map.slope(x[0].hull(x[1]), y[0].hull(y[1]))?;
        }
        images = next;
    }
    let per_kept = source.mass(source.window()).recip();
    let pieces = (source
        .stretches(edges)
        .into_iter()
        .zip(slopes)
        .zip(edges.windows(2)))
    .map(|((stretch, slope), side)| Piece {
        mass: stretch.mass * per_kept,
        density: stretch.density * per_kept / slope.abs(),
        inherited: source.error(Interval::new(side[0], side[1])),
    });
    Some((images, pieces.collect()))
}

fn table(pieces: &[Piece], shifts: &[Mag]) -> Option<Table> {
    let last = pieces.len() - 1;
    let [below, above] = running_totals(&Vec::from_iter(pieces.iter().map(|piece| piece.mass)));
    let error = |table: &Table, bin: usize| {
        let at_point = |k: usize| {
            let from_below = below[k] - table.rounding() * table.below[k];
            let from_above = above[k] - table.rounding() * table.above[k];
            from_below.mag().min(from_above.mag())
        };
        let (piece, shift) = (&pieces[bin], shifts[bin].max(shifts[bin + 1]));
        // The first and last images end inside their bins.
        let overhangs = (bin.max(1)..=last.min(bin + 1)).map(|edge| shifts[edge]);
        let width = Mag::ONE + overhangs.sum();
        let bend = piece
            .mass
            .mag()
            .min(width * piece.density.diameter() * 0.25);
        let spill = |neighbour: Option<&Piece>, k: usize| {
            neighbour.map_or(Mag::ZERO, |other| {
                other.inherited.max(piece.inherited)
                    + other.mass.mag().min(other.density.mag() * shifts[k])
            })
        };
        let spilled =
            spill(pieces.get(bin.wrapping_sub(1)), bin).max(spill(pieces.get(bin + 1), bin + 1));
        at_point(bin).max(at_point(bin + 1))
            + piece.mass.mag() * shift
            + bend
            + spilled.max(piece.inherited)
    };
    Table::new(pieces.iter().map(|piece| piece.mass.mid()).collect(), error)
}

#[cfg(test)]
mod tests {

    use super::{Interval, Mag, Piece, table};
    use crate::numeric::tests::assert_covers;

    #[test]
    fn a_piece_that_misses_the_lattice_is_wider_and_is_spilled_into() {
        let piece = |mass: f64, density: Interval, inherited: f64| Piece {
            mass: Interval::point(mass),
            density,
            inherited: Mag::of(inherited),
        };
        let error = |own: Interval, beside: Interval, inherited: f64| {
            let pieces = [
                piece(0.25, beside, inherited),
                piece(0.5, own, 0.0),
                piece(0.25, beside, 0.0),
            ];
            table(&pieces, &[0.0, 0.25, 0.25, 0.0].map(Mag::of))
                .unwrap()
                .errors[1]
        };
        // The shift alone moves the chord by an eighth.
        assert_covers(
            error(Interval::UNIT, Interval::ZERO, 0.0),
            0.125 + 1.5 / 4.0,
        );
        assert_covers(
            error(Interval::ONE, Interval::point(0.5), 0.01),
            0.125 + 0.125 + 0.01,
        );
    }
}
