//! What an experiment found, in sentences and small tables. The terminal, the page and the pages for
//! CI all show this.

use std::collections::BTreeSet;

use itertools::Itertools;
use serde::Serialize;

use super::findings::findings;
use super::tables::Group;
use super::terminal::{TextTable, fixed};
use crate::experiment::axes::Axis;
use crate::experiment::column::Column;
use crate::experiment::contender::plain_text;
use crate::experiment::contest::{Contest, MOST_PAIRED};
use crate::experiment::gate::{self, Verdict};
use crate::experiment::groups::{By, group_by};
use crate::experiment::manifest::Manifest;
use crate::experiment::method::BuiltIn;
use crate::experiment::metrics::{
    CONVERGED, DISTANCE, EDGE_AVERAGE_PRECISION, ERROR, ERROR_OVER_LINEAR, FAILED_METRICS,
    HEADLINES, HELD_OUT_ERROR, IN_PRIOR, LACKS, Metric, NETWORK_ERROR, PREDICTION_ERROR,
    RELATIVE_ERROR, SECONDS, SOLVED_BY, TIMEOUT, TRUTH_HASH,
};
use crate::experiment::models::ALL_MODELS;
use crate::experiment::outcome::TrialStatus;
use crate::experiment::row::{Row, distinct};
use crate::experiment::statistics::{Fraction, chance, mean, spread};
use crate::inference::Stage;
use crate::support::grouping::grouped;
use crate::support::wording::{counted, in_words, printable};

/// It follows a mean that leaves out trials with no answer.
const PARTIAL: &str = "*";

#[derive(Serialize)]
pub(crate) struct Digest {
    /// Who wins each sweep, by how much, and how surely.
    pub(crate) findings: Vec<String>,
    /// What a reader must know to trust the statistics.
    pub(crate) caveats: Vec<String>,
    /// One for the reference models and one for the data sets, where there are any.
    pub(crate) overviews: Vec<TextTable>,
    /// The trials with no answer: a line for each method, model, status and cause.
    pub(crate) unanswered: TextTable,
    pub(crate) failed: usize,
    /// The problems that a simulator did not give to all methods alike.
    unlike: usize,
    /// Whether the rows are those of one whole experiment. Otherwise there are no verdicts.
    pub(crate) is_whole: bool,
    pub(crate) verdicts: Vec<Verdict>,
    /// How many of those hold, in a sentence.
    pub(crate) gate: Option<String>,
}

impl Digest {
    pub(crate) fn new(
        manifest: &Manifest,
        rows: &[Row],
        groups: &[Group],
        contests: &[Contest],
    ) -> Self {
        let (trials, planned) = (distinct(rows), manifest.plan().rows(None).len());
        let stale = rows.iter().filter(|row| row.is_stale()).count();
        let is_current = manifest.finished && stale == 0 && rows.len() >= planned;
        let is_whole = manifest.sources.is_empty() && manifest.shard.is_none() && is_current;
        let verdicts = if is_whole { gate::judge(manifest, rows) } else { Vec::new() };
        let mut caveats = Vec::new();
        if !manifest.sources.is_empty() {
            caveats.push(format!(
                "These are the trials of {}, and no gate is applied to them.",
                in_words(&manifest.sources)
            ));
        } else if rows.len() < planned && manifest.shard.is_none() {
            caveats.push(format!(
                "These are {} of the experiment's {planned} trials, so the gate is not applied.",
                rows.len()
            ));
        }
        if !manifest.finished {
            caveats.push("The run is unfinished, so there is no verdict.".to_owned());
        }
        if stale > 0 {
            caveats.push(format!(
                "The column stale marks {} that the present settings would run again, so there is no verdict. \
                 Run the experiment without --only.",
                counted(stale, "trial")
            ));
        }
        let unlike = unlike_problems(&trials);
        if unlike > 0 {
            caveats.push(format!("The run fails, because a simulator gave the methods different data for {}. Make its random choices with the problem's seed, and run it again with --fresh.", counted(unlike, "problem")));
        }
        let is_crowded = contests.iter().any(|contest| contest.standings.len() > MOST_PAIRED);
        caveats.extend(
            [
                is_crowded.then(|| format!("With more than {MOST_PAIRED} methods, each is compared only with the one that ranks first.")),
                unconverged(&trials),
                timed_out(&trials),
                half_judged(&trials),
                failed_metrics(&trials),
                mixed_answers(&trials),
                in_prior(manifest, &trials),
                completion(manifest, &trials),
            ]
            .into_iter()
            .flatten(),
        );
        let (of_datasets, of_models): (Vec<&Group>, Vec<&Group>) =
            groups.iter().partition(|group| group.id.fold.is_some());
        // The user's metrics and the headline are shown too, unless they are anyway.
        let mut own = manifest.settings.plugin_metrics();
        own.extend(
            manifest
                .settings
                .headline_metric()
                .filter(|it| !it.is_plugin && !HEADLINES.contains(it)),
        );
        let mut overviews =
            vec![model_overview(&of_models, &own), dataset_overview(&of_datasets, &own)];
        overviews.retain(|table| !table.rows.is_empty());
        let mut cells = overviews
            .iter()
            .flat_map(|it| it.rows.iter().flat_map(|line| &line[it.numbers_from..]));
        if cells.any(|cell| cell.ends_with(PARTIAL)) {
            caveats.push(format!(
                "A mean with {PARTIAL} is over only the problems that its method answered, and cannot be compared with the others."
            ));
        }
        Self {
            findings: if manifest.shard.is_none() && stale == 0 {
                findings(manifest, rows, contests)
            } else {
                Vec::new()
            },
            caveats,
            overviews,
            unanswered: unanswered(&trials),
            failed: trials.iter().filter(|row| row.outcome.has_failed()).count(),
            is_whole,
            unlike,
            gate: gate_sentence(&verdicts),
            verdicts,
        }
    }

    /// The lines of `unanswered` whose trials failed.
    pub(crate) fn failures(&self) -> impl Iterator<Item = &Vec<String>> {
        self.unanswered.rows.iter().filter(|line| line[0] == TrialStatus::Failed.name())
    }

    pub(crate) fn passes(&self) -> bool {
        self.failed == 0 && self.unlike == 0 && self.verdicts.iter().all(|verdict| verdict.holds)
    }
}

fn unlike_problems(trials: &[&Row]) -> usize {
    let simulated = trials.iter().copied().filter(|row| row.id.cell.simulated.is_some());
    let is_unlike = |rows: &&Vec<&Row>| {
        !rows.iter().filter_map(|row| row.outcome.text(&TRUTH_HASH)).all_equal()
    };
    group_by(simulated, &[By::Model, By::Cell, By::Repeat]).iter().filter(is_unlike).count()
}

fn gate_sentence(verdicts: &[Verdict]) -> Option<String> {
    verdicts.first()?;
    let holding = verdicts.iter().filter(|verdict| verdict.holds).count();
    let flawed = verdicts.iter().filter(|verdict| verdict.holds && verdict.flaw.is_some()).count();
    let mut sentence =
        format!("Gate: {} of {} expectations hold.", holding - flawed, verdicts.len() - flawed);
    if flawed > 0 {
        sentence += &format!(
            " Not counted: {flawed} that cannot fail, or whose `where` has a value that matches nothing."
        );
    }
    Some(sentence)
}

fn unconverged(trials: &[&Row]) -> Option<String> {
    let sampled = || trials.iter().filter_map(|row| row.outcome.flag(&CONVERGED));
    let count = sampled().filter(|&converged| !converged).count();
    (count > 0).then(|| {
        format!(
            "The chains of bayes did not converge in {count} of {} \
             that sampled. The distances, errors and edge counts are exact for the networks that were returned. The expected \
             distance, the calibration and the ranking of edges are only approximate, and the times are not those of \
             running to convergence. To sample for longer, set effort to full, or raise search.max_rounds.",
            counted(sampled().count(), "trial")
        )
    })
}

fn timed_out(trials: &[&Row]) -> Option<String> {
    let late: Vec<&Row> =
        trials.iter().copied().filter(|row| row.outcome.status == TrialStatus::Timeout).collect();
    let models = late.iter().map(|row| &row.id.model).sorted().dedup();
    let text = format!(
        "{} timed out, on {}. The means leave out these trials, which favours a slow method; the ranking puts them last.",
        counted(late.len(), "trial"),
        in_words(models),
    );
    (!late.is_empty()).then(|| printable(&text))
}

fn half_judged(trials: &[&Row]) -> Option<String> {
    let count = trials
        .iter()
        .filter(|row| row.outcome.has_answer() && row.outcome.get(&TIMEOUT).is_some())
        .count();
    (count > 0).then(|| {
        format!(
            "Scoring the answer timed out in {}, so the metrics that need a search, such as the \
                 prediction error, are empty for them.",
            counted(count, "trial")
        )
    })
}

fn failed_metrics(trials: &[&Row]) -> Option<String> {
    let failed = || trials.iter().filter(|row| row.outcome.get(&FAILED_METRICS).is_some());
    let cause = failed().next()?.outcome.text(&ERROR)?;
    let count = counted(failed().count(), "trial");
    Some(printable(&format!(
        "A metric has no value in {count}; the column error has each cause. In the first, {cause}."
    )))
}

/// A method that gives a network only where that is easy would look better than it is.
fn mixed_answers(trials: &[&Row]) -> Option<String> {
    let answered = trials.iter().copied().filter(|row| row.outcome.status.is_answer());
    let mut parts = Vec::new();
    for rows in group_by(answered, &[By::Method]) {
        let (method, all) = (&rows[0].id.method.name, rows.len());
        let lacks = rows.iter().filter_map(|row| row.outcome.text(&LACKS));
        for (lacking, part) in lacks.sorted().dedup_with_count() {
            parts.push(format!("no {part} in {lacking} of the {all} answers of {method}"));
        }
    }
    let text = format!("There is {}. These do not count as answered.", in_words(&parts));
    (!parts.is_empty()).then(|| printable(&text))
}

/// The trials of the contenders that run this method.
fn trials_of<'a>(manifest: &Manifest, trials: &[&'a Row], method: BuiltIn) -> Vec<&'a Row> {
    let mut contenders = manifest.settings.contenders();
    contenders.retain(|contender| contender.built_in == Some(method));
    let is_theirs =
        |row: &&Row| contenders.iter().any(|contender| contender.label.name == row.id.method.name);
    trials.iter().copied().filter(is_theirs).collect()
}

fn in_prior(manifest: &Manifest, trials: &[&Row]) -> Option<String> {
    let mut known = trials_of(manifest, trials, BuiltIn::Bayes);
    known.retain(|row| row.outcome.flag(&IN_PRIOR) == Some(true));
    let count = known.iter().map(|row| &row.id.model).unique().count();
    (count > 0).then(|| {
        format!(
            "The prior of bayes was fitted on {count} of these models, so its accuracy on them may be higher than on new models. The column in_prior marks their trials."
        )
    })
}

fn completion(manifest: &Manifest, trials: &[&Row]) -> Option<String> {
    let trials = trials_of(manifest, trials, BuiltIn::Taboon);
    let stages: Vec<&str> = trials
        .iter()
        .filter(|row| !row.id.cell.has_states())
        .filter_map(|row| row.outcome.text(&SOLVED_BY))
        .collect();
    let completed = stages.iter().filter(|&&stage| stage == Stage::Sat.name()).count();
    (completed > 0).then(|| {
        format!(
            "In {completed} of the {} trials that taboon solved by searching, the paper's tabu search found no network that \
             fits all the data, and a SAT solver did. That step is our addition to the paper's method. Set \
             search.complete to false to run without it.",
            stages.len()
        )
    })
}

fn unanswered(trials: &[&Row]) -> TextTable {
    let causes = grouped(trials.iter().filter(|row| !row.outcome.has_answer()), |row| {
        (std::cmp::Reverse(row.outcome.status), &row.id.method, &row.id.model, row.outcome.ending())
    });
    let lines = causes.into_iter().map(|((_, method, model, (status, cause)), rows)| {
        let cells =
            [status, &method.name, model, &cause.unwrap_or_default(), &rows.len().to_string()];
        cells.map(str::to_owned).to_vec()
    });
    TextTable::new(&["status", "method", "model", "cause", "trials"], 4, lines)
}

/// A column's title, and its cell for some trials.
type Statistic = (&'static str, fn(&[&Row]) -> String);

/// Rounded down, so that 100 means every trial.
fn percent(fraction: Option<f64>) -> String {
    fixed(fraction.map(|fraction| (fraction * 1000.0 + 1e-9).floor() / 10.0), 1)
}

const ANSWERED: Statistic = ("answered %", |rows| percent(Fraction::Answered.of(rows)));
const EDGES: Statistic = ("edges' AP", |rows| mean_text(rows, &EDGE_AVERAGE_PRECISION, 2));
const CHANCE: Statistic = ("chance AP", |rows| fixed(chance(rows, &EDGE_AVERAGE_PRECISION), 2));

fn marked(rows: &[&Row], mean: Option<f64>, metric: &Metric, decimals: usize) -> String {
    let is_partial = mean.is_some() && rows.iter().any(|row| row.outcome.get(metric).is_none());
    fixed(mean, decimals) + if is_partial { PARTIAL } else { "" }
}

fn mean_text(rows: &[&Row], metric: &Metric, decimals: usize) -> String {
    marked(rows, mean(rows, metric), metric, decimals)
}

/// Adds the simulator's settings, the number of trials, and each of the statistics and the means of
/// `metrics` that says something of some group.
fn add_statistics(
    table: &mut TextTable,
    groups: &[&Group],
    statistics: &[Statistic],
    metrics: &[&Metric],
) {
    let add = |table: &mut TextTable, title: &str, cell: &dyn Fn(&Group) -> String| {
        let cells: Vec<String> = groups.iter().map(|group| cell(group)).collect();
        let is_idle = |cell: &String| cell == "-" || title == ANSWERED.0 && cell == "100.0";
        if !cells.iter().all(is_idle) {
            table.header.push(title.to_owned());
            table.rows.iter_mut().zip(cells).for_each(|(line, cell)| line.push(cell));
        }
    };
    let settings = groups.iter().flat_map(|group| group.id.cell.settings());
    for key in &settings.map(|(key, _)| key).collect::<BTreeSet<_>>() {
        add(table, key, &|group| {
            group.id.cell.settings().get(key).map_or("-".to_owned(), plain_text)
        });
    }
    table.keys = table.header.len();
    add(table, "trials", &|group| group.rows.len().to_string());
    for metric in metrics {
        add(table, metric.key, &|group| mean_text(&group.rows, metric, 3));
    }
    for (title, cell) in statistics {
        add(table, title, &|group| cell(&group.rows));
    }
}

/// Each data set, cell and method, over its folds and seeds.
fn dataset_overview(groups: &[&Group], metrics: &[&Metric]) -> TextTable {
    let mut groups: Vec<&Group> =
        groups.iter().copied().filter(|group| group.model != ALL_MODELS).collect();
    groups.sort_by_key(|group| (&group.id.sweep, group.model, group.id.cell));
    let lines = groups.iter().map(|Group { id, model, .. }| {
        let names = [&id.sweep, *model, &id.method.name].map(str::to_owned);
        names
            .into_iter()
            .chain([Axis::Readout, Axis::Training].map(|axis| axis.text(id.cell.get(axis))))
            .collect()
    });
    let mut table =
        TextTable::new(&["sweep", "data set", "method", "readout", "training %"], 4, lines);
    let statistics: [Statistic; 9] = [
        ANSWERED,
        ("distance %", |rows| mean_text(rows, &DISTANCE, 2)),
        ("held-out error", |rows| mean_text(rows, &HELD_OUT_ERROR, 4)),
        ("network alone", |rows| mean_text(rows, &NETWORK_ERROR, 4)),
        ("over the mean's", |rows| mean_text(rows, &RELATIVE_ERROR, 2)),
        ("over linear's", |rows| mean_text(rows, &ERROR_OVER_LINEAR, 2)),
        EDGES,
        CHANCE,
        ("mean s", |rows| mean_text(rows, &SECONDS, 1)),
    ];
    add_statistics(&mut table, &groups, &statistics, metrics);
    table
}

/// Each sweep, method and cell, over all models.
fn model_overview(groups: &[&Group], metrics: &[&Metric]) -> TextTable {
    let groups: Vec<&Group> =
        groups.iter().copied().filter(|group| group.model == ALL_MODELS).collect();
    let axes: Vec<Axis> =
        Axis::all().filter(|&axis| groups.iter().any(|group| group.id.cell.shows(axis))).collect();
    let lines = groups.iter().map(|Group { id, .. }| {
        let values = axes.iter().map(|&axis| axis.text(id.cell.get(axis)));
        [id.sweep.clone(), id.method.name.clone()].into_iter().chain(values).collect()
    });
    let mut table = TextTable::new(&["sweep", "method"], 2, lines);
    table.header.extend(axes.iter().map(|axis| {
        format!("{}{}", axis.facts().title, if axis.is_percent() { " %" } else { "" })
    }));
    let statistics: [Statistic; 8] = [
        ANSWERED,
        ("distance %", |rows| mean_text(rows, &DISTANCE, 2)),
        ("sd", |rows| fixed(spread(rows, &Column::Metric(&DISTANCE)).and_then(|it| it.sd), 2)),
        ("prediction error %", |rows| mean_text(rows, &PREDICTION_ERROR, 2)),
        EDGES,
        CHANCE,
        ("optimal %", |rows| percent(Fraction::Optimal.of(rows))),
        ("mean ms", |rows| {
            marked(rows, mean(rows, &SECONDS).map(|seconds| 1000.0 * seconds), &SECONDS, 1)
        }),
    ];
    add_statistics(&mut table, &groups, &statistics, metrics);
    table
}
