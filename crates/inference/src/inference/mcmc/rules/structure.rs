//! A rule as the sampler holds it.

use smallvec::SmallVec;

use super::formula::{Chunk, Formula, NARROW};
use super::normal_form::{NormalForm, Rewritten};
use super::read_once::ReadOnceTree;
use crate::network::circuit::{Circuit, Literal};

/// A narrow rule is a tree if it can be, and otherwise a DNF.
#[derive(Clone, Debug)]
pub(crate) enum RuleStructure {
    Tree(ReadOnceTree),
    Form(NormalForm),
}

impl RuleStructure {
    /// `None` if it is no tree, and too long both as a DNF and as a CNF.
    pub(crate) fn of_circuit(circuit: &Circuit) -> Option<Self> {
        if let Some(tree) = ReadOnceTree::of(circuit) {
            return Some(Self::Tree(tree));
        }
        let sides =
            [false, true].into_iter().filter_map(|is_cnf| NormalForm::of_circuit(circuit, is_cnf));
        sides.min_by_key(NormalForm::term_count).map(Self::of_form)
    }

    pub(crate) fn of_form(form: NormalForm) -> Self {
        match form.rewritten(&form.circuit()) {
            Some(Rewritten::Tree(tree)) => Self::Tree(tree),
            Some(Rewritten::Dnf(dnf)) => Self::Form(dnf),
            None => Self::Form(form),
        }
    }

    /// Its DNF or CNF, if it is narrow or held so.
    pub(crate) fn side(&self, is_cnf: bool) -> Option<NormalForm> {
        match self {
            Self::Form(form) if form.is_cnf == is_cnf => Some(form.clone()),
            _ => (self.literals().len() <= NARROW).then(|| NormalForm::of_narrow(self, is_cnf)),
        }
    }
}

impl Formula for RuleStructure {
    fn canonical_circuit(&self) -> Circuit {
        match self {
            Self::Tree(tree) => tree.circuit(),
            Self::Form(form) => form.canonical_circuit(),
        }
    }

    #[inline(always)]
    fn evaluate(&self, literals: &[Chunk], scratch: &mut Vec<Chunk>) -> Chunk {
        match self {
            Self::Tree(tree) => tree.evaluate(literals, scratch),
            Self::Form(form) => form.evaluate(literals, scratch),
        }
    }

    fn circuit(&self) -> Circuit {
        match self {
            Self::Tree(tree) => tree.circuit(),
            Self::Form(form) => form.circuit(),
        }
    }

    fn literals(&self) -> SmallVec<[Literal; 16]> {
        match self {
            Self::Tree(tree) => tree.literals(),
            Self::Form(form) => form.literals(),
        }
    }
}

/// Each rule as a sample holds it, so that equal ones are equal circuits.
pub(crate) fn canonical(rules: &[Circuit]) -> Vec<Circuit> {
    rules
        .iter()
        .map(|rule| {
            RuleStructure::of_circuit(rule)
                .map_or_else(|| rule.clone(), |structure| structure.circuit())
        })
        .collect()
}
