//! A user's random variable, as a function of independent standard ones.

use std::sync::Arc;

use num_rational::BigRational;
use num_traits::One;

use super::graph::{Graph, Id};
use crate::distribution::Law;
use crate::numeric::curve::Registration;
use crate::numeric::{Constant, Interval};

#[derive(Clone, Debug)]
pub struct Variable {
    pub name: String,
    /// The law of the independent standard variable with the same index.
    pub law: Law,
    /// The user's variable, in terms of standard variables and parameters.
    #[cfg_attr(
        not(feature = "service"),
        allow(dead_code, reason = "only pictures read it")
    )]
    pub value: Id,
    /// It is `form` of a variable with this law, which differs from `law` under a copula.
    pub marginal: Law,
    pub form: Form,
    pub is_truncated: bool,
    /// Whether it is a Poisson or binomial count, which takes every whole number in its range.
    pub is_count: bool,
    /// Of a normal given by tolerance: how many deviations out its limits lie. In a problem without
    /// outputs that need not be a constant, and this is then `None`.
    pub sigmas: Option<Constant>,
    /// Of a discrete law, unless its masses are irrational.
    pub exact: Option<ExactLaw>,
    /// Under a copula, the node of its normal score.
    pub score: Option<Id>,
    /// Its normal score is this mixture of those of the standard variables. A weight may read ranges.
    pub mixture: Vec<(usize, Id)>,
    /// Keeps the map from that score to `marginal`, if `value` uses it.
    pub curve: Option<Arc<Registration>>,
}

#[derive(Clone, Debug)]
pub enum ExactLaw {
    /// Each value with its mass.
    Table(Arc<[(Constant, BigRational)]>),
    Binomial {
        trials: i32,
        chance: BigRational,
    },
}

impl ExactLaw {
    /// Each value with its mass.
    pub fn outcomes(&self) -> Box<dyn Iterator<Item = (Constant, BigRational)> + '_> {
        let (trials, chance) = match self {
            Self::Table(outcomes) => return Box::new(outcomes.iter().cloned()),
            Self::Binomial { trials, chance } => (*trials, chance),
        };
        let miss = BigRational::one() - chance;
        let (first, odds) = (miss.pow(trials), chance / miss);
        Box::new((0..=trials).scan(first, move |mass, count| {
            let next =
                &*mass * &odds * BigRational::new((trials - count).into(), (count + 1).into());
            Some((count.into(), std::mem::replace(mass, next)))
        }))
    }
}

/// Each continuous form rises with the standard variable.
#[derive(Clone, Debug)]
pub enum Form {
    /// `location + scale·standard`, or `shift + factor·exp` of that.
    Scaled {
        location: Id,
        scale: Id,
        exponential: Option<[Id; 2]>,
    },
    Table(Arc<[Constant]>),
    /// Of the standard variable, and of the other random variables that its fields read.
    Formula {
        value: Id,
        is_bernoulli: bool,
    },
}

impl Form {
    pub fn fields(&self) -> Vec<Id> {
        match *self {
            Self::Table(_) => Vec::new(),
            Self::Formula { value, .. } => vec![value],
            Self::Scaled {
                location,
                scale,
                exponential,
            } => [location, scale]
                .into_iter()
                .chain(exponential.into_iter().flatten())
                .collect(),
        }
    }

    /// The user's value in doubles, given the value of each field. Not for bounds.
    pub fn estimate(&self, standard: f64, field: impl Fn(Id) -> f64) -> f64 {
        match *self {
            Self::Table(ref values) => values[(standard as usize).min(values.len() - 1)].estimate(),
            Self::Formula { value, .. } => field(value),
            Self::Scaled {
                location,
                scale,
                exponential,
            } => {
                let affine = field(location) + field(scale) * standard;
                exponential.map_or(affine, |[shift, factor]| {
                    field(shift) + field(factor) * affine.exp()
                })
            }
        }
    }
}

/// Scores and weights for a mean over the normal law, by the trapezoid rule.
pub fn normal_nodes(reach: i32, per_unit: i32) -> impl Iterator<Item = (f64, f64)> + Clone {
    let step = f64::from(per_unit).recip();
    let weight = move |z: f64| step * (-0.5 * z * z).exp() / std::f64::consts::TAU.sqrt();
    (-reach * per_unit..=reach * per_unit)
        .map(move |k| f64::from(k) * step)
        .map(move |z| (z, weight(z)))
}

impl Variable {
    /// One that has no name, and is the standard variable with this index.
    pub fn standard(graph: &mut Graph, index: usize, law: Law) -> Self {
        Self {
            name: String::new(),
            marginal: law.clone(),
            law,
            value: graph.variable(index),
            form: Form::Scaled {
                location: graph.constant(0),
                scale: graph.constant(1),
                exponential: None,
            },
            is_truncated: false,
            is_count: false,
            sigmas: None,
            exact: None,
            score: None,
            mixture: vec![(index, graph.constant(1))],
            curve: None,
        }
    }

    /// Encloses the weights of its mixture, with the parameters on these sides.
    pub fn weights(&self, graph: &Graph, sides: &[Interval]) -> Vec<(usize, Interval)> {
        let enclose = |weight: Id| match graph.as_constant(weight) {
            Some(constant) => constant.enclosure(),
            None => graph.enclose(&graph.walk(weight, |_| false), sides),
        };
        (self
            .mixture
            .iter()
            .map(|&(source, weight)| (source, enclose(weight))))
        .collect()
    }

    /// Estimates them at a point.
    pub fn weights_at(&self, graph: &Graph, point: &[f64]) -> Vec<(usize, f64)> {
        let sides = Vec::from_iter(point.iter().map(|&value| Interval::point(value)));
        let weights = self.weights(graph, &sides).into_iter();
        weights
            .map(|(source, weight)| (source, weight.mid()))
            .collect()
    }

    /// Estimates the mean and the deviation, of a variable whose fields are constants.
    pub(super) fn moments_by_quadrature(&self, graph: &Graph) -> [Option<f64>; 2] {
        let field = |id| graph.as_constant(id).map_or(f64::NAN, Constant::estimate);
        let value = |score| self.form.estimate(self.marginal.value_at(score), field);
        let nodes =
            Vec::from_iter(normal_nodes(8, 4).map(|(score, weight)| (value(score), weight)));
        let mean: f64 = nodes.iter().map(|(x, weight)| x * weight).sum();
        let squares = nodes.iter().map(|(x, weight)| (x - mean).powi(2) * weight);
        let variance: f64 = squares.sum();
        [mean, variance.sqrt()].map(|moment| moment.is_finite().then_some(moment))
    }
}
