//! `manifest.json`: what made a result folder.

use std::collections::BTreeSet;
use std::path::Path;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::plan::{self, Shard};
use super::row::Identity;
use super::settings::Experiment;
use crate::formats::InputError;
use crate::formats::source::Source;

pub(crate) const FILE: &str = "manifest.json";

/// Raised when a folder's layout changes so that this release could misread it.
const FORMAT_VERSION: u64 = 1;
const PROGRAM: &str = "taboon";

/// How every stored result says what wrote it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Stamp {
    format_version: u64,
    program: String,
    pub(crate) program_version: String,
}

impl Stamp {
    pub(crate) fn current() -> Self {
        Self {
            format_version: FORMAT_VERSION,
            program: PROGRAM.to_owned(),
            program_version: env!("CARGO_PKG_VERSION").to_owned(),
        }
    }
}

/// Reads a stamped file; `None` if there is none. A newer format is refused before anything else.
pub(crate) fn read_stamped<T: DeserializeOwned>(path: &Path) -> Result<Option<T>, InputError> {
    if !path.exists() {
        return Ok(None);
    }
    let source = Source::read(path)?;
    let foreign = |line: usize, cause: String| {
        source.error(
            line.max(1),
            format!("it is damaged, or not from this program: {cause}"),
            "restore or remove it, or use another folder",
        )
    };
    let unreadable = |error: serde_json::Error| foreign(error.line(), error.to_string());
    let json: serde_json::Value = serde_json::from_str(&source.text).map_err(unreadable)?;
    if let Some(version) =
        json["format_version"].as_u64().filter(|&version| version > FORMAT_VERSION)
    {
        let cause = format!(
            "it has format version {version}, and this runner reads up to version {FORMAT_VERSION}"
        );
        return Err(InputError::new(path, cause, "upgrade the runner, or use another folder"));
    }
    if json["program"] != PROGRAM {
        return Err(foreign(1, format!("`program` is not `{PROGRAM}`")));
    }
    serde_json::from_str(&source.text).map(Some).map_err(unreadable)
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct ModelRecord {
    pub(crate) name: String,
    /// SHA-256 of the rules; empty for a model that could not be read.
    pub(crate) hash: String,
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
        let rows = plan::rows(&self.settings, self.models.len(), self.shard).into_iter();
        rows.map(|(sweep, trial)| Identity::new(sweep, &self.models[trial.model].name, trial))
    }
}
