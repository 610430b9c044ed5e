//! Batches of samples, and what is asked of all their lanes at once.

use std::array::from_fn;

use wide::f64x4;

pub const BATCH: usize = 32;

/// One number for each sample. NaN stands for an undefined value.
pub type Batch = [f64; BATCH];

/// Four lanes. Comparisons are written on these, since the compiler vectorises them badly.
pub type Quad = f64x4;
pub const QUADS: usize = BATCH / 4;

/// Aligned, so that no vector load straddles two cache lines.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct Register(pub Batch);

impl Register {
    pub const ZEROS: Self = Self([0.0; BATCH]);
}

#[inline(always)]
pub fn quad(batch: &Batch, index: usize) -> Quad {
    Quad::from_array(batch.as_chunks().0[index])
}

/// A bit for each lane that passes a test, which is given the index of a quad.
#[inline(always)]
pub fn mask(test: impl Fn(usize) -> Quad) -> u32 {
    (0..QUADS).fold(0, |mask, index| {
        mask | test(index).to_bitmask() << (4 * index)
    })
}

#[inline(always)]
pub fn all_lanes(test: impl Fn(usize) -> Quad) -> bool {
    (1..QUADS)
        .fold(test(0), |all, index| all & test(index))
        .all()
}

/// The set bits of a mask, lowest first.
pub fn lanes_of(mask: u32) -> impl Iterator<Item = usize> {
    let masks = std::iter::successors(Some(mask), |mask| Some(mask & mask.wrapping_sub(1)));
    masks
        .take_while(|&mask| mask != 0)
        .map(|mask| mask.trailing_zeros() as usize)
}

/// The sum over a batch, in an order that vectorises.
#[inline(always)]
pub fn sum_lanes(term: impl Fn(usize) -> f64) -> f64 {
    let mut parts = [0.0; 8];
    (0..BATCH).for_each(|lane| parts[lane % 8] += term(lane));
    let halves: [f64; 4] = from_fn(|index| parts[index] + parts[index + 4]);
    (halves[0] + halves[2]) + (halves[1] + halves[3])
}
