//! What each rewrite of a model may lose is counted.

use super::{comparison, value_at};
use crate::numeric::Interval;
use crate::numeric::tests::assert_covers;
use crate::proof::conditioning::Program;
use crate::proof::conditioning::model::{Model, Precision};
use crate::proof::conditioning::paved::Paved;
use crate::proof::plan::Plan;
use crate::proof::tests::{following, refined};
use crate::tape::tests::formulas::{NORMAL, UNIFORM, problem};

const COARSE: Precision = Precision {
    tail: 0.01,
    bins: 1024,
};

fn read(laws: &[&str], formula: &str) -> Model {
    Model::read(
        &comparison(&problem(laws, formula)).unwrap(),
        COARSE,
        &|| false,
    )
    .unwrap()
}

#[test]
fn a_merged_variable_has_tails_of_its_own() {
    for law in [NORMAL, UNIFORM] {
        let mut model = read(&[law; 2], "y0 + y1 < 1");
        let before = model.escape.get();
        model.merge_modules(true, &|| false).unwrap();
        assert_covers(model.escape.get() - before, COARSE.tail);
    }
}

#[test]
fn a_sign_that_holds_all_over_the_windows_may_fail_outside_them() {
    let fails = read(&[NORMAL], "y0 < 2.4").decided().unwrap().fails;
    assert!(fails.contains(0.0082) && fails.hi < 0.1, "{fails:?}");
}

#[test]
fn a_paving_of_a_model_knows_nothing_outside_its_windows() {
    let model = read(&[NORMAL], "y0 < 1");
    let mut certifier = following(Plan::engine(None, Paved::new(&model, true).unwrap()));
    let width = refined(&mut certifier, 1_000_000, |_| false).width();
    assert!((COARSE.tail..0.1).contains(&width), "{width}");
}

#[test]
fn a_turn_stands_for_the_orthogonal_matrix_that_is_near_it() {
    let mut model = read(&[NORMAL; 2], "y0*y1 > 0");
    model
        .turn_normals(&[0, 1], &[vec![1.0 + 1e-10, 0.0], vec![0.0, 1.0]])
        .unwrap();
    let program = Program::compile(&model.form, &[model.value], &model.live()).unwrap();
    let product = value_at(&program, &[Interval::ONE; 2]).0;
    assert!(
        product.contains(1.0) && product.width() < 1e-8,
        "{product:?}"
    );
}
