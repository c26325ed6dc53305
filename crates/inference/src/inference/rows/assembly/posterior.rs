//! The posterior of `bayes` over the null-score networks: exact if they are few, else sampled.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::Rules;
use super::chain::{Chain, Picks};
use crate::inference::posterior::{Belief, Diagnostics};
use crate::inference::prior::Choices;
use crate::inference::{Sample, Search};
use crate::network::circuit::Circuit;

use crate::network::truth_table::TruthTable;
use crate::network::{ByNode, Graph, NodeId};
use crate::support::random::Stream;

/// Sweeps in which the chain may fail to improve its score before completion takes over.
const PATIENCE: usize = 12;
/// Rules in all the networks that an exact posterior may go through.
const MOST_LISTED: usize = 5_000_000;

const DRAWS: usize = 256;
const MOST_RULES_DRAWN: usize = 500_000;

pub(super) fn least(risks: &[f64], allowed: impl Fn(usize) -> bool) -> Option<usize> {
    (0..risks.len()).filter(|&at| allowed(at)).min_by(|&a, &b| risks[a].total_cmp(&risks[b]))
}

/// Each node's formula of least risk, given its own rows alone.
pub(super) fn first_guess(choices: &[Choices]) -> Rules {
    let guess = |choices: &Choices| {
        let risks = Belief::new(choices.tables.clone(), &choices.weights).risks();
        choices.tables[least(&risks, |_| true).unwrap_or(0)].clone()
    };
    choices.iter().map(guess).collect()
}

/// Runs the chain until it meets a null score or stalls, and leaves it at its best network.
pub(super) fn seek(chain: &mut Chain, settings: &Search, rng: &mut Stream) {
    let deadline = chain.landscape.work().saturating_add(settings.work() / 2);
    let mut stalled = 0;
    while chain.best.0 > 0
        && stalled < PATIENCE.min(settings.gibbs_sweeps)
        && chain.landscape.work() < deadline
    {
        let before = chain.best.0;
        chain.sweep(deadline, rng);
        stalled = if chain.best.0 < before { 0 } else { stalled + 1 };
    }
    chain.go_to_best();
}

/// Networks with a null score, each with its weight.
#[derive(Default)]
pub(super) struct Visits {
    pub(super) networks: Vec<(Picks, f64)>,

    pub(super) is_exact: bool,
    /// Where each chain ends among the networks.
    ends: Vec<usize>,
}

impl Visits {
    /// Goes through every network, if that takes at most `most` lists of stable states. The chain
    /// must be at a null score, and stays there.
    pub(super) fn exact(chain: &mut Chain, most: usize) -> Option<Self> {
        let size = |node: NodeId| chain.choices[node].tables.len();
        let mut open: Vec<NodeId> = NodeId::all(chain.picks.len())
            .filter(|&node| chain.landscape.matters[node] && size(node) > 1)
            .collect();
        open.sort_by_key(|&node| size(node));
        // One list of stable states scores all the formulas of one node.
        let inner = open.pop()?;
        let lists = open
            .iter()
            .try_fold(1usize, |all, &node| all.checked_mul(size(node)))
            .filter(|&lists| lists <= most)?;
        if lists * size(inner) > 20 * most || lists * size(inner) * chain.picks.len() > MOST_LISTED
        {
            return None;
        }
        let (start, mut visits) = (chain.picks.clone(), Self { is_exact: true, ..Self::default() });
        for mut index in 0..lists {
            let (mut picks, mut weight) = (start.clone(), 1.0);
            for &node in &open {
                let Choices { tables, weights } = &chain.choices[node];
                let pick = index % tables.len();
                (picks[node], weight, index) =
                    (pick as u32, weight * weights[pick], index / tables.len());
                chain.landscape.set(node, &tables[pick]);
            }
            let (around, Choices { tables, weights }) =
                (chain.landscape.neighbourhood(inner)?, &chain.choices[inner]);
            for pick in (0..tables.len()).filter(|&pick| around.total(&tables[pick]) == 0) {
                picks[inner] = pick as u32;
                visits.networks.push((picks.clone(), weight * weights[pick]));
            }
        }
        chain.go_to(&start, 0);
        for tallies in &mut chain.tallies {
            tallies.fill(0.0);
        }
        for (picks, weight) in &visits.networks {
            for &node in open.iter().chain([&inner]) {
                chain.tallies[node][picks[node] as usize] += weight;
            }
        }
        Some(visits).filter(|visits| !visits.networks.is_empty())
    }

    /// Samples from the chain's network on, which must have a null score, as one more chain.
    pub(super) fn sample(&mut self, chain: &mut Chain, settings: &Search, rng: &mut Stream) {
        let deadline = chain.landscape.work().saturating_add(settings.work());
        self.networks.push((chain.picks.clone(), 1.0));
        for _ in 0..settings.gibbs_sweeps {
            if chain.landscape.work() >= deadline {
                break;
            }
            chain.sweep(deadline, rng);
            match self.networks.last_mut() {
                Some((picks, weight)) if *picks == chain.best.1 => *weight += 1.0,
                _ => self.networks.push((chain.best.1.clone(), 1.0)),
            }
        }
        self.ends.push(self.networks.len());
        chain.go_to_best();
    }

    /// Where nothing was sampled, the posterior is exact.
    pub(super) fn diagnostics(&self, chain: &Chain) -> Diagnostics {
        let graph = chain.landscape.graph;
        if self.ends.is_empty() {
            return Diagnostics::exact(graph);
        }
        let (mut networks, mut chain_ends) = (Vec::new(), Vec::new());
        let mut rules = vec![Vec::new(); chain.picks.len()];
        let mut positions = vec![BTreeMap::new(); chain.picks.len()];
        for (at, (picks, repeats)) in self.networks.iter().enumerate() {
            let mut indices = Vec::new();
            for (node, &pick) in picks.iter().by_node() {
                let table = &chain.choices[node].tables[pick as usize];
                indices.push(*positions[node].entry(pick).or_insert_with(|| {
                    rules[node].push(circuit_of(graph, node, table));
                    rules[node].len() as u32 - 1
                }));
            }
            networks.extend(std::iter::repeat_n(indices, *repeats as usize));
            chain_ends.extend(self.ends.contains(&(at + 1)).then_some(networks.len()));
        }
        Diagnostics::new(
            &Sample { rules, networks, chain_ends },
            graph,
            |_, rule| rule.nodes(),
            &[],
        )
        .0
    }

    /// Networks drawn by weight, or the chain's if there are none. A node that the score does not
    /// depend on is drawn by itself.
    pub(super) fn draw(&self, chain: &Chain, beliefs: &[Belief], rng: &mut Stream) -> Sample {
        let draws = DRAWS.min(MOST_RULES_DRAWN / beliefs.len().max(1)).max(1);
        let weights: Vec<f64> = self.networks.iter().map(|(_, weight)| *weight).collect();
        let picked = rng.in_proportion(&weights, draws);
        let picks_at = |at: usize| self.networks.get(at).map_or(&chain.picks, |(picks, _)| picks);
        let (mut rules, mut networks) = (Vec::new(), vec![Vec::new(); draws]);
        for (node, belief) in beliefs.iter().by_node() {
            let picks: Vec<usize> = if chain.landscape.matters[node] {
                picked.iter().map(|&at| picks_at(at)[node] as usize).collect()
            } else {
                rng.in_proportion(&belief.probabilities, draws)
            };
            let distinct: Vec<usize> = picks.iter().copied().sorted().dedup().collect();
            let rule =
                |&pick: &usize| circuit_of(chain.landscape.graph, node, &belief.tables[pick]);
            rules.push(distinct.iter().map(rule).collect());
            for (network, pick) in networks.iter_mut().zip(picks) {
                network.push(distinct.partition_point(|&other| other < pick) as u32);
            }
        }
        Sample::new(rules, networks)
    }
}

pub(super) fn circuit_of(graph: &Graph, node: NodeId, table: &TruthTable) -> Circuit {
    Circuit::of_table(table).over(|input| graph.regulations(node)[input].source)
}

/// A node that the chain never reached is believed as its rows and the stable states at hand say.
pub(super) fn beliefs(chain: &mut Chain) -> Vec<Belief> {
    let states = chain.landscape.stable_states().states;
    let belief = |node: NodeId| {
        let Choices { tables, weights } = &chain.choices[node];
        if !chain.landscape.matters[node] || chain.total > 0 {
            return Belief::new(tables.clone(), weights);
        }
        if chain.tallies[node].iter().any(|&tally| tally > 0.0) {
            return Belief::new(tables.clone(), &chain.tallies[node]);
        }
        let regulators = chain.landscape.graph.regulators(node);
        let keeps = |table: &TruthTable| {
            states.iter().all(|state| table.get(state.row(&regulators)) == state.get(node))
        };
        let weights = tables
            .iter()
            .zip(weights)
            .map(|(table, &weight)| if keeps(table) { weight } else { 0.0 });
        Belief::new(tables.clone(), &weights.collect::<Vec<_>>())
    };
    chain.landscape.graph.nodes().map(belief).collect()
}
