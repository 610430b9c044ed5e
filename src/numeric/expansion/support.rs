//! The monomials that a polynomial can have, and the tables that its arithmetic looks up.

use foldhash::HashMap;

pub const MAX_AXES: usize = 255;

/// A byte for each factor, holding its axis plus one, with the least in the lowest byte. So
/// monomials sort by degree first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Monomial(u64);

impl Monomial {
    pub const ONE: Self = Self(0);

    pub fn degree(self) -> usize {
        (71 - self.0.leading_zeros() as usize) / 8
    }

    /// Its axes in rising order, each as often as its power.
    #[inline]
    pub fn factors(self) -> impl Iterator<Item = usize> {
        let mut left = self.0;
        std::iter::from_fn(move || {
            let axis = ((left & 0xff) as usize).checked_sub(1)?;
            left >>= 8;
            Some(axis)
        })
    }

    /// Its axes in rising order, with their powers.
    pub fn powers(self) -> impl Iterator<Item = (usize, usize)> {
        let mut factors = self.factors().peekable();
        std::iter::from_fn(move || {
            let (axis, mut power) = (factors.next()?, 1);
            while factors.next_if_eq(&axis).is_some() {
                power += 1;
            }
            Some((axis, power))
        })
    }

    #[must_use]
    pub fn times_axis(self, axis: usize) -> Self {
        let shift = 8 * self.factors().take_while(|&own| own < axis).count();
        let (low, high) = (self.0 & ((1 << shift) - 1), self.0 >> shift);
        Self(low | (high << 8 | (axis as u64 + 1)) << shift)
    }

    #[must_use]
    pub fn without(self, axis: usize) -> Self {
        (self.factors().filter(|&own| own != axis)).fold(Self::ONE, Self::times_axis)
    }

    fn times(self, other: Self) -> Self {
        other.factors().fold(self, Self::times_axis)
    }
}

/// Sorted monomials, of which the first is the constant.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Support(Vec<Monomial>);

/// Where each product of two supports' monomials lies in a third.
pub struct Pairs {
    /// Monomials before this index are left out of both.
    pub(super) first: usize,
    /// For each monomial of the first support, how many of the second it pairs with.
    pub(super) partners: Vec<u32>,
    pub(super) targets: Vec<u32>,
}

impl Support {
    pub fn new(monomials: impl IntoIterator<Item = Monomial>) -> Self {
        let mut all: Vec<_> = monomials.into_iter().chain([Monomial::ONE]).collect();
        all.sort_unstable();
        all.dedup();
        Self(all)
    }

    /// Every monomial in some axes up to an order; `None` if that takes more than `most` products.
    pub fn dense(axes: impl Iterator<Item = usize>, order: usize, most: usize) -> Option<Self> {
        let linear = Self::new(axes.map(|axis| Monomial::ONE.times_axis(axis)));
        let next = |all: Self, _| Some(all.product(&linear, order, 0, most)?.0);
        (1..order).try_fold(linear.clone(), next)
    }

    pub fn monomials(&self) -> &[Monomial] {
        &self.0
    }

    /// Those that it reads.
    pub fn axes(&self) -> impl Iterator<Item = usize> {
        (self.0[1..].iter().take_while(|each| each.degree() == 1)).flat_map(|each| each.factors())
    }

    pub fn index(&self, monomial: Monomial) -> Option<usize> {
        self.0.binary_search(&monomial).ok()
    }

    /// Where each monomial of a part of it lies.
    pub fn places(&self, part: &Self) -> Vec<u32> {
        let place = |&each: &Monomial| self.index(each).expect("it is a part") as u32;
        part.0.iter().map(place).collect()
    }

    /// The products up to an order, from index `first` on; `None` if they are more than `most`.
    pub fn product(
        &self,
        other: &Self,
        order: usize,
        first: usize,
        most: usize,
    ) -> Option<(Self, Pairs)> {
        let (own, other) = (&self.0[first..], &other.0[first..]);
        let count = |a: &Monomial| other.partition_point(|b| a.degree() + b.degree() <= order);
        let partners: Vec<u32> = own.iter().map(|a| count(a) as u32).collect();
        (partners.iter().map(|&each| each as usize).sum::<usize>() <= most).then_some(())?;
        // Products are numbered as they turn up, and renumbered once they are sorted.
        let (mut found, mut numbers) = (Vec::new(), HashMap::<Monomial, u32>::default());
        let mut targets = Vec::new();
        for (a, &count) in own.iter().zip(&partners) {
            targets.extend(other[..count as usize].iter().map(|b| {
                let product = b.times(*a);
                *numbers.entry(product).or_insert_with(|| {
                    found.push(product);
                    found.len() as u32 - 1
                })
            }));
        }
        let support = Self::new(found.iter().copied());
        let places = support.places(&Self(found));
        (targets.iter_mut()).for_each(|target| *target = places[*target as usize]);
        let pairs = Pairs {
            first,
            partners,
            targets,
        };
        Some((support, pairs))
    }
}

impl Pairs {
    pub fn len(&self) -> usize {
        self.targets.len()
    }
}
