//! The `options` section.

use std::ops::{Bound, RangeBounds};

use num_traits::ToPrimitive;
use serde_json::json;

use super::json::{Entry, Fields, plain_key};
use super::numbers::is_between;
use super::{Reader, echo};
use crate::model::fault::{quoted, suggestion};
use crate::model::{AloeOptions, Method, Options, Parameter};

const KEYS: [&str; 9] = [
    "tolerance",
    "relative_tolerance",
    "output_tolerance",
    "optimality_gap",
    "target",
    "time_limit",
    "seed",
    "method",
    "aloe",
];
const ALOE_KEYS: [&str; 10] = [
    "trials",
    "steps",
    "samples",
    "directions",
    "smoothing",
    "oracle_tolerance",
    "initial_step",
    "max_step",
    "step_decay",
    "armijo",
];

/// The doubles allowed, and how to say so.
type Allowed<'t> = ((Bound<f64>, Bound<f64>), &'t str);
const POSITIVE: Allowed = ((Bound::Excluded(0.0), Bound::Unbounded), "above 0");
const NOT_NEGATIVE: Allowed = ((Bound::Included(0.0), Bound::Unbounded), "at least 0");
const FRACTION: Allowed = (
    (Bound::Excluded(0.0), Bound::Excluded(1.0)),
    "above 0 and below 1",
);
const SHARE: Allowed = (
    (Bound::Excluded(0.0), Bound::Included(1.0)),
    "above 0 and at most 1",
);

impl<'a> Reader<'a> {
    /// A field at fault keeps its default.
    pub fn options(&mut self, section: Option<&Entry<'a>>, has_objective: bool) -> Option<Options> {
        let empty = Entry::root("{}");
        let section = section.unwrap_or(&empty);
        let fields = self.faults.fields(section, &KEYS, "an object")?;
        let mut options = Options::default();
        let [absolute, relative, gap] = ["tolerance", "relative_tolerance", "optimality_gap"]
            .map(|key| self.real(&fields, key, NOT_NEGATIVE));
        if absolute.or(relative).is_some() {
            (options.tolerance, options.relative_tolerance) =
                (absolute.unwrap_or(0.0), relative.unwrap_or(0.0));
            options.tolerance_given = true;
        }
        let output_tolerance = self.real(&fields, "output_tolerance", SHARE);
        options.output_tolerance = output_tolerance.unwrap_or(options.output_tolerance);
        options.optimality_gap = gap;
        options.target = fields.get("target").and_then(|entry| {
            let target = self.constant(entry)?;
            if has_objective {
                self.require_strict_probability(&target, entry)?;
            } else {
                let detail = "`target` is a probability, from 0 to 1";
                self.require(is_between(&target, [0, 1], false), entry, detail)?;
            }
            Some(target)
        });
        let most = self.limits.time_limit;
        let range = (Bound::Excluded(0.0), Bound::Included(most));
        let words = format!("above 0 and at most {most} seconds");
        let time_limit = self.real(&fields, "time_limit", (range, &words));
        options.time_limit = time_limit.unwrap_or(options.time_limit.min(most));
        let seed = self.whole(&fields, "seed", 0, u64::MAX);
        options.seed = seed.unwrap_or(options.seed);
        let method = fields.get("method").and_then(|entry| self.method(entry));
        options.method = method.unwrap_or(options.method);
        if let Some(entry) = fields.get("aloe")
            && let Some(aloe) = self.faults.fields(entry, &ALOE_KEYS, "an object")
        {
            self.aloe(&aloe, &mut options.aloe);
        }
        self.describe_options(&options, &fields);
        Some(options)
    }

    fn method(&mut self, entry: &Entry) -> Option<Method> {
        match plain_key(&self.faults.string(entry, "\"auto\" or \"paper\"")?).as_str() {
            "auto" => Some(Method::Auto),
            "paper" if self.parameters.iter().flatten().any(Parameter::is_range) => {
                let detail =
                    "the `paper` method cannot be combined with `between`; leave `method` out";
                self.faults.add(entry, detail)
            }
            "paper" => Some(Method::Paper),
            other => {
                let (name, hint) = (quoted(other), suggestion(other, ["auto", "paper"]));
                let detail = format!("unknown method {name} (they are `auto` and `paper`){hint}");
                self.faults.add(entry, detail)
            }
        }
    }

    fn aloe(&mut self, fields: &Fields<'a>, aloe: &mut AloeOptions) {
        for (key, least, most, count) in [
            ("trials", 1, 100_000, &mut aloe.trials),
            ("steps", 0, 1_000_000, &mut aloe.steps),
            ("samples", 1, 100_000, &mut aloe.samples),
            ("directions", 1, 10_000, &mut aloe.directions),
        ] {
            let given = self.whole(fields, key, least, most);
            *count = given.map_or(*count, |given| given as usize);
        }
        for (key, allowed, real) in [
            ("smoothing", POSITIVE, &mut aloe.smoothing),
            ("oracle_tolerance", NOT_NEGATIVE, &mut aloe.oracle_tolerance),
            ("initial_step", POSITIVE, &mut aloe.initial_step),
            ("max_step", POSITIVE, &mut aloe.max_step),
            ("step_decay", FRACTION, &mut aloe.step_decay),
            ("armijo", FRACTION, &mut aloe.armijo),
        ] {
            *real = self.real(fields, key, allowed).unwrap_or(*real);
        }
    }

    fn real(&mut self, fields: &Fields<'a>, key: &str, (range, words): Allowed) -> Option<f64> {
        let value = self.constant(fields.get(key)?)?.estimate();
        let rule = format!("must be {words}");
        self.require_of(fields, key, range.contains(&value), &rule)?;
        Some(value)
    }

    fn whole(&mut self, fields: &Fields<'a>, key: &str, least: u64, most: u64) -> Option<u64> {
        let entry = fields.get(key)?;
        let value = self.constant(entry)?;
        let integer = value.exact().filter(|exact| exact.is_integer());
        let whole = integer.and_then(|exact| exact.numer().to_u64());
        let allowed = whole.filter(|whole| (least..=most).contains(whole));
        let detail = format!("`{key}` must be a whole number from {least} to {most}");
        allowed.or_else(|| self.faults.add(entry, detail))
    }

    fn describe_options(&mut self, options: &Options, fields: &Fields) {
        let (echo, aloe) = (&mut self.understood.options, &options.aloe);
        if options.tolerance_given || options.optimality_gap.is_none() {
            echo.insert("tolerance", options.tolerance.into());
            echo.insert("relative_tolerance", options.relative_tolerance.into());
        }
        if self.has_outputs || fields.has("output_tolerance") {
            echo.insert("output_tolerance", options.output_tolerance.into());
        }
        for key in ["optimality_gap", "target"] {
            echo.extend(fields.get(key).map(|entry| (key, echo::value(entry))));
        }
        echo.insert("time_limit", options.time_limit.into());
        echo.insert("seed", options.seed.into());
        let method = match options.method {
            Method::Auto => "auto",
            Method::Paper => "paper",
        };
        echo.insert("method", method.into());
        echo.insert("aloe", json!(aloe));
    }
}
