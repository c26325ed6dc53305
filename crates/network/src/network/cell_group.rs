//! The single cells behind one pooled row.

use std::sync::Arc;

use super::NodeId;

/// Raw counts are scaled to so many in each cell.
const USUAL_TOTAL: f64 = 10_000.0;
/// The cells that are kept of one file or simulation: as many as hold so many values, within these bounds.
const KEPT_VALUES: usize = 4_000_000;
const KEPT_CELLS: [usize; 2] = [2_000, 20_000];
const FEWEST_IN_GROUP: usize = 5;

/// A random sample of a group's cells, or all of them.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct CellGroup {
    /// The measured nodes, sorted.
    pub nodes: Arc<[NodeId]>,
    pub cells: Vec<SingleCell>,
    /// The number of cells in the whole group.
    pub size: usize,
    /// Whether more than its perturbation sets it apart from other groups, as a cell type or a lineage does.
    pub is_cluster: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct SingleCell {
    /// One for each of the group's nodes, after any normalisation. A missing one is NaN.
    pub values: Vec<f32>,
    /// Its total count, or the number of genes detected in it. `None` if the file cannot tell.
    pub depth: Option<f32>,
    /// Its time or pseudotime.
    pub time: Option<f64>,
    /// One over the number of lineages on which it lies.
    pub weight: f32,
}

/// A count of a cell that has `total` counts, on the scale that inference works on.
pub fn normalised(count: f64, total: f64) -> f64 {
    (count * USUAL_TOTAL / total).ln_1p()
}

/// The most cells to keep of any group, so that small groups stay whole and large ones give way.
pub fn quota(sizes: &[usize], genes: usize) -> usize {
    let mut room = (KEPT_VALUES / genes.max(1)).clamp(KEPT_CELLS[0], KEPT_CELLS[1]);
    let mut sizes = sizes.to_vec();
    sizes.sort_unstable();
    for (at, &size) in sizes.iter().enumerate() {
        let even = room / (sizes.len() - at);
        if size > even {
            return even.max(FEWEST_IN_GROUP);
        }
        room -= size;
    }
    usize::MAX
}

#[cfg(test)]
mod tests {
    use super::quota;

    #[test]
    fn large_groups_give_way_to_small_ones() {
        assert_eq!(quota(&[500, 19_500], 10), usize::MAX);
        assert_eq!(quota(&[50_000, 100, 50_000], 10), 9_950);
        assert_eq!(quota(&[50_000], 1_000), 4_000);
        assert_eq!(quota(&[50; 10_000], 10), 5);
    }
}
