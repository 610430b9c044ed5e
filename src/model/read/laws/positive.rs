//! Distributions that begin at zero, or at their `location`.

use super::Recipe;
use super::fields::Moments;
use crate::distribution::{Law, LawError, weibull_mean, weibull_shape};
use crate::model::graph::Id;
use crate::model::read::Reader;
use crate::model::read::arithmetic::Operand;
use crate::model::read::json::Fields;
use crate::numeric::{Constant, Interval, Unary};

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

    fn fixed_variation(
        &mut self,
        fields: &Fields<'a>,
        location: Option<Id>,
    ) -> Option<(Id, Constant)> {
        let (excess, [over, under]) = self.variation(fields, location)?;
        Some((excess, self.fixed_ratio(&fields.whole, over, under)?))
    }

    fn shape_and_scale(&mut self, fields: &Fields<'a>) -> Option<(Constant, Id)> {
        let shape = self.fixed_positive(fields, "shape");
        let scale = self.positive(fields, "scale");
        shape.zip(scale)
    }
}

pub fn exponential<'a>(reader: &mut Reader<'a>, fields: &Fields<'a>) -> Option<Recipe> {
    let location = reader.movable_or(fields, "location", 0);
    let scale = if fields.get("rate").is_some() {
        let rate = reader.positive(fields, "rate")?;
        let scale = reader.div(1, rate);
        reader.require_defined(
            scale,
            &fields.whole,
            "`rate` must not be too small to compute with",
        )?;
        scale
    } else {
        let mean = reader.movable(fields, "mean")?;
        reader.excess(fields, mean, location?)?
    };
    let native = [("rate", reader.div(1, scale)), ("location", location?)];
    Some(reader.scaled(
        (Law::exponential(), [1.0, 1.0]),
        [location?, scale],
        &native,
    ))
}

pub fn lognormal<'a>(reader: &mut Reader<'a>, fields: &Fields<'a>) -> Option<Recipe> {
    let location = reader.movable_or(fields, "location", 0);
    let (mu, sigma) = if fields.get("mu").is_some() {
        let mu = reader.movable(fields, "mu");
        let sigma = reader.positive(fields, "sigma");
        mu.zip(sigma)?
    } else {
        // `sigma² = log(1 + variation²)`, and `mu = log(mean) - sigma²/2`.
        let (mean, [over, under]) = reader.variation(fields, location)?;
        let variation = reader.div(over, under);
        reader.require_defined(
            variation,
            &fields.whole,
            "`mean` must not be too small to compute with",
        )?;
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

fn weibull_moments(shape: Interval) -> [f64; 2] {
    let [mean, of_square] = [shape, shape * 0.5].map(|shape| weibull_mean(shape).mid());
    [mean, mean.mul_add(-mean, of_square).sqrt()]
}

pub fn weibull<'a>(reader: &mut Reader<'a>, fields: &Fields<'a>) -> Option<Recipe> {
    let location = reader.movable_or(fields, "location", 0);
    let (shape, scale) = if fields.get("shape").is_some() {
        reader.shape_and_scale(fields)?
    } else {
        let (mean, variation) = reader.fixed_variation(fields, location)?;
        let Some(shape) = weibull_shape(variation.enclosure()) else {
            return reader.law(fields, Err(LawError::Shape("shape"))).and(None);
        };
        (shape.into(), reader.div(mean, weibull_mean(shape)))
    };
    let law = (
        reader.law(fields, Law::weibull(shape.enclosure()))?,
        weibull_moments(shape.enclosure()),
    );
    let native = [
        ("shape", shape.id(reader)),
        ("scale", scale),
        ("location", location?),
    ];
    Some(reader.scaled(law, [location?, scale], &native))
}

fn standard_gamma(
    reader: &mut Reader,
    fields: &Fields,
    shape: &Constant,
) -> Option<(Law, [f64; 2])> {
    let law = reader.law(fields, Law::gamma(shape.enclosure()))?;
    Some((law, [shape.estimate(), shape.estimate().sqrt()]))
}

pub fn gamma<'a>(reader: &mut Reader<'a>, fields: &Fields<'a>) -> Option<Recipe> {
    let location = reader.movable_or(fields, "location", 0);
    let (shape, scale) = if fields.get("shape").is_some() {
        reader.shape_and_scale(fields)?
    } else {
        let (mean, variation) = reader.fixed_variation(fields, location)?;
        // From the variance itself, since its root would not be exact.
        let square = match fields
            .get("variance")
            .and_then(|_| reader.graph.as_constant(mean).cloned())
        {
            Some(mean) => reader.fixed(fields, "variance")?.over(&mean.times(&mean)),
            None => None,
        };
        let square = square.unwrap_or_else(|| variation.times(&variation));
        (square.unary(Unary::Powi(-1)).0, reader.mul(mean, square))
    };
    let law = standard_gamma(reader, fields, &shape)?;
    let native = [
        ("shape", shape.id(reader)),
        ("scale", scale),
        ("location", location?),
    ];
    Some(reader.scaled(law, [location?, scale], &native))
}

pub fn chi_squared<'a>(reader: &mut Reader<'a>, fields: &Fields<'a>) -> Option<Recipe> {
    let freedom = reader.fixed_positive(fields, "df")?;
    let law = standard_gamma(reader, fields, &freedom.over(&2.into())?)?;
    let (placement, native) = ([0.id(reader), 2.id(reader)], [("df", freedom.id(reader))]);
    Some(reader.scaled(law, placement, &native))
}

pub fn rayleigh<'a>(reader: &mut Reader<'a>, fields: &Fields<'a>) -> Option<Recipe> {
    let location = reader.movable_or(fields, "location", 0);
    let sigma = reader.positive(fields, "scale");
    let two = Interval::point(2.0);
    let law = (reader.law(fields, Law::weibull(two))?, weibull_moments(two));
    let scale = reader.mul(sigma?, two.sqrt());
    Some(reader.scaled(
        law,
        [location?, scale],
        &[("scale", sigma?), ("location", location?)],
    ))
}

/// `scale·exp(e/shape)` of a standard exponential `e`.
pub fn pareto<'a>(reader: &mut Reader<'a>, fields: &Fields<'a>) -> Option<Recipe> {
    let (shape, scale) = reader.shape_and_scale(fields)?;
    let alpha = shape.estimate();
    let mean = alpha / (alpha - 1.0).max(0.0);
    let law = (
        Law::exponential(),
        [mean, mean / (alpha * (alpha - 2.0).max(0.0)).sqrt()],
    );
    let native = [("shape", shape.id(reader)), ("scale", scale)];
    let placement = [0.id(reader), reader.div(1, native[0].1)];
    reader.require_defined(
        placement[1],
        &fields.whole,
        "`shape` must not be too small to compute with",
    )?;
    Some(reader.exponentiated(law, (0, scale), placement, &native))
}
