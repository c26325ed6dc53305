//! Tables of states or expression levels.
//!
//! A reader finds the header and the [`Shape`] of its table, and [`Columns::assign`] gives each
//! column its [`Role`]. Readers then take columns by role, and never by title.

mod columns;
mod conditions;
pub(crate) mod context;
pub mod contrasts;
mod design;
mod guess;
mod inferelator;
pub(crate) mod labels;
mod layout;
pub(crate) mod levels;
mod long;
pub mod measured;
mod midas;
pub(crate) mod numbers;
mod options;
pub(crate) mod quantities;
mod role;
mod samples;
pub(crate) mod series;
pub mod sheet;
pub(crate) mod summaries;
pub mod targets;
#[cfg(test)]
mod tests;
pub(crate) mod treatments;
pub(crate) mod units;
mod wide;

use std::collections::BTreeSet;

pub use columns::{Columns, Shape, is_called};
pub(crate) use context::Context;
pub use design::parse_clamps;
use layout::Layout;
pub use numbers::Decimal;
pub use options::{Duplicates, LabelOptions, Nodes, TableOptions, Time, spells};
pub use role::Role;
pub use samples::{Design, Kind, Place, Sample, StateTable};

use super::error::{InputError, quoted, some_of};
use super::names::NameIndex;
use super::reading::Reading;
use super::source::{ColumnUse, Source};
use super::table::titles::Title;
use super::table::{self, Record};
use crate::support::wording::counted;

/// Profiles or signatures: states with no clamps and no order.
pub fn read_plain(
    source: &Source,
    names: &[String],
    options: &TableOptions,
) -> Result<StateTable, InputError> {
    read_table(source, names, options, false)
}

/// States with their design, in our table or in MIDAS.
pub fn read(
    source: &Source,
    names: &[String],
    options: &TableOptions,
) -> Result<StateTable, InputError> {
    read_table(source, names, options, true)
}

/// Warns of each role that the user gave, and that no column has taken.
pub fn warn_of_unused_roles(options: &TableOptions, reading: &mut Reading) {
    for (role, name) in options.roles.iter().filter(|given| given.0 != Role::Group) {
        let has_it = |column: &ColumnUse| {
            columns::is_called(name, &column.title, column.number)
                && (column.role == role.name() || *role == Role::Node)
        };
        // The Inferelator's column of names is reported as `state`.
        if !reading.columns.iter().any(has_it) && name != inferelator::NAMES {
            let (name, role) = (quoted(name), role.name());
            reading
                .warnings
                .push(format!("no table has a column {name} that can take the role `{role}`"));
        }
    }
}

fn read_table(
    source: &Source,
    names: &[String],
    options: &TableOptions,
    has_design: bool,
) -> Result<StateTable, InputError> {
    let index = NameIndex::new(names);
    let context = Context { source, index: &index, options, has_design };
    let fit = |records: &[Record]| {
        let titles = |record: &Record| {
            record
                .cells()
                .filter(|title| Role::of_design(title).is_some() || midas::is_title(title))
                .count()
        };
        let titled = records.iter().take(8).map(titles).max().unwrap_or(0);
        titled
            + layout::name_axes(records, &index).map(|(_, count)| count).into_iter().sum::<usize>()
    };
    let records = table::split(source, options.separator, fit)?;
    let table = match records.iter().position(midas::heads) {
        Some(at) if has_design => midas::read(&context, &records[at..])?,
        Some(at) => {
            return Err(source.error(
                records[at].line,
                "it is MIDAS, whose rows have clamps",
                "give it to `--states`",
            ));
        }
        None if has_design && let Some(table) = contrasts::read(&context, &records)? => table,
        None if has_design && let Some(table) = long::read(&context, &records)? => table,
        None => read_wide(&context, &records)?,
    };
    if table.samples.is_empty() {
        let line = records.last().map_or(1, |record| record.line);
        return Err(source
            .error(line, "it names nodes but holds no state", "add a state, or leave the file out")
            .foreign());
    }
    // A name that is repeated is one state.
    let (mut named, mut count, mut labels) = (BTreeSet::new(), 0, Vec::new());
    for sample in &table.samples {
        if !sample.is_named || sample.label.is_empty() || named.insert(&sample.label) {
            count += 1;
            labels.extend(Some(&sample.label).filter(|label| !label.is_empty()));
        }
    }
    let labels = if labels.is_empty() { String::new() } else { format!(": {}", some_of(&labels)) };
    source.note(format!(
        "{} of {}{labels}",
        counted(count, "state"),
        counted(table.nodes.len(), "node")
    ));
    for sample in levels::outliers(&table)
        .into_iter()
        .filter(|sample| matches!(sample.place, Place::Column(_)))
        .take(if table.kind == Kind::States { 5 } else { 0 })
    {
        source.warn(format!(
            "the scale of {} is far from that of the other columns; if it is not a sample, leave it out with `--set table.ignore=NAME`",
            quoted(&sample.label)
        ));
    }
    Ok(table)
}

fn read_wide(context: &Context, records: &[Record]) -> Result<StateTable, InputError> {
    let table = match layout::find(context, records) {
        Ok(Layout::Columns { header })
            if context.has_design && layout::has_design_titles(&records[header]) =>
        {
            return wide::read_node_columns(context, &records[header..]);
        }
        Ok(Layout::Columns { header }) => wide::read_node_columns(context, &records[header..]),
        Ok(Layout::Rows { names }) => wide::read_gene_rows(context, records, names),
        Err(error) => Err(error),
    };
    // In a workbook, notes and lists of edges name nodes too, but hold no value beside them.
    let is_value = |cell: &str| numbers::any_level(cell).flatten().is_some();
    let has_values = || records.iter().any(|record| record.cells().any(is_value));
    let heads_edges = |record: &Record| {
        record.column(Title::Source).is_some() && record.column(Title::Target).is_some()
    };
    if context.source.sheet.is_some() && (!has_values() || records.iter().any(heads_edges)) {
        let (cause, remedy) = ("it holds no values of nodes", "name the sheet of the states");
        let no_values = || context.source.error(table::first_line(records), cause, remedy);
        return Err(table.err().unwrap_or_else(no_values).foreign());
    }
    table
}
