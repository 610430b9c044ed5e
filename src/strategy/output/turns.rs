//! How the methods for one output share the work. The one whose charge is the least goes next.

/// Tables, parts and thresholds start after this much work on the plain cells, which is enough for most outputs.
pub const TABLES_DELAY: u64 = 300_000;
pub const PARTS_DELAY: u64 = 3_000_000;
pub const THRESHOLDS_DELAY: u64 = 20_000_000;

/// About the work in all that cells need, if they have had so much and are so many times too wide.
pub fn forecast(work: u64, excess: f64) -> f64 {
    (work as f64 + 2e6) * excess.max(1.0).powf(1.5)
}

/// What the work of a set of cells counts for, beside the best forecast.
pub fn cells_handicap(own: f64, best: f64) -> f64 {
    (own / best).powf(0.75).min(12.0)
}

/// What the work on single thresholds counts for, if the best cells are so many times too wide.
pub fn thresholds_handicap(excess: f64) -> f64 {
    (30.0 / excess).clamp(0.25, 8.0)
}

/// Thresholds go first to the figures that lag the most.
pub fn figure_handicap(excess: f64, most: f64) -> f64 {
    if excess * excess >= most { 1.0 } else { 6.0 }
}
