//! Arithmetic on many conditions or cells at once. Nothing is fused or reordered, so every instruction set
//! gives the same bits.

use std::ops::{Add, Div, Mul, Sub};

use pulp::Simd;

/// The conditions in a [`Block`].
pub(super) const WIDTH: usize = 16;

/// No logit is further from 0, so that no factor of a product vanishes.
pub(super) const MOST_LOGIT: f32 = 9.0;

/// By squaring, which vectorises and is the same on every machine. It is within 0.2% of either tail.
#[inline(always)]
pub(super) fn sigmoid(logit: f32) -> f32 {
    let small = logit.clamp(-MOST_LOGIT, MOST_LOGIT) * (-1.0 / 256.0);
    let mut exponential = 1.0 + small * (1.0 + 0.5 * small);
    for _ in 0..8 {
        exponential *= exponential;
    }
    1.0 / (1.0 + exponential)
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(C, align(64))]
pub(super) struct Block(pub(super) [f32; WIDTH]);

impl Block {
    #[inline(always)]
    pub(super) fn sum(&self) -> f32 {
        let lanes = &self.0;
        let mut quarters = [0.0; 4];
        for at in 0..4 {
            quarters[at] = (lanes[at] + lanes[at + 8]) + (lanes[at + 4] + lanes[at + 12]);
        }
        (quarters[0] + quarters[2]) + (quarters[1] + quarters[3])
    }
}

/// A number for each of some nodes and each lane.
#[derive(Clone, Default)]
pub(super) struct Rows {
    pub(super) blocks: Vec<Block>,
    /// The blocks of one row.
    pub(super) width: usize,
}

impl Rows {
    pub(super) fn new(rows: usize, width: usize) -> Self {
        Self { blocks: vec![Block::default(); rows * width], width }
    }

    #[inline(always)]
    pub(super) fn row(&self, row: usize) -> &[Block] {
        &self.blocks[row * self.width..][..self.width]
    }

    #[inline(always)]
    pub(super) fn row_mut(&mut self, row: usize) -> &mut [Block] {
        &mut self.blocks[row * self.width..][..self.width]
    }

    #[inline]
    pub(super) fn get(&self, row: usize, lane: usize) -> f32 {
        self.blocks[row * self.width + lane / WIDTH].0[lane % WIDTH]
    }

    #[inline]
    pub(super) fn set(&mut self, row: usize, lane: usize, value: f32) {
        self.blocks[row * self.width + lane / WIDTH].0[lane % WIDTH] = value;
    }
}

/// `N` blocks in registers. Whatever uses them must be inlined into the dispatch, or it is compiled
/// without the instruction set.
#[derive(Clone, Copy)]
pub(super) struct Lanes<S, const N: usize> {
    simd: S,
    pub(super) blocks: [Block; N],
}

macro_rules! lanewise {
    ($left:ident, $right:ident, $instruction:ident) => {{
        let mut result = $left;
        for block in 0..N {
            let (lefts, _) = S::as_mut_simd_f32s(&mut result.blocks[block].0);
            let (rights, _) = S::as_simd_f32s(&$right.blocks[block].0);
            for at in 0..lefts.len() {
                lefts[at] = $left.simd.$instruction(lefts[at], rights[at]);
            }
        }
        result
    }};
}

impl<S: Simd, const N: usize> Lanes<S, N> {
    #[inline(always)]
    pub(super) fn new(simd: S, blocks: [Block; N]) -> Self {
        Self { simd, blocks }
    }

    #[inline(always)]
    pub(super) fn splat(simd: S, value: f32) -> Self {
        let mut blocks = [Block::default(); N];
        for block in &mut blocks {
            for vector in S::as_mut_simd_f32s(&mut block.0).0 {
                *vector = simd.splat_f32s(value);
            }
        }
        Self { simd, blocks }
    }

    #[inline(always)]
    pub(super) fn at_least(self, floor: f32) -> Self {
        let floor = Self::splat(self.simd, floor);
        lanewise!(self, floor, max_f32s)
    }

    #[inline(always)]
    pub(super) fn at_most(self, ceiling: f32) -> Self {
        let ceiling = Self::splat(self.simd, ceiling);
        lanewise!(self, ceiling, min_f32s)
    }

    /// The sum of its blocks.
    #[inline(always)]
    pub(super) fn folded(self) -> Lanes<S, 1> {
        let mut sum = Lanes::new(self.simd, [self.blocks[0]]);
        for block in 1..N {
            sum = sum + Lanes::new(self.simd, [self.blocks[block]]);
        }
        sum
    }

    #[inline(always)]
    pub(super) fn add_to(self, total: &mut Block) {
        [*total] = (self.folded() + Lanes::new(self.simd, [*total])).blocks;
    }

    #[inline(always)]
    pub(super) fn sum(self) -> f32 {
        self.folded().blocks[0].sum()
    }
}

macro_rules! operator {
    ($name:ident, $method:ident, $instruction:ident) => {
        impl<S: Simd, const N: usize> $name for Lanes<S, N> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                lanewise!(self, other, $instruction)
            }
        }

        impl<S: Simd, const N: usize> $name<f32> for Lanes<S, N> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: f32) -> Self {
                self.$method(Self::splat(self.simd, other))
            }
        }

        impl<S: Simd, const N: usize> $name<Lanes<S, N>> for f32 {
            type Output = Lanes<S, N>;

            #[inline(always)]
            fn $method(self, other: Lanes<S, N>) -> Lanes<S, N> {
                Lanes::splat(other.simd, self).$method(other)
            }
        }
    };
}

operator!(Add, add, add_f32s);
operator!(Sub, sub, sub_f32s);
operator!(Mul, mul, mul_f32s);
operator!(Div, div, div_f32s);
