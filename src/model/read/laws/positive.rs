//! Distributions that begin at zero, or at their `location`.

use super::Recipe;
use super::fields::Moments;
use crate::distribution::{Law, LawError, weibull_mean, weibull_shape};
use crate::model::graph::Id;
use crate::model::read::Reader;
use crate::model::read::arithmetic::Operand;
use crate::model::read::json::Fields;
use crate::numeric::{Constant, Interval, Unary};

/// Makes the law of a shape at a scale of 1, with its mean and deviation.
type Standard = fn(&Constant) -> Result<(Law, [f64; 2]), LawError>;

impl<'a> Reader<'a> {
    /// How far the mean lies above the location.
    fn excess(&mut self, fields: &Fields<'a>, mean: Id, location: Id) -> Option<Id> {
        let claim = match fields.get("location") {
            Some(_) => "`mean` must be above `location`",
            None => "`mean` must be above 0",
        };
        let excess = self.sub(mean, location);
        self.require_positive(excess, fields.get("mean")?, claim)?;
        Some(excess)
    }

    /// That excess, and a fraction that is the deviation over it.
    fn variation(&mut self, fields: &Fields<'a>, location: Option<Id>) -> Option<(Id, [Id; 2])> {
        let Moments { mean, std, cov } = self.moments(fields)?;
        let excess = self.excess(fields, mean, location?)?;
        let fraction = cov.filter(|_| excess == mean).map(|cov| [cov, 1.id(self)]);
        Some((excess, fraction.unwrap_or([std, excess])))
    }

    /// `over/under`, which has no value if the field `key` is too small.
    fn quotient(
        &mut self,
        fields: &Fields,
        key: &str,
        over: impl Operand,
        under: Id,
    ) -> Option<Id> {
        let quotient = self.div(over, under);
        let claim = format!("`{key}` must not be too small to compute with");
        self.require_defined(quotient, &fields.whole, &claim)?;
        Some(quotient)
    }

    /// A law with a shape and a scale. Unless those are given, `fit` finds them from the mean's
    /// excess and the variation.
    fn shaped(
        &mut self,
        fields: &Fields<'a>,
        standard: Standard,
        fit: impl FnOnce(&mut Self, Id, Constant) -> Option<(Constant, Id)>,
    ) -> Option<Recipe> {
        let location = self.movable_or(fields, "location", 0);
        let (shape, scale) = if fields.has("shape") {
            self.shape_and_scale(fields)?
        } else {
            let (excess, [over, under]) = self.variation(fields, location)?;
            let variation = self.fixed_ratio(&fields.whole, over, under)?;
            fit(self, excess, variation)?
        };
        let law = self.law(fields, standard(&shape))?;
        let (shape, location) = (shape.id(self), location?);
        let native = [("shape", shape), ("scale", scale), ("location", location)];
        Some(self.scaled(law, [location, scale], &native))
    }

    fn shape_and_scale(&mut self, fields: &Fields<'a>) -> Option<(Constant, Id)> {
        let shape = self.fixed_positive(fields, "shape");
        let scale = self.positive(fields, "scale");
        shape.zip(scale)
    }
}

pub fn exponential<'a>(reader: &mut Reader<'a>, fields: &Fields<'a>) -> Option<Recipe> {
    let location = reader.movable_or(fields, "location", 0);
    let scale = if fields.has("rate") {
        let rate = reader.positive(fields, "rate")?;
        reader.quotient(fields, "rate", 1, rate)?
    } else {
        let mean = reader.movable(fields, "mean")?;
        reader.excess(fields, mean, location?)?
    };
    let native = [("rate", reader.div(1, scale)), ("location", location?)];
    let law = (Law::exponential(), [1.0, 1.0]);
    Some(reader.scaled(law, [location?, scale], &native))
}

pub fn lognormal<'a>(reader: &mut Reader<'a>, fields: &Fields<'a>) -> Option<Recipe> {
    let location = reader.movable_or(fields, "location", 0);
    let (mu, sigma) = if fields.has("mu") {
        let mu = reader.movable(fields, "mu");
        let sigma = reader.positive(fields, "sigma");
        mu.zip(sigma)?
    } else {
        // `sigma² = log(1 + variation²)`, and `mu = log(mean) - sigma²/2`.
        let (mean, [over, under]) = reader.variation(fields, location)?;
        let variation = reader.quotient(fields, "mean", over, under)?;
        let square = reader.apply(Unary::Powi(2), variation);
        let variance = match reader.graph.as_constant(square) {
            Some(square) => log_of_one_plus(square.enclosure()).id(reader),
            None => {
                let sum = reader.add(1, square);
                reader.apply(Unary::Log, sum)
            }
        };
        let (log, half) = (reader.apply(Unary::Log, mean), reader.div(variance, 2));
        (reader.sub(log, half), reader.apply(Unary::Sqrt, variance))
    };
    let variance = reader.estimate(sigma).powi(2);
    let mean = (reader.estimate(mu) + 0.5 * variance).exp();
    let law = (Law::normal(), [mean, mean * variance.exp_m1().sqrt()]);
    let native = [("mu", mu), ("sigma", sigma), ("location", location?)];
    Some(reader.exponentiated(law, (location?, 1), [mu, sigma], &native))
}

/// For `x ≥ 0`, `x - x²/2 ≤ log(1 + x) ≤ x - x²/2 + x³/3`, which keeps the digits of a small `x`.
fn log_of_one_plus(x: Interval) -> Interval {
    let series = x - x.square() * 0.5 + (x.powi(3) / 3.0).hull(Interval::ZERO);
    Interval::ONE.tight_add(x).ln().meet(series)
}

fn standard_weibull(shape: Interval) -> Result<(Law, [f64; 2]), LawError> {
    let law = Law::weibull(shape)?;
    let [mean, of_square] = [shape, shape * 0.5].map(|shape| weibull_mean(shape).mid());
    Ok((law, [mean, mean.mul_add(-mean, of_square).sqrt()]))
}

pub fn weibull<'a>(reader: &mut Reader<'a>, fields: &Fields<'a>) -> Option<Recipe> {
    if let Some([shape, exponential]) = reader.random_shape(fields, "shape")? {
        let (location, scale) = (
            reader.movable_or(fields, "location", 0),
            reader.positive(fields, "scale"),
        );
        reader.require_positive(shape, fields.get("shape")?, "`shape` must be above 0")?;
        let logarithm = reader.apply(Unary::Log, exponential);
        let exponent = reader.div(logarithm, shape);
        let root = reader.apply(Unary::Exp, exponent);
        let spread = reader.mul(scale?, root);
        let (value, native) = (
            reader.add(location?, spread),
            [("shape", shape), ("scale", scale?), ("location", location?)],
        );
        return Some(reader.by_formula(Law::exponential(), (value, false), &native));
    }
    let standard = |shape: &Constant| standard_weibull(shape.enclosure());
    reader.shaped(fields, standard, |reader, mean, variation| {
        let shape = weibull_shape(variation.enclosure()).ok_or(LawError::Shape("shape"));
        let shape = reader.law(fields, shape)?;
        Some((shape.into(), reader.div(mean, weibull_mean(shape))))
    })
}

fn standard_gamma(shape: &Constant) -> Result<(Law, [f64; 2]), LawError> {
    let law = Law::gamma(shape.enclosure())?;
    Ok((law, [shape.estimate(), shape.estimate().sqrt()]))
}

pub fn gamma<'a>(reader: &mut Reader<'a>, fields: &Fields<'a>) -> Option<Recipe> {
    reader.shaped(fields, standard_gamma, |reader, mean, variation| {
        // From the variance itself, since its root would not be exact.
        let square = match reader.graph.as_constant(mean).cloned() {
            Some(mean) if fields.has("variance") => {
                reader.fixed(fields, "variance")?.over(&mean.times(&mean))
            }
            _ => None,
        };
        let square = square.unwrap_or_else(|| variation.times(&variation));
        Some((square.unary(Unary::Powi(-1)).0, reader.mul(mean, square)))
    })
}

pub fn chi_squared<'a>(reader: &mut Reader<'a>, fields: &Fields<'a>) -> Option<Recipe> {
    let freedom = reader.fixed_positive(fields, "df")?;
    let law = reader.law(fields, standard_gamma(&freedom.over(&2.into())?))?;
    let (placement, native) = ([0.id(reader), 2.id(reader)], [("df", freedom.id(reader))]);
    Some(reader.scaled(law, placement, &native))
}

pub fn rayleigh<'a>(reader: &mut Reader<'a>, fields: &Fields<'a>) -> Option<Recipe> {
    let location = reader.movable_or(fields, "location", 0);
    let sigma = reader.positive(fields, "scale");
    let two = Interval::point(2.0);
    let law = reader.law(fields, standard_weibull(two))?;
    let scale = reader.mul(sigma?, two.sqrt());
    let native = [("scale", sigma?), ("location", location?)];
    Some(reader.scaled(law, [location?, scale], &native))
}

/// `scale·exp(e/shape)` of a standard exponential `e`.
pub fn pareto<'a>(reader: &mut Reader<'a>, fields: &Fields<'a>) -> Option<Recipe> {
    let (shape, scale) = match reader.random_shape(fields, "shape")? {
        Some([shape, _]) => {
            reader.require_positive(shape, fields.get("shape")?, "`shape` must be above 0")?;
            (shape, reader.positive(fields, "scale")?)
        }
        None => reader
            .shape_and_scale(fields)
            .map(|(shape, scale)| (shape.id(reader), scale))?,
    };
    let alpha = reader.estimate(shape);
    let mean = alpha / (alpha - 1.0).max(0.0);
    let std = mean / (alpha * (alpha - 2.0).max(0.0)).sqrt();
    let law = (Law::exponential(), [mean, std]);
    let placement = [0.id(reader), reader.quotient(fields, "shape", 1, shape)?];
    let native = [("shape", shape), ("scale", scale)];
    Some(reader.exponentiated(law, (0, scale), placement, &native))
}
