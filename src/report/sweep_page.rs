//! An experiment's `report.html`.

use std::collections::BTreeMap;

use itertools::Itertools;
use serde_json::json;

use super::digest::Digest;
use super::figures::Picture;
use super::terminal::{TextTable, fixed};
use super::{ci_pages, html, paper_tables};
use crate::config::yaml;
use crate::experiment::contest::Contest;
use crate::experiment::groups::{By, group_by};
use crate::experiment::manifest::Manifest;
use crate::experiment::metrics::NODE_ERRORS;
use crate::experiment::row::Row;
use crate::support::wording::{counted, in_words};

const HARDEST_SHOWN: usize = 15;
/// Each has a column in the table of the hardest nodes.
const MOST_METHODS: usize = 32;

pub(super) fn render(
    manifest: &Manifest,
    rows: &[Row],
    (digest, contests): (&Digest, &[&Contest]),
    (pictures, declared): (&[Picture], &[(String, TextTable)]),
) -> Result<String, minijinja::Error> {
    let statuses = rows.iter().map(|row| row.outcome.status).sorted().dedup_with_count();
    let statuses = statuses.map(|(count, status)| format!("{count} {}", status.name()));
    let datasets = manifest.models.iter().filter(|subject| subject.dataset.is_some()).count();
    let mut subjects = Vec::new();
    for (count, noun) in [(manifest.models.len() - datasets, "model"), (datasets, "data set")] {
        subjects.extend((count > 0).then(|| counted(count, noun)));
    }
    let context = json!({
        "title": format!("Experiment {}", manifest.settings.name.0),
        "description": manifest.settings.description,
        "version": manifest.stamp.program_version,
        "trials": counted(rows.len(), "trial"),
        "models": in_words(&subjects),
        "has_models": datasets < manifest.models.len(),
        "has_datasets": datasets > 0,
        "statuses": statuses.collect::<Vec<_>>(),
        "is_shard": manifest.shard.is_some(),
        "digest": digest,
        "gate": ci_pages::gate_table(&digest.verdicts),
        "broken": digest.verdicts.iter().filter(|verdict| !verdict.holds).collect::<Vec<_>>(),
        "ranking": paper_tables::ranking(contests),
        "comparisons": paper_tables::comparisons(contests),
        "sizes": paper_tables::models(manifest),
        "pictures": pictures,
        "declared": declared,
        "machines": manifest.machines,
        "versions": manifest.method_versions.iter().collect::<Vec<_>>(),
        "hardest": hardest(rows),
        "command": manifest.command,
        "settings": yaml::to_text(&manifest.settings),
    });
    html::render(include_str!("templates/sweep.html"), &context)
}

fn hardest(rows: &[Row]) -> TextTable {
    let is_shown = |row: &&Row| row.id.method.position < MOST_METHODS;
    let judged = rows.iter().filter(is_shown).filter(|row| row.outcome.get(&NODE_ERRORS).is_some());
    let groups = group_by(judged, &[By::Model, By::Method]);
    let methods = groups.iter().map(|rows| &rows[0].id.method).sorted().dedup().collect_vec();
    let position = |rows: &[&Row]| methods.partition_point(|method| **method < rows[0].id.method);
    let mut nodes: Vec<(&String, String, Vec<Option<f64>>)> = Vec::new();
    for by_method in By::split(&[By::Model], &groups) {
        let (model, mut zeros) = (&by_method[0][0].id.model, vec![None; methods.len()]);
        by_method.iter().for_each(|rows| zeros[position(rows)] = Some(0.0));
        let mut means: BTreeMap<String, Vec<Option<f64>>> = BTreeMap::new();
        for rows in by_method {
            let method = position(rows);
            let errors = rows.iter().filter_map(|row| {
                serde_json::from_str::<BTreeMap<String, f64>>(row.outcome.text(&NODE_ERRORS)?).ok()
            });
            for (node, percent) in errors.flatten() {
                *means.entry(node).or_insert_with(|| zeros.clone())[method].get_or_insert(0.0) +=
                    percent / rows.len() as f64;
            }
        }
        nodes.extend(means.into_iter().map(|(node, means)| (model, node, means)));
    }
    let total = |means: &[Option<f64>]| means.iter().flatten().sum::<f64>();
    nodes.sort_by(|a, b| total(&b.2).total_cmp(&total(&a.2)));
    let lines = nodes.into_iter().take(HARDEST_SHOWN).map(|(model, node, means)| {
        [model.clone(), node]
            .into_iter()
            .chain(means.into_iter().map(|mean| fixed(mean, 1)))
            .collect()
    });
    let mut table = TextTable::new(&["model", "node"], 2, lines);
    table.header.extend(methods.iter().map(|method| format!("{} %", method.name)));
    table
}
