//! Which search serves a problem, and why.

use super::{Method, Problem, Readout, Settings};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Route {
    /// Exact rows alone, and a truth table for every rule: each node's formulas can be listed.
    Rows,
    /// The same rows under an error rate, for `taboon`. The fewest to drop node by node are the
    /// fewest of all if they meet the goal too, so the list is tried first.
    RowsThenStates,
    /// Whole states tie the rules together, or a rule is too wide to list.
    HiddenStates,
    /// Each row is a population of many cells, so there is no one state to solve for.
    Populations,
}

impl Route {
    pub fn of(problem: &Problem, settings: &Settings) -> Self {
        if settings.readout == Readout::Population {
            Self::Populations
        } else if !problem.states.entries.is_empty() || !problem.graph.has_tables() {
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
