//! A network as circuits, to be run in 64 conditions at once.

use petgraph::graph::{DiGraph, NodeIndex};

use super::circuit::{Circuit, Literal, Words};
use super::{ByNode, Network, NodeId};

/// The lanes in which something surely holds, and those in which it may.
pub(crate) type Ternary = Words<2>;

/// A node's two literals, given the lanes in which it is known to be on and to be off.
#[inline]
pub(crate) fn rails(on: u64, off: u64) -> [Ternary; 2] {
    [Words([on, !off]), Words([off, !on])]
}

#[derive(Clone, Debug)]
pub struct Wiring {
    /// Their inputs are nodes.
    circuits: Vec<Circuit>,
    /// Sorted.
    targets: Vec<Vec<NodeId>>,
}

impl Wiring {
    pub fn new(circuits: Vec<Circuit>) -> Self {
        let mut targets = vec![Vec::new(); circuits.len()];
        for (target, circuit) in circuits.iter().by_node() {
            for source in circuit.inputs() {
                targets[source].push(target);
            }
        }
        Self { circuits, targets }
    }

    #[expect(clippy::len_without_is_empty, reason = "a network always has a node")]
    pub fn len(&self) -> usize {
        self.circuits.len()
    }

    pub fn circuit(&self, node: NodeId) -> &Circuit {
        &self.circuits[node]
    }

    pub fn targets(&self, node: NodeId) -> &[NodeId] {
        &self.targets[node]
    }

    /// `node` and all that it regulates, directly or not.
    pub fn downstream(&self, node: NodeId) -> Vec<NodeId> {
        let (mut found, mut is_found) = (vec![node], vec![false; self.len()]);
        is_found[node] = true;
        let mut next = 0;
        while let Some(&source) = found.get(next) {
            let is_new = |target: &&NodeId| !std::mem::replace(&mut is_found[**target], true);
            found.extend(self.targets[source].iter().filter(is_new));
            next += 1;
        }
        found
    }

    /// Returns the circuit that it replaces.
    pub fn set(&mut self, node: NodeId, circuit: Circuit) -> Circuit {
        let old = std::mem::replace(&mut self.circuits[node], circuit);
        for literal in old.literals() {
            let targets = &mut self.targets[literal.input()];
            if let Ok(at) = targets.binary_search(&node) {
                targets.remove(at);
            }
        }
        for literal in self.circuits[node].literals() {
            let targets = &mut self.targets[literal.input()];
            if let Err(at) = targets.binary_search(&node) {
                targets.insert(at, node);
            }
        }
        old
    }

    /// The lanes in which `node`'s rule says on, given those in which each node is on.
    #[inline]
    pub fn output(&self, node: NodeId, on: &[u64], scratch: &mut Vec<u64>) -> u64 {
        self.circuits[node]
            .evaluate(|literal: Literal| literal.within(on[literal.input()]), scratch)
    }

    /// The nodes, regulators before their targets wherever feedback allows. Within a loop, those
    /// with the most targets come first.
    pub fn order(&self) -> Vec<NodeId> {
        let mut graph = DiGraph::<(), ()>::with_capacity(self.len(), 0);
        for _ in 0..self.len() {
            graph.add_node(());
        }
        for (source, targets) in self.targets.iter().by_node() {
            for &target in targets {
                graph.add_edge(NodeIndex::new(source.index()), NodeIndex::new(target.index()), ());
            }
        }
        let mut order = Vec::with_capacity(self.len());
        for mut part in petgraph::algo::kosaraju_scc(&graph).into_iter().rev() {
            part.sort_by_key(|node| {
                (std::cmp::Reverse(self.targets[node.index()].len()), node.index())
            });
            order.extend(part.iter().map(|node| NodeId::new(node.index())));
        }
        order
    }

    /// An order in which a search for stable states has little to guess. A node comes as soon as its
    /// regulators have, and where none can, the one that does most to decide its targets.
    pub fn branching_order(&self) -> Vec<NodeId> {
        let mut waiting = vec![0; self.len()];
        for (source, targets) in self.targets.iter().by_node() {
            for &target in targets.iter().filter(|&&target| target != source) {
                waiting[target] += 1;
            }
        }
        let mut is_placed: Vec<bool> = waiting.iter().map(|&sources| sources == 0).collect();
        let mut order: Vec<NodeId> =
            NodeId::all(self.len()).filter(|&node| is_placed[node]).collect();
        for next in 0..self.len() {
            if next == order.len() {
                let pull = |&node: &NodeId| {
                    let targets = self.targets[node].iter().filter(|&&target| !is_placed[target]);
                    targets.map(|&target| (1 << 20) / waiting[target]).sum::<usize>()
                };
                let guessed =
                    NodeId::all(self.len()).filter(|&node| !is_placed[node]).max_by_key(pull);
                order.extend(guessed);
                is_placed[order[next]] = true;
            }
            for &target in &self.targets[order[next]] {
                if !is_placed[target] {
                    waiting[target] -= 1;
                    is_placed[target] = waiting[target] == 0;
                    order.extend(is_placed[target].then_some(target));
                }
            }
        }
        order
    }
}

impl Network {
    /// Exact in three-valued logic too. `None` if a wide rule that is not monotone is too complex
    /// for that.
    #[doc(hidden)]
    pub fn wiring(&self) -> Option<Wiring> {
        let circuits = self.rules().iter().map(|rule| rule.circuit().hazard_free());
        Some(Wiring::new(circuits.collect::<Option<_>>()?))
    }
}
