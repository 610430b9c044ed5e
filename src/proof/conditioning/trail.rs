//! Notes where cells are cut, and cuts another subject's windows in the same places.
//!
//! The parts of a side tile it wherever it is cut, so any list of cuts gives cells that tile the windows.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::examine::Cell;
use super::side::Side;
use super::subject::Subject;
use crate::strategy::precedent::{MOST_CUTS, NumberedCut};

type Sides = Vec<Arc<Side>>;

/// The whole is cell 0, and the parts of each cut take the next numbers.
pub struct Trail {
    pub cuts: Vec<NumberedCut>,
    /// Of the cells that have not been cut.
    numbers: FxHashMap<u64, u16>,
    count: u16,
}

impl Trail {
    pub fn new(subject: &Subject) -> Self {
        Self {
            cuts: Vec::new(),
            numbers: [(key(&subject.windows), 0)].into_iter().collect(),
            count: 1,
        }
    }

    /// For the cells that a round is about to cut or sharpen.
    pub fn note(&mut self, chosen: &[Cell]) {
        for cell in chosen {
            if self.cuts.len() < MOST_CUTS
                && let Some(cut) = cell.advice.and_then(|advice| advice.cut)
                && let Ok(axis) = u16::try_from(cut.axis)
                && let Some(number) = self.numbers.remove(&key(&cell.sides))
            {
                self.cuts
                    .push((number, axis, cut.edges.map(|edge| edge as u8)));
                for part in parts(&cell.sides, cut.axis, cut.edges) {
                    self.numbers.insert(key(&part), self.count);
                    self.count += 1;
                }
            }
        }
    }
}

/// The cells that these cuts leave, enclosed by intervals. A cut that cannot be made ends the list.
pub fn follow(subject: &Subject, cuts: &[NumberedCut], work: &mut usize) -> Vec<Cell> {
    let mut cells = vec![Some(subject.windows.clone())];
    for &(number, axis, edges) in cuts {
        let axis = usize::from(axis);
        let may_cut = |sides: &mut Sides| sides.get(axis).is_some_and(|side| side.is_divisible());
        let cell = cells.get_mut(usize::from(number));
        let Some(sides) = cell.and_then(|cell| cell.take_if(may_cut)) else {
            break;
        };
        cells.extend(parts(&sides, axis, edges.map(usize::from)).map(Some));
    }
    let rough = |sides| Cell::rough(subject, (sides, None), work);
    cells.into_iter().flatten().map(rough).collect()
}

fn parts(sides: &Sides, axis: usize, edges: [usize; 2]) -> impl Iterator<Item = Sides> {
    sides[axis].parts(edges).map(move |side| {
        let mut sides = sides.clone();
        sides[axis] = side;
        sides
    })
}

fn key(sides: &Sides) -> u64 {
    let ends = sides.iter().map(|side| side.range.ends().map(f64::to_bits));
    BuildHasherDefault::<DefaultHasher>::new().hash_one(Vec::from_iter(ends))
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use serde_json::json;

    use crate::model::Problem;
    use crate::proof::Enclosure;
    use crate::proof::tests::{agree, refined, under};
    use crate::strategy::precedent::{Lessons, Notes, Precedent};
    use crate::strategy::{Method, Settings};

    /// The enclosure, the work that it took, and any lessons.
    fn proved(load: f64, precedent: Precedent) -> (Enclosure, u64, Lessons) {
        let lognormal = |mean: f64| json!({"distribution": "lognormal", "mean": mean, "cov": 0.2});
        let problem = json!({
            "random": {"a": lognormal(3.0), "b": lognormal(4.0), "c": lognormal(1.0), "d": lognormal(load)},
            "constraint": "(a - c/2)*(b - c)^2 >= d + a*b/4",
        });
        let settings = Settings {
            precedent: Some(precedent.into()),
            ..Settings::only(&[Method::Conditioning])
        };
        let mut certifier = under(
            &Problem::parse(problem.to_string()).unwrap(),
            &[],
            &settings,
        );
        let is_narrow = |found: Enclosure| found.fails.width() < 0.003 * found.fails.lo;
        let found = refined(&mut certifier, 2_000_000_000, is_narrow);
        assert!(is_narrow(found));
        let lessons = match settings.precedent.as_deref() {
            Some(Precedent::Sets(notes)) => notes.lessons(),
            _ => Lessons::default(),
        };
        (found, certifier.effort().work, lessons)
    }

    #[test]
    fn a_neighbours_cuts_save_work_and_wrong_ones_change_no_bound() {
        let lessons = proved(2.0, Precedent::Sets(Notes::new(true))).2;
        let (alone, most_work, _) = proved(2.2, Precedent::Follows(Lessons::default()));
        let (found, work, _) = proved(2.2, Precedent::Follows(lessons.clone()));
        assert!(
            agree(found, alone) && work < most_work,
            "{work} of {most_work}"
        );

        let mut rng = rand_pcg::Pcg64::seed_from_u64(0);
        for _ in 0..6 {
            let mut wrong = serde_json::to_value(&lessons).unwrap();
            let cuts = wrong["subdivisions"][0][1]["cuts"].as_array_mut().unwrap();
            for _ in 0..3 {
                let mut below = |end: usize| rng.random_range(0..end);
                let (place, cut) = (below(cuts.len()), below(cuts.len()));
                cuts[place] = json!([cuts[cut][0], below(4), [below(20), below(20)]]);
                cuts[cut][2] = json!([below(8), 8 + below(8)]);
            }
            let wrong = serde_json::from_value(wrong).unwrap();
            assert!(agree(proved(2.2, Precedent::Follows(wrong)).0, alone));
        }
    }
}
