//! Swept parameters. A result gives each value as a double, so each must be a decimal that one
//! prints as.

use num_rational::BigRational;
use num_traits::ToPrimitive;
use serde_json::Value;

use super::json::{Entry, Fields, plain_key};
use super::{Reader, echo, every};
use crate::model::description::Echo;
use crate::model::{Grid, Template};
use crate::numeric::{Constant, decimal};

const KEYS: [&str; 4] = ["from", "to", "points", "spacing"];
const WANTED: &str =
    "a list of numbers, or an object such as {\"from\": 0, \"to\": 1, \"points\": 11}";
const ROUNDED: &str = "a swept value has no short decimal, so it is rounded to about 16 digits; \
    each point is proved at the decimal in its `at`";
/// A value that has to be rounded keeps this many digits of its distance from the next.
const STEP_DIGITS: i32 = 4;

/// What is read of a sweep before any of its points.
pub struct Swept {
    pub grid: Grid,
    pub template: Template,
    /// The swept parameters in standard spelling.
    pub echoes: Vec<Echo>,
    pub warning: Option<String>,
}

impl<'a> Reader<'a> {
    /// `whole` is the problem, once its names are declared.
    pub fn sweep(&mut self, whole: &Entry<'a>) -> Option<Swept> {
        let swept = std::mem::take(&mut self.swept);
        let axes = every(swept.iter().map(|(_, fields)| self.axis(fields)))?;
        let (values, echoes): (Vec<_>, _) = axes.into_iter().unzip();
        let grid = Grid(
            swept
                .iter()
                .map(|each| each.0.clone())
                .zip(values)
                .collect(),
        );
        let (points, most) = (grid.points(), self.limits.sweep_points);
        let detail = format!("the swept parameters make {points} points, and the limit is {most}");
        self.require(points <= most, swept.last()?.1.get("sweep")?, detail)?;

        let (mut pieces, mut rest) = (Vec::new(), whole.raw);
        for (_, fields) in &swept {
            let part = fields.whole.raw;
            let start = part.as_ptr().addr() - rest.as_ptr().addr();
            pieces.push(rest[..start].to_owned());
            rest = &rest[start + part.len()..];
        }
        pieces.push(rest.to_owned());
        Some(Swept {
            grid,
            template: Template {
                names: Vec::from_iter(swept.iter().map(|each| each.0.clone())),
                pieces,
            },
            echoes,
            warning: self.warnings.shift_take(ROUNDED),
        })
    }

    fn axis(&mut self, parameter: &Fields<'a>) -> Option<(Vec<f64>, Echo)> {
        let sweep = parameter.get("sweep")?;
        let is_allowed = |key: &&str| ["sweep", "description"].contains(key);
        let detail = "a swept parameter is fixed at each point, so it takes only a `description`";
        self.require(parameter.given.keys().all(is_allowed), sweep, detail)?;
        let mut echoed = echo::fields(parameter);
        if sweep.raw.starts_with('[') {
            return Some((self.listed_values(sweep)?, echoed));
        }
        let range = self.faults.fields(sweep, &KEYS, WANTED)?;
        let (values, spacing) = self.spaced_values(&range)?;
        let mut spelt = echo::fields(&range);
        spelt.insert("spacing", spacing.into());
        echoed.insert("sweep", Value::from_iter(spelt));
        Some((values, echoed))
    }

    fn listed_values(&mut self, list: &Entry<'a>) -> Option<Vec<f64>> {
        let entries = self.faults.list(list, WANTED)?;
        let (count, most) = (entries.len(), self.limits.sweep_points);
        self.require(count > 0, list, "the list is empty, so there is no point")?;
        let detail = format!("there are {count} points, and the limit is {most}");
        self.require(count <= most, list, detail)?;
        every(entries.iter().map(|entry| self.swept_value(entry)))
    }

    /// With the name of their spacing.
    fn spaced_values(&mut self, range: &Fields<'a>) -> Option<(Vec<f64>, String)> {
        let is_whole = KEYS[..3].iter().all(|key| range.has(key));
        (is_whole || !range.has_stray_key).then_some(())?;
        self.require(
            is_whole,
            &range.whole,
            "a range needs `from`, `to` and `points`",
        )?;
        let [from, to] = ["from", "to"].map(|key| self.swept_value(range.get(key)?));
        let count = self.swept_constant(range.get("points")?);
        let spacing = match range.get("spacing") {
            Some(entry) => plain_key(&self.faults.string(entry, "\"linear\" or \"log\"")?),
            None => "linear".into(),
        };
        let (ends, count, most) = ([from?, to?], count?, self.limits.sweep_points);
        let count = count.exact().filter(|count| count.is_integer());
        let count = count.and_then(ToPrimitive::to_usize).unwrap_or(0);
        let rule = format!("must be a whole number from 2 to {most}");
        self.require_of(range, "points", (2..=most).contains(&count), &rule)?;
        self.require_of(range, "to", ends[0] != ends[1], "must differ from `from`")?;
        let values = match &*spacing {
            "linear" => linear(ends, count),
            "log" => {
                let has_one_sign = ends.iter().all(|&x| x > 0.0) || ends.iter().all(|&x| x < 0.0);
                let rule = "is `log`, so `from` and `to` must have one sign, and neither may be 0";
                self.require_of(range, "spacing", has_one_sign, rule)?;
                logarithmic(ends, count)
            }
            _ => {
                let detail = "`spacing` must be `linear` or `log`";
                return self.faults.add(range.get("spacing")?, detail);
            }
        };
        let are_apart = values.is_sorted_by(|a, b| a != b && (a < b) == (ends[0] < ends[1]));
        let rule = "is too many for doubles to tell apart between `from` and `to`";
        self.require_of(range, "points", are_apart, rule)?;
        Some((values, spacing))
    }

    /// A number with no short decimal, such as 1/3, gives way to the nearest double.
    fn swept_value(&mut self, entry: &Entry<'a>) -> Option<f64> {
        let value = self.swept_constant(entry)?;
        let nearest = value
            .exact()
            .map_or(Some(value.estimate()), ToPrimitive::to_f64);
        let nearest = nearest.filter(|x| x.is_finite() && (*x != 0.0 || value.is_zero()));
        let detail = "a swept value must be within the range of doubles";
        let nearest = nearest.or_else(|| self.faults.add(entry, detail))? + 0.0;
        if value.exact() != Some(&decimal::printed(nearest)) {
            self.warnings.insert(ROUNDED.into());
        }
        Some(nearest)
    }

    fn swept_constant(&mut self, entry: &Entry<'a>) -> Option<Constant> {
        let constant = self.constant(entry);
        if constant.is_none() && self.faults.0.is_empty() {
            let detail =
                "this must be a constant, but it depends on a swept parameter or is random";
            return self.faults.add(entry, detail);
        }
        constant
    }
}

/// Exact wherever a double prints as the value.
fn linear(ends: [f64; 2], count: usize) -> Vec<f64> {
    let [from, to] = ends.map(decimal::printed);
    let step = (to - &from) / BigRational::from_integer((count - 1).into());
    let size = step.to_f64().unwrap_or(f64::MAX);
    let is_short = |number: &BigRational| {
        let near = number.to_f64().filter(|near| near.is_finite());
        near.is_some_and(|near| decimal::printed(near) == *number)
    };
    let is_exact = is_short(&step);
    let value = |place: usize| {
        let exact = &from + &step * BigRational::from_integer(place.into());
        let near = exact.to_f64().unwrap_or(f64::NAN);
        if is_exact || is_short(&exact) {
            near + 0.0
        } else {
            rounded(near, size)
        }
    };
    between(ends, (1..count - 1).map(value))
}

fn logarithmic(ends: [f64; 2], count: usize) -> Vec<f64> {
    let [from, to] = ends.map(|end| pxfm::f_log10(end.abs()));
    let step = (to - from) / (count - 1) as f64;
    let gap = (1.0 - pxfm::f_exp10(-step.abs())).min(0.5);
    let value = |place: usize| {
        let value = pxfm::f_exp10(from + step * place as f64).copysign(ends[0]);
        rounded(value, value * gap)
    };
    between(ends, (1..count - 1).map(value))
}

fn between([from, to]: [f64; 2], inner: impl Iterator<Item = f64>) -> Vec<f64> {
    [from].into_iter().chain(inner).chain([to]).collect()
}

/// To the few digits that tell it from a neighbour one `step` away.
fn rounded(value: f64, step: f64) -> f64 {
    let magnitude = |x: f64| pxfm::f_log10(x.abs()).floor().clamp(-400.0, 400.0) as i32;
    let digits = (magnitude(value) - magnitude(step) + STEP_DIGITS).clamp(1, 17);
    let short = format!("{value:.*e}", digits as usize - 1).parse();
    short.unwrap_or(value) + 0.0
}
