//! Predicts the rows of one fold from the others.

use super::baselines::{self, Baselines};
use super::folds::Part;
use super::inputs::Inputs;
use super::scoring::is_scored;
use super::{Dataset, input_error};
use crate::formats::InputError;
use crate::formats::reading::Reading;
use crate::inference::{Readout, Settings, Solution, States, infer};
use crate::network::NodeId;
use crate::prediction::Predictor;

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

/// The mean squared error; `None` for no values.
pub(crate) fn error<'a>(
    values: impl IntoIterator<Item = &'a Value>,
    of: fn(&Value) -> f64,
) -> Option<f64> {
    let squares: Vec<f64> =
        values.into_iter().map(|value| (of(value) - value.measured).powi(2)).collect();
    (!squares.is_empty()).then(|| squares.iter().sum::<f64>() / squares.len() as f64)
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
        for &(node, measured) in entry.levels.iter().filter(|level| is_scored(rows, entry, level.0))
        {
            let mean = means[node];
            values.push(Value {
                entry: at,
                node,
                measured,
                predicted: mean,
                network: mean,
                interval: None,
                mean,
                linear: mean,
            });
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
        let values = scored(
            &all,
            |at| parts[at] == Part::HeldOut,
            &inputs.problem.states,
            dataset.graph.names().len(),
        );
        Ok(Self { inputs, conditions: all.blank(), values })
    }

    pub(crate) fn add_linear(&mut self) {
        let baselines =
            Baselines::new(&self.inputs.problem.states, self.inputs.problem.graph.names().len());
        for value in &mut self.values {
            let entry = &self.conditions.entries[value.entry];
            value.linear =
                baselines.linear(&self.conditions, entry, value.node).unwrap_or(value.mean);
        }
    }

    /// Infers from the training rows, and predicts the others.
    pub(crate) fn add_predictions(&mut self, settings: &Settings) -> Result<Solution, InputError> {
        let (problem, file) = (&self.inputs.problem, &self.inputs.graph_file);
        let solution = infer(problem, settings).map_err(|error| input_error(file, &error))?;
        let mut is_idle = vec![true; self.conditions.entries.len()];
        self.values.iter().for_each(|value| is_idle[value.entry] = false);
        let (asked, entries) = self.conditions.without(&is_idle);
        let predictor = Predictor::new(problem, &solution).following(settings);
        let prediction = predictor.forecast(&asked).map_err(|error| input_error(file, &error))?;
        for value in &mut self.values {
            let entry = entries.partition_point(|&asked| asked < value.entry);
            value.predicted = prediction.levels[entry][value.node];
            value.network = prediction.network_levels()[entry][value.node];
            value.interval =
                predictor.graded().and_then(|model| model.interval(value.node, value.predicted));
        }
        Ok(solution)
    }
}
