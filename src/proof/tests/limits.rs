//! Memory, interruption and threads change how fast an enclosure narrows, and nothing else.

use std::f64::consts::{FRAC_PI_4, PI};
use std::sync::atomic::{AtomicU32, Ordering};

use super::{MEMORY, certifier, refined, within};
use crate::proof::Halt;
use crate::proof::tests::Mode;
use crate::tape::tests::formulas::{EXPONENTIAL, NORMAL, UNIFORM, problem};

#[test]
fn a_full_frontier_is_refined_depth_first() {
    const LIMIT: usize = 200_000;
    let disc = problem(&[UNIFORM; 2], "y0^2 + y1^2 < 1");
    let most_bytes = |limit: usize| {
        let (mut certifier, mut most) = (within(&disc, &[], Mode::Boxes, limit, &|| false), 0);
        while certifier.enclosure().width() > 5e-5 {
            assert_eq!(certifier.halt(), None);
            certifier.refine(&|| false);
            assert!(certifier.enclosure().holds.contains(FRAC_PI_4));
            most = most.max(certifier.plan.bytes());
        }
        most
    };
    assert!(most_bytes(LIMIT) <= LIMIT && most_bytes(MEMORY) > 4 * LIMIT);
}

#[test]
fn no_memory_at_all_still_gives_a_bound() {
    let ball = problem(&[UNIFORM; 3], "y0^2 + y1^2 + y2^2 < 1");
    for mode in [Mode::Boxes, Mode::Full] {
        let mut certifier = within(&ball, &[], mode, 0, &|| false);
        let found = refined(&mut certifier, 20_000_000, |_| false);
        assert!(
            found.holds.contains(PI / 6.0) && found.width() < 0.1,
            "{found:?}"
        );
    }
}

#[test]
fn depth_first_search_ends_where_widths_are_all_rounding() {
    for (law, formula, truth) in [
        (NORMAL, "y0 < sin(pi)", 0.5),
        (UNIFORM, "y0 < 1e9*exp(-1000)", 5e-324),
    ] {
        let asked = AtomicU32::new(0);
        let is_lost = || asked.fetch_add(1, Ordering::Relaxed) > 300_000;
        let mut certifier = within(&problem(&[law], formula), &[], Mode::Boxes, 0, &is_lost);
        while certifier.halt().is_none() {
            certifier.refine(&is_lost);
            assert!(!is_lost(), "{formula}");
        }
        assert!(certifier.enclosure().holds.contains(truth));
    }
}

#[test]
fn an_interruption_at_any_moment_loses_no_mass() {
    let ball = problem(&[UNIFORM; 3], "y0^2 + y1^2 + y2^2 < 1");
    for (mode, memory) in [
        (Mode::Full, MEMORY),
        (Mode::Boxes, MEMORY),
        (Mode::Boxes, 0),
    ] {
        for patience in [0, 1, 2, 3, 5, 8, 13, 40, 100, 300, 1000] {
            let asked = AtomicU32::new(0);
            let interrupt = || asked.fetch_add(1, Ordering::Relaxed) >= patience;
            let mut certifier = within(&ball, &[], mode, memory, &interrupt);
            while certifier.halt().is_none() && !interrupt() && certifier.enclosure().width() > 1e-5
            {
                certifier.refine(&interrupt);
            }
            certifier.refine(&|| false);
            assert!(certifier.enclosure().holds.contains(PI / 6.0));
        }
    }
}

#[test]
fn refinement_ends_where_doubles_do() {
    let mut certifier = certifier(&problem(&[UNIFORM], "y0^2 < 1/2"), &[], Mode::Full);
    let found = refined(&mut certifier, 1_000_000_000, |_| false);
    assert_eq!(certifier.halt(), Some(Halt::Stalled));
    assert!(found.holds.contains(0.5f64.sqrt()) && found.width() < 1e-13);
    certifier.refine(&|| false);
    assert_eq!(certifier.enclosure(), found);
}

#[test]
fn the_result_is_the_same_on_any_number_of_threads() {
    for (laws, formula, mode) in [
        (
            &[NORMAL, UNIFORM, EXPONENTIAL][..],
            "y0*y1 + sin(y2) < 1 and y0 < y2^2",
            Mode::Full,
        ),
        (&[NORMAL, UNIFORM], "y0^2 + y1 < 1", Mode::Boxes),
        (
            &[EXPONENTIAL; 6],
            "y0 + y1^2 + y2 + y3 + y4 + y5 < 5",
            Mode::Full,
        ),
    ] {
        let problem = problem(laws, formula);
        let [alone, together] = [1, 3].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
            pool.unwrap().install(|| {
                let mut certifier = certifier(&problem, &[], mode);
                let found = refined(&mut certifier, 20_000_000, |_| false);
                (found, certifier.effort().work, certifier.effort().boxes)
            })
        });
        assert_eq!(alone, together, "{formula}");
    }
}

#[test]
fn a_pivot_that_a_finer_model_no_longer_has_is_no_fault() {
    let problem = crate::Problem::parse(
        r#"{
            "random": {
                "a": {"distribution": "arcsine", "min": 0, "max": 1},
                "b": {"distribution": "gamma", "shape": 5, "scale": 0.09},
                "c": {"distribution": "weibull", "shape": 0.8, "scale": 1},
                "d": {"distribution": "weibull", "shape": 2, "scale": 1},
                "e": {"distribution": "gamma", "shape": 5, "scale": 0.5},
                "f": {"distribution": "lognormal", "mean": 1, "cov": 0.12}
            },
            "constraint": "a + b + c + d + e + f <= 11"
        }"#,
    );
    let mut certifier = certifier(&problem.unwrap(), &[], Mode::Full);
    let found = refined(&mut certifier, 600_000_000, |_| false);
    // By convolution on a lattice of 440,000 steps.
    assert!(
        found.fails.contains(0.026_552_960_2) && found.width() < 1e-5,
        "{found:?}"
    );
}
