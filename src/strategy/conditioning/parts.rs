//! Which variables the comparisons of a formula share, and which each can have for its own pivot.

use indexmap::IndexMap;

use super::choices::{Leading, Pivots};
use crate::proof::conditioning::{Formula, MOST_INNER, MOST_SHARING, Model, Program, Tree};
use crate::proof::form::Form;

/// A comparison with no pivot is first order in the cells, which only few variables can afford.
const MOST_WITHOUT_PIVOT: usize = 2;

pub struct Parts<'a> {
    model: &'a Model,
    formula: &'a Formula,
    /// A copy to solve in.
    form: Form,
    /// The variables of each comparison, and the comparisons of each variable.
    variables: Vec<Vec<usize>>,
    readers: IndexMap<usize, Vec<usize>>,
    pub work: u64,
}

/// What a lead with some pivot would be.
pub struct Led {
    /// By comparison.
    pub is_led: Vec<bool>,
    /// By part, if it is in the lead: whether it holds with the pivot low.
    pub holds_below: Vec<Option<bool>>,
}

impl<'a> Parts<'a> {
    pub fn new((model, formula): (&'a Model, &'a Formula)) -> Self {
        let variables = Vec::from_iter(
            model
                .values()
                .iter()
                .map(|&value| model.form().variables_of(&[value])),
        );
        let mut readers = IndexMap::<usize, Vec<usize>>::new();
        for (atom, own) in variables.iter().enumerate() {
            own.iter()
                .for_each(|&variable| readers.entry(variable).or_default().push(atom));
        }
        Self {
            model,
            formula,
            form: model.form().clone(),
            variables,
            readers,
            work: 200 * model.form().len() as u64,
        }
    }

    pub fn count(&self) -> usize {
        self.readers.len()
    }

    /// Whether a comparison holds below its threshold, if it can be solved for a variable.
    pub fn solved(&mut self, atom: usize, variable: usize) -> Option<bool> {
        (!self.model.variables()[variable].source.is_discrete()).then_some(())?;
        let before = self.form.visits;
        let threshold = self
            .form
            .threshold(self.model.values()[atom], self.form.variable(variable));
        self.work += 2000 + 150 * (self.form.visits - before) as u64;
        Some(threshold?.holds_below)
    }

    /// A comparison's slope along each of its variables at their medians, times that one's spread.
    fn slopes(&mut self, atom: usize) -> Vec<f64> {
        let variables = &self.variables[atom];
        let bulks = Vec::from_iter(
            variables
                .iter()
                .map(|&each| self.model.variables()[each].source.middle(0.16)),
        );
        let Some(program) = Program::compile(&self.form, &[self.model.values()[atom]], variables)
        else {
            return vec![0.0; variables.len()];
        };
        self.work += 300 * program.size() as u64;
        let slopes = program
            .estimate(
                &Vec::from_iter(bulks.iter().map(|bulk| bulk.mid())),
                program.outputs[0],
            )
            .1;
        slopes
            .iter()
            .zip(bulks)
            .map(|(slope, bulk)| slope * bulk.width())
            .collect()
    }

    /// The parts that read some variables. With a `direction`, the pivot lies along that and need not be solved for.
    /// `None` unless all of each such part reads the pivot, and holds on one side of it.
    pub fn led_by(&mut self, pivot: &[usize], direction: Option<&[f64]>) -> Option<Led> {
        let mut is_led = vec![false; self.variables.len()];
        pivot
            .iter()
            .filter_map(|each| self.readers.get(each))
            .flatten()
            .for_each(|&atom| is_led[atom] = true);
        let (formula, mut holds_below) = (self.formula, Vec::new());
        for (&part, atoms) in formula.parts.iter().zip(formula.comparisons_by_part()) {
            if !atoms.iter().any(|&atom| is_led[atom]) {
                holds_below.push(None);
                continue;
            }
            let side = |(atom, is_negated): (usize, bool)| {
                is_led[atom].then_some(())?;
                let own = match direction {
                    Some(direction) => {
                        let slopes = self.slopes(atom);
                        let along = |(variable, part): (&usize, &f64)| {
                            Some(part * slopes[self.variables[atom].binary_search(variable).ok()?])
                        };
                        pivot.iter().zip(direction).filter_map(along).sum::<f64>() < 0.0
                    }
                    None if pivot.len() == 1 => self.solved(atom, pivot[0])?,
                    // Normals merge into a pivot only within one comparison.
                    None => {
                        (is_led.iter().filter(|&&each| each).count() == 1).then_some(is_negated)?
                    }
                };
                Some(own != is_negated)
            };
            let literals = Tree::new(formula, [part].into_iter())?.literals();
            let sides: Vec<bool> = literals.into_iter().map(side).collect::<Option<_>>()?;
            holds_below.push(Some(
                Some(sides[0]).filter(|first| !sides.contains(&!first))?,
            ));
        }
        Some(Led {
            is_led,
            holds_below,
        })
    }

    /// Pivots for the comparisons that are not led, each read by few and with as much effect as can be. Also says
    /// whether each of those has one to itself. `None` if one that needs a pivot has none.
    pub fn private_pivots(&mut self, is_led: &[bool]) -> Option<(Vec<usize>, bool)> {
        self.pivots(is_led, false)
    }

    /// Private pivots for all, and as inner variables the others that just one pivot's comparisons read.
    pub fn with_inner(&mut self) -> Option<Pivots> {
        let is_few = |readers: &&Vec<usize>| readers.len() <= MOST_SHARING;
        (self.readers.values().filter(is_few).count() >= 4).then_some(())?;
        let private = self.pivots(&vec![false; self.variables.len()], true)?.0;
        let mut of_atoms = vec![None; self.variables.len()];
        for pivot in &private {
            self.readers[pivot]
                .iter()
                .for_each(|&atom| of_atoms[atom] = Some(*pivot));
        }
        let mut groups = IndexMap::<usize, Vec<(usize, usize)>>::new();
        for (&variable, readers) in &self.readers {
            if let Some(pivot) = of_atoms[readers[0]].filter(|&pivot| pivot != variable)
                && readers.iter().all(|&atom| of_atoms[atom] == Some(pivot))
                && !self.model.variables()[variable].source.is_discrete()
            {
                groups.entry(pivot).or_default().push((variable, pivot));
            }
        }
        let inner = groups
            .into_values()
            .flat_map(|own| own.into_iter().take(MOST_INNER));
        Some(Pivots {
            lead: Leading::None,
            private,
            inner: inner.collect(),
        })
    }

    /// With `has_inner`, a variable goes first if it is the most private one of some comparison, the more so the more read it.
    fn pivots(&mut self, is_led: &[bool], has_inner: bool) -> Option<(Vec<usize>, bool)> {
        let is_free =
            |readers: &[usize], is_taken: &[bool]| readers.iter().all(|&atom| !is_taken[atom]);
        let mut candidates = Vec::new();
        for atom in (0..is_led.len()).filter(|&atom| !is_led[atom]) {
            let own = self.variables[atom]
                .iter()
                .copied()
                .enumerate()
                .filter(|(_, variable)| {
                    let readers = &self.readers[variable];
                    readers[0] == atom && readers.len() <= MOST_SHARING && is_free(readers, is_led)
                });
            let own = Vec::from_iter(own);
            let slopes = if own.len() > 1 {
                self.slopes(atom)
            } else {
                Vec::new()
            };
            for (place, variable) in own {
                candidates.push((
                    self.readers[&variable].len(),
                    slopes.get(place).map_or(0.0, |slope| slope.abs()),
                    variable,
                ));
            }
        }
        candidates.sort_by(|a, b| a.0.cmp(&b.0).then(b.1.total_cmp(&a.1)));
        if has_inner {
            let fewest = |&atom: &usize| {
                self.variables[atom]
                    .iter()
                    .map(|each| self.readers[each].len())
                    .min()
            };
            candidates.sort_by_cached_key(|&(count, _, variable)| {
                let is_needed = self.readers[&variable]
                    .iter()
                    .any(|atom| fewest(atom) == Some(count));
                std::cmp::Reverse(if is_needed { count } else { 0 })
            });
        }
        let (mut is_taken, mut pivots, mut are_own) = (is_led.to_vec(), Vec::new(), true);
        for (count, _, variable) in candidates {
            let readers = self.readers[&variable].clone();
            if is_free(&readers, &is_taken)
                && readers
                    .iter()
                    .all(|&atom| self.solved(atom, variable).is_some())
            {
                readers.iter().for_each(|&atom| is_taken[atom] = true);
                pivots.push(variable);
                are_own &= count == 1;
            }
        }
        let mut left = self
            .variables
            .iter()
            .zip(&is_taken)
            .filter(|each| !each.1)
            .peekable();
        are_own &= left.peek().is_none();
        left.all(|each| each.0.len() <= MOST_WITHOUT_PIVOT)
            .then_some((pivots, are_own))
    }
}
