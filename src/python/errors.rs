//! Failures as the exceptions of `taboon.errors`.

use std::ffi::OsString;

use pyo3::prelude::*;

use crate::formats::{InputError, InputErrorKind};
use crate::support::failure::Failure;

pub(super) fn exception(py: Python<'_>, failure: &Failure) -> PyErr {
    let made = py.import("taboon.errors").and_then(|errors| match failure {
        Failure::Input(error) => {
            let class = match error.kind() {
                InputErrorKind::Unreadable => "UnreadableError",
                InputErrorKind::Limit => "LimitError",
                InputErrorKind::Invalid => "InputError",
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

/// The flags of a command, from its words.
pub(super) fn parsed<T: clap::Args>(words: Vec<OsString>) -> Result<T, InputError> {
    let command = T::augment_args(clap::Command::new("taboon").no_binary_name(true));
    let flags = command.try_get_matches_from(words).and_then(|own| T::from_arg_matches(&own));
    flags.map_err(|error| {
        let text = error.to_string();
        let cause = text.split("\n\n").next().unwrap_or_default().trim_start_matches("error: ");
        InputError::new("the options".as_ref(), cause, "the function's help lists them")
    })
}
