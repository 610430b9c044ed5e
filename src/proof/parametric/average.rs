//! Means over the variables, as Taylor models in the parameters.
//!
//! The variables' windows are cut into cells. On each, a function has a Taylor model in the parameters and the variables
//! together. The variables are independent, so each monomial's mean is a product of moments, and what is left is a model
//! in the parameters with the same error. The cells' models are added, each times its mass.

use super::window;
use crate::distribution::Law;
use crate::model::graph::{Graph, Id, Node};
use crate::numeric::taylor::{Basis, Taylor};
use crate::numeric::{Constant, Interval, Mag};
use crate::proof::Interrupt;
use crate::proof::rewrites::envelope::is_wide;
use crate::proof::rewrites::event::Event;
use crate::proof::rules::Marginals;
use crate::strategy::parametric as steering;
use crate::tape::{ModelEvaluator, Tape};

/// Numbers in which the wide parameters have become the first variables, and the others constants.
pub struct Windowed {
    pub graph: Graph,
    pub roots: Vec<Id>,
    /// The parameter behind each of the first variables.
    pub axes: Vec<usize>,
    /// By variable. The law of a parameter means nothing.
    pub sides: Vec<Interval>,
    pub laws: Vec<Law>,
    /// The mass outside the windows.
    pub outside: Mag,
}

/// Integrals over the windows of the variables that the functions read.
pub struct Integrals {
    pub models: Vec<Taylor>,
    /// The variable of [`Windowed`] that each axis of the models runs along.
    pub axes: Vec<usize>,
    pub mass: Interval,
}

struct Cell {
    sides: Vec<Interval>,
    integrals: Vec<Taylor>,
    /// The variable to cut, if any can be.
    cut: Option<usize>,
}

/// What one integration is asked for.
pub struct Integrand<'a> {
    pub graph: &'a mut Graph,
    pub functions: &'a [Id],
    /// Encloses each function, even where it has no model.
    pub range: Interval,
    /// From the integrals so far, the error that each may have.
    pub allowed: &'a dyn Fn(&[Taylor]) -> Vec<f64>,
    pub most_work: u64,
}

impl Windowed {
    /// Each unbounded end of a window leaves out about `tail`.
    pub fn new(
        (source, roots): (&Graph, &[Id]),
        parameters: &[Constant],
        laws: &[Law],
        tail: f64,
    ) -> Self {
        let nodes = source.reachable(roots);
        let axis = |&id: &Id| match source[id] {
            Node::Parameter(axis) if is_wide(&parameters[axis]) => Some(axis),
            _ => None,
        };
        let axes = Vec::from_iter(nodes.iter().filter_map(axis));
        let mut sides = Vec::from_iter(axes.iter().map(|&axis| parameters[axis].enclosure()));
        let (mut own_laws, mut outside) = (vec![Law::uniform(); axes.len()], Mag::ZERO);
        let mut graph = Graph::default();
        let copies = Event::copy(source, roots, &mut graph, |graph, id, _| {
            if let Node::Parameter(axis) = source[id] {
                let place = axes.iter().position(|&each| each == axis);
                return Some(match place {
                    Some(place) => graph.variable(place),
                    None => graph.constant(parameters[axis].clone()),
                });
            }
            let law = &laws[source[id].variable()?];
            let (side, own) = window(law, tail);
            outside += own;
            sides.push(side);
            own_laws.push(law.clone());
            Some(match &source[id] {
                Node::Pick(_, table) => graph.pick(sides.len() - 1, table.clone()),
                _ => graph.variable(sides.len() - 1),
            })
        });
        Self {
            roots: roots.iter().map(|&root| copies.of(root)).collect(),
            graph,
            axes,
            sides,
            laws: own_laws,
            outside,
        }
    }

    /// Of different functions of its variables. `None` if one is a constant, or if they read too many.
    pub fn integrate(
        &self,
        integrand: Integrand,
        work: &mut u64,
        interrupt: Interrupt,
    ) -> Option<Integrals> {
        let Integrand {
            graph,
            functions,
            range,
            allowed,
            most_work,
        } = integrand;
        let compared = Vec::from_iter(
            functions
                .iter()
                .map(|&function| graph.positive(function, true)),
        );
        let tape = Tape::compile_parts(graph, &compared);
        (tape.comparisons.len() == functions.len() && compared.is_sorted()).then_some(())?;
        let axes = tape
            .variables
            .partition_point(|&index| index < self.axes.len());
        let mut integrator = Integrator {
            order: steering::order(tape.variables.len())?,
            windowed: self,
            tape: &tape,
            axes,
            range,
            evaluator: ModelEvaluator::default(),
            marginals: Marginals::default(),
        };
        let each =
            (tape.size() * (200 + Basis::size(2 * tape.variables.len(), integrator.order))) as u64;
        let (mut cells, mut spent) = (vec![integrator.cell(self.sides.clone())], each);
        let mut pace = steering::Pace::new(tape.variables.len() - axes);
        let models = loop {
            let total = |place: usize| {
                (cells[1..].iter()).fold(cells[0].integrals[place].clone(), |sum, cell| {
                    sum.plus(&cell.integrals[place])
                })
            };
            let models = Vec::from_iter((0..functions.len()).map(total));
            let allowed = allowed(&models);
            let excess = |models: &[Taylor]| {
                steering::excess(models.iter().map(|model| model.error().get()), &allowed)
            };
            let errors = Vec::from_iter(
                cells
                    .iter()
                    .map(|cell| cell.cut.map(|_| excess(&cell.integrals))),
            );
            let chosen = pace.cells_to_cut(
                excess(&models),
                &errors,
                (most_work.saturating_sub(spent) / (2 * each)) as usize,
            );
            if chosen.is_empty() || interrupt() {
                break models;
            }
            spent += 2 * each * chosen.len() as u64;
            for place in chosen {
                let [first, second] = integrator.halves(&cells[place]);
                cells[place] = first;
                cells.push(second);
            }
        };
        *work += spent;
        let masses = tape.variables[axes..]
            .iter()
            .map(|&index| self.laws[index].mass(self.sides[index]));
        Some(Integrals {
            models,
            axes: tape.variables[..axes].to_vec(),
            mass: masses.fold(Interval::ONE, Interval::tight_mul),
        })
    }
}

struct Integrator<'a> {
    windowed: &'a Windowed,
    tape: &'a Tape,
    /// How many of the tape's variables are parameters.
    axes: usize,
    order: usize,
    range: Interval,
    evaluator: ModelEvaluator,
    marginals: Marginals,
}

impl Integrator<'_> {
    fn cell(&mut self, sides: Vec<Interval>) -> Cell {
        let (laws, variables) = (&self.windowed.laws, &self.tape.variables[self.axes..]);
        self.evaluator.run(self.tape, &sides, self.order);
        let masses = variables
            .iter()
            .map(|&index| self.marginals.mass(laws, index, sides[index]));
        let mass = masses.fold(Interval::ONE, Interval::tight_mul);
        let model = |comparison| {
            self.evaluator
                .model(comparison)
                .filter(|model| model.error().get() < self.range.width())
        };
        let integral = |model: Option<&Taylor>| {
            let basis = Basis::get(self.axes, self.order);
            let Some(model) = model else {
                return Taylor::constant(basis, self.range * mass);
            };
            let mean = (variables.iter().rev()).fold(model.clone(), |model, &index| {
                model.mean_over_last(&self.marginals.moments(laws, index, sides[index]))
            });
            mean.scaled(mass)
        };
        let models = Vec::from_iter(self.tape.comparisons.iter().map(model));
        let choices = (variables.iter().zip(self.axes..))
            .map(|(&index, axis)| (axis, &laws[index], sides[index]));
        let cut = steering::axis_to_cut(models[models.len() - 1], choices);
        Cell {
            integrals: models.into_iter().map(integral).collect(),
            cut: cut.map(|axis| self.tape.variables[axis]),
            sides,
        }
    }

    fn halves(&mut self, cell: &Cell) -> [Cell; 2] {
        let index = cell.cut.expect("it was chosen to be cut");
        let side = cell.sides[index];
        let at = steering::cut_point(&self.windowed.laws[index], side).clamp(side.lo, side.hi);
        [Interval::new(side.lo, at), Interval::new(at, side.hi)].map(|half| {
            let mut sides = cell.sides.clone();
            sides[index] = half;
            self.cell(sides)
        })
    }
}
