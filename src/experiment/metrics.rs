//! Every column that a trial measures. The tables, the gate, the statistics and the charts all read
//! this one list, so a new metric is one more entry in it.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Mutex, PoisonError};

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::judging::{Evidence, LARGE_NETWORK, OptionalMetric, agreement, calibration, control};
use crate::dataset::held_out;
use crate::network::{Network, NodeId, mean_percent};
use crate::prediction::Predictor;

/// The points of one trial that are kept for a figure.
const MOST_POINTS: usize = 200;

/// A column's type, and how to get its value. `None` leaves the cell empty.
pub(crate) enum Measure {
    Real(fn(&Evidence) -> Option<f64>),
    Whole(fn(&Evidence) -> Option<u64>),
    Flag(fn(&Evidence) -> Option<bool>),
    Text(fn(&Evidence) -> Option<String>),
}

#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema,
)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Better {
    Lower,
    Higher,
}

impl Better {
    /// The factor that turns a value into a loss, of which less is better.
    pub(crate) fn loss_sign(self) -> f64 {
        if self == Self::Lower { 1.0 } else { -1.0 }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Statistic {
    Mean,
    Sd,
    Median,
    Mad,
    Min,
    Max,
}

/// What a metric is for an answer that knows nothing.
#[derive(Clone, Copy)]
pub(crate) enum Chance {
    Fixed(f64),
    Column(&'static Metric),
}

pub(crate) struct Metric {
    /// The column's name.
    pub(crate) key: &'static str,
    /// In figures and on pages.
    pub(crate) label: &'static str,
    pub(crate) measure: Measure,
    /// No value is greater.
    pub(crate) max: f64,
    /// A user's plug-in measures it. Only such a metric can be negative.
    pub(crate) is_plugin: bool,
    /// Methods are compared and ranked on the metrics that have a direction.
    pub(crate) better: Option<Better>,
    /// Methods are not ranked on a metric that a short answer, a flat one or a false claim can win.
    pub(crate) is_ranked: bool,
    /// It measures time or memory, and not accuracy.
    pub(crate) is_cost: bool,
    pub(crate) chance: Option<Chance>,
    /// Its columns in `summary`.
    pub(crate) summary: &'static [Statistic],
    /// If it is a ratio of two other columns, its mean is the ratio of their sums.
    pub(crate) ratio_of: Option<[&'static Metric; 2]>,
    /// It takes a search, which a time-out may stop. Such metrics are measured last.
    pub(crate) is_slow: bool,
}

const fn column(key: &'static str, label: &'static str, measure: Measure) -> Metric {
    Metric {
        key,
        label,
        measure,
        max: f64::MAX,
        is_plugin: false,
        better: None,
        is_ranked: true,
        is_cost: false,
        chance: None,
        summary: &[],
        ratio_of: None,
        is_slow: false,
    }
}

const fn chance(
    key: &'static str,
    label: &'static str,
    of: fn(&Evidence) -> Option<f64>,
) -> Metric {
    column(key, label, Real(of)).up_to(1.0).summarised(&[Mean])
}

impl Metric {
    const fn up_to(self, max: f64) -> Self {
        Self { max, ..self }
    }

    const fn best(self, better: Better) -> Self {
        Self { better: Some(better), summary: &[Mean], ..self }
    }

    const fn summarised(self, summary: &'static [Statistic]) -> Self {
        Self { summary, ..self }
    }

    /// A fraction of which more is better.
    const fn above(self, chance: Chance) -> Self {
        Self { chance: Some(chance), ..self.up_to(1.0).best(Higher) }
    }

    const fn unranked(self) -> Self {
        Self { is_ranked: false, ..self }
    }

    const fn cost(self) -> Self {
        Self { is_cost: true, ..self.best(Lower) }
    }

    const fn slow(self) -> Self {
        Self { is_slow: true, ..self }
    }

    const fn ratio(self, parts: [&'static Metric; 2]) -> Self {
        Self { ratio_of: Some(parts), ..self }
    }

    /// Each is allocated once and for good, so that it can stand wherever a built-in one does.
    pub(crate) fn of_plugin(key: &str, better: Better) -> &'static Self {
        static ALL: Mutex<BTreeMap<(String, Better), &Metric>> = Mutex::new(BTreeMap::new());
        let new = || {
            let key: &str = key.to_owned().leak();
            let metric = column(key, key, Real(|_| None)).best(better).summarised(&[Mean, Sd]);
            &*Box::leak(Box::new(Self { is_plugin: true, ..metric }))
        };
        let mut all = ALL.lock().unwrap_or_else(PoisonError::into_inner);
        all.entry((key.to_owned(), better)).or_insert_with(new)
    }

    pub(crate) fn min(&self) -> f64 {
        if self.is_plugin { f64::MIN } else { 0.0 }
    }

    pub(crate) fn named(key: &str) -> Option<&'static Self> {
        METRICS.iter().copied().find(|metric| metric.key == key)
    }

    pub(crate) fn is_accuracy(&self) -> bool {
        self.better.is_some() && !self.is_cost
    }

    /// Its label within a sentence, and its unit.
    pub(crate) fn in_words(&self) -> (String, &'static str) {
        let label = self.label.strip_suffix(" (%)");
        let mut words = label.unwrap_or(self.label).to_owned();
        if !words.starts_with("ROC") && !self.is_plugin {
            words[..1].make_ascii_lowercase();
        }
        (words, if label.is_some() { "%" } else { "" })
    }

    pub(crate) fn is_number(&self) -> bool {
        matches!(self.measure, Real(_) | Whole(_))
    }
}

impl PartialEq for Metric {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other) || self.is_plugin && self.key == other.key
    }
}

impl std::fmt::Debug for Metric {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(self.key)
    }
}

use Better::{Higher, Lower};
use Chance::{Column, Fixed};
use Measure::{Flag, Real, Text, Whole};
use Statistic::{Mad, Max, Mean, Median, Min, Sd};

macro_rules! metrics {
    ($($name:ident = $metric:expr;)*) => {
        $(pub(crate) static $name: Metric = $metric;)*
        pub(crate) static METRICS: &[&Metric] = &[$(&$name),*];
    };
}

#[rustfmt::skip]
metrics! {
    // Against a reference model.
    DISTANCE = column("distance_percent", "Truth-value distance (%)",
        Real(|trial| Some(mean_percent(trial.node_distances()?))))
        .up_to(100.0).best(Lower).summarised(&[Mean, Sd, Min, Max]);
    PREDICTION_ERROR = column("prediction_error_percent", "Prediction error (%)",
        Real(prediction_error)).slow()
        .up_to(100.0).best(Lower).summarised(&[Mean, Sd, Min, Max]);
    STABLE_STATE_RECOVERY = column("stable_state_recovery", "Stable states recovered (Jaccard)",
        Real(stable_state_recovery)).slow().up_to(1.0).best(Higher);
    CONTROL_SUCCESS = column("control_success_percent", "Interventions that work (%)",
        Real(control_success)).slow().up_to(100.0).best(Higher);
    STABLE_STATES = column("stable_states", "Stable states",
        Whole(|trial| trial.stable_states())).slow();
    BIOMARKERS = column("biomarkers", "Biomarkers", Text(biomarkers));
    NODE_ERRORS = column("node_errors", "Wrong rules", Text(node_errors));
    ON_CALIBRATION = column("on_calibration", "Calibration of predictions",
        Text(on_calibration)).slow();
    EDGE_CALIBRATION = column("edge_calibration", "Calibration of edges",
        Text(edge_calibration));

    // Against held-out values.
    HELD_OUT_VALUES = column("held_out_values", "Held-out values",
        Whole(|trial| Some(trial.truth.held_out().len() as u64).filter(|&count| count > 0)));
    UNPREDICTED_VALUES = column("unpredicted_values", "Held-out values with no prediction",
        Whole(|trial| Some(trial.answer.unpredicted? as u64)));
    HELD_OUT_ERROR = column("held_out_error", "Held-out mean squared error",
        Real(|trial| trial.squared_error(&trial.answer.predictions)))
        .best(Lower).summarised(&[Mean, Sd]);
    NETWORK_ERROR = column("network_error", "Held-out error of the network alone",
        Real(|trial| trial.squared_error(&trial.answer.network_predictions))).best(Lower);
    RELATIVE_ERROR = column("relative_error", "Held-out error relative to the mean's",
        Real(|trial| trial.error_over(|value| value.mean))).best(Lower);
    LINEAR_ERROR = column("linear_error", "Held-out error of ridge regression",
        Real(linear_error));
    ERROR_OVER_LINEAR = column("error_over_linear", "Held-out error relative to ridge regression",
        Real(|trial| trial.error_over(|value| value.linear)))
        .best(Lower).ratio([&HELD_OUT_ERROR, &LINEAR_ERROR]);
    AGREEMENT = column("agreement_percent", "Agreement with held-out findings (%)",
        Real(agreement)).slow().up_to(100.0).best(Higher);
    HELD_OUT_POINTS = column("held_out_points", "Measured and predicted values",
        Text(held_out_points));

    // Against the true edges.
    EDGE_PRECISION = column("edge_precision", "Edge precision",
        Real(|trial| trial.edges()?.precision())).above(Column(&EDGE_DENSITY));
    EDGE_RECALL = column("edge_recall", "Edge recall",
        Real(|trial| trial.edges()?.recall())).above(Column(&CHANCE_RECALL));
    EDGE_F1 = column("edge_f1", "Edge F1 score",
        Real(|trial| trial.edges()?.f1())).above(Column(&CHANCE_F1));
    EDGE_AVERAGE_PRECISION = column("edge_average_precision", "Average precision of edges",
        Real(|trial| trial.uncertain_edges()?.average_precision()))
        .above(Column(&CHANCE_AVERAGE_PRECISION));
    EDGE_AUROC = column("edge_auroc", "ROC area of edges",
        Real(|trial| trial.uncertain_edges()?.roc_area())).above(Fixed(0.5));
    EARLY_PRECISION = column("early_precision", "Early precision of edges",
        Real(|trial| trial.uncertain_edges()?.early_precision()))
        .above(Column(&CHANCE_EARLY_PRECISION)).unranked();
    EDGE_CURVE = column("edge_curve", "Recall and precision", Text(edge_curve));

    // The search.
    SCORE = column("score", "Score", Whole(|trial| trial.score()));
    SOLVED_BY = column("solved_by", "Solved by",
        Text(|trial| Some(trial.solution()?.solved_by()?.name().to_owned())));
    MOVES = column("moves", "Moves of local search", Whole(|trial| Some(trial.solution()?.moves)));
    LOG10_MODELS = column("log10_models", "Potential models (log10)",
        Real(|trial| trial.answer.log10_models)).up_to(1e12);
    DROPPED_ROWS = column("dropped_rows", "Dropped rows", Whole(dropped_rows));
    OVERRULED = column("overruled", "Overruled values",
        Whole(|trial| Some(trial.solution()?.overruled() as u64))).summarised(&[Mean]);
    EXPECTED_DISTANCE = column("expected_distance_percent", "Expected distance (%)",
        Real(|trial| trial.solution()?.expected_distance_percent()))
        .up_to(100.0).summarised(&[Mean]);
    CONVERGED = column("converged", "Converged",
        Flag(|trial| Some(trial.solution()?.convergence()?.converged)));
    R_HAT = column("r_hat", "R-hat", Real(|trial| trial.solution()?.convergence()?.r_hat));
    EFFECTIVE_DRAWS = column("effective_draws", "Effective draws",
        Real(|trial| trial.solution()?.convergence()?.effective_draws));

    // The cost.
    SECONDS = column("seconds", "Time (s)", Real(|trial| Some(trial.answer.cost.seconds)))
        .cost().summarised(&[Mean, Sd, Median, Mad, Min, Max]);
    CPU_SECONDS = column("cpu_seconds", "Processor time (s)",
        Real(|trial| trial.answer.cost.cpu_seconds)).cost();
    REPORTED_SECONDS = column("reported_seconds", "Time without start-up (s)",
        Real(|trial| trial.answer.cost.reported_seconds)).cost().unranked();
    PEAK_MB = column("peak_mb", "Peak memory (MB)",
        Real(|trial| trial.answer.cost.peak_mb)).cost();

    // The runner fills these in, whether or not there is an answer.
    NODES = column("nodes", "Nodes", Whole(|_| None));
    EDGES = column("edges", "Edges", Whole(|_| None));
    MAX_IN_DEGREE = column("max_in_degree", "Greatest in-degree", Whole(|_| None));
    IN_PRIOR = column("in_prior", "The prior was fitted on it", Flag(|_| None));
    TIMEOUT = column("timeout_seconds", "Time-out that was reached (s)", Real(|_| None));
    NETWORK = column("network", "Network file", Text(|_| None));
    LOG = column("log", "Log file", Text(|_| None));
    ERROR = column("error", "Error", Text(|_| None));

    // A new column goes last, so that the others keep their places.
    EARLY_PRECISION_AT_K = column("early_precision_at_k", "Precision of the top k edges",
        Real(|trial| trial.uncertain_edges()?.precision_at_k()))
        .above(Column(&CHANCE_EARLY_PRECISION));
    EDGE_AUPRC = column("edge_auprc", "Area under precision and recall of edges",
        Real(|trial| trial.uncertain_edges()?.trapezoid_area()))
        .above(Column(&CHANCE_EARLY_PRECISION)).unranked();
    AVERAGE_PRECISION_RATIO = column("average_precision_ratio", "Average precision over chance",
        Real(|trial| Some(trial.uncertain_edges()?.average_precision()? / chance_average_precision(trial)?)))
        .above(Fixed(1.0)).up_to(f64::MAX);
    EARLY_PRECISION_RATIO = column("early_precision_ratio", "Early precision over chance",
        Real(|trial| Some(trial.uncertain_edges()?.early_precision()? / chance_early_precision(trial)?)))
        .above(Fixed(1.0)).up_to(f64::MAX).unranked();
    EDGE_DENSITY = chance("edge_density", "Candidate edges that are true",
        |trial| trial.candidates()?.density());
    CHANCE_AVERAGE_PRECISION = chance("chance_average_precision", "Average precision at chance",
        chance_average_precision);
    CHANCE_EARLY_PRECISION = chance("chance_early_precision", "Early precision at chance",
        chance_early_precision);
    CHANCE_RECALL = chance("chance_recall", "Edge recall at chance",
        |trial| Some(trial.edges()?.chance_recall_and_f1()?[0]));
    CHANCE_F1 = chance("chance_f1", "Edge F1 score at chance",
        |trial| Some(trial.edges()?.chance_recall_and_f1()?[1]));
    TRUTH_HASH = column("truth_hash", "Fingerprint of what was held out", Text(|_| None));
    LACKS = column("lacks", "Missing part of the answer", Text(|_| None));
    STALE = column("stale", "Out of date", Flag(|_| None));
    ENGINE = column("engine", "Engine",
        Text(|trial| Some(trial.solution()?.engine().name().to_owned())));
    ENGINE_REASON = column("engine_reason", "Reason for the engine",
        Text(|trial| Some(trial.solution()?.engine_reason().to_owned())));
    EFFORT = column("effort", "Effort",
        Text(|trial| Some(trial.truth.settings.effort.name().to_owned())));
    ATTRACTOR_RECOVERY = column("attractor_recovery", "Attractors recovered (Jaccard)",
        Real(attractor_recovery)).slow().up_to(1.0).best(Higher);
    SIGNATURES_SAMPLED = column("signatures_sampled", "The signatures are a sample",
        Flag(signatures_sampled));
    FAILED_METRICS = column("failed_metrics", "Metrics that failed", Text(|_| None));
}

/// No column of `trials` holds it. `compare` judges it as 1 or 0 for each trial.
pub(crate) static NULL_SCORE: Metric =
    column("optimal_share", "Share of null scores", Real(|_| None)).up_to(1.0).best(Higher);

/// The metrics by which a result is told first, the most telling one first.
pub(crate) static HEADLINES: [&Metric; 4] =
    [&DISTANCE, &RELATIVE_ERROR, &PREDICTION_ERROR, &EDGE_AVERAGE_PRECISION];

fn chance_average_precision(trial: &Evidence) -> Option<f64> {
    trial.uncertain_edges()?.at_chance().average_precision()
}

fn chance_early_precision(trial: &Evidence) -> Option<f64> {
    trial.uncertain_edges()?.at_chance().precision_at_k()
}

fn prediction_error(trial: &Evidence) -> Option<f64> {
    let (network, model) = trial.network_and_model()?;
    model.exam.get(model.reference)?.error_percent(network)
}

fn stable_state_recovery(trial: &Evidence) -> Option<f64> {
    let (network, model) = trial.network_and_model()?;
    if network.names().len() > LARGE_NETWORK {
        return None;
    }
    let (true_states, mut shared) = (model.reference.stable_states()?, 0);
    for state in true_states {
        shared +=
            u64::from(NodeId::all(network.names().len()).all(|node| network.keeps(node, state)));
    }
    let either = true_states.len() as u64 + trial.stable_states()?.saturating_sub(shared);
    Some(if either == 0 { 1.0 } else { shared as f64 / either as f64 })
}

fn attractor_recovery(trial: &Evidence) -> Option<f64> {
    let reference = trial
        .truth
        .reference
        .filter(|_| trial.wanted.contains(&OptionalMetric::AttractorRecovery))?;
    let spaces = |network: &Network| {
        let (spaces, is_complete) = network.minimal_trap_spaces();
        let values = spaces.iter().map(|space| space.iter().collect::<Vec<_>>());
        is_complete.then(|| values.collect::<BTreeSet<_>>())
    };
    let (found, wanted) = (spaces(trial.answer.network.as_ref()?)?, spaces(reference)?);
    Some(found.intersection(&wanted).count() as f64 / found.union(&wanted).count() as f64)
}

fn control_success(trial: &Evidence) -> Option<f64> {
    let (network, model) =
        trial.network_and_model().filter(|_| trial.wanted.contains(&OptionalMetric::Control))?;
    control::success_percent(network, model.reference, model.seed)
}

fn signatures_sampled(trial: &Evidence) -> Option<bool> {
    let model = trial.truth.model.as_ref()?;
    Some(!model.biomarkers.is_empty() && model.reference.stable_states().is_none())
}

fn biomarkers(trial: &Evidence) -> Option<String> {
    let (nodes, names) =
        (trial.truth.model.as_ref()?.biomarkers, trial.truth.problem.graph.names());
    let names: Vec<&str> = nodes.iter().map(|&node| names[node].as_str()).collect();
    (!names.is_empty()).then(|| names.join(";"))
}

/// For each node whose rule is wrong, the percentage of its rows that are.
fn node_errors(trial: &Evidence) -> Option<String> {
    let mut wrong = BTreeMap::new();
    for (name, &fraction) in trial.truth.problem.graph.names().iter().zip(trial.node_distances()?) {
        if fraction > 0.0 {
            wrong.insert(name, (fraction * 1e5).round() / 1e3);
        }
    }
    serde_json::to_string(&wrong).ok()
}

fn on_calibration(trial: &Evidence) -> Option<String> {
    let (problem, solution) = (trial.truth.problem, trial.solution()?);
    let is_worthwhile = trial.truth.settings.method == crate::Method::Bayes
        && !problem.states.entries.is_empty()
        && problem.graph.names().len() <= LARGE_NETWORK;
    let model = trial.truth.model.as_ref().filter(|_| is_worthwhile)?;
    let exam = model.exam.get(model.reference)?;
    exam.calibration(&Predictor::new(problem, solution).following(trial.truth.settings))
}

fn edge_calibration(trial: &Evidence) -> Option<String> {
    let (edges, model) = (trial.truth.edges?, trial.truth.model.as_ref());
    calibration::of_edges(trial.solution()?, |source, target| match model {
        Some(model) => model.reference.graph.input(target, source).is_some(),
        None => edges.pairs.contains(&edges.pair(source, target)),
    })
}

fn agreement(trial: &Evidence) -> Option<f64> {
    let fold = trial.truth.fold.filter(|_| trial.wanted.contains(&OptionalMetric::Agreement))?;
    agreement::percent(trial.answer.network.as_ref()?, fold)
}

fn linear_error(trial: &Evidence) -> Option<f64> {
    trial.answer.predictions.as_ref()?;
    held_out::error(trial.truth.held_out(), |value| value.linear)
}

/// A baseline's would only fill the figure.
fn held_out_points(trial: &Evidence) -> Option<String> {
    let is_baseline = trial.solution().is_none() && !trial.answer.is_outside;
    let predictions = trial.answer.predictions.as_ref().filter(|_| !is_baseline)?;
    let pairs = trial.truth.held_out().iter().zip(predictions);
    thinned(&pairs.map(|(value, &level)| [value.measured, level]).collect::<Vec<_>>())
}

fn edge_curve(trial: &Evidence) -> Option<String> {
    thinned(&trial.edges().filter(|_| trial.truth.model.is_none())?.curve())
}

fn dropped_rows(trial: &Evidence) -> Option<u64> {
    Some(trial.solution()?.dropped().iter().map(|node| node.observations.len() as u64).sum())
}

/// Some of the points as JSON, evenly spread from the first to the last, to four figures.
fn thinned(all: &[[f64; 2]]) -> Option<String> {
    let count = all.len().min(MOST_POINTS);
    let short = |value: f64| format!("{value:.3e}").parse().unwrap_or(value);
    let kept: Vec<[f64; 2]> =
        (0..count).map(|at| all[at * (all.len() - 1) / (count - 1).max(1)].map(short)).collect();
    serde_json::to_string(&kept).ok()
}
