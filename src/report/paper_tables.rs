//! The tables under `tables/`, for a manuscript.

use itertools::Itertools;

use super::digest::Digest;
use super::terminal::{TextTable, fixed, significant};
use crate::experiment::contest::Contest;
use crate::experiment::manifest::Manifest;
use crate::output::slug;

/// The size of each model and data set, as in the paper's table of its reference networks. The mean
/// in-degree and the mean out-degree are the same number.
pub(super) fn models(manifest: &Manifest) -> TextTable {
    let lines = manifest.models.iter().filter_map(|subject| {
        let size = subject.size?;
        let mean_degree = fixed(Some(size.edges as f64 / size.nodes.max(1) as f64), 2);
        let [nodes, edges, max_in, max_out] =
            [size.nodes, size.edges, size.max_in_degree, size.max_out_degree]
                .map(|count| count.to_string());
        Some(vec![subject.name.clone(), nodes, edges, mean_degree, max_in, max_out])
    });
    TextTable::new(
        &["model", "nodes", "edges", "mean degree", "max in-degree", "max out-degree"],
        1,
        lines,
    )
}

pub(super) fn ranking(contests: &[&Contest]) -> TextTable {
    let mut table =
        TextTable::new(&["sweep", "metric", "method", "mean rank", "answered %"], 3, []);
    let has_chance = contests.iter().any(|contest| contest.metric.chance.is_some());
    table.header.extend(["mean", "chance"].map(str::to_owned).into_iter().filter(|_| has_chance));
    for contest in contests {
        for standing in &contest.standings {
            let names =
                [&contest.sweep, contest.metric.label, &standing.method.name].map(str::to_owned);
            let numbers = [
                fixed(Some(standing.mean_rank), 2),
                fixed(Some(100.0 * standing.answered_share), 1),
            ];
            let levels = [standing.mean, standing.chance].map(|level| fixed(level, 3));
            let levels = levels.into_iter().filter(|_| has_chance);
            table.rows.push(names.into_iter().chain(numbers).chain(levels).collect());
        }
    }
    table
}

pub(super) fn comparisons(contests: &[&Contest]) -> TextTable {
    let header = [
        "sweep",
        "metric",
        "first",
        "second",
        "units",
        "difference",
        "uncorrected 95% low",
        "uncorrected 95% high",
        "p (Holm)",
        "wins",
        "ties",
        "losses",
    ];
    let mut table = TextTable::new(&header, 4, []);
    table.note = "The p-values are corrected for all pairs of the same sweep and metric. The intervals are not.".to_owned();
    for contest in contests {
        for pair in &contest.comparisons {
            let mut line =
                [&contest.sweep, contest.metric.label, &pair.first.name, &pair.second.name]
                    .map(str::to_owned)
                    .to_vec();
            line.push(pair.differences.count.to_string());
            let [low, high] = [0, 1].map(|end| Some(pair.interval()?[end]));
            let numbers = [Some(pair.differences.mean), low, high, pair.p_value];
            line.extend(numbers.map(|number| number.map_or_else(|| "-".to_owned(), significant)));
            line.extend(pair.record.map(|count| count.to_string()));
            table.rows.push(line);
        }
    }
    table
}

/// Each file's name and text. A declared table replaces a default one of the same name.
pub(super) fn files(
    manifest: &Manifest,
    digest: &Digest,
    contests: &[&Contest],
    declared: &[(String, TextTable)],
) -> Vec<(String, String)> {
    let narrowed = |table: TextTable| vec![table.without_constants()];
    let usual = [
        ("summary", digest.overviews.iter().map(TextTable::without_constants).collect()),
        ("ranking", narrowed(ranking(contests))),
        ("comparisons", narrowed(comparisons(contests))),
        ("models", narrowed(models(manifest))),
    ];
    let usual =
        usual.iter().filter(|(stem, _)| declared.iter().all(|it| !it.0.eq_ignore_ascii_case(stem)));
    let declared = declared.iter().map(|(name, table)| (slug(name), std::slice::from_ref(table)));
    let mut files = Vec::new();
    for (stem, tables) in declared.chain(usual.map(|(stem, tables)| (slug(stem), &tables[..]))) {
        if tables.iter().any(|table| !table.rows.is_empty()) {
            let joined = |text: fn(&TextTable) -> String| tables.iter().map(text).join("\n");
            files.push((format!("tables/{stem}.md"), joined(TextTable::markdown)));
            files.push((format!("tables/{stem}.tex"), joined(TextTable::latex)));
        }
    }
    files
}
