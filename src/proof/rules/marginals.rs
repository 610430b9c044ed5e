//! Each variable's law on a side of a box. Neighbouring boxes share sides, so all is cached.

use std::hash::Hash;

use rustc_hash::FxHashMap;

use crate::distribution::{Law, Tails};
use crate::numeric::taylor::{Basis, MAX_ORDER, Moments, Taylor};
use crate::numeric::{Interval, Mag};

/// A cache is emptied when it holds this many entries.
const CAPACITY: usize = 3000;

/// The density of a variable given that it lies in a side, with the side scaled to `[-1, 1]`.
pub struct Density {
    /// By rising power.
    pub terms: [Interval; MAX_ORDER + 1],
    pub error: Mag,
    pub range: Interval,
}

type SideKey = (usize, u64, u64);

#[derive(Default)]
pub struct Marginals {
    tails: FxHashMap<(usize, u64), Tails>,
    masses: FxHashMap<SideKey, Interval>,
    moments: FxHashMap<SideKey, Moments>,
    densities: FxHashMap<(SideKey, usize), Option<Density>>,
}

fn key(variable: usize, side: Interval) -> SideKey {
    // Short binary fractions differ only in their high bits, which the hash mixes poorly.
    (
        variable,
        side.lo.to_bits().rotate_left(24),
        side.hi.to_bits().rotate_left(24),
    )
}

fn cached<K: Hash + Eq, V>(cache: &mut FxHashMap<K, V>, key: K, make: impl FnOnce() -> V) -> &V {
    if cache.len() >= CAPACITY {
        cache.clear();
    }
    cache.entry(key).or_insert_with(make)
}

impl Marginals {
    pub fn mass(&mut self, laws: &[Law], variable: usize, side: Interval) -> Interval {
        *cached(&mut self.masses, key(variable, side), || {
            let mut tails = |x: f64| {
                let key = (variable, x.to_bits().rotate_left(24));
                *cached(&mut self.tails, key, || laws[variable].tails(x))
            };
            tails(side.lo).mass_to(tails(side.hi))
        })
    }

    /// The moments given that the variable lies in a bounded side, scaled to `[-1, 1]`.
    pub fn moments(&mut self, laws: &[Law], variable: usize, side: Interval) -> Moments {
        let make = || {
            let mut moments = [Interval::ZERO; MAX_ORDER + 1];
            laws[variable].moments(side, &mut moments);
            Moments::new(&moments.map(|moment| {
                if moments[0].lo > 0.0 {
                    moment / moments[0]
                } else {
                    Interval::ENTIRE
                }
            }))
        };
        cached(&mut self.moments, key(variable, side), make).clone()
    }

    /// `None` where the density has a corner or no bound.
    pub(super) fn density(
        &mut self,
        laws: &[Law],
        variable: usize,
        side: Interval,
        order: usize,
    ) -> Option<&Density> {
        let mass = self.mass(laws, variable, side);
        let make = || {
            let mut terms = [Interval::ZERO; MAX_ORDER + 1];
            let error = laws[variable].density_model(side, &mut terms[..=order])?;
            let scale = (mass.lo > 0.0).then(|| mass.recip())?;
            let (terms, error) = (terms.map(|term| term * scale), scale.mag() * error);
            let range = Taylor::along(Basis::get(1, order), 0, &terms, error).range();
            let range = range
                .is_bounded()
                .then(|| range.meet(Interval::NON_NEGATIVE))?;
            Some(Density {
                terms,
                error,
                range,
            })
        };
        cached(&mut self.densities, (key(variable, side), order), make).as_ref()
    }
}
