//! Long tables, with one finding a row: a node, a value, and a sample or what was done.

use std::collections::BTreeMap;

use super::layout::Finder;
use super::{any_level, design, labels};
use crate::formats::error::{InputError, quoted, some_of};
use crate::formats::table::titles::{Role, plain};
use crate::formats::table::{self, Record};
use crate::support::wording::counted;

/// A long table's columns.
pub(super) struct Columns {
    pub(super) node: usize,
    value: usize,
    sample: Option<usize>,
    /// A later one overrides an earlier, as a mutation does the medium.
    pub(super) treatments: Vec<usize>,
}

impl Columns {
    pub(super) fn of(header: &Record) -> Option<Self> {
        let (node, value) = (header.column(Role::Observed)?, header.column(Role::Finding)?);
        let treatments = header.columns(Role::Treatment);
        // Beside treatments, an `ID` numbers the findings.
        let is_sample = |&at: &usize| treatments.is_empty() || plain(header.cell(at)) != "id";
        let sample = header
            .column(Role::State)
            .or_else(|| header.columns(Role::Sample).into_iter().find(is_sample))
            .or_else(|| header.named("condition"));
        let is_long =
            sample.is_some() || !treatments.is_empty() || header.column(Role::Time).is_some();
        is_long.then_some(Self { node, value, sample, treatments })
    }
}

/// The same table with a row for each sample and a column for each node. `None` if it is not long.
pub(super) fn widened(
    finder: &Finder,
    records: &[Record],
) -> Result<Option<Vec<Record>>, InputError> {
    let found =
        records.iter().take(8).enumerate().find_map(|(at, own)| Some((at, Columns::of(own)?)));
    let Some((at, mut columns)) = found else { return Ok(None) };
    let (source, header) = (finder.source, &records[at]);
    let rows: Vec<Record> =
        records[at + 1..].iter().filter(|row| !row.is_comment()).cloned().collect();
    if rows.iter().all(|row| any_level(row.cell(columns.node)).is_some()) {
        return Ok(None);
    }
    table::check_widths(source, header, &rows)?;
    let labelled = labels::column(finder.options, header);
    columns.treatments.retain(|&at| Some(at) != labelled);
    let is_carried = |&at: &usize| {
        Some(at) == labelled
            || design::role(header.cell(at))
                .is_some_and(|role| ![Role::State, Role::Clamp].contains(&role))
    };
    let carried: Vec<usize> = (0..header.width()).filter(is_carried).collect();

    let mut nodes: BTreeMap<&str, usize> = BTreeMap::new();
    // Each sample's first line and design, and for each of its replicates the values by node.
    type Replicates<'a> = Vec<BTreeMap<usize, &'a str>>;
    let (mut samples, mut known): (Vec<(usize, Vec<String>, Replicates)>, _) =
        (Vec::new(), BTreeMap::new());
    for row in &rows {
        let value = row.cell(columns.value);
        if any_level(value).is_none() {
            let remedy = "write a number, or OFF, OFF/Some, Some, Some/ON or ON";
            return Err(source.error(
                row.line,
                format!("{} is not a value", quoted(value)),
                remedy,
            ));
        }
        let mut clamps = BTreeMap::new();
        for &column in &columns.treatments {
            clamps.extend(design::parse_clamps(source, finder.index, row.line, row.cell(column))?);
        }
        let clamps = clamps
            .into_iter()
            .map(|(node, value)| format!("{}={}", finder.index.names[node], u8::from(value)));
        let mut key: Vec<String> =
            columns.sample.iter().chain(&carried).map(|&at| row.cell(at).to_owned()).collect();
        key.extend((!columns.treatments.is_empty()).then(|| clamps.collect::<Vec<_>>().join(";")));
        let sample = *known.entry(key).or_insert_with_key(|key| {
            samples.push((row.line, key.clone(), Vec::new()));
            samples.len() - 1
        });
        let count = nodes.len();
        let (node, replicates) =
            (*nodes.entry(row.cell(columns.node)).or_insert(count), &mut samples[sample].2);
        let free = replicates.partition_point(|own| own.contains_key(&node));
        replicates.resize_with(replicates.len().max(free + 1), BTreeMap::new);
        replicates[free].insert(node, value);
    }
    let height: usize = samples.iter().map(|sample| sample.2.len()).sum();
    table::check_size(source, height.saturating_mul(nodes.len()))?;

    // A sample that is followed over time is a series.
    let is_series = header.column(Role::Time).is_some()
        && header.column(Role::Series).is_none()
        && header.column(Role::State).is_none();
    let mut titles: Vec<&str> =
        columns.sample.iter().map(|_| if is_series { "series" } else { "state" }).collect();
    titles.extend(carried.iter().map(|&at| header.cell(at)));
    titles.extend((!columns.treatments.is_empty()).then_some("clamp"));
    let mut wide = vec![Record::new(
        header.line,
        titles.into_iter().chain(nodes.keys().copied()).map(String::from).collect(),
    )];
    for (line, key, replicates) in samples {
        for values in replicates {
            let cells =
                nodes.values().map(|node| values.get(node).copied().unwrap_or_default().to_owned());
            wide.push(Record::new(line, key.iter().cloned().chain(cells).collect()));
        }
    }
    let used = [
        &carried[..],
        &columns.treatments,
        &[columns.node, columns.value],
        columns.sample.as_slice(),
    ]
    .concat();
    let unused: Vec<&str> =
        (0..header.width()).filter(|at| !used.contains(at)).map(|at| header.cell(at)).collect();
    let rest = if unused.is_empty() {
        String::new()
    } else {
        format!("; {} play no part", some_of(&unused))
    };
    source.note(format!("it is a long table of {}{rest}", counted(rows.len(), "finding")));
    Ok(Some(wide))
}
