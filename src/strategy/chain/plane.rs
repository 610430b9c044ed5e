//! Chooses the lattices of a chain whose state has two values.
//!
//! The state's law is carried forward as weighted points, which are merged on a coarse grid after each noise.

use std::ops::Range;

use super::Precision;
use super::layout::{Layout, Surveys, power_of_two};
use super::survey::survey;
use crate::numeric::Interval;
use crate::proof::Interrupt;
use crate::proof::chain::noise::{Cutting, Noise};
use crate::proof::chain::{FURTHEST_POINT, Kernels, Link};
use crate::tape::slopes::{Function, Value};

/// The coarse grid's bins along each axis, and about the points that stand for a noise.
const BINS: usize = 24;
/// A window reaches beyond the points by this share of their spread, and by so many steps.
const SPARE_SHARE: f64 = 0.06;
const SPARE_STEPS: f64 = 3.0;
/// The error of the convolution is along the lines, so they can be fewer than their steps.
const STEPS_PER_LINE: usize = 2;

/// The lines of a lattice are `gap` apart in the carried value, from `origin` on. Along them it counts `sum + shear·carried`.
#[derive(Clone, Copy, Debug)]
pub struct Frame {
    pub shear: f64,
    pub origin: f64,
    pub gap: f64,
    pub strips: usize,
    /// The likely states are in a band: what is counted, less `lean·carried`, is in one range before the noises and in
    /// another after them.
    lean: f64,
    bands: [Interval; 2],
}

impl Frame {
    /// The steps of some strips that are in the band.
    pub fn band(&self, strips: &Range<usize>, step: f64, is_before: bool) -> (i64, i64) {
        let across = Interval::new(
            strips.start as f64 - SPARE_STEPS,
            strips.end as f64 + SPARE_STEPS,
        );
        let range = (across * self.gap + Interval::point(self.origin)) * self.lean
            + self.bands[usize::from(!is_before)];
        let window = on_lattice(range, step, SPARE_STEPS);
        (window.lo as i64, window.hi as i64)
    }
}

/// A sum, a carried value and a mass.
type Point = [f64; 3];

fn spread(points: &[Point], of: impl Fn(&Point) -> f64) -> Interval {
    points
        .iter()
        .map(|point| Interval::point(of(point)))
        .reduce(Interval::hull)
        .unwrap_or(Interval::ZERO)
}

/// The slope of the sum on the carried value. It takes the points as they lie, since the tails set the windows.
fn lean(points: &[Point]) -> f64 {
    let mean =
        |of: &dyn Fn(&Point) -> f64| points.iter().map(of).sum::<f64>() / points.len() as f64;
    let [sum, carried] = [0, 1].map(|axis| mean(&|point| point[axis]));
    let variance = mean(&|point| (point[1] - carried).powi(2));
    let slope = mean(&|point| (point[0] - sum) * (point[1] - carried)) / variance;
    if variance > (1e-9 * carried).powi(2) && slope.is_finite() {
        slope
    } else {
        0.0
    }
}

/// With a noise added to each.
fn scattered(points: &[Point], atoms: &[(f64, f64)], least: f64) -> Vec<Point> {
    let slope = lean(points);
    let noise = atoms
        .iter()
        .map(|atom| Interval::point(atom.0))
        .reduce(Interval::hull)
        .unwrap_or(Interval::ZERO);
    let sides = [
        spread(points, |point| point[0] - slope * point[1]) + noise,
        spread(points, |point| point[1]),
    ];
    let bin = |x: f64, side: Interval| {
        (((x - side.lo) / side.width() * BINS as f64) as usize).min(BINS - 1)
    };
    let mut bins = vec![[0.0; 3]; BINS * BINS];
    for &[sum, carried, mass] in points {
        for &(noise, chance) in atoms {
            let (own, weight) = (
                &mut bins
                    [BINS * bin(carried, sides[1]) + bin(sum + noise - slope * carried, sides[0])],
                mass * chance,
            );
            *own = [
                own[0] + weight * (sum + noise),
                own[1] + weight * carried,
                own[2] + weight,
            ];
        }
    }
    let heaviest = bins.iter().map(|bin| bin[2]).fold(0.0, f64::max);
    bins.into_iter()
        .filter(|bin| bin[2] > least * heaviest.min(1.0))
        .map(|[sum, carried, mass]| [sum / mass, carried / mass, mass])
        .collect()
}

fn evaluate(stage: &Function, point: &Point, along: usize, values: &mut Vec<Value>) {
    stage.enclose(&[point[0], point[1]].map(Interval::point), along, values);
}

/// The shear under which a comparison that fails at this point is level across the lines.
fn shear_at(stage: &Function, failing: &Point, holding: &Point) -> Option<f64> {
    let [mut by_sum, mut by_carried, mut elsewhere] = Default::default();
    evaluate(stage, failing, 0, &mut by_sum);
    evaluate(stage, failing, 1, &mut by_carried);
    evaluate(stage, holding, 0, &mut elsewhere);
    let has_changed =
        |&compared: &usize| by_sum[compared].range.mid() * elsewhere[compared].range.mid() <= 0.0;
    let compared = stage
        .comparisons(&by_sum)
        .map(|each| each.0)
        .find(has_changed)?;
    Some(by_carried[compared].slope.mid() / by_sum[compared].slope.mid())
        .filter(|shear| shear.is_finite())
}

/// For each link but the first. `None` if no lattice suits, or if interrupted.
pub fn frames(
    links: &[Link],
    precision: Precision,
    kernels: &mut Kernels,
    interrupt: Interrupt,
) -> Option<Vec<(Frame, Layout)>> {
    let (mut surveys, mut values, mut found) = (Surveys::default(), Vec::new(), Vec::new());
    let mut starts: Vec<Point> = Vec::new();
    for link in links {
        (!interrupt()).then_some(())?;
        let (mut points, mut ranges) = (
            if link.noises.is_empty() {
                vec![[0.0, 0.0, 1.0]]
            } else {
                starts.clone()
            },
            Vec::new(),
        );
        for noise in &link.noises {
            let range = (*surveys
                .entry(std::ptr::from_ref::<Noise>(noise))
                .or_insert_with(|| survey(noise, precision.tail, &mut kernels.work)))?;
            let step = power_of_two(
                (range.width() / (BINS / 2) as f64)
                    .max(range.magnitude() * 1e-9)
                    .max(1e-99),
            );
            let cutting = Cutting {
                step,
                window: on_lattice(range, step, 1.0),
                tail: precision.tail,
                is_histogram: true,
            };
            let kernel = kernels.get(noise, cutting, interrupt)?;
            let atoms = (kernel.first..)
                .zip(&kernel.weights)
                .map(|(point, &mass)| ((point as f64 + 0.5) * step, mass));
            let atoms = Vec::from_iter(atoms.filter(|atom| atom.1 > 0.0));
            kernels.work += 10 * points.len() * atoms.len();
            points = scattered(&points, &atoms, precision.tail);
            ranges.push(range);
        }
        kernels.work += points.len() * link.stage.work();
        let ([mut holding, mut failing], mut next): ([Vec<Point>; 2], _) =
            (Default::default(), Vec::new());
        for point in points {
            evaluate(&link.stage, &point, 0, &mut values);
            let mut outputs = link
                .stage
                .outputs
                .iter()
                .map(|&output| values[output].known());
            if outputs.next()?.hi == 0.0 {
                failing.push(point);
                continue;
            }
            holding.push(point);
            if let (Some(sum), Some(carried)) = (outputs.next(), outputs.next())
                && sum.is_bounded()
                && carried.is_bounded()
            {
                next.push([sum.mid(), carried.mid(), point[2]]);
            }
        }
        if !link.noises.is_empty() {
            let likeliest =
                |points: &[Point]| points.iter().copied().max_by(|a, b| a[2].total_cmp(&b[2]));
            let limit = likeliest(&failing)
                .zip(likeliest(&holding))
                .and_then(|(a, b)| shear_at(&link.stage, &a, &b));
            // A limit that lies nearly along the noise would stretch the lattice out of all proportion.
            let [sums, carried] = [0, 1].map(|axis| {
                spread(&holding, |point| point[axis])
                    .hull(spread(&starts, |point| point[axis]))
                    .width()
            });
            let shear = limit
                .filter(|shear| shear.abs() * carried < 16.0 * sums)
                .unwrap_or_else(|| -lean(&starts));
            found.push(lattice(
                [&starts, &holding, &[&holding[..], &failing].concat()],
                (&ranges, shear),
                precision.steps,
            )?);
        }
        starts = next;
    }
    Some(found)
}

fn on_lattice(range: Interval, step: f64, margin: f64) -> Interval {
    Interval::new(
        (range.lo / step).floor() - margin,
        (range.hi / step).ceil() + margin,
    )
}

/// From the points before the noises, those after them that go on, all those after them, and the noises' ranges.
fn lattice(
    [starts, holding, ends]: [&[Point]; 3],
    (ranges, shear): (&[Interval], f64),
    steps: usize,
) -> Option<(Frame, Layout)> {
    let spared = |side: Interval| side + Interval::symmetric(SPARE_SHARE * side.width());
    let [before, after] =
        [starts, holding].map(|points| spared(spread(points, |point| point[0] + shear * point[1])));
    let noise = ranges
        .iter()
        .map(|range| range.width())
        .fold(0.0, f64::hypot);
    let widest = before.width().max(after.width()).max(0.25 * noise);
    let far = ranges
        .iter()
        .fold(before.magnitude(), |far, range| far + range.magnitude());
    let step = Some(power_of_two(
        (1.4 * widest / steps as f64)
            .max(64.0 * far / FURTHEST_POINT as f64)
            .max(1e-99),
    ))
    .filter(|&step| step < 1e100)?;
    let (mut noises, mut windows) = (Vec::new(), vec![on_lattice(before, step, SPARE_STEPS)]);
    for (index, &range) in ranges.iter().enumerate() {
        noises.push((index, on_lattice(range, step, 1.0)));
        windows.push(on_lattice(
            windows[index] + noises[index].1,
            1.0,
            SPARE_STEPS,
        ));
    }
    let carried = spared(spread(starts, |point| point[1]));
    let inner = if carried.width() > 1e-9 * carried.magnitude() {
        steps / STEPS_PER_LINE
    } else {
        0
    };
    let gap = (carried.width() / inner.max(1) as f64)
        .max(1e-9 * carried.magnitude())
        .max(1e-99);
    let slope = lean(starts);
    let [first, last] =
        [starts, ends].map(|points| spared(spread(points, |point| point[0] - slope * point[1])));
    let last = match ranges {
        [_] => last,
        _ => ranges
            .iter()
            .fold(first, |all, &range| all.hull(all + range)),
    };
    let frame = Frame {
        shear,
        lean: slope + shear,
        bands: [first, last],
        origin: carried.lo - SPARE_STEPS * gap,
        gap,
        strips: inner + 2 * SPARE_STEPS as usize + 1,
    };
    let windows = windows
        .iter()
        .map(|window| (window.lo as i64, window.hi as i64))
        .collect();
    Some((
        frame,
        Layout {
            step,
            noises,
            windows,
        },
    ))
}
