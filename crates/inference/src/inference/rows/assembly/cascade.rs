//! The nodes below all feedback. A change to one of them moves each stable state a little, and
//! neither adds nor removes any, so following it downstream replaces a new search.

use std::collections::BinaryHeap;

use crate::network::state::State;
use crate::network::truth_table::TruthTable;
use crate::network::{Graph, NodeId};

pub(super) struct Cascade {
    /// For each of its nodes, a number greater than that of any target.
    height: Vec<Option<usize>>,
    targets: Vec<Vec<NodeId>>,
    regulators: Vec<Vec<NodeId>>,
}

impl Cascade {
    /// Over the nodes that are `included`, whose regulators must be too.
    pub(super) fn new(graph: &Graph, included: &[bool]) -> Self {
        let mut targets = vec![Vec::new(); included.len()];
        for (edge, target) in graph.edges().filter(|&(_, target)| included[target]) {
            targets[edge.source].push(target);
        }
        let mut waiting: Vec<usize> = targets.iter().map(Vec::len).collect();
        let mut ready: Vec<NodeId> =
            graph.nodes().filter(|&node| included[node] && waiting[node] == 0).collect();
        let (mut height, mut next) = (vec![None; included.len()], 0);
        while let Some(node) = ready.pop() {
            (height[node], next) = (Some(next), next + 1);
            for edge in graph.regulations(node) {
                waiting[edge.source] -= 1;
                ready.extend((waiting[edge.source] == 0).then_some(edge.source));
            }
        }
        Self { height, targets, regulators: graph.nodes().map(|n| graph.regulators(n)).collect() }
    }

    pub(super) fn holds(&self, node: NodeId) -> bool {
        self.height[node].is_some()
    }

    /// Flips `node`, then each node below whose rule now says so. Returns the rules evaluated.
    pub(super) fn flip(&self, state: &mut State, node: NodeId, rules: &[TruthTable]) -> u64 {
        let below = |node: NodeId| self.targets[node].iter().map(|&n| (self.height[n], n));
        state.set(node, !state.get(node));
        let mut pending: BinaryHeap<_> = below(node).collect();
        let mut evaluated = 1;
        while let Some((_, node)) = pending.pop() {
            let value = rules[node].get(state.row(&self.regulators[node]));
            if value != state.get(node) {
                state.set(node, value);
                pending.extend(below(node));
            }
            evaluated += 1;
        }
        evaluated
    }
}
