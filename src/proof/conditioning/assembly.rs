//! Makes a subject of a model and a choice of pivots, and checks that the choice is one that it may rest on:
//! no comparison reads two pivots, the lead and the weight share none, and an inner variable is read only with its pivot.

use std::sync::Arc;

use foldhash::HashMap;
use indexmap::{IndexMap, IndexSet};

use super::atom::{Atom, Pivoting};
use super::formula::Formula;
use super::hazards::Hazards;
use super::inner::{Inner, MOST_INNER};
use super::model::Model;
use super::private::{Chance, Knots, LogHazard};
use super::program::{Program, Step};
use super::rule::Pivot;
use super::shared::Tree;
use super::side::{Ledger, Side};
use super::source::Source;
use super::subject::{Lead, Subject, Threshold};
use super::table::Table;
use super::weight::{Group, MOST_SHARING, Open, Weight};
use crate::model::graph::Id;
use crate::numeric::Interval;
use crate::numeric::expansion::MAX_AXES;
use crate::proof::Interrupt;
use crate::proof::diagram::{Builder, STEP_WORK, Skeleton};
use crate::proof::rewrites::event::{Event, Part};
use crate::strategy::conditioning::{Leading, Pivots};

/// The most steps for each order of a weight's diagram. Every cell takes a product for each of its nodes.
const MOST_STEPS: usize = 400_000;
/// In tails of the precision.
const TABLE_FLOOR: f64 = 20.0;

struct Assembly<'a> {
    model: Model,
    formula: &'a Formula,
    /// The pivot that each comparison reads.
    pivots: Vec<Option<usize>>,
    ledger: Arc<Ledger>,
    /// The memory that the profiles may take.
    room: usize,
    interrupt: Interrupt<'a>,
    /// By the law and the window, in words. Pivots that are alike share these.
    chances: HashMap<String, Arc<Chance>>,
    hazards: HashMap<(String, bool), Arc<LogHazard>>,
}

impl Subject {
    /// A pivot of the lead must have a table. `None` if the choice will not do, or if interrupted.
    pub fn new(
        model: Model,
        formula: &Formula,
        choice: &Pivots,
        (room, interrupt): (usize, Interrupt),
    ) -> Option<Self> {
        let shared = if let Leading::Shared(variable) = choice.lead {
            Some(variable)
        } else {
            None
        };
        let all_pivots =
            IndexSet::<usize>::from_iter(shared.into_iter().chain(choice.private.iter().copied()));
        let of_value = |&value| {
            let mut read = model
                .form
                .variables_of(&[value])
                .into_iter()
                .filter(|each| all_pivots.contains(each));
            Some(read.next()).filter(|_| read.next().is_none())
        };
        let pivots: Vec<_> = model.values().iter().map(of_value).collect::<Option<_>>()?;
        let owners = IndexMap::<usize, usize>::from_iter(choice.inner.iter().copied());
        let is_with_pivot = |(value, pivot): (&_, &Option<usize>)| {
            let read = model.form.variables_of(&[*value]);
            read.iter()
                .filter_map(|each| owners.get(each))
                .all(|&owner| Some(owner) == *pivot)
        };
        let is_apart = |variable: &usize| {
            !all_pivots.contains(variable) && !model.variables[*variable].source.is_discrete()
        };
        (owners.is_empty()
            || (matches!(choice.lead, Leading::None)
                && owners.keys().all(is_apart)
                && model.values().iter().zip(&pivots).all(is_with_pivot)))
        .then_some(())?;
        let mut inputs = model.live();
        inputs.retain(|variable| !all_pivots.contains(variable) && !owners.contains_key(variable));
        let axes =
            Some(inputs.len()).filter(|&axes| axes + owners.len().min(MOST_INNER) <= MAX_AXES)?;
        inputs.extend(all_pivots.iter().chain(owners.keys()));

        let (chances, hazards) = (HashMap::default(), HashMap::default());
        let mut assembly = Assembly {
            model,
            formula,
            pivots,
            ledger: Arc::default(),
            room,
            interrupt,
            chances,
            hazards,
        };
        let (mut program, atoms) = assembly.compile(&inputs, shared.map(|pivot| (pivot, axes)))?;
        let inner = assembly.inner(&mut program, &owners, [axes, inputs.len() - owners.len()])?;
        let inner_axes = inner
            .values()
            .map(|own| own.variables.len())
            .max()
            .unwrap_or(0);
        let by_part = formula
            .parts
            .iter()
            .copied()
            .zip(formula.comparisons_by_part());
        let is_led = |(_, own): &(Part, Vec<usize>)| match choice.lead {
            Leading::Shared(_) => own.iter().any(|&atom| assembly.pivots[atom] == shared),
            Leading::Hazards => true,
            Leading::None => false,
        };
        let (led, others): (Vec<_>, Vec<_>) = by_part.partition(is_led);
        let tree = || Tree::new(formula, led.iter().map(|part| part.0));
        let lead = match choice.lead {
            Leading::Shared(pivot) => Some(assembly.shared(tree()?, pivot, &atoms)?),
            Leading::Hazards => Some(assembly.hazards(tree()?, &atoms)?),
            Leading::None => None,
        };
        let weight = if others.is_empty() {
            None
        } else {
            Some(assembly.weight(&others, inner)?)
        };

        let Assembly {
            mut model, ledger, ..
        } = assembly;
        ledger.charge(
            model.bytes() + 32 * program.size(),
            300 * program.size() + model.take_work() as usize,
        );
        let source = |variable: &usize| &model.variables[*variable].source;
        Some(Self {
            reads_pivot: program.readers(if shared.is_some() { axes } else { usize::MAX }),
            program,
            atoms,
            lead,
            weight,
            windows: inputs[..axes]
                .iter()
                .map(|each| Side::whole(source(each), &ledger))
                .collect(),
            pivot_windows: inputs[axes..]
                .iter()
                .map(|each| source(each).window())
                .collect(),
            inner_axes,
            order: None,
            escape: model.escape,
            ledger,
        })
    }
}

impl Assembly<'_> {
    /// `shared` is the lead's pivot, with its place among the inputs.
    fn compile(
        &mut self,
        inputs: &[usize],
        shared: Option<(usize, usize)>,
    ) -> Option<(Program, Vec<Atom>)> {
        let (values, mut roots, mut solutions) =
            (self.model.values().to_vec(), Vec::new(), Vec::new());
        for (&value, pivot) in values.iter().zip(&self.pivots) {
            (!(self.interrupt)()).then_some(())?;
            let form = &mut self.model.form;
            let threshold = pivot.and_then(|pivot| form.threshold(value, form.variable(pivot)));
            roots.extend(threshold.iter().map(|found| found.at).chain([value]));
            roots.extend(threshold.iter().flat_map(|found| &found.guards));
            solutions.push(threshold);
        }
        let program = Program::compile(&self.model.form, &roots, inputs)?;
        let reads_pivot = program.readers(shared.map_or(usize::MAX, |shared| shared.1));
        let (mut steps, mut atoms) = (program.outputs.iter().copied(), Vec::new());
        for (place, threshold) in solutions.into_iter().enumerate() {
            (!(self.interrupt)()).then_some(())?;
            let at = threshold.as_ref().and_then(|_| steps.next());
            let (value, form) = (steps.next()?, &self.model.form);
            let pivot = match (
                threshold,
                shared.filter(|shared| Some(shared.0) == self.pivots[place]),
            ) {
                (Some(found), _) => Pivoting::Solved {
                    at: at?,
                    defined: Vec::from_iter((!form.is_defined(values[place])).then_some(value)),
                    guards: steps.by_ref().take(found.guards.len()).collect(),
                    holds_below: found.holds_below,
                },
                (None, Some((_, input))) => {
                    let median =
                        |&variable: &usize| self.model.variables[variable].source.middle(0.5).mid();
                    let slope = program
                        .estimate(&Vec::from_iter(inputs.iter().map(median)), value)
                        .1[input];
                    let mut moving = program.needed([value]);
                    moving.retain(|&step| reads_pivot[step]);
                    Pivoting::Implicit {
                        moving,
                        holds_below: slope < 0.0,
                    }
                }
                (None, None) => Pivoting::None,
            };
            atoms.push(Atom {
                value,
                strict: self.formula.compared(place).1,
                pivot,
            });
        }
        Some((program, atoms))
    }

    /// By pivot, from each inner variable's pivot. Their inputs come after the axes, from `first` on.
    fn inner(
        &self,
        program: &mut Program,
        owners: &IndexMap<usize, usize>,
        [axes, first]: [usize; 2],
    ) -> Option<HashMap<usize, Inner>> {
        let mut groups = HashMap::<usize, Inner>::default();
        for (input, (&variable, &pivot)) in (first..).zip(owners) {
            let own = &mut groups.entry(pivot).or_default().variables;
            let window = Side::whole(&self.model.variables[variable].source, &self.ledger);
            (own.len() < MOST_INNER && window.mass.lo > 0.0 && window.is_divisible())
                .then_some(())?;
            program.inner_axes.insert(input, axes + own.len());
            own.push((input, window));
        }
        let mut of_steps: Vec<Option<usize>> = Vec::new();
        for (index, step) in program.steps.iter().enumerate() {
            let mut read = step.operands().filter_map(|each| of_steps[each]);
            let owner = match *step {
                Step::Input(input) => input.checked_sub(first).map(|place| owners[place]),
                _ => read.next(),
            };
            read.all(|other| Some(other) == owner).then_some(())?;
            drop(read);
            if let Some(pivot) = owner {
                groups.get_mut(&pivot)?.readers.push(index);
            }
            of_steps.push(owner);
        }
        Some(groups)
    }

    fn lead(&self, table: Arc<Table>, holds_below: bool, threshold: Threshold) -> Lead {
        let pivots = [Arc::clone(&table), Arc::new(table.mirrored())]
            .map(|each| Pivot::new(each, &self.ledger));
        Lead {
            pivots,
            holds_below,
            threshold,
        }
    }

    /// Each literal must read the pivot, and hold on the same side of it.
    fn shared(&self, tree: Tree, pivot: usize, atoms: &[Atom]) -> Option<Lead> {
        let Source::Table(table) = &self.model.variables[pivot].source else {
            return None;
        };
        let side = |(atom, is_negated): (usize, bool)| {
            Some(
                atoms[atom]
                    .holds_below()
                    .filter(|_| self.pivots[atom] == Some(pivot))?
                    != is_negated,
            )
        };
        let sides: Vec<bool> = tree
            .literals()
            .into_iter()
            .map(side)
            .collect::<Option<_>>()?;
        let holds_below = Some(*sides.first()?).filter(|first| !sides.contains(&!first))?;
        let tree = if holds_below { tree } else { tree.negated() };
        Some(self.lead(
            Arc::clone(table),
            holds_below,
            Threshold::Shared(Arc::new(tree)),
        ))
    }

    /// With its knots, which are made only if they are asked for.
    fn law_of(&self, pivot: usize) -> (String, impl Fn(bool) -> Option<Knots> + use<'_>) {
        let source = &self.model.variables[pivot].source;
        let name = match source {
            Source::Law(law, window) => law.in_words().map(|words| format!("{words} {window:?}")),
            Source::Table(table) => Some(format!("{:p}", Arc::as_ptr(table))),
            Source::Counted(_) => None,
        };
        let knots = move |is_given_window: bool| {
            (self.ledger.bytes() < self.room && !(self.interrupt)()).then_some(())?;
            Knots::new(source, self.model.precision.bins, is_given_window)
                .inspect(|knots| self.ledger.charge(0, knots.work()))
        };
        (name.unwrap_or_else(|| pivot.to_string()), knots)
    }

    /// Each literal must have a pivot to itself.
    fn hazards(&mut self, tree: Tree, atoms: &[Atom]) -> Option<Lead> {
        let Tree::Junction(false, literals) = tree else {
            return None;
        };
        let (mut parts, mut seen) = (Vec::new(), IndexSet::new());
        for literal in literals {
            let Tree::Literal(atom, is_negated) = literal else {
                return None;
            };
            let pivot = self.pivots[atom].filter(|&pivot| seen.insert(pivot))?;
            let (is_below, (name, knots)) =
                (atoms[atom].holds_below()? != is_negated, self.law_of(pivot));
            let key = (name, is_below);
            let made = match self.hazards.get(&key) {
                Some(known) => Arc::clone(known),
                None => {
                    let source = &self.model.variables[pivot].source;
                    // A table ends abruptly, which bends the logarithm of its tails.
                    let floor = self.model.precision.tail
                        * if let Source::Table(_) = source {
                            TABLE_FLOOR
                        } else {
                            1.0
                        };
                    let mut hazard = knots(false)?.log_hazard(is_below, floor)?;
                    hazard.slack += source.outside();
                    self.ledger.charge(hazard.profile.bytes(), 0);
                    Arc::new(hazard)
                }
            };
            drop(knots);
            parts.push((
                atom,
                is_negated,
                Arc::clone(self.hazards.entry(key).or_insert(made)),
            ));
        }
        let (hazards, table) = Hazards::new(parts, self.model.precision)?;
        self.ledger.charge(0, 400 * table.len());
        Some(self.lead(Arc::new(table), false, Threshold::Hazards(hazards)))
    }

    fn chance(&mut self, pivot: usize) -> Option<Arc<Chance>> {
        let (name, knots) = self.law_of(pivot);
        if let Some(known) = self.chances.get(&name) {
            return Some(Arc::clone(known));
        }
        let chance = Arc::new(knots(true)?.chance()?);
        drop(knots);
        self.ledger.charge(2 * chance.below.bytes(), 0);
        Some(Arc::clone(self.chances.entry(name).or_insert(chance)))
    }

    /// Of the `and` of some parts, each with its comparisons.
    fn weight(
        &mut self,
        parts: &[(Part, Vec<usize>)],
        mut inner: HashMap<usize, Inner>,
    ) -> Option<Weight> {
        let formula = self.formula;
        let mut by_pivot = IndexMap::<Result<usize, usize>, Vec<usize>>::new();
        for atom in
            IndexSet::<usize>::from_iter(parts.iter().flat_map(|part| part.1.iter().copied()))
        {
            by_pivot
                .entry(self.pivots[atom].ok_or(atom))
                .or_default()
                .push(atom);
        }
        let ids = by_pivot
            .values()
            .map(|atoms| Vec::from_iter(atoms.iter().map(|&atom| formula.comparisons[atom])));
        let members: Vec<Vec<Id>> = ids.chain(formula.discrete.iter().cloned()).collect();
        let numbers = HashMap::from_iter(
            (members.iter().enumerate())
                .flat_map(|(group, own)| own.iter().map(move |&id| (id, group))),
        );
        let mut graph = formula.graph.clone();
        let root = Event::all_of(&mut graph, &Vec::from_iter(parts.iter().map(|part| part.0)));
        let skeleton = Skeleton::new(graph, root, members.len(), |id| numbers[&id]);

        let (mut patterns, mut groups) = (Vec::new(), Vec::new());
        for (group, (pivot, atoms)) in by_pivot.into_iter().enumerate() {
            (atoms.len() <= MOST_SHARING).then_some(())?;
            let outcomes = skeleton.outcomes(group, 1 << atoms.len(), |state, graph, id| {
                let bit = members[group].iter().position(|&each| each == id)?;
                Some(graph.truth(state >> bit & 1 == 1))
            })?;
            let chance = match pivot {
                Ok(pivot) => Some(self.chance(pivot)?),
                Err(_) => None,
            };
            patterns.push(outcomes.patterns);
            groups.push(Group::Open(Open {
                atoms,
                of_state: outcomes.of_state,
                chance,
                inner: pivot
                    .ok()
                    .and_then(|pivot| inner.remove(&pivot))
                    .unwrap_or_default(),
            }));
        }
        for group in groups.len()..members.len() {
            let (own, chances): (_, Vec<Interval>) =
                skeleton.discrete_outcomes(group, &formula.laws)?;
            patterns.push(own);
            groups.push(Group::Known(chances));
        }
        let mut steps = 0;
        let diagram = Builder::new(skeleton, patterns).advance(
            MOST_STEPS.min(self.room / 1000),
            &mut steps,
            self.interrupt,
        );
        self.ledger.charge(
            diagram.as_ref().map_or(0, |own| own.bytes()),
            STEP_WORK as usize * steps + 300 * formula.graph.len(),
        );
        Some(Weight {
            diagram: diagram?,
            groups,
        })
    }
}
