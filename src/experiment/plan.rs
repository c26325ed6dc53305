//! The trials of an experiment, in the order of its table.

use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::axes::Cell;
use super::settings::Experiment;
use super::settings::grid::Grid;
use crate::config::layers::Layers;
use crate::formats::InputError;
use crate::inference::Method;
use crate::support::grouping::grouped;
use crate::support::limits;

/// All that a result depends on, beside the settings and the build.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Trial {
    /// A position among the experiment's models.
    pub(crate) model: usize,
    pub(crate) method: Method,
    pub(crate) cell: Cell,
    pub(crate) seed: u64,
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
    models: usize,
    layers: &Layers,
) -> Result<(), InputError> {
    let cells: f64 = experiment.sweeps.values().map(Grid::size).sum();
    let seeds = experiment.seeds.count() as f64;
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

/// Each row's sweep and trial, in the shard or in all. The same trial may stand in several sweeps.
pub(crate) fn rows(
    experiment: &Experiment,
    models: usize,
    shard: Option<Shard>,
) -> Vec<(&str, Trial)> {
    let (mut rows, seeds) = (Vec::new(), experiment.seeds.values());
    for (name, sweep) in &experiment.sweeps {
        let cells = sweep.cells();
        let most = experiment.most_seeds.get(name).map_or(seeds.len(), |most| most.get());
        for (model, &method) in (0..models)
            .flat_map(|model| experiment.methods.0.iter().map(move |method| (model, method)))
        {
            for &cell in &cells {
                rows.extend(
                    seeds
                        .iter()
                        .take(most)
                        .map(|&seed| (name.as_str(), Trial { model, method, cell, seed })),
                );
            }
        }
    }
    let own =
        rows.into_iter().enumerate().filter(|(at, _)| shard.is_none_or(|shard| shard.holds(*at)));
    own.map(|(_, row)| row).collect()
}

/// Groups the trials that see the same rows, and so can share their local inference.
pub(crate) fn batches(trials: impl Iterator<Item = Trial>) -> Vec<Vec<Trial>> {
    let sample = |trial: &Trial| (trial.seed, trial.cell.without_signatures(), trial.model);
    grouped(trials, sample).into_values().collect()
}
