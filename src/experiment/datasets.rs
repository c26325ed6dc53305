//! An experiment's data sets: reads them, and runs the trials of one fold.

use std::collections::BTreeSet;
use std::fs::File;
use std::path::{Path, PathBuf};
use std::time::Instant;

use super::axes::{Axis, Cell};
use super::manifest::{DatasetRecord, ModelRecord};
use super::measures::Ranking;
use super::method::Method;
use super::models::ALL_MODELS;
use super::plan::Trial;
use super::row::Outcome;
use super::sampling;
use super::settings::Experiment;
use super::settings::dataset::DatasetEntry;
use super::trial::{Finished, guarded};
use crate::config::layers::{Layers, Override};
use crate::dataset::Dataset;
use crate::dataset::folds::Folds;
use crate::dataset::held_out::{Fold, error};
use crate::dataset::options::Options;
use crate::dataset::request::{Request, TableRequest};
use crate::formats::error::quoted;
use crate::formats::reading::Reading;
use crate::formats::{InputError, graphs};
use crate::inference::{Settings, Status};
use crate::network::Graph;
use crate::output::{sha256, sha256_of_file};

/// The points of one trial that are kept for a figure.
const MOST_POINTS: usize = 200;

pub(crate) struct NamedDataset {
    pub(crate) record: ModelRecord,
    dataset: Dataset,
    folds: Folds,
    truth: Option<Graph>,
}

/// `models` are those of the same experiment, whose names are taken.
pub(crate) fn load(
    experiment: &Experiment,
    models: &[ModelRecord],
    layers: &Layers,
    reading: &mut Reading,
) -> Result<Vec<NamedDataset>, InputError> {
    let mut names: BTreeSet<String> =
        models.iter().map(|own| own.name.to_lowercase()).chain([ALL_MODELS.to_owned()]).collect();
    let mut datasets = Vec::new();
    for (position, entry) in experiment.datasets.iter().enumerate() {
        let key = ["datasets", &position.to_string()];
        if entry.name.0.is_empty() || !names.insert(entry.name.0.to_lowercase()) {
            return Err(layers.error(
                &[key[0], key[1], "name"],
                format!("the name {} is taken", quoted(&entry.name.0)),
                "give each data set a name of its own",
            ));
        }
        datasets.push(NamedDataset::read(experiment, entry, (layers, key), reading)?);
    }
    Ok(datasets)
}

impl NamedDataset {
    fn read(
        experiment: &Experiment,
        entry: &DatasetEntry,
        (layers, key): (&Layers, [&str; 2]),
        reading: &mut Reading,
    ) -> Result<Self, InputError> {
        let found = |own: &str, file: &String| {
            let key = [key[0], key[1], own];
            // A path may go on to name the sheet of a workbook.
            let exists = |path: &PathBuf| {
                path.exists()
                    || path
                        .to_string_lossy()
                        .rsplit_once('#')
                        .is_some_and(|own| Path::new(own.0).exists())
            };
            let path = layers.bases(&key).into_iter().map(|base| base.join(file)).find(exists);
            path.ok_or_else(|| {
                layers.error(
                    &key,
                    format!("there is no file {}", quoted(file)),
                    "give a path relative to the experiment file",
                )
            })
        };
        let optional = |own: &str, file: &Option<String>| {
            file.as_ref().map(|file| found(own, file)).transpose()
        };
        let request = Request {
            graph: optional("graph", &entry.graph)?,
            regulators: optional("regulators", &entry.regulators)?,
            states: entry
                .states
                .0
                .iter()
                .map(|file| found("states", file))
                .collect::<Result<_, _>>()?,
            optional_edges: entry.optional_edges,
            tables: TableRequest {
                samples: optional("samples", &entry.samples)?,
                levels: entry.levels,
                binarize: entry.binarize,
                ..TableRequest::default()
            },
            ..Request::default()
        };
        let (test, truth) = (optional("test", &entry.test)?, optional("truth", &entry.truth)?);

        let assign = |name: &str, value: serde_json::Value| {
            Override::new("set".to_owned(), name, &value.to_string())
        };
        let mut overrides = vec![assign("search", serde_json::json!(experiment.search))];
        overrides.extend(
            (!experiment.error_rate.is_zero())
                .then(|| assign("error_rate", serde_json::json!(experiment.error_rate))),
        );
        overrides.extend(entry.set.iter().map(|(name, value)| assign(name, value.clone())));
        let (options, _) = Options::of(overrides).map_err(|error| {
            layers.error(&[key[0], key[1], "set"], error.cause(), error.remedy())
        })?;
        if options.prior.is_some() {
            return Err(layers.error(
                &[key[0], key[1], "set"],
                "a data set has no `prior` of its own",
                "give `prior` at the top of the file",
            ));
        }

        let first_file = reading.files.len();
        let dataset =
            Dataset::read(&request, (options, Default::default()), test.as_deref(), reading)?;
        dataset.pose(dataset.settings.readout, &[], reading)?;
        let folds = Folds::new(&dataset, experiment.folds).map_err(|error| match error.line() {
            Some(_) => error,
            None => layers.error(
                &["folds"],
                format!("for {}, {}", quoted(&entry.name.0), error.cause()),
                error.remedy(),
            ),
        })?;
        let truth = truth
            .map(|file| reading.parse(&file, |source| graphs::read(source, &Default::default())))
            .transpose()?;

        // Contrasts are named after their files, so the names count, but not where they are kept.
        let mut content =
            serde_json::json!([entry.without_folders(), experiment.folds]).to_string();
        for file in &reading.files[first_file..] {
            let unreadable = |error| {
                InputError::new(
                    file,
                    format!("cannot read it: {error}"),
                    "check that the file is whole",
                )
            };
            content += &File::open(file).and_then(sha256_of_file).map_err(unreadable)?;
        }
        let own = DatasetRecord { folds: folds.numbers.clone(), readout: dataset.settings.readout };
        let record = ModelRecord {
            name: entry.name.0.clone(),
            hash: sha256(&[content.as_bytes()]),
            dataset: Some(own),
        };
        Ok(Self { record, dataset, folds, truth })
    }

    pub(crate) fn fold(&self, cell: Cell, seed: u64, number: u64) -> Result<Fold, InputError> {
        let parts = self.folds.parts(
            number,
            sampling::seed(&self.record.name, seed),
            cell.get(Axis::Training),
        );
        Fold::new(&self.dataset, cell.readout(), &parts)
    }

    /// Of `settings`, only the prior and how to run count; the rest is the data set's own.
    pub(crate) fn run(&self, trial: Trial, settings: &Settings) -> Finished {
        guarded(|| self.finish(trial, settings).map_err(|error| error.on_one_line()))
            .unwrap_or_else(|reason| (Outcome::failed(reason), None))
    }

    fn finish(&self, trial: Trial, shared: &Settings) -> Result<Finished, InputError> {
        let (number, started) = (trial.fold.unwrap_or_default(), Instant::now());
        let mut fold = self.fold(trial.cell, trial.seed, number)?;
        let (mut outcome, mut network) =
            (Outcome { status: Status::Unsearched.name().to_owned(), ..Outcome::default() }, None);
        if let Some(method) = trial.method.inference() {
            let settings = Settings {
                method,
                seed: sampling::seed(&self.record.name, trial.seed)
                    .child_number(number as usize)
                    .value(),
                prior: shared.prior.clone(),
                monitor: shared.monitor.clone(),
                has_fixed_length: shared.has_fixed_length,
                is_serial: shared.is_serial,
                ..fold.inputs.settings.clone()
            };
            let solution = fold.add_predictions(&settings)?;
            (outcome, network) = (
                Outcome::of(&solution, &self.record.name, trial),
                Some(solution.network.to_short_bnet()),
            );
            if let Some(truth) = &self.truth {
                let ranking = Ranking::new(&solution, truth);
                [outcome.edge_precision, outcome.edge_recall] = ranking.used;
                (outcome.edge_average_precision, outcome.edge_curve) =
                    (ranking.average_precision(), points(ranking.curve));
            }
        } else if trial.method == Method::Linear {
            fold.add_linear();
            fold.values.iter_mut().for_each(|value| value.predicted = value.linear);
        }
        let (own, mean) =
            (error(&fold.values, |value| value.predicted), error(&fold.values, |value| value.mean));
        let outcome = Outcome {
            seconds: Some(started.elapsed().as_secs_f64()),
            held_out_values: Some(fold.values.len() as u64),
            held_out_error: own,
            relative_error: own
                .zip(mean)
                .map(|(own, mean)| if own == mean { 1.0 } else { own / mean })
                .filter(|own| own.is_finite()),
            held_out_points: network.as_ref().and_then(|_| {
                points(fold.values.iter().map(|value| [value.measured, value.predicted]).collect())
            }),
            ..outcome
        };
        Ok((outcome, network))
    }
}

/// Some of them, evenly spread from the first to the last, to four figures.
fn points(all: Vec<[f64; 2]>) -> Option<String> {
    let count = all.len().min(MOST_POINTS);
    let short = |value: f64| format!("{value:.3e}").parse().unwrap_or(value);
    let kept: Vec<[f64; 2]> =
        (0..count).map(|at| all[at * (all.len() - 1) / (count - 1).max(1)].map(short)).collect();
    serde_json::to_string(&kept).ok()
}
