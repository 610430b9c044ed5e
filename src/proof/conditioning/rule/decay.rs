//! How fast `∫ uᵃ·exp(s·ℓᵢ)` falls with `|s|`, along an axis where `|ℓᵢ′| ≥ m > 0`.
//!
//! With `g = uᵃ·density/ℓᵢ′`, the integral is `∫ g d exp(s·ℓᵢ)/s`. By parts, that is at most `1/|s|`
//! times `|g|·exp(rate·ℓᵢ)` at the two ends, plus `∫ exp(rate·ℓᵢ) |dg|`.

use super::Integral;
use crate::numeric::Mag;
use crate::proof::conditioning::side::BINS;

/// Bounds `|s|` times the integral: for `a = 0`, and over `max|u|ᵃ` for any power in a cross term.
pub fn decay(cell: &Integral, axis: usize) -> [Mag; 2] {
    let (scaled, own) = (&cell.axes[axis], &cell.separation.parts[axis].own);
    let (mut plain, mut from_power) = (Mag::ZERO, Mag::ZERO);
    let slope = own.derivative(1, cell.frame.reaches[axis]).mignitude();
    if slope == 0.0 {
        return [Mag::INFINITY; 2];
    }
    let bend = own.derivative(2, cell.frame.reaches[axis]).mag() / slope;
    for (index, bin) in scaled.side.bins().into_iter().enumerate() {
        let density = bin.density();
        let weight = own.most_weight(cell.pivot.rate, scaled.place(bin.range));
        let at_end = if index == 0 || index == BINS - 1 {
            density.peak
        } else {
            Mag::ZERO
        };
        plain += weight * ((density.variation + at_end) * scaled.scale() + bend * bin.mass.hi);
        from_power += weight * bin.mass.hi;
    }
    let power = Mag::of(cell.power(axis) as f64) / cell.frame.extent(axis);
    [plain, plain + power * from_power].map(|each| each / slope)
}
