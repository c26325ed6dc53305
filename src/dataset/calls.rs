//! Puts a table of calls, such as `ON` and `OFF`, on the scale of the tables of amounts beside it.

use std::collections::{BTreeMap, BTreeSet};

use super::two_means::Thresholds;
use crate::formats::error::some_of;
use crate::formats::reading::Reading;
use crate::formats::states::StateTable;
use crate::network::NodeId;

/// `OFF` becomes the mean of a node's low amounts, and `ON` that of its high ones. Without this, `ON`
/// would be one raw unit. Amounts that all lie from 0 to 1 are on the calls' scale already.
pub(super) fn rescale(tables: &mut [StateTable], names: &[String], reading: &mut Reading) {
    let are_amounts = |table: &StateTable| table.has_amounts || table.unscaled.is_some();
    let mut amounts: BTreeMap<NodeId, Vec<f64>> = BTreeMap::new();
    for table in tables.iter().filter(|table| are_amounts(table)) {
        let training = table.samples.iter().filter(|sample| !sample.is_held_out);
        for (node, level) in training.flat_map(|sample| table.levels(sample)) {
            amounts.entry(node).or_default().push(level);
        }
    }
    if amounts.values().flatten().all(|level| (0.0..=1.0).contains(level)) {
        return;
    }
    for table in tables.iter_mut().filter(|table| !are_amounts(table)) {
        let (mut scaled, mut dropped) = (BTreeSet::new(), BTreeSet::new());
        for (column, &node) in table.nodes.iter().enumerate() {
            let Some(amounts) = amounts.get(&node) else { continue };
            let means = Thresholds::by_two_means(amounts, 1.0, 0.0);
            for level in table.samples.iter_mut().map(|sample| &mut sample.levels[column]) {
                let Some(call) = *level else { continue };
                *level = means.map(|Thresholds { low, high }| low + call * (high - low));
                if means.is_some() { &mut scaled } else { &mut dropped }.insert(&names[node]);
            }
        }
        let file = table.file.display();
        if !scaled.is_empty() {
            reading.notes.push(format!(
                "{file}: its calls of {} stand for the low and the high level in the other tables",
                some_of(scaled)
            ));
        }
        if !dropped.is_empty() {
            reading.warnings.push(format!(
                "{file}: left out its calls of {}, since the other tables show no low and high level for them",
                some_of(dropped)
            ));
        }
    }
}
