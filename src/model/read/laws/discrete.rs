//! Distributions that are a table of values.

use num_rational::BigRational;

use super::Recipe;
use crate::distribution::{Counts, Law};
use crate::model::cost::extra_work;
use crate::model::read::json::Fields;
use crate::model::read::numbers::is_between;
use crate::model::read::{Reader, every};
use crate::model::{ExactLaw, Form};
use crate::numeric::{Constant, Interval};

/// The largest count, and the smallest chance, that a table is made for.
const MOST_COUNT: i32 = 1_000_000;
const LEAST_CHANCE: f64 = 1e-100;
/// Of a binomial's masses, for them to be written out.
const MOST_EXACT_BITS: u64 = 8192;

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
            self.require(is_allowed, entry, format!("{noun} cannot be negative"))?;
            Some(number)
        }))
    }

    fn chance(&mut self, fields: &Fields<'a>) -> Option<Constant> {
        let p = self.fixed(fields, "p")?;
        let is_chance = is_between(&p, [0, 1], false);
        self.require_of(fields, "p", is_chance, "must be from 0 to 1")?;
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
            exact: None,
            form: Form::Table(counts.values.into_iter().map(Constant::from).collect()),
            sigmas: None,
            moments: [mean, variance.sqrt()],
            native,
        })
    }
}

/// Of the outcomes that are possible, with `chance` enclosing the probability of each mass.
fn tabulated(
    outcomes: impl IntoIterator<Item = (Constant, Constant)>,
    chance: impl Fn(&Constant) -> Interval,
    native: Vec<(&'static str, f64)>,
) -> Recipe {
    let possible = Vec::from_iter(outcomes.into_iter().filter(|(_, mass)| !mass.is_zero()));
    let exact = possible
        .iter()
        .map(|(value, mass)| Some((value.clone(), mass.exact()?.clone())));
    let exact = exact.collect::<Option<_>>().map(ExactLaw::Table);
    let (values, masses): (Vec<_>, Vec<_>) = possible
        .into_iter()
        .map(|(value, mass)| (value, chance(&mass)))
        .unzip();
    let mean_of = |of: &dyn Fn(f64) -> f64| -> f64 {
        let term = |(value, mass): (&Constant, &Interval)| of(value.estimate()) * mass.mid();
        values.iter().zip(&masses).map(term).sum()
    };
    let mean = mean_of(&|x| x);
    Recipe {
        law: Law::indexed(&masses),
        exact,
        sigmas: None,
        moments: [mean, mean_of(&|x| (x - mean).powi(2)).sqrt()],
        form: Form::Table(values.into()),
        native,
    }
}

/// A sum in words that show how it differs from 1, however little that is.
fn beside_one(total: &Constant) -> String {
    let excess = total.minus(&1.into()).estimate();
    if (1e-12..1e12).contains(&excess.abs()) {
        return total.estimate().to_string();
    }
    let sign = if excess.is_sign_negative() { '-' } else { '+' };
    format!("1 {sign} {:e}", excess.abs())
}

pub fn table<'a>(reader: &mut Reader<'a>, fields: &Fields<'a>) -> Option<Recipe> {
    let list = fields.get("values")?;
    let values = reader.faults.list(list, "a list of numbers");
    let values =
        values.and_then(|entries| every(entries.iter().map(|entry| reader.constant(entry))));
    let masses = reader.weights(fields, "probabilities", "a probability");
    let (values, masses, entry) = (values?, masses?, fields.get("probabilities")?);
    let (outcomes, chances) = (values.len(), masses.len());
    let detail = format!("there are {outcomes} values but {chances} probabilities");
    reader.require(outcomes == chances, entry, detail)?;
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
    reader.require(total.is_one() || may_be_one, entry, detail)?;
    let share = |mass: &Constant| mass.enclosure().tight_div(total.enclosure());
    Some(tabulated(values.into_iter().zip(masses), share, Vec::new()))
}

/// `n` with chance `p`, and otherwise 0.
fn all_or_nothing(n: i32, p: &Constant, native: Vec<(&'static str, f64)>) -> Recipe {
    let q = Constant::from(1).minus(p);
    let outcomes = [(0.into(), q), (n.into(), p.clone())];
    tabulated(outcomes, Constant::enclosure, native)
}

pub fn bernoulli<'a>(reader: &mut Reader<'a>, fields: &Fields<'a>) -> Option<Recipe> {
    if let Some([p, uniform]) = reader.random_shape(fields, "p")? {
        let q = reader.sub(1, p);
        if reader.reads_random(p) {
            [p, q]
                .into_iter()
                .for_each(|chance| reader.guard(chance, false));
        } else {
            reader.require_chance(p, fields.get("p")?, "`p` must be from 0 to 1")?;
        }
        let happens = reader.less(uniform, p, true);
        let value = reader.switch(&fields.whole, happens)?;
        return Some(reader.by_formula(Law::uniform(), (value, true), &[("p", p)]));
    }
    let p = reader.chance(fields)?;
    Some(all_or_nothing(1, &p, vec![("p", p.estimate())]))
}

pub fn binomial<'a>(reader: &mut Reader<'a>, fields: &Fields<'a>) -> Option<Recipe> {
    let (n, p) = (reader.fixed(fields, "n"), reader.chance(fields));
    let Some(n) = n?.integer().filter(|n| (0..=MOST_COUNT).contains(n)) else {
        let detail = format!("`n` must be a whole number from 0 to {MOST_COUNT}");
        return reader.faults.add(fields.get("n")?, detail);
    };
    let (p, trials) = (p?, f64::from(n));
    let q = Constant::from(1).minus(&p);
    let native = vec![("n", trials), ("p", p.estimate())];
    if n <= 1 || p.is_zero() || q.is_zero() {
        return Some(all_or_nothing(n, &p, native));
    }
    let is_usable = [&p, &q].into_iter().all(|each| is_usable(each.enclosure()));
    let rule = "is too near 0 or 1, or too vague, to compute with";
    reader.require_of(fields, "p", is_usable, rule)?;
    let counts = Counts::binomial(trials, p.over(&q)?.enclosure());
    let mean = trials * p.estimate();
    let is_short = |chance: &&BigRational| chance.denom().bits() * n as u64 <= MOST_EXACT_BITS;
    let exact = p.exact().filter(is_short).map(|chance| ExactLaw::Binomial {
        trials: n,
        chance: chance.clone(),
    });
    Some(Recipe {
        exact,
        ..reader.counted(fields, counts, [mean, mean * q.estimate()], native)?
    })
}

pub fn poisson<'a>(reader: &mut Reader<'a>, fields: &Fields<'a>) -> Option<Recipe> {
    let mean = reader.fixed_positive(fields, "mean")?.enclosure();
    let is_usable = is_usable(mean) && mean.hi <= MOST_COUNT.into();
    let rule = format!("must be between {LEAST_CHANCE:e} and {MOST_COUNT}, and known to 9 digits");
    reader.require_of(fields, "mean", is_usable, &rule)?;
    let native = vec![("mean", mean.mid())];
    reader.counted(fields, Counts::poisson(mean), [mean.mid(); 2], native)
}
