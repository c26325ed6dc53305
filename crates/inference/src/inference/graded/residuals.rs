//! What the network leaves unexplained, and the effects off the graph that are fitted to it.

use std::collections::{BTreeMap, BTreeSet};

use super::layout::Layout;
use super::off_graph::{Agent, Design, Matrix, OffGraph, agents, features};
use super::readout::Data;
use super::structure::Structure;
use crate::inference::lanes::Rows;
use crate::inference::simulator::Clock;

/// What the members of one fold predicted before they had seen its points.
pub(super) struct Fold {
    pub(super) points: Vec<usize>,
    pub(super) predicted: Matrix,
}

pub(super) struct Residuals {
    pub(super) design: Design,
    pub(super) agents: Vec<Vec<(Agent, f32)>>,
    pub(super) values: Matrix,
    pub(super) weights: Matrix,
    /// Of each column's noise.
    pub(super) variances: Vec<f32>,
    fits_effects: bool,
}

/// For each point and column.
pub(super) fn by_point(rows: &Rows, layout: &Layout, columns: usize) -> Matrix {
    let row = |lane| (0..columns).map(|column| rows.get(column, lane)).collect();
    layout.points.iter().map(|point| row(point.lane)).collect()
}

impl Residuals {
    pub(super) fn new(
        (structure, layout, clock): (&Structure, &Layout, Option<&Clock>),
        data: &Data,
        variances: Vec<f32>,
        fits_effects: bool,
    ) -> Self {
        let mut agents: Vec<_> =
            layout.points.iter().map(|at| agents(structure, &at.applied)).collect();
        // A node that every row clamps needs one feature, and its usual value is the baseline.
        let mut clamped = BTreeMap::new();
        for &(node, fraction) in layout.points.iter().flat_map(|point| &point.applied.held) {
            let (count, sum) = clamped.entry(node).or_insert((0, 0.0));
            (*count, *sum) = (*count + 1, *sum + fraction);
        }
        clamped.retain(|_, (count, _)| *count == layout.points.len());
        let usual = clamped
            .iter()
            .map(|(&node, &(count, sum))| Agent::Clamp(node, sum > 0.75 * count as f32));
        let usual: BTreeSet<Agent> = usual.collect();
        let mut design = Design(BTreeMap::new());
        for (at, (point, agents)) in layout.points.iter().zip(&mut agents).enumerate() {
            agents.retain(|agent| !usual.contains(&agent.0));
            for (feature, amount) in
                features(agents, clock.map(|clock| clock.rank(point.place.step)))
            {
                design.0.entry(feature).or_default().push((at, amount));
            }
        }
        let columns = data.columns.len();
        let mut weights = by_point(&data.weights, layout, columns);
        for (point, weights) in layout.points.iter().zip(&mut weights) {
            // What a clamp does to its own node is on the graph.
            for (node, _) in &point.applied.held {
                if let Ok(column) = data.columns.binary_search_by_key(node, |column| column.node) {
                    weights[column] = 0.0;
                }
            }
        }
        Self {
            design,
            agents,
            values: by_point(&data.values, layout, columns),
            weights,
            variances,
            fits_effects,
        }
    }

    /// The effects that the points outside `left_out` show beyond the `predicted`, and the residuals of all.
    pub(super) fn fit(&self, predicted: &Matrix, left_out: &[usize]) -> (OffGraph, Matrix) {
        let row = |(values, predicted): (&Vec<f32>, &Vec<f32>)| {
            values.iter().zip(predicted).map(|(a, b)| a - b).collect()
        };
        let left = self.values.iter().zip(predicted).map(row).collect();
        if !self.fits_effects {
            return (OffGraph::default(), left);
        }
        let mut weights = self.weights.clone();
        left_out.iter().for_each(|&point| weights[point].fill(0.0));
        self.design.regress(left, &weights, &self.variances)
    }

    /// The fold's points all of whose agents occur outside it. The others, such as a knock-out that
    /// was made once, cannot show whether effects carry over.
    pub(super) fn foreseeable(&self, fold: &Fold) -> Vec<usize> {
        let others =
            (0..self.agents.len()).filter(|point| fold.points.binary_search(point).is_err());
        let seen: BTreeSet<Agent> =
            others.flat_map(|point| self.agents[point].iter().map(|agent| agent.0)).collect();
        let is_seen =
            |point: &usize| self.agents[*point].iter().all(|agent| seen.contains(&agent.0));
        fold.points.iter().copied().filter(is_seen).collect()
    }
}
