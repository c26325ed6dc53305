//! Runs trials: sample, infer, measure.

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::{Duration, Instant};

use super::measures::{self, Exam};
use super::method::Method;
use super::models::{Model, Reference};
use super::plan::Trial;
use super::row::Outcome;
use super::sampling;
use super::settings::Measure;
use crate::inference::rows::formulas::ModelSpace;
use crate::inference::{Problem, Route, Settings, Status, infer_within};
use crate::network::mean_percent;

use crate::prediction::Predictor;

/// With more nodes, counting the stable states or predicting from the whole posterior could take
/// longer than inferring the network.
const LARGE_NETWORK: usize = 300;

/// An outcome, and the text of its network unless it failed.
pub(crate) type Finished = (Outcome, Option<String>);

/// What the trials of one batch share.
struct Local<'a> {
    reference: &'a Reference,
    problem: Problem,
    settings: Settings,
    /// Where the search lists each node's formulas.
    space: Option<ModelSpace>,
    exam: Exam,
    time: Duration,
}

/// Yields each trial's result as it ends. The trials must be one of [`super::plan::batches`].
pub(crate) fn run<'a>(
    model: &'a Model,
    batch: &'a [Trial],
    settings: &'a Settings,
    measures: &'a [Measure],
) -> impl Iterator<Item = (Trial, Finished)> + 'a {
    let mut local = None;
    batch.iter().map(move |&trial| {
        let finished =
            match local.get_or_insert_with(|| guarded(|| Local::new(model, trial, settings))) {
                Ok(local) => guarded(|| local.finish(&model.name, trial, measures)),
                Err(reason) => Err(reason.clone()),
            };
        (trial, finished.unwrap_or_else(|reason| (Outcome::failed(reason), None)))
    })
}

/// A fault of ours in one trial must not cost a long sweep all the others.
pub(super) fn guarded<T>(work: impl FnOnce() -> Result<T, String>) -> Result<T, String> {
    catch_unwind(AssertUnwindSafe(work))
        .unwrap_or_else(|_| Err("internal error; please report it with the model".to_owned()))
}

impl<'a> Local<'a> {
    fn new(model: &'a Model, trial: Trial, settings: &Settings) -> Result<Self, String> {
        let reference = model.reference.as_ref().map_err(String::clone)?;
        let seed = sampling::seed(&model.name, trial.seed);
        let settings = &Settings { readout: trial.cell.readout(), ..settings.clone() };
        let problem = sampling::problem(reference, trial.cell, seed, settings)?;
        let exam = Exam::new(reference, trial.cell, seed);
        let settings = Settings {
            seed: seed.child(&trial.cell.without_signatures().code()).value(),
            ..settings.clone()
        };
        let started = Instant::now();
        let space = (Route::of(&problem, &settings) == Route::Rows)
            .then(|| ModelSpace::new(&problem, &settings));
        let space = space.transpose().map_err(|error| error.to_string())?;
        Ok(Self { reference, problem, settings, space, exam, time: started.elapsed() })
    }

    fn finish(
        &mut self,
        model: &str,
        trial: Trial,
        measures: &[Measure],
    ) -> Result<Finished, String> {
        let biomarkers = sampling::biomarkers(self.reference, trial.cell);
        self.problem.goal = sampling::goal(self.reference, biomarkers)?;
        self.settings.method = trial.method.inference().unwrap_or_default();
        let started = Instant::now();
        let solution = infer_within(&self.problem, &self.settings, &mut self.space)
            .map_err(|error| error.to_string())?;
        let seconds = (self.time + started.elapsed()).as_secs_f64();

        let (network, names) = (&solution.network, self.reference.network.names());
        let shares =
            network.node_distances(&self.reference.network).map_err(|error| error.to_string())?;
        let wrong = names.iter().zip(&shares).filter(|(_, share)| **share > 0.0);
        let node_errors: BTreeMap<&String, f64> =
            wrong.map(|(name, share)| (name, (share * 1e5).round() / 1e3)).collect();
        let stable_states = match (self.problem.goal.count, solution.status) {
            (Some(count), Status::Optimal) => Some(count as u64),
            _ => if names.len() <= LARGE_NETWORK {
                network.count_stable_states()
            } else {
                network.count_stable_states_quickly()
            }
            .and_then(|count| i64::try_from(count).ok())
            .map(i64::unsigned_abs),
        };
        let [edge_precision, edge_recall] =
            measures::precision_and_recall(&self.problem.graph, network, &self.reference.network);
        let mut on_calibration = None;
        if trial.method == Method::Bayes && trial.cell.has_states() && names.len() <= LARGE_NETWORK
        {
            on_calibration = self
                .exam
                .calibration(&Predictor::new(&self.problem, &solution).following(&self.settings));
        }
        let outcome = Outcome {
            distance_percent: Some(mean_percent(&shares)),
            stable_states,
            biomarkers: (!biomarkers.is_empty()).then(|| {
                biomarkers.iter().map(|&node| names[node].as_str()).collect::<Vec<_>>().join(";")
            }),
            log10_models: self.space.as_ref().map(|space| {
                space.pools.iter().map(|pool| (pool.formulas.len() as f64).log10()).sum()
            }),
            seconds: Some(seconds),
            node_errors: serde_json::to_string(&node_errors).ok(),

            prediction_error_percent: self.exam.error_percent(network),
            edge_precision,
            edge_recall,

            edge_calibration: measures::edge_calibration(&solution, &self.reference.network),
            on_calibration,
            edge_average_precision: self
                .problem
                .graph
                .edges()
                .any(|(edge, _)| edge.optional)
                .then(|| {
                    measures::Ranking::new(&solution, &self.reference.network.graph())
                        .average_precision()
                })
                .flatten(),
            control_success_percent: measures
                .contains(&Measure::Control)
                .then(|| {
                    measures::control_success(
                        network,
                        self.reference,
                        sampling::seed(model, trial.seed),
                    )
                })
                .flatten(),
            ..Outcome::of(&solution, model, trial)
        };
        Ok((outcome, Some(network.to_short_bnet())))
    }
}
