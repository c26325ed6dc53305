//! What every command needs to run: its threads, and the ways in which it can fail.

pub(crate) mod failure;
pub(crate) mod threads;
