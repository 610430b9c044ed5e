//! A term over short slices of its variable, and the laws that the variable may have.

use super::Term;
use crate::distribution::{Law, Stretch};
use crate::numeric::special::normal_tail;
use crate::numeric::{Interval, Mag};
use crate::proof::chain::noise::{edges, sides};
use crate::strategy::transform::Precision;
use crate::tape::slopes::Function;

/// The term is defined and bounded on it.
pub struct Slice {
    pub side: Interval,
    pub range: Interval,
    /// At the side's middle.
    pub middle: Interval,
    pub slope: Interval,
}

/// Each row is one law, cut down to the slices.
pub struct Slices {
    /// In rising order, with no gaps between their sides.
    pub slices: Vec<Option<Slice>>,
    /// Every row has these, from its own start on. A start may be before the first slice.
    stretches: Vec<Stretch>,
    starts: Vec<i64>,
    /// The mass that a row has beyond its stretches.
    outside: Mag,
}

impl Slices {
    /// `None` unless its window has room.
    pub fn of_law(term: &Term, law: &Law, precision: Precision) -> Option<Self> {
        let window = law.window(precision.tail);
        (window.width().is_finite() && window.lo < window.hi && !law.is_discrete()).then_some(())?;
        let edges = edges(law, window, precision.slices());
        Some(Self {
            slices: slices(term, &edges, precision),
            stretches: law.stretches(&edges),
            starts: vec![0],
            outside: (law.tails(window.lo).below + law.tails(window.hi).above).mag(),
        })
    }

    /// Row `k` is normal with this deviation, about `centres[k]` slices from zero. A slice is `deviation/fineness` wide,
    /// and so many times that must be exact.
    pub fn of_score(term: &Term, deviation: f64, centres: &[i64], precision: Precision) -> Self {
        let (fineness, reach) = (precision.fineness as f64, precision.reach());
        let ladder =
            |count: i64, step: f64| Vec::from_iter((-count..=count).map(|k| k as f64 * step));
        let (band, step) = ((reach * fineness).ceil() as i64, deviation / fineness);
        let half = (reach / step).ceil() as i64;
        let mut stretches = Law::normal().stretches(&ladder(band, fineness.recip()));
        stretches
            .iter_mut()
            .for_each(|each| each.density = each.density / deviation);
        Self {
            slices: slices(term, &ladder(half, step), precision),
            stretches,
            starts: centres.iter().map(|centre| half + centre - band).collect(),
            outside: normal_tail(band as f64 / fineness).mag() * 2.0,
        }
    }

    pub fn rows(&self) -> usize {
        self.starts.len()
    }

    /// How many slices all the rows have together, at most.
    pub fn len(&self) -> usize {
        self.rows() * self.stretches.len()
    }

    /// The first slice that a row has, and its stretch on each from there on.
    pub fn row(&self, row: usize) -> (usize, &[Stretch]) {
        let (start, count) = (self.starts[row], self.stretches.len() as i64);
        let [from, to] = [0, self.slices.len() as i64].map(|end| (end - start).clamp(0, count));
        (
            (start + from).clamp(0, self.slices.len() as i64) as usize,
            &self.stretches[from as usize..to as usize],
        )
    }

    /// The mass of a row that is on no slice.
    pub fn lost(&self, row: usize) -> Mag {
        let is_lost = |place: i64| {
            usize::try_from(place)
                .ok()
                .and_then(|place| self.slices.get(place))
                .is_none_or(Option::is_none)
        };
        let lost = (self.starts[row]..)
            .zip(&self.stretches)
            .filter(|each| is_lost(each.0));
        self.outside + lost.map(|each| each.1.mass.mag()).sum()
    }

    /// By row, the mean of what is at most this on each slice, and 0 elsewhere.
    pub fn means(&self, most: impl Fn(&Slice) -> f64) -> Vec<Mag> {
        let values = Vec::from_iter(
            self.slices
                .iter()
                .map(|each| each.as_ref().map_or(0.0, &most)),
        );
        let mean = |row: usize| {
            let (first, stretches) = self.row(row);
            let terms = stretches
                .iter()
                .zip(&values[first..])
                .map(|(stretch, value)| stretch.mass.hi * value);
            Mag::computed(terms.sum(), stretches.len() + 1)
        };
        (0..self.rows()).map(mean).collect()
    }

    /// Estimates the term's mean and deviation, with these shares of the rows and under a tilt.
    pub fn moments(&self, shares: &[f64], tilt: f64) -> [f64; 2] {
        let mut masses = vec![0.0; self.slices.len()];
        for (row, share) in shares.iter().enumerate() {
            let (first, stretches) = self.row(row);
            (masses[first..].iter_mut().zip(stretches))
                .for_each(|(mass, own)| *mass += share * own.mass.hi);
        }
        let atoms = (self.slices.iter().zip(masses))
            .filter_map(|(slice, mass)| Some((slice.as_ref()?.middle.mid(), mass)));
        let mut atoms = Vec::from_iter(atoms);
        let top = atoms
            .iter()
            .map(|atom| tilt * atom.0)
            .fold(f64::MIN, f64::max);
        atoms
            .iter_mut()
            .for_each(|atom| atom.1 *= (tilt * atom.0 - top).exp());
        let total: f64 = atoms.iter().map(|atom| atom.1).sum();
        let mean_of = |of: &dyn Fn(f64) -> f64| {
            atoms
                .iter()
                .map(|atom| of(atom.0) * atom.1 / total)
                .sum::<f64>()
        };
        let mean = mean_of(&|value| value);
        [mean, mean_of(&|value| (value - mean).powi(2)).sqrt()]
    }
}

fn slices(term: &Term, edges: &[f64], precision: Precision) -> Vec<Option<Slice>> {
    let value = if precision.is_rough() {
        Function::rough_value
    } else {
        Function::value
    };
    let mut values = Vec::new();
    let slice = |side: Interval| {
        let centre = Interval::point(side.mid());
        let [whole, middle] =
            [side, centre].map(|input| value(&term.function, &[input], &mut values));
        let middle = whole
            .known()
            .is_bounded()
            .then(|| middle.known().meet(whole.range))?;
        Some(Slice {
            side,
            range: whole.range.meet(middle + whole.slope * (side - centre)),
            middle,
            slope: whole.slope,
        })
    };
    sides(edges).map(slice).collect()
}
