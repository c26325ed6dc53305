//! A sample of networks from the posterior, and what it says of each rule.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::network::NodeId;
use crate::network::circuit::{Circuit, Literal};
use crate::network::cube::bits;
use crate::network::truth_table::{TruthTable, input_word};
use crate::network::wiring::Wiring;
use crate::support::random::Seed;

/// Rules over more inputs than this are compared on as many random rows as a table of this has.
const TABULATED: usize = 10;
/// Chains disagree on a rule if its shares of their draws lie farther apart than this.
const DISAGREEMENT: f64 = 0.9;

#[derive(Clone, Debug, Default)]
pub(crate) struct Sample {
    /// For each node, the distinct rules that it has.
    pub(crate) rules: Vec<Vec<Circuit>>,
    /// For each network and node, a position among those.
    pub(crate) networks: Vec<Vec<u32>>,
    /// Where the networks of each chain end.
    chain_ends: Vec<usize>,
}

impl Sample {
    pub(crate) fn new(rules: Vec<Vec<Circuit>>, networks: Vec<Vec<u32>>) -> Self {
        Self { rules, chain_ends: vec![networks.len()], networks }
    }

    pub(crate) fn single(circuits: impl Iterator<Item = Circuit>) -> Self {
        let rules: Vec<Vec<Circuit>> = circuits.map(|rule| vec![rule]).collect();
        let picks = vec![0; rules.len()];
        Self::new(rules, vec![picks])
    }

    pub(super) fn of_chains<'a>(
        nodes: usize,
        chains: impl Iterator<Item = &'a [Vec<Arc<Circuit>>]>,
    ) -> Self {
        let (mut all, mut chain_ends) = (Vec::new(), Vec::new());
        for chain in chains {
            all.extend(chain);
            chain_ends.push(all.len());
        }
        let mut sample = Self {
            rules: vec![Vec::new(); nodes],
            networks: vec![vec![0; nodes]; all.len()],
            chain_ends,
        };
        for (node, rules) in sample.rules.iter_mut().enumerate() {
            let mut positions: FxHashMap<&Circuit, u32> = FxHashMap::default();
            for (network, picks) in all.iter().zip(&mut sample.networks) {
                picks[node] = *positions.entry(&network[node]).or_insert_with(|| {
                    rules.push(Circuit::clone(&network[node]));
                    rules.len() as u32 - 1
                });
            }
        }
        sample
    }

    /// Its circuits must be over nodes.
    pub(crate) fn wiring(&self, network: usize) -> Wiring {
        let picks = self.networks[network].iter().zip(&self.rules);
        Wiring::new(
            picks
                .map(|(&pick, rules)| {
                    let rule = &rules[pick as usize];
                    rule.clone().hazard_free().unwrap_or_else(|| rule.clone())
                })
                .collect(),
        )
    }

    /// Up to `most` networks, evenly spread.
    pub(crate) fn thinned(
        &self,
        most: usize,
    ) -> impl ExactSizeIterator<Item = usize> + Clone + use<> {
        let (count, kept) = (self.networks.len(), self.networks.len().min(most));
        (0..kept).map(move |at| at * count / kept)
    }

    /// The share of the networks that have each of `node`'s rules.
    pub(crate) fn shares(&self, node: NodeId) -> Vec<f64> {
        let mut counts = vec![0u32; self.rules[node].len()];
        for picks in &self.networks {
            counts[picks[node] as usize] += 1;
        }
        counts.into_iter().map(|count| f64::from(count) / self.networks.len() as f64).collect()
    }

    pub(super) fn share_of(&self, node: NodeId, rule: &Circuit) -> f64 {
        self.rules[node].iter().position(|own| own == rule).map_or(0.0, |at| self.shares(node)[at])
    }

    /// Whether one chain nearly always gives `node` this rule, and another nearly never.
    pub(super) fn is_disputed(&self, node: NodeId, rule: &Circuit) -> bool {
        let (mut start, mut least, mut most) = (0, 1.0f64, 0.0f64);
        for &end in &self.chain_ends {
            let own = self.networks[start..end]
                .iter()
                .filter(|picks| self.rules[node][picks[node] as usize] == *rule);
            let share = own.count() as f64 / (end - start) as f64;
            (start, least, most) = (end, least.min(share), most.max(share));
        }
        most - least > DISAGREEMENT
    }

    pub(super) fn risks(&self) -> Vec<Risks> {
        (0..self.rules.len())
            .map(|node| Risks::new(&self.rules[node], &self.shares(node)))
            .collect()
    }
}

/// The share of rows on which each rule of one node is expected to be wrong.
pub(super) struct Risks {
    /// The inputs that some rule of the sample uses, sorted.
    inputs: Vec<usize>,
    /// For each row, the probability that the output is 1.
    chances: Vec<f32>,
    /// The sample's rules, by their risk and their position, least first.
    pub(super) ranked: Vec<(f64, usize)>,
}

impl Risks {
    fn new(rules: &[Circuit], shares: &[f64]) -> Self {
        let mut inputs: Vec<usize> =
            rules.iter().flat_map(Circuit::literals).map(|own| own.input()).collect();
        inputs.sort_unstable();
        inputs.dedup();
        let rows = 64 * TruthTable::word_count(inputs.len().min(TABULATED));
        let mut risks = Self { inputs, chances: vec![0.0; rows], ranked: Vec::new() };
        let outputs: Vec<Vec<u64>> = rules.iter().map(|rule| risks.outputs(rule)).collect();
        for (words, &share) in outputs.iter().zip(shares) {
            for (word, chances) in words.iter().zip(risks.chances.chunks_mut(64)) {
                bits(*word).for_each(|row| chances[row] += share as f32);
            }
        }
        risks.ranked = outputs.iter().map(|words| risks.of_outputs(words)).zip(0..).collect();
        risks.ranked.sort_by(|a, b| a.0.total_cmp(&b.0).then(shares[b.1].total_cmp(&shares[a.1])));
        risks
    }

    fn outputs(&self, rule: &Circuit) -> Vec<u64> {
        let mut scratch = Vec::new();
        let mut output = |word: usize| {
            let on = |input: usize| match self.inputs.binary_search(&input) {
                Ok(at) if self.inputs.len() <= TABULATED => input_word(at, word),
                _ => Seed::scrambled((input << 8 | word) as u64),
            };
            rule.evaluate(|literal: Literal| literal.within(on(literal.input())), &mut scratch)
        };
        (0..self.chances.len() / 64).map(&mut output).collect()
    }

    fn of_outputs(&self, words: &[u64]) -> f64 {
        let mut wrong = 0.0;
        for (word, chances) in words.iter().zip(self.chances.chunks(64)) {
            let own = chances
                .iter()
                .enumerate()
                .map(|(row, chance)| ((word >> row & 1) as f32 - chance).abs());
            wrong += f64::from(own.sum::<f32>());
        }
        wrong / self.chances.len() as f64
    }

    pub(super) fn of(&self, rule: &Circuit) -> f64 {
        self.of_outputs(&self.outputs(rule))
    }
}
