//! The keys that `--set` and `TABOON_*` give to a study.

use std::collections::BTreeMap;
use std::num::NonZeroUsize;

use itertools::chain;
use serde::Deserialize;

use super::binarization;
use crate::config::layers::{Layers, Override};
use crate::config::values::{Many, Text};
use crate::config::{EXPERIMENT_KEYS, check_search, prior};
use crate::formats::InputError;
use crate::formats::cells::{self, CellOptions, Switch};
use crate::formats::graphs::{GraphColumns, Matrix};
use crate::formats::states::{Decimal, Duplicates, LabelOptions, Nodes, Role, TableOptions, Time};
use crate::formats::table::Separator;
use crate::inference::prior::Prior;
use crate::inference::{Conflicts, Dynamics, Effort, ErrorRate, Readout, Scale, Search, Settings};

/// What a node with no regulator and no clamp is.
#[derive(Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum InputNodes {
    Free,
    Constant,
}

#[derive(Clone, Copy, Default, Deserialize)]
#[serde(rename_all = "snake_case")]
enum DynamicsKey {
    #[default]
    Auto,
    Cells,
    MeanField,
    Graded,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Midas {
    time: Option<f64>,
    pub(crate) optional_edges: Option<bool>,
    cell_line: Option<Text>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct CellKeys {
    by: Option<Many<Text>>,
    time: Option<Many<Text>>,
    pool: Option<bool>,
    bins: Option<NonZeroUsize>,
    layer: Option<Text>,
    normalise: Switch,
    totals: Option<Text>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct ClampKeys {
    from: Option<Many<Text>>,
    value: u8,
    unknown: UnknownLabels,
    pattern: Option<Text>,
    controls: Option<Many<Text>>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
enum UnknownLabels {
    #[default]
    Error,
    Skip,
}

impl ClampKeys {
    /// The error says what is wrong with the pattern.
    fn labels(&self) -> Result<LabelOptions, String> {
        let pattern = self.pattern.as_ref().map(|text| regex::Regex::new(&text.0)).transpose();
        let last_line = |error: regex::Error| {
            error.to_string().lines().last().unwrap_or_default().replace("error: ", "")
        };
        let pattern = pattern.map_err(last_line)?;
        if pattern.as_ref().is_some_and(|pattern| pattern.captures_len() < 2) {
            return Err("it has no group".to_owned());
        }
        let (skips_unknown, controls) =
            (self.unknown == UnknownLabels::Skip, listed(self.controls.as_ref()));
        Ok(LabelOptions { skips_unknown, pattern, controls })
    }
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct GraphKeys {
    source: Option<Text>,
    target: Option<Text>,
    sign: Option<Text>,
    header: Option<bool>,
    matrix: Option<Matrix>,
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
    roles: BTreeMap<Role, Many<Text>>,
    separator: Option<Separator>,
}

/// What is `None` depends on the kind of data.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Options {
    pub(crate) search: Search,
    pub(crate) effort: Option<Effort>,
    pub(crate) conflicts: Option<Conflicts>,
    pub(crate) error_rate: Option<ErrorRate>,
    pub(crate) inputs: Option<InputNodes>,
    pub(crate) prior: Option<String>,
    pub(crate) binarize: binarization::Options,
    pub(crate) time: Time,
    pub(crate) self_loops: Switch,
    pub(crate) midas: Midas,
    graph: GraphKeys,
    table: TableKeys,
    pub(crate) readout: Option<Readout>,
    pub(crate) scale: Option<Scale>,
    dynamics: DynamicsKey,
    pub(crate) off_graph: Option<bool>,
    cells: CellKeys,
    clamp: ClampKeys,
}

/// `a,b` is one word to YAML.
fn listed(names: Option<&Many<Text>>) -> Vec<String> {
    match names.map(|names| &names.0[..]) {
        Some([only]) => only.0.split(',').map(|name| name.trim().to_owned()).collect(),
        names => names.unwrap_or_default().iter().map(|name| name.0.clone()).collect(),
    }
}

impl Options {
    pub(crate) fn load(set: &[String]) -> Result<(Self, Prior), InputError> {
        // Variables exported for experiments must not stop this command.
        Self::of(Override::all(set, &EXPERIMENT_KEYS)?)
    }

    pub(crate) fn of(overrides: Vec<Override>) -> Result<(Self, Prior), InputError> {
        let layers = Layers::new(None, overrides)?;
        let options: Self = layers.extract()?;
        check_search(&options.search, &layers)?;
        options.binarize.check(&layers)?;
        let remedy = "write a regular expression with brackets around each gene, in quotes: `\"'^sg(.+)_'\"`";
        options
            .clamp
            .labels()
            .map_err(|cause| layers.error(&["clamp", "pattern"], cause, remedy))?;
        if options.clamp.value > 1 {
            return Err(layers.error(
                &["clamp", "value"],
                "it is neither 0 nor 1",
                "write 0 for knock-outs, or 1 for activations",
            ));
        }
        let prior = prior::load(options.prior.as_deref(), &["prior"], &layers)?.prior;
        Ok((options, prior))
    }

    /// Changes the settings of inference that it has.
    pub(crate) fn apply(&self, settings: &mut Settings) {
        settings.search = self.search.clone();
        settings.effort = self.effort.unwrap_or(settings.effort);
        settings.conflicts = self.conflicts.unwrap_or(settings.conflicts);
        settings.error_rate = self.error_rate.unwrap_or_default();
        settings.readout = self.readout.unwrap_or(settings.readout);
        settings.scale = self.scale.or(settings.scale);
        settings.dynamics = match self.dynamics {
            DynamicsKey::Auto => None,
            DynamicsKey::Cells => Some(Dynamics::Cells),
            DynamicsKey::MeanField => Some(Dynamics::MeanField),
            DynamicsKey::Graded => Some(Dynamics::Graded),
        };
        settings.omits_off_graph = self.off_graph == Some(false);
    }

    pub(crate) fn graph_columns(&self) -> GraphColumns {
        let GraphKeys { ref source, ref target, ref sign, header, matrix, separator } = self.graph;
        let [source, target, sign] = [source, target, sign].map(|name| Some(name.clone()?.0));
        GraphColumns { source, target, sign, header, matrix, separator, is_truth: false }
    }

    pub(crate) fn cells(&self) -> CellOptions {
        let CellKeys { by, time, pool, bins, layer, normalise, totals } = &self.cells;
        CellOptions {
            by: listed(by.as_ref()),
            time: listed(time.as_ref()),
            pool: *pool,
            bins: bins.map_or(cells::USUAL_BINS, usize::from),
            layer: layer.clone().map(|name| name.0),
            normalise: *normalise,
            totals: totals.clone().map(|name| name.0),
        }
    }

    pub(crate) fn table(&self) -> TableOptions {
        let (keys, cells) = (&self.table, self.cells());
        let mut roles = Vec::new();
        for (&role, names) in &keys.roles {
            roles.extend(listed(Some(names)).into_iter().map(|name| (role, name)));
        }
        let groups = chain!(cells.by, cells.time, cells.totals);
        roles.extend(groups.map(|name| (Role::Group, name)));
        let mut clamp_from = listed(self.clamp.from.as_ref()).into_iter();
        TableOptions {
            roles,
            sheet_names: None,
            cell_line: self.midas.cell_line.clone().map(|name| name.0),
            clamp_from: clamp_from.next(),
            more_clamps_from: clamp_from.collect(),
            treatments: Vec::new(),
            clamp_value: self.clamp.value == 1,
            nodes: keys.nodes,
            names: keys.names.clone().map(|name| name.0),
            samples: listed(keys.samples.as_ref()),
            ignore: listed(keys.ignore.as_ref()),
            duplicates: keys.duplicates,
            decimal: keys.decimal,
            separator: keys.separator,
            time: self.time,
            time_unit: None,
            midas_time: self.midas.time,
            labels: self.clamp.labels().unwrap_or_default(),
        }
    }
}
