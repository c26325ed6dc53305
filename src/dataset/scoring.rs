//! Which measured values a held-out error counts.

use crate::inference::{Entry, Stability, States};
use crate::network::NodeId;

/// Whether a measured value is one to predict: of a node that is not clamped, after time 0.
pub(super) fn is_scored(states: &States, entry: &Entry, node: NodeId) -> bool {
    let is_later = match entry.time {
        Some(time) => time > 0.0,
        None => entry.after.is_some() || entry.stability != Stability::Any,
    };
    is_later && !entry.is_never() && !states.is_held(entry, node)
}

pub(super) fn scored_levels(states: &States, entry: &Entry) -> impl Iterator<Item = (NodeId, f64)> {
    entry.levels.iter().copied().filter(|level| is_scored(states, entry, level.0))
}
