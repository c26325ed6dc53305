//! Learns how much each family counts in the problem at hand, and weighs the candidates by it.

use std::array::from_fn;

use super::Prior;
use super::candidates::{self, Candidate};
use super::weights::FAMILIES;
use crate::inference::formulas::{Observation, Pool};
use crate::network::NodeId;
use crate::network::truth_table::TruthTable;
use crate::support::random::{Seed, Stream};

/// Sweeps of the draw of each node's family: those left out, and those that count. With many nodes
/// the proportions hardly vary, and fewer do.
const WARM_SWEEPS: usize = 10;
const SWEEPS: (usize, usize) = (20, 2000);
const DRAWS: usize = 10_000;
/// No candidate weighs less than this, so that the signatures can always call on it.
const LEAST_WEIGHT: f64 = 1e-12;

/// A node's candidate formulas, likeliest first, and their probabilities given its own rows.
#[derive(Clone, Debug)]
pub(crate) struct Choices {
    pub(crate) tables: Vec<TruthTable>,
    pub(crate) weights: Vec<f64>,
}

impl Choices {
    pub(crate) fn new(mut weighted: Vec<(TruthTable, f64)>) -> Self {
        weighted.sort_by(|a, b| b.1.total_cmp(&a.1));
        let total: f64 = weighted.iter().map(|(_, weight)| weight).sum();
        let (tables, weights) = weighted
            .into_iter()
            .map(|(table, weight)| (table, (weight / total).max(LEAST_WEIGHT)))
            .unzip();
        Self { tables, weights }
    }

    /// The position of `table`, which joins as the least likely if it is new.
    pub(crate) fn include(&mut self, table: &TruthTable) -> usize {
        self.tables.iter().position(|known| known == table).unwrap_or_else(|| {
            self.tables.push(table.clone());
            self.weights.push(self.weights.last().copied().unwrap_or(1.0));
            self.tables.len() - 1
        })
    }

    /// Gives `table` this fraction of the node's probability.
    pub(crate) fn favouring(self, table: &TruthTable, proportion: f64) -> Self {
        let mut weighted: Vec<_> =
            self.tables.into_iter().zip(self.weights).filter(|(other, _)| other != table).collect();
        let others: f64 = weighted.iter().map(|(_, weight)| weight).sum();
        for (_, weight) in &mut weighted {
            *weight *= (1.0 - proportion) / others;
        }
        weighted.push((table.clone(), proportion));
        Self::new(weighted)
    }
}

/// Each of the `nodes` has its formulas, the rows that the signatures suggest, and its random stream.
pub(crate) fn choices<'a>(
    prior: &Prior,
    nodes: impl Iterator<Item = (&'a Pool, Vec<Observation>, Stream)>,
) -> Vec<Choices> {
    let nodes: Vec<Vec<Candidate>> = nodes
        .map(|(pool, implied, mut rng)| scaled(candidates::of(&prior.0, pool, &implied, &mut rng)))
        .collect();
    let evidence =
        nodes.iter().map(|node| from_fn(|family| node.iter().map(|(_, p)| p[family]).sum()));
    // Always the same draws, so that a problem whose formulas are all listed has one answer.
    let (evidence, mut rng) = (evidence.collect::<Vec<_>>(), Seed::new(0).stream());
    let proportions = sampled_shares(prior.pseudo_counts(), &evidence, &mut rng);
    let weigh = |(node, proportions): (Vec<Candidate>, [f64; FAMILIES])| {
        let mixed = |p: [f64; FAMILIES]| {
            p.iter().zip(proportions).map(|(p, proportion)| p * proportion).sum()
        };
        Choices::new(node.into_iter().map(|(table, p)| (table, mixed(p))).collect())
    };
    nodes.into_iter().zip(proportions).map(weigh).collect()
}

/// Probabilities in place of logs, on a scale on which the node's largest is 1.
fn scaled(candidates: Vec<Candidate>) -> Vec<Candidate> {
    let largest = candidates.iter().flat_map(|(_, logs)| *logs).fold(f64::NEG_INFINITY, f64::max);
    let scale = |log: f64| if log.is_finite() { (log - largest).exp() } else { 0.0 };
    candidates.into_iter().map(|(table, logs)| (table, logs.map(scale))).collect()
}

/// The probability that a node belongs to each family.
pub(super) fn membership(
    proportions: [f64; FAMILIES],
    evidence: [f64; FAMILIES],
) -> [f64; FAMILIES] {
    let joint: [f64; FAMILIES] = from_fn(|family| proportions[family] * evidence[family]);
    let total: f64 = joint.iter().sum();
    joint.map(|part| part / total)
}

/// For each node, what the other nodes' `evidence` makes of the families' proportions, up to a factor. The
/// proportions are summed over, and each node's family is drawn in turn, as the chains on states do.
pub(super) fn sampled_shares(
    mut counts: [f64; FAMILIES],
    evidence: &[[f64; FAMILIES]],
    rng: &mut Stream,
) -> Vec<[f64; FAMILIES]> {
    // A node that fits all families alike tells the others nothing.
    let is_telling =
        |&node: &NodeId| evidence[node].iter().any(|chance| *chance != evidence[node][0]);
    let telling: Vec<NodeId> = NodeId::all(evidence.len()).filter(is_telling).collect();
    let sweeps = (DRAWS / telling.len().max(1)).clamp(SWEEPS.0, SWEEPS.1);
    let (mut families, mut proportions) =
        (vec![None; evidence.len()], vec![[0.0; FAMILIES]; evidence.len()]);
    let mut totals = [0.0; FAMILIES];
    for sweep in 0..WARM_SWEEPS + sweeps {
        let weight = f64::from(sweep >= WARM_SWEEPS);
        for &node in &telling {
            if let Some(family) = families[node] {
                counts[family] -= 1.0;
            }
            // The others' families were drawn knowing this node's evidence, which is divided out.
            let joint: [f64; FAMILIES] = from_fn(|family| counts[family] * evidence[node][family]);
            let scale = weight / joint.iter().sum::<f64>();
            proportions[node] =
                from_fn(|family| proportions[node][family] + scale * counts[family]);
            let family = rng.roulette(&joint);
            (families[node], counts[family]) = (Some(family), counts[family] + 1.0);
        }
        totals = from_fn(|family| totals[family] + weight * counts[family]);
    }
    NodeId::all(evidence.len())
        .map(|node| if is_telling(&node) { proportions[node] } else { totals })
        .collect()
}
