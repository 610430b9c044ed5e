//! A paving under a likelihood: the chance of `F and E > Q` is `E[exp(-Q)·1(F)]`.
//!
//! That takes the exponential variable `E` and its boundary out of the paving. On a box, the weight's range times the
//! mass is a bound, and its Taylor model is what [columns](crate::proof::rules::columns) integrate in place of 1.
//!
//! Which boxes are cut, and the order of every sum, do not depend on the number of threads.

mod examine;
mod pivot;
mod ramp;
mod weight;

use std::sync::{Arc, Mutex, OnceLock};

use indexmap::IndexSet;
use rayon::prelude::*;

use self::examine::{Cell, Examiner, Subject};
use self::ramp::Ramp;
pub use self::weight::Weight;
use crate::distribution::{Kernel, Law};
use crate::model::Problem;
use crate::model::graph::{Graph, Id, Node};
use crate::numeric::{Binary, Constant, Interval};
use crate::proof::plan::Engine;
use crate::proof::polarity::Polarity;
use crate::proof::rewrites::event::{Event, Part};
use crate::proof::{Enclosure, Halt, Round};
use crate::strategy::paving::{weighted as steering, widest};
use crate::tape::Tape;

/// The most work in one round, so that bounds are published often.
const ROUND_WORK: u64 = 100_000_000;
/// The boxes that one thread examines at a time.
const BATCH: usize = 8;

/// Made by the first question that needs it.
pub type SharedWeight = Arc<OnceLock<Mutex<Weight>>>;

pub struct WeightedPaving {
    /// How many it reads.
    pub variables: usize,
    /// The rest of the event, in a graph that also has the penalties.
    event: Event,
    penalties: Vec<Id>,
    ramp: Option<Ramp>,
    is_plain: bool,
    laws: Vec<Law>,
    weight: SharedWeight,
    subject: Option<Subject>,
    cells: Vec<Cell>,
    settled: Interval,
    examiners: Mutex<Vec<Examiner>>,
    work: u64,
    work_per_cell: u64,
    /// The width at the last clear gain, and the work done by then.
    last_gain: (f64, u64),
    weight_bytes: usize,
}

impl WeightedPaving {
    /// `None` unless the formula has tests of likelihoods, and few other variables. They are plain unless they have been
    /// exchanged. All that share a weight must have the same tests and parameters. If it is to have a pivot, `None` unless there is one.
    pub fn new(
        (problem, formula): (&Problem, Id),
        parameters: &[Constant],
        (weight, is_plain): (SharedWeight, bool),
        (most_variables, has_pivot): (usize, bool),
    ) -> Option<Self> {
        let mut event = Event::at((problem, formula), parameters);
        let (mut parts, polarity) = event.conjuncts();
        let (graph, mut draws, mut penalties) = (&event.graph, Vec::new(), Vec::new());
        let is_draw = |index: usize| {
            let variable = &problem.variables[index];
            variable.name.is_empty() && matches!(variable.law.kernel(), Some(Kernel::Exponential))
        };
        parts.retain(|&(id, own)| {
            if let (Node::Positive { value, .. }, Polarity::Positive) = (&graph[id], own)
                && let Node::Binary(Binary::Sub, draw, penalty) = graph[*value]
                && let Node::Variable(draw) = graph[draw]
                && is_draw(draw)
                && !draws.contains(&draw)
            {
                draws.push(draw);
                penalties.push(penalty);
                return false;
            }
            true
        });
        (polarity == Polarity::Positive && !penalties.is_empty()).then_some(())?;
        let (graph, mut ramp) = (&mut event.graph, None);
        let read = |graph: &Graph, parts: &[Part]| {
            let roots = Vec::from_iter(
                parts
                    .iter()
                    .map(|part| part.0)
                    .chain(penalties.iter().copied()),
            );
            IndexSet::<usize>::from_iter(
                graph
                    .reachable(&roots)
                    .into_iter()
                    .filter_map(|id| graph[id].variable()),
            )
        };
        for place in (0..parts.len()).rev() {
            if let (id, Polarity::Positive) = parts[place]
                && let Some(found) = Ramp::of(graph, id, &problem.variables)
            {
                parts[place].0 = found.comparison;
                if !read(graph, &parts).contains(&found.variable) {
                    ramp = Some(found);
                    break;
                }
                parts[place].0 = id;
            }
        }
        let laws = problem.laws();
        // An error's limits keep its penalty from being negative. They read only what that reads, so they stay.
        if has_pivot {
            ramp.is_none().then_some(())?;
            let last = parts.len().saturating_sub(steering::MOST_PIVOTED_PARTS);
            ramp = Some((last..parts.len()).rev().find_map(|place| {
                let others = [&parts[..place], &parts[place + 1..]].concat();
                let shared = read(graph, &others);
                let is_free = |variable: usize| !shared.contains(&variable);
                let found = Ramp::of_pivot(graph, parts[place], (&laws, is_free))?;
                parts = others;
                Some(found)
            })?);
        }
        let level = ramp.map(|own| (own.comparison, Polarity::Positive));
        let all = Vec::from_iter(parts.iter().copied().chain(level));
        let (read, is_random) = (read(graph, &all), graph.randomness());
        let suits = penalties.iter().all(|penalty| is_random[penalty.index()])
            && read.len() <= most_variables
            && (draws.iter())
                .all(|&draw| !read.contains(&draw) && ramp.is_none_or(|own| own.variable != draw));
        suits.then_some(())?;
        event.root = Event::all_of(&mut event.graph, &parts);
        Some(Self {
            variables: read.len(),
            event,
            penalties,
            ramp,
            is_plain,
            laws,
            weight,
            subject: None,
            cells: Vec::new(),
            settled: Interval::ZERO,
            examiners: Mutex::default(),
            work: 0,
            work_per_cell: 1,
            last_gain: (1.0, 0),
            weight_bytes: 0,
        })
    }

    fn subject(&self, weight: &Weight) -> Subject {
        let (mut graph, mut others) = (Graph::default(), IndexSet::new());
        let roots = Vec::from_iter(
            [self.event.root]
                .into_iter()
                .chain(self.ramp.map(|own| own.comparison)),
        );
        let roots = weight.rewritten((&self.event.graph, &roots), &mut graph, &mut others);
        let mut laws = weight.laws.clone();
        laws.extend(others.iter().map(|&index| self.laws[index].clone()));
        Subject {
            tape: Tape::compile(&graph, roots[0]),
            ramp: self.ramp.map(|own| {
                (
                    Tape::compile_parts(&graph, &roots[1..]).reading(laws.len()),
                    own.shape,
                )
            }),
            order: steering::order(laws.len()),
            weighed: weight.laws.len(),
            laws,
        }
    }

    /// Shares boxes out among threads, and adds up their work.
    fn each<T: Sync>(
        &self,
        items: &[T],
        examine: impl Fn(&mut Examiner, &T, &mut Vec<Cell>) + Sync,
    ) -> (Vec<Cell>, u64) {
        let batch = |items: &[T]| {
            let spare = self.examiners.lock().expect("no holder panics").pop();
            let (mut examiner, mut cells) = (spare.unwrap_or_default(), Vec::new());
            items
                .iter()
                .for_each(|item| examine(&mut examiner, item, &mut cells));
            let work = examiner.take_work();
            self.examiners
                .lock()
                .expect("no holder panics")
                .push(examiner);
            (cells, work)
        };
        let batches: Vec<_> = items.par_chunks(BATCH).map(batch).collect();
        let work = batches.iter().map(|batch| batch.1).sum();
        (
            batches.into_iter().flat_map(|batch| batch.0).collect(),
            work,
        )
    }

    fn is_stalled(&mut self, total: Interval) -> bool {
        if total.width() < 0.7 * self.last_gain.0 {
            self.last_gain = (total.width(), self.work);
        }
        self.cells.is_empty() || steering::is_futile(total, [self.work, self.last_gain.1])
    }
}

impl Engine for WeightedPaving {
    fn refine(&mut self, _: Enclosure, round: &mut Round) -> (Enclosure, Option<Halt>) {
        let (shared, penalties) = (
            Arc::clone(&self.weight),
            (&self.event.graph, &self.penalties[..]),
        );
        let make = || {
            Mutex::new(Weight::new(
                penalties,
                self.is_plain,
                &self.laws,
                &mut round.effort.work,
            ))
        };
        // A round that was unwound has left it in no state to be read.
        let Ok(mut weight) = shared.get_or_init(make).lock() else {
            return (Enclosure::UNKNOWN, Some(Halt::Stalled));
        };
        let subject = self.subject.take().unwrap_or_else(|| {
            let subject = self.subject(&weight);
            self.cells.push(Cell::whole(&subject));
            subject
        });
        let affordable = round.spare_memory / (4 * size_of::<Cell>() + 16 * subject.coefficients());
        if affordable < BATCH {
            let halt = (weight.bytes() == 0).then_some(Halt::MemoryLimit);
            weight.forget();
            (self.subject, self.weight_bytes) = (Some(subject), 0);
            return (Enclosure::UNKNOWN, halt);
        }
        let most = ((ROUND_WORK / self.work_per_cell) as usize).clamp(2, affordable);
        let widths = self.cells.iter().map(|cell| cell.mass.width());
        let places = widest(widths, [(self.cells.len() / 64).min(most), most]).into_iter();
        let chosen = Vec::from_iter(places.map(|place| self.cells.swap_remove(place)));
        let least = chosen
            .iter()
            .map(|cell| cell.mass.width())
            .fold(f64::INFINITY, f64::min);

        let (parts, of_cuts) = self.each(&chosen, |examiner, cell, parts| {
            examiner.cut((&subject, &weight), cell, parts)
        });
        let is_wide = |cell: &Cell| cell.mass.width() > steering::ROUGH_SHARE * least;
        let (wide, narrow): (Vec<_>, Vec<_>) = parts.into_iter().partition(is_wide);
        let boxes = Vec::from_iter(
            wide.iter()
                .map(|cell| &cell.region.sides[..subject.weighed]),
        );
        let (locals, of_weights) = weight.locals(&boxes, subject.order);
        self.weight_bytes =
            weight.bytes() / Arc::strong_count(&self.weight).saturating_sub(2).max(1);
        drop(weight);
        let pairs = Vec::from_iter(wide.iter().zip(locals));
        let (sharp, of_rules) = self.each(&pairs, |examiner, (cell, local), found| {
            found.push(examiner.sharpened((&subject, round.settings), cell, local));
        });

        round.effort.boxes += (sharp.len() + narrow.len()) as u64;
        for cell in sharp.into_iter().chain(narrow) {
            match cell.is_open() {
                true => self.cells.push(cell),
                false => self.settled = self.settled.tight_add(cell.mass),
            }
        }
        let work = of_cuts + of_weights + of_rules;
        self.work_per_cell = (work / chosen.len().max(1) as u64).max(1);
        self.work += work;
        round.effort.work += work + 30 * self.cells.len() as u64;
        self.subject = Some(subject);
        let total = self
            .cells
            .iter()
            .fold(self.settled, |sum, cell| sum + cell.mass);
        (
            Enclosure::from_share(total),
            self.is_stalled(total).then_some(Halt::Stalled),
        )
    }

    fn bytes(&self) -> usize {
        self.weight_bytes + self.cells.capacity() * size_of::<Cell>()
    }

    fn next_work(&self) -> u64 {
        if self.weight.get().is_none() {
            steering::FIRST_WORK
        } else {
            0
        }
    }
}
