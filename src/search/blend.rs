//! Turns a formula into one number for each sample, by blending its comparisons through its logic.

use std::array::from_fn;
use std::borrow::Cow;

use crate::tape::{
    BATCH, Batch, Gate, QUADS, Quad, Register, SampleEvaluator, Tape, all_lanes, quad,
};

/// The score of a comparison that is undefined or exactly tied, in spreads.
const CLEAR_SCORE: f64 = 4.0;
/// Keeps squares of scores, and their products, finite.
const HIGHEST_SCORE: f64 = 1e30;

/// The first three return a value, and then its slope along each argument.
pub trait Blend {
    /// `score` is how many spreads a comparison holds by.
    fn literal(&self, score: f64) -> (f64, f64);
    fn all(&self, a: f64, b: f64) -> (f64, f64, f64);
    fn any(&self, a: f64, b: f64) -> (f64, f64, f64);
    /// The score above which a literal makes no difference to `all` with this value.
    fn slack(&self, value: Quad) -> Quad;
}

/// Positive where the formula holds: `and` is the minimum and `or` the maximum, with the corner
/// rounded off over this many spreads.
pub struct Margin(pub f64);

impl Blend for Margin {
    #[inline(always)]
    fn literal(&self, score: f64) -> (f64, f64) {
        (score, 1.0)
    }

    #[inline(always)]
    fn all(&self, a: f64, b: f64) -> (f64, f64, f64) {
        let nearness = (a - b).abs().mul_add(-self.0.max(1e-200).recip(), 1.0);
        let nearness = if nearness > 0.0 { nearness } else { 0.0 };
        let (least, of_a) = if a < b {
            (a, 1.0 - 0.5 * nearness)
        } else {
            (b, 0.5 * nearness)
        };
        let rounded = (-0.25 * self.0 * nearness).mul_add(nearness, least);
        (rounded, of_a, 1.0 - of_a)
    }

    #[inline(always)]
    fn any(&self, a: f64, b: f64) -> (f64, f64, f64) {
        let (negated, of_a, of_b) = self.all(-a, -b);
        (-negated, of_a, of_b)
    }

    #[inline(always)]
    fn slack(&self, value: Quad) -> Quad {
        value + self.0
    }
}

/// Zero where the formula holds by this many spreads, and growing with the squared distance from
/// there. Every part of an `and` pulls; of an `or`, mostly the nearest.
pub struct Shortfall(pub f64);

impl Blend for Shortfall {
    #[inline(always)]
    fn literal(&self, score: f64) -> (f64, f64) {
        let gap = if score < self.0 { self.0 - score } else { 0.0 };
        (gap * gap, -2.0 * gap)
    }

    #[inline(always)]
    fn all(&self, a: f64, b: f64) -> (f64, f64, f64) {
        (a + b, 1.0, 1.0)
    }

    #[inline(always)]
    fn any(&self, a: f64, b: f64) -> (f64, f64, f64) {
        let share = b / (a + b + 1e-200);
        (a * share, share * share, (1.0 - share) * (1.0 - share))
    }

    #[inline(always)]
    fn slack(&self, _: Quad) -> Quad {
        Quad::splat(self.0)
    }
}

pub struct Blender<'a> {
    tape: &'a Tape,
    pub evaluator: SampleEvaluator<'a>,
    /// For each comparison of the tape, how many spreads a unit of its value is.
    scales: Vec<f64>,
    /// The gates that get a value of their own. A literal is blended into its reader at once.
    pub junctions: Vec<Junction<'a>>,
    /// By gate.
    values: Vec<Register>,
    adjoints: Vec<Register>,
    /// For each input of each junction in turn.
    slopes: Vec<Slopes>,
    weights: Vec<Batch>,
}

#[derive(Clone, PartialEq)]
pub struct Junction<'a> {
    gate: usize,
    pub is_any: bool,
    /// Those that count: all of them, unless one branch of an `or` is forced.
    pub inputs: Cow<'a, [usize]>,
}

/// Of one blend: along the value so far, and along the input that joins it.
#[derive(Clone)]
struct Slopes {
    /// Whether the input changed nothing, in which case the rest is stale.
    is_idle: bool,
    of_value: Register,
    of_input: Register,
}

impl Slopes {
    const IDLE: Self = Self {
        is_idle: true,
        of_value: Register::ZEROS,
        of_input: Register::ZEROS,
    };
}

impl<'a> Blender<'a> {
    pub fn new(tape: &'a Tape) -> Self {
        let gates = tape.logic.gates();
        let junction = |(index, gate): (usize, &'a Gate)| {
            let inputs = match gate {
                Gate::Literal { .. } if index + 1 < gates.len() => return None,
                Gate::Literal { .. } => Cow::Owned(vec![index]),
                _ => Cow::Borrowed(gate.inputs()),
            };
            Some(Junction {
                gate: index,
                is_any: matches!(gate, Gate::Any(_)),
                inputs,
            })
        };
        let junctions: Vec<_> = gates.iter().enumerate().filter_map(junction).collect();
        let inputs = junctions.iter().map(|each| each.inputs.len()).sum();
        Self {
            tape,
            evaluator: SampleEvaluator::new(tape),
            scales: vec![1.0; tape.comparisons.len()],
            junctions,
            values: vec![Register::ZEROS; gates.len()],
            adjoints: vec![Register::ZEROS; gates.len()],
            slopes: vec![Slopes::IDLE; inputs],
            weights: vec![[0.0; BATCH]; tape.comparisons.len()],
        }
    }

    /// `spreads` are by comparison id.
    pub fn set_spreads(&mut self, spreads: &[f64]) {
        for (scale, comparison) in self.scales.iter_mut().zip(&self.tape.comparisons) {
            *scale = spreads[comparison.id].recip();
        }
    }

    pub fn measure_kinks(&mut self, point: &[f64], samples: &[Batch]) {
        self.evaluator.measure_kinks(point, samples, &self.scales);
    }

    /// Evaluates at the parameters that the evaluator was last given.
    pub fn run(&mut self, blend: &impl Blend, samples: &[Batch]) -> &Batch {
        self.evaluator.run(samples);
        self.blend_last_run(blend)
    }

    /// The same, keeping what [`Self::add_gradient`] needs.
    pub fn run_with_slopes(&mut self, blend: &impl Blend, samples: &[Batch]) -> &Batch {
        self.evaluator.run(samples);
        self.blended::<true>(blend)
    }

    pub fn blend_last_run(&mut self, blend: &impl Blend) -> &Batch {
        self.blended::<false>(blend)
    }

    fn blended<const SLOPES: bool>(&mut self, blend: &impl Blend) -> &Batch {
        let (gates, mut unused) = (self.tape.logic.gates(), &mut self.slopes[..]);
        let literals = Literals {
            gates,
            evaluator: &self.evaluator,
            scales: &self.scales,
        };
        for junction in &self.junctions {
            let (is_any, inputs) = (junction.is_any, &junction.inputs);
            let (earlier, [Register(value), ..]) = self.values.split_at_mut(junction.gate) else {
                unreachable!()
            };
            if inputs.is_empty() {
                let sign = if is_any { -1.0 } else { 1.0 };
                *value = [blend.literal(sign * CLEAR_SCORE).0; BATCH];
            }
            let slopes = unused
                .split_off_mut(..inputs.len())
                .expect("there are slopes for each input");
            if SLOPES {
                slopes.iter_mut().for_each(|each| each.is_idle = true);
            }
            let mut place = 0;
            while let Some(&input) = inputs.get(place) {
                let (join, slopes) = ((place > 0).then_some(is_any), &mut slopes[place]);
                if let Gate::Literal {
                    comparison,
                    negated,
                } = gates[input]
                {
                    let is_strict = self.tape.comparisons[comparison].strict;
                    let literal = Literal::new(self.scales[comparison], negated, is_strict);
                    let compared = self.evaluator.reader(comparison);
                    fold::<SLOPES>(blend, join, value, slopes, |lane| {
                        let (score, slope) = literal.score(compared(lane));
                        let (blended, by_score) = blend.literal(score);
                        (blended, by_score * slope)
                    });
                } else {
                    let earlier = &earlier[input].0;
                    fold::<SLOPES>(blend, join, value, slopes, |lane| (earlier[lane], 1.0));
                }
                place += 1;
                if !is_any {
                    place += literals.leading_slack(blend, value, &inputs[place..]);
                }
            }
        }
        &self.values[gates.len() - 1].0
    }

    /// Adds the derivative of the last run's values, each times its weight.
    pub fn add_gradient(&mut self, weights: &Batch, gradient: &mut [f64]) {
        let gates = self.tape.logic.gates();
        self.adjoints[gates.len() - 1].0 = *weights;
        self.weights.fill([0.0; BATCH]);
        let used = self.junctions.iter().map(|each| each.inputs.len()).sum();
        let mut slopes = self.slopes[..used].iter().rev();
        for junction in self.junctions.iter().rev() {
            let mut adjoint = std::mem::replace(&mut self.adjoints[junction.gate].0, [0.0; BATCH]);
            let inputs = junction.inputs.iter().rev().zip(&mut slopes);
            for (&input, slopes) in inputs.filter(|(_, slopes)| !slopes.is_idle) {
                let sum = match gates[input] {
                    Gate::Literal { comparison, .. } => &mut self.weights[comparison],
                    _ => &mut self.adjoints[input].0,
                };
                *sum = from_fn(|lane| adjoint[lane].mul_add(slopes.of_input.0[lane], sum[lane]));
                adjoint = from_fn(|lane| adjoint[lane] * slopes.of_value.0[lane]);
            }
        }
        self.evaluator.add_gradient(&self.weights, gradient);
    }
}

/// The literals of a tape, as they came out in the last run.
struct Literals<'a> {
    gates: &'a [Gate],
    evaluator: &'a SampleEvaluator<'a>,
    scales: &'a [f64],
}

impl Literals<'_> {
    /// How many of the first inputs make no difference to an `and` with this value. Most
    /// requirements are far from binding, which is far cheaper to see than to blend.
    #[inline(never)]
    fn leading_slack(&self, blend: &impl Blend, value: &Batch, inputs: &[usize]) -> usize {
        let slack: [Quad; QUADS] = from_fn(|at| blend.slack(quad(value, at)));
        for (place, &input) in inputs.iter().enumerate() {
            let Gate::Literal {
                comparison,
                negated,
            } = self.gates[input]
            else {
                return place;
            };
            let scale = if negated { -1.0 } else { 1.0 } * self.scales[comparison];
            let scores = self.evaluator.quad_reader(comparison, scale);
            if !all_lanes(|at| scores(at).simd_gt(slack[at])) {
                return place;
            }
        }
        inputs.len()
    }
}

/// Turns a compared value into the number of spreads that a literal holds by.
#[derive(Clone, Copy)]
struct Literal {
    scale: f64,
    if_undefined: f64,
    if_tied: f64,
}

impl Literal {
    fn new(scale: f64, negated: bool, is_strict: bool) -> Self {
        let sign = if negated { -1.0 } else { 1.0 };
        let fails = -sign * CLEAR_SCORE;
        Self {
            scale: sign * scale,
            if_undefined: fails,
            if_tied: if is_strict { fails } else { -fails },
        }
    }

    /// With its slope.
    #[inline(always)]
    fn score(self, compared: f64) -> (f64, f64) {
        let scaled = compared * self.scale;
        let clamped = scaled.clamp(-HIGHEST_SCORE, HIGHEST_SCORE);
        let score = if compared == 0.0 {
            self.if_tied
        } else {
            clamped
        };
        let score = if compared.is_nan() {
            self.if_undefined
        } else {
            score
        };
        (score, if clamped == scaled { self.scale } else { 0.0 })
    }
}

/// Blends an input, given with its own slope, into `value`: by `any` or `all`, or in its place.
#[inline(always)]
fn fold<const SLOPES: bool>(
    blend: &impl Blend,
    is_any: Option<bool>,
    value: &mut Batch,
    slopes: &mut Slopes,
    input: impl Fn(usize) -> (f64, f64),
) {
    match is_any {
        None => fold_by::<SLOPES>(value, slopes, input, |_, b| (b, 0.0, 1.0)),
        Some(true) => fold_by::<SLOPES>(value, slopes, input, |a, b| blend.any(a, b)),
        Some(false) => fold_by::<SLOPES>(value, slopes, input, |a, b| blend.all(a, b)),
    }
}

// Inlined side by side, these loops share their first lane, and the vectors end up misaligned.
#[inline(never)]
fn fold_by<const SLOPES: bool>(
    value: &mut Batch,
    slopes: &mut Slopes,
    input: impl Fn(usize) -> (f64, f64),
    blend: impl Fn(f64, f64) -> (f64, f64, f64),
) {
    if SLOPES {
        slopes.is_idle = false;
    }
    for (lane, value) in value.iter_mut().enumerate() {
        let (input, slope) = input(lane);
        let (blended, by_value, by_input) = blend(*value, input);
        *value = blended;
        if SLOPES {
            slopes.of_value.0[lane] = by_value;
            slopes.of_input.0[lane] = by_input * slope;
        }
    }
}
