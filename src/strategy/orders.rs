//! Orders for the variables of a decision diagram. Its size can differ a millionfold between them,
//! and none is best for every formula.

use indexmap::IndexSet;

pub const ORDERS: usize = 4;
const SETTLING_ROUNDS: usize = 20;

/// The places of the sources, from the top down. `operands` are those of each gate, with the sources
/// numbered first and the root last.
pub fn order(kind: usize, sources: &IndexSet<usize>, operands: &[Vec<usize>]) -> Vec<usize> {
    let count = sources.len();
    let mut places = Vec::from_iter(0..count);
    match kind {
        _ if operands.is_empty() => {}
        0 | 1 => places = depth_first(count, operands, kind == 1),
        2 => places.sort_by_key(|&place| sources[place]),
        _ => {
            let positions = settled(&depth_first(count, operands, true), operands);
            places.sort_by(|&a, &b| positions[a].total_cmp(&positions[b]));
        }
    }
    places
}

/// With the operands of a gate by the size of their trees.
fn depth_first(count: usize, operands: &[Vec<usize>], is_largest_first: bool) -> Vec<usize> {
    let mut sizes = vec![1.0_f64; count];
    for own in operands {
        sizes.push(own.iter().map(|&each| sizes[each]).sum::<f64>().min(1e300));
    }
    let (mut found, mut is_seen) = (Vec::new(), vec![false; sizes.len()]);
    let mut pending = vec![sizes.len() - 1];
    while let Some(next) = pending.pop() {
        match next.checked_sub(count) {
            _ if std::mem::replace(&mut is_seen[next], true) => {}
            None => found.push(next),
            Some(gate) => {
                let mut own = operands[gate].clone();
                let sign = if is_largest_first { -1.0 } else { 1.0 };
                own.sort_by(|&a, &b| (sign * sizes[a]).total_cmp(&(sign * sizes[b])));
                pending.extend(own.into_iter().rev());
            }
        }
    }
    found
}

/// Moves everything to the middle of the gates that it belongs to, again and again: the FORCE of Aloul,
/// Markov and Sakallah (2003).
fn settled(start: &[usize], operands: &[Vec<usize>]) -> Vec<f64> {
    let mut positions = vec![0.0; start.len()];
    start
        .iter()
        .zip(0..)
        .for_each(|(&place, rank)| positions[place] = f64::from(rank));
    for own in operands {
        positions
            .push(own.iter().map(|&each| positions[each]).sum::<f64>() / own.len().max(1) as f64);
    }
    for _ in 0..SETTLING_ROUNDS {
        let mut pulls = vec![(0.0, 0.0); positions.len()];
        for (own, gate) in operands.iter().zip(start.len()..) {
            let members = || own.iter().copied().chain([gate]);
            let size = (own.len() + 1) as f64;
            let middle = members().map(|each| positions[each]).sum::<f64>() / size;
            members().for_each(|each| {
                pulls[each] = (pulls[each].0 + middle / size, pulls[each].1 + 1.0 / size)
            });
        }
        let mut ranked = Vec::from_iter(0..positions.len());
        ranked.sort_by(|&a, &b| (pulls[a].0 / pulls[a].1).total_cmp(&(pulls[b].0 / pulls[b].1)));
        ranked
            .into_iter()
            .zip(0..)
            .for_each(|(each, rank)| positions[each] = f64::from(rank));
    }
    positions
}
