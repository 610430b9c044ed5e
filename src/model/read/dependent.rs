//! Random variables whose fields read other random variables, or whose shape is a range.
//!
//! Such a variable is the same formula of its own standard variable as any other. A rule on a field,
//! unless the supports show that it holds almost surely, becomes a term that is 0 where it holds
//! and has no value elsewhere.

use rustc_hash::FxHashMap;

use super::Reader;
use super::json::{Entry, Faults, plain_key};
use super::scope::{Role, State};
use super::validity::Range;
use crate::model::graph::{Id, Node};
use crate::model::{Form, Variable, formula};
use crate::numeric::{Interval, Unary};

#[derive(Default)]
pub struct Dependents {
    /// By the variable's index, as they are read.
    pub variables: Vec<Option<Variable>>,
    /// The index of the one that is being read, and the terms for its rules.
    reading: Option<(usize, Vec<Id>)>,
    /// Of the random variables that almost surely have a value.
    ranges: FxHashMap<Id, Range>,
}

impl<'a> Reader<'a> {
    /// For each variable, the symbols that its fields name, if a random variable is among them or
    /// behind them, or if its shape is a range.
    pub fn parents(&self, declared: &[(usize, Entry<'a>)]) -> Vec<Option<Vec<usize>>> {
        let symbols = &self.scope.symbols;
        let mut readers = vec![Vec::new(); symbols.len()];
        for (index, symbol) in symbols.values().enumerate() {
            if let (State::Waiting(source), Role::Definition) = (&symbol.state, symbol.role) {
                (self.scope.named(&source.formula).into_iter())
                    .for_each(|named| readers[named].push(index));
            }
        }
        let with_readers = |mut pending: Vec<usize>| {
            let mut is_reached = vec![false; symbols.len()];
            while let Some(symbol) = pending.pop() {
                if !std::mem::replace(&mut is_reached[symbol], true) {
                    pending.extend(&readers[symbol]);
                }
            }
            is_reached
        };
        let is_random = with_readers(declared.iter().map(|each| each.0).collect());
        let is_ranged = with_readers(self.named_ranges.clone());
        let of_variable = |(_, entry): &(usize, Entry)| {
            let (mut all, mut is_dependent) = (Vec::new(), false);
            for (key, field, named) in self.named_in_fields(entry) {
                let is_range = field.is_object() || named.iter().any(|&each| is_ranged[each]);
                is_dependent |= named.iter().any(|&each| is_random[each])
                    || (is_range && ["shape", "p"].contains(&&*key));
                all.extend(named);
            }
            is_dependent.then_some(all)
        };
        declared.iter().map(of_variable).collect()
    }

    /// Each field with its key and the symbols that it names. Faults are left for the reading itself to find.
    fn named_in_fields(&self, law: &Entry<'a>) -> Vec<(String, Entry<'a>, Vec<usize>)> {
        let (mut faults, mut fields) = (Faults::default(), Vec::new());
        for (key, field) in faults.members(law, "").unwrap_or_default() {
            let key = plain_key(&key);
            let is_word = key == "truncate" && field.raw.starts_with('"');
            if !is_word && !["distribution", "description"].contains(&&*key) {
                let items = faults.one_or_more(&field).unwrap_or_default();
                let texts = items
                    .iter()
                    .filter_map(|item| serde_json::from_str::<String>(item.raw).ok());
                let formulas =
                    texts.filter_map(|text| formula::parse(&text, self.limits.nesting).ok());
                let named = formulas.flat_map(|formula| self.scope.named(&formula));
                fields.push((key, field.clone(), named.collect()));
            }
        }
        fields
    }

    /// Reads one, once all that its fields name are built.
    pub fn read_dependent(&mut self, symbol: usize, index: usize, entry: &Entry<'a>) -> Option<()> {
        self.dependents.reading = Some((index, Vec::new()));
        let recipe = self.read_recipe(symbol, entry);
        let (_, guards) = self.dependents.reading.take()?;
        let (mut recipe, own) = (recipe?, vec![(index, self.graph.constant(1))]);
        let standard = self.score(&own);
        let value = self.variable_value(index, &recipe.form, standard, None);
        let value = guards
            .into_iter()
            .fold(value, |sum, guard| self.add(sum, guard));
        if !matches!(recipe.form, Form::Table(_)) {
            let is_bernoulli = matches!(
                recipe.form,
                Form::Formula {
                    is_bernoulli: true,
                    ..
                }
            );
            recipe.form = Form::Formula {
                value,
                is_bernoulli,
            };
        }
        let variable = self.variable(symbol, index, recipe, own, false);
        self.note_range(index, &variable);
        self.dependents.variables[index] = Some(variable);
        Some(())
    }

    /// The standard variable of the dependent variable that is being read, if this field is random or a range.
    pub fn standard_under(&mut self, field: Id) -> Option<Id> {
        let index = self.dependents.reading.as_ref()?.0;
        (self.reads_random(field) || self.reads_range(field)).then(|| self.graph.variable(index))
    }

    pub fn is_reading_dependent(&self) -> bool {
        self.dependents.reading.is_some()
    }

    /// Whether this is a random field of the variable that is being read.
    pub fn reads_random(&self, field: Id) -> bool {
        let is_variable =
            |id: Id| self.switches.is_variable(id) || self.graph[id].variable().is_some();
        self.is_reading_dependent()
            && (is_variable(field)
                || (self.graph.walk(field, is_variable).into_iter())
                    .any(|id| self.graph[id].operands().any(is_variable)))
    }

    /// Leaves the variable undefined where a number is below zero or, if strict, at it.
    pub fn guard(&mut self, number: Id, strict: bool) {
        let range = self.almost_sure_range(number, None);
        if !range.is_some_and(|range| range.is_positive || (!strict && range.values.lo >= 0.0)) {
            let partial = self.apply(if strict { Unary::Log } else { Unary::Sqrt }, number);
            let term = self.mul(0, partial);
            self.dependents
                .reading
                .iter_mut()
                .for_each(|(_, guards)| guards.push(term));
        }
    }

    /// Keeps what is known of a variable's values, for the fields that read it.
    pub fn note_range(&mut self, index: usize, variable: &Variable) {
        let range = self.almost_sure_range(variable.value, Some((index, variable.law.support())));
        let is_defined = !matches!(variable.form, Form::Formula { .. });
        if let Some(range) = range.or(is_defined.then(|| Range::new(Interval::ENTIRE, false))) {
            self.everywhere_defined.insert(variable.value);
            self.dependents.ranges.insert(variable.value, range);
        }
    }

    /// Of a number that almost surely has a value. `own` is a standard variable, with its support. Any
    /// other is known only through the user's variable.
    pub fn almost_sure_range(&self, root: Id, own: Option<(usize, Interval)>) -> Option<Range> {
        let (known, sides) = (&self.dependents.ranges, self.domain_sides()?);
        let mut ranges = FxHashMap::default();
        let of =
            |ranges: &FxHashMap<Id, Range>, id: Id| ranges.get(&id).or(known.get(&id)).copied();
        for id in self.graph.walk(root, |id| known.contains_key(&id)) {
            let range = match self.graph[id] {
                Node::Variable(index) => match own.filter(|own| own.0 == index) {
                    Some((_, support)) => Range::new(support, support.lo >= 0.0),
                    None => Range::new(Interval::ENTIRE, false),
                },
                Node::Pick(_, ref values) => Range::new(
                    values
                        .iter()
                        .map(|each| each.enclosure())
                        .reduce(Interval::hull)?,
                    false,
                ),
                ref node => Range::of(node, &sides, |operand| of(&ranges, operand))?,
            };
            ranges.insert(id, range);
        }
        of(&ranges, root)
    }
}
