//! The measurements as the chains weigh them, and the error rate that they suggest.

use std::collections::BTreeMap;

use crate::inference::mcmc::metropolis::walk;
use crate::inference::mcmc::tuning;
use crate::inference::problem::compiled::{CompiledProblem, HiddenState, UNIT};
use crate::network::{NodeId, RuleInput};
use crate::support::random::Stream;

pub(crate) struct Evidence {
    nodes: usize,
    /// For each hidden state and node, how much more of one copy is overruled if it is off than if
    /// it is on.
    gains: Vec<f32>,
    /// Whether each of those is 0, 1 or -1.
    pub(crate) is_plain: bool,
    /// What measurements that contradict each other cost in any case.
    pub(crate) unavoidable: f64,
    /// Weights, each with the number of measurements that have it.
    weights: Vec<(f64, f64)>,
}

impl Evidence {
    pub(crate) fn new(compiled: &CompiledProblem) -> Self {
        let nodes = compiled.nodes();
        let has_levels =
            compiled.readings.iter().flatten().any(|reading| u64::from(reading.weight) < UNIT);
        let (mut gains, mut total) = (vec![0.0; compiled.hidden_states() * nodes], 0.0);
        let rows = compiled.rows.iter().map(|rows| rows.count).sum::<usize>();
        let mut bins = BTreeMap::from([(tuning::LEVEL_BINS as u32, rows as f64)]);
        for (hidden_state, readings) in HiddenState::each(&compiled.readings) {
            let copies = f64::from(compiled.copies[hidden_state]);
            for &reading in readings {
                let fraction = reading.weight as f32 / UNIT as f32;
                let weight = if has_levels && compiled.is_hard(reading) {
                    tuning::HARD_WEIGHT
                } else {
                    fraction
                };
                gains[hidden_state.index() * nodes + reading.node.index()] +=
                    if reading.value { weight } else { -weight };
                total += copies * f64::from(weight);
                *bins.entry((fraction * tuning::LEVEL_BINS).round() as u32).or_default() += copies;
            }
            let state_gains = &gains[hidden_state.index() * nodes..][..nodes];
            total -= copies * state_gains.iter().map(|gain| f64::from(gain.abs())).sum::<f64>();
        }
        Self {
            nodes,
            is_plain: gains.iter().all(|gain| [0.0, 1.0].contains(&gain.abs())),
            unavoidable: total / 2.0,
            gains,
            weights: bins
                .into_iter()
                .map(|(bin, count)| (f64::from(bin as f32 / tuning::LEVEL_BINS), count))
                .collect(),
        }
    }

    #[inline]
    pub(crate) fn gain(&self, hidden_state: HiddenState, node: NodeId) -> f32 {
        self.gains[hidden_state.index() * self.nodes + node.index()]
    }

    /// Draws the cost of a wrong value, given the weight that is `overruled`. The error rate has
    /// Jeffreys's prior near 0, so that clean data can show that they are clean.
    pub(crate) fn learn(&self, cost: f64, overruled: f64, rng: &mut Stream) -> f64 {
        let log_density = |cost: f64| {
            let scale = |&(weight, count): &(f64, f64)| count * (-cost * weight).exp().ln_1p();
            let prior = -0.5 * cost.exp().ln_1p() - (-cost).exp().ln_1p();
            if cost <= 0.0 {
                f64::NEG_INFINITY
            } else {
                prior - cost * overruled - self.weights.iter().map(scale).sum::<f64>()
            }
        };
        walk(cost, log_density, rng)
    }
}

/// The lanes in which a rule input is on, given those in which each node is.
#[inline]
pub(crate) fn rule_input_word(rule_input: &RuleInput, on: impl Fn(NodeId) -> u64) -> u64 {
    rule_input.members.iter().fold(u64::MAX, |all, member| all & member.within(on(member.node())))
}
