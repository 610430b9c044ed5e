//! What each method did, over all the certifiers of a solve.

use std::fmt;
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::{Method, Methods, Settings};

#[derive(Clone, Copy, Debug, Default)]
pub struct Counters {
    /// The events that it was taken for, its rounds, or the boxes that it bounded.
    pub uses: u64,
    /// Its own, without that of the methods that it calls.
    pub work: u64,
    /// How often the answers were halved in width, in the rounds that it helped to narrow.
    pub gain: f64,
}

#[derive(Debug)]
pub struct Statistics(Mutex<[Counters; Method::ALL.len()]>);

impl Default for Statistics {
    fn default() -> Self {
        Self(Mutex::new([Counters::default(); _]))
    }
}

impl Statistics {
    pub fn counters(&self) -> MutexGuard<'_, [Counters; Method::ALL.len()]> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Settings {
    pub fn count(&self, method: Method, is_used: bool, work: u64) {
        if let Some(statistics) = &self.statistics {
            let own = &mut statistics.counters()[method as usize];
            (own.uses, own.work) = (own.uses + u64::from(is_used), own.work + work);
        }
    }

    /// These methods took an answer from one width to another. An exact one gains a double's digits.
    pub fn credit(&self, methods: Methods, [before, after]: [f64; 2]) {
        if let Some(statistics) = self.statistics.as_ref().filter(|_| after < before) {
            let gain = (before / after).log2().min(f64::MANTISSA_DIGITS.into());
            (methods.iter()).for_each(|method| statistics.counters()[method as usize].gain += gain);
        }
    }
}

impl fmt::Display for Statistics {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let counters = *self.counters();
        let total: u64 = counters.iter().map(|each| each.work).sum();
        write!(
            f,
            "  method               uses          work   share  gain in bits"
        )?;
        for (method, Counters { uses, work, gain }) in Method::ALL.iter().zip(counters) {
            let (name, share) = (method.name(), 100.0 * work as f64 / total.max(1) as f64);
            write!(
                f,
                "\n  {name:<15}{uses:>10}{work:>14}{share:>7.1}%{gain:>14.1}"
            )?;
        }
        Ok(())
    }
}
