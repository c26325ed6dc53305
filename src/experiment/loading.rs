//! Reads an experiment file, with its overrides and all that it names.

use std::path::{Path, PathBuf};

use super::cache::Cache;
use super::datasets::{self, NamedDataset};
use super::models::{self, Model};
use super::plan::{Plan, Trial};
use super::posing::{Posed, Sample};
use super::settings::Experiment;
use super::subject::SubjectRecord;
use crate::config::STUDY_KEYS;
use crate::config::layers::{Layers, Override};
use crate::config::prior::{self, FittedPrior};
use crate::formats::InputError;
use crate::formats::reading::Reading;
use crate::formats::source::Source;
use crate::inference::{Readout, Settings};
use crate::output::listener::Listener;
use crate::support::limits;

pub(crate) struct Loaded {
    path: PathBuf,
    pub(crate) layers: Layers,
    /// Those that were read.
    pub(crate) files: Vec<PathBuf>,
    pub(crate) experiment: Experiment,
    pub(crate) models: Vec<Model>,
    datasets: Vec<NamedDataset>,
    /// Of the models, and then of the data sets.
    pub(crate) records: Vec<SubjectRecord>,
    /// Of inference, but for the method and the seed.
    pub(crate) settings: Settings,
    pub(crate) prior: FittedPrior,
}

/// An experiment file, before any file that it names is read.
pub(crate) struct Described {
    path: PathBuf,
    layers: Layers,
    pub(crate) experiment: Experiment,
    reading: Reading,
}

impl Described {
    pub(crate) fn new(path: &Path, set: &[String]) -> Result<Self, InputError> {
        let source = Source::read_at_most(path, limits::SETTINGS_BYTES as u64)?;
        // Variables exported for `infer` must not stop an experiment.
        let overrides = Override::all(set, &STUDY_KEYS)?;
        let mut reading = Reading { files: vec![path.to_owned()], ..Reading::default() };
        reading.take_remarks(&source);
        let layers = Layers::new(Some(&source), overrides)?;
        let experiment = Experiment::load(&layers)?;

        Ok(Self { path: path.to_owned(), layers, experiment, reading })
    }

    /// Puts every file that has an address into the cache, and counts them.
    pub(crate) fn fetch(&self, cache: &Cache) -> Result<usize, InputError> {
        let mut count = 0;
        for (key, address) in self.experiment.addresses() {
            let key: Vec<&str> = key.iter().map(String::as_str).collect();
            count += cache.files(&address, &key, &self.layers)?.len();
        }
        Ok(count)
    }
}

impl Loaded {
    pub(crate) fn new(
        path: &Path,
        set: &[String],
        listener: &dyn Listener,
    ) -> Result<Self, InputError> {
        Self::of(Described::new(path, set)?, listener)
    }

    pub(crate) fn of(
        Described { path, layers, mut experiment, mut reading }: Described,
        listener: &dyn Listener,
    ) -> Result<Self, InputError> {
        // It is no part of what the results depend on.
        let cache = Cache::new(std::mem::take(&mut experiment.offline), listener);
        let models = models::load(&experiment, (&layers, &cache), &mut reading, listener)?;
        let mut records: Vec<SubjectRecord> =
            models.iter().map(|model| model.record.clone()).collect();
        let datasets = datasets::load(&experiment, &records, (&layers, &cache), &mut reading);
        reading.warnings.dedup();
        listener.warn_all(&reading.warnings);
        let datasets = datasets?;
        records.extend(datasets.iter().map(|dataset| dataset.record.clone()));
        Plan::new(&experiment, &records).validate(&layers)?;

        let prior = prior::load(experiment.prior.as_deref(), &["prior"], &layers)?;
        let settings = Settings::default().with(|it| {
            it.search = experiment.search.clone();
            it.conflicts = experiment.conflicts;
            it.error_rate = experiment.error_rate;
            it.is_serial = true;
            it.effort = experiment.effort;
            it.prior = prior.prior.clone();
        });
        let files = reading.files;
        Ok(Self { path, layers, files, experiment, models, datasets, records, settings, prior })
    }

    pub(crate) fn plan(&self) -> Plan<'_> {
        Plan::new(&self.experiment, &self.records)
    }

    /// The shell command that runs the whole experiment again.
    pub(crate) fn command(&self) -> String {
        let mut words = vec!["runner".to_owned(), self.path.to_string_lossy().into_owned()];
        for change in &self.layers.overrides {
            words.extend(["--set".to_owned(), change.assignment()]);
        }
        shlex::try_join(words.iter().map(String::as_str)).unwrap_or_default()
    }

    /// The data of a model's trial. A data set's has none to draw.
    pub(crate) fn draw(
        &self,
        trial: Trial,
        settings: &Settings,
    ) -> Result<Option<Sample<'_>>, String> {
        let draw = |model| Sample::draw(model, trial.cell, trial.seed, settings);
        self.models.get(trial.subject).map(draw).transpose()
    }

    /// `sample` is what [`Self::draw`] gave for a trial of the same batch. `variant` and `readout` say
    /// how a data set is read.
    pub(crate) fn pose<'s, 'a>(
        &'a self,
        trial: Trial,
        sample: &'s mut Option<Sample<'a>>,
        (variant, readout): (&str, Readout),
    ) -> Result<Posed<'s, 'a>, String> {
        if let Some(sample) = sample {
            return Ok(sample.pose(trial.cell));
        }
        let (dataset, number) =
            (&self.datasets[trial.subject - self.models.len()], trial.fold.unwrap_or(0));
        let cut = dataset.fold(variant, readout, (trial.cell, trial.seed, number));
        Ok(Posed::Fold(Box::new(cut.map_err(|error| error.on_one_line())?)))
    }
}
