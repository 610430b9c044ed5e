//! A link's lattice and its kernels, made from a layout that is checked first.

use std::sync::Arc;

use foldhash::HashMap;

use super::kernel::Kernel;
use super::link::Link;
use super::noise::{Cutting, Noise};
use super::stage::FURTHEST_POINT;
use crate::proof::Interrupt;
use crate::strategy::chain::Layout;

/// The kernels of one round. Any for the same noise and lattice will do, whatever its tails.
#[derive(Default)]
pub struct Kernels {
    known: HashMap<(*const Noise, [u64; 3], bool), Arc<Kernel>>,
    pub bytes: usize,
    pub work: usize,
}

impl Kernels {
    /// `None` if interrupted, or unless doubles hold the lattice exactly.
    pub fn get(
        &mut self,
        noise: &Noise,
        cutting: Cutting,
        interrupt: Interrupt,
    ) -> Option<Arc<Kernel>> {
        let Cutting { step, window, .. } = cutting;
        let is_power_of_two = step.to_bits() << 12 == 0 && (1e-100..1e100).contains(&step);
        let is_point = |end: &f64| end.fract() == 0.0 && end.abs() < FURTHEST_POINT as f64;
        (is_power_of_two && window.ends().iter().all(is_point)).then_some(())?;
        let lattice = [step, window.lo, window.hi].map(f64::to_bits);
        let key = (std::ptr::from_ref(noise), lattice, cutting.is_histogram);
        if !self.known.contains_key(&key) {
            let kernel = Kernel::new(noise, cutting, &mut self.work, interrupt)?;
            self.bytes += kernel.bytes();
            self.known.insert(key, Arc::new(kernel));
        }
        self.known.get(&key).cloned()
    }
}

pub struct Lattice {
    pub step: f64,
    /// For each noise. The last is a histogram.
    pub kernels: Vec<Arc<Kernel>>,
    /// Of the sum before each noise, and after the last.
    pub windows: Vec<(i64, i64)>,
}

impl Lattice {
    /// The work of taking one line's bounds through its noises.
    pub fn products(&self) -> usize {
        let sizes = self.kernels.iter().zip(&self.windows);
        let products = sizes
            .map(|(kernel, (first, last))| (kernel.weights.len() + 100) * (last - first) as usize);
        products.sum::<usize>() * if self.kernels.len() > 1 { 2 } else { 1 }
    }

    /// With each window cut down to a range, which may differ for the first.
    pub fn within(&self, range: impl Fn(bool) -> (i64, i64)) -> Self {
        let cut = |(place, &(first, last)): (usize, &(i64, i64))| {
            let (start, end) = range(place == 0);
            let start = start.clamp(first, last - 1);
            (start, end.clamp(start + 1, last))
        };
        Self {
            step: self.step,
            kernels: self.kernels.clone(),
            windows: self.windows.iter().enumerate().map(cut).collect(),
        }
    }

    /// `None` unless the layout adds each noise once, on windows that doubles hold exactly.
    pub fn new(
        link: &Link,
        layout: Layout,
        (kernels, tail): (&mut Kernels, f64),
        interrupt: Interrupt,
    ) -> Option<Self> {
        let Layout {
            step,
            noises,
            windows,
        } = layout;
        let mut added = Vec::from_iter(noises.iter().map(|each| each.0));
        added.sort_unstable();
        let is_window = |&(first, last): &(i64, i64)| {
            -FURTHEST_POINT < first && first < last && last < FURTHEST_POINT
        };
        (added.into_iter().eq(0..link.noises.len())
            && windows.len() == noises.len() + 1
            && windows.iter().all(is_window))
        .then_some(())?;
        let kernel = |(place, &(index, window)): (usize, &(usize, _))| {
            let is_histogram = place + 1 == noises.len();
            let cutting = Cutting {
                step,
                window,
                tail,
                is_histogram,
            };
            kernels.get(&link.noises[index], cutting, interrupt)
        };
        let kernels = noises
            .iter()
            .enumerate()
            .map(kernel)
            .collect::<Option<_>>()?;
        Some(Self {
            step,
            kernels,
            windows,
        })
    }
}
