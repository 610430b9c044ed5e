//! Requirements that share variables, where no chain runs through them.

use super::closed_forms::{assert_known, assert_reaches, joined};
use super::{certifier, meets, refined};
use crate::numeric::Interval;
use crate::proof::Enclosure;
use crate::proof::tests::Mode;
use crate::tape::tests::formulas::{NORMAL, UNIFORM, problem};

#[test]
fn many_rare_failures_are_added_less_their_overlaps() {
    // Each pair of 8 variables: the range of a uniform sample.
    let pairs = (0..8).flat_map(|i| (0..8).filter(move |&j| j != i).map(move |j| (i, j)));
    let formula = Vec::from_iter(pairs.map(|(i, j)| format!("y{i} - y{j} < 0.98")));
    let truth = 8.0 * 0.98_f64.powi(7) - 7.0 * 0.98_f64.powi(8);
    assert_known(&[UNIFORM; 8], &formula.join(" and "), truth, 2e-4);
}

#[test]
fn a_tree_too_large_for_one_diagram_is_bounded_by_those_of_its_sequences() {
    const SUPPORTS: usize = 23;
    const SYSTEMS: usize = 32;
    let block = |index: usize| joined(4, " or ", |i| format!("y{}", 4 * index + i));
    let support = |index: usize| {
        let [own, first, second] = [index, index + 1, 3 * index + 2].map(|i| block(i % SUPPORTS));
        format!("{own} or (({first}) and ({second}))")
    };
    let train = |index: usize| {
        let [first, second] = [index * index, 7 * index + 3].map(|i| support(i % SUPPORTS));
        format!("({} or {first} or {second})", block(SUPPORTS + index))
    };
    let system = |index: usize| joined(2, " and ", |i| train(2 * (index % SYSTEMS) + i));
    let sequence = |index: usize| format!("({} and {})", system(index), system(5 * index + 1));
    let events = [r#""bernoulli", "p": 0.0005"#; 4 * (SUPPORTS + 2 * SYSTEMS)];
    let tree = problem(&events, &joined(SYSTEMS, " or ", sequence));
    // Given the supports, the systems are independent and the sequences form a ring. This is the sum
    // over up to five failed supports, with the chance of more.
    assert_reaches(&tree, Interval::new(2.573_356e-5, 2.573_358e-5), 1e-6);
}

fn assert_rare(laws: &[&str], formula: &str, most: f64, truth: Interval) {
    let is_rare = |found: Enclosure| found.holds.hi < most;
    let found = refined(
        &mut certifier(&problem(laws, formula), &[], Mode::Full),
        2_000_000_000,
        is_rare,
    );
    assert!(is_rare(found) && meets(found.holds, truth), "{found:?}");
}

#[test]
fn an_and_may_be_far_rarer_than_its_parts() {
    // The three sum to `3·(y0 + y1 + y2 + y3)`, up to the small cubes, so all hold very rarely.
    let part = |i: usize| {
        let (plus, minus) = (4 + i, 4 + (i + 1) % 3);
        format!("y0 + y1 + y2 + y3 + 9*(y{plus} + y{plus}^3/99 - y{minus} - y{minus}^3/99) > 10")
    };
    let formula = joined(3, " and ", part);
    assert_rare(&[NORMAL; 7], &formula, 1e-6, Interval::new(1e-10, 1e-8));
}

#[test]
fn a_blend_bounds_a_rare_and_whose_parts_have_no_pivot_in_common() {
    // Each variable helps one part and hinders the other. Importance sampling gives 4.27e-9 ± 0.04e-9.
    let straight = joined(5, " + ", |i| format!("y{i} - 0.5*y{}", i + 5));
    let curved = joined(5, " + ", |i| {
        format!("0.5*(y{} + 0.5)^2 - 0.25*(y{i} + 0.5)^2", i + 5)
    });
    let formula = format!("{straight} > 2.3 and {curved} > 2.5");
    assert_rare(&[UNIFORM; 10], &formula, 3e-6, Interval::new(4e-9, 4.5e-9));
}
