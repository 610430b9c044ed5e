//! The pivot's distribution function as the rule needs it: bounded by exponentials, and transformed.
//!
//! The histogram's `F̃` has a kink at each lattice point `j`, where its slope rises by `Δⱼ`. `F̂` is
//! its mean over `±½`. Within `½` of `j`, `F̂″ = Δⱼ`, and `F̂ - F̃` is `Δⱼ` times a bump of height
//! `1/8` and area `1/24`.

use std::sync::{Arc, OnceLock};

use super::spectrum::{LONGEST_PERIOD, Spectrum};
use crate::numeric::{Interval, Mag};
use crate::proof::conditioning::side::Ledger;
use crate::proof::conditioning::table::Table;

/// The rates on offer fall from `½` a bin, three to each halving.
pub const RATES: usize = 54;
/// Kinks whose envelopes are kept together.
const BLOCK: usize = 16;

/// No weight is taken to be less, which keeps products clear of the slow subnormal numbers.
const LEAST_WEIGHT: f64 = 1e-200;

/// Of a function `g ≥ 0` over a range: bounds on the peak and on the integral of `g(x)·exp(-rate·x)`.
#[derive(Clone, Copy, Debug)]
pub struct Envelope {
    pub peak: Mag,
    pub total: Mag,
}

#[derive(Clone, Copy, Debug)]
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

/// The peak and the total of each of those, rounded to nearest.
type Heights = [[f64; 2]; 5];

fn joined(a: Heights, b: &Heights) -> Heights {
    std::array::from_fn(|k| [a[k][0].max(b[k][0]), a[k][1] + b[k][1]])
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
    blocks: Vec<Heights>,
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

/// Each `exp(-rate·j)`, with `2j` roundings, or else the least weight.
fn weights(rate: f64) -> impl Iterator<Item = f64> {
    let ratio = pxfm::f_exp(-rate);
    std::iter::successors(Some(1.0), move |weight: &f64| {
        Some((weight * ratio).max(LEAST_WEIGHT))
    })
}

impl Tilted {
    fn new(pivot: &Pivot, rate: f64) -> Self {
        let table = &pivot.table;
        let (masses, last) = (table.masses(), table.len());
        let beside = |values: &[f64], kink: usize| {
            [kink.wrapping_sub(1), kink].map(|bin| values.get(bin).copied().unwrap_or(0.0))
        };
        let mut blocks = vec![Heights::default(); last / BLOCK + 1];
        let mut total = 0.0;
        for (kink, weight) in (0..=last).zip(weights(rate)) {
            let ([before, after], errors) = (beside(masses, kink), beside(table.errors(), kink));
            let error = errors[0].max(errors[1]);
            let rise = if kink == 0 { 0.0 } else { after - before };
            let below = table.below()[last.min(kink + 1)] + error;
            let heights = [
                below,
                error,
                before.max(after),
                rise.max(0.0),
                (-rise).max(0.0),
            ];
            blocks[kink / BLOCK] = joined(
                blocks[kink / BLOCK],
                &heights.map(|each| [each * weight; 2]),
            );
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

    /// Over this range. Past the table, only `below` is not zero, and the last
    /// kink's envelope covers it.
    pub fn envelopes(&self, range: Interval) -> Envelopes {
        let block = |x: f64| (x as usize).min(self.table.len()) / BLOCK;
        let blocks = &self.blocks[block(range.lo - 1.0)..=block(range.hi + 1.0)];
        let roundings = 3 * self.table.len() + 8;
        let scale = self.half_a_bin() * self.table.rounding().mag();
        let [below, error, density, convex, concave] = blocks
            .iter()
            .fold(Heights::default(), joined)
            .map(|heights| {
                let [peak, total] = heights.map(|each| Mag::computed(each, roundings) * scale);
                Envelope { peak, total }
            });
        Envelopes {
            below,
            error,
            density,
            convex,
            concave,
        }
    }

    fn half_a_bin(&self) -> Mag {
        Interval::point(0.5 * self.rate).exp().mag()
    }

    /// The rise at zero and its envelope, if that kink is in the range. A window cuts the density
    /// off there, so the rise may be far above its neighbours'.
    pub fn first_kink(&self, range: Interval) -> Option<(Mag, Envelope)> {
        let rise = Mag::of(self.table.masses()[0]);
        let height = rise * self.half_a_bin();
        (range.lo <= 0.5 && range.hi >= -0.5).then_some((
            rise,
            Envelope {
                peak: height,
                total: height,
            },
        ))
    }

    /// The period is a power of two, from 8 to [`LONGEST_PERIOD`].
    pub fn spectrum(&self, period: usize) -> &Spectrum {
        self.spectra[period.ilog2() as usize].get_or_init(|| {
            let (folded, sizes) = self.folded(period);
            let spectrum = Spectrum::new(&folded, sizes, self.rate);
            self.ledger.charge(spectrum.bytes(), 60 * period);
            spectrum
        })
    }

    /// The weighted masses, summed by their bin modulo the period, with their total and its error.
    fn folded(&self, period: usize) -> (Vec<f64>, [Mag; 2]) {
        let (masses, mut folded) = (self.table.masses(), vec![0.0; period]);
        for ((bin, mass), weight) in masses.iter().enumerate().zip(weights(self.rate)) {
            folded[bin & (period - 1)] += mass * weight;
        }
        let total = Mag::computed(folded.iter().sum(), period);
        let error =
            total * Mag::roundings(3 * masses.len()) + self.table.rounding().mag() * LEAST_WEIGHT;
        (folded, [total, error])
    }
}

#[cfg(test)]
mod tests {

    use super::{Arc, Interval, LEAST_WEIGHT, Pivot};
    use crate::numeric::tests::{assert_covers, assert_spares, ulps};
    use crate::proof::conditioning::table::tests::table;

    /// With all its mass in one of 2048 bins.
    fn spike(bin: usize, error: f64) -> Pivot {
        let mut masses = [0.0; 2048];
        masses[bin] = 1.0;
        Pivot::new(Arc::new(table(&masses, &[error; 2048])), &Arc::default())
    }

    #[test]
    fn envelopes_allow_for_the_error_of_the_table_and_for_rounding() {
        let envelopes = |pivot: Pivot| pivot.tilted(0).envelopes(Interval::ZERO);
        assert_covers(envelopes(spike(100, 0.01)).below.peak.get(), 0.01);
        assert_spares(
            envelopes(spike(0, 0.0)).density.peak.get(),
            0.25f64.exp(),
            5 * 2048,
        );
    }

    #[test]
    fn folding_allows_for_rounding_and_for_weights_that_were_raised() {
        let [total, error] = spike(0, 0.0).tilted(0).folded(64).1;
        assert_spares(total.get(), 1.0, 64);
        assert_covers(error.get(), ulps(3 * 2048));
        let [_, error] = spike(2000, 0.0).tilted(0).folded(64).1;
        assert_covers(error.get(), LEAST_WEIGHT);
    }
}
