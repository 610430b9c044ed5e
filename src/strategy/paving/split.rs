//! Chooses where to cut a box. A good choice saves most of the work.

use crate::distribution::Law;
use crate::numeric::Interval;
use crate::tape::{LANES, Lanes};

/// After so many cuts along one variable without gain, another variable gets a turn.
const PATIENCE: u8 = 7;

/// Where to cut a box in two.
#[derive(Clone, Copy, Debug)]
pub struct Split {
    pub variable: u32,
    /// How many ancestors in a row were cut along this variable to no avail.
    pub futile_repeats: u8,
    pub at: f64,
    /// The share of the box that was in doubt when that run began.
    pub doubt: f32,
}

/// What examining a box showed about how to cut it.
pub struct Advice<'a> {
    /// The variables of the factor that is most in doubt.
    pub variables: &'a [usize],
    /// The one that a rule asked for.
    pub preferred: Option<usize>,
    /// For each variable, how much cutting it narrows plain intervals.
    pub gains: &'a [f64],
    /// The share of the box that is in doubt.
    pub doubt: f64,
}

/// `None` if every side is as short as doubles allow.
pub fn choose(
    advice: &Advice,
    sides: &[Interval],
    parent: Option<Split>,
    laws: &[Law],
    mut mass: impl FnMut(usize) -> f64,
) -> Option<Split> {
    let futile = |variable: usize| {
        parent.filter(|parent| {
            parent.variable as usize == variable && advice.doubt > 0.5 * f64::from(parent.doubt)
        })
    };
    let options = advice.variables.iter().filter_map(|&variable| {
        let (law, side) = (&laws[variable], sides[variable]);
        let at = cut_point(law, side)?;
        // No rule works across an infinite side or a corner of the density, so those come first.
        let urgency = match futile(variable) {
            _ if !side.is_bounded() => 4.0,
            Some(parent) if parent.futile_repeats >= PATIENCE => -2.0,
            _ if advice.preferred == Some(variable) => 2.0,
            _ => advice.gains[variable],
        };

        Some((urgency + 0.01 * mass(variable), variable, at))
    });
    let (_, variable, at) = options.max_by(|a, b| a.0.total_cmp(&b.0))?;
    let fresh = Split {
        variable: variable as u32,
        futile_repeats: 0,
        at,
        doubt: advice.doubt as f32,
    };
    Some(futile(variable).map_or(fresh, |parent| Split {
        futile_repeats: parent.futile_repeats.saturating_add(1),
        at,
        ..parent
    }))
}

/// A point strictly inside a side.
pub fn cut_point(law: &Law, side: Interval) -> Option<f64> {
    let at = match side.is_bounded() {
        true => middle_break(law, side).unwrap_or(side.mid()),
        false => law.split_unbounded(side)?,
    };
    (side.lo < at && at < side.hi).then_some(at)
}

fn middle_break(law: &Law, side: Interval) -> Option<f64> {
    let breaks = law.breaks();
    let inside =
        breaks.partition_point(|&x| x <= side.lo)..breaks.partition_point(|&x| x < side.hi);
    (!inside.is_empty()).then(|| breaks[inside.start.midpoint(inside.end - 1)])
}

/// How much slicing a box has narrowed a value, from 0 to 1.
pub fn narrowing(values: &Lanes) -> f64 {
    let lanes = (0..LANES).map(|lane| (values.value(lane), values.defined(lane)));
    let whole = lanes
        .clone()
        .fold(values.value(0), |hull, (value, _)| hull.hull(value))
        .width();
    let gains = lanes.map(|(value, defined)| {
        let gain = 1.0 - value.width() / whole;
        // Finding where a value stops being defined is a gain, whatever the widths.
        if defined != values.defined(0) {
            1.0
        } else if gain > 0.0 {
            gain
        } else {
            0.0
        }
    });
    gains.sum::<f64>() / LANES as f64
}
