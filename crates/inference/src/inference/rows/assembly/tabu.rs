//! The paper's tabu search: one node's formula changes at each move.

use std::collections::VecDeque;

use super::{Landscape, Score};
use crate::inference::Search;
use crate::network::NodeId;
use crate::support::random::Stream;

/// Added to each centrality, whose maximum is 1, so that the roulette can reach every node.
const LEAST_CHANCE: f64 = 0.01;

struct Move {
    node: NodeId,
    formula: usize,
    score: Score,
}

struct Tabu<'a, 'b> {
    landscape: &'a mut Landscape<'b>,
    rng: &'a mut Stream,
    /// The nodes whose formula can change the score.
    movable: Vec<NodeId>,
    centrality: Vec<f64>,
    tabu_list: VecDeque<NodeId>,
    /// How often each node has been a candidate.
    visits: Vec<u32>,
}

/// Leaves the landscape at the best network met, and returns the number of moves.
pub(super) fn search(landscape: &mut Landscape, settings: &Search, rng: &mut Stream) -> u64 {
    let mut best = (landscape.score().total(), landscape.rules().clone());
    if best.0 == 0 {
        return 0;
    }
    let deadline = landscape.work().saturating_add(settings.work());
    let mut tabu = Tabu::new(landscape, rng);
    let (mut moves, mut failures) = (0, 0);
    while best.0 > 0 && failures < settings.failure_bound && tabu.landscape.work() < deadline {
        let candidates = tabu.draw_candidates(settings.candidates);
        let proposals = candidates.into_iter().filter_map(|node| tabu.best_move(node)).collect();
        let Some(elected) = tabu.elect(proposals) else { break };
        tabu.apply(&elected, settings.tabu_length);
        moves += 1;
        failures += 1;
        if elected.score.total() < best.0 {
            (best, failures) = ((elected.score.total(), tabu.landscape.rules().clone()), 0);
        }
    }
    landscape.set_all(&best.1);
    moves
}

impl<'a, 'b> Tabu<'a, 'b> {
    fn new(landscape: &'a mut Landscape<'b>, rng: &'a mut Stream) -> Self {
        let can_move = |&node: &NodeId| {
            landscape.pools[node].formulas.len() > 1
                && (landscape.matters[node] || landscape.is_needlessly_two_way(node))
        };
        let movable = landscape.graph.nodes().filter(can_move).collect();
        let (centrality, visits) = (landscape.graph.centrality(), vec![0; landscape.pools.len()]);
        Self { landscape, rng, movable, centrality, tabu_list: VecDeque::new(), visits }
    }

    /// Nodes outside the tabu list by roulette on centrality, and for diversity the least visited.
    fn draw_candidates(&mut self, count: usize) -> Vec<NodeId> {
        let mut free: Vec<NodeId> =
            self.movable.iter().copied().filter(|node| !self.tabu_list.contains(node)).collect();
        let mut chances: Vec<f64> =
            free.iter().map(|&node| self.centrality[node] + LEAST_CHANCE).collect();
        let mut drawn = Vec::new();
        for _ in 0..count.min(free.len()) {
            let position = self.rng.roulette(&chances);
            chances.swap_remove(position);
            drawn.push(free.swap_remove(position));
        }
        drawn.extend(free.into_iter().min_by_key(|&node| self.visits[node]));
        drawn.iter().for_each(|&node| self.visits[node] += 1);
        drawn
    }

    /// The node's best other formula. Nothing dominates a least sum, so it is a Pareto minimum.
    fn best_move(&mut self, node: NodeId) -> Option<Move> {
        let pool = &self.landscape.pools[node];
        let around = self.landscape.neighbourhood(node);
        let two_way = |formula: usize| {
            u32::from(
                pool.monotone > 0
                    && formula >= pool.monotone
                    && pool.initial.as_ref() != Some(&pool.formulas[formula]),
            )
        };
        let total = |formula: usize| {
            two_way(formula) + around.as_ref().map_or(0, |n| n.total(&pool.formulas[formula]))
        };
        let (mut least, mut best) = (u32::MAX, Vec::new());
        for formula in 0..pool.formulas.len() {
            let total = total(formula);
            if total <= least && pool.formulas[formula] != self.landscape.rules()[node] {
                if total < least {
                    best.clear();
                }
                least = total;
                best.push(formula);
            }
        }
        let formula = *best.get(self.rng.below(best.len()))?;
        let non_monotone = self.landscape.non_monotone()
            - u32::from(self.landscape.is_needlessly_two_way(node))
            + two_way(formula);
        let score = match around {
            Some(around) => around.score(&pool.formulas[formula], non_monotone),
            None => Score { non_monotone, ..self.landscape.score() },
        };
        Some(Move { node, formula, score })
    }

    /// One of the moves that no other dominates, even if it makes the network worse.
    fn elect(&mut self, mut proposals: Vec<Move>) -> Option<Move> {
        let is_minimal = |&at: &usize| {
            !proposals.iter().any(|other| other.score.dominates(&proposals[at].score))
        };
        let front: Vec<usize> = (0..proposals.len()).filter(is_minimal).collect();
        front.get(self.rng.below(front.len())).map(|&at| proposals.swap_remove(at))
    }

    fn apply(&mut self, elected: &Move, tabu_length: usize) {
        let pools = self.landscape.pools;
        self.landscape.set(elected.node, &pools[elected.node].formulas[elected.formula]);
        self.tabu_list.push_front(elected.node);
        self.tabu_list.truncate(tabu_length.min(self.movable.len() / 2));
    }
}
