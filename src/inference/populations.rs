//! `bayes` on populations: each row is a culture, and each value tells a share of its cells.

use rayon::prelude::*;

use super::culture::{Clock, Expected, Levels, PopulationModel, Protocol};
use super::mcmc::{self, Cultures, Measurements};
use super::problem::compiled::{CompiledProblem, Misfit};
use super::rows::assembly::Score;
use super::solution::{Fitted, FittedPopulations};
use super::{InferError, Problem, Scale, Settings, Solution, Stage, Status};
use crate::network::state::State;
use crate::support::random::Seed;

/// The networks over which the fitted values are averaged.
const FITTED_NETWORKS: usize = 64;

pub(super) fn fit(problem: &Problem, settings: &Settings) -> Result<Solution, InferError> {
    let (graph, states) = (&problem.graph, &problem.states);
    let bare = problem.without_data();
    let compiled = CompiledProblem::new(&bare, true)?;
    let clock = Clock::of(states, |node| graph.sources().contains(&node) || graph.is_input(node));
    let protocol = Protocol::new(states, compiled.nodes(), clock.as_ref())?;
    let scale =
        settings.scale.unwrap_or(if states.is_binary() { Scale::Absolute } else { Scale::Learnt });
    if scale == Scale::Absolute {
        states.check_levels(graph.names())?;
    }
    let data = Measurements::new(states, &protocol, compiled.nodes(), scale == Scale::Absolute);
    let shared = Cultures { compiled: &compiled, protocol: &protocol, data: &data };
    let found = mcmc::cultures::sample(
        problem,
        &shared,
        settings,
        Seed::new(settings.seed).child("populations"),
    );

    let score = Score { signatures: Vec::new(), non_monotone: 0, count_gap: 0 };
    let mut solution = Solution::new(graph, compiled.network(&found.rules), Status::Optimal, score);
    solution.solved_by = Some(Stage::Tabu);
    let edge_share = found.sampled.edge_share(graph);
    solution.add_posterior(&compiled, &found.rules, found.sampled);
    let model = PopulationModel { dynamics: found.dynamics, clock, parameters: found.parameters };
    let fitted = mean_expected(&solution, &model, &protocol, settings);
    let mut rounded = vec![State::zeros(compiled.nodes()); states.names.len()];
    for (entry, on) in states.entries.iter().zip(&fitted.on).filter(|(_, on)| !on.is_empty()) {
        rounded[entry.state] = State::from_fn(on.len(), |node| on[node] > 0.5);
    }
    solution.fitted = Some(Fitted {
        names: states.names.clone(),
        states: rounded,
        misfit: Misfit::default(),
        floor: 0,
        error_rate: None,
        edge_share,
    });
    solution.populations = Some(FittedPopulations {
        levels: mean_levels(&model, compiled.nodes()),
        strengths: mean_strengths(&solution, &model),
        flat: data.flat.iter().map(|own| own.0).collect(),
        scale,
        fitted,
        model,
    });
    Ok(solution)
}

fn mean_expected(
    solution: &Solution,
    model: &PopulationModel,
    protocol: &Protocol,
    settings: &Settings,
) -> Expected {
    let networks: Vec<usize> = solution.sample.thinned(FITTED_NETWORKS).collect();
    let of =
        |&network: &usize| model.expected(network, &solution.sample.rules_of(network), protocol);
    let mut total = of(&networks[0]);
    for batch in networks[1..].chunks(4) {
        let batch: Vec<Expected> = if settings.is_serial {
            batch.iter().map(of).collect()
        } else {
            batch.par_iter().map(of).collect()
        };
        for own in batch {
            total
                .on
                .iter_mut()
                .flatten()
                .zip(own.on.iter().flatten())
                .for_each(|(sum, own)| *sum += own);
            total
                .levels
                .iter_mut()
                .flatten()
                .zip(own.levels.iter().flatten())
                .for_each(|(sum, own)| *sum += own);
        }
    }
    total.on.iter_mut().flatten().for_each(|sum| *sum /= networks.len() as f32);
    total.levels.iter_mut().flatten().for_each(|sum| *sum /= networks.len() as f64);
    total
}

fn mean_levels(model: &PopulationModel, nodes: usize) -> Vec<Option<Levels>> {
    let (mut means, count) = (vec![None; nodes], model.parameters.len() as f64);
    for (node, own) in model.parameters.iter().flat_map(|own| &own.levels) {
        let mean = means[*node].get_or_insert(Levels { off: 0.0, on: 0.0, noise: 0.0 });
        mean.off += own.off / count;
        mean.on += own.on / count;
        mean.noise += own.noise / count;
    }
    means
}

/// For each node and regulator, the share of cells in which the edge works, where it is used.
fn mean_strengths(solution: &Solution, model: &PopulationModel) -> Vec<Vec<Option<f64>>> {
    let graph = &solution.graph;
    let mut failures: Vec<Vec<f64>> =
        graph.nodes().map(|node| vec![0.0; graph.regulations(node).len()]).collect();
    for (node, kinetics) in model.parameters.iter().flat_map(|own| &own.kinetics) {
        for &(source, failure) in &kinetics.failures {
            if let Some(input) = graph.input(*node, source) {
                failures[*node][input] += f64::from(failure) / model.parameters.len() as f64;
            }
        }
    }
    let strength = |(failure, &chance): (f64, &f64)| (chance > 0.0).then(|| 1.0 - failure / chance);
    let nodes = failures.into_iter().zip(&solution.summary.edge_probabilities);
    nodes
        .map(|(failures, chances)| failures.into_iter().zip(chances).map(strength).collect())
        .collect()
}
