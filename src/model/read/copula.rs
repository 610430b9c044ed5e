//! From a correlation as it is given to that of the Gaussian copula's own normals, `ρ`.
//!
//! Spearman's coefficient is `(6/π) asin(ρ/2)` for any laws. Pearson's is `Σ aₖ bₖ ρᵏ`, where `a` and
//! `b` are the two standardised variables in the Hermite polynomials of their scores (Mehler's
//! formula). Where that has no closed inverse it is solved in doubles, as in the Nataf model, and
//! the decimal that comes out is taken to define the problem.

use std::collections::HashMap;

use super::Reader;
use super::json::Entry;
use super::laws::Recipe;
use super::ranged_copula;
use crate::model::Form;
use crate::model::graph::Id;
use crate::model::variable::normal_nodes;
use crate::numeric::{Constant, Interval, Unary, decimal};

/// Of the quadrature, in normal scores.
const REACH: i32 = 12;
const TERMS: usize = 64;
const USE_RANKS: &str =
    ", so Pearson's correlation will not do; use the `kind` `spearman` or `normal`";
/// The quadrature's nodes for each unit of score. The middle rule serves where the first agrees with
/// it this well on so many terms, as it does for a smooth law.
const NODES: [i32; 3] = [2, 4, 16];
const AGREEMENT: f64 = 1e-9;
const COMPARED_TERMS: usize = 16;
/// The pairs that a warning spells out.
const MOST_LISTED: usize = 6;
const DECIMALS: i32 = 6;
/// What a variable's map from its score counts as, in operations. It takes half a megabyte.
const MAP_COST: usize = 1000;

/// Each variable's symbol. Unless it reads other variables, also its recipe, or `None` for a fault.
pub type Recipes = [(usize, Option<Option<Recipe>>)];

/// A coefficient as it was given.
pub struct Pair<'a> {
    pub variables: [usize; 2],
    /// A constant, or a number that reads only ranges.
    pub coefficient: Id,
    pub entry: Entry<'a>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Pearson,
    Spearman,
    Normal,
}

/// The laws for which Pearson's coefficient has a closed form.
#[derive(Clone, Copy)]
pub enum Shape {
    Normal,
    Uniform,
    /// With the deviation of its logarithm.
    Lognormal(Id),
    Other,
}

pub struct Copula<'r> {
    kind: Kind,
    recipes: &'r Recipes,
    /// For each variable met so far, its Hermite coefficients from the first on, once needed.
    seen: HashMap<usize, Option<Option<[f64; TERMS]>>>,
    /// How many pairs were solved for numerically, and the first few with their coefficients.
    solved: usize,
    listed: Vec<(String, String)>,
}

impl<'r> Copula<'r> {
    pub fn new(kind: Kind, recipes: &'r Recipes) -> Self {
        Self {
            kind,
            recipes,
            seen: HashMap::new(),
            solved: 0,
            listed: Vec::new(),
        }
    }

    /// `ρ`, which is a constant unless it moves with a range.
    pub fn coefficient(&mut self, reader: &mut Reader, pair: &Pair) -> Option<Id> {
        reader.go_on()?;
        for index in pair.variables {
            if !self.seen.contains_key(&index) && !self.recipe(index).law.is_standard_normal() {
                reader.spend(&pair.entry, MAP_COST)?;
            }
            self.seen.entry(index).or_default();
        }
        let shapes = match self.kind {
            Kind::Normal => [Shape::Normal; 2],
            Kind::Spearman => [Shape::Uniform; 2],
            Kind::Pearson => {
                let [a, b] = pair
                    .variables
                    .map(|index| self.shape(reader, index, &pair.entry));
                [a?, b?]
            }
        };
        let closed = closed_form(reader, pair.coefficient, shapes);
        let is_usable = |&rho: &Id| {
            let constant = reader.graph.as_constant(rho).map(Constant::enclosure);
            let is_alike = matches!(
                shapes,
                [Shape::Normal, Shape::Normal] | [Shape::Uniform, Shape::Uniform]
            );
            constant.map_or(reader.reads_range(rho), |rho| {
                is_alike || rho.magnitude() < 1.0
            })
        };
        (closed.filter(is_usable)).or_else(|| self.solve(reader, pair, (shapes, closed.is_some())))
    }

    /// Says which model is proved, if any pair was solved for numerically.
    pub fn warning(&self) -> Option<String> {
        let list = match &self.listed[..] {
            [] => return None,
            [(pair, rho)] => {
                return Some(format!(
                    "the correlation of {pair} was solved for numerically: the proof is of the model in which \
                     their normal scores have a correlation of {rho}"
                ));
            }
            all => Vec::from_iter(all.iter().map(|(pair, rho)| format!("{rho} for {pair}"))),
        };
        let rest = match self.solved - list.len() {
            0 => String::new(),
            more => format!(", and {more} more that `/v1/validate` gives as `copula`"),
        };
        Some(format!(
            "{} correlations were solved for numerically: the proof is of the model in which those of the \
             normal scores are {}{rest}",
            self.solved,
            list.join(", ")
        ))
    }

    fn recipe(&self, index: usize) -> &'r Recipe {
        let recipe = self.recipes[index].1.as_ref().and_then(Option::as_ref);
        recipe.expect("a pair is of variables that were read")
    }

    fn name(&self, reader: &Reader, index: usize) -> String {
        reader.scope.quoted(self.recipes[index].0)
    }

    /// By the Nataf model. If there is a closed form, it has been found to be out of reach.
    fn solve(
        &mut self,
        reader: &mut Reader,
        pair: &Pair,
        (shapes, has_closed_form): ([Shape; 2], bool),
    ) -> Option<Id> {
        let entry = &pair.entry;
        let names = pair.variables.map(|index| self.name(reader, index));
        for (shape, name) in shapes.iter().zip(&names) {
            let moves = matches!(*shape, Shape::Lognormal(sigma) if reader.reads_range(sigma));
            reader.require(
                !moves,
                entry,
                format!("{name} changes its shape with a range{USE_RANKS}"),
            )?;
        }
        let [Some(a), Some(b)] = pair.variables.map(|index| self.hermite(reader, index)) else {
            let detail = format!("a tail here is too heavy{USE_RANKS}");
            return reader.faults.add(entry, detail);
        };
        let pearson =
            |rho: f64| (a.iter().zip(&b).rev()).fold(0.0, |higher, (a, b)| (higher + a * b) * rho);
        let inverse = |wanted: f64| {
            let mut ends = [-1.0, 1.0];
            for _ in 0..50 {
                let middle = f64::midpoint(ends[0], ends[1]);
                ends[usize::from(pearson(middle) > wanted)] = middle;
            }
            ends[0]
        };
        let rounded = |rho: f64| (rho * 10f64.powi(DECIMALS)).round() / 10f64.powi(DECIMALS) + 0.0;
        let nodes = reader.graph.walk(pair.coefficient, |_| false);
        let given = reader
            .graph
            .enclose(&nodes, &reader.domain_sides().unwrap_or_default());
        let is_constant = reader.graph.as_constant(pair.coefficient).is_some();
        let wanted = if is_constant {
            [given.mid(); 2]
        } else {
            given.ends()
        };
        let ([first, second], [least, most]) = (names, [-1.0, 1.0].map(pearson));
        let [low, high] = wanted.map(|each| rounded(inverse(each)));
        let is_reached =
            !has_closed_form && least < wanted[0] && wanted[1] < most && -1.0 < low && high < 1.0;
        let detail = format!(
            "with their distributions, {first} and {second} can only have a correlation between {least:.4} and {most:.4}"
        );
        reader.require(is_reached, entry, detail)?;
        self.solved += 1;
        if self.listed.len() < MOST_LISTED {
            let rho = if is_constant {
                low.to_string()
            } else {
                format!("{low} to {high}")
            };
            self.listed.push((format!("{first} and {second}"), rho));
        }
        if is_constant {
            return Some(
                reader
                    .graph
                    .constant(Constant::from(decimal::printed(low)).enclosure()),
            );
        }
        ranged_copula::fitted(reader, (pair.coefficient, given), inverse).or_else(|| {
            let detail = format!("this range is too wide to convert{USE_RANKS}");
            reader.faults.add(entry, detail)
        })
    }

    fn shape(&self, reader: &mut Reader, index: usize, entry: &Entry) -> Option<Shape> {
        let recipe @ Recipe { law, form, .. } = self.recipe(index);
        let &Form::Scaled {
            scale, exponential, ..
        } = form
        else {
            return None;
        };
        let name = self.name(reader, index);
        let sigma = exponential.map(|_| scale);
        let [has_range, is_chosen] = sigma.map_or([false; 2], |sigma| reader.parameters_in(sigma));
        let mut require = |holds: bool, trouble: &str| {
            reader.require(holds, entry, format!("{name} {trouble}{USE_RANKS}"))
        };
        require(recipe.moments[1] != f64::INFINITY, "has no finite variance")?;
        require(!is_chosen, "changes its shape with a free parameter")?;
        require(
            !has_range || law.is_standard_normal(),
            "changes its shape with a range",
        )?;
        Some(match sigma {
            None if law.is_standard_normal() => Shape::Normal,
            None if law.is_standard_uniform() => Shape::Uniform,
            Some(sigma) if law.is_standard_normal() => Shape::Lognormal(sigma),
            _ => Shape::Other,
        })
    }

    /// `None` if much of the variance lies beyond reach.
    fn hermite(&mut self, reader: &Reader, index: usize) -> Option<[f64; TERMS]> {
        let Recipe { law, form, .. } = self.recipe(index);
        let bent = |standard: f64| match *form {
            Form::Scaled {
                scale,
                exponential: Some(_),
                ..
            } => {
                let rate = reader.estimate(scale);
                (rate * standard).exp_m1() / rate
            }
            _ => standard,
        };
        *self.seen.entry(index).or_default().get_or_insert_with(|| {
            let median = bent(law.median());
            // One quantile can take a millisecond, and each rule has the nodes of the one before.
            let mut known = HashMap::new();
            let mut value_at = |score: f64| {
                *(known.entry(score.to_bits()))
                    .or_insert_with(|| bent(law.value_at(score)) - median)
            };
            let [coarse, middle, fine] = NODES;
            let [rough, better] = [coarse, middle].map(|nodes| hermite_terms(nodes, &mut value_at));
            let agree = |(a, b): (&[f64; TERMS], &[f64; TERMS])| {
                (0..COMPARED_TERMS).all(|k| (a[k] - b[k]).abs() < AGREEMENT)
            };
            if rough.as_ref().zip(better.as_ref()).is_some_and(agree) {
                better
            } else {
                hermite_terms(fine, &mut value_at)
            }
        })
    }
}

/// Of a function of the score, standardised, by so many nodes for each unit.
fn hermite_terms(nodes: i32, mut value_at: impl FnMut(f64) -> f64) -> Option<[f64; TERMS]> {
    let (mut terms, mut mean, mut square) = ([0.0; TERMS], 0.0, 0.0);
    for (score, weight) in normal_nodes(REACH, nodes) {
        let value = value_at(score);
        (mean, square) = (mean + weight * value, square + weight * value * value);
        let (mut before, mut polynomial) = (1.0, score);
        for (term, k) in terms.iter_mut().zip(1..) {
            *term += weight * value * polynomial;
            let next =
                (score * polynomial - f64::from(k).sqrt() * before) / f64::from(k + 1).sqrt();
            (before, polynomial) = (polynomial, next);
        }
    }
    let outermost = value_at(REACH.into()).powi(2) * (-0.5 * f64::from(REACH * REACH)).exp();
    (outermost < 1e-6 * square).then(|| terms.map(|term| term / (square - mean * mean).sqrt()))
}

/// `None` if these laws have none.
fn closed_form(reader: &mut Reader, given: Id, shapes: [Shape; 2]) -> Option<Id> {
    let variation = |reader: &mut Reader, sigma: Id| {
        let excess = match reader.graph.as_constant(sigma) {
            Some(sigma) => reader.graph.constant(sigma.enclosure().square().exp_m1()),
            None => {
                let square = reader.apply(Unary::Powi(2), sigma);
                let growth = reader.apply(Unary::Exp, square);
                reader.sub(growth, 1)
            }
        };
        reader.apply(Unary::Sqrt, excess)
    };
    let rho = match shapes {
        [Shape::Normal, Shape::Normal] => given,
        [Shape::Uniform, Shape::Uniform] => {
            let angle = reader.mul(given, Interval::PI / 6.0);
            let sine = reader.apply(Unary::Sin, angle);
            reader.mul(sine, 2)
        }
        [Shape::Normal, Shape::Uniform] | [Shape::Uniform, Shape::Normal] => {
            reader.mul(given, (Interval::PI / 3.0).sqrt())
        }
        [Shape::Normal, Shape::Lognormal(sigma)] | [Shape::Lognormal(sigma), Shape::Normal] => {
            let variation = variation(reader, sigma);
            let factor = reader.div(variation, sigma);
            reader.mul(given, factor)
        }
        [Shape::Lognormal(a), Shape::Lognormal(b)] => {
            let variations = [a, b].map(|sigma| variation(reader, sigma));
            let covariance = variations
                .into_iter()
                .fold(given, |product, each| reader.mul(product, each));
            let sum = reader.add(1, covariance);
            let (logarithm, divisor) = (reader.apply(Unary::Log, sum), reader.mul(a, b));
            reader.div(logarithm, divisor)
        }
        _ => return None,
    };
    Some(rho)
}
