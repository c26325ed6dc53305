//! Boolean networks and signed graphs: their rules, their stable states, and their files.
//!
//! This crate is a part of `taboon`, and only what `taboon` exports is stable.

pub mod formats;
pub mod network;
pub mod support;
