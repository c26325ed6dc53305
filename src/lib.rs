//! x
#![allow(dead_code)]
mod formats;
mod inference;
mod limits;
mod network;
mod random;
#[cfg(test)]
mod testing;

pub use formats::{InputError, InputErrorKind};
pub use inference::{
    Clash, Conflicts, InferError, LocalSolver, Method, Problem, Search, Settings, Solution, Stage,
    Status, infer,
};
pub use network::{DifferentNodes, Edge, Graph, Network, Sign};
