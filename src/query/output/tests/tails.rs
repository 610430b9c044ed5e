//! What lies beyond the windows counts, and a moment that does not exist is not claimed.

use super::{Figure, Method, Settings, answered, assert_figures, only, problem, studied};
use crate::tape::tests::formulas::{EXPONENTIAL, NORMAL, UNIFORM};

const LOGNORMAL: &str = r#""lognormal", "mu": 0, "sigma": 1"#;
const CAUCHY: &str = r#""student_t", "df": 1"#;
const STUDENT: &str = r#""student_t", "df": 3"#;
const PARETO: &str = r#""pareto", "shape": 2.5, "scale": 1"#;

/// A chance of 1e-15 lies outside any first window, and here it holds nearly all of the mean.
#[test]
fn a_rare_jump_counts_in_every_moment() {
    let (formula, rare) = ("y1 + 1e18*max(y0 - 15*log(10), 0)", 1e-15_f64);
    let problem = problem(
        &[EXPONENTIAL, UNIFORM],
        formula,
        [r#", "tail_means": [0.9]"#, ""],
    );
    let expected = [
        (Figure::Mean, 0.5 + 1e18 * rare),
        (Figure::Std, (1e36 * (2.0 * rare - rare * rare)).sqrt()),
        (Figure::TailMean(0), 0.95 + 1e18 * rare / 0.1),
    ];
    for method in [
        Method::Cells,
        Method::Parts,
        Method::Convolution,
        Method::Thresholds,
    ] {
        for work in [1_000_000, 30_000_000] {
            assert_figures(
                studied(&problem, &only(&[method]), work).figures(),
                &expected,
            );
        }
    }
    let settings = Settings::default();
    let study = studied(&problem, &settings, 100_000_000);
    assert_figures(study.figures(), &expected);
    assert!(study.figures()[Figure::Std].lo > 0.9 * expected[1].1);
}

#[test]
fn heavy_tails_with_moments_are_proved_whole() {
    let wide = r#""lognormal", "mu": 0, "sigma": 3"#;
    let poisson = r#""poisson", "mean": 4"#;
    let gamma = r#""gamma", "shape": 5, "scale": 1"#;
    for (laws, formula, mean, variance) in [
        (&[STUDENT][..], "y0", 0.0, 3.0),
        (&[PARETO], "y0", 5.0 / 3.0, 20.0 / 9.0),
        (&[wide], "y0", 4.5f64.exp(), 18f64.exp() - 9f64.exp()),
        (&[gamma], "1/y0", 0.25, 1.0 / 48.0),
        (&[UNIFORM], "log(y0)", -1.0, 1.0),
        (&[poisson], "y0^2", 20.0, 356.0),
        (&[STUDENT, STUDENT], "y0*y1", 0.0, 9.0),
    ] {
        let (problem, settings) = (problem(laws, formula, ["", ""]), Settings::default());
        let study = studied(&problem, &settings, 60_000_000);
        let (found, deviation) = (study.figures(), f64::sqrt(variance));
        assert!(study.request().clip.is_none(), "{formula} of {laws:?}");
        assert_figures(found, &[(Figure::Mean, mean), (Figure::Std, deviation)]);
        assert!(
            found[Figure::Std].width() < 0.011 * deviation,
            "{formula} of {laws:?}: {found:?}"
        );
    }
}

#[test]
fn an_output_is_clipped_just_where_its_variance_is_not_proved() {
    let gamma = r#""gamma", "shape": 2, "scale": 1"#;
    let far = r#""normal", "mean": 1000, "std": 1"#;
    for (laws, formula, is_clipped) in [
        (&[CAUCHY][..], "y0", true),
        (&[r#""student_t", "df": 2"#], "y0", true),
        (&[STUDENT], "y0^2", true),
        (&[STUDENT, UNIFORM], "y0*(y0 + y1)", true),
        (&[STUDENT], "exp(0.001*y0)", true),
        (&[EXPONENTIAL], "exp(y0/2)", true),
        (&[LOGNORMAL], "exp(y0)", true),
        (&[gamma], "1/y0", true),
        (&[far], "1/y0", true),
        (&[UNIFORM], "1/sqrt(y0)", true),
        (&[UNIFORM], "tan(2*y0)", true),
        (&[NORMAL], "if(y0 > 0, 1/y0, 1)", true),
        (&[CAUCHY], "atan(y0)", false),
        (&[CAUCHY], "abs(y0)^0.4", false),
        (&[EXPONENTIAL], "exp(y0/3)", false),
        (&[LOGNORMAL, LOGNORMAL], "(y0 + y1)^3/(y0*y1)", false),
        (&[NORMAL, STUDENT], "y0*(y0 + y1)", false),
        (&[UNIFORM], "1/(y0^2 - y0 + 0.5)", false),
        (&[UNIFORM, UNIFORM], "y0/(y0 + y1)", false),
        (&[NORMAL, NORMAL], "y0/hypot(y0, y1)", false),
        (&[NORMAL], "if(y0 > 1, 1/y0, 1)", false),
        (&[NORMAL, LOGNORMAL], "y1/if(y0 > 0, 2, 3)", false),
    ] {
        let (problem, settings) = (problem(laws, formula, ["", ""]), Settings::default());
        let study = studied(&problem, &settings, 0);
        assert_eq!(
            study.request().clip.is_some(),
            is_clipped,
            "{formula} of {laws:?}"
        );
    }
}

/// `1/U` is clipped at `1/(1 - e)` and `1/e`.
#[test]
fn clipped_moments_are_those_of_the_clipped_output() {
    let (e, kept) = (1e-6_f64, 1.0 - 1e-6_f64);
    let mean = 1.0 + (kept / e).ln() + e / kept;
    let square = 2.0 / e - 1.0 / kept + e / (kept * kept);
    let expected = [
        (Figure::Mean, mean),
        (Figure::Std, (square - mean * mean).sqrt()),
        (Figure::TailMean(0), (1.0 + (0.01 / e).ln()) / 0.01),
        (Figure::TailMean(1), 1.0 / e),
        (Figure::Quantile(0), 2.0),
    ];
    let problem = problem(
        &[UNIFORM],
        "1/y0",
        [r#", "tail_means": [0.99, 0.9999999]"#, ""],
    );
    for method in [Method::Cells, Method::Thresholds] {
        let (found, is_clipped) = answered(&problem, &only(&[method]));
        assert!(is_clipped);
        assert_figures(&found, &expected);
    }
}
