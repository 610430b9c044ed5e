//! The `random` section.

use std::sync::Arc;

use super::json::{Entry, Fields, plain_key};
use super::laws::{FAMILIES, Family, Recipe};
use super::scope::{Role, State};
use super::value::Value;
use super::{Reader, echo};
use crate::distribution::{Law, QuantileCurve};
use crate::model::fault::{listed, quoted, suggestion, typo};
use crate::model::graph::Id;
use crate::model::linear::add_multiple;
use crate::model::{Form, Variable};
use crate::numeric::curve::Registration;
use crate::numeric::{Interval, Rising, Unary};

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
        let read =
            |(symbol, entry): &(usize, Entry<'a>)| (*symbol, self.read_recipe(*symbol, entry));
        let recipes: Vec<(usize, Option<Recipe>)> = declared.iter().map(read).collect();
        self.scope.owner = None;
        let mixtures = self.mixtures(correlation, &recipes);
        let rows = mixtures.iter().flatten().filter(|row| row.len() > 1);
        let mut is_mixed = vec![false; recipes.len()];
        for &(source, _) in rows.flatten() {
            is_mixed[source] = true;
        }
        let variable = |(index, (symbol, recipe)): (usize, (usize, Option<Recipe>))| {
            self.scope.symbols[symbol].state = State::Failed;
            let mixture = mixtures.as_ref().map(|rows| rows[index].clone());
            let mixture = mixture.unwrap_or_else(|| vec![(index, Interval::ONE)]);
            Some(self.variable(symbol, index, recipe?, mixture, is_mixed[index]))
        };
        let variables = recipes.into_iter().enumerate().map(variable);
        super::every(variables).filter(|_| mixtures.is_some())
    }

    fn variable(
        &mut self,
        symbol: usize,
        index: usize,
        recipe: Recipe,
        mixture: Vec<(usize, Interval)>,
        is_mixed: bool,
    ) -> Variable {
        let name = self.scope.symbols[symbol].name.clone();
        self.laws.insert(name.clone(), recipe.summary());
        let Recipe { law, form, .. } = recipe;
        let needs_curve = is_mixed && !law.is_standard_normal();
        let curve =
            needs_curve.then(|| Arc::new(Registration::new(QuantileCurve::new(law.clone()))));
        let value = self.variable_value(index, &form, &mixture, curve.as_deref());
        self.everywhere_defined.insert(value);
        let continuous = matches!(form, Form::Scaled { .. }).then_some(symbol);
        self.scope.symbols[symbol].state = State::Bound(Value::number(value, continuous));
        Variable {
            is_truncated: self.understood.random[&name].contains_key("truncate"),
            name,
            law: if needs_curve {
                Law::normal()
            } else {
                law.clone()
            },
            value,
            marginal: law,
            form,
            mixture,
            _curve: curve,
        }
    }

    fn variable_value(
        &mut self,
        index: usize,
        form: &Form,
        mixture: &[(usize, Interval)],
        curve: Option<&Registration>,
    ) -> Id {
        let (location, scale, exponential) = match *form {
            Form::Table(ref values) => return self.graph.pick(index, values.clone()),
            Form::Scaled {
                location,
                scale,
                exponential,
            } => (location, scale, exponential),
        };
        let mut standard = self.graph.constant(0);
        for &(source, weight) in mixture {
            let source = self.graph.variable(source);
            standard = add_multiple(&mut self.graph, standard, &weight.into(), source);
        }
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

    fn read_recipe(&mut self, symbol: usize, entry: &Entry<'a>) -> Option<Recipe> {
        self.scope.owner = Some(symbol);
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
        (self.understood.random).insert(self.scope.symbols[symbol].name.clone(), understood);
        self.truncated(recipe, &fields)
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
