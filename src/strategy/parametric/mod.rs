//! Guesses for the rules over a box of parameters.

mod axes;
mod cuts;
mod multipliers;
mod scores;

pub use self::axes::{
    Pace, allowed_error, axis_to_cut, cut_point, excess, order, pivots, suits_axes, tail_for,
};
pub use self::cuts::Gauges;
pub use self::multipliers::multipliers;
pub use self::scores::{
    MOST_PAVED, MOST_TRIED, OUTER_CELLS, PAVED_REACH, REACHES, ScoreBox, cells, cuts, doubt_left,
    is_worth_paving, next_to_cut, value_at, whole,
};
