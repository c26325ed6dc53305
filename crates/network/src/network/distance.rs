//! The truth-value distance between networks.

use super::circuit::Literal;
use super::cube::{Cube, subsets};
use super::truth_table::TruthTable;
use super::{Network, Rule};
use crate::support::random::Seed;

/// Words of random rows from which a distance is estimated, to a standard error of 0.05%.
const SAMPLED_WORDS: usize = 1 << 14;

/// Two networks cannot be compared, because only one of them has `node`.
#[derive(Debug, thiserror::Error)]
#[error("only one of the networks has the node {node}; compare networks over the same nodes")]
#[non_exhaustive]
pub struct DifferentNodes {
    /// A node that one network lacks.
    pub node: String,
}

impl Network {
    /// The fraction of truth-table rows on which the rules differ, averaged over nodes, from 0 to 100.
    /// Two wide rules too intricate to compare exactly are compared on a million random rows.
    pub fn distance_percent(&self, other: &Self) -> Result<f64, DifferentNodes> {
        Ok(mean_percent(&self.node_distances(other)?))
    }

    /// For each node, the fraction of rows on which its two rules differ.
    #[doc(hidden)]
    pub fn node_distances(&self, other: &Self) -> Result<Vec<f64>, DifferentNodes> {
        let mut names = self.names().iter().chain(other.names());
        match names.find(|name| self.node(name).is_none() || other.node(name).is_none()) {
            Some(node) => Err(DifferentNodes { node: node.clone() }),
            None => {
                Ok(self.rules().iter().zip(other.rules()).map(|(a, b)| a.distance(b).0).collect())
            }
        }
    }
}

/// The distance of two networks, from those of their nodes.
pub fn mean_percent(fractions: &[f64]) -> f64 {
    100.0 * fractions.iter().sum::<f64>() / fractions.len().max(1) as f64
}

impl Rule {
    /// The fraction of rows on which the two differ, and whether that is exact.
    pub fn distance(&self, other: &Self) -> (f64, bool) {
        if let Some(tables) = self.table().zip(other.table()) {
            return (differing((self, tables.0), (other, tables.1)), true);
        }
        let circuits = [self.circuit(), other.circuit()];
        if self == other {
            return (0.0, true);
        }
        if let Some(fraction) = circuits[0].differing_share(&circuits[1]) {
            return (fraction, true);
        }
        let nodes = || self.regulators.iter().chain(&other.regulators);
        let mut on = vec![0; nodes().max().map_or(0, |last| last.index() + 1)];
        let (mut rng, mut scratch, mut count) = (Seed::new(0).stream(), Vec::new(), 0);
        for _ in 0..SAMPLED_WORDS {
            for &node in nodes() {
                on[node] = rng.word();
            }
            let holds = |literal: Literal| literal.within(on[literal.input()]);
            let [ours, theirs] =
                circuits.each_ref().map(|circuit| circuit.evaluate(holds, &mut scratch));
            count += (ours ^ theirs).count_ones();
        }
        (f64::from(count) / (64 * SAMPLED_WORDS) as f64, false)
    }
}

/// Given the shared regulators the two rules are independent, so no joint table is needed.
fn differing((a, a_table): (&Rule, &TruthTable), (b, b_table): (&Rule, &TruthTable)) -> f64 {
    if a.regulators == b.regulators {
        return f64::from(a_table.differing_rows(b_table)) / f64::from(a_table.row_count());
    }
    let shared = |first: &Rule, other: &Rule| {
        let inputs = first.regulators.iter().enumerate();
        inputs.fold(0, |mask, (input, node)| {
            mask | u32::from(other.regulators.contains(node)) << input
        })
    };
    let (in_a, in_b) = (shared(a, b), shared(b, a));
    let on = |table: &TruthTable, care: u32, value: u32| {
        let rows = table.row_count() >> care.count_ones();
        f64::from(table.count_in(Cube::new(care, value))) / f64::from(rows)
    };
    let total: f64 = subsets(in_a)
        .zip(subsets(in_b))
        .map(|(row_a, row_b)| (on(a_table, in_a, row_a), on(b_table, in_b, row_b)))
        .map(|(p, q)| p * (1.0 - q) + q * (1.0 - p))
        .sum();
    total / f64::from(1u32 << in_a.count_ones())
}

#[cfg(test)]
mod tests {
    use crate::network::NodeId;
    use crate::support::testing::{cases, network, next_value, random_network};

    #[test]
    fn or_against_and_is_half() {
        let (or, and) = (network("a, a | b\nb, a | b"), network("a, a & b\nb, a & b"));
        assert_eq!(or.distance_percent(&and).unwrap(), 50.0);
    }

    #[test]
    fn matches_counting_over_all_states() {
        for mut rng in cases(100) {
            let (a, b) = (random_network(6, 4, &mut rng), random_network(6, 4, &mut rng));
            let differing = (0..64 * 6)
                .filter(|i| {
                    next_value(&a, NodeId::new(i % 6), i / 6)
                        != next_value(&b, NodeId::new(i % 6), i / 6)
                })
                .count();
            let expected = 100.0 * differing as f64 / (64.0 * 6.0);
            assert!((a.distance_percent(&b).unwrap() - expected).abs() < 1e-9);
        }
    }
}
