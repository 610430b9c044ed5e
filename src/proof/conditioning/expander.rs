//! Expansions of a program's first output, each step over just the monomials that it can have.

use super::program::{Program, Step};
use crate::numeric::expansion::{Expansion, Frame, Monomial, Pairs, Powers, Support};
use crate::numeric::series::Function;
use crate::numeric::{Defined, Interval, Unary};
use crate::proof::Interrupt;

enum Tables {
    /// For each operand, the places of its monomials.
    Combination(Support, Vec<Vec<u32>>),
    /// The flag says that the second operand comes first.
    Product(Support, Pairs, bool),
    Function(Powers),
}

pub struct Expander {
    pub order: usize,
    tables: Vec<Tables>,
    /// The entries of all its tables.
    pub size: usize,
}

impl Tables {
    fn support(&self) -> &Support {
        match self {
            Self::Combination(support, _) | Self::Product(support, ..) => support,
            Self::Function(powers) => &powers.support,
        }
    }
}

impl Expander {
    /// With the models that a few threads make of them.
    pub const BYTES_PER_ENTRY: usize = 16;

    /// An input past the axes may be any polynomial in them. `None` if the tables would have more
    /// than `most` entries, or if interrupted.
    pub fn new(
        program: &Program,
        (axes, order): (usize, usize),
        most: usize,
        interrupt: Interrupt,
    ) -> Option<Self> {
        let (mut tables, mut size) = (Vec::<Tables>::new(), 0);
        for step in &program.steps[..=program.outputs[0]] {
            let left = most.checked_sub(size).filter(|_| !interrupt())?;
            let of = |step: usize| tables[step].support();
            let next = match *step {
                Step::Input(axis) if axis == axes => {
                    Tables::Combination(Support::dense(axes, order, left)?, Vec::new())
                }
                Step::Input(axis) => {
                    Tables::Combination(Support::new([Monomial::ONE.times_axis(axis)]), Vec::new())
                }
                Step::Product(a, b) => {
                    let is_swapped = of(b).monomials().len() < of(a).monomials().len();
                    let (a, b) = if is_swapped { (b, a) } else { (a, b) };
                    let (support, pairs) = of(a).product(of(b), order, 0, left)?;
                    size += pairs.len();
                    Tables::Product(support, pairs, is_swapped)
                }
                Step::Apply(function, a) if !matches!(function, Function::Unary(Unary::Abs)) => {
                    let powers = Powers::new(of(a), function, order, left)?;
                    size += powers.len();
                    Tables::Function(powers)
                }
                _ => {
                    let parts = || step.operands().map(of);
                    let support = Support::new(parts().flat_map(Support::monomials).copied());
                    let places: Vec<_> = parts().map(|part| support.places(part)).collect();
                    size += places.iter().map(Vec::len).sum::<usize>();
                    Tables::Combination(support, places)
                }
            };
            // A model also keeps 72 bytes for each axis.
            size += 3 * next.support().monomials().len() + 5 * axes;
            tables.push(next);
        }
        (size <= most).then_some(Self {
            order,
            tables,
            size,
        })
    }

    /// That of the output.
    pub fn support(&self) -> &Support {
        self.tables[self.tables.len() - 1].support()
    }

    pub fn work(&self, axes: usize) -> usize {
        2 * self.size + self.tables.len() * (300 + 30 * axes)
    }

    /// The model of each step, as far as the first that has none, as where it may be undefined.
    /// `input` expands an axis over a support.
    pub fn run(
        &self,
        program: &Program,
        frame: &Frame,
        input: impl Fn(usize, &Support) -> Expansion,
    ) -> Vec<Expansion> {
        let mut models: Vec<Expansion> = Vec::with_capacity(self.tables.len());
        for (step, tables) in program.steps.iter().zip(&self.tables) {
            if let Step::Input(axis) = *step {
                models.push(input(axis, tables.support()));
                continue;
            }
            let (range, defined) = step.enclose(&[], |step| models[step].range);
            let next = (defined == Defined::Everywhere)
                .then(|| expand(step, tables, &models, frame, range));
            match next.flatten().filter(Expansion::is_finite) {
                Some(next) => models.push(next),
                None => break,
            }
        }
        models
    }
}

fn expand(
    step: &Step,
    tables: &Tables,
    models: &[Expansion],
    frame: &Frame,
    range: Interval,
) -> Option<Expansion> {
    match (step, tables) {
        (Step::Linear(offset, terms), Tables::Combination(support, places)) => {
            let parts = (terms.iter().zip(places))
                .map(|(&(step, weight), places)| (weight, &models[step], &places[..]));
            Some(Expansion::combination(
                frame, support, *offset, parts, range,
            ))
        }
        (&Step::Product(a, b), Tables::Product(support, pairs, is_swapped)) => {
            let (a, b) = if *is_swapped { (b, a) } else { (a, b) };
            Some(models[a].times(&models[b], frame, (support, pairs), range))
        }
        (&Step::Apply(function, a), Tables::Function(powers)) => {
            models[a].apply(function, frame, powers, range)
        }
        (&Step::Apply(_, a), Tables::Combination(support, places)) => {
            let (a, places) = (&models[a], &places[0][..]);
            let [negated, twice] = [-1.0, 2.0].map(|factor| {
                let part = [(Interval::point(factor), a, places)].into_iter();
                Expansion::combination(frame, support, Interval::ZERO, part, a.range * factor)
            });
            Expansion::max(
                frame,
                support,
                [(a, places), (&negated, places)],
                &twice,
                range,
            )
        }
        (&Step::Max(a, b, lead), Tables::Combination(support, places)) => {
            let parts = [(&models[a], &places[0][..]), (&models[b], &places[1][..])];
            Expansion::max(frame, support, parts, &models[lead], range)
        }
        _ => unreachable!("each step has its own kind of tables"),
    }
}
