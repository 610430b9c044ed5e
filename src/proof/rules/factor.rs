//! A part of the formula that the rules treat as a whole.

use std::sync::OnceLock;

use crate::tape::Tape;

/// Past these, a box is better split than integrated.
const MOST_COMPARISONS: usize = 12;
const MOST_CASES: usize = 8;

pub struct Factor {
    pub tape: Tape,
    cases: OnceLock<Option<Cases>>,
}

/// Disjoint sets whose union is where the formula has one truth value. Each is given by the truth
/// of some comparisons.
pub struct Cases {
    pub truth: bool,
    pub each: Vec<Vec<(usize, bool)>>,
}

impl Factor {
    pub fn new(tape: Tape) -> Self {
        Self {
            tape,
            cases: OnceLock::new(),
        }
    }

    /// The cases of whichever truth value has fewer.
    pub fn cases(&self) -> Option<&Cases> {
        let expand = || {
            let mut leaves = [Vec::new(), Vec::new()];
            self.branch(&self.tape, &mut Vec::new(), &mut leaves)?;
            let truth = leaves[1].len() <= leaves[0].len();
            Some(Cases {
                truth,
                each: std::mem::take(&mut leaves[usize::from(truth)]),
            })
        };
        let is_small = self.tape.comparisons.len() <= MOST_COMPARISONS;
        is_small
            .then(|| self.cases.get_or_init(expand).as_ref())
            .flatten()
    }

    fn branch(
        &self,
        rest: &Tape,
        path: &mut Vec<(usize, bool)>,
        leaves: &mut [Vec<Vec<(usize, bool)>>; 2],
    ) -> Option<()> {
        if let Some(truth) = rest.logic.constant() {
            leaves[usize::from(truth)].push(path.clone());
            return leaves
                .iter()
                .any(|cases| cases.len() <= MOST_CASES)
                .then_some(());
        }
        let id = rest.comparisons[0].id;
        let comparison = self
            .tape
            .comparisons
            .iter()
            .position(|each| each.id == id)?;
        for holds in [false, true] {
            path.push((comparison, holds));
            let rest = rest.shortened(|each, negated| (each.id == id).then_some(holds != negated));
            self.branch(&rest, path, leaves)?;
            path.pop();
        }
        Some(())
    }
}
