//! The true edges of a problem: a reference model's, or a data set's gold standard.

use std::collections::BTreeSet;

use crate::formats::names::NameIndex;
use crate::network::{Graph, NodeId};

/// A source and a target.
pub(crate) type Pair = (NodeId, NodeId);

/// Signs and the self-loops of inputs do not count.
pub(crate) struct TrueEdges {
    /// Over the problem's nodes. Some may not be candidates.
    pub(crate) pairs: BTreeSet<Pair>,
    /// With those whose nodes the problem lacks.
    pub(crate) count: usize,
    pub(crate) self_loops: usize,
    is_undirected: bool,
}

/// It is notation and no interaction, also where the input may be a constant.
pub(crate) fn is_input_loop(graph: &Graph, (source, target): Pair) -> bool {
    source == target && (graph.is_input(target) || graph.sources().contains(&target))
}

impl TrueEdges {
    /// `nodes` are the problem's.
    pub(crate) fn new(truth: &Graph, nodes: &[String], is_undirected: bool) -> Self {
        let index = NameIndex::new(nodes);
        let places: Vec<_> = truth.names().iter().map(|name| index.node(name)).collect();
        let mut edges = Self { pairs: BTreeSet::new(), count: 0, self_loops: 0, is_undirected };
        let listed = truth.edges().filter(|&(_, target)| !truth.is_input(target));
        let listed: BTreeSet<Pair> =
            listed.map(|(edge, target)| edges.pair(edge.source, target)).collect();
        for (source, target) in listed {
            let pair = places[source].zip(places[target]).map(|ends| edges.pair(ends.0, ends.1));
            if pair.is_none_or(|pair| edges.pairs.insert(pair)) {
                edges.count += 1;
                edges.self_loops += usize::from(source == target);
            }
        }
        edges
    }

    /// Without directions, both edges between two nodes are the same pair.
    pub(crate) fn pair(&self, source: NodeId, target: NodeId) -> Pair {
        if self.is_undirected && target < source { (target, source) } else { (source, target) }
    }

    pub(crate) fn candidates(&self, graph: &Graph) -> BTreeSet<Pair> {
        let edges =
            graph.edges().filter(|&(edge, target)| !is_input_loop(graph, (edge.source, target)));
        edges.map(|(edge, target)| self.pair(edge.source, target)).collect()
    }
}
