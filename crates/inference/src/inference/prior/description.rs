//! The features of a monotone rule on which its prior probability depends.

use smallvec::SmallVec;

use super::weights::TREE_FEATURES;
use crate::network::cube::bits;
use crate::network::truth_table::{Influences, TruthTable};

/// A read-once rule of 16 regulators has at most 324 terms, so a longer form is in no family but
/// the uniform.
const MAX_TERMS: u32 = 324;

type Terms = SmallVec<[u32; 16]>;

/// A minimal DNF or CNF.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Form {
    pub(super) terms: usize,
    /// For each regulator, whether it inhibits, and in how many terms it stands.
    pub(super) mentions: SmallVec<[(bool, u16); 16]>,
}

/// An AND/OR tree in which each regulator stands once.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Tree {
    pub(super) gates: u8,
    pub(super) root_is_and: bool,
    /// Leaves by [`leaf_feature`]; the unweighted ones are counted at 0.
    pub(super) leaves: [u8; TREE_FEATURES.len()],
}

/// The position among [`TREE_FEATURES`] of a leaf's weight, if it has one.
pub(super) fn leaf_feature(at_root: bool, under_and: bool, inhibits: bool) -> Option<usize> {
    match (at_root, under_and, inhibits) {
        (true, ..) => Some(3 + 2 * usize::from(!under_and) + usize::from(inhibits)),
        (false, true, true) => Some(7),
        (false, false, false) => Some(8),
        _ => None,
    }
}

impl Tree {
    pub(super) fn features(&self, arity: usize) -> [f64; TREE_FEATURES.len()] {
        let mut features = self.leaves.map(f64::from);
        features[0] = f64::from(self.gates);
        features[1] = f64::from(self.gates) * log_arity(arity);
        features[2] = f64::from(u8::from(self.root_is_and));
        features
    }

    /// `partners[i]` holds the regulators that share a term with `i`: those that it meets at an
    /// AND.
    fn add_gate(&mut self, inputs: u32, is_and: bool, partners: &[u32; 32], inhibitors: u32) {
        let at_root = self.gates == 0;
        self.gates += 1;
        let mut left = inputs;
        while left != 0 {
            let child = component(left, partners, is_and);
            left &= !child;
            if child.count_ones() > 1 {
                self.add_gate(child, !is_and, partners, inhibitors);
            } else {
                self.leaves[leaf_feature(at_root, is_and, child & inhibitors != 0).unwrap_or(0)] +=
                    1;
            }
        }
    }
}

/// Centred on a typical arity, so that the two gate weights are nearly independent.
pub(super) fn log_arity(arity: usize) -> f64 {
    (arity as f64 / 4.0).ln()
}

/// The connected part of `inputs` around the lowest one, in the graph or its complement.
fn component(inputs: u32, partners: &[u32; 32], complement: bool) -> u32 {
    let mut part = inputs & inputs.wrapping_neg();
    loop {
        let near = |input: usize| if complement { !partners[input] } else { partners[input] };
        let grown = bits(part).fold(part, |grown, input| grown | near(input) & inputs);
        if grown == part {
            return part;
        }
        part = grown;
    }
}

/// It holds nothing that depends on names or on the order of regulators.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Description {
    pub(super) activators: usize,
    pub(super) inhibitors: usize,
    pub(super) tree: Option<Tree>,
    /// On when enough regulators are in its favour, whichever they are.
    pub(super) is_vote: bool,
    /// The DNF and the CNF, where they are short enough.
    pub(super) forms: [Option<Form>; 2],
}

impl Description {
    pub(super) fn new(table: &TruthTable, acts: Influences) -> Self {
        let (inputs, arity) = (acts.essential(), acts.essential().count_ones() as usize);
        let terms_of = |first: TruthTable, flip: u32| -> Option<Terms> {
            (first.count_ones() <= MAX_TERMS)
                .then(|| first.ones().map(|row| (row ^ flip) & inputs).collect())
        };
        let dnf = terms_of(table.first_ones(!acts.lowering), acts.lowering);
        let cnf = terms_of((!table).first_ones(acts.lowering), !acts.lowering);
        let form = |terms: &Terms| {
            let mentions = |input: usize| terms.iter().map(|term| (term >> input & 1) as u16).sum();
            let mentions =
                bits(inputs).map(|input| (acts.lowering >> input & 1 == 1, mentions(input)));
            Form { terms: terms.len(), mentions: mentions.collect() }
        };
        let both = if arity > 1 { dnf.as_ref().zip(cnf.as_ref()) } else { None };
        let is_vote = both.is_some_and(|(dnf, cnf)| {
            let size = dnf[0].count_ones();
            dnf.iter().all(|term| term.count_ones() == size)
                && cnf.iter().all(|clause| clause.count_ones() + size == arity as u32 + 1)
        });
        Self {
            activators: acts.raising.count_ones() as usize,
            inhibitors: acts.lowering.count_ones() as usize,
            tree: both.and_then(|(dnf, cnf)| tree(dnf, cnf, acts)),
            is_vote,
            forms: [dnf.as_ref().map(form), cnf.as_ref().map(form)],
        }
    }

    pub(super) fn arity(&self) -> usize {
        self.activators + self.inhibitors
    }
}

/// A rule is read-once exactly when each term meets each clause in one regulator (Gurvich, 1977).
fn tree(dnf: &[u32], cnf: &[u32], acts: Influences) -> Option<Tree> {
    if !dnf.iter().all(|term| cnf.iter().all(|clause| (term & clause).is_power_of_two())) {
        return None;
    }
    let mut partners = [0; 32];
    for &term in dnf {
        bits(term).for_each(|input| partners[input] |= term);
    }
    let root_is_and = component(acts.essential(), &partners, false) == acts.essential();
    let mut tree = Tree { root_is_and, ..Tree::default() };
    tree.add_gate(acts.essential(), root_is_and, &partners, acts.lowering);
    Some(tree)
}
