//! The experiment file. Its doc comments are the JSON Schema's descriptions.

pub(crate) mod layers;
#[cfg(test)]
mod tests;
pub(crate) mod values;
pub(crate) mod yaml;

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use layers::Layers;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use values::{Many, ModelEntry, Percent, Seeds, Text};

use super::gate::Expectation;
use super::plan::AXES;
use crate::formats::InputError;
use crate::formats::source::Source;
use crate::inference::prior::Prior;
use crate::inference::prior::weights::Weights;
use crate::inference::{Conflicts, Method, Search};

/// An experiment for taboon's `runner`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Experiment {
    /// Results go to `results/<name>` unless `--out` says otherwise.
    pub(crate) name: Text,
    /// Reference models: BoolNet, AEON or SBML-qual files, or patterns, relative to this file.
    pub(crate) models: Many<ModelEntry>,
    /// The methods to run on each problem.
    #[serde(default = "default_methods")]
    pub(crate) methods: Many<Method>,
    /// A count N, for the seeds 0 to N - 1, or a list.
    #[serde(default = "default_seeds")]
    pub(crate) seeds: Seeds,
    /// Each sweep is the product of its axes.
    pub(crate) sweeps: BTreeMap<String, Sweep>,
    /// The size and budgets of the search.
    #[serde(default)]
    pub(crate) search: Search,
    /// What a trial does with noisy rows that clash.
    #[serde(default = "default_conflicts")]
    pub(crate) conflicts: Conflicts,
    /// Weights from `runner fit-prior`, relative to this file, in place of the shipped ones.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) prior: Option<String>,
    /// The paper's study of how rows narrow down one node's formulas.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) formula_counts: Option<FormulaCounts>,
    /// The regression gate: the run fails unless all of these hold.
    #[serde(default)]
    pub(crate) expect: Vec<Expectation>,
}

/// Each axis is a percentage or a list of them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Sweep {
    /// The share of each node's truth-table rows that a trial sees.
    profile_percent: Many<Percent>,
    /// The share of nodes that are biomarkers. At 0 there is no search.
    #[serde(default = "zero")]
    signature_percent: Many<Percent>,
    /// The chance that a regulator's value is blanked in a row.
    #[serde(default = "zero")]
    missing_percent: Many<Percent>,
    /// The chance that an edge's sign is hidden.
    #[serde(default = "zero")]
    unknown_sign_percent: Many<Percent>,
    /// The chance that a row's output is flipped.
    #[serde(default = "zero")]
    noise_percent: Many<Percent>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct FormulaCounts {
    /// Formulas in BoolNet syntax, of up to five variables.
    pub(crate) formulas: Many<String>,
}

fn default_methods() -> Many<Method> {
    Many(vec![Method::default()])
}

fn default_seeds() -> Seeds {
    Seeds::Count(10)
}

fn default_conflicts() -> Conflicts {
    Conflicts::Drop
}

fn zero() -> Many<Percent> {
    Many(vec![Percent(0.0)])
}

impl Sweep {
    /// In the order of [`AXES`].
    pub(crate) fn axes(&self) -> [&[Percent]; AXES.len()] {
        [
            &self.profile_percent,
            &self.signature_percent,
            &self.missing_percent,
            &self.unknown_sign_percent,
            &self.noise_percent,
        ]
        .map(|axis| axis.0.as_slice())
    }
}

impl Experiment {
    pub(crate) fn load(layers: &Layers) -> Result<Self, InputError> {
        let experiment: Self = layers.extract()?;
        let distinct = |path: &[&str], values: Vec<String>| {
            let mut seen = BTreeSet::new();
            let repeat = values.into_iter().find(|value| !seen.insert(value.to_lowercase()));
            repeat.map_or(Ok(()), |value| {
                Err(layers.error(
                    path,
                    format!("{value} is listed twice"),
                    "keep one, so that no trial counts double",
                ))
            })
        };
        if experiment.sweeps.is_empty() {
            return Err(layers.error(
                &["sweeps"],
                "there is no sweep",
                "add one, such as `main: {profile_percent: 50, signature_percent: 25}`",
            ));
        }
        if experiment.seeds.count() == 0 {
            return Err(layers.error(
                &["seeds"],
                "there is no seed",
                "write a count of 1 or more, or a list such as `[0]`",
            ));
        }
        if let Seeds::List(seeds) = &experiment.seeds {
            distinct(&["seeds"], seeds.iter().map(u64::to_string).collect())?;
            if seeds.iter().any(|&seed| i64::try_from(seed).is_err()) {
                return Err(layers.error(
                    &["seeds"],
                    "a seed does not fit the tables' integers",
                    "use seeds below 2^63",
                ));
            }
        }
        distinct(
            &["methods"],
            experiment.methods.0.iter().map(|method| method.name().to_owned()).collect(),
        )?;
        distinct(&["sweeps"], experiment.sweeps.keys().cloned().collect())?;
        for (name, sweep) in &experiment.sweeps {
            for (axis, values) in AXES.iter().zip(sweep.axes()) {
                distinct(
                    &["sweeps", name, axis.key],
                    values.iter().map(|value| value.0.to_string()).collect(),
                )?;
            }
        }
        if let Some(study) = &experiment.formula_counts {
            distinct(&["formula_counts", "formulas"], study.formulas.0.clone())?;
        }
        check_search(&experiment.search, layers)?;
        Ok(experiment)
    }
}

pub(crate) fn check_search(search: &Search, layers: &Layers) -> Result<(), InputError> {
    let positive = [
        ("candidates", search.candidates as u64),
        ("max_formulas", search.max_formulas as u64),
        ("max_work", search.max_work),
    ];
    match positive.iter().find(|(_, value)| *value == 0) {
        Some((key, _)) => {
            Err(layers.error(&["search", key], "0 leaves nothing to search", "write 1 or more"))
        }
        None => Ok(()),
    }
}

/// The prior that the key `prior` names, or the shipped one.
pub(crate) fn load_prior(file: Option<&str>, layers: &Layers) -> Result<Prior, InputError> {
    let Some(file) = file else { return Ok(Prior::default()) };
    let found = layers
        .bases(&["prior"])
        .into_iter()
        .map(|base| base.join(file))
        .find(|path| Path::is_file(path));
    let path = found.ok_or_else(|| {
        layers.error(&["prior"], "there is no such file", "give the output of `runner fit-prior`")
    })?;
    let source = Source::read(&path)?;
    let unreadable = |(line, wanted)| {
        source.error(
            line,
            format!("expected {wanted}"),
            "write the file again with `runner fit-prior`",
        )
    };
    Weights::parse(&source.text).map(Prior::new).map_err(unreadable)
}

pub(crate) fn schema() -> String {
    let generator = schemars::generate::SchemaSettings::draft07().into_generator();
    format!("{:#}\n", generator.into_root_schema_for::<Experiment>().as_value())
}
