//! Each variable's window as a tree of sides. Cells share their sides, and what is known of them.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use super::chebyshev::{self, NODES, Rounded};
use super::source::Source;
use crate::numeric::expansion::ByDegree;
use crate::numeric::{Interval, Mag};

/// A side is sketched by this many bins of equal width.
pub const BINS: usize = 16;

/// What the caches of one subject have cost. Each entry is made once, whichever thread asks first.
#[derive(Default)]
pub struct Ledger {
    bytes: AtomicUsize,
    work: AtomicU64,
}

impl Ledger {
    pub fn charge(&self, bytes: usize, work: usize) {
        self.bytes.fetch_add(bytes, Relaxed);
        self.work.fetch_add(work as u64, Relaxed);
    }

    pub fn bytes(&self) -> usize {
        self.bytes.load(Relaxed)
    }

    /// The work since the last call.
    pub fn take_work(&self) -> u64 {
        self.work.swap(0, Relaxed)
    }
}

struct Axis {
    source: Source,
    /// For a table, by bin.
    coupling: Vec<f64>,
    ledger: Arc<Ledger>,
}

/// Upper bounds over a side.
#[derive(Clone, Copy)]
pub struct Density {
    pub peak: Mag,
    pub variation: Mag,
}

pub struct Side {
    axis: Arc<Axis>,
    pub range: Interval,
    pub mass: Interval,
    /// A module is drawn from its histogram, and its true value is within this of the draw.
    pub coupling: f64,
    halves: OnceLock<[Arc<Side>; 2]>,
    /// Its other runs of bins that have been asked for.
    runs: Mutex<Vec<Arc<Side>>>,
    density: OnceLock<Density>,
    weights: OnceLock<Box<Rounded>>,
    moments: OnceLock<Box<ByDegree<Interval>>>,
}

impl Side {
    pub fn whole(source: &Source, ledger: &Arc<Ledger>) -> Arc<Self> {
        let coupling = match source {
            Source::Table(table) => table.coupling(),
            _ => Vec::new(),
        };
        ledger.charge(size_of_val(&coupling[..]), 20 * coupling.len());
        let axis = Axis {
            source: source.clone(),
            coupling,
            ledger: Arc::clone(ledger),
        };
        Self::new(&Arc::new(axis), source.window())
    }

    fn new(axis: &Arc<Axis>, range: Interval) -> Arc<Self> {
        axis.ledger.charge(size_of::<Self>() + 32, 400);
        let coupling = match &axis.source {
            Source::Table(table) => &axis.coupling[table.bins(range)],
            _ => &[],
        };
        Arc::new(Self {
            axis: Arc::clone(axis),
            range,
            mass: axis.source.mass(range),
            coupling: coupling.iter().copied().fold(0.0, f64::max),
            halves: OnceLock::new(),
            runs: Mutex::default(),
            density: OnceLock::new(),
            weights: OnceLock::new(),
            moments: OnceLock::new(),
        })
    }

    /// Encloses the variable's true value.
    pub fn values(&self) -> Interval {
        (self.range + Interval::symmetric(self.coupling)).meet(self.axis.source.window())
    }

    /// Whether its halves would still have bins and pieces that doubles tell apart.
    pub fn is_divisible(&self) -> bool {
        self.range.width() > 1e-7 * self.range.magnitude().max(1e-100)
    }

    pub fn halves(&self) -> &[Arc<Self>; 2] {
        self.halves.get_or_init(|| {
            let middle = self.range.mid();
            [(self.range.lo, middle), (middle, self.range.hi)]
                .map(|(lo, hi)| Self::new(&self.axis, Interval::new(lo, hi)))
        })
    }

    pub fn bins(&self) -> [&Self; BINS] {
        let mut bins = [self; BINS];
        for level in 0..BINS.ilog2() {
            for index in (0..1 << level).rev() {
                let [lower, upper] = bins[index].halves();
                (bins[2 * index], bins[2 * index + 1]) = (lower, upper);
            }
        }
        bins
    }

    /// Two or three sides that tile it, cut before these bins.
    pub fn parts(&self, edges: [usize; 2]) -> impl Iterator<Item = Arc<Self>> {
        let start = edges[0].min(BINS);
        let end = edges[1].clamp(start, BINS);
        let runs = [0..start, start..end, end..BINS].into_iter();
        runs.filter(|run| !run.is_empty()).map(|run| self.run(run))
    }

    fn run(&self, bins: Range<usize>) -> Arc<Self> {
        if bins.len() == BINS / 2 && bins.start.is_multiple_of(BINS / 2) {
            return Arc::clone(&self.halves()[usize::from(bins.start > 0)]);
        }
        let all = self.bins();
        let range = Interval::new(all[bins.start].range.lo, all[bins.end - 1].range.hi);
        let mut runs = self.runs.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = runs.iter().find(|run| run.range == range) {
            return Arc::clone(known);
        }
        Arc::clone(runs.push_mut(Self::new(&self.axis, range)))
    }

    pub fn density(&self) -> Density {
        *self.density.get_or_init(|| {
            self.axis.ledger.charge(0, 2000);
            Density {
                peak: self.axis.source.peak(self.range),
                variation: self.axis.source.density_variation(self.range),
            }
        })
    }

    pub fn weights(&self) -> &Rounded {
        self.weights.get_or_init(|| {
            self.axis.ledger.charge(size_of::<Rounded>(), 12_000);
            let mut moments = [Interval::ZERO; NODES];
            self.axis.source.moments(self.range, &mut moments);
            Box::new(chebyshev::weights(&moments))
        })
    }
}

/// A side, with the coordinate `u = (y - centre)/scale` that polynomials are written in.
pub struct Scaled<'a> {
    pub side: &'a Side,
    centre: f64,
    scale: f64,
}

impl<'a> Scaled<'a> {
    /// Keeps `|u|` within 1024 and the scale positive, whatever is asked for.
    pub fn new(side: &'a Side, [centre, scale]: [f64; 2]) -> Self {
        let width = side.range.width().max(f64::MIN_POSITIVE);
        Self {
            side,
            centre: centre.max(side.range.lo).min(side.range.hi),
            scale: scale.max(width / 1024.0).min(width),
        }
    }

    pub fn centre(&self) -> f64 {
        self.centre
    }

    pub fn scale(&self) -> f64 {
        self.scale
    }

    pub fn place(&self, y: Interval) -> Interval {
        (y - Interval::point(self.centre)) / self.scale
    }

    /// The integral of each power of `u`.
    pub fn moments(&self) -> ByDegree<Interval> {
        let Side {
            axis,
            range,
            moments,
            ..
        } = self.side;
        let mut mixed = **moments.get_or_init(|| {
            axis.ledger.charge(size_of::<ByDegree<Interval>>(), 6000);
            let mut moments = ByDegree::<Interval>::default();
            axis.source.moments(*range, &mut moments);
            Box::new(moments)
        });
        let (centre, radius) = range.centre_and_half_width();
        let (shift, scale) = (self.place(centre), radius / self.scale);
        // At power `k`, `mixed[j]` is the integral of `tʲ·uᵏ`.
        std::array::from_fn(|power| {
            let moment = mixed[0];
            (0..mixed.len() - power - 1)
                .for_each(|j| mixed[j] = shift * mixed[j] + scale * mixed[j + 1]);
            moment
        })
    }

    /// The range of `u`.
    pub fn reach(&self) -> Interval {
        self.place(self.side.range)
    }
}
