//! The strongly connected components downstream of some nodes, in the order in which they settle.
//! It is Tarjan's search, which here touches only what a change can reach and allocates nothing.

use crate::network::NodeId;
use crate::network::wiring::Wiring;

const UNSEEN: usize = 0;
const DONE: usize = usize::MAX;
/// Of a member of the component that is being put in order.
const UNPLACED: usize = usize::MAX - 1;

#[derive(Default)]
pub(super) struct Components {
    /// Downstream components first, and where each ends.
    members: Vec<NodeId>,
    ends: Vec<usize>,
    /// The earliest node on the stack that each is known to reach, by its place from 1.
    lowest: Vec<usize>,
    stack: Vec<NodeId>,
    /// Each node under way, with its place and its next target.
    path: Vec<(NodeId, usize, usize)>,
}

impl Components {
    /// The edges into `held` do not count.
    pub(super) fn find(&mut self, wiring: &Wiring, roots: &[NodeId], held: Option<NodeId>) {
        self.lowest.resize(wiring.len(), UNSEEN);
        for node in self.members.drain(..) {
            self.lowest[node] = UNSEEN;
        }
        self.ends.clear();
        for &root in roots {
            if self.lowest[root] == UNSEEN {
                self.enter(root);
            }
            while let Some(&mut (node, place, ref mut next)) = self.path.last_mut() {
                let target = wiring.targets(node).get(*next).copied();
                *next += 1;
                match target {
                    Some(_) if target == held => {}
                    Some(target) if self.lowest[target] == UNSEEN => self.enter(target),
                    Some(target) => self.lowest[node] = self.lowest[node].min(self.lowest[target]),
                    None => self.leave(wiring, node, place),
                }
            }
        }
    }

    fn enter(&mut self, node: NodeId) {
        self.stack.push(node);
        self.lowest[node] = self.stack.len();
        self.path.push((node, self.stack.len(), 0));
    }

    fn leave(&mut self, wiring: &Wiring, node: NodeId, place: usize) {
        self.path.pop();
        if self.lowest[node] == place {
            self.close(wiring, place - 1);
        } else if let Some(&(parent, ..)) = self.path.last() {
            self.lowest[parent] = self.lowest[parent].min(self.lowest[node]);
        }
    }

    /// Orders a component as a signal spreads through it, and whatever node the search came from.
    fn close(&mut self, wiring: &Wiring, from: usize) {
        let (component, first) = (&mut self.stack[from..], self.members.len());
        if component.len() > 1 {
            component.sort_unstable();
            component.iter().for_each(|&node| self.lowest[node] = UNPLACED);
            for &node in &*component {
                let mut regulators = wiring.circuit(node).literals().iter();
                if regulators.any(|literal| self.lowest[literal.input()] != UNPLACED) {
                    self.members.push(node);
                    break;
                }
            }
        }
        if self.members.len() == first {
            self.members.push(component[0]);
        }
        self.lowest[self.members[first]] = DONE;
        let mut next = first;
        while self.members.len() < first + component.len() {
            for &target in wiring.targets(self.members[next]) {
                if self.lowest[target] == UNPLACED {
                    self.lowest[target] = DONE;
                    self.members.push(target);
                }
            }
            next += 1;
        }
        self.stack.truncate(from);
        self.ends.push(self.members.len());
    }

    /// Regulators before their targets.
    pub(super) fn iter(&self) -> impl Iterator<Item = &[NodeId]> {
        let start = |at: usize| if at == 0 { 0 } else { self.ends[at - 1] };
        (0..self.ends.len()).rev().map(move |at| &self.members[start(at)..self.ends[at]])
    }
}

/// Whether a component has feedback, so that it takes more than one look at each rule.
pub(super) fn is_loop(wiring: &Wiring, component: &[NodeId], held: Option<NodeId>) -> bool {
    let node = component[0];
    component.len() > 1 || Some(node) != held && wiring.targets(node).binary_search(&node).is_ok()
}
