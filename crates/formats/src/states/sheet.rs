//! A sample sheet: the design of the states of tables whose genes are rows.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use super::columns::{Columns, Shape};
use super::context::Context;
use super::options::TableOptions;
use super::role::Role;
use super::samples::{Kind, Sample, StateTable};
use super::{contrasts, design, inferelator, labels, layout, series};
use crate::error::{InputError, nearest_name, quoted};
use crate::names::NameIndex;
use crate::reading::Reading;
use crate::source::Source;
use crate::support::wording::counted;
use crate::table::titles::Title;
use crate::table::words::unguarded;
use crate::table::{self, Record};

fn name_column(header: &Record, options: &TableOptions) -> Option<usize> {
    let given = options.roles.iter().filter(|(role, _)| *role == Role::State);
    let given = given
        .filter(|(_, name)| name.parse::<usize>().is_err())
        .find_map(|(_, name)| header.named(name));
    given
        .or_else(|| header.column(Title::State))
        .or_else(|| header.named(inferelator::NAMES))
        .or_else(|| header.column(Title::Sample))
}

/// The options, with the names in the sheet, which tell samples from other columns. A fault in the
/// sheet is found when it is read for its design.
pub fn with_names(options: TableOptions, sheet: Option<&Path>, reading: &Reading) -> TableOptions {
    let read = |file| reading.silent().parse(file, |source| names(source, &options));
    TableOptions { sheet_names: sheet.map(|file| read(file).unwrap_or_default()), ..options }
}

/// The names of the samples or the cells in a sheet.
fn names(source: &Source, options: &TableOptions) -> Result<BTreeSet<String>, InputError> {
    let Some((header, rows)) = table::headed(source, options.separator)? else {
        return Ok(BTreeSet::new());
    };
    let column = name_column(&header, options).unwrap_or(0);
    Ok(rows.iter().map(|row| unguarded(row.cell(column)).to_owned()).collect())
}

/// One sample with no levels for each row, and whether `clamp.from` found its column.
pub fn read(
    source: &Source,
    names: &[String],
    options: &TableOptions,
) -> Result<(Vec<Sample>, bool), InputError> {
    let is_header = |record: &Record| {
        name_column(record, options).is_some() || layout::has_design_titles(record)
    };
    let merit = |record: &Record| {
        let titles = record.cells().filter(|cell| Role::of_design(cell).is_some()).count();
        if is_header(record) { titles + 1 } else { 0 }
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
    let at =
        records.iter().position(is_header).ok_or_else(|| missing(table::first_line(&records)))?;
    let mut rows = records.split_off(at + 1);
    rows.retain(|row| !row.is_comment());
    let header = table::aligned(records.swap_remove(at), &rows);
    table::check_widths(source, &header, &rows)?;
    let context = Context { source, index: &NameIndex::new(names), options, has_design: true };
    let restated = inferelator::restated(&context, &header, &rows)?;
    // Its names have given their clamps already.
    let is_labelled =
        restated.is_some() && labels::column(options, &header) == header.named(inferelator::NAMES);
    let (header, rows) = restated.unwrap_or((header, rows));
    let name_column = name_column(&header, options)
        .or(header.cell(0).is_empty().then_some(0))
        .ok_or_else(|| missing(header.line))?;

    let rows: Vec<&Record> = rows.iter().collect();
    let columns = Columns::assign(&context, Shape::Sheet { names: name_column }, header, &rows)?;
    let mut samples = Vec::new();
    for row in &rows {
        let label = unguarded(row.cell(name_column));
        if label.is_empty() {
            let remedy = "write the title of its sample's column";
            return Err(source.error(row.line, "this row names no state", remedy));
        }
        samples.push(Sample::new(label, &source.path, row.line));
    }
    source.note(format!("it is a sample sheet of {}", counted(samples.len(), "row")));
    columns.report(source);
    let timed = design::read(&context, &columns, &rows, &mut samples)?;
    series::link(source, &mut samples, timed, options)?;
    Ok((samples, is_labelled || columns.labels.is_some()))
}

/// Gives each sample of the tables that have no design of their own its first row of the sheet.
/// Returns the other rows, which say more of a state, or name one that was not measured.
pub fn apply(sheet: Vec<Sample>, tables: &mut [StateTable]) -> Result<Vec<Sample>, InputError> {
    let mut firsts: BTreeMap<&str, usize> = BTreeMap::new();
    for (at, row) in sheet.iter().enumerate() {
        firsts.entry(&row.label).or_insert(at);
    }
    let mut is_used = vec![false; sheet.len()];
    for table in tables.iter_mut().filter(|table| !table.has_design) {
        for sample in &mut table.samples {
            // A contrast such as `ko/results` also goes by its folder, or by its file.
            let parts = sample.label.split('/').filter(|_| table.kind == Kind::Contrast);
            let mut names = std::iter::once(sample.label.as_str()).chain(parts);
            let Some(&at) = names.find_map(|name| firsts.get(name)) else {
                if table.kind == Kind::Contrast && sample.label == contrasts::CONTROL {
                    continue;
                }
                let nearest = nearest_name(&sample.label, firsts.keys().copied());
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
