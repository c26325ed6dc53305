//! The tables that an experiment file declares.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::figures::Interval;
use super::terminal::{TextTable, fixed};
use crate::config::values::listed;
use crate::experiment::column::{Column, Datum, described};
use crate::experiment::row::{Row, distinct};
use crate::experiment::settings::Experiment;
use crate::experiment::settings::figures::TableEntry;
use crate::experiment::statistics::{chance_level, unit_means};
use crate::formats::error::quoted;
use crate::output::listener::Listener;
use crate::support::average::average;
use crate::support::grouping::grouped;

/// Each with its name.
pub(super) fn all(
    experiment: &Experiment,
    rows: &[Row],
    listener: &dyn Listener,
) -> Vec<(String, TextTable)> {
    let columns = Column::all_of(&experiment.plugin_metrics(), rows.iter().map(|row| &row.id));
    let mut tables = Vec::new();
    for entry in &experiment.tables {
        match table(entry, &columns, rows) {
            Some(table) => tables.push((entry.name.0.clone(), table)),
            None => listener.warn(&format!(
                "the table {} is not written, since none of its trials has a value",
                quoted(&entry.name.0)
            )),
        }
    }
    tables
}

fn table(entry: &TableEntry, known: &[Column], rows: &[Row]) -> Option<TextTable> {
    let find = |names: &[String]| {
        names.iter().map(|name| Column::find(known, name)).collect::<Option<Vec<_>>>()
    };
    let (down, across, value) =
        (find(&entry.rows.0)?, find(listed(&entry.columns))?, Column::find(known, &entry.value)?);
    let shown = || down.iter().chain(&across);
    let selected = rows.iter().filter(|row| entry.filter.selects(&row.id));
    let rows =
        if shown().contains(&Column::Sweep) { selected.collect() } else { distinct(selected) };
    let key = |columns: &[Column], row: &Row| -> Vec<Option<Datum>> {
        columns.iter().map(|it| it.beside(shown(), row)).collect()
    };
    let cells = grouped(rows.iter().copied(), |row| (key(&down, row), key(&across, row)));
    let lines: BTreeSet<_> = cells.keys().map(|key| &key.0).collect();
    let mean = |rows: &[&Row]| average(unit_means(rows, &value));
    let greatest = cells.values().filter_map(|rows| mean(rows)).map(f64::abs).reduce(f64::max)?;
    let decimals = (2.0 - greatest.max(1e-9).log10().floor()).clamp(0.0, 6.0) as usize;
    let decimals = if greatest == 0.0 { 2 } else { decimals };
    let interval = Interval::for_points(cells.values(), false);
    let metric = if let Column::Metric(metric) = value { Some(metric) } else { None };
    let names = |line: &&Vec<Option<Datum>>| {
        line.iter().map(|it| it.as_ref().map_or("-".to_owned(), Datum::to_string)).collect()
    };
    let mut table = TextTable::new(
        &down.iter().map(Column::key).collect::<Vec<_>>(),
        down.len(),
        lines.iter().map(names),
    );
    let (mut chances, mut has_partial) = (Vec::new(), false);
    for (values, in_column) in grouped(&cells, |cell| &cell.0.1) {
        table.header.push(if across.is_empty() {
            value.label()
        } else {
            described(&across, values)
        });
        let mut losses = Vec::new();
        for (at, &line) in lines.iter().enumerate() {
            let rows = cells.get(&(line.clone(), values.clone())).map_or(&[][..], Vec::as_slice);
            let mut text = fixed(mean(rows), decimals);
            if let Some(mean) = mean(rows) {
                let ends = interval
                    .ends(rows, &value)
                    .map(|ends| ends.map(|end| fixed(Some(end), decimals)));
                text.extend(ends.map(|[low, high]| format!(" [{low}, {high}]")));
                if rows.iter().any(|row| value.number(row).is_none()) {
                    (text, has_partial) = (text + "*", true);
                } else if let Some(better) = metric.and_then(|metric| metric.better) {
                    losses.push((better.loss_sign() * mean, at));
                }
            }
            table.rows[at].push(text);
        }
        let least = losses.iter().map(|it| it.0).fold(f64::INFINITY, f64::min);
        table.bold.extend(
            losses.iter().filter(|it| it.0 == least).map(|it| (it.1, table.header.len() - 1)),
        );
        let rows = in_column.iter().flat_map(|cell| cell.1).copied().collect_vec();
        chances.push(chance_level(&rows, &value));
    }
    if chances.iter().any(Option::is_some) {
        let titles = (0..down.len()).map(|at| if at == 0 { "chance" } else { "" }.to_owned());
        table.rows.push(titles.chain(chances.into_iter().map(|it| fixed(it, decimals))).collect());
    }
    table.note = format!("{}: the mean, with its {}.", value.label(), interval.label());
    if !table.bold.is_empty() {
        table.note += " The best in each column is bold.";
    }
    if has_partial {
        table.note += " A mean with * leaves out trials that have no value, and cannot be compared with the others.";
    }
    Some(table)
}
