//! Random formulas, written with the fewest parentheses, mean what their trees mean.

use num_rational::BigRational;
use num_traits::{Signed, Zero};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use serde_json::json;

use super::read;
use crate::model::graph::{Graph, Id, Node};
use crate::numeric::{Binary, Unary};

/// `None` is undefined.
type Number = Option<BigRational>;

fn whole(n: i32) -> BigRational {
    BigRational::from_integer(n.into())
}

fn power(base: Number, n: i32) -> Number {
    base.filter(|base| n >= 0 || !base.is_zero())
        .map(|base| base.pow(n))
}

fn apply(op: Binary, a: Number, b: Number) -> Number {
    let (a, b) = (a?, b?);
    match op {
        Binary::Add => Some(a + b),
        Binary::Sub => Some(a - b),
        Binary::Mul => Some(a * b),
        Binary::Div => (!b.is_zero()).then(|| a / b),
        Binary::Min => Some(a.min(b)),
        Binary::Max => Some(a.max(b)),
        Binary::Pow => unreachable!("every exponent here is whole"),
    }
}

/// A text, how tightly its outermost operator binds, and its value at the point.
struct Written<T>(String, u8, T);

impl<T> Written<T> {
    fn operand(&self, level: u8) -> String {
        if self.1 < level {
            format!("({})", self.0)
        } else {
            self.0.clone()
        }
    }
}

struct Writer {
    rng: Pcg64,
    point: [BigRational; 2],
}

impl Writer {
    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.rng.random_range(0..choices.len())]
    }

    fn number(&mut self, depth: u32) -> Written<Number> {
        if depth == 0 || self.rng.random_bool(0.2) {
            let (text, value) = match self.rng.random_range(0..7) {
                0 | 1 => ("a", self.point[0].clone()),
                2 => ("b", self.point[1].clone()),
                3 => ("0", whole(0)),
                4 => ("1", whole(1)),
                5 => ("2", whole(2)),
                _ => ("0.1", whole(1) / whole(10)),
            };
            return Written(text.into(), 9, Some(value));
        }
        let (a, b) = (self.number(depth - 1), self.number(depth - 1));
        match self.rng.random_range(0..10) {
            0 => Written(format!("-{}", a.operand(7)), 7, a.2.map(|a| -a)),
            1 => Written(format!("abs({})", a.0), 9, a.2.map(|a| a.abs())),
            2 | 3 => {
                let (text, n) = self.pick(&[
                    ("^0", 0),
                    ("^1", 1),
                    ("²", 2),
                    ("**3", 3),
                    ("^-1", -1),
                    ("⁻²", -2),
                ]);
                Written(format!("{}{text}", a.operand(9)), 8, power(a.2, n))
            }
            4 => {
                let (name, op) = self.pick(&[("min", Binary::Min), ("max", Binary::Max)]);
                Written(format!("{name}({}, {})", a.0, b.0), 9, apply(op, a.2, b.2))
            }
            _ => {
                let (sign, level, op) = self.pick(&[
                    ("+", 5, Binary::Add),
                    ("-", 5, Binary::Sub),
                    ("*", 6, Binary::Mul),
                    ("/", 6, Binary::Div),
                ]);
                let text = format!("{}{sign}{}", a.operand(level), b.operand(level + 1));
                Written(text, level, apply(op, a.2, b.2))
            }
        }
    }

    fn comparison(&mut self) -> Written<bool> {
        let Written(mut text, _, mut left) = self.number(3);
        let mut holds = true;
        for _ in 0..self.pick(&[1, 1, 2]) {
            let (sign, orders) = self.pick(&[
                ("<", [-1, -1]),
                ("<=", [-1, 0]),
                (">", [1, 1]),
                (">=", [1, 0]),
            ]);
            let Written(side, _, right) = self.number(2);
            let order = left.zip(right.clone()).map(|(a, b)| a.cmp(&b) as i8);
            holds &= order.is_some_and(|order| orders.contains(&order));
            (text, left) = (format!("{text} {sign} {side}"), right);
        }
        Written(text, 4, holds)
    }

    fn formula(&mut self, depth: u32) -> Written<bool> {
        if depth == 0 || self.rng.random_bool(0.3) {
            return self.comparison();
        }
        let (a, b) = (self.formula(depth - 1), self.formula(depth - 1));
        match self.rng.random_range(0..3) {
            0 => Written(format!("not {}", a.operand(3)), 3, !a.2),
            1 => Written(
                format!("{} and {}", a.operand(2), b.operand(2)),
                2,
                a.2 && b.2,
            ),
            _ => Written(format!("{} or {}", a.0, b.0), 1, a.2 || b.2),
        }
    }
}

fn value(graph: &Graph, id: Id, point: &[BigRational]) -> Number {
    let of = |operand| value(graph, operand, point);
    match graph[id] {
        Node::Constant(ref constant) => Some(constant.exact().unwrap().clone()),
        Node::Undefined => None,
        Node::Parameter(index) => Some(point[index].clone()),
        Node::Unary(Unary::Neg, a) => Some(-of(a)?),
        Node::Unary(Unary::Abs, a) => Some(of(a)?.abs()),
        Node::Unary(Unary::Powi(n), a) => power(of(a), n),
        Node::Binary(op, a, b) => apply(op, of(a), of(b)),
        ref other => panic!("{other:?} was not written"),
    }
}

fn holds(graph: &Graph, id: Id, point: &[BigRational]) -> bool {
    match graph[id] {
        Node::Truth(truth) => truth,
        Node::Positive { value: id, strict } => {
            value(graph, id, point).is_some_and(|x| x.is_positive() || (!strict && x.is_zero()))
        }
        Node::Not(inner) => !holds(graph, inner, point),
        Node::All(ref parts) => parts.iter().all(|&part| holds(graph, part, point)),
        Node::Any(ref parts) => parts.iter().any(|&part| holds(graph, part, point)),
        Node::AtLeast(count, ref parts) => {
            parts
                .iter()
                .filter(|&&part| holds(graph, part, point))
                .count()
                >= count
        }
        ref other => panic!("{other:?} is not a formula"),
    }
}

#[test]
fn the_graph_and_the_standard_spelling_keep_the_meaning() {
    const COUNT: u64 = 5000;
    let mut true_ones = 0;
    for seed in 0..COUNT {
        let mut rng = Pcg64::seed_from_u64(seed);
        // Small whole points make ties and zero divisors common.
        let point = [(); 2].map(|()| whole(rng.random_range(-2..=2)));
        let mut writer = Writer { rng, point };
        let Written(text, _, expected) = writer.formula(2);
        let first = read(&json!({"parameters": {"a": {}, "b": {}}, "constraint": text}));
        let again = read(&json!(first.describe().problem));
        for problem in [first, again] {
            let found = holds(&problem.graph, problem.constraint, &writer.point);
            assert_eq!(found, expected, "{text} at {:?}", writer.point);
        }
        true_ones += u64::from(expected);
    }
    assert!((COUNT / 4..3 * COUNT / 4).contains(&true_ones));
}
