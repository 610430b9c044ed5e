//! Expansions of random expressions, against their values at points.

use rand::RngExt;
use rand::seq::IndexedRandom;
use rand_pcg::Pcg64;

use super::{comparison, value_at};
use crate::model::graph::Node;
use crate::numeric::Mag;
use crate::numeric::expansion::{AxisError, Expansion, Frame, MAX_ORDER, Support};
use crate::numeric::tests::random::{member, trials};
use crate::numeric::{Defined, Interval};
use crate::proof::conditioning::expander::{Expander, Models};
use crate::proof::conditioning::model::{Model, Precision};
use crate::proof::conditioning::program::Program;
use crate::proof::conditioning::rough::Ranges;
use crate::proof::conditioning::side::Scaled;
use crate::proof::conditioning::{Scene, Subject};
use crate::proof::form::Form;
use crate::proof::tests::{MEMORY, meets};
use crate::strategy::conditioning::{Leading, Pivots};
use crate::tape::tests::formulas::{NORMAL, STYLES, UNIFORM, Writer, problem};

const AXES: usize = 3;

/// Of so many variables that may be anywhere.
fn program(expression: &str, inputs: usize) -> Option<Program> {
    let comparison = comparison(&problem(
        &vec![NORMAL; inputs],
        &format!("{expression} > 0"),
    ))?;
    let mut form = Form::default();
    (0..inputs).for_each(|_| _ = form.new_variable(Interval::symmetric(1e3), 0.5));
    let variable = |form: &mut Form, node: &Node| Some(form.variable(node.variable()?));
    let roots = form.read(
        &comparison.graph,
        &[comparison.compared(0).0],
        variable,
        &|| false,
    )?;
    Program::compile(&form, &roots, &Vec::from_iter(0..inputs))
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
}

fn at(model: &Expansion, (frame, support): (&Frame, &Support), u: &[f64]) -> Interval {
    let terms = (support.monomials().iter().zip(&model.coefficients)).map(|(each, &c)| {
        each.factors()
            .fold(Interval::point(c), |c, axis| c * u[axis])
    });
    let degree = frame.remainder_degree() as i32;
    let rising = (model.remainder.axes.iter().zip(u)).map(|(axis, u)| axis.rising * u.powi(degree));
    let error = (model.remainder.constant() + rising.sum()).ball();
    terms.fold(error, |sum, term| sum + term)
}

#[test]
fn an_expansion_holds_its_function_all_over_the_frame() {
    let mut expanded = 0;
    for (seed, mut rng) in trials(2500) {
        let style = STYLES[seed as usize % STYLES.len()];
        let expression = Writer::new(&mut rng, style, &[Interval::UNIT; AXES]).expression();
        let Some(program) = program(&expression.to_string(), AXES) else {
            continue;
        };
        let inputs = Inputs::new(&mut rng);
        let root = program.outputs[0];
        let expander = Expander::new(
            (&program, &[root]),
            (AXES, inputs.frame.order),
            usize::MAX,
            &|| false,
        )
        .unwrap();
        let input = |axis, support: &Support| inputs.expand(axis, support);
        let mut models = Models::new((&program, &expander), &inputs.frame, &input);
        let Ok(model) = models.of(root) else {
            continue;
        };
        expanded += 1;
        for _ in 0..12 {
            let (u, point) = inputs.draw(&mut rng);
            let (value, defined) = value_at(&program, &point);
            let found = at(model, (&inputs.frame, expander.support(root)), &u);
            assert_eq!(defined, Defined::Everywhere, "seed {seed}: {expression}");
            assert!(
                meets(value, found) && meets(value, model.range),
                "seed {seed}: {expression} at {u:?}"
            );
        }
    }
    assert!(expanded > 1000, "{expanded}");
}

/// With the last variable as its pivot, unless it can be solved for that.
fn implicit_subject(formula: &str, order: usize) -> Option<Subject> {
    let formula = comparison(&problem(&[UNIFORM; AXES + 1], formula))?;
    let mut model = Model::read(
        &formula,
        Precision {
            tail: 1e-9,
            bins: 64,
        },
        &|| false,
    )?;
    let last = model
        .live()
        .into_iter()
        .find(|&each| model.variables[each].origin == AXES)?;
    let pivots = Pivots {
        lead: Leading::Shared(model.tabulate_pivot(last, false, 64.0)?),
        private: Vec::new(),
        inner: Vec::new(),
    };
    let mut subject = Subject::new(model, &formula, &pivots, (MEMORY, &|| false))?;
    (subject.implicit(0).is_some() && subject.try_order(order, usize::MAX, &|| false))
        .then_some(subject)
}

#[test]
fn an_implicit_threshold_gives_the_sign_on_either_side() {
    let mut expanded = 0;
    for (seed, mut rng) in trials(1000) {
        let style = STYLES[seed as usize % STYLES.len()];
        let bend = Writer::new(&mut rng, style, &[Interval::UNIT; AXES + 1]).expression();
        let [slope, size] = [[-3.0, 3.0], [0.03, 0.3]].map(|each| *each.choose(&mut rng).unwrap());
        let formula = format!("{slope}*(y3 + sin(y3)/4 - 0.3 - y0*y1/2) + {size}*({bend}) > 0");
        let Some(subject) = implicit_subject(&formula, rng.random_range(2..=MAX_ORDER)) else {
            continue;
        };
        let (order, implicit) = (
            subject.order.as_ref().unwrap(),
            subject.implicit(0).unwrap(),
        );
        let axes = Vec::from_iter(
            subject
                .windows
                .iter()
                .map(|side| Scaled::new(side, [0.5, 0.25])),
        );
        let frame = Frame::new(subject.order(), axes.iter().map(Scaled::reach).collect());
        let values = vec![Interval::UNIT; axes.len()];
        let input = |axis: usize, support: &Support| {
            Expansion::axis(
                &frame,
                (axis, support),
                [0.5, 0.25],
                Default::default(),
                Interval::UNIT,
            )
        };
        let mut scene = Scene {
            subject: &subject,
            order,
            axes: &axes,
            values: &values,
            models: Models::new((&subject.program, &order.expander), &frame, &input),
            ranges: Ranges::new(&subject, &values),
            slack: Mag::ZERO,
            blame: Vec::new(),
        };
        let Some((model, stretch)) = implicit.expand(&mut scene, 0.0) else {
            continue;
        };
        expanded += 1;
        for _ in 0..12 {
            let u = Vec::from_iter(frame.reaches.iter().map(|&reach| member(&mut rng, reach)));
            let height = at(&model, (&frame, order.expander.support(implicit.value)), &u);
            let pivots = [height.lo, height.hi, member(&mut rng, stretch)];
            for y in pivots
                .into_iter()
                .filter(|&y| stretch.contains(y) && (y <= height.lo || y >= height.hi))
            {
                let point = u
                    .iter()
                    .map(|&u| Interval::point(u) * 0.25 + Interval::point(0.5));
                let point = Vec::from_iter(point.chain([Interval::point(y)]));
                let value = value_at(&subject.program, &point).0;
                let value = if (y >= height.hi) == implicit.is_falling {
                    -value
                } else {
                    value
                };
                assert!(value.hi >= 0.0, "seed {seed}: {formula} at {point:?}");
            }
        }
    }
    assert!(expanded > 300, "{expanded}");
}
