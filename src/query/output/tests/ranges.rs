//! Figures over ranges that are decided by the mass outside the windows.

use super::{WORK, assert_encloses, problem, studied};
use crate::numeric::{Interval, Mag};
use crate::proof::parametric::Moments;
use crate::query::output::{Figure, by_moments};
use crate::strategy::Settings;

const FAR: &str = r#""normal", "mean": 7.5, "std": 1"#;
const RANGE: &str = r#", "parameters": {"q": {"between": [0, 1]}}"#;
/// Φ(-7.5), and the mean excess beyond it.
const TAIL: [f64; 2] = [3.190_891_672_911e-14, 4.115_177_834_584e-15];

#[track_caller]
fn assert_reaches(formula: &str, [of_output, given]: [&str; 2], expected: &[(Figure, f64)]) {
    let (problem, settings) = (
        problem(&[FAR], formula, [of_output, &format!("{RANGE}{given}")]),
        Settings::default(),
    );
    let study = studied(&problem, &settings, WORK / 8);
    for &(figure, value) in expected {
        let figure = match figure {
            Figure::Chance(_) => Figure::Chance(study.request().thresholds.len() - 1),
            _ => figure,
        };
        assert_encloses(study.figures()[figure], value, (formula, figure));
        assert!(
            study.figures()[figure].is_bounded(),
            "{formula}: {figure:?}"
        );
    }
}

/// Each rises with `q` wherever `y0` is positive, and yet has these figures at `q = 1`.
#[test]
fn what_monotony_leaves_out_widens_each_figure() {
    let [mass, excess] = TAIL;
    let limit = r#", "limits": [0, null]"#;
    assert_reaches("q*y0", [limit, ""], &[(Figure::Chance(0), mass)]);
    // Φ(-8.05)/Φ(-3.45).
    assert_reaches(
        "q*(y0 + 0.55)",
        [limit, r#", "given": "y0 <= 4.05""#],
        &[(Figure::Chance(0), 1.475e-12)],
    );
    assert_reaches(
        "q*y0",
        [r#", "quantiles": [1e-14]"#, ""],
        &[(Figure::Quantile(1), -0.151)],
    );
    let mean = 1.0 - 1e17 * excess;
    let figures = [
        (Figure::Mean, mean),
        (Figure::TailMean(0), 1.0 - 1e17 * excess / 0.25),
    ];
    assert_reaches(
        "q*(1 + 1e17*min(y0, 0))",
        [r#", "tail_means": [0.25]"#, ""],
        &figures,
    );
}

#[test]
fn moments_count_what_lies_outside_their_windows() {
    // The first two moments of the excess beyond 8.5 deviations.
    let [excess, square] = [1.086_310_327_967e-18, 2.458_970_344_813e-19];
    let figures = [
        (Figure::Mean, 1.0 + 1e17 * excess),
        (Figure::Std, 1e17 * f64::sqrt(square)),
    ];
    assert_reaches("q + 1e17*max(y0 - 16, 0)", ["", ""], &figures);
}

/// No output uses these up, so they are held to what was derived.
#[test]
fn moments_on_windows_are_widened_by_their_range() {
    let spreads = |law: &str, outside: f64| {
        let (problem, settings) = (problem(&[law], "y0", ["", ""]), Settings::default());
        let moments = Moments {
            mean: [Interval::ZERO; 2],
            variance: [Interval::ZERO; 2],
            range: Interval::symmetric(10.0),
            outside: Mag::of(outside),
        };
        by_moments::spreads(&studied(&problem, &settings, 0).subject, &moments).unwrap()
    };
    let [mean, _] = spreads(r#""uniform", "min": 0, "max": 0.1"#, 0.36);
    assert!((7.5..7.6).contains(&mean[1].hi), "{mean:?}");
    // It is clipped, by a millionth on each side.
    let [_, std] = spreads(r#""student_t", "df": 1"#, 4e-7);
    assert!(
        (9.600_02e-4..9.7e-4).contains(&std[1].hi.powi(2)),
        "{std:?}"
    );
}
