//! One data set, as the file states it. Its doc comments are the JSON Schema's descriptions.

use std::collections::BTreeMap;
use std::path::Path;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::config::values::{Many, Text};

/// Data that are split into folds, and predicted. Paths are relative to the experiment file.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct DatasetEntry {
    /// It stands in the column `model`.
    pub(crate) name: Text,
    /// The signed graph. Left out, every pair of measured nodes is a candidate.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) graph: Option<String>,
    /// With no graph, the only nodes that may regulate others.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) regulators: Option<String>,
    /// Anything that `infer --states` reads.
    pub(crate) states: Many<String>,
    /// A sample sheet.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) samples: Option<String>,
    /// The targets of the treatments that the states name.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) treatments: Option<String>,
    /// Held-out states. Without them, the states are split into folds.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) test: Option<String>,
    /// A graph of the true edges.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) truth: Option<String>,
    /// In place of the experiment's.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) folds: Option<usize>,
    /// The sweeps that it takes part in. Left out, it is in all.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) sweeps: Option<Many<Text>>,
    /// Every edge is a candidate.
    #[serde(default)]
    pub(crate) optional_edges: bool,
    /// Values between 0 and 1 are soft measurements of single states.
    #[serde(default)]
    pub(crate) levels: bool,
    /// Binarize by two-means, with the thresholds of the training rows.
    #[serde(default)]
    pub(crate) binarize: bool,
    /// The keys of `infer --set`.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub(crate) set: BTreeMap<String, serde_json::Value>,
}

impl DatasetEntry {
    pub(crate) fn is_in(&self, sweep: &str) -> bool {
        self.sweeps.as_ref().is_none_or(|names| names.0.iter().any(|name| name.0 == sweep))
    }

    /// What its trials depend on: machines may keep the same files in different places.
    pub(crate) fn without_folders(&self) -> Self {
        let mut copy = Self { sweeps: None, ..self.clone() };
        let files = [
            &mut copy.graph,
            &mut copy.regulators,
            &mut copy.samples,
            &mut copy.treatments,
            &mut copy.test,
            &mut copy.truth,
        ];
        for file in files.into_iter().flatten().chain(&mut copy.states.0) {
            *file = Path::new(file).file_name().unwrap_or_default().to_string_lossy().into_owned();
        }
        copy
    }
}
