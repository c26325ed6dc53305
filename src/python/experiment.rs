//! `taboon.run`

use std::collections::BTreeMap;
use std::num::NonZeroU16;
use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::PyCFunction;

use super::work;
use crate::experiment::outside::{Function, Functions};
use crate::experiment::running::Scope;
use crate::experiment::settings::grid::Filter;
use crate::support::monitor::Monitor;

/// `call` takes a problem's line and a function that says whether to stop. It returns whether it has an
/// answer, and that answer or a traceback.
fn function(call: Py<PyAny>) -> Arc<Function> {
    Arc::new(move |problem: &str, monitor: &Monitor| {
        let monitor = monitor.clone();
        let reply = Python::attach(|py| {
            let is_stopped =
                PyCFunction::new_closure(py, None, None, move |_, _| monitor.is_stopped())?;
            call.call1(py, (problem, is_stopped))?.extract::<(bool, String)>(py)
        });
        match reply {
            Ok((true, answer)) => Ok(answer),
            Ok((false, trace)) => Err(trace),
            Err(error) => Err(error.to_string()),
        }
    })
}

/// What `taboon.run` was given, beside the file.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(super) struct Request {
    set: Vec<String>,
    only: Vec<String>,
    out: Option<PathBuf>,
    fresh: bool,
    threads: Option<NonZeroU16>,
    /// By their fingerprints.
    functions: BTreeMap<String, Py<PyAny>>,
}

/// Returns the result folder, a line for each broken expectation, and what the report opens with.
#[pyfunction]
pub(super) fn run(
    experiment: PathBuf,
    request: Request,
    hear: &Bound<'_, PyAny>,
) -> PyResult<(PathBuf, Vec<String>, Vec<String>)> {
    let (monitor, Request { set, only, out, fresh, threads, functions }) =
        (Monitor::default(), request);
    let by_fingerprint = functions.into_iter().map(|(key, call)| (key, function(call))).collect();
    work::run(hear, &monitor, threads, |listener| {
        let scope = Scope {
            shard: None,
            only: (!only.is_empty()).then(|| Filter::of_flags(&only)).transpose()?,
            is_fresh: fresh,
            functions: Functions { by_fingerprint, ..Functions::default() },
            monitor: monitor.clone(),
        };
        let outcome = crate::api::run(&experiment, &set, scope, out.as_deref(), listener)?;
        Ok((outcome.folder, outcome.broken, outcome.findings))
    })
}
