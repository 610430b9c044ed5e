//! The mean and the deviation of random polynomials, against exact ones.

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::{Figure, Method, Settings, assert_encloses, only, problem, studied};
use crate::tape::tests::formulas::{EXPONENTIAL, NORMAL, UNIFORM};

/// Each with the mean of a power.
type Law = (&'static str, fn(i32) -> f64);

const LAWS: [Law; 8] = [
    (UNIFORM, |k| 1.0 / f64::from(k + 1)),
    (NORMAL, |k| {
        (1..k).step_by(2).map(f64::from).product::<f64>() * f64::from(1 - k % 2)
    }),
    (EXPONENTIAL, |k| (1..=k).map(f64::from).product()),
    (r#""lognormal", "mu": 0, "sigma": 0.25"#, |k| {
        (f64::from(k * k) / 32.0).exp()
    }),
    (r#""gamma", "shape": 4, "scale": 0.25"#, |k| {
        (0..k).map(|j| f64::from(4 + j) / 4.0).product()
    }),
    (r#""beta", "alpha": 0.5, "beta": 2"#, |k| {
        (0..k)
            .map(|j| (0.5 + f64::from(j)) / (2.5 + f64::from(j)))
            .product()
    }),
    (r#""triangular", "min": 0, "mode": 1, "max": 1"#, |k| {
        2.0 / f64::from(k + 2)
    }),
    (
        r#""discrete", "values": [-1, 0, 2], "probabilities": [0.25, 0.25, 0.5]"#,
        |k| 0.25 * (-1f64).powi(k) + 0.25 * 0f64.powi(k) + 0.5 * 2f64.powi(k),
    ),
];

struct Polynomial {
    laws: Vec<Law>,
    /// Each coefficient with the power of each variable.
    terms: Vec<(f64, Vec<i32>)>,
}

impl Polynomial {
    fn random(rng: &mut Pcg64) -> Self {
        let count = rng.random_range(1..=4);
        let laws = (0..count).map(|_| *LAWS.choose(rng).unwrap()).collect();
        let term = |place: usize| {
            let mut powers = vec![0; count];
            powers[place % count] = 1;
            (0..rng.random_range(0..3)).for_each(|_| powers[rng.random_range(0..count)] += 1);
            (
                f64::from(*[-8, -3, -1, 1, 2, 5].choose(rng).unwrap()) / 4.0,
                powers,
            )
        };
        Self {
            laws,
            terms: (0..count + 1).map(term).collect(),
        }
    }

    fn formula(&self) -> String {
        let term = |(coefficient, powers): &(f64, Vec<i32>)| {
            let factors = powers
                .iter()
                .enumerate()
                .map(|(index, power)| format!("*y{index}^{power}"));
            format!(
                "{coefficient}{}",
                String::from_iter(factors.filter(|factor| !factor.ends_with('0')))
            )
        };
        Vec::from_iter(self.terms.iter().map(term)).join(" + ")
    }

    fn mean_and_deviation(&self) -> [f64; 2] {
        let mean_of = |power: &dyn Fn(usize) -> i32| -> f64 {
            self.laws
                .iter()
                .enumerate()
                .map(|(index, law)| law.1(power(index)))
                .product()
        };
        let mean: f64 = self
            .terms
            .iter()
            .map(|(a, own)| a * mean_of(&|index| own[index]))
            .sum();
        let pairs = self
            .terms
            .iter()
            .flat_map(|a| self.terms.iter().map(move |b| (a, b)));
        let square: f64 = pairs
            .map(|(a, b)| a.0 * b.0 * mean_of(&|index| a.1[index] + b.1[index]))
            .sum();
        [mean, (square - mean * mean).sqrt()]
    }
}

/// Returns how many are within a fiftieth of the deviation.
fn check(settings: &Settings, (seed, count): (u64, usize), work: u64) -> usize {
    let mut rng = Pcg64::seed_from_u64(seed);
    let is_tight = |_: &usize| {
        let polynomial = Polynomial::random(&mut rng);
        let (laws, formula) = (
            Vec::from_iter(polynomial.laws.iter().map(|law| law.0)),
            polynomial.formula(),
        );
        let (problem, exact) = (
            problem(&laws, &formula, ["", ""]),
            polynomial.mean_and_deviation(),
        );
        let study = studied(&problem, settings, work);
        assert!(
            study.request().clip.is_none(),
            "{formula} of {laws:?} is clipped"
        );
        let found = [Figure::Mean, Figure::Std].map(|figure| study.figures()[figure]);
        (0..2).for_each(|k| assert_encloses(found[k], exact[k], (&formula, &laws, k)));
        found.iter().all(|each| each.width() <= 0.02 * exact[1])
    };
    (0..count).filter(is_tight).count()
}

#[test]
fn cells_enclose_the_moments_of_random_polynomials() {
    let tight = check(&only(&[Method::Cells]), (1, 80), 8_000_000);
    assert!(tight >= 70, "{tight}");
}

#[test]
fn parts_enclose_the_moments_of_random_polynomials() {
    let tight = check(&only(&[Method::Parts]), (2, 150), 8_000_000);
    assert!(tight >= 15, "{tight}");
}

#[test]
fn a_convolution_encloses_the_moments_of_random_polynomials() {
    let tight = check(&only(&[Method::Convolution]), (3, 100), 60_000_000);
    assert!(tight >= 3, "{tight}");
}

#[test]
fn thresholds_enclose_the_moments_of_random_polynomials() {
    let tight = check(&only(&[Method::Thresholds]), (4, 16), 150_000_000);
    assert!(tight >= 6, "{tight}");
}

#[test]
fn all_methods_agree_on_the_moments_of_random_polynomials() {
    let tight = check(&Settings::default(), (5, 30), 50_000_000);
    assert!(tight >= 28, "{tight}");
}
