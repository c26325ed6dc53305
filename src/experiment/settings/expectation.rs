//! One `expect` rule, as the file states it.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::grid::Filter;

/// Bounds on figures taken over all the trials that `where` selects.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Expectation {
    /// A key left out selects every value.
    #[serde(rename = "where")]
    pub(crate) filter: Filter,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) mean_distance_percent: Option<Range>,
    /// On fresh perturbations.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) mean_prediction_error_percent: Option<Range>,
    /// For data sets: the mean squared error on the rows that were held out.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) mean_held_out_error: Option<Range>,
    /// The same, over that of the method `mean`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) mean_relative_error: Option<Range>,
    /// From 0 to 1, where the true edges are known.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) mean_edge_average_precision: Option<Range>,
    /// It needs `measures: [control]`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) mean_control_success_percent: Option<Range>,
    /// The worst trial's distance.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) max_distance_percent: Option<Range>,
    /// From 0 to 1, among the trials that had a search.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) optimal_share: Option<Range>,
    /// It depends on the machine, so it suits only a dedicated one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) mean_seconds: Option<Range>,
}

/// Both ends are allowed.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Range {
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) min: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) max: Option<f64>,
}
