//! Keeps some of each group's cells beside its means.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::groups::Groups;
use crate::network::NodeId;
use crate::network::cell_group::{CellGroup, SingleCell, quota};
use crate::source::Source;
use crate::states::Duplicates;
use crate::support::random::Seed;

/// `values` are the cell, the position in `genes` and the value, of all that are not 0.
pub(super) fn attach(
    source: &Source,
    groups: &mut Groups,
    (genes, duplicates): (&[(usize, NodeId)], Duplicates),
    values: &[(u32, u32, f64)],
    depths: Option<&[f64]>,
) {
    let sizes = groups.sizes();
    let most = quota(&sizes, genes.len());
    let (mut chosen, mut rows) = (groups.members.clone(), FxHashMap::default());
    for members in &mut chosen {
        members.sort_by_key(|&(_, cell)| Seed::scrambled(cell as u64));
        members.truncate(most);
        rows.extend(members.iter().map(|&(_, cell)| (cell as u32, vec![0.0; genes.len()])));
    }
    for (cell, column, value) in values {
        if let Some(row) = rows.get_mut(cell) {
            row[*column as usize] += value;
        }
    }
    if sizes.iter().any(|&size| size > most) {
        source.note(format!(
            "all cells count towards their group's means, and up to {most} of each group also count one by one"
        ));
    }
    let alike = || genes.chunk_by(|a, b| a.1 == b.1);
    let nodes: Arc<[NodeId]> = alike().map(|same| same[0].1).collect();
    for ((sample, members), size) in groups.samples.iter_mut().zip(chosen).zip(sizes) {
        let mut cells = Vec::new();
        for (time, cell) in members {
            let mut row = rows[&(cell as u32)].iter().copied();
            let merged = |same: &[(usize, NodeId)]| {
                let known = row.by_ref().take(same.len()).filter(|value| value.is_finite());
                duplicates.merge(known.collect()).map_or(f32::NAN, |value| value as f32)
            };
            cells.push(SingleCell {
                values: alike().map(merged).collect(),
                depth: depths.map(|depths| depths[cell] as f32),
                time: groups.has_times.then_some(time),
                weight: 1.0 / groups.of_cell[cell].len() as f32,
            });
        }
        let (nodes, is_cluster) = (nodes.clone(), groups.are_clusters);
        sample.cells = Some(Arc::new(CellGroup { nodes, cells, size, is_cluster }));
    }
}
