//! A narrow DNF whose terms are bit masks over a list of literals.

use smallvec::SmallVec;

use super::formula::{Chunk, Formula};
use super::normal_form::NormalForm;
use super::structure::RuleStructure;
use crate::network::circuit::{Circuit, Lanes, Literal};
use crate::network::cube::bits;

pub(crate) struct Terms<'a, T> {
    /// Sorted.
    pub(crate) block: &'a [Literal],
    /// Each has a bit for each literal of the block, and none holds another.
    pub(crate) terms: &'a [T],
}

impl<T: Copy + Into<u32>> Terms<'_, T> {
    pub(crate) fn used(&self) -> u32 {
        self.terms.iter().fold(0, |all, &term| all | term.into())
    }

    pub(crate) fn members(&self, term: impl Into<u32>) -> impl Iterator<Item = Literal> {
        bits(term.into()).map(|at| self.block[at])
    }

    pub(crate) fn each_literal(&self) -> impl Iterator<Item = Literal> {
        self.members(self.used())
    }

    pub(crate) fn form(&self) -> NormalForm {
        NormalForm::of_terms(self.terms.iter().map(|&term| self.members(term)))
    }

    pub(crate) fn structure(&self) -> RuleStructure {
        RuleStructure::of_form(self.form())
    }
}

impl<T: Copy + Into<u32>> Formula for Terms<'_, T> {
    #[inline(always)]
    fn evaluate(&self, literals: &[Chunk], _: &mut Vec<Chunk>) -> Chunk {
        let product = |term: T| {
            self.members(term).fold(Chunk::ALL, |all, member| all & literals[member.index()])
        };
        self.terms.iter().fold(Chunk::NONE, |any, &term| any | product(term))
    }

    fn circuit(&self) -> Circuit {
        self.form().circuit()
    }

    fn literals(&self) -> SmallVec<[Literal; 16]> {
        self.each_literal().collect()
    }
}
