//! The `random` section.

use std::collections::HashMap;
use std::rc::Rc;
use std::sync::Arc;

use super::json::{Entry, Fields, plain_key};
use super::laws::{FAMILIES, Family, Recipe};
use super::scope::{Role, State};
use super::value::Value;
use super::{Reader, echo};
use crate::distribution::{Law, QuantileCurve};
use crate::model::description::Echo;
use crate::model::fault::{listed, quoted, suggestion, typo};
use crate::model::graph::Id;
use crate::model::{Form, Variable};
use crate::numeric::curve::Registration;
use crate::numeric::{Rising, Unary};

/// Other names of the same distributions, without their separators.
const ALIASES: [(&str, &str); 7] = [
    ("gaussian", "normal"),
    ("rectangular", "uniform"),
    ("t", "studentt"),
    ("student", "studentt"),
    ("chi2", "chisquared"),
    ("chisquare", "chisquared"),
    ("trapezoid", "trapezoidal"),
];
const WANTED: &str = "an object such as {\"distribution\": \"normal\", \"mean\": 0, \"std\": 1}";

impl<'a> Reader<'a> {
    pub fn declare_variables(
        &mut self,
        section: Option<&Entry<'a>>,
    ) -> Option<Vec<(usize, Entry<'a>)>> {
        let declared = self.declare(section, Role::Variable, self.limits.variables)?;
        for (symbol, _) in &declared {
            self.scope.symbols[*symbol].state = State::Unbound;
        }
        Some(declared)
    }

    pub fn variables(
        &mut self,
        declared: &[(usize, Entry<'a>)],
        correlation: Option<&Entry<'a>>,
    ) -> Option<Vec<Variable>> {
        let parents = self.parents(declared);
        let read = |((symbol, entry), parents): (&(usize, Entry<'a>), &Option<_>)| {
            (
                *symbol,
                parents.is_none().then(|| self.read_recipe(*symbol, entry)),
            )
        };
        let recipes = Vec::from_iter(declared.iter().zip(&parents).map(read));
        let mixtures = self.mixtures(correlation, &recipes);
        let rows = mixtures.iter().flatten().filter(|row| row.len() > 1);
        let mut is_mixed = vec![false; recipes.len()];
        for &(source, _) in rows.flatten() {
            is_mixed[source] = true;
        }
        let variable = |(index, (symbol, recipe)): (usize, (usize, Option<Option<Recipe>>))| {
            self.scope.symbols[symbol].state = State::Failed;
            let mixture = mixtures.as_ref().map(|rows| rows[index].clone());
            let mixture = mixture.unwrap_or_else(|| vec![(index, self.graph.constant(1))]);
            Some(self.variable(symbol, index, recipe??, mixture, is_mixed[index]))
        };
        let variables = Vec::from_iter(recipes.into_iter().enumerate().map(variable));
        if parents.iter().any(Option::is_some) {
            for (index, variable) in variables.iter().enumerate() {
                variable
                    .iter()
                    .for_each(|variable| self.note_range(index, variable));
            }
        }
        self.dependents.variables = variables;
        for (index, ((symbol, entry), parents)) in declared.iter().zip(parents).enumerate() {
            if let Some(parents) = parents {
                self.scope.symbols[*symbol].state =
                    State::Dependent(Rc::new((index, entry.clone(), parents)));
            }
        }
        self.build(declared.iter().map(|each| each.0).collect());
        let variables: Vec<Variable> = super::every(self.dependents.variables.drain(..))?;
        let places =
            HashMap::<&str, usize>::from_iter(variables.iter().map(|each| &*each.name).zip(0..));
        self.laws.sort_by_cached_key(|name, _| places[&**name]);
        self.understood
            .random
            .sort_by_cached_key(|name, _| places[&**name]);
        mixtures.and(Some(variables))
    }

    pub fn variable(
        &mut self,
        symbol: usize,
        index: usize,
        recipe: Recipe,
        mixture: Vec<(usize, Id)>,
        is_mixed: bool,
    ) -> Variable {
        let name = self.scope.symbols[symbol].name.clone();
        self.laws.insert(name.clone(), recipe.summary());
        let Recipe {
            law,
            form,
            exact,
            sigmas,
            ..
        } = recipe;
        let needs_curve = is_mixed && !law.is_standard_normal();
        let curve = needs_curve.then(|| self.curve(&law));
        let score = self.score(&mixture);
        let value = self.variable_value(index, &form, score, curve.as_deref());
        let (is_continuous, is_switch) = match form {
            Form::Formula { is_bernoulli, .. } => (!is_bernoulli, is_bernoulli),
            _ => {
                self.everywhere_defined.insert(value);
                (matches!(form, Form::Scaled { .. }), false)
            }
        };
        if !is_switch {
            self.switches.add_variable(value);
        }
        self.scope.symbols[symbol].state = State::Bound(Value {
            is_bernoulli: self.understood.random[&name]["distribution"] == "bernoulli",
            ..Value::number(value, is_continuous.then_some(symbol))
        });
        let is_named = |family: &str| self.understood.random[&name]["distribution"] == family;
        let is_count = is_named("poisson") || is_named("binomial");
        Variable {
            is_count,
            is_truncated: self.understood.random[&name].contains_key("truncate"),
            name,
            law: if needs_curve {
                Law::normal()
            } else {
                law.clone()
            },
            value,
            exact,
            sigmas,
            score: is_mixed.then_some(score),
            marginal: law,
            form,
            mixture,
            curve,
        }
    }

    /// A discrete variable's is never read.
    pub fn score(&mut self, mixture: &[(usize, Id)]) -> Id {
        let zero = self.graph.constant(0);
        mixture.iter().fold(zero, |sum, &(source, weight)| {
            let source = self.graph.variable(source);
            let part = self.mul(weight, source);
            self.add(sum, part)
        })
    }

    /// Laws that are alike share one.
    fn curve(&mut self, law: &Law) -> Arc<Registration> {
        let make = || Arc::new(Registration::new(QuantileCurve::new(law.clone())));
        match law.in_words() {
            Some(words) => Arc::clone(self.curves.entry(words).or_insert_with(make)),
            None => make(),
        }
    }

    pub fn variable_value(
        &mut self,
        index: usize,
        form: &Form,
        mut standard: Id,
        curve: Option<&Registration>,
    ) -> Id {
        let (location, scale, exponential) = match *form {
            Form::Table(ref values) => return self.graph.pick(index, values.clone()),
            Form::Formula { value, .. } => return value,
            Form::Scaled {
                location,
                scale,
                exponential,
            } => (location, scale, exponential),
        };

        if let Some(curve) = curve {
            standard = self.apply(Unary::Rising(Rising::Curve(curve.0)), standard);
        }
        let spread = self.mul(scale, standard);
        let affine = self.add(location, spread);
        let Some([shift, factor]) = exponential else {
            return affine;
        };
        let growth = self.apply(Unary::Exp, affine);
        let spread = self.mul(factor, growth);
        self.add(shift, spread)
    }

    pub fn read_recipe(&mut self, symbol: usize, entry: &Entry<'a>) -> Option<Recipe> {
        self.scope.owner = Some(symbol);
        let law = self.read_law(entry);
        self.scope.owner = None;
        let (recipe, understood) = law?;
        (self.understood.random).insert(self.scope.symbols[symbol].name.clone(), understood);
        Some(recipe)
    }

    /// With its fields in standard spelling.
    pub fn read_law(&mut self, entry: &Entry<'a>) -> Option<(Recipe, Echo)> {
        let family = self.family(entry)?;
        let mut keys = vec!["distribution"];
        for key in family.forms().flatten().chain(family.optional()) {
            keys.extend((!keys.contains(&key)).then_some(key));
        }
        let fields = self.faults.fields(entry, &keys, WANTED)?;
        self.text(&fields, "description");
        self.require_one_form(family, &fields)?;
        let recipe = (family.build)(self, &fields)?;
        let mut understood = echo::fields(&fields);
        understood.insert("distribution", family.name.into());
        Some((self.truncated(recipe, &fields)?, understood))
    }

    fn family(&mut self, entry: &Entry<'a>) -> Option<&'static Family> {
        let names = FAMILIES.map(|family| family.name);
        let members = self.faults.members(entry, WANTED)?;
        let is_name = |(key, _): &&(String, Entry)| plain_key(key) == "distribution";
        let Some((_, given)) = members.iter().find(is_name) else {
            let misspelt = members.iter().take(20).find(|(key, _)| {
                !suggestion(key, ["distribution"]).is_empty() || plain_key(key) == "dist"
            });
            if let Some((key, value)) = misspelt {
                let detail = format!("unknown key {}; did you mean `distribution`?", quoted(key));
                return self.faults.add(value, detail);
            }
            let detail = format!("`distribution` is missing (they are {})", listed(&names));
            return self.faults.add(entry, detail);
        };
        let written = self.faults.string(given, "the name of a distribution")?;
        let name = plain_key(&written).replace(['-', '_', ' '], "");
        let alias = ALIASES.iter().find(|(alias, _)| *alias == name);
        let name = alias.map_or(&*name, |(_, standard)| standard);
        let is_named = |family: &&Family| family.name.replace('_', "") == name;
        FAMILIES.iter().find(is_named).or_else(|| {
            let (written, known, hint) = (quoted(&written), listed(&names), typo(name, names));
            let detail = format!("unknown distribution {written} (they are {known}){hint}");
            self.faults.add(given, detail)
        })
    }

    fn require_one_form(&mut self, family: &Family, fields: &Fields) -> Option<()> {
        let mut given: Vec<&str> = fields.given.keys().copied().collect();
        given.retain(|&key| key != "distribution" && !family.optional().any(|each| each == key));
        let is_given = |form: Vec<&str>| {
            form.len() == given.len() && form.iter().all(|key| given.contains(key))
        };
        if family.forms().any(is_given) {
            return Some(());
        }
        (!fields.has_stray_key).then_some(())?;
        let forms: Vec<String> = family.forms().map(|form| listed(&form)).collect();
        let has = if given.is_empty() {
            "none of them".to_owned()
        } else {
            listed(&given)
        };
        let (name, forms) = (family.name, forms.join(", or else "));
        let detail = format!("`{name}` takes {forms}, but this has {has}");
        self.faults.add(&fields.whole, detail)
    }
}
