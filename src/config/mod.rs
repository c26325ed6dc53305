//! Settings in layers: a YAML file, `TABOON_*` variables and `--set`.

pub(crate) mod layers;
pub(crate) mod values;
pub(crate) mod yaml;

use std::path::Path;

use layers::Layers;

use crate::formats::reading::Reading;
use crate::formats::source::Source;
use crate::formats::{InputError, node_tables};
use crate::inference::Search;
use crate::inference::prior::Prior;
use crate::inference::prior::weights::Weights;

/// The keys that only an experiment has, and those that only a study has. Each ignores the other's
/// variables.
pub(crate) const EXPERIMENT_KEYS: [&str; 11] = [
    "name",
    "datasets",
    "folds",
    "published",
    "measures",
    "models",
    "methods",
    "seeds",
    "sweeps",
    "formula_counts",
    "expect",
];
pub(crate) const STUDY_KEYS: [&str; 10] =
    ["readout", "scale", "cells", "clamp", "binarize", "inputs", "time", "midas", "graph", "table"];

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
    let read = |source: &Source| {
        let weights = Weights::of_rows(node_tables::read_weights(source)?);
        weights.map_err(|(line, cause)| {
            source.error(line, cause, "write the file again with `runner fit-prior`")
        })
    };
    Reading::default().parse(&path, read).map(Prior::new)
}
