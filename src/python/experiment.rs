//! `taboon.run`

use std::num::NonZeroU16;
use std::path::PathBuf;

use pyo3::prelude::*;

use super::work;
use crate::experiment::gate;
use crate::experiment::running::{Loaded, Run};
use crate::report::results::Results;
use crate::support::monitor::Monitor;

/// Returns the result folder, and a line for each broken expectation.
#[pyfunction]
pub(super) fn run(
    experiment: PathBuf,
    set: Vec<String>,
    out: Option<PathBuf>,
    fresh: bool,
    threads: Option<NonZeroU16>,
    hear: &Bound<'_, PyAny>,
) -> PyResult<(PathBuf, Vec<String>)> {
    let monitor = Monitor::default();
    work::run(hear, &monitor, threads, |listener| {
        let loaded = Loaded::new(&experiment, &set, listener)?;
        let run = Run::new(loaded, None, listener, monitor.clone())?;
        let out = out.unwrap_or_else(|| run.default_folder());
        let results = Results::produce(&run, &out, fresh, listener)?;
        let verdicts = gate::judge(&results.manifest.settings.expect, &results.rows);
        let broken = verdicts.iter().filter(|verdict| !verdict.holds);
        Ok((out, broken.map(ToString::to_string).collect()))
    })
}
