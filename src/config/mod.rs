//! Settings in layers: a YAML file, `TABOON_*` variables and `--set`.

pub(crate) mod layers;
pub(crate) mod prior;
pub(crate) mod values;
pub(crate) mod yaml;

use layers::Layers;

use crate::formats::InputError;
use crate::inference::Search;

/// The keys that only an experiment has, and those that only a study has. Each ignores the other's
/// variables.
pub(crate) const EXPERIMENT_KEYS: [&str; 20] = [
    "offline",
    "metrics",
    "headline",
    "tables",
    "name",
    "description",
    "timeout",
    "most_seeds",
    "figures",
    "charts",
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
pub(crate) const STUDY_KEYS: [&str; 13] = [
    "readout",
    "scale",
    "cells",
    "clamp",
    "binarize",
    "inputs",
    "time",
    "midas",
    "graph",
    "table",
    "self_loops",
    "dynamics",
    "off_graph",
];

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
