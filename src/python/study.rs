//! `taboon.infer`, and what can be asked of its result or of a stored one.

use std::num::NonZeroU16;
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use pyo3::prelude::*;
use pyo3::sync::MutexExt;
use pyo3::types::{PyBytes, PyDict, PyInt};

use super::arguments::Arguments;
use super::values::{Columns, columns};
use super::work;
use crate::command::failure::Failure;
use crate::formats::InputError;
use crate::output::WriteError;
use crate::output::listener::Listener;
use crate::output::table::Table;
use crate::report::PAGE;
use crate::study::{Answer, Finding, Outputs, StoredPosterior, Study};
use crate::support::monitor::Monitor;

enum Subject {
    Inferred(Box<Study>, Finding),
    Stored(Box<StoredPosterior>),
}

/// A result of `infer`, or a model file or folder that was loaded.
#[pyclass(frozen, module = "taboon._native")]
pub(super) struct Source {
    subject: Subject,
    /// One call at a time holds it, so that stopping one never cuts another short.
    monitor: Mutex<Monitor>,
    threads: Option<NonZeroU16>,
}

#[pyfunction]
pub(super) fn infer(
    keywords: Bound<'_, PyDict>,
    threads: Option<NonZeroU16>,
    hear: &Bound<'_, PyAny>,
) -> PyResult<Source> {
    let (arguments, monitor) = (Arguments(keywords), Monitor::default());
    let (request, reading) = (arguments.request()?, arguments.reading()?);
    let subject = work::run(hear, &monitor, threads, |listener| {
        let study = Study::read(&request, reading, listener, monitor.clone())?;
        let finding = study.solve(listener)?;
        Ok(Subject::Inferred(Box::new(study), finding))
    })?;
    Ok(Source { subject, monitor: Mutex::new(monitor), threads })
}

#[pyfunction]
pub(super) fn load(
    source: PathBuf,
    threads: Option<NonZeroU16>,
    hear: &Bound<'_, PyAny>,
) -> PyResult<Source> {
    let monitor = Monitor::default();
    let subject = work::run(hear, &monitor, threads, |listener| {
        Ok(Subject::Stored(Box::new(StoredPosterior::load(&source, listener, monitor.clone())?)))
    })?;
    Ok(Source { subject, monitor: Mutex::new(monitor), threads })
}

fn refusal(cause: &str, remedy: &str) -> InputError {
    InputError::new("the result".as_ref(), cause, remedy)
}

impl Source {
    fn work<T: Send>(
        &self,
        hear: &Bound<'_, PyAny>,
        work: impl FnOnce(&dyn Listener) -> Result<T, Failure> + Send,
    ) -> PyResult<T> {
        let monitor = self.monitor.lock_py_attached(hear.py());
        work::run(hear, &monitor.unwrap_or_else(PoisonError::into_inner), self.threads, work)
    }

    fn finding(&self) -> Result<(&Study, &Finding), InputError> {
        match &self.subject {
            Subject::Inferred(study, finding) => Ok((study, finding)),
            Subject::Stored(_) => {
                Err(refusal("it was loaded, and not inferred", "read the files of its folder"))
            }
        }
    }

    fn answer(&self) -> Result<(&Study, &Answer), InputError> {
        match self.finding()? {
            (study, Finding::Network(answer)) => Ok((study, answer)),
            (_, Finding::Contradiction(_)) => Err(refusal(
                "it has no network, since the data contradict the graph",
                "its `verdict` names the lines that clash",
            )),
        }
    }

    fn posterior(&self) -> Result<&StoredPosterior, InputError> {
        match &self.subject {
            Subject::Stored(posterior) => Ok(posterior),
            Subject::Inferred(..) => Ok(&self.answer()?.1.posterior),
        }
    }

    /// The table that `ask` makes, once its remarks have been heard.
    fn ask(
        &self,
        hear: &Bound<'_, PyAny>,
        ask: impl FnOnce(&StoredPosterior, &dyn Listener) -> Result<(Table, Vec<String>), InputError>
        + Send,
    ) -> PyResult<Columns> {
        let table = self.work(hear, |listener| {
            let (table, remarks) = ask(self.posterior()?, listener)?;
            remarks.iter().for_each(|line| listener.note(line));
            Ok(table)
        })?;
        columns(hear.py(), table)
    }
}

#[pymethods]
impl Source {
    fn summary(&self, hear: &Bound<'_, PyAny>) -> PyResult<Py<PyAny>> {
        let (details, count) = self.work(hear, |_| {
            let (study, finding) = self.finding()?;
            Ok((finding.summary(study), finding.stable_states()))
        })?;
        let py = hear.py();
        let summary = py.import("json")?.call_method1("loads", (details,))?;
        // Python refuses to read a very long integer from text.
        if let Some(count) = count {
            let bytes = PyBytes::new(py, &count.to_bytes_be());
            let count = py.get_type::<PyInt>().call_method1("from_bytes", (bytes, "big"))?;
            summary.set_item("stable_states", count)?;
        }
        Ok(summary.unbind())
    }

    fn verdict(&self, hear: &Bound<'_, PyAny>) -> PyResult<String> {
        self.work(hear, |_| Ok(self.finding().map(|(study, finding)| finding.verdict(study))?))
    }

    fn network(&self, hear: &Bound<'_, PyAny>) -> PyResult<String> {
        self.work(hear, |_| Ok(self.answer()?.1.network_text()))
    }

    fn page(&self, hear: &Bound<'_, PyAny>) -> PyResult<String> {
        self.work(hear, |_| {
            let (study, answer) = self.answer()?;
            Ok(answer.page(study).map_err(|error| WriteError::new(PAGE, error))?)
        })
    }

    /// `None` for a table that this result does not have.
    fn table(&self, name: &str, hear: &Bound<'_, PyAny>) -> PyResult<Option<Columns>> {
        let table = self.work(hear, |_| {
            let (study, answer) = self.answer()?;
            Ok(match name {
                "nodes" => Some(answer.nodes_table(study)),
                "edges" => Some(answer.edges_table(study)),
                "states" => Some(answer.states_table()),
                "fit" => Some(answer.fit_table(study)),
                "held_out" => answer.held_out_table(),
                "off_graph" => answer.off_graph_table(),
                "pooled" => study.pooled_table(),
                _ => None,
            })
        })?;
        table.map(|table| columns(hear.py(), table)).transpose()
    }

    /// The predictions, and the synergies if there are any.
    fn predict(
        &self,
        keywords: Bound<'_, PyDict>,
        hear: &Bound<'_, PyAny>,
    ) -> PyResult<(Columns, Option<Columns>)> {
        let arguments = Arguments(keywords);
        let (question, reading) = (arguments.question()?, arguments.reading()?);
        let (table, pairs) = self.work(hear, |listener| {
            let predicted = self.posterior()?.predict(&question, reading, listener)?;
            Ok((predicted.table(Vec::new()), predicted.synergy_table()))
        })?;
        Ok((columns(hear.py(), table)?, pairs.map(|pairs| columns(hear.py(), pairs)).transpose()?))
    }

    fn suggest(&self, keywords: Bound<'_, PyDict>, hear: &Bound<'_, PyAny>) -> PyResult<Columns> {
        let arguments = Arguments(keywords);
        let (request, reading) = (arguments.suggestion()?, arguments.reading()?);
        self.ask(hear, |posterior, listener| {
            let suggested = posterior.suggest(&request, reading, listener)?;
            Ok((suggested.table(), suggested.remarks()))
        })
    }

    fn control(&self, keywords: Bound<'_, PyDict>, hear: &Bound<'_, PyAny>) -> PyResult<Columns> {
        let arguments = Arguments(keywords);
        let (request, reading) = (arguments.control()?, arguments.reading()?);
        self.ask(hear, |posterior, listener| {
            let controlled = posterior.control(&request, reading, listener)?;
            Ok((controlled.table(), controlled.remarks()))
        })
    }

    fn simulate(&self, keywords: Bound<'_, PyDict>, hear: &Bound<'_, PyAny>) -> PyResult<Columns> {
        let request = Arguments(keywords).simulation()?;
        self.ask(hear, |posterior, listener| {
            let simulated = posterior.simulate(&request, listener)?;
            Ok((simulated.table(), simulated.remarks))
        })
    }

    fn save(&self, folder: PathBuf, hear: &Bound<'_, PyAny>) -> PyResult<()> {
        self.work(hear, |listener| {
            let (study, finding) = self.finding()?;
            Ok(Outputs::claim(&folder, study)?.write(study, finding, listener)?)
        })
    }
}
