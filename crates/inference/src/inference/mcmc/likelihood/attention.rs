//! How often each node is visited. Once the data have settled a rule, a visit only confirms it.

use crate::inference::mcmc::tuning;
use crate::network::NodeId;
use crate::support::random::Stream;

pub(super) struct Attention {
    /// For each node, the visits since its rule last changed.
    idle_visits: Vec<usize>,
    /// For each node, the chance of a visit in a sweep, which may be above 1.
    chances: Vec<f64>,
    /// Whether the chances were set from the diagnostics, which know better than a count of idle visits.
    pub(super) is_planned: bool,
}

impl Attention {
    pub(super) fn new(nodes: usize) -> Self {
        Self { idle_visits: vec![0; nodes], chances: vec![1.0; nodes], is_planned: false }
    }

    pub(super) fn plan(&mut self, chances: Vec<f64>) {
        (self.chances, self.is_planned) = (chances, true);
    }

    pub(super) fn is_due(&self, node: NodeId, rng: &mut Stream) -> bool {
        rng.unit() < self.chances[node]
    }

    pub(super) fn note(&mut self, node: NodeId, has_changed: bool) {
        self.idle_visits[node] = if has_changed { 0 } else { self.idle_visits[node] + 1 };
    }

    pub(super) fn adapt(&mut self, node: NodeId) {
        let chance = tuning::IDLE_VISITS / (self.idle_visits[node] + 1) as f64;
        if !self.is_planned {
            self.chances[node] = chance.max(tuning::LEAST_ATTENTION);
        }
    }
}
