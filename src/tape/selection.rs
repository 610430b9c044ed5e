//! "At least k of n" as `and` and `or` gates: the k-th output of Batcher's sorting network.
//!
//! With `or` for the larger of two and `and` for the smaller, the same gates give a sample's k-th
//! largest margin, so every evaluator understands them.

use super::Gate;
use crate::budget::tick;

/// The gate, and that of its negation. Each wire is a gate that its own negation follows.
pub fn select(count: usize, mut wires: Vec<usize>, gates: &mut Vec<Gate>) -> [Gate; 2] {
    let mut is_needed = vec![false; wires.len()];
    is_needed[count - 1] = true;
    let mut kept = Vec::new();
    for pair in comparators(wires.len()).into_iter().rev() {
        let outputs = pair.map(|wire| is_needed[wire]);
        if outputs.contains(&true) {
            pair.into_iter().for_each(|wire| is_needed[wire] = true);
            kept.push((pair, outputs));
        }
    }
    for (pair, outputs) in kept.into_iter().rev() {
        tick(8);
        let [plain, negated] =
            [0, 1].map(|negate| Box::from(pair.map(|wire| wires[wire] ^ negate)));
        let larger = [
            Gate::Any(Box::clone(&plain)),
            Gate::All(Box::clone(&negated)),
        ];
        let smaller = [Gate::All(plain), Gate::Any(negated)];
        for ((wire, is_needed), made) in pair.into_iter().zip(outputs).zip([larger, smaller]) {
            if is_needed {
                wires[wire] = gates.len();
                gates.extend(made);
            }
        }
    }
    [0, 1].map(|negate| Gate::All([wires[count - 1] ^ negate].into()))
}

/// Of the odd-even merge sort. Each puts the larger on its first wire.
fn comparators(wires: usize) -> Vec<[usize; 2]> {
    let mut pairs = Vec::new();
    for run in (0..wires.next_power_of_two().ilog2()).map(|level| 1 << level) {
        for gap in std::iter::successors(Some(run), |&gap| (gap > 1).then_some(gap / 2)) {
            tick(wires);
            let is_first = |&wire: &usize| {
                (wire / gap % 2 == 0) == (gap == run)
                    && wire / (2 * run) == (wire + gap) / (2 * run)
            };
            pairs.extend(
                (0..wires - gap)
                    .filter(is_first)
                    .map(|wire| [wire, wire + gap]),
            );
        }
    }
    pairs
}

#[cfg(test)]
mod tests {
    use super::comparators;

    #[test]
    fn the_network_sorts_every_pattern_of_truths() {
        for wires in 1..=13 {
            let pairs = comparators(wires);
            for pattern in 0..1_u32 << wires {
                let mut truths = Vec::from_iter((0..wires).map(|wire| pattern >> wire & 1 == 1));
                for &[a, b] in &pairs {
                    (truths[a], truths[b]) = (truths[a] | truths[b], truths[a] & truths[b]);
                }
                assert!(truths.is_sorted_by(|a, b| a >= b), "{wires}: {pattern:b}");
            }
        }
    }
}
