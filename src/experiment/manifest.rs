//! `manifest.json`: what made a result folder.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::metrics::TRUTH_HASH;
use super::plan::{Plan, Shard};
use super::provenance::Machine;
use super::row::Row;
use super::settings::Experiment;
use super::subject::SubjectRecord;
use super::tuning::Choice;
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
    /// The same for each metric and simulator of the user's.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub(crate) plugin_hashes: BTreeMap<String, String>,
    /// By method: what its `version` printed, or that of this program.
    #[serde(default)]
    pub(crate) method_versions: BTreeMap<String, String>,
    /// Where it was run. Merged shards may have several.
    #[serde(default)]
    pub(crate) machines: BTreeSet<Machine>,
    /// The variants that `tuned_on` has chosen.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) tuned: Vec<Choice>,
    pub(crate) shard: Option<Shard>,
    /// False from the moment that a run begins in the folder until it has written its tables.
    #[serde(default = "is_true")]
    pub(crate) finished: bool,
    /// The result folders whose trials `runner plot` has put together in this one.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) sources: Vec<String>,
    /// The figures and pages that the runner wrote, and so may remove when they are outdated.
    pub(crate) files: BTreeSet<String>,
}

fn is_true() -> bool {
    true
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

    /// Whether or not a later run has begun in the folder.
    pub(crate) fn require(folder: &Path) -> Result<Self, InputError> {
        Self::read(folder)?.ok_or_else(|| {
            InputError::new(
                folder,
                format!("it has no {FILE}, so it holds no finished run"),
                "give the `--out` folder of a run, and let that run finish",
            )
        })
    }

    /// For any command that gives a verdict.
    pub(crate) fn require_finished(folder: &Path) -> Result<Self, InputError> {
        let begun = Self::read_unfinished(folder)?;
        let manifest = match begun {
            Some(begun) => Self { finished: false, ..begun },
            None => Self::require(folder)?,
        };
        if !manifest.finished {
            let cause = "its run is unfinished: it was stopped, or is still going";
            let remedy = format!("let it finish, or resume it with `{}`", manifest.rerun(folder));
            return Err(InputError::new(folder, cause, remedy));
        }
        Ok(manifest)
    }

    /// The shell command that runs the experiment, or this shard of it, into `folder`.
    pub(crate) fn rerun(&self, folder: &Path) -> String {
        let shard = self.shard.map(|Shard { index, count }| format!(" --shard {index}/{count}"));
        let out = folder.to_string_lossy();
        let out = shlex::try_quote(&out).unwrap_or_default();
        format!("{}{} --out {out}", self.command, shard.unwrap_or_default())
    }

    /// Whether two trials of the same name were judged against the same model or held-out data.
    pub(crate) fn have_same_truth(trials: [(&Self, &Row); 2]) -> bool {
        if let [Some(a), Some(b)] = trials.map(|(_, row)| row.outcome.text(&TRUTH_HASH)) {
            return a == b;
        }
        let [a, b] = trials.map(|(manifest, row)| {
            manifest.models.iter().find(|each| each.name == row.id.model).map(|each| &each.hash)
        });
        a == b
    }

    pub(crate) fn plan(&self) -> Plan<'_> {
        let mut plan = Plan::new(&self.settings, &self.models);
        plan.tuned = &self.tuned;
        plan
    }

    pub(crate) fn to_json(&self) -> String {
        format!("{:#}\n", serde_json::json!(self))
    }
}
