//! Bounds on densities, against the masses that they must account for.

use super::continuous_laws;
use crate::numeric::Interval;

#[test]
fn a_stretch_holds_its_mass_and_the_mean_density_of_each_part() {
    for (name, law) in continuous_laws() {
        let window = law.window(1e-6);
        for count in [3, 50] {
            let edge = |k: i32| {
                (window.lo + window.width() * f64::from(k) / f64::from(count)).min(window.hi)
            };
            let edges: Vec<f64> = (0..=count).map(edge).collect();
            for (stretch, ends) in law.stretches(&edges).iter().zip(edges.windows(2)) {
                let side = Interval::new(ends[0], ends[1]);
                assert!(
                    (stretch.mass - law.mass(side)).contains(0.0),
                    "{name} on {side:?}"
                );
                let cut = |k: i32| {
                    Interval::point((side.lo + side.width() * f64::from(k) / 4.0).min(side.hi))
                };
                let mean = |k: i32| law.mass(cut(k).hull(cut(k + 1))) / (cut(k + 1) - cut(k));
                let means = [0, 1, 2, 3].map(mean);
                for range in [stretch.density, law.density_range(side)] {
                    assert!(
                        means.iter().all(|&mean| (range - mean).contains(0.0)),
                        "{name} on {side:?}"
                    );
                }
                let seen: f64 = means
                    .windows(2)
                    .map(|pair| (pair[1] - pair[0]).mignitude())
                    .sum();
                assert!(seen <= law.density_variation(side), "{name} on {side:?}");
            }
        }
    }
}
