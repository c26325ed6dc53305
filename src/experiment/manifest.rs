//! `manifest.json`: what made a result folder.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::plan::{Plan, Shard};
use super::settings::Experiment;
use super::subject::SubjectRecord;
use crate::formats::InputError;
use crate::output::stamp::{Stamp, read_stamped};

pub(crate) const FILE: &str = "manifest.json";
/// The manifest of a run that has begun and not ended.
pub(crate) const UNFINISHED_FILE: &str = ".unfinished.json";

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Manifest {
    #[serde(flatten)]
    pub(crate) stamp: Stamp,
    /// A fingerprint of the program's source and compiler.
    pub(crate) build: String,
    /// The shell command that runs the whole experiment again.
    pub(crate) command: String,
    pub(crate) settings: Experiment,
    /// The models, and then the data sets.
    pub(crate) models: Vec<SubjectRecord>,
    pub(crate) prior_hash: String,
    /// By name, a fingerprint of each method that depends on files: a command's, or a prior.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub(crate) method_hashes: BTreeMap<String, String>,
    pub(crate) shard: Option<Shard>,
    /// The result folders whose trials `runner plot` has put together in this one.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) sources: Vec<String>,
    /// The figures and pages that the runner wrote, and so may remove when they are outdated.
    pub(crate) files: BTreeSet<String>,
}

impl Manifest {
    pub(crate) fn read(folder: &Path) -> Result<Option<Self>, InputError> {
        crate::output::complete(folder);
        read_stamped(&folder.join(FILE))
    }

    pub(crate) fn read_unfinished(folder: &Path) -> Result<Option<Self>, InputError> {
        crate::output::complete(folder);
        read_stamped(&folder.join(UNFINISHED_FILE))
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

    pub(crate) fn plan(&self) -> Plan<'_> {
        Plan::new(&self.settings, &self.models)
    }

    pub(crate) fn to_json(&self) -> String {
        format!("{:#}\n", serde_json::json!(self))
    }
}
