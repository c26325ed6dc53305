//! Experiments: from a settings file to one row for each trial, and statistics over the rows.

mod answer;
pub(crate) mod axes;
pub(crate) mod column;
pub(crate) mod comparison;
pub(crate) mod contender;
pub(crate) mod contest;
pub(crate) mod datasets;
pub(crate) mod formula_counts;
pub(crate) mod gate;
mod generation;
mod gold_standard;
pub(crate) mod journal;
pub(crate) mod judging;
pub(crate) mod loading;
pub(crate) mod manifest;
pub(crate) mod method;
pub(crate) mod metrics;
pub(crate) mod models;
pub(crate) mod outcome;
pub(crate) mod outside;
pub(crate) mod plan;
mod posing;
mod reference;
pub(crate) mod row;
pub(crate) mod running;
pub(crate) mod sampling;
mod selection;
pub(crate) mod setting_changes;
pub(crate) mod settings;
pub(crate) mod solver;
pub(crate) mod statistics;
pub(crate) mod subject;
#[cfg(test)]
mod tests;
mod trial;
mod true_edges;
mod watch;
