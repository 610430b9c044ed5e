//! The values that one variable can take.

use crate::distribution::Law;
use crate::model::{Form, Parameter, Variable};
use crate::numeric::{Constant, Interval};

/// Of a discrete parameter's values.
const MOST_LISTED: usize = 1000;

#[derive(Clone, Debug)]
pub enum Support {
    /// Rising stretches, each with a part in which every point is certainly a value, if one is known.
    Continuous(Vec<(Interval, Option<Interval>)>),
    /// Every whole number in a range.
    Whole(Interval),
    /// Each encloses one value.
    Listed(Vec<Interval>),
}

impl Support {
    /// Of a discrete variable's own values, or else of a standard variable with this law.
    pub fn of(variable: &Variable, law: &Law) -> Self {
        let values = match &variable.form {
            Form::Table(values) => values,
            // It happens where a uniform variable is below its chance, which at 1 it would fail to be.
            Form::Formula {
                is_bernoulli: true, ..
            } => {
                return Self::Continuous(vec![(
                    Interval::UNIT,
                    Some(Interval::new(0.0, 1.0 - 1e-12)),
                )]);
            }
            _ => return Self::Continuous(stretches(law, variable.is_truncated)),
        };
        let values = values.iter().map(Constant::enclosure);
        match variable.is_count {
            true => Self::Whole(values.reduce(Interval::hull).expect("it has a value")),
            false => Self::Listed(values.collect()),
        }
    }

    /// Of a free parameter, or of a range.
    pub fn of_parameter(parameter: &Parameter) -> Self {
        let value = |x: f64| parameter.constant(x).enclosure();
        if let Some(allowed) = parameter
            .allowed
            .as_ref()
            .filter(|own| own.count() <= MOST_LISTED)
        {
            return Self::Listed(
                (0..allowed.count())
                    .map(|k| value(allowed.value(k)))
                    .collect(),
            );
        }
        let inner = |end: f64, side: usize| {
            if end.is_finite() {
                value(end).ends()[side]
            } else {
                end
            }
        };
        let (lo, hi) = (inner(parameter.lowest, 1), inner(parameter.highest, 0));
        if parameter.is_pinned {
            return Self::Listed(vec![parameter.domain]);
        }
        let certain = (lo <= hi && parameter.allowed.is_none()).then(|| Interval::new(lo, hi));
        Self::Continuous(vec![(parameter.domain, certain)])
    }

    /// Its part within ± a limit. All of it, if it has no such part.
    #[must_use]
    pub fn within(self, limit: Interval) -> Self {
        let [outer, inner] = [limit.hi, limit.lo].map(Interval::symmetric);
        match &self {
            Self::Continuous(all) => match all[..] {
                [(wide, Some(narrow))] if overlaps(narrow, inner) => {
                    Self::Continuous(vec![(wide.meet(outer), Some(narrow.meet(inner)))])
                }
                _ => self,
            },
            _ => self,
        }
    }

    pub fn hull(&self) -> Interval {
        self.part(Interval::ENTIRE).unwrap_or(Interval::ENTIRE)
    }

    /// Encloses its values on a side, if it may have any.
    pub fn part(&self, side: Interval) -> Option<Interval> {
        let common = |own: Interval| overlaps(own, side).then(|| own.meet(side));
        match self {
            Self::Continuous(all) => all
                .iter()
                .filter_map(|each| common(each.0))
                .reduce(Interval::hull),
            Self::Listed(all) => all
                .iter()
                .filter_map(|&each| common(each))
                .reduce(Interval::hull),
            Self::Whole(all) => {
                let common = common(*all)?;
                let (lo, hi) = (common.lo.ceil(), common.hi.floor());
                (lo <= hi).then(|| Interval::new(lo, hi))
            }
        }
    }

    /// Encloses a value that it certainly has, near a finite point.
    pub fn nearest(&self, x: f64) -> Option<Interval> {
        let distance = |value: &Interval| (value.mid() - x).abs();
        let nearer = |a: &Interval, b: &Interval| distance(a).total_cmp(&distance(b));
        match self {
            Self::Continuous(all) => {
                let certain = all.iter().filter_map(|each| each.1);
                certain
                    .map(|each| Interval::point(x).clamped(each))
                    .min_by(nearer)
            }
            Self::Listed(all) => all.iter().copied().min_by(nearer),
            Self::Whole(all) => Some(Interval::point(x.round()).clamped(*all)),
        }
    }
}

fn overlaps(a: Interval, b: Interval) -> bool {
    a.lo <= b.hi && b.lo <= a.hi
}

/// A histogram may have empty bins. The ends of those, and of a truncation, are known only roughly.
fn stretches(law: &Law, is_truncated: bool) -> Vec<(Interval, Option<Interval>)> {
    let support = law.support();
    let edges = [&[support.lo], law.breaks(), &[support.hi]].concat();
    let mut runs = Vec::<Interval>::new();
    for &[lo, hi] in edges.array_windows() {
        let side = Interval::new(lo, hi);
        match runs.last_mut() {
            _ if !law.breaks().is_empty()
                && side.is_bounded()
                && law.density_range(side).hi == 0.0 => {}
            Some(last) if last.hi == lo => *last = last.hull(side),
            _ => runs.push(side),
        }
    }
    let inward = |run: Interval, end: f64, direction: f64| {
        if !end.is_finite() || (!is_truncated && support.ends().contains(&end)) {
            return Some(end);
        }
        let steps = (0..40).map(|k| end + direction * 1e-15 * end.abs().max(1.0) * 4f64.powi(k));
        let has_mass = |x: &f64| law.mass(Interval::point(end).hull(Interval::point(*x))).lo > 0.0;
        steps.take_while(|&x| run.contains(x)).find(has_mass)
    };
    let certain = |run: Interval| {
        let (lo, hi) = (inward(run, run.lo, 1.0)?, inward(run, run.hi, -1.0)?);
        (lo <= hi).then(|| Interval::new(lo, hi))
    };
    runs.into_iter().map(|run| (run, certain(run))).collect()
}
