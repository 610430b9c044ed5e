//! What intervals alone say of the comparisons on a cell.

use super::atom::{Pivoting, Standing};
use super::expander::Models;
use super::subject::Subject;
use crate::numeric::{Defined, Interval};

/// The ranges of a program's steps over a cell, each found when it is first asked for.
pub struct Ranges<'a> {
    pub subject: &'a Subject,
    inputs: Vec<Interval>,
    steps: Vec<Option<(Interval, Defined)>>,
    /// Those that have been found and read the lead's pivot.
    moving: Vec<usize>,
    pub work: usize,
}

impl<'a> Ranges<'a> {
    /// With every pivot anywhere in its window.
    pub fn new(subject: &'a Subject, axes: &[Interval]) -> Self {
        let inputs = [axes, &subject.pivot_windows].concat();
        let steps = vec![None; subject.program.steps.len()];
        Self {
            subject,
            work: 300 + steps.len(),
            inputs,
            steps,
            moving: Vec::new(),
        }
    }

    /// Takes the ranges of those steps that have models. A step that reads the lead's pivot must have been
    /// expanded over its present stretch.
    pub fn learn(&mut self, models: &Models, steps: impl Iterator<Item = usize>) {
        for (step, model) in steps.filter_map(|step| Some((step, models.known(step)?))) {
            self.steps[step] = Some((model.range, Defined::Everywhere));
            self.moving
                .extend(self.subject.reads_pivot[step].then_some(step));
        }
    }

    /// Confines the lead's pivot.
    pub fn set_pivot(&mut self, stretch: Interval) {
        self.inputs[self.subject.windows.len()] = stretch;
        self.moving
            .drain(..)
            .for_each(|step| self.steps[step] = None);
    }

    /// Confines some inputs, which just these steps read.
    pub fn confine(&mut self, inputs: impl Iterator<Item = (usize, Interval)>, readers: &[usize]) {
        inputs.for_each(|(input, values)| self.inputs[input] = values);
        readers.iter().for_each(|&step| self.steps[step] = None);
    }

    /// Encloses a step's values, where it has any.
    pub fn of(&mut self, root: usize) -> (Interval, Defined) {
        let Self {
            subject,
            inputs,
            steps,
            moving,
            work,
        } = self;
        subject.program.fill(root, steps, |index, steps| {
            let (step, of) = (&subject.program.steps[index], |step: usize| {
                steps[step].expect("operands come first")
            });
            moving.extend(subject.reads_pivot[index].then_some(index));
            *work += 15 * (1 + step.operands().count());
            let (range, defined) = step.enclose(inputs, |step| of(step).0);
            (
                range,
                step.operands()
                    .map(|each| of(each).1)
                    .fold(defined, Ord::max),
            )
        });
        steps[root].expect("it has just been filled in")
    }

    /// If a step may be undefined, the operand that is to blame.
    fn undefined(&mut self, mut step: usize) -> Option<usize> {
        (self.of(step).1 != Defined::Everywhere).then_some(())?;
        let program = &self.subject.program;
        while let Some(inner) = program.steps[step]
            .operands()
            .find(|&each| self.of(each).1 != Defined::Everywhere)
        {
            step = inner;
        }
        program.steps[step].operands().last().or(Some(step))
    }

    /// Whether a comparison holds all over the cell and the pivots' stretches, or fails all over them.
    pub fn verdict(&mut self, atom: usize) -> Option<bool> {
        let atom = &self.subject.atoms[atom];
        let holds = |value: f64| value > 0.0 || (!atom.strict && value == 0.0);
        match self.of(atom.value) {
            (_, Defined::Nowhere) => Some(false),
            (value, Defined::Everywhere) if holds(value.lo) => Some(true),
            (value, _) => (!holds(value.hi)).then_some(false),
        }
    }

    pub fn standing(&mut self, index: usize) -> Standing {
        let atom = &self.subject.atoms[index];
        let mut obstacle = atom.value;
        if let Pivoting::Solved {
            at,
            defined,
            guards,
            ..
        } = &atom.pivot
        {
            let undefined = [at]
                .into_iter()
                .chain(defined)
                .chain(guards)
                .find_map(|&step| self.undefined(step));
            match undefined.or_else(|| {
                guards
                    .iter()
                    .copied()
                    .find(|&guard| self.of(guard).0.lo <= 0.0)
            }) {
                Some(step) => obstacle = step,
                None => return Standing::Solved(self.of(*at).0),
            }
        }
        self.verdict(index)
            .map_or(Standing::Open(obstacle), Standing::Decided)
    }
}
