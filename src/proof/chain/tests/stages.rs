//! A stage's lines, against its children's bounds composed point by point.

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::links;
use super::means::between_points;
use crate::numeric::Interval;
use crate::numeric::tests::random::trials;
use crate::proof::chain::bound::{Bound, Side};
use crate::proof::chain::stage::Stage;
use crate::tape::tests::formulas::{NORMAL, problem};

type Map = fn(f64) -> f64;

const MAPS: [(&str, Map); 5] = [
    ("0.9*S", |s| 0.9 * s),
    ("-3*S", |s| -3.0 * s),
    ("S^2", |s| s * s),
    ("max(S, 0.3)", |s| s.max(0.3)),
    ("2*sin(2*S)", |s| 2.0 * (2.0 * s).sin()),
];

#[test]
fn lines_bound_the_children_over_a_whole_piece() {
    for (seed, mut rng) in trials(600) {
        let maps: Vec<_> = MAPS.sample(&mut rng, 1 + seed as usize % 2).collect();
        let child = |(k, (map, _)): (usize, &&(&str, Map))| {
            format!(" and {map} + y{} + y{} < 1", 2 * k + 2, 2 * k + 3)
        };
        let children: String = maps.iter().enumerate().map(child).collect();
        let formula = format!("S < 0.7{children}").replace('S', "(y0 + y1)");
        let links = links(&problem(&[NORMAL; 6], &formula)).unwrap();
        assert_eq!(links[1].children.len(), maps.len(), "{formula}");

        let values: Vec<Vec<f64>> = (maps.iter())
            .map(|_| (0..12).map(|_| rng.random()).collect())
            .collect();
        let bounds = |values: &Vec<f64>| {
            [Side::Lower, Side::Upper].map(|side| Bound {
                side,
                first: -6,
                values: values.clone(),
            })
        };
        let is_failure = rng.random();
        let mut stage = Stage {
            function: &links[1].stage,
            children: values.iter().map(|each| (bounds(each), 0.5)).collect(),
            is_failure,
            values: Vec::new(),
            work: 0,
        };
        let width: f64 = *[0.0625, 0.25, 1.0].choose(&mut rng).unwrap();
        let start = (rng.random_range(-1.5..1.0) / width).floor() * width;
        let [lower, upper] = stage.lines(Interval::new(start, start + width)).0;
        for share in (0..=32).map(|k| f64::from(k) / 32.0) {
            let sum = start + share * width;
            let holding = maps.iter().zip(&values).map(|((_, map), values)| {
                let chance = between_points(&bounds(values)[0], map(sum) / 0.5);
                if is_failure { 1.0 - chance } else { chance }
            });
            let holds = holding.product::<f64>() * f64::from(sum < 0.7);
            let chance = if is_failure { 1.0 - holds } else { holds };
            let [lower, upper] = [lower, upper].map(|[a, b]| a + share * (b - a));
            assert!(
                lower <= chance + 1e-12 && chance <= upper + 1e-12,
                "seed {seed}: {formula} at {sum}: {chance} is not in [{lower}, {upper}]"
            );
        }
    }
}
