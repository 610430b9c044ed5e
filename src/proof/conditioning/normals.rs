//! Two exact rewrites of independent standard normals `z`.
//!
//! Given the other variables `w`, `Σ aᵢ(w) zᵢ` is normal with variance `Σ aᵢ(w)²`. So where the value
//! sees them only through that sum, `√(Σ aᵢ²)·z` can stand for it.
//!
//! For an orthogonal `U`, `Uz` has the law of `z`.

use super::model::Model;
use crate::numeric::orthogonal::nearest_orthogonal;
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
        let turn = nearest_orthogonal(turn, nodes.len())?;
        let new: Vec<Ref> = nodes
            .iter()
            .map(|_| self.new_normal(origin))
            .collect::<Option<_>>()?;
        let mix = |row: &Vec<Interval>| {
            self.form.sum(
                0.into(),
                new.iter()
                    .copied()
                    .zip(row.iter().map(|&entry| entry.into())),
            )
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
