//! One data set, as the file states it. Its doc comments are the JSON Schema's descriptions.

use std::collections::BTreeMap;
use std::path::Path;

use schemars::JsonSchema;
use serde::{Deserialize, Deserializer, Serialize};

use crate::config::values::{Either, Many, Text, either};
use crate::formats::graphs::Matrix;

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
    pub(crate) truth: Option<TruthEntry>,
    /// The model that the data were simulated from. It gives a distance, and true edges.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) reference: Option<String>,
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
            &mut copy.reference,
        ];
        let truth = copy.truth.as_mut().map(|truth| match truth {
            TruthEntry::Path(path) | TruthEntry::Map(TruthOptions { path, .. }) => path,
        });
        for file in files.into_iter().flatten().chain(truth).chain(&mut copy.states.0) {
            *file = Path::new(file).file_name().unwrap_or_default().to_string_lossy().into_owned();
        }
        copy
    }
}

/// A file of the true edges, alone or with how to read it.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[serde(untagged)]
pub(crate) enum TruthEntry {
    Path(String),
    Map(TruthOptions),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct TruthOptions {
    pub(crate) path: String,
    /// For a matrix, the side that names the sources.
    pub(crate) matrix: Option<Matrix>,
    /// An edge counts as found in either direction.
    #[serde(default)]
    pub(crate) undirected: bool,
    /// The column of the sources, by its title or its number from 1.
    pub(crate) source: Option<Text>,
    /// The column of the targets.
    pub(crate) target: Option<Text>,
    /// The column in which a 0 marks a pair that is not an edge.
    pub(crate) sign: Option<Text>,
    /// Whether the table has a header.
    pub(crate) header: Option<bool>,
}

impl TruthEntry {
    pub(crate) fn path(&self) -> &String {
        match self {
            Self::Path(path) | Self::Map(TruthOptions { path, .. }) => path,
        }
    }
}

impl<'de> Deserialize<'de> for TruthEntry {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        Ok(match either::<D, _, _, true>(from)? {
            Either::Short(path) => Self::Path(path),
            Either::Long(options) => Self::Map(options),
        })
    }
}
