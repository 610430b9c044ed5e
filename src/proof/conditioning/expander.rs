//! Expansions of a program's steps, each step over just the monomials that it can have.

use std::sync::Arc;

use foldhash::HashMap;
use indexmap::IndexSet;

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
    axes: usize,
    /// For the steps that may be expanded, with the work of that. Steps that are alike share theirs.
    tables: Vec<Option<(Arc<Tables>, usize)>>,
    /// The entries of all its tables.
    pub size: usize,
}

/// What a step's tables depend on, beside its operands' supports.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Kind {
    Axis(usize),
    Input(usize),
    Combination,
    Product,
    Function(Option<usize>),
}

/// A step's model; or the step that is to blame for its having none, as where it may be undefined.
type Made = Result<Box<Expansion>, usize>;

/// The models on one cell, each made when it is first asked for.
pub struct Models<'a> {
    program: &'a Program,
    expander: &'a Expander,
    pub frame: &'a Frame,
    /// Expands an axis over a support.
    input: &'a dyn Fn(usize, &Support) -> Expansion,
    /// What stands for the input after the axes.
    pivot: Option<Expansion>,
    made: Vec<Option<Made>>,
    pub work: usize,
}

fn axis_of(program: &Program, input: usize, axes: usize) -> Option<usize> {
    if input < axes {
        Some(input)
    } else {
        program.inner_axes.get(&input).copied()
    }
}

impl Tables {
    /// With the number of their entries.
    fn new(
        (step, kind): (&Step, &Kind),
        operands: &[&Support],
        (axes, order): (usize, usize),
        most: usize,
    ) -> Option<(Self, usize)> {
        Some(match (step, kind) {
            (_, &Kind::Axis(axis)) => (
                Self::Combination(Support::new([Monomial::ONE.times_axis(axis)]), Vec::new()),
                0,
            ),
            (_, &Kind::Input(input)) => (
                Self::Combination(
                    Support::dense(0..axes, order, most).filter(|_| input == axes)?,
                    Vec::new(),
                ),
                0,
            ),
            (_, Kind::Product) => {
                let is_swapped = operands[1].monomials().len() < operands[0].monomials().len();
                let [a, b] = [is_swapped, !is_swapped].map(|place| operands[usize::from(place)]);
                let (support, pairs) = a.product(b, order, 0, most)?;
                let entries = pairs.len();
                (Self::Product(support, pairs, is_swapped), entries)
            }
            (&Step::Apply(function, _), Kind::Function(_)) => {
                let powers = Powers::new(operands[0], function, order, most)?;
                let entries = powers.len();
                (Self::Function(powers), entries)
            }
            _ => {
                let support =
                    Support::new(operands.iter().flat_map(|part| part.monomials()).copied());
                let places: Vec<_> = operands.iter().map(|part| support.places(part)).collect();
                let entries = places.iter().map(Vec::len).sum();
                (Self::Combination(support, places), entries)
            }
        })
    }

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

    /// For what some roots need. The input after the axes may be any polynomial in them. `None` if the tables would have
    /// more than `most` entries, or if interrupted.
    pub fn new(
        (program, roots): (&Program, &[usize]),
        (axes, order): (usize, usize),
        most: usize,
        interrupt: Interrupt,
    ) -> Option<Self> {
        let (mut tables, mut size) = (vec![None; program.steps.len()], 0);
        let (mut supports, mut numbers) =
            (IndexSet::<Support>::new(), vec![0; program.steps.len()]);
        let mut known = HashMap::<(Kind, Vec<usize>), (Arc<Tables>, usize, usize)>::default();
        for index in program.needed(roots.iter().copied()) {
            let (step, left) = (
                &program.steps[index],
                most.checked_sub(size).filter(|_| !interrupt())?,
            );
            let kind = match *step {
                Step::Input(input) => {
                    axis_of(program, input, axes).map_or(Kind::Input(input), Kind::Axis)
                }
                Step::Product(..) => Kind::Product,
                Step::Apply(function, _) if !matches!(function, Function::Unary(Unary::Abs)) => {
                    Kind::Function(function.degree())
                }
                _ => Kind::Combination,
            };
            let key = (
                kind,
                Vec::from_iter(step.operands().map(|each| numbers[each])),
            );
            if !known.contains_key(&key) {
                let operands = Vec::from_iter(key.1.iter().map(|&number| &supports[number]));
                let (own, entries) = Tables::new((step, &key.0), &operands, (axes, order), left)?;
                size += entries;
                let number = supports.insert_full(own.support().clone()).0;
                let key = (key.0.clone(), key.1.clone());
                known.insert(key, (Arc::new(own), entries, number));
            }
            let (own, entries, number) = known[&key].clone();
            // A model also keeps 72 bytes for each axis.
            let kept = 3 * own.support().monomials().len() + 5 * axes;
            (size, numbers[index]) = (size + kept, number);
            tables[index] = Some((own, 2 * (entries + kept) + 300 + 30 * axes));
        }
        (size <= most).then_some(Self {
            order,
            axes,
            tables,
            size,
        })
    }

    fn tables(&self, step: usize) -> &(Arc<Tables>, usize) {
        self.tables[step].as_ref().expect("a root needs it")
    }

    pub fn support(&self, step: usize) -> &Support {
        self.tables(step).0.support()
    }
}

impl<'a> Models<'a> {
    pub fn new(
        (program, expander): (&'a Program, &'a Expander),
        frame: &'a Frame,
        input: &'a dyn Fn(usize, &Support) -> Expansion,
    ) -> Self {
        let made = std::iter::repeat_with(|| None)
            .take(program.steps.len())
            .collect();
        Self {
            program,
            expander,
            frame,
            input,
            pivot: None,
            made,
            work: program.steps.len(),
        }
    }

    pub fn support(&self, step: usize) -> &'a Support {
        self.expander.support(step)
    }

    /// `readers` says which steps read that input.
    pub fn set_pivot(&mut self, pivot: Expansion, readers: &[bool]) {
        self.pivot = Some(pivot);
        (self.made.iter_mut().zip(readers))
            .filter(|each| *each.1)
            .for_each(|each| *each.0 = None);
    }

    pub fn forget(&mut self, steps: &[usize]) {
        steps.iter().for_each(|&step| self.made[step] = None);
    }

    /// If it has been made.
    pub fn known(&self, step: usize) -> Option<&Expansion> {
        self.made[step].as_ref()?.as_deref().ok()
    }

    /// Or else the step that is to blame.
    pub fn of(&mut self, root: usize) -> Result<&Expansion, usize> {
        let Self {
            program,
            expander,
            frame,
            input,
            pivot,
            made,
            work,
        } = self;
        program.fill(root, made, |index, made| {
            let (step, (tables, own_work)) = (&program.steps[index], expander.tables(index));
            let found = |step: usize| {
                made[step]
                    .as_ref()
                    .expect("operands come first")
                    .as_deref()
                    .map_err(|&blamed| blamed)
            };
            step.operands()
                .try_for_each(|each| found(each).map(|_| ()))?;
            *work += own_work;
            let model = |step: usize| found(step).expect("it has just been seen");
            if let Step::Input(own) = *step {
                let model = match axis_of(program, own, expander.axes) {
                    Some(axis) => {
                        (axis < frame.reaches.len()).then(|| input(axis, tables.support()))
                    }
                    None => pivot.clone(),
                };
                return model.map(Box::new).ok_or(index);
            }
            let (range, defined) = step.enclose(&[], |step| model(step).range);
            let next =
                (defined == Defined::Everywhere).then(|| expand(step, tables, model, frame, range));
            next.flatten()
                .filter(Expansion::is_finite)
                .map(Box::new)
                .ok_or(step.operands().last().unwrap_or(index))
        });
        made[root]
            .as_ref()
            .expect("it has just been filled in")
            .as_deref()
            .map_err(|&blamed| blamed)
    }
}

fn expand<'a>(
    step: &Step,
    tables: &Tables,
    model: impl Fn(usize) -> &'a Expansion,
    frame: &Frame,
    range: Interval,
) -> Option<Expansion> {
    match (step, tables) {
        (Step::Linear(offset, terms), Tables::Combination(support, places)) => {
            let parts = (terms.iter().zip(places))
                .map(|(&(step, weight), places)| (weight, model(step), &places[..]));
            Some(Expansion::combination(
                frame, support, *offset, parts, range,
            ))
        }
        (&Step::Product(a, b), Tables::Product(support, pairs, is_swapped)) => {
            let (a, b) = if *is_swapped { (b, a) } else { (a, b) };
            Some(model(a).times(model(b), frame, (support, pairs), range))
        }
        (&Step::Apply(function, a), Tables::Function(powers)) => {
            model(a).apply(function, frame, powers, range)
        }
        (&Step::Apply(_, a), Tables::Combination(support, places)) => {
            let (a, places) = (model(a), &places[0][..]);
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
            let parts = [(model(a), &places[0][..]), (model(b), &places[1][..])];
            Expansion::max(frame, support, parts, model(lead), range)
        }
        _ => unreachable!("each step has its own kind of tables"),
    }
}
