//! The edges of a graph, each with what inference has found of it.

use crate::inference::Solution;
use crate::network::{Graph, NodeId, Regulation, Sign};

pub(crate) struct FoundEdge {
    pub(crate) edge: Regulation,
    pub(crate) target: NodeId,
    /// Its position among the target's regulations.
    input: usize,
    /// How it acts in the network, if that has it.
    pub(crate) used_sign: Option<Sign>,
    pub(crate) score: Option<f64>,
}

impl FoundEdge {
    pub(crate) fn all(graph: &Graph, solution: &Solution) -> Vec<Self> {
        let used = solution.network.graph();
        let (scores, mut edges) = (solution.edge_scores().unwrap_or_default(), Vec::new());
        for target in graph.nodes() {
            for (input, &edge) in graph.regulations(target).iter().enumerate() {
                let used_sign =
                    used.input(target, edge.source).map(|at| used.regulations(target)[at].sign);
                let found = Self { edge, target, input, used_sign, score: None };
                edges.push(Self { score: found.among(scores), ..found });
            }
        }
        edges
    }

    pub(crate) fn is_used(&self) -> bool {
        self.used_sign.is_some()
    }

    /// `values` has one for each target and regulation, or is empty.
    pub(crate) fn among<T: Copy>(&self, values: &[Vec<T>]) -> Option<T> {
        values.get(self.target.index())?.get(self.input).copied()
    }
}
