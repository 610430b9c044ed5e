//! What one turn suggests to another. No bound depends on it.

use serde::{Deserialize, Serialize};

use crate::model::{Method, Problem};
use crate::solve::{Progress, Solution, StopReason};
use crate::strategy::Settings;
use crate::strategy::precedent::{Lessons, Notes, Precedent};

/// With a neighbour's design to start from, the search takes this fraction of its trials.
const TRIALS_DIVISOR: usize = 3;
/// An anchor gives slow starters more of a chance, since many points follow its winner.
const ANCHORS_LEADER_SHARE: f64 = 10.0;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Hints {
    /// Where a whole search has led, if one has.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub design: Vec<f64>,
    /// `None` for an anchor's rough turn, which is where they come from.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub lessons: Option<Lessons>,
}

impl Hints {
    pub fn advise(&self, problem: &mut Problem, settings: &mut Settings) {
        // Otherwise many questions are asked, and few need as many cells as the hardest.
        let has_one_question = problem.parameters.iter().all(|each| each.is_pinned)
            && !problem.has_ranges()
            && problem.outputs.is_empty()
            && problem.options.target.is_none()
            && problem.objective.is_none();
        let precedent = match &self.lessons {
            Some(lessons) => Precedent::Follows(lessons.clone()),
            None => {
                let share = &mut settings.tuning.leader_share;
                *share = share.min(ANCHORS_LEADER_SHARE);
                Precedent::Sets(Notes::new(has_one_question))
            }
        };
        settings.precedent = Some(precedent.into());
        if self.design.is_empty() || problem.options.method == Method::Paper {
            return;
        }
        for (parameter, value) in problem.parameters.iter_mut().zip(&self.design) {
            parameter.start = Some(value.clamp(parameter.lowest, parameter.highest));
        }
        problem.options.aloe.trials = problem.options.aloe.trials.div_ceil(TRIALS_DIVISOR);
    }

    /// What a turn that was given these has to pass on.
    pub fn after(
        &self,
        (problem, settings): (&Problem, &Settings),
        result: &Solution,
        progress: &Progress,
    ) -> Self {
        let has_searched = progress.trials >= problem.options.aloe.trials as u64
            || matches!(
                result.stop_reason,
                Some(StopReason::Converged | StopReason::Decided)
            );
        Self {
            design: match has_searched && result.probability.lower > 0.0 {
                true => result.parameters.values().copied().collect(),
                false => self.design.clone(),
            },
            lessons: match settings.precedent.as_deref() {
                Some(Precedent::Sets(notes)) => Some(notes.lessons()),
                _ => None,
            },
        }
    }
}
