//! One data set, as the file states it. Its doc comments are the JSON Schema's descriptions.

use std::collections::BTreeMap;
use std::path::Path;

use schemars::JsonSchema;
use serde::{Deserialize, Deserializer, Serialize};

use super::address::{Address, Location};
use crate::config::values::{Either, Many, Text};
use crate::formats::graphs::Matrix;

/// Data that are split into folds, and predicted. Paths are relative to the experiment file.
#[serde_with::skip_serializing_none]
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct DatasetEntry {
    /// It stands in the column `model`.
    pub(crate) name: Text,
    /// The signed graph. Left out, every pair of measured nodes is a candidate.
    pub(crate) graph: Option<Location>,
    /// With no graph, the only nodes that may regulate others.
    pub(crate) regulators: Option<Location>,
    /// Anything that `infer --states` reads.
    pub(crate) states: Many<Location>,
    /// A sample sheet.
    pub(crate) samples: Option<Location>,
    /// The targets of the treatments that the states name.
    pub(crate) treatments: Option<Location>,
    /// Held-out states. Without them, the states are split into folds.
    pub(crate) test: Option<Location>,
    /// A graph of the true edges.
    pub(crate) truth: Option<TruthEntry>,
    /// The model that the data were simulated from. It gives a distance, and true edges.
    pub(crate) reference: Option<Location>,
    /// In place of the experiment's.
    pub(crate) folds: Option<usize>,
    /// The sweeps that it takes part in. Left out, it is in all.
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

    /// Each file, with its key.
    pub(crate) fn locations(&self) -> Vec<(&'static str, Location)> {
        let single = [
            ("graph", self.graph.clone()),
            ("regulators", self.regulators.clone()),
            ("samples", self.samples.clone()),
            ("treatments", self.treatments.clone()),
            ("test", self.test.clone()),
            ("truth", self.truth.as_ref().map(TruthEntry::location)),
            ("reference", self.reference.clone()),
        ];
        let states = self.states.0.iter().map(|file| ("states", file.clone()));
        states.chain(single.into_iter().filter_map(|(key, file)| Some((key, file?)))).collect()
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
        let truth = copy.truth.as_mut().and_then(|truth| match truth {
            TruthEntry::Path(path) => Some(path),
            TruthEntry::Map(options) => options.path.as_mut().filter(|_| options.git.is_none()),
        });
        let files = files.into_iter().flatten().chain(&mut copy.states.0);
        let paths = files
            .filter_map(|file| if let Location::Path(path) = file { Some(path) } else { None });
        for file in paths.chain(truth) {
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
    #[serde(default, skip_serializing_if = "Option::is_none")]
    path: Option<String>,
    /// In place of `path`, with `sha256`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    url: Option<String>,
    /// The file's SHA-256, which is checked before it is used.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    sha256: Option<Text>,
    /// A repository that holds `path`, with `commit`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    git: Option<String>,
    /// The full hash of the commit.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    commit: Option<Text>,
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
    pub(crate) fn location(&self) -> Location {
        match self.clone() {
            Self::Path(path) => Location::Path(path),
            Self::Map(TruthOptions { path, url, sha256, git, commit, .. }) => {
                let address = Address { url, sha256, git, commit, path, checksums: None };
                Location::of(address).unwrap_or(Location::Address(Address::default()))
            }
        }
    }
}

impl<'de> Deserialize<'de> for TruthEntry {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        from.deserialize_any(Either::value_or_map(Self::Path, Self::Map))
    }
}
