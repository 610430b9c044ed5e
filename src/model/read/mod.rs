//! From JSON to a [`Problem`], finding every fault on the way.
//!
//! Names are declared first. Definitions and fixed parameters are then built on demand, so they
//! may come in any order; random variables get their values together, after all are read.
//! Those whose fields read other random variables are built on demand after that.

mod arithmetic;
mod cholesky;
mod conditional;
mod copula;
mod correlation;
mod dependent;
mod echo;
mod evaluate;
mod evidence;
mod exchange;
mod functions;
mod json;
mod laws;
mod likelihood;
mod numbers;
mod objective;
mod options;
mod outputs;
mod parameters;
mod random;
mod ranged_copula;
mod ranges;
mod requirements;
mod scope;
mod stepped;
mod swept;
mod validity;
mod value;
mod weights;

use std::cell::Cell;
use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};
use serde_json::value::RawValue;

use self::conditional::Completed;
use self::dependent::Dependents;
use self::json::{Entry, Faults, Fields};
use self::scope::Scope;
pub(super) use self::swept::Swept;
use super::description::{CopulaMatrix, LawSummary, ProblemSchema};
use super::formula::Literal;
use super::graph::{Graph, Id};
use super::{Description, Limits, Parameter, Problem, ReadError, Switches, Unread};
use crate::numeric::curve::Registration;

/// Of each kind.
const MOST_WARNINGS: usize = 20;
const UNCHOSEN_WARNING: &str = "with no `constraint` and no `objective`, nothing chooses the free \
    parameters; give each a `value` to say where the outputs are wanted";
const KEYS: [&str; 11] = [
    "name",
    "description",
    "parameters",
    "random",
    "correlation",
    "define",
    "given",
    "objective",
    "constraint",
    "outputs",
    "options",
];

struct Reader<'a> {
    limits: &'a Limits,
    /// Once it fires, readers return `None` with no fault, and whatever was read is dropped.
    interrupt: &'a dyn Fn() -> bool,
    faults: Faults,
    graph: Graph,
    pi: Id,
    angles: Vec<Id>,
    literals: HashMap<Literal, Id>,
    scope: Scope<'a>,
    /// The free parameters and then the ranges; `None` until they are read, or if one is at fault.
    parameters: Option<Vec<Parameter>>,
    /// The symbols of the parameters that are ranges.
    named_ranges: Vec<usize>,
    /// The swept parameters, until their values are read.
    swept: Vec<(String, Fields<'a>)>,
    /// If there are any, reading ends with this, and begins afresh for each point.
    sweep: Option<Swept>,
    operations: usize,
    /// Work spent on showing that distributions are valid.
    proof_work: usize,
    warnings: IndexSet<String>,
    understood: ProblemSchema,
    laws: IndexMap<String, LawSummary>,
    copula: Vec<(String, String, f64)>,
    copula_matrix: Option<CopulaMatrix>,
    /// It is rarely a mistake, so it goes after the other warnings.
    nataf_warning: Option<String>,
    /// The random variables that were proved to have a value, whether the graph knows it or not.
    everywhere_defined: HashSet<Id>,
    dependents: Dependents,
    /// Of correlated variables, by their law in words.
    curves: HashMap<String, Arc<Registration>>,
    switches: Switches,
    completed: Completed,
    has_outputs: bool,
}

pub fn problem(
    json: &RawValue,
    limits: &Limits,
    interrupt: &dyn Fn() -> bool,
) -> Result<Problem, Unread> {
    let has_fired = Cell::new(false);
    let interrupt = || {
        has_fired.set(has_fired.get() || interrupt());
        has_fired.get()
    };
    let mut reader = Reader::new(limits, &interrupt);
    match (reader.problem(json), reader.sweep) {
        _ if has_fired.get() => Err(Unread::Interrupted),
        (Some(problem), _) if reader.faults.0.is_empty() => Ok(problem),
        (_, Some(swept)) if reader.faults.0.is_empty() => {
            super::sweep::read(swept, limits, &interrupt)
        }
        _ => Err(Unread::Refused(ReadError::Invalid(reader.faults.0))),
    }
}

#[cfg(feature = "service")]
pub fn outline(json: &RawValue, limits: &Limits) -> Option<super::Outline> {
    let mut reader = Reader::new(limits, &|| false);
    let declared = reader.declarations(json);
    if let Some(Swept { grid, template, .. }) = reader.sweep {
        let first = super::Outline::read(&template.text_at(&grid.at(0)), limits)?;
        let grid = Some(grid);
        return Some(super::Outline { grid, ..first });
    }
    let (fields, _) = declared?;
    let objective = fields.get("objective");
    let outputs = reader.declare_outputs(fields.get("outputs"))?;
    let outline = super::Outline {
        has_constraint: fields.has("constraint") || outputs.is_empty(),
        outputs: reader.outputs(outputs, |reader, _| Some((reader.pi, String::new())))?,
        options: reader.options(fields.get("options"), objective.is_some())?,
        is_maximised: match objective {
            Some(section) => Some(reader.sense(section)?.0),
            None => None,
        },
        parameters: Vec::from_iter(
            reader
                .parameters?
                .into_iter()
                .filter(|each| !each.is_range()),
        ),
        name: reader.understood.name,
        grid: None,
    };
    reader.faults.0.is_empty().then_some(outline)
}

impl<'a> Reader<'a> {
    fn new(limits: &'a Limits, interrupt: &'a dyn Fn() -> bool) -> Self {
        let mut graph = Graph::default();
        let pi = graph.constant(crate::numeric::Interval::PI);
        Self {
            limits,
            interrupt,
            faults: Faults::default(),
            graph,
            pi,
            angles: Vec::new(),
            literals: HashMap::new(),
            scope: Scope::default(),
            parameters: None,
            named_ranges: Vec::new(),
            swept: Vec::new(),
            sweep: None,
            operations: 0,
            proof_work: 0,
            warnings: IndexSet::new(),
            understood: ProblemSchema::default(),
            laws: IndexMap::new(),
            copula: Vec::new(),
            copula_matrix: None,
            nataf_warning: None,
            everywhere_defined: HashSet::new(),
            dependents: Dependents::default(),
            curves: HashMap::new(),
            switches: Switches::default(),
            completed: Completed::new(),
            has_outputs: false,
        }
    }

    /// `None` once interrupted.
    fn go_on(&self) -> Option<()> {
        (!(self.interrupt)()).then_some(())
    }

    fn require(&mut self, holds: bool, entry: &Entry, detail: impl Into<String>) -> Option<()> {
        if !holds {
            return self.faults.add(entry, detail);
        }
        Some(())
    }

    /// The fault is at this field, and reads as its name followed by the rule.
    fn require_of(&mut self, fields: &Fields, key: &str, holds: bool, rule: &str) -> Option<()> {
        self.require(holds, fields.get(key)?, format!("`{key}` {rule}"))
    }

    /// Declares every name and reads the free parameters. Also gives the random variables.
    fn declarations(
        &mut self,
        json: &'a RawValue,
    ) -> Option<(Fields<'a>, Vec<(usize, Entry<'a>)>)> {
        let wanted = "a problem: an object with a `constraint` or `outputs`";
        let whole = Entry::root(json.get());
        let fields = self.faults.fields(&whole, &KEYS, wanted)?;
        self.understood.name = self.text(&fields, "name");
        self.understood.description = self.text(&fields, "description");
        let free = self.declare_parameters(fields.get("parameters"));
        let random = self.declare_variables(fields.get("random"));
        self.declare_definitions(fields.get("define"))?;
        let (free, random) = (free?, random?);
        if !self.swept.is_empty() {
            self.sweep = self.sweep(&whole);
            return None;
        }
        self.parameters = self.free_parameters(&free);
        Some((fields, random))
    }

    fn problem(&mut self, json: &'a RawValue) -> Option<Problem> {
        let (fields, random) = self.declarations(json)?;
        let outputs = self.declare_outputs(fields.get("outputs"));
        let variables = self.variables(&random, fields.get("correlation"));
        // Outputs that are at fault may well stand in for the constraint.
        let requirements = self.requirements(&fields, self.has_outputs || outputs.is_none());
        let mut outputs = outputs.and_then(|declared| self.outputs(declared, Self::output_value));
        let given = self.given(fields.get("given"));
        if let (Some(outputs), Some(Some(given))) = (&mut outputs, &given) {
            self.confine(outputs, given, &fields.whole);
        }
        self.build_all_definitions();
        let options = self.options(fields.get("options"), fields.has("objective"));
        let objective = self.objective(&fields, requirements.as_deref(), options.as_ref());
        let requirements = requirements?.into_iter();
        let requirements = Vec::from_iter(requirements.map(|each| each.part));
        let is_choice = |each: &Parameter| !each.is_pinned && !each.is_range();
        let has_choice = self.parameters.iter().flatten().any(is_choice);
        if has_choice && requirements.is_empty() && !fields.has("objective") {
            self.warnings.insert(UNCHOSEN_WARNING.into());
        }
        let users = match (requirements.is_empty(), self.has_outputs) {
            (true, _) => "any output",
            (false, true) => "the constraint or any output",
            (false, false) => "the constraint",
        };
        let warnings = self.warnings.drain(..).chain(self.scope.unused(users));
        let warnings = Vec::from_iter(warnings);
        let constraint = self.graph.all(requirements.iter().map(|each| each.formula));
        let mut variables = variables?;
        let (evidence, moves) =
            (given?.map(|given| self.weigh(given, constraint, &mut variables))).unzip();
        let mut problem = Problem {
            constraint,
            requirements,
            parameters: self.parameters.take()?,
            variables,
            objective: objective?,
            outputs: outputs?,
            evidence,
            options: options?,
            switches: self.switches.with_fresh_budget(),
            graph: std::mem::take(&mut self.graph),
            angles: std::mem::take(&mut self.angles),
            sweep: None,
            description: Description {
                sweep: None,
                warnings: warnings
                    .into_iter()
                    .chain(self.nataf_warning.take())
                    .collect(),
                problem: std::mem::take(&mut self.understood),
                laws: std::mem::take(&mut self.laws),
                copula: std::mem::take(&mut self.copula),
                copula_matrix: self.copula_matrix.take(),
            },
        };
        for moves in moves.iter().flatten() {
            problem.move_variables(moves);
        }
        Some(problem)
    }

    fn text(&mut self, fields: &Fields, key: &str) -> Option<String> {
        self.faults.string(fields.get(key)?, "a string")
    }
}

/// All the results, if none failed. Unlike `collect`, it goes on after a failure.
fn every<T>(results: impl Iterator<Item = Option<T>>) -> Option<Vec<T>> {
    results.collect::<Vec<_>>().into_iter().collect()
}
