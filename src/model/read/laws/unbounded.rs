//! Distributions with a location and a scale, and no end.

use super::Recipe;
use super::fields::Moments;
use crate::distribution::Law;
use crate::model::graph::Id;
use crate::model::read::Reader;
use crate::model::read::arithmetic::Operand;
use crate::model::read::json::Fields;
use crate::numeric::special::{Precise, log_gamma};
use crate::numeric::{Interval, Unary};

/// With less, the tails reach beyond what doubles can square.
const LEAST_FREEDOM: f64 = 0.25;
const EULER_GAMMA: Interval = Interval::new(0.577_215_664_901_532_8, 0.577_215_664_901_533);

pub fn normal<'a>(reader: &mut Reader<'a>, fields: &Fields<'a>) -> Option<Recipe> {
    let (mean, std, sigmas) = if fields.has("tolerance") {
        let sigmas = sigmas(reader, fields);
        let [middle, half] = reader.tolerance(fields)?;
        (middle, reader.div(half, sigmas?), sigmas)
    } else {
        let Moments { mean, std, .. } = reader.moments(fields)?;
        (mean, std, None)
    };
    let native = [("mean", mean), ("std", std)];
    Some(Recipe {
        sigmas: sigmas.and_then(|id| reader.graph.as_constant(id).cloned()),
        ..reader.scaled((Law::normal(), [0.0, 1.0]), [mean, std], &native)
    })
}

fn sigmas<'a>(reader: &mut Reader<'a>, fields: &Fields<'a>) -> Option<Id> {
    if !fields.has("sigmas") {
        return Some(3.id(reader));
    }
    let sigmas = reader.positive(fields, "sigmas")?;
    let is_usable = !reader.has_outputs || reader.graph.as_constant(sigmas).is_some();
    let rule = "must be a constant in a problem with `outputs`, whose worst case needs it; give `mean` and `std` instead";
    reader.require_of(fields, "sigmas", is_usable, rule)?;
    Some(sigmas)
}

fn location_and_scale<'a>(reader: &mut Reader<'a>, fields: &Fields<'a>) -> Option<[Id; 2]> {
    let location = reader.movable(fields, "location");
    let scale = reader.positive(fields, "scale");
    Some([location?, scale?])
}

/// The standard law has this mean and deviation.
fn by_either<'a>(
    reader: &mut Reader<'a>,
    fields: &Fields<'a>,
    law: Law,
    [mean, std]: [Interval; 2],
) -> Option<Recipe> {
    let [location, scale] = if fields.has("mean") {
        let moments = reader.moments(fields)?;
        let scale = reader.div(moments.std, std);
        let offset = reader.mul(scale, mean);
        [reader.sub(moments.mean, offset), scale]
    } else {
        location_and_scale(reader, fields)?
    };
    let native = [("location", location), ("scale", scale)];
    Some(reader.scaled((law, [mean.mid(), std.mid()]), [location, scale], &native))
}

fn pi_over_root(n: f64) -> Interval {
    Interval::PI.tight_div(Interval::point(n).sqrt())
}

pub fn gumbel<'a>(reader: &mut Reader<'a>, fields: &Fields<'a>) -> Option<Recipe> {
    let moments = [EULER_GAMMA, pi_over_root(6.0)];
    by_either(reader, fields, Law::gumbel(), moments)
}

pub fn logistic<'a>(reader: &mut Reader<'a>, fields: &Fields<'a>) -> Option<Recipe> {
    let moments = [Interval::ZERO, pi_over_root(3.0)];
    by_either(reader, fields, Law::logistic(), moments)
}

pub fn laplace<'a>(reader: &mut Reader<'a>, fields: &Fields<'a>) -> Option<Recipe> {
    let moments = [Interval::ZERO, Interval::point(2.0).sqrt()];
    by_either(reader, fields, Law::laplace(), moments)
}

pub fn student<'a>(reader: &mut Reader<'a>, fields: &Fields<'a>) -> Option<Recipe> {
    let freedom = reader.fixed_positive(fields, "df");
    let location = reader.movable_or(fields, "location", 0);
    let scale = match fields.get("scale") {
        Some(_) => reader.positive(fields, "scale")?,
        None => 1.id(reader),
    };
    let (freedom, location) = (freedom?, location?);
    let is_usable = (LEAST_FREEDOM..=1e6).contains(&freedom.enclosure().hi);
    reader.require_of(fields, "df", is_usable, "must be between 0.25 and 1000000")?;
    let law = reader.law(fields, Law::student(freedom.enclosure()))?;
    let df = freedom.estimate();
    let mean = if df > 1.0 { 0.0 } else { f64::INFINITY };
    let std = (df / (df - 2.0).max(0.0)).sqrt();
    let freedom = freedom.id(reader);
    let native = [("df", freedom), ("location", location), ("scale", scale)];
    Some(reader.scaled((law, [mean, std]), [location, scale], &native))
}

/// `location + scale·(exp(shape·g) - 1)/shape` of a standard Gumbel `g`.
pub fn gev<'a>(reader: &mut Reader<'a>, fields: &Fields<'a>) -> Option<Recipe> {
    if let Some(random) = reader.random_shape(fields, "shape")? {
        return gev_of_random_shape(reader, fields, random);
    }
    let shape = reader.fixed(fields, "shape");
    let placement = location_and_scale(reader, fields);
    let (shape, [location, scale]) = (shape?, placement?);
    let (size, xi) = (shape.enclosure().abs(), shape.estimate());
    let (is_gumbel, shape) = (shape.is_zero(), shape.id(reader));
    let native = [("shape", shape), ("location", location), ("scale", scale)];
    if is_gumbel {
        let moments = [EULER_GAMMA.mid(), pi_over_root(6.0).mid()];
        return Some(reader.scaled((Law::gumbel(), moments), [location, scale], &native));
    }
    let is_usable = size.hi >= 1e-6 && size.lo > 0.0 && size.hi <= 10.0;
    let rule = "must be 0, or between 1e-6 and 10 in size";
    reader.require_of(fields, "shape", is_usable, rule)?;
    // The mean of `exp(n·shape·g)` is `Γ(1 - n·shape)`.
    let log_moment = |n: f64| (n * xi < 1.0).then(|| log_gamma(Precise::ONE - n * xi));
    let mean = log_moment(1.0).map_or(f64::INFINITY, |log| log.estimate().exp());
    let excess = log_moment(2.0)
        .zip(log_moment(1.0))
        .map(|(second, first)| (second - first * 2.0).estimate());
    let std = excess.map_or(f64::INFINITY, |excess| mean * excess.exp_m1().sqrt());
    let factor = reader.div(scale, shape);
    let (shift, zero) = (reader.sub(location, factor), 0.id(reader));
    let law = (Law::gumbel(), [mean, std]);
    Some(reader.exponentiated(law, (shift, factor), [zero, shape], &native))
}

fn gev_of_random_shape<'a>(
    reader: &mut Reader<'a>,
    fields: &Fields<'a>,
    [shape, gumbel]: [Id; 2],
) -> Option<Recipe> {
    let [location, scale] = location_and_scale(reader, fields)?;
    let exponent = reader.mul(shape, gumbel);
    let growth = reader.apply(Unary::Exp, exponent);
    let excess = reader.sub(growth, 1);
    let mut standard = reader.div(excess, shape);
    let size = reader.apply(Unary::Abs, shape);
    if !reader.is_positive(size) {
        let zero = 0.id(reader);
        let is_bent = reader.less(zero, size, true);
        standard = reader.conditional(&fields.whole, is_bent, [standard, gumbel])?;
        // The `if` would give a value where the shape has none.
        reader.guard(size, false);
    }
    let spread = reader.mul(scale, standard);
    let (value, native) = (
        reader.add(location, spread),
        [("shape", shape), ("location", location), ("scale", scale)],
    );
    Some(reader.by_formula(Law::gumbel(), (value, false), &native))
}
