//! The trials of an experiment, in the order of its table.

use std::collections::BTreeSet;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::axes::{Axis, Cell};
use super::manifest::ModelRecord;
use super::method::Method;
use super::settings::Experiment;
use super::settings::grid::Grid;
use crate::config::layers::Layers;
use crate::formats::InputError;
use crate::inference::Readout;
use crate::support::grouping::grouped;
use crate::support::limits;

/// All that a result depends on, beside the settings and the build.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Trial {
    /// A position among the experiment's models and data sets.
    pub(crate) model: usize,
    pub(crate) method: Method,
    pub(crate) cell: Cell,
    pub(crate) seed: u64,
    /// Of a data set.
    pub(crate) fold: Option<u64>,
}

/// Part `index` of `count`, from 1. It holds every `count`-th row, so slow trials spread evenly.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Shard {
    pub(crate) index: usize,
    pub(crate) count: usize,
}

impl Shard {
    pub(crate) fn is_valid(self) -> bool {
        (1..=self.count).contains(&self.index)
    }

    fn holds(self, row: usize) -> bool {
        row.checked_rem(self.count).map(|rest| rest + 1) == Some(self.index)
    }
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let parts = text.split_once('/').and_then(|(index, count)| {
            Some(Self { index: index.parse().ok()?, count: count.parse().ok()? })
        });
        parts.filter(|shard| shard.is_valid()).ok_or("write I/N with I from 1 to N, such as 1/4")
    }
}

pub(crate) fn check_size(
    experiment: &Experiment,
    models: &[ModelRecord],
    layers: &Layers,
) -> Result<(), InputError> {
    let cells: f64 = experiment.sweeps.values().map(Grid::size).sum();
    let seeds = experiment.seeds.count() as f64;
    let models: usize =
        models.iter().map(|model| model.dataset.as_ref().map_or(1, |own| own.folds.len())).sum();
    let trials = cells * seeds * (models * experiment.methods.0.len()) as f64;
    if trials > limits::TRIALS as f64 {
        let cause =
            format!("{trials} trials are past the limit of {} in one experiment", limits::TRIALS);
        let key = if seeds >= cells { "seeds" } else { "sweeps" };
        return Err(layers
            .error(&[key], cause, "use fewer seeds or values, or split it into several experiments")
            .past_limit());
    }
    Ok(())
}

/// The cells of a sweep as they apply to a model or a data set, each once.
fn cells(experiment: &Experiment, sweep: &Grid, model: &ModelRecord) -> Vec<Cell> {
    let (mut cells, mut seen) = (Vec::new(), BTreeSet::new());
    for cell in sweep.cells() {
        let has_data =
            cell.has_states() || cell.get(Axis::Profile) + cell.get(Axis::Signature) > 0.0;
        let own = match &model.dataset {
            Some(_) if sweep.0.contains_key(&Axis::Readout) => cell.of_dataset(cell.readout()),
            Some(dataset) => cell.of_dataset(dataset.readout),
            None if has_data || experiment.datasets.is_empty() => cell.with(Axis::Training, 100.0),
            None => continue,
        };
        cells.extend(seen.insert(own).then_some(own));
    }
    cells
}

/// Each row's sweep and trial, in the shard or in all. The same trial may stand in several sweeps.
pub(crate) fn rows<'a>(
    experiment: &'a Experiment,
    models: &[ModelRecord],
    shard: Option<Shard>,
) -> Vec<(&'a str, Trial)> {
    let (mut rows, seeds) = (Vec::new(), experiment.seeds.values());
    for (name, sweep) in &experiment.sweeps {
        let most = experiment.most_seeds.get(name).map_or(seeds.len(), |most| most.get());
        for (model, record) in models.iter().enumerate() {
            let cells = cells(experiment, sweep, record);
            let folds = record
                .dataset
                .as_ref()
                .map_or(vec![None], |own| own.folds.iter().copied().map(Some).collect());
            for (&method, &cell) in experiment
                .methods
                .0
                .iter()
                .flat_map(|method| cells.iter().map(move |cell| (method, cell)))
            {
                // A sweep over readouts leaves out what cannot be, and a data set's own readout says so.
                let is_impossible = method == Method::Taboon
                    && cell.readout() == Readout::Population
                    && sweep.0.contains_key(&Axis::Readout);
                if is_impossible || method.inference().is_none() && record.dataset.is_none() {
                    continue;
                }
                for &seed in seeds.iter().take(most) {
                    rows.extend(
                        folds.iter().map(|&fold| {
                            (name.as_str(), Trial { model, method, cell, seed, fold })
                        }),
                    );
                }
            }
        }
    }
    let own =
        rows.into_iter().enumerate().filter(|(at, _)| shard.is_none_or(|shard| shard.holds(*at)));
    own.map(|(_, row)| row).collect()
}

/// Groups the trials that see the same rows, and so can share their local inference.
pub(crate) fn batches(trials: impl Iterator<Item = Trial>) -> Vec<Vec<Trial>> {
    let sample =
        |trial: &Trial| (trial.seed, trial.cell.without_signatures(), trial.model, trial.fold);
    grouped(trials, sample).into_values().collect()
}
