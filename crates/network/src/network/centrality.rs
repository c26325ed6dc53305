//! Eigenvector centrality of the undirected graph.

use super::{Graph, NodeId};

const MAX_ITERATIONS: usize = 2000;
const TOLERANCE: f64 = 1e-12;
/// Centralities closer than this are tied: what tells them apart is rounding.
const TIE: f64 = 1e-9;

impl Graph {
    /// Centrality by node, scaled to a maximum of 1. Direction and self-loops are ignored, because
    /// directed centrality is zero on sources.
    #[doc(hidden)]
    pub fn centrality(&self) -> Vec<f64> {
        let mut links: Vec<(NodeId, NodeId)> = self
            .edges()
            .filter(|(edge, target)| edge.source != *target)
            .map(|(edge, target)| (edge.source.min(target), edge.source.max(target)))
            .collect();
        links.sort_unstable();
        links.dedup();
        let mut values = vec![1.0; self.names().len()];
        for _ in 0..MAX_ITERATIONS {
            // Keeping each node's own value makes the iteration converge on bipartite graphs too.
            let mut next = values.clone();
            for &(a, b) in &links {
                next[a] += values[b];
                next[b] += values[a];
            }
            let largest = next.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
            next.iter_mut().for_each(|value| *value /= largest);
            let settled = values.iter().zip(&next).all(|(a, b)| (a - b).abs() < TOLERANCE);
            values = next;
            if settled {
                break;
            }
        }
        values
    }

    /// Nodes from most to least central, transitions by name.
    #[doc(hidden)]
    pub fn by_centrality(&self) -> Vec<NodeId> {
        let centrality = self.centrality();
        let mut nodes: Vec<NodeId> = self.nodes().collect();
        nodes.sort_by_key(|&node| std::cmp::Reverse((centrality[node] / TIE).round() as u64));
        nodes
    }
}

#[cfg(test)]
mod tests {
    use crate::network::{Edge, Graph, NodeId, Sign};

    #[test]
    fn a_star_has_its_known_eigenvector() {
        let spokes = ["d", "a", "c", "b"].map(|leaf| Edge::new(leaf, Sign::Activation, "hub"));
        let graph = Graph::from_edges(spokes);
        assert!(graph.centrality()[..4].iter().all(|value| (value - 0.5).abs() < 1e-9));
        assert_eq!(graph.by_centrality(), [4, 0, 1, 2, 3].map(NodeId::new));
    }
}
