//! Distributions between two ends.

use super::Recipe;
use super::fields::Moments;
use crate::distribution::Law;
use crate::model::graph::Id;
use crate::model::read::arithmetic::Operand;
use crate::model::read::json::{Entry, Fields};
use crate::model::read::numbers::{is_below, is_between};
use crate::model::read::{Reader, every};
use crate::numeric::{Constant, Interval, Unary};

#[derive(Clone, Copy)]
struct Ends {
    min: Id,
    max: Id,
    width: Id,
}

impl<'a> Reader<'a> {
    /// Where `min` and `max` may be left out, they are 0 and 1.
    fn ends(&mut self, fields: &Fields<'a>) -> Option<Ends> {
        let [min, max] =
            [("min", 0), ("max", 1)].map(|(key, default)| self.movable_or(fields, key, default));
        let (min, max) = min.zip(max)?;
        let width = self.sub(max, min);
        let entry = fields.get("min").unwrap_or(&fields.whole);
        self.require_positive(width, entry, "`min` must be below `max`")?;
        Some(Ends { min, max, width })
    }

    fn around(&mut self, [middle, half]: [Id; 2]) -> Ends {
        Ends {
            min: self.sub(middle, half),
            max: self.add(middle, half),
            width: self.mul(half, 2),
        }
    }

    /// How far along between the ends a point lies.
    fn share(&mut self, entry: &Entry, key: &str, point: Id, ends: Ends) -> Option<Constant> {
        if let Some(end) = [ends.min, ends.max].iter().position(|&end| end == point) {
            return Some((end as i32).into());
        }
        let distance = self.sub(point, ends.min);
        let share = self.fixed_ratio(entry, distance, ends.width)?;
        let detail = format!("`{key}` must lie between `min` and `max`");
        self.require(is_between(&share, [0, 1], false), entry, detail)?;
        Some(share)
    }

    /// The ends, the mode, and its share of the way.
    fn mode(&mut self, fields: &Fields<'a>) -> Option<(Ends, Id, Constant)> {
        let (ends, mode) = (self.ends(fields), self.movable(fields, "mode"));
        let (ends, mode) = ends.zip(mode)?;
        let share = self.share(fields.get("mode")?, "mode", mode, ends)?;
        Some((ends, mode, share))
    }

    fn between(
        &mut self,
        law: (Law, [f64; 2]),
        ends: Ends,
        shape: &[(&'static str, Id)],
    ) -> Recipe {
        let native = [shape, &[("min", ends.min), ("max", ends.max)]].concat();
        self.scaled(law, [ends.min, ends.width], &native)
    }

    fn beta(&mut self, fields: &Fields, shapes: [Constant; 2], ends: Ends) -> Option<Recipe> {
        let [alpha, beta] = shapes;
        let law = self.law(fields, Law::beta(alpha.enclosure(), beta.enclosure()))?;
        let (a, b) = (alpha.estimate(), beta.estimate());
        let moments = [a / (a + b), (a * b / (a + b + 1.0)).sqrt() / (a + b)];
        let shape = [("alpha", alpha.id(self)), ("beta", beta.id(self))];
        Some(self.between((law, moments), ends, &shape))
    }

    /// A list of numbers that shift and scale together.
    fn points(&mut self, fields: &Fields<'a>, key: &str) -> Option<Vec<(Id, Entry<'a>)>> {
        let entries = self.faults.list(fields.get(key)?, "a list of numbers")?;
        let point = |entry| Some((self.movable_at(fields, key, &entry)?, entry));
        every(entries.into_iter().map(point))
    }

    fn piecewise(
        &mut self,
        entry: &Entry,
        edges: &[Constant],
        heights: &[[Interval; 2]],
        ends: Ends,
    ) -> Option<Recipe> {
        let law = Law::piecewise(edges.iter().map(Constant::enclosure).collect(), heights);
        let extreme = "these numbers are too close or too extreme to compute with";
        let law = law.or_else(|| self.faults.add(entry, extreme))?;
        // Simpson's rule is exact up to cubics.
        let integral = |of: &dyn Fn(f64) -> f64| -> f64 {
            let bin = |([a, b], [left, right]): (&[Constant; 2], &[Interval; 2])| {
                let (a, b, left, right) = (a.estimate(), b.estimate(), left.mid(), right.mid());
                (b - a) * (left * of(a) + 2.0 * (left + right) * of(a.midpoint(b)) + right * of(b))
            };
            edges.array_windows().zip(heights).map(bin).sum()
        };
        let total = integral(&|_| 1.0);
        let mean = integral(&|x| x) / total;
        let std = (integral(&|x| (x - mean).powi(2)) / total).sqrt();
        Some(self.between((law, [mean, std]), ends, &[]))
    }
}

pub fn uniform<'a>(reader: &mut Reader<'a>, fields: &Fields<'a>) -> Option<Recipe> {
    let ends = if fields.has("tolerance") {
        let tolerance = reader.tolerance(fields)?;
        reader.around(tolerance)
    } else if fields.has("mean") {
        let Moments { mean, std, .. } = reader.moments(fields)?;
        let half = reader.mul(std, Interval::point(3.0).sqrt());
        reader.around([mean, half])
    } else {
        reader.ends(fields)?
    };
    Some(reader.between((Law::uniform(), [0.5, 12f64.sqrt().recip()]), ends, &[]))
}

pub fn beta<'a>(reader: &mut Reader<'a>, fields: &Fields<'a>) -> Option<Recipe> {
    if fields.has("alpha") {
        let [alpha, beta] = ["alpha", "beta"].map(|key| reader.fixed_positive(fields, key));
        let ends = reader.ends(fields)?;
        return reader.beta(fields, [alpha?, beta?], ends);
    }
    let (moments, ends) = (reader.moments(fields), reader.ends(fields));
    let (Moments { mean, std, .. }, ends) = moments.zip(ends)?;
    let share = reader.share(fields.get("mean")?, "mean", mean, ends)?;
    let std = reader.fixed_ratio(&fields.whole, std, ends.width)?;
    let rest = Constant::from(1).minus(&share);
    let ratio = share.times(&rest).over(&std.times(&std));
    let total = ratio.map(|ratio| ratio.minus(&1.into()));
    let Some(total) = total.filter(|total| total.is_positive(true) == Some(true)) else {
        let detail = "a beta's variance must be below (`mean` - `min`)·(`max` - `mean`)";
        return reader.faults.add(&fields.whole, detail);
    };
    reader.beta(fields, [share.times(&total), rest.times(&total)], ends)
}

pub fn arcsine<'a>(reader: &mut Reader<'a>, fields: &Fields<'a>) -> Option<Recipe> {
    let (ends, half) = (reader.ends(fields)?, Constant::from(1).over(&2.into())?);
    reader.beta(fields, [half.clone(), half], ends)
}

pub fn pert<'a>(reader: &mut Reader<'a>, fields: &Fields<'a>) -> Option<Recipe> {
    let (ends, _, share) = reader.mode(fields)?;
    let weight = share.times(&4.into());
    let shapes = [weight.plus(&1.into()), Constant::from(5).minus(&weight)];
    reader.beta(fields, shapes, ends)
}

pub fn triangular<'a>(reader: &mut Reader<'a>, fields: &Fields<'a>) -> Option<Recipe> {
    let (ends, mode, share) = if fields.has("tolerance") {
        let tolerance @ [middle, _] = reader.tolerance(fields)?;
        let halfway = Interval::point(0.5).into();
        (reader.around(tolerance), middle, halfway)
    } else {
        reader.mode(fields)?
    };
    let peak = share.estimate();
    let std = ((1.0 - peak + peak * peak) / 18.0).sqrt();
    let moments = [(1.0 + peak) / 3.0, std];
    let law = Law::triangular(share.enclosure());
    Some(reader.between((law, moments), ends, &[("mode", mode)]))
}

/// `min·exp(u·log(max/min))` of a standard uniform `u`.
pub fn loguniform<'a>(reader: &mut Reader<'a>, fields: &Fields<'a>) -> Option<Recipe> {
    let Ends { min, max, .. } = reader.ends(fields)?;
    reader.require_positive(min, fields.get("min")?, "`min` must be above 0")?;
    let is_free = |end: &Id| reader.reads_random(*end) || reader.reads_range(*end);
    let ratio = if [min, max].iter().any(is_free) {
        reader.div(max, min)
    } else {
        reader.fixed_ratio(&fields.whole, max, min)?.id(reader)
    };
    let placement = [0.id(reader), reader.apply(Unary::Log, ratio)];
    let span = reader.estimate(placement[1]);
    let [mean, of_square] = [span, 2.0 * span].map(|rate| rate.exp_m1() / rate);
    let std = mean.mul_add(-mean, of_square).max(0.0).sqrt();
    let law = (Law::uniform(), [mean, std]);
    Some(reader.exponentiated(law, (0, min), placement, &[("min", min), ("max", max)]))
}

pub fn trapezoidal<'a>(reader: &mut Reader<'a>, fields: &Fields<'a>) -> Option<Recipe> {
    let (ends, top) = (reader.ends(fields), reader.points(fields, "top"));
    let (top, entry) = (top?, fields.get("top")?);
    let wanted = "`top` is [from, to], the two ends of the flat part in rising order";
    reader.require(top.len() == 2, entry, wanted)?;
    let share = |(point, entry): (Id, Entry)| reader.share(&entry, "top", point, ends?);
    let top = every(top.into_iter().map(share))?;
    reader.require(is_below(&top[0], &top[1], false), entry, wanted)?;
    let corners = [
        (0.into(), 0.0),
        (top[0].clone(), 1.0),
        (top[1].clone(), 1.0),
        (1.into(), 0.0),
    ];
    let (mut edges, mut heights) = (vec![Constant::from(0)], Vec::new());
    for [(_, left), (end, right)] in corners.array_windows().filter(|[a, b]| a.0 != b.0) {
        edges.push(end.clone());
        heights.push([*left, *right].map(Interval::point));
    }
    reader.piecewise(entry, &edges, &heights, ends?)
}

pub fn histogram<'a>(reader: &mut Reader<'a>, fields: &Fields<'a>) -> Option<Recipe> {
    let edges = reader.points(fields, "edges");
    let weights = reader.weights(fields, "weights", "a weight");
    let (edges, weights, entry) = (edges?, weights?, fields.get("weights")?);
    let (points, bins) = (edges.len(), weights.len());
    let detail = format!(
        "there are {points} edges and {bins} weights, but each weight lies between two edges"
    );
    reader.require(points == bins + 1, entry, detail)?;
    let has_mass = |weight: &Constant| weight.is_positive(true) == Some(true);
    let has_mass = weights.iter().any(has_mass);
    reader.require(has_mass, entry, "some weight must be above 0")?;
    for [(before, _), (edge, entry)] in edges.array_windows() {
        let width = reader.sub(*edge, *before);
        reader.require_positive(width, entry, "each edge must be above the one before")?;
    }
    let (min, max) = (edges[0].0, edges[bins].0);
    let width = reader.sub(max, min);
    let ends = Ends { min, max, width };
    let share = |(edge, entry): (Id, Entry)| reader.share(&entry, "edges", edge, ends);
    let shares = every(edges.into_iter().map(share))?;
    let height = |([a, b], weight): (&[Constant; 2], &Constant)| {
        [weight.enclosure().tight_div(b.minus(a).enclosure()); 2]
    };
    let heights: Vec<_> = shares.array_windows().zip(&weights).map(height).collect();
    reader.piecewise(fields.get("edges")?, &shares, &heights, ends)
}
