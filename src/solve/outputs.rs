//! How much work the outputs get. They are of the best design, and begin again when that changes.

use super::report::{self, Report};
use super::{Output, StopReason};
use crate::estimate::{OutputSampler, Share, output_range_shares};
use crate::model::{self, quoted};
use crate::proof::{Effort, Interrupt};
use crate::query::Context;
use crate::query::output::{Figure, Study};

/// The work on each output as soon as there is a design, for a first enclosure of every figure.
const FIRST_WORK: u64 = 3_000_000;
/// While the design may still change, the certifiers get this many times the outputs' work.
const SEARCHING_SHARE: u64 = 3;

/// One output at the design.
struct Entry<'a> {
    study: Study<'a>,
    sampler: OutputSampler<'a>,
    shares: Vec<Share>,
    range_shares: Vec<f64>,
    is_complete: bool,
}

pub struct Outputs<'a> {
    /// Its memory is for all of them.
    context: Context<'a>,
    design: Vec<f64>,
    /// Of the first outputs, as far as they have been started.
    entries: Vec<Entry<'a>>,
    /// On all designs.
    pub effort: Effort,
}

impl<'a> Outputs<'a> {
    pub fn new(context: Context<'a>) -> Self {
        Self {
            context,
            design: Vec::new(),
            entries: Vec::new(),
            effort: Effort::default(),
        }
    }

    /// The work that they may have had, once the certifiers have had so much.
    pub fn share(&self, work: u64, is_design_final: bool) -> u64 {
        FIRST_WORK * self.context.problem.outputs.len() as u64
            + if is_design_final {
                work
            } else {
                work / SEARCHING_SHARE
            }
    }

    /// Starts an output, or runs one round. Returns why they need no more, if they do not.
    pub fn advance(&mut self, design: &[f64], interrupt: Interrupt) -> Option<StopReason> {
        if self.design != design {
            (self.design, self.entries) = (design.to_vec(), Vec::new());
        }
        let problem = self.context.problem;
        if let Some(output) = problem.outputs.get(self.entries.len()) {
            let sampler = OutputSampler::new((problem, output.value), design);
            let study = Study::new(
                self.context,
                (output, design),
                OutputSampler::values_of,
                interrupt,
            );
            self.effort += study.effort();
            self.entries.push(Entry {
                study,
                sampler,
                shares: Vec::new(),
                range_shares: Vec::new(),
                is_complete: false,
            });
            return None;
        }
        let open = Vec::from_iter(self.entries.iter_mut().filter(|entry| !entry.is_complete));
        let memory_limit = self.context.memory_limit / open.len().max(1);
        let Some(entry) = open
            .into_iter()
            .min_by_key(|entry| entry.study.effort().work)
        else {
            let unanswered = self
                .entries
                .iter()
                .filter(|entry| !entry.study.is_answered());
            let halt = unanswered.filter_map(|entry| entry.study.halt()).max();
            return Some(halt.map_or(StopReason::Converged, Into::into));
        };
        let before = entry.study.effort();
        if entry.study.is_answered() || entry.study.halt().is_some() {
            entry.study.complete(interrupt);
            entry.is_complete = !interrupt();
        } else {
            entry.study.refine(memory_limit, interrupt);
        }
        self.effort += entry.study.effort().since(before);
        None
    }

    /// For a job that has been cut off: whatever can still be had at little cost.
    pub fn wrap_up(&mut self, design: &[f64], interrupt: Interrupt) {
        let count = self.context.problem.outputs.len();
        let is_rough = |entry: &Entry| !entry.is_complete && entry.study.effort().work < FIRST_WORK;
        while count > 0
            && !interrupt()
            && (self.at(design).len() < count || self.entries.iter().any(is_rough))
        {
            self.advance(design, interrupt);
        }
        self.entries
            .iter_mut()
            .for_each(|entry| entry.study.complete(interrupt));
    }

    pub fn estimate_shares(&mut self, interrupt: Interrupt) {
        for Entry {
            study,
            sampler,
            shares,
            ..
        } in &mut self.entries
        {
            let (request, figures) = (study.request(), study.figures());
            // Without moments, a few samples would decide every share.
            let range = match request.clip {
                Some(clip) => figures[Figure::Quantile(clip[0])]
                    .hull(figures[Figure::Quantile(clip[1])])
                    .ends(),
                None => [f64::NEG_INFINITY, f64::INFINITY],
            };
            *shares = sampler.shares((request.centre(figures), range), interrupt);
        }
        let problem = self.context.problem;
        for (entry, output) in self.entries.iter_mut().zip(&problem.outputs) {
            entry.range_shares =
                output_range_shares((problem, output.value), &self.design, interrupt)
                    .unwrap_or_default();
        }
    }

    fn at(&self, design: &[f64]) -> &[Entry<'a>] {
        if self.design == design {
            &self.entries
        } else {
            &[]
        }
    }

    fn reports(
        &self,
        design: &[f64],
    ) -> impl Iterator<Item = (&'a model::Output, Option<Report<'_>>)> {
        let (problem, entries) = (self.context.problem, self.at(design));
        (problem.outputs.iter().enumerate()).map(move |(place, output)| {
            let report = entries.get(place).map(|entry| Report {
                problem,
                output,
                study: &entry.study,
                shares: &entry.shares,
                range_shares: &entry.range_shares,
                design: &self.design,
            });
            (output, report)
        })
    }

    /// As they stand at a design.
    pub fn figures(&self, design: &[f64], is_final: bool) -> indexmap::IndexMap<String, Output> {
        let figures = |(output, report): (&model::Output, Option<Report>)| {
            (
                output.name.clone(),
                report.map_or_else(|| report::unknown(output), |own| own.figures(is_final)),
            )
        };
        self.reports(design).map(figures).collect()
    }

    pub fn warnings(&self, design: &[f64], is_final: bool) -> Vec<String> {
        let warnings = |(output, report): (&model::Output, Option<Report>)| match report {
            Some(report) => report.warnings(is_final),
            None => Vec::from_iter(is_final.then(|| {
                format!(
                    "the job ended before the output {} was begun",
                    quoted(&output.name)
                )
            })),
        };
        self.reports(design).flat_map(warnings).collect()
    }
}
