//! A term's transform `ψ(t) = E exp(t(X - c))` in each row, along a line `t = θ + iω`.
//!
//! Each slice becomes an atom at some `x`. That is off by at most `|t|·|E(X - x)| + ½|t|²·E(X - x)²`, times the most of `|exp(tX)|`
//! there. The atoms' transform is tabulated. Over each two steps of `Δ`, it is within `Δ³/15` times its third derivative of a parabola.
//!
//! Far out, write the density on a slice as `d·X′` and a rest. The first part integrates to `d·exp(tX)/t` between the
//! slice's ends. So `|ψ|` is at most the variation of `d` over `|t|`, plus the rests, each times `|exp(tX)|`.
//!
//! For the `n` members of a block, Hölder's inequality bounds the mean of a product by the product of the members' `n`-norms.
//! So each bound here is one number for all the rows.

use num_complex::Complex64;

use super::mixture::{Block, Member};
use super::slices::Slice;
use crate::budget::tick;
use crate::distribution::Stretch;
use crate::numeric::fourier::rotation;
use crate::numeric::{Interval, Mag};
use crate::proof::Interrupt;
use crate::strategy::transform::Octaves;

/// What each step of a wave's recurrence adds.
const STEP_ROUNDINGS: usize = 8;

/// A slice whose rest would be more than this share of its mass is all rest.
const ROUGHEST: f64 = 0.2;

const FAR_LEVELS: usize = 60;

/// A slice as an atom.
struct Atom<'a> {
    slice: &'a Slice,
    place: f64,
    /// `exp(θ·place)`, and the most of `exp(θ(X - c))`, which is no less.
    height: Interval,
    top: Mag,
    /// The most that the term is from its place: anywhere, and at the slice's middle.
    misses: [Mag; 2],
    /// `∫|z - middle|` over the slice's two halves.
    halves: [Interval; 2],
    /// `∫(X - X(middle))²` over the slice.
    swing: Mag,
}

/// Of one row, or the norms of those as shares of the rows' sizes.
#[derive(Clone, Copy, Default)]
pub struct Bounds {
    /// At least `|ψ|`, and the same for the atoms.
    size: Mag,
    /// The atoms' error, by power of `|t|`.
    errors: [Mag; 3],
    /// The third derivative of their transform.
    jerk: Mag,
    variation: Mag,
    rest: Mag,
}

/// A member under a tilt.
pub struct Tilted<'a> {
    member: &'a Member<'a>,
    tilt: Interval,
    pub centre: f64,
    /// An estimate.
    pub deviation: f64,
    atoms: Vec<Option<Atom<'a>>>,
    rows: Vec<Bounds>,
}

/// What its members' rows weigh in a block's norms.
pub struct Norm {
    weights: Vec<Mag>,
    power: i32,
}

pub struct Spectrum<'a> {
    pub member: &'a Member<'a>,
    tilt: Interval,
    octaves: Octaves,
    /// By row and point.
    table: Vec<Vec<Complex64>>,
    bounds: Bounds,
    /// By step: the most of the parabolas' norm, and from there to the last step the most of the true one.
    sizes: Vec<[Mag; 2]>,
    /// Entry `k` bounds the norm from `√2ᵏ` units on.
    far: Vec<Mag>,
    /// The atoms' farthest place.
    reach: Mag,
}

impl Octaves {
    /// Where an octave begins, in units.
    fn start(self, octave: usize) -> usize {
        self.steps * ((1 << octave) - 1)
    }
}

impl<'a> Atom<'a> {
    fn new(slice: &'a Slice, centre: f64, tilt: Interval) -> Self {
        let [range, middle] =
            [slice.range, slice.middle].map(|each| each - Interval::point(centre));
        let place = Interval::point(middle.mid());
        let ends = slice
            .side
            .ends()
            .map(|end| Interval::point(end) - Interval::point(slice.side.mid()));
        let height = (tilt * place).exp();
        Self {
            slice,
            place: place.lo,
            height,
            top: (tilt * range).exp().mag().max(height.mag()),
            misses: [range, middle].map(|each| (each - place).mag()),
            halves: ends.map(|end| end.square() * 0.5),
            swing: slice.slope.mag().pow(2) * (ends[0].mag().pow(3) + ends[1].mag().pow(3)) / 3.0,
        }
    }

    /// Adds its part to a row's bounds, but for the variation. Returns `d`.
    fn add_to(&self, bounds: &mut Bounds, Stretch { mass, density }: Stretch) -> f64 {
        let (&Slice { side, slope, .. }, size) = (self.slice, self.top * mass.hi);
        let flux = slope * density;
        let drift =
            self.misses[1] * mass.hi + (flux * self.halves[1] - flux * self.halves[0]).mag();
        bounds.size += size;
        bounds.errors[0] += (mass * self.height).diameter();
        bounds.errors[1] += self.height.mag() * drift.min(self.misses[0] * mass.hi);
        let spread = self.misses[1] * self.misses[0] * mass.hi * 2.0
            + self.misses[1].pow(2) * mass.hi
            + self.swing * density.hi;
        bounds.errors[2] += self.top * spread.min(self.misses[0].pow(2) * mass.hi) * 0.5;
        bounds.jerk += size * Mag::of(self.place).pow(3);
        let level = Some(density.mid() / slope.mid())
            .filter(|level| level.is_finite() && slope.is_bounded());
        let rest = |level: f64| (level, (density - slope * level).mag() * side.diameter());
        let (level, rest) = level
            .map(rest)
            .filter(|each| each.1.get() < ROUGHEST * mass.hi)
            .unwrap_or((0.0, mass.mag()));
        bounds.rest += self.top * rest;
        level
    }
}

impl<'a> Tilted<'a> {
    /// `None` if its values leave the range of doubles.
    pub fn new(member: &'a Member<'a>, tilt: Interval) -> Option<Self> {
        let [centre, deviation] = member.slices.moments(&member.shares, tilt.mid());
        (centre.is_finite() && tilt.is_bounded()).then_some(())?;
        let atom = |slice: &'a Option<Slice>| Some(Atom::new(slice.as_ref()?, centre, tilt));
        let atoms = Vec::from_iter(member.slices.slices.iter().map(atom));
        let row = |row: usize| {
            let (first, stretches) = member.slices.row(row);
            tick(16 * stretches.len());
            let (mut bounds, mut last) = (
                Bounds {
                    size: Mag::of(1e-100),
                    ..Bounds::default()
                },
                (0.0, Mag::ZERO),
            );
            for (atom, &stretch) in atoms[first..].iter().zip(stretches) {
                // Either slice's top will do for the edge between them.
                let own = atom.as_ref().map_or((0.0, last.1), |atom| {
                    (atom.add_to(&mut bounds, stretch), atom.top)
                });
                bounds.variation += Mag::distance(own.0, last.0) * own.1;
                last = own;
            }
            bounds.variation += last.1 * last.0;
            bounds
        };
        let rows = Vec::from_iter((0..member.slices.rows()).map(row));
        rows.iter()
            .all(|row| row.size.get() < 1e100)
            .then_some(Self {
                member,
                tilt,
                centre,
                deviation,
                atoms,
                rows,
            })
    }

    /// `None` if interrupted, or unless the octaves are proper.
    pub fn spectrum(
        &self,
        norm: &Norm,
        octaves: Octaves,
        interrupt: Interrupt,
    ) -> Option<Spectrum<'a>> {
        let Octaves { unit, steps, count } = octaves;
        ((1e-200..1e200).contains(&unit)
            && (2..1 << 16).contains(&steps)
            && steps % 2 == 0
            && (1..30).contains(&count))
        .then_some(())?;
        let (slices, points) = (&self.member.slices, steps * count + 1);
        let (mut table, mut wave) = (
            vec![vec![Complex64::ZERO; points]; slices.rows()],
            Vec::new(),
        );
        for (place, atom) in self.atoms.iter().enumerate() {
            (place % 64 != 0 || !interrupt()).then_some(())?;
            let Some(atom) = atom else { continue };
            wave.clear();
            wave.push(Complex64::ONE);
            for octave in 0..count {
                let (turn, mut last) = (
                    rotation(unit * f64::from(1 << octave) * atom.place),
                    wave[wave.len() - 1],
                );
                wave.extend((0..steps).map(|_| {
                    last *= turn;
                    last
                }));
            }
            for (row, sums) in table.iter_mut().enumerate() {
                let (first, stretches) = slices.row(row);
                if let Some(stretch) = place.checked_sub(first).and_then(|own| stretches.get(own)) {
                    let weight = stretch.mass.mid() * atom.height.mid();
                    sums.iter_mut()
                        .zip(&wave)
                        .for_each(|(sum, value)| *sum += value * weight);
                }
            }
        }

        let of = |part: &dyn Fn(usize) -> Mag| {
            norm.of(&Vec::from_iter(
                self.rows
                    .iter()
                    .enumerate()
                    .map(|(row, own)| part(row) / own.size.get()),
            ))
        };
        let of_rows = |part: &dyn Fn(&Bounds) -> Mag| of(&|row| part(&self.rows[row]));
        let bounds = Bounds {
            size: of_rows(&|row| row.size),
            errors: [0, 1, 2].map(|power| of_rows(&|row| row.errors[power])),
            jerk: of_rows(&|row| row.jerk),
            ..Bounds::default()
        };
        let far = |level: usize| {
            let least = (Interval::point(2.0).powi(level as i32).sqrt() * unit).lo;
            of_rows(&|row| row.size.min(row.variation / least + row.rest))
        };
        let far = (0..FAR_LEVELS).map(far).collect();
        let of_table = |part: &dyn Fn(&[Complex64]) -> Complex64| {
            of(&|row| Mag::computed(part(&table[row]).norm_sqr(), 3).sqrt())
        };
        let at_points = Vec::from_iter((0..points).map(|point| of_table(&|row| row[point])));
        let of_pair = |first: usize| {
            // A parabola is within an eighth of its second difference of its chords.
            let bulge = of_table(&|row| row[first] - row[first + 1] * 2.0 + row[first + 2]) * 0.125
                + bounds.size * Mag::roundings(16);
            [first, first + 1]
                .map(|step| [at_points[step].max(at_points[step + 1]) + bulge, Mag::ZERO])
        };
        let sizes = (0..points - 1).step_by(2).flat_map(of_pair).collect();
        let reach = self
            .atoms
            .iter()
            .flatten()
            .fold(Mag::ZERO, |most, atom| most.max(Mag::of(atom.place)));
        let mut spectrum = Spectrum {
            member: self.member,
            tilt: self.tilt,
            octaves,
            table,
            bounds,
            sizes,
            far,
            reach,
        };
        let mut most = Mag::ZERO;
        for step in (0..points - 1).rev() {
            let octave = step / steps;
            let end =
                Interval::point((octaves.start(octave) + ((step % steps + 1) << octave)) as f64)
                    * unit;
            most = most.max(spectrum.sizes[step][0] + spectrum.error(end, octave));
            spectrum.sizes[step][1] = most;
        }
        Some(spectrum)
    }
}

impl Norm {
    /// Each member's, and a number that the product of their norms is to be multiplied by.
    pub fn of_block(block: &Block, members: &[Tilted]) -> (Vec<Self>, f64) {
        let at_nodes = |own: &Tilted| {
            let mixed = own.member.mixed(own.rows.iter().map(|row| row.size.get()));
            Vec::from_iter(
                mixed
                    .into_iter()
                    .map(|each| Mag::computed(each, own.rows.len())),
            )
        };
        let sizes = Vec::from_iter(members.iter().map(at_nodes));
        let products = block.products(&sizes);
        let total = products.iter().copied().sum::<Mag>().get();
        let norm = |(own, sizes): (&Tilted, &Vec<Mag>)| {
            let others = Vec::from_iter(
                products
                    .iter()
                    .zip(sizes)
                    .map(|(&product, size)| (product / size.get()).get()),
            );
            let weight = |(row, mixing): (&Bounds, &Vec<f64>)| {
                let sum = mixing.iter().zip(&others).map(|(a, b)| a * b).sum();
                Mag::computed(sum, others.len() + 1) * row.size / total
            };
            Self {
                weights: own
                    .rows
                    .iter()
                    .zip(&own.member.mixing)
                    .map(weight)
                    .collect(),
                power: members.len() as i32,
            }
        };
        (members.iter().zip(&sizes).map(norm).collect(), total)
    }

    fn of(&self, rows: &[Mag]) -> Mag {
        let most = rows.iter().copied().fold(Mag::of(1e-100), Mag::max);
        let term = |(&row, &weight): (&Mag, &Mag)| {
            weight
                * Interval::new(0.0, (row / most.get()).get())
                    .powi(self.power)
                    .mag()
        };
        let sum: Mag = rows.iter().zip(&self.weights).map(term).sum();
        most * Interval::new(0.0, sum.get())
            .pow(Interval::point(self.power.into()).recip())
            .mag()
    }
}

impl Spectrum<'_> {
    /// The octave of a frequency that is not negative, the point before it and how far it is on to the next.
    fn place(&self, units: f64) -> Option<(usize, usize, f64)> {
        let Octaves { steps, count, .. } = self.octaves;
        (units < self.octaves.start(count) as f64).then_some(())?;
        let octave = (units as usize / steps + 1).ilog2() as usize;
        let along = (units - self.octaves.start(octave) as f64) / f64::from(1 << octave);
        Some((octave, octave * steps + along as usize, along.fract()))
    }

    /// Of the table's parabolas in an octave, up to a frequency.
    fn error(&self, frequency: Interval, octave: usize) -> Mag {
        let Bounds {
            size, errors, jerk, ..
        } = self.bounds;
        let length = (self.tilt.square() + frequency.square()).mag().sqrt();
        let gap = Mag::of(self.octaves.unit) * f64::from(1 << octave);
        let steps = STEP_ROUNDINGS * self.sizes.len() + self.member.slices.slices.len() + 32;
        let phase = Mag::roundings(2) * (frequency.mag() + gap * 2.0) * self.reach;
        // A parabola magnifies the errors of its points by at most 1.25.
        let rounding = size * (Mag::roundings(steps) + phase) * 2.0;
        errors[0] + length * (errors[1] + length * errors[2]) + jerk * gap.pow(3) / 15.0 + rounding
    }

    /// Bounds the norm of the transform at these frequencies.
    pub fn most(&self, frequencies: Interval) -> Mag {
        let far = |units: f64| {
            let level = (Interval::point(units).square().lo as u64).checked_ilog2();
            level.map_or(self.bounds.size, |level| {
                self.far[(level as usize).min(FAR_LEVELS - 1)]
            })
        };
        let (units, end) = (
            frequencies.abs() / self.octaves.unit,
            self.octaves.start(self.octaves.count) as f64,
        );
        let (least, beyond) = (
            units.lo.max(0.0),
            if units.hi < end { Mag::ZERO } else { far(end) },
        );
        let near = self.place(least).map_or(self.bounds.size, |(_, point, _)| {
            self.sizes[point][1].max(beyond)
        });
        near.min(far(least))
    }

    pub fn reaches(&self, frequency: Interval) -> bool {
        self.place((frequency.abs() / self.octaves.unit).hi)
            .is_some()
    }

    /// By row, the transform at a frequency that it reaches. With the norms of that and of its error.
    pub fn at(&self, frequency: Interval) -> (Vec<Complex64>, [Mag; 2]) {
        let units = (frequency.abs() / self.octaves.unit).hi;
        let (octave, point, along) = self.place(units).expect("it reaches that far");
        let taken = Interval::point(units.copysign(frequency.mid())) * self.octaves.unit;
        let moved = (frequency - taken).mag() * self.reach * self.bounds.size;
        let (middle, along) = (point | 1, along - f64::from(point % 2 == 0));
        let weights = [
            0.5 * along * (along - 1.0),
            1.0 - along * along,
            0.5 * along * (along + 1.0),
        ];
        let row = move |own: &Vec<Complex64>| {
            let value = own[middle - 1] * weights[0]
                + own[middle] * weights[1]
                + own[middle + 1] * weights[2];
            Complex64::new(value.re, value.im * 1_f64.copysign(frequency.mid()))
        };
        let size = self.sizes[point][0] + self.bounds.size * Mag::roundings(32);
        (
            self.table.iter().map(row).collect(),
            [size, self.error(taken, octave) + moved],
        )
    }
}
