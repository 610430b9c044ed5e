//! A compared value in normal form, with the law of each of its variables.
//!
//! Rewrites replace variables by fewer. Each keeps the chance that the value is positive, except
//! where some variable leaves its window, and `escape` bounds the chance of that.

use std::sync::Arc;

use super::source::Source;
use super::table::{Link, Placed};
use crate::certify::form::{Form, Ref, Term};
use crate::certify::{Enclosure, Interrupt};
use crate::distribution::Law;
use crate::model::graph::{Graph, Id};
use crate::numeric::{Interval, Mag, Unary};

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

#[derive(Clone)]
pub struct Model {
    pub form: Form,
    pub value: Ref,
    pub variables: Vec<Variable>,
    pub precision: Precision,
    pub escape: Mag,
    pub work: u64,
}

/// A monotone function of one variable.
pub struct Chain {
    pub variable: usize,
    pub links: Vec<Link>,
}

/// A value that is compared with zero, and the laws of the problem's variables.
pub struct Comparison {
    pub graph: Graph,
    pub value: Id,
    /// `None` if the value stands for a formula, which it does only where it is defined and not zero.
    pub strict: Option<bool>,
    pub laws: Arc<Vec<Law>>,
}

impl Comparison {
    /// Its model, with normals merged and with `tables` the other modules too.
    pub(super) fn merged(
        &self,
        precision: Precision,
        tables: bool,
        interrupt: Interrupt,
    ) -> Option<Model> {
        let mut model = Model::read(self, precision, interrupt)?;
        model.merge_modules(tables, interrupt)?;
        Some(model)
    }

    /// About the most that a model takes while it is made.
    pub(super) fn most_bytes(&self, precision: Precision) -> usize {
        precision.bins * (400 + 64 * self.laws.len().min(self.graph.len()))
            + 4000 * self.graph.len()
    }
}

impl Model {
    pub fn read(
        comparison: &Comparison,
        precision: Precision,
        interrupt: Interrupt,
    ) -> Option<Self> {
        let Comparison {
            graph, value, laws, ..
        } = comparison;
        let (mut form, mut variables, mut escape) = (Form::default(), Vec::new(), Mag::ZERO);
        let variable = |form: &mut Form, origin: usize| {
            let (source, outside) = windowed(&laws[origin], precision)?;
            let node = form.new_variable(source.window(), laws[origin].median());
            escape += outside;
            variables.push(Variable { source, origin });
            Some(node)
        };
        let value = form.read(graph, *value, variable, interrupt)?;
        (comparison.strict.is_some() || form.is_defined(value)).then_some(())?;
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
    pub fn decided(&self) -> Option<Enclosure> {
        Some(Enclosure::certain(self.form.sign(self.value)? > 0).widened(self.escape))
    }

    /// The variables that the value reads.
    pub fn live(&self) -> Vec<usize> {
        self.form.variables_of(&[self.value])
    }

    pub fn substitute(&mut self, replacements: &[(Ref, Ref)]) {
        self.value = self.form.substituted(self.value, replacements);
    }

    /// A new standard normal variable.
    pub fn new_normal(&mut self, origin: usize) -> Option<Ref> {
        let (source, outside) = windowed(&Law::normal(), self.precision)?;
        self.escape += outside;
        Some(self.new_variable(source, origin))
    }

    /// A new variable with a table's law, and the node that places it.
    pub fn new_module(&mut self, placed: Placed, origin: usize) -> Ref {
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
    pub fn chain(&self, mut node: Ref) -> Option<Chain> {
        let (form, mut links) = (&self.form, Vec::new());
        loop {
            let link;
            (link, node) = match &form[node] {
                &Term::Variable(variable) => {
                    links.reverse();
                    return Some(Chain { variable, links });
                }
                Term::Sum(offset, terms) if terms.len() == 1 => {
                    let (offset, scale) = (offset.enclosure(), terms[0].1.enclosure());
                    (!scale.contains(0.0))
                        .then_some((Link::Affine { offset, scale }, terms[0].0))?
                }
                Term::Product(factors) if factors.len() == 1 && form.is_positive(factors[0].0) => {
                    let exponent = factors[0].1.enclosure();
                    (!exponent.contains(0.0)).then_some((Link::Power(exponent), factors[0].0))?
                }
                &Term::Apply(Unary::Exp, a) => (Link::Exp, a),
                &Term::Apply(Unary::Log, a) if form.is_positive(a) => (Link::Log, a),
                _ => return None,
            };
            links.push(link);
        }
    }

    fn neck(&self, variable: usize) -> (Ref, Vec<Ref>) {
        let mut users = self.form.users(self.value);
        let neck = self.form.neck(self.form.variable(variable), &users);
        (neck, users.swap_remove(neck.index()))
    }

    /// Whether the value sees the variable only through a positive factor.
    pub fn is_positive_factor(&self, variable: usize) -> bool {
        let (neck, users) = self.neck(variable);
        let is_product = |user: &Ref| matches!(self.form[*user], Term::Product(_));
        self.form.is_positive(neck) && !users.is_empty() && users.iter().all(is_product)
    }

    /// Puts a table in place of the function through which the value sees a variable, or of that
    /// function's logarithm. Returns the table's variable.
    pub fn tabulate_pivot(
        &mut self,
        variable: usize,
        is_logarithm: bool,
        bins: f64,
    ) -> Option<usize> {
        let neck = self.neck(variable).0;
        let (old, node) = match (self.chain(neck).is_some(), is_logarithm) {
            (true, true) => (
                neck,
                self.form
                    .is_positive(neck)
                    .then(|| self.form.apply(Unary::Log, neck))?,
            ),
            (true, false) => (neck, neck),
            (false, true) => return None,
            (false, false) => (self.form.variable(variable), self.form.variable(variable)),
        };
        let (links, own) = (self.chain(node)?.links, &self.variables[variable]);
        let is_affine = links.iter().all(|link| matches!(link, Link::Affine { .. }));
        if is_affine && matches!(own.source, Source::Table(_)) {
            return Some(variable);
        }
        let placed = Placed::tabulate(&own.source, &links, |width| width / (bins.round() - 1e-6))?;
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
            Source::Law(..) => 0,
        };
        self.form.bytes() + self.variables.iter().map(table).sum::<usize>()
    }
}

/// A continuous law in its window, and the mass outside that.
fn windowed(law: &Law, precision: Precision) -> Option<(Source, Mag)> {
    let window = law.window(precision.tail);
    (!law.is_discrete() && window.is_bounded() && window.lo < window.hi).then_some(())?;
    let outside = law.tails(window.lo).below + law.tails(window.hi).above;
    Some((Source::Law(law.clone(), window), outside.mag()))
}
