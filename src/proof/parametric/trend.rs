//! Monotony, for all but a counted mass of the variables.
//!
//! Take a box of the variables and one of the parameters, and let one node move. A comparison that intervals decide there,
//! or whose junction they decide, changes nothing. If every other one has a value, and moves as its polarity asks, then
//! the formula can only come to hold. So its probability is highest at one end, give or take the mass of the boxes where
//! that is not shown. A number is treated as one comparison that is never decided.
//!
//! The slopes are difference quotients, so kinks and steps will do. Those of `log|x|` are carried too, since they add
//! up in a product. Only the sign matters at a dominator, so the slope starts afresh there.

use super::{Flow, outside};
use crate::distribution::Law;
use crate::model::graph::{Graph, Node};
use crate::numeric::{Binary, Defined, Interval, Mag, Unary};
use crate::strategy::parametric::{self as steering, ScoreBox};

/// The ways in which the root depends on a node, as bits.
const WITH: u8 = 1;
const AGAINST: u8 = 2;

/// What a root is studied on.
#[derive(Clone, Copy)]
pub struct Scene<'a> {
    pub laws: &'a [Law],
    /// Of the parameters.
    pub sides: &'a [Interval],
    /// The most mass that one finding may leave out.
    pub most_escape: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct Trend {
    pub rises: bool,
    /// The mass of the variables on which that is not shown.
    pub escape: Mag,
}

pub struct Trends<'a> {
    graph: &'a Graph,
    flow: &'a Flow,
    scene: Scene<'a>,
    /// The continuous variables that the root reads.
    variables: Vec<usize>,
    /// By variable, the sides of the box at hand.
    inputs: Vec<Interval>,
    pub work: u64,
}

/// The node that moves.
struct Source {
    place: usize,
    /// How far beyond its own values.
    widening: Mag,
    /// The nodes that read it, each with whether it is a dominator.
    way: Vec<(usize, bool)>,
}

impl<'a> Trends<'a> {
    pub fn new(graph: &'a Graph, flow: &'a Flow, scene: Scene<'a>) -> Self {
        let variable = |&id| match graph[id] {
            Node::Variable(index) => Some(index),
            _ => None,
        };
        Self {
            variables: flow.nodes.iter().filter_map(variable).collect(),
            inputs: scene.laws.iter().map(Law::support).collect(),
            graph,
            flow,
            scene,
            work: 0,
        }
    }

    /// How the root moves with the node at a place, if that stays within this much of its own values.
    pub fn along(&mut self, place: usize, widening: Mag) -> Option<Trend> {
        let source = self.source(place, widening);
        self.on_one_box(&source)
            .or_else(|| self.on_many_boxes(&source))
    }

    /// The same, where all that is not left out is one box.
    pub fn throughout(&mut self, place: usize) -> Option<Trend> {
        self.on_one_box(&self.source(place, Mag::ZERO))
    }

    /// The same, where that fails and the box is cut.
    pub fn piecewise(&mut self, place: usize) -> Option<Trend> {
        self.on_many_boxes(&self.source(place, Mag::ZERO))
    }

    fn source(&self, place: usize, widening: Mag) -> Source {
        let dominators = Vec::from_iter(self.flow.dominators(place));
        let way = self.flow.between(place, self.flow.top()).into_iter();
        let way = way
            .map(|each| (each, dominators.binary_search(&each).is_ok()))
            .collect();
        Source {
            place,
            widening,
            way,
        }
    }

    fn on_one_box(&mut self, source: &Source) -> Option<Trend> {
        let direction =
            |own: &mut Self| (0..2).find(|&rises| own.doubts(source, true)[rises] == 0.0);
        let (rises, escape) = self.on_windows(direction)?;
        Some(Trend {
            rises: rises == 1,
            escape,
        })
    }

    fn on_many_boxes(&mut self, source: &Source) -> Option<Trend> {
        (self.scene.most_escape > 0.0 && self.variables.len() <= steering::MOST_PAVED)
            .then_some(())?;
        self.enter(&steering::whole(self.variables.len(), 1));
        let leaning = self.doubts(source, false);
        let is_worth_trying =
            |&rises: &usize| steering::is_worth_paving(leaning, rises, self.variables.len());
        let mut directions = Vec::from_iter((0..2).filter(is_worth_trying)).into_iter();
        directions.find_map(|rises| {
            Some(Trend {
                rises: rises == 1,
                escape: self.paved(source, rises)?,
            })
        })
    }

    /// Bounds the mass on which the root may have no value, for any value of the parameters.
    pub fn undefined(&mut self) -> Option<Mag> {
        let is_defined = |own: &mut Self| {
            let values = own
                .flow
                .enclose_all(own.graph, [own.scene.sides, &own.inputs]);
            (values[own.flow.top()].1 == Defined::Everywhere).then_some(())
        };
        Some(self.on_windows(is_defined)?.1)
    }

    /// What a test finds on the supports, or else on the widest windows on which it finds anything, with the mass outside.
    fn on_windows<T>(&mut self, test: impl Fn(&mut Self) -> Option<T>) -> Option<(T, Mag)> {
        (self.variables.iter())
            .for_each(|&index| self.inputs[index] = self.scene.laws[index].support());
        if let Some(found) = test(self) {
            return Some((found, Mag::ZERO));
        }
        if self.scene.most_escape == 0.0 {
            return None;
        }
        for reach in steering::REACHES {
            self.enter(&steering::whole(self.variables.len(), reach));
            let escape =
                Some(self.mass_outside()).filter(|mass| mass.get() <= self.scene.most_escape)?;
            if let Some(found) = test(self) {
                return Some((found, escape));
            }
        }
        None
    }

    /// The mass that is left in doubt by cutting the boxes on which a direction is not shown.
    fn paved(&mut self, source: &Source, rises: usize) -> Option<Mag> {
        let (whole, most) = (
            steering::whole(self.variables.len(), steering::PAVED_REACH),
            self.scene.most_escape,
        );
        self.enter(&whole);
        let beyond = Some(self.mass_outside()).filter(|mass| mass.get() <= most)?;
        let (mut doubtful, mut left) = (vec![whole], steering::MOST_TRIED);
        while let Some(next) = steering::next_to_cut(&doubtful, most).filter(|_| left > 0) {
            let parent = doubtful.swap_remove(next);
            let mut doubt = |half: ScoreBox| {
                self.enter(&half);
                left = left.saturating_sub(1);
                (half, self.doubts(source, true)[rises])
            };
            let cuts = steering::cuts(&parent).map(|halves| halves.map(&mut doubt));
            let halves =
                cuts.min_by(|a, b| steering::doubt_left(a).total_cmp(&steering::doubt_left(b)))?;
            doubtful.extend(
                halves
                    .into_iter()
                    .filter(|half| half.1 != 0.0)
                    .map(|half| half.0),
            );
        }
        let mass = |scores: &ScoreBox| {
            self.enter(scores);
            let masses = self
                .variables
                .iter()
                .map(|&index| self.scene.laws[index].mass(self.inputs[index]));
            masses.fold(Mag::ONE, |product, mass| product * mass.mag())
        };
        Some(beyond + doubtful.iter().map(mass).sum::<Mag>()).filter(|escape| escape.get() <= most)
    }

    /// Boxes that meet at a score meet at one value, so the halves of a box cover it.
    fn enter(&mut self, scores: &ScoreBox) {
        for (&index, ends) in self.variables.iter().zip(scores) {
            let [low, high] = ends
                .map(|score| Interval::point(steering::value_at(&self.scene.laws[index], score)));
            self.inputs[index] = low.hull(high);
        }
    }

    fn mass_outside(&self) -> Mag {
        (self.variables.iter())
            .map(|&index| outside(&self.scene.laws[index], self.inputs[index]))
            .sum()
    }

    /// That the root falls, and that it rises: zero if it is shown on the box at hand, and otherwise about how far that
    /// is from being shown. Without `heeds_truths`, every comparison counts.
    fn doubts(&mut self, source: &Source, heeds_truths: bool) -> [f64; 2] {
        let (graph, flow) = (self.graph, self.flow);
        crate::budget::tick(16 * flow.nodes.len());
        self.work +=
            (40 * flow.nodes.len() + 60 * source.way.len() + 40 * self.variables.len()) as u64;
        let mut values = Vec::with_capacity(flow.nodes.len());
        for place in 0..flow.nodes.len() {
            let (range, defined) =
                flow.enclose((graph, place), [self.scene.sides, &self.inputs], &values);
            let widening = if place == source.place {
                source.widening
            } else {
                Mag::ZERO
            };
            values.push((
                if widening == Mag::ZERO {
                    range
                } else {
                    range + widening.ball()
                },
                defined,
            ));
        }
        let (ways, slopes) = (
            self.ways(&values, heeds_truths),
            self.slopes(source, &values),
        );
        let mut doubts = [0.0_f64; 2];
        let moving = source.way.iter().map(|each| each.0).chain([source.place]);
        for place in
            moving.filter(|&place| ways[place] != 0 && !graph[flow.nodes[place]].is_formula())
        {
            let slope = if values[place].1 == Defined::Everywhere {
                slopes[place]
            } else {
                Interval::ENTIRE
            };
            for (_, slope) in [(WITH, slope), (AGAINST, -slope)]
                .into_iter()
                .filter(|each| ways[place] & each.0 != 0)
            {
                for (doubt, wrong) in doubts
                    .iter_mut()
                    .zip([slope.hi, -slope.lo])
                    .filter(|each| each.1 > 0.0)
                {
                    let share = wrong / (slope.hi.abs() + slope.lo.abs());
                    *doubt = doubt.max(if share.is_nan() { 1.0 } else { share.max(1e-9) });
                }
            }
        }
        doubts
    }

    /// By node, how the root depends on it. Only formulas, compared values and the root have any.
    fn ways(&self, values: &[(Interval, Defined)], heeds_truths: bool) -> Vec<u8> {
        let mut ways = vec![0; values.len()];
        ways[self.flow.top()] = WITH;
        for place in (0..values.len()).rev() {
            let (node, own) = (&self.graph[self.flow.nodes[place]], ways[place]);
            if node.is_formula() && (values[place].0 == Interval::UNIT || !heeds_truths) {
                let passed = match node {
                    Node::Not(_) => (own & WITH) << 1 | (own & AGAINST) >> 1,
                    _ => own,
                };
                self.flow.operands[place]
                    .iter()
                    .for_each(|&operand| ways[operand] |= passed);
            }
        }
        ways
    }

    /// By node that has a value all over the box, up to a positive factor.
    fn slopes(&self, source: &Source, values: &[(Interval, Defined)]) -> Vec<Interval> {
        let (mut slopes, mut rates) = (
            vec![Interval::ZERO; values.len()],
            vec![Interval::ZERO; values.len()],
        );
        let over = |slope: Interval, value: Interval| {
            if value.contains(0.0) {
                Interval::ENTIRE
            } else {
                slope / value
            }
        };
        (slopes[source.place], rates[source.place]) =
            (Interval::ONE, over(Interval::ONE, values[source.place].0));
        for &(place, is_dominator) in &source.way {
            let (value, operands) = (values[place].0, &self.flow.operands[place]);
            let of = |operand: usize| {
                (
                    values[operands[operand]].0,
                    slopes[operands[operand]],
                    rates[operands[operand]],
                )
            };
            let (mut slope, mut rate) = match self.graph[self.flow.nodes[place]] {
                Node::Unary(op, _) => through_unary(op, of(0), value),
                Node::Binary(op, ..) => through_binary(op, [of(0), of(1)], value),
                _ => continue,
            };
            // The change of a logarithm is the change itself over some value in between.
            if !value.contains(0.0) {
                slope = slope.clamped(rate * value);
            }
            if is_dominator && slope != Interval::ZERO && (slope.lo >= 0.0 || slope.hi <= 0.0) {
                (slope, rate) = (
                    Interval::point(if slope.lo >= 0.0 { 1.0 } else { -1.0 }),
                    Interval::ENTIRE,
                );
            }
            (slopes[place], rates[place]) = (
                slope,
                if value.contains(0.0) {
                    Interval::ENTIRE
                } else {
                    over(slope, value).clamped(rate)
                },
            );
        }
        slopes
    }
}

/// An operand's values, its slope, and the slope of the logarithm of its size.
type Operand = (Interval, Interval, Interval);

/// The slope and that of the logarithm. The second is used only where the result is never zero.
fn through_unary(
    op: Unary,
    (range, slope, rate): Operand,
    value: Interval,
) -> (Interval, Interval) {
    let factor = match op {
        // It jumps, but only upward.
        Unary::Step if value.lo < value.hi => Interval::NON_NEGATIVE,
        _ => op.enclose_slope(range, value),
    };
    let rate = match op {
        Unary::Exp => slope,
        Unary::Neg | Unary::Abs => rate,
        Unary::Sqrt => rate * 0.5,
        Unary::Powi(power) => rate * f64::from(power),
        _ => Interval::ENTIRE,
    };
    (factor * slope, rate)
}

fn through_binary(op: Binary, [a, b]: [Operand; 2], value: Interval) -> (Interval, Interval) {
    let [of_a, of_b] = op.enclose_partials(a.0, b.0, value);
    let rate = match op {
        Binary::Mul => a.2 + b.2,
        Binary::Div => a.2 - b.2,
        _ => Interval::ENTIRE,
    };
    ((of_a * a.1).tight_add(of_b * b.1), rate)
}
