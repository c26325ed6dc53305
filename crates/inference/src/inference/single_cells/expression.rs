//! All the cells of a problem as one matrix, with each gene scaled to run from 0 to 1.

use std::collections::BTreeSet;

use super::tuning;
use crate::inference::States;
pub(super) use crate::inference::regression::Matrix;
use crate::network::NodeId;
use crate::support::random::Seed;

/// Where values can be negative or are never 0, this quantile counts as the level 0.
const LOW_QUANTILE: f32 = 0.01;

pub(super) struct Expression {
    /// The nodes whose values differ between cells, sorted. Each is a gene of the matrices.
    pub(super) nodes: Vec<NodeId>,
    /// NaN where a value is missing.
    pub(super) levels: Matrix,
    pub(super) is_zero: Vec<Vec<bool>>,
    /// For each cell, which are in random order: its entry, what it counts for, and the fraction of the
    /// cells that have less depth.
    pub(super) entries: Vec<usize>,
    pub(super) weights: Vec<f32>,
    pub(super) depth_ranks: Vec<f32>,
    /// For each entry, its cells.
    pub(super) members: Vec<Vec<usize>>,
    /// For each gene, the entries that clamp it, each with the value.
    pub(super) clamps: Vec<Vec<(usize, bool)>>,
}

fn quantile(values: &mut [f32], fraction: f32) -> f32 {
    let at = ((values.len() - 1) as f32 * fraction).round() as usize;
    *values.select_nth_unstable_by(at, f32::total_cmp).1
}

/// The values that count as 0 and as 1; `None` if all are equal.
fn extent(values: &[f32]) -> Option<[f32; 2]> {
    let mut known: Vec<f32> = values.iter().copied().filter(|value| value.is_finite()).collect();
    let least = known.iter().copied().reduce(f32::min)?;
    let low = if least == 0.0 { 0.0 } else { quantile(&mut known, LOW_QUANTILE) };
    known.retain(|&value| value > low);
    let high = (!known.is_empty()).then(|| quantile(&mut known, tuning::HIGH_QUANTILE))?;
    (high - low).is_normal().then_some([low, high])
}

/// Of those that are not NaN.
pub(super) fn mean(values: impl Iterator<Item = f32>) -> Option<f32> {
    let known = values.filter(|value| !value.is_nan()).map(f64::from);
    crate::support::average::mean(known).map(|mean| mean as f32)
}

impl Expression {
    /// `None` if no gene differs between any cells.
    pub(super) fn new(states: &States) -> Option<Self> {
        let (mut cells, mut measured) = (Vec::new(), BTreeSet::new());
        for (at, entry) in states.entries.iter().enumerate() {
            let Some(group) = &entry.cells else { continue };
            cells.extend(group.cells.iter().map(|cell| (at, &group.nodes, cell)));
            measured.extend(group.nodes.iter().copied());
        }
        Seed::new(0).child("cells").stream().shuffle(&mut cells);
        let mut depths: Vec<f32> = cells.iter().filter_map(|cell| cell.2.depth).collect();
        depths.sort_by(f32::total_cmp);
        let rank = |depth: f32| {
            depths.partition_point(|&other| other < depth) as f32 / depths.len() as f32
        };
        let mut expression = Self {
            nodes: Vec::new(),
            levels: Vec::new(),
            is_zero: Vec::new(),
            entries: cells.iter().map(|cell| cell.0).collect(),
            weights: cells.iter().map(|cell| cell.2.weight).collect(),
            depth_ranks: cells.iter().map(|cell| cell.2.depth.map_or(0.0, rank)).collect(),
            members: vec![Vec::new(); states.entries.len()],
            clamps: Vec::new(),
        };
        for (cell, &entry) in expression.entries.iter().enumerate() {
            expression.members[entry].push(cell);
        }
        for node in measured {
            let mut values = Vec::with_capacity(cells.len());
            for (_, nodes, cell) in &cells {
                values.push(nodes.binary_search(&node).map_or(f32::NAN, |at| cell.values[at]));
            }
            let Some([low, high]) = extent(&values) else { continue };
            let level = |&value: &f32| match value.is_finite() {
                true => ((value - low) / (high - low)).clamp(0.0, 1.0),
                false => f32::NAN,
            };
            let entries = states.entries.iter().enumerate().filter(|pair| pair.1.cells.is_some());
            let clamps = entries.filter_map(|(at, entry)| Some((at, entry.clamp_on(node)?)));
            expression.nodes.push(node);
            expression.levels.push(values.iter().map(level).collect());
            expression
                .is_zero
                .push(values.iter().map(|&value| value == 0.0 && low == 0.0).collect());
            expression.clamps.push(clamps.collect());
        }
        (!expression.nodes.is_empty()).then_some(expression)
    }

    pub(super) fn cells(&self) -> usize {
        self.entries.len()
    }

    pub(super) fn gene(&self, node: NodeId) -> Option<usize> {
        self.nodes.binary_search(&node).ok()
    }

    /// What each cell says of a gene's rule: nothing where it is clamped or was not measured.
    pub(super) fn target_weights(&self, gene: usize) -> Vec<f32> {
        let known = self.weights.iter().zip(&self.levels[gene]);
        let mut weights: Vec<f32> =
            known.map(|(&weight, level)| if level.is_nan() { 0.0 } else { weight }).collect();
        for &(entry, _) in &self.clamps[gene] {
            self.members[entry].iter().for_each(|&cell| weights[cell] = 0.0);
        }
        weights
    }

    /// Makes `levels` what each gene's targets see of it. A knock-out need not lower its gene's
    /// expression, so the clamp is believed. But where a perturbation does show in the expression, a cell
    /// in which it does not may have escaped it, and is undecided.
    pub(super) fn activities(&self, mut levels: Matrix) -> Matrix {
        for (gene, row) in levels.iter_mut().enumerate() {
            let (measured, weights) = (&self.levels[gene], self.target_weights(gene));
            let free = measured.iter().zip(&weights).filter(|pair| *pair.1 > 0.0);
            let usual = mean(free.map(|pair| *pair.0));
            for &(entry, value) in &self.clamps[gene] {
                let members = &self.members[entry];
                let perturbed = mean(members.iter().map(|&cell| measured[cell]));
                let is_visible = usual.zip(perturbed).is_some_and(|(usual, perturbed)| {
                    let [lower, higher] =
                        if value { [usual, perturbed] } else { [perturbed, usual] };
                    lower < tuning::VISIBLE_KNOCK_DOWN * higher
                });
                let held = f32::from(value);
                for &cell in members {
                    row[cell] = if is_visible { f32::midpoint(held, row[cell]) } else { held };
                }
            }
        }
        levels
    }
}
