//! The networks that fit as well as a solution: how many they are, and some that lie far apart.

use num_bigint::BigUint;
use rustc_hash::FxHashSet;

use super::ModelSpace;
use super::rows::assembly::{self, diversity::spread};
use super::{Problem, Settings, Solution, Status, hidden_states, sat};
use crate::network::{Graph, Network, NodeId, Rule};
use crate::support::random::Seed;

/// Networks are counted if the graph allows no more than 2 to this power, before any data.
const COUNTABLE_BITS: f64 = 64.0;
/// About the logarithm to base 2 of the number of monotone rules, by in-degree.
const RULE_BITS: [f64; 7] = [1.0, 1.6, 2.6, 4.4, 7.4, 13.0, 23.0];

#[derive(Default)]
pub struct Ensemble {
    /// Distinct, with the solution's network first. None if that does not fit.
    pub members: Vec<Network>,
    /// How many networks fit, or with rows alone how many fit the rows.
    pub count: BigUint,
    /// Whether that is all of them, and no lower bound.
    pub is_complete: bool,
}

impl Ensemble {
    /// With up to `size` members. `space` has each node's formulas, where the search lists them.
    pub fn new(
        (problem, settings): (&Problem, &Settings),
        solution: &Solution,
        space: Option<&ModelSpace>,
        size: usize,
    ) -> Self {
        let Some(space) = space else { return Self::on_states(problem, settings, solution, size) };
        let mut members = Vec::new();
        if solution.score() == 0 && size > 0 {
            members = assembly::ensemble(problem, space, solution, settings, size);
        }
        Self { members, count: space.size(), is_complete: space.is_exact() }
    }

    /// The sample's networks first, and then the solver's.
    fn on_states(problem: &Problem, settings: &Settings, solution: &Solution, size: usize) -> Self {
        if !solution.fits() {
            return Self {
                is_complete: solution.status() == Status::Infeasible,
                ..Self::default()
            };
        }
        let mut found = vec![solution.network.clone()];
        // Under an error rate a draw may overrule more, and is then no equal of a network that is best.
        let are_equals = settings.error_rate.is_zero() && solution.populations().is_none();
        if size > 1 && (are_equals || !solution.fewest_proven()) {
            found.extend(spread_draws(solution, size, settings));
        }
        let mut ensemble = Self { members: distinct(found, size), ..Self::default() };
        let mut count = 1;
        if solution.fewest_proven()
            && (is_countable(&problem.graph) || ensemble.members.len() < size)
            && let Ok(compiled) = hidden_states::compiled(problem, settings)
        {
            let work = settings.search.work().saturating_mul(2 + size as u64 / 200);
            let census = sat::census(&compiled, solution.overruled() == 0, size, settings, work);
            (count, ensemble.is_complete) = (census.count.max(1), census.complete);
            ensemble.members = distinct([ensemble.members, census.networks].concat(), size);
        }
        ensemble.count = if are_equals { count.max(ensemble.members.len()) } else { count }.into();
        ensemble
    }
}

fn distinct(mut networks: Vec<Network>, most: usize) -> Vec<Network> {
    let mut seen = FxHashSet::default();
    networks.retain(|network| seen.len() < most && seen.insert(network.clone()));
    networks
}

fn is_countable(graph: &Graph) -> bool {
    let bits = |node: NodeId| {
        RULE_BITS.get(graph.regulations(node).len()).copied().unwrap_or(f64::INFINITY)
    };
    graph.nodes().filter(|&node| !graph.is_input(node)).map(bits).sum::<f64>() <= COUNTABLE_BITS
}

fn spread_draws(solution: &Solution, size: usize, settings: &Settings) -> Vec<Network> {
    let sample = &solution.sample;
    let Some(last) = sample.networks.last() else { return Vec::new() };
    let apart = |a: &Vec<u32>, b: &Vec<u32>| a.iter().zip(b).filter(|(a, b)| a != b).count() as f64;
    let network = |picks: Vec<u32>| {
        let rules = sample.picked(&picks).map(Rule::of_irredundant);
        Network::new(solution.network.names().to_vec(), rules.collect())
    };
    let draws = sample.networks.iter().cloned().collect();
    let mut rng = Seed::new(settings.seed).child("ensemble").stream();
    spread(last.clone(), draws, size, apart, &mut rng).into_iter().map(network).collect()
}
