//! A problem as understood, and the schema of the format.

use indexmap::IndexMap;
use serde::Serialize;
use serde_json::Value;
use utoipa::ToSchema;

/// An object with its keys in a fixed order.
pub(super) type Echo = IndexMap<&'static str, Value>;

/// A problem as understood.
#[derive(Clone, Debug, Serialize, ToSchema)]
#[non_exhaustive]
pub struct Description {
    /// The same problem in standard spelling, with default options filled in. It can be posted.
    /// A number that a double would change is given as a string.
    pub(crate) problem: ProblemSchema,
    /// How each random variable was understood. These figures are rounded, and are no bounds.
    #[schema(value_type = HashMap<String, LawSummary>)]
    pub(crate) laws: IndexMap<String, LawSummary>,
    /// Triples `[name, name, coefficient]`: the correlations of the copula's own normals. Empty
    /// if there is a `copula_matrix`. Ranges are taken at about their middles.
    #[schema(value_type = Vec<Vec<Number>>)]
    pub(crate) copula: Vec<(String, String, f64)>,
    /// The same as a matrix, where the triples would repeat more than 4 MiB of names.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub(crate) copula_matrix: Option<CopulaMatrix>,
    /// The values of each swept parameter. `laws` and `copula` are then of the first point.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false, value_type = Option<HashMap<String, Vec<f64>>>)]
    pub(crate) sweep: Option<IndexMap<String, Vec<f64>>>,
    /// Things that are legal but may be mistakes.
    pub warnings: Vec<String>,
}

/// The correlations of the copula's own normals.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct CopulaMatrix {
    /// The correlated variables, in the order of the rows.
    pub variables: Vec<String>,
    pub matrix: Vec<Vec<f64>>,
}

/// A random variable's law. A figure is null if it is infinite, or depends on the design, on a range
/// or on another random variable.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct LawSummary {
    /// After any truncation, like `std`.
    #[schema(required)]
    pub mean: Option<f64>,
    #[schema(required)]
    pub std: Option<f64>,
    /// The distribution's native parameters.
    #[schema(value_type = HashMap<String, Option<f64>>)]
    pub parameters: IndexMap<&'static str, Option<f64>>,
}

/// Design parameters, random variables, a constraint that should be likely to hold, and outputs to be described.
#[derive(Clone, Debug, Default, Serialize, ToSchema)]
#[schema(as = Problem, examples(json!({
    "name": "phi1",
    "parameters": {"x": {"min": -1, "max": 1}},
    "random": {"y": {"distribution": "uniform", "min": -1, "max": 1}},
    "constraint": "x^2 + y^2 <= 1 and (y >= 1/2 or y >= x/2 + 1/2)",
    "options": {"tolerance": 1e-6}
})))]
pub struct ProblemSchema {
    /// A label for people.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) name: Option<String>,
    /// Free text, which is never interpreted.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) description: Option<String>,
    /// What the solver may choose, and named constants.
    #[schema(value_type = Option<HashMap<String, Parameter>>)]
    pub(super) parameters: IndexMap<String, Echo>,
    /// The random variables.
    #[schema(value_type = Option<HashMap<String, RandomVariable>>)]
    pub(super) random: IndexMap<String, Echo>,
    /// Between continuous variables, by a Gaussian copula.
    #[schema(value_type = Option<Correlation>)]
    pub(super) correlation: Value,
    /// Named expressions or formulas, in any order.
    #[schema(value_type = Option<HashMap<String, Number>>)]
    pub(super) define: IndexMap<String, Value>,
    /// What is known of the random variables. Every answer is conditional on all of it.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schema(value_type = Option<Given>)]
    pub(super) given: Vec<Value>,
    /// What to optimise, among the designs that are reliable enough.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<Objective>)]
    pub(super) objective: Option<Value>,
    /// With `outputs` it may be left out, and is then true.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schema(value_type = Option<Constraint>)]
    pub(super) constraint: Vec<Value>,
    /// Numbers whose mean, deviation, quantiles and worst case are to be proved. A key is any label.
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    #[schema(value_type = Option<HashMap<String, OutputRequest>>)]
    pub(super) outputs: IndexMap<String, Value>,
    #[schema(value_type = Option<Options>)]
    pub(super) options: Echo,
}

use shapes::{
    Constraint, Correlation, Given, Number, Objective, Options, OutputRequest, Parameter,
    RandomVariable,
};

#[expect(dead_code, reason = "these types only document the format")]
mod shapes {
    use utoipa::ToSchema;

    /// The decimal that is written, or an expression such as `"1/3"`.
    #[derive(ToSchema)]
    #[serde(untagged)]
    pub enum Number {
        Decimal(f64),
        Expression(String),
    }

    /// A number, or a constant that is known only to lie between two.
    #[derive(ToSchema)]
    #[serde(untagged)]
    pub enum Field {
        Known(Number),
        Range { between: Vec<Number> },
    }

    /// `[low, high]` with null for an open end, or `"tolerance"` for the law's own limits.
    #[derive(ToSchema)]
    #[serde(untagged)]
    pub enum Truncation {
        Limits(Vec<Option<Number>>),
        Word(String),
    }

    /// A formula, or a list of formulas that must all hold.
    #[derive(ToSchema)]
    #[serde(untagged)]
    pub enum Constraint {
        One(Condition),
        All(Vec<Condition>),
    }

    /// A formula, which may have a `name`. With an `objective` it may have a `probability` or a `reliability_index` to reach.
    #[derive(ToSchema)]
    #[serde(untagged)]
    pub enum Condition {
        Plain(String),
        WithLevel {
            formula: String,
            /// What results and warnings call it.
            name: Option<String>,
            probability: Option<Number>,
            reliability_index: Option<Number>,
            description: Option<String>,
        },
    }

    /// One piece of evidence, or a list of them.
    #[derive(ToSchema)]
    #[serde(untagged)]
    pub enum Given {
        One(Box<Observation>),
        All(Vec<Observation>),
    }

    /// A formula that is known to hold, or a measurement with one of `std` and `error`.
    #[derive(ToSchema)]
    #[serde(untagged)]
    pub enum Observation {
        Plain(String),
        Named {
            formula: String,
            /// What warnings call it.
            name: Option<String>,
            description: Option<String>,
        },
        Measurement {
            /// An expression.
            measured: String,
            value: Readings,
            /// Of a normal error.
            std: Option<Number>,
            /// The law of the reading less the true value.
            error: Option<Box<RandomVariable>>,
            name: Option<String>,
            description: Option<String>,
        },
    }

    /// One reading, or several with independent errors.
    #[derive(ToSchema)]
    #[serde(untagged)]
    pub enum Readings {
        One(Number),
        Several(Vec<Number>),
    }

    /// An expression, alone or with what else is wanted of it.
    #[derive(ToSchema)]
    #[serde(untagged)]
    pub enum OutputRequest {
        Plain(String),
        WithFigures {
            formula: String,
            /// A label.
            unit: Option<String>,
            /// `[lower, upper]`, with null for no limit.
            limits: Option<Vec<Option<Number>>>,
            /// Up to 32 probabilities, each above 0 and below 1.
            quantiles: Option<Vec<Number>>,
            /// The probability of an interval that leaves out equal tails.
            coverage: Option<Number>,
            /// Up to 32 probabilities, each for the mean beyond that quantile.
            tail_means: Option<Vec<Number>>,
            description: Option<String>,
        },
    }

    /// One of these, of an expression without random variables.
    #[derive(ToSchema)]
    pub struct Objective {
        minimize: Option<Number>,
        maximize: Option<Number>,
    }

    /// Triples `[name, name, coefficient]`, or an object with those or with a matrix.
    #[derive(ToSchema)]
    #[serde(untagged)]
    pub enum Correlation {
        Pairs(Vec<Vec<Field>>),
        Object {
            /// `pearson`, the default, `spearman` or `normal`.
            kind: Option<String>,
            pairs: Option<Vec<Vec<Field>>>,
            variables: Option<Vec<String>>,
            matrix: Option<Vec<Vec<Field>>>,
        },
    }

    /// `t` for ±`t`, a percentage such as `"5%"`, or two signed deviations.
    #[derive(ToSchema)]
    #[serde(untagged)]
    pub enum Tolerance {
        Symmetric(Field),
        Deviations(Vec<Field>),
    }

    /// Free between `min` and `max`, either of which may be absent; fixed at `value`; fixed at each
    /// value of `sweep` in turn; or known only to lie `between` two numbers.
    #[derive(ToSchema)]
    pub struct Parameter {
        min: Option<Number>,
        max: Option<Number>,
        /// Tried first.
        start: Option<Number>,
        value: Option<Number>,
        /// Allows only `min` + k × `step`.
        step: Option<Number>,
        /// Allows only these.
        values: Option<Vec<Number>>,
        sweep: Option<Sweep>,
        /// `[low, high]`. Every enclosure then holds for each value between them.
        between: Option<Vec<Number>>,
        description: Option<String>,
    }

    /// A list of values, or so many from one end to the other.
    #[derive(ToSchema)]
    #[serde(untagged)]
    pub enum Sweep {
        List(Vec<Number>),
        Range {
            from: Number,
            to: Number,
            points: Number,
            /// `linear`, the default, or `log`.
            spacing: Option<String>,
        },
    }

    /// A distribution and its fields. A field that shifts or scales it may read other random variables.
    #[derive(ToSchema)]
    pub struct RandomVariable {
        /// By their own fields: `uniform`, `arcsine` and `loguniform` (`min`, `max`); `exponential`
        /// (`rate` or `mean`); `lognormal` (`mu`, `sigma`); `gumbel`, `logistic` and `laplace`
        /// (`location`, `scale`); `weibull`, `gamma` and `pareto` (`shape`, `scale`); `beta`
        /// (`alpha`, `beta`, optional `min`, `max`); `triangular` and `pert` (`min`, `mode`, `max`);
        /// `student_t` (`df`, optional `location`, `scale`); `chi_squared` (`df`); `gev` (`shape`,
        /// `location`, `scale`); `rayleigh` (`scale`); `trapezoidal` (`min`, `top`, `max`);
        /// `histogram` (`edges`, `weights`); `discrete` (`values`, `probabilities`); `bernoulli`
        /// (`p`); `binomial` (`n`, `p`); `poisson` (`mean`).
        ///
        /// By `mean` with `std`, `variance` or `cov`: `normal`, `lognormal`, `gumbel`, `uniform`,
        /// `gamma`, `weibull`, `logistic`, `laplace` and `beta`. By `nominal` and `tolerance`:
        /// `normal`, `uniform` and `triangular`.
        #[schema(required = false)]
        distribution: String,
        min: Option<Field>,
        max: Option<Field>,
        mean: Option<Field>,
        std: Option<Field>,
        variance: Option<Field>,
        /// The deviation over the size of the mean.
        cov: Option<Field>,
        nominal: Option<Field>,
        tolerance: Option<Tolerance>,
        /// How many deviations out a normal's tolerance lies; 3.
        sigmas: Option<Field>,
        rate: Option<Field>,
        mu: Option<Field>,
        sigma: Option<Field>,
        location: Option<Field>,
        scale: Option<Field>,
        shape: Option<Field>,
        alpha: Option<Number>,
        beta: Option<Number>,
        mode: Option<Field>,
        df: Option<Number>,
        n: Option<Number>,
        p: Option<Field>,
        top: Option<Vec<Number>>,
        edges: Option<Vec<Number>>,
        weights: Option<Vec<Number>>,
        description: Option<String>,
        values: Option<Vec<Number>>,
        probabilities: Option<Vec<Number>>,
        truncate: Option<Truncation>,
    }

    /// When to stop, and how to search.
    #[derive(ToSchema)]
    pub struct Options {
        /// Stop when the enclosure is at most this wide. 1e-12 if neither tolerance is given.
        tolerance: Option<Number>,
        /// Or this fraction of the smaller of probability and violation. 1e-4 if neither is given.
        relative_tolerance: Option<Number>,
        /// The width of an output's figures, as a fraction of its `std`; 0.01 by default.
        output_tolerance: Option<Number>,
        /// Go on until `maximum`, or with an `objective` its `optimum`, is at most this wide.
        optimality_gap: Option<Number>,
        /// Decide whether some design reaches this probability. With an `objective`, the
        /// probability with which the plain requirements must hold together.
        target: Option<Number>,
        /// Seconds of solving; 60 by default.
        time_limit: Option<Number>,
        /// A job that converges gives the same figures for the same seed; 0 by default.
        seed: Option<Number>,
        /// `auto`, the default, or `paper`.
        method: Option<String>,
        aloe: Option<Aloe>,
    }

    /// The hyper-parameters of ALOE.
    #[derive(ToSchema)]
    pub struct Aloe {
        /// Starting points; 30.
        trials: Option<Number>,
        /// Steps from each; 50.
        steps: Option<Number>,
        /// Samples for each estimate; 100.
        samples: Option<Number>,
        /// Directions for each gradient; 50.
        directions: Option<Number>,
        /// The length of a finite difference; 0.1.
        smoothing: Option<Number>,
        /// The noise allowed for in an estimate; 0.03.
        oracle_tolerance: Option<Number>,
        /// The first step size; 1.
        initial_step: Option<Number>,
        /// The largest step size; 4.
        max_step: Option<Number>,
        /// The factor on the step size after a rejected step; 0.8.
        step_decay: Option<Number>,
        /// The share of the predicted decrease that a step must achieve; 0.2.
        armijo: Option<Number>,
    }
}
