//! States of a whole network, and partial ones.

use smallvec::{SmallVec, smallvec};

use super::NodeId;
use super::cube::bits;

/// One bit for each node.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct State(SmallVec<[u64; 3]>);

impl State {
    pub fn zeros(nodes: usize) -> Self {
        Self(smallvec![0; nodes.div_ceil(64)])
    }

    /// For each node, the lanes in which it is on, with one of at most 64 states in each lane.
    pub fn in_lanes<'a>(nodes: usize, states: impl Iterator<Item = &'a Self>) -> Vec<u64> {
        let mut on = vec![0; nodes];
        for (lane, state) in states.enumerate() {
            for node in state.ones() {
                on[node] |= 1 << lane;
            }
        }
        on
    }

    pub fn from_fn(nodes: usize, value: impl Fn(NodeId) -> bool) -> Self {
        let mut state = Self::zeros(nodes);
        NodeId::all(nodes).for_each(|node| state.set(node, value(node)));
        state
    }

    #[inline]
    pub fn get(&self, node: NodeId) -> bool {
        self.0[node.index() / 64] >> (node.index() % 64) & 1 == 1
    }

    #[inline]
    pub fn set(&mut self, node: NodeId, value: bool) {
        let word = &mut self.0[node.index() / 64];
        *word = *word & !(1 << (node.index() % 64)) | u64::from(value) << (node.index() % 64);
    }

    /// The truth-table row that this state selects among `regulators`.
    #[inline]
    pub fn row(&self, regulators: &[NodeId]) -> u32 {
        regulators.iter().rev().fold(0, |row, &node| row << 1 | u32::from(self.get(node)))
    }

    /// The nodes that are on.
    pub fn ones(&self) -> impl Iterator<Item = NodeId> {
        self.0
            .iter()
            .enumerate()
            .flat_map(|(index, &word)| bits(word).map(move |bit| NodeId::new(index * 64 + bit)))
    }

    pub fn masked(&self, mask: &Self) -> Self {
        Self(self.0.iter().zip(&mask.0).map(|(word, mask)| word & mask).collect())
    }
}

/// Values for some of the nodes.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct PartialState {
    pub known: State,
    pub values: State,
}

impl PartialState {
    pub fn new(nodes: usize, values: impl IntoIterator<Item = (NodeId, bool)>) -> Self {
        let mut partial = Self { known: State::zeros(nodes), values: State::zeros(nodes) };
        for (node, value) in values {
            partial.known.set(node, true);
            partial.values.set(node, value);
        }
        partial
    }

    pub fn get(&self, node: NodeId) -> Option<bool> {
        self.known.get(node).then(|| self.values.get(node))
    }

    pub fn iter(&self) -> impl Iterator<Item = (NodeId, bool)> {
        self.known.ones().map(|node| (node, self.values.get(node)))
    }

    /// The Hamming distance to `state`, over the known nodes.
    #[inline]
    pub fn distance(&self, state: &State) -> u32 {
        let words = self.known.0.iter().zip(&self.values.0).zip(&state.0);
        words.map(|((known, value), word)| ((value ^ word) & known).count_ones()).sum()
    }

    /// Whether one state can show both.
    pub fn agrees_with(&self, other: &Self) -> bool {
        (0..self.known.0.len()).all(|index| {
            let both = self.known.0[index] & other.known.0[index];
            (self.values.0[index] ^ other.values.0[index]) & both == 0
        })
    }
}
