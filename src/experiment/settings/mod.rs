//! The experiment file. Its doc comments are the JSON Schema's descriptions.

pub(crate) mod address;
pub(crate) mod dataset;
pub(crate) mod expectation;
pub(crate) mod figures;
pub(crate) mod grid;
pub(crate) mod models;
mod names;
pub(crate) mod plugins;
mod seeds;
pub(crate) mod sweep;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet};
use std::num::NonZeroUsize;

use address::{Address, Location};
use dataset::DatasetEntry;
use expectation::Expectation;
use figures::{ChartEntry, FigureOptions, TableEntry};
use grid::Grid;
use models::ModelEntry;
use plugins::MetricEntry;
use schemars::JsonSchema;
use seeds::Seeds;
use serde::{Deserialize, Serialize};
use sweep::Sweep;

use super::axes::Axis;
use super::contender::{self, Contender};
use super::judging::OptionalMetric;
use super::method::{BuiltIn, MethodEntry, Timeout};
use super::metrics::{METRICS, Metric};
use crate::config::check_search;
use crate::config::layers::Layers;
use crate::config::values::{Many, Text, listed};
use crate::formats::InputError;
use crate::formats::error::quoted;
use crate::inference::{Conflicts, Effort, ErrorRate, LocalSolver, Search};
use crate::support::limits;

/// An experiment for taboon's `runner`.
#[serde_with::skip_serializing_none]
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Experiment {
    /// Results go to `results/<name>` unless `--out` says otherwise.
    pub(crate) name: Text,
    /// What the experiment is for. The report shows it.
    pub(crate) description: Option<Text>,
    /// Reference models: BoolNet, AEON or SBML-qual files, or patterns, relative to this file.
    pub(crate) models: Option<Many<ModelEntry>>,
    /// Refuse to download a file that the cache lacks.
    #[serde(default, skip_serializing)]
    pub(crate) offline: bool,
    /// Measured data, beside the models or in their place.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) datasets: Vec<DatasetEntry>,
    /// Into how many folds each data set's conditions are split. With 0 it is fitted whole, and only
    /// its edges are scored.
    #[serde(default = "default_folds")]
    pub(crate) folds: usize,
    /// Figures that take time, and are measured only on request.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) measures: Vec<OptionalMetric>,
    /// Metrics of your own.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) metrics: Vec<MetricEntry>,
    /// The metric of the opening sentences, the ranking table and `tuned_on`.
    pub(crate) headline: Option<String>,
    /// Values from elsewhere, to draw beside a sweep's distances.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) published: Vec<Published>,
    /// The methods to run on each problem.
    #[serde(default = "default_methods")]
    pub(crate) methods: Many<MethodEntry>,
    /// Left out, a trial takes as long as it needs.
    pub(crate) timeout: Option<Timeout>,
    /// A count N, for the seeds 0 to N - 1, or a list.
    #[serde(default = "default_seeds")]
    pub(crate) seeds: Seeds,
    /// Each sweep is the product of its axes. Data sets need none.
    #[serde(default)]
    pub(crate) sweeps: BTreeMap<String, Sweep>,
    /// For a slow sweep, by its name: how many of the seeds it runs.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub(crate) most_seeds: BTreeMap<String, NonZeroUsize>,
    /// Whether `bayes` samples for one round, or until its chains agree, as in `infer`.
    #[serde(default = "default_effort")]
    pub(crate) effort: Effort,
    /// The size and budgets of the search.
    #[serde(default)]
    pub(crate) search: Search,
    /// What a trial does with noisy data that clash.
    #[serde(default = "default_conflicts")]
    pub(crate) conflicts: Conflicts,
    /// The chance that inference gives a measured value of being wrong: a number, or `auto`.
    #[serde(default)]
    #[schemars(schema_with = "error_rate_schema")]
    pub(crate) error_rate: ErrorRate,
    /// Weights from `runner fit-prior`, relative to this file, or `uniform`.
    pub(crate) prior: Option<String>,
    /// The paper's study of how rows narrow down one node's formulas.
    pub(crate) formula_counts: Option<FormulaCounts>,
    /// The regression gate: the run fails unless all of these hold.
    #[serde(default)]
    pub(crate) expect: Vec<Expectation>,
    #[serde(default, skip_serializing_if = "FigureOptions::is_default")]
    pub(crate) figures: FigureOptions,
    /// Figures of your own, beside the default ones.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) charts: Vec<ChartEntry>,
    /// Tables of your own, as Markdown and LaTeX.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) tables: Vec<TableEntry>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct FormulaCounts {
    /// Formulas in BoolNet syntax, of up to five variables.
    pub(crate) formulas: Many<String>,
    /// How they are listed.
    #[serde(default)]
    pub(crate) local: LocalSolver,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Published {
    /// Whose they are, for the legend.
    pub(crate) name: Text,
    /// What they were measured at, written as a sweep is. Any sweep with such a cell shows its value.
    pub(crate) cells: Grid,
    /// One for each of those cells.
    pub(crate) mean_distance_percent: Vec<f64>,
}

fn default_folds() -> usize {
    5
}

fn error_rate_schema(_: &mut schemars::SchemaGenerator) -> schemars::Schema {
    schemars::json_schema!({"anyOf": [
        {"const": "auto"},
        {"type": "number", "minimum": 0, "exclusiveMaximum": 0.5},
    ]})
}

fn default_methods() -> Many<MethodEntry> {
    Many(vec![MethodEntry::default()])
}

fn default_seeds() -> Seeds {
    Seeds::Count(10)
}

fn default_effort() -> Effort {
    Effort::Quick
}

fn default_conflicts() -> Conflicts {
    Conflicts::Drop
}

impl Experiment {
    pub(crate) fn contenders(&self) -> Vec<Contender> {
        contender::expand(&self.methods.0, self.timeout)
    }

    /// Each file that is given by address, with where that stands.
    pub(crate) fn addresses(&self) -> Vec<(Vec<String>, Address)> {
        let mut all = Vec::new();
        for (at, entry) in listed(&self.models).iter().enumerate() {
            all.extend(
                entry.0.location().map(|it| (vec!["models".to_owned(), at.to_string()], it)),
            );
        }
        for (at, entry) in self.datasets.iter().enumerate() {
            let key = |field: &str| vec!["datasets".to_owned(), at.to_string(), field.to_owned()];
            all.extend(entry.locations().into_iter().map(|(field, it)| (key(field), it)));
        }
        let address = |(key, location)| {
            if let Location::Address(it) = location { Some((key, it)) } else { None }
        };
        all.into_iter().filter_map(address).collect()
    }

    pub(crate) fn plugin_metrics(&self) -> Vec<&'static Metric> {
        self.metrics.iter().map(MetricEntry::metric).collect()
    }

    /// The built-in ones, and then the user's.
    pub(crate) fn all_metrics(&self) -> Vec<&'static Metric> {
        [METRICS, &self.plugin_metrics()].concat()
    }

    /// Those on which methods can be ranked.
    fn ranked_metrics(&self) -> impl Iterator<Item = &'static Metric> {
        self.all_metrics().into_iter().filter(|it| it.better.is_some() && it.is_ranked)
    }

    pub(crate) fn headline_metric(&self) -> Option<&'static Metric> {
        let key = self.headline.as_ref()?;
        self.ranked_metrics().find(|metric| metric.key == key)
    }

    pub(crate) fn load(layers: &Layers) -> Result<Self, InputError> {
        let mut experiment: Self = layers.extract()?;
        contender::validate(&experiment.methods.0, layers)?;
        experiment.check_names(layers)?;
        experiment.check_subjects(layers)?;
        experiment.figures.validate(layers)?;
        if experiment.sweeps.is_empty() {
            if experiment.models.is_some() {
                let remedy =
                    "add one, such as `main: {profile_percent: 50, signature_percent: 25}`";
                return Err(layers.error(&["sweeps"], "there is no sweep", remedy));
            }
            experiment.sweeps.insert("main".to_owned(), Sweep::default());
        }
        if experiment.seeds.count() == 0 {
            let remedy = "write a count of 1 or more, or a list such as `[0]`";
            return Err(layers.error(&["seeds"], "there is no seed", remedy));
        }
        if let Seeds::List(seeds) = &experiment.seeds {
            check_distinct(seeds, &["seeds"], layers)?;
            if seeds.iter().any(|&seed| i64::try_from(seed).is_err()) {
                let cause = "a seed does not fit the tables' integers";
                return Err(layers.error(&["seeds"], cause, "use seeds below 2^63"));
            }
        }
        check_distinct(experiment.sweeps.keys(), &["sweeps"], layers)?;
        for (name, sweep) in &experiment.sweeps {
            experiment.check_axes(name, &sweep.axes, layers)?;
        }
        let (is_unknown, remedy) =
            (|name: &String| !experiment.sweeps.contains_key(name), "name one of `sweeps`");
        if let Some(name) = experiment.most_seeds.keys().find(|name| is_unknown(name)) {
            return Err(layers.error(&["most_seeds", name], "there is no such sweep", remedy));
        }
        for (position, dataset) in experiment.datasets.iter().enumerate() {
            if let Some(Text(name)) = listed(&dataset.sweeps).iter().find(|it| is_unknown(&it.0)) {
                let key = ["datasets", &position.to_string(), "sweeps"];
                return Err(layers.error(
                    &key,
                    format!("there is no sweep {}", quoted(name)),
                    remedy,
                ));
            }
        }
        if let Some(study) = &experiment.formula_counts {
            check_distinct(&study.formulas.0, &["formula_counts", "formulas"], layers)?;
        }
        check_search(&experiment.search, layers)?;
        let applies = |axis: &Axis| match axis {
            // Left out, it is each data set's own.
            Axis::Readout => false,
            _ if axis.applies_to_models() => experiment.models.is_some(),
            _ => !experiment.datasets.is_empty(),
        };
        for sweep in experiment.sweeps.values_mut() {
            for axis in Axis::all().filter(applies) {
                sweep.axes.0.entry(axis).or_insert_with(|| vec![axis.facts().default]);
            }
        }
        Ok(experiment)
    }

    fn check_subjects(&self, layers: &Layers) -> Result<(), InputError> {
        if self.models.is_none() && self.datasets.is_empty() {
            return Err(layers.error(
                &[],
                "the key `models` is missing",
                "add `models: ...` or `datasets: ...`",
            ));
        }
        let mut built_in = self.methods.0.iter().filter_map(|entry| entry.0.built_in());
        if let Some(method) = built_in.find(|method| method.is_baseline())
            && self.datasets.is_empty()
        {
            return Err(layers.error(
                &["methods"],
                format!("`{}` is a baseline for data sets", method.name()),
                "remove it, or add `datasets`",
            ));
        }
        let check_folds = |key: &[&str], folds: usize| {
            if folds == 1 || folds > limits::FOLDS {
                let remedy = format!(
                    "write a number from 2 to {}, or 0 to score edges alone",
                    limits::FOLDS
                );
                return Err(layers.error(key, "it is out of range", remedy));
            }
            Ok(())
        };
        check_folds(&["folds"], self.folds)?;
        for (position, dataset) in self.datasets.iter().enumerate() {
            check_folds(&["datasets", &position.to_string(), "folds"], dataset.folds.unwrap_or(0))?;
        }
        for (position, published) in self.published.iter().enumerate() {
            let values = &published.mean_distance_percent;
            if published.cells.size() != values.len() as f64
                || values.iter().any(|value| !(0.0..=100.0).contains(value))
            {
                return Err(layers.error(
                    &["published", &position.to_string()],
                    "these values do not fit `cells`",
                    "give one percentage for each cell",
                ));
            }
        }
        Ok(())
    }

    /// `name` is that of the sweep.
    fn check_axes(&self, name: &str, Grid(axes): &Grid, layers: &Layers) -> Result<(), InputError> {
        for (axis, values) in axes {
            let values = values.iter().map(|&value| axis.text(value));
            check_distinct(values, &["sweeps", name, axis.key()], layers)?;
        }
        let fault = |axis: Axis, cause: &str, remedy: &str| {
            Err(layers.error(&["sweeps", name, axis.key()], cause, remedy))
        };
        let has = |axis| axes.get(&axis).is_some_and(|values| values.iter().any(|&it| it > 0.0));
        if has(Axis::Dropout) && !has(Axis::Cells) {
            let remedy = "add `cells` to this sweep";
            return fault(Axis::Dropout, "only single cells have dropout", remedy);
        }
        let asks_states = axes.get(&Axis::Readout).is_some_and(|values| values.contains(&0.0));
        let (asks_populations, has_rows) =
            (has(Axis::Readout), has(Axis::Profile) || has(Axis::Signature));
        if has(Axis::Cells) && (asks_states || has_rows) {
            let remedy =
                "leave `readout`, `profile_percent` and `signature_percent` out of this sweep";
            return fault(Axis::Cells, "single cells are read as populations", remedy);
        }
        if asks_populations && has_rows {
            let remedy = "give populations `perturbations` or `series` alone";
            return fault(Axis::Readout, "rows and signatures speak of single states", remedy);
        }
        let mut methods = self.methods.0.iter().map(|entry| entry.0.built_in());
        if asks_populations && methods.all(|method| method == Some(BuiltIn::Taboon)) {
            let remedy = "write `readout: state`, or add the method `bayes`";
            return fault(Axis::Readout, "`taboon` needs single states", remedy);
        }
        let for_models = axes.keys().find(|axis| !axis.applies_to_datasets());
        if let (Some(&axis), None) = (for_models, &self.models) {
            let remedy = "sweep data sets over `training_percent` or `readout`";
            return fault(axis, "this axis applies only to `models`", remedy);
        }
        if self.datasets.is_empty() && axes.contains_key(&Axis::Training) {
            let remedy = "remove it, or add a data set";
            return fault(Axis::Training, "this axis applies only to `datasets`", remedy);
        }
        let data = [Axis::Profile, Axis::Perturbations, Axis::Series, Axis::Cells];
        let has_data = data.iter().any(|axis| axes.contains_key(axis));
        if !has_data && (self.datasets.is_empty() || for_models.is_some()) {
            let remedy = "add `profile_percent: ...`, or give the sweep `perturbations`, `series` or `cells`";
            return Err(layers.error(
                &["sweeps", name],
                "the key `profile_percent` is missing",
                remedy,
            ));
        }
        Ok(())
    }
}

fn check_distinct(
    values: impl IntoIterator<Item = impl ToString>,
    key: &[&str],
    layers: &Layers,
) -> Result<(), InputError> {
    let (mut seen, remedy) = (BTreeSet::new(), "keep one, so that no trial counts double");
    for value in values.into_iter().map(|value| value.to_string()) {
        if !seen.insert(value.to_lowercase()) {
            return Err(layers.error(key, format!("{value} is listed twice"), remedy));
        }
    }
    Ok(())
}

pub(crate) fn schema<T: JsonSchema>() -> String {
    let generator = schemars::generate::SchemaSettings::draft07().into_generator();
    format!("{:#}\n", generator.into_root_schema_for::<T>().as_value())
}
