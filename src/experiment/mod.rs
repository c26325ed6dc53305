//! Experiments: from a settings file to one row for each trial.

pub(crate) mod axes;
pub(crate) mod comparison;
pub(crate) mod datasets;
pub(crate) mod formula_counts;
pub(crate) mod gate;
pub(crate) mod journal;
pub(crate) mod manifest;
pub(crate) mod measures;
pub(crate) mod method;
pub(crate) mod models;
pub(crate) mod plan;
pub(crate) mod row;
pub(crate) mod running;
pub(crate) mod sampling;
pub(crate) mod settings;
pub(crate) mod statistics;
pub(crate) mod trial;
