//! Binarizes the tables of expression data, when that is asked for.

use std::collections::BTreeMap;
use std::path::Path;

use serde::Deserialize;

use crate::config::layers::Layers;
use crate::formats::InputError;
use crate::formats::error::some_of;
use crate::formats::states::StateTable;
use crate::inference::binarize::Thresholds;
use crate::network::NodeId;

#[derive(Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Options {
    /// The width of the undetermined band, as a share of the distance between the two means.
    band: f64,
    /// A gene whose two means are no farther apart than this is flat.
    min_gap: f64,
}

impl Default for Options {
    fn default() -> Self {
        Self { band: 0.2, min_gap: 0.0 }
    }
}

impl Options {
    pub(super) fn check(&self, layers: &Layers) -> Result<(), InputError> {
        for (key, value, top, remedy) in [
            ("band", self.band, 1.0, "write 0 or more, and less than 1"),
            ("min_gap", self.min_gap, f64::MAX, "write 0 or more"),
        ] {
            if !(0.0..top).contains(&value) {
                return Err(layers.error(&[super::OWN_SECTION, key], "it is out of range", remedy));
            }
        }
        Ok(())
    }
}

/// How each gene gets its thresholds: the given ones first, then two-means if that is asked for.
pub(super) struct Recipe<'a> {
    pub(super) given: BTreeMap<NodeId, (f64, f64)>,
    pub(super) given_file: Option<&'a Path>,
    pub(super) two_means: Option<&'a Options>,
}

/// Binarizes the tables together, so that a gene has the same thresholds in each.
/// Returns each measured gene's thresholds; `None` for a flat one.
pub(super) fn apply(
    recipe: &Recipe,
    tables: &mut [&mut StateTable],
    names: &[String],
) -> Result<BTreeMap<NodeId, Option<Thresholds>>, InputError> {
    let mut levels: BTreeMap<NodeId, Vec<f64>> = BTreeMap::new();
    for table in tables.iter() {
        for (node, level) in
            table.samples.iter().flat_map(|sample| table.nodes.iter().zip(&sample.levels))
        {
            levels.entry(*node).or_default().extend(*level);
        }
    }
    let lacking: Vec<&String> = levels
        .keys()
        .filter(|node| !recipe.given.contains_key(node))
        .map(|&node| &names[node])
        .collect();
    if let Some(file) =
        recipe.given_file.filter(|_| recipe.two_means.is_none() && !lacking.is_empty())
    {
        let cause = format!("it has no threshold for {}", some_of(&lacking));
        return Err(InputError::new(
            file,
            cause,
            "add them, or add `--binarize` to find theirs by two-means",
        ));
    }
    let of_gene = |(&node, levels): (&NodeId, &Vec<f64>)| {
        let found = || {
            recipe
                .two_means
                .and_then(|options| Thresholds::by_two_means(levels, options.band, options.min_gap))
        };
        (node, recipe.given.get(&node).map(|&(low, high)| Thresholds { low, high }).or_else(found))
    };
    let thresholds: BTreeMap<_, _> = levels.iter().map(of_gene).collect();
    for table in tables {
        for (node, level) in
            table.samples.iter_mut().flat_map(|sample| table.nodes.iter().zip(&mut sample.levels))
        {
            *level = level
                .and_then(|level| thresholds[node]?.classify(level))
                .map(|value| f64::from(u8::from(value)));
        }
    }
    Ok(thresholds)
}
