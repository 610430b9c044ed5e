//! The lattices on which independent terms are convolved.

const FIRST_KNOTS: f64 = 3500.0;

/// For terms whose windows add up to a span, if the last lattice left the figures so many times too wide. It has three
/// bits, so that its multiples are exact.
pub fn next_step(span: f64, last: Option<f64>, excess: f64) -> f64 {
    let wanted = last.map_or(span / FIRST_KNOTS, |last| {
        last / (1.15 * excess).clamp(1.5, 8.0)
    });
    // A transform's length is a power of two, so it may as well be filled.
    let length = (span / wanted * 1.01).log2().ceil().exp2();
    let step = span / (0.98 * length);
    let unit = (step.log2().floor() - 2.0).exp2();
    (step / unit).ceil() * unit
}

/// What each term's window may leave out, if the rarest quantile has such a tail.
pub fn tail(tolerance: f64, rarest: f64) -> f64 {
    5e-3 * tolerance * rarest.min(0.02)
}

/// Given the knots of the lattice, and those that the terms' cells span in all.
pub fn work([knots, spanned]: [f64; 2], terms: usize) -> u64 {
    (knots * (110 * terms + 250) as f64 + 4.0 * spanned) as u64
}
