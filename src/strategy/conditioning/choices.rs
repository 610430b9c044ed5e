//! The ways to condition a model that are worth racing, likeliest first.

use super::design_point::DesignPoint;
use super::parts::{Led, Parts};
use super::principal_axes::{principal_axes, reflection};
use crate::numeric::{Rising, Unary};
use crate::proof::Interrupt;
use crate::proof::conditioning::{Formula, Model, Program};
use crate::proof::form::{Dependence, Ref, Term};
use crate::strategy::correlation::is_bent;
use crate::strategy::{Method, Settings};

/// A pivot with less than this share of the best one's effect is not tried.
const LEAST_EFFECT: f64 = 0.25;
/// An implicit threshold is dear, so it is tried only for this many times the variance.
const IMPLICIT_GAIN: f64 = 2.0;
const TURNED_NORMALS: std::ops::RangeInclusive<usize> = 3..=40;
/// The most axes for several comparisons, whose models are dense.
const MOST_DENSE_AXES: usize = 24;
/// With fewer, the whole chance is cheaper to expand than the hazards are.
const FEWEST_HAZARD_AXES: usize = 3;
/// With more parts that have pivots of their own, none of them leads.
const MOST_WEIGHING: usize = 5;
const MOST_CAUSES_OF_INNER: usize = 4;
const MOST_KINKS: usize = 32;

#[derive(Clone, Debug, PartialEq)]
pub struct Choice {
    /// The method that its work is put down to.
    pub method: Method,
    /// In a race, its work counts this many times.
    pub handicap: f64,
    /// Whether modules other than normal ones are merged.
    pub has_tables: bool,
    /// The comparison that the rest is suited to.
    pub focus: usize,
    /// The origin of the lead's pivot, or those of the normals that merge or turn into it.
    pub pivot: Vec<usize>,
    /// Whether the pivot is the logarithm of a factor.
    pub is_logarithm: bool,
    /// Whether the other normals turn to their principal axes.
    pub is_turned: bool,
}

/// A choice in terms of a model's variables.
pub struct Pivots {
    pub lead: Leading,
    pub private: Vec<usize>,
    /// Each inner variable, with its pivot.
    pub inner: Vec<(usize, usize)>,
}

#[derive(Clone, Copy)]
pub enum Leading {
    None,
    Shared(usize),
    Hazards,
}

/// One model of a formula.
pub struct Outlook<'a> {
    pub model: &'a Model,
    pub formula: &'a Formula,
    pub focus: usize,
    pub has_tables: bool,
    /// Whether only a shared pivot is wanted.
    pub is_half: bool,
    pub settings: &'a Settings,
}

/// Some variables, and the share of the focus's variance that is due to them.
type Candidate = (Vec<usize>, f64);

impl Outlook<'_> {
    /// A pivot that suits but for the parts that hold on its other side adds those to `splits`.
    pub fn choices(
        &self,
        splits: &mut Vec<Vec<bool>>,
        work: &mut u64,
        interrupt: Interrupt,
    ) -> Vec<Choice> {
        let mut parts = Parts::new((self.model, self.formula));
        let (atoms, mut choices) = (self.model.values().len(), Vec::new());
        let is_lone = atoms == 1 && self.formula.parts.len() == 1;
        let private = (!is_lone && !self.is_half)
            .then(|| parts.private_pivots(&vec![false; atoms]))
            .flatten();
        if let Some((pivots, are_own)) = &private {
            let axes = parts.count() - pivots.len();
            let is_series = *are_own
                && self.formula.parts.len() == atoms
                && (FEWEST_HAZARD_AXES..=MOST_DENSE_AXES).contains(&axes);
            let methods = [
                (Method::Hazards, is_series),
                (Method::Causes, axes <= self.settings.tuning.most_causes),
            ];
            choices.extend(
                methods
                    .into_iter()
                    .filter(|&(method, suits)| suits && self.settings.allows(method))
                    .map(|each| self.choice(each.0, &[])),
            );
        }
        if !is_lone
            && !self.is_half
            && self.settings.allows(Method::Inner)
            && let Some(own) = parts.with_inner()
        {
            let axes = parts.count() - own.private.len();
            let has_many = own.inner.iter().any(|each| each.1 != own.inner[0].1)
                && axes >= self.settings.tuning.many_variables;
            let suits = has_many && (1..=MOST_CAUSES_OF_INNER).contains(&(axes - own.inner.len()));
            choices.extend(suits.then(|| self.choice(Method::Inner, &[])));
        }
        let has_many_pivots = private.is_some_and(|(pivots, _)| pivots.len() > MOST_WEIGHING);
        if !has_many_pivots
            && (is_lone || parts.count() <= MOST_DENSE_AXES)
            && let Some(design) = DesignPoint::new((self.model, self.focus), work, interrupt)
        {
            choices.extend(self.leads(&design, (&mut parts, splits), interrupt));
        }

        *work += parts.work;
        choices
    }

    fn choice(&self, method: Method, pivot: &[usize]) -> Choice {
        let pivot = pivot
            .iter()
            .map(|&each| self.model.variables()[each].origin)
            .collect();
        Choice {
            method,
            handicap: 1.0,
            has_tables: self.has_tables,
            focus: self.focus,
            pivot,
            is_logarithm: false,
            is_turned: false,
        }
    }

    fn is_normal(&self, variable: usize) -> bool {
        self.model.variables()[variable].source.is_standard_normal()
    }

    /// The method that a lead falls under, if it suits.
    fn suits(
        &self,
        led: Option<Led>,
        (parts, splits): (&mut Parts, &mut Vec<Vec<bool>>),
    ) -> Option<Option<Method>> {
        let Led {
            is_led,
            holds_below,
        } = led?;
        parts.private_pivots(&is_led)?;
        let method = match is_led.iter().filter(|&&each| each).count() {
            2.. => Some(Method::SharedPivot),
            _ => holds_below.contains(&None).then_some(Method::Weight),
        };
        method
            .is_none_or(|method| self.settings.allows(method))
            .then_some(())?;
        if holds_below.contains(&Some(true)) && holds_below.contains(&Some(false)) {
            let split = Vec::from_iter(holds_below.iter().map(|&side| side == Some(true)));
            splits.extend(
                (splits.len() < self.settings.tuning.most_pivots && !splits.contains(&split))
                    .then_some(split),
            );
            return None;
        }
        Some(method)
    }

    /// The normals that the focus is linear in, as far as they can be taken from the strongest on.
    fn linear_normals(&self, ranked: &[(usize, f64)], interrupt: Interrupt) -> Candidate {
        let (form, value) = (self.model.form(), self.model.value());
        let (mut linear, mut share) = (Vec::new(), 0.0);
        for &(variable, own) in ranked
            .iter()
            .filter(|each| self.is_normal(each.0))
            .take_while(|_| !interrupt())
        {
            let nodes: Vec<_> = linear
                .iter()
                .chain([&variable])
                .map(|&each| form.variable(each))
                .collect();
            if Dependence::new(form, value, &nodes)
                .fork(form, value)
                .is_some()
            {
                linear.push(variable);
                share += own;
            }
        }
        (linear, share)
    }

    fn leads(
        &self,
        design: &DesignPoint,
        (parts, splits): (&mut Parts, &mut Vec<Vec<bool>>),
        interrupt: Interrupt,
    ) -> Vec<Choice> {
        let (settings, most) = (self.settings, self.settings.tuning.most_pivots);
        let variance = design
            .effects
            .iter()
            .map(|each| each * each)
            .sum::<f64>()
            .max(f64::MIN_POSITIVE);
        let shares = design.effects.iter().map(|each| each * each / variance);
        let mut ranked = Vec::from_iter(design.variables.iter().copied().zip(shares));
        ranked.retain(|each| !self.model.variables()[each.0].source.is_discrete());
        ranked.sort_by(|a, b| b.1.total_cmp(&a.1));
        parts.work +=
            (200 * self.model.form().len() / self.model.values().len() * ranked.len()) as u64;

        let mut solvable = |(pivot, share): Candidate| {
            let led = parts.led_by(&pivot, None);
            Some((self.suits(led, (parts, splits))?, pivot, share))
        };
        let singles = ranked
            .iter()
            .take_while(|_| !interrupt())
            .map(|&(variable, share)| (vec![variable], share));
        let mut pivots = Vec::from_iter(singles.filter_map(&mut solvable).take(most));
        pivots.extend(
            Some(self.linear_normals(&ranked, interrupt))
                .filter(|each| each.0.len() > 1)
                .and_then(solvable),
        );
        pivots.sort_by(|a, b| b.2.total_cmp(&a.2));
        let best = pivots.first().map_or(0.0, |best| best.2);

        let bent = bent_normals(self.model);
        let is_straight = |variable: usize| self.is_normal(variable) && !bent.contains(&variable);
        let has_straight = ranked.iter().any(|each| is_straight(each.0));
        let is_turned = |each: &(usize, f64)| {
            if has_straight {
                is_straight(each.0)
            } else {
                self.is_normal(each.0)
            }
        };
        let (normals, shares): (Vec<usize>, Vec<f64>) =
            ranked.iter().copied().filter(is_turned).unzip();
        let single = ranked
            .first()
            .map(|&(variable, share)| (vec![variable], share));
        let direction =
            (normals.len() <= *TURNED_NORMALS.end()).then(|| (normals, shares.iter().sum()));
        let implicit = (direction.into_iter().chain(single))
            .max_by(|a, b| a.1.total_cmp(&b.1))
            .filter(|&(_, share)| {
                share > IMPLICIT_GAIN * best && settings.allows(Method::Implicit)
            });
        let implicit = implicit.and_then(|(pivot, _)| {
            let slope = |variable: &usize| {
                design
                    .variables
                    .iter()
                    .position(|each| each == variable)
                    .map_or(0.0, |place| design.tangent.1[place])
            };
            let led = parts.led_by(&pivot, Some(&Vec::from_iter(pivot.iter().map(slope))));
            let method = self.suits(led, (parts, splits))?;
            let is_turned =
                pivot.len() > *TURNED_NORMALS.start() && settings.allows(Method::PrincipalAxes);
            Some(
                self.choice(method.unwrap_or(Method::Implicit), &pivot)
                    .turned(is_turned),
            )
        });
        let mut choices = Vec::from_iter(implicit);

        pivots.retain(|each| each.2 >= best * LEAST_EFFECT.powi(2));
        for (own_method, pivot, _) in pivots.into_iter().take(most) {
            let others = design
                .variables
                .iter()
                .filter(|&&each| is_straight(each) && !pivot.contains(&each));
            let may_turn =
                TURNED_NORMALS.contains(&others.count()) && settings.allows(Method::PrincipalAxes);
            let is_factor = pivot.len() == 1 && self.model.is_positive_factor(pivot[0]);
            for (is_logarithm, is_turned) in
                [(true, false), (false, false), (true, true), (false, true)]
            {
                let method = own_method.unwrap_or(match (is_turned, self.has_tables) {
                    (true, _) => Method::PrincipalAxes,
                    (_, true) => Method::Tables,
                    _ => Method::Conditioning,
                });
                let choice = Choice {
                    is_logarithm,
                    ..self.choice(method, &pivot)
                }
                .turned(is_turned);
                choices.extend(
                    ((is_factor || !is_logarithm) && (may_turn || !is_turned)).then_some(choice),
                );
            }
        }
        choices
    }
}

impl Choice {
    /// Turning fills in the polynomials, and seldom repays that.
    fn turned(self, is_turned: bool) -> Self {
        Self {
            is_turned,
            handicap: if is_turned { 2.0 } else { 1.0 },
            ..self
        }
    }

    /// Rewrites the model to suit, and returns its pivots.
    pub fn apply(
        &self,
        (model, formula): (&mut Model, &Formula),
        work: &mut u64,
    ) -> Option<Pivots> {
        if self.method == Method::Inner {
            let mut parts = Parts::new((model, formula));
            let pivots = parts.with_inner();
            *work += parts.work;
            return pivots;
        }
        let lead = match self.method {
            Method::Causes | Method::Hazards => None,
            _ => Some(self.prepare(model, work)?),
        };
        if model.values().len() == 1
            && let Some(pivot) = lead
        {
            return Some(Pivots {
                lead: Leading::Shared(pivot),
                private: Vec::new(),
                inner: Vec::new(),
            });
        }
        let mut parts = Parts::new((model, formula));
        let reads =
            |&value| lead.is_some_and(|pivot| model.form().variables_of(&[value]).contains(&pivot));
        let private = parts.private_pivots(&Vec::from_iter(model.values().iter().map(reads)));
        *work += parts.work;
        let private = private?.0;
        let lead = match (lead, self.method) {
            (Some(pivot), _) => Leading::Shared(pivot),
            (_, Method::Hazards) => Leading::Hazards,
            _ => Leading::None,
        };
        Some(Pivots {
            lead,
            private,
            inner: Vec::new(),
        })
    }

    /// Makes the lead's pivot, with its table.
    fn prepare(&self, model: &mut Model, work: &mut u64) -> Option<usize> {
        let mut chosen = model.live();
        chosen.retain(|&each| self.pivot.contains(&model.variables()[each].origin));
        let variable = match chosen[..] {
            // At this precision, it has merged into another module or dropped out.
            [] => return None,
            [only] => only,
            _ => (model.merge_linear_normals(&chosen))
                .or_else(|| align((model, self.focus), &chosen, work))?,
        };
        let design = DesignPoint::new((model, self.focus), work, &|| false)?;
        // A narrow pivot on a fine lattice would need a very long period.
        let place = design.variables.iter().position(|&each| each == variable)?;
        let share = design.effects[place] / design.effects.iter().sum::<f64>();
        let bins = (model.precision().bins as f64 * (4.0 * share).clamp(0.125, 1.0)).max(64.0);
        let pivot = model.tabulate_pivot(variable, self.is_logarithm, bins)?;
        if self.is_turned {
            turn((model, self.focus), pivot, &design, work)?;
        }
        Some(pivot)
    }
}

/// The variables under a law that is far from normal. Turning them would spread its bends over every axis.
fn bent_normals(model: &Model) -> Vec<usize> {
    let form = model.form();
    let is_curve = |node: &Ref| matches!(form[*node], Term::Apply(op @ Unary::Rising(Rising::Curve(_)), _) if is_bent(|score| op.estimate(score)));
    form.variables_of(&Vec::from_iter(
        form.reachable(&[model.value()])
            .into_iter()
            .filter(is_curve),
    ))
}

/// Reflects normals so that one of them runs along the gradient at the design point, and returns it.
fn align((model, focus): (&mut Model, usize), normals: &[usize], work: &mut u64) -> Option<usize> {
    let design = DesignPoint::new((model, focus), work, &|| false)?;
    let program = Program::compile(model.form(), &[model.values()[focus]], &design.variables)?;
    let slopes = program.estimate(&design.point, program.outputs[0]).1;
    let slope =
        |normal: &usize| Some(slopes[design.variables.iter().position(|each| each == normal)?]);
    let gradient: Vec<f64> = normals.iter().map(slope).collect::<Option<_>>()?;
    let first = model.variables().len();
    model.turn_normals(normals, &reflection(gradient))?;
    Some(first)
}

fn turn(
    (model, focus): (&mut Model, usize),
    pivot: usize,
    design: &DesignPoint,
    work: &mut u64,
) -> Option<()> {
    let mut form = model.form().clone();
    let threshold = form.threshold(model.values()[focus], form.variable(pivot));
    let curved = threshold.map_or(model.values()[focus], |found| found.at);
    let (mut variables, mut point) = (design.variables.clone(), design.point.clone());
    variables.push(pivot);
    point.push(model.variables()[pivot].source.middle(0.5).mid());
    let program = Program::compile(&form, &[curved], &variables)?;
    let mut normals = form.variables_of(&[curved]);
    let bent = bent_normals(model);
    normals.retain(|variable| {
        model.variables()[*variable].source.is_standard_normal() && !bent.contains(variable)
    });
    let place = |normal: &usize| design.variables.iter().position(|each| each == normal);
    let inputs: Vec<usize> = normals.iter().map(place).collect::<Option<_>>()?;
    *work += (inputs.len() * (30 * program.size() + 20 * inputs.len().pow(2))) as u64;
    let kinks = kinks((model, focus), (pivot, &normals), design, work);
    model.turn_normals(
        &normals,
        &principal_axes(&program, &point, &inputs, &kinks)?,
    )
}

/// For each other comparison that reads the pivot, the direction among some normals in which its threshold parts from the
/// focus's. The likelier it is, the longer that is.
fn kinks(
    (model, focus): (&Model, usize),
    (pivot, normals): (usize, &[usize]),
    design: &DesignPoint,
    work: &mut u64,
) -> Vec<Vec<f64>> {
    let mut slopes = |atom: usize| {
        let DesignPoint {
            variables,
            tangent: (_, slopes),
            probability,
            ..
        } = DesignPoint::new((model, atom), work, &|| false)?;
        let along = |variable: &usize| {
            variables
                .iter()
                .position(|each| each == variable)
                .map(|place| slopes[place])
        };
        let own = along(&pivot)?;
        Some((
            Vec::from_iter(
                normals
                    .iter()
                    .map(|normal| along(normal).unwrap_or(0.0) / own),
            ),
            probability,
        ))
    };
    let count = model.values().len();
    let Some((first, _)) = (count > 1).then(|| slopes(focus)).flatten() else {
        return Vec::new();
    };
    let others = (0..count)
        .step_by(count.div_ceil(MOST_KINKS))
        .filter(|&atom| atom != focus)
        .filter_map(slopes);
    let direction = |(own, probability): (Vec<f64>, f64)| {
        let weight = (probability / design.probability).min(1.0).sqrt();
        own.iter()
            .zip(&first)
            .map(|(a, b)| weight * (a - b))
            .collect()
    };
    others.map(direction).collect()
}
