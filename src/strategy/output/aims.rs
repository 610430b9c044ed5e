//! What each cell costs the figures that are still too wide.

use super::cuts::Advice;
use crate::numeric::Interval;

/// The share of a figure's allowance that the mass outside the windows may take.
const ESCAPE_SHARE: f64 = 0.3;
/// A new cell stays rough if it costs this much less than those that are being cut.
const ROUGH_SHARE: f64 = 1.0 / 16.0;
/// The share of a figure's allowance that a series need not get below.
const SERIES_SHARE: f64 = 1.0 / 8.0;

/// What a figure needs of the cells.
#[derive(Clone, Copy, Debug)]
pub enum Aim {
    /// The distribution function over a range, for a quantile that is so many times too wide.
    Stretch {
        range: Interval,
        excess: f64,
    },
    /// The same at a point, to this width.
    Point {
        at: f64,
        allowed: f64,
    },
    /// The area between the bounds on the distribution function, counted more the further it is from a centre.
    Band {
        centre: f64,
        scale: f64,
        allowed: f64,
    },
    Undefined {
        allowed: f64,
    },
    /// The first two moments of the number, clamped, about a centre, to these widths.
    Moments {
        clamp: Interval,
        centre: f64,
        allowed: [f64; 2],
    },
}

/// What is known of a cell.
pub struct Sketch {
    pub mass: f64,
    pub range: Interval,
    /// Whether it is known where the number has a value.
    pub is_defined: bool,
    pub moments: Option<[Interval; 2]>,
    pub has_moments_by_series: bool,
    /// The width of its distribution function's enclosure.
    pub looseness: f64,
}

/// What keeps cuts from helping.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shortfall {
    Windows,
    Tables,
}

struct Wish {
    aim: Aim,
    /// The cells' doubts in all, and what it should come down to.
    total: f64,
    allowed: f64,
    /// The looseness at which a series does no harm.
    accuracy: f64,
    /// For moments, what a unit of mass with no bounded range costs.
    unbounded: f64,
}

pub struct Wishes {
    wishes: Vec<Wish>,
    has_narrow_windows: bool,
    /// The cost of the cheapest cell that is being cut.
    least: f64,
}

impl Aim {
    /// For a term of a convolution on a lattice with this step. Nearly all of its mass lies in the range.
    pub fn band(range: Interval, step: f64) -> Self {
        Self::Band {
            centre: range.mid(),
            scale: range.width().max(step) / 6.0,
            allowed: 0.5 * step,
        }
    }
}

impl Wish {
    /// The doubt that a series would scale down, and any other.
    fn doubts(&self, cell: &Sketch) -> [f64; 2] {
        let shares = match self.aim {
            _ if cell.mass == 0.0 => return [0.0; 2],
            Aim::Stretch { range, .. } => {
                let overlap = cell.range.clamped(range).width() / range.width();
                // Where it may have no value, every threshold is in doubt.
                [if cell.is_defined { overlap } else { 1.0 }, 0.0]
            }
            Aim::Point { at, .. } => [f64::from(cell.range.contains(at) || !cell.is_defined), 0.0],
            Aim::Band { centre, scale, .. } => {
                let distance = (cell.range - Interval::point(centre)).mignitude() / scale;
                [
                    cell.range.width() * (1.0 + (distance * distance).min(400.0)),
                    0.0,
                ]
            }
            Aim::Undefined { .. } => [0.0, f64::from(!cell.is_defined)],
            Aim::Moments {
                clamp,
                centre,
                allowed,
            } => {
                let values = cell.range.clamped(clamp) - Interval::point(centre);
                let cost = |[first, second]: [Interval; 2]| {
                    first.width() / allowed[0] + second.width() / allowed[1]
                };
                let is_within = clamp.hull(cell.range) == clamp;
                let values = if cell.is_defined {
                    values
                } else {
                    values.hull(Interval::ZERO)
                };
                match cell.moments {
                    _ if !values.is_bounded() => [0.0, self.unbounded],
                    Some([mean, deviation]) if is_within => [
                        0.0,
                        cost([
                            mean,
                            deviation.square() + (mean - Interval::point(centre)).square(),
                        ]),
                    ],
                    _ if is_within && !cell.has_moments_by_series => {
                        [0.0, cost([values, values.square()])]
                    }
                    _ => [cost([values, values.square()]), 0.0],
                }
            }
        };
        shares.map(|share| (share * cell.mass).min(1e200))
    }
}

impl Wishes {
    /// `beyond` bounds what a mass outside the cells adds to the moments about a centre, under a clamp.
    pub fn new(
        aims: &[Aim],
        cells: &[Sketch],
        escape: f64,
        beyond: impl Fn((Interval, f64), f64) -> [f64; 2],
    ) -> Self {
        let mut has_narrow_windows = false;
        let wish = |&aim: &Aim| {
            let mut wish = Wish {
                aim,
                total: 0.0,
                allowed: 1.0,
                accuracy: 0.0,
                unbounded: 0.0,
            };
            let mut outside = if matches!(aim, Aim::Band { .. }) {
                0.0
            } else {
                2.0 * escape
            };
            if let Aim::Moments {
                clamp,
                centre,
                allowed,
            } = aim
            {
                let cost = |mass: f64| {
                    let [first, second] = beyond((clamp, centre), mass);
                    2.0 * (first / allowed[0] + second / allowed[1])
                };
                let is_unbounded = |cell: &&Sketch| !cell.range.clamped(clamp).is_bounded();
                let mass: f64 = cells
                    .iter()
                    .filter(is_unbounded)
                    .map(|cell| cell.mass)
                    .sum();
                outside = cost(escape);
                wish.unbounded = if mass > 0.0 {
                    cost(escape + mass) / mass
                } else {
                    0.0
                };
            }
            let mut exposed = 0.0;
            for cell in cells {
                let [scaled, other] = wish.doubts(cell);
                (exposed, wish.total) = (
                    exposed + scaled,
                    wish.total + scaled * cell.looseness + other,
                );
            }
            wish.allowed = match aim {
                Aim::Stretch { excess, .. } => (wish.total + outside) / excess.min(1e6),
                Aim::Point { allowed, .. }
                | Aim::Band { allowed, .. }
                | Aim::Undefined { allowed } => allowed,
                Aim::Moments { .. } => 1.0,
            };
            wish.accuracy = SERIES_SHARE * wish.allowed / exposed.max(1e-300);
            has_narrow_windows |= outside > ESCAPE_SHARE * wish.allowed;
            wish
        };
        let wishes = aims
            .iter()
            .map(wish)
            .filter(|wish| wish.total > 0.0)
            .collect();
        Self {
            wishes,
            has_narrow_windows,
            least: 0.0,
        }
    }

    /// The part of a cell's cost that a series could lower, and the rest. Each aim has a whole unit to share out.
    fn costs(&self, cell: &Sketch) -> [f64; 2] {
        self.wishes.iter().fold([0.0; 2], |[a, b], wish| {
            let [scaled, other] = wish.doubts(cell);
            [
                a + scaled * cell.looseness / wish.total,
                b + other / wish.total,
            ]
        })
    }

    /// The cells to work on, in rising order, each with the axis to cut or else to be expanded.
    pub fn choose(
        &mut self,
        cells: &[Sketch],
        advice: impl Fn(usize) -> Option<Advice>,
        most: usize,
    ) -> Result<Vec<(usize, Option<usize>)>, Shortfall> {
        if self.has_narrow_windows {
            return Err(Shortfall::Windows);
        }
        let (mut ranked, mut stuck) = (Vec::new(), 0.0);
        for (index, cell) in cells.iter().enumerate() {
            let [of_law, of_moments] = self.costs(cell);
            let (cost, is_for_law) = (of_law + of_moments, of_law > of_moments);
            match advice(index).map_or(Ok(None), |advice| advice.next(is_for_law)) {
                Ok(cut) if cost > 0.0 => ranked.push((cost, index, cut)),
                Ok(_) => {}
                Err(()) => stuck += cost,
            }
        }
        if stuck > 0.6 * self.wishes.len() as f64 {
            return Err(Shortfall::Tables);
        }
        ranked.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
        // Near the end, a full round would overshoot.
        let excess = self
            .wishes
            .iter()
            .map(|wish| wish.total / wish.allowed)
            .fold(1.0, f64::max);
        let mut left =
            (1.6 - 1.5 / excess).min(0.6) * ranked.iter().map(|each| each.0).sum::<f64>();
        let mut chosen = Vec::new();
        for (cost, index, cut) in ranked.into_iter().take(most) {
            chosen.push((index, cut));
            (self.least, left) = (cost, left - cost);
            if left <= 0.0 {
                break;
            }
        }
        chosen.sort_unstable();
        Ok(chosen)
    }

    pub fn are_met(&self) -> bool {
        self.wishes.iter().all(|wish| wish.total <= wish.allowed)
    }

    pub fn is_worth_expanding(&self, cell: &Sketch) -> bool {
        self.costs(cell).iter().sum::<f64>() > ROUGH_SHARE * self.least
    }

    /// For a cell that is worth a series, the error that it need not get below.
    pub fn accuracy(&self, cell: &Sketch) -> Option<f64> {
        let cell = &Sketch {
            looseness: 1.0,
            ..*cell
        };
        let cost = self.costs(cell)[0];
        let exposed = self.wishes.iter().filter(|wish| wish.doubts(cell)[0] > 0.0);
        let accuracy = exposed.map(|wish| wish.accuracy).fold(0.01, f64::min);
        (cost > ROUGH_SHARE * self.least).then_some(0.5 * accuracy)
    }
}
