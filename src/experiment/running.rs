//! From an experiment file to its rows, through the journal.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

use super::datasets::{self, NamedDataset};
use super::formula_counts::{self, Count, Subject};
use super::journal::{Journal, Keys};
use super::manifest::{Manifest, ModelRecord};
use super::models::{self, Model};
use super::plan::{self, Shard, Trial};
use super::row::{Identity, Outcome, Row};
use super::settings::Experiment;
use super::{gate, trial};
use crate::config::layers::{Layers, Override};
use crate::config::{STUDY_KEYS, load_prior};
use crate::formats::InputError;
use crate::formats::reading::Reading;
use crate::formats::source::Source;
use crate::inference::Settings;
use crate::output::stamp::Stamp;
use crate::output::{Folder, sha256, slug};
use crate::support::failure::Failure;
use crate::support::limits;
use crate::support::listener::Listener;
use crate::support::monitor::Monitor;

/// The settings with their overrides, and the models that they name.
pub(crate) struct Loaded {
    path: PathBuf,
    layers: Layers,
    files: Vec<PathBuf>,
    pub(crate) experiment: Experiment,
    pub(crate) models: Vec<Model>,
    pub(crate) datasets: Vec<NamedDataset>,
    /// Of the models, and then of the data sets.
    pub(crate) records: Vec<ModelRecord>,
}

impl Loaded {
    pub(crate) fn new(
        path: &Path,
        set: &[String],
        listener: &dyn Listener,
    ) -> Result<Self, InputError> {
        let source = Source::read_at_most(path, limits::SETTINGS_BYTES as u64)?;
        let mut overrides = Override::all(set)?;
        // Variables exported for `infer` must not stop an experiment.
        overrides.retain(|change| {
            !change.is_variable() || !STUDY_KEYS.contains(&change.path[0].as_str())
        });
        let mut reading = Reading { files: vec![path.to_owned()], ..Reading::default() };
        reading.take_remarks(&source);
        let layers = Layers::new(Some(&source), overrides)?;
        let experiment = Experiment::load(&layers)?;

        let models = models::load(&experiment, &layers, &mut reading)?;
        let record = |model: &Model| ModelRecord {
            name: model.name.clone(),
            hash: model.hash.clone(),
            dataset: None,
        };
        let mut records: Vec<ModelRecord> = models.iter().map(record).collect();
        let datasets = datasets::load(&experiment, &records, &layers, &mut reading);
        reading.warnings.dedup();
        listener.warn_all(&reading.warnings);
        let datasets = datasets?;
        records.extend(datasets.iter().map(|own| own.record.clone()));
        plan::check_size(&experiment, &records, &layers)?;
        Ok(Self {
            path: path.to_owned(),
            layers,
            files: reading.files,
            experiment,
            models,
            datasets,
            records,
        })
    }

    /// Of inference, but for the method and the seed.
    pub(crate) fn settings(&self) -> Result<Settings, InputError> {
        let Self { experiment, layers, .. } = self;
        Ok(Settings {
            search: experiment.search.clone(),
            conflicts: experiment.conflicts,
            error_rate: experiment.error_rate,
            is_serial: true,
            is_trial: true,
            has_fixed_length: true,
            prior: load_prior(experiment.prior.as_deref(), layers)?,
            ..Settings::default()
        })
    }

    /// The shell command that runs the whole experiment again.
    fn command(&self) -> String {
        let mut words = vec!["runner".to_owned(), self.path.to_string_lossy().into_owned()];
        for change in &self.layers.overrides {
            words.extend(["--set".to_owned(), change.assignment()]);
        }
        shlex::try_join(words.iter().map(String::as_str)).unwrap_or_default()
    }
}

/// An experiment, or a shard of it, that has passed every check.
pub(crate) struct Run {
    pub(crate) manifest: Manifest,
    /// Those that were read.
    pub(crate) files: Vec<PathBuf>,
    models: Vec<Model>,
    datasets: Vec<NamedDataset>,
    settings: Settings,
    monitor: Monitor,
    subjects: Vec<Subject>,
}

impl Run {
    pub(crate) fn new(
        loaded: Loaded,
        shard: Option<Shard>,
        listener: &dyn Listener,
        monitor: Monitor,
    ) -> Result<Self, InputError> {
        let (command, settings) =
            (loaded.command(), Settings { monitor: monitor.silent(), ..loaded.settings()? });
        let Loaded { layers, files, experiment, models, datasets, records, .. } = loaded;
        let subjects = formula_counts::subjects(&experiment, &layers)?;

        let whole = Manifest {
            stamp: Stamp::current(),
            build: env!("BUILD_FINGERPRINT").to_owned(),
            command,
            settings: experiment,
            models: records,
            prior_hash: sha256(&[format!("{:?}", settings.prior.weights()).as_bytes()]),
            shard: None,
            files: BTreeSet::new(),
        };
        // The gate's rules speak of the whole experiment, whatever the shard.
        listener.warn_all(&gate::check_rules(&whole, &layers)?);
        Ok(Self {
            manifest: Manifest { shard, ..whole },
            files,
            models,
            datasets,
            settings,
            monitor,
            subjects,
        })
    }

    pub(crate) fn default_folder(&self) -> PathBuf {
        Path::new("results").join(slug(&self.manifest.settings.name.0))
    }

    /// Each row's sweep and trial.
    pub(crate) fn rows(&self) -> Vec<(&str, Trial)> {
        plan::rows(&self.manifest.settings, &self.manifest.models, self.manifest.shard)
    }

    pub(crate) fn formula_counts(&self) -> Vec<Count> {
        formula_counts::count(&self.subjects, &self.manifest.settings.seeds.values())
    }

    /// Takes from the journal the trials that it has, and runs and journals the others.
    pub(crate) fn compute(
        &self,
        out: &Folder,
        fresh: bool,
        listener: &dyn Listener,
    ) -> Result<Vec<Row>, Failure> {
        let (planned, keys) = (self.rows(), Keys::new(&self.manifest));
        let trials: BTreeSet<Trial> = planned.iter().map(|(_, trial)| *trial).collect();
        let mut journal = Journal::open(out, fresh)?;
        let wanted: HashMap<String, Trial> =
            trials.iter().map(|&trial| (keys.of(trial), trial)).collect();
        let earlier = std::mem::take(&mut journal.earlier).into_iter();
        let mut outcomes: BTreeMap<Trial, Outcome> =
            earlier.filter_map(|(key, outcome)| Some((*wanted.get(&key)?, outcome))).collect();
        if !outcomes.is_empty() {
            listener.note(&format!(
                "reusing {} of {} trials from the journal; --fresh redoes them",
                outcomes.len(),
                trials.len()
            ));
        }
        let left = trials.into_iter().filter(|trial| !outcomes.contains_key(trial));
        outcomes.append(&mut self.run_all(&plan::batches(left), &journal, &keys)?);
        let row = |(sweep, trial): (&str, Trial)| Row {
            id: Identity::new(sweep, &self.manifest.models[trial.model].name, trial),
            outcome: outcomes[&trial].clone(),
        };
        let rows: Vec<Row> = planned.into_iter().map(row).collect();
        if self.manifest.shard.is_none() {
            journal.remove_other_networks(&rows)?;
        }
        Ok(rows)
    }

    fn run_all(
        &self,
        batches: &[Vec<Trial>],
        journal: &Journal,
        keys: &Keys,
    ) -> Result<BTreeMap<Trial, Outcome>, Failure> {
        let total: usize = batches.iter().map(Vec::len).sum();
        let outcomes = Mutex::new(BTreeMap::new());
        // Batches are taken in order, one seed after another, which keeps the estimate of time honest.
        let finished = batches.iter().par_bridge().try_for_each(|batch| {
            let results: Box<dyn Iterator<Item = (Trial, trial::Finished)>> = match self
                .models
                .get(batch[0].model)
            {
                Some(model) => Box::new(trial::run(
                    model,
                    batch,
                    &self.settings,
                    &self.manifest.settings.measures,
                )),
                None => {
                    let dataset = &self.datasets[batch[0].model - self.models.len()];
                    Box::new(batch.iter().map(|&trial| (trial, dataset.run(trial, &self.settings))))
                }
            };
            for (trial, (outcome, network)) in results {
                if self.monitor.is_stopped() {
                    return Err(Failure::Stopped);
                }
                if !outcome.has_failed() {
                    journal.record(
                        &keys.of(trial),
                        &outcome,
                        network.unwrap_or_default().as_bytes(),
                    )?;
                }
                let mut outcomes = outcomes.lock().unwrap_or_else(PoisonError::into_inner);
                outcomes.insert(trial, outcome);
                self.monitor.report("trials", outcomes.len() as u64, total as u64);
            }
            Ok(())
        });

        finished.map(|()| outcomes.into_inner().unwrap_or_else(PoisonError::into_inner))
    }
}
