//! Boolean networks, their signed graphs and their stable states.

mod centrality;
pub(crate) mod cube;
mod distance;
pub(crate) mod dnf;
pub(crate) mod expression;
mod graph;
mod model;
pub(crate) mod sat;
pub(crate) mod stable;
pub(crate) mod state;
pub(crate) mod truth_table;

pub use distance::DifferentNodes;
pub(crate) use distance::mean_percent;
pub(crate) use graph::Regulation;
pub use graph::{Edge, Graph, Sign};
pub use model::Network;
pub(crate) use model::{Rule, formula_text};

/// A node's position among the sorted names of its network or graph.
pub(crate) type NodeId = usize;

fn find_name(sorted_names: &[String], name: &str) -> Option<NodeId> {
    sorted_names.binary_search_by(|known| known.as_str().cmp(name)).ok()
}
