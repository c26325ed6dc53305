//! Boolean rules from single cells alone, which summarise a graded fit to them.
//!
//! The graded model can only say "any of these and all of those". The chains, given the cells and no
//! means, choose among all rules under the prior, and fall back on that prior where the cells are silent.

use super::Dynamics;
use super::mcmc::{self, Measurements, PopulationData};
use super::problem::compiled::CompiledProblem;
use super::simulator::Protocol;
use super::single_cells::Covariation;
use super::{InferError, Problem, Search, Settings};
use crate::network::circuit::Circuit;
use crate::network::{ByNode, Sign};
use crate::support::random::Seed;

/// Replaces the `rules`, which are over rule inputs, of the nodes that were measured in the cells.
pub(super) fn improve(
    problem: &Problem,
    covariation: &Covariation,
    settings: &Settings,
    rules: &mut [Circuit],
) -> Result<(), InferError> {
    let (graph, mut narrowed) = (&problem.graph, problem.without_data());
    for (target, rule) in rules.iter().by_node() {
        let used: Vec<_> =
            rule.inputs().into_iter().filter_map(|at| graph.regulations(target).get(at)).collect();
        narrowed.graph.retain_edges(target, |edge| match covariation.score(edge.source, target) {
            _ if !edge.optional || edge.source == target => true,
            Some(_) => covariation.supports(edge.source, target),
            // Only the means can speak for a regulator that was not measured.
            None => used.contains(&edge),
        });
        // With a free sign, a rule could use a regulator only to be off in every row that was seen.
        for edge in narrowed
            .graph
            .regulations_mut(target)
            .iter_mut()
            .filter(|edge| edge.sign == Sign::Unknown)
        {
            edge.sign = covariation.sign(edge.source, target).unwrap_or(edge.sign);
        }
    }
    let compiled = CompiledProblem::new(&narrowed, true)?;
    let protocol = Protocol::new(&narrowed.states, rules.len(), None)?;
    let data = Measurements::new(&narrowed.states, &protocol, rules.len(), false);
    let shared = PopulationData {
        compiled: &compiled,
        protocol: &protocol,
        data: &data,
        covariation: Some(covariation),
    };
    let search = Search { max_rounds: Some(1), ..settings.search.clone() };
    let (settings, seed) =
        (Settings { search, ..settings.clone() }, Seed::new(settings.seed).child("cell rules"));
    let found = mcmc::populations::sample(&narrowed, &shared, Dynamics::Cells, &settings, seed);
    for (node, rule) in
        found.rules.into_iter().by_node().filter(|pair| covariation.of_node(pair.0).is_some())
    {
        let in_graph = |at: usize| match graph.has_gates_into(node) {
            true => at,
            false => graph.input(node, narrowed.graph.regulations(node)[at].source).unwrap_or(at),
        };
        rules[node] = rule.over(in_graph);
    }
    Ok(())
}
