//! The keys that `--set` and `TABOON_*` give to a study.

use serde::Deserialize;

use super::binarization;
use crate::config::layers::{Layers, Override};
use crate::config::values::{Many, Text};
use crate::config::{EXPERIMENT_KEYS, check_search, load_prior};
use crate::formats::InputError;
use crate::formats::graphs::GraphColumns;
use crate::formats::states::{Decimal, Duplicates, Nodes, TableOptions};
use crate::formats::table::Separator;
use crate::inference::prior::Prior;
use crate::inference::{Conflicts, ErrorRate, Search};

/// What a node with no regulator and no clamp is.
#[derive(Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum InputNodes {
    Free,
    Constant,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Time {
    #[default]
    Reach,
    Steps,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Midas {
    time: Option<f64>,
    pub(super) optional_edges: Option<bool>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct GraphKeys {
    source: Option<Text>,
    target: Option<Text>,
    sign: Option<Text>,
    header: Option<bool>,
    separator: Option<Separator>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct TableKeys {
    nodes: Option<Nodes>,
    names: Option<Text>,
    samples: Option<Many<Text>>,
    ignore: Option<Many<Text>>,
    duplicates: Duplicates,
    decimal: Option<Decimal>,
    separator: Option<Separator>,
}

/// What is `None` depends on the kind of data.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Options {
    pub(super) search: Search,
    pub(super) conflicts: Option<Conflicts>,
    pub(super) error_rate: Option<ErrorRate>,
    pub(super) inputs: Option<InputNodes>,
    prior: Option<String>,
    pub(super) binarize: binarization::Options,
    time: Time,
    pub(super) midas: Midas,
    graph: GraphKeys,
    table: TableKeys,
}

impl Options {
    pub(super) fn load(set: &[String]) -> Result<(Self, Prior), InputError> {
        let mut overrides = Override::all(set)?;
        // Variables exported for experiments must not stop this command.
        overrides.retain(|change| {
            !change.is_variable() || !EXPERIMENT_KEYS.contains(&change.path[0].as_str())
        });
        let layers = Layers::new(None, overrides)?;
        let options: Self = layers.extract()?;
        check_search(&options.search, &layers)?;
        options.binarize.check(&layers)?;
        let prior = load_prior(options.prior.as_deref(), &layers)?;
        Ok((options, prior))
    }

    pub(super) fn graph_columns(&self) -> GraphColumns {
        let GraphKeys { source, target, sign, header, separator } = &self.graph;
        let [source, target, sign] = [source, target, sign].map(|name| Some(name.clone()?.0));
        GraphColumns { source, target, sign, header: *header, separator: *separator }
    }

    pub(super) fn table(&self) -> TableOptions {
        let keys = &self.table;
        // `a,b` is one word to YAML.
        let listed = |names: &Option<Many<Text>>| match names.as_ref().map(|names| &names.0[..]) {
            Some([only]) => only.0.split(',').map(|name| name.trim().to_owned()).collect(),
            names => names.unwrap_or_default().iter().map(|name| name.0.clone()).collect(),
        };
        TableOptions {
            nodes: keys.nodes,
            names: keys.names.clone().map(|name| name.0),
            samples: listed(&keys.samples),
            ignore: listed(&keys.ignore),
            duplicates: keys.duplicates,
            decimal: keys.decimal,
            separator: keys.separator,
            time_is_steps: self.time == Time::Steps,
            midas_time: self.midas.time,
        }
    }
}
