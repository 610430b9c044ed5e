//! Closes in on the maximum from both sides: the best design's enclosure from below, and branch
//! and bound from above, whose most promising boxes in turn suggest better designs.

use super::race::{Contender, Race};
use super::run::Run;
use super::{Phase, StopReason};
use crate::numeric::Interval;
use crate::query::{Advice, Formula, Optimum, Tree};
use crate::search::{Polisher, Search};

/// The work on the ceiling when neither a target nor a gap asks for it.
const GLANCE_WORK: u64 = 6_000_000;
/// With more parameters than this, that little work would gain nothing.
const GLANCE_PARAMETERS: usize = 4;
/// The work that the race gets before the ceiling is started on.
const RACE_WORK: u64 = 20_000_000;
/// The tree gets this many times the work of the designs that it suggests.
const TREE_SHARE: u64 = 4;
const LEAST_SUGGESTION_WORK: u64 = 200_000;
/// Where every design is to be tried: the tree's work on ruling some out first, and how many race at once.
const PRUNING_WORK: u64 = 100_000_000;
const HEAT: usize = 8;
/// A box may have the work of the best design, but no more than this.
const MOST_ADVISED: u64 = 50_000_000;

/// Works until the target is decided or the gap is closed.
pub fn prove(run: &mut Run, race: &mut Race, search: Option<&Search>) -> StopReason {
    race.run(run, RACE_WORK);
    let (mut prover, mut may_enumerate) = (Prover::new(run, search), run.problem.has_few_designs());
    loop {
        if let Some(reason) = run.stop_reason() {
            return reason;
        }
        let tree_halt = prover.tree.halt(run.goal.wanted_ceiling(run.best()));
        if tree_halt.is_some() && std::mem::take(&mut may_enumerate) {
            prover.enumerate(run, race);
            continue;
        }
        let leader = race.leader(run);
        let enclosure = leader.enclosure();
        let matters = enclosure.width() > (run.ceiling() - enclosure.probability().lo) / 8.0
            || run.goal.may_be_proved_by(enclosure);
        let has_turn = matters && leader.work() <= RACE_WORK + prover.tree.effort().work;
        match (leader.inquiry.halt(), tree_halt) {
            (Some(a), Some(b)) => return a.max(b).into(),
            (None, _) if has_turn || tree_halt.is_some() || run.has_one_design() => {
                run.progress.phase = Phase::Certifying;
                leader.refine(run);
            }
            (Some(halt), _) if run.has_one_design() => return halt.into(),
            _ => prover.round(run, race),
        }
    }
}

/// A little work on the ceiling, which on small problems also finds peaks that the search missed. If there are few designs,
/// all that it leaves are tried.
pub fn glance(run: &mut Run, race: &mut Race, search: Option<&Search>) {
    let is_enumerated = run.problem.has_few_designs();
    if !is_enumerated && run.problem.free_parameters().len() > GLANCE_PARAMETERS {
        return;
    }
    let (mut prover, work) = (
        Prover::new(run, search),
        if is_enumerated {
            PRUNING_WORK
        } else {
            GLANCE_WORK
        },
    );
    while prover.tree.effort().work < work
        && prover
            .tree
            .halt(run.goal.wanted_ceiling(run.best()))
            .is_none()
        && run.stop_reason().is_none()
    {
        prover.round(run, race);
    }
    if is_enumerated {
        prover.enumerate(run, race);
    }
}

struct Prover<'a> {
    tree: Tree,
    search: Option<&'a Search<'a>>,
    suggestion_work: u64,
}

impl<'a> Prover<'a> {
    fn new(run: &Run, search: Option<&'a Search<'a>>) -> Self {
        let clock = run.clock;
        Self {
            tree: Tree::new(
                run.full_context(),
                Optimum::HighestProbability(Formula::Constraint),
                &|| clock.is_past(1.0),
            ),
            search,
            suggestion_work: 0,
        }
    }

    fn round(&mut self, run: &mut Run, race: &mut Race) {
        run.progress.phase = Phase::Proving;
        let (clock, before) = (run.clock, self.tree.effort());
        self.tree.anchor_at(0, run.scenario());
        // A glance has no work to spare for the rules that need advice.
        if run.goal.needs_proof() {
            self.tree.advice = Advice {
                aim: run.goal.aim_of_ceiling(run.best()),
                patience: race.leader(run).work().min(MOST_ADVISED),
            };
        }
        self.tree
            .refine(run.goal.wanted_ceiling(run.best()), &|| clock.is_past(1.0));
        run.account(before, self.tree.effort());
        run.lower_ceiling(self.tree.bound());
        if self.suggestion_work * TREE_SHARE <= self.tree.effort().work
            && let Some(point) = self.tree.most_promising()
        {
            let work = (self.tree.effort().work - before.work).max(LEAST_SUGGESTION_WORK);
            self.try_suggestion(run, race, point, work);
        }
    }

    /// Races every design that the tree has not ruled out.
    fn enumerate(&mut self, run: &mut Run, race: &mut Race) {
        let (designs, others, escape) = self
            .tree
            .designs_beyond(run.goal.wanted_ceiling(run.best()));
        for heat in designs.chunks(HEAT) {
            // As favourites, none is dropped for taking long.
            heat.iter()
                .for_each(|design| race.enter(run, design.clone(), f64::NEG_INFINITY));
            while race.has_rivals(run) {
                race.run(run, RACE_WORK);
                if run.stop_reason().is_some() {
                    run.note_hurry(1.0);
                    return;
                }
            }
        }
        race.run(run, RACE_WORK);
        let highest = Interval::point(race.highest_dropped.max(run.best().probability().hi));
        run.lower_ceiling(highest.tight_add(escape.ball()).hi.max(others));
    }

    fn try_suggestion(&mut self, run: &mut Run, race: &mut Race, point: Vec<f64>, work: u64) {
        let best = run.best();
        let mut contender = Contender::new(run, point.clone(), f64::INFINITY);
        let clock = run.clock;
        (contender.inquiry).pursue(work, &|| clock.is_past(1.0), |before, inquiry| {
            run.account(before, inquiry.effort());
            inquiry.enclosure().probability().hi > best.probability().lo
        });
        self.suggestion_work += contender.work();
        self.tree.anchor_at(0, contender.inquiry.point());
        let lower = contender.enclosure().probability().lo;
        // Only a design that is proved better is worth unsettling the race for.
        if lower <= best.probability().hi {
            return;
        }
        race.admit(contender, run);
        let aim = run.goal.aim;
        let polish = |search| {
            let interrupt = || clock.is_past(1.0);
            let mut rough = Polisher::rough(search, point);
            rough.anneal(aim, &interrupt);
            let mut fine = Polisher::fine(search, rough.candidate(), aim);
            fine.anneal(aim, &interrupt);
            fine.rounded(aim, &interrupt)
        };
        if let Some(fine) = run.guess(|_| self.search.map(polish)).flatten() {
            race.enter(run, fine.point, fine.log_odds);
            race.run(run, RACE_WORK / 4);
            self.suggestion_work += RACE_WORK;
        }
    }
}
