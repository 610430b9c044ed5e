//! Convolution by plain sums. With terms that are not negative, each entry keeps its own digits: it has
//! one rounding for each term, and callers count on that.

use std::ops::Add;

const ROWS: usize = 4;

/// Adds `Σ rows[r]·data[j + r]` to each entry `j`. Several rows at a time, so that each sum is
/// loaded and stored less often.
fn add_rows(sums: &mut [f64], [p, q, r, s]: [f64; ROWS], data: &[f64]) {
    if [p, q, r, s] == [0.0; ROWS] {
        return;
    }
    let shifted = (data.iter().zip(&data[1..])).zip(data[2..].iter().zip(&data[3..]));
    for (sum, ((w, x), (y, z))) in sums.iter_mut().zip(shifted) {
        *sum = w.mul_add(p, x.mul_add(q, y.mul_add(r, z.mul_add(s, *sum))));
    }
}

/// Each run of rows with its start, padded with zeros, until interrupted.
fn for_each_run(
    rows: &[f64],
    interrupt: impl Fn() -> bool,
    mut visit: impl FnMut(usize, [f64; ROWS]),
) -> Option<()> {
    for (start, run) in (0..).step_by(ROWS).zip(rows.chunks(ROWS)) {
        (start % 256 != 0 || !interrupt()).then_some(())?;
        visit(
            start,
            std::array::from_fn(|row| run.get(row).copied().unwrap_or(0.0)),
        );
    }
    Some(())
}

/// `None` if interrupted.
pub fn convolve(a: &[f64], b: &[f64], interrupt: impl Fn() -> bool) -> Option<Vec<f64>> {
    let (short, long) = if a.len() < b.len() { (a, b) } else { (b, a) };
    let mut sums = vec![0.0; a.len() + b.len() - 1];
    let padded = [&[0.0; ROWS - 1], long, &[0.0; ROWS]].concat();
    for_each_run(short, interrupt, |start, [p, q, r, s]| {
        add_rows(&mut sums[start..], [s, r, q, p], &padded)
    })?;
    Some(sums)
}

/// Adds `Σ kernel[k]·data[j + k]` to each entry `j`. `None` if interrupted.
pub fn correlate(
    kernel: &[f64],
    data: &[f64],
    sums: &mut [f64],
    interrupt: impl Fn() -> bool,
) -> Option<()> {
    assert!(data.len() + 1 >= kernel.len() + sums.len());
    let padded = [data, &[0.0; ROWS]].concat();
    for_each_run(kernel, interrupt, |start, rows| {
        add_rows(sums, rows, &padded[start..])
    })
}

/// The sums of the terms before each place, and from each place on. Both have one more entry than that.
pub fn running_totals<T: Copy + Default + Add<Output = T>>(terms: &[T]) -> [Vec<T>; 2] {
    let (mut before, mut after) = (
        vec![T::default(); terms.len() + 1],
        vec![T::default(); terms.len() + 1],
    );
    (0..terms.len()).for_each(|place| before[place + 1] = before[place] + terms[place]);
    (0..terms.len())
        .rev()
        .for_each(|place| after[place] = after[place + 1] + terms[place]);
    [before, after]
}
