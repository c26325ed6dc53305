//! The spread of the cells within their groups, which is the noise of the groups' means.

use crate::inference::States;
use crate::network::{ByNode, NodeId};

/// Group means differ if one lies this many standard errors from the rest, or their chi-squared
/// statistic this many standard deviations above its expectation.
const CLEAR: f64 = 4.0;
/// A group of so many cells counts half as much as a very large one.
const HALF_WEIGHT_CELLS: f64 = 20.0;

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

/// The median number of cells in a group.
fn usual_size(states: &States) -> f64 {
    let mut sizes: Vec<usize> =
        states.entries.iter().filter_map(|entry| Some(entry.cells.as_ref()?.size)).collect();
    sizes.sort_unstable();
    sizes.get(sizes.len() / 2).map_or(1.0, |&size| size as f64)
}

/// Weighs each group by the precision of its means. The model's own error soon outweighs that of
/// sampling, so a rare cell type counts nearly as much as a common one.
pub(in crate::inference) fn weigh_groups(states: &mut States) {
    let (precision, usual) = (|size: f64| size / (size + HALF_WEIGHT_CELLS), usual_size(states));
    for entry in &mut states.entries {
        if let Some(group) = &entry.cells {
            entry.weights =
                vec![precision(group.size as f64) / precision(usual); entry.levels.len()];
        }
    }
}

/// For each node, the standard error of the mean of a group of the usual size, or 0.
pub(in crate::inference) fn standard_errors(states: &States, nodes: usize) -> Vec<f64> {
    let usual = usual_size(states);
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
