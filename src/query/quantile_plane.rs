//! A plane below the quantile of a stack, which every design that meets a demand must lie above.
//!
//! For a symmetric, log-concave `u` and `ε < ½`, the value `q(a)` that `a·u` exceeds with probability `ε` is convex in `a`
//! (Lagoa, Li and Sznaier, *Probabilistically constrained linear programs and risk-adjusted controller design*, 2005). So
//! `q(a) ≥ q(a*) + Σ gᵢ·(|aᵢ| - a*ᵢ)`, where each slope `gᵢ` lies between the difference quotients on either side of `a*`,
//! and those are enclosed by the certifier. One limit must be at least `q` from the centre. Two limits do best if they are
//! centred (Anderson, 1955), so half of their distance must be at least the `q` of `ε/2`.

use rayon::prelude::*;

use super::{Context, Until};
use crate::distribution::normal_quantile;
use crate::model::Problem;
use crate::model::graph::{Graph, Id};
use crate::model::linear::add_multiple;
use crate::numeric::{Binary, Constant, Interval, Unary};
use crate::proof::parametric::Stack;
use crate::proof::posterior::Masses;
use crate::proof::{Effort, Interrupt, Mode};

/// Of two limits, the nearer counts alone if it is within this share of the other's distance.
const OFF_CENTRE: f64 = 0.9;
/// A limit that is this many times as far as it need be is left out.
const SLACK: f64 = 1.2;
const MOST_TRIES: usize = 5;

pub struct Quantiles<'a> {
    pub context: Context<'a>,
    /// The share of a quantile to which it is enclosed.
    pub precision: f64,
    /// On all of one plane's questions.
    pub most_work: u64,
    pub interrupt: Interrupt<'a>,
}

/// The variables of a stack with their centres, and the probability beyond the quantile.
struct Tail {
    variables: Vec<(usize, f64)>,
    mass: f64,
}

impl Quantiles<'_> {
    /// A number of the graph that is not negative at any design that keeps a stack's limits but for this probability. It is
    /// sharp at one design. The stack must read no range.
    pub fn plane(
        &self,
        (graph, stack): (&mut Graph, &Stack),
        (design, violation): (&[f64], f64),
        effort: &mut Effort,
    ) -> Option<Id> {
        let value = |graph: &Graph, id: Id| graph.estimates(&[id], design, &[])[id.index()];
        let (margin, mass) = match stack.margins[..] {
            [a, b] if value(graph, a) < OFF_CENTRE * value(graph, b) => (a, violation),
            [a, b] if value(graph, b) < OFF_CENTRE * value(graph, a) => (b, violation),
            [a, b] => {
                let (sum, two) = (graph.binary(Binary::Add, a, b), graph.constant(2));
                (
                    graph.binary(Binary::Div, sum, two),
                    (Interval::point(violation).tight_mul(Interval::point(0.5))).hi,
                )
            }
            _ => (*stack.margins.first()?, violation),
        };
        let anchor = |term: &(usize, f64, Id)| match graph.as_constant(term.2) {
            Some(constant) => Some(constant.clone()),
            None => Some(value(graph, term.2).abs())
                .filter(|size| size.is_finite())
                .map(|size| Interval::point(size).into()),
        };
        let weights: Vec<Constant> = stack.terms.iter().map(anchor).collect::<Option<_>>()?;
        let moving = Vec::from_iter((0..weights.len()).filter(|&place| {
            graph.as_constant(stack.terms[place].2).is_none() && !weights[place].is_zero()
        }));
        let (tail, distance) = (
            Tail {
                variables: stack.terms.iter().map(|term| (term.0, term.1)).collect(),
                mass,
            },
            value(graph, margin),
        );
        (mass > 0.0 && mass < 0.4 && distance > 0.0).then_some(())?;
        let work = self.most_work / (2 * moving.len() + 1) as u64;
        let (least, own) = self.bound(&tail, (&weights, distance), (false, work));
        *effort += own;
        let least = least.filter(|&least| distance <= SLACK * least && own.work <= work)?;

        let variance = |place: usize| {
            (weights[place].estimate()
                * self.context.problem.variables[tail.variables[place].0]
                    .law
                    .window(0.1)
                    .width())
            .powi(2)
        };
        let total: f64 = (0..weights.len()).map(variance).sum();
        let slope = |&place: &usize| {
            let (share, size) = (variance(place) / total, weights[place].enclosure());
            let (step, mut effort) = (
                (2.0 * self.precision / share).sqrt().min(0.9),
                Effort::default(),
            );
            let [below, above] = [1.0 - step, 1.0 + step].map(|factor| {
                let (mut moved, end) = (weights.clone(), Interval::point(size.lo * factor));
                moved[place] = end.into();
                let guess = least
                    * (1.0 + share * (factor * factor - 1.0)).sqrt()
                    * (1.0 + 2.0 * self.precision);
                let (most, own) = self.bound(&tail, (&moved, guess), (true, 4 * work));
                effort += own;
                Some((Interval::point(most?) - Interval::point(least)) / (end - size))
            });
            (
                (
                    below.map_or(0.0, |slope| slope.lo.max(0.0)),
                    above.map(|slope| slope.hi),
                ),
                effort,
            )
        };
        let (slopes, efforts): (Vec<_>, Vec<_>) = moving.par_iter().map(slope).unzip();
        efforts.into_iter().for_each(|own| *effort += own);

        let level = graph.constant(Interval::point(least));
        let mut plane = graph.binary(Binary::Sub, margin, level);
        for (place, (lowest, highest)) in moving.into_iter().zip(slopes) {
            let (size, anchor) = (
                graph.unary(Unary::Abs, stack.terms[place].2),
                graph.constant(weights[place].clone()),
            );
            let (change, zero) = (graph.binary(Binary::Sub, size, anchor), graph.constant(0));
            let highest = highest.filter(|slope| slope.is_finite() && lowest.is_finite())?;
            let [first, second] = [lowest, highest]
                .map(|slope| add_multiple(graph, zero, &Interval::point(slope).into(), change));
            let rise = graph.binary(Binary::Min, first, second);
            plane = graph.binary(Binary::Sub, plane, rise);
        }
        Some(plane)
    }

    /// A value that the quantile is at most, or else above, from a guess of it.
    fn bound(
        &self,
        tail: &Tail,
        (weights, mut guess): (&[Constant], f64),
        (is_upper, work): (bool, u64),
    ) -> (Option<f64>, Effort) {
        let mut problem = self.context.problem.clone();
        let sum = stack_of(&mut problem, tail, weights);
        let (index, sign) = (
            -normal_quantile(tail.mass),
            if is_upper { 1.0 } else { -1.0 },
        );
        let width = self.precision * index * (index + 0.5) * tail.mass;
        let parameters = vec![Constant::from(0); problem.parameters.len()];
        let (mut effort, mut found, mut last) = (Effort::default(), None, None::<[f64; 2]>);
        for attempt in (0..MOST_TRIES).take_while(|_| !(self.interrupt)()) {
            let limit = problem.graph.constant(Interval::point(guess));
            let room = problem.graph.binary(Binary::Sub, limit, sum);
            let formula = problem.graph.positive(room, false);
            let context = Context {
                problem: &problem,
                ..self.context
            };
            let until = [Until::Placed {
                aim: tail.mass,
                width,
            }];
            let mut inquiry = context.ask_of(
                (formula, None),
                (&parameters, Mode::Full, &Masses::default()),
                &until,
                self.interrupt,
            );
            inquiry.pursue(work.saturating_sub(effort.work), self.interrupt, |_, _| {
                true
            });
            effort += inquiry.effort();
            let beyond = inquiry.enclosure().violation();
            let seen = -normal_quantile(beyond.mid().clamp(1e-300, 0.49));
            let rate = last
                .map(|[at, before]| (guess - at) / (seen - before))
                .filter(|rate| (0.1..1.5).contains(&(rate * seen / guess)));
            let quantile =
                guess + (index - seen).clamp(-1.0, 1.0) * rate.unwrap_or(guess / seen.max(0.5));
            if if is_upper {
                beyond.hi <= tail.mass
            } else {
                beyond.lo > tail.mass
            } {
                found = Some(guess);
                if (guess - quantile).abs() <= 2.0 * self.precision * quantile {
                    break;
                }
            }
            if !inquiry.is_answered() || !quantile.is_normal() {
                break;
            }
            last = Some([guess, seen]);
            guess = quantile * (1.0 + sign * self.precision * (0.75 + 0.25 * attempt as f64));
        }
        (found, effort)
    }
}

fn stack_of(Problem { graph, .. }: &mut Problem, tail: &Tail, weights: &[Constant]) -> Id {
    let zero = graph.constant(0);
    (tail.variables.iter().zip(weights)).fold(zero, |sum, (&(index, centre), weight)| {
        let (variable, centre) = (
            graph.variable(index),
            graph.constant(Interval::point(centre)),
        );
        let centred = graph.binary(Binary::Sub, variable, centre);
        add_multiple(graph, sum, weight, centred)
    })
}
