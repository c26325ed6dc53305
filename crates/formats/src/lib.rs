//! Reads measurements: tables of states, and single cells.
//!
//! This crate is a part of `taboon`, and only what `taboon` exports is stable.

pub mod cells;
#[cfg(test)]
mod fuzz;
pub mod node_tables;
pub mod states;

pub use taboon_network::formats::*;
use taboon_network::{network, support};
