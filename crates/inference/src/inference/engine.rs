//! The algorithms of inference.

use serde::Serialize;

use super::{Dynamics, Settings};

/// Cells run the whole network for each change, which past so many nodes is too slow.
const MOST_NODES_IN_CELLS: usize = 400;

/// The algorithm that produces a network.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, strum::IntoStaticStr)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
#[non_exhaustive]
pub enum Engine {
    /// The paper's: tabu search among each node's listed formulas.
    Tabu,
    /// Gibbs sampling among the same lists.
    Gibbs,
    /// A SAT solver, over all rules and states at once.
    Sat,
    /// Markov chains over rules and states.
    Mcmc,
    /// Markov chains over rules, with each population simulated cell by cell.
    Cells,
    /// Markov chains over rules, with populations in the mean-field approximation.
    MeanField,
    /// Gradient descent on a strength for each edge.
    Graded,
}

impl Engine {
    /// The name used in files and tables.
    pub fn name(self) -> &'static str {
        self.into()
    }

    #[doc(hidden)]
    pub fn lists_formulas(self) -> bool {
        matches!(self, Self::Tabu | Self::Gibbs)
    }
}

/// The engine for a problem.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Plan {
    /// The one that runs first.
    pub engine: Engine,
    /// Why, as a clause.
    pub reason: &'static str,
    /// The engine that may take over once that has run, and the reason that it would have.
    pub fallback: Option<(Engine, &'static str)>,
}

impl std::fmt::Display for Plan {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}, since {}", self.engine.name(), self.reason)?;
        match self.fallback {
            Some((other, reason)) => write!(f, "; or {} if {reason}", other.name()),
            None => Ok(()),
        }
    }
}

/// How Boolean rules are run on populations.
pub(super) fn boolean_engine(has_series: bool, nodes: usize, settings: &Settings) -> Engine {
    if has_series || nodes > MOST_NODES_IN_CELLS || settings.dynamics == Some(Dynamics::MeanField) {
        Engine::MeanField
    } else {
        Engine::Cells
    }
}
