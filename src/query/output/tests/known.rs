//! Outputs whose figures have closed forms.

use std::f64::consts::{LN_2, PI};

use super::{Figure, Method, Settings, answered, assert_figures, only, problem, studied};
use crate::distribution::normal_quantile;
use crate::numeric::Interval;
use crate::proof::Halt;
use crate::tape::tests::formulas::{EXPONENTIAL, NORMAL, UNIFORM};

const DIE: &str = r#""discrete", "values": [1, 2, 3, 4, 5, 6], "probabilities": ["1/6", "1/6", "1/6", "1/6", "1/6", "1/6"]"#;
const COIN: &str = r#""bernoulli", "p": 0.5"#;

/// The place of the last limit among the thresholds.
fn last_limit(problem: &crate::model::Problem) -> usize {
    studied(problem, &Settings::default(), 0)
        .request()
        .thresholds
        .len()
        - 1
}

#[test]
fn each_method_proves_every_figure_of_a_triangular_sum() {
    let more = r#", "coverage": 0.9, "tail_means": [0.02, 0.98], "limits": [0.3, 1.5]"#;
    let problem = problem(&[UNIFORM, UNIFORM], "y0 + y1", [more, ""]);
    let (end, last) = (0.1f64.sqrt(), last_limit(&problem));
    let expected = [
        (Figure::Mean, 1.0),
        (Figure::Std, 6f64.sqrt().recip()),
        (Figure::Quantile(0), 1.0),
        (Figure::Quantile(1), end),
        (Figure::Quantile(2), 2.0 - end),
        (Figure::TailMean(0), 0.4 / 3.0),
        (Figure::TailMean(1), 2.0 - 0.4 / 3.0),
        (Figure::Chance(last - 1), 0.045),
        (Figure::Chance(last), 0.125),
        (Figure::Undefined, 0.0),
    ];
    for method in [Method::Cells, Method::Convolution, Method::Thresholds] {
        assert_figures(&answered(&problem, &only(&[method])).0, &expected);
    }
}

#[test]
fn a_product_is_proved_through_its_logarithm() {
    let law = r#""lognormal", "mu": 0.1, "sigma": 0.4"#;
    let problem = problem(
        &[law, law, UNIFORM],
        "y0/y1*exp(y2)*(1 + 1e-13*y0)",
        [r#", "tail_means": [0.5]"#, ""],
    );
    let (mean, square) = (
        0.16f64.exp() * 1f64.exp_m1(),
        0.64f64.exp() * 2f64.exp_m1() / 2.0,
    );
    let expected = [
        (Figure::Mean, mean),
        (Figure::Std, (square - mean * mean).sqrt()),
        (Figure::Quantile(0), 0.5f64.exp()),
    ];
    let mut settings = only(&[Method::Cells]);
    let with = studied(&problem, &settings, 20_000_000);
    assert!(with.is_answered());
    assert_figures(with.figures(), &expected);
    settings.methods = settings.methods.without(Method::Logarithm);
    assert!(!studied(&problem, &settings, 20_000_000).is_answered());
}

#[test]
fn a_convolution_takes_extremes_and_monotone_functions() {
    for (laws, formula, mean, median) in [
        ([EXPONENTIAL; 2], "min(y0, y1)", 0.5, LN_2 / 2.0),
        (
            [UNIFORM; 2],
            "3 - max(y0, y1)",
            7.0 / 3.0,
            3.0 - 0.5f64.sqrt(),
        ),
        (
            [EXPONENTIAL; 2],
            "exp(-min(y0, y1))",
            2.0 / 3.0,
            0.5f64.sqrt(),
        ),
        (
            [NORMAL; 2],
            "hypot(y0, y1)",
            (PI / 2.0).sqrt(),
            (2.0 * LN_2).sqrt(),
        ),
        ([UNIFORM; 2], "1/(1 + y0 + y1)", (27.0f64 / 16.0).ln(), 0.5),
        ([UNIFORM; 2], "max(y0 + y1 - 1.5, 0)", 1.0 / 48.0, 0.0),
    ] {
        let found = answered(
            &problem(&laws, formula, ["", ""]),
            &only(&[Method::Convolution]),
        )
        .0;
        assert_figures(
            &found,
            &[(Figure::Mean, mean), (Figure::Quantile(0), median)],
        );
    }
}

#[test]
fn a_quantile_is_the_least_value_that_reaches_its_level() {
    let more = r#", "quantiles": ["1/6", 0.17, "5/6"], "tail_means": [0.75], "limits": [0.2, 0.5]"#;
    let problem = problem(&[DIE], "y0/10", [more, ""]);
    let (found, last) = (
        answered(&problem, &Settings::default()).0,
        last_limit(&problem),
    );
    let quantiles = [0.3, 0.1, 0.2, 0.5].into_iter().enumerate();
    for (figure, value) in quantiles.map(|(place, value)| (Figure::Quantile(place), value)) {
        assert_figures(&found, &[(figure, value)]);
        assert!(found[figure].width() < 1e-15);
    }
    let strictly_outside = [last - 1, last].map(|place| (Figure::Chance(place), 1.0 / 6.0));
    assert_figures(&found, &strictly_outside);
    assert_figures(
        &found,
        &[(Figure::TailMean(0), (0.6 / 6.0 + 0.5 / 12.0) * 4.0)],
    );
}

#[test]
fn counts_have_whole_quantiles() {
    let poisson = r#""poisson", "mean": 1.5"#;
    let problem = problem(
        &[poisson, poisson],
        "y0 + y1",
        [r#", "quantiles": [0.99], "limits": [1, null]"#, ""],
    );
    for method in [Method::Cells, Method::Thresholds] {
        let found = answered(&problem, &only(&[method])).0;
        assert_eq!(
            [0, 1].map(|place| found[Figure::Quantile(place)]),
            [3.0, 8.0].map(Interval::point)
        );
        let below = (Figure::Chance(last_limit(&problem)), (-3f64).exp());
        assert_figures(
            &found,
            &[(Figure::Mean, 3.0), (Figure::Std, 3f64.sqrt()), below],
        );
    }
}

#[test]
fn a_tie_between_atoms_and_a_density_stalls_with_both_ends() {
    let (problem, settings) = (
        problem(&[COIN, UNIFORM], "10*y0 + y1", ["", ""]),
        Settings::default(),
    );
    let study = studied(&problem, &settings, 100_000_000);
    assert_eq!(
        (study.halt(), study.open().0),
        (Some(Halt::Stalled), vec![Figure::Quantile(0)])
    );
    assert!(study.figures().is_tied(Figure::Quantile(0)));
    assert_figures(
        study.figures(),
        &[(Figure::Quantile(0), 1.0), (Figure::Mean, 5.5)],
    );
}

#[test]
fn figures_are_conditional_on_a_value() {
    let law = r#""uniform", "min": -3, "max": 1"#;
    let problem = problem(
        &[law],
        "sqrt(y0)",
        [r#", "limits": [0.5, 0.9], "tail_means": [0.75]"#, ""],
    );
    let last = last_limit(&problem);
    let expected = [
        (Figure::Undefined, 0.75),
        (Figure::Mean, 2.0 / 3.0),
        (Figure::Std, 18f64.sqrt().recip()),
        (Figure::Quantile(0), 0.5f64.sqrt()),
        (Figure::TailMean(0), 8.0 / 3.0 * (1.0 - 0.75f64.powf(1.5))),
        (Figure::Chance(last - 1), 0.25),
        (Figure::Chance(last), 0.19),
    ];
    for method in [Method::Cells, Method::Thresholds] {
        assert_figures(&answered(&problem, &only(&[method])).0, &expected);
    }
}

#[test]
fn a_divisor_that_is_zero_with_some_chance_is_not_taken_for_analytic() {
    let split = r#""histogram", "edges": [-2, -1, 1, 2], "weights": [1, 0, 1]"#;
    for (laws, formula, undefined) in [
        (&[split][..], "1/(sqrt(y0^2) + y0) + 1/y0^2", 0.5),
        (&[NORMAL], "1/(abs(y0) + y0)", 0.5),
        (&[COIN, UNIFORM], "1/(y0*(y1 + 1))", 0.5),
        (&[NORMAL, NORMAL], "1/(y0*y1 - 1)", 0.0),
        (&[UNIFORM], "sqrt(-1 - y0)", 1.0),
    ] {
        let (problem, settings) = (problem(laws, formula, ["", ""]), Settings::default());
        let study = studied(&problem, &settings, 40_000_000);
        assert_figures(study.figures(), &[(Figure::Undefined, undefined)]);
        // Only an identity shows that the first two divisors are zero.
        let is_identity = laws.len() == 1 && undefined == 0.5;
        assert!(
            is_identity || study.figures()[Figure::Undefined].width() < 0.01,
            "{formula}"
        );
    }
}

#[test]
fn correlation_counts() {
    let correlation = r#", "correlation": {"kind": "normal", "pairs": [["y0", "y1", 0.6]]}"#;
    let sum = problem(
        &[NORMAL; 2],
        "y0 + y1",
        [r#", "quantiles": [0.001]"#, correlation],
    );
    let expected = [
        (Figure::Std, 3.2f64.sqrt()),
        (Figure::Quantile(1), 3.2f64.sqrt() * normal_quantile(0.001)),
    ];
    assert_figures(&answered(&sum, &Settings::default()).0, &expected);
    // Spearman's coefficient is that of the uniforms themselves.
    let ranks = problem(&[UNIFORM; 2], "y0*y1", ["", correlation]);
    let mean = 0.25 + 0.3f64.asin() / (2.0 * PI);
    assert_figures(
        &answered(&ranks, &Settings::default()).0,
        &[(Figure::Mean, mean)],
    );
}

/// By Spitzer's identity, a queue's mean wait is the sum of `E Sₖ⁺/k`.
#[test]
fn the_last_state_of_a_chain_has_its_moments() {
    let formula = (0..8).fold("0".to_owned(), |wait, index| {
        format!("max({wait} + y{index}, 0)")
    });
    let mean = (1..=8)
        .map(|k| (2.0 * PI * f64::from(k)).sqrt().recip())
        .sum();
    let problem = problem(
        &[NORMAL; 8],
        &formula,
        ["", r#", "options": {"output_tolerance": 0.05}"#],
    );
    assert_figures(
        &answered(&problem, &Settings::default()).0,
        &[(Figure::Mean, mean)],
    );
}

#[test]
fn constants_and_tiny_values_are_answered() {
    for (formula, mean) in [
        ("2*pi", 2.0 * PI),
        ("y0 - y0", 0.0),
        ("1e-310*y0", 5e-311),
        ("1e9 + y0", 1e9 + 0.5),
    ] {
        let found = answered(
            &problem(&[UNIFORM], formula, ["", ""]),
            &Settings::default(),
        )
        .0;
        assert_figures(&found, &[(Figure::Mean, mean), (Figure::Quantile(0), mean)]);
    }
}
