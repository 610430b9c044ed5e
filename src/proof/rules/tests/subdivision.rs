//! Any formula and any law: a box's share must meet the far narrower total over its parts.

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::{Subject, Tally};
use crate::numeric::Interval;
use crate::numeric::tests::random::trials;
use crate::proof::tests::meets;
use crate::tape::tests::formulas::{EXPONENTIAL, NORMAL, Style, UNIFORM, Writer};

/// Laws whose variable is its standard variable, so that boundaries can be aimed at the box.
const LAWS: [&str; 9] = [
    UNIFORM,
    UNIFORM,
    NORMAL,
    NORMAL,
    EXPONENTIAL,
    r#""gumbel", "location": 0, "scale": 1"#,
    r#""gamma", "shape": 0.6, "scale": 1"#,
    r#""weibull", "shape": 4.5, "scale": 1"#,
    r#""triangular", "min": 0, "mode": 0.3, "max": 1"#,
];

impl Subject {
    /// The mass on which the formula holds, from a box cut so many times in two.
    fn mass_by_parts(&mut self, sides: &mut [Interval], cuts: usize) -> Interval {
        if cuts == 0 {
            let shares = self.shares(sides, 9 - sides.len()).into_iter();
            return shares.fold(Interval::UNIT, Interval::meet) * self.mass(sides);
        }
        let axis = cuts % sides.len();
        let (whole, mut total) = (sides[axis], Interval::ZERO);
        for half in [(whole.lo, whole.mid()), (whole.mid(), whole.hi)] {
            sides[axis] = Interval::new(half.0, half.1);
            total += self.mass_by_parts(sides, cuts - 1);
        }
        sides[axis] = whole;
        total
    }

    fn mass(&self, sides: &[Interval]) -> Interval {
        let masses = self
            .laws
            .iter()
            .zip(sides)
            .map(|(law, &side)| law.mass(side));
        masses.fold(Interval::ONE, |product, mass| product * mass)
    }
}

#[test]
fn a_share_meets_the_total_over_the_parts_of_its_box() {
    let mut tally = Tally::default();
    for (seed, mut rng) in trials(800) {
        let variables = 1 + seed as usize % 4;
        let laws: Vec<&str> = (0..variables)
            .map(|_| *LAWS.choose(&mut rng).unwrap())
            .collect();
        let size = rng.random_range(1..5);
        let side = |_| {
            let lo = f64::from(rng.random_range(0..=8)) / 16.0;
            Interval::new(lo, lo + 0.5f64.powi(size + rng.random_range(0..2)))
        };
        let mut sides: Vec<Interval> = (0..variables).map(side).collect();
        let styles = [
            Style::Wild,
            Style::Smooth,
            Style::Smooth,
            Style::Forms,
            Style::Sum,
        ];
        let style = *styles.choose(&mut rng).unwrap();
        let formula = Writer::new(&mut rng, style, &sides).formula(3).to_string();
        let mut subject = Subject::new(&laws, &formula);
        let truth = subject.mass_by_parts(&mut sides, variables.max(3)) / subject.mass(&sides);
        for order in [2, 3, 4] {
            let shares = subject.shares(&sides, order);
            assert!(
                shares.iter().all(|&share| meets(share, truth)),
                "seed {seed}, order {order}: {formula} on {sides:?} is {truth:?}, not {shares:?}"
            );
            tally.add(shares);
        }
    }
    tally.assert_each_reached(100);
}
