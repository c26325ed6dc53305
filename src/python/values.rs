//! Results as Python's own values.

use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use serde_json::Value;

use crate::output::table::{Cell, Table};

/// Each column's title and values.
pub(super) type Columns = Vec<(String, Vec<Py<PyAny>>)>;

pub(super) fn columns(py: Python<'_>, table: &Table) -> PyResult<Columns> {
    let value = |cell: Cell<&str>| match cell {
        Cell::Empty | Cell::Text("") => Ok(py.None()),
        Cell::Text(text) => text.into_py_any(py),
        Cell::Whole(number) => number.into_py_any(py),
        Cell::Level(level) if level == 0.0 || level == 1.0 => (level as u8).into_py_any(py),
        Cell::Real(number) | Cell::Level(number) => number.into_py_any(py),
        Cell::Flag(flag) => flag.into_py_any(py),
    };
    let column = |(at, title): (usize, &String)| {
        Ok((title.clone(), table.column(at).map(value).collect::<PyResult<_>>()?))
    };
    table.header.iter().enumerate().map(column).collect()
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
