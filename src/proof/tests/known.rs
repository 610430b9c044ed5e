//! Random problems whose probability has a closed form, as a function of one parameter `x`.

use rand::RngExt;
use rand::seq::{IndexedRandom, SliceRandom};
use rand_pcg::Pcg64;

use super::closed_forms::{about, joined};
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

/// Each part has a pivot to itself.
pub const CAUSES: &[Family] = &[common_load, common_range, voting, two_limits];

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

/// Given the load, the parts are alike and independent. By inclusion and exclusion over the sets that hold.
fn voting(rng: &mut Pcg64, count: usize) -> Known {
    let (parts, needed) = (count - 1, rng.random_range(1..count));
    let formula = format!(
        "count({}) >= {needed}",
        joined(parts, ", ", |i| format!("y{} > x*y0", i + 1))
    );
    let choose = |n: usize, k: usize| (0..k).fold(1, |ways, i| ways * (n - i) / (i + 1)) as f64;
    known(
        &vec![EXPONENTIAL; count],
        formula,
        rng.random_range(0.05..0.5),
        move |x| {
            (needed..=parts).fold(Interval::ZERO, |sum, size| {
                let ways = choose(size - 1, needed - 1)
                    * choose(parts, size)
                    * (-1_f64).powi((size - needed) as i32);
                sum + Interval::point(ways) / (Interval::ONE + x * size as f64)
            })
        },
    )
}

fn two_limits(rng: &mut Pcg64, count: usize) -> Known {
    let formula = joined(count - 1, " and ", |i| {
        format!("x*y0 < y{} < x*y0 + 5", i + 1)
    });
    let within = (Interval::ONE - Interval::point(-5.0).exp()).powi(count as i32 - 1);
    known(
        &vec![EXPONENTIAL; count],
        formula,
        rng.random_range(0.002..0.02),
        move |x| within / (Interval::ONE + x * (count - 1) as f64),
    )
}

/// Three loads bear on each part, in its own proportions.
pub fn three_loads(rng: &mut Pcg64, count: usize) -> Known {
    let shares = Vec::from_iter((3..count).map(|_| weights(rng, 3)));
    let formula = joined(count - 3, " and ", |i| {
        format!("y{} > x*(1 + {})", i + 3, weighted(&shares[i], 0))
    });
    known(
        &vec![EXPONENTIAL; count],
        formula,
        rng.random_range(1e-4..1e-2),
        move |x| {
            (0..3).fold((x * -((count - 3) as f64)).exp(), |chance, load| {
                chance / (Interval::ONE + x * shares.iter().map(|own| own[load]).sum::<f64>())
            })
        },
    )
}

/// The largest of exponential variables is a sum of them, with the means 1, ½, ⅓ and so on.
pub fn one_strength(rng: &mut Pcg64, count: usize) -> Known {
    let formula = joined(count - 1, " and ", |i| format!("y0 > 2 + x*y{}", i + 1));
    known(
        &vec![EXPONENTIAL; count],
        formula,
        rng.random_range(0.02..0.2),
        move |x| {
            (1..count).fold(Interval::point(-2.0).exp(), |chance, k| {
                chance / (Interval::ONE + x / k as f64)
            })
        },
    )
}

/// One part is rare, and the others are not.
pub fn one_rare_part(rng: &mut Pcg64, count: usize) -> Known {
    let (shares, level) = (weights(rng, count - 2), f64::from(rng.random_range(4..12)));
    let others = joined(count - 2, " and ", |i| {
        format!("y{} > {}*y0/8", i + 2, shares[i])
    });
    let formula = format!("y1 > {level} + x*y0 and {others}");
    known(
        &vec![EXPONENTIAL; count],
        formula,
        rng.random_range(0.1..1.0),
        move |x| {
            Interval::point(-level).exp()
                / (x + Interval::point(1.0 + shares.iter().sum::<f64>() / 8.0))
        },
    )
}

/// Each gate reads three earlier gates or events. The truth is a sum over the events' patterns.
pub fn fault_tree(rng: &mut Pcg64, count: usize) -> Known {
    let truths =
        |event: usize| Vec::from_iter((0..1 << count).map(|pattern| pattern >> event & 1 == 1));
    let mut gates =
        Vec::from_iter((0..count).map(|event| (format!("y{event} < x"), truths(event))));
    for _ in 0..5 {
        let newest = gates.len() - 1;
        let inputs = [
            newest,
            rng.random_range(0..newest),
            rng.random_range(0..count),
        ]
        .map(|place| &gates[place]);
        let ([a, b, c], needed) = (inputs.map(|input| &input.0), rng.random_range(1..=3));
        let formula = match needed {
            1 => format!("({a} or {b} or {c})"),
            2 => format!("count({a}, {b}, {c}) >= 2"),
            _ => format!("({a} and {b} and {c})"),
        };
        let holds =
            |pattern: usize| inputs.iter().filter(|input| input.1[pattern]).count() >= needed;
        gates.push((formula, (0..1 << count).map(holds).collect()));
    }
    let (formula, holds) = gates.pop().unwrap();
    known(
        &vec![UNIFORM; count],
        formula,
        rng.random_range(0.01..0.5),
        move |x| {
            let patterns = (0..1_usize << count).filter(|&pattern| holds[pattern]);
            patterns
                .map(|pattern| pattern.count_ones() as i32)
                .fold(Interval::ZERO, |sum, ones| {
                    sum + x.powi(ones) * (Interval::ONE - x).powi(count as i32 - ones)
                })
        },
    )
}

/// Three positions of a body whose speed is damped by `x`: an orthant of three normals. A stop behind the
/// start changes nothing.
pub fn damped_body(rng: &mut Pcg64, _: usize) -> Known {
    let stop = *["", ", -0.25"].choose(rng).unwrap();
    let first = if stop.is_empty() {
        "y0".to_owned()
    } else {
        format!("max(y0{stop})")
    };
    let (second, third) = ("(x*y0 + y1)", "(x*(x*y0 + y1) + y2)");
    let formula = format!("y0 > 0 and {first} + {second} > 0 and {first} + {second} + {third} > 0");
    known(&[NORMAL; 3], formula, rng.random_range(-0.5..0.9), |x| {
        let x = x.mid();
        let rows = [
            [1.0, 0.0, 0.0],
            [1.0 + x, 1.0, 0.0],
            [1.0 + x + x * x, 1.0 + x, 1.0],
        ];
        let dot = |i: usize, j: usize| (0..3).map(|k| rows[i][k] * rows[j][k]).sum::<f64>();
        let angles = [(0, 1), (0, 2), (1, 2)]
            .map(|(i, j)| (dot(i, j) / (dot(i, i) * dot(j, j)).sqrt()).asin());
        about(0.125 + angles.iter().sum::<f64>() / (4.0 * std::f64::consts::PI))
    })
}

/// Each part bears the common load and its own, which that scales. Given the common one, each has a chance in closed form,
/// and the rest is a smooth integral, by Simpson's rule.
pub fn own_loads(rng: &mut Pcg64, count: usize) -> Known {
    let (shares, own) = (weights(rng, count), rng.random_range(1..=2));
    let part = |i: usize| {
        let first = 1 + i * (own + 1);
        let loads = joined(own, " + ", |k| {
            format!("(1 + y0)^{}*y{}", k + 1, first + 1 + k)
        });
        format!("y{first} > x*{}*(y0 + {loads})", shares[i])
    };
    let mut laws = vec![EXPONENTIAL; 1 + count * (own + 1)];
    laws[0] = UNIFORM;
    known(
        &laws,
        joined(count, " and ", part),
        rng.random_range(0.002..0.02),
        move |x| {
            let given = |y: f64| {
                let part = |rate: f64| {
                    (1..=own).fold((-rate * y).exp(), |chance, k| {
                        chance / (1.0 + rate * (1.0 + y).powi(k as i32))
                    })
                };
                shares
                    .iter()
                    .map(|share| part(x.mid() * share))
                    .product::<f64>()
            };
            let panel = |k: i32| {
                [(0.0, 1.0), (0.5, 4.0), (1.0, 1.0)]
                    .map(|(at, weight)| weight * given((f64::from(k) + at) / 200.0))
            };
            Interval::point((0..200).flat_map(panel).sum::<f64>() / 1200.0)
                + Interval::symmetric(1e-11)
        },
    )
}
