//! Expansions of random expressions, against their values at points.

use rand::RngExt;
use rand::seq::IndexedRandom;
use rand_pcg::Pcg64;

use super::comparison;
use crate::numeric::Mag;
use crate::numeric::expansion::{AxisError, Expansion, Frame, MAX_ORDER, Support};
use crate::numeric::tests::random::{member, trials};
use crate::numeric::{Defined, Interval};
use crate::proof::conditioning::expander::Expander;
use crate::proof::conditioning::implicit::Implicit;
use crate::proof::conditioning::program::Program;
use crate::proof::form::Form;
use crate::proof::tests::meets;
use crate::tape::slopes::Function;
use crate::tape::tests::formulas::{NORMAL, STYLES, Writer, problem};

const AXES: usize = 3;

/// Of so many variables that may be anywhere.
fn program(expression: &str, inputs: usize) -> Option<(Program, Function)> {
    let comparison = comparison(&problem(
        &vec![NORMAL; inputs],
        &format!("{expression} > 0"),
    ))?;
    let mut form = Form::default();
    (0..inputs).for_each(|_| _ = form.new_variable(Interval::symmetric(1e3), 0.5));
    let variable = |form: &mut Form, index| Some(form.variable(index));
    let root = form.read(&comparison.graph, comparison.value, variable, &|| false)?;
    let inputs = Vec::from_iter(0..inputs);
    Some((
        Program::compile(&form, &[root], &inputs)?,
        form.function(root, &inputs),
    ))
}

/// Each input is `centre + scale·u`, give or take `slack·(1 + uᴰ)`.
struct Inputs {
    frame: Frame,
    centres: [f64; AXES],
    scale: f64,
    slack: f64,
}

impl Inputs {
    fn new(rng: &mut Pcg64) -> Self {
        let reach = |_| Interval::new(-rng.random_range(0.2..3.0), rng.random_range(0.2..3.0));
        let reaches = (0..AXES).map(reach).collect();
        Self {
            frame: Frame::new(rng.random_range(2..=MAX_ORDER), reaches),
            centres: [(); AXES].map(|()| rng.random_range(-1.0..2.0)),
            scale: *[0.01, 0.1, 0.3].choose(rng).unwrap(),
            slack: *[0.0, 0.0, 1e-5].choose(rng).unwrap(),
        }
    }

    fn values(&self, axis: usize, u: Interval) -> Interval {
        let slack = (u.powi(self.frame.remainder_degree() as i32) + Interval::ONE) * self.slack;
        Interval::point(self.centres[axis]) + u * self.scale + Interval::symmetric(slack.hi)
    }

    fn expand(&self, axis: usize, support: &Support) -> Expansion {
        let error = AxisError {
            flat: Mag::ZERO,
            rising: Mag::of(self.slack),
        };
        let (line, range) = (
            [self.centres[axis], self.scale],
            self.values(axis, self.frame.reaches[axis]),
        );
        Expansion::axis(
            &self.frame,
            (axis, support),
            line,
            (Mag::of(self.slack + 1e-15), error),
            range,
        )
    }

    /// A point in `u`, and inputs that it may stand for.
    fn draw(&self, rng: &mut Pcg64) -> (Vec<f64>, Vec<Interval>) {
        let u: Vec<f64> = self
            .frame
            .reaches
            .iter()
            .map(|&reach| member(rng, reach))
            .collect();
        let input = |axis: usize| {
            let values = self.values(axis, Interval::point(u[axis]));
            Interval::point(
                values.mid() + 0.499 * values.width() * [-1.0, 1.0].choose(rng).unwrap(),
            )
        };
        let inputs = (0..AXES).map(input).collect();
        (u, inputs)
    }

    fn at(&self, model: &Expansion, support: &Support, u: &[f64]) -> Interval {
        let terms = (support.monomials().iter().zip(&model.coefficients)).map(|(each, &c)| {
            each.factors()
                .fold(Interval::point(c), |c, axis| c * u[axis])
        });
        let degree = self.frame.remainder_degree() as i32;
        let rising =
            (model.remainder.axes.iter().zip(u)).map(|(axis, u)| axis.rising * u.powi(degree));
        let error = (model.remainder.constant() + rising.sum()).ball();
        terms.fold(error, |sum, term| sum + term)
    }
}

#[test]
fn an_expansion_holds_its_function_all_over_the_frame() {
    let mut expanded = 0;
    for (seed, mut rng) in trials(2500) {
        let style = STYLES[seed as usize % STYLES.len()];
        let expression = Writer::new(&mut rng, style, &[Interval::UNIT; AXES]).expression();
        let Some((program, _)) = program(&expression.to_string(), AXES) else {
            continue;
        };
        let inputs = Inputs::new(&mut rng);
        let expander =
            Expander::new(&program, (AXES, inputs.frame.order), usize::MAX, &|| false).unwrap();
        let models = expander.run(&program, &inputs.frame, |axis, support| {
            inputs.expand(axis, support)
        });
        let Some(model) = models.get(program.outputs[0]) else {
            continue;
        };
        expanded += 1;
        for _ in 0..12 {
            let (u, point) = inputs.draw(&mut rng);
            let (value, defined) = program.enclose(&point, &[])[program.outputs[0]];
            let found = inputs.at(model, expander.support(), &u);
            assert_eq!(defined, Defined::Everywhere, "seed {seed}: {expression}");
            assert!(
                meets(value, found) && meets(value, model.range),
                "seed {seed}: {expression} at {u:?}"
            );
        }
    }
    assert!(expanded > 1000, "{expanded}");
}

#[test]
fn an_implicit_threshold_gives_the_sign_on_either_side() {
    let (window, mut expanded) = (Interval::new(-1.0, 2.0), 0);
    for (seed, mut rng) in trials(1500) {
        let style = STYLES[seed as usize % STYLES.len()];
        let bend = Writer::new(&mut rng, style, &[Interval::UNIT; AXES + 1]).expression();
        let is_falling = rng.random();
        let expression = format!(
            "{}*(y3 - y0*y1/2) + {bend}",
            if is_falling { -3 } else { 3 }
        );
        let Some((program, slopes)) = program(&expression, AXES + 1) else {
            continue;
        };
        let inputs = Inputs::new(&mut rng);
        let expander =
            Expander::new(&program, (AXES, inputs.frame.order), usize::MAX, &|| false).unwrap();
        let values: Vec<_> = (0..AXES)
            .map(|axis| inputs.values(axis, inputs.frame.reaches[axis]))
            .collect();
        let implicit = Implicit {
            program: &program,
            slopes: &slopes,
            window,
            is_falling,
        };
        let input = |axis, support: &Support| inputs.expand(axis, support);
        let places = (&inputs.centres[..], &values[..]);
        let Some(model) = implicit.expand((&expander, &inputs.frame), places, input, &mut 0) else {
            continue;
        };
        expanded += 1;
        for _ in 0..12 {
            let (u, point) = inputs.draw(&mut rng);
            let height = inputs.at(&model, expander.support(), &u);
            let pivots = [height.lo, height.hi, member(&mut rng, window)];
            for y in pivots
                .into_iter()
                .filter(|&y| window.contains(y) && (y <= height.lo || y >= height.hi))
            {
                let point = [&point[..], &[Interval::point(y)]].concat();
                let value = program.enclose(&point, &[])[program.outputs[0]].0;
                let value = if (y >= height.hi) == is_falling {
                    -value
                } else {
                    value
                };
                assert!(value.hi >= 0.0, "seed {seed}: {expression} at {point:?}");
            }
        }
    }
    assert!(expanded > 300, "{expanded}");
}
