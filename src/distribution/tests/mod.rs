mod cases;
mod counts;
mod curves;
mod densities;
mod drawing;
mod extremes;
mod random_sides;
mod tables;

use super::Law;
use crate::numeric::tests::tables::{Row, rows};
use crate::numeric::{Interval, decimal};

/// The enclosure of a short decimal.
fn number(text: &str) -> Interval {
    decimal::enclose(&decimal::printed(text.parse().unwrap()))
}

/// Builds `family parameters [in low high]`.
fn law(name: &str) -> Law {
    if let Some((whole, limits)) = name.split_once(" in ") {
        let limit = |text: &str| (!text.ends_with("inf")).then(|| number(text));
        let (low, high) = limits.split_once(' ').unwrap();
        return law(whole).truncated(limit(low), limit(high)).unwrap();
    }
    let mut words = name.split(' ');
    let family = words.next().unwrap();
    let parameters: Vec<_> = words.map(number).collect();
    match family {
        "uniform" => Law::uniform(),
        "normal" => Law::normal(),
        "exponential" => Law::exponential(),
        "gumbel" => Law::gumbel(),
        "weibull" => Law::weibull(parameters[0]).unwrap(),
        "gamma" => Law::gamma(parameters[0]).unwrap(),
        "beta" => Law::beta(parameters[0], parameters[1]).unwrap(),
        "triangular" => Law::triangular(parameters[0]),
        "laplace" => Law::laplace(),
        "logistic" => Law::logistic(),
        "student" => Law::student(parameters[0]).unwrap(),
        "trapezoid" => three_bins(&parameters, [[0.0, 1.0], [1.0, 1.0], [1.0, 0.0]]),
        "histogram" => three_bins(&parameters, [[3.0; 2], [1.0; 2], [2.0; 2]]),
        "indexed" => Law::indexed(&parameters),
        _ => panic!("no family {family}"),
    }
}

fn three_bins(inner_edges: &[Interval], heights: [[f64; 2]; 3]) -> Law {
    let edges = [&[Interval::ZERO], inner_edges, &[Interval::ONE]].concat();
    Law::piecewise(edges, &heights.map(|ends| ends.map(Interval::point))).unwrap()
}

fn tail_rows() -> Vec<Row> {
    rows(include_str!("../../../tests/tables/tails.txt"))
}

/// The tabulated laws, the most extreme shapes, and more truncations.
fn continuous_laws() -> Vec<(&'static str, Law)> {
    let mut names: Vec<_> = tail_rows().iter().map(|row| row.subject).collect();
    names.dedup();
    names.extend([
        "gamma 1e6",
        "weibull 1e6",
        "beta 1e6 1e6",
        "beta 0.01 1e6",
        "beta 1 0.5",
        "student 1e6",
        "normal in 0 inf",
        "gamma 3 in 20 30",
        "beta 2 5 in 0.1 0.9",
        "triangular 0.3 in 0.2 0.35",
    ]);
    names.into_iter().map(|name| (name, law(name))).collect()
}
