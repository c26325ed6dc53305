//! An experiment's `report.html`.

use std::collections::BTreeMap;

use serde_json::json;

use super::figures::Picture;
use super::html;
use super::tables::Group;
use super::terminal::{TextTable, fixed, overviews};
use crate::config::yaml;
use crate::experiment::gate;
use crate::experiment::manifest::Manifest;
use crate::experiment::row::Row;
use crate::experiment::statistics::Summary;
use crate::support::grouping::grouped;
use crate::support::wording::{counted, in_words};

const HARDEST_SHOWN: usize = 15;

pub(super) fn render(
    manifest: &Manifest,
    (rows, groups): (&[Row], &[Group]),
    pictures: &[Picture],
) -> Result<String, minijinja::Error> {
    let statuses = grouped(rows, |row| &row.outcome.status)
        .into_iter()
        .map(|(status, rows)| format!("{} {status}", rows.len()));
    let rules = if manifest.shard.is_none() { manifest.settings.expect.as_slice() } else { &[] };
    let datasets = manifest.models.iter().filter(|own| own.dataset.is_some()).count();
    let subjects = [(manifest.models.len() - datasets, "model"), (datasets, "data set")];
    let subjects: Vec<String> = subjects
        .iter()
        .filter(|own| own.0 > 0)
        .map(|&(count, noun)| counted(count, noun))
        .collect();
    let context = json!({
        "title": format!("Experiment {}", manifest.settings.name.0),
        "version": manifest.stamp.program_version,
        "trials": counted(rows.len(), "trial"),
        "models": in_words(&subjects),
    "has_models": datasets < manifest.models.len(),
    "has_datasets": datasets > 0,
    "results": results(rows),
        "statuses": statuses.collect::<Vec<_>>(),
        "is_shard": manifest.shard.is_some(),
        "verdicts": gate::judge(rules, rows),
        "overviews": overviews(groups),
        "failures": failures(rows),
        "pictures": pictures,
        "hardest": hardest(rows),
        "command": manifest.command,
        "settings": yaml::to_text(&manifest.settings),
    });
    html::render(include_str!("templates/sweep.html"), &context)
}

/// What the experiment found, in a sentence for the models and one for the data sets.
fn results(rows: &[Row]) -> Vec<String> {
    let (mut distances, mut errors) = (Vec::new(), Vec::new());
    for (method, rows) in grouped(rows, |row| row.id.method) {
        let summary = Summary::of(&rows);
        distances
            .extend(summary.distance.map(|own| format!("{:.1}% for {}", own.mean, method.name())));
        errors.extend(
            summary.relative_error.map(|own| format!("{:.2} for {}", own.mean, method.name())),
        );
    }
    let sentences = [
        ("mean distance to the reference", distances),
        ("held-out error, over that of each node's mean,", errors),
    ];
    sentences
        .into_iter()
        .filter(|own| !own.1.is_empty())
        .map(|(what, own)| format!("Over all trials, the {what} is {}.", in_words(&own)))
        .collect()
}

/// One line for each model and cause.
pub(crate) fn failures(rows: &[Row]) -> TextTable {
    let causes = grouped(rows.iter().filter(|row| row.outcome.has_failed()), |row| {
        (&row.id.model, &row.outcome.error)
    });
    let lines = causes.into_iter().map(|((model, cause), rows)| {
        vec![model.clone(), cause.clone().unwrap_or_default(), rows.len().to_string()]
    });
    TextTable::new(&["model", "cause", "trials"], 2, lines)
}

fn hardest(rows: &[Row]) -> TextTable {
    let methods: Vec<_> = grouped(rows, |row| row.id.method).into_keys().collect();
    let mut means: BTreeMap<(&String, String), Vec<f64>> = BTreeMap::new();
    for (position, method) in methods.iter().enumerate() {
        let ran = rows.iter().filter(|row| row.id.method == *method && !row.outcome.has_failed());
        for (model, rows) in grouped(ran, |row| &row.id.model) {
            let errors = rows.iter().filter_map(|row| {
                serde_json::from_str::<BTreeMap<String, f64>>(row.outcome.node_errors.as_ref()?)
                    .ok()
            });
            for (node, percent) in errors.flatten() {
                means.entry((model, node)).or_insert_with(|| vec![0.0; methods.len()])[position] +=
                    percent / rows.len() as f64;
            }
        }
    }
    let mut nodes: Vec<_> = means.into_iter().collect();
    nodes.sort_by(|a, b| b.1.iter().sum::<f64>().total_cmp(&a.1.iter().sum()));
    let lines = nodes.into_iter().take(HARDEST_SHOWN).map(|((model, node), means)| {
        [model.clone(), node]
            .into_iter()
            .chain(means.into_iter().map(|mean| fixed(Some(mean), 1)))
            .collect()
    });
    let mut table = TextTable::new(&["model", "node"], 2, lines);
    table.header.extend(methods.iter().map(|method| format!("{} %", method.name())));
    table
}
