//! Finds and reads an experiment's reference models.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use super::settings::Experiment;
use super::settings::values::{Inputs, ModelOptions};
use crate::config::layers::Layers;
use crate::formats::error::{quoted, some_of};
use crate::formats::reading::Reading;
use crate::formats::{self, InputError, InputErrorKind};
use crate::network::state::State;
use crate::network::wiring::Wiring;
use crate::network::{Network, NodeId};
use crate::output::sha256;
use crate::support::limits;

/// What the summary calls all models together.
pub(crate) const ALL_MODELS: &str = "all";

pub(crate) struct Model {
    pub(crate) name: String,
    /// Of the rules with the inputs fixed, so that comments and layout do not count.
    pub(crate) hash: String,
    /// The reason, for a model that is past a limit.
    pub(crate) reference: Result<Reference, String>,
}

pub(crate) struct Reference {
    pub(crate) network: Network,
    pub(crate) by_centrality: Vec<NodeId>,
    stable_states: OnceLock<Option<Vec<State>>>,
    wiring: OnceLock<Option<Wiring>>,
}

impl Reference {
    pub(crate) fn new(network: Network) -> Self {
        Self {
            by_centrality: network.graph().by_centrality(),
            network,
            stable_states: OnceLock::new(),
            wiring: OnceLock::new(),
        }
    }

    /// `None` past the limit on rule complexity.
    pub(crate) fn wiring(&self) -> Option<&Wiring> {
        self.wiring.get_or_init(|| self.network.wiring()).as_ref()
    }

    /// `None` past the limit.
    pub(crate) fn stable_states(&self) -> Option<&[State]> {
        self.stable_states
            .get_or_init(|| self.network.list_stable_states(limits::STABLE_STATES))
            .as_deref()
    }
}

pub(crate) fn load(
    experiment: &Experiment,
    layers: &Layers,
    reading: &mut Reading,
) -> Result<Vec<Model>, InputError> {
    let (mut models, mut names) = (Vec::new(), BTreeSet::from([ALL_MODELS.to_owned()]));
    for (position, entry) in experiment.models.iter().flat_map(|own| &own.0).enumerate() {
        let (options, position) = (&entry.0, position.to_string());
        let key = ["models", position.as_str()];
        let files = layers
            .bases(&key)
            .into_iter()
            .map(|base| matching(base, &options.path))
            .find(|files| !files.is_empty());
        let files = files.ok_or_else(|| {
            layers.error(
                &key,
                format!("no file matches {}", quoted(&options.path)),
                "give a path relative to the experiment file",
            )
        })?;
        for file in files {
            let stem = || file.file_stem().unwrap_or_default().to_string_lossy().into_owned();
            let name = options.name.as_ref().map_or_else(stem, |name| name.0.clone());
            if name.is_empty() || !names.insert(name.to_lowercase()) {
                let cause = format!("the name {} of {} is taken", quoted(&name), file.display());
                return Err(layers.error(
                    &key,
                    cause,
                    "list each model once, or write `{path: ..., name: ...}`",
                ));
            }
            let (hash, reference) = match reading.parse(&file, formats::read_network) {
                Ok(mut network) => {
                    fix_inputs(&mut network, options).map_err(|(cause, remedy)| {
                        layers.error(&[key[0], key[1], "inputs"], cause, remedy)
                    })?;
                    (hash(&network), Ok(Reference::new(network)))
                }
                Err(error) if error.kind() == InputErrorKind::Limit => {
                    (String::new(), Err(error.on_one_line()))
                }
                Err(error) => return Err(error),
            };
            models.push(Model { name, hash, reference });
        }
    }
    Ok(models)
}

/// The file of that very name if there is one, else those that match it as a pattern, sorted.
fn matching(base: &Path, pattern: &str) -> Vec<PathBuf> {
    if base.join(pattern).is_file() {
        return vec![base.join(pattern)];
    }
    let pattern = Path::new(&glob::Pattern::escape(&base.to_string_lossy())).join(pattern);
    let paths = glob::glob(&pattern.to_string_lossy()).into_iter().flatten().flatten();
    // As in a shell, a pattern skips hidden files, such as the `._x.bnet` that macOS leaves.
    paths
        .filter(|path| {
            path.is_file()
                && !path.file_name().is_some_and(|name| name.to_string_lossy().starts_with('.'))
        })
        .collect()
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
                    let names: Vec<&String> =
                        inputs.iter().map(|&input| &network.names()[input]).collect();
                    let remedy = if names.is_empty() {
                        "remove it: the model has no input".to_owned()
                    } else {
                        format!("name one of {}", some_of(&names))
                    };
                    return Err((format!("{} is not an input of the model", quoted(name)), remedy));
                };
                network.fix(input, level.0);
            }
        }
    }
    Ok(())
}
