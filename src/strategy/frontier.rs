//! Which boxes or cells a round works on: the widest, enough to cover half of the doubt.

const CLASSES: usize = 256;

/// Given all the widths, says of each in turn whether it is taken. About so many are, at the least and at
/// the most.
pub fn widest<I: Iterator<Item = f64> + Clone>(
    widths: I,
    [fewest, most]: [usize; 2],
) -> impl FnMut(f64) -> bool + use<I> {
    // The exponent and two more bits: four classes to each doubling.
    let rank = |width: f64| (width.abs().to_bits() >> 50) as usize;
    let top = widths.clone().map(rank).max().unwrap_or(0);
    let class = move |width: f64| (top - rank(width)).min(CLASSES - 1);
    let mut classes = [(0, 0.0); CLASSES];
    for width in widths {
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
    move |width| class(width) < last || (class(width) == last && from_last.next().is_some())
}
