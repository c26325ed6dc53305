//! Random reference models.

use super::settings::models::{RuleFamily, Topology};
use crate::network::truth_table::TruthTable;
use crate::network::{Network, NodeId, Rule};
use crate::support::random::Stream;

/// The most regulators of a generated rule.
pub(crate) const MAX_IN_DEGREE: usize = 10;
/// About the fraction of inhibitions in published models.
const INHIBITION: f64 = 0.25;
/// The node of rank r is a regulator in proportion to r to this power, which gives the out-degrees a
/// power law with the exponent 2.5.
const HUB_POWER: f64 = -2.0 / 3.0;
/// In a cascade, a node's regulators are among this many nodes before it, for each that it has.
const CASCADE_REACH: usize = 4;
/// Proposed flips of each row, for each regulator, in the walk among monotone rules.
const WALK_SWEEPS: usize = 20;

/// One combination of a generator's values. `in_degree` must be from 1 to less than `nodes`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Recipe {
    pub(crate) nodes: usize,
    pub(crate) in_degree: usize,
    pub(crate) wiring: Topology,
    pub(crate) rules: RuleFamily,
    pub(crate) max_weight: usize,
}

impl Recipe {
    pub(crate) fn draw(self, rng: &mut Stream) -> Network {
        let digits = self.nodes.to_string().len();
        let names = (1..=self.nodes).map(|number| format!("x{number:0digits$}")).collect();
        let (mut hub_sums, mut sum) = (Vec::new(), 0.0);
        for rank in 1..=self.nodes {
            sum += libm::pow(rank as f64, HUB_POWER);
            hub_sums.push(sum);
        }
        let mut rules = Vec::new();
        for node in 0..self.nodes {
            if self.wiring == Topology::Cascade && node < self.in_degree {
                rules.push(Rule::input(NodeId::new(node)));
                continue;
            }
            let mut regulators = Vec::new();
            while regulators.len() < self.in_degree {
                let source = match self.wiring {
                    Topology::Random => rng.below(self.nodes),
                    Topology::ScaleFree => {
                        let drawn = rng.unit() * sum;
                        hub_sums.partition_point(|&below| below < drawn)
                    }
                    Topology::Cascade => {
                        node - 1 - rng.below(node.min(CASCADE_REACH * self.in_degree))
                    }
                };
                if source != node && !regulators.contains(&NodeId::new(source)) {
                    regulators.push(NodeId::new(source));
                }
            }
            regulators.sort_unstable();
            let inhibitors = (0..self.in_degree)
                .fold(0, |mask, input| mask | u32::from(rng.unit() < INHIBITION) << input);
            rules
                .push(Rule::new(&regulators, &self.increasing_rule(rng).negate_inputs(inhibitors)));
        }
        // The order of drawing tells of the wiring, so the names must not keep it.
        let mut places: Vec<NodeId> = NodeId::all(self.nodes).collect();
        rng.shuffle(&mut places);
        let mut shuffled = rules.clone();
        for (rule, &place) in rules.iter().zip(&places) {
            shuffled[place] = rule.moved(|source| places[source]);
        }
        Network::new(names, shuffled)
    }

    /// One that every input can raise.
    fn increasing_rule(self, rng: &mut Stream) -> TruthTable {
        let arity = self.in_degree;
        let mut inputs: Vec<usize> = (0..arity).collect();
        loop {
            rng.shuffle(&mut inputs);
            let table = match self.rules {
                RuleFamily::Canalizing => tree(arity, &inputs, true, rng),
                RuleFamily::ReadOnce => tree(arity, &inputs, false, rng),
                RuleFamily::Threshold => threshold(arity, self.max_weight, rng),
                RuleFamily::Random => any_monotone(arity, rng),
            };
            if table.influences().essential().count_ones() as usize == arity {
                return table;
            }
        }
    }
}

/// A binary tree of random gates. It is a chain if each gate has a single input on one side.
fn tree(arity: usize, inputs: &[usize], is_chain: bool, rng: &mut Stream) -> TruthTable {
    if let [input] = inputs {
        return TruthTable::input(arity, *input);
    }
    let (left, right) = inputs.split_at(if is_chain { 1 } else { 1 + rng.below(inputs.len() - 1) });
    let [left, right] = [left, right].map(|part| tree(arity, part, is_chain, rng));
    let is_and = rng.coin();
    TruthTable::from_rows(arity, |row| {
        if is_and { left.get(row) && right.get(row) } else { left.get(row) || right.get(row) }
    })
}

fn threshold(arity: usize, max_weight: usize, rng: &mut Stream) -> TruthTable {
    let weights: Vec<usize> = (0..arity).map(|_| 1 + rng.below(max_weight)).collect();
    // The extremes are a plain AND or OR, which are left out where there is anything else.
    let margin = if arity > 2 { weights.iter().copied().min().unwrap_or(0) } else { 0 };
    let least = margin + 1 + rng.below(weights.iter().sum::<usize>() - 2 * margin);
    TruthTable::from_rows(arity, |row| {
        (0..arity).filter(|input| row >> input & 1 == 1).map(|input| weights[input]).sum::<usize>()
            >= least
    })
}

/// By a random walk from the majority rule, whose limit is uniform.
fn any_monotone(arity: usize, rng: &mut Stream) -> TruthTable {
    let mut outputs: Vec<bool> =
        (0..1usize << arity).map(|row| 2 * row.count_ones() as usize > arity).collect();
    for _ in 0..WALK_SWEEPS * arity * outputs.len() {
        let (row, value) = (rng.below(outputs.len()), rng.coin());
        // A row may be on if all those above it are, and off if all those below it are.
        let mut towards = (0..arity).filter(|input| (row >> input & 1 == 1) != value);
        if towards.all(|input| outputs[row ^ 1 << input] == value) {
            outputs[row] = value;
        }
    }
    TruthTable::from_rows(arity, |row| outputs[row as usize])
}

#[cfg(test)]
mod tests {
    use petgraph::algo::is_cyclic_directed;
    use petgraph::graph::DiGraph;

    use super::*;
    use crate::network::Sign;
    use crate::support::testing::cases;

    fn recipe(wiring: Topology, rules: RuleFamily, nodes: usize, in_degree: usize) -> Recipe {
        Recipe { nodes, in_degree, wiring, rules, max_weight: 3 }
    }

    #[test]
    fn every_rule_is_monotone_and_uses_all_its_regulators() {
        use RuleFamily::{Canalizing, Random, ReadOnce, Threshold};
        for mut rng in cases(60) {
            let wiring = [Topology::Random, Topology::ScaleFree, Topology::Cascade][rng.below(3)];
            let rules = [Canalizing, ReadOnce, Threshold, Random][rng.below(4)];
            let in_degree = 1 + rng.below(6);
            let graph = recipe(wiring, rules, 7 + rng.below(9), in_degree).draw(&mut rng).graph();
            for node in graph.nodes().filter(|&node| !graph.is_input(node)) {
                assert_eq!(graph.regulations(node).len(), in_degree);
                for edge in graph.regulations(node) {
                    assert!(edge.sign != Sign::Unknown && edge.source != node);
                }
            }
            let links = graph.edges().filter(|(edge, target)| edge.source != *target);
            let links =
                links.map(|(edge, target)| (edge.source.index() as u32, target.index() as u32));
            let has_feedback = is_cyclic_directed(&DiGraph::<(), ()>::from_edges(links));
            assert_eq!(has_feedback, wiring != Topology::Cascade);
        }
    }

    #[test]
    fn only_scale_free_wiring_has_hubs() {
        for mut rng in cases(3) {
            let [random, scale_free] = [Topology::Random, Topology::ScaleFree].map(|wiring| {
                let network = recipe(wiring, RuleFamily::Canalizing, 1000, 3).draw(&mut rng);
                network.graph().out_degrees().into_iter().max().unwrap()
            });
            assert!(random < 20 && scale_free > 60, "{random} {scale_free}");
        }
    }

    #[test]
    fn the_walk_reaches_each_monotone_rule_of_three_inputs_as_often() {
        let mut counts = std::collections::BTreeMap::new();
        for mut rng in cases(4000) {
            *counts.entry(any_monotone(3, &mut rng).bytes().next()).or_insert(0) += 1;
        }
        assert_eq!(counts.len(), 20);
        assert!(counts.values().all(|count| (140..260).contains(count)), "{counts:?}");
    }
}
