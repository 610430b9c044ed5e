//! Which boxes a round works on: the widest, enough to cover half of the doubt.

const CLASSES: usize = 256;

/// Their places, from the last back. There are about so many at the least and at the most.
pub fn widest(
    widths: impl DoubleEndedIterator<Item = f64> + ExactSizeIterator + Clone,
    [fewest, most]: [usize; 2],
) -> Vec<usize> {
    // The exponent and two more bits: four classes to each doubling.
    let rank = |width: f64| (width.abs().to_bits() >> 50) as usize;
    let top = widths.clone().map(rank).max().unwrap_or(0);
    let class = |width: f64| (top - rank(width)).min(CLASSES - 1);
    let mut classes = [(0, 0.0); CLASSES];
    for width in widths.clone() {
        let (count, doubt) = &mut classes[class(width)];
        (*count, *doubt) = (*count + 1, *doubt + width);
    }
    let all_doubt: f64 = classes.iter().map(|(_, doubt)| doubt).sum();
    let (mut last, mut count, mut doubt) = (0, 0, 0.0);
    while last < CLASSES - 1
        && count + classes[last].0 < most
        && (doubt + classes[last].1 < all_doubt / 2.0 || count + classes[last].0 < fewest)
    {
        (count, doubt, last) = (count + classes[last].0, doubt + classes[last].1, last + 1);
    }
    let mut from_last = 0..most - count;
    let is_taken = |&(_, width): &(usize, f64)| {
        class(width) < last || (class(width) == last && from_last.next().is_some())
    };
    let taken = widths.enumerate().rev().filter(is_taken);
    taken.map(|(place, _)| place).collect()
}
