//! The graph that a trial is given: the reference's, with signs hidden, false edges added and true ones lost.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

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
    let mut lost: Vec<(NodeId, NodeId)> = (targets.iter())
        .flat_map(|&target| {
            graph.regulators(target).into_iter().map(move |source| (source, target))
        })
        .collect();
    seed.child("missing edges").stream().shuffle(&mut lost);
    lost.truncate(rounded(cell.get(Axis::MissingEdge), lost.len()));
    if cell.get(Axis::Decoy) > 0.0 {
        add_decoys(&mut graph, &targets, cell, seed);
        graph = graph.with_optional_edges();
    }
    // After the decoys, so that none of those takes a lost edge's place.
    for (source, target) in lost {
        graph.retain_edges(target, |edge| edge.source != source);
    }
    graph
}

/// Decoys resemble the true edges. Each target gets them in proportion to its in-degree, and each copies
/// the source and the sign of a true edge, or its being a self-loop. Otherwise degrees, signs and
/// self-loops would tell true edges from false ones without any data.
fn add_decoys(graph: &mut Graph, targets: &[NodeId], cell: Cell, seed: Seed) {
    let true_edges: Vec<(Regulation, NodeId)> =
        graph.edges().filter(|(_, target)| !graph.is_input(*target)).collect();
    let (mut rng, mut unused) = (seed.child("decoys").stream(), Vec::new());
    // Each target's turns come at even intervals, from a random start.
    let mut turns = BinaryHeap::new();
    for &target in targets {
        let interval = (1 << 30) / graph.regulations(target).len();
        turns.push(Reverse((rng.below(interval) as u64, interval as u64, target)));
    }
    let mut left = rounded(cell.get(Axis::Decoy), true_edges.len());
    while left > 0
        && let Some(Reverse((turn, interval, target))) = turns.pop()
    {
        let copy = |&(edge, own_target): &(Regulation, NodeId)| {
            let is_loop = edge.source == own_target;
            let source = if is_loop { target } else { edge.source };
            let is_free = graph.input(target, source).is_none() && is_loop == (source == target);
            is_free.then_some(Regulation { source, ..edge })
        };
        if !unused.iter().rev().any(|edge| copy(edge).is_some()) {
            unused.clone_from(&true_edges);
            rng.shuffle(&mut unused);
        }
        let decoy = match unused.iter().rposition(|edge| copy(edge).is_some()) {
            Some(at) => copy(&unused.remove(at)),
            // It has every regulator of the graph already, so any other node will do.
            None => {
                let mut free: Vec<NodeId> = graph.nodes().filter(|&node| node != target).collect();
                free.retain(|&source| graph.input(target, source).is_none());
                let (source, like) = (free.get(rng.below(free.len())), unused[0].0);
                source.map(|&source| Regulation { source, ..like })
            }
        };
        if let Some(decoy) = decoy {
            graph.add_edge(target, decoy);
            turns.push(Reverse((turn + interval, interval, target)));
            left -= 1;
        }
    }
}
