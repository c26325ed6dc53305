//! From a problem to a network. Nothing here can see a reference network.

pub(crate) mod assembly;
pub(crate) mod binarize;
mod error;
pub(crate) mod exact;
pub(crate) mod fitting;
mod listing;
pub(crate) mod local;
mod minimise;
pub(crate) mod prior;
mod problem;
mod record;
mod sample;
mod sampler;
pub(crate) mod scene;
mod settings;
mod solution;
mod states;
mod steps;
#[cfg(test)]
mod tests;

pub use error::InferError;
pub use exact::Demand;
pub use local::Clash;
pub use problem::Problem;
pub(crate) use problem::{Goal, Row};
pub(crate) use record::{Clamps, Entry, StateId};
pub use record::{How, Record, Stability};
pub(crate) use sample::Sample;
pub use settings::{Conflicts, ErrorRate, LocalSolver, Method, Search, Settings};
pub use solution::{Solution, Stage, Status};
pub(crate) use states::States;

use crate::limits;
use crate::network::Graph;

/// Finds a network that fits the graph and the data.
pub fn infer(problem: &Problem, settings: &Settings) -> Result<Solution, InferError> {
    infer_within(problem, settings, &mut None)
}

/// As [`infer`]. `space` keeps the formulas that fit the rows, if the search lists them, for
/// another call with the same graph and rows.
pub(crate) fn infer_within(
    problem: &Problem,
    settings: &Settings,
    space: &mut Option<local::ModelSpace>,
) -> Result<Solution, InferError> {
    check(problem, settings)?;
    let solution = if lists_formulas(problem, settings) {
        listing::fit(problem, settings, space)?
    } else if settings.method == Method::Taboon && is_tabular(problem) {
        // With an error rate, the fewest rows node by node are the fewest if they meet the goal too.
        let dropping = Settings { conflicts: Conflicts::Drop, ..settings.clone() };
        match listing::fit(problem, &dropping, space)? {
            solution if matches!(solution.status, Status::Optimal | Status::Unsearched) => solution,
            _ => fitting::fit(problem, settings)?,
        }
    } else {
        fitting::fit(problem, settings)?
    };
    if settings.monitor.is_stopped() { Err(InferError::Stopped) } else { Ok(solution) }
}

/// Whether the paper's search serves: exact rows alone, and a truth table for every rule.
pub(crate) fn lists_formulas(problem: &Problem, settings: &Settings) -> bool {
    settings.error_rate.is_zero() && is_tabular(problem)
}

fn is_tabular(problem: &Problem) -> bool {
    problem.states.entries.is_empty() && has_tables(&problem.graph)
}

fn has_tables(graph: &Graph) -> bool {
    let is_plain = |node| {
        graph.regulations(node).len() <= limits::TABLE_IN_DEGREE && !graph.has_gates_into(node)
    };
    graph.nodes().all(is_plain)
}

fn check(problem: &Problem, settings: &Settings) -> Result<(), InferError> {
    let count = problem.goal.count.unwrap_or(0).max(problem.goal.signatures.len());
    if count > limits::STABLE_STATES {
        return Err(InferError::TooManyStableStates { count });
    }
    if let Some((_, state)) = problem.states.dangling() {
        return Err(InferError::UnknownState { state: state.to_owned() });
    }
    match settings.error_rate {
        ErrorRate::Fixed(rate) if !(0.0..0.5).contains(&rate) => {
            Err(InferError::NotAnErrorRate { rate })
        }
        _ => Ok(()),
    }
}
