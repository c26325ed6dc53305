//! An experiment's data sets: reads them, and cuts their folds.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::File;
use std::path::{Path, PathBuf};

use super::axes::{Axis, Cell};
use super::cache::Cache;
use super::contender::PLAIN;
use super::models::ALL_MODELS;
use super::settings::Experiment;
use super::settings::address::Location;
use super::settings::dataset::DatasetEntry;
use super::subject::{DatasetRecord, GraphSize, SubjectRecord};
use super::true_edges::TrueEdges;
use super::{gold_standard, sampling, solver};
use crate::config::layers::Layers;
use crate::dataset::Dataset;
use crate::dataset::folds::Folds;
use crate::dataset::held_out::Fold;
use crate::dataset::request::{Request, TableRequest};
use crate::formats::InputError;
use crate::formats::error::quoted;
use crate::formats::names::respelled;
use crate::formats::reading::Reading;
use crate::inference::Readout;
use crate::network::{Graph, Network};
use crate::output::{sha256, sha256_of_file};

/// A data set as one variant's settings read it. With no folds, it is fitted whole.
struct Variant {
    dataset: Dataset,
    folds: Option<Folds>,
    true_edges: Option<TrueEdges>,
    reference: Option<Network>,
}

/// One fold of a data set, with what its answers are judged on.
pub(crate) struct Cut<'a> {
    pub(crate) fold: Fold,
    pub(crate) true_edges: Option<&'a TrueEdges>,
    pub(crate) reference: Option<&'a Network>,
    /// Of the held-out values, the true edges and their candidates.
    pub(crate) truth_hash: String,
}

pub(crate) struct NamedDataset {
    pub(crate) record: SubjectRecord,
    /// By the contenders' settings.
    variants: BTreeMap<String, Variant>,
}

/// `models` are those of the same experiment, whose names are taken.
pub(crate) fn load(
    experiment: &Experiment,
    models: &[SubjectRecord],
    (layers, cache): (&Layers, &Cache),
    reading: &mut Reading,
) -> Result<Vec<NamedDataset>, InputError> {
    let mut names: BTreeSet<String> = models
        .iter()
        .map(|model| model.name.to_lowercase())
        .chain([ALL_MODELS.to_owned()])
        .collect();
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
        datasets.push(NamedDataset::read(experiment, entry, (layers, cache, key), reading)?);
    }
    Ok(datasets)
}

/// The request, and then the test table, the graph of true edges and the reference model.
fn files(
    entry: &DatasetEntry,
    (layers, cache, key): (&Layers, &Cache, [&str; 2]),
) -> Result<(Request, [Option<PathBuf>; 3]), InputError> {
    let found = |field: &str, file: &Location| {
        let key = [key[0], key[1], field];
        let file = match file {
            Location::Path(file) => file,
            Location::Address(address) => {
                return match &cache.files(address, &key, layers)?[..] {
                    [(_, file)] => Ok(file.clone()),
                    _ => {
                        Err(layers.error(&key, "it matches several files", "give the path of one"))
                    }
                };
            }
        };
        // A path may go on to name the sheet of a workbook.
        let exists = |path: &PathBuf| {
            path.exists()
                || path
                    .to_string_lossy()
                    .rsplit_once('#')
                    .is_some_and(|(book, _)| Path::new(book).exists())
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
    let optional = |field: &str, file: &Option<Location>| {
        file.as_ref().map(|file| found(field, file)).transpose()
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
            treatments: optional("treatments", &entry.treatments)?,
            levels: entry.levels,
            binarize: entry.binarize,
            ..TableRequest::default()
        },
        ..Request::default()
    };
    let truth = entry.truth.as_ref().map(|truth| found("truth", &truth.location())).transpose()?;
    Ok((request, [optional("test", &entry.test)?, truth, optional("reference", &entry.reference)?]))
}

/// In the graph's spelling.
fn read_reference(
    file: &Path,
    graph: &Graph,
    reading: &mut Reading,
) -> Result<Network, InputError> {
    let model = respelled(&reading.parse(file, crate::formats::read_network)?, graph.names());
    let mut names = model.names().iter().chain(graph.names());
    match names.find(|name| model.node(name).is_none() || graph.node(name).is_none()) {
        None => Ok(model),
        Some(name) => {
            let cause =
                format!("only one of this model and its data set has the node {}", quoted(name));
            Err(InputError::new(
                file,
                cause,
                "give both the same nodes; `graph` can add those that were not measured",
            ))
        }
    }
}

impl NamedDataset {
    fn read(
        experiment: &Experiment,
        entry: &DatasetEntry,
        (layers, cache, key): (&Layers, &Cache, [&str; 2]),
        reading: &mut Reading,
    ) -> Result<Self, InputError> {
        let set_key = [key[0], key[1], "set"];
        let (request, [test, truth, reference]) = files(entry, (layers, cache, key))?;
        let fold_count = entry.folds.unwrap_or(experiment.folds);
        let folds_key: &[&str] =
            if entry.folds.is_some() { &[key[0], key[1], "folds"] } else { &["folds"] };
        let is_fitted_whole = fold_count == 0 && test.is_none();
        if is_fitted_whole && truth.is_none() && reference.is_none() {
            let cause =
                format!("with no folds, {} has nothing to be judged on", quoted(&entry.name.0));
            return Err(layers.error(
                folds_key,
                cause,
                "give it a `truth`, a `reference` or a `test`, or use 2 folds or more",
            ));
        }
        if let Some(name) = ["prior", "effort"].into_iter().find(|&it| entry.set.contains_key(it)) {
            let remedy = format!("give `{name}` at the top of the file, or in a method's `set`");
            let cause = format!("a data set has no `{name}` of its own");
            return Err(layers.error(&set_key, cause, remedy));
        }
        // A variant's settings win over the data set's, or a sweep over them would change nothing.
        let read = |set: &serde_json::Map<_, _>, set_key: &[&str], reading: &mut Reading| {
            let options = solver::options(experiment, entry.set.iter().chain(set))
                .map_err(|error| layers.error(set_key, error.cause(), error.remedy()))?;
            // These keys would otherwise describe no file.
            let columns =
                if entry.graph.is_none() { options.graph_columns() } else { Default::default() };
            // The experiment's `conflicts` has a default, so it must not change how files are read.
            let conflicts = options.conflicts.unwrap_or(experiment.conflicts);
            let mut dataset =
                Dataset::read(&request, (options, Default::default()), test.as_deref(), reading)?;
            dataset.settings.conflicts = conflicts;
            dataset.pose(dataset.settings.readout, &[], reading)?;
            let folds = (!is_fitted_whole).then(|| Folds::new(&dataset, fold_count)).transpose();
            let folds = folds.map_err(|error| match error.line() {
                Some(_) => error,
                None => {
                    let cause = format!("for {}, {}", quoted(&entry.name.0), error.cause());
                    layers.error(folds_key, cause, error.remedy())
                }
            })?;
            let graph = &dataset.graph;
            let true_edges = (truth.as_deref().zip(entry.truth.as_ref()))
                .map(|given| {
                    gold_standard::read(given, columns, (graph, !is_fitted_whole), reading)
                })
                .transpose()?;
            let reference =
                reference.as_ref().map(|file| read_reference(file, graph, reading)).transpose()?;
            let of_reference =
                |model: &Network| TrueEdges::new(&model.graph(), model.names(), false);
            let true_edges = true_edges.or_else(|| reference.as_ref().map(of_reference));
            Ok::<_, InputError>(Variant { dataset, folds, true_edges, reference })
        };

        let first_file = reading.files.len();
        let plain = read(&serde_json::Map::new(), &set_key, reading)?;
        // Contrasts are named after their files, so the names count, but not where they are kept.
        let mut content = serde_json::json!([entry.without_folders(), fold_count]).to_string();
        for file in &reading.files[first_file..] {
            content += &File::open(file).and_then(sha256_of_file).map_err(|error| {
                InputError::new(
                    file,
                    format!("cannot read it: {error}"),
                    "check that the file is whole",
                )
            })?;
        }
        let record = SubjectRecord {
            name: entry.name.0.clone(),
            hash: sha256(&[content.as_bytes()]),
            dataset: Some(DatasetRecord {
                folds: plain.folds.as_ref().map_or(vec![0], |folds| folds.numbers.clone()),
                readout: plain.dataset.settings.readout,
                is_fitted_whole,
            }),
            size: Some(GraphSize::of(&plain.dataset.graph)),
            file: None,
        };
        let mut variants = BTreeMap::from([(PLAIN.to_owned(), plain)]);
        for contender in experiment.contenders() {
            let set = solver::assignments(&contender);
            if !set.is_empty() && !variants.contains_key(&contender.label.settings) {
                let set_key = ["methods", &contender.entry.to_string(), "set"];
                let variant = read(&set, &set_key, &mut Reading::default())?;
                variants.insert(contender.label.settings.clone(), variant);
            }
        }
        Ok(Self { record, variants })
    }

    /// As a contender with these settings sees it.
    pub(crate) fn fold(
        &self,
        settings: &str,
        readout: Readout,
        (cell, seed, number): (Cell, u64, u64),
    ) -> Result<Cut<'_>, InputError> {
        let variant = self.variants.get(settings).unwrap_or(&self.variants[PLAIN]);
        let seed = sampling::seed(&self.record.name, seed);
        let parts =
            variant.folds.as_ref().map(|folds| folds.parts(number, seed, cell.get(Axis::Training)));
        let fold = Fold::new(&variant.dataset, readout, &parts.unwrap_or_default())?;
        let (graph, true_edges) = (&variant.dataset.graph, variant.true_edges.as_ref());
        let mut facts = BTreeSet::new();
        for value in &fold.values {
            let state = fold.conditions.name_of(value.entry);
            let fact = (state, &graph.names()[value.node], value.measured as f32);
            facts.insert(format!("{fact:?}"));
        }
        if let Some(edges) = true_edges {
            facts.insert(edges.count.to_string());
            for pair in edges.candidates(graph) {
                let names = [pair.0, pair.1].map(|node| &graph.names()[node]);
                facts.insert(format!("{names:?} {}", edges.pairs.contains(&pair)));
            }
        }
        let reference = variant.reference.as_ref();
        facts.extend(reference.map(Network::to_short_bnet));
        let facts: Vec<&[u8]> = facts.iter().map(String::as_bytes).collect();
        Ok(Cut { fold, true_edges, reference, truth_hash: sha256(&facts)[..12].to_owned() })
    }
}
