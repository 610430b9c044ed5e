//! Rising functions that a problem defines for itself.
//!
//! An operation is a small value that is copied everywhere, so it names such a function by a
//! handle. The problem owns the function, through its [`Registration`].

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, PoisonError, RwLock};

use super::Interval;
use super::jet::Jet;
use super::profile::Profile;

static CURVES: RwLock<BTreeMap<Handle, Arc<dyn Curve>>> = RwLock::new(BTreeMap::new());

pub const INVERTIBLE: f64 = 36.0;

/// A function on the whole line that never falls.
pub trait Curve: Send + Sync {
    fn enclose(&self, x: Interval) -> Interval;

    /// Encloses so many Taylor coefficients over `x`. `None` unless it is known to be smooth there.
    fn series(&self, x: Interval, length: usize) -> Option<Jet>;

    /// Encloses its difference quotients over `x`.
    fn slopes(&self, x: Interval) -> Interval;

    /// Its values and difference quotients from a table, to about five digits. That is far cheaper at first.
    fn tabulated(&self, _: Interval) -> Option<[Interval; 2]> {
        None
    }

    /// The same function, over the domain of the profile.
    fn profile(&self) -> Option<&Profile>;

    /// A curve that is below `x` just where this one at `x` is above its argument, for any `x` within ±[`INVERTIBLE`].
    fn inverse(&self) -> Option<Handle>;

    /// For the search only.
    fn estimate(&self, x: &[f64], values: &mut [f64]);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Handle(u64);

impl Handle {
    pub fn curve(self) -> Arc<dyn Curve> {
        let curves = CURVES.read().unwrap_or_else(PoisonError::into_inner);
        curves
            .get(&self)
            .expect("a problem outlives its tapes")
            .clone()
    }
}

#[derive(Debug)]
pub struct Registration(pub Handle);

impl Registration {
    pub fn new(curve: impl Curve + 'static) -> Self {
        static COUNT: AtomicU64 = AtomicU64::new(0);
        let handle = Handle(COUNT.fetch_add(1, Ordering::Relaxed));
        let mut curves = CURVES.write().unwrap_or_else(PoisonError::into_inner);
        curves.insert(handle, Arc::new(curve));
        Self(handle)
    }
}

impl Drop for Registration {
    fn drop(&mut self) {
        // A curve may own another's registration, so it is dropped only once the lock is free.
        let curve = CURVES
            .write()
            .unwrap_or_else(PoisonError::into_inner)
            .remove(&self.0);
        drop(curve);
    }
}
