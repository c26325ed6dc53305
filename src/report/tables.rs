//! An experiment's tables: their columns, and reading them back.

use std::collections::{BTreeMap, BTreeSet};
use std::error::Error;
use std::path::Path;
use std::sync::Arc;

use csv::StringRecord;
use serde::Deserialize;

use super::frame::Frame;
use crate::experiment::axes::{Axis, Cell, Scale};
use crate::experiment::column::Column;
use crate::experiment::contender::{Label, PLAIN, plain_text};
use crate::experiment::contest::Contest;
use crate::experiment::formula_counts::Count;
use crate::experiment::groups::{By, group_by};
use crate::experiment::manifest::Manifest;
use crate::experiment::method::Colour;
use crate::experiment::metrics::{METRICS, Measure, Metric, Statistic};
use crate::experiment::models::ALL_MODELS;
use crate::experiment::outcome::{Outcome, TrialStatus, Value};
use crate::experiment::row::{Identity, Row};
use crate::experiment::simulated::Simulated;
use crate::experiment::statistics::{Fraction, Spread, mean, spread};
use crate::formats::InputError;
use crate::formats::source::Source;
use crate::formats::table::words::unguarded;
use crate::output::{Folder, WriteError};
use crate::support::grouping::grouped;

pub(crate) const TRIALS: &str = "trials.csv";
pub(crate) const COUNTS: &str = "formula_counts.csv";
pub(crate) const COMPARISONS: &str = "comparisons.csv";
pub(crate) const RANKING: &str = "ranking.csv";
const TABLE_BYTES: u64 = 16 << 30;

/// The columns of format version 2 keep their places, and later ones follow them.
const FIRST_TRIAL_COLUMNS: &str = "sweep model method profile_percent signature_percent \
    missing_percent unknown_sign_percent noise_percent seed status solved_by distance_percent \
    expected_distance_percent score stable_states moves biomarkers log10_models dropped_rows seconds \
    network node_errors error perturbations clamps series series_steps measured_percent decoy_percent \
    design prediction_error_percent edge_precision edge_recall overruled edge_calibration \
    on_calibration training_percent readout fold held_out_values held_out_error relative_error \
    edge_average_precision converged r_hat effective_draws control_success_percent held_out_points \
    edge_curve";
const FIRST_SUMMARY_COLUMNS: &str = "sweep model method profile_percent signature_percent \
    missing_percent unknown_sign_percent noise_percent trials failed mean_distance_percent \
    sd_distance_percent min_distance_percent max_distance_percent mean_expected_distance_percent \
    mean_seconds sd_seconds min_seconds max_seconds median_seconds mad_seconds optimal_share \
    perturbations clamps series series_steps measured_percent decoy_percent design \
    mean_prediction_error_percent sd_prediction_error_percent min_prediction_error_percent \
    max_prediction_error_percent mean_edge_precision mean_edge_recall mean_overruled training_percent \
    readout mean_held_out_error sd_held_out_error mean_relative_error mean_edge_average_precision \
    converged_share mean_control_success_percent";

/// The trials of one row of `summary`.
pub(crate) struct Group<'a> {
    pub(crate) id: &'a Identity,
    /// A model's name, or `all`.
    pub(crate) model: &'a str,
    pub(crate) rows: Vec<&'a Row>,
}

/// For each sweep, method and cell: all models together, then each.
pub(crate) fn groups(rows: &[Row]) -> Vec<Group<'_>> {
    let each = group_by(rows, &[By::Sweep, By::Method, By::Cell, By::Model]);
    let mut groups = Vec::new();
    for models in By::split(&[By::Sweep, By::Method, By::Cell], &each) {
        groups.push(Group { id: &models[0][0].id, model: ALL_MODELS, rows: models.concat() });
        for rows in models {
            groups.push(Group { id: &rows[0].id, model: &rows[0].id.model, rows: rows.clone() });
        }
    }
    groups
}

/// The columns that say which trials a row is about, but for the seed and the fold.
fn keyed<'a, R>(
    rows: &'a [R],
    id: fn(&'a R) -> &'a Identity,
    model: fn(&'a R) -> &'a str,
) -> Frame<'a, R> {
    let mut frame = Frame::new(rows)
        .text("sweep", |row| Some(&id(row).sweep))
        .text("model", |row| Some(model(row)))
        .text("method", |row| Some(&id(row).method.name))
        .text("settings", |row| Some(&id(row).method.settings));
    for axis in Axis::all().filter(|&axis| axis != Axis::MissingEdge) {
        frame = match axis.facts().scale {
            Scale::Percent { .. } => frame.setting(axis.key(), |row| id(row).cell.get(axis)),
            Scale::Count { .. } => frame.whole(axis.key(), |row| Some(id(row).cell.count(axis))),
            Scale::Words(words) => {
                frame.text(axis.key(), |row| Some(words[id(row).cell.count(axis)]))
            }
        };
    }
    frame
}

/// Adds the keys that are newer than format version 3, and so stand after its columns.
fn with_later_keys<'a, R>(frame: Frame<'a, R>, id: fn(&'a R) -> &'a Identity) -> Frame<'a, R> {
    let mut frame = frame
        .setting(Axis::MissingEdge.key(), |row| id(row).cell.get(Axis::MissingEdge))
        .text("simulator", |row| Some(&id(row).cell.simulated?.settings));
    let simulated: BTreeSet<&Simulated> =
        frame.rows.iter().filter_map(|row| id(row).cell.simulated).collect();
    for (key, values) in grouped(simulated.iter().flat_map(|it| it.settings()), |it| it.0.clone()) {
        let value = |row| id(row).cell.settings().remove(&key);
        frame = if values.iter().all(|it| it.1.is_i64()) {
            frame.whole(&key, |row| value(row)?.as_i64())
        } else if values.iter().all(|it| it.1.is_number()) {
            frame.real(&key, |row| value(row)?.as_f64())
        } else {
            frame.text(&key, |row| Some(plain_text(&value(row)?)))
        };
    }
    frame
}

/// `plugins` are the user's metrics.
pub(super) fn write_trials(
    folder: &Folder,
    rows: &[Row],
    plugins: &[&Metric],
) -> Result<(), WriteError> {
    let mut frame = keyed(rows, |row| &row.id, |row| &row.id.model)
        .whole("seed", |row| Some(row.id.seed))
        .whole("fold", |row| row.id.fold)
        .text("status", |row| Some(row.outcome.status.name()));
    for metric in METRICS.iter().chain(plugins) {
        frame = match metric.measure {
            Measure::Real(_) => frame.real(metric.key, |row| row.outcome.number(metric)),
            Measure::Whole(_) => frame.whole(metric.key, |row| row.outcome.whole(metric)),
            Measure::Flag(_) => frame.flag(metric.key, |row| row.outcome.flag(metric)),
            Measure::Text(_) => frame.text(metric.key, |row| row.outcome.text(metric)),
        };
    }
    with_later_keys(frame, |row| &row.id)
        .starting_with(FIRST_TRIAL_COLUMNS)
        .write_both(folder, "trials")
}

pub(super) fn write_summary(
    folder: &Folder,
    groups: &[Group],
    plugins: &[&'static Metric],
) -> Result<(), WriteError> {
    let mut frame = keyed(groups, |group| group.id, |group| group.model)
        .whole("trials", |group| Some(group.rows.len()));
    for (name, status) in [
        ("failed", TrialStatus::Failed),
        ("timeouts", TrialStatus::Timeout),
        ("declined", TrialStatus::Declined),
    ] {
        frame = frame.whole(name, |group| {
            Some(group.rows.iter().filter(|row| row.outcome.status == status).count())
        });
    }
    for fraction in Fraction::ALL {
        frame = frame.real(fraction.key(), |group| fraction.of(&group.rows));
    }
    for metric in METRICS.iter().chain(plugins) {
        let needs_spread = metric.summary.len() > 1;
        let spreads: Vec<Option<Spread>> = groups
            .iter()
            .map(|group| {
                needs_spread.then(|| spread(&group.rows, &Column::Metric(metric))).flatten()
            })
            .collect();
        for statistic in metric.summary {
            let (name, of): (_, fn(Spread) -> Option<f64>) = match statistic {
                Statistic::Mean => {
                    frame = frame
                        .real(&format!("mean_{}", metric.key), |group| mean(&group.rows, metric));
                    continue;
                }
                Statistic::Sd => ("sd", |spread| spread.sd),
                Statistic::Median => ("median", |spread| Some(spread.median)),
                Statistic::Mad => ("mad", |spread| Some(spread.mad)),
                Statistic::Min => ("min", |spread| Some(spread.min)),
                Statistic::Max => ("max", |spread| Some(spread.max)),
            };
            frame = frame.reals(
                &format!("{name}_{}", metric.key),
                spreads.iter().map(|spread| of((*spread)?)).collect(),
            );
        }
    }
    with_later_keys(frame, |group| group.id)
        .starting_with(FIRST_SUMMARY_COLUMNS)
        .write_both(folder, "summary")
}

pub(super) fn write_counts(folder: &Folder, counts: &[Count]) -> Result<(), WriteError> {
    Frame::new(counts)
        .text("formula", |count| Some(&count.formula))
        .whole("seed", |count| Some(count.seed))
        .whole("profiles", |count| Some(count.profiles))
        .whole("formulas", |count| Some(count.formulas))
        .write_csv(folder, COUNTS)
}

pub(super) fn write_contests(folder: &Folder, contests: &[Contest]) -> Result<(), WriteError> {
    fn of_contests<'a, T>(rows: &'a [(&Contest, T)]) -> Frame<'a, (&'a Contest, T)> {
        Frame::new(rows)
            .text("sweep", |row| Some(&row.0.sweep))
            .text("metric", |row| Some(row.0.metric.key))
    }
    let pairs = contests
        .iter()
        .flat_map(|contest| contest.comparisons.iter().map(move |pair| (contest, pair)));
    of_contests(&pairs.collect::<Vec<_>>())
        .text("first", |(_, pair)| Some(&pair.first.name))
        .text("second", |(_, pair)| Some(&pair.second.name))
        .whole("units", |(_, pair)| Some(pair.differences.count))
        .real("difference", |(_, pair)| Some(pair.differences.mean))
        .real("low", |(_, pair)| Some(pair.interval()?[0]))
        .real("high", |(_, pair)| Some(pair.interval()?[1]))
        .real("p_value", |(_, pair)| pair.p_value)
        .whole("wins", |(_, pair)| Some(pair.record[0]))
        .whole("ties", |(_, pair)| Some(pair.record[1]))
        .whole("losses", |(_, pair)| Some(pair.record[2]))
        .whole("shared_problems", |(_, pair)| Some(pair.problems[0]))
        .real("chance", |(_, pair)| pair.chance)
        .write_csv(folder, COMPARISONS)?;
    let standings = contests
        .iter()
        .flat_map(|contest| contest.standings.iter().map(move |each| (contest, each)));
    of_contests(&standings.collect::<Vec<_>>())
        .text("method", |(_, standing)| Some(&standing.method.name))
        .real("mean_rank", |(_, standing)| Some(standing.mean_rank))
        .real("answered_share", |(_, standing)| Some(standing.answered_share))
        .real("mean", |(_, standing)| standing.mean)
        .real("chance", |(_, standing)| standing.chance)
        .write_csv(folder, RANKING)
}

/// Reads each row of one of our tables with `parse`, which is given the header too.
fn read<T>(
    path: &Path,
    mut parse: impl FnMut(&StringRecord, &StringRecord) -> Result<T, Box<dyn Error>>,
) -> Result<Vec<T>, InputError> {
    let source = Source::read_at_most(path, TABLE_BYTES)?;
    let damaged = |place: Option<&csv::Position>, cause: &dyn Error| {
        source.error(
            place.map_or(1, csv::Position::line) as usize,
            format!("the table is damaged: {cause}"),
            "run the experiment again to rewrite it",
        )
    };
    let unreadable = |error: csv::Error| damaged(error.position(), &error);
    let mut reader = csv::Reader::from_reader(source.text.as_bytes());
    let header = reader.headers().map_err(unreadable)?.clone();
    let mut rows = Vec::new();
    for record in reader.records() {
        let record = record.map_err(unreadable)?;
        let cells: StringRecord = record.iter().map(unguarded).collect();
        rows.push(parse(&header, &cells).map_err(|cause| damaged(record.position(), &*cause))?);
    }
    Ok(rows)
}

/// The methods of a table. Those that its manifest does not plan follow in the order of their rows.
#[derive(Default)]
pub(crate) struct Labels(BTreeMap<String, Arc<Label>>);

impl Labels {
    fn planned(manifest: &Manifest) -> Self {
        let contenders =
            if manifest.sources.is_empty() { manifest.settings.contenders() } else { Vec::new() };
        Self(contenders.into_iter().map(|each| (each.label.name.clone(), each.label)).collect())
    }

    pub(crate) fn get(&mut self, name: &str, settings: &str, colour: Option<Colour>) -> Arc<Label> {
        if let Some(label) = self.0.get(name) {
            return label.clone();
        }
        let (name, settings) = (name.to_owned(), settings.to_owned());
        let label = Arc::new(Label {
            position: self.0.len(),
            family: name.clone(),
            name: name.clone(),
            settings,
            colour,
        });
        self.0.insert(name, label.clone());
        label
    }
}

/// The columns that say which trial a row is, and how it ended.
#[derive(Deserialize)]
struct Key<'a> {
    sweep: String,
    model: String,
    method: &'a str,
    settings: Option<&'a str>,
    seed: u64,
    fold: Option<u64>,
    status: &'a str,
    simulator: Option<&'a str>,
}

pub(crate) fn read_trials(folder: &Path, manifest: &Manifest) -> Result<Vec<Row>, InputError> {
    let (mut labels, mut columns) = (Labels::planned(manifest), Vec::new());
    read(&folder.join(TRIALS), |header, cells| {
        if columns.is_empty() {
            let metrics = manifest.settings.all_metrics();
            let metric = |title: &str| metrics.iter().copied().find(|metric| metric.key == title);
            columns = header.iter().map(|title| (Axis::named(title), metric(title))).collect();
        }
        let Key { sweep, model, method, settings, seed, fold, status, simulator } =
            cells.deserialize(Some(header))?;
        let mut outcome = Outcome::new(status.parse().map_err(|_| "a status is unknown")?);
        // An axis that is newer than the table was at its default.
        let mut cell = Cell::default();
        for ((title, text), column) in header.iter().zip(cells).zip(&columns) {
            let out_of_range = || format!("a value of `{title}` is out of range");
            match *column {
                (Some(axis), _) => {
                    cell = cell.with(axis, axis.parse(text).ok_or_else(out_of_range)?)
                }
                (_, Some(metric)) if !text.is_empty() => {
                    outcome =
                        outcome.with(metric, Value::parse(metric, text).ok_or_else(out_of_range)?);
                }
                _ => {}
            }
        }
        cell.is_of_dataset = fold.is_some();
        let method = labels.get(method, settings.unwrap_or(PLAIN), None);
        if let Some(settings) = simulator {
            cell.simulated = Some(Simulated::new(&sweep, serde_json::from_str(settings)?));
        }
        Ok(Row {
            id: Identity { sweep, model, method, cell, seed, fold },
            outcome: Arc::new(outcome),
        })
    })
}

pub(super) fn read_counts(folder: &Path) -> Result<Vec<Count>, InputError> {
    read(&folder.join(COUNTS), |header, cells| Ok(cells.deserialize(Some(header))?))
}
