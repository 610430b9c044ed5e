//! The quantiles and the curve of random outputs, against the distribution function as the certifier proves it from a
//! constraint.

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::{Figure, Method, Settings, only, problem, studied};
use crate::numeric::Interval;
use crate::proof::tests::{Mode, certifier, meets, refined};
use crate::query::output::Purpose;
use crate::tape::tests::formulas::{self, LAWS};

/// Each has a value everywhere. `#` stands for a coefficient.
const SHAPES: [&str; 12] = [
    "y0 + #*y1 + #*y0*y1",
    "y0 + #*y1 + #*y2 + 0.1*y0*y2",
    "exp(#*y0)*(2 + y1^2)",
    "sin(#*y0) + #*y1^2",
    "y0/(3 + y1^2) + #*y2",
    "max(y0, #) + min(#*y1, 0.5)",
    "sqrt(y0^2 + y1^2 + 0.1)",
    "max(y0, #*y1, y2 - 1)",
    "1 - 2*min(y0, #*y1)",
    "abs(y0 - y1) + #*y0",
    "if(y0 > 0.4, y1, #)",
    "exp(0.2*y0)*exp(#*y1) + 0.1*exp(0.3*y2)",
];

fn below(laws: &[&str], formula: &str, threshold: f64, relation: &str) -> Interval {
    let problem = formulas::problem(laws, &format!("{formula} {relation} {threshold:e}"));
    refined(
        &mut certifier(&problem, &[], Mode::Full),
        4_000_000,
        |found| found.width() < 1e-5,
    )
    .probability()
}

/// Returns how many quantiles were both narrow and checked against a narrow probability.
fn check(settings: &Settings, (seed, count): (u64, usize), work: u64) -> usize {
    let (mut rng, mut sharp) = (Pcg64::seed_from_u64(seed), 0);
    for shape in SHAPES.iter().cycle().take(count) {
        let laws: [&str; 3] = std::array::from_fn(|_| *LAWS.choose(&mut rng).unwrap());
        let coefficient =
            |part: &str| part.replace('#', ["0.3", "(-0.7)", "1.1"].choose(&mut rng).unwrap());
        let formula = String::from_iter(shape.split_inclusive('#').map(coefficient));
        let problem = problem(&laws, &formula, [r#", "quantiles": [0.03, 0.9]"#, ""]);
        let study = studied(&problem, settings, work);
        let (request, known) = (study.request(), study.figures());
        for (place, level) in [0.5, 0.03, 0.9].into_iter().enumerate() {
            let found = known[Figure::Quantile(place)];
            if found.is_bounded() {
                let [before, at] = [(found.lo.next_down(), "<"), (found.hi.next_up(), "<=")]
                    .map(|(end, relation)| below(&laws, &formula, end, relation));
                assert!(
                    before.lo <= level && at.hi >= level,
                    "{formula} of {laws:?} at {level}: {found:?}, {before:?}, {at:?}"
                );
                sharp += usize::from(
                    found.width() <= 0.03 * request.hints.scale
                        && before.width().max(at.width()) < 1e-3,
                );
            }
        }
        let place = rng.random_range(0..request.thresholds.len());
        let Purpose::Shown { value, .. } = request.thresholds[place].purpose else {
            unreachable!("it has no limits");
        };
        let (found, proved) = (
            known[Figure::Chance(place)],
            below(&laws, &formula, value, "<="),
        );
        assert!(
            meets(found, proved),
            "{formula} of {laws:?} at {value}: {found:?}, {proved:?}"
        );
    }
    sharp
}

#[test]
fn the_quantiles_of_cells_agree_with_the_distribution_function() {
    let sharp = check(&only(&[Method::Cells]), (1, 48), 25_000_000);
    assert!(sharp >= 60, "{sharp}");
}

#[test]
fn the_quantiles_of_a_convolution_agree_with_the_distribution_function() {
    let sharp = check(&only(&[Method::Convolution]), (2, 36), 30_000_000);
    assert!(sharp >= 20, "{sharp}");
}

#[test]
fn the_quantiles_of_thresholds_agree_with_the_distribution_function() {
    let sharp = check(&only(&[Method::Thresholds]), (3, 12), 60_000_000);
    assert!(sharp >= 15, "{sharp}");
}
