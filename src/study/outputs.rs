//! Writes what `runner infer` found.

use std::collections::BTreeSet;
use std::path::Path;

use num_bigint::BigUint;
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;
use serde_json::{Value, json};

use super::answer::Answer;
use super::inputs::Inputs;
use crate::formats::names::portable;
use crate::formats::{InputError, ModelFormat};
use crate::inference::Status;
use crate::inference::assembly::network_of;
use crate::network::truth_table::TruthTable;
use crate::network::{NodeId, formula_text};
use crate::output::stamp::{Stamp, read_stamped};
use crate::output::{Folder, WriteError};
use crate::report::frame::Frame;
use crate::report::results::PAGE;

const SUMMARY: &str = "summary.json";
const NETWORK: &str = "network.bnet";
const FORMULAS: &str = "formulas.csv";
const NODES: &str = "nodes.csv";
const THRESHOLDS: &str = "binarized-thresholds.csv";

/// The folder, with the files that an earlier run listed and those written so far.
pub(super) struct Outputs {
    folder: Folder,
    earlier: BTreeSet<String>,
    files: BTreeSet<String>,
}

impl Outputs {
    pub(super) fn claim(path: &Path) -> Result<Self, InputError> {
        #[derive(Deserialize)]
        struct Earlier {
            files: BTreeSet<String>,
        }
        let earlier = read_stamped::<Earlier>(&path.join(SUMMARY))?
            .map(|earlier| earlier.files)
            .unwrap_or_default();
        let ours = [
            NETWORK,
            FORMULAS,
            NODES,
            PAGE,
            THRESHOLDS,
            "binarized-profiles.csv",
            "binarized-signatures.csv",
        ];
        let unlisted: Vec<&str> =
            ours.into_iter().filter(|name| !earlier.contains(*name)).collect();
        Ok(Self { folder: Folder::claim(path, &unlisted, &[])?, earlier, files: BTreeSet::new() })
    }

    pub(super) fn write_contradiction(
        &mut self,
        inputs: &Inputs,
        clashes: &[String],
    ) -> Result<(), WriteError> {
        let details = json!({
            "status": Status::Infeasible,
            "score": null,
            "models": "0",
            "models_exact": true,
            "conflicts": clashes,
        });
        self.write_all(inputs, &details, None, |_| Ok(()))
    }

    pub(super) fn write_answer(&mut self, answer: &Answer) -> Result<(), WriteError> {
        let (graph, members) = (&answer.inputs.problem.graph, answer.members.unwrap_or_default());
        let width = members.len().to_string().len().max(3);
        let member_files: Vec<String> =
            (1..=members.len()).map(|number| format!("ensemble/{number:0width$}.bnet")).collect();
        self.files.extend(
            [NETWORK, FORMULAS, NODES, PAGE]
                .map(String::from)
                .into_iter()
                .chain(member_files.clone()),
        );
        self.write_all(answer.inputs, &answer.details(), answer.stable_states.as_ref(), |folder| {
            folder.write(NETWORK, ModelFormat::BoolNet.write(&answer.solution.network))?;
            for (name, rules) in member_files.iter().zip(members) {
                folder.write(name, ModelFormat::BoolNet.write(&network_of(graph, rules)))?;
            }
            write_tables(folder, answer)?;
            folder.write(
                PAGE,
                answer.page().map_err(|error| WriteError::new(folder.path.join(PAGE), error))?,
            )
        })
    }

    /// Lists the files in the summary before writing them, so that an interrupted run is still
    /// ours.
    fn write_all(
        &mut self,
        inputs: &Inputs,
        details: &Value,
        stable_states: Option<&BigUint>,
        write: impl FnOnce(&Folder) -> Result<(), WriteError>,
    ) -> Result<(), WriteError> {
        #[derive(Serialize)]
        struct Summary<'a> {
            #[serde(flatten)]
            stamp: Stamp,
            #[serde(flatten)]
            details: &'a Value,
            /// An integer of any size.
            stable_states: Option<Box<RawValue>>,
            files: &'a BTreeSet<String>,
        }
        self.files.extend(binarized_files(inputs));
        let summary = |details: &Value, files: &BTreeSet<String>| {
            let stable_states =
                stable_states.and_then(|count| RawValue::from_string(count.to_string()).ok());
            let text = serde_json::to_string_pretty(&Summary {
                stamp: Stamp::current(),
                details,
                stable_states,
                files,
            });
            self.folder
                .write(SUMMARY, text.map_err(|error| WriteError::new(SUMMARY, error))? + "\n")
        };
        summary(&json!({"status": "unfinished"}), &(&self.files | &self.earlier))?;
        write_binarized(&self.folder, inputs)?;
        write(&self.folder)?;
        self.folder.remove_stale(&self.earlier, &self.files);
        summary(details, &self.files)
    }
}

fn binarized_files(inputs: &Inputs) -> Vec<String> {
    let tables = inputs.binarized.iter().map(|(role, _)| format!("binarized-{role}.csv"));
    tables.chain((!inputs.binarized.is_empty()).then(|| THRESHOLDS.to_owned())).collect()
}

fn write_binarized(folder: &Folder, inputs: &Inputs) -> Result<(), WriteError> {
    let names = inputs.problem.graph.names();
    for ((_, table), file) in inputs.binarized.iter().zip(binarized_files(inputs)) {
        let mut titles = (0..).map(|length| format!("state{}", "_".repeat(length)));
        let title = titles
            .find(|title| !names.iter().any(|name| name.eq_ignore_ascii_case(title)))
            .unwrap_or_default();
        let mut frame = Frame::new(&table.samples)
            .text(&title, |sample| Some(&sample.label).filter(|label| !label.is_empty()));
        for (at, &node) in table.nodes.iter().enumerate() {
            frame = frame.text(&crate::output::inert(&names[node]), |sample| {
                Some(sample.levels[at].map_or("NA", |level| if level == 1.0 { "1" } else { "0" }))
            });
        }
        frame.write_csv(folder, &file)?;
    }
    let genes: Vec<_> = inputs.thresholds.iter().collect();
    if inputs.binarized.is_empty() {
        return Ok(());
    }
    Frame::new(&genes)
        .text("node", |(node, _)| Some(&names[**node]))
        .real("low", |(_, found)| found.map(|found| found.low))
        .real("high", |(_, found)| found.map(|found| found.high))
        .write_csv(folder, THRESHOLDS)
}

/// Formulas use the names that the network's file does.
fn write_tables(folder: &Folder, answer: &Answer) -> Result<(), WriteError> {
    let graph = &answer.inputs.problem.graph;
    let (names, written, nodes) =
        (graph.names(), portable(graph.names()), graph.nodes().collect::<Vec<_>>());
    let formula = |node: NodeId, table: &TruthTable| {
        formula_text(table, |input| &written[graph.regulations(node)[input].source])
    };
    let candidates: Vec<(NodeId, &TruthTable)> = graph
        .nodes()
        .flat_map(|node| answer.candidates(node).map(move |table| (node, table)))
        .collect();
    Frame::new(&candidates)
        .text("node", |(node, _)| Some(&names[*node]))
        .text("formula", |(node, table)| Some(formula(*node, table)))
        .write_csv(folder, FORMULAS)?;
    Frame::new(&nodes)
        .text("node", |&node| Some(&names[node]))
        .text("regulators", |&node| {
            Some(
                graph
                    .regulators(node)
                    .iter()
                    .map(|&source| names[source].as_str())
                    .collect::<Vec<_>>()
                    .join(";"),
            )
        })
        .whole("rows_observed", |&node| Some(answer.rows_used(node)))
        .whole("candidates", |&node| Some(answer.space.pools[node].formulas.len()))
        .text("formula", |&node| Some(formula(node, &answer.solution.rules[node])))
        .real("confidence", |&node| Some(answer.solution.confidence[node]))
        .text("candidates_exact", |&node| Some(answer.space.pools[node].exact.to_string()))
        .text("written_as", |&node| Some(&written[node]))
        .write_csv(folder, NODES)
}
