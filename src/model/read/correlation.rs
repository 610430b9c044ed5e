//! The `correlation` section. The normal scores of correlated variables become mixtures of
//! independent ones, weighted by an enclosure of the Cholesky factor of the copula's matrix.

use std::collections::{HashMap, HashSet};

use indexmap::IndexSet;
use serde_json::{Value, json};

use super::copula::{Copula, Kind, Pair, Recipes};
use super::json::{Entry, Fields, plain_key};
use super::numbers::is_between;
use super::{Reader, cholesky, echo, every};
use crate::model::Form;
use crate::model::description::CopulaMatrix;
use crate::model::fault::quoted;
use crate::model::formula::name_key;
use crate::model::graph::Id;
use crate::numeric::DisjointSets;
use crate::numeric::{Constant, Interval, Unary, decimal};

const TRIPLE: &str = "a triple such as [\"a\", \"b\", 0.6]";
const PAIRS: &str = "a list such as [[\"a\", \"b\", 0.6]]";
const KEYS: [&str; 4] = ["kind", "pairs", "variables", "matrix"];
const KINDS: [(&str, Kind); 3] = [
    ("pearson", Kind::Pearson),
    ("spearman", Kind::Spearman),
    ("normal", Kind::Normal),
];
/// With more bytes of names than this in its pairs, a matrix is described as a matrix.
const MOST_REPEATED: usize = 4 << 20;

/// Those of the copula's matrix that are below its diagonal and not zero, by row and column.
type Entries = HashMap<[usize; 2], Id>;

fn entry(entries: &Entries, a: usize, b: usize) -> Option<Id> {
    entries.get(&[a.max(b), a.min(b)]).copied()
}

impl<'a> Reader<'a> {
    /// For each variable, the standard variables that it mixes and their weights.
    pub fn mixtures(
        &mut self,
        section: Option<&Entry<'a>>,
        recipes: &Recipes,
    ) -> Option<Vec<Vec<(usize, Id)>>> {
        let Some(section) = section else {
            self.understood.correlation = json!([]);
            let one = self.graph.constant(1);
            let own = |index| vec![(index, one)];
            return Some((0..recipes.len()).map(own).collect());
        };
        let (is_object, zero) = (section.is_object(), self.graph.constant(0));
        let (kind, pairs) = if is_object {
            self.correlation_object(section, recipes)?
        } else {
            (0, self.pairs(section, recipes)?)
        };
        let (mut copula, mut entries) = (Copula::new(KINDS[kind].1, recipes), Entries::new());
        let mut sets = DisjointSets::default();
        let joined = pairs.iter().filter(|pair| pair.coefficient != zero);
        every(joined.map(|pair| {
            let [a, b] = pair.variables;
            sets.join([a, b].into_iter());
            entries.insert([a.max(b), a.min(b)], copula.coefficient(self, pair)?);
            Some(())
        }))?;
        self.nataf_warning = copula.warning();
        let (mut mixtures, mut failed) = (vec![Vec::new(); recipes.len()], None::<usize>);
        for block in sets.groups((0..recipes.len()).map(|index| (index, Some(index)))) {
            let given = |row: usize, column: usize| entry(&entries, block[row], block[column]);
            let constant = |row: usize, column: usize| match given(row, column) {
                Some(id) => self.graph.as_constant(id).map(Constant::enclosure),
                None => Some(Interval::point(f64::from(row == column))),
            };
            let row = |row: usize| (0..=row).map(|column| constant(row, column)).collect();
            let factor = match (0..block.len()).map(row).collect::<Option<Vec<_>>>() {
                Some(matrix) => cholesky::factor(&matrix, self.interrupt).map(|rows| {
                    let nodes = |row: Vec<Interval>| {
                        row.into_iter()
                            .map(|weight| self.graph.constant(weight))
                            .collect()
                    };
                    rows.into_iter().map(nodes).collect()
                }),
                None => Ok(self.ranged_factor((block.len(), given), section)?),
            };
            match factor {
                Ok(factor) => {
                    for (&index, row) in block.iter().zip(factor) {
                        let weights = block.iter().copied().zip(row);
                        mixtures[index].extend(weights.filter(|&(_, weight)| weight != zero));
                    }
                }
                Err(row) => failed = failed.into_iter().chain([block[row]]).min(),
            }
        }
        let Some(row) = failed else {
            self.describe_correlation((section, kind), recipes, &pairs, &entries);
            return Some(mixtures);
        };
        let is_of_row = |pair: &&Pair| is_object && pair.variables.into_iter().max() == Some(row);
        let strength = |pair: &Pair| self.estimate(pair.coefficient).abs();
        let of_row = pairs.iter().filter(is_of_row);
        let strongest = of_row.max_by(|a, b| strength(a).total_cmp(&strength(b)));
        let detail = format!(
            "the correlation matrix is not positive definite, or too nearly singular to tell: the correlations \
             of {} cannot hold together with those of the variables before it (a pair that is not listed has 0)",
            self.scope.quoted(recipes[row].0)
        );
        self.faults
            .add(strongest.map_or(section, |pair| &pair.entry), detail)
    }

    fn describe_correlation(
        &mut self,
        (section, kind): (&Entry<'a>, usize),
        recipes: &Recipes,
        pairs: &[Pair],
        copula: &Entries,
    ) {
        let name = |index: usize| &self.scope.symbols[recipes[index].0].name;
        let starts = self
            .parameters
            .iter()
            .flatten()
            .map(|each| each.start.unwrap_or(0.0));
        let starts = Vec::from_iter(starts.map(Interval::point));
        let rho = |a: usize, b: usize| {
            let enclose = |id: Id| match self.graph.as_constant(id) {
                Some(constant) => constant.enclosure(),
                None => self.graph.enclose(&self.graph.walk(id, |_| false), &starts),
            };
            entry(copula, a, b).map_or(f64::from(a == b), |id| decimal::shortest(enclose(id)))
        };
        let named = pairs.iter().flat_map(|pair| pair.variables);
        if named.map(|index| name(index).len()).sum::<usize>() > MOST_REPEATED {
            let paired = IndexSet::<usize>::from_iter(pairs.iter().flat_map(|pair| pair.variables));
            let all = || paired.iter().copied();
            let variables: Vec<String> = all().map(name).cloned().collect();
            let unit = |a| Vec::from_iter(all().map(|b| json!(u8::from(a == b))));
            let mut given: Vec<_> = all().map(unit).collect();
            let place = |index: usize| paired.get_index_of(&index).expect("it is paired");
            for pair in pairs {
                let [a, b] = pair.variables.map(place);
                [given[a][b], given[b][a]] = [(); 2].map(|()| echo::value(&pair.entry));
            }
            self.understood.correlation =
                json!({"kind": KINDS[kind].0, "variables": variables, "matrix": given});
            let matrix = all().map(|a| all().map(|b| rho(a, b)).collect()).collect();
            self.copula_matrix = Some(CopulaMatrix { variables, matrix });
            return;
        }
        let echo = |pair: &Pair| {
            let [first, second] = pair.variables.map(name);
            json!([first, second, echo::value(&pair.entry)])
        };
        let echoed = Value::from_iter(pairs.iter().map(echo));
        self.understood.correlation = if section.is_object() {
            json!({"kind": KINDS[kind].0, "pairs": echoed})
        } else {
            echoed
        };
        let triple = |[a, b]: [usize; 2]| (name(a).clone(), name(b).clone(), rho(a, b));
        let is_joined =
            |pair: &&Pair| entry(copula, pair.variables[0], pair.variables[1]).is_some();
        let joined = pairs.iter().filter(is_joined);
        self.copula = joined.map(|pair| triple(pair.variables)).collect();
    }

    /// The place of its kind in [`KINDS`], and its pairs.
    fn correlation_object(
        &mut self,
        section: &Entry<'a>,
        recipes: &Recipes,
    ) -> Option<(usize, Vec<Pair<'a>>)> {
        let fields = self.faults.fields(section, &KEYS, PAIRS)?;
        let kind = fields.get("kind").map_or(Some(0), |entry| {
            let wanted = "`pearson`, `spearman` or `normal`";
            let name = plain_key(&self.faults.string(entry, wanted)?);
            let place = KINDS.iter().position(|(known, _)| *known == name);
            place.or_else(|| self.faults.add(entry, format!("`kind` must be {wanted}")))
        });
        let pairs = match ["pairs", "variables", "matrix"].map(|key| fields.get(key)) {
            [Some(pairs), None, None] => self.pairs(pairs, recipes),
            [None, Some(_), Some(_)] => self.matrix(&fields, recipes),
            _ if fields.has_stray_key => None,
            _ => self.faults.add(
                section,
                "`correlation` takes `pairs`, or else `variables` and `matrix`",
            ),
        };
        kind.zip(pairs)
    }

    fn pairs(&mut self, list: &Entry<'a>, recipes: &Recipes) -> Option<Vec<Pair<'a>>> {
        let mut seen = HashSet::new();
        every(self.faults.list(list, PAIRS)?.iter().map(|triple| {
            let [first, second, entry] = &self.faults.list(triple, TRIPLE)?[..] else {
                return self.faults.add(triple, format!("expected {TRIPLE}"));
            };
            let [a, b] = [first, second].map(|name| self.continuous_variable(name, recipes));
            let coefficient = self.coefficient(entry, a.zip(b), recipes)?;
            self.require_inside(coefficient, entry)?;
            let (a, b) = a.zip(b)?;
            let detail = "a correlation is between two different variables";
            self.require(a != b, triple, detail)?;
            let is_new = seen.insert((a.min(b), a.max(b)));
            self.require(is_new, triple, "this pair is given twice; keep one")?;
            Some(Pair {
                variables: [a, b],
                coefficient,
                entry: entry.clone(),
            })
        }))
    }

    fn matrix(&mut self, fields: &Fields<'a>, recipes: &Recipes) -> Option<Vec<Pair<'a>>> {
        let list = fields.get("variables")?;
        let names = self.faults.list(list, "a list of names")?;
        let mut seen = HashSet::new();
        let variables = every(names.iter().map(|name| {
            let index = self.continuous_variable(name, recipes)?;
            self.require(seen.insert(index), name, "this variable is listed twice")?;
            Some(index)
        }));
        let size = names.len();
        let mut line = |entry: &Entry<'a>, noun: &str| {
            let items = self.faults.list(entry, "a list")?;
            let detail = format!(
                "the matrix must be square, with {size} {noun} for the {size} variables, but this has {}",
                items.len()
            );
            self.require(items.len() == size, entry, detail)?;
            Some(items)
        };
        let rows = line(fields.get("matrix")?, "rows")?;
        let rows = every(rows.iter().map(|row| line(row, "columns")))?;
        let coefficients = |(place, row): (usize, &Vec<_>)| {
            every(row.iter().enumerate().map(|(column, entry)| {
                let pair = variables
                    .as_ref()
                    .map(|all| (all[place.min(column)], all[place.max(column)]));
                self.coefficient(entry, pair, recipes)
            }))
        };
        let values = every(rows.iter().enumerate().map(coefficients))?;
        let [zero, one] = [0, 1].map(|value| self.graph.constant(value));
        let mut pairs = Vec::new();
        let places = (0..size).flat_map(|row| (0..=row).map(move |column| (row, column)));
        every(places.map(|(row, column)| {
            let (value, entry) = (values[row][column], &rows[row][column]);
            if row == column {
                let detail = "the diagonal of a correlation matrix must be 1";
                return self.require(value == one, entry, detail);
            }
            let mirror = &rows[column][row].pointer;
            let detail = format!("the matrix must be symmetric, but this differs from {mirror}");
            self.require(value == values[column][row], entry, detail)?;
            self.require_inside(value, entry)?;
            let indices = variables.as_ref()?;
            pairs.extend((value != zero).then(|| Pair {
                variables: [indices[column], indices[row]],
                coefficient: value,
                entry: entry.clone(),
            }));
            Some(())
        }))?;
        variables.and(Some(pairs))
    }

    /// A constant, or a number that reads only ranges. A range of its own is named as in `correlation.a.b`.
    fn coefficient(
        &mut self,
        entry: &Entry<'a>,
        pair: Option<(usize, usize)>,
        recipes: &Recipes,
    ) -> Option<Id> {
        if entry.is_object() {
            let [a, b] =
                <[usize; 2]>::from(pair?).map(|index| &self.scope.symbols[recipes[index].0].name);
            return self.inline_range(&format!("correlation.{a}.{b}"), entry);
        }
        let source = self.source(entry)?;
        let value = self.value_of(&source)?;
        if self.graph.as_constant(value.id).is_some()
            || self.parameters_in(value.id) != [true, false]
        {
            self.as_constant(&value, entry)?;
        }
        self.as_number(&value, entry)
    }

    fn require_inside(&mut self, coefficient: Id, entry: &Entry) -> Option<()> {
        let Some(coefficient) = self.graph.as_constant(coefficient) else {
            let size = self.apply(Unary::Abs, coefficient);
            let room = self.sub(1, size);
            return self.require_positive(
                room,
                entry,
                "a correlation must be above -1 and below 1",
            );
        };
        let detail = "a correlation must be above -1 and below 1, or the matrix is not positive definite; \
                      for a perfect one, `define` one variable from the other";
        self.require(is_between(coefficient, [-1, 1], true), entry, detail)
    }

    fn continuous_variable(&mut self, entry: &Entry, recipes: &Recipes) -> Option<usize> {
        let name = self.faults.string(entry, "the name of a random variable")?;
        let symbol = self.scope.symbols.get_index_of(&*name_key(&name));
        let Some(index) = recipes.iter().position(|(each, _)| Some(*each) == symbol) else {
            (!self.faults.is_full()).then_some(())?;
            let symbols = recipes.iter().map(|each| &self.scope.symbols[each.0]);
            let names = symbols.map(|symbol| symbol.name.as_str());
            let hint = self.faults.suggestion(&name, names);
            let detail = format!("{} is not a random variable{hint}", quoted(&name));
            return self.faults.add(entry, detail);
        };
        let name = quoted(&name);
        let Some(recipe) = &recipes[index].1 else {
            let detail = format!(
                "{name} cannot have both a correlation and a field that reads a random variable or a `shape` that is a range; write what it shares as one more variable"
            );
            return self.faults.add(entry, detail);
        };
        let is_continuous = matches!(recipe.as_ref()?.form, Form::Scaled { .. });
        let detail = format!("only continuous variables can be correlated, and {name} is discrete");
        self.require(is_continuous, entry, detail).map(|()| index)
    }
}
