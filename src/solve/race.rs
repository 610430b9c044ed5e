//! The race: candidates are certified side by side, and each is dropped once it cannot win, so
//! that the tolerance is spent on one.

use super::run::Run;
use super::{Phase, StopReason};

use crate::proof::{Enclosure, Halt};
use crate::query::{Formula, Inquiry, Question};

/// The favourite gets this many times the work of each rival.
const FAVOURITE_SHARE: u64 = 6;
/// A rival that has not taken the lead after this much work is as good as tied.
const RIVAL_WORK: u64 = 50_000_000;

/// A design, and the question of its probability.
pub struct Contender {
    point: Vec<f64>,
    /// The search's opinion of it. The lowest is the favourite.
    log_odds: f64,
    pub inquiry: Inquiry,
}

impl Contender {
    pub fn new(run: &Run, point: Vec<f64>, log_odds: f64) -> Self {
        let (clock, point) = (run.clock, run.problem.nearest_allowed(&point));
        let question = Question::worst_case(Formula::Constraint, &point, &[run.goal.narrow()]);
        Self {
            inquiry: run.context(2).ask(question, &|| clock.is_past(1.0)),
            point,
            log_odds,
        }
    }

    pub fn enclosure(&self) -> Enclosure {
        self.inquiry.enclosure()
    }

    pub fn work(&self) -> u64 {
        self.inquiry.effort().work
    }

    /// One round, even if it is narrow enough.
    pub fn refine(&mut self, run: &mut Run) {
        let (clock, before) = (run.clock, self.inquiry.effort());
        self.inquiry.refine(&|| clock.is_past(1.0));
        run.account(before, self.inquiry.effort());
        run.offer(&self.point, &self.inquiry);
        if self.leads(run) {
            self.inquiry
                .coupled_variables()
                .clone_into(&mut run.coupled);
            run.open_ranges = self.inquiry.open_ranges();
        }
    }

    /// Why it needs no more work, if it does not.
    pub fn outcome(&self) -> Option<StopReason> {
        if self.inquiry.is_answered() {
            Some(StopReason::Converged)
        } else {
            self.inquiry.halt().map(Into::into)
        }
    }

    pub fn leads(&self, run: &Run) -> bool {
        self.point == run.point()
    }

    /// Whether it could beat the best design by more than the tolerance.
    pub fn may_win(&self, run: &Run) -> bool {
        let (own, best) = (self.enclosure(), run.best());
        let lead = if best.probability().lo > 0.5 {
            best.violation().hi - own.violation().lo
        } else {
            own.probability().hi - best.probability().lo
        };
        lead > run.goal.allowed_width(best)
    }
}

#[derive(Default)]
pub struct Race {
    contenders: Vec<Contender>,
    /// No design that has been dropped has a higher probability.
    pub highest_dropped: f64,
}

impl Race {
    pub fn enter(&mut self, run: &mut Run, point: Vec<f64>, log_odds: f64) {
        let point = run.problem.nearest_allowed(&point);
        match self
            .contenders
            .iter_mut()
            .find(|known| known.point == point)
        {
            Some(known) => known.log_odds = known.log_odds.min(log_odds),
            None => self.admit(Contender::new(run, point, log_odds), run),
        }
    }

    pub fn admit(&mut self, contender: Contender, run: &mut Run) {
        run.offer(&contender.point, &contender.inquiry);
        self.contenders.push(contender);
    }

    /// For when finer estimates are coming, with which the rough ones cannot be compared.
    pub fn forget_estimates(&mut self) {
        (self.contenders.iter_mut()).for_each(|each| each.log_odds = f64::INFINITY);
    }

    /// Whether any design but the best is still in it.
    pub fn has_rivals(&self, run: &Run) -> bool {
        self.contenders.iter().any(|each| !each.leads(run))
    }

    /// The contender at the run's best design.
    pub fn leader(&mut self, run: &mut Run) -> &mut Contender {
        let place = self
            .contenders
            .iter()
            .position(|each| each.leads(run))
            .unwrap_or_else(|| {
                self.admit(
                    Contender::new(run, run.point().to_vec(), f64::INFINITY),
                    run,
                );
                self.contenders.len() - 1
            });
        &mut self.contenders[place]
    }

    /// The design that the search thinks best, of those that may still win.
    pub fn favourite(&self) -> Option<&[f64]> {
        let best = self
            .contenders
            .iter()
            .min_by(|a, b| a.log_odds.total_cmp(&b.log_odds));
        Some(&best?.point)
    }

    fn lowest_log_odds(&self) -> f64 {
        self.contenders
            .iter()
            .map(|each| each.log_odds)
            .fold(f64::INFINITY, f64::min)
    }

    /// Races for about so much more work. Returns why it is over, if it is.
    pub fn run(&mut self, run: &mut Run, mut work: u64) -> Option<StopReason> {
        run.progress.phase = Phase::Certifying;
        loop {
            let favourite = self.lowest_log_odds();
            self.contenders.retain(|each| {
                let is_worth_more = each.log_odds <= favourite || each.work() < RIVAL_WORK;
                let stays = each.leads(run)
                    || (is_worth_more && each.may_win(run) && each.outcome().is_none());
                if !stays {
                    self.highest_dropped =
                        self.highest_dropped.max(each.enclosure().probability().hi);
                }
                stays
            });
            let outcome = self.leader(run).outcome();
            let is_over = outcome.is_some() && self.contenders.len() == 1;
            if is_over && !run.goal.needs_proof() && !run.clock.is_past(1.0) {
                return outcome;
            }
            if let reason @ Some(_) = run.stop_reason() {
                return reason;
            }
            if is_over || work == 0 {
                return None;
            }
            let favourite = self.lowest_log_odds();
            let memory_limit =
                run.memory_limit() / (self.contenders.len() + usize::from(run.goal.needs_proof()));
            let charge = |each: &&mut Contender| {
                each.work()
                    * if each.log_odds <= favourite {
                        1
                    } else {
                        FAVOURITE_SHARE
                    }
            };
            let next = self
                .contenders
                .iter_mut()
                .filter(|each| each.outcome().is_none())
                .min_by_key(charge)?;
            let before = next.work();
            next.inquiry.set_memory_limit(memory_limit);
            next.refine(run);
            work = work.saturating_sub((next.work() - before).max(1));
        }
    }

    /// Races until the best design is certified as asked, or can be no further.
    pub fn finish(&mut self, run: &mut Run) -> StopReason {
        self.run(run, u64::MAX).unwrap_or(StopReason::Stalled)
    }
}

impl From<Halt> for StopReason {
    fn from(halt: Halt) -> Self {
        match halt {
            Halt::Stalled => Self::Stalled,
            Halt::MemoryLimit => Self::MemoryLimit,
        }
    }
}
