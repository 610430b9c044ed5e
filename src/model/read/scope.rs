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
    /// A random variable that reads others, with its index, its law and the symbols that it names.
    Dependent(Rc<(usize, Entry<'a>, Vec<usize>)>),
    /// Waiting for the names that it uses.
    Building,
    /// A random variable, until all that read no other are read.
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
    /// What the constraint, the outputs and the settings name directly.
    used: Vec<usize>,
    /// The random variable whose fields are being read.
    pub owner: Option<usize>,
}

impl Scope<'_> {
    pub fn named(&self, formula: &Formula) -> Vec<usize> {
        let symbol = |name: &str| self.symbols.get_index_of(name);
        formula.names().filter_map(symbol).collect()
    }

    /// A symbol's name, for a message.
    pub fn quoted(&self, symbol: usize) -> String {
        quoted(&self.symbols[symbol].name)
    }

    pub fn mark_used(&mut self, formula: &Formula) {
        let named = self.named(formula);
        self.owner
            .map_or(&mut self.used, |owner| &mut self.symbols[owner].needs)
            .extend(named);
    }

    /// A warning for each name that nothing depends on. `users` says what might have.
    pub fn unused(&self, users: &str) -> Vec<String> {
        let (mut is_used, mut pending) = (vec![false; self.symbols.len()], self.used.clone());
        while let Some(index) = pending.pop() {
            if !std::mem::replace(&mut is_used[index], true) {
                pending.extend(&self.symbols[index].needs);
            }
        }
        let mut unused = (0..is_used.len()).filter(|&index| !is_used[index]);
        let warning = |index: usize| {
            let (noun, name) = (self.symbols[index].role.noun(), self.quoted(index));
            format!("the {noun} {name} is not used by {users}")
        };
        let mut warnings: Vec<String> = unused.by_ref().take(MOST_WARNINGS).map(warning).collect();
        if let more @ 1.. = unused.count() {
            warnings.push(format!("{more} more names are not used"));
        }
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
        let wanted = format!("an object with a key for each {noun}");
        let members = self.faults.members(section, &wanted)?;
        let count = members.len();
        let detail = format!("there are {count} {noun}s, and the limit is {most}");
        self.require(count <= most, section, detail)?;
        let declared = members.into_iter().filter_map(|(name, entry)| {
            let name =
                check_name(&name).map_or_else(|detail| self.faults.add(&entry, detail), Some)?;
            let key = name_key(name).into_owned();
            if let Some(first) = self.scope.symbols.get(&key) {
                let (name, noun) = (quoted(name), first.role.noun());
                let detail = format!("the name {name} is used twice: it is already a {noun}");
                return self.faults.add(&entry, detail);
            }
            let symbol = Symbol {
                name: name.to_owned(),
                role,
                state: State::Failed,
                needs: Vec::new(),
            };
            Some((self.scope.symbols.insert_full(key, symbol).0, entry))
        });
        Some(declared.collect())
    }

    pub fn declare_definitions(&mut self, section: Option<&Entry<'a>>) -> Option<()> {
        for (index, entry) in self.declare(section, Role::Definition, usize::MAX)? {
            if let Some(source) = self.source(&entry) {
                let symbol = &mut self.scope.symbols[index];
                let spelling = source.formula.spelling.clone().into();
                self.understood.define.insert(symbol.name.clone(), spelling);
                symbol.state = State::Waiting(Rc::new(source));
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
    pub fn build(&mut self, mut roots: Vec<usize>) {
        roots.reverse();
        let mut path: Vec<(usize, State, Vec<usize>)> = Vec::new();
        loop {
            let waiting = path.last_mut().map_or(&mut roots, |(_, _, needs)| needs);
            if let Some(index) = waiting.pop() {
                let state = self.scope.symbols[index].state.clone();
                let needs = match &state {
                    State::Waiting(source) => Some(self.scope.named(&source.formula)),
                    State::Dependent(law) => Some(law.2.clone()),
                    _ => None,
                };
                match (needs, state) {
                    (Some(needs), state) => {
                        self.scope.symbols[index].needs.clone_from(&needs);
                        self.scope.symbols[index].state = State::Building;
                        path.push((index, state, needs));
                    }
                    (_, State::Building) if !self.faults.is_full() => {
                        let start = path.iter().position(|(each, ..)| *each == index);
                        let cycle = &path[start.expect("what is being built is on the path")..];
                        let names = cycle.iter().map(|(each, ..)| self.scope.quoted(*each));
                        let mut names: Vec<String> = names.take(10).collect();
                        names.extend((cycle.len() > 10).then(|| "…".to_owned()));
                        let detail = format!("a cycle: {} → {}", names.join(" → "), names[0]);
                        let entry = match &cycle[0].1 {
                            State::Waiting(source) => &source.entry,
                            State::Dependent(law) => &law.1,
                            _ => unreachable!("nothing else is built"),
                        };
                        self.faults.add::<()>(entry, detail);
                        self.scope.symbols[index].state = State::Failed;
                    }
                    _ => {}
                }
                continue;
            }
            match path.pop() {
                Some((index, State::Waiting(source), _)) => {
                    let value = self.evaluate(&source).filter(|value| {
                        self.scope.symbols[index].role == Role::Definition
                            || self.as_constant(value, &source.entry).is_some()
                    });
                    self.scope.symbols[index].state = value.map_or(State::Failed, State::Bound);
                }
                Some((index, State::Dependent(law), _)) => {
                    self.scope.symbols[index].state = State::Failed;
                    self.read_dependent(index, law.0, &law.1);
                }
                _ => return,
            }
        }
    }
}
