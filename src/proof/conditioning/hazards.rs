//! An `and` of comparisons with private pivots, as one comparison with a new pivot.
//!
//! Given the axes, each holds with its own chance `exp(-Hᵢ)`. So they all do with the chance that an exponential
//! `E` is above `Σ Hᵢ`. The logarithm of that sum is nearly linear where the `Hᵢ` are not, so the pivot is
//! `log E`.

use std::sync::Arc;

use super::atom::Standing;
use super::examine::Scene;
use super::model::{Precision, windowed};
use super::private::LogHazard;
use super::rough::Ranges;
use super::table::{Map, Placed, Table};
use crate::distribution::Law;
use crate::numeric::expansion::{Expansion, Join};
use crate::numeric::{Interval, Mag};

/// The lattice of `E` has this share of a table's bins.
const BIN_SHARE: f64 = 0.5;

pub struct Hazards {
    /// Each comparison, whether it is negated, and its log hazard as a function of its threshold.
    pub parts: Vec<(usize, bool, Arc<LogHazard>)>,
    /// Of the pivot's lattice.
    pub origin: Interval,
    pub step: f64,
    /// Bounds how far the chance that this stands for is from the true one, anywhere.
    pub slack: Mag,
}

impl Hazards {
    /// With the pivot's table.
    pub fn new(
        parts: Vec<(usize, bool, Arc<LogHazard>)>,
        precision: Precision,
    ) -> Option<(Self, Table)> {
        let (source, outside) = windowed(&Law::exponential(), precision)?;
        let bins = (BIN_SHARE * precision.bins as f64).round().max(8.0);
        let Placed {
            table,
            origin,
            step,
        } = Placed::tabulate(&source, &[Map::Log], |width| width / (bins - 1e-6))?;
        let slack = outside + parts.iter().map(|part| part.2.slack).sum();
        Some((
            Self {
                parts,
                origin,
                step,
                slack,
            },
            table,
        ))
    }

    /// Encloses the threshold. Also gives a step that keeps some part from having one.
    pub(super) fn range(&self, ranges: &mut Ranges) -> (Interval, Option<usize>) {
        let (mut logarithms, mut obstacle, mut must_fail) = (Vec::new(), None, false);
        for (atom, is_negated, hazard) in &self.parts {
            match ranges.standing(*atom) {
                Standing::Decided(holds) => must_fail |= holds == *is_negated,
                Standing::Solved(at) => logarithms.push(hazard.profile.enclose(at)),
                Standing::Open(step) => obstacle = Some(step),
            }
        }
        ranges.work += 200 * self.parts.len();
        if must_fail {
            return (Interval::point(f64::INFINITY), None);
        }
        let total = logarithms
            .iter()
            .fold(Interval::ZERO, |sum, each| sum + each.exp());
        let total = if obstacle.is_some() {
            total.hull(Interval::point(f64::INFINITY))
        } else {
            total
        };
        if total.hi == 0.0 {
            return (Interval::point(f64::NEG_INFINITY), None);
        }
        ((total.ln() - self.origin) / self.step, obstacle)
    }

    /// A model of the threshold, or else the step that is to blame. No part may be sure to fail. An error in
    /// the logarithm below `enough` is not worth more work.
    pub(super) fn expand(&self, scene: &mut Scene, enough: f64) -> Result<Expansion, usize> {
        let (frame, dense) = (
            scene.models.frame,
            scene
                .order
                .lead
                .as_ref()
                .expect("hazards have dense models"),
        );
        let mut solved = Vec::new();
        for (atom, is_negated, hazard) in &self.parts {
            match scene.ranges.standing(*atom) {
                Standing::Decided(holds) if holds != *is_negated => {}
                Standing::Decided(_) => return Err(scene.subject.atoms[*atom].value),
                Standing::Solved(at) => {
                    solved.push((*atom, &hazard.profile, hazard.profile.enclose(at)))
                }
                Standing::Open(step) => return Err(step),
            }
        }
        // Parts that are far below the largest add at most their share of it to the logarithm.
        let largest = solved
            .iter()
            .map(|part| part.2.lo)
            .fold(f64::NEG_INFINITY, f64::max);
        let (mut models, mut left_out, mut blamed) =
            (Vec::new(), Interval::ZERO, scene.subject.atoms[0].value);
        for &(atom, profile, range) in &solved {
            let share = (Interval::point(range.hi) - Interval::point(largest)).exp();
            if share.hi < enough.min(0.5) / solved.len() as f64 {
                left_out += share.hull(Interval::ZERO);
                continue;
            }
            blamed = scene.subject.atoms[atom].expanded().ok_or(blamed)?;
            let threshold =
                dense.lifted(frame, scene.models.of(blamed)?, &scene.order.places[atom]);
            models.push(
                dense
                    .fitted(frame, profile, &threshold, enough)
                    .ok_or(blamed)?,
            );
        }
        scene.models.work += models.len() * 2 * dense.function_work(frame.reaches.len());
        let most = dense
            .join_all(frame, Join::LogSum, models, enough)
            .ok_or(blamed)?;
        let rest = dense.constant(frame, left_out, most.variations(frame));
        let per_step = Interval::point(self.step).recip();
        Ok(dense.sum(
            frame,
            -self.origin * per_step,
            &[(per_step, &most), (per_step, &rest)],
            Interval::ENTIRE,
        ))
    }
}
