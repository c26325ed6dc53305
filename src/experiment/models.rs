//! Reads or generates an experiment's reference models.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use itertools::iproduct;
use serde_json::json;

use super::cache::Cache;
use super::contender::plain_text;
use super::generation::{MAX_IN_DEGREE, Recipe};
use super::reference::Reference;
use super::settings::Experiment;
use super::settings::address::Location;
use super::settings::models::{Generator, Inputs, ModelEntry, ModelFilter, ModelOptions};
use super::subject::{GraphSize, SubjectRecord};
use super::watch::{MODELS, Watch};
use crate::config::layers::Layers;
use crate::config::prior;
use crate::config::values::listed;
use crate::formats::error::{quoted, some_of};
use crate::formats::reading::Reading;
use crate::formats::{self, InputError, InputErrorKind};
use crate::network::{Network, NodeId, Sign};
use crate::output::listener::Listener;
use crate::output::{sha256, slug};
use crate::support::grouping::grouped;
use crate::support::limits;
use crate::support::monitor::Monitor;
use crate::support::random::Seed;

/// What the summary calls all models together.
pub(crate) const ALL_MODELS: &str = "all";
/// For each generated model that meets a `where`.
const MOST_DRAWS: usize = 500;
/// In all the models of one item.
const MOST_GENERATED_NODES: usize = 2_000_000;

pub(crate) struct Model {
    /// Its hash is of the rules with the inputs fixed, so that comments and layout do not count.
    pub(crate) record: SubjectRecord,
    /// By which a prior knows the models that it was fitted on.
    pub(crate) fingerprint: Option<String>,
    /// The reason, for a model that is past a limit.
    pub(crate) reference: Result<Reference, String>,
}

/// Gathers the models of all items of `models`.
struct Loader<'a> {
    layers: &'a Layers,
    cache: &'a Cache<'a>,
    reading: &'a mut Reading,
    listener: &'a dyn Listener,
    models: Vec<Model>,
    names: BTreeSet<String>,
}

pub(crate) fn load(
    experiment: &Experiment,
    (layers, cache): (&Layers, &Cache),
    reading: &mut Reading,
    listener: &dyn Listener,
) -> Result<Vec<Model>, InputError> {
    let names = BTreeSet::from([ALL_MODELS.to_owned()]);
    let mut loader = Loader { layers, cache, reading, listener, models: Vec::new(), names };
    for (position, ModelEntry(options)) in listed(&experiment.models).iter().enumerate() {
        let key = ["models", &position.to_string()];
        match (options.location(), &options.generate) {
            (Some(location), None) => loader.read(&location, options, key)?,
            (None, Some(generator)) => loader.generate(generator, options, key)?,
            _ => {
                let cause = "it needs either `path`, `url` or `generate`";
                return Err(layers.error(&key, cause, "give just one of them"));
            }
        }
    }
    Ok(loader.models)
}

impl Loader<'_> {
    fn read(
        &mut self,
        location: &Location,
        options: &ModelOptions,
        key: [&str; 2],
    ) -> Result<(), InputError> {
        let (pattern, files) = match location {
            Location::Address(address) => {
                (&address.to_string(), self.cache.files(address, &key, self.layers)?)
            }
            Location::Path(pattern) => {
                let files = self.layers.matching(&key, pattern)?.into_iter();
                (pattern, files.map(|file| (file.to_string_lossy().into_owned(), file)).collect())
            }
        };
        let (stems, before) = (stems(&files), self.models.len());
        // A model with huge rules can take many seconds.
        Watch::over((files.len(), MODELS), &Monitor::default(), self.listener, |watch| {
            for ((_, file), stem) in files.iter().zip(stems) {
                let _ticket = watch.begin(file.display().to_string());
                let name = options.name.as_ref().map_or(stem, |name| name.0.clone());
                let model = match self.reading.parse(file, formats::read_network) {
                    Ok(network) => self.prepare(name, network, options, key)?,
                    Err(error) if error.kind() == InputErrorKind::Limit => {
                        let record = SubjectRecord { name, ..SubjectRecord::default() };
                        let model = Model {
                            record,
                            fingerprint: None,
                            reference: Err(error.on_one_line()),
                        };
                        options.filter.is_none().then_some(model)
                    }
                    Err(error) => return Err(error),
                };
                if let Some(model) = model {
                    self.add(model, &file.display().to_string(), key)?;
                }
            }
            Ok(())
        })?;
        let kept = self.models.len() - before;
        if kept == 0 {
            let cause = format!("no model of {} meets it", quoted(pattern));
            let remedy = "widen it; `runner inspect` shows a model's properties";
            return Err(self.layers.error(&[key[0], key[1], "where"], cause, remedy));
        }
        if kept < files.len() {
            let all = files.len();
            self.listener.note(&format!("`where` keeps {kept} of the {all} models of {pattern}"));
        }
        Ok(())
    }

    fn generate(
        &mut self,
        generator: &Generator,
        options: &ModelOptions,
        key: [&str; 2],
    ) -> Result<(), InputError> {
        let recipes = recipes(generator).map_err(|(field, remedy)| {
            self.layers.error(&[key[0], key[1], "generate", field], "it is out of range", remedy)
        })?;
        for recipe in recipes {
            let [wiring, rules] =
                [json!(recipe.wiring), json!(recipe.rules)].map(|word| plain_text(&word));
            let size = format!("n{}-k{}", recipe.nodes, recipe.in_degree);
            let seed = Seed::new(generator.seed).child(&format!("{wiring} {rules} {size}"));
            let mut parts: Vec<String> = options.name.iter().map(|name| name.0.clone()).collect();
            parts
                .extend((options.name.is_none() || generator.wiring.0.len() > 1).then_some(wiring));
            parts.extend((options.name.is_none() || generator.rules.0.len() > 1).then_some(rules));
            let (mut kept, mut draws) = (0, 0);
            while kept < generator.count {
                if draws == MOST_DRAWS * (kept + 1) {
                    let cause = format!("only {kept} of {draws} generated models meet it");
                    return Err(self.layers.error(&[key[0], key[1], "where"], cause, "widen it"));
                }
                let network = recipe.draw(&mut seed.child_number(draws).stream());
                draws += 1;
                let name = format!("{}-{size}-{}", parts.join("-"), kept + 1);
                if let Some(mut model) = self.prepare(name, network, options, key)? {
                    model.record.file = Some(format!("models/{}.bnet", slug(&model.record.name)));
                    self.add(model, "a generated model", key)?;
                    kept += 1;
                }
            }
        }
        Ok(())
    }

    /// `None` if the item's `where` leaves it out.
    fn prepare(
        &self,
        name: String,
        mut network: Network,
        options: &ModelOptions,
        key: [&str; 2],
    ) -> Result<Option<Model>, InputError> {
        let fingerprint = prior::fingerprint(&network);
        fix_inputs(&mut network, options).map_err(|(cause, remedy)| {
            self.layers.error(&[key[0], key[1], "inputs"], cause, remedy)
        })?;
        if options.filter.as_ref().is_some_and(|filter| !meets(&network, filter)) {
            return Ok(None);
        }
        let (hash, reference) = (hash(&network), Reference::new(network));
        let size = Some(GraphSize::of(&reference.graph));
        let record = SubjectRecord { name, hash, dataset: None, size, file: None };
        Ok(Some(Model { record, fingerprint: Some(fingerprint), reference: Ok(reference) }))
    }

    fn add(&mut self, model: Model, origin: &str, key: [&str; 2]) -> Result<(), InputError> {
        let name = &model.record.name;
        if name.is_empty() || !self.names.insert(name.to_lowercase()) {
            let cause = format!("the name {} of {origin} is taken", quoted(name));
            let remedy = "list each model once, or write `{path: ..., name: ...}`";
            return Err(self.layers.error(&key, cause, remedy));
        }
        self.models.push(model);
        Ok(())
    }
}

/// Each path's file stem, or where several have the same, the folders in which they differ.
fn stems(files: &[(String, PathBuf)]) -> Vec<String> {
    let parts = |path: &String| {
        Vec::from_iter(
            Path::new(path).with_extension("").iter().map(|it| it.to_string_lossy().into_owned()),
        )
    };
    let paths: Vec<Vec<String>> = files.iter().map(|(path, _)| parts(path)).collect();
    let alike = grouped(&paths, |path| path.last());
    let stem = |path: &Vec<String>| {
        let others = &alike[&path.last()];
        let shared = |pick: fn(&[String], usize) -> Option<&String>| {
            (0..path.len())
                .take_while(|&at| others.iter().all(|other| pick(other, at) == pick(path, at)))
                .count()
        };
        let (start, end) = (shared(|it, at| it.get(at)), shared(|it, at| it.iter().nth_back(at)));
        let differing = path.get(start..path.len() - end).filter(|it| !it.is_empty());
        differing.map_or_else(|| path.last().cloned().unwrap_or_default(), |parts| parts.join("/"))
    };
    paths.iter().map(stem).collect()
}

/// The error is the key at fault, and what to write there.
fn recipes(generator: &Generator) -> Result<Vec<Recipe>, (&'static str, String)> {
    let Generator { nodes, in_degree, wiring, rules, max_weight, count, .. } = generator;
    let fewest = nodes.0.iter().copied().min().unwrap_or(0);
    let kinds = in_degree.0.len() * wiring.0.len() * rules.0.len();
    let all_nodes = nodes.0.iter().map(|&nodes| nodes.min(limits::NODES)).sum::<usize>() * kinds;
    let ranges = [
        ("nodes", &nodes.0[..], 2..=limits::NODES),
        ("in_degree", &in_degree.0[..], 1..=MAX_IN_DEGREE.min(fewest.saturating_sub(1))),
        ("max_weight", &[*max_weight], 1..=1000),
        ("count", &[*count], 1..=MOST_GENERATED_NODES / all_nodes.max(1)),
    ];
    for (field, values, range) in ranges {
        if !values.iter().all(|value| range.contains(value)) {
            return Err((
                field,
                format!("write a number from {} to {}", range.start(), range.end()),
            ));
        }
    }
    let mut recipes = Vec::new();
    for (&wiring, &rules, &nodes, &in_degree) in
        iproduct!(&wiring.0, &rules.0, &nodes.0, &in_degree.0)
    {
        recipes.push(Recipe { nodes, in_degree, wiring, rules, max_weight: *max_weight });
    }
    Ok(recipes)
}

fn meets(network: &Network, filter: &ModelFilter) -> bool {
    let graph = network.graph();
    let size = GraphSize::of(&graph);
    let counts = [
        (filter.nodes, size.nodes),
        (filter.edges, size.edges),
        (filter.max_in_degree, size.max_in_degree),
        (filter.inputs, network.inputs().count() as u64),
    ];
    let is_monotone = graph.edges().all(|(edge, _)| edge.sign != Sign::Unknown);
    // The stable states come last, since they take the longest.
    counts.iter().all(|(range, count)| range.is_none_or(|range| range.contains(*count)))
        && filter.monotone.is_none_or(|wanted| wanted == is_monotone)
        && filter.stable_states.is_none_or(|range| {
            let count = match range.max {
                Some(max) if max <= limits::STABLE_STATES as u64 => {
                    network.list_stable_states(max as usize).map(|states| states.len() as u64)
                }
                _ => {
                    network.count_stable_states().map(|count| count.try_into().unwrap_or(u64::MAX))
                }
            };
            count.is_some_and(|count| range.contains(count))
        })
}

fn hash(network: &Network) -> String {
    let mut bytes = format!("{:?}", network.names()).into_bytes();
    for rule in network.rules() {
        bytes.extend(format!("{:?}", rule.regulators).bytes());
        match rule.table() {
            Some(table) => bytes.extend(table.bytes()),
            None => bytes.extend(rule.text(network.names()).bytes()),
        }
    }
    sha256(&[&bytes])
}

fn fix_inputs(network: &mut Network, options: &ModelOptions) -> Result<(), (String, String)> {
    let inputs: Vec<NodeId> = network.inputs().collect();
    match &options.inputs {
        None => {}
        Some(Inputs::All(level)) => inputs.iter().for_each(|&input| network.fix(input, level.0)),
        Some(Inputs::Named(levels)) => {
            for (name, level) in levels {
                let Some(input) = network.node(name).filter(|node| inputs.contains(node)) else {
                    let names = inputs.iter().map(|&input| &network.names()[input]);
                    let remedy = if inputs.is_empty() {
                        "remove it: the model has no input".to_owned()
                    } else {
                        format!("name one of {}", some_of(names))
                    };
                    return Err((format!("{} is not an input of the model", quoted(name)), remedy));
                };
                network.fix(input, level.0);
            }
        }
    }
    Ok(())
}
