//! The graph that a trial is given: the reference's, with signs hidden and false edges added.

use super::{happens, rounded, stream_of};
use crate::experiment::axes::{Axis, Cell};
use crate::network::{Graph, Network, NodeId, Regulation, Sign};
use crate::support::random::Seed;

pub(super) fn degraded(network: &Network, cell: Cell, seed: Seed) -> Graph {
    let mut graph = network.graph();
    // An input's loop is notation, not an interaction whose sign could be in doubt.
    let is_regulated =
        |&node: &NodeId| !graph.is_input(node) && !graph.regulations(node).is_empty();
    let targets: Vec<NodeId> = graph.nodes().filter(is_regulated).collect();
    for &node in &targets {
        let mut rng = stream_of(network, node, seed, "signs");
        for edge in graph.regulations_mut(node) {
            if happens(&mut rng, cell.get(Axis::UnknownSign)) {
                edge.sign = Sign::Unknown;
            }
        }
    }
    if cell.get(Axis::Decoy) > 0.0 {
        add_decoys(&mut graph, &targets, cell, seed);
        graph = graph.with_optional_edges();
    }
    graph
}

fn add_decoys(graph: &mut Graph, targets: &[NodeId], cell: Cell, seed: Seed) {
    let nodes = graph.names().len();
    let true_edges: usize = targets.iter().map(|&node| graph.regulations(node).len()).sum();
    let loops = targets.iter().filter(|&&node| graph.input(node, node).is_some()).count();
    let room = targets.len() * (nodes - 1) + loops - true_edges;
    let (mut rng, mut left) =
        (seed.child("decoys").stream(), rounded(cell.get(Axis::Decoy), true_edges).min(room));
    while left > 0 {
        let (source, target, activates) =
            (NodeId::new(rng.below(nodes)), targets[rng.below(targets.len())], rng.coin());
        let is_hidden = rng.unit() * 100.0 < cell.get(Axis::UnknownSign);
        let sign =
            Sign::of(activates || is_hidden, !activates || is_hidden).unwrap_or(Sign::Unknown);
        if source != target && graph.add_edge(target, Regulation { source, sign, optional: true }) {
            left -= 1;
        }
    }
}
