//! The trials of an experiment, in the order of its table.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::settings::layers::Layers;
use super::settings::{Experiment, Sweep};
use super::statistics::grouped;
use crate::formats::InputError;
use crate::inference::Method;
use crate::limits;

pub(crate) struct Axis {
    /// In the settings and the tables.
    pub(crate) key: &'static str,
    /// In figures and on the terminal.
    pub(crate) title: &'static str,
    /// In file names.
    pub(crate) letter: char,
}

pub(crate) const AXES: [Axis; 5] = [
    Axis { key: "profile_percent", title: "profiles", letter: 'p' },
    Axis { key: "signature_percent", title: "signatures", letter: 's' },
    Axis { key: "missing_percent", title: "missing values", letter: 'm' },
    Axis { key: "unknown_sign_percent", title: "unknown signs", letter: 'u' },
    Axis { key: "noise_percent", title: "noise", letter: 'n' },
];

/// One percentage for each of [`AXES`]. Their bits order as they do, since none is negative.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Cell([u64; AXES.len()]);

impl Cell {
    pub(crate) fn new(percents: [f64; AXES.len()]) -> Self {
        Self(percents.map(f64::to_bits))
    }

    pub(crate) fn percents(self) -> [f64; AXES.len()] {
        self.0.map(f64::from_bits)
    }

    /// What the sampled rows depend on.
    pub(crate) fn without_signatures(mut self) -> Self {
        self.0[1] = 0;
        self
    }

    /// Profiles, signatures, and whichever other axes are not 0.
    pub(crate) fn shown(self) -> impl Iterator<Item = (&'static Axis, f64)> {
        AXES.iter()
            .zip(self.percents())
            .enumerate()
            .filter(|(at, (_, percent))| *at < 2 || *percent > 0.0)
            .map(|(_, shown)| shown)
    }

    /// As `p50-s25`.
    pub(crate) fn code(self) -> String {
        let part = |(axis, percent): (&Axis, f64)| match percent.to_string() {
            plain if plain.len() < 20 => format!("{}{plain}", axis.letter),
            _ => format!("{}{percent:e}", axis.letter),
        };
        self.shown().map(part).collect::<Vec<_>>().join("-")
    }
}

impl fmt::Display for Cell {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let parts: Vec<String> =
            self.shown().map(|(axis, percent)| format!("{} {percent}%", axis.title)).collect();
        f.write_str(&parts.join(", "))
    }
}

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

fn cells(sweep: &Sweep) -> Vec<Cell> {
    let mut cells = vec![[0.0; AXES.len()]];
    for (axis, values) in sweep.axes().into_iter().enumerate() {
        let along = |mut cell: [f64; AXES.len()]| {
            values.iter().map(move |value| {
                cell[axis] = value.0;
                cell
            })
        };
        cells = cells.into_iter().flat_map(along).collect();
    }
    cells.into_iter().map(Cell::new).collect()
}

pub(crate) fn check_size(
    experiment: &Experiment,
    models: usize,
    layers: &Layers,
) -> Result<(), InputError> {
    let cells: f64 = experiment
        .sweeps
        .values()
        .map(|sweep| sweep.axes().iter().map(|axis| axis.len() as f64).product::<f64>())
        .sum();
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
        let cells = cells(sweep);
        for (model, &method) in (0..models)
            .flat_map(|model| experiment.methods.0.iter().map(move |method| (model, method)))
        {
            for &cell in &cells {
                rows.extend(
                    seeds.iter().map(|&seed| (name.as_str(), Trial { model, method, cell, seed })),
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
