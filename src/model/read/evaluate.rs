//! Builds a parsed formula in the graph, checking names, types and limits.

use super::json::{Entry, plain_key};
use super::scope::{Role, State};
use super::value::{Source, Value};
use super::{MOST_WARNINGS, Reader};
use crate::model::cost::extra_work;
use crate::model::fault::quoted;
use crate::model::formula::{self, Call, Literal, Operation, Relation, Step};
use crate::model::graph::{Id, MAX_POWER, Node};
use crate::numeric::Binary;

/// `None` is an operand at fault, which has been said.
type Operand<'s> = (Option<Value>, &'s Step);

impl<'a> Reader<'a> {
    pub fn source(&mut self, entry: &Entry<'a>) -> Option<Source<'a>> {
        self.go_on()?;
        let is_range = |(key, _): &(String, Entry)| plain_key(key) == "between";
        if entry.is_object() && self.faults.members(entry, "")?.iter().any(is_range) {
            let detail = "a range cannot stand here; it may be a parameter, a field of a random variable, or a correlation";
            return self.faults.add(entry, detail);
        }
        let text = if entry.is_number() {
            entry.raw.to_owned()
        } else {
            let wanted = "a number, or an expression in quotes";
            self.faults.string(entry, wanted)?
        };
        match formula::parse(&text, self.limits.nesting) {
            Ok(formula) => Some(Source {
                entry: entry.clone(),
                text,
                formula,
            }),
            Err(error) => self.refuse_in(entry, &text, error.at, error.detail),
        }
    }

    /// The value of a formula whose names are built.
    pub fn evaluate(&mut self, source: &Source) -> Option<Value> {
        let value = self.run(source, &source.formula.steps).pop()?.0?;
        Some(Value {
            nesting: value.nesting.max(source.formula.nesting),
            ..value
        })
    }

    /// The operands of a formula's outermost `and`, each with its text.
    pub fn conjuncts(&mut self, source: &Source) -> Option<Vec<(String, Id)>> {
        self.build_names_in(&source.formula);
        let steps = match source.formula.steps.split_last() {
            Some((last, operands)) if matches!(last.operation, Operation::All(_)) => operands,
            _ => &source.formula.steps,
        };
        let parts = self.run(source, steps).into_iter();
        super::every(parts.map(|part| {
            let text = source.text[part.1.span.clone()].to_owned();
            Some((text, self.typed(source, part, true)?.id))
        }))
    }

    /// Counts an operation. On long constants, whether operands or result, it counts as many.
    fn charge(&mut self, entry: &Entry, involved: impl Iterator<Item = Id>) -> Option<()> {
        let mut extras = involved.map(|id| self.graph.as_constant(id).map(extra_work));
        let extra = extras.try_fold(0, |most, extra| Some(extra?.max(most)));
        self.spend(entry, 1 + extra.unwrap_or(0))
    }

    pub fn spend(&mut self, entry: &Entry, operations: usize) -> Option<()> {
        self.go_on()?;
        let most = self.limits.operations;
        let was_within = self.operations <= most;
        self.operations += operations;
        if was_within && self.operations > most {
            let detail = format!("the problem has more than {most} distinct operations");
            return self.faults.add(entry, detail);
        }
        was_within.then_some(())
    }

    fn run<'s>(&mut self, source: &Source, steps: &'s [Step]) -> Vec<Operand<'s>> {
        let mut stack: Vec<Operand> = Vec::new();
        for step in steps {
            let first = stack.len() - step.operation.arity();
            let is_over = self.operations > self.limits.operations || self.faults.is_full();
            let value = (!is_over).then(|| self.step(source, step, &stack[first..]));
            stack.truncate(first);
            stack.push((value.flatten(), step));
        }
        stack
    }

    fn step(&mut self, source: &Source, step: &Step, operands: &[Operand]) -> Option<Value> {
        let takes_formulas = matches!(
            step.operation,
            Operation::Not | Operation::All(_) | Operation::Any(_)
        );
        let conditions = match step.operation {
            Operation::Call(Call::If, _) => 1,
            Operation::Call(Call::Count, count) => count,
            _ => 0,
        };
        let typed =
            |(place, &operand)| self.typed(source, operand, takes_formulas || place < conditions);
        let values = super::every(operands.iter().enumerate().map(typed))?;
        let (known, ids) = (self.graph.known(), values.iter().map(|value| value.id));
        let id = match &step.operation {
            Operation::Number(literal) => return self.literal(&source.entry, literal),
            Operation::Name(name, depth) => return self.named(source, step, name, *depth),
            Operation::Unary(op) => self.graph.unary(*op, values[0].id),
            Operation::Binary(op) => {
                if *op == Binary::Pow
                    && let Some(exponent) = self.graph.as_constant(values[1].id)
                    && exponent.exact().is_some_and(|n| n.is_integer())
                    && exponent.enclosure().mignitude() > MAX_POWER.into()
                {
                    let detail = format!("an integer power must be within ±{MAX_POWER}");
                    return self.refuse(source, step.at, detail);
                }
                self.graph.binary(*op, values[0].id, values[1].id)
            }
            Operation::Compare(relations) => {
                let links = relations.iter().zip(values.windows(2));
                let links: Option<Vec<Id>> = links
                    .map(|(&relation, sides)| self.compare(source, step, relation, sides))
                    .collect();
                self.graph.all(links?)
            }
            Operation::Call(call, _) => {
                self.call(&source.entry, *call, &ids.collect::<Vec<_>>())?
            }
            Operation::Not => self.graph.not(values[0].id),
            Operation::All(_) => self.graph.all(ids),
            Operation::Any(_) => self.graph.any(ids),
        };
        let is_comparison = matches!(step.operation, Operation::Compare(_));
        if self.graph.known() > known && !is_comparison {
            let involved = values.iter().map(|value| value.id).chain([id]);
            self.charge(&source.entry, involved)?;
        }
        let results = &values[conditions..];
        Some(Value {
            id,
            is_formula: takes_formulas || is_comparison,
            is_bernoulli: false,
            continuous: results.iter().find_map(|value| value.continuous),
            nesting: values.iter().map(|value| value.nesting).max().unwrap_or(0),
        })
    }

    fn literal(&mut self, entry: &Entry, literal: &Literal) -> Option<Value> {
        if !self.literals.contains_key(literal) {
            let value = literal.value();
            self.spend(entry, extra_work(&value))?;
            let id = self.graph.constant(value);
            self.literals.insert(literal.clone(), id);
        }
        Some(Value::number(self.literals[literal], None))
    }

    fn compare(
        &mut self,
        source: &Source,
        step: &Step,
        relation: Relation,
        sides: &[Value],
    ) -> Option<Id> {
        let (left, right, known) = (sides[0].id, sides[1].id, self.graph.known());
        // The graph folds such a comparison away, so no sample would ever show it.
        let is_undefined =
            self.graph[left] == Node::Undefined || self.graph[right] == Node::Undefined;
        if is_undefined && self.warnings.len() < MOST_WARNINGS {
            self.warnings.insert(format!(
                "a comparison in {} is always false, since a side is undefined, like 1/0 or sqrt(-1)",
                quoted(&source.formula.spelling)
            ));
        }
        let id = match (relation, sides[0].continuous.or(sides[1].continuous)) {
            (Relation::Less | Relation::AtMost, _) => {
                self.less(left, right, relation == Relation::Less)
            }
            (Relation::Greater | Relation::AtLeast, _) => {
                self.less(right, left, relation == Relation::Greater)
            }
            (_, Some(symbol)) => {
                let name = self.scope.quoted(symbol);
                return self.refuse(source, step.at, format!(
                    "`==` and `!=` are for discrete variables and fixed parameters, but {name} varies continuously, \
                     so equality almost never holds; give a band, as in `abs(a - b) <= 0.01`"
                ));
            }
            (_, None) => {
                let strict = relation == Relation::Unequal;
                let both_ways =
                    [(left, right), (right, left)].map(|(a, b)| self.less(a, b, strict));
                if strict {
                    self.graph.any(both_ways)
                } else {
                    self.graph.all(both_ways)
                }
            }
        };
        if self.graph.known() > known {
            self.charge(&source.entry, [left, right].into_iter())?;
        }
        Some(id)
    }

    fn named(&mut self, source: &Source, step: &Step, name: &str, depth: usize) -> Option<Value> {
        let Some(symbol) = self.scope.symbols.get(name) else {
            let hint = match name.to_lowercase().as_str() {
                "pi" | "π" => return Some(Value::number(self.pi, None)),
                "e" => "; for Euler's number write `exp(1)`".to_owned(),
                "inf" | "infinity" => "; write null for no limit".to_owned(),
                word if formula::function_names().any(|known| known == word) => {
                    format!("; a function needs parentheses: `{word}(…)`")
                }
                _ => {
                    let names = self.scope.symbols.values().map(|each| each.name.as_str());
                    self.faults.suggestion(name, names)
                }
            };
            let detail = format!("unknown name {}{hint}", quoted(name));
            return self.refuse(source, step.at, detail);
        };
        match symbol.state {
            State::Bound(value) => {
                let is_definition = symbol.role == Role::Definition;
                // Only logic is ever walked by recursion, so a chain of numbers may be any length.
                let nesting = if is_definition && value.is_formula { value.nesting + depth.max(1) } else { depth };
                if nesting > self.limits.nesting {
                    let detail = format!("through {}, this is nested more than {} deep", quoted(name), self.limits.nesting);
                    return self.refuse(source, step.at, detail);
                }
                Some(Value { nesting, ..value })
            }
            State::Unbound => self.refuse(source, step.at, format!(
                "{} is random, and a parameter or a correlation cannot depend on a random variable",
                quoted(name)
            )),
            _ => None,
        }
    }

    fn typed(&mut self, source: &Source, operand: Operand, is_formula: bool) -> Option<Value> {
        let (value, step) = operand;
        if value?.is_formula == is_formula {
            return value;
        }
        if value?.is_bernoulli {
            let zero = self.graph.constant(0);
            return Some(Value {
                id: self.less(zero, value?.id, true),
                is_formula: true,
                is_bernoulli: false,
                ..value?
            });
        }
        let text = quoted(&source.text[step.span.clone()]);
        let detail = if is_formula {
            format!(
                "{text} is a number where a formula belongs; compare it with something, as in `… >= 0`"
            )
        } else {
            format!("{text} is true or false where a number belongs")
        };
        self.refuse(source, step.span.start, detail)
    }

    fn refuse<T>(&mut self, source: &Source, at: usize, detail: String) -> Option<T> {
        self.refuse_in(&source.entry, &source.text, at, detail)
    }

    fn refuse_in<T>(&mut self, entry: &Entry, text: &str, at: usize, detail: String) -> Option<T> {
        let has_column = !entry.is_number() && !self.faults.is_full();
        let column = has_column.then(|| 1 + text[..at].chars().count());
        self.faults.add_at(entry, column, detail)
    }
}
