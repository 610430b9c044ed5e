//! The open parts of a region. Each is always either here or being refined, whatever is chosen.

use crate::strategy::frontier::widest;

/// Removes the widest, of which there are about so many at the least and at the most.
pub fn take_widest<T>(parts: &mut Vec<T>, width: impl Fn(&T) -> f64, counts: [usize; 2]) -> Vec<T> {
    let (all, width) = (&parts[..], &width);
    let mut is_taken = widest(all.iter().map(width), counts);
    let places = Vec::from_iter(
        (0..parts.len())
            .rev()
            .filter(move |&index| is_taken(width(&all[index]))),
    );
    (places.into_iter().map(|index| parts.swap_remove(index))).collect()
}
