//! Random problems whose probability has a closed form, as a function of one parameter `x`.

use rand::RngExt;
use rand::seq::{IndexedRandom, SliceRandom};
use rand_pcg::Pcg64;

use super::closed_forms::joined;
use crate::distribution::Law;
use crate::model::Problem;
use crate::numeric::Interval;
use crate::tape::tests::formulas::{EXPONENTIAL, NORMAL, UNIFORM, declarations, parsed};

pub struct Known {
    pub formula: String,
    pub problem: Problem,
    /// A value of the parameter at which neither outcome is certain.
    pub x: f64,
    /// It is monotone near `x`.
    pub truth: Box<dyn Fn(f64) -> Interval>,
}

/// Makes one in so many variables, which are two or more.
pub type Family = fn(&mut Pcg64, usize) -> Known;

/// One comparison of a sum or a product of independent terms.
pub const SUMS: &[Family] = &[exponentials, uniforms, squares, product, lognormals];
/// One comparison in which the variables mix.
pub const CURVES: &[Family] = &[scaled_load, mixed_squares, hidden_plane];
/// Several comparisons that share a variable.
pub const SYSTEMS: &[Family] = &[common_load, common_range];

fn known(
    laws: &[&str],
    formula: String,
    x: f64,
    truth: impl Fn(Interval) -> Interval + 'static,
) -> Known {
    let random = declarations(laws.iter().copied().enumerate());
    Known {
        problem: parsed(&format!(
            r#"{{"parameters": {{"x": {{}}}}, {random}, "constraint": "{formula}"}}"#
        )),
        formula,
        x,
        truth: Box::new(move |x| truth(Interval::point(x))),
    }
}

/// Distinct quarters, which doubles hold exactly.
fn weights(rng: &mut Pcg64, count: usize) -> Vec<f64> {
    let mut all = Vec::from_iter((2..12).map(|k| f64::from(k) / 4.0));
    all.shuffle(rng);
    all[..count].to_vec()
}

fn weighted(weights: &[f64], first: usize) -> String {
    joined(weights.len(), " + ", |i| {
        format!("{}*y{}", weights[i], first + i)
    })
}

/// The chance that a Poisson count with this mean is below `count`.
fn poisson(mean: Interval, count: usize) -> Interval {
    let series = (1..count).rfold(Interval::ONE, |rest, k| {
        Interval::ONE + rest * mean / k as f64
    });
    series * (-mean).exp()
}

fn normal_below(score: Interval) -> Interval {
    let [lo, hi] = score.ends().map(|end| Law::normal().tails(end).below);
    lo.hull(hi)
}

fn length(weights: &[f64]) -> Interval {
    Interval::point(weights.iter().map(|each| each * each).sum()).sqrt()
}

/// The hypoexponential law, out to a tail of about 1e-7.
fn exponentials(rng: &mut Pcg64, count: usize) -> Known {
    let scales = weights(rng, count);
    let x = scales.iter().sum::<f64>() * [0.3, 1.0, 2.0, 6.0].choose(rng).unwrap();
    let formula = format!("{} > x", weighted(&scales, 0));
    known(&vec![EXPONENTIAL; count], formula, x, move |x| {
        scales.iter().fold(Interval::ZERO, |sum, &own| {
            let others = scales.iter().filter(|&&other| other != own);
            sum + others.fold((-x / own).exp(), |term, other| term * own / (own - other))
        })
    })
}

/// By inclusion and exclusion over the corners of the cube.
fn uniforms(rng: &mut Pcg64, count: usize) -> Known {
    let sides = weights(rng, count);
    let x = sides.iter().sum::<f64>() * rng.random_range(0.1..0.6);
    let formula = format!("{} < x", weighted(&sides, 0));
    known(&vec![UNIFORM; count], formula, x, move |x| {
        let corners = (0..1_u32 << count).fold(Interval::ZERO, |sum, corner| {
            let reach: f64 = (0..count)
                .map(|i| sides[i] * f64::from(corner >> i & 1))
                .sum();
            let depth = (x - Interval::point(reach)).max(Interval::ZERO);
            sum + depth.powi(count as i32) * (-1_f64).powi(corner.count_ones() as i32)
        });
        (sides.iter().zip(1..)).fold(corners, |share, (side, k)| share / (side * f64::from(k)))
    })
}

/// Two squared normals make an exponential variable, as the square of a Rayleigh variable does.
fn squares(rng: &mut Pcg64, count: usize) -> Known {
    let mut laws = vec![r#""weibull", "shape": 2, "scale": "sqrt(2)""#; count];
    laws[..2].fill(NORMAL);
    let formula = format!("{} > x", joined(count, " + ", |i| format!("y{i}^2")));
    let x = count as f64 * rng.random_range(0.5..6.0);
    known(&laws, formula, x, move |x| poisson(x / 2.0, count - 1))
}

fn product(rng: &mut Pcg64, count: usize) -> Known {
    let formula = format!("{} < x", joined(count, "*", |i| format!("y{i}")));
    let x = (-(count as f64) * rng.random_range(0.4..1.5)).exp();
    known(&vec![UNIFORM; count], formula, x, move |x| {
        poisson(-x.ln(), count)
    })
}

/// Half of the products are negative.
pub fn signed_product(rng: &mut Pcg64, count: usize) -> Known {
    let formula = format!("{} > x", joined(count, "*", |i| format!("(2*y{i} - 1)")));
    let x = (-(count as f64) * rng.random_range(0.6..1.5)).exp();
    known(&vec![UNIFORM; count], formula, x, move |x| {
        (Interval::ONE - poisson(-x.ln(), count)) / 2.0
    })
}

fn lognormals(rng: &mut Pcg64, count: usize) -> Known {
    let powers = weights(rng, count);
    let factors = joined(count, "*", |i| format!("exp({}*y{i}/8)", powers[i]));
    let spread = length(&powers) / 8.0;
    let x = (spread.mid() * rng.random_range(-5.0..1.0)).exp();
    known(
        &vec![NORMAL; count],
        format!("{factors} < x"),
        x,
        move |x| normal_below(x.ln() / spread),
    )
}

/// Given the others, an exponential variable passes a level with a chance that factorises.
fn scaled_load(rng: &mut Pcg64, count: usize) -> Known {
    let scales = weights(rng, count - 1);
    let formula = format!("y0/(40 + {}) > x", weighted(&scales, 1));
    known(
        &vec![EXPONENTIAL; count],
        formula,
        rng.random_range(0.02..0.15),
        move |x| {
            (scales.iter()).fold((x * -40.0).exp(), |chance, &scale| {
                chance / (Interval::ONE + x * scale)
            })
        },
    )
}

/// `E exp(-x·zᵀAz)` is `det(I + 2xA)^(-1/2)`. Here `A = I + wwᵀ/8`, which has cross terms.
fn mixed_squares(rng: &mut Pcg64, count: usize) -> Known {
    let (mut laws, along) = (vec![NORMAL; count], weights(rng, count - 1));
    laws[0] = EXPONENTIAL;
    let squares = joined(count - 1, " + ", |i| format!("y{}^2", i + 1));
    let formula = format!("y0 > 2 + x*({squares} + ({})^2/8)", weighted(&along, 1));
    known(&laws, formula, rng.random_range(0.005..0.03), move |x| {
        let plain = Interval::ONE + x * 2.0;
        let determinant =
            plain.powi(count as i32 - 2) * (plain + x * length(&along).square() / 4.0);
        Interval::point(-2.0).exp() / determinant.sqrt()
    })
}

/// A rising function of a plane, which cannot be solved for any variable.
fn hidden_plane(rng: &mut Pcg64, count: usize) -> Known {
    let slopes = weights(rng, count);
    let spread = length(&slopes) / 8.0;
    let rising = |of: &str| format!("({of}) + exp({of})/8");
    let plane = format!("({})/8", weighted(&slopes, 0));
    let formula = format!("{} < {}", rising(&plane), rising("x"));
    let x = spread.mid() * rng.random_range(-4.0..2.0);
    known(&vec![NORMAL; count], formula, x, move |x| {
        normal_below(x / spread)
    })
}

/// Under a rising function that has no inverse in closed form.
pub fn hidden_load(rng: &mut Pcg64, count: usize) -> Known {
    let scales = weights(rng, count - 1);
    let rising = |of: &str| format!("({of}) + exp(({of})/8)");
    let formula = format!(
        "{} > {}",
        rising("y0"),
        rising(&format!("2 + x*({})", weighted(&scales, 1)))
    );
    known(
        &vec![EXPONENTIAL; count],
        formula,
        rng.random_range(0.005..0.03),
        move |x| {
            (scales.iter()).fold(Interval::point(-2.0).exp(), |chance, &scale| {
                chance / (Interval::ONE + x * scale)
            })
        },
    )
}

/// The least of exponential variables is one itself.
fn common_load(rng: &mut Pcg64, count: usize) -> Known {
    let shares = weights(rng, count - 1);
    let formula = joined(count - 1, " and ", |i| {
        format!("y{} > x*{}*y0", i + 1, shares[i])
    });
    known(
        &vec![EXPONENTIAL; count],
        formula,
        rng.random_range(0.002..0.02),
        move |x| (Interval::ONE + x * shares.iter().sum::<f64>()).recip(),
    )
}

/// Given `y0 = t`, each part holds with the chance `min(1, t + x)`.
fn common_range(rng: &mut Pcg64, count: usize) -> Known {
    let formula = joined(count - 1, " and ", |i| format!("y{} - y0 < x", i + 1));
    known(
        &vec![UNIFORM; count],
        formula,
        rng.random_range(0.7..0.97),
        move |x| x + (Interval::ONE - x.powi(count as i32)) / count as f64,
    )
}
