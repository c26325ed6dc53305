//! Asynchronous runs of one cell: at each step, one node that disagrees with its rule changes.

use crate::network::state::State;
use crate::network::{Network, NodeId};
use crate::support::random::Stream;

/// A run that makes this many changes for each node is taken not to settle.
const LONGEST_RUN: usize = 100;
const ATTEMPTS: usize = 20;

/// Makes up to so many changes, and returns whether the state is then known to be stable.
pub(super) fn walk(
    network: &Network,
    state: &mut State,
    clamps: &[(NodeId, bool)],
    changes: usize,
    rng: &mut Stream,
) -> bool {
    clamps.iter().for_each(|&(node, value)| state.set(node, value));
    for _ in 0..changes {
        let mut unstable: Vec<NodeId> = NodeId::all(network.names().len()).collect();
        unstable.retain(|&node| {
            !network.keeps(node, state) && clamps.iter().all(|clamp| clamp.0 != node)
        });
        if unstable.is_empty() {
            return true;
        }
        let node = unstable[rng.below(unstable.len())];
        state.set(node, !state.get(node));
    }
    false
}

/// Where a mutant comes to rest from one of `starts`, or with none from a random state. `None` if
/// several runs fail to.
pub(super) fn settle(
    network: &Network,
    starts: &[State],
    clamps: &[(NodeId, bool)],
    rng: &mut Stream,
) -> Option<State> {
    let nodes = network.names().len();
    (0..ATTEMPTS).find_map(|_| {
        let mut state = starts
            .get(rng.below(starts.len()))
            .cloned()
            .unwrap_or_else(|| random_state(nodes, rng));
        walk(network, &mut state, clamps, LONGEST_RUN * nodes, rng).then_some(state)
    })
}

pub(super) fn random_state(nodes: usize, rng: &mut Stream) -> State {
    let mut state = State::zeros(nodes);
    NodeId::all(nodes).for_each(|node| state.set(node, rng.coin()));
    state
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::testing::{cases, network};

    #[test]
    fn a_mutant_remembers_where_it_started() {
        let switch = network("memory, memory | signal\nout, memory\nsignal, signal");
        let (memory, signal) = (NodeId::new(0), NodeId::new(2));
        for mut rng in cases(10) {
            for was_on in [false, true] {
                let start = State::from_fn(3, |_| was_on);
                let end = settle(&switch, &[start], &[(signal, false)], &mut rng).unwrap();
                assert_eq!(
                    [end.get(memory), end.get(NodeId::new(1)), end.get(signal)],
                    [was_on, was_on, false]
                );
            }
            assert_eq!(settle(&network("a, !a"), &[], &[], &mut rng), None);
        }
    }
}
