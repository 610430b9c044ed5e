//! The transform alone, on correlated sums whose chances have closed forms, and its parts against exact transforms.

use std::f64::consts::PI;

use num_complex::Complex64;
use rand::RngExt;
use rand_pcg::Pcg64;

use super::mixture::Mixture;
use super::spectrum::{Norm, Tilted};
use super::{GRAIN, Group, Sums, Term};
use crate::distribution::Law;
use crate::numeric::Interval;
use crate::numeric::tests::random::trials;
use crate::proof::chain::tests::means::noise;
use crate::proof::tests::joint::correlated;
use crate::proof::tests::{meets, refined, under};
use crate::strategy::correlation::Structure;
use crate::strategy::transform::Precision;
use crate::strategy::{Method, Settings, Tuning};
use crate::tape::tests::formulas::{EXPONENTIAL, NORMAL, UNIFORM};

const SIZE: usize = 5;
const LOGNORMAL: &str = r#""lognormal", "mu": 0, "sigma": 1"#;

fn above(score: f64) -> f64 {
    Law::normal().tails(score).above.mid()
}

/// Simpson's rule on a standard normal above a point.
fn integral(from: f64, function: impl Fn(f64) -> f64) -> f64 {
    let step = (9.0 - from) / 600.0;
    let term = |k: i32| {
        let (z, weight) = (
            from + step * f64::from(k),
            if k % 600 == 0 {
                1.0
            } else {
                f64::from(2 << (k % 2))
            },
        );
        weight * (-0.5 * z * z).exp() * function(z)
    };
    (0..=600).map(term).sum::<f64>() * step / 3.0 / (2.0 * PI).sqrt()
}

/// Sums of correlated normals, of which every other is written as the logarithm of a lognormal.
struct Normals {
    matrix: [[f64; SIZE]; SIZE],
    weights: [[f64; SIZE]; 3],
}

impl Normals {
    fn new(rng: &mut Pcg64) -> Self {
        let loads =
            [(); SIZE].map(|()| [(); 2].map(|()| f64::from(rng.random_range(-3..=6)) / 10.0));
        let entry = |i: usize, j: usize| {
            if i == j {
                1.0
            } else {
                loads[i][0] * loads[j][0] + loads[i][1] * loads[j][1]
            }
        };
        Self {
            matrix: std::array::from_fn(|i| std::array::from_fn(|j| entry(i, j))),
            weights: std::array::from_fn(|sum| {
                std::array::from_fn(|i| rng.random_range(0.2..1.0) + 1.5 * f64::from(i == sum))
            }),
        }
    }

    fn covariance(&self, a: usize, b: usize) -> f64 {
        (0..SIZE * SIZE)
            .map(|k| {
                self.weights[a][k / SIZE]
                    * self.matrix[k / SIZE][k % SIZE]
                    * self.weights[b][k % SIZE]
            })
            .sum()
    }

    fn correlation(&self, a: usize, b: usize) -> f64 {
        self.covariance(a, b) / (self.covariance(a, a) * self.covariance(b, b)).sqrt()
    }

    /// A sum against so many of its deviations.
    fn compared(&self, sum: usize, sign: &str, index: f64) -> String {
        let term = |(i, weight): (usize, &f64)| {
            if i % 2 == 0 {
                format!("{weight}*log(y{i})")
            } else {
                format!("{weight}*y{i}")
            }
        };
        let terms = Vec::from_iter(self.weights[sum].iter().enumerate().map(term));
        format!(
            "{} {sign} {}",
            terms.join(" + "),
            index * self.covariance(sum, sum).sqrt()
        )
    }

    #[track_caller]
    fn assert_fails(&self, formula: &str, truth: f64, share: f64, seed: u64) {
        let laws = [LOGNORMAL, NORMAL, LOGNORMAL, NORMAL, LOGNORMAL];
        assert_fails(
            &correlated(&laws, |i, j| self.matrix[i][j], formula),
            truth,
            share,
            seed,
        );
    }
}

/// With an odd seed, the first windows leave out much.
#[track_caller]
fn assert_fails(problem: &crate::model::Problem, truth: f64, share: f64, seed: u64) {
    let mut settings = Settings::only(&[Method::Transform]);
    settings.tuning.transform_escape = [1e-6, 0.03][seed as usize % 2];
    let found = refined(
        &mut under(problem, &[], &settings),
        2_000_000_000,
        |found| found.width() < share * truth,
    );
    assert!(
        meets(found.fails, Interval::new(1.0 - 1e-6, 1.0 + 1e-6) * truth)
            && found.width() < share * truth,
        "seed {seed}: {found:?} for {truth}"
    );
}

#[test]
fn one_sum_keeps_its_digits_far_into_a_tail() {
    for (seed, mut rng) in trials(6) {
        let (sums, index) = (Normals::new(&mut rng), 0.3 + 1.2 * seed as f64);
        sums.assert_fails(&sums.compared(0, "<", index), above(index), 5e-3, seed);
    }
}

#[test]
fn two_sums_fail_together_or_in_series() {
    for (seed, mut rng) in trials(6) {
        let (sums, [a, b]) = (
            Normals::new(&mut rng),
            [(); 2].map(|()| rng.random_range(1.0..3.0)),
        );
        let rho = sums.correlation(0, 1);
        let both = integral(a, |z| above((b - rho * z) / (1.0 - rho * rho).sqrt()));
        let (joint, truth) = if seed < 3 {
            ("or", both)
        } else {
            ("and", above(a) + above(b) - both)
        };
        sums.assert_fails(
            &format!(
                "{} {joint} {}",
                sums.compared(0, "<", a),
                sums.compared(1, "<=", b)
            ),
            truth,
            0.02,
            seed,
        );
    }
}

#[test]
fn three_sums_have_the_orthant_of_their_correlations() {
    let sums = Normals::new(&mut trials(1).next().unwrap().1);
    let angles: f64 = [(0, 1), (0, 2), (1, 2)]
        .iter()
        .map(|&(a, b)| sums.correlation(a, b).asin())
        .sum();
    let parts = [0, 1, 2].map(|sum| sums.compared(sum, "<", 1e-9));
    sums.assert_fails(&parts.join(" or "), 0.125 + angles / (4.0 * PI), 0.3, 0);
}

#[test]
fn limits_on_both_sides_never_fail_together() {
    let sums = Normals::new(&mut trials(1).next().unwrap().1);
    let formula = format!(
        "{} and {}",
        sums.compared(0, "<", 2.5),
        sums.compared(0, ">", -2.0)
    );
    sums.assert_fails(&formula, above(2.5) + above(2.0), 5e-3, 0);
}

#[test]
fn a_copula_of_bounded_and_skewed_laws_is_a_mixture() {
    let given = |z: f64, own: f64| {
        above((5.0 - 2.0 * above(-z) + above(0.6 * z + 0.8 * own).ln()) / 2_f64.sqrt())
    };
    let truth = integral(-9.0, |z| integral(-9.0, |own| given(z, own)));
    let between = |i: usize, j: usize| 0.6 * f64::from(i + j == 1);
    let problem = correlated(
        &[UNIFORM, EXPONENTIAL, NORMAL, NORMAL],
        between,
        "2*y0 + y1 + y2 + y3 < 5",
    );
    for seed in 0..2 {
        assert_fails(&problem, truth, 0.01, seed);
    }
}

#[test]
fn where_a_term_is_undefined_nothing_is_decided() {
    let problem = correlated(&[NORMAL; 3], |_, _| 0.5, "y0 + y1 + 1e-9*sqrt(y2 + 2) < 5");
    let found = refined(
        &mut under(&problem, &[], &Settings::only(&[Method::Transform])),
        100_000_000,
        |_| false,
    );
    assert!((above(2.0)..0.03).contains(&found.fails.hi), "{found:?}");
}

fn term(law: &str) -> (Term, Law) {
    let mut own = noise(&[law], "y0");
    (
        Term {
            function: own.function,
            weights: vec![Interval::ONE],
        },
        own.laws.remove(0),
    )
}

fn precision(tail: f64) -> Precision {
    Precision::first(&Tuning {
        transform_escape: tail,
        ..Tuning::DEFAULT
    })
}

/// The transform of each is known, and what its window leaves out is too little to show.
#[test]
fn a_spectrum_holds_the_exact_transform_within_its_table_and_beyond() {
    type Transform = fn(Complex64) -> Complex64;
    let exact: [(&str, Transform); 3] = [
        (NORMAL, |t| (0.5 * t * t).exp()),
        (UNIFORM, |t| (t.exp() - 1.0) / t),
        (EXPONENTIAL, |t| 1.0 / (1.0 - t)),
    ];
    for (law, transform) in exact {
        let ((term, law), precision, tilt) = (term(law), precision(1e-12), -0.7);
        let sums = Sums {
            offsets: vec![Interval::ZERO],
            groups: vec![Group::Alone(term, law)],
        };
        let mixture = Mixture::new(&sums, precision, &mut 0, &|| false).unwrap();
        let block = &mixture.blocks[0];
        let tilted = [Tilted::new(&block.members[0], Interval::point(tilt)).unwrap()];
        let (norms, scale) = Norm::of_block(block, &tilted);
        let spectrum = tilted[0]
            .spectrum(
                &norms[0],
                precision.octaves(tilted[0].deviation, 1),
                &|| false,
            )
            .unwrap();
        for frequency in (-300..300).map(|k| f64::from(k).powi(3) * 1e-5) {
            let (t, at) = (Complex64::new(tilt, frequency), Interval::point(frequency));
            let truth = transform(t) * (-t * tilted[0].centre).exp();
            let most = scale * spectrum.most(at).get();
            assert!(
                truth.norm() <= most + 1e-9 && (frequency.abs() < 100.0 || most < 0.3),
                "{truth} and {most} at {t}"
            );
            if spectrum.reaches(at) {
                let (rows, [_, error]) = spectrum.at(at);
                let error = scale * error.get();
                assert!(
                    (rows[0] - truth).norm() <= error + 1e-9
                        && (frequency.abs() > 1.0 || error < 0.02),
                    "{rows:?} ± {error} at {t}"
                );
            }
        }
    }
}

#[test]
fn a_mixture_accounts_for_all_of_the_mass() {
    let deviation = (0.6 / 5.0 / GRAIN).floor() * 5.0 * GRAIN;
    for tail in [0.03, 1e-3, 1e-9] {
        let factors = Structure {
            has_factors: true,
            weights: vec![vec![0.64, 0.48], vec![0.64, -0.48]],
            deviations: vec![deviation; 2],
        };
        let sums = Sums {
            offsets: vec![Interval::ZERO],
            groups: vec![Group::Correlated(
                vec![term(NORMAL).0, term(NORMAL).0],
                factors,
            )],
        };
        let mixture = Mixture::new(&sums, precision(tail), &mut 0, &|| false).unwrap();
        let kept = mixture.log_generating(&[0.0]).exp();
        let whole = mixture.probability(Interval::point(kept));
        assert!(
            whole.contains(1.0) && whole.width() < 0.02 + 30.0 * tail,
            "{whole:?} at {tail}"
        );
    }
}
