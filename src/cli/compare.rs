//! `runner compare OLD NEW`

use std::path::PathBuf;

use super::{Done, say, warn};
use crate::experiment::comparison::{Change, Comparison, compare};
use crate::experiment::manifest::Manifest;
use crate::formats::InputError;
use crate::report::tables::read_trials;
use crate::report::terminal::{TextTable, fixed};
use crate::support::grouping::grouped;
use crate::support::wording::counted;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The result folder to measure against
    #[arg(value_name = "OLD_DIR")]
    old: PathBuf,
    /// The result folder to judge
    #[arg(value_name = "NEW_DIR")]
    new: PathBuf,
}

pub(super) fn run(Arguments { old, new }: &Arguments) -> Done {
    let (before, after) = (Manifest::require(old)?.models, Manifest::require(new)?.models);
    let edited = after.iter().filter(|model| {
        before.iter().any(|other| other.name == model.name && other.hash != model.hash)
    });
    warn(
        &edited
            .map(|model| {
                format!(
                    "the {} of {} differ between the runs, so its pairs measure that too",
                    if model.dataset.is_some() { "data" } else { "rules" },
                    model.name
                )
            })
            .collect::<Vec<_>>(),
    );
    let (old_rows, new_rows) = (read_trials(old)?, read_trials(new)?);
    let Comparison { changes, unpaired } =
        compare(&old_rows, &new_rows, |outcome| outcome.distance_percent);
    let predictions =
        compare(&old_rows, &new_rows, |outcome| outcome.prediction_error_percent).changes;
    if changes.is_empty() {
        let cause = format!("it has no trial in common with {}", old.display());
        return Err(InputError::new(
            new,
            cause,
            "compare runs with the same models, methods, cells and seeds",
        )
        .into());
    }

    let header =
        ["method", "cell", "pairs", "old %", "new %", "change", "95% interval", "lost", "verdict"];
    if changes.iter().any(|change| change.cell.is_some_and(|cell| !cell.is_of_dataset)) {
        say(TextTable::new(&header, 2, changes.iter().map(line)))?;
    }
    // In percent of the mean's error, since each data set has units of its own.
    let held_out =
        compare(&old_rows, &new_rows, |outcome| Some(100.0 * outcome.relative_error?)).changes;
    if held_out.iter().any(|change| change.means.is_some()) {
        let lines = held_out
            .iter()
            .filter(|change| change.cell.is_none_or(|cell| cell.is_of_dataset))
            .map(line);
        say(format_args!(
            "Held-out error, over that of `mean`:\n{}",
            TextTable::new(&header, 2, lines)
        ))?;
    }
    // Runs in the first format have no prediction error.
    if predictions.iter().any(|change| change.means.is_some()) {
        say(format_args!(
            "Prediction error:\n{}",
            TextTable::new(&header, 2, predictions.iter().map(line))
        ))?;
    }
    for (folder, rows) in [old, new].into_iter().zip(unpaired).filter(|(_, rows)| !rows.is_empty())
    {
        say(format_args!(
            "{} without a partner, only in {}:",
            counted(rows.len(), "trial"),
            folder.display()
        ))?;
        for ((method, cell), rows) in grouped(rows, |row| (row.id.method, row.id.cell)) {
            say(format_args!(
                "  {}, {cell}: {}, such as {} with seed {}",
                method.name(),
                rows.len(),
                rows[0].id.model,
                rows[0].id.seed
            ))?;
        }
    }
    let lost: usize =
        changes.iter().filter(|change| change.cell.is_some()).map(|change| change.lost).sum();
    let is_farther = changes.iter().any(Change::is_worse);
    let predicts_worse = predictions.iter().chain(&held_out).any(Change::is_worse);
    say(if lost > 0 {
        format!("The new run is worse: {} lost the null score or failed.", counted(lost, "trial"))
    } else if is_farther || predicts_worse {
        format!(
            "The new run is worse: its {} is greater beyond noise.",
            if is_farther { "distance" } else { "prediction error" }
        )
    } else {
        "The new run is no worse.".to_owned()
    })?;
    Ok(!is_farther && !predicts_worse && lost == 0)
}

fn line(change: &Change) -> Vec<String> {
    let verdict = match change.interval {
        _ if change.is_worse() || change.lost > 0 => "worse",
        Some([_, high]) if high < 0.0 => "better",
        Some(_) => "same",
        None => "too few",
    };
    vec![
        change.method.name().to_owned(),
        change.cell.map_or_else(|| "all cells".to_owned(), |cell| cell.to_string()),
        change.pairs.to_string(),
        fixed(change.means.map(|[old, _]| old), 2),
        fixed(change.means.map(|[_, new]| new), 2),
        change.means.map_or_else(|| "-".to_owned(), |[old, new]| format!("{:+.2}", new - old)),
        change
            .interval
            .map_or_else(|| "-".to_owned(), |[low, high]| format!("[{low:+.2}, {high:+.2}]")),
        change.lost.to_string(),
        verdict.to_owned(),
    ]
}
