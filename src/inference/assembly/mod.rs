//! Assembly: one formula for each node, so that the stable states meet the goal.

mod cascade;
mod chain;
mod completion;
mod ensemble;
mod landscape;
mod neighbourhood;
mod obstacle;
mod posterior;
mod revision;
mod score;
mod tabu;
#[cfg(test)]
mod tests;

use chain::Chain;
use completion::Outcome;
use landscape::Landscape;
pub(crate) use landscape::Rules;
pub(crate) use obstacle::Obstacle;
use revision::Revision;
pub(crate) use score::Score;

use super::local::{ModelSpace, Pool};
use super::{InferError, Method, Problem, Search, Settings, Solution, Stage, Status, prior};
use crate::network::{Graph, Network, Rule};
use crate::random::{Seed, Stream};

/// How a search ended.
#[derive(Default)]
struct Progress {
    reached_by: Option<Stage>,
    obstacle: Option<Obstacle>,
    moves: u64,
}

pub(crate) fn assemble(
    problem: &Problem,
    space: &ModelSpace,
    settings: &Settings,
) -> Result<Solution, InferError> {
    let (pools, search) = (&space.pools, &settings.search);
    let seed = Seed::new(settings.seed).child(settings.method.name());
    let rng = &mut seed.stream();
    let revision = problem.initial.as_ref().map(|model| Revision::new(&problem.graph, model));
    let choices = (settings.method == Method::Bayes).then(|| {
        let choices = prior::choices(&settings.prior, problem, space, seed).into_iter().enumerate();
        let initial =
            |node| revision.as_ref().and_then(|revision| revision.keepable(node, &pools[node]));
        let trusting = |(node, own): (_, prior::Choices)| match initial(node) {
            Some(table) => own.favouring(table, prior::TRUST_IN_INITIAL),
            None => own,
        };
        choices.map(trusting).collect::<Vec<_>>()
    });
    let mut start = choices
        .as_ref()
        .map_or_else(|| random_start(pools, rng), |choices| posterior::first_guess(choices));
    revision.iter().for_each(|revision| revision.start(pools, &mut start));

    let mut landscape = Landscape::new(problem, pools, start);
    let mut progress = Progress::default();
    progress.note(Stage::Start, landscape.score().total());
    let beliefs = match choices {
        None => {
            progress.moves = tabu::search(&mut landscape, search, rng);
            progress.finish(&mut landscape, search, rng);
            None
        }
        Some(choices) => {
            let mut chain = Chain::new(&mut landscape, choices);
            posterior::seek(&mut chain, search, rng);
            progress.moves = chain.moves;
            progress.finish(chain.landscape, search, rng);
            chain.adopt();
            Some(posterior::settle(chain, search, rng))
        }
    };
    revision.iter().for_each(|revision| revision.undo_changes(&mut landscape, search));
    Ok(progress.conclude(&mut landscape, space, beliefs.as_deref()))
}

fn random_start(pools: &[Pool], rng: &mut Stream) -> Rules {
    pools.iter().map(|pool| pool.preferred()[rng.below(pool.preferred().len())].clone()).collect()
}

pub(crate) fn network_of(graph: &Graph, rules: &Rules) -> Network {
    Network::new(
        graph.names().to_vec(),
        graph.nodes().map(|node| Rule::new(&graph.regulators(node), &rules[node])).collect(),
    )
}

impl Progress {
    fn note(&mut self, stage: Stage, total: u32) {
        self.reached_by = self.reached_by.or((total == 0).then_some(stage));
    }

    /// Hands over to SAT if local search has not reached the null score.
    fn finish(&mut self, landscape: &mut Landscape, search: &Search, rng: &mut Stream) {
        self.note(Stage::Tabu, landscape.score().total());
        if self.reached_by.is_none() && search.complete {
            if completion::take_over(landscape, search, rng) == Outcome::Impossible {
                self.obstacle = Some(obstacle::find(landscape, search, rng));
            }
            self.note(Stage::Sat, landscape.score().total());
        }
    }

    fn conclude(
        mut self,
        landscape: &mut Landscape,
        space: &ModelSpace,
        beliefs: Option<&[posterior::Belief]>,
    ) -> Solution {
        let mut score = landscape.score();
        self.note(Stage::Tabu, score.total());
        let unavoidable = space.pools.iter().filter(|pool| pool.monotone == 0).count() as u32;
        score.non_monotone += unavoidable;
        let status = match score.total() {
            _ if landscape.goal.is_empty() => Status::Unsearched,
            0 => Status::Optimal,
            _ if unavoidable > 0 || self.obstacle.is_some() => Status::Infeasible,
            _ => Status::GaveUp,
        };
        let rules = landscape.rules();
        let believed = || beliefs.map(|beliefs| beliefs.iter().zip(rules));
        Solution {
            solved_by: self.reached_by.filter(|_| status == Status::Optimal),
            moves: self.moves,
            overruled: space.dropped.iter().map(|node| node.observations.len()).sum(),
            fewest_proven: space.dropped.iter().all(|node| node.proven_fewest),
            obstacle: self.obstacle,
            confidence: believed().map_or_else(
                || space.pools.iter().map(|pool| (-pool.log_count).exp()).collect(),
                |nodes| nodes.map(|(belief, table)| belief.probability(table)).collect(),
            ),
            expected_distance: believed().map(|nodes| {
                nodes.map(|(belief, table)| belief.risk(table)).sum::<f64>()
                    / rules.len().max(1) as f64
            }),
            rules: rules.clone(),
            ..Solution::new(landscape.graph, network_of(landscape.graph, rules), status, score)
        }
    }
}

/// Up to `size` distinct networks with a null score, `solution`'s first. None if its score is not
/// null.
pub(crate) fn ensemble(
    problem: &Problem,
    space: &ModelSpace,
    solution: &Solution,
    settings: &Settings,
    size: usize,
) -> Vec<Rules> {
    if solution.score.total() > 0 || size == 0 {
        return Vec::new();
    }
    let mut landscape = Landscape::new(problem, &space.pools, solution.rules.clone());
    let mut rng = Seed::new(settings.seed).child("ensemble").stream();
    ensemble::gather(&mut landscape, size, &settings.search, &mut rng)
}
