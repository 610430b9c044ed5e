//! Few and coarse cells, on which each error of the series matters.

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::{Cells, Variant};
use crate::distribution::Law;
use crate::numeric::Interval;
use crate::proof::conditioning::Precision;
use crate::proof::output::{Quantity, Reach};
use crate::strategy::output::Aim;
use crate::tape::tests::formulas::{EXPONENTIAL, NORMAL, UNIFORM, declarations, parsed};

const NODES: usize = 4000;
/// Of the midpoint rule with so many.
const QUADRATURE_ERROR: f64 = 2e-7;

fn subject(laws: [&str; 2], formula: &str) -> (Quantity, Reach) {
    let random = declarations(laws.into_iter().enumerate());
    let problem = parsed(&format!(r#"{{{random}, "outputs": {{"y": "{formula}"}}}}"#));
    let quantity = Quantity::new((&problem, problem.outputs[0].value), (&[], false), &|| {
        false
    })
    .0;
    let reach = Reach::of(&quantity, &|| false);
    (quantity, reach)
}

/// Over a uniform variable.
fn mean(of: impl Fn(f64) -> f64) -> f64 {
    (0..NODES)
        .map(|k| of((k as f64 + 0.5) / NODES as f64))
        .sum::<f64>()
        / NODES as f64
}

/// As a share of the enclosure's radius, after checking that it is at most that.
#[track_caller]
fn miss(found: Interval, exact: f64, what: &str) -> f64 {
    assert!(
        (found + Interval::symmetric(QUADRATURE_ERROR)).contains(exact),
        "{what}: {found:?} excludes {exact}"
    );
    (found.mid() - exact).abs() / (0.5 * found.width() + 100.0 * QUADRATURE_ERROR)
}

/// `y0·g(y1) + h(y1)`, whose distribution function is a mean of that of `y0`.
#[test]
fn a_coarse_series_encloses_the_distribution_function_with_little_to_spare() {
    let (mut rng, mut nearest) = (Pcg64::seed_from_u64(7), 0.0_f64);
    for _ in 0..60 {
        let laws = [
            (UNIFORM, Law::uniform()),
            (NORMAL, Law::normal()),
            (EXPONENTIAL, Law::exponential()),
        ];
        let (name, law) = laws.choose(&mut rng).unwrap();
        let [a, b, c] =
            [0.4, 2.0, 0.5].map(|most| f64::from(rng.random_range(-64..=64)) / 64.0 * most);
        let formula = format!("y0*exp({a}*y1) + {b}*y1 + {c}*sin(2*y1)");
        let exact = |t: f64| {
            mean(|w| {
                law.tails((t - b * w - c * (2.0 * w).sin()) * (-a * w).exp())
                    .below
                    .mid()
            })
        };
        let thresholds = [0.02, 0.3, 0.6, 0.97]
            .map(|level| law.window(level).lo + rng.random_range(0.0..1.0) * b);
        let (expected, aims) = (
            thresholds.map(exact),
            thresholds.map(|at| Aim::Point { at, allowed: 1e-5 }),
        );
        let (quantity, reach) = subject([name, UNIFORM], &formula);
        let mut cells = Cells::new(
            &quantity,
            (
                Precision {
                    tail: 1e-9,
                    bins: 0,
                },
                Variant::PLAIN,
            ),
            &|| false,
        )
        .unwrap();
        for _ in 0..6 {
            cells.refine(&aims, (&quantity, &reach), (1 << 26, &|| false));
            for (at, exact) in thresholds.map(Interval::point).into_iter().zip(expected) {
                let [below, above] = cells.masses_within(at)(at);
                miss(above, 1.0 - exact, &formula);
                if below.width() < 0.02 {
                    nearest = nearest.max(miss(below, exact, &formula));
                }
            }
        }
    }
    assert!(nearest > 0.2, "{nearest}");
}

/// Of `y0·exp(y1/2)`, for a `y0` that is uniform from 1 to 2.
#[test]
fn clamped_moments_and_a_staircase_follow_from_the_same_series() {
    let formula = "(1 + y0)*exp(y1/2)";
    let (quantity, reach) = subject([UNIFORM; 2], formula);
    let (clamp, centre) = (Interval::new(1.4, 2.5), 1.7);
    let exact = [1, 2].map(|order| {
        let power = |value: f64| (value.clamp(clamp.lo, clamp.hi) - centre).powi(order);
        mean(|w| mean(|u| power((1.0 + u) * (0.5 * w).exp())))
    });
    for is_logarithm in [false, true] {
        let variant = Variant {
            is_logarithm,
            ..Variant::PLAIN
        };
        let mut cells = Cells::new(
            &quantity,
            (
                Precision {
                    tail: 1e-12,
                    bins: 0,
                },
                variant,
            ),
            &|| false,
        )
        .unwrap();
        let (aim, mut widths) = (
            Aim::Moments {
                clamp,
                centre,
                allowed: [1e-5; 2],
            },
            [0.0; 2],
        );
        for _ in 0..12 {
            cells.refine(&[aim], (&quantity, &reach), (1 << 26, &|| false));
            let found = cells.clamped((clamp, centre), (&reach, Interval::ONE));
            (0..2).for_each(|k| _ = miss(found[k], exact[k], formula));
            widths = found.map(Interval::width);
        }
        assert!(widths[0].max(widths[1]) < 5e-3, "{widths:?}");
        let step = 1.0 / 512.0;
        for (place, found) in cells.staircase((400.0, step), 1400).into_iter().enumerate() {
            let at = (400 + place) as f64 * step;
            miss(
                found,
                mean(|w| (at * (-0.5 * w).exp() - 1.0).clamp(0.0, 1.0)),
                formula,
            );
        }
    }
}
