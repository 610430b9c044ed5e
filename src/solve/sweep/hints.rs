//! What one turn suggests to another. No bound depends on it.

use serde::{Deserialize, Serialize};

use crate::model::{Method, Problem};
use crate::solve::{Progress, Solution, StopReason};
use crate::strategy::Settings;
use crate::strategy::precedent::{Precedent, Winners};

/// With a neighbour's design to start from, the search takes this fraction of its trials.
const TRIALS_DIVISOR: usize = 3;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Hints {
    /// Where a whole search has led, if one has.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    design: Vec<f64>,
    winners: Winners,
}

impl Hints {
    pub fn advise(&self, problem: &mut Problem, settings: &mut Settings) {
        settings.precedent = Some(Precedent::new(self.winners.clone()).into());
        if self.design.is_empty() || problem.options.method == Method::Paper {
            return;
        }
        for (parameter, value) in problem.parameters.iter_mut().zip(&self.design) {
            parameter.start = Some(value.clamp(parameter.lowest, parameter.highest));
        }
        problem.options.aloe.trials = problem.options.aloe.trials.div_ceil(TRIALS_DIVISOR);
    }

    pub fn revise(
        &mut self,
        (problem, settings): (&Problem, &Settings),
        result: &Solution,
        progress: &Progress,
    ) {
        if let Some(precedent) = &settings.precedent {
            self.winners = precedent.winners();
        }
        let has_searched = progress.trials >= problem.options.aloe.trials as u64
            || matches!(
                result.stop_reason,
                Some(StopReason::Converged | StopReason::Decided)
            );
        if has_searched && result.probability.lower > 0.0 {
            self.design = result.parameters.values().copied().collect();
        }
    }
}
