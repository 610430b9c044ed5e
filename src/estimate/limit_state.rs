//! The constraint at one design, as a function of independent standard normal scores.

use crate::search::blend::{Blender, Margin};
use crate::search::scales::{spread, spreads_by_id};
use crate::search::{Interrupt, Search};
use crate::tape::{BATCH, Batch};

pub struct LimitState<'a> {
    search: &'a Search<'a>,
    blender: Blender<'a>,
    /// By comparison id, the unit of its margin.
    pub spreads: Vec<f64>,
    /// By the problem's variable.
    samples: Vec<Batch>,
    /// 1 if the outcome that is sought is a violation, and -1 if it is success.
    pub sign: f64,
    /// In the certifier's units.
    pub work: u64,
}

impl<'a> LimitState<'a> {
    /// The laws must have been prepared.
    pub fn new(search: &'a Search<'a>, point: &[f64]) -> Self {
        let mut blender = Blender::new(&search.tape);
        blender.evaluator.set_parameters(point);
        blender.evaluator.run(search.pilot());
        let spreads = spreads_by_id(&search.tape, |index| {
            // What chance does not move is as good as infinitely far from changing.
            let values = blender.evaluator.value(index);
            [spread(&values), 1e-3 * values[0].abs()]
        });
        blender.set_spreads(&spreads);
        Self {
            search,
            blender,
            spreads,
            samples: search.pilot().to_vec(),
            sign: 1.0,
            work: 0,
        }
    }

    /// How many variables it reads.
    pub fn dimension(&self) -> usize {
        self.search.tape.variables.len()
    }

    pub fn has_evidence(&self) -> bool {
        self.search.problem.condition().is_some()
    }

    pub fn comparisons(&self) -> usize {
        self.search.tape.comparisons.len()
    }

    /// Not positive where the outcome that is sought occurs. `scores` has a batch for each axis.
    pub fn margins(&mut self, scores: &[Batch], interrupt: Interrupt) -> Option<Batch> {
        (!interrupt()).then_some(())?;
        let Search { tape, sampler, .. } = self.search;
        for (&variable, scores) in tape.variables.iter().zip(scores) {
            self.samples[variable] = sampler.mapped(variable, scores);
        }
        self.work += (BATCH * (12 * scores.len() + 2 * tape.size())) as u64;
        let margins = self.blender.run(&Margin(0.0), &self.samples);
        Some(margins.map(|margin| self.sign * margin))
    }

    /// One comparison's value in the last run.
    pub fn compared(&self, comparison: usize) -> Batch {
        self.blender.evaluator.value(comparison)
    }
}
