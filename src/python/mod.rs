//! The module `taboon._native`. It makes the command's own calls with typed requests, and gives
//! columns back; `python/taboon` turns those into frames.

mod arguments;
mod errors;
mod experiment;
mod study;
mod values;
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
    module.add_class::<study::Source>()?;
    module.add_function(wrap_pyfunction!(command, module)?)?;
    module.add_function(wrap_pyfunction!(experiment::run, module)?)?;
    module.add_function(wrap_pyfunction!(study::infer, module)?)?;
    module.add_function(wrap_pyfunction!(study::load, module)?)
}
