//! x
#![allow(dead_code)]
mod formats;
mod limits;
mod network;
mod random;
#[cfg(test)]
mod testing;

pub use formats::{InputError, InputErrorKind};
pub use network::{DifferentNodes, Edge, Graph, Network, Sign};
