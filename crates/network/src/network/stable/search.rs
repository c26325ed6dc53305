//! Lists stable states by backtracking, with each rule propagated forwards and backwards.

use super::{Bounds, Listing};
use crate::network::cube::{Cube, bits};
use crate::network::state::{PartialState, State};
use crate::network::truth_table::{Influences, TruthTable};
use crate::network::{ByNode, NodeId};

/// Dead ends, beyond a few for each state found, after which clause learning takes over.
const DEAD_ENDS: usize = 3000;
const DEAD_ENDS_PER_STATE: usize = 16;
const CONFLICTS: u64 = 200_000;

pub(super) struct Node {
    pub(super) regulators: Vec<NodeId>,
    pub(super) bounds: Bounds,
    /// The values of the regulators assigned so far.
    seen: Cube,
}

/// A reusable search. Rules can be swapped between listings at no cost.
pub struct Finder {
    pub(super) nodes: Vec<Node>,
    /// The nodes that take part, in branching order.
    pub(super) order: Vec<NodeId>,
    /// For each node, its targets and its bit in their rows.
    targets: Vec<Vec<(u32, u32)>>,
    /// For each node, how much branching on it early is worth. Dead ends add to it.
    urgency: Vec<u64>,
    /// Dead ends since the order was last revised.
    dead_ends: usize,
    values: Vec<Option<bool>>,
    state: State,
    trail: Vec<NodeId>,
    /// Nodes on the trail whose targets have seen their value.
    propagated: usize,
    /// Assignments made so far: a clock that is the same on every machine.
    pub work: u64,
    /// What clause learning may spend on one listing.
    pub(super) conflicts: u64,
}

/// A decision whose other value is still to try.
struct Branch {
    position: usize,
    trail: usize,
}

impl Finder {
    /// Takes each node's regulators and bounds. A `None` node regulates nothing and is left at 0.
    pub fn new(rules: impl Iterator<Item = Option<(Vec<NodeId>, Bounds)>>) -> Self {
        let (mut nodes, mut order) = (Vec::new(), Vec::new());
        for rule in rules {
            order.extend(rule.is_some().then_some(NodeId::new(nodes.len())));
            let unused = || (Vec::new(), Bounds::exact(&TruthTable::constant(0, false)));
            let (regulators, bounds) = rule.unwrap_or_else(unused);
            nodes.push(Node { regulators, bounds, seen: Cube::default() });
        }
        let mut targets = vec![Vec::new(); nodes.len()];
        for (target, node) in nodes.iter().by_node() {
            for (input, &source) in node.regulators.iter().enumerate() {
                targets[source].push((target.index() as u32, 1 << input));
            }
        }
        // Nodes with many targets decide the most, above all those that feedback can contradict.
        let urgency = nodes.iter().zip(&targets).by_node().map(|(id, (node, targets))| {
            let regulated = node.regulators.iter().filter(|&&source| source != id).count();
            (targets.len() * (1 + regulated.min(2))) as u64
        });
        let mut finder = Self {
            urgency: urgency.collect(),
            dead_ends: 0,
            values: vec![None; nodes.len()],
            state: State::zeros(nodes.len()),
            nodes,
            order,
            targets,
            trail: Vec::new(),
            propagated: 0,
            work: 0,
            conflicts: CONFLICTS,
        };
        finder.reorder();
        finder
    }

    fn reorder(&mut self) {
        self.order.sort_by_key(|&node| std::cmp::Reverse(self.urgency[node]));
        self.dead_ends = 0;
    }

    pub fn regulators(&self, node: NodeId) -> &[NodeId] {
        &self.nodes[node].regulators
    }

    pub fn bounds_mut(&mut self, node: NodeId) -> &mut Bounds {
        &mut self.nodes[node].bounds
    }

    /// The states that no node's bounds forbid and that show `assumed`, up to `limit` + 1 of them.
    pub fn list(&mut self, assumed: Option<&PartialState>, limit: usize) -> Listing {
        let listing = self.backtrack(assumed, limit);
        self.undo(0);
        // The next network will be much like this one, and so will its dead ends.
        if self.dead_ends >= self.order.len() {
            self.reorder();
        }
        listing.unwrap_or_else(|| self.list_by_solver(assumed, limit))
    }

    fn backtrack(&mut self, assumed: Option<&PartialState>, limit: usize) -> Option<Listing> {
        let mut states = Vec::new();
        let mut branches: Vec<Branch> = Vec::new();
        let (mut position, mut dead_ends) = (0, 0);
        let mut assumptions = assumed.into_iter().flat_map(PartialState::iter);
        let mut consistent = assumptions.all(|(node, value)| self.assign(node, value))
            && (0..self.order.len()).all(|index| self.revise(self.order[index]));
        loop {
            if consistent && self.propagate() {
                let open = self.order[position..].iter().position(|&n| self.values[n].is_none());
                if let Some(offset) = open {
                    position += offset;
                    branches.push(Branch { position, trail: self.trail.len() });
                    self.assign(self.order[position], false);
                    continue;
                }
                states.push(self.state.clone());
                if states.len() > limit {
                    return Some(Listing { states, complete: false });
                }
            } else {
                dead_ends += 1;
                self.dead_ends += 1;
                if let Some(&last) = self.trail[..self.propagated].last() {
                    self.urgency[last] += 1;
                }
                if dead_ends > DEAD_ENDS + DEAD_ENDS_PER_STATE * states.len() {
                    return None;
                }
            }
            let Some(branch) = branches.pop() else {
                return Some(Listing { states, complete: true });
            };
            self.undo(branch.trail);
            position = branch.position;
            consistent = self.assign(self.order[position], true);
        }
    }

    /// False if the node already has the other value.
    #[inline]
    fn assign(&mut self, node: NodeId, value: bool) -> bool {
        if let Some(known) = self.values[node] {
            return known == value;
        }
        self.values[node] = Some(value);
        self.state.set(node, value);
        self.trail.push(node);
        true
    }

    fn propagate(&mut self) -> bool {
        while let Some(&node) = self.trail.get(self.propagated) {
            self.propagated += 1;
            self.work += 1;
            let high = if self.values[node] == Some(true) { u32::MAX } else { 0 };
            for &(target, bit) in &self.targets[node] {
                let seen = &mut self.nodes[target as usize].seen;
                seen.care |= bit;
                seen.value |= bit & high;
            }
            let targets = 0..self.targets[node].len();
            if !(self.revise(node)
                && targets
                    .into_iter()
                    .all(|i| self.revise(NodeId::new(self.targets[node][i].0 as usize))))
            {
                return false;
            }
        }
        true
    }

    /// Draws what follows from one node's rule. False on a conflict.
    #[inline]
    fn revise(&mut self, id: NodeId) -> bool {
        let Node { bounds, seen, .. } = &self.nodes[id];
        let Some(value) = self.values[id] else {
            let forced = [true, false].into_iter().find(|&value| bounds.forces(*seen, value));
            return forced.is_none_or(|value| self.assign(id, value));
        };
        let Influences { raising, lowering } = bounds.influences;
        let open = (raising | lowering) & !seen.care;
        if bounds.forces(*seen, !value) {
            return false;
        }
        if open == 0 || raising & lowering & open != 0 {
            return true;
        }
        // Start from the row most in favour of `value`. An input that cannot leave it is forced.
        let (forbidden, favouring) =
            if value { (&bounds.zeros, raising) } else { (&bounds.ones, lowering) };
        let row = seen.value | favouring & open;
        let forced =
            bits(open).fold(0u32, |mask, i| mask | u32::from(forbidden.get(row ^ 1 << i)) << i);
        bits(forced)
            .all(|input| self.assign(self.nodes[id].regulators[input], row >> input & 1 == 1))
    }

    fn undo(&mut self, length: usize) {
        for &node in &self.trail[length.min(self.propagated)..self.propagated] {
            for &(target, bit) in &self.targets[node] {
                let seen = &mut self.nodes[target as usize].seen;
                seen.care &= !bit;
                seen.value &= !bit;
            }
        }
        self.propagated = self.propagated.min(length);
        for node in self.trail.drain(length..) {
            self.values[node] = None;
        }
    }
}
