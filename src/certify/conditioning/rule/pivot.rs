//! The pivot's distribution function as the rule needs it: bounded by exponentials, and transformed.
//!
//! The histogram's `F̃` has a kink at each lattice point `j`, where its slope rises by `Δⱼ`. `F̂` is
//! its mean over `±½`. Within `½` of `j`, `F̂″ = Δⱼ`, and `F̂ - F̃` is `Δⱼ` times a bump of height
//! `1/8` and area `1/24`.

use std::sync::{Arc, OnceLock};

use super::spectrum::{LONGEST_PERIOD, Spectrum};
use crate::certify::conditioning::side::Ledger;
use crate::certify::conditioning::table::Table;
use crate::numeric::Interval;
use crate::numeric::taylor::inflated;

/// The rates on offer fall from `½` a bin, three to each halving.
pub const RATES: usize = 54;
/// Kinks whose envelopes are kept together.
const BLOCK: usize = 16;

/// Of a function `g ≥ 0` over a range: bounds on the peak and on the integral of `g(x)·exp(-rate·x)`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Envelope {
    pub peak: f64,
    pub total: f64,
}

impl Envelope {
    fn level(height: f64) -> Self {
        Self {
            peak: height,
            total: height,
        }
    }

    fn join(&mut self, other: Self) {
        self.peak = self.peak.max(other.peak);
        self.total += other.total;
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Envelopes {
    /// Of the true distribution function. Only its peak is a bound.
    pub below: Envelope,
    /// Of how far that is from the histogram's.
    pub error: Envelope,
    pub density: Envelope,
    /// Of the positive and negative parts of `F̂″`, but for the kink at zero.
    pub convex: Envelope,
    pub concave: Envelope,
}

impl Envelopes {
    fn join(mut self, other: &Self) -> Self {
        self.below.join(other.below);
        self.error.join(other.error);
        self.density.join(other.density);
        self.convex.join(other.convex);
        self.concave.join(other.concave);
        self
    }
}

pub struct Pivot {
    pub table: Arc<Table>,
    tilted: Vec<OnceLock<Tilted>>,
    ledger: Arc<Ledger>,
}

/// The pivot's law weighted by `exp(-rate·x)`.
pub struct Tilted {
    pub rate: f64,
    /// About the sum of the weighted masses.
    pub total: f64,
    /// The largest mass of a bin.
    pub peak: f64,
    table: Arc<Table>,
    blocks: Vec<Envelopes>,
    spectra: Vec<OnceLock<Spectrum>>,
    ledger: Arc<Ledger>,
}

impl Pivot {
    pub fn new(table: Arc<Table>, ledger: &Arc<Ledger>) -> Self {
        ledger.charge(table.bytes() + RATES * size_of::<Tilted>(), 0);
        Self {
            table,
            tilted: (0..RATES).map(|_| OnceLock::new()).collect(),
            ledger: Arc::clone(ledger),
        }
    }

    pub fn tilted(&self, class: usize) -> &Tilted {
        let rate = || [0.5, 0.4, 0.32][class % 3] / f64::from(1 << (class / 3));
        self.tilted[class].get_or_init(|| Tilted::new(self, rate()))
    }
}

/// Each `exp(-rate·j)`, within a relative `3jε`, or `1e-200` where it is less.
fn weights(rate: f64) -> impl Iterator<Item = f64> {
    let ratio = pxfm::f_exp(-rate);
    std::iter::successors(Some(1.0), move |weight: &f64| {
        Some((weight * ratio).max(1e-200))
    })
}

impl Tilted {
    fn new(pivot: &Pivot, rate: f64) -> Self {
        let table = &pivot.table;
        let (masses, last) = (table.masses(), table.len());
        let beside = |values: &[f64], kink: usize| {
            [kink.wrapping_sub(1), kink].map(|bin| values.get(bin).copied().unwrap_or(0.0))
        };
        let mut blocks = vec![Envelopes::default(); last / BLOCK + 1];
        let (half_a_bin, mut total) = (inflated(pxfm::f_exp(0.5 * rate)), 0.0);
        for (kink, weight) in (0..=last).zip(weights(rate)) {
            let ([before, after], errors) = (beside(masses, kink), beside(table.errors(), kink));
            let error = errors[0].max(errors[1]);
            let rise = if kink == 0 { 0.0 } else { after - before };
            let weighted = |height: f64| Envelope::level(height * weight * half_a_bin);
            blocks[kink / BLOCK] = blocks[kink / BLOCK].join(&Envelopes {
                below: weighted(table.below()[last.min(kink + 1)] + error),
                error: weighted(error),
                density: weighted(before.max(after)),
                convex: weighted(rise.max(0.0)),
                concave: weighted((-rise).max(0.0)),
            });
            total += after * weight;
        }
        let spectra: Vec<_> = (0..=LONGEST_PERIOD.ilog2())
            .map(|_| OnceLock::new())
            .collect();
        (pivot.ledger).charge(
            size_of_val(&blocks[..]) + size_of_val(&spectra[..]),
            12 * last,
        );
        Self {
            rate,
            total,
            peak: masses.iter().copied().fold(0.0, f64::max),
            table: Arc::clone(table),
            blocks,
            spectra,
            ledger: Arc::clone(&pivot.ledger),
        }
    }

    pub fn table(&self) -> &Table {
        &self.table
    }

    /// Good over this range, once inflated. Past the table, only `below` is not zero, and the last
    /// kink's envelope covers it.
    pub fn envelopes(&self, range: Interval) -> Envelopes {
        let block = |x: f64| (x as usize).min(self.table.len()) / BLOCK;
        let blocks = &self.blocks[block(range.lo - 1.0)..=block(range.hi + 1.0)];
        blocks.iter().fold(Envelopes::default(), Envelopes::join)
    }

    /// The rise at zero and its envelope, if that kink is in the range. A window cuts the density
    /// off there, so the rise may be far above its neighbours'.
    pub fn first_kink(&self, range: Interval) -> Option<(f64, Envelope)> {
        let rise = self.table.masses()[0];
        let envelope = Envelope::level(rise * pxfm::f_exp(0.5 * self.rate));
        (range.lo <= 0.5 && range.hi >= -0.5).then_some((rise, envelope))
    }

    /// The period is a power of two, from 8 to [`LONGEST_PERIOD`].
    pub fn spectrum(&self, period: usize) -> &Spectrum {
        self.spectra[period.ilog2() as usize].get_or_init(|| {
            let mut folded = vec![0.0; period];
            for ((bin, mass), weight) in self
                .table
                .masses()
                .iter()
                .enumerate()
                .zip(weights(self.rate))
            {
                folded[bin & (period - 1)] += mass * weight;
            }
            let spectrum = Spectrum::new(&folded, self.rate);
            self.ledger.charge(spectrum.bytes(), 60 * period);
            spectrum
        })
    }
}
