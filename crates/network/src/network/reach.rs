//! Reachability in the most permissive semantics (Paulevé et al. 2020), for 64 paths at once.

use std::collections::VecDeque;

use super::NodeId;
use super::circuit::Words;
use super::wiring::{Ternary, Wiring, rails};

/// A reusable search. Each slice that it takes has one word of lanes for each node.
#[derive(Default)]
pub struct Reacher {
    rails: Vec<[Ternary; 2]>,
    /// The lanes in which each node can leave its first value.
    pub freed: Vec<u64>,
    frozen: Vec<u64>,
    pending: VecDeque<NodeId>,
    is_pending: Vec<bool>,
    scratch: Vec<Ternary>,
    /// Rules evaluated so far.
    pub work: u64,
}

impl Reacher {
    /// The lanes in which `node`'s rule can give `value`, somewhere in the current cube.
    #[inline]
    fn can_give(&mut self, wiring: &Wiring, node: NodeId, value: u64) -> u64 {
        let literals = self.rails.as_flattened();
        let Words([surely, possibly]) =
            wiring.circuit(node).evaluate(|literal| literals[literal.index()], &mut self.scratch);
        self.work += 1;
        value & possibly | !value & !surely
    }

    /// Frees each node whose rule can give the other value, until none is left. That gives the
    /// smallest trap space around `from`.
    pub fn close(&mut self, wiring: &Wiring, from: &[u64], clamped: &[u64]) {
        self.frozen.clear();
        self.frozen.extend_from_slice(clamped);
        self.free(wiring, from);
    }

    fn free(&mut self, wiring: &Wiring, from: &[u64]) {
        self.rails.clear();
        self.rails.extend(from.iter().map(|&on| rails(on, !on)));
        self.freed.clear();
        self.freed.resize(from.len(), 0);
        self.is_pending.clear();
        self.is_pending.resize(from.len(), true);
        self.pending.extend(NodeId::all(from.len()));
        while let Some(node) = self.pending.pop_front() {
            self.is_pending[node] = false;
            let open = !(self.frozen[node] | self.freed[node]);
            let fresh = if open == 0 { 0 } else { open & self.can_give(wiring, node, !from[node]) };
            if fresh == 0 {
                continue;
            }
            self.freed[node] |= fresh;
            self.rails[node] =
                rails(from[node] & !self.freed[node], !from[node] & !self.freed[node]);
            for &target in wiring.targets(node) {
                if !std::mem::replace(&mut self.is_pending[target], true) {
                    self.pending.push_back(target);
                }
            }
        }
    }

    /// After [`Self::close`], forbids freeing the nodes that could not come back to their value in
    /// `to`. Returns those of `lanes` in which `to` is reached: where all that differs is freed.
    pub fn narrow(&mut self, wiring: &Wiring, from: &[u64], to: &[u64], lanes: u64) -> u64 {
        loop {
            let stuck =
                NodeId::all(from.len()).map(|node| (from[node] ^ to[node]) & !self.freed[node]);
            let reached = stuck.fold(lanes, |reached, stuck| reached & !stuck);
            let mut is_settled = true;
            for node in NodeId::all(from.len()) {
                let returning = reached & self.freed[node] & !(from[node] ^ to[node]);
                if returning != 0 {
                    let lost = returning & !self.can_give(wiring, node, to[node]);
                    self.frozen[node] |= lost;
                    is_settled &= lost == 0;
                }
            }
            if is_settled {
                return reached;
            }
            self.free(wiring, from);
        }
    }

    /// Those of `lanes` in which `to` can be reached from `from`.
    pub fn reaches(
        &mut self,
        wiring: &Wiring,
        [from, to]: [&[u64]; 2],
        clamped: &[u64],
        lanes: u64,
    ) -> u64 {
        self.close(wiring, from, clamped);
        self.narrow(wiring, from, to, lanes)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::network::truth_table::input_word;
    use crate::support::testing::{cases, naive_reachable, random_network};

    #[test]
    fn matches_walking_every_permissive_transition() {
        for mut rng in cases(300) {
            let nodes = 1 + rng.below(5);
            let network = random_network(nodes, 3, &mut rng);
            let start = rng.below(1 << nodes);
            let from: Vec<u64> = NodeId::all(nodes)
                .map(|node| u64::MAX * (start as u64 >> node.index() & 1))
                .collect();
            let to: Vec<u64> = NodeId::all(nodes).map(|node| input_word(node.index(), 0)).collect();
            let lanes = (1 << (1 << nodes)) - 1;
            let wiring = network.wiring().unwrap();
            let found = Reacher::default().reaches(&wiring, [&from, &to], &vec![0; nodes], lanes);
            assert_eq!(
                found,
                naive_reachable(&network, start).iter().map(|end| 1 << end).sum::<u64>()
            );
        }
    }
}
