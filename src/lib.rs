//! Infers a Boolean network from a signed graph and partial data.
//!
//! Pose a [`Problem`], choose [`Settings`], and call [`infer`]:
//!
//! ```
//! use taboon::{Edge, Graph, Problem, Settings, Sign, Status, infer};
//!
//! let graph = Graph::from_edges([
//!     Edge::new("damage", Sign::Activation, "p53"),
//!     Edge::new("Mdm2", Sign::Inhibition, "p53"),
//! ]);
//! let mut problem = Problem::new(graph)?;
//! problem.add_signature(&[("damage", true), ("Mdm2", true), ("p53", true)])?;
//!
//! let solution = infer(&problem, &Settings::default())?;
//! assert_eq!(solution.status(), Status::Optimal);
//! assert_eq!(solution.network().formula("p53").as_deref(), Some("!Mdm2 | damage"));
//! # Ok::<(), taboon::InferError>(())
//! ```
//!
//! The default feature, `runner`, builds the command of that name. The library needs none of it.

#![warn(missing_docs)]
// `json!` recurses once for each key of `summary.json`.
#![recursion_limit = "256"]

#[cfg(feature = "runner")]
mod api;
#[cfg(feature = "runner")]
#[doc(hidden)]
pub mod cli;
#[cfg(feature = "runner")]
mod command;
#[cfg(feature = "runner")]
mod config;
#[cfg(feature = "runner")]
mod dataset;
#[cfg(feature = "runner")]
mod experiment;
#[cfg(feature = "runner")]
mod output;
#[cfg(feature = "python")]
mod python;
#[cfg(feature = "runner")]
mod report;
#[cfg(feature = "runner")]
mod study;

use taboon_inference::{inference, prediction};
use taboon_network::network;
#[cfg(feature = "runner")]
use {taboon_formats as formats, taboon_network::support};

#[cfg(feature = "runner")]
pub use api::{Experiment, Outcome, RunError};
pub use inference::prior::Prior;
pub use inference::{
    Clash, Conflicts, Convergence, Demand, Dynamics, Effort, Engine, ErrorRate, How, InferError,
    LocalSolver, Method, Plan, Problem, Readout, Record, Scale, Search, Settings, Solution,
    Stability, Stage, Status, infer, plan,
};
pub use network::{DifferentNodes, Edge, Graph, Network, Sign};
pub use prediction::{
    Control, Course, Ending, Intervention, Interventions, Prediction, Predictor, Simulation,
    Suggestion, Synergy, Update, Wanted,
};
pub use taboon_network::formats::{InputError, InputErrorKind};
