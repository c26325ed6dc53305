//! Whether the network predicts better than plain baselines: on held-out folds, or on its own data.

use std::collections::BTreeSet;

use super::Study;
use crate::dataset::Dataset;
use crate::dataset::folds::Folds;
use crate::dataset::held_out::{self, Fold, Value, error};
use crate::formats::InputError;
use crate::inference::{Entry, Sample, Solution, States};
use crate::network::{ByNode, NodeId};
use crate::output::table::{Field, Table};
use crate::prediction::Predictor;
use crate::support::average::mean;
use crate::support::grouping::grouped;
use crate::support::random::Seed;
use crate::support::wording::{counted, in_words};

/// The networks that predict their own data, and the most values that this is done for.
const TRAINING_FIT_NETWORKS: usize = 8;
const MOST_TRAINING_FIT_VALUES: usize = 200_000;

pub(crate) struct Validation {
    folds: usize,
    /// Every row, as the values' entries count them.
    rows: States,
    values: Vec<Value>,
    /// Of each node's levels.
    ranges: Vec<f64>,
}

/// Of the network, the mean and the regression.
fn errors<'a>(values: impl IntoIterator<Item = &'a Value> + Clone) -> [Option<f64>; 3] {
    let predictors: [fn(&Value) -> f64; 3] =
        [|value| value.predicted, |value| value.mean, |value| value.linear];
    predictors.map(|of| error(values.clone(), of))
}

/// The same with each node divided by its range, so that no column's unit decides a comparison.
fn scaled_errors(values: &[Value], ranges: &[f64]) -> [Option<f64>; 3] {
    let scaled = |value: &Value| {
        let [measured, predicted, mean, linear] =
            [value.measured, value.predicted, value.mean, value.linear]
                .map(|level| level / ranges[value.node]);
        Value { measured, predicted, mean, linear, ..value.clone() }
    };
    errors(&values.iter().map(scaled).collect::<Vec<_>>())
}

impl Validation {
    pub(super) fn new(study: &Study, dataset: &Dataset, folds: &Folds) -> Result<Self, InputError> {
        let settings = &study.inputs.settings;
        let ranges = study.inputs.problem.states.ranges(study.inputs.problem.graph.names().len());
        let (mut rows, mut values, count) = (States::default(), Vec::new(), folds.numbers.len());
        for (done, &number) in folds.numbers.iter().enumerate() {
            settings.monitor.report("predicting held-out folds", done as u64, count as u64);
            let parts = folds.parts(number, Seed::new(settings.seed), 100.0);
            let mut fold = Fold::new(dataset, settings.readout, &parts)?;
            // Predictions settle long before edge probabilities do.
            fold.add_predictions(&settings.quiet().with(|it| it.effort = crate::Effort::Quick))?;
            fold.add_linear();
            values.append(&mut fold.values);
            rows = fold.conditions;
        }
        values.sort_by_key(|value| (value.entry, value.node));
        Ok(Self { folds: count, rows, values, ranges })
    }

    pub(super) fn errors(&self) -> [Option<f64>; 3] {
        errors(&self.values)
    }

    /// Without the effects off the graph.
    pub(super) fn network_error(&self) -> Option<f64> {
        error(&self.values, |value| value.network)
    }

    /// The fraction of the values that lie in their intervals, where they have any.
    pub(super) fn coverage(&self) -> Option<f64> {
        let is_inside = |value: &Value| {
            value.interval.map(|[low, high]| (low..=high).contains(&value.measured))
        };
        mean(self.values.iter().filter_map(is_inside).map(f64::from))
    }

    /// The errors in the data's units.
    pub(super) fn in_words(&self) -> Option<String> {
        let ([total, mean, linear], network) = (self.errors(), self.network_error()?);
        let alone = if Some(network) == total {
            String::new()
        } else {
            format!("the network alone {network:.5}, ")
        };
        Some(format!(
            "{:.5}; {alone}each node's mean {:.5}, ridge regression {:.5}",
            total?, mean?, linear?
        ))
    }

    /// For each node.
    pub(super) fn node_errors(&self, nodes: usize) -> Vec<[Option<f64>; 3]> {
        let by_node = grouped(&self.values, |value| value.node);
        NodeId::all(nodes)
            .map(|node| errors(by_node.get(&node).into_iter().flatten().copied()))
            .collect()
    }

    pub(super) fn table(&self, names: &[String]) -> Table {
        Table::of_columns(
            &self.values,
            &[
                ("state", &|value| Field::Text(self.rows.name_of(value.entry))),
                ("node", &|value| Field::Text(&names[value.node])),
                ("measured", &|value| Field::Real(value.measured)),
                ("predicted", &|value| Field::Real(value.predicted)),
                ("mean", &|value| Field::Real(value.mean)),
                ("linear", &|value| Field::Real(value.linear)),
                ("network", &|value| Field::Real(value.network)),
                ("level_low", &|value| value.interval.map(|[low, _]| low).into()),
                ("level_high", &|value| value.interval.map(|[_, high]| high).into()),
            ],
        )
    }

    pub(super) fn verdict(&self, names: &[String]) -> String {
        let [Some(model), Some(mean), Some(linear)] = scaled_errors(&self.values, &self.ranges)
        else {
            return "No held-out value could be scored.".to_owned();
        };
        let against = |other: f64| if model < other { "better than" } else { "no better than" };
        let mut text = format!(
            "In cross-validation with {}, its mean squared error is {model:.4}, with each node scaled to its range. \
             That is {} each node's mean ({mean:.4}), and {} ridge regression on the clamps ({linear:.4}).",
            counted(self.folds, "fold"),
            against(mean),
            against(linear)
        );
        let kinds =
            ["neither baseline", "only the mean", "only ridge regression", "both baselines"];
        let scored = self
            .node_errors(names.len())
            .into_iter()
            .by_node()
            .filter(|(_, errors)| errors[0].is_some());
        let kind = |(_, [model, mean, linear]): &(NodeId, [Option<f64>; 3])| {
            usize::from(model < mean) + 2 * usize::from(model < linear)
        };
        for (kind, nodes) in grouped(scored, kind).into_iter().rev() {
            let nodes = in_words(nodes.iter().map(|node| &names[node.0]));
            text += &format!(" It beats {} for {nodes}.", kinds[kind]);
        }
        text
    }
}

/// Whether the rows have clamps enough to be held out and predicted from.
pub(super) fn has_conditions(states: &States) -> bool {
    states.entries.iter().map(Entry::condition).collect::<BTreeSet<_>>().len() > 1
}

/// A warning, if from their clamps alone the network predicts its own data worse than their means do.
pub(super) fn training_fit_warning(
    study: &Study,
    solution: &Solution,
    predictor: &Predictor,
) -> Option<String> {
    let (states, nodes) = (&study.inputs.problem.states, predictor.names.len());
    if !has_conditions(states) || states.entries.len() * nodes > MOST_TRAINING_FIT_VALUES {
        return None;
    }
    let levels = match solution.populations() {
        Some(populations) => populations.fitted.levels.clone(),
        None => {
            let networks = predictor
                .sample
                .thinned(TRAINING_FIT_NETWORKS)
                .map(|at| predictor.sample.networks[at].clone());
            let sample = Sample::new(predictor.sample.rules.clone(), networks.collect());
            Predictor { sample, ..predictor.clone() }.forecast(&states.blank()).ok()?.levels
        }
    };
    let mut values = held_out::scored(states, |_| true, states, nodes);
    for value in &mut values {
        value.predicted = levels[value.entry][value.node];
    }
    let [Some(model), Some(mean), _] = scaled_errors(&values, &states.ranges(nodes)) else {
        return None;
    };
    (model > 1.02 * mean + 1e-9).then(|| {
        format!(
            "from the clamps alone, the network predicts even its own data worse than each node's mean does: with \
             each node scaled to its range, the mean squared errors are {model:.4} and {mean:.4}"
        )
    })
}
