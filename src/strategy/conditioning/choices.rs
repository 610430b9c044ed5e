//! The ways to condition a model that are worth racing, likeliest first.

use super::design_point::DesignPoint;
use super::principal_axes::{principal_axes, reflection};
use crate::proof::Interrupt;
use crate::proof::conditioning::{Model, Program};
use crate::proof::form::Dependence;
use crate::strategy::{Method, Settings};

/// A pivot with less than this share of the best one's effect is not tried.
const LEAST_EFFECT: f64 = 0.25;
/// An implicit threshold is dear, so it is tried only for this many times the variance.
const IMPLICIT_GAIN: f64 = 2.0;
const TURNED_NORMALS: std::ops::RangeInclusive<usize> = 3..=40;

#[derive(Clone, Debug, PartialEq)]
pub struct Choice {
    /// The method that its work is put down to.
    pub method: Method,
    /// Whether modules other than normal ones are merged.
    pub has_tables: bool,
    /// The origin of the pivot, or those of the normals that merge or turn into it.
    pub pivot: Vec<usize>,
    /// Whether the pivot is the logarithm of a factor.
    pub is_logarithm: bool,
    /// Whether the other normals turn to their principal axes.
    pub is_turned: bool,
}

/// Those for one model.
pub fn choices(
    (model, has_tables): (&Model, bool),
    settings: &Settings,
    work: &mut u64,
    interrupt: Interrupt,
) -> Vec<Choice> {
    let Some(DesignPoint {
        variables, effects, ..
    }) = DesignPoint::new(model, work, interrupt)
    else {
        return Vec::new();
    };
    let variance = effects
        .iter()
        .map(|each| each * each)
        .sum::<f64>()
        .max(f64::MIN_POSITIVE);
    let mut ranked: Vec<_> = (variables
        .iter()
        .copied()
        .zip(effects.iter().map(|each| each * each / variance)))
    .collect();
    ranked.sort_by(|a, b| b.1.total_cmp(&a.1));
    let is_normal = |variable: usize| model.variables()[variable].source.is_standard_normal();
    let mut form = model.form().clone();
    *work += (200 * form.len() * ranked.len()) as u64;

    let is_solvable = |&(variable, _): &(usize, f64)| {
        form.threshold(model.value(), form.variable(variable))
            .is_some()
    };
    let singles = ranked
        .iter()
        .copied()
        .take_while(|_| !interrupt())
        .filter(is_solvable)
        .take(settings.tuning.most_pivots);
    let mut pivots: Vec<_> = singles
        .map(|(variable, share)| (vec![variable], share))
        .collect();
    let (mut linear, mut share) = (Vec::new(), 0.0);
    let normals = ranked.iter().filter(|(variable, _)| is_normal(*variable));
    for &(variable, own) in normals.take_while(|_| !interrupt()) {
        let nodes: Vec<_> = linear
            .iter()
            .chain([&variable])
            .map(|&each| form.variable(each))
            .collect();
        if Dependence::new(&form, model.value(), &nodes)
            .fork(&form, model.value())
            .is_some()
        {
            linear.push(variable);
            share += own;
        }
    }
    pivots.extend((linear.len() > 1).then_some((linear, share)));
    pivots.sort_by(|a, b| b.1.total_cmp(&a.1));
    let best = pivots.first().map_or(0.0, |best| best.1);
    let origins = |pivot: &[usize]| {
        pivot
            .iter()
            .map(|&each| model.variables()[each].origin)
            .collect()
    };

    let (normals, shares): (Vec<usize>, Vec<f64>) = (ranked.iter().copied())
        .filter(|(variable, _)| is_normal(*variable))
        .unzip();
    let singles = ranked
        .first()
        .map(|&(variable, share)| (vec![variable], share));
    let direction =
        (normals.len() <= *TURNED_NORMALS.end()).then(|| (normals, shares.iter().sum()));
    let implicit = (direction.into_iter().chain(singles))
        .max_by(|a, b| a.1.total_cmp(&b.1))
        .filter(|&(_, share)| share > IMPLICIT_GAIN * best && settings.allows(Method::Implicit));
    let mut choices = Vec::from_iter(implicit.map(|(pivot, _)| Choice {
        method: Method::Implicit,
        has_tables,
        is_turned: pivot.len() > *TURNED_NORMALS.start() && settings.allows(Method::PrincipalAxes),
        pivot: origins(&pivot),
        is_logarithm: false,
    }));
    pivots.retain(|each| each.1 >= best * LEAST_EFFECT.powi(2));
    for (pivot, _) in pivots.into_iter().take(settings.tuning.most_pivots) {
        let others = variables
            .iter()
            .filter(|&&each| is_normal(each) && !pivot.contains(&each));
        let may_turn =
            TURNED_NORMALS.contains(&others.count()) && settings.allows(Method::PrincipalAxes);
        let is_factor = pivot.len() == 1 && model.is_positive_factor(pivot[0]);
        for (is_logarithm, is_turned) in
            [(true, false), (false, false), (true, true), (false, true)]
        {
            let method = match (is_turned, has_tables) {
                (true, _) => Method::PrincipalAxes,
                (_, true) => Method::Tables,
                _ => Method::Conditioning,
            };
            let choice = Choice {
                method,
                has_tables,
                pivot: origins(&pivot),
                is_logarithm,
                is_turned,
            };
            choices.extend(
                ((is_factor || !is_logarithm) && (may_turn || !is_turned)).then_some(choice),
            );
        }
    }
    choices
}

impl Choice {
    /// Turning fills in the polynomials, and seldom repays that.
    pub fn handicap(&self) -> f64 {
        if self.is_turned { 2.0 } else { 1.0 }
    }

    /// Rewrites the model to suit, and returns its pivot.
    pub fn apply(&self, model: &mut Model, work: &mut u64) -> Option<usize> {
        let mut chosen = model.live();
        chosen.retain(|&each| self.pivot.contains(&model.variables()[each].origin));
        let variable = match chosen[..] {
            // At this precision, it has merged into another module or dropped out.
            [] => return None,
            [only] => only,
            _ => (model.merge_linear_normals(&chosen)).or_else(|| align(model, &chosen, work))?,
        };
        let design = DesignPoint::new(model, work, &|| false)?;
        // A narrow pivot on a fine lattice would need a very long period.
        let place = design.variables.iter().position(|&each| each == variable)?;
        let share = design.effects[place] / design.effects.iter().sum::<f64>();
        let bins = (model.precision().bins as f64 * (4.0 * share).clamp(0.125, 1.0)).max(64.0);
        let pivot = model.tabulate_pivot(variable, self.is_logarithm, bins)?;
        if self.is_turned {
            turn(model, pivot, &design, work)?;
        }
        Some(pivot)
    }
}

/// Reflects normals so that one of them runs along the gradient at the design point, and returns it.
fn align(model: &mut Model, normals: &[usize], work: &mut u64) -> Option<usize> {
    let design = DesignPoint::new(model, work, &|| false)?;
    let program = Program::compile(model.form(), &[model.value()], &design.variables)?;
    let slopes = program.estimate(&design.point, program.outputs[0]).1;
    let slope =
        |normal: &usize| Some(slopes[design.variables.iter().position(|each| each == normal)?]);
    let gradient: Vec<f64> = normals.iter().map(slope).collect::<Option<_>>()?;
    let first = model.variables().len();
    model.turn_normals(normals, &reflection(gradient))?;
    Some(first)
}

fn turn(model: &mut Model, pivot: usize, design: &DesignPoint, work: &mut u64) -> Option<()> {
    let mut form = model.form().clone();
    let threshold = form.threshold(model.value(), form.variable(pivot));
    let curved = threshold.map_or(model.value(), |found| found.at);
    let (mut variables, mut point) = (design.variables.clone(), design.point.clone());
    variables.push(pivot);
    point.push(model.variables()[pivot].source.middle(0.5).mid());
    let program = Program::compile(&form, &[curved], &variables)?;
    let mut normals = form.variables_of(&[curved]);
    normals.retain(|&variable| model.variables()[variable].source.is_standard_normal());
    let place = |normal: &usize| design.variables.iter().position(|each| each == normal);
    let inputs: Vec<usize> = normals.iter().map(place).collect::<Option<_>>()?;
    *work += (inputs.len() * (30 * program.size() + 20 * inputs.len().pow(2))) as u64;
    model.turn_normals(&normals, &principal_axes(&program, &point, &inputs)?)
}
