//! Runs trials: sample, infer, measure.

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::{Duration, Instant};

use super::measures::{self, Exam};
use super::models::{Model, Reference};
use super::plan::Trial;
use super::row::Outcome;
use super::sampling;
use crate::inference::rows::formulas::ModelSpace;
use crate::inference::{Method, Problem, Route, Settings, Status, infer_within};
use crate::network::mean_percent;
use crate::output::slug;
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
) -> impl Iterator<Item = (Trial, Finished)> + 'a {
    let mut local = None;
    batch.iter().map(move |&trial| {
        let finished =
            match local.get_or_insert_with(|| guarded(|| Local::new(model, trial, settings))) {
                Ok(local) => guarded(|| local.finish(&model.name, trial)),
                Err(reason) => Err(reason.clone()),
            };
        (trial, finished.unwrap_or_else(|reason| (Outcome::failed(reason), None)))
    })
}

/// A fault of ours in one trial must not cost a long sweep all the others.
fn guarded<T>(work: impl FnOnce() -> Result<T, String>) -> Result<T, String> {
    catch_unwind(AssertUnwindSafe(work))
        .unwrap_or_else(|_| Err("internal error; please report it with the model".to_owned()))
}

impl<'a> Local<'a> {
    fn new(model: &'a Model, trial: Trial, settings: &Settings) -> Result<Self, String> {
        let reference = model.reference.as_ref().map_err(String::clone)?;
        let seed = sampling::seed(&model.name, trial.seed);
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

    fn finish(&mut self, model: &str, trial: Trial) -> Result<Finished, String> {
        let biomarkers = sampling::biomarkers(self.reference, trial.cell);
        self.problem.goal = sampling::goal(self.reference, biomarkers)?;
        self.settings.method = trial.method;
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
        let stable_states =
            match self.problem.goal.count.filter(|_| solution.status == Status::Optimal) {
                Some(count) => Some(count as u64),
                None => if names.len() <= LARGE_NETWORK {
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
            status: solution.status.name().to_owned(),
            solved_by: solution.solved_by.map(|stage| stage.name().to_owned()),
            distance_percent: Some(mean_percent(&shares)),
            expected_distance_percent: solution.expected_distance_percent(),
            score: Some(solution.score().into()),
            stable_states,
            moves: Some(solution.moves),
            biomarkers: (!biomarkers.is_empty()).then(|| {
                biomarkers.iter().map(|&node| names[node].as_str()).collect::<Vec<_>>().join(";")
            }),
            log10_models: self.space.as_ref().map(|space| {
                space.pools.iter().map(|pool| (pool.formulas.len() as f64).log10()).sum()
            }),
            dropped_rows: Some(
                solution.dropped.iter().map(|node| node.observations.len() as u64).sum(),
            ),
            seconds: Some(seconds),
            network: Some(format!(
                "networks/{}-{}-{}-seed{}.bnet",
                slug(model),
                trial.method.name(),
                trial.cell.code(),
                trial.seed
            )),
            node_errors: serde_json::to_string(&node_errors).ok(),
            error: None,
            prediction_error_percent: self.exam.error_percent(network),
            edge_precision,
            edge_recall,
            overruled: Some(solution.overruled as u64),
            edge_calibration: measures::edge_calibration(&solution, &self.reference.network),
            on_calibration,
        };
        Ok((outcome, Some(network.to_short_bnet())))
    }
}
