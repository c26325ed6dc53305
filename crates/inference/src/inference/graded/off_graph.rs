//! Effects that no path of the graph carries: ridge regression of the network's residuals on what
//! was done to each population, smooth in time.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::passes::saturated;
use super::structure::{Applied, Structure};
use super::tuning;
use crate::network::NodeId;

/// So large that the intercept is as good as free.
const INTERCEPT_SCALE: f32 = 30.0;
/// The occupancies at the usual dose of the curves that a dose-response is made of.
const DOSE_CURVES: [f32; 3] = [0.1, 0.5, 0.9];
/// Rounds of reweighting for outliers, and the sweeps of coordinate descent in each.
const ROUNDS: usize = 4;
const SWEEPS: usize = 10;

/// What can have an effect.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Agent {
    /// The experiment itself: an intercept, and in a series the drift of the control.
    Baseline,
    Clamp(NodeId, bool),
    /// A treatment, and one of its dose curves.
    Dose(usize, usize),
}

/// An agent at all times, or around the time of this rank.
pub(super) type Feature = (Agent, Option<usize>);

/// The agents of a condition, each with its amount.
pub(super) fn agents(structure: &Structure, applied: &Applied) -> Vec<(Agent, f32)> {
    let mut agents = Vec::new();
    for &(node, fraction) in &applied.held {
        agents.push((Agent::Clamp(node, true), fraction));
        agents.push((Agent::Clamp(node, false), 1.0 - fraction));
    }
    for &(treatment, dose) in &applied.doses {
        let dosed = &structure.treatments[treatment];
        let amount = (dose / dosed.usual_dose()).min(1e30) as f32;
        if dosed.doses.len() == 1 {
            agents.push((Agent::Dose(treatment, 0), amount.min(1.0)));
            continue;
        }
        for (curve, occupancy) in DOSE_CURVES.into_iter().enumerate() {
            agents.push((Agent::Dose(treatment, curve), saturated(occupancy, amount)));
        }
    }
    agents.retain(|agent| agent.1 > 0.0);
    agents
}

/// `rank` is that of the population's time among the data's, if they have series.
pub(super) fn features(agents: &[(Agent, f32)], rank: Option<f32>) -> Vec<(Feature, f32)> {
    let mut features = vec![((Agent::Baseline, None), INTERCEPT_SCALE)];
    features.extend(agents.iter().map(|&(agent, amount)| ((agent, None), amount)));
    let Some(rank) = rank else { return features };
    let (before, past) = (rank as usize, rank.fract());
    features.push(((Agent::Baseline, Some(before)), tuning::DRIFT_SCALE * (1.0 - past)));
    features.push(((Agent::Baseline, Some(before + 1)), tuning::DRIFT_SCALE * past));
    if rank > 0.0 {
        for knot in before.saturating_sub(2)..=before + 2 {
            let distance = knot as f32 - rank;
            let nearness = libm::expf(-distance * distance / 2.0);
            features.extend(
                agents.iter().map(|&(agent, amount)| ((agent, Some(knot)), amount * nearness)),
            );
        }
    }
    features.retain(|feature| feature.1 > 0.0);
    features
}

/// A number for each point, or each feature, and each column.
pub(super) type Matrix = Vec<Vec<f32>>;

/// For each feature, the points that have it and their amounts.
pub(super) struct Design(pub(super) BTreeMap<Feature, Vec<(usize, f32)>>);

pub(super) struct Regression {
    pub(super) coefficients: Matrix,
    /// Also of the points that had no weight.
    pub(super) residuals: Matrix,
}

impl Design {
    /// By coordinate descent on all columns at once. `variances` are those of each column's noise.
    pub(super) fn regress(
        &self,
        (mut residuals, weights): (Matrix, &Matrix),
        variances: &[f32],
        penalty: f32,
    ) -> Regression {
        let columns = variances.len();
        let mut coefficients = vec![vec![0.0; columns]; self.0.len()];
        let (mut robust, mut changes) = (weights.clone(), vec![0.0; columns]);
        for _ in 0..ROUNDS {
            let precisions: Matrix =
                self.0.values().map(|points| precisions(points, &robust)).collect();
            for _ in 0..SWEEPS {
                let features = self.0.values().zip(&precisions).zip(&mut coefficients);
                for ((points, precisions), coefficients) in features {
                    changes.fill(0.0);
                    for &(point, amount) in points {
                        let values = robust[point].iter().zip(&residuals[point]);
                        for (sum, (weight, residual)) in changes.iter_mut().zip(values) {
                            *sum += amount * weight * residual;
                        }
                    }
                    let columns = coefficients.iter_mut().zip(precisions.iter().zip(variances));
                    for (change, (coefficient, (precision, variance))) in
                        changes.iter_mut().zip(columns)
                    {
                        let evidence = *change + precision * *coefficient;
                        // An effect that is far beyond the noise is hardly shrunk.
                        let clear = tuning::CLEAR_EFFECT.powi(2) * precision * variance;
                        let doubt = (clear / (evidence * evidence + 1e-30)).min(1.0);
                        let best = evidence / (precision + penalty * doubt * doubt + 1e-9);
                        (*change, *coefficient) = (best - *coefficient, best);
                    }
                    for &(point, amount) in points {
                        for (residual, change) in residuals[point].iter_mut().zip(&changes) {
                            *residual -= amount * change;
                        }
                    }
                }
            }
            for ((robust, weights), residuals) in robust.iter_mut().zip(weights).zip(&residuals) {
                for (column, robust) in robust.iter_mut().enumerate() {
                    let tail = tuning::TAIL.powi(2) * variances[column];
                    *robust = weights[column] * tail / residuals[column].powi(2).max(tail);
                }
            }
        }
        Regression { coefficients, residuals }
    }
}

fn precisions(points: &[(usize, f32)], weights: &Matrix) -> Vec<f32> {
    let mut sums = vec![0.0; weights[0].len()];
    for &(point, amount) in points {
        for (sum, weight) in sums.iter_mut().zip(&weights[point]) {
            *sum += amount * amount * weight;
        }
    }
    sums
}

/// As it is stored.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct OffGraph {
    /// Sorted, each with its coefficient for each column, in that column's ranges.
    pub(super) effects: Vec<(Feature, Vec<f32>)>,
}

impl OffGraph {
    /// For each of so many columns.
    pub(super) fn total(&self, features: &[(Feature, f32)], columns: usize) -> Vec<f32> {
        let mut sums = vec![0.0; columns];
        for (feature, amount) in features {
            let Ok(at) = self.effects.binary_search_by_key(feature, |effect| effect.0) else {
                continue;
            };
            for (sum, coefficient) in sums.iter_mut().zip(&self.effects[at].1) {
                *sum += amount * coefficient;
            }
        }
        sums
    }
}
