//! `taboon.infer`, `taboon.predict`, and what can be asked of a result.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::num::NonZeroU16;
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use pyo3::prelude::*;
use pyo3::sync::MutexExt;

use super::errors::parsed;
use super::work;
use crate::formats::InputError;
use crate::formats::reading::Reading;
use crate::output::WriteError;
use crate::report::PAGE;
use crate::study::{Answer, Finding, Outputs, StoredPosterior, Study, SuggestRequest};
use crate::support::failure::Failure;
use crate::support::listener::Listener;
use crate::support::monitor::Monitor;

/// The text of each frame, by the name that stands for it among the words.
type Frames = BTreeMap<PathBuf, String>;

fn reading(given: Frames) -> Reading {
    Reading { given, ..Reading::default() }
}

#[pyclass(frozen, module = "taboon._native")]
pub(super) struct Inference {
    study: Study,
    finding: Finding,
    /// One call at a time holds it, so that stopping one never cuts another short.
    monitor: Mutex<Monitor>,
    threads: Option<NonZeroU16>,
}

#[pyfunction]
pub(super) fn infer(
    words: Vec<OsString>,
    frames: Frames,
    threads: Option<NonZeroU16>,
    hear: &Bound<'_, PyAny>,
) -> PyResult<Inference> {
    let monitor = Monitor::default();
    let (study, finding) = work::run(hear, &monitor, threads, |listener| {
        let study = Study::read(&parsed(words)?, reading(frames), listener, monitor.clone())?;
        let finding = study.solve(listener)?;
        Ok((study, finding))
    })?;
    Ok(Inference { study, finding, monitor: Mutex::new(monitor), threads })
}

#[pyfunction]
pub(super) fn predict(
    source: PathBuf,
    words: Vec<OsString>,
    frames: Frames,
    threads: Option<NonZeroU16>,
    hear: &Bound<'_, PyAny>,
) -> PyResult<Vec<u8>> {
    let monitor = Monitor::default();
    work::run(hear, &monitor, threads, |listener| {
        let posterior = StoredPosterior::load(&source, listener, monitor.clone())?;
        Ok(posterior.predict(&parsed(words)?, reading(frames), listener)?.table())
    })
}

impl Inference {
    fn work<T: Send>(
        &self,
        hear: &Bound<'_, PyAny>,
        work: impl FnOnce(&dyn Listener) -> Result<T, Failure> + Send,
    ) -> PyResult<T> {
        let monitor = self.monitor.lock_py_attached(hear.py());
        work::run(hear, &monitor.unwrap_or_else(PoisonError::into_inner), self.threads, work)
    }

    fn answer(&self) -> Result<&Answer, InputError> {
        match &self.finding {
            Finding::Network(answer) => Ok(answer),
            Finding::Contradiction(_) => Err(InputError::new(
                "the result".as_ref(),
                "it has no network, since the data contradict the graph",
                "its `verdict` names the lines that clash",
            )),
        }
    }
}

#[pymethods]
impl Inference {
    fn summary(&self) -> String {
        self.finding.summary(&self.study)
    }

    fn verdict(&self) -> String {
        self.finding.verdict(&self.study)
    }

    /// The content of the file of that name, as `save` would write it.
    fn file(&self, name: &str, hear: &Bound<'_, PyAny>) -> PyResult<Vec<u8>> {
        self.work(hear, |_| {
            let (answer, study) = (self.answer()?, &self.study);
            Ok(match name {
                "nodes.csv" => answer.nodes_table(study),
                "edges.csv" => answer.edges_table(study),
                "states.csv" => answer.states_table(),
                "fit.csv" => answer.fit_table(study),
                "network.bnet" => answer.network_text().into_bytes(),
                _ => answer.page(study).map_err(|error| WriteError::new(PAGE, error))?.into_bytes(),
            })
        })
    }

    fn predict(
        &self,
        words: Vec<OsString>,
        frames: Frames,
        hear: &Bound<'_, PyAny>,
    ) -> PyResult<Vec<u8>> {
        self.work(hear, |listener| {
            let posterior = &self.answer()?.posterior;
            Ok(posterior.predict(&parsed(words)?, reading(frames), listener)?.table())
        })
    }

    fn suggest(&self, words: Vec<OsString>, hear: &Bound<'_, PyAny>) -> PyResult<Vec<u8>> {
        self.work(hear, |listener| {
            let suggested = self.answer()?.posterior.suggest(&parsed::<SuggestRequest>(words)?)?;
            for line in suggested.remarks() {
                listener.note(&line);
            }
            Ok(suggested.table())
        })
    }

    fn save(&self, folder: PathBuf, hear: &Bound<'_, PyAny>) -> PyResult<()> {
        self.work(hear, |listener| {
            Ok(Outputs::claim(&folder, &self.study)?.write(&self.study, &self.finding, listener)?)
        })
    }
}
