//! Boolean functions as bit sets, worked on a word at a time.

use std::ops::{BitAnd, BitAndAssign, BitOr, BitOrAssign, BitXor, Not};

use smallvec::{SmallVec, smallvec};

use super::cube::{Cube, all_inputs, bits, scatter, subsets};

/// Inputs whose rows all lie within one word.
const WORD_INPUTS: usize = 6;

/// For each of those inputs, the rows in which it is 1.
const HIGH_ROWS: [u64; WORD_INPUTS] = [
    0xaaaa_aaaa_aaaa_aaaa,
    0xcccc_cccc_cccc_cccc,
    0xf0f0_f0f0_f0f0_f0f0,
    0xff00_ff00_ff00_ff00,
    0xffff_0000_ffff_0000,
    0xffff_ffff_0000_0000,
];

/// Word `index` of the table that copies `input`.
pub const fn input_word(input: usize, index: usize) -> u64 {
    if input < WORD_INPUTS {
        HIGH_ROWS[input]
    } else {
        0u64.wrapping_sub((index >> (input - WORD_INPUTS)) as u64 & 1)
    }
}

/// The rows of a word that agree with given values of some of the first six inputs.
static CUBE_ROWS: [[u64; 64]; 64] = {
    let mut table = [[u64::MAX; 64]; 64];
    let mut entry = 0;
    while entry < 64 * 64 * WORD_INPUTS {
        let (care, value, input) = (entry % 64, entry / 64 % 64, entry / (64 * 64));
        if care >> input & 1 == 1 {
            let high = HIGH_ROWS[input];
            table[care][value] &= if value >> input & 1 == 1 { high } else { !high };
        }
        entry += 1;
    }
    table
};

/// Bit `r` is the output on row `r`, and bit `i` of `r` is input `i`. Unused bits are zero.
#[derive(Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct TruthTable {
    arity: usize,
    words: SmallVec<[u64; 4]>,
}

// A derived `clone` copies word by word, which shows in profiles.
impl Clone for TruthTable {
    fn clone(&self) -> Self {
        Self { arity: self.arity, words: SmallVec::from_slice(&self.words) }
    }
}

fn used_bits(arity: usize) -> u64 {
    u64::MAX >> (64 - (1 << arity.min(WORD_INPUTS)))
}

impl TruthTable {
    pub fn word_count(arity: usize) -> usize {
        1 << arity.saturating_sub(WORD_INPUTS)
    }

    pub fn from_words(arity: usize, mut word: impl FnMut(usize) -> u64) -> Self {
        let mut table = Self::constant(arity, false);
        for (index, slot) in table.words.iter_mut().enumerate() {
            *slot = word(index) & used_bits(arity);
        }
        table
    }

    pub fn from_rows(arity: usize, mut output: impl FnMut(u32) -> bool) -> Self {
        let rows_per_word = 1u32 << arity.min(WORD_INPUTS);
        Self::from_words(arity, |index| {
            (0..rows_per_word)
                .fold(0, |word, bit| word | u64::from(output(index as u32 * 64 + bit)) << bit)
        })
    }

    pub fn constant(arity: usize, value: bool) -> Self {
        let word = if value { used_bits(arity) } else { 0 };
        Self { arity, words: smallvec![word; Self::word_count(arity)] }
    }

    pub fn input(arity: usize, input: usize) -> Self {
        Self::from_words(arity, |index| input_word(input, index))
    }

    pub fn from_cubes(arity: usize, cubes: impl IntoIterator<Item = Cube>) -> Self {
        let mut table = Self::constant(arity, false);
        cubes.into_iter().for_each(|cube| table.fill(cube));
        table
    }

    pub fn arity(&self) -> usize {
        self.arity
    }

    pub fn row_count(&self) -> u32 {
        1 << self.arity
    }

    #[inline]
    pub fn get(&self, row: u32) -> bool {
        self.words[row as usize / 64] >> (row % 64) & 1 == 1
    }

    pub fn bytes(&self) -> impl Iterator<Item = u8> {
        self.words.iter().flat_map(|word| word.to_le_bytes())
    }

    pub fn count_ones(&self) -> u32 {
        self.words.iter().map(|word| word.count_ones()).sum()
    }

    pub(crate) fn is_zero(&self) -> bool {
        self.words.iter().all(|&word| word == 0)
    }

    /// The rows whose output is 1, in increasing order.
    pub fn ones(&self) -> impl Iterator<Item = u32> + '_ {
        let words = self.words.iter().enumerate();
        words.flat_map(|(index, &word)| bits(word).map(move |bit| (index * 64 + bit) as u32))
    }

    fn pairs<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = (u64, u64)> + 'a {
        self.words.iter().copied().zip(other.words.iter().copied())
    }

    pub fn meets(&self, other: &Self) -> bool {
        self.pairs(other).any(|(a, b)| a & b != 0)
    }

    pub fn implies(&self, other: &Self) -> bool {
        self.pairs(other).all(|(a, b)| a & !b == 0)
    }

    pub fn differing_rows(&self, other: &Self) -> u32 {
        self.pairs(other).map(|(a, b)| (a ^ b).count_ones()).sum()
    }

    /// The first row that is 0 in both tables.
    pub fn first_in_neither(&self, other: &Self) -> Option<u32> {
        self.pairs(other).enumerate().find_map(|(index, (a, b))| {
            let free = !(a | b) & used_bits(self.arity);
            (free != 0).then(|| index as u32 * 64 + free.trailing_zeros())
        })
    }

    /// The words that a cube touches, and its rows within each of them.
    #[inline]
    fn span(&self, cube: Cube) -> (impl Iterator<Item = usize> + use<>, u64) {
        let rows = CUBE_ROWS[cube.care as usize % 64][cube.value as usize % 64];
        let free = (all_inputs(self.arity) & !cube.care) >> WORD_INPUTS;
        let indices = subsets(free).map(move |free| (cube.value >> WORD_INPUTS | free) as usize);
        (indices, rows & used_bits(self.arity))
    }

    #[inline]
    pub fn fill(&mut self, cube: Cube) {
        let (indices, rows) = self.span(cube);
        let words = self.words.as_mut_slice();
        indices.for_each(|index| words[index] |= rows);
    }

    #[inline]
    pub fn covers(&self, cube: Cube) -> bool {
        let (mut indices, rows) = self.span(cube);
        indices.all(|index| self.words[index] & rows == rows)
    }

    #[inline]
    pub fn touches(&self, cube: Cube) -> bool {
        let (mut indices, rows) = self.span(cube);
        indices.any(|index| self.words[index] & rows != 0)
    }

    pub fn count_in(&self, cube: Cube) -> u32 {
        let (indices, rows) = self.span(cube);
        indices.map(|index| (self.words[index] & rows).count_ones()).sum()
    }

    /// Word `index` of the function with `input` negated.
    #[inline]
    fn mirrored_word(&self, input: usize, index: usize) -> u64 {
        if input < WORD_INPUTS {
            let (word, high, shift) = (self.words[index], HIGH_ROWS[input], 1 << input);
            (word & high) >> shift | (word & !high) << shift
        } else {
            self.words[index ^ 1 << (input - WORD_INPUTS)]
        }
    }

    /// The same function with the inputs in `mask` negated.
    pub fn negate_inputs(&self, mask: u32) -> Self {
        bits(mask).fold(self.clone(), |table, input| {
            Self::from_words(self.arity, |index| table.mirrored_word(input, index))
        })
    }

    /// The rows reached from a 1 by moving `input` to `value`.
    pub fn moved(&self, input: usize, value: bool) -> Self {
        let side = if value { 0 } else { u64::MAX };
        Self::from_words(self.arity, |index| {
            self.mirrored_word(input, index) & (input_word(input, index) ^ side)
        })
    }

    /// The 1s that cannot be reached from another 1 by moving an input to its value in `towards`.
    pub fn first_ones(&self, towards: u32) -> Self {
        Self::from_words(self.arity, |index| {
            (0..self.arity).fold(self.words[index], |word, input| {
                let side = if towards >> input & 1 == 1 { 0 } else { u64::MAX };
                word & !(self.mirrored_word(input, index) & (input_word(input, index) ^ side))
            })
        })
    }

    /// Whether raising `input` can lead from a row outside `from` to a row outside `to`.
    #[inline]
    pub fn has_step_outside(from: &Self, to: &Self, input: usize) -> bool {
        to.words.iter().enumerate().any(|(index, word)| {
            let raised = input_word(input, index) & used_bits(to.arity);
            raised & !word & !from.mirrored_word(input, index) != 0
        })
    }

    /// The inputs that can raise the output, and those that can lower it.
    pub fn influences(&self) -> Influences {
        let mut influences = Influences::default();
        for input in 0..self.arity {
            let (mut raises, mut lowers) = (0, 0);
            for (index, word) in self.words.iter().enumerate() {
                let changed = (word ^ self.mirrored_word(input, index)) & input_word(input, index);
                raises |= changed & word;
                lowers |= changed & !word;
            }
            influences.raising |= u32::from(raises != 0) << input;
            influences.lowering |= u32::from(lowers != 0) << input;
        }
        influences
    }

    /// The function of the inputs in `mask` alone, the others being 0.
    pub(crate) fn restricted_to(&self, mask: u32) -> Self {
        if mask == all_inputs(self.arity) {
            return self.clone();
        }
        let mut rows = subsets(mask);
        Self::from_rows(mask.count_ones() as usize, |_| rows.next().is_some_and(|r| self.get(r)))
    }

    /// The same function among `arity` inputs, of which those in `mask` are its own.
    pub fn embedded(&self, arity: usize, mask: u32) -> Self {
        Self::from_cubes(arity, self.ones().map(|row| Cube::new(mask, scatter(row, mask))))
    }

    /// The functions left when the last input is 0, and when it is 1.
    pub(crate) fn halves(&self) -> [Self; 2] {
        let arity = self.arity - 1;
        [0, 1].map(|half| {
            if arity < WORD_INPUTS {
                Self::from_words(arity, |_| self.words[0] >> (half << arity))
            } else {
                Self::from_words(arity, |index| self.words[half * self.words.len() / 2 + index])
            }
        })
    }

    /// The inverse of [`Self::halves`].
    pub(crate) fn from_halves(low: &Self, high: &Self) -> Self {
        if low.arity < WORD_INPUTS {
            Self::from_words(low.arity + 1, |_| low.words[0] | high.words[0] << low.row_count())
        } else {
            let words = low.words.iter().chain(&high.words).copied().collect();
            Self { arity: low.arity + 1, words }
        }
    }
}

/// How a function answers to each input, as masks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Influences {
    pub raising: u32,
    pub lowering: u32,
}

impl Influences {
    pub fn essential(self) -> u32 {
        self.raising | self.lowering
    }

    /// The inputs that act both ways. A rule with none is monotone.
    pub fn two_way(self) -> u32 {
        self.raising & self.lowering
    }
}

impl Not for &TruthTable {
    type Output = TruthTable;

    fn not(self) -> TruthTable {
        TruthTable::from_words(self.arity, |index| !self.words[index])
    }
}

macro_rules! word_wise {
    ($trait:ident, $method:ident) => {
        impl $trait for &TruthTable {
            type Output = TruthTable;

            fn $method(self, other: Self) -> TruthTable {
                TruthTable::from_words(self.arity, |i| self.words[i].$method(other.words[i]))
            }
        }
    };
}
word_wise!(BitAnd, bitand);
word_wise!(BitOr, bitor);
word_wise!(BitXor, bitxor);

impl BitOrAssign<&TruthTable> for TruthTable {
    fn bitor_assign(&mut self, other: &Self) {
        self.words.iter_mut().zip(&other.words).for_each(|(a, b)| *a |= b);
    }
}

impl BitAndAssign<&TruthTable> for TruthTable {
    fn bitand_assign(&mut self, other: &Self) {
        self.words.iter_mut().zip(&other.words).for_each(|(a, b)| *a &= b);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::testing::{cases, random_table};

    #[test]
    fn word_operations_match_row_by_row_ones() {
        for mut rng in cases(400) {
            let arity = 1 + rng.below(9);
            let table = random_table(arity, &mut rng);
            let (mask, input) = (rng.below(1 << arity) as u32, rng.below(arity));
            let cube = Cube::new(mask, rng.below(1 << arity) as u32);
            let inside = |row: u32| row & mask == cube.value;
            let rows = || 0..table.row_count();

            let mut filled = table.clone();
            filled.fill(cube);
            assert_eq!(filled, TruthTable::from_rows(arity, |r| table.get(r) || inside(r)));
            let count = rows().filter(|&r| inside(r) && table.get(r)).count();
            assert_eq!(table.count_in(cube) as usize, count);
            assert_eq!(table.touches(cube), count > 0);
            assert_eq!(table.covers(cube), count == cube.rows(arity).count());
            let negated = TruthTable::from_rows(arity, |r| table.get(r ^ mask));
            assert_eq!(table.negate_inputs(mask), negated);
            let raises = rows().any(|r| !table.get(r) && table.get(r | 1 << input));
            let lowers = rows().any(|r| table.get(r) && !table.get(r | 1 << input));
            assert_eq!(table.influences().raising >> input & 1 == 1, raises);
            assert_eq!(table.influences().lowering >> input & 1 == 1, lowers);
            assert_eq!(TruthTable::has_step_outside(&table, &!&table, input), raises);
            let reached =
                |r: u32| bits(!(r ^ mask) & all_inputs(arity)).any(|i| table.get(r ^ 1 << i));
            let first = TruthTable::from_rows(arity, |r| table.get(r) && !reached(r));
            assert_eq!(table.first_ones(mask), first);
            let restricted = TruthTable::from_rows(arity, |r| table.get(r & mask));
            assert_eq!(table.restricted_to(mask).embedded(arity, mask), restricted);
            let [low, high] = table.halves();
            assert_eq!(TruthTable::from_halves(&low, &high), table);
        }
    }
}
