//! The module `taboon._native`. It takes the command's own words and makes the command's own calls;
//! `python/taboon` turns keywords into words, and CSV into frames.

mod errors;
mod experiment;
mod study;
mod work;

use std::ffi::OsString;

use pyo3::prelude::*;

/// Runs `runner`, and returns its exit status.
#[pyfunction]
fn command(py: Python<'_>, words: Vec<OsString>) -> u8 {
    py.detach(|| crate::cli::run_with(words))
}

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<study::Inference>()?;
    module.add_function(wrap_pyfunction!(command, module)?)?;
    module.add_function(wrap_pyfunction!(experiment::run, module)?)?;
    module.add_function(wrap_pyfunction!(study::infer, module)?)?;
    module.add_function(wrap_pyfunction!(study::predict, module)?)
}
