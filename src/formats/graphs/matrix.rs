//! A graph as a matrix, with the nodes' names along its top and its side.

use std::collections::BTreeSet;

use serde::Deserialize;

use super::Listed;
use crate::formats::error::{InputError, quoted};
use crate::formats::source::Source;
use crate::formats::table::{self, Record, words};

/// Which side of a matrix names the sources.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Matrix {
    Rows,
    Columns,
}

/// `None` unless the same names head its rows and its columns, or `given` says that it is one.
pub(super) fn read(
    source: &Source,
    records: &[Record],
    given: Option<Matrix>,
) -> Result<Option<Listed>, InputError> {
    let rows: Vec<&Record> = records.iter().filter(|row| !row.is_comment()).collect();
    let Some((&header, rows)) = rows.split_first() else { return Ok(None) };
    if given.is_none() && header.filled_width().abs_diff(rows.len()) > 1 {
        return Ok(None);
    }
    let header = table::aligned(header.clone(), rows.iter().copied());
    // A separator at the end of each line makes no column.
    let titles = || header.cells().take(header.filled_width()).enumerate().skip(1);
    let across: BTreeSet<&str> = titles().map(|(_, name)| name).collect();
    let down: BTreeSet<&str> = rows.iter().map(|row| row.cell(0)).collect();
    let is_weight = |cell: &str| words::number(cell).is_some() || words::is_missing(cell);
    // A stray cell must be named as such, and not turn the matrix into a faulty list of edges.
    let cells = || rows.iter().flat_map(|row| row.cells().skip(1));
    let has_weights = 2 * cells().filter(|cell| is_weight(cell)).count() > cells().count();
    let is_square = across == down && across.len() > 1 && has_weights;
    if given.is_none() && !is_square {
        return Ok(None);
    }
    let (sources, mut listed) = (given.unwrap_or(Matrix::Rows), Listed::default());
    for &row in rows {
        if row.filled_width() > header.filled_width() || row.width() < header.filled_width() {
            return Err(table::ragged(source, row, header.filled_width()));
        }
        for (column, name) in titles() {
            let sign = match words::number(row.cell(column)) {
                Some(0.0) => continue,
                Some(weight) if weight > 0.0 => "+",
                Some(_) => "-",
                None if words::is_missing(row.cell(column)) => continue,
                None => {
                    return Err(source.error(
                        row.line,
                        format!("{} is not a weight", quoted(row.cell(column))),
                        "write a number, and 0 for no edge",
                    ));
                }
            };
            let (from, to) =
                if sources == Matrix::Rows { (row.cell(0), name) } else { (name, row.cell(0)) };
            listed.add(source, row.line, [from, sign, to], false)?;
        }
    }
    listed.names.extend(
        across
            .union(&down)
            .filter(|name| !name.is_empty() && !name.contains(char::is_control))
            .map(|&name| name.to_owned()),
    );
    let [side, other] =
        if sources == Matrix::Rows { ["rows", "columns"] } else { ["columns", "rows"] };
    listed.columns = Some(format!(
        "a matrix whose {side} are sources, which `--set graph.matrix={other}` transposes"
    ));
    Ok(Some(listed))
}
