//! What intervals alone say of a cell.
//!
//! Where the threshold stands for the comparison, the share of the cell on which the pivot is below
//! it lies between the pivot's distribution function at its two ends. Elsewhere, the value itself
//! may be decided over a stretch at either end of the pivot's window.

use super::subject::Subject;
use crate::numeric::{Defined, Interval};
use crate::proof::Enclosure;

/// The halvings that find such a stretch.
const HALVINGS: usize = 7;

/// The ranges of a program's steps over a cell.
pub struct Ranges<'a> {
    subject: &'a Subject,
    inputs: Vec<Interval>,
    /// Enclosures of the first steps, which are defined all over the cell.
    known: &'a [Interval],
    steps: Vec<(Interval, Defined)>,
}

impl<'a> Ranges<'a> {
    pub fn new(subject: &'a Subject, axes: &[Interval], known: &'a [Interval]) -> Self {
        let inputs = [axes, &[subject.table().window()]].concat();
        Self {
            steps: subject.program.enclose(&inputs, known),
            subject,
            inputs,
            known,
        }
    }

    /// A step that may keep the threshold from standing for the comparison.
    pub fn obstacle(&self) -> Option<usize> {
        let program = &self.subject.program;
        let undefined = self
            .steps
            .iter()
            .position(|step| step.1 != Defined::Everywhere);
        let operand = undefined.map(|step| program.steps[step].operands().last().unwrap_or(step));
        let mut guards = program.outputs[2..].iter().copied();
        operand.or_else(|| guards.find(|&guard| self.steps[guard].0.lo <= 0.0))
    }

    /// The shares of the cell on which the comparison holds and fails.
    pub fn shares(mut self, work: &mut usize) -> Enclosure {
        let (subject, table) = (self.subject, self.subject.table());
        *work += 300 + 12 * subject.program.size();
        if subject.implicit().is_none() && self.obstacle().is_none() {
            let threshold = self.steps[subject.program.outputs[0]].0;
            let tails = table.tails(threshold.lo).hull(table.tails(threshold.hi));
            let below = Enclosure {
                holds: tails.below,
                fails: tails.above,
            };
            return if subject.holds_below { below } else { !below };
        }
        if let Some(holds) = self.verdict(table.window()) {
            return Enclosure::certain(holds);
        }
        *work += 2 * HALVINGS * 12 * subject.program.size();
        let mut decided = [Interval::ZERO; 2];
        let mut open = table.window();
        for is_lower in [true, false] {
            let [mut near, mut far] = if is_lower {
                [open.lo, open.hi]
            } else {
                [open.hi, open.lo]
            };
            for _ in 0..HALVINGS {
                let middle = near.midpoint(far);
                let stretch = Interval::new(near.min(middle), near.max(middle));
                match self.verdict(stretch) {
                    Some(holds) => {
                        decided[usize::from(holds)] +=
                            table.tails(stretch.lo).mass_to(table.tails(stretch.hi));
                        near = middle;
                    }
                    None => far = middle,
                }
            }
            open = Interval::new(near, open.hi);
        }
        let [fails, holds] = decided.map(|mass| Interval::new(mass.lo.clamp(0.0, 1.0), 1.0));
        Enclosure { holds, fails }.reconciled()
    }

    /// Whether the comparison holds all over a stretch of the pivot, or fails all over it.
    fn verdict(&mut self, pivot: Interval) -> Option<bool> {
        let program = &self.subject.program;
        *self.inputs.last_mut()? = pivot;
        match program.enclose(&self.inputs, self.known)[program.outputs[1]] {
            (_, Defined::Nowhere) => Some(false),
            (value, Defined::Everywhere) if value.lo > 0.0 => Some(true),
            (value, _) => (value.hi < 0.0).then_some(false),
        }
    }
}
