//! Predicts the rows of one fold from the others.

use super::baselines::{self, Baselines};
use super::folds::Part;
use super::inputs::Inputs;
use super::scoring::scored_levels;
use super::{Dataset, input_error};
use crate::formats::InputError;
use crate::formats::reading::Reading;
use crate::inference::{InferError, Problem, Readout, Settings, Solution, States, infer};
use crate::network::NodeId;
use crate::prediction::Predictor;
use crate::support::average::mean;

/// One held-out value, and what each predictor makes of it.
#[derive(Clone)]
pub(crate) struct Value {
    pub(crate) entry: usize,
    pub(crate) node: NodeId,
    pub(crate) measured: f64,
    pub(crate) predicted: f64,
    /// The prediction without the effects off the graph.
    pub(crate) network: f64,
    /// What should bound 90% of the measurements, where the model tells.
    pub(crate) interval: Option<[f64; 2]>,
    pub(crate) mean: f64,
    pub(crate) linear: f64,
}

impl Value {
    /// Every predictor starts at the node's training `mean`.
    fn new(entry: usize, node: NodeId, measured: f64, mean: f64) -> Self {
        let (predicted, network, linear) = (mean, mean, mean);
        Self { entry, node, measured, predicted, network, interval: None, mean, linear }
    }
}

/// Each node that `problem` measures, in each of these entries. Nothing is known of what they hold.
pub(crate) fn unknown(problem: &Problem, entries: std::ops::Range<usize>) -> Vec<Value> {
    let nodes = problem.graph.names().len();
    let (means, measured) =
        (baselines::means(&problem.states, nodes), problem.states.measured_nodes(nodes));
    let pairs = entries.flat_map(|entry| measured.iter().map(move |&node| (entry, node)));
    pairs.map(|(entry, node)| Value::new(entry, node, f64::NAN, means[node])).collect()
}

/// The mean squared error; `None` for no values.
pub(crate) fn error<'a>(
    values: impl IntoIterator<Item = &'a Value>,
    of: fn(&Value) -> f64,
) -> Option<f64> {
    mean(values.into_iter().map(|value| (of(value) - value.measured).powi(2)))
}

/// The values to predict in the entries that are `wanted`, each predicted by its node's training mean.
pub(crate) fn scored(
    rows: &States,
    wanted: impl Fn(usize) -> bool,
    training: &States,
    nodes: usize,
) -> Vec<Value> {
    let (means, mut values) = (baselines::means(training, nodes), Vec::new());
    for (at, entry) in rows.entries.iter().enumerate().filter(|&(at, _)| wanted(at)) {
        for (node, measured) in scored_levels(rows, entry) {
            values.push(Value::new(at, node, measured, means[node]));
        }
    }
    values
}

pub(crate) struct Fold {
    pub(crate) inputs: Inputs,
    /// Every row, with no measured value.
    pub(crate) conditions: States,
    /// Their predictions are the training means until they are asked for.
    pub(crate) values: Vec<Value>,
}

impl Fold {
    pub(crate) fn new(
        dataset: &Dataset,
        readout: Readout,
        parts: &[Part],
    ) -> Result<Self, InputError> {
        let hidden: Vec<bool> = parts.iter().map(|&part| part != Part::Training).collect();
        let mut inputs = dataset.pose(readout, &hidden, &mut Reading::default())?;
        let all = inputs.all_rows.take().unwrap_or_default();
        let (training, nodes) = (&inputs.problem.states, dataset.graph.names().len());
        let values = scored(&all, |at| parts[at] == Part::HeldOut, training, nodes);
        Ok(Self { inputs, conditions: all.blank(), values })
    }

    /// Puts other training data in the place of its own.
    pub(crate) fn replace_problem(&mut self, problem: Problem) {
        let means = baselines::means(&problem.states, problem.graph.names().len());
        for value in &mut self.values {
            *value = Value::new(value.entry, value.node, value.measured, means[value.node]);
        }
        self.inputs.problem = problem;
    }

    pub(crate) fn add_linear(&mut self) {
        add_linear(&self.inputs.problem, &self.conditions, &mut self.values);
    }

    /// Infers from the training rows, and predicts the others.
    pub(crate) fn add_predictions(&mut self, settings: &Settings) -> Result<Solution, InputError> {
        add_predictions(&self.inputs.problem, settings, &self.conditions, &mut self.values)
            .map_err(|error| input_error(&self.inputs.graph_file, &error))
    }
}

pub(crate) fn add_linear(problem: &Problem, conditions: &States, values: &mut [Value]) {
    let baselines = Baselines::new(&problem.states, problem.graph.names().len());
    for value in values {
        let entry = &conditions.entries[value.entry];
        value.linear = baselines.linear(conditions, entry, value.node).unwrap_or(value.mean);
    }
}

pub(crate) fn add_predictions(
    problem: &Problem,
    settings: &Settings,
    conditions: &States,
    values: &mut [Value],
) -> Result<Solution, InferError> {
    let solution = infer(problem, settings)?;
    if values.is_empty() {
        return Ok(solution);
    }
    let mut is_idle = vec![true; conditions.entries.len()];
    values.iter().for_each(|value| is_idle[value.entry] = false);
    let (asked, entries) = conditions.without(&is_idle);
    let predictor = Predictor::new(problem, &solution).following(settings);
    let prediction = predictor.forecast(&asked)?;
    for value in values {
        let entry = entries.partition_point(|&asked| asked < value.entry);
        value.predicted = prediction.levels[entry][value.node];
        value.network = prediction.network_levels()[entry][value.node];
        value.interval =
            predictor.graded().and_then(|model| model.interval(value.node, value.predicted));
    }
    Ok(solution)
}
