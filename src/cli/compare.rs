//! `runner compare OLD NEW`

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use itertools::Itertools;
use serde_json::json;

use super::{Done, say, warn};
use crate::experiment::comparison::{
    Change, Pair, Pairing, Part, SAME_WITHIN, Verdict, accuracy_metrics,
};
use crate::experiment::contender::plain_text;
use crate::experiment::groups::{By, group_by};
use crate::experiment::manifest::Manifest;
use crate::experiment::metrics::{FAILED_METRICS, HEADLINES, Metric, NULL_SCORE};
use crate::experiment::row::Row;
use crate::experiment::setting_changes::{ChangedSetting, changed_settings};
use crate::experiment::settings::Experiment;
use crate::formats::InputError;
use crate::formats::error::{nearest, quoted};
use crate::report::markup::markdown_text;
use crate::report::tables::read_trials;
use crate::report::terminal::{TextTable, fixed, shortened};
use crate::support::wording::{agreeing, counted, in_words, printable};

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The result folder to measure against
    #[arg(value_name = "OLD_DIR")]
    old: PathBuf,
    /// The result folder to judge
    #[arg(value_name = "NEW_DIR")]
    new: PathBuf,
    /// Also fail if a trial is missing, or if a loss cannot be told from noise for want of a second seed
    #[arg(long)]
    strict: bool,
    /// Judge only these metrics of accuracy, or also a cost such as seconds [default: all of accuracy]
    #[arg(long, value_name = "KEY")]
    metric: Vec<String>,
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
    changes: Vec<Change<'a>>,
    pairing: Pairing<'a>,
    /// For each run, the trials that its manifest plans and its table lacks.
    unrun: [usize; 2],
    /// The user's metrics that only the old run has.
    dropped: Vec<&'static Metric>,
    arguments: &'a Arguments,
}

/// Refuses a table that is not the evidence of one finished run.
fn read(folder: &Path) -> Result<(Manifest, Vec<Row>), InputError> {
    let manifest = Manifest::require_finished(folder)?;
    let rows = read_trials(folder, &manifest)?;
    if let stale @ 1.. = rows.iter().filter(|row| row.is_stale()).count() {
        let cause = format!("{} out of date since a run with `--only`", counted(stale, "trial"));
        let remedy = format!("bring them up to date with `{}`", manifest.rerun(folder));
        return Err(InputError::new(folder, format!("it has {cause}"), remedy));
    }
    Ok((manifest, rows))
}

fn unrun(manifest: &Manifest, rows: &[Row]) -> usize {
    if !manifest.sources.is_empty() {
        return 0;
    }
    let present: BTreeSet<_> = rows.iter().map(|row| &row.id).collect();
    manifest.plan().identities(manifest.shard).filter(|id| !present.contains(id)).count()
}

fn metrics(
    keys: &[String],
    pairing: &Pairing,
    experiment: &Experiment,
) -> Result<Vec<&'static Metric>, InputError> {
    let known = || {
        experiment.all_metrics().into_iter().filter(|it| it.better.is_some()).chain([&NULL_SCORE])
    };
    let mut named = Vec::new();
    for key in keys {
        let flag = PathBuf::from(format!("--metric {key}"));
        let Some(metric) = known().find(|metric| metric.key == key) else {
            let meant =
                nearest(key, known().map(|metric| metric.key)).unwrap_or("distance_percent");
            let cause = format!("{} is no metric of which more or less is better", quoted(key));
            return Err(InputError::new(&flag, cause, format!("name one such as `{meant}`")));
        };
        if !pairing.has(metric) {
            return Err(InputError::new(
                &flag,
                "no trial has it in both runs",
                "name another metric",
            ));
        }
        named.extend((!named.contains(&metric)).then_some(metric));
    }
    if !named.iter().any(|metric| metric.is_accuracy()) {
        named.splice(..0, accuracy_metrics(experiment).filter(|metric| pairing.has(metric)));
    }
    Ok(named)
}

pub(super) fn run(arguments: &Arguments) -> Done {
    let folders = [arguments.old.as_path(), arguments.new.as_path()];
    let ((before, old_rows), (after, new_rows)) = (read(folders[0])?, read(folders[1])?);
    for subject in &after.models {
        if before.models.iter().any(|old| old.name == subject.name && old.hash != subject.hash) {
            let what = if subject.dataset.is_some() { "files or settings" } else { "rules" };
            warn(&[format!("the {what} of {} differ between the runs", quoted(&subject.name))]);
        }
    }
    let pairing = Pairing::new([(&before, &old_rows), (&after, &new_rows)]);
    let metrics = metrics(&arguments.metric, &pairing, &after.settings)?;
    if metrics.is_empty() && pairing.lost() == 0 {
        let what = if pairing.pairs.is_empty() { "trial" } else { "measured answer" };
        let cause = format!("it has no {what} in common with {}", folders[0].display());
        let remedy = "compare runs with the same models, methods, cells and seeds";
        return Err(InputError::new(folders[1], cause, remedy).into());
    }
    let mut dropped = before.settings.plugin_metrics();
    dropped.retain(|it| !after.settings.plugin_metrics().contains(it));
    let findings = Findings {
        dropped,
        folders,
        settings: changed_settings(&before, &after),
        changes: pairing.changes(&metrics),
        pairing,
        unrun: [unrun(&before, &old_rows), unrun(&after, &new_rows)],
        arguments,
    };
    if arguments.json {
        say(format_args!("{:#}", findings.json()))?;
    } else {
        for (sentence, table) in findings.blocks() {
            match (arguments.markdown, table) {
                (true, Some(table)) => {
                    say(format_args!("{}\n\n{}", markdown_text(&sentence), table.markdown()))?
                }
                (true, None) => say(markdown_text(&sentence) + "\n")?,
                (false, Some(table)) => say(format_args!("{sentence}\n{table}"))?,
                (false, None) => say(sentence)?,
            }
        }
    }
    Ok(findings.passes())
}

fn verdict(change: &Change) -> Verdict {
    if change.lost > 0 { Verdict::Worse } else { change.verdict() }
}

fn cell_text(change: &Change) -> String {
    match change.part {
        Part::All => "all cells".to_owned(),
        Part::Cell(cell) => cell.to_string(),
        Part::Model(name) => format!("model {name}"),
    }
}

fn change_table(metric: &Metric, changes: &[&Change]) -> TextTable {
    let decimals = if metric.max == 100.0 { 2 } else { 3 };
    let line = |&change: &&Change| {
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
    let lines = group_by(rows.iter().copied(), &[By::Method, By::Cell]).into_iter().map(|rows| {
        let id = &rows[0].id;
        let example = format!("{} with seed {}", id.model, id.seed);
        vec![id.method.name.clone(), id.cell.to_string(), example, rows.len().to_string()]
    });
    TextTable::new(&["method", "cell", "such as", "trials"], 3, lines)
}

/// As `distance (on tff)`, for each metric of these lines.
fn metrics_in_words<'a>(changes: impl Iterator<Item = &'a Change<'a>>) -> String {
    let (changes, mut parts): (Vec<&Change>, _) = (changes.collect(), Vec::new());
    for alike in changes.chunk_by(|a, b| a.metric == b.metric) {
        let model =
            |change: &&Change<'a>| if let Part::Model(it) = change.part { Some(it) } else { None };
        let models = alike.iter().filter_map(model).sorted().dedup().collect_vec();
        let place = (!models.is_empty()).then(|| format!(" (on {})", in_words(&models)));
        parts.push(alike[0].metric.in_words().0 + &place.unwrap_or_default());
    }
    printable(&in_words(&parts))
}

impl Findings<'_> {
    /// The old run's trials that could not be compared.
    fn missing(&self) -> usize {
        self.pairing.unpaired[0].len() + self.pairing.unlike.len()
    }

    fn worse(&self) -> impl Iterator<Item = &Change<'_>> {
        self.changes.iter().filter(|change| change.verdict() == Verdict::Worse)
    }

    fn is_worse(&self) -> bool {
        self.pairing.lost() > 0 || self.worse().next().is_some()
    }

    /// Why some of the comparison could not be made.
    fn gaps(&self) -> Vec<String> {
        let (missing, mut gaps) = (self.missing(), Vec::new());
        if missing > 0 {
            let all = counted(missing + self.pairing.pairs.len(), "trial");
            gaps.push(format!(
                "{missing} of the old run's {all} {} missing",
                agreeing(missing, "is", "are")
            ));
        }
        for (folder, unrun) in self.folders.iter().zip(self.unrun).filter(|each| each.1 > 0) {
            gaps.push(format!(
                "{} lacks {} of its experiment",
                folder.display(),
                counted(unrun, "trial")
            ));
        }
        let has_failed =
            |pair: &&Pair| pair.rows.iter().any(|row| row.outcome.get(&FAILED_METRICS).is_some());
        if let failed @ 1.. = self.pairing.pairs.iter().filter(has_failed).count() {
            gaps.push(format!("a metric failed in {}", counted(failed, "trial")));
        }
        gaps.extend(
            self.dropped.iter().map(|it| format!("the new run lacks the metric {}", it.key)),
        );
        let unchecked =
            metrics_in_words(self.changes.iter().filter(|change| change.is_unchecked()));
        if self.changes.iter().any(Change::is_unchecked) {
            gaps.push(format!("one seed cannot tell whether the loss in {unchecked} is noise"));
        }
        gaps
    }

    fn passes(&self) -> bool {
        !self.is_worse() && (!self.arguments.strict || self.gaps().is_empty())
    }

    fn conclusion(&self) -> String {
        let (lost, gaps) = (self.pairing.lost(), self.gaps().join("; "));
        let is_open =
            |change: &&Change| matches!(change.verdict(), Verdict::Undecided | Verdict::TooFew);
        let mut sentences = Vec::new();
        if lost > 0 {
            sentences.push(format!(
                "The new run is worse: {} that used to fit all the data, or to give an answer, no longer did.",
                counted(lost, "trial")
            ));
        }
        if self.worse().next().is_some() {
            let metrics = metrics_in_words(self.worse());
            sentences.push(format!("The new run is worse in {metrics}, beyond noise."));
        }
        sentences.push(match (self.is_worse(), self.changes.iter().filter(is_open).count()) {
            (true, _) if gaps.is_empty() => return sentences.join(" "),
            (true, _) => format!("Also, {gaps}."),
            _ if !gaps.is_empty() => {
                let consequence = if self.arguments.strict { "" } else { "; `--strict` fails on that" };
                format!("The comparison is incomplete: {gaps}{consequence}. The rest shows no loss.")
            }
            (_, 0) => "The new run is no worse.".to_owned(),
            (_, open) => format!(
                "The new run is no worse as far as these trials can tell; {} would need more seeds.",
                counted(open, "line")
            ),
        });
        sentences.join(" ")
    }

    /// The cells of the main metrics, and any other line that shows a change.
    fn is_shown(&self, change: &Change) -> bool {
        let is_main = HEADLINES.contains(&change.metric)
            || change.metric.is_plugin
            || self.arguments.metric.iter().any(|key| key == change.metric.key);
        is_main && (change.lost > 0 || !matches!(change.part, Part::Model(_)))
            || matches!(change.verdict(), Verdict::Worse | Verdict::Better)
            || change.is_unchecked()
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
        let shown: Vec<&Change> = self.changes.iter().filter(|it| self.is_shown(it)).collect();
        for changes in shown.chunk_by(|a, b| a.metric == b.metric) {
            let metric = changes[0].metric;
            blocks.push((format!("{}:", metric.label), Some(change_table(metric, changes))));
        }
        let meaning = format!(
            "{} were judged, for each cell and each model; `--json` has them all. The intervals have a joint \
             confidence of 95%, and cover the change on these models and data sets under other seeds. A line \
             counts as the same if its interval lies within {}% of the old mean.\n",
            counted(self.changes.chunk_by(|a, b| a.metric == b.metric).count(), "metric"),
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
        if let unlike @ [_, ..] = &self.pairing.unlike[..] {
            let sentence = format!(
                "{} not compared, because the model or the held-out data have changed:",
                counted(unlike.len(), "trial")
            );
            blocks.push((sentence, Some(unpaired_table(unlike))));
        }
        blocks.push((self.conclusion(), None));
        blocks
    }

    fn json(&self) -> serde_json::Value {
        let (mut changes, mut model_changes) = (Vec::new(), Vec::new());
        for change in &self.changes {
            let (list, key, part) = match change.part {
                Part::Model(name) => (&mut model_changes, "model", name.to_owned()),
                _ => (&mut changes, "cell", cell_text(change)),
            };
            list.push(json!({
                "metric": change.metric.key,
                "method": change.method,
                key: part,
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
            "model_changes": model_changes,
        })
    }
}
