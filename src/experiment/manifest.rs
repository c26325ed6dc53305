//! `manifest.json`: what made a result folder.

use std::collections::BTreeSet;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::plan::{self, Shard};
use super::row::Identity;
use super::settings::Experiment;
use crate::formats::InputError;
use crate::inference::Readout;
use crate::output::stamp::{Stamp, read_stamped};

pub(crate) const FILE: &str = "manifest.json";

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct ModelRecord {
    pub(crate) name: String,
    /// SHA-256 of the rules; empty for a model that could not be read.
    pub(crate) hash: String,
    /// Only a data set has these. Its hash is of its files and its settings.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) dataset: Option<DatasetRecord>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct DatasetRecord {
    pub(crate) folds: Vec<u64>,
    /// Where a sweep gives none.
    pub(crate) readout: Readout,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Manifest {
    #[serde(flatten)]
    pub(crate) stamp: Stamp,
    /// A fingerprint of the program's source and compiler.
    pub(crate) build: String,
    /// The shell command that runs the whole experiment again.
    pub(crate) command: String,
    pub(crate) settings: Experiment,
    pub(crate) models: Vec<ModelRecord>,
    pub(crate) prior_hash: String,
    pub(crate) shard: Option<Shard>,
    /// The figures and pages that the runner wrote, and so may remove when they are outdated.
    pub(crate) files: BTreeSet<String>,
}

impl Manifest {
    pub(crate) fn read(folder: &Path) -> Result<Option<Self>, InputError> {
        crate::output::complete(folder);
        read_stamped(&folder.join(FILE))
    }

    pub(crate) fn require(folder: &Path) -> Result<Self, InputError> {
        Self::read(folder)?.ok_or_else(|| {
            InputError::new(
                folder,
                format!("it has no {FILE}, so it holds no finished run"),
                "give the `--out` folder of a run, and let that run finish",
            )
        })
    }

    /// The rows that the folder must hold, in order.
    pub(crate) fn identities(&self) -> impl Iterator<Item = Identity> {
        let rows = plan::rows(&self.settings, &self.models, self.shard).into_iter();
        rows.map(|(sweep, trial)| Identity::new(sweep, &self.models[trial.model].name, trial))
    }
}
