//! The chance that a few weighted sums of the same terms are all above zero, from their joint transform.
//!
//! Each term is a function of one variable, or of one normal score. Correlated scores are a finite mixture of independent
//! ones (`mixture.rs`), so the transform is a sum of products of the terms' own (`spectrum.rs`). A Fourier series
//! inverts it (`series.rs`). The cost is linear in the terms, and grows fast with the sums and the common factors.

mod mixture;
mod series;
mod slices;
mod spectrum;
#[cfg(test)]
mod tests;

pub use self::mixture::GRAIN;
use self::mixture::Mixture;
use super::plan::Engine;
use super::{Enclosure, Halt, Round};
use crate::distribution::Law;
use crate::numeric::Interval;
use crate::strategy::Tuning;
use crate::strategy::correlation::Structure;
use crate::strategy::transform::{Precision, best_tilt, first_tilt};
use crate::tape::slopes::Function;

pub struct Term {
    pub function: Function,
    /// In each sum.
    pub weights: Vec<Interval>,
}

/// It is independent of every other.
pub enum Group {
    Alone(Term, Law),
    /// Each reads one score of these common factors.
    Correlated(Vec<Term>, Structure),
}

pub struct Sums {
    pub offsets: Vec<Interval>,
    pub groups: Vec<Group>,
}

/// It does not matter whether a sum of zero counts, nor one that is undefined.
pub struct Transform {
    sums: Sums,
    precision: Precision,
    /// The last round's, with each sum's deviation.
    tilt: Option<[Vec<f64>; 2]>,
    last_work: u64,
}

impl Group {
    fn terms(&self) -> &[Term] {
        match self {
            Self::Alone(term, _) => std::slice::from_ref(term),
            Self::Correlated(terms, _) => terms,
        }
    }

    fn factors(&self) -> Option<&Structure> {
        match self {
            Self::Alone(..) => None,
            Self::Correlated(_, factors) => Some(factors),
        }
    }
}

impl Sums {
    fn terms(&self) -> impl Iterator<Item = &Term> {
        self.groups.iter().flat_map(Group::terms)
    }

    /// About the entries of a mixture's tables, and those of them that each frequency visits.
    fn entries(&self, precision: Precision) -> [f64; 2] {
        let each = self
            .groups
            .iter()
            .map(|group| precision.entries(group.factors(), group.terms().len()));
        each.fold([0.0; 2], |[all, visited], own| {
            [all + own[0], visited + own[1]]
        })
    }
}

impl Transform {
    pub fn new(sums: Sums, tuning: &Tuning) -> Self {
        Self {
            sums,
            precision: Precision::first(tuning),
            tilt: None,
            last_work: 0,
        }
    }
}

impl Engine for Transform {
    fn refine(&mut self, known: Enclosure, round: &mut Round) -> (Enclosure, Option<Halt>) {
        let (precision, start, work) = (self.precision, round.effort.work, &mut round.effort.work);
        if precision.bytes(self.sums.entries(precision)[0], self.sums.offsets.len())
            > round.spare_memory as f64
        {
            return (Enclosure::UNKNOWN, Some(Halt::MemoryLimit));
        }
        let found =
            Mixture::new(&self.sums, precision, work, round.interrupt).and_then(|mixture| {
                let is_first = self.tilt.is_none();
                let [tilt, deviations] = self
                    .tilt
                    .get_or_insert_with(|| first_tilt(mixture.deviations()));
                best_tilt(tilt, (is_first, deviations), |tilt| {
                    *work += mixture.work();
                    (!(round.interrupt)()).then(|| mixture.log_generating(tilt))
                })?;
                let found = series::enclose(
                    &mixture,
                    [tilt, deviations],
                    (precision, known.holds),
                    work,
                    round.interrupt,
                )?;
                Some((mixture.probability(found), mixture.omitted.get()))
            });
        let Some((holds, omitted)) = found else {
            return (
                Enclosure::UNKNOWN,
                (!(round.interrupt)()).then_some(Halt::Stalled),
            );
        };
        self.last_work = *work - start;
        let goes_on = self.precision.sharpen(holds, omitted);
        // The windows may have missed the event, and the tilt have run off after it.
        self.tilt
            .take_if(|_| self.precision.fineness == precision.fineness);
        (
            Enclosure::from_share(holds),
            (!goes_on).then_some(Halt::Stalled),
        )
    }

    fn bytes(&self) -> usize {
        let own = |term: &Term| size_of::<Group>() + 32 * term.function.len() + 128;
        self.sums.terms().map(own).sum()
    }

    fn next_work(&self) -> u64 {
        match self.last_work {
            0 => self
                .precision
                .work(self.sums.entries(self.precision), self.sums.offsets.len()),
            last => 3 * last,
        }
    }
}
