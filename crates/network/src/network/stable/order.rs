//! Orders of the variables in a decision diagram. No one order suits every network.

use super::narrow::Tabulated;
use crate::network::{ByNode, NodeId};

const CENTRING_ROUNDS: usize = 30;

/// From the rules to all their nodes, in order.
pub(super) type Order = fn(&[Tabulated]) -> Vec<NodeId>;

pub(super) fn out_degrees(rules: &[Tabulated]) -> Vec<usize> {
    let mut degrees = vec![0; rules.len()];
    for &source in rules.iter().flat_map(|(regulators, _)| regulators) {
        degrees[source] += 1;
    }
    degrees
}

/// Along regulators, which keeps each pathway together.
pub(super) fn depth_first(rules: &[Tabulated]) -> Vec<NodeId> {
    let out_degrees = out_degrees(rules);
    let mut pending: Vec<NodeId> = NodeId::all(rules.len()).collect();
    pending.sort_by_key(|&node| out_degrees[node]);
    let (mut is_placed, mut order) = (vec![false; rules.len()], Vec::new());
    while let Some(node) = pending.pop() {
        if !is_placed[node] {
            is_placed[node] = true;
            order.push(node);
            pending.extend(&rules[node].0);
        }
    }
    order
}

/// Moves each node to the centre of the rules that it is in, which suits dense networks.
/// This is the FORCE heuristic of Aloul, Markov and Sakallah (2003).
pub(super) fn centred(rules: &[Tabulated]) -> Vec<NodeId> {
    let mut order = depth_first(rules);
    let mut position = vec![0.0; rules.len()];
    for _ in 0..CENTRING_ROUNDS {
        for (at, &node) in order.iter().enumerate() {
            position[node] = at as f64;
        }
        let (mut pull, mut pulls) = (vec![0.0; rules.len()], vec![0.0; rules.len()]);
        for (node, (regulators, _)) in rules.iter().by_node() {
            let members = || regulators.iter().copied().chain([node]);
            let total: f64 = members().map(|member| position[member]).sum();
            for member in members() {
                pull[member] += total / (regulators.len() + 1) as f64;
                pulls[member] += 1.0;
            }
        }
        order.sort_by(|&a, &b| f64::total_cmp(&(pull[a] / pulls[a]), &(pull[b] / pulls[b])));
    }
    order
}
