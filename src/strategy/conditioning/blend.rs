//! The weights under which a sum of values is least likely to be positive: the multipliers of the
//! likeliest point at which all their tangent planes are, by Hildreth's method.

use super::design_point::DesignPoint;
use crate::proof::Interrupt;
use crate::proof::conditioning::Model;

const SWEEPS: usize = 200;

/// The largest is 1. `None` unless at least two are positive.
pub fn blend_weights(
    (models, variables): (&[Model], usize),
    work: &mut u64,
    interrupt: Interrupt,
) -> Option<Vec<f64>> {
    let tangent = |model: &Model| {
        let DesignPoint {
            variables,
            tangent: (height, slopes),
            ..
        } = DesignPoint::new(model, work, interrupt)?;
        let origins = variables.iter().map(|&each| model.variables()[each].origin);
        Some((height, Vec::from_iter(origins.zip(slopes))))
    };
    let planes: Vec<_> = models.iter().map(tangent).collect::<Option<_>>()?;
    let (mut point, mut weights) = (vec![0.0; variables], vec![0.0_f64; planes.len()]);
    for _ in 0..SWEEPS {
        for ((height, slopes), weight) in planes.iter().zip(&mut weights) {
            let value = height
                + slopes
                    .iter()
                    .map(|&(axis, slope)| slope * point[axis])
                    .sum::<f64>();
            let square: f64 = slopes.iter().map(|(_, slope)| slope * slope).sum();
            let change = (-value / square).max(-*weight);
            *weight += change;
            slopes
                .iter()
                .for_each(|&(axis, slope)| point[axis] += change * slope);
        }
    }
    let largest =
        Some(weights.iter().copied().fold(0.0, f64::max)).filter(|each| each.is_normal())?;
    weights.iter().filter(|&&weight| weight > 0.0).nth(1)?;
    Some(weights.iter().map(|weight| weight / largest).collect())
}
