//! Binarizes the tables of expression data, when that is asked for.

use std::collections::BTreeMap;

use serde::Deserialize;

use super::request::TableRequest;
use super::two_means::Thresholds;
use crate::config::layers::Layers;
use crate::formats::error::some_of;
use crate::formats::reading::Reading;
use crate::formats::states::StateTable;
use crate::formats::{InputError, node_tables};
use crate::network::NodeId;
use crate::support::wording::{agreeing, counted};

#[derive(Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Options {
    /// The width of the undetermined band, as a fraction of the distance between the two means.
    band: f64,
    /// A gene whose two means are no farther apart than this is flat.
    min_gap: f64,
    /// One threshold for every gene, in place of two-means.
    threshold: Option<f64>,
}

impl Default for Options {
    fn default() -> Self {
        Self { band: 0.2, min_gap: 0.0, threshold: None }
    }
}

impl Options {
    pub(crate) fn check(&self, layers: &Layers) -> Result<(), InputError> {
        for (key, value, range, remedy) in [
            ("band", self.band, 0.0..1.0, "write 0 or more, and less than 1"),
            ("min_gap", self.min_gap, 0.0..f64::MAX, "write 0 or more"),
            ("threshold", self.threshold.unwrap_or(0.0), f64::MIN..f64::MAX, "write a number"),
        ] {
            if !range.contains(&value) {
                return Err(layers.error(&["binarize", key], "it is out of range", remedy));
            }
        }
        Ok(())
    }

    pub(crate) fn is_asked(&self, request: &TableRequest) -> bool {
        request.binarize || request.thresholds.is_some() || self.threshold.is_some()
    }
}

/// Each measured gene's thresholds; `None` for a flat one.
pub(crate) type ByGene = BTreeMap<NodeId, Option<Thresholds>>;

/// Each gene's levels in all the tables. An infinite one lies just past all the others, as the
/// logarithm of no reads does.
fn finite_levels(tables: &[&mut StateTable]) -> BTreeMap<NodeId, Vec<f64>> {
    let mut levels: BTreeMap<NodeId, Vec<f64>> = BTreeMap::new();
    for table in tables {
        let training = table.samples.iter().filter(|sample| !sample.is_held_out);
        for (node, level) in training.flat_map(|sample| table.nodes.iter().zip(&sample.levels)) {
            levels.entry(*node).or_default().extend(*level);
        }
    }
    let finite = || levels.values().flatten().copied().filter(|level| level.is_finite());
    let (least, most) =
        (finite().reduce(f64::min).unwrap_or(0.0), finite().reduce(f64::max).unwrap_or(0.0));
    let margin = if most > least { (most - least) / 100.0 } else { 1.0 };
    for level in levels.values_mut().flatten() {
        *level = level.clamp(least - margin, most + margin);
    }
    levels
}

/// Binarizes the tables together, so that a gene has the same thresholds in each: the given ones
/// first, then two-means if that is asked for.
pub(crate) fn apply(
    reading: &mut Reading,
    (request, options): (&TableRequest, &Options),
    tables: &mut [&mut StateTable],
    names: &[String],
) -> Result<ByGene, InputError> {
    let mut given = BTreeMap::new();
    let levels = finite_levels(tables);
    if let Some(file) = &request.thresholds {
        given = reading.parse(file, |source| node_tables::read_thresholds(source, names))?;
        let lacking = levels.keys().filter(|node| !given.contains_key(node));
        let lacking: Vec<&String> = lacking.map(|&node| &names[node]).collect();
        if !lacking.is_empty() && !request.binarize && options.threshold.is_none() {
            let cause = format!("it has no threshold for {}", some_of(&lacking));
            return Err(InputError::new(
                file,
                cause,
                "add them, or add `--binarize` to find theirs by two-means",
            ));
        }
    }
    let (mut thresholds, mut flat) = (ByGene::new(), Vec::new());
    for (&node, levels) in &levels {
        let cutoffs = match (given.get(&node), options.threshold) {
            (Some(cutoffs), _) => cutoffs.map(|(low, high)| Thresholds { low, high }),
            (None, Some(level)) => Some(Thresholds { low: level, high: level }),
            (None, None) => Thresholds::by_two_means(levels, options.band, options.min_gap),
        };
        thresholds.insert(node, cutoffs);
        flat.extend(cutoffs.is_none().then_some(&names[node]));
    }
    for table in tables.iter_mut() {
        (table.expression_data, table.unscaled, table.infinite) = (None, None, None);
        for (node, level) in
            table.samples.iter_mut().flat_map(|sample| table.nodes.iter().zip(&mut sample.levels))
        {
            *level =
                level.and_then(|level| (*thresholds.get(node)?)?.classify(level)).map(f64::from);
        }
    }
    if !flat.is_empty() {
        let (genes, are) = (counted(flat.len(), "gene"), agreeing(flat.len(), "is", "are"));
        reading.warnings.push(format!(
            "{genes} {are} constant, and so treated as unmeasured: {}",
            some_of(&flat)
        ));
    }
    if tables.is_empty() {
        reading
            .warnings
            .push("no table holds a level other than 0 or 1, so nothing was binarized".to_owned());
    }
    Ok(thresholds)
}
