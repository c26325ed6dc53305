//! The spread of the cells within their groups, which is the noise of the groups' means.

use crate::inference::States;
use crate::network::{ByNode, NodeId};

/// Group means differ if one lies this many standard errors from the rest, or their chi-squared
/// statistic this many standard deviations above its expectation.
const CLEAR: f64 = 4.0;

/// For each node, the standard deviation among the cells of a group. It is 0 where that is not known.
pub(in crate::inference) fn deviations(states: &States, nodes: usize) -> Vec<f64> {
    let mut sums = vec![(0.0, 0); nodes];
    for group in states.entries.iter().filter_map(|entry| entry.cells.as_ref()) {
        for (gene, &node) in group.nodes.iter().enumerate() {
            let values = group.cells.iter().map(|cell| f64::from(cell.values[gene]));
            let values: Vec<f64> = values.filter(|value| value.is_finite()).collect();
            let mean = values.iter().sum::<f64>() / values.len() as f64;
            sums[node].0 += values.iter().map(|value| (value - mean).powi(2)).sum::<f64>();
            sums[node].1 += values.len().saturating_sub(1);
        }
    }
    sums.into_iter().map(|(squares, freedom)| (squares / freedom.max(1) as f64).sqrt()).collect()
}

/// For each node, the standard error of the mean of a group of the usual size, or 0.
pub(in crate::inference) fn standard_errors(states: &States, nodes: usize) -> Vec<f64> {
    let sizes = states.entries.iter().filter_map(|entry| Some(entry.cells.as_ref()?.size));
    let usual = sizes.clone().sum::<usize>().max(1) as f64 / sizes.count().max(1) as f64;
    deviations(states, nodes).into_iter().map(|deviation| deviation / usual.sqrt()).collect()
}

/// Gives a node one level in all groups, where its means differ no more than their cells' spread
/// explains. A fit would otherwise stretch that noise over the node's whole range.
pub(in crate::inference) fn flatten_noise(states: &mut States, nodes: usize) {
    // For each node: its groups' sizes and means; `None` if it was measured in bulk too.
    let mut groups: Vec<Option<Vec<(f64, f64)>>> = vec![Some(Vec::new()); nodes];
    for entry in &states.entries {
        for &(node, level) in &entry.levels {
            match (&entry.cells, &mut groups[node]) {
                (Some(group), Some(means)) => means.push((group.size as f64, level)),
                (_, means) => *means = None,
            }
        }
    }
    let common_level = |(node, deviation): (NodeId, f64)| {
        let means = groups[node].as_ref().filter(|_| deviation > 0.0)?;
        let cells: f64 = means.iter().map(|mean| mean.0).sum();
        let centre = means.iter().map(|(size, mean)| size * mean).sum::<f64>() / cells;
        let squares = means.iter().map(|(size, mean)| size * ((mean - centre) / deviation).powi(2));
        let freedom = means.len() as f64 - 1.0;
        let is_noise = squares.clone().all(|square| square < CLEAR * CLEAR)
            && squares.sum::<f64>() <= freedom + CLEAR * (2.0 * freedom).sqrt();
        is_noise.then_some(centre)
    };
    let common: Vec<Option<f64>> =
        deviations(states, nodes).into_iter().by_node().map(common_level).collect();
    for (node, level) in states.entries.iter_mut().flat_map(|entry| &mut entry.levels) {
        *level = common[*node].unwrap_or(*level);
    }
}
