//! What the cells say of one node's Boolean rule: each is a noisy row of its truth table.

use std::collections::BTreeMap;

use super::tuning;
use crate::network::NodeId;
use crate::network::circuit::{Circuit, Literal};

/// What is known of a regulator.
#[derive(Clone, Debug)]
pub(super) enum Input {
    /// For each 64 rows, those in which it is on.
    Seen(Vec<u64>),
    /// The cells do not support it. It stays at its usual value, and costs this much to use.
    Unsupported { usual: bool, penalty: f64 },
}

#[derive(Clone, Debug, Default)]
pub(super) struct RuleEvidence {
    /// A regulator that is not here may have either value. So has the node itself, or else a rule that
    /// only kept its node's value would fit every cell.
    inputs: BTreeMap<NodeId, Input>,
    /// For each row, the log likelihood if the rule says off, if it allows both, and if it says on.
    rows: Vec<[f32; 3]>,
}

/// The first cells that show a row say much, and further ones ever less, since they share their errors.
fn log_likelihoods([off, on]: [f32; 2]) -> [f32; 3] {
    let scale = tuning::ROW_EVIDENCE / 2.0 / (on + off + tuning::HALF_EVIDENCE_CELLS);
    let lead = scale * (on - off);
    [-lead, scale * (on + off) - 0.75 * lead.abs(), lead]
}

impl RuleEvidence {
    /// `target` and each regulator that was `seen` have their probability of being on in each cell.
    pub(super) fn new(
        (target, weights): (&[f32], &[f32]),
        seen: &[(NodeId, &[f32])],
        mut inputs: BTreeMap<NodeId, Input>,
    ) -> Self {
        let mut counts: BTreeMap<Vec<bool>, [f32; 2]> = BTreeMap::new();
        for (cell, (&on, &weight)) in target.iter().zip(weights).enumerate() {
            let probabilities = || seen.iter().map(|(_, on)| on[cell]);
            let sureness: f32 = probabilities().chain([on]).map(|on| 2.0 * on - 1.0).product();
            let row = counts.entry(probabilities().map(|on| on > 0.5).collect()).or_default();
            row[usize::from(on > 0.5)] += weight * sureness * sureness;
        }
        let mut counts = Vec::from_iter(counts);
        counts.sort_by(|a, b| (b.1[0] + b.1[1]).total_cmp(&(a.1[0] + a.1[1])));
        counts.truncate(tuning::MOST_ROWS);
        for (input, &(node, _)) in seen.iter().enumerate() {
            let mut words = vec![0; counts.len().div_ceil(64)];
            for (at, (row, _)) in counts.iter().enumerate() {
                words[at / 64] |= u64::from(row[input]) << (at % 64);
            }
            inputs.insert(node, Input::Seen(words));
        }
        Self {
            inputs,
            rows: counts.into_iter().map(|(_, counts)| log_likelihoods(counts)).collect(),
        }
    }

    /// `rule` is over nodes.
    pub(super) fn log_likelihood(&self, rule: &Circuit) -> f64 {
        let (mut total, mut scratch) = (0.0, Vec::new());
        for source in rule.nodes() {
            if let Some(Input::Unsupported { penalty, .. }) = self.inputs.get(&source) {
                total -= penalty;
            }
        }
        for (word, rows) in self.rows.chunks(64).enumerate() {
            let [surely, possibly] = [0, u64::MAX].map(|unknown| {
                let holds = |literal: Literal| match self.inputs.get(&literal.node()) {
                    Some(Input::Seen(words)) => literal.within(words[word]),
                    Some(&Input::Unsupported { usual, .. }) => {
                        literal.within(u64::MAX * u64::from(usual))
                    }
                    None => unknown,
                };
                rule.evaluate(holds, &mut scratch)
            });
            for (bit, row) in rows.iter().enumerate() {
                total += f64::from(row[((surely >> bit & 1) + (possibly >> bit & 1)) as usize]);
            }
        }
        total
    }
}
