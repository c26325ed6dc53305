//! The trials of an experiment, in the order of its table.

use std::collections::BTreeSet;
use std::str::FromStr;

use itertools::{Itertools, iproduct};
use serde::{Deserialize, Serialize};

use super::axes::{Axis, Cell};
use super::contender::Contender;
use super::method::BuiltIn;
use super::row::{Identity, stem_of_names};
use super::settings::Experiment;
use super::settings::grid::Grid;
use super::settings::sweep::{Sweep, matches};
use super::subject::SubjectRecord;
use super::tuning::Choice;
use crate::config::layers::{Layers, suggest};
use crate::config::values::listed;
use crate::formats::InputError;
use crate::formats::error::quoted;
use crate::inference::Readout;
use crate::support::grouping::grouped;
use crate::support::limits;

/// All that a result depends on, beside the settings and the build.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Trial {
    /// A position among the experiment's models and data sets.
    pub(crate) subject: usize,
    /// A position among its contenders.
    pub(crate) method: usize,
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

pub(crate) struct Plan<'a> {
    experiment: &'a Experiment,
    pub(crate) subjects: &'a [SubjectRecord],
    pub(crate) contenders: Vec<Contender>,
    /// Until a variant is chosen for a sweep, all take part in it.
    pub(crate) tuned: &'a [Choice],
}

impl<'a> Plan<'a> {
    pub(crate) fn new(experiment: &'a Experiment, subjects: &'a [SubjectRecord]) -> Self {
        Self { experiment, subjects, contenders: experiment.contenders(), tuned: &[] }
    }

    /// Refuses too many trials, and trials that would share a file.
    pub(crate) fn validate(&self, layers: &Layers) -> Result<(), InputError> {
        let cells: f64 = self.experiment.sweeps.values().map(Sweep::size).sum();
        let seeds = self.experiment.seeds.count() as f64;
        let folds =
            |subject: &SubjectRecord| subject.dataset.as_ref().map_or(1, |data| data.folds.len());
        let problems: usize = self.subjects.iter().map(folds).sum();
        let trials = cells * seeds * (problems * self.contenders.len()) as f64;
        if trials > limits::TRIALS as f64 {
            let cause = format!(
                "{trials} trials are past the limit of {} in one experiment",
                limits::TRIALS
            );
            let key = if seeds >= cells { "seeds" } else { "sweeps" };
            let remedy = "use fewer seeds or values, or split it into several experiments";
            return Err(layers.error(&[key], cause, remedy).past_limit());
        }
        let mut stems = BTreeSet::new();
        for contender in &self.contenders {
            for subject in self.subjects {
                let stem = stem_of_names(&subject.name, &contender.label.name);
                if !stems.insert(stem.to_lowercase()) {
                    let cause = format!("two trials would share the file name {}", quoted(&stem));
                    let key = ["methods", &contender.entry.to_string()];
                    return Err(layers.error(&key, cause, "give this method another name"));
                }
            }
        }
        self.experiment
            .sweeps
            .iter()
            .try_for_each(|(name, sweep)| self.check_sweep(name, sweep, layers))
    }

    fn check_sweep(&self, name: &str, sweep: &Sweep, layers: &Layers) -> Result<(), InputError> {
        let known: Vec<&str> = self.subjects.iter().map(|it| it.name.as_str()).collect();
        let mut models = listed(&sweep.models).iter();
        if let Some(model) = models.find(|it| !known.iter().any(|name| matches(it, name))) {
            let cause = format!("there is no model or data set {}", quoted(&model.0));
            return Err(layers.error(
                &["sweeps", name, "models"],
                cause,
                suggest(&model.0, &known),
            ));
        }
        let Some(tuned_on) = &sweep.tuned_on else { return Ok(()) };
        let (key, rows) = (["sweeps", name, "tuned_on"], self.rows(None));
        let trials =
            |name: &str| Vec::from_iter(rows.iter().filter(|row| row.0 == name).map(|row| row.1));
        let (tuning, testing) = (trials(&tuned_on.0), trials(name));
        // A model may stand twice under different names.
        let seen: BTreeSet<&String> =
            tuning.iter().map(|it| &self.subjects[it.subject].hash).collect();
        if let Some(trial) =
            testing.iter().find(|it| seen.contains(&self.subjects[it.subject].hash))
        {
            let cause =
                format!("{} would be both tuned and tested on", quoted(known[trial.subject]));
            return Err(layers.error(&key, cause, "give the two sweeps different `models`"));
        }
        let tried: BTreeSet<usize> = tuning.iter().map(|it| it.method).collect();
        let methods: BTreeSet<usize> = testing.iter().map(|it| it.method).collect();
        for variants in grouped(methods, |&it| self.contenders[it].entry).values() {
            if variants.len() > 1 && !variants.iter().any(|it| tried.contains(it)) {
                let family = quoted(&self.contenders[variants[0]].label.family);
                let cause = format!(
                    "{family} has several variants, and no trial in {}",
                    quoted(&tuned_on.0)
                );
                return Err(layers.error(&key, cause, "add it to the `methods` of that sweep"));
            }
        }
        Ok(())
    }

    /// The cells of a sweep as they apply to a model or a data set, each once.
    fn cells(&self, name: &str, sweep: &Sweep, subject: &SubjectRecord) -> Vec<Cell> {
        let mut cells = Vec::new();
        for cell in sweep.cells(name) {
            let has_data =
                cell.has_states() || cell.get(Axis::Profile) + cell.get(Axis::Signature) > 0.0;
            let mut cell = match &subject.dataset {
                Some(_) if sweep.axes.0.contains_key(&Axis::Readout) => {
                    cell.of_dataset(cell.readout())
                }
                Some(dataset) => cell.of_dataset(dataset.readout),
                None if cell.count(Axis::Cells) > 0 => cell.with(Axis::Readout, 1.0),
                None if has_data || self.experiment.datasets.is_empty() => cell,
                None => continue,
            };
            if subject.dataset.as_ref().is_none_or(|dataset| dataset.is_fitted_whole) {
                cell = cell.with(Axis::Training, 100.0);
            }
            cells.push(cell);
        }
        cells.into_iter().unique().collect()
    }

    /// Each row's sweep and trial, in the shard or in all. The same trial may stand in several sweeps.
    pub(crate) fn rows(&self, shard: Option<Shard>) -> Vec<(&'a str, Trial)> {
        let (mut rows, seeds) = (Vec::new(), self.experiment.seeds.values());
        for (name, sweep) in &self.experiment.sweeps {
            let most = self.experiment.most_seeds.get(name).map_or(usize::MAX, |most| most.get());
            for (subject, record) in self.subjects.iter().enumerate() {
                let entry = self.experiment.datasets.iter().find(|it| it.name.0 == record.name);
                if !sweep.has_model(&record.name) || entry.is_some_and(|it| !it.is_in(name)) {
                    continue;
                }
                let cells = self.cells(name, sweep, record);
                let folds: Vec<Option<u64>> = match &record.dataset {
                    Some(dataset) => dataset.folds.iter().copied().map(Some).collect(),
                    None => vec![None],
                };
                for (method, contender) in self.contenders.iter().enumerate() {
                    let label = &contender.label;
                    let has_lost = |it: &Choice| {
                        it.sweep == *name && it.method == label.family && it.variant != label.name
                    };
                    if !sweep.has_method(label) || self.tuned.iter().any(has_lost) {
                        continue;
                    }
                    let cells =
                        cells.iter().filter(|&&it| applies(contender, &sweep.axes, record, it));
                    for (&cell, &seed, &fold) in iproduct!(cells, seeds.iter().take(most), &folds) {
                        rows.push((name.as_str(), Trial { subject, method, cell, seed, fold }));
                    }
                }
            }
        }
        if let Some(shard) = shard {
            let mut positions = 0..;
            rows.retain(|_| positions.next().is_some_and(|row| shard.holds(row)));
        }
        rows
    }

    pub(crate) fn identity(&self, sweep: &str, trial: Trial) -> Identity {
        Identity {
            sweep: sweep.to_owned(),
            model: self.subjects[trial.subject].name.clone(),
            method: self.contenders[trial.method].label.clone(),
            cell: trial.cell,
            seed: trial.seed,
            fold: trial.fold,
        }
    }

    pub(crate) fn identities(&self, shard: Option<Shard>) -> impl Iterator<Item = Identity> {
        self.rows(shard).into_iter().map(|(sweep, trial)| self.identity(sweep, trial))
    }
}

fn applies(contender: &Contender, sweep: &Grid, subject: &SubjectRecord, cell: Cell) -> bool {
    if contender.is_baseline() {
        return subject.dataset.as_ref().is_some_and(|dataset| !dataset.is_fitted_whole);
    }
    // A sweep over readouts leaves out what cannot be. A data set's own readout fails, and says why.
    contender.built_in != Some(BuiltIn::Taboon)
        || cell.readout() == Readout::State
        || !sweep.0.contains_key(&Axis::Readout)
}

/// Groups the trials that see the same rows, and so can share their local inference.
pub(crate) fn batches(trials: impl Iterator<Item = Trial>) -> Vec<Vec<Trial>> {
    let sample = |&Trial { seed, cell, subject, fold, .. }: &Trial| {
        // A simulator sees the signatures, and may change the rows by them.
        let cell = if cell.simulated.is_some() { cell } else { cell.without_signatures() };
        (seed, cell, subject, fold)
    };
    grouped(trials, sample).into_values().collect()
}
