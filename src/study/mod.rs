//! A user's data set, from files to an explained answer. The command and the Python module make
//! the same calls.

mod answer;
mod cautions;
mod dry_run;
mod explanations;
mod files;
mod outputs;
mod page;
mod populations;
pub(crate) mod posterior;
mod tables;
mod validation;
mod wording;

use std::path::PathBuf;

pub(crate) use answer::Answer;
pub(crate) use outputs::Outputs;
pub(crate) use posterior::StoredPosterior;
use validation::Validation;

use crate::dataset::folds::Folds;
use crate::dataset::inputs::Inputs;
use crate::dataset::options::Options;
pub(crate) use crate::dataset::request::{Question, Request, SuggestRequest};
use crate::dataset::{Dataset, input_error};
use crate::formats::InputError;
use crate::formats::reading::Reading;
use crate::formats::source::ColumnUse;
use crate::inference::{InferError, infer_within};
use crate::output::listener::Listener;
use crate::support::monitor::Monitor;

pub(crate) struct Study {
    /// Each fold is posed anew from the tables as they were read.
    folds: Option<(Dataset, Folds)>,
    inputs: Inputs,
    /// The seconds in the unit of the times, if they have one.
    time_unit: Option<f64>,
    ensemble: Option<usize>,
    proves_edges: bool,
    /// The files that were read, and what reading them had to warn of.
    files: Vec<PathBuf>,
    warnings: Vec<String>,
    columns: Vec<ColumnUse>,
}

pub(crate) enum Finding {
    /// One line for each node whose rows clash.
    Contradiction(Vec<String>),
    Network(Box<Answer>),
}

impl Finding {
    pub(crate) fn verdict(&self, study: &Study) -> String {
        match self {
            Self::Network(answer) => answer.verdict(study),
            Self::Contradiction(lines) => format!(
                "the data contradict the graph at {}:\n  {}\n  help: correct these lines or the \
                 edges, or add `--set conflicts=drop` to drop as few as possible",
                crate::support::wording::counted(lines.len(), "node"),
                lines.join("\n  ")
            ),
        }
    }
}

/// Says what reading had to say, even if it ended in an error, which that may explain.
fn reported<T>(
    mut reading: Reading,
    listener: &dyn Listener,
    read: impl FnOnce(&mut Reading) -> Result<T, InputError>,
) -> Result<(T, Reading), InputError> {
    let result = read(&mut reading);
    for note in &reading.notes {
        listener.note(note);
    }
    listener.warn_all(&reading.warnings);
    Ok((result?, reading))
}

impl Study {
    pub(crate) fn read(
        request: &Request,
        reading: Reading,
        listener: &dyn Listener,
        monitor: Monitor,
    ) -> Result<Self, InputError> {
        let ((dataset, mut inputs), reading) = reported(reading, listener, |reading| {
            let dataset =
                Dataset::read(request, Options::load(&request.tables.set)?, None, reading)?;
            let inputs = dataset.pose(dataset.settings.readout, &[], reading)?;
            Ok((dataset, inputs))
        })?;
        inputs.settings.monitor = monitor;
        let time_unit = inputs.tables.time_unit();
        // The problem now holds these values, and a large table must not be held three times.
        for table in &mut inputs.tables.states {
            table.samples = Vec::new();
        }
        let folds = request.folds.map(|count| Folds::new(&dataset, count)).transpose()?;
        Ok(Self {
            folds: folds.map(|folds| (dataset, folds)),
            inputs,
            time_unit,
            ensemble: request.ensemble,
            proves_edges: request.required_edges,
            files: reading.files,
            warnings: reading.warnings,
            columns: reading.columns,
        })
    }

    pub(crate) fn solve(&self, listener: &dyn Listener) -> Result<Finding, InputError> {
        let (inputs, mut space) = (&self.inputs, None);
        let solution = match infer_within(&inputs.problem, &inputs.settings, &mut space) {
            Ok(solution) => solution,
            Err(InferError::Contradiction(clashes)) => {
                let lines = clashes.iter().map(|clash| explanations::row_clash(inputs, clash));
                return Ok(Finding::Contradiction(lines.collect()));
            }
            Err(error) => {
                let table = match error {
                    InferError::TooManyStableStates { .. } => inputs.tables.plain[1].as_ref(),
                    InferError::TooManyValues { .. } | InferError::NotALevel { .. } => {
                        inputs.tables.states.first()
                    }
                    _ => None,
                };
                return Err(input_error(
                    table.map_or(&inputs.graph_file, |table| &table.file),
                    &error,
                ));
            }
        };
        let validate = |(dataset, folds): &(Dataset, Folds)| Validation::new(self, dataset, folds);
        let validation = self.folds.as_ref().map(validate).transpose()?;
        let answer = Answer::new(self, solution, space, validation);
        listener.warn_all(&answer.warnings);
        Ok(Finding::Network(Box::new(answer)))
    }
}
