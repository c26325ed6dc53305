//! A sample of networks from the posterior, and what it says of each rule.

mod belief;
mod diagnostics;
mod mixing;
mod summary;

use std::sync::Arc;

pub(super) use belief::{Belief, Risks};
pub use diagnostics::Convergence;
pub(crate) use diagnostics::{Diagnostics, NodeMixing};
use rustc_hash::FxHashMap;
pub(crate) use summary::Summary;

use crate::network::circuit::Circuit;
use crate::network::wiring::Wiring;
use crate::network::{ByNode, NodeId};

#[derive(Clone, Debug, Default)]
pub struct Sample {
    /// For each node, the distinct rules that it has.
    pub rules: Vec<Vec<Circuit>>,
    /// For each network and node, a position among those.
    pub networks: Vec<Vec<u32>>,
    /// Where the networks of each chain end.
    pub(super) chain_ends: Vec<usize>,
}

impl Sample {
    pub fn new(rules: Vec<Vec<Circuit>>, networks: Vec<Vec<u32>>) -> Self {
        Self { rules, chain_ends: vec![networks.len()], networks }
    }

    /// Rewrites `node`'s rules. Those that then are equal become one, as happens through gates.
    pub(super) fn rewrite(&mut self, node: NodeId, rewritten: impl Fn(&Circuit) -> Circuit) {
        let (mut rules, mut known, mut moved) = (Vec::new(), FxHashMap::default(), Vec::new());
        for rule in &self.rules[node] {
            moved.push(*known.entry(rewritten(rule)).or_insert_with_key(|rewritten_rule| {
                rules.push(rewritten_rule.clone());
                rules.len() as u32 - 1
            }));
        }
        for picks in &mut self.networks {
            picks[node] = moved[picks[node] as usize];
        }
        self.rules[node] = rules;
    }

    /// Each node's rule at these positions.
    pub(super) fn picked(&self, picks: &[u32]) -> impl Iterator<Item = &Circuit> {
        picks.iter().zip(&self.rules).map(|(&pick, rules)| &rules[pick as usize])
    }

    pub(crate) fn rules_of(&self, network: usize) -> Vec<Circuit> {
        self.picked(&self.networks[network]).cloned().collect()
    }

    pub(crate) fn single(circuits: impl IntoIterator<Item = Circuit>) -> Self {
        let rules: Vec<Vec<Circuit>> = circuits.into_iter().map(|rule| vec![rule]).collect();
        let picks = vec![0; rules.len()];
        Self::new(rules, vec![picks])
    }

    /// From the rules of each network.
    pub(super) fn of_networks(networks: impl Iterator<Item = Vec<Circuit>>) -> Self {
        let shared = |rules: Vec<Circuit>| rules.into_iter().map(Arc::new).collect();
        let networks: Vec<Vec<Arc<Circuit>>> = networks.map(shared).collect();
        Self::of_chains(networks.first().map_or(0, Vec::len), [networks.iter()].into_iter())
    }

    pub(super) fn of_chains<'a>(
        nodes: usize,
        chains: impl Iterator<Item = impl Iterator<Item = &'a Vec<Arc<Circuit>>>>,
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
        for (node, rules) in sample.rules.iter_mut().by_node() {
            let mut positions: FxHashMap<&Circuit, u32> = FxHashMap::default();
            let mut last: Option<(&Arc<Circuit>, u32)> = None;
            for (network, picks) in all.iter().zip(&mut sample.networks) {
                picks[node] = match last {
                    // A rule that has not changed since the last draw need not be hashed.
                    Some((rule, pick)) if Arc::ptr_eq(rule, &network[node]) => pick,
                    _ => *positions.entry(&network[node]).or_insert_with(|| {
                        rules.push(Circuit::clone(&network[node]));
                        rules.len() as u32 - 1
                    }),
                };
                last = Some((&network[node], picks[node]));
            }
        }
        sample
    }

    /// Its circuits must be over nodes.
    pub(crate) fn wiring(&self, network: usize) -> Wiring {
        let hazard_free =
            |rule: &Circuit| rule.clone().hazard_free().unwrap_or_else(|| rule.clone());
        Wiring::new(self.picked(&self.networks[network]).map(hazard_free).collect())
    }

    /// Up to `most` networks, evenly spread.
    pub fn thinned(&self, most: usize) -> impl ExactSizeIterator<Item = usize> + Clone + use<> {
        let (count, kept) = (self.networks.len(), self.networks.len().min(most));
        (0..kept).map(move |at| at * count / kept)
    }

    /// The fraction of the networks that have each of `node`'s rules.
    pub fn frequencies(&self, node: NodeId) -> Vec<f64> {
        let mut counts = vec![0u32; self.rules[node].len()];
        for picks in &self.networks {
            counts[picks[node] as usize] += 1;
        }
        counts.into_iter().map(|count| f64::from(count) / self.networks.len() as f64).collect()
    }

    pub(super) fn share_of(&self, node: NodeId, rule: &Circuit) -> f64 {
        self.rules[node]
            .iter()
            .position(|known| known == rule)
            .map_or(0.0, |at| self.frequencies(node)[at])
    }

    /// How far apart the chains are in the fraction of their networks that give `node` this rule.
    fn disagreement(&self, node: NodeId, rule: usize) -> f64 {
        let (mut start, mut least, mut most) = (0, 1.0f64, 0.0f64);
        for &end in &self.chain_ends {
            let matching =
                self.networks[start..end].iter().filter(|picks| picks[node] as usize == rule);
            let fraction = matching.count() as f64 / (end - start) as f64;
            (start, least, most) = (end, least.min(fraction), most.max(fraction));
        }
        most - least
    }

    /// The position of the rule that `node` most often has.
    fn commonest(&self, node: NodeId) -> usize {
        let fractions = self.frequencies(node);
        (0..fractions.len()).max_by(|&a, &b| fractions[a].total_cmp(&fractions[b])).unwrap_or(0)
    }

    pub(super) fn risks(&self) -> Vec<Risks> {
        NodeId::all(self.rules.len())
            .map(|node| Risks::new(&self.rules[node], &self.frequencies(node)))
            .collect()
    }
}
