//! Which search serves a problem, and why.

use super::{Method, Problem, Readout, Settings};
use crate::network::Graph;
use crate::support::limits;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Route {
    /// Exact rows alone, and a truth table for every rule: each node's formulas can be listed.
    Rows,
    /// The same rows under an error rate, for `taboon`. The fewest to drop node by node are the
    /// fewest of all if they meet the goal too, so the list is tried first.
    RowsThenStates,
    /// Whole states tie the rules together, or a rule is too wide to list.
    HiddenStates,
    /// Each row is a culture of many cells, so there is no one state to solve for.
    Populations,
}

impl Route {
    pub(crate) fn of(problem: &Problem, settings: &Settings) -> Self {
        if settings.readout == Readout::Population {
            Self::Populations
        } else if !problem.states.entries.is_empty() || !has_tables(&problem.graph) {
            Self::HiddenStates
        } else if settings.error_rate.is_zero() {
            Self::Rows
        } else if settings.method == Method::Taboon {
            Self::RowsThenStates
        } else {
            Self::HiddenStates
        }
    }
}

fn has_tables(graph: &Graph) -> bool {
    let is_plain = |node| {
        graph.regulations(node).len() <= limits::TABLE_IN_DEGREE && !graph.has_gates_into(node)
    };
    graph.nodes().all(is_plain)
}
