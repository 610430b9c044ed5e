//! An output's figures, all read off one enclosure of its law.

use super::Subject;
use super::figures::{Clamp, Figure, Figures};
use super::request::{CLIPPED, Request};
use crate::numeric::Interval;
use crate::proof::output::{Cells, Convolution};
use crate::proof::{Halt, Interrupt};
use crate::strategy::output::Aim;
use crate::strategy::output::probes::Bisection;

/// A distribution function that is within this share of its tolerance of a level, and not shown to differ from it, is
/// taken to tie.
const TIE: f64 = 1e-3;

pub enum Band {
    Cells(Cells),
    Convolution(Convolution),
}

pub struct ByBand {
    pub band: Band,
    /// What it alone has shown, to judge it by.
    pub own: Figures,
    reading_work: u64,
}

impl Band {
    fn span(&self) -> Option<Interval> {
        match self {
            Self::Cells(cells) => cells.span(),
            Self::Convolution(sum) => sum.span(),
        }
    }

    fn masses_within(&self, range: Interval) -> Box<dyn Fn(Interval) -> [Interval; 2] + '_> {
        match self {
            Self::Cells(cells) => Box::new(cells.masses_within(range)),
            Self::Convolution(sum) => Box::new(|threshold| sum.masses(threshold)),
        }
    }

    fn clamped(&self, clamp: Clamp, (subject, known): (&Subject, &Figures)) -> [Interval; 2] {
        match self {
            Self::Cells(cells) => cells.clamped(clamp, (&subject.reach, known.defined())),
            Self::Convolution(sum) => sum.clamped(clamp, &subject.reach),
        }
    }

    pub fn serves(&self, figure: Figure) -> bool {
        matches!(self, Self::Cells(_)) || figure != Figure::Undefined
    }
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

impl ByBand {
    pub fn new(band: Band, request: &Request) -> Self {
        Self {
            band,
            own: Figures::unknown(request),
            reading_work: 0,
        }
    }

    /// With the cells that it has made.
    pub fn effort(&self) -> (u64, u64) {
        match &self.band {
            Band::Cells(cells) => (self.reading_work + cells.work, cells.boxes),
            Band::Convolution(sum) => (self.reading_work + sum.work(), 0),
        }
    }

    pub fn bytes(&self) -> usize {
        match &self.band {
            Band::Cells(cells) => cells.bytes(),
            Band::Convolution(sum) => sum.bytes(),
        }
    }

    /// How many times too wide it leaves each of these figures that it serves.
    pub fn excesses<'a>(
        &'a self,
        request: &'a Request,
        known: &'a Figures,
        open: &'a [Figure],
    ) -> impl Iterator<Item = f64> + Clone + 'a {
        let served = open.iter().filter(|&&figure| self.band.serves(figure));
        served.map(|&figure| request.excess(figure, [&self.own, known]).max(1.0))
    }

    pub fn refine(
        &mut self,
        subject: &Subject,
        (known, open): (&mut Figures, &[Figure]),
        means: (usize, Interrupt),
    ) -> Option<Halt> {
        let aims = self.aims(&subject.request, known, open);
        let excess = self
            .excesses(&subject.request, known, open)
            .fold(1.0, f64::max);
        let halt = match &mut self.band {
            Band::Cells(cells) => cells.refine(&aims, (&subject.quantity, &subject.reach), means),
            Band::Convolution(sum) => sum.refine(excess, means),
        };
        self.read(
            subject,
            known,
            open.iter().copied().take_while(|_| !means.1()),
        );
        halt
    }

    fn aims(&self, request: &Request, known: &Figures, open: &[Figure]) -> Vec<Aim> {
        let (defined, span) = (
            known.defined().mid(),
            self.band.span().unwrap_or(Interval::ZERO),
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
        let request = &subject.request;
        let tails_at =
            |known: &Figures, at: Interval| known.conditional(self.band.masses_within(at)(at));
        let (mut integrals, mut work) = (None, 0);
        for figure in figures.filter(|&figure| self.band.serves(figure)) {
            let mut found = known.clone();
            found.forget(figure);
            work += 500
                + if let Band::Cells(cells) = &self.band {
                    40 * cells.len() as u64
                } else {
                    0
                };
            match figure {
                Figure::Undefined => {
                    if let Band::Cells(cells) = &self.band {
                        found.narrow(figure, cells.undefined())
                    }
                }
                Figure::Quantile(place) => {
                    let (bracket, is_tied) = self.quantile(request, known, place);
                    found.narrow(figure, bracket);
                    known.note_bracket(place, bracket, is_tied);
                }
                Figure::Mean | Figure::Std => {
                    let integrate = || {
                        generous_clamp(request, known)
                            .map(|clamp| (clamp, self.band.clamped(clamp, (subject, known))))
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
                        known.note_tails(request, place, tails_at(known, Interval::point(clamp.1)));
                        let (integral, slope) = (
                            self.band.clamped(clamp, (subject, known))[0],
                            known.tail_slope(request, place),
                        );
                        found.narrow_tail_mean(request, (place, clamp), integral, slope);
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
        self.reading_work += work;
    }

    /// With whether the distribution function seems to be flat at its level, all over that bracket.
    fn quantile(&self, request: &Request, known: &Figures, place: usize) -> (Interval, bool) {
        let (figure, mut found) = (Figure::Quantile(place), self.own[Figure::Quantile(place)]);
        let Some(span) = self.band.span() else {
            return (found, false);
        };
        let range = found.clamped(Interval::widened(span.lo, span.hi));
        let masses = self.band.masses_within(range);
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
        let is_at_level = |share: f64| {
            let at = Interval::point(found.lo + share * found.width()).clamped(range);
            let (level, tails) = (&request.levels[place], known.conditional(masses(at)));
            level.is_reached(tails).is_none()
                && tails.below.width() < TIE * request.tolerance * level.tail().lo
        };
        (
            found,
            found.is_bounded()
                && found.width() > request.width(known)
                && [0.08, 0.92].into_iter().all(is_at_level),
        )
    }
}
