//! What the network leaves unexplained. The conditions that the members held out decide how far to
//! shrink the effects off the graph, and how wide a prediction's interval is.

use std::collections::{BTreeMap, BTreeSet};

use super::layout::Layout;
use super::off_graph::{Agent, Design, Matrix, OffGraph, agents, features};
use super::readout::Data;
use super::structure::Structure;
use super::tuning;
use crate::inference::lanes::Rows;
use crate::inference::simulator::Clock;
use crate::support::monitor::Monitor;

const PENALTIES: [f32; 3] = [1.0, 3.0, 10.0];
/// The columns on which the penalties are compared.
const MOST_COLUMNS: usize = 128;
/// With fewer held-out conditions than this, the penalty is not chosen.
const FEWEST_POINTS: usize = 6;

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
        Self { design, agents, values: by_point(&data.values, layout, columns), weights, variances }
    }

    /// The values less the predictions, in every `stride`th column.
    fn left_by(&self, predicted: &Matrix, stride: usize) -> Matrix {
        let row = |(values, predicted): (&Vec<f32>, &Vec<f32>)| {
            values.iter().zip(predicted).step_by(stride).map(|(a, b)| a - b).collect()
        };
        self.values.iter().zip(predicted).map(row).collect()
    }

    /// The effects on all points, and the residuals. With no `penalty`, no effect is fitted.
    pub(super) fn fit(&self, predicted: &Matrix, penalty: Option<f32>) -> (OffGraph, Matrix) {
        let left = self.left_by(predicted, 1);
        let Some(penalty) = penalty else { return (OffGraph::default(), left) };
        let regression = self.design.regress((left, &self.weights), &self.variances, penalty);
        let effects = self.design.0.keys().copied().zip(regression.coefficients).collect();
        (OffGraph { effects }, regression.residuals)
    }

    /// The residuals of all points, once the effects are fitted to those outside the fold.
    pub(super) fn without(&self, fold: &Fold, penalty: Option<f32>, stride: usize) -> Matrix {
        let left = self.left_by(&fold.predicted, stride);
        let Some(penalty) = penalty else { return left };
        let thinned = |row: &Vec<f32>| row.iter().copied().step_by(stride).collect::<Vec<_>>();
        let mut weights: Matrix = self.weights.iter().map(thinned).collect();
        fold.points.iter().for_each(|&point| weights[point].fill(0.0));
        self.design.regress((left, &weights), &thinned(&self.variances), penalty).residuals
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

    /// The ridge penalty that predicts the held-out points best.
    pub(super) fn best_penalty(&self, folds: &[Fold], monitor: &Monitor) -> f32 {
        let points: Vec<Vec<usize>> = folds.iter().map(|fold| self.foreseeable(fold)).collect();
        let mut best = (f32::INFINITY, tuning::USUAL_PENALTY);
        if points.iter().map(Vec::len).sum::<usize>() < FEWEST_POINTS {
            return best.1;
        }
        let stride = self.variances.len().div_ceil(MOST_COLUMNS).max(1);
        for penalty in PENALTIES.into_iter().take_while(|_| !monitor.is_stopped()) {
            let mut error = 0.0;
            for (fold, points) in folds.iter().zip(&points).filter(|(_, all)| !all.is_empty()) {
                let residuals = self.without(fold, Some(penalty), stride);
                for &point in points {
                    for (column, residual) in (0..).step_by(stride).zip(&residuals[point]) {
                        // No error counts for more than the column's range, or an outlier would decide.
                        error += self.weights[point][column] * residual.powi(2).min(1.0);
                    }
                }
            }
            if error < best.0 {
                best = (error, penalty);
            }
        }
        best.1
    }
}
