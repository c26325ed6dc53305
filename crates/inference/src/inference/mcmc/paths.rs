//! A move of the warm-up on populations: a whole path, from a node whose fractions explain a measured
//! node's residuals. Edge by edge, a chain would have to build it blindly, since no part of a path
//! explains anything.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use super::chain::Chain;
use super::likelihood::{PopulationData, Populations};
use super::rules::formula::Formula;
use super::rules::structure::RuleStructure;
use super::tuning;
use crate::network::NodeId;
use crate::network::circuit::{Builder, Circuit, Literal, Wire};

/// One edge of a path: its target, and the literal of the target's rule input.
type Link = (NodeId, Literal);

impl Chain<'_, Populations<'_>> {
    /// Tries one path to each measured node.
    pub(super) fn add_paths(&mut self, shared: &PopulationData) {
        let mut measured: Vec<NodeId> = NodeId::all(self.rules.len())
            .filter(|&node| shared.data.columns[node].is_some())
            .collect();
        self.rng.shuffle(&mut measured);
        for node in measured {
            if let Some(path) = self.best_path(shared, node) {
                self.try_path(shared, &path);
            }
        }
    }

    /// About what the log likelihood would gain if `node` could follow `source` freely, with the
    /// sign that it would have to.
    fn promise(
        &self,
        shared: &PopulationData,
        node: NodeId,
        residuals: &[f32],
        source: NodeId,
    ) -> f64 {
        let Some(column) = &shared.data.columns[node] else { return 0.0 };
        let (mut total, mut sum, mut squares, mut product, mut residual) =
            (0.0, 0.0, 0.0, 0.0, 0.0);
        for ((fraction, weight), deviation) in
            self.likelihood.simulator.fractions(source).iter().zip(&column.weights).zip(residuals)
        {
            total += weight;
            sum += weight * fraction;
            squares += weight * fraction * fraction;
            product += weight * fraction * deviation;
            residual += weight * deviation;
        }
        let covariance = f64::from(product - sum * residual / total);
        let variance = f64::from(squares - sum * sum / total).max(0.0) + tuning::LEAST_SIGNAL;
        covariance * covariance.abs()
            / variance
            / (2.0 * self.likelihood.calibrations[node].noise.powi(2))
    }

    /// Searches upstream, the cheapest paths first. A path is known by its first node's literal.
    fn best_path(&mut self, shared: &PopulationData, node: NodeId) -> Option<Vec<Link>> {
        let (column, calibration) =
            (shared.data.columns[node].as_ref()?, self.likelihood.calibrations[node]);
        let fractions = self.likelihood.simulator.fractions(node).iter().zip(&column.values);
        let residuals: Vec<f32> = fractions
            .map(|(fraction, value)| {
                value - calibration.off as f32 - calibration.span as f32 * fraction
            })
            .collect();
        let price = self.hyperparameters.edge_price();
        let mut next: Vec<Option<(Literal, Literal)>> = vec![None; 2 * self.rules.len()];
        let mut pending = BinaryHeap::from([(Reverse(0), Literal::new(node, true), None)]);
        let (mut best, mut reached) = (None, 0);
        let mut cheapest = vec![u32::MAX; next.len()];
        let squares: f32 = residuals
            .iter()
            .zip(&column.weights)
            .map(|(residual, weight)| weight * residual * residual)
            .sum();
        // No path can explain more than all of the residuals, and few explain half.
        let affordable =
            (100.0 * f64::from(squares) / (4.0 * calibration.noise.powi(2)) / price) as u32;
        while let Some((Reverse(cost), start, step)) = pending.pop() {
            let target = start.node();
            if step.is_some() {
                if target == node || next[start.index()].is_some() {
                    continue;
                }
                next[start.index()] = step;
                let promise = self.promise(shared, node, &residuals, target)
                    * if start.value() { 1.0 } else { -1.0 };
                // Chance gives each turn another path.
                let worth =
                    promise * (0.5 + self.rng.unit() / 2.0) - price * f64::from(cost) / 100.0;
                if worth > best.map_or(0.0, |(worth, _)| worth) {
                    best = Some((worth, start));
                }
                reached += 1;
                if reached == tuning::MOST_PATH_SOURCES {
                    break;
                }
            }
            if cost + 20 > affordable {
                continue;
            }
            let used = self.rules[target].literals();
            // Where every node may regulate every other, a longer path is no better than one edge.
            if step.is_some()
                && shared.compiled.rule_inputs[target].len() > tuning::MOST_INPUTS_ON_PATH
            {
                continue;
            }
            for (at, input) in shared.compiled.rule_inputs[target].iter().enumerate() {
                for literal in [true, false].map(|value| Literal::new(at, value)) {
                    let added = match (used.contains(&literal), used.is_empty()) {
                        _ if !input.allows(literal.value()) || used.contains(&!literal) => continue,
                        (true, _) => 20,
                        (false, true) => 50 + self.rng.below(100) as u32,
                        (false, false) => 100 + self.rng.below(150) as u32,
                    };
                    let source = if literal.value() == start.value() {
                        input.members[0]
                    } else {
                        !input.members[0]
                    };
                    if cost + added <= affordable && cost + added < cheapest[source.index()] {
                        cheapest[source.index()] = cost + added;
                        pending.push((Reverse(cost + added), source, Some((start, literal))));
                    }
                }
            }
        }
        let (mut path, mut start): (Vec<Link>, _) = (Vec::new(), best?.1);
        while let Some((target, literal)) = next[start.index()] {
            if path.iter().any(|link| link.0 == target.node()) {
                return None;
            }
            path.push((target.node(), literal));
            start = target;
        }
        Some(path)
    }

    fn try_path(&mut self, shared: &PopulationData, path: &[Link]) {
        let (mut structures, mut changes) = (Vec::new(), Vec::new());
        for &(target, literal) in path {
            let (rule, mut kinetics) =
                (&self.rules[target], self.likelihood.kinetics[target].clone());
            if rule.literals().contains(&literal) {
                continue;
            }
            // A node that is mostly on has room only to be turned off.
            let fractions = self.likelihood.simulator.fractions(target);
            let mean = f64::from(fractions.iter().sum::<f32>()) / fractions.len() as f64;
            let is_and = self.rng.unit() < 0.1 + 0.8 * mean;
            let (mut builder, mut operands) = (Builder::default(), vec![Wire::Literal(literal)]);
            let mut failure = 0.0;
            if rule.literals().is_empty() {
                kinetics.leaks = [0.0; 2];
            } else {
                operands.push(builder.copy(
                    rule,
                    |_, literal| Wire::Literal(literal),
                    Builder::at_least,
                ));
                failure = if self.rng.coin() { self.rng.unit() as f32 } else { 0.0 };
            }
            let source = shared.compiled.rule_inputs[target][literal.input()].members[0].node();
            if let Some(at) = shared.compiled.graph.input(target, source) {
                kinetics.failures[at].1 = failure;
            }
            let output = builder.join(is_and, &operands);
            let Some(structure) = RuleStructure::of_circuit(&builder.finish(output)) else {
                return;
            };
            let rule: Circuit = structure.circuit();
            changes.push((target, shared.compiled.wired(target, &rule), kinetics));
            structures.push((target, structure, rule));
        }
        let needed = self.hyperparameters.edge_price() * changes.len() as f64;
        if !changes.is_empty() && self.likelihood.rewire(changes, needed, &mut self.rng) {
            for (node, structure, rule) in structures {
                (self.structures[node], self.rules[node]) = (Some(structure), Arc::new(rule));
            }
        }
    }
}
