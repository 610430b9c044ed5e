//! From JSON to a [`Problem`], finding every fault on the way.
//!
//! Names are declared first. Definitions and fixed parameters are then built on demand, so they
//! may come in any order; random variables get their values together, after all are read.

mod arithmetic;
mod cholesky;
mod conditional;
mod copula;
mod correlation;
mod echo;
mod evaluate;
mod functions;
mod json;
mod laws;
mod numbers;
mod objective;
mod options;
mod parameters;
mod random;
mod requirements;
mod scope;
mod stepped;
mod validity;
mod value;

use std::collections::{HashMap, HashSet};

use indexmap::{IndexMap, IndexSet};
use serde_json::value::RawValue;

use self::conditional::Conditions;
use self::json::{Entry, Faults, Fields};
use self::scope::Scope;
use super::description::{LawSummary, ProblemSchema};
use super::formula::Literal;
use super::graph::{Graph, Id};
use super::{Description, Fault, Limits, Parameter, Problem};

/// Of each kind.
const MOST_WARNINGS: usize = 20;
const KEYS: [&str; 9] = [
    "name",
    "description",
    "parameters",
    "random",
    "correlation",
    "define",
    "objective",
    "constraint",
    "options",
];

struct Reader<'a> {
    limits: &'a Limits,
    faults: Faults,
    graph: Graph,
    pi: Id,
    literals: HashMap<Literal, Id>,
    scope: Scope<'a>,
    /// The free parameters; `None` until they are read, or if one is at fault.
    parameters: Option<Vec<Parameter>>,
    operations: usize,
    /// Work spent on showing that distributions are valid.
    proof_work: usize,
    warnings: IndexSet<String>,
    understood: ProblemSchema,
    laws: IndexMap<String, LawSummary>,
    copula: Vec<(String, String, f64)>,
    /// The random variables, which were proved to have a value whether the graph knows it or not.
    everywhere_defined: HashSet<Id>,
    conditions: Conditions,
}

pub fn problem(json: &RawValue, limits: &Limits) -> Result<Problem, Vec<Fault>> {
    let mut graph = Graph::default();
    let pi = graph.constant(crate::numeric::Interval::PI);
    let mut reader = Reader {
        limits,
        faults: Faults::default(),
        graph,
        pi,
        literals: HashMap::new(),
        scope: Scope::default(),
        parameters: None,
        operations: 0,
        proof_work: 0,
        warnings: IndexSet::new(),
        understood: ProblemSchema::default(),
        laws: IndexMap::new(),
        copula: Vec::new(),
        everywhere_defined: HashSet::new(),
        conditions: Conditions::default(),
    };
    let problem = reader.problem(&Entry {
        pointer: String::new(),
        raw: json.get(),
    });
    problem
        .filter(|_| reader.faults.0.is_empty())
        .ok_or(reader.faults.0)
}

impl<'a> Reader<'a> {
    fn problem(&mut self, whole: &Entry<'a>) -> Option<Problem> {
        let fields =
            self.faults
                .fields(whole, &KEYS, "a problem: an object with a `constraint`")?;
        self.understood.name = fields
            .get("name")
            .and_then(|name| self.faults.string(name, "a string"));
        self.understood.description = self.check_description(&fields);
        let free = self.declare_parameters(fields.get("parameters"));
        let random = self.declare_variables(fields.get("random"));
        self.declare_definitions(fields.get("define"))?;
        let (free, random) = (free?, random?);
        self.parameters = self.free_parameters(&free);
        let variables = self.variables(&random, fields.get("correlation"));
        let requirements = self.requirements(&fields);
        self.build_all_definitions();
        let options = self.options(fields.get("options"), fields.get("objective").is_some());
        let objective = self.objective(&fields, requirements.as_deref(), options.as_ref());
        let requirements: Vec<_> = requirements?
            .into_iter()
            .map(|each| (each.text, each.formula))
            .collect();
        Some(Problem {
            constraint: self.graph.all(requirements.iter().map(|(_, id)| *id)),
            requirements,
            parameters: self.parameters.take()?,
            variables: variables?,
            objective: objective?,
            options: options?,
            graph: std::mem::take(&mut self.graph),
            description: Description {
                warnings: self.warnings.drain(..).chain(self.scope.unused()).collect(),
                problem: std::mem::take(&mut self.understood),
                laws: std::mem::take(&mut self.laws),
                copula: std::mem::take(&mut self.copula),
            },
        })
    }

    fn check_description(&mut self, fields: &Fields) -> Option<String> {
        self.faults.string(fields.get("description")?, "a string")
    }
}

/// All the results, if none failed. Unlike `collect`, it goes on after a failure.
fn every<T>(results: impl Iterator<Item = Option<T>>) -> Option<Vec<T>> {
    results.collect::<Vec<_>>().into_iter().collect()
}
