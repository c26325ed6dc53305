//! Stable states with the same clamps and values are weighed once, and counted as often as they stand.

use rustc_hash::FxHashMap;

use super::HiddenState;
use crate::inference::{Stability, States};

/// For each named state its hidden state, and for each of those the number of named ones.
pub(super) fn merge(states: &States) -> (Vec<HiddenState>, Vec<u32>) {
    let mut mentions = vec![0; states.names.len()];
    for entry in &states.entries {
        mentions[entry.state] += 1;
        if let Some((from, _)) = entry.after {
            mentions[from] += 1;
            mentions[entry.state] += 1;
        }
    }
    let mut contents = vec![None; states.names.len()];
    for entry in &states.entries {
        if mentions[entry.state] == 1 && entry.stability == Stability::Stable {
            let mut levels: Vec<_> =
                entry.levels.iter().map(|&(node, level)| (node, level.to_bits())).collect();
            levels.sort_unstable();
            contents[entry.state] = Some((&entry.clamps, levels));
        }
    }
    let (mut hidden_states, mut copies, mut known) = (Vec::new(), Vec::new(), FxHashMap::default());
    for content in contents {
        let hidden_state = match content {
            Some(content) => *known.entry(content).or_insert(copies.len()),
            None => copies.len(),
        };
        if hidden_state == copies.len() {
            copies.push(0);
        }
        copies[hidden_state] += 1;
        hidden_states.push(HiddenState::new(hidden_state));
    }
    (hidden_states, copies)
}
