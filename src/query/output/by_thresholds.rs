//! An output's figures, each from questions of its own. That shares nothing between them, but every method of the
//! certifier applies: chains, diagrams, exact ties and rare tails.

use indexmap::IndexMap;

use super::Subject;
use super::events::{Asked, Beyond, Events};
use super::figures::{Figure, Figures};
use super::integral::Integral;
use super::request::{Purpose, half};
use crate::distribution::Tails;
use crate::numeric::{Constant, Interval, Mag};
use crate::proof::{Effort, Halt, Interrupt};
use crate::strategy::output::probes::{Bisection, Secants};
use crate::strategy::output::turns;

/// The share of an integral's allowance that may lie beyond its clamp.
const TAIL_SHARE: f64 = 1.0 / 16.0;

/// The question of the tail on one side of a threshold.
struct Probe {
    asked: Asked,
    is_above: bool,
}

enum State {
    Defined(Asked),
    Chance(Probe),
    Quantile(Secants, Option<(f64, Probe)>),
    /// A quantile around which no test is decided.
    Stretch(Bisection, Option<(f64, Probe)>),
    Integral {
        integral: Integral,
        /// Bounds what lies beyond its clamp.
        beyond: Mag,
        /// As these were when it was made. The slope is a tail mean's.
        allowance: f64,
        slope: f64,
    },
}

#[derive(Default)]
struct Task {
    state: Option<State>,
    work: u64,
    halt: Option<Halt>,
}

#[derive(Default)]
pub struct ByThresholds {
    tasks: IndexMap<Figure, Task>,
    pub effort: Effort,
}

/// What one turn has, and what it has used.
struct Turn<'a> {
    subject: &'a Subject<'a>,
    known: &'a mut Figures,
    memory_limit: usize,
    interrupt: Interrupt<'a>,
    effort: Effort,
}

impl Probe {
    /// A tie counts as above only if it is to.
    fn new(
        events: &Events,
        cut: Constant,
        [is_above, are_ties_above]: [bool; 2],
        interrupt: Interrupt,
    ) -> Self {
        let event = Beyond {
            is_above,
            is_strict: is_above != are_ties_above,
            cut,
            noise: None,
        };
        Self {
            asked: events.beyond(event, interrupt),
            is_above,
        }
    }

    fn tails(&self, known: &Figures) -> Tails {
        let found = self.asked.inquiry.enclosure();
        let masses = [
            found.probability(),
            found.violation() - known[Figure::Undefined],
        ];
        known.conditional(if self.is_above {
            [masses[1], masses[0]]
        } else {
            masses
        })
    }
}

impl Turn<'_> {
    fn pursue(&mut self, asked: &mut Asked) -> Option<Halt> {
        self.effort += asked.refine(self.memory_limit, self.interrupt);
        asked.halt()
    }

    /// The width that an integral may have.
    fn allowance(&self, figure: Figure) -> f64 {
        let request = &self.subject.request;
        let factor = match figure {
            Figure::Std => 2.0 * request.scale(self.known),
            Figure::TailMean(place) => request.levels[request.tails[place]].tail().lo,
            _ => 1.0,
        };
        factor * request.width(self.known) * self.known.defined().lo
    }

    fn start(&self, figure: Figure) -> Option<State> {
        let Subject {
            request,
            events,
            reach,
            ..
        } = self.subject;
        let (clamp, centre) = match figure {
            Figure::Undefined => return Some(State::Defined(events.defined(self.interrupt))),
            Figure::Quantile(_) if events.is_blurred => {
                let (known, unit) = (self.known[figure], f64::from(request.is_whole));
                let resolution = request.allowed(figure, self.known).max(unit) / 2.0;
                return Some(State::Stretch(
                    Bisection::new(known, known, resolution),
                    None,
                ));
            }
            Figure::Quantile(place) => {
                let secants = Secants::new(request.levels[place].score());
                return Some(State::Quantile(secants, None));
            }
            Figure::Chance(place) => {
                let threshold = &request.thresholds[place];
                let is_above = match threshold.purpose {
                    Purpose::Shown { value, .. } => value > request.hints.at(0.0),
                    purpose => purpose == Purpose::Above,
                };
                let sides = [is_above, threshold.purpose == Purpose::Below];
                return Some(State::Chance(Probe::new(
                    events,
                    threshold.cut.clone(),
                    sides,
                    self.interrupt,
                )));
            }
            Figure::TailMean(place) => self.known.tail_clamp(request, place)?,
            Figure::Mean | Figure::Std => self.known.whole_clamp(request)?,
        };
        let centre = if request.is_whole {
            centre.round().clamp(clamp.lo, clamp.hi)
        } else {
            centre
        };
        let (order, allowance) = (
            1 + usize::from(figure == Figure::Std),
            self.allowance(figure),
        );
        let (range, beyond) = if request.clip.is_some() {
            (clamp, Mag::ZERO)
        } else {
            let shells = reach
                .beyond_shells((centre, order))
                .filter(|each| each.1.get() <= TAIL_SHARE * allowance);
            let (shell, beyond) = shells.last()?;
            (
                shell.range.clamped(clamp).hull(Interval::point(centre)),
                beyond,
            )
        };
        range.is_bounded().then_some(())?;
        Some(State::Integral {
            integral: Integral::new((range, centre), order as i32, request.is_whole)?,
            beyond,
            allowance,
            slope: match figure {
                Figure::TailMean(place) => self.known.tail_slope(request, place),
                _ => 1.0,
            },
        })
    }

    fn step(&mut self, figure: Figure, state: &mut State) -> Option<Halt> {
        let Subject {
            request, events, ..
        } = self.subject;
        match (state, figure) {
            (State::Defined(asked), _) => {
                let halt = self.pursue(asked);
                self.known
                    .narrow(figure, asked.inquiry.enclosure().violation());
                halt
            }
            (State::Chance(probe), Figure::Chance(place)) => {
                let halt = self.pursue(&mut probe.asked);
                self.known
                    .narrow_chance(request, place, probe.tails(self.known));
                halt
            }
            (State::Quantile(secants, current), Figure::Quantile(place)) => {
                self.bracket(place, secants, current)
            }
            (State::Stretch(bisection, current), Figure::Quantile(place)) => {
                self.bisect(place, bisection, current)
            }
            (
                State::Integral {
                    integral,
                    beyond,
                    slope,
                    ..
                },
                _,
            ) => {
                let halt = match integral.next(events, self.interrupt) {
                    Some(asked) => self.pursue(asked).and(None),
                    None => integral.halt().or(Some(Halt::Stalled)),
                };
                let found = integral.enclosure() + beyond.ball();
                match figure {
                    Figure::TailMean(place) => {
                        self.known
                            .narrow_tail_mean(request, (place, integral.clamp), found, *slope)
                    }
                    _ => self
                        .known
                        .narrow_moment(request, (figure, integral.clamp), found),
                }
                halt
            }
            _ => unreachable!("each figure has its own kind of state"),
        }
    }

    /// Of a quantile, at about a value.
    fn probe(&self, place: usize, at: f64) -> (f64, Probe) {
        let (request, events) = (&self.subject.request, &self.subject.events);
        let (at, offset) = match request.is_whole {
            true => (
                at.floor().min(self.known[Figure::Quantile(place)].hi - 1.0),
                Some(half()),
            ),
            false => (at, None),
        };
        let cut = Constant::from(Interval::point(at));
        let cut = offset.map_or(cut.clone(), |offset| cut.plus(&offset));
        let sides = [request.levels[place].side() == 1, false];
        (at, Probe::new(events, cut, sides, self.interrupt))
    }

    /// One round of a probe. Returns whether the quantile is at most its value, if that is certain.
    fn test(
        &mut self,
        place: usize,
        (at, probe): &mut (f64, Probe),
    ) -> (Option<bool>, Option<Halt>) {
        let (request, halt) = (&self.subject.request, self.pursue(&mut probe.asked));
        let is_reached = request.levels[place].is_reached(probe.tails(self.known));
        let found = match is_reached {
            Some(true) => Interval::new(f64::NEG_INFINITY, *at),
            // The quantile is strictly above, which for a whole number is a unit.
            Some(false) if request.is_whole => Interval::new(at.next_up(), f64::INFINITY),
            Some(false) => Interval::new(*at, f64::INFINITY),
            None => Interval::ENTIRE,
        };
        self.known.narrow(Figure::Quantile(place), found);
        (is_reached, halt)
    }

    fn bracket(
        &mut self,
        place: usize,
        secants: &mut Secants,
        current: &mut Option<(f64, Probe)>,
    ) -> Option<Halt> {
        let (request, figure) = (&self.subject.request, Figure::Quantile(place));
        let (known, allowed) = (self.known[figure], request.allowed(figure, self.known));
        current.take_if(|(at, _)| !known.contains(*at));
        let test = current.get_or_insert_with(|| {
            let brackets = [known, self.known.bracket(place)];
            self.probe(place, secants.next(brackets, allowed, &request.hints))
        });
        let (is_reached, halt) = self.test(place, test);
        let tails = test.1.tails(self.known);
        let is_placed = if request.is_whole {
            is_reached.is_some()
        } else {
            secants.is_placed(tails, allowed, &request.hints)
        };
        if is_placed || halt.is_some() {
            secants.learn(test.0, tails);
            *current = None;
        }
        secants.is_stuck().then(|| halt.unwrap_or(Halt::Stalled))
    }

    fn bisect(
        &mut self,
        place: usize,
        bisection: &mut Bisection,
        current: &mut Option<(f64, Probe)>,
    ) -> Option<Halt> {
        if current.is_none() {
            let next = bisection.next(&self.subject.request.hints);
            *current = next.map(|at| self.probe(place, at));
        }
        let Some(test) = current else {
            return Some(Halt::Stalled);
        };
        let (is_reached, halt) = self.test(place, test);
        if is_reached.is_some() || halt.is_some() {
            bisection.learn(test.0, is_reached);
            *current = None;
        }
        None
    }
}

impl ByThresholds {
    /// One round for one of the open figures. It halts once none of them can have another.
    pub fn refine(
        &mut self,
        subject: &Subject,
        (known, open): (&mut Figures, &[Figure]),
        (memory_limit, interrupt): (usize, Interrupt),
    ) -> Option<Halt> {
        let request = &subject.request;
        self.tasks
            .iter_mut()
            .filter(|each| !open.contains(each.0))
            .for_each(|each| each.1.state = None);
        let excess = |figure: Figure| request.excess(figure, [known; 2]);
        let most = open.iter().copied().map(excess).fold(0.0, f64::max);
        let is_open = |place: usize| open.contains(&Figure::Quantile(place));
        let is_ready = |&figure: &Figure| {
            let is_clip_open = request
                .clip
                .is_some_and(|clip| clip.into_iter().any(is_open));
            self.tasks
                .get(&figure)
                .is_none_or(|task| task.halt.is_none())
                && match figure {
                    Figure::Undefined => true,
                    _ if known.defined().lo <= 0.0 => false,
                    Figure::Mean | Figure::Std => !is_clip_open,
                    Figure::TailMean(place) => !is_clip_open && !is_open(request.tails[place]),
                    _ => true,
                }
        };
        let charge = |&figure: &Figure| {
            let work = self.tasks.get(&figure).map_or(0, |task| task.work);
            (work as f64 + 1e5) * turns::figure_handicap(excess(figure), most)
        };
        let ready = open.iter().copied().filter(is_ready);
        let Some(figure) = ready.min_by(|a, b| charge(a).total_cmp(&charge(b))) else {
            return self
                .tasks
                .values()
                .filter_map(|task| task.halt)
                .max()
                .or(Some(Halt::Stalled));
        };
        let mut turn = Turn {
            subject,
            known,
            memory_limit: memory_limit / open.len(),
            interrupt,
            effort: Effort::default(),
        };
        let task = self.tasks.entry(figure).or_default();
        task.state.take_if(|state| matches!(*state, State::Integral { allowance, .. } if turn.allowance(figure) < 0.25 * allowance));
        if task.state.is_none() {
            task.state = turn.start(figure);
        }
        task.halt = match &mut task.state {
            Some(state) => turn.step(figure, state),
            None => Some(Halt::Stalled),
        };
        turn.effort.work += 20_000;
        task.work += turn.effort.work;
        self.effort += turn.effort;
        None
    }

    /// What has halted may gain from what the other figures have since.
    pub fn reconsider(&mut self) {
        self.tasks.values_mut().for_each(|task| task.halt = None);
    }
}
