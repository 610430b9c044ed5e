//! The mean and the variance of a number as formulas in the parameters, given that every variable is in its window.
//!
//! Those of a sum or a product of independent parts follow from the parts' own. Any other part is integrated with the
//! parameters as axes, as its distance `g` from its value at the medians: its variance is `E g² - (E g)²`.

use super::average::{Integrand, Windowed};
use super::{Flow, window};
use crate::distribution::Law;
use crate::model::graph::{Graph, Id, Node};
use crate::model::linear::{Linear, add_multiple};
use crate::numeric::taylor::Taylor;
use crate::numeric::{Binary, Constant, Defined, Interval, Mag, Unary};
use crate::proof::Interrupt;
use crate::proof::output::{Support, peak};
use crate::proof::rewrites::envelope::is_wide;
use crate::proof::rewrites::event::Event;

const MOST_NODES: usize = 4000;
const MOST_DEPTH: usize = 24;
const MOST_FACTORS: usize = 256;
/// On all the parts that are integrated, and on each extreme.
const MOST_WORK: u64 = 1_500_000_000;
const PEAK_WORK: u64 = 100_000_000;
/// The share of the tolerance that one part's errors may take.
const PART_SHARE: f64 = 0.02;

/// Encloses the least and the greatest value of a figure over the parameters.
pub type Spread = [Interval; 2];

pub struct Moments {
    pub mean: Spread,
    pub variance: Spread,
    /// Encloses the number on the windows, where it has a value throughout.
    pub range: Interval,
    /// The mass outside them.
    pub outside: Mag,
}

struct Algebra<'a> {
    graph: Graph,
    parameters: &'a [Constant],
    laws: &'a [Law],
    tail: f64,
    tolerance: f64,
    work: u64,
    interrupt: Interrupt<'a>,
}

impl Moments {
    /// To about a tolerance, as a share of the deviation. `supports` are the parameters' own, and the windows together leave
    /// out about `outside`.
    pub fn of(
        (source, number): (&Graph, Id),
        (parameters, supports, laws): (&[Constant], &[Support], &[Law]),
        [outside, tolerance]: [f64; 2],
        work: &mut u64,
        interrupt: Interrupt,
    ) -> Option<Self> {
        let Event { graph, root } =
            Event::rewritten(source, number, |graph, id, _| match source[id] {
                Node::Parameter(axis) if !is_wide(&parameters[axis]) => {
                    Some(graph.constant(parameters[axis].clone()))
                }
                _ => None,
            });
        (graph.len() <= MOST_NODES).then_some(())?;
        let variables = Vec::from_iter(graph.nodes().iter().filter_map(Node::variable));
        let tail = outside / (2 * variables.len().max(1)) as f64;
        let (mut windows, mut outside) = (vec![Interval::ENTIRE; laws.len()], Mag::ZERO);
        for index in variables {
            let (side, own) = window(&laws[index], tail);
            (windows[index], outside) = (side, outside + own);
        }
        let sides = Vec::from_iter(parameters.iter().map(Constant::enclosure));
        let (range, defined) = Flow::new(&graph, root)
            .enclose_all(&graph, [&sides, &windows])
            .pop()?;
        (defined == Defined::Everywhere && range.is_bounded()).then_some(())?;

        let mut algebra = Algebra {
            graph,
            parameters,
            laws,
            tail,
            tolerance,
            work: 0,
            interrupt,
        };
        let found = algebra.of(root, 0).map(|[mean, variance]| {
            let variance = algebra.spread(variance, supports, |found| {
                0.2 * tolerance * found.mignitude()
            });
            let width = 0.1 * tolerance * variance[0].mignitude().sqrt();
            Self {
                mean: algebra.spread(mean, supports, |_| width),
                variance,
                range,
                outside,
            }
        });
        *work += algebra.work;
        found
    }
}

impl Algebra<'_> {
    /// The mean and the variance.
    fn of(&mut self, number: Id, depth: usize) -> Option<[Id; 2]> {
        (depth < MOST_DEPTH && self.work < MOST_WORK && !(self.interrupt)()).then_some(())?;
        self.work += 50 * self.graph.len() as u64;
        let zero = self.graph.constant(0);
        if !Flow::new(&self.graph, number).reads_chance(number) {
            return Some([number, zero]);
        }
        let Linear { offset, terms, .. } = Linear::of(&self.graph, number).0;
        if matches!(&terms[..], [(only, _)] if *only == number) {
            return self.of_product(number, depth);
        }
        let mut total = [self.graph.constant(offset), zero];
        for group in self.graph.independent_groups(
            terms
                .into_iter()
                .map(|term| (term.clone(), term.0))
                .collect(),
        ) {
            let ([mean, variance], weight) = match &group[..] {
                [(term, weight)] => (self.of(*term, depth + 1)?, weight.clone()),
                _ => {
                    let sum = (group.iter()).fold(zero, |sum, (term, weight)| {
                        add_multiple(&mut self.graph, sum, weight, *term)
                    });
                    let is_random = Flow::new(&self.graph, sum).reads_chance(sum);
                    (
                        if is_random {
                            self.integrated(sum)?
                        } else {
                            [sum, zero]
                        },
                        1.into(),
                    )
                }
            };
            total = [
                add_multiple(&mut self.graph, total[0], &weight, mean),
                add_multiple(
                    &mut self.graph,
                    total[1],
                    &weight.unary(Unary::Powi(2)).0,
                    variance,
                ),
            ];
        }
        Some(total)
    }

    /// The variance of `ab` is `Var a·Var b + Var a·(E b)² + Var b·(E a)²`.
    fn of_product(&mut self, number: Id, depth: usize) -> Option<[Id; 2]> {
        let (mut factors, mut pending) = (Vec::new(), vec![(number, false)]);
        while let Some((id, is_divisor)) = pending.pop() {
            (factors.len() + pending.len() < MOST_FACTORS).then_some(())?;
            match self.graph[id] {
                Node::Binary(op @ (Binary::Mul | Binary::Div), a, b) => {
                    pending.extend([(a, is_divisor), (b, is_divisor != (op == Binary::Div))]);
                }
                _ => factors.push(((id, is_divisor), id)),
            }
        }
        let groups = self.graph.independent_groups(factors);
        if groups.len() == 1 {
            return self.integrated(number);
        }
        let mut total = [1, 0].map(|value| self.graph.constant(value));
        for group in groups {
            let one = self.graph.constant(1);
            let part = group
                .into_iter()
                .fold(one, |product, (factor, is_divisor)| {
                    let factor = self
                        .graph
                        .unary(Unary::Powi(if is_divisor { -1 } else { 1 }), factor);
                    self.graph.binary(Binary::Mul, product, factor)
                });
            let [mean, variance] = self.of(part, depth + 1)?;
            let graph = &mut self.graph;
            let [known, own] = [total[0], mean].map(|each| graph.unary(Unary::Powi(2), each));
            let of_square = graph.binary(Binary::Add, variance, own);
            let [first, second] = [(total[1], of_square), (variance, known)]
                .map(|(a, b)| graph.binary(Binary::Mul, a, b));
            total = [
                graph.binary(Binary::Mul, total[0], mean),
                graph.binary(Binary::Add, first, second),
            ];
        }
        Some(total)
    }

    fn integrated(&mut self, number: Id) -> Option<[Id; 2]> {
        let at_median = |graph: &mut Graph, id: Id, rebuilt: Id| {
            let median = |index: usize| self.laws[index].median();
            match graph[id].clone() {
                Node::Variable(index) => graph.constant(Interval::point(median(index))),
                Node::Pick(index, table) => {
                    graph.constant(table[(median(index) as usize).min(table.len() - 1)].clone())
                }
                _ => rebuilt,
            }
        };
        let centre = self.graph.substituted(&[number], at_median).of(number);
        let distance = self.graph.binary(Binary::Sub, number, centre);
        let square = self.graph.unary(Unary::Powi(2), distance);
        let windowed = Windowed::new(
            (&self.graph, &[distance, square]),
            self.parameters,
            self.laws,
            self.tail,
        );
        let share = PART_SHARE * self.tolerance;
        let allowed = |models: &[Taylor]| {
            let least = (models[1].centre() - models[1].error().get()).max(0.0);
            vec![share * least.sqrt(), 2.0 * share * least]
        };
        let integrand = Integrand {
            graph: &mut windowed.graph.clone(),
            functions: &windowed.roots,
            range: Interval::ENTIRE,
            allowed: &allowed,
            most_work: MOST_WORK.saturating_sub(self.work) / 2,
        };
        let found = windowed.integrate(integrand, &mut self.work, self.interrupt)?;
        let [first, second] =
            [0, 1].map(|place| found.models[place].clone().scaled(found.mass.recip()));
        let variance = second.minus(&first.times(&first));
        (first.is_finite() && variance.is_finite()).then_some(())?;
        let unit = |&index: &usize| {
            let [middle, radius] =
                <[Interval; 2]>::from(windowed.sides[index].centre_and_half_width())
                    .map(|each| self.graph.constant(each));
            let parameter = self.graph.parameter(windowed.axes[index]);
            let offset = self.graph.binary(Binary::Sub, parameter, middle);
            self.graph.binary(Binary::Div, offset, radius)
        };
        let units = Vec::from_iter(found.axes.iter().map(unit));
        let [shift, variance] = [first, variance].map(|model| self.written(&model, &units));
        Some([self.graph.binary(Binary::Add, centre, shift), variance])
    }

    /// Its error becomes a wide constant. That is no one number, so only intervals may read the result.
    fn written(&mut self, model: &Taylor, units: &[Id]) -> Id {
        let Some((&last, others)) = units.split_last() else {
            return self
                .graph
                .constant(Interval::point(model.centre()) + model.error().ball());
        };
        let (sections, zero) = (model.sections(others.len()), self.graph.constant(0));
        let polynomial = sections.parts().iter().rfold(zero, |higher, part| {
            let (product, part) = (
                self.graph.binary(Binary::Mul, higher, last),
                self.written(part, others),
            );
            self.graph.binary(Binary::Add, product, part)
        });
        let error = self.graph.constant(model.error().ball());
        self.graph.binary(Binary::Add, polynomial, error)
    }

    /// The mean value theorem holds for each value of the wide constants, and so for the errors that they stand for.
    fn spread(
        &mut self,
        figure: Id,
        supports: &[Support],
        width: impl Fn(Interval) -> f64,
    ) -> Spread {
        let Event { graph, root } =
            Event::rewritten(&self.graph, figure, |graph, id, _| match self.graph[id] {
                Node::Parameter(axis) => Some(graph.variable(axis)),
                _ => None,
            });
        [true, false].map(|is_negated| {
            let (mut peak, _) = peak((&graph, root), is_negated, supports);
            peak.refine(
                PEAK_WORK,
                |found| found.width() <= width(found),
                self.interrupt,
            );
            self.work += peak.work();
            if is_negated {
                -peak.enclosure()
            } else {
                peak.enclosure()
            }
        })
    }
}
