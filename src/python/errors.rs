//! Failures as the exceptions of `taboon.errors`.

use pyo3::prelude::*;

use crate::command::failure::Failure;
use crate::formats::InputErrorKind;

pub(super) fn exception(py: Python<'_>, failure: &Failure) -> PyErr {
    let made = py.import("taboon.errors").and_then(|errors| match failure {
        Failure::Input(error) => {
            let class = match error.kind() {
                InputErrorKind::Unreadable => "UnreadableError",
                InputErrorKind::Limit => "LimitError",
                _ => "InputError",
            };
            let file = error.file().to_string_lossy();
            let parts = (error.to_string(), error.cause(), error.remedy(), file, error.line());
            errors.call_method1(class, parts)
        }
        Failure::Write(_) => errors.call_method1("WriteError", (failure.to_string(),)),
        _ => errors.call_method1("Error", (failure.to_string(),)),
    });
    made.map_or_else(|error| error, PyErr::from_value)
}
