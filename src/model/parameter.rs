//! A free parameter or a range, and the values that it may take.

use std::sync::Arc;

use crate::numeric::{Constant, Interval, decimal};

#[derive(Clone, Debug)]
pub struct Parameter {
    pub name: String,
    /// Contains the whole range.
    pub domain: Interval,
    /// The least and greatest doubles that print as a decimal in the range; infinite if unbounded.
    pub lowest: f64,
    pub highest: f64,
    pub start: Option<f64>,
    /// Whether its `min` is its `max`.
    pub is_pinned: bool,
    /// If it is discrete. `lowest` and `highest` are then among its values.
    pub allowed: Option<Allowed>,
    /// Of a range, which nobody chooses. `lowest` and `highest` stand for these, and `start` is about its middle.
    pub ends: Option<[Constant; 2]>,
}

/// Each is a double that prints as the decimal meant.
#[derive(Clone, Debug)]
pub enum Allowed {
    /// `(first + k·step)·10^exponent`, for `k` below `count`.
    Steps {
        first: i64,
        step: i64,
        exponent: i32,
        count: usize,
    },
    /// In rising order.
    Values(Arc<[f64]>),
}

impl Allowed {
    pub fn count(&self) -> usize {
        match self {
            Self::Steps { count, .. } => *count,
            Self::Values(values) => values.len(),
        }
    }

    pub fn value(&self, k: usize) -> f64 {
        match *self {
            Self::Steps {
                first,
                step,
                exponent,
                ..
            } => {
                let decimal = format!("{}e{exponent}", first + k as i64 * step);
                decimal.parse().expect("this is a number")
            }
            Self::Values(ref values) => values[k],
        }
    }

    /// The last value that is at most `x` and the one after it, as far as there are such.
    pub fn around(&self, x: f64) -> [f64; 2] {
        let (mut below, mut above) = (0, self.count());
        while below < above {
            let middle = below.midpoint(above);
            if self.value(middle) <= x {
                below = middle + 1;
            } else {
                above = middle;
            }
        }
        [below.saturating_sub(1), below.min(self.count() - 1)].map(|k| self.value(k))
    }
}

impl Parameter {
    pub fn unbounded() -> Self {
        Self {
            name: String::new(),
            domain: Interval::ENTIRE,
            lowest: f64::NEG_INFINITY,
            highest: f64::INFINITY,
            start: None,
            is_pinned: false,
            allowed: None,
            ends: None,
        }
    }

    pub fn is_range(&self) -> bool {
        self.ends.is_some()
    }

    /// The number that a double stands for.
    pub fn constant(&self, value: f64) -> Constant {
        match &self.ends {
            Some([low, _]) if value <= self.lowest => low.clone(),
            Some([_, high]) if value >= self.highest => high.clone(),
            _ => decimal::printed(value).into(),
        }
    }

    /// Leaves it no value but the decimal that this one prints as.
    pub fn pin(&mut self, value: f64) {
        self.domain = decimal::enclose(&decimal::printed(value));
        (self.lowest, self.highest, self.start) = (value, value, Some(value));
        (self.is_pinned, self.allowed, self.ends) = (true, None, None);
    }

    /// A range is no part of a design, so in one it is always at its start.
    pub fn nearest(&self, value: f64) -> f64 {
        if let Some(start) = self.start.filter(|_| self.is_range()) {
            return start;
        }
        let Some([below, above]) = self.allowed.as_ref().map(|allowed| allowed.around(value))
        else {
            return value;
        };
        if value - below <= above - value {
            below
        } else {
            above
        }
    }
}

/// The design that is nearest to a point, where parameters come in steps or from a list.
pub fn nearest_allowed(parameters: &[Parameter], point: &[f64]) -> Vec<f64> {
    let nearest = |(parameter, &value): (&Parameter, &f64)| parameter.nearest(value);
    parameters.iter().zip(point).map(nearest).collect()
}
