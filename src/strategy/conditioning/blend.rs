//! The weights under which a sum of values is least likely to be positive: the multipliers of the
//! likeliest point at which all their tangent planes are.

use nalgebra::{DMatrix, DVector};

use super::design_point::DesignPoint;
use crate::proof::Interrupt;
use crate::proof::conditioning::Model;

use crate::quadratic::{self, Constraint};

/// The largest is 1. `None` unless at least two are positive.
pub fn blend_weights(
    (models, count): (&[Model], usize),
    work: &mut u64,
    interrupt: Interrupt,
) -> Option<Vec<f64>> {
    let tangent = |model: &Model| {
        let DesignPoint {
            variables,
            tangent: (height, slopes),
            ..
        } = DesignPoint::new((model, 0), work, interrupt)?;
        let mut along = DVector::zeros(count);
        (variables.iter().zip(slopes))
            .for_each(|(&each, slope)| along[model.variables()[each].origin] = slope);
        Some(Constraint {
            value: height,
            slopes: along,
            is_elastic: true,
        })
    };
    let mut planes: Vec<_> = models.iter().map(tangent).collect::<Option<_>>()?;
    // The nearest point lies in the span of the slopes, which has few dimensions.
    let basis = DMatrix::from_columns(&Vec::from_iter(
        planes.iter().map(|each| each.slopes.clone()),
    ))
    .qr()
    .q();
    planes
        .iter_mut()
        .for_each(|each| each.slopes = basis.tr_mul(&each.slopes));
    let size = basis.ncols();
    let (_, weights) = quadratic::minimise(
        &DMatrix::identity(size, size),
        &DVector::zeros(size),
        &planes,
    );
    let largest =
        Some(weights.iter().copied().fold(0.0, f64::max)).filter(|each| each.is_normal())?;
    weights.iter().filter(|&&weight| weight > 0.0).nth(1)?;
    Some(weights.iter().map(|weight| weight / largest).collect())
}
