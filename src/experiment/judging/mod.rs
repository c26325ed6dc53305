//! Holds an answer against what the method was not shown. The metrics read [`Evidence`].

pub(crate) mod agreement;
pub(crate) mod calibration;
pub(crate) mod control;
pub(crate) mod exam;
pub(crate) mod ranking;
mod score;

use std::cell::OnceCell;

use exam::LazyExam;
use ranking::EdgeRanking;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::answer::Answer;
use super::reference::Reference;
use super::true_edges::TrueEdges;
use crate::dataset::held_out;
use crate::inference::{Problem, Readout, Settings, Solution};
use crate::network::{Network, NodeId};
use crate::support::monitor::Monitor;
use crate::support::random::Seed;

/// With more nodes, counting the stable states or predicting from the whole posterior could take
/// longer than inferring the network.
pub(crate) const LARGE_NETWORK: usize = 300;

/// A metric that is measured only on request.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum OptionalMetric {
    /// `control_success_percent`, for reference models.
    Control,
    /// `agreement_percent`, for data sets of qualitative findings.
    Agreement,
    /// `attractor_recovery`, wherever there is a reference network.
    AttractorRecovery,
}

/// What is known of a reference model's trial.
pub(crate) struct ModelTruth<'a> {
    pub(crate) reference: &'a Reference,
    pub(crate) exam: &'a LazyExam,
    pub(crate) biomarkers: &'a [NodeId],
    pub(crate) seed: Seed,
}

/// The problem as it was posed, and what was kept back from it.
pub(crate) struct Truth<'a> {
    pub(crate) problem: &'a Problem,
    pub(crate) settings: &'a Settings,
    pub(crate) model: Option<ModelTruth<'a>>,
    /// A model's, or that of a data set which names one.
    pub(crate) reference: Option<&'a Network>,
    pub(crate) edges: Option<&'a TrueEdges>,
    pub(crate) fold: Option<&'a held_out::Fold>,
}

impl Truth<'_> {
    pub(crate) fn held_out(&self) -> &[held_out::Value] {
        self.fold.map_or(&[], |fold| &fold.values)
    }
}

/// An answer and the truth, with the work that several metrics share done once.
pub(crate) struct Evidence<'a> {
    pub(crate) answer: &'a Answer,
    pub(crate) truth: &'a Truth<'a>,
    /// The slow metrics that the experiment asks for.
    pub(crate) wanted: &'a [OptionalMetric],
    node_distances: OnceCell<Option<Vec<f64>>>,
    edge_ranking: OnceCell<Option<EdgeRanking>>,
    stable_states: OnceCell<Option<u64>>,
    score: OnceCell<Option<u64>>,
}

impl<'a> Evidence<'a> {
    pub(crate) fn new(
        answer: &'a Answer,
        truth: &'a Truth<'a>,
        wanted: &'a [OptionalMetric],
    ) -> Self {
        let (node_distances, edge_ranking, stable_states, score) = Default::default();
        Self { answer, truth, wanted, node_distances, edge_ranking, stable_states, score }
    }

    pub(crate) fn solution(&self) -> Option<&'a Solution> {
        self.answer.solution.as_ref()
    }

    /// The inferred network, in a trial on a reference model.
    pub(crate) fn network_and_model(&self) -> Option<(&'a Network, &'a ModelTruth<'a>)> {
        self.answer.network.as_ref().zip(self.truth.model.as_ref())
    }

    /// For each node, the fraction of its truth table that is wrong.
    pub(crate) fn node_distances(&self) -> Option<&[f64]> {
        let measure = || self.answer.network.as_ref()?.node_distances(self.truth.reference?).ok();
        self.node_distances.get_or_init(measure).as_deref()
    }

    /// Whether or not the answer says anything of them.
    pub(crate) fn candidates(&self) -> Option<&EdgeRanking> {
        let rank = |truth| EdgeRanking::new(&self.truth.problem.graph, self.answer, truth);
        self.edge_ranking.get_or_init(|| self.truth.edges.map(rank)).as_ref()
    }

    pub(crate) fn edges(&self) -> Option<&EdgeRanking> {
        self.candidates().filter(|_| self.answer.edges.is_some() || self.answer.network.is_some())
    }

    /// As [`Self::edges`], but not for a model whose candidate edges are all known to be true.
    pub(crate) fn uncertain_edges(&self) -> Option<&EdgeRanking> {
        let has_optional = || self.truth.problem.graph.edges().any(|(edge, _)| edge.optional);
        self.edges().filter(|_| self.truth.model.is_none() || has_optional())
    }

    /// The inferred network's number of stable states.
    pub(crate) fn stable_states(&self) -> Option<u64> {
        *self.stable_states.get_or_init(|| {
            let (network, _) = self.network_and_model()?;
            if let (Some(count), Some(0)) = (self.truth.problem.goal.count, self.score()) {
                return Some(count as u64);
            }
            let count = if network.names().len() <= LARGE_NETWORK {
                network.count_stable_states()
            } else {
                network.count_stable_states_quickly()
            };
            i64::try_from(count?).ok().map(i64::unsigned_abs)
        })
    }

    /// No method is taken at its word.
    pub(crate) fn score(&self) -> Option<u64> {
        *self.score.get_or_init(|| {
            let are_states = self.truth.settings.readout == Readout::State;
            score::of(self.answer.network.as_ref()?, self.truth.problem, are_states)
                .filter(|_| !Monitor::is_thread_stopped())
        })
    }

    /// The mean squared error of these predictions of the held-out values.
    pub(crate) fn squared_error(&self, predictions: &Option<Vec<f64>>) -> Option<f64> {
        let (predictions, values) = (predictions.as_ref()?, self.truth.held_out());
        let squares =
            predictions.iter().zip(values).map(|(level, value)| (level - value.measured).powi(2));
        (!values.is_empty()).then(|| squares.sum::<f64>() / values.len() as f64)
    }

    /// The answer's held-out error over that of a baseline.
    pub(crate) fn error_over(&self, baseline: fn(&held_out::Value) -> f64) -> Option<f64> {
        let error = self.squared_error(&self.answer.predictions)?;
        let baseline = held_out::error(self.truth.held_out(), baseline)?;
        Some(if error == baseline { 1.0 } else { error / baseline })
    }
}
