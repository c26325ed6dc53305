//! What single cells say of each rule, beyond the means of their groups. The fits of populations take
//! it in: the graded model as edge scores and a prior, and the chains as a term of their likelihood.

mod dependence;
mod dropout;
mod evidence;
mod expression;
mod regression;
pub(super) mod spread;
#[cfg(test)]
mod tests;
mod tuning;
mod velocity;

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering};

use dependence::Dependence;
use evidence::{Input, RuleEvidence};
use expression::{Expression, Matrix, mean};
use rayon::prelude::*;
use regression::{Regression, Task, in_blocks};
use velocity::Shifted;

use super::lanes::Rows;
use super::{Problem, Settings};
use crate::network::circuit::Circuit;
use crate::network::{NodeId, Regulation, Sign};
use crate::support::random::Seed;

/// The score from which an optional edge counts as supported by the data.
pub const RELEVANT_SCORE: f32 = 2.0;
/// With fewer cells, only the groups' means count.
const FEWEST_CELLS: usize = 20;

/// How the genes vary together from cell to cell.
pub(crate) struct Covariation {
    /// `None` for a node that was not measured in cells, or is the same in all.
    nodes: Vec<Option<NodeFindings>>,
}

pub(super) struct NodeFindings {
    /// The other measured nodes that may regulate it, sorted.
    pub(super) regulators: Vec<NodeId>,
    /// For each of those, its effect on all the cells together, in standard deviations of the noise.
    pub(super) scores: Vec<f64>,
    pub(super) regression: Regression,
    evidence: RuleEvidence,
}

/// What the analyses of all nodes share.
struct Analysis<'a> {
    problem: &'a Problem,
    expression: &'a Expression,
    dependence: Dependence<'a>,
    /// The probabilities of being on, as the genes' targets see them.
    on: Matrix,
    earlier: Rows,
    later: Rows,
    progress: Vec<f32>,
    members: usize,
    seed: Seed,
}

impl Covariation {
    /// `None` if the problem has no single cells to speak of.
    pub(super) fn of(problem: &Problem, settings: &Settings) -> Option<Self> {
        let expression =
            Expression::new(&problem.states).filter(|found| found.cells() >= FEWEST_CELLS)?;
        let nodes: Vec<NodeId> = problem.graph.nodes().collect();
        settings.monitor.report("reading cells", 0, nodes.len() as u64);
        let (analysis, done) = (Analysis::new(problem, &expression, settings), AtomicU64::new(0));
        let of_node = |&node: &NodeId| {
            let findings = (!settings.monitor.is_stopped()).then(|| analysis.of(node)).flatten();
            let done = done.fetch_add(1, Ordering::Relaxed) + 1;
            settings.monitor.report("reading cells", done, nodes.len() as u64);
            findings
        };
        Some(Self {
            nodes: match settings.is_serial {
                true => nodes.iter().map(of_node).collect(),
                false => nodes.par_iter().map(of_node).collect(),
            },
        })
    }

    pub(super) fn of_node(&self, node: NodeId) -> Option<&NodeFindings> {
        self.nodes[node].as_ref()
    }

    /// `None` unless both ends were measured in cells.
    pub(super) fn score(&self, source: NodeId, target: NodeId) -> Option<f64> {
        let findings = self.of_node(target)?;
        Some(findings.scores[findings.regulators.binary_search(&source).ok()?])
    }

    /// The sign that the regression gives an edge.
    pub(super) fn sign(&self, source: NodeId, target: NodeId) -> Option<Sign> {
        let findings = self.of_node(target)?;
        let chances =
            findings.regression.chances[findings.regulators.binary_search(&source).ok()?];
        let [raises, lowers] =
            [0, 2].map(|first| 1.0 - (1.0 - chances[first]) * (1.0 - chances[first + 1]));
        Sign::of(raises > lowers, lowers > raises)
    }

    /// False for an optional edge that the cells speak against.
    pub(super) fn supports(&self, source: NodeId, target: NodeId) -> bool {
        self.of_node(target).is_none_or(|findings| findings.evidence.supports(source))
    }

    /// Of a rule over nodes. It is a pseudo-likelihood: each node is taken given the others.
    pub(super) fn log_likelihood(&self, node: NodeId, rule: &Circuit) -> f64 {
        self.of_node(node).map_or(0.0, |findings| findings.evidence.log_likelihood(rule))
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

impl<'a> Analysis<'a> {
    fn new(problem: &'a Problem, expression: &'a Expression, settings: &Settings) -> Self {
        let seed = Seed::new(settings.seed).child("single cells");
        let on = dropout::on_probabilities(
            expression,
            &mut seed.child("mixture").stream(),
            &settings.monitor,
        );
        let shifted = Shifted::new(&problem.states, expression, &imputed(expression, &on));
        let earlier = in_blocks(&expression.activities(shifted.earlier));
        let (edges, max_work) = (problem.graph.edge_count(), settings.search.max_work);
        Self {
            problem,
            expression,
            dependence: Dependence::new(expression),
            on: expression.activities(on),
            members: regression::affordable_members(&earlier, edges, max_work),
            earlier,
            later: in_blocks(&shifted.later),
            progress: shifted.progress,
            seed,
        }
    }

    fn of(&self, node: NodeId) -> Option<NodeFindings> {
        let gene = self.expression.gene(node)?;
        let weights = self.expression.target_weights(gene);
        let cells = Expression::effective_cells(&weights);
        if cells < 1.0 {
            return None;
        }
        let others = self.problem.graph.regulations(node).iter().filter(|edge| edge.source != node);
        let edges: Vec<(Regulation, usize)> =
            others.filter_map(|&edge| Some((edge, self.expression.gene(edge.source)?))).collect();
        let regression = self.regress(node, gene, &edges, &weights);

        // The more candidates there are, the more will correlate with the node by chance.
        let log_prior_odds =
            -libm::log(edges.iter().filter(|edge| edge.0.optional).count().max(1) as f64);
        let tests = self.dependence.of(gene, &weights);
        let (mut scores, mut log_odds) = (Vec::new(), Vec::new());
        for (&(_, source), &effect) in edges.iter().zip(&regression.effects) {
            let odds = tests.log_bayes_factor(source) + log_prior_odds;
            let kept = (1.0 / (1.0 + libm::exp(-odds))).max(tuning::INDEPENDENT_SCORE);
            scores.push(f64::from(effect) * cells.sqrt() * kept * tests.response(source));
            log_odds.push(odds);
        }
        let evidence =
            self.evidence(node, (&self.on[gene], &weights), &edges, [&scores, &log_odds]);
        let regulators = edges.iter().map(|edge| edge.0.source).collect();
        Some(NodeFindings { regulators, scores, regression, evidence })
    }

    fn regress(
        &self,
        node: NodeId,
        gene: usize,
        edges: &[(Regulation, usize)],
        weights: &[f32],
    ) -> Regression {
        let by_time = |(weight, progress): (&f32, &f32)| {
            weight * libm::expf(-tuning::EARLY_WEIGHT * progress)
        };
        let mut scaled: Vec<f32> = weights.iter().zip(&self.progress).map(by_time).collect();
        let usual = scaled.iter().sum::<f32>() / (self.later.width * super::lanes::WIDTH) as f32;
        scaled.iter_mut().for_each(|weight| *weight /= usual);
        let task = Task {
            regulators: edges
                .iter()
                .map(|&(edge, source)| (edge, self.earlier.row(source)))
                .collect(),
            target: self.later.row(gene),
            weights: &in_blocks(&[scaled]).blocks,
            precision: tuning::PRECISION.max(0.5 / weights.iter().sum::<f32>()),
        };
        task.fit(self.members, &mut self.seed.child_number(node.index()).stream())
    }

    /// Rows are told apart by the required regulators, and by the optional ones with the best scores.
    fn evidence(
        &self,
        node: NodeId,
        target: (&[f32], &[f32]),
        edges: &[(Regulation, usize)],
        [scores, log_odds]: [&[f64]; 2],
    ) -> RuleEvidence {
        let optional = edges.iter().zip(scores).filter(|pair| pair.0.0.optional);
        let mut ranked: Vec<f64> = optional.map(|pair| *pair.1).collect();
        ranked.sort_by(|a, b| b.total_cmp(a));
        let least = f64::from(RELEVANT_SCORE)
            .max(ranked.first().map_or(0.0, |best| tuning::CANDIDATE_SCORE * best))
            .max(ranked.get(tuning::CANDIDATES - 1).copied().unwrap_or(0.0));
        let initial =
            self.problem.initial_rule(node).map(|rule| rule.regulators).unwrap_or_default();
        let (mut seen, mut unsupported) = (Vec::new(), BTreeMap::new());
        for (at, &(edge, gene)) in edges.iter().enumerate() {
            if !edge.optional || scores[at] >= least || initial.contains(&edge.source) {
                seen.push((edge.source, &self.on[gene][..]));
            } else {
                let usual = mean(self.on[gene].iter().copied()).is_some_and(|on| on > 0.5);
                let penalty = tuning::EDGE_PENALTY.max(-log_odds[at]);
                unsupported.insert(edge.source, Input::Unsupported { usual, penalty });
            }
        }
        RuleEvidence::new(target, &seen, unsupported)
    }
}
