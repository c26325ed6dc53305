//! Many truth values, worked on at once. Each bit is a lane.

use std::ops::{BitAnd, BitOr, BitXor, Not};

pub trait Lanes: Copy + BitAnd<Output = Self> + BitOr<Output = Self> {
    const NONE: Self;
    const ALL: Self;
}

impl Lanes for u64 {
    const NONE: Self = 0;
    const ALL: Self = u64::MAX;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Words<const N: usize>(pub [u64; N]);

impl<const N: usize> Lanes for Words<N> {
    const NONE: Self = Self([0; N]);
    const ALL: Self = Self([u64::MAX; N]);
}

impl<const N: usize> Words<N> {
    #[inline(always)]
    pub fn any(self) -> bool {
        self.0.iter().fold(0, |all, word| all | word) != 0
    }

    /// A plain loop in place is what the compiler turns into vector instructions.
    #[inline(always)]
    fn join(mut self, other: Self, join: impl Fn(u64, u64) -> u64) -> Self {
        for at in 0..N {
            self.0[at] = join(self.0[at], other.0[at]);
        }
        self
    }
}

impl<const N: usize> BitAnd for Words<N> {
    type Output = Self;

    #[inline(always)]
    fn bitand(self, other: Self) -> Self {
        self.join(other, |a, b| a & b)
    }
}

impl<const N: usize> BitOr for Words<N> {
    type Output = Self;

    #[inline(always)]
    fn bitor(self, other: Self) -> Self {
        self.join(other, |a, b| a | b)
    }
}

impl<const N: usize> BitXor for Words<N> {
    type Output = Self;

    #[inline(always)]
    fn bitxor(self, other: Self) -> Self {
        self.join(other, |a, b| a ^ b)
    }
}

impl<const N: usize> Not for Words<N> {
    type Output = Self;

    #[inline(always)]
    fn not(self) -> Self {
        self ^ Self::ALL
    }
}

/// Runs `work` with the best vector and bit-counting instructions that the processor has. Only what
/// is inlined into it gets them, so mark the closure and its hot callees `#[inline(always)]`.
#[inline(always)]
pub fn vectorized<T>(work: impl FnOnce() -> T) -> T {
    pulp::Arch::new().dispatch(work)
}
