//! Inverts the transform `M(t) = E exp(Σ tⱼSⱼ)`, along `t = θ + iω` with every `θⱼ > 0`.
//!
//! With `ω` on a lattice of gaps `2π/Lⱼ`, Poisson's formula gives
//!
//! `Σ M(t)/Π Lⱼtⱼ = Σₙ exp(-Σ θⱼnⱼLⱼ)·P(every Sⱼ > -nⱼLⱼ)`.
//!
//! The term `n = 0` is the probability. Chernoff's bound holds each other to `M(λ)·Π exp(-θⱼ|nⱼ|Lⱼ)`, where `λⱼ` is `0`, `θⱼ` or
//! `2θⱼ` by the sign of `nⱼ`. So that the left side converges, each step at zero is replaced by a ramp of width `η` on either side
//! of it. If both lie within `h` of zero, `1/t` gains a factor that is within `h|t|·exp(hθ)` of 1, and at most `2exp(hθ)/η|t|`.
//!
//! The frequencies are covered by boxes. The box with the largest bound is split, until it is one point, which is summed.

use std::collections::BinaryHeap;

use num_complex::Complex64;
use rayon::prelude::*;
use smallvec::SmallVec;

use super::mixture::{Block, Mixture};
use super::spectrum::{Norm, Spectrum, Tilted};
use crate::numeric::fourier::rotation;
use crate::numeric::{Interval, Mag};
use crate::proof::Interrupt;
use crate::strategy::transform::{self as steering, Octaves, Precision};

/// No index goes further, so all are exact.
const FURTHEST: f64 = 1e14;

/// By sum, a range of whole numbers that is zero alone or has one sign.
type Indices = SmallVec<[Interval; 4]>;

/// The frequencies of one sum.
struct Axis {
    tilt: f64,
    gap: f64,
    /// The sum is the terms less their centres, plus about this.
    offset: f64,
    /// `h`, and `exp(hθ)`.
    margin: Mag,
    growth: Mag,
    /// `2/η`, in gaps.
    cutoff: f64,
}

struct Series<'a> {
    axes: Vec<Axis>,
    /// Each with its members' spectra.
    blocks: Vec<(&'a Block<'a>, Vec<Spectrum<'a>>)>,
    /// What a product of norms is to be multiplied by.
    scale: Mag,
}

impl Axis {
    fn new(tilt: f64, gap: f64, offset: Interval, cutoff: f64) -> Self {
        let margin = offset.radius() + Mag::of(2.0) / gap / cutoff;
        Self {
            tilt,
            gap,
            offset: offset.mid(),
            margin,
            growth: (margin * tilt).ball().exp().mag(),
            cutoff,
        }
    }

    /// `|t|`.
    fn length(&self, index: f64) -> Interval {
        (Interval::point(self.tilt).square() + (Interval::point(self.gap) * index).square()).sqrt()
    }

    /// Bounds the sum of a ramp's transform over some indices.
    fn most(&self, indices: Interval) -> Mag {
        let first = indices.mignitude();
        let damping = Mag::of(self.cutoff) / first;
        let sum = if indices.is_bounded() {
            (indices.diameter() + Mag::ONE) * damping.min(Mag::ONE) / self.length(first).lo
        } else {
            // The first term, and the integral of the rest.
            let before_cutoff = Interval::point(damping.max(Mag::ONE).get()).ln().mag();
            (damping.min(Mag::ONE) * (Mag::ONE + Mag::ONE / first) + before_cutoff) / self.gap
        };
        sum * self.growth
    }
}

impl Series<'_> {
    fn frequencies(&self, indices: &Indices) -> impl Iterator<Item = (&Spectrum<'_>, Interval)> {
        let of_sums = Indices::from_iter(
            indices
                .iter()
                .zip(&self.axes)
                .map(|(&index, axis)| index * axis.gap),
        );
        let spectra = self.blocks.iter().flat_map(|block| &block.1);
        spectra.map(move |own| (own, own.member.tilt(of_sums.iter().copied())))
    }

    /// Bounds the sum of the terms' sizes over a box.
    fn most(&self, indices: &Indices) -> Mag {
        let ramps = (self.axes.iter().zip(indices))
            .fold(self.scale, |product, (axis, &own)| product * axis.most(own));
        self.frequencies(indices)
            .fold(ramps, |product, (own, frequencies)| {
                product * own.most(frequencies)
            })
    }

    /// The real part of one term.
    fn term(&self, indices: &Indices) -> Interval {
        let (mut value, mut roundings) = (Complex64::ONE, 0);
        let (mut size, mut error, mut frequencies) =
            (self.scale, Mag::ZERO, self.frequencies(indices));
        for (block, spectra) in &self.blocks {
            value *= block.mean(frequencies.by_ref().take(spectra.len()).map(
                |(spectrum, frequency)| {
                    let (rows, own) = spectrum.at(frequency);
                    (size, error) = (size * own[0], error * (own[0] + own[1]) + size * own[1]);
                    roundings += rows.len() + 4;
                    rows
                },
            ));
            roundings += block.weights.len() + 8;
        }
        error += size * Mag::roundings(roundings + 16 * self.axes.len());
        for (axis, index) in self.axes.iter().zip(indices) {
            let (frequency, length) = (index.lo * axis.gap, axis.length(index.lo));
            let direction = Complex64::new(axis.tilt, -frequency) / length.mid();
            value *= rotation(frequency * axis.offset) * direction / length.mid();
            let share = axis.margin * length.hi * axis.growth
                + Mag::roundings(4) * frequency * axis.offset
                + length.diameter() * 2.0 / length.lo;
            (size, error) = (
                size / length.lo,
                (error + (size + error) * share) / length.lo,
            );
        }
        if value.is_finite() {
            Interval::point(value.re) + error.ball()
        } else {
            Interval::ENTIRE
        }
    }

    /// Of the frequencies whose first index that is not zero is positive: the points worth summing, and a bound on the rest.
    fn cover(
        &self,
        (enough, most_boxes): (f64, usize),
        deviations: &[f64],
        work: &mut u64,
        interrupt: Interrupt,
    ) -> Option<(Vec<Indices>, Mag)> {
        let ahead = Interval::new(1.0, f64::INFINITY);
        let (mut boxes, mut zero) = (Vec::<Indices>::new(), Indices::new());
        for _ in &self.axes {
            let longer =
                |start: &Indices, last: Interval| start.iter().copied().chain([last]).collect();
            boxes = boxes
                .iter()
                .flat_map(|start| [-ahead, Interval::ZERO, ahead].map(|last| longer(start, last)))
                .collect();
            boxes.push(longer(&zero, ahead));
            zero.push(Interval::ZERO);
        }
        // The bits of doubles that are not negative are in their order.
        let entry = |place: usize, indices: &Indices| {
            (self.most(indices).get().min(1e300).to_bits(), place)
        };
        let mut open = BinaryHeap::from_iter(
            boxes
                .iter()
                .enumerate()
                .map(|(place, own)| entry(place, own)),
        );
        let (mut points, mut stuck, mut visits) = (Vec::new(), Mag::ZERO, 0);
        let total = |open: &BinaryHeap<(u64, usize)>| {
            open.iter()
                .map(|each| Mag::of(f64::from_bits(each.0)))
                .sum::<Mag>()
        };
        let widths = Vec::from_iter(
            self.axes
                .iter()
                .zip(deviations)
                .map(|(axis, deviation)| axis.gap * deviation),
        );
        while total(&open).get() > enough.max(0.25 * stuck.get()) && boxes.len() < most_boxes {
            for _ in 0..1 + open.len() / 8 {
                let Some((bits, place)) = open.pop() else {
                    break;
                };
                (visits % 256 != 0 || !interrupt()).then_some(())?;
                visits += 1;
                let own = boxes[place].clone();
                let is_point = own.iter().all(|side| side.lo == side.hi);
                match halves(&own, &widths) {
                    Some([first, second]) => {
                        open.extend([entry(place, &first), entry(boxes.len(), &second)]);
                        boxes[place] = first;
                        boxes.push(second);
                    }
                    None if is_point
                        && self
                            .frequencies(&own)
                            .all(|(spectrum, at)| spectrum.reaches(at)) =>
                    {
                        points.push(own)
                    }
                    None => stuck += Mag::of(f64::from_bits(bits)),
                }
            }
        }
        *work += visits * (300 + 150 * self.frequencies(&zero).count() as u64);
        let rest = stuck + total(&open);
        Some((
            points,
            if rest.get() < 1e300 {
                rest
            } else {
                Mag::INFINITY
            },
        ))
    }
}

/// `None` for a point, or if the side to be cut is too far out.
fn halves(indices: &Indices, widths: &[f64]) -> Option<[Indices; 2]> {
    let (axis, last) = steering::cut(indices, widths)?;
    let sizes = indices[axis].abs();
    (last.fract() == 0.0 && sizes.lo <= last && last < sizes.hi.min(FURTHEST)).then_some(())?;
    Some(
        [
            Interval::new(sizes.lo, last),
            Interval::new(last + 1.0, sizes.hi),
        ]
        .map(|half| {
            let mut own = indices.clone();
            own[axis] = if indices[axis].lo > 0.0 { half } else { -half };
            own
        }),
    )
}

/// For each pattern of the signs of `n` but all zeros: the sums where it is not zero, and the logarithm of `M(λ)`.
fn aliases(mixture: &Mixture, tilts: &[f64]) -> Vec<(Vec<usize>, f64)> {
    let alias = |pattern: usize| {
        let digit = |axis: usize| pattern / 3_usize.pow(axis as u32) % 3;
        let moved = Vec::from_iter(
            tilts
                .iter()
                .enumerate()
                .map(|(axis, tilt)| tilt * [1.0, 0.0, 2.0][digit(axis)]),
        );
        (
            (0..tilts.len()).filter(|&axis| digit(axis) > 0).collect(),
            mixture.log_generating(&moved),
        )
    };
    (1..3_usize.pow(tilts.len() as u32))
        .into_par_iter()
        .map(alias)
        .collect()
}

/// The measure of the event that every sum is above zero. `None` if interrupted, or if the tilts do not suit.
pub fn enclose(
    mixture: &Mixture,
    [tilts, deviations]: [&[f64]; 2],
    (precision, known): (Precision, Interval),
    work: &mut u64,
    interrupt: Interrupt,
) -> Option<Interval> {
    let is_proper = |each: &f64| (1e-100..1e100).contains(each);
    (tilts.len() == mixture.offsets.len() && tilts.iter().all(is_proper)).then_some(())?;
    let exp = |logarithm: f64| {
        Interval::new(f64::NEG_INFINITY, logarithm)
            .max(Interval::point(-600.0))
            .exp()
            .mag()
    };
    let chernoff = exp(mixture.log_generating(tilts));
    let enough = precision
        .enough(known, chernoff.get(), [tilts, deviations])
        .max(0.25 * mixture.omitted.get());
    let crude = Interval::new(0.0, chernoff.get());
    if chernoff.get() <= enough {
        return Some(crude);
    }
    let aliases = aliases(mixture, tilts);
    *work += aliases.len() as u64 * mixture.work();
    let gaps = steering::gaps(&aliases, tilts, enough);
    let found = (gaps.len() == tilts.len() && gaps.iter().all(is_proper))
        .then(|| new_series(mixture, [tilts, &gaps], precision, work, interrupt));
    let Some(series) = found.flatten() else {
        return (!interrupt()).then_some(crude);
    };

    let (mut factor, mut shift, mut repeats) = (Interval::ONE, Mag::ZERO, Vec::new());
    for axis in &series.axes {
        let period = Interval::PI * 2.0 / axis.gap;
        factor = factor * (Interval::point(axis.tilt) * axis.offset).exp() / period;
        // The upper ramp may begin `2h` below the true zero, and `λ` is at most `2θ`.
        shift += axis.margin * axis.tilt * 4.0;
        repeats.push(Mag::ONE / (period * axis.tilt).exp_m1().lo);
    }
    let alias = |(moved, logarithm): &(Vec<usize>, f64)| {
        moved
            .iter()
            .fold(exp(*logarithm), |product, &axis| product * repeats[axis])
    };
    let aliased = aliases.iter().map(alias).sum::<Mag>() * shift.ball().exp().mag();

    let limits = (0.25 * enough / factor.hi, precision.boxes(tilts.len()));
    let (points, rest) = series.cover(limits, deviations, work, interrupt)?;
    let term = |point: &Indices| (!interrupt()).then(|| series.term(point));
    let terms: Vec<_> = points.par_iter().map(term).collect::<Option<_>>()?;
    let each = mixture
        .members()
        .map(|own| 400 + (2 + own.mixing.len() / 4) * own.mixing[0].len());
    *work += (points.len() * each.sum::<usize>()) as u64;
    // Opposite frequencies have conjugate terms.
    let half = terms.into_iter().fold(rest.ball(), |sum, term| sum + term);
    let sum = (series.term(&tilts.iter().map(|_| Interval::ZERO).collect()) + half * 2.0) * factor;
    Some((sum - Interval::new(0.0, aliased.get())).meet(crude))
}

/// `None` if interrupted, or if some value leaves the range of doubles.
fn new_series<'a>(
    mixture: &'a Mixture<'a>,
    [tilts, gaps]: [&[f64]; 2],
    precision: Precision,
    work: &mut u64,
    interrupt: Interrupt,
) -> Option<Series<'a>> {
    let (mut offsets, mut scale, mut blocks) = (mixture.offsets.to_vec(), Mag::ONE, Vec::new());
    let count = mixture.members().count();
    let of_block = |block: &'a Block<'a>| {
        let tilted = |member| {
            (!interrupt()).then(|| {
                Tilted::new(
                    member,
                    member.tilt(tilts.iter().map(|&each| Interval::point(each))),
                )
            })?
        };
        let members: Vec<_> = block
            .members
            .par_iter()
            .map(tilted)
            .collect::<Option<_>>()?;
        let (norms, total) = Norm::of_block(block, &members);
        let spectrum = |(own, norm): (&Tilted<'a>, &Norm)| {
            Some((
                own.spectrum(norm, precision.octaves(own.deviation, count), interrupt)?,
                own.centre,
            ))
        };
        let spectra: Vec<_> = members
            .par_iter()
            .zip(&norms)
            .map(spectrum)
            .collect::<Option<_>>()?;
        Some((block, spectra, total))
    };
    let found: Vec<_> = mixture
        .blocks
        .par_iter()
        .map(of_block)
        .collect::<Option<_>>()?;
    for (block, spectra, total) in found {
        for (spectrum, centre) in &spectra {
            let (slices, Octaves { steps, count, .. }) =
                (&spectrum.member.slices, precision.octaves(1.0, count));
            *work +=
                (steps * count * (3 * slices.slices.len() + slices.len() / 2 + 60 * slices.rows())
                    + 100 * slices.len()) as u64;
            (offsets.iter_mut().zip(&spectrum.member.term.weights))
                .for_each(|(offset, &weight)| *offset += weight * *centre);
        }
        scale = scale * total;
        blocks.push((block, spectra.into_iter().map(|each| each.0).collect()));
    }
    let cutoff = Some(precision.cutoff()).filter(|cutoff| (1.0..FURTHEST).contains(cutoff))?;
    (scale.is_finite() && offsets.iter().all(|offset| offset.is_bounded())).then_some(())?;
    let axes =
        (0..tilts.len()).map(|axis| Axis::new(tilts[axis], gaps[axis], offsets[axis], cutoff));
    Some(Series {
        axes: axes.collect(),
        blocks,
        scale,
    })
}
