//! Bounds one box of parameters. The question is when more work on it gains less than splitting
//! it would.

use super::Branch;
use crate::certify::{Certifier, Effort, Interrupt, Mode};
use crate::model::Problem;
use crate::numeric::{Constant, Interval};

pub const LEAST_PATIENCE: u64 = 200_000;
const MOST_PATIENCE: u64 = 200_000_000;
/// A split has clearly paid if it removes this share of what still has to go.
const CLEAR_GAIN: f64 = 0.15;
/// Work ends once all the work in the world could remove no more than this share.
const LEFT_TO_GAIN: f64 = 0.25;

pub struct Bounder<'a> {
    pub problem: &'a Problem,
    /// A bound this low is as good as any lower.
    pub wanted: f64,
    pub memory_limit: usize,
    pub interrupt: Interrupt<'a>,
}

impl Bounder<'_> {
    pub fn bound(&self, sides: Vec<Interval>, parent: &Branch) -> (Branch, Effort) {
        if (self.interrupt)() {
            return (Branch { sides, ..*parent }, Effort::default());
        }
        let parameters: Vec<Constant> = sides.iter().map(|&side| side.into()).collect();
        let mut certifier = Certifier::new(
            self.problem,
            &parameters,
            Mode::UpperBound,
            self.memory_limit,
            self.interrupt,
        );
        let planning = certifier.effort().work;
        let (upper, is_over) = loop {
            let enclosure = certifier.enclosure();
            let upper = enclosure.probability().hi;
            let is_over = upper <= self.wanted
                || enclosure.width() <= LEFT_TO_GAIN * (upper - self.wanted)
                || certifier.halt().is_some()
                || (self.interrupt)();
            if is_over || certifier.effort().work >= 3 * planning + parent.patience {
                break (upper.min(parent.upper), is_over);
            }
            certifier.refine(self.interrupt);
        };
        // Where splitting gained little, the certifier may be what holds the bound up.
        let patience = if is_over {
            2 * (certifier.effort().work - planning)
        } else if parent.upper - upper < CLEAR_GAIN * (parent.upper - self.wanted) {
            parent.patience + parent.patience / 2
        } else {
            parent.patience
        };
        let patience = patience.clamp(LEAST_PATIENCE, MOST_PATIENCE);
        (
            Branch {
                sides,
                upper,
                patience,
                age: 0,
            },
            certifier.effort(),
        )
    }
}
