//! How a graph is to be read.

use serde::{Deserialize, Serialize};

use crate::formats::table;

/// The user's word on each guess. A column goes by its title, or by its number from 1.
#[derive(Clone, Debug, Default)]
pub struct GraphColumns {
    pub source: Option<String>,
    pub target: Option<String>,
    /// Or `none`, for a graph with no signs.
    pub sign: Option<String>,
    /// Whether the table has a header.
    pub header: Option<bool>,
    pub separator: Option<table::Separator>,
    /// For a matrix, the side that names the sources.
    pub matrix: Option<Matrix>,
    /// In a gold standard no sign is needed, and a 0 says that a pair is not an edge.
    pub is_truth: bool,
}

/// Which side of a matrix names the sources.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "runner", derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
pub enum Matrix {
    Rows,
    Columns,
}
