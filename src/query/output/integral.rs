//! The integral of a clamped output's distance from a centre, or of its square, as a sum of probabilities.
//!
//! On one side, with `X` the distance to the clamp, `E min(Z₊, X)ᵏ = Xᵏ·P(Z > X·T)`, where `T` has the distribution
//! function `tᵏ` on `[0, 1]`. For whole numbers it is also `Σ ((n + 1)ᵏ - nᵏ)·P(Z > n)`.

use super::events::{Asked, Beyond, Events};
use super::figures::Clamp;
use crate::distribution::Law;
use crate::numeric::{Constant, Interval};
use crate::proof::{Halt, Interrupt};

/// With more values on one side, a random threshold costs less than a question for each.
const MOST_STEPS: f64 = 200.0;

struct Term {
    weight: Interval,
    event: Beyond,
    asked: Option<Asked>,
}

pub struct Integral {
    /// It may reach a little further than was asked.
    pub clamp: Clamp,
    /// Each event implies those before it on its side.
    sides: [Vec<Term>; 2],
}

impl Integral {
    /// The clamp is bounded. `None` if its ends are too large for doubles to place a threshold.
    pub fn new((range, centre): Clamp, order: i32, is_whole: bool) -> Option<Self> {
        let is_whole = is_whole && centre == centre.round();
        let mut ends = [centre; 2];
        let mut side = |side: usize| {
            let sign = [-1.0, 1.0][side];
            let distance = match range.ends()[side] {
                end if sign * end <= sign * centre => return Vec::new(),
                end => (Interval::point(end).tight_sub(Interval::point(centre))).magnitude(),
            };
            let distance = if is_whole { distance.ceil() } else { distance };
            ends[side] = Interval::point(centre)
                .tight_add(Interval::point(sign * distance))
                .ends()[side];
            let term = |weight: Interval, offset: f64, noise| Term {
                weight: weight * if order == 1 { sign } else { 1.0 },
                event: Beyond {
                    is_above: side == 1,
                    is_strict: true,
                    cut: Constant::from(Interval::point(centre))
                        .plus(&Interval::point(sign * offset).into()),
                    noise,
                },
                asked: None,
            };
            if is_whole && distance <= MOST_STEPS {
                let step = |n: f64| {
                    term(
                        Interval::point(if order == 1 { 1.0 } else { 2.0 * n + 1.0 }),
                        n + 0.5,
                        None,
                    )
                };
                return (0..distance as u32).map(f64::from).map(step).collect();
            }
            let law = if order == 1 {
                Law::uniform()
            } else {
                Law::triangular(Interval::ONE)
            };
            vec![term(
                Interval::point(distance).powi(order),
                0.0,
                Some((law, sign * distance)),
            )]
        };
        let sides = [side(0), side(1)];
        let range = Interval::new(ends[0], ends[1]);
        range.is_bounded().then_some(Self {
            clamp: (range, centre),
            sides,
        })
    }

    /// Each term of a side, with its probability.
    fn chances(terms: &[Term]) -> impl Iterator<Item = (&Term, Interval)> {
        terms.iter().scan(Interval::UNIT, |most, term| {
            let own = term.asked.as_ref().map_or(*most, |own| {
                own.inquiry.enclosure().probability().meet(*most)
            });
            *most = own.hull(Interval::ZERO);
            Some((term, own))
        })
    }

    pub fn enclosure(&self) -> Interval {
        let terms = self.sides.iter().flat_map(|side| Self::chances(side));
        terms.fold(Interval::ZERO, |sum, (term, chance)| {
            sum + term.weight * chance
        })
    }

    /// Why those that have been asked have halted.
    pub fn halt(&self) -> Option<Halt> {
        let terms = self.sides.iter().flatten();
        terms.filter_map(|term| term.asked.as_ref()?.halt()).max()
    }

    /// The question that leaves the most in doubt, unless all have halted. The first that has not been asked stands
    /// for all after it.
    pub fn next(&mut self, events: &Events, interrupt: Interrupt) -> Option<&mut Asked> {
        let mut doubts = Vec::<(f64, usize, usize)>::new();
        for (side, terms) in self.sides.iter().enumerate() {
            let asked = terms.iter().take_while(|term| term.asked.is_some()).count();
            for (place, (term, chance)) in Self::chances(terms).enumerate() {
                let doubt = term.weight.magnitude() * chance.width();
                match doubts.last_mut().filter(|_| place > asked) {
                    Some(first) => first.0 += doubt,
                    None if term.asked.as_ref().is_some_and(|own| own.halt().is_some()) => {}
                    None => doubts.push((doubt, side, place)),
                }
            }
        }
        let (_, side, place) = doubts
            .into_iter()
            .filter(|each| each.0 > 0.0)
            .max_by(|a, b| a.0.total_cmp(&b.0))?;
        let Term { event, asked, .. } = &mut self.sides[side][place];
        Some(asked.get_or_insert_with(|| events.beyond(event.clone(), interrupt)))
    }
}
