//! A reference network, with what its trials need of it worked out once.

use std::sync::OnceLock;

use super::true_edges::TrueEdges;
use crate::network::state::State;
use crate::network::wiring::Wiring;
use crate::network::{Graph, Network, NodeId};
use crate::support::limits;
use crate::support::monitor::Monitor;

pub(crate) struct Reference {
    pub(crate) network: Network,
    pub(crate) graph: Graph,
    pub(crate) edges: TrueEdges,
    pub(crate) by_centrality: Vec<NodeId>,
    stable_states: OnceLock<Option<Vec<State>>>,
    wiring: OnceLock<Option<Wiring>>,
}

/// For work that all of a model's trials share, so that one trial's time-out must not cut it short.
fn to_the_end<T>(work: impl FnOnce() -> T) -> T {
    Monitor::default().govern(work)
}

impl Reference {
    pub(crate) fn new(network: Network) -> Self {
        let graph = network.graph();
        Self {
            edges: TrueEdges::new(&graph, graph.names(), false),
            by_centrality: graph.by_centrality(),
            graph,
            network,
            stable_states: OnceLock::new(),
            wiring: OnceLock::new(),
        }
    }

    /// `None` past the limit on rule complexity.
    pub(crate) fn wiring(&self) -> Option<&Wiring> {
        self.wiring.get_or_init(|| to_the_end(|| self.network.wiring())).as_ref()
    }

    /// `None` past the limit.
    pub(crate) fn stable_states(&self) -> Option<&[State]> {
        self.stable_states
            .get_or_init(|| to_the_end(|| self.network.list_stable_states(limits::STABLE_STATES)))
            .as_deref()
    }
}
