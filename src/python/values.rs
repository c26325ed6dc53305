//! Results as Python's own values.

use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use serde_json::Value;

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

pub(super) fn of_json(py: Python<'_>, value: &Value) -> PyResult<Py<PyAny>> {
    match value {
        Value::Null => Ok(py.None()),
        Value::Bool(flag) => flag.into_py_any(py),
        Value::Number(number) if number.is_u64() => number.as_u64().into_py_any(py),
        Value::Number(number) => number.as_f64().into_py_any(py),
        Value::String(text) => text.into_py_any(py),
        Value::Array(items) => items
            .iter()
            .map(|item| of_json(py, item))
            .collect::<PyResult<Vec<_>>>()?
            .into_py_any(py),
        Value::Object(entries) => {
            let dictionary = PyDict::new(py);
            for (key, item) in entries {
                dictionary.set_item(key, of_json(py, item)?)?;
            }
            dictionary.into_py_any(py)
        }
    }
}
