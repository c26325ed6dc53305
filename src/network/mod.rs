//! Boolean networks, their signed graphs and their dynamics.

pub(crate) mod cell_group;
mod centrality;
pub(crate) mod circuit;
pub(crate) mod cube;
mod distance;
pub(crate) mod dnf;
pub(crate) mod dosing;
mod dynamics;
pub(crate) mod expression;
mod graph;
pub(crate) mod ids;
mod model;
pub(crate) mod reach;
mod rule;
pub(crate) mod sat;
pub(crate) mod stable;
pub(crate) mod state;
pub(crate) mod traps;
pub(crate) mod truth_table;
pub(crate) mod wiring;

pub use distance::DifferentNodes;
pub(crate) use distance::mean_percent;
pub use dynamics::{How, Stability};
pub use graph::{Edge, Graph, Sign};
pub(crate) use graph::{Regulation, RuleInput};
pub(crate) use ids::{ByNode, InputId, NodeId};
pub use model::Network;
pub(crate) use rule::{Rule, formula_text, quick_formula_text};

pub(crate) fn find_name(sorted_names: &[String], name: &str) -> Option<NodeId> {
    sorted_names.binary_search_by(|known| known.as_str().cmp(name)).ok().map(NodeId::new)
}
