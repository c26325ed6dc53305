//! The nodes whose stable states are listed in a visit, while all the others are held.

use crate::network::NodeId;
use crate::network::wiring::Wiring;

#[derive(Default)]
pub(super) struct Window {
    /// In the order in which the search branches on them.
    pub(super) nodes: Vec<NodeId>,
    /// The nodes outside that read them.
    pub(super) boundary: Vec<NodeId>,
    order: Vec<NodeId>,
    /// The nodes on a loop or downstream of one. The clamps give each of the others just one value.
    is_after_loop: Vec<bool>,
    marks: Vec<bool>,
}

impl Window {
    pub(super) fn reorder(&mut self, wiring: &Wiring) {
        self.order = wiring.branching_order();
    }

    /// Call it when a rule has changed. A node that is `always_clamped` breaks its loops.
    pub(super) fn rewire(&mut self, wiring: &Wiring, always_clamped: &[bool]) {
        let mut waiting = vec![0; wiring.len()];
        for source in NodeId::all(wiring.len()) {
            for &target in wiring.targets(source).iter().filter(|&&target| !always_clamped[target])
            {
                waiting[target] += 1;
            }
        }
        let mut settled: Vec<NodeId> =
            NodeId::all(wiring.len()).filter(|&node| waiting[node] == 0).collect();
        while let Some(source) = settled.pop() {
            for &target in wiring.targets(source).iter().filter(|&&target| !always_clamped[target])
            {
                waiting[target] -= 1;
                if waiting[target] == 0 {
                    settled.push(target);
                }
            }
        }
        self.is_after_loop = waiting.iter().map(|&sources| sources > 0).collect();
    }

    pub(super) fn hold_nothing(&mut self, wiring: &Wiring) {
        self.is_after_loop = vec![true; wiring.len()];
    }

    pub(super) fn open_all(&mut self) {
        self.nodes.clone_from(&self.order);
        self.boundary.clear();
    }

    /// All that could differ between stable states, whatever `node`'s rule.
    pub(super) fn open_whole(&mut self, wiring: &Wiring, node: NodeId) {
        self.marks.clone_from(&self.is_after_loop);
        let mut pending = vec![node];
        while let Some(next) = pending.pop() {
            if !std::mem::replace(&mut self.marks[next], true) {
                pending.extend(wiring.targets(next));
            }
        }
        self.nodes.clear();
        self.nodes.extend(self.order.iter().filter(|&&member| self.marks[member]));
        self.marks.fill(false);
        self.boundary.clear();
    }

    /// `node` and the nearest nodes that it regulates, `most` in all.
    pub(super) fn open_downstream(&mut self, wiring: &Wiring, node: NodeId, most: usize) {
        self.marks.resize(wiring.len(), false);
        self.nodes.clear();
        self.nodes.push(node);
        self.marks[node] = true;
        let mut next = 0;
        while next < self.nodes.len().min(most) {
            for &target in wiring.targets(self.nodes[next]) {
                if !std::mem::replace(&mut self.marks[target], true) {
                    self.nodes.push(target);
                }
            }
            next += 1;
        }
        for &member in &self.nodes {
            self.marks[member] = false;
        }
        self.boundary = self.nodes.split_off(next);
    }
}
