//! `runner compare OLD NEW`

use std::path::{Path, PathBuf};

use serde_json::json;

use super::{Done, say, warn};
use crate::experiment::comparison::{
    Change, ChangedSetting, Pairing, SAME_WITHIN, Verdict, changed_settings,
};
use crate::experiment::contender::plain_text;
use crate::experiment::manifest::Manifest;
use crate::experiment::metrics::{HEADLINES, Metric};
use crate::experiment::row::Row;
use crate::formats::InputError;
use crate::report::markup::markdown_text;
use crate::report::tables::read_trials;
use crate::report::terminal::{TextTable, fixed, shortened};
use crate::support::grouping::grouped;
use crate::support::wording::{agreeing, counted, in_words};

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The result folder to measure against
    #[arg(value_name = "OLD_DIR")]
    old: PathBuf,
    /// The result folder to judge
    #[arg(value_name = "NEW_DIR")]
    new: PathBuf,
    /// Also fail if the new run lacks a trial of the old one
    #[arg(long)]
    strict: bool,
    /// Print JSON
    #[arg(long, conflicts_with = "markdown")]
    json: bool,
    /// Print Markdown, for the page of a CI job
    #[arg(long)]
    markdown: bool,
}

struct Findings<'a> {
    folders: [&'a Path; 2],
    settings: Vec<ChangedSetting>,
    metrics: Vec<(&'static Metric, Vec<Change<'a>>)>,
    pairing: Pairing<'a>,
    is_strict: bool,
}

pub(super) fn run(arguments: &Arguments) -> Done {
    let folders = [arguments.old.as_path(), arguments.new.as_path()];
    let (before, after) = (Manifest::require(folders[0])?, Manifest::require(folders[1])?);
    for subject in &after.models {
        if before
            .models
            .iter()
            .any(|other| other.name == subject.name && other.hash != subject.hash)
        {
            let what = if subject.dataset.is_some() { "data" } else { "rules" };
            warn(&[format!(
                "the {what} of {} differ between the runs, so its results may differ for that reason alone",
                subject.name
            )]);
        }
    }
    let (old_rows, new_rows) =
        (read_trials(folders[0], &before)?, read_trials(folders[1], &after)?);
    let pairing = Pairing::new(&old_rows, &new_rows);
    if pairing.pairs.is_empty() {
        let cause = format!("it has no trial in common with {}", folders[0].display());
        let remedy = "compare runs with the same models, methods, cells and seeds";
        return Err(InputError::new(folders[1], cause, remedy).into());
    }
    let mut metrics: Vec<_> =
        HEADLINES.iter().map(|&metric| (metric, pairing.changes(metric))).collect();
    // A metric may be newer than one of the runs.
    metrics.retain(|(_, changes)| {
        changes.iter().any(|change| change.means.is_some() || change.lost > 0)
    });
    let findings = Findings {
        folders,
        settings: changed_settings(&before, &after),
        metrics,
        pairing,
        is_strict: arguments.strict,
    };
    if arguments.json {
        say(format_args!("{:#}", findings.json()))?;
    } else {
        for (sentence, table) in findings.blocks() {
            if arguments.markdown {
                say(format_args!(
                    "{}\n{}",
                    markdown_text(&sentence),
                    table.map(|table| format!("\n{}", table.markdown())).unwrap_or_default()
                ))?;
            } else {
                say(format_args!(
                    "{sentence}{}",
                    table.map(|table| format!("\n{table}")).unwrap_or_default()
                ))?;
            }
        }
    }
    Ok(findings.passes())
}

fn verdict(change: &Change) -> Verdict {
    if change.lost > 0 { Verdict::Worse } else { change.verdict }
}

fn cell_text(change: &Change) -> String {
    change.cell.map_or_else(|| "all cells".to_owned(), |cell| cell.to_string())
}

fn change_table(metric: &Metric, changes: &[Change]) -> TextTable {
    let decimals = if metric.max == 100.0 { 2 } else { 3 };
    let line = |change: &Change| {
        let dash = || "-".to_owned();
        vec![
            change.method.to_owned(),
            cell_text(change),
            change.pairs.to_string(),
            fixed(change.means.map(|[old, _]| old), decimals),
            fixed(change.means.map(|[_, new]| new), decimals),
            change.means.map_or_else(dash, |[old, new]| format!("{:+.decimals$}", new - old)),
            change.interval.map_or_else(dash, |[low, high]| {
                format!("[{low:+.decimals$}, {high:+.decimals$}]")
            }),
            change.lost.to_string(),
            plain_text(&json!(verdict(change))),
        ]
    };
    let header =
        ["method", "cell", "pairs", "old", "new", "change", "95% interval", "lost", "verdict"];
    TextTable::new(&header, 2, changes.iter().map(line))
}

fn unpaired_table(rows: &[&Row]) -> TextTable {
    let lines = grouped(rows, |row| (&row.id.method, row.id.cell)).into_iter().map(
        |((method, cell), rows)| {
            let example = format!("{} with seed {}", rows[0].id.model, rows[0].id.seed);
            vec![method.name.clone(), cell.to_string(), example, rows.len().to_string()]
        },
    );
    TextTable::new(&["method", "cell", "such as", "trials"], 3, lines)
}

impl Findings<'_> {
    fn missing(&self) -> usize {
        self.pairing.unpaired[0].len()
    }

    fn worse_metrics(&self) -> Vec<String> {
        let worse = self
            .metrics
            .iter()
            .filter(|(_, changes)| changes.iter().any(|change| change.verdict == Verdict::Worse));
        worse.map(|(metric, _)| metric.label.trim_end_matches(" (%)").to_lowercase()).collect()
    }

    fn is_worse(&self) -> bool {
        self.pairing.lost() > 0 || !self.worse_metrics().is_empty()
    }

    fn passes(&self) -> bool {
        !self.is_worse() && (!self.is_strict || self.missing() == 0)
    }

    fn conclusion(&self) -> String {
        let (lost, missing, pairs) =
            (self.pairing.lost(), self.missing(), self.pairing.pairs.len());
        let lack = format!(
            "{missing} of the old run's {} {} missing",
            counted(missing + pairs, "trial"),
            agreeing(missing, "is", "are")
        );
        let changes = self.metrics.iter().flat_map(|(_, changes)| changes);
        let open = changes
            .filter(|change| matches!(change.verdict, Verdict::Undecided | Verdict::TooFew))
            .count();
        let mut text = if lost > 0 {
            format!(
                "The new run is worse: {} that used to fit all the data, or to give an answer, no longer did.",
                counted(lost, "trial")
            )
        } else if self.is_worse() {
            format!("The new run is worse in {}, beyond noise.", in_words(&self.worse_metrics()))
        } else if missing > 0 {
            let consequence = if self.is_strict { "" } else { "; `--strict` fails on that" };
            return format!(
                "The new run is incomplete: {lack}{consequence}. The {pairs} that it has show no loss."
            );
        } else if open > 0 {
            format!(
                "The new run is no worse as far as these trials can tell; {} would need more seeds.",
                counted(open, "line")
            )
        } else {
            "The new run is no worse.".to_owned()
        };
        text.extend((missing > 0).then(|| format!(" Also, {lack}.")));
        text
    }

    /// Each is a sentence, and perhaps the table that it introduces.
    fn blocks(&self) -> Vec<(String, Option<TextTable>)> {
        let mut blocks = Vec::new();
        if !self.settings.is_empty() {
            let shown = |value: &serde_json::Value| {
                if value.is_null() { "-".to_owned() } else { shortened(&plain_text(value), 80) }
            };
            let lines = self
                .settings
                .iter()
                .map(|changed| vec![changed.key.clone(), shown(&changed.old), shown(&changed.new)]);
            blocks.push((
                "Settings that changed:".to_owned(),
                Some(TextTable::new(&["setting", "old", "new"], 3, lines)),
            ));
        }
        for (metric, changes) in &self.metrics {
            blocks.push((format!("{}:", metric.label), Some(change_table(metric, changes))));
        }
        let meaning = format!(
            "The intervals of each table have a joint confidence of 95%. They cover the change on these \
                 models and data sets under other seeds. A line counts as the same if its interval lies within {}% of the old mean.\n",
            100.0 * SAME_WITHIN
        );
        blocks.push((meaning, None));
        for (folder, rows) in
            self.folders.iter().zip(&self.pairing.unpaired).filter(|(_, rows)| !rows.is_empty())
        {
            let sentence =
                format!("{} found only in {}:", counted(rows.len(), "trial"), folder.display());
            blocks.push((sentence, Some(unpaired_table(rows))));
        }
        blocks.push((self.conclusion(), None));
        blocks
    }

    fn json(&self) -> serde_json::Value {
        let mut changes = Vec::new();
        for (metric, change) in self
            .metrics
            .iter()
            .flat_map(|(metric, all)| all.iter().map(move |change| (metric, change)))
        {
            changes.push(json!({
                "metric": metric.key,
                "method": change.method,
                "cell": cell_text(change),
                "pairs": change.pairs,
                "old": change.means.map(|[old, _]| old),
                "new": change.means.map(|[_, new]| new),
                "low": change.interval.map(|[low, _]| low),
                "high": change.interval.map(|[_, high]| high),
                "lost": change.lost,
                "verdict": verdict(change),
            }));
        }
        json!({
            "passes": self.passes(),
            "worse": self.is_worse(),
            "conclusion": self.conclusion(),
            "pairs": self.pairing.pairs.len(),
            "lost": self.pairing.lost(),
            "missing": self.missing(),
            "added": self.pairing.unpaired[1].len(),
            "changed_settings": self.settings,
            "changes": changes,
        })
    }
}
