//! Writes a study's folder.

use std::collections::BTreeSet;
use std::path::Path;

use num_bigint::BigUint;
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;
use serde_json::{Value, json};

use super::files::{NETWORK, POSTERIOR, SUMMARY};
use super::{Answer, Finding, Study};
use crate::formats::{InputError, ModelFormat};
use crate::inference::Status;
use crate::output::listener::Listener;
use crate::output::stamp::{Stamp, read_stamped};
use crate::output::{Folder, WriteError};
use crate::report::PAGE;
use crate::support::wording::in_words;

const FORMULAS: &str = "formulas.csv";
const NODES: &str = "nodes.csv";
/// Names that a user's own input may well have.
const COMMON_NAMES: [&str; 5] =
    ["pooled.csv", "held-out.csv", "states.csv", "edges.csv", "fit.csv"];

type Files = Vec<(String, Vec<u8>)>;

/// A folder that is ours to write in, with the files that an earlier run listed.
pub(crate) struct Outputs {
    folder: Folder,
    earlier: BTreeSet<String>,
}

impl Outputs {
    pub(crate) fn claim(path: &Path, study: &Study) -> Result<Self, InputError> {
        #[derive(Deserialize)]
        struct Earlier {
            files: BTreeSet<String>,
        }
        crate::output::complete(path);
        let earlier = read_stamped::<Earlier>(&path.join(SUMMARY))?.map(|earlier| earlier.files);
        let folder =
            Folder::claim(path, &[NETWORK, FORMULAS, NODES, PAGE], &[SUMMARY], &study.files)?;
        Ok(Self { folder, earlier: earlier.unwrap_or_default() })
    }

    pub(crate) fn write(
        &self,
        study: &Study,
        finding: &Finding,
        listener: &dyn Listener,
    ) -> Result<(), WriteError> {
        study.inputs.settings.monitor.report("writing", 0, 1);
        let mut files = study.binarized_tables();
        let mut details = finding.details(study);
        if let Finding::Network(answer) = finding {
            let cut = self.add_files(study, answer, &mut files, listener)?;
            details["formulas_cut"] = json!(cut);
        }
        let names: BTreeSet<String> = files.iter().map(|(name, _)| name.clone()).collect();
        for (name, bytes) in &files {
            if name.starts_with("ensemble/") {
                self.folder.write_unsynced(name, bytes)?
            } else {
                self.folder.write(name, bytes)?
            }
        }
        self.folder.remove_stale(&self.earlier, &names)?;
        self.folder.write(SUMMARY, summary(&details, finding.stable_states(), Some(&names)))?;
        self.folder.finish(listener)
    }

    /// Returns the nodes whose formulas are not all listed.
    fn add_files<'a>(
        &self,
        study: &'a Study,
        answer: &Answer,
        files: &mut Files,
        listener: &dyn Listener,
    ) -> Result<Vec<&'a String>, WriteError> {
        let (formulas, cut) = answer.formulas_table(study);
        if !cut.is_empty() {
            listener.note(&format!("{FORMULAS} is cut short by its budget for {}", in_words(&cut)));
        }
        let page = answer
            .page(study)
            .map_err(|error| WriteError::new(self.folder.path.join(PAGE), error))?;
        let mut contents = vec![
            (NETWORK, answer.network_text().into_bytes()),
            (NODES, answer.nodes_table(study).csv()),
            (FORMULAS, formulas),
            (PAGE, page.into_bytes()),
            (POSTERIOR, answer.posterior.to_json().into_bytes()),
            ("edges.csv", answer.edges_table(study).csv()),
        ];
        if !study.inputs.entries.is_empty() {
            let fit = answer.fit_table(study).csv();
            contents.extend([("states.csv", answer.states_table().csv()), ("fit.csv", fit)]);
        }
        contents.extend(answer.held_out_table().map(|table| ("held-out.csv", table.csv())));
        contents.extend(answer.off_graph_table().map(|table| ("off-graph.csv", table.csv())));
        contents.extend(study.pooled_table().map(|table| ("pooled.csv", table.csv())));
        for (name, bytes) in contents {
            // Replacing the user's own data would change what the same command does next time.
            if COMMON_NAMES.contains(&name)
                && self.folder.was_read(name)
                && !self.folder.has_written(name)
            {
                listener.warn(&format!(
                    "{} is an input, so the result is written as inferred-{name}",
                    self.folder.path.join(name).display()
                ));
                files.push((format!("inferred-{name}"), bytes));
            } else {
                files.push((name.to_owned(), bytes));
            }
        }
        let members = &answer.ensemble.members;
        let width = members.len().to_string().len().max(3);
        for (number, member) in (1..).zip(members) {
            files.push((
                format!("ensemble/{number:0width$}.bnet"),
                ModelFormat::BoolNet.write(member).into_bytes(),
            ));
        }
        Ok(cut)
    }
}

impl Finding {
    fn details(&self, study: &Study) -> Value {
        match self {
            Self::Network(answer) => answer.details(study),
            Self::Contradiction(clashes) => {
                json!({
                    "status": Status::Infeasible,
                    "score": null,
                    "models": "0",
                    "models_exact": true,
                    "conflicts": clashes,
                })
            }
        }
    }

    pub(crate) fn stable_states(&self) -> Option<&BigUint> {
        if let Self::Network(answer) = self { answer.stable_states.as_ref() } else { None }
    }

    /// As `summary.json`, with no list of files and no number of stable states.
    #[cfg(feature = "python")]
    pub(crate) fn summary(&self, study: &Study) -> String {
        summary(&self.details(study), None, None)
    }
}

fn summary(details: &Value, count: Option<&BigUint>, files: Option<&BTreeSet<String>>) -> String {
    #[derive(Serialize)]
    struct Summary<'a> {
        #[serde(flatten)]
        stamp: Stamp,
        #[serde(flatten)]
        details: &'a Value,
        /// An integer of any size.
        stable_states: Option<Box<RawValue>>,
        #[serde(skip_serializing_if = "Option::is_none")]
        files: Option<&'a BTreeSet<String>>,
    }
    let stable_states = count.and_then(|count| RawValue::from_string(count.to_string()).ok());
    let summary = Summary { stamp: Stamp::current(), details, stable_states, files };
    serde_json::to_string_pretty(&summary).unwrap_or_default() + "\n"
}
