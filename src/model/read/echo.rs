//! Valid fields in standard spelling, for the description.

use serde_json::{Value, json};

use super::json::{Entry, Faults, Fields};
use crate::model::description::Echo;
use crate::model::formula::{self, Literal, Operation};

pub fn fields(fields: &Fields) -> Echo {
    let echo = |(&key, entry): (_, &Entry)| match key {
        "truncate" if entry.raw.starts_with('"') => (key, "tolerance".into()),
        "name" | "description" | "unit" => {
            (key, serde_json::from_str(entry.raw).unwrap_or_default())
        }
        _ => (key, value(entry)),
    };
    fields.given.iter().map(echo).collect()
}

/// A number, an expression, a range, or a flat list of them.
pub fn value(entry: &Entry) -> Value {
    match Faults::default().list(entry, "") {
        Some(items) => items.iter().map(scalar).collect(),
        None => scalar(entry),
    }
}

fn scalar(entry: &Entry) -> Value {
    let members = Faults::default().members(entry, "").unwrap_or_default();
    if let [(_, ends)] = &members[..] {
        let ends = Faults::default().list(ends, "").unwrap_or_default();
        let ends = ends.iter().filter(|end| !end.is_object()).map(scalar);
        return json!({"between": Value::from_iter(ends)});
    }
    if let Some(number) = entry.without_percent_sign() {
        return format!("{number}%").into();
    }
    let text = serde_json::from_str(entry.raw).unwrap_or_else(|_| entry.raw.to_owned());
    let formula = formula::parse(&text, usize::MAX).ok();
    let Some(formula) = formula.filter(|_| !entry.is_null()) else {
        return Value::Null;
    };
    let is_kept_by = |double: &f64| {
        let printed = || Literal::new(&Value::from(double.abs()).to_string());
        let first = formula.steps.first().map(|step| &step.operation);
        matches!(first, Some(Operation::Number(literal)) if double.is_finite() && printed().as_ref() == Ok(literal))
    };
    match formula.spelling.parse().ok().filter(is_kept_by) {
        Some(double) if f64::from(double as i32) == double => (double as i32).into(),
        Some(double) => double.into(),
        None => formula.spelling.into(),
    }
}
