//! A sample sheet: the design of the states of tables whose genes are rows.

use std::collections::BTreeMap;

use super::design::{self, Columns};
use super::{Kind, Place, Sample, StateTable, TableOptions, contrasts, labels};
use crate::formats::error::{InputError, nearest, quoted, some_of};
use crate::formats::names::NameIndex;
use crate::formats::source::Source;
use crate::formats::table::titles::Role;
use crate::formats::table::words::unguarded;
use crate::formats::table::{self, Record};
use crate::support::wording::counted;

/// One sample with no levels for each row, and whether `clamp.from` found its column.
pub(crate) fn read(
    source: &Source,
    names: &[String],
    options: &TableOptions,
) -> Result<(Vec<Sample>, bool), InputError> {
    let name_column =
        |record: &Record| record.column(Role::State).or_else(|| record.column(Role::Sample));
    let is_header = |record: &Record| name_column(record).is_some() || design::heads(record);
    let merit = |record: &Record| {
        if is_header(record) {
            record.cells().filter(|cell| design::role(cell).is_some()).count() + 1
        } else {
            0
        }
    };
    let mut records = table::split(source, options.separator, |records| {
        records.iter().map(merit).max().unwrap_or(0)
    })?;
    let missing = |line| {
        source.error(
            line,
            "no header names the column `state`",
            "start with a line such as `state,clamp`; for a sheet of single cells, name its columns with \
 `--set cells.by=COLUMN` or `cells.time=COLUMN`",
        ).foreign()
    };
    let at = records
        .iter()
        .position(is_header)
        .ok_or_else(|| missing(records.first().map_or(1, |own| own.line)))?;
    let mut rows = records.split_off(at + 1);
    rows.retain(|row| !row.is_comment());
    let header = table::aligned(records.swap_remove(at), &rows);
    table::check_widths(source, &header, &rows)?;
    let name_column = name_column(&header)
        .or(header.cell(0).is_empty().then_some(0))
        .ok_or_else(|| missing(header.line))?;

    let (index, all) = (NameIndex::new(names), (0..header.width()).collect::<Vec<_>>());
    let columns = Columns::new(source, &index, &header, &all)?;
    let (mut samples, mut timed) = (Vec::new(), Vec::new());
    let labelled = labels::column(options, &header);
    for row in &rows {
        let label = unguarded(row.cell(name_column)).to_owned();
        if label.is_empty() {
            return Err(source.error(
                row.line,
                "this row names no state",
                "write the title of its sample's column",
            ));
        }
        timed.extend(columns.timed(row, samples.len())?);
        let mut design = columns.design(row)?;
        if let Some(column) = labelled {
            labels::apply(&index, row.cell(column), options.clamp_value, &mut design)?;
        }
        samples.push(Sample::new(&label, Place::Line(row.line), design));
    }
    design::part_by_clamps(&samples, &mut timed, names);
    if labelled.is_some() {
        labels::describe(source, names, &samples);
    }
    design::link(source, &mut samples, timed, options.time_is_steps)?;
    source.note(format!("{}, with {}", counted(samples.len(), "row"), some_of(&columns.titles())));
    let others: Vec<&str> = all
        .iter()
        .filter(|&&at| at != name_column && Some(at) != labelled)
        .map(|&at| header.cell(at))
        .filter(|title| !title.is_empty() && design::role(title).is_none())
        .collect();
    if !others.is_empty() {
        source.warn(format!("ignored {}: {}", counted(others.len(), "column"), some_of(&others)));
    }
    Ok((samples, labelled.is_some()))
}

/// Gives each sample of the tables that have no design of their own its first row of the sheet.
/// Returns the other rows, which say more of a state, or name one that was not measured.
pub(crate) fn apply(
    sheet: Vec<Sample>,
    tables: &mut [StateTable],
) -> Result<Vec<Sample>, InputError> {
    let mut firsts: BTreeMap<&str, usize> = BTreeMap::new();
    for (at, row) in sheet.iter().enumerate() {
        firsts.entry(&row.label).or_insert(at);
    }
    let mut is_used = vec![false; sheet.len()];
    for table in tables.iter_mut().filter(|table| !table.has_design) {
        for sample in &mut table.samples {
            let Some(&at) = firsts.get(sample.label.as_str()) else {
                if table.kind == Kind::Contrast && sample.label == contrasts::CONTROL {
                    continue;
                }
                let nearest = nearest(&sample.label, firsts.keys().copied())
                    .map_or(String::new(), |name| {
                        format!("; the nearest name is {}", quoted(name))
                    });
                let cause = format!(
                    "the sample {} is missing from the sample sheet",
                    quoted(&sample.label)
                );
                let remedy = format!(
                    "give it a row there, or leave it out with `--set table.ignore=NAME`{nearest}"
                );
                return Err(InputError::new(&table.file, cause, remedy).at_line(sample.design.line));
            };
            let labelled = std::mem::take(&mut sample.design.clamps);
            (sample.design, sample.is_named, is_used[at]) = (sheet[at].design.clone(), true, true);
            sample.design.clamps.extend(labelled);
        }
    }
    Ok(sheet
        .iter()
        .zip(is_used)
        .filter(|(_, is_used)| !is_used)
        .map(|(row, _)| row.clone())
        .collect())
}
