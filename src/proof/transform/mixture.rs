//! Correlated scores as a finite mixture of independent ones.
//!
//! Let `z = Lw + De`, with `w` and `e` standard normal and `D` diagonal. Put `w` on a lattice with gaps `δ`, each node with
//! the weight `Πδφ(w)`. That multiplies the density of `z` by a Riemann sum of the density of `w` given `z`, which is normal
//! with the precision `A = I + LᵀD⁻²L`. If `A ≤ diag(a)`, Poisson's formula puts that sum within `Π(1 + q)/(1 - q) - 1` of 1, with
//! `q = exp(-2π²/aδ²)`. So the chance of any event moves by at most that share.
//!
//! The same is done again to each score, as `e = 0.6u + 0.8v` with `u` on a lattice. Every node then mixes the same few laws.

use std::ops::Range;

use num_complex::Complex64;
use rayon::prelude::*;
use wide::f64x4;

use super::slices::Slices;
use super::{Group, Sums, Term};
use crate::budget::tick;
use crate::numeric::special::{normal_density, normal_tail};
use crate::numeric::{Interval, Mag};
use crate::proof::Interrupt;
use crate::strategy::correlation::Structure;
use crate::strategy::transform::Precision;

/// A true weight is at most this many times the one that is kept. Otherwise it is omitted.
const WEIGHT_SLACK: f64 = 1.0 + 1e-10;
/// Nodes are taken so many vectors at a time. Those that fill the last run weigh nothing.
const RUN: usize = 4;
/// An own deviation must be a multiple of five of these, so that the edges of its slices are exact.
pub const GRAIN: f64 = 1.0 / (1 << 30) as f64;

/// A measure that is near the variables' law.
pub struct Mixture<'a> {
    pub offsets: &'a [Interval],
    pub blocks: Vec<Block<'a>>,
    /// Bounds the product of the Riemann sums. Their product is at least 2 less this.
    ripple: Mag,
    /// Bounds the sum, over all the lattices and slices, of the mass that each leaves out.
    pub omitted: Mag,
}

/// Given a node, its members are independent.
pub struct Block<'a> {
    pub weights: Vec<f64>,
    pub members: Vec<Member<'a>>,
}

pub struct Member<'a> {
    pub term: &'a Term,
    pub slices: Slices,
    /// By row and node.
    pub mixing: Vec<Vec<f64>>,
    /// By run of nodes, the rows beyond which those are zero.
    bands: Vec<Range<usize>>,
    /// About each row's mass.
    pub shares: Vec<f64>,
}

/// `(1 + q)/(1 - q)`, for a precision of at most so much.
fn ripple(precision: Mag, gap: Interval) -> Mag {
    let ratio = (-Interval::PI.square() * 2.0 / (gap.square() * precision.get())).exp();
    (Mag::ONE + ratio.mag()) / (Interval::ONE - ratio).lo
}

/// The weight of a standard normal's lattice from a point on.
fn beyond(point: Interval, gap: Interval) -> Mag {
    match point.lo {
        0.0.. => (normal_density(point) * gap + normal_tail(point.lo)).mag(),
        _ => Mag::ONE + gap.mag(),
    }
}

/// What is kept of a weight, and what is omitted.
fn kept(weight: Interval, least: f64) -> (f64, Mag) {
    if weight.lo > least.max(1e-100) && weight.hi <= (Interval::point(weight.lo) * WEIGHT_SLACK).lo
    {
        (weight.lo, Mag::ZERO)
    } else {
        (0.0, weight.mag())
    }
}

impl<'a> Member<'a> {
    fn new(
        term: &'a Term,
        slices: Slices,
        (mut mixing, weights): (Vec<Vec<f64>>, &[f64]),
    ) -> (Self, Mag) {
        mixing
            .iter_mut()
            .for_each(|own| own.resize(weights.len().next_multiple_of(4 * RUN), 0.0));
        let share = |own: &Vec<f64>| own.iter().zip(weights).map(|(a, b)| a * b).sum::<f64>();
        let shares = Vec::from_iter(mixing.iter().map(share));
        let lost = |(row, &share): (usize, &f64)| {
            Mag::computed(share, weights.len() + 1) * slices.lost(row)
        };
        let omitted = shares.iter().enumerate().map(lost).sum();
        let band = |run: usize| {
            let is_used = |own: &Vec<f64>| {
                own[4 * RUN * run..][..4 * RUN]
                    .iter()
                    .any(|&share| share > 0.0)
            };
            mixing.iter().position(is_used).unwrap_or(0)
                ..mixing.iter().rposition(is_used).map_or(0, |last| last + 1)
        };
        let bands = (0..mixing[0].len() / (4 * RUN)).map(band).collect();
        (
            Self {
                term,
                slices,
                mixing,
                bands,
                shares,
            },
            omitted,
        )
    }

    /// From the mean of its score at each node, and a fifth of its own deviation. Also gives what it omits.
    fn of_score(
        term: &'a Term,
        (means, weights): (&[Interval], &[f64]),
        fifth: f64,
        precision: Precision,
    ) -> (Self, Mag) {
        let (outer, inner, gap) = (3.0 * fifth, 4.0 * fifth, 2.5 * fifth);
        let half = (precision.reach() * (1.0 - inner * inner).max(0.1).sqrt() / gap).ceil() as i64;
        let centres =
            Vec::from_iter((-half..=half).map(|row| row * 5 * precision.fineness as i64 / 8));
        let (scaled_gap, mut omitted) = (Interval::point(gap) / outer, Mag::ZERO);
        let decay = (-scaled_gap.square()).exp();
        let score = |row: i64, mean: Interval| (Interval::point(row as f64 * gap) - mean) / outer;
        let mut mixing = vec![Vec::with_capacity(means.len()); centres.len()];
        for (&mean, &weight) in means.iter().zip(weights) {
            tick(8 * centres.len());
            let mut lost = beyond(score(half + 1, mean), scaled_gap)
                + beyond(-score(-half - 1, mean), scaled_gap);
            // A light node needs few rows.
            let least = 0.3 * precision.tail / (weight * weights.len() as f64).max(1e-100);
            let nearest = ((mean.mid() / gap).round() as i64).clamp(-half, half);
            let (middle, place) = (score(nearest, mean), (nearest + half) as usize);
            let (below, above) = mixing.split_at_mut(place);
            // Each density is the last times a ratio, which falls by a constant factor.
            let mut walk = |rows: &mut dyn Iterator<Item = &mut Vec<f64>>, start: Interval| {
                let (mut share, mut ratio) = (
                    normal_density(start) * scaled_gap,
                    (-scaled_gap * (start + scaled_gap * 0.5)).exp(),
                );
                for own in rows {
                    let (kept, rest) = kept(share, least);
                    own.push(kept);
                    lost += rest;
                    (share, ratio) = (share * ratio, ratio * decay);
                }
            };
            walk(&mut above.iter_mut(), middle);
            walk(&mut below.iter_mut().rev(), scaled_gap - middle);
            omitted += lost * weight;
        }
        let (member, lost) = Self::new(
            term,
            Slices::of_score(term, inner, &centres, precision),
            (mixing, weights),
        );
        (member, omitted + lost)
    }

    /// By node, the mean of what has these means in the rows.
    pub fn mixed(&self, rows: impl Iterator<Item = f64>) -> Vec<f64> {
        let mut sums = vec![0.0; self.mixing[0].len()];
        for (value, shares) in rows.zip(&self.mixing) {
            (sums.iter_mut().zip(shares))
                .for_each(|(sum, share)| *sum = share.mul_add(value, *sum));
        }
        sums
    }

    /// Multiplies each node's complex number by the mean of these.
    fn multiply(&self, [real, imaginary]: [&mut [f64x4]; 2], rows: &[Complex64]) {
        let runs = real
            .as_chunks_mut::<RUN>()
            .0
            .iter_mut()
            .zip(imaginary.as_chunks_mut::<RUN>().0);
        for (run, (real, imaginary)) in runs.enumerate() {
            let [mut a, mut b] = [[f64x4::ZERO; RUN]; 2];
            let band = self.bands[run].clone();
            for (value, shares) in rows[band.clone()].iter().zip(&self.mixing[band]) {
                let shares = shares.as_chunks::<4>().0[RUN * run..]
                    .first_chunk::<RUN>()
                    .expect("it has whole runs");
                for lane in 0..RUN {
                    a[lane] = f64x4::from(shares[lane]).mul_add(f64x4::splat(value.re), a[lane]);
                    b[lane] = f64x4::from(shares[lane]).mul_add(f64x4::splat(value.im), b[lane]);
                }
            }
            for lane in 0..RUN {
                (real[lane], imaginary[lane]) = (
                    real[lane] * a[lane] - imaginary[lane] * b[lane],
                    real[lane] * b[lane] + imaginary[lane] * a[lane],
                );
            }
        }
    }

    /// The term's own tilt, from those of the sums.
    pub fn tilt(&self, of_sums: impl Iterator<Item = Interval>) -> Interval {
        (of_sums.zip(&self.term.weights))
            .fold(Interval::ZERO, |sum, (tilt, &weight)| sum + weight * tilt)
    }
}

impl<'a> Block<'a> {
    /// Also gives its ripple and what it omits. `None` if interrupted, or unless the factors have the right shape.
    fn correlated(
        terms: &'a [Term],
        factors: &Structure,
        precision: Precision,
        interrupt: Interrupt,
    ) -> Option<(Self, [Mag; 2])> {
        let (loads, count) = (&factors.weights, factors.weights.first()?.len());
        let fifths = Vec::from_iter(factors.deviations.iter().map(|each| each / 5.0));
        let is_exact = |(&fifth, &whole): (&f64, &f64)| {
            (fifth / GRAIN).fract() == 0.0 && 5.0 * fifth == whole && (1e-3..=1.0).contains(&fifth)
        };
        (factors.has_factors
            && [loads.len(), fifths.len()] == [terms.len(); 2]
            && loads.iter().all(|own| own.len() == count)
            && fifths.iter().zip(&factors.deviations).all(is_exact))
        .then_some(())?;

        // The precision of `u` given the score is 1 + (3/4)², and its gap is 2.5/3.
        let mut ripples = ripple(Mag::of(1.5625), Interval::point(2.5) / 3.0).pow(terms.len());
        let (mut omitted, radius) = (Mag::ZERO, precision.squared_radius(count));
        let mut nodes = vec![(Interval::ONE, vec![Interval::ZERO; terms.len()], radius)];
        for factor in 0..count {
            let entry = |other: usize| {
                let each = loads.iter().zip(&factors.deviations);
                each.fold(Interval::ZERO, |sum, (own, &deviation)| {
                    sum + Interval::point(own[factor]) * own[other] / deviation / deviation
                })
            };
            // Gershgorin's bound.
            let most = Mag::ONE + (0..count).map(|other| entry(other).mag()).sum();
            let gap =
                Some(precision.gap(most.get(), count)).filter(|gap| (1e-3..10.0).contains(gap))?;
            let at = |point: i64| Interval::point(gap) * point as f64;
            ripples = ripples * ripple(most, Interval::point(gap));
            for (weight, means, left) in std::mem::take(&mut nodes) {
                (!interrupt()).then_some(())?;
                let last = (left.sqrt() / gap) as i64;
                omitted += weight.mag() * beyond(at(last + 1), Interval::point(gap)) * 2.0;
                nodes.extend((-last..=last).map(at).map(|value| {
                    let moved = means
                        .iter()
                        .zip(loads)
                        .map(|(&mean, own)| mean + value * own[factor]);
                    (
                        weight * normal_density(value) * gap,
                        moved.collect(),
                        left - value.mid().powi(2),
                    )
                }));
            }
        }
        let (weights, rests): (Vec<_>, Vec<_>) = nodes.iter().map(|node| kept(node.0, 0.0)).unzip();
        let member = |(place, term): (usize, &'a Term)| {
            let means = Vec::from_iter(nodes.iter().map(|node| node.1[place]));
            (!interrupt())
                .then(|| Member::of_score(term, (&means, &weights), fifths[place], precision))
        };
        let members: Vec<_> = terms
            .par_iter()
            .enumerate()
            .map(member)
            .collect::<Option<_>>()?;
        let (members, lost): (_, Vec<_>) = members.into_iter().unzip();
        omitted += rests.into_iter().chain(lost).sum();
        Some((Self { weights, members }, [ripples, omitted]))
    }

    /// The mean of the product of its members, which have these values in their rows.
    pub fn mean(&self, of_members: impl Iterator<Item = Vec<Complex64>>) -> Complex64 {
        let weight = |node: usize| self.weights.get(node).copied().unwrap_or(0.0);
        let starts = (0..self.weights.len().next_multiple_of(4 * RUN)).step_by(4);
        let mut real = Vec::from_iter(
            starts.map(|start| f64x4::from([0, 1, 2, 3].map(|lane| weight(start + lane)))),
        );
        let mut imaginary = vec![f64x4::ZERO; real.len()];
        (self.members.iter().zip(of_members))
            .for_each(|(member, rows)| member.multiply([&mut real, &mut imaginary], &rows));
        let [re, im] = [real, imaginary].map(|part| {
            part.into_iter()
                .fold(f64x4::ZERO, |sum, each| sum + each)
                .reduce_add()
        });
        Complex64::new(re, im)
    }

    /// By node, its weight times these bounds for its members there.
    pub fn products(&self, of_members: &[Vec<Mag>]) -> Vec<Mag> {
        let product = |(node, &weight): (usize, &f64)| {
            of_members
                .iter()
                .fold(Mag::of(weight), |product, own| product * own[node])
        };
        self.weights.iter().enumerate().map(product).collect()
    }
}

impl<'a> Mixture<'a> {
    /// `None` if interrupted, or if some group does not suit.
    pub fn new(
        sums: &'a Sums,
        precision: Precision,
        work: &mut u64,
        interrupt: Interrupt,
    ) -> Option<Self> {
        let Precision { fineness, tail, .. } = precision;
        (fineness.is_power_of_two()
            && (8..=1 << 12).contains(&fineness)
            && (1e-90..0.5).contains(&tail))
        .then_some(())?;
        let block = |group: &'a Group| match group {
            Group::Correlated(terms, factors) => {
                Block::correlated(terms, factors, precision, interrupt)
            }
            Group::Alone(term, law) => {
                let slices = (!interrupt()).then(|| Slices::of_law(term, law, precision))??;
                let (member, omitted) = Member::new(term, slices, (vec![vec![1.0]], &[1.0]));
                Some((
                    Block {
                        weights: vec![1.0],
                        members: vec![member],
                    },
                    [Mag::ONE, omitted],
                ))
            }
        };
        let found: Vec<_> = sums.groups.par_iter().map(block).collect::<Option<_>>()?;
        let mixture = Self {
            offsets: &sums.offsets,
            ripple: found
                .iter()
                .fold(Mag::ONE, |product, each| product * each.1[0]),
            omitted: found.iter().map(|each| each.1[1]).sum(),
            blocks: found.into_iter().map(|each| each.0).collect(),
        };
        let own = |each: &Member| {
            each.slices.slices.len() * (200 + 4 * each.term.function.work())
                + 20 * each.slices.rows() * each.mixing[0].len()
        };
        *work += mixture.members().map(own).sum::<usize>() as u64;
        Some(mixture)
    }

    pub fn members(&self) -> impl Iterator<Item = &Member<'a>> {
        self.blocks.iter().flat_map(|block| &block.members)
    }

    /// The chance of an event that has this measure, where all the terms are defined.
    pub fn probability(&self, measure: Interval) -> Interval {
        let slack = Mag::of(WEIGHT_SLACK).pow(self.blocks.len() + self.members().count());
        let most = (measure.mag() + self.ripple * self.omitted) * slack
            / (Interval::point(2.0) - self.ripple.ball()).lo;
        let least = Interval::point(measure.lo.max(0.0)) / self.ripple.get().min(f64::MAX);
        Interval::new(least.lo, most.get())
    }

    /// Estimates each sum's, as if the terms were independent.
    pub fn deviations(&self) -> Vec<f64> {
        let mut deviations = vec![0.0_f64; self.offsets.len()];
        for member in self.members() {
            let own = member.slices.moments(&member.shares, 0.0)[1];
            (deviations.iter_mut().zip(&member.term.weights))
                .for_each(|(total, weight)| *total = total.hypot(own * weight.mid()));
        }
        deviations
    }

    /// Of [`Self::log_generating`].
    pub fn work(&self) -> u64 {
        let own = |each: &Member| {
            30 * each.slices.slices.len()
                + each.slices.len()
                + (6 + each.slices.rows() / 4) * each.mixing[0].len()
                + 300
        };
        self.members().map(own).sum::<usize>() as u64
    }

    /// At least the logarithm of the integral of `exp(Σ tilt·sum)`.
    pub fn log_generating(&self, tilts: &[f64]) -> f64 {
        let tilts = || tilts.iter().map(|&each| Interval::point(each));
        let mut total = (tilts().zip(self.offsets))
            .fold(Interval::ZERO, |sum, (tilt, &offset)| sum + tilt * offset);
        let logarithm =
            |size: Mag| Interval::new(f64::MIN_POSITIVE, size.get().max(f64::MIN_POSITIVE)).ln();
        for block in &self.blocks {
            let at_nodes = |member: &Member| {
                let (tilt, slices) = (member.tilt(tilts()), &member.slices);
                tick(slices.len() / 4 + member.mixing.len() * block.weights.len() / 16);
                let tops = slices
                    .slices
                    .iter()
                    .flatten()
                    .map(|slice| (slice.range * tilt).hi);
                let top = Interval::point(tops.fold(-1e300, f64::max).min(1e300));
                let rows = slices.means(|slice| (slice.range * tilt - top).exp().hi);
                // Scaled to about 1, so that a long product stays in range.
                let scale = rows
                    .iter()
                    .zip(&member.shares)
                    .map(|(row, share)| row.get() * share)
                    .sum::<f64>()
                    .clamp(1e-200, 1e200);
                total += top + Interval::point(scale).ln();
                let mixed = member.mixed(rows.iter().map(|&row| (row / scale).get()));
                Vec::from_iter(
                    mixed
                        .into_iter()
                        .map(|each| Mag::computed(each, rows.len())),
                )
            };
            let of_members = Vec::from_iter(block.members.iter().map(at_nodes));
            total += logarithm(block.products(&of_members).into_iter().sum());
        }
        total.hi
    }
}
