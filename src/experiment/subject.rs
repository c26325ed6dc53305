//! What the manifest records of a model or a data set.

use serde::{Deserialize, Serialize};

use crate::inference::Readout;
use crate::network::Graph;

#[serde_with::skip_serializing_none]
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct SubjectRecord {
    pub(crate) name: String,
    /// SHA-256 of the rules; empty for a model that could not be read.
    pub(crate) hash: String,
    /// Only a data set has these. Its hash is of its files and its settings.
    pub(crate) dataset: Option<DatasetRecord>,
    /// Missing for a model that could not be read, and before format version 3.
    pub(crate) size: Option<GraphSize>,
    /// Where the result folder keeps a generated model.
    pub(crate) file: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct DatasetRecord {
    pub(crate) folds: Vec<u64>,
    /// Where a sweep gives none.
    pub(crate) readout: Readout,
    /// Nothing is held out, and only the edges are scored.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) is_fitted_whole: bool,
}

/// Of a model's interaction graph, or of the graph that comes with a data set.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct GraphSize {
    pub(crate) nodes: u64,
    pub(crate) edges: u64,
    pub(crate) max_in_degree: u64,
    pub(crate) max_out_degree: u64,
}

impl GraphSize {
    pub(crate) fn of(graph: &Graph) -> Self {
        let in_degrees = graph.nodes().map(|node| graph.regulations(node).len());
        Self {
            nodes: graph.names().len() as u64,
            edges: graph.edge_count() as u64,
            max_in_degree: in_degrees.max().unwrap_or(0) as u64,
            max_out_degree: graph.out_degrees().into_iter().max().unwrap_or(0) as u64,
        }
    }
}
