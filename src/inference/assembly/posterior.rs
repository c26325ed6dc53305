//! The method `bayes`: samples the null-score networks, and picks the one nearest their mean.

use super::chain::{Chain, Picks};
use super::{Landscape, Rules};
use crate::inference::Search;
use crate::inference::prior::Choices;
use crate::network::NodeId;
use crate::network::truth_table::TruthTable;
use crate::random::Stream;

/// Sweeps in which the chain may fail to improve its score before completion takes over.
const PATIENCE: usize = 12;

/// One node's formulas with their posterior probabilities.
pub(super) struct Belief {
    tables: Vec<TruthTable>,
    probabilities: Vec<f64>,
    /// For each row, the probability that the output differs from the first table's.
    differs: Vec<f64>,
    expected_difference: f64,
}

impl Belief {
    fn new(tables: Vec<TruthTable>, weights: &[f64]) -> Self {
        let total: f64 = weights.iter().sum();
        let probabilities: Vec<f64> = weights.iter().map(|weight| weight / total).collect();
        let mut differs = vec![0.0; tables[0].row_count() as usize];
        for (table, probability) in tables.iter().zip(&probabilities).filter(|(_, p)| **p > 1e-9) {
            (table ^ &tables[0]).ones().for_each(|row| differs[row as usize] += probability);
        }
        Self { expected_difference: differs.iter().sum(), tables, probabilities, differs }
    }

    /// The expected share of rows on which `table` is wrong.
    pub(super) fn risk(&self, table: &TruthTable) -> f64 {
        let changed: f64 = (table ^ &self.tables[0])
            .ones()
            .map(|row| 1.0 - 2.0 * self.differs[row as usize])
            .sum();
        (self.expected_difference + changed).max(0.0) / self.differs.len() as f64
    }

    pub(super) fn probability(&self, table: &TruthTable) -> f64 {
        self.tables.iter().position(|known| known == table).map_or(0.0, |at| self.probabilities[at])
    }

    fn risks(&self) -> Vec<f64> {
        self.tables.iter().map(|table| self.risk(table)).collect()
    }
}

fn least(risks: &[f64], allowed: impl Fn(usize) -> bool) -> Option<usize> {
    (0..risks.len()).filter(|&at| allowed(at)).min_by(|&a, &b| risks[a].total_cmp(&risks[b]))
}

/// Each node's formula of least risk, given its own rows alone.
pub(super) fn first_guess(choices: &[Choices]) -> Rules {
    let guess = |choices: &Choices| {
        let risks = Belief::new(choices.tables.clone(), &choices.weights).risks();
        choices.tables[least(&risks, |_| true).unwrap_or(0)].clone()
    };
    choices.iter().map(guess).collect()
}

/// Runs the chain until it meets a null score or stalls, and leaves it at its best network.
pub(super) fn seek(chain: &mut Chain, settings: &Search, rng: &mut Stream) {
    let deadline = chain.landscape.work().saturating_add(settings.work() / 2);
    let mut stalled = 0;
    while chain.best.0 > 0
        && stalled < PATIENCE.min(settings.gibbs_sweeps)
        && chain.landscape.work() < deadline
    {
        let before = chain.best.0;
        chain.sweep(deadline, rng);
        stalled = if chain.best.0 < before { 0 } else { stalled + 1 };
    }
    chain.go_to_best();
}

/// Samples from the chain's network on, then leaves the landscape at the network of least risk
/// found that scores no worse.
pub(super) fn settle(mut chain: Chain, settings: &Search, rng: &mut Stream) -> Vec<Belief> {
    let deadline = chain.landscape.work().saturating_add(settings.work());
    let mut visited: Vec<Picks> = vec![chain.picks.clone()];
    let sweeps = if chain.total == 0 && !chain.landscape.goal.is_empty() {
        settings.gibbs_sweeps
    } else {
        0
    };
    for _ in 0..sweeps {
        if chain.landscape.work() >= deadline {
            break;
        }
        chain.sweep(deadline, rng);
        visited.extend((visited.last() != Some(&chain.best.1)).then(|| chain.best.1.clone()));
    }
    chain.go_to_best();
    let beliefs = beliefs(&mut chain);
    let risks: Vec<Vec<f64>> = beliefs.iter().map(Belief::risks).collect();
    let risk = |picks: &Picks| {
        picks.iter().zip(&risks).map(|(&pick, risks)| risks[pick as usize]).sum::<f64>()
    };
    if let Some(picks) = visited.iter().min_by(|a, b| risk(a).total_cmp(&risk(b))) {
        chain.go_to(picks, chain.best.0);
    }
    let deadline = chain.landscape.work().saturating_add(settings.work() / 2);
    Descent { chain, risks, deadline }.run();
    beliefs
}

/// A node that the chain never reached is believed as its rows and the stable states at hand say.
fn beliefs(chain: &mut Chain) -> Vec<Belief> {
    let states = chain.landscape.stable_states().states;
    let belief = |node: NodeId| {
        let Choices { tables, weights } = &chain.choices[node];
        if !chain.landscape.matters[node] || chain.total > 0 {
            return Belief::new(tables.clone(), weights);
        }
        if chain.tallies[node].iter().any(|&tally| tally > 0.0) {
            return Belief::new(tables.clone(), &chain.tallies[node]);
        }
        let regulators = chain.landscape.graph.regulators(node);
        let keeps = |table: &TruthTable| {
            states.iter().all(|state| table.get(state.row(&regulators)) == state.get(node))
        };
        let weights = tables
            .iter()
            .zip(weights)
            .map(|(table, &weight)| if keeps(table) { weight } else { 0.0 });
        Belief::new(tables.clone(), &weights.collect::<Vec<_>>())
    };
    chain.landscape.graph.nodes().map(belief).collect()
}

/// Lowers the risk without raising the score.
struct Descent<'a, 'b> {
    chain: Chain<'a, 'b>,
    risks: Vec<Vec<f64>>,
    deadline: u64,
}

impl<'b> Descent<'_, 'b> {
    fn landscape(&mut self) -> &mut Landscape<'b> {
        self.chain.landscape
    }

    /// The nodes that are not at their formula of least risk, with it; greatest gain first.
    fn wishes(&self) -> Vec<(NodeId, u32)> {
        let gain = |&(node, pick): &(NodeId, u32)| {
            self.risks[node][self.chain.picks[node] as usize] - self.risks[node][pick as usize]
        };
        let best = self
            .risks
            .iter()
            .enumerate()
            .filter_map(|(node, risks)| Some((node, least(risks, |_| true)? as u32)));
        let mut wishes: Vec<(NodeId, u32)> = best.filter(|wish| gain(wish) > 0.0).collect();
        wishes.sort_by(|a, b| gain(b).total_cmp(&gain(a)));
        wishes
    }

    fn run(&mut self) {
        self.grant(&self.wishes());
        loop {
            let mut improved = false;
            for (node, _) in self.wishes() {
                improved |= self.chain.landscape.work() < self.deadline && self.improve(node);
            }
            if !improved {
                return;
            }
        }
    }

    /// Makes many changes for the price of one score, and halves the set where that fails.
    fn grant(&mut self, wishes: &[(NodeId, u32)]) {
        let mut pending = std::collections::VecDeque::from([wishes]);
        while let Some(wishes) =
            pending.pop_front().filter(|_| self.chain.landscape.work() < self.deadline)
        {
            let (before, total) = (self.chain.picks.clone(), self.chain.total);
            let mut picks = before.clone();
            wishes.iter().for_each(|&(node, pick)| picks[node] = pick);
            self.chain.go_to(&picks, total);
            self.chain.total = self.landscape().score().total();
            if self.chain.total > total {
                self.chain.go_to(&before, total);
                if wishes.len() > 2 {
                    pending.extend(wishes.chunks(wishes.len().div_ceil(2)));
                }
            }
        }
    }

    fn improve(&mut self, node: NodeId) -> bool {
        let around = self.landscape().neighbourhood(node);
        let (tables, risks, mut picks) =
            (&self.chain.choices[node].tables, &self.risks[node], self.chain.picks.clone());
        let current = picks[node] as usize;
        let total = |at: usize| around.as_ref().map_or(0, |around| around.total(&tables[at]));
        let Some(pick) =
            least(risks, |at| risks[at] < risks[current] && total(at) <= total(current))
        else {
            return false;
        };
        // A list that was cut short can understate a score, so the change is checked.
        let (before, was) = (picks.clone(), self.chain.total);
        picks[node] = pick as u32;
        self.chain.go_to(&picks, was);
        self.chain.total = self.landscape().score().total();
        let is_kept = self.chain.total <= was;
        if !is_kept {
            self.chain.go_to(&before, was);
        }
        is_kept
    }
}
