//! Finds what is where in a table of states: whether nodes are columns or rows, and the header.

use std::collections::{BTreeMap, BTreeSet};

use super::context::Context;
use super::numbers::{any_level, is_binary};
use super::options::Nodes;
use super::role::Role;
use crate::error::{InputError, some_of};
use crate::names::{Match, NameIndex};
use crate::table::titles::Title;
use crate::table::{Record, first_line};

pub(super) enum Layout {
    /// Nodes are columns, under this row.
    Columns { header: usize },
    /// Nodes are rows, named in this column.
    Rows { names: usize },
}

/// Whether a row is the header of a table of states, by its titles alone.
pub(super) fn has_design_titles(record: &Record) -> bool {
    [Title::State, Title::Clamp, Title::After, Title::Series]
        .iter()
        .any(|&title| record.column(title).is_some())
}

/// The row and the column that name the most nodes, each with how many.
pub(super) fn name_axes(records: &[Record], index: &NameIndex) -> [(usize, usize); 2] {
    let mut axes: [BTreeMap<usize, BTreeSet<&str>>; 2] = Default::default();
    for (row, record) in
        records.iter().enumerate().filter(|(_, record)| !record.cell(0).starts_with('!'))
    {
        for (column, cell) in
            record.cells().enumerate().filter(|(_, cell)| index.find(cell) != Match::Unknown)
        {
            axes[0].entry(row).or_default().insert(cell);
            axes[1].entry(column).or_default().insert(cell);
        }
    }
    // Of rows that name as many, a comment is the last choice.
    let merits: [&dyn Fn(usize) -> bool; 2] = [&|at| !records[at].is_comment(), &|_| true];
    [0, 1].map(|side| {
        let counts = axes[side].iter().rev().map(|(&at, names)| (at, names.len()));
        counts.max_by_key(|&(at, count)| (count, merits[side](at))).unwrap_or_default()
    })
}

pub(super) fn find(context: &Context, records: &[Record]) -> Result<Layout, InputError> {
    let source = context.source;
    let [(row, in_row), (column, in_column)] = name_axes(records, context.index);
    let designed =
        records.iter().position(|record| context.has_design && has_design_titles(record));
    if context.options.nodes != Some(Nodes::Rows)
        && let Some(at) = designed.filter(|&at| at == row || in_row == 0 || in_row == 1 && at < row)
    {
        return Ok(Layout::Columns { header: at });
    }
    if in_row == 0 {
        let remedy = format!(
            "head the columns or the rows with the graph's names, such as {}",
            some_of(context.index.names)
        );
        let cause = "it has no name in common with the graph";
        return Err(source.error(first_line(records), cause, remedy).foreign());
    }
    let holds_levels = |cells: Vec<&str>| {
        cells.iter().any(|c| !c.is_empty()) && cells.iter().all(|c| any_level(c).is_some())
    };
    let below = holds_levels(records[row + 1..].iter().map(|record| record.cell(column)).collect());
    let beside = holds_levels(records[row].cells().skip(column + 1).collect());
    let is_alone = in_row == 1 && in_column == 1 && !(below && beside);
    let under_title = records[..row].iter().any(|record| Title::Gene.heads(record.cell(column)));
    let gives = |role: Role| {
        let is_here = |name: &str| {
            records.iter().take(8).any(|record| record.cells().any(|title| title == name))
        };
        context.options.roles.iter().any(|given| given.0 == role && is_here(&given.1))
    };
    let as_columns = match context.options.nodes {
        Some(nodes) => nodes == Nodes::Columns,
        None if context.options.names.is_some() || gives(Role::Names) && !gives(Role::Node) => {
            false
        }
        None if is_alone => !beside && !under_title,
        None if in_row == in_column => {
            let cause = "both a row and a column are headed by the graph's names, so either \
                    could hold the nodes";
            return Err(source.error(
                records[row].line,
                cause,
                "say which, with `--set table.nodes=rows` or `columns`",
            ));
        }
        None => in_row > in_column,
    };
    if in_row.min(in_column) > 1 && context.options.nodes.is_none() {
        let side = if as_columns { "columns" } else { "rows" };
        source.warn(format!(
            "rows and columns both name nodes; read the {side} as nodes, which \
                `table.nodes` changes"
        ));
    }
    Ok(if as_columns { Layout::Columns { header: row } } else { Layout::Rows { names: column } })
}

/// The row above the first node's that titles the columns, if any.
pub(super) fn header_above(above: &[Record], name_column: usize, width: usize) -> Option<usize> {
    let could_head = |record: &Record| {
        let is_data =
            record.cells().enumerate().all(|(at, cell)| at == name_column || is_binary(cell));
        let has_name =
            !record.cell(name_column).is_empty() && !Title::Gene.heads(record.cell(name_column));
        record.filled_width() + 1 >= width
            && record.filled_width() > 0
            && !(is_data && has_name && record.width() >= width)
    };
    let options = || {
        (0..above.len()).filter(|&at| could_head(&above[at]) && !above[at].cell(0).starts_with('!'))
    };
    let titled = options()
        .find(|&at| Title::Gene.heads(above[at].cell(name_column)) && above[at].filled_width() > 1);
    // A caption has one cell, or fewer than the row below it where that is no data either.
    let is_caption = |&at: &usize| {
        let is_text = |record: &Record| {
            record.cells().filter(|cell| any_level(cell).is_none()).count() + 1 >= width.max(3)
        };
        above[at].filled_width() < width && above.get(at + 1).is_some_and(is_text)
            || above[at].filled_width() == 1 && above[at].width() >= width
    };
    let uncommented = options().find(|at| !above[*at].is_comment() && !is_caption(at));
    titled.or(uncommented).or_else(|| {
        options().rfind(|&at| above[at].is_comment() && above[at].filled_width() >= width)
    })
}
