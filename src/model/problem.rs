//! A problem that has been read and found valid.

use super::graph::{Graph, Id, Node};
use super::{
    Description, Evidence, Limits, Objective, Options, Output, Parameter, ReadError, Sweep,
    Switches, Unread, Variable, nearest_allowed, quoted, read, text,
};
use crate::distribution::Law;
use crate::numeric::Constant;

const FEW_DESIGNS: usize = 1000;

/// A valid problem, ready for [`solve`](crate::solve).
#[derive(Clone, Debug)]
pub struct Problem {
    pub(crate) graph: Graph,
    pub(crate) constraint: Id,
    /// Empty if outputs stand in for the constraint, which is then true.
    pub(crate) requirements: Vec<Requirement>,
    /// The free parameters, and then the ranges. Fixed ones are constants in the graph.
    pub(crate) parameters: Vec<Parameter>,
    /// The user's, and then any that stand for likelihoods.
    pub(crate) variables: Vec<Variable>,
    pub(crate) evidence: Option<Evidence>,
    pub(crate) objective: Option<Objective>,
    pub(crate) outputs: Vec<Output>,
    /// To compare an output with a threshold as the reader would have.
    pub(crate) switches: Switches,
    /// The nodes of `atan2`. They lie within ±π, which intervals do not show.
    pub(crate) angles: Vec<Id>,
    pub(crate) options: Options,
    /// If some parameters are swept. All the rest is then the problem at the first point.
    pub(crate) sweep: Option<Box<Sweep>>,
    pub(super) description: Description,
}

/// A top-level part of the constraint.
#[derive(Clone, Debug)]
pub struct Requirement {
    pub name: Option<String>,
    /// As written.
    pub text: String,
    pub formula: Id,
}

impl Requirement {
    /// What a message calls it.
    pub fn quoted(&self) -> String {
        quoted(self.name.as_ref().unwrap_or(&self.text))
    }
}

impl Problem {
    /// Reads a problem from JSON in UTF-8 or UTF-16, within the default limits.
    pub fn parse(json: impl AsRef<[u8]>) -> Result<Self, ReadError> {
        Self::parse_with(json, &Limits::default())
    }

    /// Reads a problem within other limits.
    pub fn parse_with(json: impl AsRef<[u8]>, limits: &Limits) -> Result<Self, ReadError> {
        let text = text::decode_text(json.as_ref())?;
        Self::read(&text, limits, &|| false).map_err(|unread| match unread {
            Unread::Refused(error) => error,
            Unread::Interrupted => unreachable!("nothing interrupts it"),
        })
    }

    pub(crate) fn read(
        text: &str,
        limits: &Limits,
        interrupt: &dyn Fn() -> bool,
    ) -> Result<Self, Unread> {
        let json = text::json(text).map_err(Unread::Refused)?;
        read::problem(json, limits, interrupt)
    }

    /// Its `name`, if it has one.
    pub fn name(&self) -> Option<&str> {
        self.description.problem.name.as_deref()
    }

    /// Things that are legal but may be mistakes, such as an unused variable.
    pub fn warnings(&self) -> &[String] {
        &self.description.warnings
    }

    /// The seconds that a solve may take.
    pub fn time_limit(&self) -> f64 {
        self.options.time_limit
    }

    /// Of the independent standard variables.
    pub(crate) fn laws(&self) -> Vec<Law> {
        self.variables.iter().map(|each| each.law.clone()).collect()
    }

    /// The parameters that make a design.
    pub(crate) fn free_parameters(&self) -> &[Parameter] {
        &self.parameters[..self.ranges().start]
    }

    /// The places of the ranges among the parameters.
    pub(crate) fn ranges(&self) -> std::ops::Range<usize> {
        self.parameters.partition_point(|each| !each.is_range())..self.parameters.len()
    }

    /// Whether there is a choice, among so few designs that all can be tried.
    pub(crate) fn has_few_designs(&self) -> bool {
        let count = |each: &Parameter| {
            each.allowed
                .as_ref()
                .map_or(if each.is_pinned { 1 } else { usize::MAX }, |own| {
                    own.count()
                })
        };
        (2..=FEW_DESIGNS).contains(
            &self
                .free_parameters()
                .iter()
                .map(count)
                .fold(1, usize::saturating_mul),
        )
    }

    pub(crate) fn has_ranges(&self) -> bool {
        !self.ranges().is_empty()
    }

    /// The numbers that a point stands for, which are what is certified.
    pub(crate) fn constants(&self, point: &[f64]) -> Vec<Constant> {
        let constant = |(parameter, &value): (&Parameter, &f64)| parameter.constant(value);
        self.parameters.iter().zip(point).map(constant).collect()
    }

    /// The design of one point, with the ranges of another.
    pub(crate) fn joined(&self, design: &[f64], scenario: &[f64]) -> Vec<f64> {
        let ranges = self.ranges();
        [&design[..ranges.start], &scenario[ranges]].concat()
    }

    /// A formula of a graph that extends this problem's, with each range as the constant that it is at a point.
    pub(crate) fn formula_in_scenario(&self, graph: &mut Graph, formula: Id, point: &[f64]) -> Id {
        let copies = graph.substituted(&[formula], |graph, id, rebuilt| match graph[id] {
            Node::Parameter(axis) if self.parameters[axis].is_range() => {
                graph.constant(self.parameters[axis].constant(point[axis]))
            }
            _ => rebuilt,
        });
        copies.of(formula)
    }

    /// The same problem, with each range fixed as it is at a point.
    pub(crate) fn in_scenario(&self, point: &[f64]) -> Self {
        let mut problem = self.clone();
        (self.ranges()).for_each(|axis| problem.parameters[axis].pin(point[axis]));
        problem
    }

    pub(crate) fn nearest_allowed(&self, point: &[f64]) -> Vec<f64> {
        nearest_allowed(&self.parameters, point)
    }

    /// By node, estimates of all that the random variables' fields are made of, at a design and at
    /// these values of the standard variables.
    pub(crate) fn fields_at(&self, point: &[f64], standard: &[f64]) -> Vec<f64> {
        let forms = self.variables.iter().map(|each| &each.form);
        let roots: Vec<Id> = forms.flat_map(|form| form.fields()).collect();
        self.graph.estimates(&roots, point, standard)
    }

    /// The problem as understood.
    pub fn describe(&self) -> Description {
        self.describe_unless(&|| false)
            .expect("nothing interrupts it")
    }

    pub(crate) fn describe_unless(&self, interrupt: &dyn Fn() -> bool) -> Option<Description> {
        let mut description = self.description.clone();
        for (variable, summary) in self.variables.iter().zip(description.laws.values_mut()) {
            if variable.is_truncated {
                (!interrupt()).then_some(())?;
                let [mean, std] = variable.moments_by_quadrature(&self.graph);
                (summary.mean, summary.std) = (summary.mean.and(mean), summary.std.and(std));
            }
        }
        Some(description)
    }
}
