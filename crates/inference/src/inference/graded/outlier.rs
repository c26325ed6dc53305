//! A measured value that the fit all but ignores.

use crate::network::NodeId;

#[derive(Clone, Copy, Debug)]
pub struct Outlier {
    pub entry: usize,
    pub node: NodeId,
    pub measured: f64,
    pub expected: f64,
    /// It may be a true effect of something that was done in no other row.
    pub(super) is_alone: bool,
}

impl Outlier {
    /// `outliers` must be sorted by entry and node.
    pub fn is_among(outliers: &[Self], entry: usize, node: NodeId) -> bool {
        outliers
            .binary_search_by_key(&(entry, node), |outlier| (outlier.entry, outlier.node))
            .is_ok()
    }
}
