//! Memory, interruption and threads change how fast conditioning narrows, and nothing else.

use std::sync::atomic::{AtomicU32, Ordering};

use super::conditioning;
use crate::proof::tests::{agree, refined};
use crate::proof::{Certifier, Halt};
use crate::tape::tests::formulas::{EXPONENTIAL, NORMAL, UNIFORM, declarations, parsed, problem};

fn curved() -> Certifier {
    let laws = [NORMAL, NORMAL, UNIFORM, UNIFORM, EXPONENTIAL, EXPONENTIAL];
    conditioning(&problem(
        &laws,
        "y0*(2 + y2) + y1*y2*y3 + sqrt(1 + y3 + y4 + y5) < 8",
    ))
    .unwrap()
}

#[test]
fn the_result_is_the_same_on_any_number_of_threads() {
    let [alone, together] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
        pool.unwrap().install(|| {
            let mut certifier = curved();
            (
                refined(&mut certifier, 100_000_000, |_| false),
                certifier.effort().work,
            )
        })
    });
    assert_eq!(alone, together);
    assert!(alone.0.width() < 1e-3);
}

#[test]
fn an_interruption_at_any_moment_loses_no_mass() {
    let is_narrow = |found: crate::proof::Enclosure| found.width() < 1e-3;
    let reference = refined(&mut curved(), 100_000_000, is_narrow);
    for patience in [0, 1, 3, 10, 20, 40, 70, 100, 150, 200, 300] {
        let asked = AtomicU32::new(0);
        let interrupt = || asked.fetch_add(1, Ordering::Relaxed) >= patience;
        let mut certifier = curved();
        while !interrupt() {
            certifier.refine(&interrupt);
        }
        assert!(agree(certifier.enclosure(), reference));
        let resumed = refined(&mut certifier, 100_000_000, is_narrow);
        assert!(
            agree(resumed, reference) && is_narrow(resumed),
            "{patience}: {resumed:?}"
        );
    }
}

#[test]
fn it_halts_within_its_memory() {
    for limit in [0, 1 << 20, 3 << 20] {
        let mut certifier = curved();
        certifier.set_memory_limit(limit);
        while certifier.halt().is_none() {
            certifier.refine(&|| false);
            assert!(
                certifier.plan.bytes() <= limit,
                "{}",
                certifier.plan.bytes()
            );
        }
        assert_eq!(certifier.halt(), Some(Halt::MemoryLimit));
    }
}

#[test]
fn products_that_share_their_factors_are_not_written_out() {
    let random = declarations(
        [NORMAL, NORMAL, NORMAL, EXPONENTIAL]
            .into_iter()
            .enumerate(),
    );
    for step in ["sqrt(P*(1 + y1))*sqrt(P*(1 + y2))", "P*(P*(1 + y1*y2))"] {
        let define =
            |k: usize| format!(r#""p{}": "{}""#, k + 1, step.replace('P', &format!("p{k}")));
        let steps = Vec::from_iter((0..40).map(define)).join(", ");
        let problem = parsed(&format!(
            r#"{{{random}, "define": {{"p0": "sqrt(1 + y0)", {steps}}}, "constraint": "exp(y3) > p40"}}"#
        ));
        let mut certifier = conditioning(&problem).unwrap();
        certifier.refine(&|| false);
        assert!(certifier.effort().work < 200_000_000 && certifier.plan.bytes() < 4 << 20);
    }
}
