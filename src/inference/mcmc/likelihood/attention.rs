//! How often each node is visited. Once the data have settled a rule, a visit only confirms it.

use crate::inference::mcmc::tuning::TUNING;
use crate::network::NodeId;
use crate::support::random::Stream;

pub(super) struct Attention {
    /// For each node, the visits since its rule last changed.
    idle_visits: Vec<usize>,
    /// For each node, the chance of a visit in a sweep, which may be above 1.
    chances: Vec<f64>,
    /// How many times the first round's length the current one has.
    length: f64,
}

impl Attention {
    pub(super) fn new(nodes: usize) -> Self {
        Self { idle_visits: vec![0; nodes], chances: vec![1.0; nodes], length: 1.0 }
    }

    /// In a longer round, a rule that seldom changes is the one that decides whether chains agree.
    pub(super) fn plan_for(&mut self, length: f64) {
        self.length = length;
        for node in NodeId::all(self.chances.len()) {
            self.adapt(node);
        }
    }

    pub(super) fn is_due(&self, node: NodeId, rng: &mut Stream) -> bool {
        rng.unit() < self.chances[node]
    }

    pub(super) fn note(&mut self, node: NodeId, has_changed: bool) {
        self.idle_visits[node] = if has_changed { 0 } else { self.idle_visits[node] + 1 };
    }

    pub(super) fn adapt(&mut self, node: NodeId) {
        let chance = TUNING.idle_visits / (self.idle_visits[node] + 1) as f64;
        self.chances[node] = self.length * chance.max(TUNING.least_attention);
    }
}
