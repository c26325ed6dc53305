//! An experiment's tables: their columns, and reading them back.

use std::path::Path;

use csv::StringRecord;
use serde::Deserialize;
use serde::de::DeserializeOwned;

use super::frame::Frame;
use crate::experiment::formula_counts::Count;
use crate::experiment::models::ALL_MODELS;
use crate::experiment::plan::{AXES, Cell};
use crate::experiment::row::{Identity, Row};
use crate::experiment::statistics::{Spread, Summary, grouped};
use crate::formats::InputError;
use crate::formats::source::Source;
use crate::inference::Method;
use crate::output::{Folder, WriteError, unguarded};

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
pub(crate) fn groups(rows: &[Row]) -> Vec<Group<'_>> {
    let mut groups = Vec::new();
    for all in grouped(rows, |row| (&row.id.sweep, row.id.method, row.id.cell)).into_values() {
        groups.push(Group { id: &all[0].id, model: ALL_MODELS, summary: Summary::of(&all) });
        let each = grouped(all, |row| row.id.model.as_str()).into_iter();
        groups.extend(each.map(|(model, rows)| Group {
            id: &rows[0].id,
            model,
            summary: Summary::of(&rows),
        }));
    }
    groups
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
    AXES.iter()
        .enumerate()
        .fold(frame, |frame, (at, axis)| frame.setting(axis.key, |row| id(row).cell.percents()[at]))
}

pub(super) fn write(folder: &Folder, rows: &[Row], counts: &[Count]) -> Result<(), WriteError> {
    keyed(rows, |row| &row.id, |row| &row.id.model)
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
        .text("error", |row| row.outcome.error.as_ref())
        .write_both(folder, "trials")?;
    write_summary(folder, &groups(rows))?;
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
    frame.real("optimal_share", |group| group.summary.optimal_share).write_both(folder, "summary")
}

/// The columns that say which trial a row is.
#[derive(Deserialize)]
struct Key {
    sweep: String,
    model: String,
    method: Method,
    profile_percent: f64,
    signature_percent: f64,
    missing_percent: f64,
    unknown_sign_percent: f64,
    noise_percent: f64,
    seed: u64,
}

/// Reads each row twice, as an `A` and as a `B`, since they take different columns.
fn read<A: DeserializeOwned, B: DeserializeOwned>(path: &Path) -> Result<Vec<(A, B)>, InputError> {
    let source = Source::read_at_most(path, TABLE_BYTES)?;
    let damaged = |line: u64, cause: String| {
        source.error(
            line as usize,
            format!("the table is damaged: {cause}"),
            "run the experiment again to rewrite it",
        )
    };
    let unreadable = |error: csv::Error| {
        damaged(error.position().map_or(1, csv::Position::line), error.to_string())
    };
    let mut reader = csv::Reader::from_reader(source.text.as_bytes());
    let header = reader.headers().map_err(unreadable)?.clone();
    let row = |record: csv::Result<StringRecord>| {
        let record = record.map_err(unreadable)?;
        let mut cells: StringRecord = record.iter().map(unguarded).collect();
        cells.set_position(record.position().cloned());
        Ok((
            cells.deserialize(Some(&header)).map_err(unreadable)?,
            cells.deserialize(Some(&header)).map_err(unreadable)?,
        ))
    };
    reader.records().map(row).collect()
}

pub(crate) fn read_trials(folder: &Path) -> Result<Vec<Row>, InputError> {
    let path = folder.join(TRIALS);
    let row = |(line, (key, outcome)): (usize, (Key, crate::experiment::row::Outcome))| {
        let percents = [
            key.profile_percent,
            key.signature_percent,
            key.missing_percent,
            key.unknown_sign_percent,
            key.noise_percent,
        ];
        let mut shares = percents
            .into_iter()
            .chain(outcome.distance_percent)
            .chain(outcome.expected_distance_percent);
        let mut sizes = outcome.seconds.into_iter().chain(outcome.log10_models);
        if !shares.all(|share| (0.0..=100.0).contains(&share))
            || !sizes.all(|size| (0.0..1e12).contains(&size))
        {
            return Err(InputError::new(
                &path,
                "the table is damaged: a number is out of range",
                "run the experiment again to rewrite it",
            )
            .at_line(line));
        }
        let id = Identity {
            sweep: key.sweep,
            model: key.model,
            method: key.method,
            cell: Cell::new(percents),
            seed: key.seed,
        };
        Ok(Row { id, outcome })
    };
    (2..).zip(read(&path)?).map(row).collect()
}

pub(super) fn read_counts(folder: &Path) -> Result<Vec<Count>, InputError> {
    #[derive(Deserialize)]
    struct Nothing {}
    Ok(read::<Count, Nothing>(&folder.join(COUNTS))?.into_iter().map(|(count, _)| count).collect())
}
