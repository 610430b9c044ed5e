//! Distributions that are a table of values.

use super::Recipe;
use crate::distribution::{Counts, Law};
use crate::model::Form;
use crate::model::cost::extra_work;
use crate::model::read::json::Fields;
use crate::model::read::numbers::is_below;
use crate::model::read::{Reader, every};
use crate::numeric::{Constant, Interval};

/// The largest count, and the smallest chance, that a table is made for.
const MOST_COUNT: i32 = 1_000_000;
const LEAST_CHANCE: f64 = 1e-100;

/// With a vague number, the masses would not be seen to fall.
fn is_usable(number: Interval) -> bool {
    number.lo >= LEAST_CHANCE && number.width() <= 1e-9 * number.lo
}

impl<'a> Reader<'a> {
    /// Numbers that are not negative.
    pub(super) fn weights(
        &mut self,
        fields: &Fields<'a>,
        key: &str,
        noun: &str,
    ) -> Option<Vec<Constant>> {
        let entries = self.faults.list(fields.get(key)?, "a list of numbers")?;
        every(entries.iter().map(|entry| {
            let number = self.constant(entry)?;
            let is_allowed = number.is_positive(false) == Some(true);
            self.faults
                .require(is_allowed, entry, format!("{noun} cannot be negative"))?;
            Some(number)
        }))
    }

    fn chance(&mut self, fields: &Fields<'a>) -> Option<Constant> {
        let p = self.fixed(fields, "p")?;
        let is_chance = is_below(&0.into(), &p, false) && is_below(&p, &1.into(), false);
        self.faults
            .require(is_chance, fields.get("p")?, "`p` must be from 0 to 1")?;
        Some(p)
    }

    fn counted(
        &mut self,
        fields: &Fields,
        counts: Counts,
        [mean, variance]: [f64; 2],
        native: Vec<(&'static str, f64)>,
    ) -> Option<Recipe> {
        self.spend(&fields.whole, counts.values.len() / 4)?;
        Some(Recipe {
            law: Law::indexed(&counts.masses),
            form: Form::Table(counts.values.into_iter().map(Constant::from).collect()),
            moments: [mean, variance.sqrt()],
            native,
        })
    }
}

fn tabulated(
    outcomes: impl Iterator<Item = (Constant, Interval)>,
    native: Vec<(&'static str, f64)>,
) -> Recipe {
    let (values, masses): (Vec<_>, Vec<_>) = outcomes.unzip();
    let mean_of = |of: &dyn Fn(f64) -> f64| -> f64 {
        values
            .iter()
            .zip(&masses)
            .map(|(value, mass)| of(value.estimate()) * mass.mid())
            .sum()
    };
    let mean = mean_of(&|x| x);
    Recipe {
        law: Law::indexed(&masses),
        moments: [mean, mean_of(&|x| (x - mean).powi(2)).sqrt()],
        form: Form::Table(values.into()),
        native,
    }
}

/// A sum in words that show how it differs from 1, however little that is.
fn beside_one(total: &Constant) -> String {
    match total.minus(&1.into()).estimate() {
        excess if !(1e-12..1e12).contains(&excess.abs()) => {
            format!(
                "1 {} {:e}",
                if excess.is_sign_negative() { '-' } else { '+' },
                excess.abs()
            )
        }
        _ => total.estimate().to_string(),
    }
}

pub fn table<'a>(reader: &mut Reader<'a>, fields: &Fields<'a>) -> Option<Recipe> {
    let values = reader
        .faults
        .list(fields.get("values")?, "a list of numbers");
    let values =
        values.and_then(|entries| every(entries.iter().map(|entry| reader.constant(entry))));
    let masses = reader.weights(fields, "probabilities", "a probability");
    let (values, masses, entry) = (values?, masses?, fields.get("probabilities")?);
    let detail = format!(
        "there are {} values but {} probabilities",
        values.len(),
        masses.len()
    );
    reader
        .faults
        .require(values.len() == masses.len(), entry, detail)?;
    let mut total = Constant::from(0);
    for mass in &masses {
        reader.spend(entry, 1 + extra_work(&total).max(extra_work(mass)))?;
        total = total.plus(mass);
    }
    // An inexact total that may be 1 is divided out, which changes nothing if it is.
    let may_be_one = total.exact().is_none()
        && total.enclosure().contains(1.0)
        && total.enclosure().width() < 1e-9;
    let detail = format!(
        "the probabilities sum to {}, not exactly 1; write a fraction in quotes, as in \"1/3\"",
        beside_one(&total)
    );
    reader
        .faults
        .require(total.is_one() || may_be_one, entry, detail)?;
    let possible = values
        .into_iter()
        .zip(masses)
        .filter(|(_, mass)| !mass.is_zero());
    let share = |mass: Constant| mass.enclosure().tight_div(total.enclosure());
    Some(tabulated(
        possible.map(|(value, mass)| (value, share(mass))),
        Vec::new(),
    ))
}

/// `n` with chance `p`, and otherwise 0.
fn all_or_nothing(n: i32, p: &Constant, native: Vec<(&'static str, f64)>) -> Recipe {
    let outcomes = [(0, Constant::from(1).minus(p)), (n, p.clone())];
    let possible = outcomes.into_iter().filter(|(_, mass)| !mass.is_zero());
    tabulated(
        possible.map(|(value, mass)| (value.into(), mass.enclosure())),
        native,
    )
}

pub fn bernoulli<'a>(reader: &mut Reader<'a>, fields: &Fields<'a>) -> Option<Recipe> {
    let p = reader.chance(fields)?;
    Some(all_or_nothing(1, &p, vec![("p", p.estimate())]))
}

pub fn binomial<'a>(reader: &mut Reader<'a>, fields: &Fields<'a>) -> Option<Recipe> {
    let (n, p) = (reader.fixed(fields, "n"), reader.chance(fields));
    let Some(n) = n?.integer().filter(|n| (0..=MOST_COUNT).contains(n)) else {
        return (reader.faults).add(
            fields.get("n")?,
            format!("`n` must be a whole number from 0 to {MOST_COUNT}"),
        );
    };
    let (p, trials) = (p?, f64::from(n));
    let q = Constant::from(1).minus(&p);
    let native = vec![("n", trials), ("p", p.estimate())];
    if n <= 1 || p.is_zero() || q.is_zero() {
        return Some(all_or_nothing(n, &p, native));
    }
    let is_usable = [&p, &q].into_iter().all(|each| is_usable(each.enclosure()));
    reader.faults.require(
        is_usable,
        fields.get("p")?,
        "`p` is too near 0 or 1, or too vague, to compute with",
    )?;
    let counts = Counts::binomial(trials, p.over(&q)?.enclosure());
    let mean = trials * p.estimate();
    reader.counted(fields, counts, [mean, mean * q.estimate()], native)
}

pub fn poisson<'a>(reader: &mut Reader<'a>, fields: &Fields<'a>) -> Option<Recipe> {
    let mean = reader.fixed_positive(fields, "mean")?.enclosure();
    let detail =
        format!("`mean` must be between {LEAST_CHANCE:e} and {MOST_COUNT}, and known to 9 digits");
    reader.faults.require(
        is_usable(mean) && mean.hi <= MOST_COUNT.into(),
        fields.get("mean")?,
        detail,
    )?;
    reader.counted(
        fields,
        Counts::poisson(mean),
        [mean.mid(); 2],
        vec![("mean", mean.mid())],
    )
}
