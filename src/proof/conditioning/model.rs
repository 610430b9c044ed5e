//! Compared values in normal form, with the law of each of their variables.
//!
//! Rewrites replace variables by fewer. Each keeps the joint law of the values' signs, except
//! where some variable leaves its window, and `escape` bounds the chance of that.

use std::sync::Arc;

use super::counted::Counted;
use super::formula::Formula;
use super::source::Source;
use super::table::{Map, Placed};
use crate::distribution::Law;
use crate::model::graph::{Graph, Id, Node};
use crate::numeric::{Interval, Mag, Unary};
use crate::proof::form::{Form, Ref, Term};
use crate::proof::{Enclosure, Interrupt};

/// How finely laws are represented.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Precision {
    /// About the mass that each end of a window leaves out.
    pub tail: f64,
    /// About the length of a table.
    pub bins: usize,
}

#[derive(Clone)]
pub struct Variable {
    pub source: Source,
    /// The least of the problem's variables that it stands for.
    pub origin: usize,
}

/// `strategy` may read one, and change it only by the rewrites, which each check that they apply.
#[derive(Clone)]
pub struct Model {
    pub(super) form: Form,
    /// The compared value, or a tuple of them.
    pub(super) value: Ref,
    pub(super) variables: Vec<Variable>,
    pub(super) precision: Precision,
    pub(super) escape: Mag,
    pub(super) work: u64,
}

/// A monotone function of one variable.
pub struct Monotone {
    pub variable: usize,
    pub maps: Vec<Map>,
}

impl Model {
    pub(in crate::proof) fn read(
        formula: &Formula,
        precision: Precision,
        interrupt: Interrupt,
    ) -> Option<Self> {
        let values =
            Vec::from_iter((0..formula.comparisons.len()).map(|place| formula.compared(place).0));
        (!values.is_empty()).then_some(())?;
        let mut model = Self::of_values(
            (&formula.graph, &values),
            &formula.laws,
            precision,
            interrupt,
        )?;
        let values = model.values().to_vec().into_iter();
        let ratios = values.map(|value| model.form.as_ratio(value)).collect();
        model.value = model.form.tuple(ratios);
        Some(model)
    }

    /// Of the values themselves, and not only of their signs. Merging modules keeps their law too.
    pub(in crate::proof) fn of_values(
        (graph, values): (&Graph, &[Id]),
        laws: &[Law],
        precision: Precision,
        interrupt: Interrupt,
    ) -> Option<Self> {
        let (mut form, mut variables, mut escape) =
            (Form::default(), Vec::<Variable>::new(), Mag::ZERO);
        let variable = |form: &mut Form, node: &Node| {
            let origin = node.variable()?;
            let law = &laws[origin];
            let (source, outside) = match node {
                // Through a second table it would pass for another variable.
                Node::Pick(..) if variables.iter().any(|each| each.origin == origin) => {
                    return None;
                }
                Node::Pick(_, values) => Counted::new(law, values, precision.tail)
                    .map(|(own, outside)| (Source::Counted(Arc::new(own)), outside))?,
                _ => windowed(law, precision)?,
            };
            let node = form.new_variable(source.window(), source.middle(0.5).lo);
            escape += outside;
            variables.push(Variable { source, origin });
            Some(node)
        };
        let values = form.read(graph, values, variable, interrupt)?;
        let value = form.tuple(values);
        Some(Self {
            form,
            value,
            variables,
            precision,
            escape,
            work: 0,
        })
    }

    /// Its enclosure, if the value has one sign all over the windows.
    pub(super) fn decided(&self) -> Option<Enclosure> {
        Some(Enclosure::certain(self.form.sign(self.value)? > 0).widened(self.escape))
    }

    pub fn form(&self) -> &Form {
        &self.form
    }

    pub fn value(&self) -> Ref {
        self.value
    }

    /// One for each of the formula's comparisons.
    pub fn values(&self) -> &[Ref] {
        match &self.form[self.value] {
            Term::Tuple(values) => values,
            _ => std::slice::from_ref(&self.value),
        }
    }

    pub fn variables(&self) -> &[Variable] {
        &self.variables
    }

    pub fn escape(&self) -> Mag {
        self.escape
    }

    pub fn precision(&self) -> Precision {
        self.precision
    }

    /// The variables that the value reads.
    pub fn live(&self) -> Vec<usize> {
        self.form.variables_of(&[self.value])
    }

    pub(super) fn substitute(&mut self, replacements: &[(Ref, Ref)]) {
        self.value = self.form.substituted(self.value, replacements);
    }

    /// A new standard normal variable.
    pub(super) fn new_normal(&mut self, origin: usize) -> Option<Ref> {
        let (source, outside) = windowed(&Law::normal(), self.precision)?;
        self.escape += outside;
        Some(self.new_variable(source, origin))
    }

    /// A new variable with a table's law, and the node that places it.
    pub(super) fn new_module(&mut self, placed: Placed, origin: usize) -> Ref {
        self.work += 400 * placed.table.len() as u64;
        let node = self.new_variable(Source::Table(Arc::new(placed.table)), origin);
        let step = Interval::point(placed.step);
        self.form.sum(placed.origin.into(), [(node, step.into())])
    }

    fn new_variable(&mut self, source: Source, origin: usize) -> Ref {
        let node = (self.form).new_variable(source.window(), source.middle(0.5).mid());
        self.variables.push(Variable { source, origin });
        node
    }

    /// The node as a monotone function of one variable, if it is one all over the window.
    pub(super) fn monotone(&self, mut node: Ref) -> Option<Monotone> {
        let (form, mut maps) = (&self.form, Vec::new());
        loop {
            let map;
            (map, node) = match &form[node] {
                &Term::Variable(variable) if !self.variables[variable].source.is_discrete() => {
                    maps.reverse();
                    return Some(Monotone { variable, maps });
                }
                Term::Sum(offset, terms) if terms.len() == 1 => {
                    let (offset, scale) = (offset.enclosure(), terms[0].1.enclosure());
                    (!scale.contains(0.0)).then_some((Map::Affine { offset, scale }, terms[0].0))?
                }
                Term::Product(factors) if factors.len() == 1 && form.is_positive(factors[0].0) => {
                    let exponent = factors[0].1.enclosure();
                    (!exponent.contains(0.0)).then_some((Map::Power(exponent), factors[0].0))?
                }
                &Term::Apply(Unary::Exp, a) => (Map::Exp, a),
                &Term::Apply(Unary::Log, a) if form.is_positive(a) => (Map::Log, a),
                _ => return None,
            };
            maps.push(map);
        }
    }

    fn dominator(&self, variable: usize) -> (Ref, Vec<Ref>) {
        let mut users = self.form.users(self.value);
        let dominator = self.form.dominator(self.form.variable(variable), &users);
        (dominator, users.swap_remove(dominator.index()))
    }

    /// Whether the value sees the variable only through a positive factor.
    pub fn is_positive_factor(&self, variable: usize) -> bool {
        let (dominator, users) = self.dominator(variable);
        let is_product = |user: &Ref| matches!(self.form[*user], Term::Product(_));
        self.form.is_positive(dominator) && !users.is_empty() && users.iter().all(is_product)
    }

    /// Puts a table in place of the function through which the value sees a variable, or of that
    /// function's logarithm. Returns the table's variable.
    pub fn tabulate_pivot(
        &mut self,
        variable: usize,
        is_logarithm: bool,
        bins: f64,
    ) -> Option<usize> {
        let dominator = self.dominator(variable).0;
        let (old, node) = match (self.monotone(dominator).is_some(), is_logarithm) {
            (true, true) => (
                dominator,
                self.form
                    .is_positive(dominator)
                    .then(|| self.form.apply(Unary::Log, dominator))?,
            ),
            (true, false) => (dominator, dominator),
            (false, true) => return None,
            (false, false) => (self.form.variable(variable), self.form.variable(variable)),
        };
        let (maps, own) = (self.monotone(node)?.maps, &self.variables[variable]);
        let is_affine = maps.iter().all(|map| matches!(map, Map::Affine { .. }));
        if is_affine && matches!(own.source, Source::Table(_)) {
            return Some(variable);
        }
        let placed = Placed::tabulate(&own.source, &maps, |width| width / (bins.round() - 1e-6))?;
        let mut module = self.new_module(placed, own.origin);
        if is_logarithm {
            module = self.form.apply(Unary::Exp, module);
        }
        self.substitute(&[(old, module)]);
        Some(self.variables.len() - 1)
    }

    /// The work since the last call.
    pub fn take_work(&mut self) -> u64 {
        std::mem::take(&mut self.work) + 150 * std::mem::take(&mut self.form.visits) as u64
    }

    pub fn bytes(&self) -> usize {
        let table = |variable: &Variable| match &variable.source {
            Source::Table(table) => table.bytes(),
            Source::Counted(own) => own.bytes(),
            Source::Law(..) => 0,
        };
        self.form.bytes() + self.variables.iter().map(table).sum::<usize>()
    }
}

/// A continuous law in its window, and the mass outside that.
pub(super) fn windowed(law: &Law, precision: Precision) -> Option<(Source, Mag)> {
    let window = law.window(precision.tail);
    (!law.is_discrete() && window.is_bounded() && window.lo < window.hi).then_some(())?;
    let source = Source::Law(law.clone(), window);
    let outside = source.outside();
    Some((source, outside))
}
