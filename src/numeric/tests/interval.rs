use super::random::{interval, member, seeded};
use super::{holds, is_valid, rational};
use crate::numeric::Interval;

fn reference(x: Interval) -> inari::Interval {
    (x.lo, x.hi).try_into().unwrap()
}

fn covers(ours: Interval, theirs: inari::Interval) -> bool {
    is_valid(ours) && theirs.subset(reference(ours))
}

#[test]
fn operations_contain_the_results_of_inari() {
    let mut rng = seeded(1);
    for _ in 0..200_000 {
        let (a, b) = (interval(&mut rng), interval(&mut rng));
        let (x, y, factor) = (reference(a), reference(b), member(&mut rng, b));
        let point = reference(Interval::point(factor));
        for (name, ours, theirs) in [
            ("+", a + b, x + y),
            ("-", a - b, x - y),
            ("*", a * b, x * y),
            ("/", a / b, x / y),
            ("* double", a * factor, x * point),
            ("/ double", a / factor, x / point),
            ("neg", -a, -x),
            ("abs", a.abs(), x.abs()),
            ("min", a.min(b), x.min(y)),
            ("max", a.max(b), x.max(y)),
            ("hull", a.hull(b), x.convex_hull(y)),
            ("square", a.square(), x.sqr()),
            ("recip", a.recip(), x.recip()),
            ("sqrt", a.sqrt(), x.sqrt()),
        ] {
            assert!(
                covers(ours, theirs),
                "{name} of {a:?}, {b:?} gave {ours:?}, not {theirs:?}"
            );
        }
    }
}

#[test]
fn operations_on_points_lose_only_a_few_ulps() {
    let (a, b) = (Interval::point(0.7), Interval::point(-3.3));
    for result in [a + b, a - b, a * b, a / b, a.square(), a.recip(), a.sqrt()] {
        assert!(
            result.width() <= 6.0 * f64::EPSILON * result.magnitude(),
            "{result:?}"
        );
    }
}

#[test]
fn powers_and_tight_operations_contain_exact_values() {
    let mut rng = seeded(2);
    for round in 0..2000 {
        let (a, b) = (interval(&mut rng), interval(&mut rng));
        let (x, y) = (member(&mut rng, a), member(&mut rng, b));
        let (p, q, exponent) = (rational(x), rational(y), round % 11 - 4);
        assert!(is_valid(a.powi(exponent)));
        assert!(
            x == 0.0 && exponent < 0 || holds(a.powi(exponent), &p.pow(exponent)),
            "{a:?} ^ {exponent}"
        );
        assert!(holds(a.tight_add(b), &(&p + &q)), "{a:?} + {b:?}");
        assert!(holds(a.tight_sub(b), &(&p - &q)), "{a:?} - {b:?}");
        assert!(holds(a.tight_mul(b), &(&p * &q)), "{a:?} * {b:?}");
        assert!(
            y == 0.0 || holds(a.tight_div(b), &(&p / &q)),
            "{a:?} / {b:?}"
        );
    }
}

#[test]
fn centres_and_radii_cover_the_interval() {
    let mut rng = seeded(3);
    for x in (0..2000)
        .map(|_| interval(&mut rng))
        .filter(|x| x.is_bounded())
    {
        let (lo, hi, mid) = (rational(x.lo), rational(x.hi), rational(x.mid()));
        let (centre, half_width) = x.centre_and_half_width();
        assert!(holds(centre, &((&hi + &lo) / rational(2.0))), "{x:?}");
        assert!(holds(half_width, &((&hi - &lo) / rational(2.0))), "{x:?}");
        let reach = Interval::new(0.0, x.radius().get());
        assert!(
            holds(reach, &(hi - &mid)) && holds(reach, &(mid - lo)),
            "{x:?}"
        );
    }
}

#[test]
fn only_operands_prove_a_zero() {
    let tiny = Interval::point(1e-200);
    assert_eq!(Interval::ZERO * Interval::ENTIRE, Interval::ZERO);
    assert_eq!(tiny - tiny, Interval::ZERO);
    for underflowed in [tiny * tiny, tiny.square(), tiny.powi(3), tiny / 1e200] {
        assert!(
            underflowed.lo == 0.0 && underflowed.hi > 0.0,
            "{underflowed:?}"
        );
    }
}

#[test]
#[should_panic(expected = "disjoint")]
fn disjoint_enclosures_of_one_value_are_refused() {
    Interval::ZERO.meet(Interval::ONE);
}

#[test]
fn ends_that_are_nan_or_out_of_order_bound_nothing() {
    for (index, built) in [
        Interval::new(f64::NAN, 1.0),
        Interval::new(1.0, f64::NAN),
        Interval::new(2.0, 1.0),
        Interval::point(f64::NAN),
        Interval::symmetric(f64::NAN),
        Interval::symmetric(-1.0),
        Interval::widened(f64::NAN, f64::NAN),
        Interval::widened(2.0, 1.0),
        Interval::around_library(f64::NAN, f64::NAN),
        const { Interval::new(2.0, 1.0) },
    ]
    .into_iter()
    .enumerate()
    {
        assert_eq!(built, Interval::ENTIRE, "{index}");
    }
    assert!(Interval::widened(f64::NAN, 1.0).contains(f64::MIN));
    assert!(Interval::widened(1.0, f64::NAN).contains(f64::MAX));
}

#[test]
fn a_nan_factor_is_any_real() {
    assert_eq!(Interval::ONE * f64::NAN, Interval::ENTIRE);
    assert_eq!(Interval::ONE / f64::NAN, Interval::ENTIRE);
    assert_eq!(Interval::ZERO * f64::NAN, Interval::ZERO);
}

#[test]
fn opposite_infinities_add_up_to_anything() {
    let far = Interval::point(f64::INFINITY);
    assert_eq!(far.lo, f64::INFINITY);
    assert_eq!(far - far, Interval::ENTIRE);
    assert_eq!(far - Interval::NON_NEGATIVE, Interval::ENTIRE);
    assert_eq!(Interval::NON_NEGATIVE - far, Interval::ENTIRE);
}

#[test]
fn every_operation_keeps_the_ends_in_order() {
    let sizes = [
        0.0,
        5e-324,
        f64::MIN_POSITIVE,
        1.0,
        3.0,
        f64::MAX,
        f64::INFINITY,
        f64::NAN,
    ];
    let edges = [sizes, sizes.map(|size| -size)].concat();
    let all: Vec<_> = (edges.iter())
        .flat_map(|&lo| edges.iter().map(move |&hi| Interval::new(lo, hi)))
        .collect();
    for &a in &all {
        let algebraic = [a, -a, a.abs(), a.square(), a.recip(), a.sqrt()];
        let elementary = [a.exp(), a.exp_m1(), a.ln(), a.sin(), a.cos()];
        let powers = (-3..=4).map(|n| a.powi(n));
        for x in (algebraic.into_iter().chain(elementary))
            .chain(powers)
            .chain(a.tan())
        {
            assert!(x.lo <= x.hi, "{a:?} gave {x:?}");
        }
        for &b in &all {
            let arithmetic = [a + b, a - b, a * b, a / b, a.pow(b)];
            for x in arithmetic
                .into_iter()
                .chain([a.hull(b), a.min(b), a.max(b)])
            {
                assert!(x.lo <= x.hi, "{a:?} and {b:?} gave {x:?}");
            }
        }
    }
}
