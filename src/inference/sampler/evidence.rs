//! The measurements as the chains weigh them, and the error rate that they suggest.

use std::collections::BTreeMap;

use super::walk;
use crate::inference::scene::{Scene, Slot, UNIT};
use crate::network::{Channel, NodeId};
use crate::random::Stream;

/// What a value that may not be overruled weighs beside levels that may.
const HARD_WEIGHT: f32 = 25.0;
/// Levels are grouped this finely to learn the error rate.
const BINS: f32 = 64.0;

pub(super) struct Evidence {
    nodes: usize,
    /// For each slot and node, how much more is overruled if it is off than if it is on.
    gains: Vec<f32>,
    /// Whether each of those is 0, 1 or -1.
    pub(super) is_plain: bool,
    /// What measurements that contradict each other cost in any case.
    pub(super) unavoidable: f64,
    /// Weights, each with the number of measurements that have it.
    weights: Vec<(f64, f64)>,
}

impl Evidence {
    pub(super) fn new(scene: &Scene) -> Self {
        let nodes = scene.nodes();
        let has_levels = scene.readings.iter().flatten().any(|own| u64::from(own.weight) < UNIT);
        let (mut gains, mut total) = (vec![0.0; scene.slots() * nodes], 0.0);
        let rows = scene.rows.iter().map(|rows| rows.count).sum::<usize>();
        let mut bins = BTreeMap::from([(BINS as u32, rows as f64)]);
        for (slot, readings) in scene.readings.iter().enumerate() {
            for &reading in readings {
                let share = reading.weight as f32 / UNIT as f32;
                let weight = if has_levels && scene.is_hard(reading) { HARD_WEIGHT } else { share };
                gains[slot * nodes + reading.node] += if reading.value { weight } else { -weight };
                total += f64::from(weight);
                *bins.entry((share * BINS).round() as u32).or_default() += 1.0;
            }
        }
        Self {
            nodes,
            is_plain: gains.iter().all(|gain| [0.0, 1.0].contains(&gain.abs())),
            unavoidable: (total - gains.iter().map(|gain| f64::from(gain.abs())).sum::<f64>())
                / 2.0,
            gains,
            weights: bins
                .into_iter()
                .map(|(bin, count)| (f64::from(bin as f32 / BINS), count))
                .collect(),
        }
    }

    #[inline]
    pub(super) fn gain(&self, slot: Slot, node: NodeId) -> f32 {
        self.gains[slot * self.nodes + node]
    }

    /// Draws the cost of a wrong value, given the weight that is `overruled`. The error rate has
    /// Jeffreys's prior near 0, so that clean data can show that they are clean.
    pub(super) fn learn(&self, cost: f64, overruled: f64, rng: &mut Stream) -> f64 {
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

/// The lanes in which a channel is on, given those in which each node is.
#[inline]
pub(super) fn channel_word(channel: &Channel, on: impl Fn(NodeId) -> u64) -> u64 {
    channel.members.iter().fold(u64::MAX, |all, member| all & member.within(on(member.input())))
}
