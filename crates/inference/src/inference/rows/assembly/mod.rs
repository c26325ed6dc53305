//! Assembly: one formula for each node, so that the stable states meet the goal.

mod cascade;
mod chain;
mod clash;
mod completion;
mod descent;
pub(crate) mod diversity;
mod ensemble;
mod landscape;
mod neighbourhood;
mod posterior;
mod revision;
mod tabu;
#[cfg(test)]
mod tests;

use crate::inference::score::Score;
use chain::Chain;
use completion::Outcome;
use landscape::Landscape;
pub use landscape::Rules;
use posterior::Visits;

use crate::inference::formulas::Pool;
use crate::inference::posterior::{Belief, Summary};
use crate::inference::prior::{Choices, TRUST_IN_INITIAL};
use crate::inference::solution::{FitKind, SearchResult};
use crate::inference::{
    Demand, Method, ModelSpace, Problem, Sample, Search, Settings, Solution, Stage, Status,
};
use crate::network::cube::bits;
use crate::network::truth_table::TruthTable;
use crate::network::{ByNode, Graph, Network, NodeId, Rule};
use crate::support::random::{Seed, Stream};

/// At full effort: the chains that `bayes` runs, and how much more than one chain's work an exact
/// posterior may take.
const CHAINS: usize = 4;
const EXACT_WORK: usize = 200;
/// Every network of a round is kept, and more rounds would make too many.
const MOST_ROUNDS: u32 = 6;

/// One search, and how it has gone so far.
struct Assembly<'a> {
    problem: &'a Problem,
    space: &'a ModelSpace,
    settings: &'a Settings,
    seed: Seed,
    rng: Stream,
    reached_by: Option<Stage>,
    clash: Vec<Demand>,
    moves: u64,
}

pub(crate) fn assemble(problem: &Problem, space: &ModelSpace, settings: &Settings) -> Solution {
    let seed = Seed::new(settings.seed).child(settings.method.name());
    let assembly = Assembly {
        problem,
        space,
        settings,
        seed,
        rng: seed.stream(),
        reached_by: None,
        clash: Vec::new(),
        moves: 0,
    };
    match settings.method {
        Method::Taboon => assembly.taboon(),
        Method::Bayes => assembly.bayes(),
    }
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

/// A rule as a table over all its node's regulators, which must be few enough for one.
pub fn table_of(graph: &Graph, network: &Network, node: NodeId) -> TruthTable {
    let over_edges = |source| graph.input(node, NodeId::new(source)).unwrap_or(0);
    network.rules()[node].circuit().over(over_edges).tabulate(graph.regulations(node).len())
}

pub fn rules_of(graph: &Graph, network: &Network) -> Rules {
    graph.nodes().map(|node| table_of(graph, network, node)).collect()
}

impl<'a> Assembly<'a> {
    fn taboon(mut self) -> Solution {
        let start = random_start(&self.space.pools, &mut self.rng);
        let mut landscape = self.start(start);
        self.moves = tabu::search(&mut landscape, &self.settings.search, &mut self.rng);
        self.complete(&mut landscape);
        if self.problem.initial.is_some() {
            revision::undo_changes(&mut landscape, &self.settings.search);
        }
        let mut solution = self.conclude(&mut landscape);
        if !self.settings.is_quick() {
            solution.summary = Summary::of_counts(self.space.pools.iter().map(Pool::count));
            let rules = landscape.rules().iter().by_node();
            solution.sample = Sample::single(
                rules.map(|(node, table)| posterior::circuit_of(landscape.graph, node, table)),
            );
        }
        solution
    }

    fn bayes(mut self) -> Solution {
        let (search, choices) = (&self.settings.search, self.choices());
        let mut landscape = self.start(posterior::first_guess(&choices));
        let mut chain = Chain::new(&mut landscape, choices);
        posterior::seek(&mut chain, search, &mut self.rng);
        self.moves = chain.moves;
        self.complete(chain.landscape);
        chain.adopt();
        let mut visits = self.visit(&mut chain);
        let mut beliefs = posterior::beliefs(&mut chain);
        descent::descend(&mut chain, &beliefs, &visits, search);
        if self.problem.initial.is_some() {
            revision::undo_changes(chain.landscape, search);
            chain.adopt();
            beliefs = self.beliefs_about_revision(&mut chain, &mut visits);
        }
        let mut solution = self.conclude(chain.landscape);
        solution.summary = self.summary(chain.landscape.rules(), &beliefs);
        solution.diagnostics = Some(visits.diagnostics(&chain));
        if !self.settings.is_quick() {
            solution.sample = visits.draw(&chain, &beliefs, &mut self.rng);
        }
        solution
    }

    fn choices(&self) -> Vec<Choices> {
        let all = self.space.choices(self.problem, self.settings, self.seed);
        let favour = |(choices, pool): (Choices, &Pool)| match pool.keepable() {
            Some(table) => choices.favouring(table, TRUST_IN_INITIAL),
            None => choices,
        };
        all.into_iter().zip(&self.space.pools).map(favour).collect()
    }

    /// At `rules`, or as near the initial model as the rows allow.
    fn start(&mut self, mut rules: Rules) -> Landscape<'a> {
        revision::start(&self.space.pools, &mut rules);
        let mut landscape = Landscape::new(self.problem, &self.space.pools, rules);
        landscape.monitor = self.settings.monitor.clone();
        self.note(Stage::Start, &mut landscape);
        landscape
    }

    fn note(&mut self, stage: Stage, landscape: &mut Landscape) {
        if landscape.score().total() == 0 {
            self.reached_by.get_or_insert(stage);
        }
    }

    /// Hands over to SAT if local search has not reached the null score.
    fn complete(&mut self, landscape: &mut Landscape) {
        let search = &self.settings.search;
        self.note(Stage::Tabu, landscape);
        if self.reached_by.is_none() && search.complete {
            if completion::take_over(landscape, search, &mut self.rng) == Outcome::Impossible {
                self.clash = clash::find(landscape, search, &mut self.rng);
            }
            self.note(Stage::Sat, landscape);
        }
    }

    /// The null-score networks: all of them, or those that chains from different starts meet.
    fn visit(&mut self, chain: &mut Chain) -> Visits {
        let (search, is_quick) = (&self.settings.search, self.settings.is_quick());
        let mut visits = Visits::default();
        if chain.total > 0 || self.problem.goal.is_empty() {
            chain.go_to_best();
            return visits;
        }
        let lists = search.gibbs_sweeps.saturating_mul(chain.picks.len()).min(1 << 20);
        if let Some(all) =
            Visits::exact(chain, if is_quick { lists / 4 } else { lists.min(1000) * EXACT_WORK })
        {
            return all;
        }
        let (mut search, start) = (search.clone(), chain.landscape.work());
        for _ in 0..self.settings.most_rounds(MOST_ROUNDS) {
            visits = self.sample(chain, &search);
            let spent = chain.landscape.work().saturating_sub(start);
            let is_expensive =
                search.max_rounds.is_none() && spent > search.work().saturating_mul(CHAINS as u64);
            if is_quick
                || is_expensive
                || self.settings.monitor.is_stopped()
                || visits.diagnostics(chain).convergence.converged
            {
                break;
            }
            search.gibbs_sweeps = search.gibbs_sweeps.saturating_mul(2);
        }
        visits
    }

    /// One round of chains.
    fn sample(&mut self, chain: &mut Chain, search: &Search) -> Visits {
        let (mut visits, is_quick) = (Visits::default(), self.settings.is_quick());
        visits.sample(chain, search, &mut self.rng);
        for done in 1..if is_quick { 1 } else { CHAINS } {
            self.settings.monitor.report("sampling", done as u64, CHAINS as u64);
            let fitting = chain.picks.clone();
            chain.restart(&mut self.rng);
            posterior::seek(chain, search, &mut self.rng);
            if chain.total > 0 && search.complete && completion::attempt(chain.landscape, search) {
                chain.adopt();
            }
            if chain.total > 0 {
                chain.go_to(&fitting, 0);
                chain.adopt();
            }
            visits.sample(chain, search, &mut self.rng);
        }
        visits
    }

    /// The fewest changes may lie where no chain has been, so one more starts from there.
    fn beliefs_about_revision(&mut self, chain: &mut Chain, visits: &mut Visits) -> Vec<Belief> {
        let (chosen, total) = (chain.picks.clone(), chain.total);
        let is_unseen = |node: NodeId| {
            chain.landscape.matters[node] && chain.tallies[node][chosen[node] as usize] == 0.0
        };
        if total == 0 && !visits.is_exact && NodeId::all(chosen.len()).any(is_unseen) {
            visits.sample(chain, &self.settings.search, &mut self.rng);
            chain.go_to(&chosen, total);
        }
        posterior::beliefs(chain)
    }

    fn summary(&self, rules: &Rules, beliefs: &[Belief]) -> Summary {
        let mut summary = Summary::default();
        for (node, (belief, table)) in beliefs.iter().zip(rules).by_node() {
            let used = belief.tables.iter().map(|table| bits(table.influences().essential()));
            summary.add(
                (belief.probability(table), belief.risk(table)),
                self.problem.graph.regulations(node),
                used.zip(belief.probabilities.iter().copied()),
            );
        }
        summary
    }

    fn conclude(&mut self, landscape: &mut Landscape) -> Solution {
        self.note(Stage::Tabu, landscape);
        let (mut score, dropped) = (landscape.score(), &self.space.dropped);
        let unavoidable = self.space.pools.iter().filter(|pool| pool.monotone == 0).count() as u32;
        score.non_monotone += unavoidable;
        let status = match score.total() {
            _ if landscape.goal.is_empty() => Status::Unsearched,
            0 => Status::Optimal,
            _ if unavoidable > 0 || !self.clash.is_empty() => Status::Infeasible,
            _ => Status::GaveUp,
        };
        let search = SearchResult {
            status,
            score,
            solved_by: if status == Status::Optimal { self.reached_by } else { None },
            overruled: dropped.iter().map(|node| node.observations.len()).sum(),
            fewest_proven: dropped.iter().all(|node| node.proven_fewest),
            dropped: dropped.clone(),
            clash: std::mem::take(&mut self.clash),
        };
        let network = network_of(landscape.graph, landscape.rules());
        Solution {
            moves: self.moves,
            ..Solution::new(landscape.graph, network, FitKind::Rows { search, space: None })
        }
    }
}

/// Up to `size` distinct networks with a null score. The first is `solution`'s, which must have one.
pub(crate) fn ensemble(
    problem: &Problem,
    space: &ModelSpace,
    solution: &Solution,
    settings: &Settings,
    size: usize,
) -> Vec<Network> {
    let rules = rules_of(&problem.graph, &solution.network);
    let mut landscape = Landscape::new(problem, &space.pools, rules);
    let mut rng = Seed::new(settings.seed).child("ensemble").stream();
    landscape.monitor = settings.monitor.clone();
    let members = ensemble::gather(&mut landscape, size, &settings.search, &mut rng);
    members.iter().map(|rules| network_of(&problem.graph, rules)).collect()
}
