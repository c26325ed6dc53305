//! Gibbs sampling of networks, one node at a time, with the score as a penalty.

use super::Landscape;
use crate::inference::prior::Choices;
use crate::network::{ByNode, NodeId};
use crate::support::random::Stream;

/// The penalty rises while the score is not null and falls while it is, so that the chain leaves
/// the null-score networks now and then, and can cross between separate groups of them.
const RAISE: f64 = 1.06;
const LOWER: f64 = 0.98;
const PENALTY_RANGE: (f64, f64) = (0.5, 30.0);
const FIRST_PENALTY: f64 = 3.0;
/// Sweeps away from a null score, after which the chain goes back to the last one.
const LONGEST_EXCURSION: usize = 3;
/// Formulas that together weigh less than this fraction of those that score null are not scored.
const NEGLIGIBLE: f64 = 2e-3;

/// For each node, a position among its choices.
pub(super) type Picks = Vec<u32>;

pub(super) struct Chain<'a, 'b> {
    pub(super) landscape: &'a mut Landscape<'b>,
    pub(super) choices: Vec<Choices>,
    /// For each node and formula, the sum of its probabilities given the other nodes and a null
    /// score.
    pub(super) tallies: Vec<Vec<f64>>,
    pub(super) picks: Picks,
    pub(super) total: u32,
    pub(super) moves: u64,
    /// The picks with the lowest score so far; the latest of them.
    pub(super) best: (u32, Picks),
    order: Vec<NodeId>,
    penalty: f64,
    sweeps_away: usize,
    totals: Vec<u32>,
    chances: Vec<f64>,
}

impl<'a, 'b> Chain<'a, 'b> {
    /// Starts from the landscape's network.
    pub(super) fn new(landscape: &'a mut Landscape<'b>, choices: Vec<Choices>) -> Self {
        let mut chain = Self {
            landscape,
            tallies: vec![Vec::new(); choices.len()],
            choices,
            picks: Vec::new(),
            total: 0,
            moves: 0,
            best: (u32::MAX, Vec::new()),
            order: Vec::new(),
            penalty: FIRST_PENALTY,
            sweeps_away: 0,
            totals: Vec::new(),
            chances: Vec::new(),
        };
        chain.adopt();
        chain
    }

    /// Goes on from the landscape's network, which something else has changed.
    pub(super) fn adopt(&mut self) {
        let rules = self.landscape.rules().iter().zip(&mut self.choices);
        self.picks = rules.map(|(table, choices)| choices.include(table) as u32).collect();
        self.tallies
            .iter_mut()
            .zip(&self.choices)
            .for_each(|(tally, choices)| tally.resize(choices.tables.len(), 0.0));
        self.order = NodeId::all(self.picks.len())
            .filter(|&node| self.choices[node].tables.len() > 1)
            .collect();
        self.total = self.landscape.score().total();
        self.remember();
    }

    /// Starts afresh, from a draw of each node's formula given its own rows.
    pub(super) fn restart(&mut self, rng: &mut Stream) {
        let drawn = self
            .choices
            .iter()
            .map(|choices| choices.tables[rng.roulette(&choices.weights)].clone());
        self.landscape.set_all(&drawn.collect::<Vec<_>>());
        (self.best.0, self.penalty, self.sweeps_away) = (u32::MAX, FIRST_PENALTY, 0);
        self.adopt();
    }

    pub(super) fn go_to(&mut self, picks: &[u32], total: u32) {
        for (node, &pick) in picks.iter().by_node() {
            self.landscape.set(node, &self.choices[node].tables[pick as usize]);
        }
        (self.picks, self.total, self.sweeps_away) = (picks.to_vec(), total, 0);
    }

    pub(super) fn go_to_best(&mut self) {
        let (total, picks) = self.best.clone();
        self.go_to(&picks, total);
    }

    fn remember(&mut self) {
        if self.total <= self.best.0 {
            self.best.0 = self.total;
            self.best.1.clone_from(&self.picks);
        }
    }

    /// Resamples each node once, in a random order, unless the work reaches `deadline` first.
    pub(super) fn sweep(&mut self, deadline: u64, rng: &mut Stream) {
        rng.shuffle(&mut self.order);
        self.sweeps_away += 1;
        for position in 0..self.order.len() {
            if self.landscape.work() >= deadline {
                break;
            }
            self.resample(self.order[position], rng);
            if self.total == 0 {
                self.sweeps_away = 0;
            }
        }
        self.remember();
        if self.best.0 == 0 && self.sweeps_away >= LONGEST_EXCURSION {
            self.go_to_best();
        }
    }

    fn resample(&mut self, node: NodeId, rng: &mut Stream) {
        let around = self.landscape.neighbourhood(node).filter(|around| !around.is_flat());
        let Choices { tables, weights } = &self.choices[node];
        let current = self.picks[node] as usize;
        // Monotony aside, since the choices are monotone wherever they can be.
        let elsewhere = around.as_ref().map_or(self.total, |_| self.landscape.non_monotone());
        let (mut unscored, mut fitting) = (1.0, 0.0);
        self.totals.clear();
        for (table, weight) in tables.iter().zip(weights) {
            if unscored < NEGLIGIBLE * fitting && fitting > 0.0 {
                break;
            }
            let local_total = around.as_ref().map_or(0, |around| around.total(table));
            self.totals.push(local_total + elsewhere);
            unscored -= weight;
            fitting += if local_total == 0 { *weight } else { 0.0 };
        }
        if self.total == 0 && fitting > 0.0 {
            let scored = self.tallies[node].iter_mut().zip(weights).zip(&self.totals);
            scored
                .filter(|(_, total)| **total == 0)
                .for_each(|((tally, weight), _)| *tally += weight / fitting);
        }
        let (least, factor) =
            (self.totals.iter().copied().min().unwrap_or(0), (-self.penalty).exp());
        self.chances.clear();
        self.chances.extend(
            self.totals
                .iter()
                .zip(weights)
                .map(|(total, weight)| weight * factor.powi((total - least) as i32)),
        );
        let pick = rng.roulette(&self.chances);
        if self.totals[pick] > self.total {
            self.remember();
        }
        self.total = self.totals[pick];
        if pick != current {
            self.picks[node] = pick as u32;
            self.landscape.set(node, &self.choices[node].tables[pick]);
            self.moves += 1;
        }
        if around.is_some() {
            self.penalty = (self.penalty * if self.total == 0 { LOWER } else { RAISE })
                .clamp(PENALTY_RANGE.0, PENALTY_RANGE.1);
        }
    }
}
