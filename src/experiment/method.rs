//! What an experiment can run on a problem.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::inference;

/// A method of inference, or for data sets a baseline.
#[derive(
    Clone,
    Copy,
    Debug,
    Default,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Hash,
    Serialize,
    Deserialize,
    JsonSchema,
)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Method {
    /// The paper's: any network with a null score, by tabu search.
    Taboon,
    /// The network of least expected distance, under a prior that prefers simple rules.
    #[default]
    Bayes,
    /// For data sets: each node's training mean.
    Mean,
    /// For data sets: ridge regression on the clamps, at each time.
    Linear,
}

impl Method {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Taboon => "taboon",
            Self::Bayes => "bayes",
            Self::Mean => "mean",
            Self::Linear => "linear",
        }
    }

    /// `None` for a baseline.
    pub(crate) fn inference(self) -> Option<inference::Method> {
        match self {
            Self::Taboon => Some(inference::Method::Taboon),
            Self::Bayes => Some(inference::Method::Bayes),
            Self::Mean | Self::Linear => None,
        }
    }
}
