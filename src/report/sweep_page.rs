//! An experiment's `report.html`.

use std::collections::BTreeMap;

use serde_json::json;

use super::figures::Picture;
use super::html;
use super::terminal::{TextTable, fixed, overview};
use crate::config::yaml;
use crate::experiment::gate;
use crate::experiment::manifest::Manifest;
use crate::experiment::row::Row;
use crate::support::grouping::grouped;
use crate::support::wording::counted;

const HARDEST_SHOWN: usize = 15;

pub(super) fn render(
    manifest: &Manifest,
    rows: &[Row],
    pictures: &[Picture],
) -> Result<String, minijinja::Error> {
    let statuses = grouped(rows, |row| &row.outcome.status)
        .into_iter()
        .map(|(status, rows)| format!("{} {status}", rows.len()));
    let rules = if manifest.shard.is_none() { manifest.settings.expect.as_slice() } else { &[] };
    let context = json!({
        "title": format!("Experiment {}", manifest.settings.name.0),
        "version": manifest.stamp.program_version,
        "trials": counted(rows.len(), "trial"),
        "models": counted(manifest.models.len(), "model"),
        "statuses": statuses.collect::<Vec<_>>(),
        "is_shard": manifest.shard.is_some(),
        "verdicts": gate::judge(rules, rows),
        "overview": overview(rows),
        "failures": failures(rows),
        "pictures": pictures,
        "hardest": hardest(rows),
        "command": manifest.command,
        "settings": yaml::to_text(&manifest.settings),
    });
    html::render(include_str!("templates/sweep.html"), &context)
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
