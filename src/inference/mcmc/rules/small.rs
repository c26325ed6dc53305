//! A rule over at most three literals, as one of the prior's listed small rules.

use smallvec::SmallVec;

use super::formula::{Chunk, Formula};
use super::normal_form::NormalForm;
use super::structure::RuleStructure;
use crate::network::circuit::{Circuit, Lanes, Literal};
use crate::network::cube::bits;

pub(crate) struct SmallRule<'a> {
    pub(crate) block: &'a [Literal],
    /// Each has a bit for each literal of the block.
    pub(crate) terms: &'static [u8],
}

impl SmallRule<'_> {
    pub(crate) fn used(&self) -> u8 {
        self.terms.iter().fold(0, |all, term| all | term)
    }

    pub(crate) fn members(&self, term: u8) -> impl Iterator<Item = Literal> {
        bits(u32::from(term)).map(|at| self.block[at])
    }

    pub(crate) fn each_literal(&self) -> impl Iterator<Item = Literal> {
        self.members(self.used())
    }

    fn form(&self) -> NormalForm {
        NormalForm::of_terms(self.terms.iter().map(|&term| self.members(term)))
    }

    pub(crate) fn structure(&self) -> RuleStructure {
        RuleStructure::of_form(self.form())
    }
}

impl Formula for SmallRule<'_> {
    #[inline]
    fn evaluate(&self, literals: &[Chunk], _: &mut Vec<Chunk>) -> Chunk {
        let product =
            |term: u8| self.members(term).fold(Chunk::ALL, |all, own| all & literals[own.index()]);
        self.terms.iter().fold(Chunk::NONE, |any, &term| any | product(term))
    }

    fn circuit(&self) -> Circuit {
        self.form().circuit()
    }

    fn literals(&self) -> SmallVec<[Literal; 16]> {
        self.each_literal().collect()
    }
}
