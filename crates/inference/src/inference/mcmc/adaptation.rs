//! What the chains on states learn from their pooled draws between batches: which rules to propose,
//! which nodes to change together, and where to spend their time. It stands still during a batch.

use super::moves::catalogue::{Catalogue, Weighted};
use super::rules::options::Options;
use super::tuning;
use crate::inference::posterior::{NodeMixing, Sample};
use crate::inference::prior::Prior;
use crate::network::{ByNode, NodeId};

/// A slow node and the nodes whose rules depend on its rule. Its slowest quantity splits the draws
/// into two modes.
pub(super) struct Block {
    /// The slow node comes first.
    pub(super) nodes: Vec<NodeId>,
    /// For each node and mode, a distribution over the node's catalogue. A rule of the slow node is
    /// possible in one mode at most.
    pub(super) weights: Vec<[Weighted; 2]>,
    /// Proposals in a sweep, on average.
    pub(super) rate: f64,
}

#[derive(Default)]
pub(super) struct Adaptation {
    /// For each node.
    pub(super) catalogues: Vec<Catalogue>,
    /// For each node, its walks in a sweep, on average.
    pub(super) rates: Vec<f64>,
    /// The same, smoothed over the batches from which the draws come.
    past_rates: Vec<f64>,
    pub(super) blocks: Vec<Block>,
}

impl Adaptation {
    pub(super) fn renewed(
        &self,
        sample: &Sample,
        mixing: &[NodeMixing],
        options: &[Options],
        prior: &Prior,
    ) -> Self {
        let (mut next, empty) = (Self::default(), Catalogue::default());
        for (node, rules) in sample.rules.iter().by_node() {
            let counts = sample
                .frequencies(node)
                .into_iter()
                .map(|fraction| (fraction * sample.networks.len() as f64).round());
            let earlier = self.catalogues.get(node.index()).unwrap_or(&empty);
            next.catalogues.push(earlier.renewed(rules.iter().zip(counts), &options[node], prior));
        }
        next.set_rates(self, mixing, options);
        next
    }

    /// A node's effective draws grow with its walks. So it gets them in proportion to those that it
    /// has had, times its shortfall.
    fn set_rates(&mut self, earlier: &Self, mixing: &[NodeMixing], options: &[Options]) {
        self.past_rates = vec![1.0; options.len()];
        for ((past, older), latest) in
            self.past_rates.iter_mut().zip(&earlier.past_rates).zip(&earlier.rates)
        {
            *past = older + tuning::RATE_SMOOTHING * (latest - older);
        }
        let needs: Vec<f64> =
            mixing.iter().zip(&self.past_rates).map(|(node, rate)| node.shortfall * rate).collect();
        let open = options.iter().filter(|options| options.is_open()).count();
        let mean = needs.iter().sum::<f64>() / open.max(1) as f64;
        let least = tuning::LEAST_RATE;
        self.rates = if mean > 0.0 {
            needs
                .iter()
                .map(|need| (least + (1.0 - least) * need / mean).min(tuning::MOST_RATE))
                .collect()
        } else {
            vec![1.0; options.len()]
        };
    }

    /// Gives each of the slowest nodes a block with its best partner, one with its two best, and so on.
    /// Together they get `rate` proposals for each walk of the node.
    pub(super) fn add_blocks(&mut self, sample: &Sample, mixing: &[NodeMixing], rate: f64) {
        let is_slow = |&node: &NodeId| self.rates[node] > 1.0 && !mixing[node].slowest.is_empty();
        let mut slow: Vec<NodeId> = NodeId::all(mixing.len()).filter(is_slow).collect();
        slow.sort_by(|&a, &b| self.rates[b].total_cmp(&self.rates[a]));
        for &node in slow.iter().take(tuning::MOST_BLOCK_NODES) {
            let mut counts: Vec<Vec<[f64; 2]>> =
                sample.rules.iter().map(|rules| vec![[0.0; 2]; rules.len()]).collect();
            for picks in &sample.networks {
                let mode = usize::from(mixing[node].slowest[picks[node] as usize]);
                for (counts, &pick) in counts.iter_mut().zip(picks) {
                    counts[pick as usize][mode] += 1.0;
                }
            }
            let mut partners: Vec<(f64, NodeId)> = NodeId::all(counts.len())
                .map(|other| (explained_variance(&counts[other]), other))
                .filter(|&(explained, other)| other != node && explained > tuning::LEAST_EXPLAINED)
                .collect();
            partners.sort_by(|a, b| b.0.total_cmp(&a.0));
            partners.truncate(tuning::MOST_PARTNERS);
            let weights = |member: NodeId| {
                let smoothing = if member == node { 0.0 } else { tuning::BLOCK_SMOOTHING };
                self.catalogues[member]
                    .by_mode(sample.rules[member].iter().zip(&counts[member]), smoothing)
            };
            for size in 1..=partners.len() {
                let nodes: Vec<NodeId> = std::iter::once(node)
                    .chain(partners[..size].iter().map(|partner| partner.1))
                    .collect();
                let rate = rate * self.rates[node] / partners.len() as f64;
                if let Some(weights) = nodes.iter().copied().map(weights).collect() {
                    self.blocks.push(Block { nodes, weights, rate });
                }
            }
        }
    }
}

/// The fraction of the mode's variance that a node's rule predicts, from the `counts` of each rule in
/// each mode. A draw is predicted from the others, or a node with many rules would predict anything.
fn explained_variance(counts: &[[f64; 2]]) -> f64 {
    let [off, on] = [0, 1].map(|mode| counts.iter().map(|counts| counts[mode]).sum::<f64>());
    let mean = on / (off + on);
    let squared_errors = |&[off, on]: &[f64; 2]| {
        let draws = off + on;
        off * ((on + mean) / draws).powi(2) + on * (1.0 - (on - 1.0 + mean) / draws).powi(2)
    };
    1.0 - counts.iter().map(squared_errors).sum::<f64>() / (off * mean)
}
