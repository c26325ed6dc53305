//! Settled cultures of 64 cells, one word for each. Every run tosses the same coins, so two networks
//! differ in their shares only where they differ in their rules.

use std::array::from_fn;

use super::components::{Components, is_loop};
use super::{Culture, Kinetics, LANES, Protocol};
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
    shares: Vec<f32>,
}

pub(super) struct Cells<'a> {
    protocol: &'a Protocol,
    wiring: Wiring,
    /// For each block and node: the cells that follow the rule, and the others that are on.
    pins: Vec<[Block; 2]>,
    /// For each node, its first values and then the cells that update it in each sweep.
    coins: Vec<[u64; 2 * SWEEPS + 1]>,
    now: Snapshot,
    before: Snapshot,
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

/// Several times faster than `!=`, which calls `memcmp`.
#[inline]
fn differs(a: Block, b: Block) -> bool {
    (0..LANES).fold(0, |any, lane| any | (a.0[lane] ^ b.0[lane])) != 0
}

fn shares_of(block: Block) -> [f32; LANES] {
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
        let coins = |node: NodeId| {
            let word = |at: usize| Seed::scrambled((node.index() << 8 | at) as u64);
            // Exactly half start on, and three in four update.
            let first = word(0) & 0x5555_5555_5555_5555;
            from_fn(|at| match at {
                0 => first | (!first & 0x5555_5555_5555_5555) << 1,
                _ => word(2 * at) | word(2 * at + 1),
            })
        };
        let now = Snapshot { on: vec![Block::NONE; size], shares: vec![0.0; size * LANES] };
        Self {
            protocol,
            wiring: Wiring::new(vec![Circuit::rule_of_thumb([].into_iter()); nodes]),
            pins,
            coins: NodeId::all(nodes).map(coins).collect(),
            before: now.clone(),
            cavity: [now.on.clone(), now.on.clone()],
            now,
            changed: Vec::new(),
            is_due: vec![false; nodes],
            components: Components::default(),
            all: NodeId::all(nodes).collect(),
            scratch: Vec::new(),
            work: 0,
        }
    }

    /// An oscillator upstream can flip a switch downstream, so the whole network is run.
    fn run_all(&mut self, held: Option<(NodeId, bool)>) {
        std::mem::swap(&mut self.now, &mut self.before);
        let mut components = std::mem::take(&mut self.components);
        components.find(&self.wiring, &self.all, held.map(|(node, _)| node));
        let order: Vec<NodeId> = components.iter().flatten().copied().collect();
        for block in 0..self.protocol.blocks() {
            let mut is_restless = vec![false; order.len()];
            for component in components.iter() {
                if !is_loop(&self.wiring, component, held.map(|(node, _)| node)) {
                    let goal = self.goal(block, component[0], held);
                    self.now.on[block * order.len() + component[0].index()] = goal;
                    continue;
                }
                for &node in component {
                    let (at, first) =
                        (block * order.len() + node.index(), Words([self.coins[node][0]; LANES]));
                    self.now.on[at] = first & self.pins[at][0] | self.pins[at][1];
                    self.is_due[node] = true;
                }
                self.sweep(block, component, 1, held);
                for &node in component {
                    is_restless[node] = self.is_due[node];
                }
            }
            self.is_due = is_restless;
            self.sweep(block, &order, 1 + SWEEPS, held);
        }
        self.components = components;
        self.count();
    }

    #[inline]
    fn goal(&mut self, block: usize, node: NodeId, held: Option<(NodeId, bool)>) -> Block {
        let first = block * self.protocol.nodes;
        self.work += 1;
        let goal = match held {
            Some((own, value)) if own == node => Words([u64::MAX * u64::from(value); LANES]),
            _ => output(self.wiring.circuit(node), &self.now.on[first..], &mut self.scratch),
        };
        goal & self.pins[first + node.index()][0] | self.pins[first + node.index()][1]
    }

    /// Updates those of `nodes` that are due, until none is.
    fn sweep(
        &mut self,
        block: usize,
        nodes: &[NodeId],
        first_coin: usize,
        held: Option<(NodeId, bool)>,
    ) {
        for coin in first_coin..first_coin + SWEEPS {
            let mut has_moved = false;
            for &node in nodes {
                if !std::mem::take(&mut self.is_due[node]) {
                    continue;
                }
                let (goal, moving) = (self.goal(block, node, held), self.coins[node][coin]);
                let on = &mut self.now.on[block * self.protocol.nodes + node.index()];
                if differs(*on, goal) {
                    *on = Words(from_fn(|lane| on.0[lane] & !moving | goal.0[lane] & moving));
                    (has_moved, self.is_due[node]) = (true, differs(*on, goal));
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
        let (nodes, lanes) = (self.protocol.nodes, self.protocol.lanes());
        self.now.shares.copy_from_slice(&self.before.shares);
        for node in NodeId::all(nodes) {
            let mut has_changed = false;
            for block in 0..self.protocol.blocks() {
                let on = self.now.on[block * nodes + node.index()];
                if differs(on, self.before.on[block * nodes + node.index()]) {
                    self.now.shares[node.index() * lanes + block * LANES..][..LANES]
                        .copy_from_slice(&shares_of(on));
                    has_changed = true;
                }
            }
            self.changed.extend(has_changed.then_some(node));
        }
    }
}

impl Culture for Cells<'_> {
    fn wiring(&self) -> &Wiring {
        &self.wiring
    }

    fn set(&mut self, node: NodeId, rule: &Circuit, _: &Kinetics) {
        self.wiring.set(node, rule.clone());
    }

    fn run(&mut self, _: &[NodeId]) {
        self.run_all(None);
    }

    fn hold(&mut self, node: NodeId, value: bool, _: &[NodeId]) {
        self.run_all(Some((node, value)));
        self.cavity[usize::from(value)].copy_from_slice(&self.now.on);
    }

    fn respond(&mut self, rule: &Circuit, _: &Kinetics, value: bool, shares: &mut [f32]) {
        let blocks = self.cavity[usize::from(value)].chunks(self.protocol.nodes);
        for (on, shares) in blocks.zip(shares.as_chunks_mut().0) {
            *shares = shares_of(output(rule, on, &mut self.scratch));
        }
        self.work += self.protocol.blocks() as u64;
    }

    fn changed(&self) -> &[NodeId] {
        &self.changed
    }

    fn shares(&self, node: NodeId) -> &[f32] {
        &self.now.shares[node.index() * self.protocol.lanes()..][..self.protocol.lanes()]
    }

    fn keep(&mut self) {
        self.changed.clear();
    }

    fn undo(&mut self) {
        std::mem::swap(&mut self.now, &mut self.before);
        self.changed.clear();
    }

    fn work(&self) -> u64 {
        // A block of cells has twice the bytes of a block of shares.
        2 * self.work
    }
}
