//! The names of a problem, and the order in which their values are built.

use std::rc::Rc;

use indexmap::IndexMap;

use super::json::Entry;
use super::value::{Source, Value};
use super::{MOST_WARNINGS, Reader};
use crate::model::fault::quoted;
use crate::model::formula::{Formula, check_name, name_key};

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Parameter,
    Variable,
    Definition,
}

impl Role {
    pub fn noun(self) -> &'static str {
        match self {
            Self::Parameter => "parameter",
            Self::Variable => "random variable",
            Self::Definition => "definition",
        }
    }
}

#[derive(Clone)]
pub enum State<'a> {
    /// A definition or a fixed parameter that nothing has needed yet.
    Waiting(Rc<Source<'a>>),
    /// Waiting for the names that it uses.
    Building,
    /// A random variable, until all are read.
    Unbound,
    Bound(Value),
    /// At fault, which has been said.
    Failed,
}

pub struct Symbol<'a> {
    pub name: String,
    pub role: Role,
    pub state: State<'a>,
    /// The symbols that its value is made from.
    pub needs: Vec<usize>,
}

#[derive(Default)]
pub struct Scope<'a> {
    pub symbols: IndexMap<String, Symbol<'a>>,
    /// What the constraint and the settings name directly.
    used: Vec<usize>,
    /// The random variable whose fields are being read.
    pub owner: Option<usize>,
}

impl Scope<'_> {
    fn named(&self, formula: &Formula) -> Vec<usize> {
        formula
            .names()
            .filter_map(|name| self.symbols.get_index_of(name))
            .collect()
    }

    pub fn mark_used(&mut self, formula: &Formula) {
        let named = self.named(formula);
        self.owner
            .map_or(&mut self.used, |owner| &mut self.symbols[owner].needs)
            .extend(named);
    }

    /// A warning for each name that the constraint does not depend on.
    pub fn unused(&self) -> Vec<String> {
        let (mut is_used, mut pending) = (vec![false; self.symbols.len()], self.used.clone());
        while let Some(index) = pending.pop() {
            if !std::mem::replace(&mut is_used[index], true) {
                pending.extend(&self.symbols[index].needs);
            }
        }
        let mut unused = self
            .symbols
            .values()
            .zip(is_used)
            .filter(|(_, is_used)| !is_used);
        let warning = |(symbol, _): (&Symbol, bool)| {
            format!(
                "the {} {} is not used by the constraint",
                symbol.role.noun(),
                quoted(&symbol.name)
            )
        };
        let mut warnings: Vec<String> = unused.by_ref().take(MOST_WARNINGS).map(warning).collect();
        warnings.extend(
            Some(unused.count())
                .filter(|&more| more > 0)
                .map(|more| format!("{more} more names are not used")),
        );
        warnings
    }
}

impl<'a> Reader<'a> {
    /// Declares the keys of a section, and gives each one's symbol and value.
    pub fn declare(
        &mut self,
        section: Option<&Entry<'a>>,
        role: Role,
        most: usize,
    ) -> Option<Vec<(usize, Entry<'a>)>> {
        let Some(section) = section else {
            return Some(Vec::new());
        };
        let noun = role.noun();
        let members = self
            .faults
            .members(section, &format!("an object with a key for each {noun}"))?;
        let count = members.len();
        self.faults.require(
            count <= most,
            section,
            format!("there are {count} {noun}s, and the limit is {most}"),
        )?;
        let declared = members.into_iter().filter_map(|(name, entry)| {
            let name =
                check_name(&name).map_or_else(|detail| self.faults.add(&entry, detail), Some)?;
            if let Some(first) = self.scope.symbols.get(&*name_key(name)) {
                let detail = format!(
                    "the name {} is used twice: it is already a {}",
                    quoted(name),
                    first.role.noun()
                );
                return self.faults.add(&entry, detail);
            }
            let symbol = Symbol {
                name: name.to_owned(),
                role,
                state: State::Failed,
                needs: Vec::new(),
            };
            Some((
                self.scope
                    .symbols
                    .insert_full(name_key(name).into_owned(), symbol)
                    .0,
                entry,
            ))
        });
        Some(declared.collect())
    }

    pub fn declare_definitions(&mut self, section: Option<&Entry<'a>>) -> Option<()> {
        for (index, entry) in self.declare(section, Role::Definition, usize::MAX)? {
            if let Some(source) = self.source(&entry) {
                self.understood.define.insert(
                    self.scope.symbols[index].name.clone(),
                    source.formula.spelling.clone().into(),
                );
                self.scope.symbols[index].state = State::Waiting(Rc::new(source));
            }
        }
        Some(())
    }

    pub fn build_all_definitions(&mut self) {
        self.build((0..self.scope.symbols.len()).collect());
    }

    pub fn build_names_in(&mut self, formula: &Formula) {
        self.build(self.scope.named(formula));
    }

    /// Builds these symbols and all that they need, depth first.
    fn build(&mut self, mut roots: Vec<usize>) {
        roots.reverse();
        let mut path: Vec<(usize, Rc<Source>, Vec<usize>)> = Vec::new();
        loop {
            if let Some(index) = path
                .last_mut()
                .map_or(&mut roots, |(_, _, needs)| needs)
                .pop()
            {
                match self.scope.symbols[index].state.clone() {
                    State::Waiting(source) => {
                        let needs = self.scope.named(&source.formula);
                        self.scope.symbols[index].needs.clone_from(&needs);
                        self.scope.symbols[index].state = State::Building;
                        path.push((index, source, needs));
                    }
                    State::Building if !self.faults.is_full() => {
                        let start = path
                            .iter()
                            .position(|(each, ..)| *each == index)
                            .expect("what is being built is on the path");
                        let names = path[start..]
                            .iter()
                            .map(|(each, ..)| quoted(&self.scope.symbols[*each].name));
                        let mut names: Vec<String> = names.take(10).collect();
                        names.extend((path.len() - start > 10).then(|| "…".to_owned()));
                        let detail = format!("a cycle: {} → {}", names.join(" → "), names[0]);
                        self.faults.add::<()>(&path[start].1.entry, detail);
                        self.scope.symbols[index].state = State::Failed;
                    }
                    _ => {}
                }
            } else if let Some((index, source, _)) = path.pop() {
                let value = self.evaluate(&source).filter(|value| {
                    self.scope.symbols[index].role == Role::Definition
                        || self.as_constant(value, &source.entry).is_some()
                });
                self.scope.symbols[index].state = value.map_or(State::Failed, State::Bound);
            } else {
                return;
            }
        }
    }
}
