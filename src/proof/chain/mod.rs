//! Chains: sums of independent terms, and values that are carried from step to step under fresh
//! noise, with requirements on the way.
//!
//! Going backwards, the chance of the rarer outcome is bounded from each side as a function of the
//! value so far (`bound.rs`). A stage applies a step's requirements and functions (`stage.rs`), and
//! a kernel takes the mean over a noise (`kernel.rs`). The error is of second order in the lattice's
//! step, and the cost is linear in the steps of the chain. A state of two values is taken line by line (`plane/`).

mod alike;
mod bases;
mod bound;

mod kernel;
mod lattice;
mod link;
pub mod noise;
pub mod plane;
mod stage;
#[cfg(test)]
pub mod tests;

use self::bound::{Bound, Profile, Side};
pub use self::kernel::Kernel;
pub use self::lattice::Kernels;
use self::lattice::Lattice;
pub use self::link::Link;
pub use self::stage::FURTHEST_POINT;
use self::stage::{Child, Stage};
use super::plan::Engine;
use super::polarity::Polarity;
use super::{Enclosure, Halt, Interrupt, Round};
use crate::distribution::Law;
use crate::model::graph::{Graph, Id};
use crate::numeric::Interval;
use crate::strategy::Tuning;
use crate::strategy::chain::{Cloud, Layout, Precision, Surveys, first_clouds};

/// What working on one link takes, for each step of its lattice.
const BYTES_PER_STEP: usize = 1000;
/// A convolution with more products than this is worth a second thread.
const PARALLEL_PRODUCTS: usize = 100_000;

/// Encloses the probability that every part holds.
pub struct Chain {
    links: Vec<Link>,
    /// Whether its state has two values. The links are then in one line.
    is_plane: bool,
    precision: Precision,
    next_work: u64,
}

/// Why a round gave nothing: an interrupt, or else a halt.
type Outcome<T> = Result<T, Option<Halt>>;

impl Chain {
    /// `None` unless the parts are a chain, or a tree of them, with enough terms of noise.
    pub fn new(
        graph: &Graph,
        (parts, is_plane): (&[(Id, Polarity)], bool),
        (laws, tuning): (&[Law], &Tuning),
        interrupt: Interrupt,
    ) -> Option<Self> {
        let links = if is_plane {
            plane::read(graph, parts, laws, interrupt)
        } else {
            link::read(graph, parts, laws, interrupt)
        }?;
        let noises = || links.iter().flat_map(|link| &link.noises);
        let work = noises().map(|noise| {
            tuning.chain_steps * (1000 + 4 * noise.function.work())
                + noise.grid_work()
                + usize::from(is_plane) * plane::FIRST_WORK
        });
        (noises().count() >= tuning.fewest_terms && (!is_plane || links.len() > 3)).then_some(())?;
        Some(Self {
            precision: Precision {
                steps: tuning.chain_steps,
                tail: tuning.chain_escape / (8 * noises().count()) as f64,
            },
            is_plane,
            next_work: work.sum::<usize>() as u64,
            links,
        })
    }

    /// Whether several links grow from one, and none from those.
    pub fn is_star(&self) -> bool {
        self.links
            .iter()
            .any(|link| link.children.len() > 3 && link.children.len() + 2 >= self.links.len())
    }

    /// Encloses the chance of failure, or else of success, within so much memory.
    fn pass(
        &self,
        is_failure: bool,
        kernels: &mut Kernels,
        (memory, interrupt): (usize, Interrupt),
    ) -> Outcome<Interval> {
        let lattices = self.lattices(memory, kernels, interrupt)?;
        self.chance(&lattices, is_failure, &mut kernels.work, interrupt)
            .ok_or(None)
    }

    /// For each link but the first.
    fn lattices(
        &self,
        memory: usize,
        kernels: &mut Kernels,
        interrupt: Interrupt,
    ) -> Outcome<Vec<Lattice>> {
        let mut clouds = vec![Cloud::new(); self.links.len()];
        let (mut lattices, mut surveys) = (Vec::new(), Surveys::default());
        for (index, link) in self.links.iter().enumerate() {
            // A waiting child holds a cloud now, and its bounds later.
            let own = self.precision.steps
                * (BYTES_PER_STEP + 100 * (link.noises.len() + link.children.len()));
            if kernels.bytes + own > memory {
                return Err(Some(Halt::MemoryLimit));
            }
            let starts = if index == 0 {
                first_clouds(&link.stage)
            } else {
                let start = std::mem::take(&mut clouds[index]);
                let stalled = || (!interrupt()).then_some(Halt::Stalled);
                let (layout, starts) = Layout::new(
                    link,
                    &start,
                    self.precision,
                    (&mut surveys, kernels),
                    interrupt,
                )
                .ok_or_else(stalled)?;
                let lattice = Lattice::new(link, layout, (kernels, self.precision.tail), interrupt);
                lattices.push(lattice.ok_or_else(stalled)?);
                starts
            };
            (link.children.iter().zip(starts)).for_each(|(&child, start)| clouds[child] = start);
        }
        Ok(lattices)
    }

    /// Encloses the chance of failure, or else of success. `None` if interrupted.
    fn chance(
        &self,
        lattices: &[Lattice],
        is_failure: bool,
        work: &mut usize,
        interrupt: Interrupt,
    ) -> Option<Interval> {
        let mut found: Vec<Option<Child>> = self.links.iter().map(|_| None).collect();
        for (index, link) in self.links.iter().enumerate().rev() {
            let children = link.children.iter().map(|&child| found[child].take());
            let mut stage = Stage {
                function: &link.stage,
                children: children.collect::<Option<_>>()?,
                is_failure,
                values: Vec::new(),
                work: 0,
            };
            let Some(lattice) = index.checked_sub(1).map(|index| &lattices[index]) else {
                let [lower, upper] = stage.lines(Interval::ZERO).0;
                return Some(Interval::new(lower[0], upper[0]));
            };
            let [lower, upper] =
                stage.profiles(lattice.step, *lattice.windows.last()?, interrupt)?;
            let products = lattice.products();
            *work += stage.work + products;
            let lower = || before_noises(Side::Lower, &lower, lattice, interrupt);
            let upper = || before_noises(Side::Upper, &upper, lattice, interrupt);
            let (lower, upper) = if products > PARALLEL_PRODUCTS {
                rayon::join(lower, upper)
            } else {
                (lower(), upper())
            };
            found[index] = Some(([lower?, upper?], lattice.step));
        }
        None
    }
}

fn before_noises(
    side: Side,
    profile: &Profile,
    lattice: &Lattice,
    interrupt: Interrupt,
) -> Option<Bound> {
    let mut noises = lattice.kernels.iter().zip(&lattice.windows).rev();
    let (kernel, window) = noises.next()?;
    let last = profile.before(side, kernel, *window, interrupt)?;
    noises.try_fold(last, |bound, (atoms, window)| {
        bound.before(atoms, *window, interrupt)
    })
}

impl Engine for Chain {
    fn refine(&mut self, known: Enclosure, round: &mut Round) -> (Enclosure, Option<Halt>) {
        // Rounding errors are relative to the side that is computed, so compute the smaller.
        let (is_failure, mut kernels) =
            (known.fails.mid() <= known.holds.mid(), Kernels::default());
        let pass = if self.is_plane {
            plane::chance
        } else {
            Self::pass
        };
        let chance = pass(
            self,
            is_failure,
            &mut kernels,
            (round.spare_memory, round.interrupt),
        );
        round.effort.work += kernels.work as u64;
        match chance.map(Enclosure::from_share) {
            Ok(found) => {
                let enclosure = if is_failure { !found } else { found };

                let noises = self.links.iter().map(|link| link.noises.len()).sum();
                let growth = self
                    .precision
                    .sharpen(enclosure.width(), noises, self.is_plane);
                self.next_work = growth.unwrap_or(0) * kernels.work as u64;
                (enclosure, growth.is_none().then_some(Halt::Stalled))
            }
            Err(halt) => (Enclosure::UNKNOWN, halt),
        }
    }

    fn bytes(&self) -> usize {
        let ops = |link: &Link| {
            link.stage.len()
                + link
                    .noises
                    .iter()
                    .map(|noise| 4 + noise.function.len())
                    .sum::<usize>()
        };
        self.links
            .iter()
            .map(|link| size_of::<Link>() + 32 * ops(link))
            .sum()
    }

    fn next_work(&self) -> u64 {
        self.next_work
    }
}
