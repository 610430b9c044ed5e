//! Two exact rewrites of independent standard normals `z`.
//!
//! Given the other variables `w`, `Σ aᵢ(w) zᵢ` is normal with variance `Σ aᵢ(w)²`. So where the value
//! sees them only through that sum, `√(Σ aᵢ²)·z` can stand for it.
//!
//! For an orthogonal `U`, `Uz` has the law of `z`. If `‖VᵀV - I‖₂ ≤ ε < 1`, the singular values of `V`
//! are within `ε` of 1, so the orthogonal factor of `V` is within `ε` of it in every entry.

use super::model::Model;
use crate::numeric::{Interval, Unary};
use crate::proof::form::{Dependence, Ref};

impl Model {
    /// Merges standard normals that enter linearly, and returns the variable that they become.
    pub fn merge_linear_normals(&mut self, normals: &[usize]) -> Option<usize> {
        let (nodes, origin) = self.nodes_of_normals(normals)?;
        let dependence = Dependence::new(&self.form, self.value, &nodes);
        let fork = dependence.fork(&self.form, self.value)?;
        let affine = dependence.coefficients(&mut self.form, fork);
        let square = |&coefficient: &Ref| (self.form.power(coefficient, 2), 1.into());
        let squares: Vec<_> = affine.coefficients.values().map(square).collect();
        let variance = self.form.sum(0.into(), squares);
        let deviation = self.form.apply(Unary::Sqrt, variance);
        let normal = self.new_normal(origin)?;
        let noise = self
            .form
            .product([(deviation, 1.into()), (normal, 1.into())]);
        let merged = self
            .form
            .sum(0.into(), [(affine.rest, 1.into()), (noise, 1.into())]);
        self.substitute(&[(fork, merged)]);
        Some(self.variables.len() - 1)
    }

    /// Writes normal `i` as `Σ turn[i][j]·zⱼ` over new ones. `None` unless `turn` is nearly orthogonal.
    pub fn turn_normals(&mut self, normals: &[usize], turn: &[Vec<f64>]) -> Option<()> {
        let (nodes, origin) = self.nodes_of_normals(normals)?;
        let is_row = |row: &Vec<f64>| row.len() == nodes.len() && row.iter().all(|x| x.is_finite());
        (turn.len() == nodes.len() && turn.iter().all(is_row)).then_some(())?;
        let defect = |a: usize, b: usize| {
            let start = Interval::point(if a == b { -1.0 } else { 0.0 });
            (turn.iter())
                .fold(start, |sum, row| sum + Interval::point(row[a]) * row[b])
                .abs()
        };
        // The largest row sum bounds a symmetric matrix's norm.
        let row_sum = |a: usize| (0..nodes.len()).fold(Interval::ZERO, |sum, b| sum + defect(a, b));
        let distance = (0..nodes.len()).map(|a| row_sum(a).hi).fold(0.0, f64::max);
        (distance < 1e-9).then_some(())?;
        let new: Vec<Ref> = nodes
            .iter()
            .map(|_| self.new_normal(origin))
            .collect::<Option<_>>()?;
        let entry = |&x: &f64| (Interval::point(x) + Interval::symmetric(distance)).into();
        let mix = |row: &Vec<f64>| {
            self.form
                .sum(0.into(), new.iter().copied().zip(row.iter().map(entry)))
        };
        let replacements: Vec<_> = nodes.into_iter().zip(turn.iter().map(mix)).collect();
        self.substitute(&replacements);
        Some(())
    }

    fn nodes_of_normals(&self, normals: &[usize]) -> Option<(Vec<Ref>, usize)> {
        let variables = || normals.iter().map(|&index| &self.variables[index]);
        variables()
            .all(|each| each.source.is_standard_normal())
            .then_some(())?;
        let nodes = normals.iter().map(|&index| self.form.variable(index));
        Some((nodes.collect(), variables().map(|each| each.origin).min()?))
    }
}
