//! Long tables, with one finding a row: a node, a value, and a sample or what was done.

use std::collections::BTreeMap;

use super::columns::{self, Columns, Shape};
use super::context::Context;
use super::numbers::any_level;
use super::role::Role;
use super::samples::StateTable;
use super::{conditions, design, levels, summaries, wide};
use crate::error::InputError;
use crate::support::wording::counted;
use crate::table::titles::Title;
use crate::table::{self, Record};

/// The columns of names and of values, if a header has both.
fn shape(context: &Context, header: &Record) -> Option<(usize, usize)> {
    let find = |role, title| columns::given(context, header, role).or_else(|| header.column(title));
    Some((find(Role::Names, Title::Observed)?, find(Role::Value, Title::Finding)?))
}

pub(super) fn could_head(context: &Context, header: &Record) -> bool {
    shape(context, header).is_some()
}

/// The roles of the columns. `None` if it is no long table.
pub(super) fn columns(
    context: &Context,
    header: &Record,
    rows: &[&Record],
) -> Result<Option<Columns>, InputError> {
    let Some((names, values)) = shape(context, header) else { return Ok(None) };
    if rows.iter().all(|row| any_level(row.cell(names)).is_some()) {
        return Ok(None);
    }
    let columns = Columns::assign(context, Shape::Long { names, values }, header.clone(), rows)?;
    let describes_rows = !columns.such_that(|role| role <= Role::Gain).is_empty();
    Ok(describes_rows.then_some(columns))
}

/// `None` if it is no long table.
pub(super) fn read(
    context: &Context,
    records: &[Record],
) -> Result<Option<StateTable>, InputError> {
    let Some(at) = records.iter().take(8).position(|record| could_head(context, record)) else {
        return Ok(None);
    };
    let (source, rows) = (context.source, summaries::data_rows(context, &records[at + 1..]));
    let header = table::aligned(records[at].clone(), rows.iter().copied());
    let Some(columns) = columns(context, &header, &rows)? else { return Ok(None) };
    if let Some(row) = rows.iter().find(|row| row.filled_width() > header.width()) {
        return Err(table::ragged(source, row, header.width()));
    }
    source.note(format!("it is a long table of {}", counted(rows.len(), "finding")));
    columns.report(source);
    let (mut wide_columns, wide_rows) = widened(context, &columns, &rows)?;
    wide::read_states(context, &mut wide_columns, wide_rows.iter().collect()).map(Some)
}

/// The columns that tell one sample from another, each with its role once a row is a sample.
fn keys(columns: &Columns) -> Vec<(usize, Role)> {
    let is_condition = |&at: &usize| columns.header.named("condition") == Some(at);
    let sample = columns
        .first(Role::State)
        .or_else(|| columns.first(Role::Label))
        .or(columns.labels.filter(|&at| Title::Sample.heads(columns.header.cell(at))))
        .or_else(|| columns.all(Role::Condition).find(is_condition));
    // A sample that is followed over time is a series.
    let is_series =
        columns.has(Role::Time) && !columns.has(Role::Series) && !columns.has(Role::State);
    let mut keys: Vec<_> = sample
        .map(|at| (at, if is_series { Role::Series } else { Role::State }))
        .into_iter()
        .collect();
    let is_key = |role: Role| {
        role != Role::Clamp && role.is_design()
            || role.tells_conditions_apart()
            || role == Role::Unit
    };
    let others = columns.such_that(is_key).into_iter().filter(|&at| Some(at) != sample);
    keys.extend(others.map(|at| (at, columns.role(at))));
    keys
}

/// The same table with a row for each sample and a column for each node.
fn widened(
    context: &Context,
    columns: &Columns,
    rows: &[&Record],
) -> Result<(Columns, Vec<Record>), InputError> {
    let (source, keys) = (context.source, keys(columns));
    let [names, values] = [Role::Names, Role::Value].map(|role| columns.first(role).unwrap_or(0));
    let mut nodes: BTreeMap<&str, usize> = BTreeMap::new();
    // Each sample's first line and design, and for each of its replicates the values by node.
    type Replicates<'a> = Vec<BTreeMap<usize, &'a str>>;
    let mut samples: Vec<(usize, Vec<String>, Replicates)> = Vec::new();
    let (mut known, mut places) = (BTreeMap::new(), Vec::new());
    for &row in rows {
        let value = row.cell(values);
        if any_level(value).is_none() {
            let (what, remedy) = levels::not_a_value(value);
            let remedy = format!("{remedy}; a finding may be OFF, OFF/Some, Some, Some/ON or ON");
            return Err(source.blame(row.line, value, what, &remedy));
        }
        let mut key: Vec<String> = keys.iter().map(|&(at, _)| row.cell(at).to_owned()).collect();
        if columns.has(Role::Clamp) {
            let word = |(node, value)| format!("{}={}", context.index.names[node], value);
            let clamps: Vec<(_, f64)> = design::clamps(context, columns, row)?;
            key.push(clamps.into_iter().map(word).collect::<Vec<_>>().join(";"));
        }
        let sample = *known.entry(key).or_insert_with_key(|key| {
            samples.push((row.line, key.clone(), Vec::new()));
            samples.len() - 1
        });
        let count = nodes.len();
        let (node, replicates) =
            (*nodes.entry(row.cell(names)).or_insert(count), &mut samples[sample].2);
        let free = replicates.partition_point(|values| values.contains_key(&node));
        replicates.resize_with(replicates.len().max(free + 1), BTreeMap::new);
        replicates[free].insert(node, value);
        places.push(((sample, node), row));
    }
    for column in columns.all(Role::Unknown).filter(|&at| conditions::could_be_design(rows, at)) {
        if let Some(lines) = conditions::clash(places.iter().copied(), column) {
            conditions::warn_of_merging(context, &columns.name(column), lines);
        }
    }
    let height: usize = samples.iter().map(|sample| sample.2.len()).sum();
    table::check_size(source, height.saturating_mul(nodes.len()))?;

    let mut header: Vec<(String, Role)> =
        keys.iter().map(|&(at, role)| (columns.name(at), role)).collect();
    header.extend(columns.has(Role::Clamp).then(|| ("clamp".to_owned(), Role::Clamp)));
    header.extend(nodes.keys().map(|&name| (name.to_owned(), Role::Node)));
    let (titles, roles) = header.into_iter().unzip();
    let mut wide_columns =
        Columns::new(Record::new(columns.header.line, titles), Shape::Wide, roles);
    wide_columns.labels = keys.iter().position(|&(at, _)| Some(at) == columns.labels);
    let mut wide_rows = Vec::new();
    for (line, key, replicates) in samples {
        for values in replicates {
            let cells =
                nodes.values().map(|node| values.get(node).copied().unwrap_or_default().to_owned());
            let mut row = Record::new(line, key.iter().cloned().chain(cells).collect());
            row.separator = columns.header.separator;
            wide_rows.push(row);
        }
    }
    Ok((wide_columns, wide_rows))
}
