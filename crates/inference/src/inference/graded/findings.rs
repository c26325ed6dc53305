//! What a graded fit has to tell beside its predictions: outliers, effects off the graph, and how
//! well it predicted the conditions that its members held out.

use std::collections::{BTreeMap, BTreeSet};

use super::member::Task;
use super::model::{GradedModel, Measured, Shrinkage};
use super::off_graph::{Agent, Matrix, agents, features};
use super::outlier::Outlier;
use super::residuals::{Fold, Residuals};
use super::structure::Applied;
use super::tuning;
use crate::inference::States;
use crate::inference::simulator::Clock;
use crate::network::{NodeId, Sign};

/// An effect is listed if it is at least so many times its error.
const LISTED_EFFECT: f64 = 2.0;
/// Nearer than this many ranges, no value is an outlier, however small the noise.
const LEAST_OUTLIER: f32 = 0.2;
/// How many held-out errors the noise of the fit counts for, in the width of an interval.
const FITTED_NOISE_VALUES: f64 = 2.0;
/// The half-width in standard deviations, where too few values were held out to tell.
const USUAL_QUANTILE: f64 = 2.5;
const FEWEST_HELD_OUT: usize = 20;

#[derive(Clone, Debug)]
pub struct Findings {
    /// For each node and regulator, the edge's effect on the measurements over their noise.
    pub(crate) scores: Vec<Vec<f64>>,
    /// And its sign, or the likelier one where the graph gives none.
    pub signs: Vec<Vec<Sign>>,
    /// The clearest first.
    pub effects: Vec<Effect>,
    /// The fraction of the variance that the network explained in held-out conditions, if there were any.
    pub held_out_explained: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Cause {
    Clamp(NodeId, bool),
    /// A position among the model's treatments.
    Treatment(usize),
}

/// In the user's units, at the highest dose and the time at which it is largest.
#[derive(Clone, Copy, Debug)]
pub struct Effect {
    pub cause: Cause,
    pub node: NodeId,
    pub size: f64,
    /// Its standard error, were it the only effect.
    pub error: f64,
    /// Over the node's range.
    pub(crate) relative_size: f64,
}

/// A measured value, and what was predicted before it had seen that condition.
#[derive(Clone, Copy)]
pub struct HeldOut {
    pub(crate) fold: usize,
    pub(crate) entry: usize,
    pub(crate) node: NodeId,
    pub(crate) measured: f64,
    pub(crate) predicted: f64,
    column: usize,
    /// The node's median and range.
    pub(crate) centre: f64,
    pub(crate) range: f64,
}

/// One measured value of a node that is not held.
struct Value {
    entry: usize,
    point: usize,
    column: usize,
    measured: f64,
}

pub(super) struct Reviewer<'a> {
    pub(super) states: &'a States,
    pub(super) task: &'a Task<'a>,
    pub(super) clock: Option<&'a Clock>,
    pub(super) residuals: &'a Residuals,
    pub(super) folds: &'a [Fold],
    /// Sorted.
    pub(super) left_out: &'a [Outlier],
}

impl Reviewer<'_> {
    /// At these points, which are sorted, and but for the `outliers`.
    fn values(&self, points: &[usize], outliers: &[Outlier]) -> Vec<Value> {
        let (columns, mut values) = (&self.task.data.columns, Vec::new());
        for (entry, point) in self.task.layout.entry_points.iter().enumerate() {
            let Some(point) = point.filter(|point| points.binary_search(point).is_ok()) else {
                continue;
            };
            for &(node, measured) in &self.states.entries[entry].levels {
                let Ok(column) = columns.binary_search_by_key(&node, |column| column.node) else {
                    continue;
                };
                if self.residuals.weights[point][column] > 0.0
                    && !Outlier::is_among(outliers, entry, node)
                    && !Outlier::is_among(self.left_out, entry, node)
                {
                    values.push(Value { entry, point, column, measured });
                }
            }
        }
        values
    }

    /// `fitted` is the network's part, and `left` what remains after the effects off the graph. An
    /// effect that rests on one value alone does not excuse that value.
    pub(super) fn outliers(&self, fitted: &Matrix, left: &Matrix) -> Vec<Outlier> {
        let Residuals { design, agents, values, variances, .. } = self.residuals;
        let mut entries = vec![0; agents.len()];
        self.task.layout.entry_points.iter().flatten().for_each(|&point| entries[point] += 1);
        let is_alone = |point: usize| {
            entries[point] == 1
                && agents[point].iter().any(|agent| design.0[&(agent.0, None)].len() == 1)
        };
        let are_alone: Vec<bool> = (0..agents.len()).map(is_alone).collect();
        let mut outliers = self.left_out.to_vec();
        for Value { entry, point, column, measured } in
            self.values(&Vec::from_iter(0..agents.len()), &[])
        {
            let total = values[point][column] - left[point][column];
            let scale = &self.task.data.columns[column];
            let expected =
                scale.level(if are_alone[point] { fitted[point][column] } else { total });
            let farthest = (tuning::OUTLIER * variances[column].sqrt()).max(LEAST_OUTLIER);
            // The mean of a group of cells is no slip of the hand.
            let is_pooled = self.states.entries[entry].cells.is_some();
            if !is_pooled && (measured - expected).abs() > scale.range * f64::from(farthest) {
                outliers.push(Outlier {
                    entry,
                    node: scale.node,
                    measured,
                    expected,
                    is_alone: are_alone[point],
                });
            }
        }
        outliers.sort_by_key(|outlier| (outlier.entry, outlier.node));
        outliers
    }

    /// The outliers of the nodes whose range they stretch to more than twice that of the other values.
    pub(super) fn gross(&self, outliers: &[Outlier]) -> Vec<Outlier> {
        let mut certain: Vec<Outlier> =
            outliers.iter().copied().filter(|outlier| !outlier.is_alone).collect();
        let columns = &self.task.data.columns;
        let mut extents = vec![[f64::MAX, f64::MIN]; columns.len()];
        for (at, entry) in self.states.entries.iter().enumerate() {
            for &(node, level) in
                entry.levels.iter().filter(|level| !Outlier::is_among(&certain, at, level.0))
            {
                if let Ok(column) = columns.binary_search_by_key(&node, |column| column.node) {
                    extents[column] =
                        [extents[column][0].min(level), extents[column][1].max(level)];
                }
            }
        }
        certain.retain(|outlier| {
            let column = columns.binary_search_by_key(&outlier.node, |column| column.node);
            column.is_ok_and(|at| columns[at].range > 2.0 * (extents[at][1] - extents[at][0]))
        });
        certain
    }

    /// Makes the intervals so wide that they would have held 90% of the held-out values.
    pub(super) fn set_widths(&self, measured: &mut [Measured], held_out: &[HeldOut]) {
        let error = |value: &HeldOut| {
            (value.column, value.predicted, (value.measured - value.predicted).abs())
        };
        let errors: Vec<(usize, f64, f64)> = held_out.iter().map(error).collect();
        let noise = |(node, variance): (&Measured, &f32)| {
            (FITTED_NOISE_VALUES * node.range * f64::from(variance.sqrt()), FITTED_NOISE_VALUES)
        };
        let mut sums: Vec<(f64, f64)> =
            measured.iter().zip(&self.residuals.variances).map(noise).collect();
        for &(column, _, error) in &errors {
            sums[column] = (sums[column].0 + error, sums[column].1 + 1.0);
        }
        for (node, (sum, count)) in measured.iter_mut().zip(sums) {
            node.width = [sum / count, f64::from(tuning::RELATIVE_ERROR)];
        }
        let ratio = |&(column, level, error): &(usize, f64, f64)| {
            error / measured[column].half_width(level)
        };
        let mut ratios: Vec<f64> = errors.iter().map(ratio).collect();
        ratios.sort_by(f64::total_cmp);
        let at = (f64::from(tuning::COVERAGE) * ratios.len() as f64) as usize;
        let quantile = if ratios.len() < FEWEST_HELD_OUT { USUAL_QUANTILE } else { ratios[at] };
        measured.iter_mut().for_each(|node| node.width = node.width.map(|width| quantile * width));
    }

    /// How far to draw predictions towards each node's mean, if they were no better than that in the
    /// held-out conditions. The factor is the one that would have done best there.
    pub(super) fn shrinkage(&self, held_out: &[HeldOut]) -> Option<Shrinkage> {
        let mut sums = vec![BTreeMap::<usize, [f64; 2]>::new(); self.task.data.columns.len()];
        for value in held_out {
            let [sum, count] = sums[value.column].entry(value.fold).or_default();
            (*sum, *count) = (*sum + value.measured, *count + 1.0);
        }
        let mean = |column: usize, left_out: Option<usize>| {
            let folds = sums[column].iter().filter(|fold| Some(*fold.0) != left_out);
            let [sum, count] =
                folds.fold([0.0; 2], |all, (_, it)| [all[0] + it[0], all[1] + it[1]]);
            if count > 0.0 { sum / count } else { self.task.data.columns[column].centre }
        };
        let (mut products, mut squares) = (0.0, 0.0);
        for value in held_out {
            let mean = mean(value.column, Some(value.fold));
            let [measured, predicted] =
                [value.measured, value.predicted].map(|level| (level - mean) / value.range);
            (products, squares) =
                (products + measured * predicted, squares + predicted * predicted);
        }
        let foreseeable: usize =
            self.folds.iter().map(|it| self.residuals.foreseeable(it).len()).sum();
        let are_new = 2 * foreseeable < self.folds.iter().map(|it| it.points.len()).sum();
        let known: BTreeSet<Agent> =
            self.residuals.agents.iter().flatten().map(|it| it.0).collect();
        // Below a half, the predictions as they are have the greater squared error.
        let factor = (products / squares).max(0.0);
        (held_out.len() >= FEWEST_HELD_OUT && factor < 0.5).then(|| Shrinkage {
            factor,
            means: (0..sums.len()).map(|column| mean(column, None)).collect(),
            known: are_new.then(|| Vec::from_iter(known)),
        })
    }

    /// `penalty` is that of the effects off the graph, if they are fitted.
    pub(super) fn held_out(&self, penalty: Option<f32>, outliers: &[Outlier]) -> Vec<HeldOut> {
        let mut all = Vec::new();
        for (number, fold) in
            self.folds.iter().enumerate().filter(|(_, fold)| !fold.points.is_empty())
        {
            let left = self.residuals.without(fold, penalty, 1);
            for Value { entry, point, column, measured } in self.values(&fold.points, outliers) {
                let scale = &self.task.data.columns[column];
                let total = self.residuals.values[point][column] - left[point][column];
                let (node, predicted, range) =
                    (scale.node, scale.level(scale.bounded(total)), scale.range);
                let centre = scale.centre;
                all.push(HeldOut {
                    centre,
                    fold: number,
                    entry,
                    node,
                    column,
                    measured,
                    predicted,
                    range,
                });
            }
        }
        all
    }

    /// Over the conditions that the others could foretell, with each node weighted by its variance.
    pub(super) fn held_out_explained(&self, outliers: &[Outlier]) -> Option<f64> {
        let (columns, mut count) = (&self.task.data.columns, 0);
        let mut sums = vec![[0.0; 4]; columns.len()];
        for fold in self.folds {
            for Value { point, column, measured, .. } in
                self.values(&self.residuals.foreseeable(fold), outliers)
            {
                let value = (measured - columns[column].centre) / columns[column].range;
                let error = value - f64::from(fold.predicted[point][column]);
                for (sum, term) in
                    sums[column].iter_mut().zip([1.0, value, value * value, error * error])
                {
                    *sum += term;
                }
                count += 1;
            }
        }
        let fractions =
            sums.into_iter().filter(|sums| sums[0] > 3.0).map(|[count, sum, squares, errors]| {
                (1.0 - errors / (squares - sum * sum / count).max(1e-12)).max(-1.0)
            });
        let fractions: Vec<f64> = fractions.collect();
        (count >= FEWEST_HELD_OUT && !fractions.is_empty())
            .then(|| fractions.iter().sum::<f64>() / fractions.len() as f64)
    }

    /// Those that stand out from the noise, the largest for its node's range first.
    pub(super) fn effects(&self, model: &GradedModel) -> Vec<Effect> {
        let Residuals { design, weights, variances, .. } = self.residuals;
        let mut causes: BTreeMap<Cause, &[(usize, f32)]> = BTreeMap::new();
        for (feature, points) in &design.0 {
            match *feature {
                (Agent::Clamp(node, value), None) => {
                    causes.insert(Cause::Clamp(node, value), points)
                }
                (Agent::Dose(treatment, _), None) => {
                    causes.insert(Cause::Treatment(treatment), points)
                }
                _ => None,
            };
        }
        let last_rank = self.clock.map(|clock| clock.rank(usize::MAX) as usize);
        let ranks =
            last_rank.map_or(vec![None], |last| (0..=last).map(|rank| Some(rank as f32)).collect());
        let mut effects = Vec::new();
        for (cause, points) in causes {
            let mut applied = Applied::default();
            match cause {
                Cause::Clamp(node, value) => applied.held.push((node, f32::from(value))),
                Cause::Treatment(at) => {
                    applied.doses.push((at, model.treatments()[at].highest_dose()))
                }
            }
            let mut sizes = vec![0.0f32; variances.len()];
            for &rank in &ranks {
                let mut features = features(&agents(&model.structure, &applied), rank);
                features.retain(|feature| feature.0.0 != Agent::Baseline);
                for (largest, size) in
                    sizes.iter_mut().zip(model.off_graph.total(&features, variances.len()))
                {
                    *largest = if size.abs() > largest.abs() { size } else { *largest };
                }
            }
            for (column, (measured, size)) in model.measured.iter().zip(sizes).enumerate() {
                let weight: f32 =
                    points.iter().map(|&(at, amount)| amount * amount * weights[at][column]).sum();
                let (size, error) = (f64::from(size), f64::from(variances[column] / weight).sqrt());
                if size.abs() >= LISTED_EFFECT * error {
                    let Measured { node, range, .. } = *measured;
                    effects.push(Effect {
                        cause,
                        node,
                        size: range * size,
                        error: range * error,
                        relative_size: size.abs(),
                    });
                }
            }
        }
        effects.sort_by(|a, b| b.relative_size.total_cmp(&a.relative_size));
        effects
    }
}
