//! From a problem to a network. Nothing here can see a reference network.

mod engine;
mod ensemble;
mod fates;
pub mod formulas;
pub mod graded;
pub mod hidden_states;
mod lanes;
mod mcmc;
mod model_space;
mod narrowing;
mod plan;
mod population_model;
mod populations;
pub(crate) mod posterior;
pub mod prior;
pub mod problem;
mod regression;
pub mod rows;
pub mod sat;
mod score;
pub mod simulator;
mod single_cells;
mod solution;

#[cfg(test)]
mod tests;

pub use engine::{Engine, Plan};
pub use ensemble::Ensemble;
pub(crate) use fates::Fate;
pub use formulas::{Clash, LocalSolver};
pub use model_space::ModelSpace;
pub use plan::{plan, selects_regulators};
pub use population_model::{Expected, PopulationModel};
pub use posterior::Convergence;
pub use posterior::Sample;
pub use problem::Problem;
pub use problem::error::InferError;
pub use problem::record::{Clamps, Entry, StateId};
pub use problem::record::{How, Record, Stability};
pub use problem::settings::{Conflicts, ErrorRate, Method, Readout, Scale, Search, Settings};
pub use problem::settings::{Dynamics, Effort};
pub use problem::states::States;
pub use problem::{Goal, Row};
pub use sat::Demand;
pub use solution::FitKind;
pub use solution::{Solution, Stage, Status};

use crate::support::limits;

/// Finds a network that fits the graph and the data.
pub fn infer(problem: &Problem, settings: &Settings) -> Result<Solution, InferError> {
    infer_within(problem, settings, &mut None)
}

/// As [`infer`]. `space` keeps the formulas that fit the rows, if the search lists them, for
/// another call with the same graph, rows and initial model.
pub fn infer_within(
    problem: &Problem,
    settings: &Settings,
    space: &mut Option<ModelSpace>,
) -> Result<Solution, InferError> {
    check(problem, settings)?;
    let plan = plan(problem, settings);
    let mut solution = match plan.engine {
        Engine::Tabu | Engine::Gibbs => fit_rows(problem, settings, plan, space)?,
        Engine::Sat | Engine::Mcmc => hidden_states::fit(problem, settings)?,
        _ => populations::fit(problem, settings, plan)?,
    };
    solution.engine_reason = match plan.fallback {
        Some((_, reason)) if solution.engine() != plan.engine => reason,
        _ => plan.reason,
    };
    if settings.monitor.is_stopped() { Err(InferError::Stopped) } else { Ok(solution) }
}

/// The list drops rows node by node, and in one way. The search on states weighs every way to drop
/// them, and takes over where that makes a difference.
fn fit_rows(
    problem: &Problem,
    settings: &Settings,
    plan: Plan,
    space: &mut Option<ModelSpace>,
) -> Result<Solution, InferError> {
    let listed = rows::fit(problem, settings, space)?;
    if plan.fallback.is_none() || problem.rows.iter().all(Vec::is_empty) {
        return Ok(listed);
    }
    let has_rival = |formula| formulas::has_rival(formula, &problem.constraints(formula.node));
    if listed.fits() && !listed.dropped().iter().any(has_rival) {
        return Ok(listed);
    }
    let whole = hidden_states::fit(problem, settings)?;
    Ok(if whole.fits() && (!listed.fits() || whole.overruled() <= listed.overruled()) {
        whole
    } else {
        listed
    })
}

fn check(problem: &Problem, settings: &Settings) -> Result<(), InferError> {
    let count = problem.goal.count.unwrap_or(0).max(problem.goal.signatures.len());
    if count > limits::STABLE_STATES {
        return Err(InferError::TooManyStableStates { count });
    }
    if let Some((_, state)) = problem.states.dangling() {
        return Err(InferError::UnknownState { state: state.to_owned() });
    }
    problem.states.check_steps(problem.graph.names().len())?;
    if settings.readout == Readout::State {
        problem.states.check_levels(problem.graph.names())?;
        problem.states.check_boolean()?;
    } else if settings.method == Method::Taboon {
        return Err(InferError::NeedsStates { what: "the method `taboon`" });
    } else if !problem.goal.is_empty() || problem.rows.iter().any(|rows| !rows.is_empty()) {
        return Err(InferError::NeedsStates {
            what: "a row, a profile, a signature or a number of stable states",
        });
    }
    match settings.error_rate {
        ErrorRate::Fixed(rate) if !(0.0..0.5).contains(&rate) => {
            Err(InferError::NotAnErrorRate { rate })
        }
        _ => Ok(()),
    }
}
