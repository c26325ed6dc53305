//! The probability of a rule under each family, given the signs of its regulators.

use std::array::from_fn;
use std::f64::consts::LN_2;
use std::sync::{LazyLock, OnceLock};

use super::description::{Description, Form, Tree, leaf_feature, log_arity};
use super::weights::{FAMILIES, STYLES, TREE_FEATURES, Weights};
use crate::support::limits::{IN_DEGREE, TABLE_IN_DEGREE};

const SIZES: usize = TABLE_IN_DEGREE + 1;

/// In a DNF or a CNF that has a probability.
pub(crate) const MOST_TERMS: usize = 1024;

pub(crate) const UNIFORM: usize = FAMILIES - 1;

/// Monotone functions in which each of k inputs has an effect (OEIS A006126).
const MONOTONE_COUNTS: [f64; 10] =
    [2.0, 1.0, 2.0, 9.0, 114.0, 6894.0, 7_785_062.0, 2.414_627e12, 5.613_044e22, 2.863_866e41];

static LOG_FACTORIALS: LazyLock<Vec<f64>> = LazyLock::new(|| {
    let sums = (0..IN_DEGREE + 2).scan(0.0, |sum, n| {
        *sum += (n.max(1) as f64).ln();
        Some(*sum)
    });
    sums.collect()
});

pub(super) fn log_factorial(n: usize) -> f64 {
    LOG_FACTORIALS[n]
}

fn log_choose(n: usize, k: usize) -> f64 {
    LOG_FACTORIALS[n] - LOG_FACTORIALS[k] - LOG_FACTORIALS[n - k]
}

/// The logs of the probabilities of yes and of no.
pub(super) fn log_odds(logit: f64) -> [f64; 2] {
    [-(-logit).exp().ln_1p(), -logit.exp().ln_1p()]
}

#[derive(Debug)]
pub(super) struct Families {
    pub(super) weights: Weights,
    /// By style, activators and inhibitors: the log of the total weight of all trees.
    log_tree_sums: [[[f64; SIZES]; SIZES]; STYLES],
    /// By number of terms: the log of the total weight of standing in some but not all.
    log_mention_sums: Vec<f64>,
    disjunctive: [f64; 2],
    further_term: [f64; 2],
    further_mention: f64,
    in_every_term: [[f64; 2]; 2],
    /// By the signs of three regulators, for each of the small rules.
    pub(super) small_chances: OnceLock<Vec<Vec<[f64; FAMILIES]>>>,
}

impl Families {
    pub(super) fn new(weights: Weights) -> Self {
        let ratio = log_odds(weights.further_mention)[0].exp();
        let mention_sum =
            |terms: usize| ((1.0 - ratio.powi(terms as i32 - 1)) / (1.0 - ratio)).ln();
        Self {
            log_tree_sums: weights.trees.each_ref().map(log_tree_sums),
            log_mention_sums: (0..=MOST_TERMS).map(mention_sum).collect(),
            disjunctive: log_odds(weights.disjunctive),
            further_term: log_odds(weights.further_term),
            further_mention: ratio.ln(),
            in_every_term: weights.in_every_term.map(log_odds),
            small_chances: OnceLock::new(),
            weights,
        }
    }

    /// The log probability of a rule under each family.
    pub(super) fn log_probabilities(&self, rule: &Description) -> [f64; FAMILIES] {
        let arity = rule.arity();
        let mut logs = [f64::NEG_INFINITY; FAMILIES];
        logs[UNIFORM] = match MONOTONE_COUNTS.get(arity) {
            Some(count) => -count.ln(),
            // The middle layer's subsets are nearly all of them; 1.09 is the ratio of logs at 9.
            None => -1.09 * LN_2 * log_choose(arity, arity / 2).exp(),
        };
        if arity < 2 {
            return [logs[UNIFORM]; FAMILIES];
        }
        if let Some(tree) = &rule.tree {
            logs[..STYLES].copy_from_slice(&self.log_tree(tree, rule.activators, rule.inhibitors));
        }
        let [dnf, cnf] = [0, 1].map(|side| {
            let form = rule.forms[side].as_ref();
            form.map_or(f64::NEG_INFINITY, |form| self.log_form(form, side == 1))
        });
        logs[STYLES] = dnf.max(cnf)
            + if dnf.min(cnf).is_finite() { (-(dnf - cnf).abs()).exp().ln_1p() } else { 0.0 };
        if rule.is_vote {
            logs[STYLES + 1] = -(arity as f64).ln();
        }
        logs
    }

    pub(super) fn log_tree(
        &self,
        tree: &Tree,
        activators: usize,
        inhibitors: usize,
    ) -> [f64; STYLES] {
        let features = tree.features(activators + inhibitors);
        from_fn(|style| {
            let weights = features.iter().zip(&self.weights.trees[style]);
            weights.map(|(feature, weight)| feature * weight).sum::<f64>()
                - self.log_tree_sums[style][activators][inhibitors]
        })
    }

    /// Draws DNF or CNF, the number of terms, and for each regulator how many of them it stands in, and
    /// which. Draws that are not minimal forms are lost, so the family sums to less than 1.
    pub(super) fn log_form(&self, form: &Form, is_cnf: bool) -> f64 {
        let terms = form.terms;
        let regulator = |&(inhibits, mentions): &(bool, u16)| {
            let (mentions, [in_all, in_some]) =
                (usize::from(mentions), self.in_every_term[usize::from(inhibits != is_cnf)]);
            if mentions < terms {
                in_some + (mentions - 1) as f64 * self.further_mention
                    - self.log_mention_sums[terms]
                    - log_choose(terms, mentions)
            } else if terms > 1 {
                in_all
            } else {
                0.0
            }
        };
        let length = (terms - 1) as f64 * self.further_term[0] + self.further_term[1];
        let regulators: f64 = form.mentions.iter().map(regulator).sum();
        self.disjunctive[usize::from(is_cnf)] + (length + LOG_FACTORIALS[terms] + regulators)
    }
}

/// By numbers of activators and inhibitors.
type BySigns = [[f64; SIZES]; SIZES];

fn log_tree_sums(weights: &[f64; TREE_FEATURES.len()]) -> BySigns {
    let choose: BySigns =
        from_fn(|n| from_fn(|k| if k <= n { log_choose(n, k).exp() } else { 0.0 }));
    let mut sums = [[0.0; SIZES]; SIZES];
    for arity in 2..SIZES {
        let gate = (weights[0] + weights[1] * log_arity(arity)).exp();
        // By level (inner, root) and kind (OR, AND): the weight of a single gate over these
        // regulators, and that of all ways to share them out among one gate's children.
        let mut gates = [[[[0.0; SIZES]; SIZES]; 2]; 2];
        let mut shared = gates;
        for (a, i) in (0..=arity).flat_map(|size| (0..=size).map(move |a| (a, size - a))) {
            for (level, kind) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
                let leaf = [false, true].map(|inhibits| {
                    leaf_feature(level == 1, kind == 1, inhibits)
                        .map_or(1.0, |at| weights[at].exp())
                });
                let child = |a: usize, i: usize| {
                    if a + i == 1 { leaf[i] } else { gates[0][1 - kind][a][i] }
                };
                let rest = |a: usize, i: usize| {
                    shared[level][kind][a][i] + if a + i == 0 { 0.0 } else { child(a, i) }
                };
                // The child that holds the first regulator, with the other children beside it.
                let (own_a, own_i) = (usize::from(a > 0), usize::from(a == 0));
                let mut several = 0.0;
                for (b, j) in (own_a..=a).flat_map(|b| (own_i..=i).map(move |j| (b, j))) {
                    several += choose[a - own_a][b - own_a]
                        * choose[i - own_i][j - own_i]
                        * child(b, j)
                        * rest(a - b, i - j);
                }
                shared[level][kind][a][i] = several;
                gates[level][kind][a][i] = gate * several;
            }
        }
        for a in 0..=arity {
            sums[a][arity - a] =
                (gates[1][0][a][arity - a] + weights[2].exp() * gates[1][1][a][arity - a]).ln();
        }
    }
    sums
}
