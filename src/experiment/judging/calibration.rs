//! Stated probabilities against what came true.

use serde::{Deserialize, Serialize};

use crate::inference::Solution;
use crate::network::{ByNode, NodeId};

pub(crate) const BINS: usize = 10;

/// For each tenth of the range of a probability: how many were given, their sum, and how many came
/// true.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Calibration(pub(crate) [[f64; 3]; BINS]);

impl Calibration {
    pub(super) fn add(&mut self, probability: f64, truth: f64) {
        let bin = &mut self.0[((probability * BINS as f64) as usize).min(BINS - 1)];
        *bin = [bin[0] + 1.0, bin[1] + probability, bin[2] + truth];
    }

    pub(super) fn text(&self) -> Option<String> {
        let bin = |bin: &[f64; 3]| {
            format!("[{}]", bin.map(|sum| ((sum * 100.0).round() / 100.0).to_string()).join(","))
        };
        self.0
            .iter()
            .any(|bin| bin[0] > 0.0)
            .then(|| format!("[{}]", self.0.each_ref().map(bin).join(",")))
    }
}

/// Of the optional edges' probabilities. `is_true` takes a source and a target.
pub(crate) fn of_edges(
    solution: &Solution,
    is_true: impl Fn(NodeId, NodeId) -> bool,
) -> Option<String> {
    let mut calibration = Calibration::default();
    for (target, chances) in solution.summary.edge_probabilities.iter().by_node() {
        for (edge, &chance) in
            solution.graph.regulations(target).iter().zip(chances).filter(|(edge, _)| edge.optional)
        {
            calibration.add(chance, f64::from(is_true(edge.source, target)));
        }
    }
    calibration.text()
}
