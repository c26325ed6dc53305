//! A graph as a matrix, with the nodes' names along its top and its side.

use std::collections::BTreeSet;

use super::{GraphColumns, Listed, Matrix, sign_word};
use crate::formats::error::InputError;
use crate::formats::names::can_name_node;
use crate::formats::source::Source;
use crate::formats::table::{self, Record, words};

/// `None` unless the names of one side are among those of the other, or `given` says that it is one.
pub(super) fn read(
    source: &Source,
    records: &[Record],
    &GraphColumns { matrix: given, is_truth, .. }: &GraphColumns,
) -> Result<Option<Listed>, InputError> {
    let rows: Vec<&Record> = records.iter().filter(|row| !row.is_comment()).collect();
    let Some((&header, rows)) = rows.split_first() else { return Ok(None) };
    // Most long lists of edges can be told by their first row.
    let is_weight = |cell: &str| words::number(cell).is_some() || words::is_missing(cell);
    if given.is_none() && !rows.iter().take(3).any(|row| is_weight(row.cell(1))) {
        return Ok(None);
    }
    let header = table::aligned(header.clone(), rows.iter().copied());
    // A separator at the end of each line makes no column.
    let titles = || header.cells().take(header.filled_width()).enumerate().skip(1);
    let across: BTreeSet<&str> = titles().map(|(_, name)| name).collect();
    let down: BTreeSet<&str> = rows.iter().map(|row| row.cell(0)).collect();
    // A stray cell must be named as such, and not turn the matrix into a faulty list of edges.
    let cells = || rows.iter().flat_map(|row| row.cells().skip(1));
    let has_weights = 2 * cells().filter(|cell| is_weight(cell)).count() > cells().count();
    // A list of edges between numbered nodes could pass for a rectangle.
    let is_rectangle = (across.is_subset(&down) || down.is_subset(&across))
        && down.len() == rows.len()
        && !across.iter().any(|name| is_weight(name));
    if given.is_none() && !((across == down || is_rectangle) && across.len() > 1 && has_weights) {
        return Ok(None);
    }
    // Regulators are fewer than their targets.
    let likelier = if across.len() < down.len() { Matrix::Columns } else { Matrix::Rows };
    let (sources, mut listed) = (given.unwrap_or(likelier), Listed::default());
    for &row in rows {
        if row.filled_width() > header.filled_width() || row.width() < header.filled_width() {
            return Err(table::ragged(source, row, header.filled_width()));
        }
        for (column, name) in titles() {
            let sign = match words::number(row.cell(column)) {
                Some(0.0) => continue,
                Some(weight) => sign_word(weight),
                None if words::is_missing(row.cell(column)) => continue,
                None => {
                    let remedy = "write a number, and 0 for no edge";
                    return Err(source.blame(
                        row.line,
                        row.cell(column),
                        "is not a weight",
                        remedy,
                    ));
                }
            };
            let (from, to) =
                if sources == Matrix::Rows { (row.cell(0), name) } else { (name, row.cell(0)) };
            listed.add(source, row.line, [from, sign, to], false)?;
        }
    }
    let names = across.union(&down).filter(|name| can_name_node(name));
    listed.names.extend(names.map(|&name| name.to_owned()));
    let [side, other] =
        if sources == Matrix::Rows { ["rows", "columns"] } else { ["columns", "rows"] };
    let remedy = if is_truth {
        format!("`truth: {{path: ..., matrix: {other}}}`")
    } else {
        format!("`--set graph.matrix={other}`")
    };
    let reading = format!("a matrix whose {side} are sources");
    if given.is_none() {
        source.warn(format!("it is read as {reading}, which {remedy} transposes"));
    }
    listed.columns = Some(reading);
    Ok(Some(listed))
}
