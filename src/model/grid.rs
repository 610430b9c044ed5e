//! The points of a sweep.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::quoted;

/// The values of each swept parameter. Each means the decimal that it prints as. Points are
/// numbered with the first parameter changing slowest.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Grid(pub IndexMap<String, Vec<f64>>);

impl Grid {
    pub fn points(&self) -> usize {
        self.lengths().fold(1, usize::saturating_mul)
    }

    pub fn lengths(&self) -> impl DoubleEndedIterator<Item = usize> + ExactSizeIterator {
        self.0.values().map(Vec::len)
    }

    /// A point's place among the values of each parameter.
    pub fn places(&self, mut point: usize) -> Vec<usize> {
        let mut places = Vec::from_iter(self.lengths().rev().map(|length| {
            let place = point % length;
            point /= length;
            place
        }));
        places.reverse();
        places
    }

    pub fn point(&self, places: impl IntoIterator<Item = usize>) -> usize {
        (self.lengths().zip(places)).fold(0, |point, (length, place)| point * length + place)
    }

    pub fn at(&self, point: usize) -> IndexMap<String, f64> {
        let value =
            |((name, values), place): ((&String, &Vec<f64>), usize)| (name.clone(), values[place]);
        self.0.iter().zip(self.places(point)).map(value).collect()
    }

    /// Every point, in an order that covers the whole grid at any moment.
    pub fn coarse_to_fine(&self) -> Vec<usize> {
        let mut points = Vec::from_iter(0..self.points());
        points.sort_by_key(|point| point.reverse_bits());
        points
    }

    /// The points at which every parameter has its first or its last value.
    pub fn corners(&self) -> Vec<usize> {
        self.lengths().fold(vec![0], |corners, length| {
            let ends = &[0, length - 1][..length.min(2)];
            let extend = |corner| ends.iter().map(move |end| corner * length + end);
            corners.into_iter().flat_map(extend).collect()
        })
    }
}

/// What a message calls a point.
pub fn point_name(at: &IndexMap<String, f64>) -> String {
    let assignment = |(name, &value): (&String, &f64)| {
        let value = serde_json::Value::from(value).to_string();
        format!("{} = {}", quoted(name), value.trim_end_matches(".0"))
    };
    Vec::from_iter(at.iter().map(assignment)).join(", ")
}
