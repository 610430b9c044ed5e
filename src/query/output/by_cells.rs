//! An output's figures, all read off one set of cells.

use super::Subject;
use super::figures::{Clamp, Figure, Figures};
use super::request::{CLIPPED, Request};
use crate::numeric::Interval;
use crate::proof::output::Cells;
use crate::proof::{Halt, Interrupt};
use crate::strategy::output::Aim;
use crate::strategy::output::probes::Bisection;

pub struct ByCells {
    pub cells: Cells,
    /// What these cells alone have shown, to judge them by.
    pub own: Figures,
}

/// Reaching further than the clip costs little, and spares the cells near it a series.
fn generous_clamp(request: &Request, known: &Figures) -> Option<Clamp> {
    let (clamp, centre) = known.whole_clamp(request)?;
    let reach = (0.1 * request.width(known) * request.scale(known) / CLIPPED).sqrt();
    Some((
        clamp.hull(Interval::point(centre) + Interval::symmetric(reach)),
        centre,
    ))
}

impl ByCells {
    pub fn refine(
        &mut self,
        subject: &Subject,
        (known, open): (&mut Figures, &[Figure]),
        (spare_memory, interrupt): (usize, Interrupt),
    ) -> Option<Halt> {
        let aims = self.aims(&subject.request, known, open);
        let halt = self.cells.refine(
            &aims,
            (&subject.quantity, &subject.reach),
            (spare_memory, interrupt),
        );
        self.read(
            subject,
            known,
            open.iter().copied().take_while(|_| !interrupt()),
        );
        halt
    }

    fn aims(&self, request: &Request, known: &Figures, open: &[Figure]) -> Vec<Aim> {
        let (defined, span) = (
            known.defined().mid(),
            self.cells.span().unwrap_or(Interval::ZERO),
        );
        let aim = |&figure: &Figure| {
            let allowed = request.allowed(figure, known);
            Some(match figure {
                Figure::Undefined => Aim::Undefined { allowed },
                Figure::Quantile(_) => {
                    let range = self.own[figure].clamped(span)
                        + Interval::symmetric(0.1 * allowed.min(request.scale(known)));
                    Aim::Stretch {
                        range,
                        excess: (range.width() / allowed).max(1.0),
                    }
                }
                Figure::Std if open.contains(&Figure::Mean) => return None,
                Figure::Mean | Figure::Std => {
                    let (clamp, centre) = generous_clamp(request, known)?;
                    let allowed = [1.0, 2.0 * request.scale(known)]
                        .map(|each| 0.8 * each * allowed * defined);
                    Aim::Moments {
                        clamp,
                        centre,
                        allowed,
                    }
                }
                Figure::TailMean(place) => {
                    let (clamp, centre) = known.tail_clamp(request, place)?;
                    let tail = request.levels[request.tails[place]].tail().lo;
                    Aim::Moments {
                        clamp,
                        centre,
                        allowed: [0.8 * allowed * tail * defined, f64::INFINITY],
                    }
                }
                Figure::Chance(place) => Aim::Point {
                    at: request.thresholds[place].cut.estimate(),
                    // While the lower bound is zero, it says nothing of how narrow the figure must get.
                    allowed: defined
                        * allowed.max(0.1 * request.tolerance * known[figure].hi.min(0.02)),
                },
            })
        };
        open.iter().filter_map(aim).collect()
    }

    /// Narrows these figures, which come in the request's order.
    pub fn read(
        &mut self,
        subject: &Subject,
        known: &mut Figures,
        figures: impl Iterator<Item = Figure>,
    ) {
        let Subject { request, reach, .. } = subject;
        let tails_at =
            |known: &Figures, at: Interval| known.conditional(self.cells.masses_within(at)(at));
        let (mut integrals, mut work) = (None, 0);
        for figure in figures {
            let mut found = known.clone();
            found.forget(figure);
            work += 500 + 40 * self.cells.len() as u64;
            match figure {
                Figure::Undefined => found.narrow(figure, self.cells.undefined()),
                Figure::Quantile(place) => {
                    found.narrow(figure, self.quantile(request, known, place))
                }
                Figure::Mean | Figure::Std => {
                    let integrate = || {
                        generous_clamp(request, known)
                            .map(|clamp| (clamp, self.cells.clamped(clamp, reach)))
                    };
                    if let Some((clamp, both)) = *integrals.get_or_insert_with(integrate) {
                        if figure == Figure::Std {
                            found.narrow_moment(request, (Figure::Mean, clamp), both[0]);
                        }
                        found.narrow_moment(
                            request,
                            (figure, clamp),
                            both[usize::from(figure == Figure::Std)],
                        );
                        known.narrow(Figure::Mean, found[Figure::Mean]);
                    }
                }
                Figure::TailMean(place) => {
                    if let Some(clamp) = known.tail_clamp(request, place) {
                        let at_start = tails_at(known, Interval::point(clamp.1));
                        found.narrow_tail_mean(
                            request,
                            (place, clamp),
                            self.cells.clamped(clamp, reach)[0],
                            at_start,
                        );
                    }
                }
                Figure::Chance(place) => found.narrow_chance(
                    request,
                    place,
                    tails_at(known, request.thresholds[place].cut.enclosure()),
                ),
            }
            known.narrow(figure, found[figure]);
            self.own.narrow(Figure::Undefined, known[Figure::Undefined]);
            self.own.narrow(figure, found[figure]);
        }
        self.cells.work += work;
    }

    fn quantile(&self, request: &Request, known: &Figures, place: usize) -> Interval {
        let (figure, mut found) = (Figure::Quantile(place), self.own[Figure::Quantile(place)]);
        let Some(span) = self.cells.span() else {
            return found;
        };
        let range = found.clamped(Interval::widened(span.lo, span.hi));
        let masses = self.cells.masses_within(range);
        let resolution = request
            .allowed(figure, known)
            .min(request.width(known).max(1e-3 * range.width()))
            / 32.0;
        let mut bisection = Bisection::new(range, found, resolution);
        while let Some(at) = bisection.next(&request.hints) {
            let is_reached =
                request.levels[place].is_reached(known.conditional(masses(Interval::point(at))));
            found = match is_reached {
                Some(true) => found.meet(Interval::new(f64::NEG_INFINITY, at)),
                Some(false) => found.meet(Interval::new(at, f64::INFINITY)),
                None => found,
            };
            bisection.learn(at, is_reached);
        }
        found
    }
}
