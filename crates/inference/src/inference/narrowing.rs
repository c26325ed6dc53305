//! Narrows a problem to the edges that the regression supports, so that no other can act in the model.
//!
//! The graded model can only say "any of these and all of those". So where there are cells, the chains
//! first choose each Boolean rule from the cells alone, and the graded fit starts from those rules.

use super::mcmc::{self, Measurements, PopulationData};
use super::problem::compiled::CompiledProblem;
use super::simulator::Protocol;
use super::single_cells::Covariation;
use super::{Dynamics, InferError, Problem, Settings};
use crate::network::circuit::Circuit;
use crate::network::{NodeId, Sign};
use crate::support::random::Seed;

/// Returns the problem, and each rule that the cells have chosen, over its node's rule inputs.
pub(super) fn narrow(
    whole: &Problem,
    covariation: &Covariation,
    settings: &Settings,
) -> Result<(Problem, Vec<Option<Circuit>>), InferError> {
    let mut problem = whole.without_data();
    let evidence = |source, target| covariation.edges[target][whole.graph.input(target, source)?];
    for target in whole.graph.nodes() {
        let initial = whole.initial_rule(target).map(|rule| rule.regulators).unwrap_or_default();
        problem.graph.retain_edges(target, |edge| {
            evidence(edge.source, target).is_none_or(|found| found.is_supported)
                || initial.contains(&edge.source)
        });
        for edge in problem.graph.regulations_mut(target) {
            let Some(found) = evidence(edge.source, target) else { continue };
            // With a free sign, a rule could use a regulator only to be off in every row that was seen.
            if edge.sign == Sign::Unknown {
                edge.sign = found.sign;
            }
            edge.optional &= covariation.speaks_of_rule(target);
        }
    }
    // Only the means can speak for a regulator that was not measured.
    let is_decided = |target: NodeId| {
        let mut edges = whole.graph.regulations(target).iter().zip(&covariation.edges[target]);
        covariation.speaks_of_rule(target)
            && edges.all(|(edge, found)| found.is_some() || !edge.optional || edge.source == target)
    };
    let mut rules = vec![None; whole.graph.names().len()];
    if whole.graph.nodes().any(is_decided) {
        let (compiled, graph) = (CompiledProblem::new(&problem, true)?, problem.graph.clone());
        let found = cell_rules(&problem, &compiled, covariation, settings)?;
        let network = compiled.network(&found);
        problem.open_rules.clear();
        for node in graph.nodes() {
            if !is_decided(node) {
                let is_open = whole.initial_rule(node).is_none();
                problem.open_rules.extend(is_open.then(|| graph.names()[node].clone()));
                continue;
            }
            let used = &network.rules()[node].regulators;
            problem.graph.retain_edges(node, |edge| {
                !edge.optional || edge.source == node || used.contains(&edge.source)
            });
            let input = |at: usize| match graph.has_gates_into(node) {
                true => at,
                false => problem.graph.input(node, graph.regulations(node)[at].source).unwrap_or(0),
            };
            rules[node] = Some(found[node].clone().over(input));
        }
        problem.initial = Some(network);
    }
    problem.states = whole.states.clone();
    Ok((problem, rules))
}

/// The chains, given the cells and no means. They fall back on the prior where the cells are silent.
fn cell_rules(
    problem: &Problem,
    compiled: &CompiledProblem,
    covariation: &Covariation,
    settings: &Settings,
) -> Result<Vec<Circuit>, InferError> {
    let protocol = Protocol::new(&problem.states, compiled.nodes(), None)?;
    let data = Measurements::new(&problem.states, &protocol, compiled.nodes(), false);
    let shared = PopulationData {
        compiled,
        protocol: &protocol,
        data: &data,
        covariation: Some(covariation),
        dynamics: Dynamics::Cells,
    };
    let settings = settings.with(|it| it.search.max_rounds = Some(1));
    let seed = Seed::new(settings.seed).child("cell rules");
    Ok(mcmc::populations::sample(problem, &shared, &settings, seed).rules)
}
