//! Results as Python's own values.

use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;

use crate::formats::table::words::unguarded;
use crate::output::table::{Field, Table};

/// Each column's title and values.
pub(super) type Columns = Vec<(String, Vec<Py<PyAny>>)>;

pub(super) fn columns(py: Python<'_>, table: Table) -> PyResult<Columns> {
    let (kinds, bytes) = (table.kinds.clone(), table.csv());
    let mut records = csv::ReaderBuilder::new()
        .has_headers(false)
        .from_reader(&bytes[..])
        .into_records()
        .flatten();
    let header = records.next().unwrap_or_default();
    let mut columns: Columns =
        header.iter().map(|title| (unguarded(title).to_owned(), Vec::new())).collect();
    for record in records {
        for ((text, kind), (_, values)) in record.iter().zip(&kinds).zip(&mut columns) {
            values.push(match (kind, text) {
                (_, "") => Ok(py.None()),
                (Field::Whole(_), _) | (Field::Level(_), "0" | "1") => {
                    text.parse::<i64>().ok().into_py_any(py)
                }
                (Field::Real(_) | Field::Level(_), _) => text.parse::<f64>().ok().into_py_any(py),
                (Field::Flag(_), _) => (text == "true").into_py_any(py),
                _ => unguarded(text).into_py_any(py),
            }?);
        }
    }
    Ok(columns)
}
