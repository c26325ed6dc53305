//! Boolean networks, their signed graphs and their dynamics.

pub mod cell_group;
mod centrality;
pub mod circuit;
pub mod cube;
mod distance;
pub mod dnf;
pub mod dosing;
mod dynamics;
pub(crate) mod expression;
mod graph;
pub mod ids;
mod model;
pub mod reach;
mod rule;
pub mod sat;
pub mod stable;
pub mod state;
pub(crate) mod traps;
pub mod truth_table;
pub mod wiring;

pub use distance::{DifferentNodes, mean_percent};
pub use dynamics::{How, Stability};
pub use graph::{Edge, Graph, Regulation, RuleInput, Sign};
pub use ids::{ByNode, InputId, NodeId};
pub use model::Network;
pub use rule::{Rule, formula_text, quick_formula_text};

pub fn find_name(sorted_names: &[String], name: &str) -> Option<NodeId> {
    sorted_names.binary_search_by(|known| known.as_str().cmp(name)).ok().map(NodeId::new)
}
