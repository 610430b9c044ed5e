//! What a problem asks of the solver.

use crate::numeric::Constant;

#[derive(Clone, Debug)]
pub struct Options {
    pub tolerance: f64,
    pub relative_tolerance: f64,
    /// Whether either tolerance was given. If not, they follow from a gap.
    pub tolerance_given: bool,
    /// The width of an output's figures, as a fraction of its deviation.
    pub output_tolerance: f64,
    pub optimality_gap: Option<f64>,
    pub target: Option<Constant>,
    pub time_limit: f64,
    pub seed: u64,
    pub method: Method,
    pub aloe: AloeOptions,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    Auto,
    Paper,
}

/// The hyper-parameters of ALOE. The defaults are the paper's.
#[derive(Clone, Debug, serde::Serialize)]
pub struct AloeOptions {
    pub trials: usize,
    pub steps: usize,
    pub samples: usize,
    pub directions: usize,
    pub smoothing: f64,
    pub oracle_tolerance: f64,
    pub initial_step: f64,
    pub max_step: f64,
    pub step_decay: f64,
    pub armijo: f64,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            tolerance: 1e-12,
            relative_tolerance: 1e-4,
            tolerance_given: false,
            output_tolerance: 0.01,
            optimality_gap: None,
            target: None,
            time_limit: 60.0,
            seed: 0,
            method: Method::Auto,
            aloe: AloeOptions {
                trials: 30,
                steps: 50,
                samples: 100,
                directions: 50,
                smoothing: 0.1,
                oracle_tolerance: 0.03,
                initial_step: 1.0,
                max_step: 4.0,
                step_decay: 0.8,
                armijo: 0.2,
            },
        }
    }
}
