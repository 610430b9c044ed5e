//! What a fault in one rival costs.

use super::{Engine, Plan};
use crate::numeric::Interval;
use crate::proof::tests::following;
use crate::proof::{Certifier, Enclosure, Halt, Round};

/// Gives these bounds in turn, and then halts or panics.
struct Scripted(&'static [[f64; 2]], Option<Halt>);

impl Engine for Scripted {
    fn refine(&mut self, _: Enclosure, round: &mut Round) -> (Enclosure, Option<Halt>) {
        round.effort.work += 1;
        let [lo, hi] = *self.0.split_off_first().expect("a guess went wrong");
        let halt = self.1.filter(|_| self.0.is_empty());
        (Enclosure::from_share(Interval::new(lo, hi)), halt)
    }
}

fn raced(rivals: [Scripted; 2]) -> Certifier {
    let mut certifier = following(Plan::race(
        rivals.map(|rival| Plan::engine(None, rival)).into(),
    ));
    while certifier.halt().is_none() {
        certifier.refine(&|| false);
    }
    certifier
}

#[test]
fn a_rival_that_panics_is_dropped_and_its_bounds_are_kept() {
    let certifier = raced([
        Scripted(&[[0.25, 1.0]], None),
        Scripted(
            &[[0.0, 0.875], [0.0, 0.75], [0.0, 0.5]],
            Some(Halt::Stalled),
        ),
    ]);
    assert_eq!(certifier.enclosure().holds, Interval::new(0.25, 0.5));
    assert!(certifier.effort().has_fault);
}

#[test]
#[should_panic(expected = "two proofs contradict each other")]
fn a_contradiction_inside_a_rival_is_never_survived() {
    struct Nested(Plan);

    impl Engine for Nested {
        fn refine(&mut self, _: Enclosure, round: &mut Round) -> (Enclosure, Option<Halt>) {
            self.0.refine(round);
            (self.0.enclosure(), self.0.halt())
        }
    }

    let inner = Plan::engine(None, Scripted(&[[0.5, 1.0], [0.0, 0.25]], None));
    let mut certifier = following(Plan::engine(None, Nested(inner)));
    (0..2).for_each(|_| certifier.refine(&|| false));
}
