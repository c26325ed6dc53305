//! An experiment's tables: their columns, and reading them back.

use std::error::Error;
use std::path::Path;

use csv::StringRecord;

use serde::Deserialize;

use super::frame::Frame;
use crate::experiment::axes::{Axis, Cell, Scale};
use crate::experiment::formula_counts::Count;
use crate::experiment::method::Method;
use crate::experiment::models::ALL_MODELS;
use crate::experiment::row::{Identity, Outcome, Row};
use crate::experiment::statistics::{Spread, Summary};
use crate::formats::InputError;
use crate::formats::source::Source;
use crate::formats::table::words::unguarded;
use crate::output::{Folder, WriteError};

pub(crate) const TRIALS: &str = "trials.csv";
pub(crate) const COUNTS: &str = "formula_counts.csv";
const TABLE_BYTES: u64 = 16 << 30;

/// One row of `summary`.
pub(crate) struct Group<'a> {
    pub(crate) id: &'a Identity,
    /// A model's name, or `all`.
    pub(crate) model: &'a str,
    pub(crate) summary: Summary,
}

/// For each sweep, method and cell: all models together, then each.
pub(crate) fn groups(rows: &[Row]) -> Result<Vec<Group<'_>>, WriteError> {
    let mut groups = Vec::new();
    let models: [fn(&Row) -> &str; 2] = [|_| ALL_MODELS, |row| &row.id.model];
    for model in models {
        let keys =
            with_axes(keyed(rows, |row| &row.id, model), |row| &row.id, |axis| axis > Axis::Noise);
        let keys = keys.flag("is_of_dataset", |row| Some(row.id.cell.is_of_dataset));
        for rows in keys.groups().map_err(|error| WriteError::new("summary.csv", error))? {
            groups.push(Group {
                id: &rows[0].id,
                model: model(rows[0]),
                summary: Summary::of(&rows),
            });
        }
    }
    groups.sort_by_key(|Group { id, model, .. }| {
        (&id.sweep, id.method, id.cell, *model != ALL_MODELS, *model)
    });
    Ok(groups)
}

fn keyed<'a, R>(
    rows: &'a [R],
    id: fn(&'a R) -> &'a Identity,
    model: fn(&'a R) -> &'a str,
) -> Frame<'a, R> {
    let frame = Frame::new(rows)
        .text("sweep", |row| Some(&id(row).sweep))
        .text("model", |row| Some(model(row)))
        .text("method", |row| Some(id(row).method.name()));
    with_axes(frame, id, |axis| axis <= Axis::Noise)
}

/// The first five axes stand with the key, and the later ones after the columns that are older.
fn with_axes<'a, R>(
    mut frame: Frame<'a, R>,
    id: fn(&'a R) -> &'a Identity,
    is_wanted: fn(Axis) -> bool,
) -> Frame<'a, R> {
    for axis in Axis::all().filter(|&axis| is_wanted(axis)) {
        frame = match axis.facts().scale {
            Scale::Percent { .. } => frame.setting(axis.key(), |row| id(row).cell.get(axis)),
            Scale::Count { .. } => frame.whole(axis.key(), |row| Some(id(row).cell.count(axis))),
            Scale::Words(_) => {
                frame.text(axis.key(), |row| Some(axis.text(id(row).cell.get(axis))))
            }
        };
    }
    frame
}

pub(super) fn write(folder: &Folder, rows: &[Row], counts: &[Count]) -> Result<(), WriteError> {
    let frame = keyed(rows, |row| &row.id, |row| &row.id.model)
        .whole("seed", |row| Some(row.id.seed))
        .text("status", |row| Some(&row.outcome.status))
        .text("solved_by", |row| row.outcome.solved_by.as_ref())
        .real("distance_percent", |row| row.outcome.distance_percent)
        .real("expected_distance_percent", |row| row.outcome.expected_distance_percent)
        .whole("score", |row| row.outcome.score)
        .whole("stable_states", |row| row.outcome.stable_states)
        .whole("moves", |row| row.outcome.moves)
        .text("biomarkers", |row| row.outcome.biomarkers.as_ref())
        .real("log10_models", |row| row.outcome.log10_models)
        .whole("dropped_rows", |row| row.outcome.dropped_rows)
        .real("seconds", |row| row.outcome.seconds)
        .text("network", |row| row.outcome.network.as_ref())
        .text("node_errors", |row| row.outcome.node_errors.as_ref())
        .text("error", |row| row.outcome.error.as_ref());
    let frame = with_axes(frame, |row| &row.id, |axis| axis > Axis::Noise && axis < Axis::Training)
        .real("prediction_error_percent", |row| row.outcome.prediction_error_percent)
        .real("edge_precision", |row| row.outcome.edge_precision)
        .real("edge_recall", |row| row.outcome.edge_recall)
        .whole("overruled", |row| row.outcome.overruled)
        .text("edge_calibration", |row| row.outcome.edge_calibration.as_ref())
        .text("on_calibration", |row| row.outcome.on_calibration.as_ref());
    with_axes(frame, |row| &row.id, |axis| axis >= Axis::Training)
        .whole("fold", |row| row.id.fold)
        .whole("held_out_values", |row| row.outcome.held_out_values)
        .real("held_out_error", |row| row.outcome.held_out_error)
        .real("relative_error", |row| row.outcome.relative_error)
        .real("edge_average_precision", |row| row.outcome.edge_average_precision)
        .flag("converged", |row| row.outcome.converged)
        .real("r_hat", |row| row.outcome.r_hat)
        .real("effective_draws", |row| row.outcome.effective_draws)
        .real("control_success_percent", |row| row.outcome.control_success_percent)
        .text("held_out_points", |row| row.outcome.held_out_points.as_ref())
        .text("edge_curve", |row| row.outcome.edge_curve.as_ref())
        .write_both(folder, "trials")?;
    write_summary(folder, &groups(rows)?)?;
    Frame::new(counts)
        .text("formula", |count| Some(&count.formula))
        .whole("seed", |count| Some(count.seed))
        .whole("profiles", |count| Some(count.profiles))
        .whole("formulas", |count| Some(count.formulas))
        .write_csv(folder, COUNTS)
}

fn write_summary(folder: &Folder, groups: &[Group]) -> Result<(), WriteError> {
    type Statistic = fn(Spread) -> Option<f64>;
    let statistics: [(&str, Statistic); 6] = [
        ("mean", |spread| Some(spread.mean)),
        ("sd", |spread| spread.sd),
        ("min", |spread| Some(spread.min)),
        ("max", |spread| Some(spread.max)),
        ("median", |spread| Some(spread.median)),
        ("mad", |spread| Some(spread.mad)),
    ];
    let mut frame = keyed(groups, |group| group.id, |group| group.model)
        .whole("trials", |group| Some(group.summary.trials))
        .whole("failed", |group| Some(group.summary.failed));
    for (name, statistic) in &statistics[..4] {
        frame = frame
            .real(&format!("{name}_distance_percent"), |group| statistic(group.summary.distance?));
    }
    frame = frame.real("mean_expected_distance_percent", |group| {
        Some(group.summary.expected_distance?.mean)
    });
    for (name, statistic) in statistics {
        frame = frame.real(&format!("{name}_seconds"), |group| statistic(group.summary.seconds?));
    }
    frame = frame.real("optimal_share", |group| group.summary.optimal_share);
    frame = with_axes(frame, |group| group.id, |axis| axis > Axis::Noise && axis < Axis::Training);
    for (name, statistic) in &statistics[..4] {
        frame = frame.real(&format!("{name}_prediction_error_percent"), |group| {
            statistic(group.summary.prediction_error?)
        });
    }
    frame = frame
        .real("mean_edge_precision", |group| Some(group.summary.edge_precision?.mean))
        .real("mean_edge_recall", |group| Some(group.summary.edge_recall?.mean))
        .real("mean_overruled", |group| Some(group.summary.overruled?.mean));
    with_axes(frame, |group| group.id, |axis| axis >= Axis::Training)
        .real("mean_held_out_error", |group| Some(group.summary.held_out_error?.mean))
        .real("sd_held_out_error", |group| group.summary.held_out_error?.sd)
        .real("mean_relative_error", |group| Some(group.summary.relative_error?.mean))
        .real("mean_edge_average_precision", |group| {
            Some(group.summary.edge_average_precision?.mean)
        })
        .real("converged_share", |group| Some(group.summary.converged?.mean))
        .real("mean_control_success_percent", |group| Some(group.summary.control_success?.mean))
        .write_both(folder, "summary")
}

/// The columns that say which trial a row is.
#[derive(Deserialize)]
struct Key {
    sweep: String,
    model: String,
    method: Method,
    seed: u64,
    #[serde(default)]
    fold: Option<u64>,
}

/// Reads each row of one of our tables with `parse`, which is given the header too.
fn read<T>(
    path: &Path,
    parse: impl Fn(&StringRecord, &StringRecord) -> Result<T, Box<dyn Error>>,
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

pub(crate) fn read_trials(folder: &Path) -> Result<Vec<Row>, InputError> {
    const OUT_OF_RANGE: &str = "a number is out of range";
    read(&folder.join(TRIALS), |header, cells| {
        let Key { sweep, model, method, seed, fold } = cells.deserialize(Some(header))?;
        let outcome: Outcome = cells.deserialize(Some(header))?;
        // An axis that is newer than the table was at its default.
        let mut cell = Cell::default();
        for (title, text) in header.iter().zip(cells) {
            if let Some(axis) = Axis::named(title) {
                cell = cell.with(axis, axis.parse(text).ok_or(OUT_OF_RANGE)?);
            }
        }
        cell.is_of_dataset = fold.is_some();
        let mut shares = outcome
            .distance_percent
            .into_iter()
            .chain(outcome.expected_distance_percent)
            .chain(outcome.prediction_error_percent)
            .chain(outcome.control_success_percent);
        let mut sizes = outcome.seconds.into_iter().chain(outcome.log10_models);
        if !shares.all(|share| (0.0..=100.0).contains(&share))
            || !outcome
                .held_out_error
                .into_iter()
                .chain(outcome.relative_error)
                .all(|error| error >= 0.0 && error.is_finite())
            || !sizes.all(|size| (0.0..1e12).contains(&size))
        {
            return Err(OUT_OF_RANGE.into());
        }
        Ok(Row { id: Identity { sweep, model, method, cell, seed, fold }, outcome })
    })
}

pub(super) fn read_counts(folder: &Path) -> Result<Vec<Count>, InputError> {
    read(&folder.join(COUNTS), |header, cells| Ok(cells.deserialize(Some(header))?))
}
