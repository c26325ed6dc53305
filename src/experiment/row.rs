//! One row of `trials`.

use serde::{Deserialize, Serialize};

use super::axes::Cell;
use super::method::Method;
use super::plan::Trial;
use crate::inference::{Solution, Status};

pub(crate) const FAILED: &str = "failed";

/// Which trial a row is.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Identity {
    pub(crate) sweep: String,
    pub(crate) model: String,
    pub(crate) method: Method,
    pub(crate) cell: Cell,
    pub(crate) seed: u64,
    pub(crate) fold: Option<u64>,
}

impl Identity {
    pub(crate) fn new(
        sweep: &str,
        model: &str,
        Trial { method, cell, seed, fold, .. }: Trial,
    ) -> Self {
        Self { sweep: sweep.to_owned(), model: model.to_owned(), method, cell, seed, fold }
    }
}

/// What a trial measured. A failed one has only `status` and `error`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Outcome {
    pub(crate) status: String,
    pub(crate) solved_by: Option<String>,
    pub(crate) distance_percent: Option<f64>,
    pub(crate) expected_distance_percent: Option<f64>,
    pub(crate) score: Option<u64>,
    pub(crate) stable_states: Option<u64>,
    pub(crate) moves: Option<u64>,
    pub(crate) biomarkers: Option<String>,
    pub(crate) log10_models: Option<f64>,
    pub(crate) dropped_rows: Option<u64>,
    pub(crate) seconds: Option<f64>,
    pub(crate) network: Option<String>,
    /// A JSON object: for each node whose rule is wrong, the percentage of its rows that are.
    pub(crate) node_errors: Option<String>,
    pub(crate) error: Option<String>,
    pub(crate) prediction_error_percent: Option<f64>,
    pub(crate) edge_precision: Option<f64>,
    pub(crate) edge_recall: Option<f64>,
    pub(crate) overruled: Option<u64>,
    /// Each a [`super::measures::Calibration`], as JSON.
    pub(crate) edge_calibration: Option<String>,
    pub(crate) on_calibration: Option<String>,
    pub(crate) held_out_values: Option<u64>,
    pub(crate) held_out_error: Option<f64>,
    pub(crate) relative_error: Option<f64>,
    pub(crate) edge_average_precision: Option<f64>,
    pub(crate) converged: Option<bool>,
    pub(crate) r_hat: Option<f64>,
    pub(crate) effective_draws: Option<f64>,
    pub(crate) control_success_percent: Option<f64>,
    /// Points for figures, as JSON: some measured and predicted values, and recall and precision.
    pub(crate) held_out_points: Option<String>,
    pub(crate) edge_curve: Option<String>,
}

impl Outcome {
    pub(crate) fn failed(error: impl ToString) -> Self {
        Self { status: FAILED.to_owned(), error: Some(error.to_string()), ..Self::default() }
    }

    /// What a solution says of itself, and where its network is kept.
    pub(crate) fn of(solution: &Solution, model: &str, trial: Trial) -> Self {
        let fold = trial.fold.map_or_else(String::new, |fold| format!("-fold{fold}"));
        let (method, cell, convergence) =
            (trial.method.name(), trial.cell.code(), solution.convergence());
        Self {
            status: solution.status.name().to_owned(),
            solved_by: solution.solved_by.map(|stage| stage.name().to_owned()),
            expected_distance_percent: solution.expected_distance_percent(),
            score: Some(solution.score().into()),
            moves: Some(solution.moves),
            dropped_rows: Some(
                solution.dropped.iter().map(|node| node.observations.len() as u64).sum(),
            ),
            network: Some(format!(
                "networks/{}-{method}-{cell}-seed{}{fold}.bnet",
                crate::output::slug(model),
                trial.seed
            )),
            overruled: Some(solution.overruled as u64),
            converged: convergence.map(|own| own.converged),
            r_hat: convergence.and_then(|own| own.r_hat),
            effective_draws: convergence.and_then(|own| own.effective_draws),
            ..Self::default()
        }
    }

    pub(crate) fn is(&self, status: Status) -> bool {
        self.status == status.name()
    }

    pub(crate) fn has_failed(&self) -> bool {
        self.status == FAILED
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Row {
    pub(crate) id: Identity,
    pub(crate) outcome: Outcome,
}
