//! How the methods for one output share the work.

/// Other methods start after this much work, which is enough for the plain cells on most outputs.
const BAND_DELAY: f64 = 1.5e6;
const MOMENTS_DELAY: f64 = 3e6;
const THRESHOLDS_DELAY: f64 = 30e6;
/// The power of its excess by which a band's work is taken to grow, until it has shown its own.
const USUAL_GROWTH: f64 = 1.5;
/// The best band gets up to this many times the work of each other.
const LEADER_SHARE: f64 = 16.0;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Atoms,
    /// Encloses the whole law.
    FirstBand,
    Band,
    Moments,
    Thresholds,
}

pub struct Record {
    kind: Kind,
    pub work: u64,
    /// Of its next round, if that may be large beside all so far.
    pub next_work: u64,
    /// For a band: how many times too wide the open figures are, at the most and in the geometric mean.
    pub most_excess: f64,
    excess: f64,
    /// The work and that mean, each time that the work has doubled.
    history: Vec<[f64; 2]>,
}

impl Record {
    pub fn new(kind: Kind) -> Self {
        Self {
            kind,
            work: 0,
            next_work: 0,
            most_excess: 1e12,
            excess: 1e12,
            history: Vec::new(),
        }
    }

    pub fn note(&mut self, excesses: impl Iterator<Item = f64> + Clone) {
        self.most_excess = excesses.clone().fold(1.0, f64::max);
        let mean = excesses.clone().map(f64::ln).sum::<f64>() / excesses.count().max(1) as f64;
        self.excess = (self.most_excess * mean.exp()).sqrt();
        if self
            .history
            .last()
            .is_none_or(|last| self.work as f64 > 2.0 * last[0])
        {
            self.history.push([self.work as f64, self.excess]);
        }
    }

    fn is_band(&self) -> bool {
        matches!(self.kind, Kind::FirstBand | Kind::Band)
    }

    /// How many times its work so far a band seems to need.
    fn need(&self) -> f64 {
        let work = self.work as f64;
        let earlier = self
            .history
            .iter()
            .rfind(|each| 4.0 * each[0] <= work && each[0] > 5e6);
        let growth =
            earlier.map(|each| (work / each[0]).ln() / (each[1] / self.excess).max(1.01).ln());
        self.excess.powf(growth.map_or(USUAL_GROWTH, |growth| {
            growth.clamp(1.0, 5.0).midpoint(USUAL_GROWTH)
        }))
    }

    /// About the work that is still to do.
    fn forecast(&self) -> f64 {
        (self.work as f64 + 2e6) * (self.need() - 0.75)
    }
}

/// The place of the one to go next.
pub fn next(records: &[&Record]) -> Option<usize> {
    let bands = records.iter().filter(|record| record.is_band());
    let all_bands: f64 = bands.clone().map(|record| record.work as f64).sum();
    let best = bands.min_by(|a, b| a.forecast().total_cmp(&b.forecast()));
    let charge = |record: &Record| {
        let work = (record.work + record.next_work / 2) as f64;
        match record.kind {
            Kind::Atoms => 4.0 * work,
            Kind::FirstBand | Kind::Band => {
                let lag = best.map_or(1.0, |best| record.forecast() / best.forecast());
                // Bands that are alike gain nothing from each other, but their first rounds say little.
                let handicap = if lag > 1.0 {
                    (0.5 * LEADER_SHARE * lag.sqrt()).min(LEADER_SHARE)
                } else {
                    1.0
                };
                let handicap = handicap.min(1.0 + work / 2.5e6);
                work * handicap
                    + if record.kind == Kind::Band {
                        BAND_DELAY
                    } else {
                        0.0
                    }
            }
            Kind::Moments => work + MOMENTS_DELAY,
            Kind::Thresholds => {
                // A band that has taken long may be converging slowly.
                let handicap = |best: &&Record| {
                    (24.0 / best.need().sqrt()).min((3e9 / all_bands).clamp(1.5, 8.0))
                };
                let of_best = best.map_or(1.0, |best| (best.work + 1) as f64 / (all_bands + 1.0));
                work * best.map_or(0.0, handicap).max(0.25) * of_best.max(0.25) + THRESHOLDS_DELAY
            }
        }
    };
    (0..records.len()).min_by(|&a, &b| charge(records[a]).total_cmp(&charge(records[b])))
}

/// Thresholds go first to the figures that lag the most.
pub fn figure_handicap(excess: f64, most: f64) -> f64 {
    if excess * excess >= most { 1.0 } else { 6.0 }
}
