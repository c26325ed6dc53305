//! What a method returns for one problem. Any part may be missing.

use crate::inference::Solution;
use crate::network::{Network, NodeId};

/// Higher is likelier.
#[derive(Clone, Copy)]
pub(crate) struct ScoredEdge {
    pub(crate) source: NodeId,
    pub(crate) target: NodeId,
    pub(crate) score: f64,
}

#[derive(Default)]
pub(crate) struct Answer {
    /// Over the problem's nodes.
    pub(crate) network: Option<Network>,
    pub(crate) edges: Option<Vec<ScoredEdge>>,
    /// One for each held-out value.
    pub(crate) predictions: Option<Vec<f64>>,
    /// The same, from the network alone.
    pub(crate) network_predictions: Option<Vec<f64>>,
    /// The held-out values that an outside method left out, and that got their node's training mean.
    pub(crate) unpredicted: Option<usize>,
    /// What a built-in method says of itself.
    pub(crate) solution: Option<Solution>,
    pub(crate) is_outside: bool,
    pub(crate) log10_models: Option<f64>,
    pub(crate) cost: Cost,
}

#[derive(Clone, Copy, Default, serde::Serialize, serde::Deserialize)]
pub(crate) struct Cost {
    pub(crate) seconds: f64,
    pub(crate) cpu_seconds: Option<f64>,
    pub(crate) reported_seconds: Option<f64>,
    pub(crate) peak_mb: Option<f64>,
}

impl Answer {
    pub(crate) fn of_solution(solution: Solution) -> Self {
        let edges = solution.edge_scores().map(|scores| {
            let mut edges = Vec::new();
            for (target, scores) in solution.graph.nodes().zip(scores) {
                for (edge, &score) in solution.graph.regulations(target).iter().zip(scores) {
                    edges.push(ScoredEdge { source: edge.source, target, score });
                }
            }
            edges
        });
        let network = Some(solution.network.clone());
        Self { network, edges, solution: Some(solution), ..Self::default() }
    }
}

/// Why a trial has no answer.
#[derive(Clone)]
pub(crate) enum NoAnswer {
    Failed(String),
    Declined(String),
    /// Its time was up, or the whole run was stopped.
    Stopped,
}

impl From<String> for NoAnswer {
    fn from(cause: String) -> Self {
        Self::Failed(cause)
    }
}
