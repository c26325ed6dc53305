//! Small tables of text, for the terminal and for pages.

use serde::Serialize;

use super::tables::Group;
use crate::experiment::axes::Axis;
use crate::experiment::models::ALL_MODELS;

use crate::experiment::statistics::Spread;

#[derive(Debug, Default, Serialize)]
pub(crate) struct TextTable {
    pub(crate) header: Vec<String>,
    pub(crate) rows: Vec<Vec<String>>,
    /// The columns from this one on hold numbers, and are aligned right.
    pub(crate) numbers_from: usize,
}

impl TextTable {
    pub(crate) fn new(
        header: &[&str],
        numbers_from: usize,
        rows: impl IntoIterator<Item = Vec<String>>,
    ) -> Self {
        Self {
            header: header.iter().map(|&title| title.to_owned()).collect(),
            rows: rows.into_iter().collect(),
            numbers_from,
        }
    }
}

impl std::fmt::Display for TextTable {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let lines = || std::iter::once(&self.header).chain(&self.rows);
        let widths: Vec<usize> = (0..self.header.len())
            .map(|at| lines().map(|line| line[at].chars().count().min(80)).max().unwrap_or(0))
            .collect();
        for line in lines() {
            let pad = |(at, (cell, &width)): (usize, (&String, &usize))| {
                let cell = cell.replace(char::is_control, "?");
                if at < self.numbers_from {
                    format!("{cell:<width$}")
                } else {
                    format!("{cell:>width$}")
                }
            };
            writeln!(
                f,
                "{}",
                line.iter()
                    .zip(&widths)
                    .enumerate()
                    .map(pad)
                    .collect::<Vec<_>>()
                    .join("  ")
                    .trim_end()
            )?;
        }
        Ok(())
    }
}

/// A label of at most `longest` characters, all of which XML allows.
pub(crate) fn shortened(text: &str, longest: usize) -> String {
    let shown = text.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), "?");
    if shown.chars().count() > longest {
        shown.chars().take(longest - 1).chain(['…']).collect()
    } else {
        shown
    }
}

/// A number with so many decimals, or a dash.
pub(crate) fn fixed(value: Option<f64>, decimals: usize) -> String {
    value.map_or_else(|| "-".to_owned(), |value| format!("{value:.decimals$}"))
}

/// A table for the reference models and one for the data sets, where there are any.
pub(crate) fn overviews(groups: &[Group]) -> Vec<TextTable> {
    let (of_datasets, of_models): (Vec<&Group>, Vec<&Group>) =
        groups.iter().partition(|group| group.id.fold.is_some());
    [overview(&of_models), held_out(&of_datasets)]
        .into_iter()
        .filter(|table| !table.rows.is_empty())
        .collect()
}

/// Each data set, cell and method, over its folds and seeds.
fn held_out(groups: &[&Group]) -> TextTable {
    let mut groups: Vec<_> = groups.iter().filter(|group| group.model != ALL_MODELS).collect();
    groups.sort_by_key(|group| (&group.id.sweep, group.model, group.id.cell));
    let mean = |spread: Option<Spread>, decimals| fixed(spread.map(|own| own.mean), decimals);
    let lines = groups.into_iter().map(|Group { id, model, summary }| {
        vec![
            id.sweep.clone(),
            (*model).to_owned(),
            id.method.name().to_owned(),
            Axis::Readout.text(id.cell.get(Axis::Readout)),
            Axis::Training.text(id.cell.get(Axis::Training)),
            summary.trials.to_string(),
            mean(summary.held_out_error, 4),
            mean(summary.relative_error, 2),
            mean(summary.edge_average_precision, 2),
            mean(summary.seconds, 1),
        ]
    });
    let header = [
        "sweep",
        "data set",
        "method",
        "readout",
        "training %",
        "trials",
        "held-out error",
        "over the mean's",
        "edges' AP",
        "mean s",
    ];
    TextTable::new(&header, 4, lines)
}

/// Each sweep, method and cell, over all models.
fn overview(groups: &[&Group]) -> TextTable {
    let axes: Vec<Axis> =
        Axis::all().filter(|&axis| groups.iter().any(|group| group.id.cell.shows(axis))).collect();
    let mut header = vec!["sweep".to_owned(), "method".to_owned()];
    header.extend(axes.iter().map(|axis| {
        format!("{}{}", axis.facts().title, if axis.is_percent() { " %" } else { "" })
    }));
    header.extend(
        ["trials", "distance %", "sd", "prediction %", "optimal %", "mean ms"].map(String::from),
    );
    let lines = groups.iter().filter(|group| group.model == ALL_MODELS).map(|group| {
        let (id, summary) = (group.id, &group.summary);
        let mut line = vec![id.sweep.clone(), id.method.name().to_owned()];
        line.extend(axes.iter().map(|&axis| axis.text(id.cell.get(axis))));
        line.extend([
            summary.trials.to_string(),
            fixed(summary.distance.map(|spread| spread.mean), 2),
            fixed(summary.distance.and_then(|spread| spread.sd), 2),
            fixed(summary.prediction_error.map(|spread| spread.mean), 2),
            // Rounded down, so that 100 means every trial.
            fixed(summary.optimal_share.map(|share| (share * 1000.0 + 1e-9).floor() / 10.0), 1),
            fixed(summary.seconds.map(|spread| spread.mean * 1000.0), 1),
        ]);
        line
    });
    TextTable { header, rows: lines.collect(), numbers_from: 2 }
}
