//! From a problem to a network. Nothing here can see a reference network.

pub(crate) mod assembly;
pub(crate) mod binarize;
mod error;
pub(crate) mod local;
mod minimise;
pub(crate) mod prior;
mod problem;
mod settings;
mod solution;

pub use error::InferError;
pub use local::Clash;
pub(crate) use problem::Goal;
pub use problem::Problem;
pub use settings::{Conflicts, LocalSolver, Method, Search, Settings};
pub use solution::{Solution, Stage, Status};

/// Finds each node's consistent formulas, then picks one for each so that the stable states show
/// the signatures.
pub fn infer(problem: &Problem, settings: &Settings) -> Result<Solution, InferError> {
    assembly::assemble(problem, &local::ModelSpace::new(problem, settings)?, settings)
}
