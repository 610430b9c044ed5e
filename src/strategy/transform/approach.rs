//! Which chances of some sums to enclose, judged as if the sums were normal.

use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use crate::model::Variable;
use crate::numeric::Interval;

/// Failures that are correlated more than this overlap widely.
const ALIKE: f64 = 0.5;
/// A failure matters unless its squared index is this much above the least.
const NEGLIGIBLE: f64 = 16.0;

/// About what the series of one law take.
const SERIES_WORK: u64 = 50_000_000;

/// A sum as a linear function of normal scores.
pub struct Sketch {
    pub middle: f64,
    /// By variable.
    pub slopes: IndexMap<usize, f64>,
}

pub enum Approach {
    /// That all hold, which is rare.
    Whole,
    /// That this part fails, and that others do while it holds. Their overlap with it then never has to cancel.
    After(usize),
    /// That one, two or three fail.
    Failures,
}

/// The variable of each block's first score, and the rows of its covariance.
type Blocks = [(usize, Vec<Vec<Interval>>)];

impl Sketch {
    fn covariance(&self, other: &Self, blocks: &Blocks) -> f64 {
        let slope = |variable: usize| other.slopes.get(&variable).copied().unwrap_or(0.0);
        let with_other = |variable: usize| match blocks.iter().rfind(|block| block.0 <= variable) {
            None => slope(variable),
            Some((first, rows)) => {
                let own = variable - first;
                (0..rows.len())
                    .map(|row| rows[own.max(row)][own.min(row)].mid() * slope(first + row))
                    .sum()
            }
        };
        self.slopes
            .iter()
            .map(|(&variable, own)| own * with_other(variable))
            .sum()
    }
}

impl Approach {
    pub fn of(sums: &[Sketch], blocks: &Blocks) -> Self {
        let deviations = Vec::from_iter(sums.iter().map(|sum| sum.covariance(sum, blocks).sqrt()));
        let index = |part: usize| sums[part].middle / deviations[part];
        let lead = (0..sums.len())
            .min_by(|&a, &b| index(a).total_cmp(&index(b)))
            .unwrap_or(0);
        let is_alike = |part: usize| {
            sums[part].covariance(&sums[lead], blocks) > ALIKE * deviations[part] * deviations[lead]
        };
        let mut others = (0..sums.len())
            .filter(|&part| part != lead && index(part).powi(2) < index(lead).powi(2) + NEGLIGIBLE);
        match others.clone().next() {
            _ if index(lead) < 0.0 => Self::Whole,
            Some(_) if others.all(is_alike) => Self::After(lead),
            _ => Self::Failures,
        }
    }
}

/// The work before any rival's first turn. Under a copula, a rival begins with dear series of each law that is not normal.
pub fn head_start(blocks: &[Vec<&Variable>]) -> u64 {
    let bent = blocks
        .iter()
        .flatten()
        .filter(|each| !each.marginal.is_standard_normal());
    let laws = FxHashSet::from_iter(bent.map(|each| each.marginal.in_words()));
    SERIES_WORK * laws.len().min(5) as u64
        + if blocks.is_empty() {
            0
        } else {
            SERIES_WORK / 4
        }
}
