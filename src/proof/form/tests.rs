//! Forms and thresholds, against the exact values of random expressions.

use rand::RngExt;
use rand::seq::IndexedRandom;
use rand_pcg::Pcg64;

use super::{Form, Ref, Term, power};
use crate::model::graph::{Graph, Node};
use crate::numeric::tests::random::trials;
use crate::numeric::{Constant, Defined, Interval};
use crate::tape::tests::exactly;
use crate::tape::tests::formulas::{NORMAL, STYLES, Style, Writer, problem};
use crate::tape::tests::syntax::{Expression, Unknown};

const WINDOWS: [Interval; 4] = [
    Interval::new(-2.0, 2.0),
    Interval::new(0.25, 3.0),
    Interval::new(-3.0, -0.5),
    Interval::new(0.0, 1.0),
];

fn read(expression: &str, windows: &[Interval]) -> Option<(Form, Ref)> {
    let problem = problem(&vec![NORMAL; windows.len()], &format!("{expression} > 0"));
    let Node::Positive { value, .. } = problem.graph[problem.constraint] else {
        return None;
    };
    let mut form = Form::default();
    for window in windows {
        form.new_variable(*window, window.lo + 0.6 * window.width());
    }
    let variable = |form: &mut Form, node: &Node| Some(form.variable(node.variable()?));
    let root = form.read(&problem.graph, &[value], variable, &|| false)?[0];
    Some((form, root))
}

/// `None` where it is undefined.
fn value_at(form: &Form, root: Ref, point: &[f64]) -> Result<Option<Interval>, Unknown> {
    let (mut values, mut worst) = (vec![Interval::ENTIRE; form.len()], Defined::Everywhere);
    for node in form.reachable(&[root]) {
        let mut checked = |(value, defined)| {
            worst = worst.max(defined);
            value
        };
        let of = |operand: &Ref| values[operand.index()];
        values[node.index()] = match &form[node] {
            Term::Variable(index) => Interval::point(point[*index]),
            Term::Sum(offset, terms) => (terms.iter())
                .fold(offset.enclosure(), |sum, (a, weight)| {
                    sum + of(a) * weight.enclosure()
                }),
            Term::Product(factors) => (factors.iter()).fold(Interval::ONE, |all, (a, exponent)| {
                all * checked(power(of(a), exponent))
            }),
            Term::Apply(op, a) => checked(op.enclose(of(a))),
            Term::Max(a, b) => of(a).max(of(b)),
            Term::Tuple(_) => unreachable!("one value was read"),
        };
    }
    match worst {
        Defined::Everywhere => Ok(Some(values[root.index()])),
        Defined::Partly => Err(Unknown),
        Defined::Nowhere => Ok(None),
    }
}

/// Calls the check with a form, and points on a grid so coarse that poles are hit.
fn for_each_form(count: u64, mut check: impl FnMut(&Expression, &mut Form, Ref, &[Vec<f64>])) {
    for (seed, mut rng) in trials(count) {
        let windows = [(); 3].map(|()| *WINDOWS.choose(&mut rng).unwrap());
        let style = STYLES.get(seed as usize % 8).unwrap_or(&Style::Wild);
        let mut writer = Writer::new(&mut rng, *style, &windows);
        let expression =
            (writer.expression()).binary(crate::numeric::Binary::Sub, writer.expression());
        let on_grid = |rng: &mut Pcg64, window: Interval| {
            (rng.random_range(window.lo..window.hi) * 8.0).round() / 8.0
        };
        let point = |_| windows.map(|window| on_grid(&mut rng, window)).to_vec();
        let points: Vec<_> = (0..12).map(point).collect();
        if let Some((mut form, root)) = read(&expression.to_string(), &windows) {
            check(&expression, &mut form, root, &points);
        }
    }
}

#[test]
fn a_form_has_the_sign_and_the_domain_of_its_expression() {
    let mut decided = 0;
    for_each_form(2000, |expression, form, root, points| {
        for point in points {
            let (Ok(truth), Ok(found)) =
                (expression.at(&exactly(point)), value_at(form, root, point))
            else {
                continue;
            };
            assert_eq!(
                truth.is_some(),
                found.is_some(),
                "{expression} at {point:?}"
            );
            if let Some((truth, found)) = truth.as_ref().map(Constant::enclosure).zip(found) {
                let is_opposed = |a: Interval, b: Interval| a.lo > 0.0 && b.hi <= 0.0;
                let pairs = [
                    (truth, found),
                    (found, truth),
                    (-truth, -found),
                    (-found, -truth),
                ];
                assert!(
                    !pairs.iter().any(|&(a, b)| is_opposed(a, b)),
                    "{expression} at {point:?}"
                );
                assert!(found.lo <= form.range(root).hi && form.range(root).lo <= found.hi);
                decided += 1;
            }
        }
    });
    assert!(decided > 5000, "{decided}");
}

#[test]
fn a_threshold_gives_the_sign_wherever_its_guards_hold() {
    let mut decided = 0;
    for_each_form(3000, |expression, form, root, points| {
        for pivot in 0..3 {
            let Some(threshold) = form.threshold(root, form.variable(pivot)) else {
                continue;
            };
            for point in points {
                let at = |node: Ref| value_at(form, node, point).ok().flatten();
                let is_guarded =
                    (threshold.guards.iter()).all(|&guard| at(guard).is_some_and(|x| x.lo > 0.0));
                let Some((value, height)) = at(root).zip(at(threshold.at)).filter(|_| is_guarded)
                else {
                    continue;
                };
                if !height.contains(point[pivot]) {
                    let holds = (point[pivot] < height.lo) == threshold.holds_below;
                    let value = if holds { value } else { -value };
                    assert!(value.hi > 0.0, "{expression} for y{pivot} at {point:?}");
                    decided += 1;
                }
            }
        }
    });
    assert!(decided > 5000, "{decided}");
}

#[test]
fn spellings_of_one_value_are_one_node() {
    let windows = [WINDOWS[1]; 3];
    for [a, b] in [
        ["y0*(y1/y0)*y2^2/y2", "y2*y1"],
        ["log(y0^2*exp(y1)/y2)", "y1 - log(y2) + 2*log(y0)"],
        ["0.1*(y0 + 2*y1) + 0.2*y0", "0.3*y0 + y1/5"],
        ["sqrt(y0*y1)^2 + abs(y2)", "y2 + y1*y0"],
    ] {
        let (form, root) = read(&format!("({a}) - ({b})"), &windows).unwrap();
        assert!(form.as_constant(root).is_some_and(Constant::is_zero), "{a}");
    }
}

#[test]
fn a_variable_that_occurs_twice_in_a_fraction_or_a_quadratic_is_solved_for() {
    for (expression, root) in [
        ("y0/(y0 + y1) - y2/4", 2.0 / 3.0),
        ("y0^2*y1 + y0*y2 - 3", 1.0),
        ("y0*y1 - y2/y0 - 1", 1.0),
    ] {
        let (mut form, value) = read(expression, &[WINDOWS[1]; 3]).unwrap();
        let threshold = form.threshold(value, form.variable(0)).unwrap();
        let found = value_at(&form, threshold.at, &[f64::NAN, 2.0, 1.0])
            .unwrap()
            .unwrap();
        assert!(
            (found.mid() - root).abs() < 1e-12 && !threshold.holds_below,
            "{expression}"
        );
    }
}

#[test]
fn a_form_is_written_back_with_the_same_values() {
    for_each_form(300, |expression, form, root, points| {
        let mut graph = Graph::default();
        let written = form.write(root, &mut graph);
        for point in points {
            let (mut constants, mut ids) = (Graph::default(), Vec::new());
            for node in graph.nodes() {
                ids.push(match *node {
                    Node::Variable(index) => constants.constant(Interval::point(point[index])),
                    _ => constants.rebuild(node, |operand| ids[operand.index()]),
                });
            }
            let found = constants.as_constant(ids[written.index()]);
            if let Some((a, b)) = found.zip(value_at(form, root, point).ok().flatten()) {
                assert!(
                    (a.enclosure() - b).contains(0.0),
                    "{expression} at {point:?}"
                );
            }
        }
    });
}
