//! An event costs about the same, however it is written.

use std::f64::consts::{E, PI};

use rand::RngExt;
use rand::seq::{IndexedRandom, SliceRandom};
use rand_pcg::Pcg64;

use super::closed_forms::{COIN, DIE, assert_known, joined, sum};
use super::{agree, certifier, refined};
use crate::numeric::tests::random::trials;
use crate::proof::Enclosure;
use crate::proof::tests::Mode;
use crate::tape::tests::formulas::{EXPONENTIAL, NORMAL, UNIFORM, problem};

#[test]
fn wrappers_and_ratios_come_off_a_sum() {
    let (total, simplex) = (sum(8), 1.0 / 40_320.0);
    for formula in [
        format!("sqrt({total}) < 1"),
        format!("log({total}) < 0"),
        format!("exp(2*({total})) < exp(2)"),
        format!("({total})^2 < 1"),
        format!("({total})^3 < 1"),
        format!("1/({total}) > 1"),
    ] {
        assert_known(&[UNIFORM; 8], &formula, simplex, 1e-7);
    }
    let share = format!("y0/({total}) > 1/2");
    assert_known(&[EXPONENTIAL; 8], &share, 1.0 / 128.0, 1e-5);
}

#[test]
fn a_wrapper_keeps_its_domain() {
    assert_known(&[NORMAL; 2], "sqrt(y0) < sqrt(y1)", 0.125, 1e-9);
    assert_known(&[NORMAL; 2], "log(y0) > log(y1)", 0.125, 1e-9);
    assert_known(&[UNIFORM], "(y0 - 0.5)^1.5 < 1/8", 0.25, 1e-9);
    assert_known(&[UNIFORM], "(y0 - 0.5)^2 < 1/16", 0.5, 1e-9);
    assert_known(&[UNIFORM], "(y0 - 0.5)^3 < -1/64", 0.25, 1e-9);
    assert_known(&[UNIFORM], "1/(y0 - 0.5) < 4", 0.75, 1e-9);
    assert_known(&[UNIFORM], "1/(y0 - 2) < -2/3", 0.5, 1e-9);
}

#[test]
fn terms_may_have_two_variables_or_no_value_on_a_null_set() {
    // By Dirichlet's integral, since `sqrt(y0)·y1` has the density `2(1 - t)`.
    let products = joined(4, " + ", |i| format!("sqrt(y{})*y{}", 2 * i, 2 * i + 1));
    let truth = 16.0 * (1.0 / 24.0 - 4.0 / 120.0 + 6.0 / 720.0 - 4.0 / 5040.0 + 1.0 / 40_320.0);
    assert_known(&[UNIFORM; 8], &format!("{products} < 1"), truth, 1e-2);
    let logarithms = joined(4, " + ", |i| format!("log(y{i})"));
    let truth = 13.0 / E.powi(3);
    assert_known(&[UNIFORM; 4], &format!("{logarithms} < -3"), truth, 1e-4);
}

#[test]
fn discrete_terms_merge_wherever_they_stand() {
    let dice = joined(12, " + ", |i| format!("y{}", i + 1));
    let laws = [&[NORMAL][..], &[DIE; 12]].concat();
    assert_known(&laws, &format!("y0 + {dice} > 42"), 0.5, 1e-9);
    assert_known(&[COIN; 201], &format!("{} > 10", sum(201)), 0.5, 1e-9);
    assert_known(&[DIE; 2], "2^y0 + y1 >= 5", 34.0 / 36.0, 1e-12);
    assert_known(&[DIE; 2], "y0^y1 == 8", 1.0 / 36.0, 1e-12);
    // One that is read twice stays itself.
    assert_known(
        &[DIE; 3],
        "y0 + y1 + y2 == 4 and y0 == 1",
        2.0 / 216.0,
        1e-12,
    );
}

#[test]
fn a_product_is_split_by_the_signs_of_its_factors() {
    let product = joined(5, "*", |i| format!("(2*y{i} - 1)"));
    // Its size is a product of five uniform variables.
    let larger = 1.0 - (1.0 + 4.0 + 8.0 + 64.0 / 6.0 + 256.0 / 24.0) / E.powi(4);
    for (limit, truth) in [("exp(-4)", larger / 2.0), ("-exp(-4)", 1.0 - larger / 2.0)] {
        assert_known(&[UNIFORM; 5], &format!("{product} > {limit}"), truth, 2e-3);
    }
    let tiny = "(1e-330*y0 - 1e-331)*(1e165*y1 + 1e165)*(1e165*y2 + 1e165) > 0.1";
    let found = super::enclosed(&problem(&[UNIFORM; 3], tiny), Mode::Full, 1 << 26);
    assert!(
        found.holds.contains(0.9 - 0.1 * 2f64.ln().powi(2)),
        "{found:?}"
    );
}

#[test]
fn ties_that_have_mass_are_decided() {
    let capped = joined(6, " + ", |i| format!("min(y{i}, 0.1)"));
    let all_capped = 0.9_f64.powi(6);
    assert_known(&[UNIFORM; 6], &format!("{capped} >= 0.6"), all_capped, 1e-9);
    assert_known(
        &[UNIFORM; 6],
        &format!("{capped} < 0.6"),
        1.0 - all_capped,
        1e-9,
    );
    assert_known(&[NORMAL], "abs(y0) <= y0", 0.5, 1e-9);
    assert_known(&[NORMAL; 2], "y0 + y1 - y0 >= y1 and y0 > 0", 0.5, 1e-9);
    assert_known(&[UNIFORM], "(max(y0, 0.1) - 0.1)^1.5 < 1/8", 0.35, 1e-9);
    assert_known(&[UNIFORM], "sqrt(max(y0, 0.1) - 0.1) > 0", 0.9, 1e-9);
}

#[test]
fn a_law_keeps_its_digits_at_its_ends() {
    let arcsine = r#""beta", "alpha": 0.5, "beta": 0.5, "min": 0.1, "max": 1.1"#;
    let at_end = 2.0 / PI * 1e-15;
    assert_known(&[arcsine], "y0 - 0.1 < 1e-30", at_end, 1e-20);
    let steep = r#""beta", "alpha": 1, "beta": 0.1"#;
    assert_known(&[steep], "1 - y0 < 1e-30", 1e-3, 1e-9);
    // Here `P(y0 < t)` is `t^α / (α·B(α, β))`, but for a share of about `t`.
    let both = r#""beta", "alpha": 0.75, "beta": 0.25"#;
    assert_known(
        &[both],
        "y0 < 1e-20",
        1e-15 / (0.75 * PI * 2f64.sqrt()),
        1e-20,
    );
    let narrow = r#""normal", "mean": 0, "std": 1, "truncate": [1, 1.000000000001]"#;
    let found = super::enclosed(
        &problem(&[narrow], "y0 < 1.0000000000005"),
        Mode::Full,
        1 << 24,
    );
    assert!(
        found.holds.contains(0.5) && found.width() < 1e-2,
        "{found:?}"
    );
    let clipped = r#""lognormal", "mu": 0, "sigma": 1, "truncate": [1e-400, null]"#;
    assert_known(&[clipped], "y0 < 1", 0.5, 1e-9);
}

const POSITIVE_LAWS: [(&str, f64); 5] = [
    (UNIFORM, 0.5),
    (EXPONENTIAL, 1.0),
    (r#""lognormal", "mean": 0.8, "std": 0.3"#, 0.8),
    (r#""weibull", "shape": 1.7, "scale": 0.9"#, 0.8),
    (r#""triangular", "min": 0.2, "mode": 0.5, "max": 2"#, 0.9),
];

/// Some spelling of `the terms' sum < limit`, where both sides are positive.
fn respelled(terms: &[String], limit: f64, rng: &mut Pcg64) -> String {
    const SPELLINGS: [&str; 9] = [
        "R > L",
        "7.3*(L) < 7.3*R",
        "L - R < 0",
        "sqrt(L) < sqrt(R)",
        "log(L) < log(R)",
        "exp(L) < exp(R)",
        "(L)/R < 1",
        "R/(L) > 1",
        "not L >= R",
    ];
    let mut terms = terms.to_vec();
    terms.shuffle(rng);
    let spelling = SPELLINGS.choose(rng).unwrap();
    (spelling.replace('L', &terms.join(" + "))).replace('R', &format!("{limit:.2}"))
}

#[test]
fn respelling_changes_neither_the_answer_nor_much_of_the_work() {
    const MOST_RATIO: u64 = 4;
    // Planning alone varies by this much.
    const LITTLE_WORK: u64 = 2_000_000;
    for (seed, mut rng) in trials(24) {
        let count = rng.random_range(2..10);
        let chosen: Vec<_> = (0..count)
            .map(|_| POSITIVE_LAWS.choose(&mut rng).unwrap())
            .collect();
        let laws: Vec<&str> = chosen.iter().map(|each| each.0).collect();
        let weights: Vec<f64> = (0..count)
            .map(|_| f64::from(rng.random_range(1..6)))
            .collect();
        let terms: Vec<String> = (0..count).map(|k| format!("{}*y{k}", weights[k])).collect();
        let mean: f64 = (0..count).map(|k| weights[k] * chosen[k].1).sum();
        let (total, limit) = (terms.join(" + "), mean * rng.random_range(0.8..1.6));
        let [plain, other] = if seed % 3 == 0 {
            let margins = [
                format!("{limit:.2} - ({total})"),
                format!("{total} - {:.2}", limit / 2.0),
            ];
            let [a, b] = &margins;
            [format!("{a} > 0 and {b} > 0"), format!("min({b}, {a}) > 0")]
        } else {
            [
                format!("{total} < {limit:.2}"),
                respelled(&terms, limit, &mut rng),
            ]
        };
        let [(first, work), (second, other_work)] = [&plain, &other].map(|formula| {
            let mut certifier = certifier(&problem(&laws, formula), &[], Mode::Full);
            let is_narrow = |found: Enclosure| found.width() < 1e-3;
            let found = refined(&mut certifier, 2_000_000_000, is_narrow);
            assert!(is_narrow(found), "seed {seed}: {formula}");
            (found, certifier.effort().work.max(LITTLE_WORK))
        });
        assert!(
            agree(first, second) && work.max(other_work) <= MOST_RATIO * work.min(other_work),
            "seed {seed}: {plain} took {work} for {first:?}, and {other} took {other_work} for {second:?}"
        );
    }
}
