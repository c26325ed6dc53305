//! Settled populations of 64 cells, one word for each. All runs use common random numbers, so two networks
//! differ in their fractions only where they differ in their rules.

use std::array::from_fn;
use std::ops::Range;

use super::components::{Components, is_loop};
use super::{Kinetics, LANES, Protocol, Simulator};
use crate::network::circuit::{Circuit, Lanes, Literal, Words};
use crate::network::wiring::Wiring;
use crate::network::{ByNode, NodeId};
use crate::support::random::Seed;

/// Asynchronous sweeps for each loop to settle in, and then for all that oscillates to run together.
const SWEEPS: usize = 20;

type Block = Words<LANES>;

/// One state of every cell.
#[derive(Clone)]
struct Snapshot {
    /// For each block and node.
    on: Vec<Block>,
    /// For each node and lane.
    fractions: Vec<f32>,
    /// Whether nothing oscillates.
    is_calm: bool,
}

pub(super) struct Cells<'a> {
    protocol: &'a Protocol,
    wiring: Wiring,
    /// For each block and node: the cells that follow the rule, and the others that are on.
    pins: Vec<[Block; 2]>,
    /// For each node, its first values and then the cells that update it in each sweep.
    random_words: Vec<[u64; 2 * SWEEPS + 1]>,
    now: Snapshot,
    /// What the `touched` nodes were before the trial under way.
    before: Snapshot,
    touched: Vec<NodeId>,
    cavity: [Vec<Block>; 2],
    changed: Vec<NodeId>,
    is_due: Vec<bool>,
    components: Components,
    all: Vec<NodeId>,
    scratch: Vec<Block>,
    work: u64,
}

#[inline]
fn output(rule: &Circuit, on: &[Block], scratch: &mut Vec<Block>) -> Block {
    let holds = |literal: Literal| Words(on[literal.input()].0.map(|word| literal.within(word)));
    rule.evaluate(holds, scratch)
}

fn fractions_of(block: Block) -> [f32; LANES] {
    block.0.map(|word| word.count_ones() as f32 / 64.0)
}

impl<'a> Cells<'a> {
    pub(super) fn new(protocol: &'a Protocol) -> Self {
        let (nodes, size) = (protocol.nodes, protocol.nodes * protocol.blocks());
        let mut pins = vec![[Block::ALL, Block::NONE]; size];
        for (node, clamps) in protocol.clamps.iter().by_node() {
            for &(lane, value) in clamps {
                let [free, on] = &mut pins[lane / LANES * nodes + node.index()];
                (free.0[lane % LANES], on.0[lane % LANES]) = (0, u64::MAX * u64::from(value));
            }
        }
        let random_words = |node: NodeId| {
            let word = |at: usize| Seed::scrambled((node.index() << 8 | at) as u64);
            // Exactly half start on, and three in four update.
            let first = word(0) & 0x5555_5555_5555_5555;
            from_fn(|at| match at {
                0 => first | (!first & 0x5555_5555_5555_5555) << 1,
                _ => word(2 * at) | word(2 * at + 1),
            })
        };
        let now = Snapshot {
            on: vec![Block::NONE; size],
            fractions: vec![0.0; size * LANES],
            is_calm: false,
        };
        Self {
            protocol,
            wiring: Wiring::new(vec![Circuit::rule_of_thumb([].into_iter()); nodes]),
            pins,
            random_words: NodeId::all(nodes).map(random_words).collect(),
            before: now.clone(),
            cavity: [now.on.clone(), now.on.clone()],
            now,
            touched: Vec::new(),
            changed: Vec::new(),
            is_due: vec![false; nodes],
            components: Components::default(),
            all: NodeId::all(nodes).collect(),
            scratch: Vec::new(),
            work: 0,
        }
    }

    /// Runs what lies downstream of `roots`. But an oscillator anywhere can flip a switch, so where
    /// there is or was one, the whole network is run.
    fn run_from(&mut self, roots: &[NodeId], held: Option<(NodeId, bool)>) {
        self.before.is_calm = self.now.is_calm;
        if self.now.is_calm {
            self.settle(roots, held);
            if self.now.is_calm {
                return self.count();
            }
            self.undo();
        }
        let all = std::mem::take(&mut self.all);
        self.settle(&all, held);
        self.all = all;
        self.count();
    }

    fn settle(&mut self, roots: &[NodeId], held: Option<(NodeId, bool)>) {
        let (mut components, nodes) = (std::mem::take(&mut self.components), self.protocol.nodes);
        components.find(&self.wiring, roots, held.map(|(node, _)| node));
        let order: Vec<NodeId> = components.iter().flatten().copied().collect();
        self.now.is_calm = true;
        for block in 0..self.protocol.blocks() {
            let mut restless = Vec::new();
            for component in components.iter() {
                for &node in component {
                    let at = block * nodes + node.index();
                    self.before.on[at] = self.now.on[at];
                }
                if !is_loop(&self.wiring, component, held.map(|(node, _)| node)) {
                    self.now.on[block * nodes + component[0].index()] =
                        self.goal(block, component[0], held);
                    continue;
                }
                for &node in component {
                    let (at, first) =
                        (block * nodes + node.index(), Words([self.random_words[node][0]; LANES]));
                    self.now.on[at] = first & self.pins[at][0] | self.pins[at][1];
                    self.is_due[node] = true;
                }
                self.sweep(block, component, 1, held);
                restless.extend(component.iter().filter(|&&node| self.is_due[node]));
            }
            if !restless.is_empty() {
                self.now.is_calm = false;
                self.is_due.fill(false);
                restless.into_iter().for_each(|node: NodeId| self.is_due[node] = true);
                self.sweep(block, &order, 1 + SWEEPS, held);
            }
        }
        (self.components, self.touched) = (components, order);
    }

    fn lanes_of(&self, node: NodeId) -> Range<usize> {
        node.index() * self.protocol.lanes()..(node.index() + 1) * self.protocol.lanes()
    }

    #[inline]
    fn goal(&mut self, block: usize, node: NodeId, held: Option<(NodeId, bool)>) -> Block {
        let first = block * self.protocol.nodes;
        self.work += 1;
        let goal = match held {
            Some((held_node, value)) if held_node == node => {
                Words([u64::MAX * u64::from(value); LANES])
            }
            _ => output(self.wiring.circuit(node), &self.now.on[first..], &mut self.scratch),
        };
        goal & self.pins[first + node.index()][0] | self.pins[first + node.index()][1]
    }

    /// Updates those of `nodes` that are due, until none is.
    fn sweep(
        &mut self,
        block: usize,
        nodes: &[NodeId],
        first_draw: usize,
        held: Option<(NodeId, bool)>,
    ) {
        for draw in first_draw..first_draw + SWEEPS {
            let mut has_moved = false;
            for &node in nodes {
                if !std::mem::take(&mut self.is_due[node]) {
                    continue;
                }
                let (goal, moving) = (self.goal(block, node, held), self.random_words[node][draw]);
                let on = &mut self.now.on[block * self.protocol.nodes + node.index()];
                if (*on ^ goal).any() {
                    *on = Words(from_fn(|lane| on.0[lane] & !moving | goal.0[lane] & moving));
                    (has_moved, self.is_due[node]) = (true, (*on ^ goal).any());
                    for &target in self.wiring.targets(node) {
                        self.is_due[target] = true;
                    }
                }
            }
            if !has_moved {
                return;
            }
        }
    }

    fn count(&mut self) {
        for &node in &self.touched {
            let lanes = self.lanes_of(node);
            let places = (node.index()..self.now.on.len()).step_by(self.protocol.nodes);
            if places.clone().any(|at| (self.now.on[at] ^ self.before.on[at]).any()) {
                self.before.fractions[lanes.clone()]
                    .copy_from_slice(&self.now.fractions[lanes.clone()]);
                for (at, fractions) in places.zip(self.now.fractions[lanes].as_chunks_mut().0) {
                    *fractions = fractions_of(self.now.on[at]);
                }
                self.changed.push(node);
            }
        }
        self.changed.sort_unstable();
    }
}

impl Simulator for Cells<'_> {
    fn wiring(&self) -> &Wiring {
        &self.wiring
    }

    fn set(&mut self, node: NodeId, rule: &Circuit, _: &Kinetics) {
        self.wiring.set(node, rule.clone());
    }

    fn run(&mut self, nodes: &[NodeId]) {
        self.run_from(nodes, None);
    }

    fn hold(&mut self, node: NodeId, value: bool, regulators: &[NodeId]) {
        self.run_from(&[node], Some((node, value)));
        for regulator in regulators {
            for at in (regulator.index()..self.now.on.len()).step_by(self.protocol.nodes) {
                self.cavity[usize::from(value)][at] = self.now.on[at];
            }
        }
    }

    fn respond(&mut self, rule: &Circuit, _: &Kinetics, value: bool, fractions: &mut [f32]) {
        let blocks = self.cavity[usize::from(value)].chunks(self.protocol.nodes);
        for (on, fractions) in blocks.zip(fractions.as_chunks_mut().0) {
            *fractions = fractions_of(output(rule, on, &mut self.scratch));
        }
        self.work += self.protocol.blocks() as u64;
    }

    fn changed(&self) -> &[NodeId] {
        &self.changed
    }

    fn fractions(&self, node: NodeId) -> &[f32] {
        &self.now.fractions[self.lanes_of(node)]
    }

    fn keep(&mut self) {
        self.changed.clear();
    }

    fn undo(&mut self) {
        for node in self.touched.drain(..) {
            for at in (node.index()..self.now.on.len()).step_by(self.protocol.nodes) {
                self.now.on[at] = self.before.on[at];
            }
        }
        while let Some(node) = self.changed.pop() {
            let lanes = self.lanes_of(node);
            self.now.fractions[lanes.clone()].copy_from_slice(&self.before.fractions[lanes]);
        }
        self.now.is_calm = self.before.is_calm;
    }

    fn work(&self) -> u64 {
        // A block of cells has twice the bytes of a block of fractions.
        2 * self.work
    }
}
