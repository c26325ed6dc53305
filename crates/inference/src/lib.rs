//! Infers a network from a problem, and predicts from the result.
//!
//! This crate is a part of `taboon`, and only what `taboon` exports is stable.

pub mod inference;
pub mod prediction;

use taboon_network::{network, support};
