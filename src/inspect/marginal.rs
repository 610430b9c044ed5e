//! One random variable by itself, in the user's units. Nothing here is a bound.

use super::draws::{draws, quantile};
use super::{FURTHEST, as_printed, rounded};
use crate::Problem;
use crate::distribution::{Law, normal_score};
use crate::model::Form;
use crate::model::graph::Id;
use crate::numeric::Constant;
use crate::numeric::special::normal_tail;

pub enum Marginal {
    Continuous(Scaled),
    /// Evenly spread draws of a variable whose fields are random. NaN is one that has no value.
    Drawn(Vec<f64>),
    /// The distinct values in rising order, each with its probability.
    Discrete(Vec<(Constant, f64)>),
}

/// `location + scale·standard`, or `shift + factor·exp` of that.
pub struct Scaled {
    law: Law,
    location: f64,
    scale: f64,
    exponential: Option<[f64; 2]>,
    /// The independent scores that its own mixes, with weights whose squares sum to 1.
    mixture: Vec<(usize, f64)>,
}

/// The random variables at one design.
pub struct Origin<'a> {
    problem: &'a Problem,
    point: &'a [f64],
    fields: Vec<f64>,
}

impl<'a> Origin<'a> {
    pub fn new(problem: &'a Problem, point: &'a [f64]) -> Self {
        let fields = problem.fields_at(point, &[]);
        Self {
            problem,
            point,
            fields,
        }
    }

    pub fn marginal(&self, variable: usize) -> Marginal {
        let variable = &self.problem.variables[variable];
        let field = |id: Id| finite(self.fields[id.index()]);
        match variable.form {
            Form::Table(ref values) => discrete(values, &variable.marginal),
            Form::Formula {
                value,
                is_bernoulli,
            } => {
                let draws = draws(self.problem, self.point, value);
                if !is_bernoulli {
                    return Marginal::Drawn(draws);
                }
                let share = |outcome: i32| {
                    draws
                        .iter()
                        .filter(|&&each| each == f64::from(outcome))
                        .count() as f64
                        / draws.len() as f64
                };
                Marginal::Discrete(
                    [0, 1]
                        .map(|outcome| (outcome.into(), share(outcome)))
                        .into(),
                )
            }
            Form::Scaled {
                location,
                scale,
                exponential,
            } => Marginal::Continuous(Scaled {
                law: variable.marginal.clone(),
                location: field(location),
                scale: field(scale),
                exponential: exponential.map(|outer| outer.map(field)),
                mixture: variable.weights_at(&self.problem.graph, self.point),
            }),
        }
    }
}

fn discrete(values: &[Constant], law: &Law) -> Marginal {
    let mass = |cell: usize| law.tails(cell as f64).mass_to(law.tails(cell as f64 + 1.0));
    let masses = (0..values.len()).map(|cell| mass(cell).mid());
    // The far tail of a count is one outcome with a range of values, and too rare to draw.
    let is_drawn =
        |(value, mass): &(Constant, f64)| value.enclosure().width() < 1.0 || *mass > 1e-30;
    let outcomes = values.iter().cloned().zip(masses);
    let mut outcomes: Vec<_> = outcomes.filter(is_drawn).collect();
    outcomes.sort_by(|a, b| a.0.estimate().total_cmp(&b.0.estimate()));
    outcomes.dedup_by(|later, first| {
        let is_same = later.0 == first.0;
        first.1 += if is_same { later.1 } else { 0.0 };
        is_same
    });
    Marginal::Discrete(outcomes)
}

impl Marginal {
    /// A value that it takes, in few digits.
    pub fn nearest(&self, value: f64) -> Constant {
        let Self::Discrete(outcomes) = self else {
            return as_printed(rounded(value, 12));
        };
        let distance = |(each, _): &&(Constant, f64)| (each.estimate() - value).abs().to_bits();
        let nearest = outcomes.iter().min_by_key(distance);
        nearest.unwrap_or(&outcomes[0]).0.clone()
    }

    pub fn median(&self) -> Constant {
        match self {
            Self::Continuous(scaled) => as_printed(rounded(scaled.value(scaled.middle()), 15)),
            Self::Drawn(draws) => as_printed(rounded(quantile(draws, 0.5), 4)),
            Self::Discrete(outcomes) => {
                let mut below = 0.0;
                let past_half = outcomes.iter().find(|(_, mass)| {
                    below += mass;
                    below >= 0.5
                });
                past_half.unwrap_or(&outcomes[0]).0.clone()
            }
        }
    }
}

impl Scaled {
    /// The values whose normal scores are within `reach`, out to an end of the support if one is near.
    pub fn window(&self, reach: f64) -> (f64, f64) {
        let [first, last] = self.law.support().ends().map(|end| self.value(end));
        let [min, max] = [-reach, reach].map(|score| self.value(self.standard_at(score)));
        let near = 0.1 * (max - min);
        let min = if min - first <= near { first } else { min };
        let max = if last - max <= near { last } else { max };
        let (min, max) = (rounded(min, 15), rounded(max, 15));
        // A spread too small for doubles still gets a window.
        let least = (min.abs() * 1e-12).max(1e-290);
        if max - min < least {
            (min - least, max + least)
        } else {
            (min, max)
        }
    }

    /// The probability between each edge and the next.
    pub fn masses(&self, edges: &[f64]) -> Vec<f64> {
        let tails = |&edge: &f64| self.law.tails(self.standard(edge));
        let tails: Vec<_> = edges.iter().map(tails).collect();
        let masses = tails.windows(2).map(|ends| ends[0].mass_to(ends[1]).mid());
        masses.collect()
    }

    fn standard(&self, value: f64) -> f64 {
        let affine = (self.exponential).map_or(value, |[shift, factor]| {
            ((value - shift) / factor).max(0.0).ln()
        });
        finite((affine - self.location) / self.scale)
    }

    pub fn score(&self, value: f64) -> f64 {
        let tails = self.law.tails(self.standard(value));
        normal_score(tails.below.mid(), tails.above.mid()).clamp(-38.0, 38.0)
    }

    /// Of the two scores.
    pub fn correlation(&self, other: &Self) -> f64 {
        let shared = |&(source, weight): &(usize, f64)| {
            let (_, theirs) = other.mixture.iter().find(|(each, _)| *each == source)?;
            Some(weight * theirs)
        };
        finite(self.mixture.iter().filter_map(shared).sum())
    }

    fn value(&self, standard: f64) -> f64 {
        let affine = self.location + self.scale * standard;
        finite((self.exponential).map_or(affine, |[shift, factor]| shift + factor * affine.exp()))
    }

    /// The standard median, without the rounding noise that would make 0 into 1e-17.
    fn middle(&self) -> f64 {
        if self.law.tails(0.0).below.contains(0.5) {
            0.0
        } else {
            rounded(self.standard_at(0.0), 12)
        }
    }

    /// The standard value that has this normal score, by bisection over the doubles.
    fn standard_at(&self, score: f64) -> f64 {
        let tail = normal_tail(score.abs()).mid();
        let is_short = |x: f64| {
            let tails = self.law.tails(x);
            if score <= 0.0 {
                tails.below.mid() < tail
            } else {
                tails.above.mid() > tail
            }
        };
        let double = |rank: i64| f64::from_bits(rank.unsigned_abs()).copysign(rank as f64);
        let mut high = FURTHEST.to_bits() as i64;
        let mut low = -high;
        while low + 1 < high {
            let middle = low.midpoint(high);
            if is_short(double(middle)) {
                low = middle;
            } else {
                high = middle;
            }
        }
        double(high)
    }
}

pub fn finite(x: f64) -> f64 {
    if x.is_nan() { 0.0 } else { x }.clamp(-FURTHEST, FURTHEST)
}
