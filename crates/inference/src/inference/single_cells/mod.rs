//! What single cells, or unperturbed samples, say of each edge and rule beyond the means of their
//! groups. The graded model takes its edges from this, and the chains a term of their likelihood.

mod dropout;
mod evidence;
mod expression;
mod responses;
pub(super) mod spread;
#[cfg(test)]
mod tests;
mod tuning;
mod velocity;

use std::collections::BTreeMap;
use std::sync::Arc;

use evidence::{Input, RuleEvidence};
use expression::{Expression, mean};
use velocity::Shifted;

use super::regression::{self, Edges, Link, Matrix, Observations};
use super::{Problem, Settings, States};
use crate::network::NodeId;
use crate::network::cell_group::{CellGroup, SingleCell};
use crate::network::circuit::Circuit;
use crate::support::random::Seed;

/// With fewer cells, only the groups' means count.
const FEWEST_CELLS: usize = 20;
/// A gene was as good as never seen at a value that a smaller fraction of the cells have.
const RARE: f32 = 0.02;

/// How the genes vary together from cell to cell, or from sample to sample.
pub(crate) struct Covariation {
    pub(super) edges: Edges,
    /// `None` for a node that was not measured or is the same in all, and for series in bulk.
    rules: Vec<Option<RuleEvidence>>,
    /// The clamps that would hold a gene where it has hardly been seen, sorted.
    pub(super) unseen: Vec<(NodeId, bool)>,
}

/// Whether the problem has enough single cells for them to count one by one.
pub(super) fn has_cells(states: &States) -> bool {
    let groups = states.entries.iter().filter_map(|entry| entry.cells.as_ref());
    groups.map(|group| group.cells.len()).sum::<usize>() >= FEWEST_CELLS
}

/// With each bulk sample as a group of one cell.
fn as_cells(states: &States) -> States {
    let mut states = states.clone();
    for entry in &mut states.entries {
        entry.levels.sort_by_key(|level| level.0);
        let values = entry.levels.iter().map(|level| level.1 as f32).collect();
        let cells = vec![SingleCell { values, depth: None, time: None, weight: 1.0 }];
        let nodes = entry.levels.iter().map(|level| level.0).collect();
        entry.cells = Some(Arc::new(CellGroup { nodes, cells, size: 1, is_cluster: false }));
    }
    states
}

impl Covariation {
    pub(super) fn of_bulk(problem: &Problem, settings: &Settings) -> Option<Self> {
        let Problem { graph, states, .. } = problem;
        let Some(series) = regression::series::observations(states, graph.names().len()) else {
            return Self::of_cells(problem, &as_cells(states), settings);
        };
        let edges = regression::regress(problem, &series, settings);
        Some(Self { rules: vec![None; edges.len()], edges, unseen: Vec::new() })
    }

    /// `None` if no gene differs between the cells of `states`.
    pub(super) fn of_cells(
        problem: &Problem,
        states: &States,
        settings: &Settings,
    ) -> Option<Self> {
        let expression = Expression::new(states)?;
        settings.monitor.report("reading cells", 0, 1);
        let mut rng = Seed::new(settings.seed).child("single cells").child("mixture").stream();
        let on = dropout::on_probabilities(&expression, &mut rng, &settings.monitor);
        let observations = observations(states, &expression, &on);
        let edges = regression::regress(problem, &observations, settings);
        let (on, mut unseen) = (expression.activities(on), Vec::new());
        for (&node, levels) in
            expression.nodes.iter().zip(expression.activities(expression.levels.clone()))
        {
            let high = mean(levels.iter().map(|&level| f32::from(level > 0.5))).unwrap_or(0.5);
            unseen.extend((high.min(1.0 - high) < RARE).then_some((node, high < 0.5)));
        }
        let of_node = |node| rule_evidence(problem, (&expression, &on), &edges, node);
        Some(Self { rules: problem.graph.nodes().map(of_node).collect(), edges, unseen })
    }

    pub(super) fn speaks_of_rule(&self, node: NodeId) -> bool {
        self.rules[node].is_some()
    }

    /// Of a rule over nodes. It is a pseudo-likelihood: each node is taken given the others.
    pub(super) fn log_likelihood(&self, node: NodeId, rule: &Circuit) -> f64 {
        self.rules[node].as_ref().map_or(0.0, |evidence| evidence.log_likelihood(rule))
    }
}

/// With each zero raised by the chance that it is a dropout, and each missing value by that of being on.
fn imputed(expression: &Expression, on: &Matrix) -> Matrix {
    let mut levels = expression.levels.clone();
    for ((levels, is_zero), on) in levels.iter_mut().zip(&expression.is_zero).zip(on) {
        for ((level, &is_zero), on) in levels.iter_mut().zip(is_zero).zip(on) {
            if is_zero || level.is_nan() {
                *level = tuning::IMPUTED_LEVEL * on;
            }
        }
    }
    levels
}

fn observations(states: &States, expression: &Expression, on: &Matrix) -> Observations {
    let Shifted { earlier, later } = Shifted::new(states, expression, &imputed(expression, on));

    let linear = expression.activities(earlier);
    let mut switched = linear.clone();
    for level in switched.iter_mut().flatten() {
        *level = 1.0 / (1.0 + libm::expf(tuning::STEEPNESS * (0.5 - *level)));
    }
    Observations {
        nodes: expression.nodes.clone(),
        regulators: vec![switched, linear],
        targets: later,
        odds: responses::odds(expression),
        weights: (0..expression.nodes.len()).map(|gene| expression.target_weights(gene)).collect(),
        depths: expression.depth_ranks.clone(),
        links: vec![Link::Alone; expression.cells()],
    }
}

/// Rows are told apart by the regulators that the regression supports.
fn rule_evidence(
    problem: &Problem,
    (expression, on): (&Expression, &Matrix),
    edges: &Edges,
    node: NodeId,
) -> Option<RuleEvidence> {
    let gene = expression.gene(node)?;
    let weights = expression.target_weights(gene);
    let initial = problem.initial_rule(node).map(|rule| rule.regulators).unwrap_or_default();
    let (mut seen, mut unsupported) = (Vec::new(), BTreeMap::new());
    for (edge, found) in problem.graph.regulations(node).iter().zip(&edges[node]) {
        let Some((found, source)) = found.zip(expression.gene(edge.source)) else { continue };
        if found.is_supported || initial.contains(&edge.source) {
            seen.push((edge.source, &on[source][..]));
        } else {
            let usual = mean(on[source].iter().copied()).is_some_and(|on| on > 0.5);
            let penalty = tuning::EDGE_PENALTY.max(-libm::log(found.significance.max(1e-9)));
            unsupported.insert(edge.source, Input::Unsupported { usual, penalty });
        }
    }
    let is_seen = weights.iter().sum::<f32>() >= 1.0;
    is_seen.then(|| RuleEvidence::new((&on[gene], &weights), &seen, unsupported))
}
