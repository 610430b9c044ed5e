//! A monotone function that is known to lie in a band about a broken line, and polynomials that
//! are proved to stay near it.
//!
//! A fit is a guess. Its error is then bounded at each knot, and between two knots a polynomial is
//! within `w²·|P″|/8` of its chord. That needs no derivative of the function, so it may have kinks, or
//! come from a histogram.

use super::expansion::MAX_ORDER;
use super::{Interval, Mag};

/// A fit is checked on the finest line that has no more pieces than this in its range.
const MOST_PIECES: usize = 192;
/// Each line has one knot for this many of the one before.
const COARSENING: usize = 3;
/// A piece is checked in parts that are no longer than this share of the range.
const LONGEST_PART: f64 = 1.0 / 48.0;

#[derive(Debug)]
pub struct Profile {
    /// The finest first.
    lines: Vec<Line>,
    /// Beyond each end the function is the straight line from there, with this slope.
    slopes: [f64; 2],
}

#[derive(Debug)]
struct Line {
    xs: Vec<f64>,
    ys: Vec<f64>,
    /// How far the function may be from each piece.
    errors: Vec<f64>,
}

/// At `s` from its centre, the function is within `flat + rising·|s|ᵖ` of the polynomial.
#[derive(Debug)]
pub struct Fit {
    pub terms: [f64; MAX_ORDER + 1],
    pub flat: Mag,
    pub rising: Mag,
}

/// Where a polynomial is to be fitted, and where it must hold.
#[derive(Clone, Copy)]
pub struct Span {
    pub centre: f64,
    pub bulk: f64,
    pub range: Interval,
}

/// How far a function with slopes in a range may be from its chord over a side.
pub fn chord_error(side: Interval, slopes: Interval) -> Mag {
    side.diameter() * slopes.diameter() * 0.25
}

impl Line {
    fn piece(&self, x: f64) -> usize {
        self.xs
            .partition_point(|&knot| knot <= x)
            .clamp(1, self.errors.len())
            - 1
    }

    /// Of a piece, at a point within it.
    fn chord(&self, piece: usize, x: f64) -> Interval {
        let [start, end] =
            [piece, piece + 1].map(|knot| [self.xs[knot], self.ys[knot]].map(Interval::point));
        start[1] + (end[1] - start[1]) * ((Interval::point(x) - start[0]) / (end[0] - start[0]))
    }

    fn coarsened(&self) -> Self {
        let last = self.errors.len();
        let kept = Vec::from_iter((0..last).step_by(COARSENING).chain([last]));
        let pick = |values: &[f64]| kept.iter().map(|&knot| values[knot]).collect();
        let mut coarse = Self {
            xs: pick(&self.xs),
            ys: pick(&self.ys),
            errors: Vec::new(),
        };
        for (piece, ends) in kept.windows(2).enumerate() {
            let gap = |knot: usize| {
                (coarse.chord(piece, self.xs[knot]) - Interval::point(self.ys[knot])).mag()
            };
            let gap = (ends[0] + 1..ends[1]).map(gap).fold(Mag::ZERO, Mag::max);
            let own = self.errors[ends[0]..ends[1]]
                .iter()
                .copied()
                .fold(0.0, f64::max);
            coarse.errors.push((gap + Mag::of(own)).get());
        }
        coarse
    }
}

impl Profile {
    /// From rising points with enclosures of some function there. `errors` bound, for each piece, how far
    /// this function is from that one's chord. `None` unless all is finite.
    pub fn new(
        knots: &[(f64, Interval)],
        errors: impl Iterator<Item = Mag>,
        slopes: [f64; 2],
    ) -> Option<Self> {
        let error = |(ends, error): (&[(f64, Interval)], Mag)| {
            let error = error + ends[0].1.radius().max(ends[1].1.radius());
            (ends[0].0 < ends[1].0 && (ends[1].0 - ends[0].0 + error.get()).is_finite())
                .then_some(error.get())
        };
        let errors: Vec<f64> = knots
            .windows(2)
            .zip(errors)
            .map(error)
            .collect::<Option<_>>()?;
        (errors.len() + 1 == knots.len()
            && !errors.is_empty()
            && (slopes[0] + slopes[1]).is_finite())
        .then_some(())?;
        let (xs, ys) = knots.iter().map(|&(x, y)| (x, y.mid())).unzip();
        let coarser = |line: &Line| (line.errors.len() > MOST_PIECES).then(|| line.coarsened());
        let lines = std::iter::successors(Some(Line { xs, ys, errors }), coarser).collect();
        Some(Self { lines, slopes })
    }

    pub fn len(&self) -> usize {
        self.lines[0].xs.len()
    }

    pub fn bytes(&self) -> usize {
        36 * self.len()
    }

    /// From its first knot to its last.
    pub fn domain(&self) -> Interval {
        Interval::new(self.lines[0].xs[0], self.lines[0].xs[self.len() - 1])
    }

    /// On a line, or on the straight continuation. Also gives the error there.
    fn on(&self, line: &Line, x: f64) -> (Interval, f64) {
        let beyond = |knot: usize, slope: f64| match slope {
            0.0 => (Interval::point(line.ys[knot]), 0.0),
            _ => (
                Interval::point(line.ys[knot])
                    + (Interval::point(x) - Interval::point(line.xs[knot])) * slope,
                0.0,
            ),
        };
        match line.piece(x) {
            _ if x < line.xs[0] => beyond(0, self.slopes[0]),
            _ if x > line.xs[line.errors.len()] => beyond(line.errors.len(), self.slopes[1]),
            piece => (line.chord(piece, x), line.errors[piece]),
        }
    }

    /// How far the function may be from the broken line there.
    pub fn band(&self, x: f64) -> f64 {
        self.on(&self.lines[0], x).1
    }

    pub fn at(&self, x: f64) -> Interval {
        let (value, error) = self.on(&self.lines[0], x);
        if error == 0.0 {
            value
        } else {
            value + Interval::symmetric(error)
        }
    }

    pub fn enclose(&self, x: Interval) -> Interval {
        let joints = self
            .domain()
            .ends()
            .into_iter()
            .filter(|&end| x.contains(end));
        joints.fold(self.at(x.lo).hull(self.at(x.hi)), |hull, end| {
            hull.hull(self.at(end))
        })
    }

    /// The value and the slope: for steering.
    pub fn estimate(&self, x: f64) -> (f64, f64) {
        let (line, domain) = (&self.lines[0], self.domain());
        let piece = line.piece(x);
        let (knot, slope) = match x {
            _ if x < domain.lo => (0, self.slopes[0]),
            _ if x > domain.hi => (piece + 1, self.slopes[1]),
            _ => (
                piece,
                (line.ys[piece + 1] - line.ys[piece]) / (line.xs[piece + 1] - line.xs[piece]),
            ),
        };
        (slope.mul_add(x - line.xs[knot], line.ys[knot]), slope)
    }

    /// Interpolates at Chebyshev's points, by Newton's divided differences.
    fn guess(&self, centre: f64, side: Interval, degree: usize) -> [f64; MAX_ORDER + 1] {
        let (mut places, mut differences, mut terms) =
            ([0.0; MAX_ORDER + 1], [0.0; MAX_ORDER + 1], [0.0; _]);
        for node in 0..=degree {
            let angle = std::f64::consts::PI * (node as f64 + 0.5) / (degree + 1) as f64;
            let x = side.mid() + 0.5 * side.width() * angle.cos();
            (places[node], differences[node]) = (x - centre, self.estimate(x).0);
        }
        for gap in 1..=degree {
            for node in (gap..=degree).rev() {
                differences[node] = (differences[node] - differences[node - 1])
                    / (places[node] - places[node - gap]);
            }
        }
        for node in (0..=degree).rev() {
            for power in (1..=degree).rev() {
                terms[power] = terms[power - 1] - places[node] * terms[power];
            }
            terms[0] = differences[node] - places[node] * terms[0];
        }
        terms
    }

    /// About the least error that a fit of this degree can have over a range: for steering.
    pub fn least_error(&self, range: Interval, degree: usize) -> f64 {
        // A polynomial of that degree has no alternating sum over the extremes of Chebyshev's next one.
        let count = degree + 1;
        let term = |node: usize| {
            let x = range.mid()
                + 0.5 * range.width() * (std::f64::consts::PI * node as f64 / count as f64).cos();
            self.estimate(x).0
                * [1.0, -1.0][node % 2]
                * if node.is_multiple_of(count) { 0.5 } else { 1.0 }
        };
        (0..=count).map(term).sum::<f64>().abs() / count as f64
    }

    /// Of at most this degree, with `power` for `p`. The range is bounded, and holds the centre.
    pub fn fit(&self, span: Span, degree: usize, power: usize) -> Fit {
        let Span {
            centre,
            bulk,
            range,
        } = span;
        let side = Interval::new((centre - bulk).max(range.lo), (centre + bulk).min(range.hi));
        let (finest, pieces) = (&self.lines[0], |line: &Line, side: Interval| {
            line.piece(side.lo)..=line.piece(side.hi)
        });

        // Over a few pieces, higher terms would only follow the corners between them.
        let smooth = if self.band(centre) > 0.0 && side.clamped(self.domain()) == side {
            1 + pieces(finest, side).count() / 6
        } else {
            degree
        };
        let degree = if side.width() > 1e-12 * side.magnitude().max(1e-50) {
            degree.min(smooth)
        } else {
            0
        };
        let mut check = Check::new(self.guess(centre, side, degree), centre, side, power);

        let is_short = |line: &&Line| pieces(line, range).count() <= MOST_PIECES;
        let line = self.lines.iter().find(is_short).unwrap_or(finest);
        let first = line.xs.partition_point(|&x| x <= range.lo);
        let inner = first..line.xs.partition_point(|&x| x < range.hi).max(first);
        let end = |x: f64| (x, self.on(line, x).0);
        let points = inner
            .map(|knot| (line.xs[knot], Interval::point(line.ys[knot])))
            .chain([end(range.hi)]);
        let (mut start, longest) = (check.point(end(range.lo)), LONGEST_PART * range.width());
        for (point, next) in points.zip(first..) {
            // A knot at an end of the range belongs to the pieces on both sides of it.
            let of = |piece: usize| line.errors.get(piece).copied().unwrap_or(0.0);
            let error = of(next.wrapping_sub(1))
                .max(of(next.wrapping_sub(2)) * f64::from(next == first))
                .max(of(next) * f64::from(point.0 == range.hi));
            let (from, parts) = (
                start.x,
                ((point.0 - start.x) / longest).ceil().min(64.0) as usize,
            );
            for part in 1..parts {
                let x = (from + (point.0 - from) * (part as f64 / parts as f64))
                    .clamp(start.x, point.0);
                start = check.piece(start, end(x), error);
            }
            start = check.piece(start, point, error);
        }
        check.finish()
    }
}

/// Bounds a polynomial's distance from a broken line, piece by piece.
struct Check {
    terms: [f64; MAX_ORDER + 1],
    centre: f64,
    /// The pieces that reach into this set the flat part.
    side: Interval,
    power: usize,
    flat: f64,
    /// The error and the least `|s|` of each other piece.
    outer: Vec<[f64; 2]>,
}

#[derive(Clone, Copy)]
struct Checked {
    x: f64,
    distance: f64,
    /// Bounds on the residual, and on `|P″|` up to this distance.
    residual: f64,
    bend: f64,
}

impl Check {
    /// Of any one bound here, whose terms are all of one sign.
    const ROUNDINGS: usize = 4 * MAX_ORDER + 8;

    fn new(terms: [f64; MAX_ORDER + 1], centre: f64, side: Interval, power: usize) -> Self {
        Self {
            terms,
            centre,
            side,
            power,
            flat: 0.0,
            outer: Vec::new(),
        }
    }

    #[inline]
    fn point(&self, (x, y): (f64, Interval)) -> Checked {
        let (s, [mut value, mut size, mut bend]) = (x - self.centre, [0.0_f64; 3]);
        for (degree, &term) in self.terms.iter().enumerate().rev() {
            (value, size) = (value.mul_add(s, term), size.mul_add(s.abs(), term.abs()));
            if degree > 1 {
                bend = bend.mul_add(s.abs(), term.abs() * (degree * (degree - 1)) as f64);
            }
        }
        let rounding = size * Mag::roundings(Self::ROUNDINGS).get();
        Checked {
            x,
            distance: s.abs(),
            residual: (y.hi - value).max(value - y.lo) + rounding,
            bend,
        }
    }

    /// Returns its end.
    #[inline]
    fn piece(&mut self, start: Checked, end: (f64, Interval), error: f64) -> Checked {
        let end = self.point(end);
        let width = end.x - start.x;
        let total = start.residual.max(end.residual)
            + error
            + 0.125 * width * width * start.bend.max(end.bend);
        // A maximum would hide a NaN.
        let total = if (start.residual + end.residual + total).is_nan() {
            f64::INFINITY
        } else {
            total
        };
        if end.x >= self.side.lo && start.x <= self.side.hi {
            self.flat = self.flat.max(total);
        } else {
            self.outer.push([total, start.distance.min(end.distance)]);
        }
        end
    }

    fn finish(self) -> Fit {
        let flat = Mag::computed(self.flat, Self::ROUNDINGS);
        let needed = |&[total, distance]: &[f64; 2]| {
            let excess = Mag::computed(total, Self::ROUNDINGS).get() - flat.get();
            if excess > 0.0 {
                excess / (0..self.power).fold(1.0, |power, _| power * distance)
            } else {
                0.0
            }
        };
        let rising = self.outer.iter().map(needed).fold(0.0, f64::max);
        let rising = if rising > 0.0 {
            Mag::computed(rising, Self::ROUNDINGS)
        } else {
            Mag::ZERO
        };
        Fit {
            terms: self.terms,
            flat,
            rising,
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::{Interval, MAX_ORDER, Mag, Profile, Span};
    use crate::numeric::tests::random::{member, trials};

    #[test]
    fn a_fit_holds_both_edges_of_the_band() {
        for (seed, mut rng) in trials(300) {
            let (count, band) = (
                [3, 40, 900][seed as usize % 3],
                [0.0, 1e-3][seed as usize % 2],
            );
            let (mut x, mut y) = (-1.0, 0.0);
            let knots = Vec::from_iter((0..count).map(|_| {
                let step = rng.random_range(1.0..3.0) / f64::from(count);
                (x, y) = (x + step, y + step * (x * x + rng.random_range(0.0..0.2)));
                (x, Interval::point(y))
            }));
            let profile =
                Profile::new(&knots, std::iter::repeat(Mag::of(band)), [0.0, 1.0]).unwrap();
            let range = Interval::new(rng.random_range(-1.5..0.0), rng.random_range(0.0..1.5));
            let span = Span {
                centre: member(&mut rng, range),
                bulk: rng.random_range(0.1..2.0),
                range,
            };
            let degree = rng.random_range(1..=MAX_ORDER);
            let fit = profile.fit(span, degree, degree + 1);
            let inner = knots
                .iter()
                .map(|knot| knot.0)
                .filter(|&x| range.contains(x));
            for x in inner.chain((0..50).map(|_| member(&mut rng, range))) {
                let s = x - span.centre;
                let value = fit.terms.iter().rfold(0.0, |value, term| value * s + term);
                let allowed = fit.flat.get() + fit.rising.get() * s.abs().powi(degree as i32 + 1);
                let miss = (profile.estimate(x).0 - value).abs()
                    + band * f64::from(profile.domain().contains(x));
                assert!(
                    miss <= allowed + 1e-13,
                    "seed {seed} at {x}: {miss} against {allowed}"
                );
            }
        }
    }
}
