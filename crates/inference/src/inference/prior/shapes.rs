//! The prior of a rule that is given as a tree or a normal form, whatever its width.

use super::Prior;
use super::description::{self, Description, Form, leaf_feature};
use super::families::{log_factorial, log_odds};
use super::weights::{FAMILIES, STYLES};
use crate::network::truth_table::TruthTable;
use crate::support::limits::TABLE_IN_DEGREE;

/// The fraction of wide trees that may have any depth.
const DEEP_FRACTION: f64 = 0.01;

/// Every monotone rule of up to three regulators, as its terms. A term has a bit for each regulator.
pub(crate) const SMALL_RULES: [&[u8]; 20] = [
    &[],
    &[0],
    &[1],
    &[2],
    &[4],
    &[3],
    &[5],
    &[6],
    &[1, 2],
    &[1, 4],
    &[2, 4],
    &[7],
    &[1, 6],
    &[2, 5],
    &[3, 4],
    &[3, 5],
    &[3, 6],
    &[5, 6],
    &[1, 2, 4],
    &[3, 5, 6],
];

/// What a small rule says when the regulators in `favouring` are in its favour.
pub(crate) fn small_output(terms: &[u8], favouring: u8) -> bool {
    terms.iter().any(|&term| term & !favouring == 0)
}

/// What the prior needs to know of a read-once tree.
pub(crate) struct TreeFacts {
    pub(crate) root_is_and: bool,
    pub(crate) gates: usize,
    /// Its leaves by whether they are at the root, under an AND, and inhibitors.
    pub(crate) leaves: [[[usize; 2]; 2]; 2],
}

impl Prior {
    /// Each family's pseudo-count. The styles of tree come first.
    pub(crate) fn pseudo_counts(&self) -> [f64; FAMILIES] {
        self.0.weights.families.map(f64::exp)
    }

    /// The log probabilities that an edge of unknown sign activates, and that it inhibits.
    pub(crate) fn sign_logs(&self) -> [f64; 2] {
        log_odds(self.0.weights.activation)
    }

    /// The log probability of a monotone table under each family, given its signed regulators.
    pub(crate) fn table_logs(&self, table: &TruthTable) -> [f64; FAMILIES] {
        self.0.log_probabilities(&Description::new(table, table.influences()))
    }

    /// The probability of each of [`SMALL_RULES`] under each family. `inhibitors` has a bit for each.
    pub(crate) fn small_chances(&self, inhibitors: u8) -> &[[f64; FAMILIES]] {
        let chances = |inhibitors: u8, terms: &[u8]| {
            let is_on = |row: u32| small_output(terms, row as u8 ^ inhibitors);
            self.table_logs(&TruthTable::from_rows(3, is_on)).map(f64::exp)
        };
        let all = |inhibitors: u8| SMALL_RULES.map(|terms| chances(inhibitors, terms)).to_vec();
        &self.0.small_chances.get_or_init(|| (0..8).map(all).collect())[usize::from(inhibitors)]
    }

    /// The log probability of a tree of two leaves or more, under each style. `modules` gives the numbers of
    /// leaves of the gates under the root, or `None` if there are gates under those.
    pub(crate) fn tree_logs(
        &self,
        facts: &TreeFacts,
        modules: impl Fn() -> Option<Vec<usize>>,
    ) -> [f64; STYLES] {
        let (mut signs, mut levels) = ([0; 2], [[0; 2]; 2]);
        let mut tree = description::Tree {
            root_is_and: facts.root_is_and,
            gates: facts.gates as u8,
            ..Default::default()
        };
        for at in 0..8 {
            let (at_root, under_and, inhibits) = (at >> 2, at >> 1 & 1, at & 1);
            let count = facts.leaves[at_root][under_and][inhibits];
            signs[inhibits] += count;
            levels[inhibits][at_root] += count;
            let feature = leaf_feature(at_root == 1, under_and == 1, inhibits == 1).unwrap_or(0);
            tree.leaves[feature] = tree.leaves[feature].wrapping_add(count as u8);
        }
        if signs[0] + signs[1] <= TABLE_IN_DEGREE {
            self.0.log_tree(&tree, signs[0], signs[1])
        } else {
            [log_wide_tree(levels, modules()); STYLES]
        }
    }

    /// The log probability under the compact family of a DNF or CNF with so many terms. For each
    /// regulator, `mentions` gives whether it inhibits and in how many terms it stands.
    pub(crate) fn form_log(
        &self,
        is_cnf: bool,
        terms: usize,
        mentions: impl Iterator<Item = (bool, u16)>,
    ) -> f64 {
        self.0.log_form(&Form { terms, mentions: mentions.collect() }, is_cnf)
    }
}

/// Too few published rules are this wide to fit weights to. So the root is an AND or an OR, each
/// sign has its own unknown chance of standing at the root, and the other leaves gather in modules
/// as in a Chinese restaurant. `levels` counts the leaves by sign, and by being at the root.
fn log_wide_tree(levels: [[usize; 2]; 2], modules: Option<Vec<usize>>) -> f64 {
    let leaves = levels.as_flattened().iter().sum::<usize>() as f64;
    let Some(modules) = modules else {
        // There are fewer than (2n)^n trees.
        return DEEP_FRACTION.ln() - leaves * (2.0 * leaves).ln();
    };
    let placed = |[inner, root]: [usize; 2]| {
        log_factorial(inner) + log_factorial(root) - log_factorial(inner + root + 1)
    };
    let gathered: f64 = modules.iter().map(|&size| log_factorial(size - 1)).sum();
    ((1.0 - DEEP_FRACTION) / 2.0).ln() + placed(levels[0]) + placed(levels[1]) + gathered
        - log_factorial(modules.iter().sum())
}
