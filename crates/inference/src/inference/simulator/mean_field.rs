//! Fractions as numbers, with AND as a product. Only what a change reaches is worked out again.

use std::array::from_fn;
use std::ops::Range;

use super::components::{Components, is_loop};
use super::{Kinetics, LANES, Protocol, Simulator};
use crate::network::NodeId;
use crate::network::circuit::Circuit;
use crate::network::wiring::Wiring;

/// A change smaller than these is not passed on: along a path, round a loop, and in a rough look.
const EXACT: f32 = 1e-5;
const SETTLED: f32 = 1e-3;
const ROUGH: f32 = 4e-3;
/// Sweeps for a loop to settle in. After the first few they go half the way, which stills an
/// oscillator at its mean.
const SWEEPS: usize = 16;
const UNDAMPED_SWEEPS: usize = 6;
/// No fraction is less, as products of tiny numbers are slow.
const LEAST_FRACTION: f32 = 1e-6;
/// In place of a clamp's value.
const FREE: f32 = -1.0;

/// Blocks that are multiplied at once.
const WIDE: usize = 4;

type Block = [f32; LANES];

/// A rule's kinetics, ready to be worked with.
#[derive(Clone, Default)]
struct Response {
    /// For each literal: what it multiplies its gate by when its input is off, and the slope.
    factors: Vec<[f32; 2]>,
    floor: f32,
    span: f32,
    rate: f32,
    start: f32,
}

impl Response {
    /// An edge that fails leaves its gate to the others.
    fn set(&mut self, rule: &Circuit, kinetics: &Kinetics) {
        self.factors.clear();
        for gate in rule.gates() {
            for literal in gate.literals {
                let failure = kinetics.failure(literal.node());
                let rises = literal.value() == gate.is_and();
                self.factors.push(if rises {
                    [failure, 1.0 - failure]
                } else {
                    [1.0, failure - 1.0]
                });
            }
        }
        self.floor = kinetics.leaks[0].max(LEAST_FRACTION);
        self.span = (1.0 - self.floor) * (1.0 - kinetics.leaks[1]);
        (self.rate, self.start) = ((1.0 - kinetics.lag).powi(2), kinetics.start);
    }

    /// `fractions` has `stride` blocks for each node. The rule must have no votes.
    #[inline]
    fn goals<'s>(
        &self,
        rule: &Circuit,
        (fractions, stride): (&[Block], usize),
        blocks: Range<usize>,
        scratch: &'s mut Vec<Block>,
    ) -> &'s [Block] {
        let (length, gates) = (blocks.len(), rule.gates().len());
        if scratch.len() < length * gates {
            scratch.resize(length * gates, [0.0; LANES]);
        }
        let mut factors = &self.factors[..];
        for (at, gate) in rule.gates().enumerate() {
            let (earlier, products) = scratch[..(at + 1) * length].split_at_mut(at * length);
            let (gate_factors, later) = factors.split_at(gate.literals.len());
            factors = later;
            // An OR is one less the product of its operands' complements.
            let through = if gate.is_and() { [0.0, 1.0] } else { [1.0, -1.0] };
            let [base, slope] = if at + 1 == gates {
                [self.floor + self.span * through[0], self.span * through[1]]
            } else {
                through
            };
            let literals = gate.literals.iter().zip(gate_factors).map(|(literal, &factor)| {
                (&fractions[literal.input() * stride + blocks.start..][..length], factor)
            });
            let children = gate
                .children
                .iter()
                .map(|&child| (&earlier[child as usize * length..][..length], through));
            let operands = literals.chain(children);
            let (wide, rest) = products.as_chunks_mut::<WIDE>();
            for (chunk, out) in wide.iter_mut().enumerate() {
                *out = product(operands.clone(), chunk * WIDE, [base, slope]);
            }
            for (block, out) in rest.iter_mut().enumerate() {
                [*out] = product(operands.clone(), wide.len() * WIDE + block, [base, slope]);
            }
        }
        &scratch[(gates - 1) * length..gates * length]
    }
}

/// Of `N` blocks from `first` on, which stay in registers while the operands pass.
#[inline(always)]
fn product<'a, const N: usize>(
    operands: impl Iterator<Item = (&'a [Block], [f32; 2])>,
    first: usize,
    [base, slope]: [f32; 2],
) -> [Block; N] {
    let mut products = [[1.0; LANES]; N];
    operands.for_each(|(fractions, [base, slope])| {
        for (product, by) in
            products.as_flattened_mut().iter_mut().zip(fractions[first..first + N].as_flattened())
        {
            *product *= base + slope * by;
        }
    });
    products.as_flattened_mut().iter_mut().for_each(|product| *product = base + slope * *product);
    products
}

pub(super) struct MeanField<'a> {
    protocol: &'a Protocol,
    wiring: Wiring,
    responses: Vec<Response>,
    /// For each node, empty if it is never clamped.
    pins: Vec<Vec<Block>>,
    /// For each node and block.
    fractions: Vec<Block>,
    saved: Vec<Block>,
    cavity: [Vec<Block>; 2],
    changed: Vec<NodeId>,
    is_saved: Vec<bool>,
    is_due: Vec<bool>,
    components: Components,
    proposed: Response,
    scratch: Vec<Block>,
    work: u64,
}

impl<'a> MeanField<'a> {
    pub(super) fn new(protocol: &'a Protocol) -> Self {
        let (nodes, blocks) = (protocol.nodes, protocol.blocks());
        let mut pins = vec![Vec::new(); nodes];
        for (pins, clamps) in pins.iter_mut().zip(&protocol.clamps) {
            for &(lane, value) in clamps {
                pins.resize(blocks, [FREE; LANES]);
                pins[lane / LANES][lane % LANES] = f32::from(value);
            }
        }
        let fractions = vec![[0.0; LANES]; nodes * blocks];
        Self {
            protocol,
            wiring: Wiring::new(vec![Circuit::rule_of_thumb([].into_iter()); nodes]),
            responses: vec![Response::default(); nodes],
            pins,
            saved: fractions.clone(),
            cavity: [Vec::new(), Vec::new()],
            fractions,
            changed: Vec::new(),
            is_saved: vec![false; nodes],
            is_due: vec![false; nodes],
            components: Components::default(),
            proposed: Response::default(),
            scratch: Vec::new(),
            work: 0,
        }
    }

    fn span(&self, node: NodeId) -> Range<usize> {
        node.index() * self.protocol.blocks()..(node.index() + 1) * self.protocol.blocks()
    }

    fn save(&mut self, node: NodeId) {
        if !std::mem::replace(&mut self.is_saved[node], true) {
            let span = self.span(node);
            self.saved[span.clone()].copy_from_slice(&self.fractions[span]);
            self.changed.push(node);
        }
    }

    fn alert_targets(&mut self, node: NodeId) {
        for &target in self.wiring.targets(node) {
            self.is_due[target] = true;
        }
    }

    /// Sets the node to one fraction wherever it is not clamped.
    fn fill(&mut self, node: NodeId, fraction: f32) {
        self.save(node);
        let span = self.span(node);
        let blocks = &mut self.fractions[span];
        blocks.fill([fraction; LANES]);
        for (block, pins) in blocks.iter_mut().zip(&self.pins[node]) {
            *block = pins.map(|pin| if pin == FREE { fraction } else { pin });
        }
        self.alert_targets(node);
    }

    /// Moves the node towards its rule, in a settled population by `pace` of the way. Returns the
    /// greatest change.
    fn update(&mut self, node: NodeId, blocks: Range<usize>, pace: f32) -> f32 {
        self.save(node);
        self.work += 2 + blocks.len() as u64;
        let (protocol, response, span) = (self.protocol, &self.responses[node], self.span(node));
        let all = (&self.fractions[..], protocol.blocks());
        let goals =
            response.goals(self.wiring.circuit(node), all, blocks.clone(), &mut self.scratch);
        let (node_blocks, pins, mut changes) =
            (&mut self.fractions[span], &self.pins[node], [0.0; LANES]);
        for (block, goal) in blocks.zip(goals) {
            let (from, rate) = if block < protocol.settled {
                (node_blocks[block], pace)
            } else {
                (node_blocks[protocol.before(block)], response.rate)
            };
            let mut next: Block = from_fn(|lane| from[lane] * (1.0 - rate) + rate * goal[lane]);
            if block < protocol.settled {
                for lane in protocol.free_starts.iter().filter(|&lane| lane / LANES == block) {
                    next[lane % LANES] = response.start;
                }
            }
            if let Some(pins) = pins.get(block) {
                next = from_fn(|lane| if pins[lane] == FREE { next[lane] } else { pins[lane] });
            }
            changes = from_fn(|lane| {
                let change = (next[lane] - node_blocks[block][lane]).abs();
                if change > changes[lane] { change } else { changes[lane] }
            });
            node_blocks[block] = next;
        }
        changes.into_iter().fold(0.0, |most, change| if change > most { change } else { most })
    }

    fn settle(&mut self, component: &[NodeId], tolerance: f32) {
        for sweep in 0..SWEEPS {
            let (pace, mut has_moved) = (if sweep < UNDAMPED_SWEEPS { 1.0 } else { 0.5 }, false);
            for &node in component {
                if std::mem::take(&mut self.is_due[node])
                    && self.update(node, 0..self.protocol.settled, pace) > tolerance
                {
                    (has_moved, self.is_due[node]) = (true, pace < 1.0);
                    self.alert_targets(node);
                }
            }
            if !has_moved {
                return;
            }
        }
    }

    /// Within a step, each member sees the earlier ones as they are now and the later as they were.
    fn follow_series(&mut self, component: &[NodeId]) {
        let Protocol { settled, width, steps, .. } = *self.protocol;
        for first in (0..steps).map(|step| settled + step * width) {
            let before = self.protocol.before(first);
            for &node in component {
                let span = self.span(node);
                self.fractions[span].copy_within(before..before + width, first);
            }
            for &node in component {
                self.update(node, first..first + width, 1.0);
            }
        }
    }

    /// Works out all that is due downstream of `roots`. With a node held, loops go on from where
    /// they are; otherwise they start from halves, so that a switch has no memory of earlier rules.
    fn spread(&mut self, roots: &[NodeId], held: Option<NodeId>) {
        let mut components = std::mem::take(&mut self.components);
        components.find(&self.wiring, roots, held);
        for component in components.iter() {
            self.work += component.len() as u64;
            if Some(component[0]) == held || !component.iter().any(|&node| self.is_due[node]) {
                continue;
            }
            if !is_loop(&self.wiring, component, held) {
                let change = self.update(component[0], 0..self.protocol.blocks(), 1.0);
                if change > if held.is_some() { ROUGH } else { EXACT } {
                    self.alert_targets(component[0]);
                }
            } else if held.is_some() {
                self.settle(component, ROUGH);
            } else {
                for &node in component {
                    self.fill(node, 0.5);
                }
                self.settle(component, SETTLED);
                self.follow_series(component);
            }
        }
        for &node in components.iter().flatten() {
            self.is_due[node] = false;
        }
        self.components = components;
    }
}

impl Simulator for MeanField<'_> {
    fn wiring(&self) -> &Wiring {
        &self.wiring
    }

    fn set(&mut self, node: NodeId, rule: &Circuit, kinetics: &Kinetics) {
        if rule != self.wiring.circuit(node) {
            self.wiring.set(node, rule.without_votes());
        }
        self.responses[node].set(self.wiring.circuit(node), kinetics);
    }

    fn run(&mut self, nodes: &[NodeId]) {
        for &node in nodes {
            self.is_due[node] = true;
            // A loop that a change has opened or closed settles otherwise, even at equal fractions.
            self.alert_targets(node);
        }
        self.spread(nodes, None);
    }

    fn hold(&mut self, node: NodeId, value: bool, regulators: &[NodeId]) {
        self.fill(node, f32::from(value));
        self.spread(&[node], Some(node));
        self.cavity[usize::from(value)].resize(self.fractions.len(), [0.0; LANES]);
        for &regulator in regulators {
            let span = self.span(regulator);
            self.cavity[usize::from(value)][span.clone()].copy_from_slice(&self.fractions[span]);
        }
    }

    fn respond(&mut self, rule: &Circuit, kinetics: &Kinetics, value: bool, fractions: &mut [f32]) {
        let spelled = rule.has_votes().then(|| rule.without_votes());
        let (rule, blocks) = (spelled.as_ref().unwrap_or(rule), self.protocol.blocks());
        self.proposed.set(rule, kinetics);
        let cavity = (&self.cavity[usize::from(value)][..], blocks);
        fractions.copy_from_slice(
            self.proposed.goals(rule, cavity, 0..blocks, &mut self.scratch).as_flattened(),
        );
        self.work += blocks as u64;
    }

    fn changed(&self) -> &[NodeId] {
        &self.changed
    }

    fn fractions(&self, node: NodeId) -> &[f32] {
        self.fractions[self.span(node)].as_flattened()
    }

    fn keep(&mut self) {
        for node in self.changed.drain(..) {
            self.is_saved[node] = false;
        }
    }

    fn undo(&mut self) {
        for &node in &self.changed {
            let span = self.span(node);
            self.fractions[span.clone()].copy_from_slice(&self.saved[span]);
        }
        self.keep();
    }

    fn work(&self) -> u64 {
        self.work
    }
}
