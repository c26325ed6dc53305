//! Sets of truth-table rows that agree on some inputs.

/// The rows whose inputs in `care` equal those of `value`: a conjunction of literals.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Cube {
    pub care: u32,
    pub value: u32,
}

impl Cube {
    pub fn new(care: u32, value: u32) -> Self {
        Self { care, value: value & care }
    }

    pub fn with(self, input: usize, value: bool) -> Self {
        let bit = 1 << input;
        Self::new(self.care | bit, self.value & !bit | u32::from(value) << input)
    }

    pub fn without(self, input: usize) -> Self {
        Self::new(self.care & !(1 << input), self.value)
    }

    pub fn meets(self, other: Self) -> bool {
        (self.value ^ other.value) & self.care & other.care == 0
    }

    pub fn literals(self) -> impl Iterator<Item = (usize, bool)> {
        bits(self.care).map(move |input| (input, self.value >> input & 1 == 1))
    }

    pub fn rows(self, arity: usize) -> impl Iterator<Item = u32> {
        subsets(all_inputs(arity) & !self.care).map(move |free| self.value | free)
    }
}

/// The mask of the first `arity` inputs.
pub fn all_inputs(arity: usize) -> u32 {
    ((1u64 << arity) - 1) as u32
}

/// Positions of the set bits, lowest first.
pub fn bits(mask: impl Into<u64>) -> impl Iterator<Item = usize> {
    let mut mask = mask.into();
    std::iter::from_fn(move || {
        let lowest = (mask != 0).then(|| mask.trailing_zeros() as usize);
        mask &= mask.wrapping_sub(1);
        lowest
    })
}

/// Every subset of `mask`, in increasing order.
pub fn subsets(mask: u32) -> impl Iterator<Item = u32> {
    std::iter::successors(Some(0u32), move |&subset| {
        (subset != mask).then(|| subset.wrapping_sub(mask) & mask)
    })
}

/// Spreads the low bits of `packed` over the set bits of `mask`.
pub fn scatter(packed: u32, mask: u32) -> u32 {
    bits(mask).enumerate().fold(0, |row, (from, to)| row | (packed >> from & 1) << to)
}
