//! The names of the files that a study's folder is known by.

pub(super) const SUMMARY: &str = "summary.json";
pub(super) const NETWORK: &str = "network.bnet";
pub(super) const POSTERIOR: &str = "posterior.json";
