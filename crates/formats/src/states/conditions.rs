//! Keeps rows of different conditions from being merged as replicates, or says that they are.

use std::collections::{BTreeMap, BTreeSet};

use super::columns::{Columns, Shape};
use super::context::Context;
use super::role::Role;
use super::samples::Sample;
use super::series::Timed;
use crate::error::quoted;
use crate::table::{Record, words};

/// The lines of two rows that have one key, and differ in `column`.
pub(super) fn clash<'a, K: Ord>(
    rows: impl Iterator<Item = (K, &'a Record)>,
    column: usize,
) -> Option<[usize; 2]> {
    let mut firsts: BTreeMap<K, &Record> = BTreeMap::new();
    for (key, row) in rows {
        let first = *firsts.entry(key).or_insert(row);
        if value(first, column) != value(row, column) {
            return Some([first.line, row.line]);
        }
    }
    None
}

/// A cell as it stands in a name. `1` and `1.0` are one dose.
fn value(row: &Record, column: usize) -> String {
    let cell = words::unguarded(row.cell(column));
    cell.parse().map_or_else(|_| cell.to_owned(), |number: f64| number.to_string())
}

fn extend(name: &mut String, columns: &Columns, row: &Record, column: usize) {
    let part = match value(row, column) {
        value if words::number(&value).is_some() => format!("{}={value}", columns.name(column)),
        value => value,
    };
    *name = format!("{name} {part}").trim().to_owned();
}

/// Measurements differ from row to row, and a column that describes the design seldom does.
pub(super) fn could_be_design(rows: &[&Record], column: usize) -> bool {
    let distinct: BTreeSet<&str> = rows.iter().map(|row| row.cell(column)).collect();
    let has_text =
        distinct.iter().any(|cell| words::number(cell).is_none() && !words::is_missing(cell));
    has_text || 2 * distinct.len() <= rows.len()
}

pub(super) fn warn_of_merging(context: &Context, name: &str, [first, second]: [usize; 2]) {
    context.source.warn(format!(
        "lines {first} and {second} differ in {}, which is left out, so they are read as replicates; \
         if they are not, add `--set table.roles.condition={name}`",
        quoted(name)
    ));
}

/// Rows are one state if they have one name, or one time in one series. Where such rows differ in a
/// treatment or a condition, its value becomes a part of each name.
pub(super) fn keep_apart(
    context: &Context,
    columns: &Columns,
    rows: &[&Record],
    samples: &mut [Sample],
    timed: &mut [Timed],
) {
    let in_series = |samples: &[Sample], timed: &[Timed], column: usize| {
        let key = |point: &Timed| {
            (
                point.series.clone(),
                point.time.to_bits(),
                samples[point.sample].design.clamps.clone(),
                samples[point.sample].design.dosing.clone(),
            )
        };
        clash(timed.iter().map(|point| (key(point), rows[point.sample])), column)
    };
    // A sheet's names are those of another table's columns, and cannot change.
    let is_named = |sample: &Sample| {
        sample.is_named && !sample.label.is_empty() && !matches!(columns.shape, Shape::Sheet { .. })
    };
    let in_states = |samples: &[Sample], column: usize| {
        let named = samples.iter().zip(rows).filter(|(sample, _)| is_named(sample));
        clash(named.map(|(sample, &row)| (&sample.label, row)), column)
    };
    for column in columns.such_that(Role::tells_conditions_apart) {
        let (parts_series, parts_states) =
            (in_series(samples, timed, column).is_some(), in_states(samples, column).is_some());
        for point in timed.iter_mut().filter(|_| parts_series) {
            extend(&mut point.series, columns, rows[point.sample], column);
        }
        for (sample, row) in samples.iter_mut().zip(rows) {
            if parts_states && is_named(sample) {
                extend(&mut sample.label, columns, row, column);
            }
        }
        let name = columns.name(column);
        if parts_series || parts_states {
            context
                .source
                .note(format!("rows that differ in {} are different conditions", quoted(&name)));
        }
        // A treatment that nobody has listed has no known target, and so explains nothing.
        let listed = |sample: &Sample| {
            let mut dosing = sample.design.dosing.clone();
            dosing.treatments.retain(|(given, _)| {
                !given.targets.is_empty() || context.options.treatments.contains(given)
            });
            (sample.design.clamps.clone(), dosing)
        };
        let by_clamps = samples.iter().zip(rows).map(|(sample, &row)| (listed(sample), row));
        let is_doubtful = parts_series
            || parts_states
            || columns.role(column) == Role::Treatment
            || matches!(columns.shape, Shape::Sheet { .. });
        if is_doubtful && let Some([first, second]) = clash(by_clamps, column) {
            context.source.warn(format!(
                "lines {first} and {second} differ in {} but have the same clamps, so nothing in the \
                 network can explain a difference between them; say what was done in a column `clamp` \
                 or with `--treatments`, or leave the column out with `--set table.roles.ignored={name}`",
                quoted(&name)
            ));
        }
    }
    let left_out = columns.such_that(|role| matches!(role, Role::Unknown | Role::NotInGraph));
    let merges = |&column: &usize| {
        let lines = in_series(samples, timed, column).or_else(|| in_states(samples, column))?;
        Some((column, lines))
    };
    let doubtful = left_out.iter().filter(|&&column| could_be_design(rows, column));
    // Genes that are not in the graph may be thousands, and binary ones look like a design.
    for (column, lines) in doubtful.take(32).filter_map(merges).take(3) {
        warn_of_merging(context, &columns.name(column), lines);
    }
}
