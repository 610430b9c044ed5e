//! The race: candidates are certified side by side, and each is dropped once it cannot win, so
//! that the tolerance is spent on one.

use super::run::Run;
use super::{Phase, StopReason};
use crate::numeric::{Constant, decimal};
use crate::proof::{Certifier, Enclosure, Halt, Mode};

/// The favourite gets this many times the work of each rival.
const FAVOURITE_SHARE: u64 = 6;
/// A rival that has not taken the lead after this much work is as good as tied.
const RIVAL_WORK: u64 = 50_000_000;

/// A design as the decimals that the user reads, which are what is certified.
pub fn as_printed(point: &[f64]) -> Vec<Constant> {
    let exact = |&value: &f64| decimal::printed(value).into();
    point.iter().map(exact).collect()
}

/// A design and its certifier.
pub struct Contender {
    point: Vec<f64>,
    /// The search's opinion of it. The lowest is the favourite.
    log_odds: f64,
    pub certifier: Certifier,
}

impl Contender {
    pub fn new(run: &Run, point: Vec<f64>, log_odds: f64) -> Self {
        let (clock, point) = (run.clock, run.problem.nearest_allowed(&point));
        let certifier = Certifier::new(
            run.problem,
            &as_printed(&point),
            (Mode::Full, &run.settings),
            run.memory_limit() / 2,
            &|| clock.is_past(1.0),
        );
        Self {
            point,
            log_odds,
            certifier,
        }
    }

    pub fn enclosure(&self) -> Enclosure {
        self.certifier.enclosure()
    }

    pub fn work(&self) -> u64 {
        self.certifier.effort().work
    }

    /// One round, whose result the run does not hear of.
    pub fn refine_quietly(&mut self, run: &mut Run) {
        let (clock, before) = (run.clock, self.certifier.effort());
        self.certifier.refine(&|| clock.is_past(1.0));
        run.account(before, self.certifier.effort());
    }

    pub fn refine(&mut self, run: &mut Run) {
        self.refine_quietly(run);
        run.offer(&self.point, self.enclosure());
        if self.leads(run) {
            self.certifier
                .coupled_variables()
                .clone_into(&mut run.coupled);
        }
    }

    /// Why it needs no more work, if it does not.
    pub fn outcome(&self, run: &Run) -> Option<StopReason> {
        if run.goal.is_narrow(self.enclosure()) {
            Some(StopReason::Converged)
        } else {
            self.certifier.halt().map(Into::into)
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
        run.offer(&contender.point, contender.enclosure());
        self.contenders.push(contender);
    }

    /// For when finer estimates are coming, with which the rough ones cannot be compared.
    pub fn forget_estimates(&mut self) {
        (self.contenders.iter_mut()).for_each(|each| each.log_odds = f64::INFINITY);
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

    /// Races for about so much more work. Returns why it is over, if it is.
    pub fn run(&mut self, run: &mut Run, mut work: u64) -> Option<StopReason> {
        run.progress.phase = Phase::Certifying;
        loop {
            let favourite = self
                .contenders
                .iter()
                .map(|each| each.log_odds)
                .fold(f64::INFINITY, f64::min);
            self.contenders.retain(|each| {
                let is_worth_more = each.log_odds <= favourite || each.work() < RIVAL_WORK;
                each.leads(run)
                    || (is_worth_more && each.may_win(run) && each.outcome(run).is_none())
            });
            let outcome = self.leader(run).outcome(run);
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
            let favourite = self
                .contenders
                .iter()
                .map(|each| each.log_odds)
                .fold(f64::INFINITY, f64::min);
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
                .filter(|each| each.outcome(run).is_none())
                .min_by_key(charge)?;
            let before = next.work();
            next.certifier.set_memory_limit(memory_limit);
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
