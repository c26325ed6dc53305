//! The states that need only be stable. While a node's rule is drawn, they are summed over: all
//! the states that are stable for the other nodes are listed, for 64 conditions at once.

use super::evidence::{Evidence, rule_input_word};
use super::node::{Costs, NodeLikelihood};
use crate::inference::mcmc::tuning;
use crate::inference::problem::compiled::{CompiledProblem, HiddenState, Transition};
use crate::network::NodeId;
use crate::network::circuit::Literal;
use crate::network::cube::bits;
use crate::network::stable::lanes::{Given, Lister, Sheets};
use crate::network::state::State;
use crate::network::wiring::Wiring;
use crate::support::random::Stream;

/// Up to 64 conditions. The vectors have a word for each node.
struct Block {
    hidden_states: Vec<HiddenState>,
    counting: Option<(usize, usize)>,
    on: Vec<u64>,
    given: Vec<Given>,
    measured: Vec<u64>,
    wanted: Vec<u64>,
    sheets: Sheets,
}

impl Block {
    fn lanes(&self) -> u64 {
        u64::MAX.checked_shr(64 - self.hidden_states.len() as u32).unwrap_or(0)
    }
}

pub(crate) struct SteadyStates<'a> {
    compiled: &'a CompiledProblem<'a>,
    evidence: &'a Evidence,
    blocks: Vec<Block>,
    lister: Lister,
    order: Vec<NodeId>,
    /// The nodes outside the window that read it.
    boundary: Vec<NodeId>,
    marks: Vec<bool>,
    /// For each node, the first window to try, and for how many more visits.
    first_windows: Vec<(usize, u8)>,
    may_be_whole: bool,
    was_whole: bool,
    scratch: Vec<u64>,
    costs: Vec<[f32; 64]>,
}

impl<'a> SteadyStates<'a> {
    pub(crate) fn new(
        compiled: &'a CompiledProblem<'a>,
        evidence: &'a Evidence,
        transitions: &[&Transition],
    ) -> Self {
        let nodes = compiled.nodes();
        let mut groups: Vec<&[&Transition]> = transitions.chunks(64).collect();
        if compiled.count.is_some() && transitions.len().is_multiple_of(64) {
            groups.push(&[]);
        }
        let mut blocks = Vec::new();
        for transitions in groups {
            let mut block = Block {
                hidden_states: transitions.iter().map(|transition| transition.to).collect(),
                counting: match compiled.count {
                    Some(count) if transitions.len() < 64 => Some((transitions.len(), count)),
                    _ => None,
                },
                on: vec![0; nodes],
                given: vec![Given { ruled: u64::MAX, ..Given::default() }; nodes],
                measured: vec![0; nodes],
                wanted: vec![0; nodes],
                sheets: Sheets::default(),
            };
            for (lane, transition) in transitions.iter().enumerate() {
                for &(node, _) in &transition.clamps {
                    block.given[node].ruled &= !(1 << lane);
                }
                for &(node, _) in &compiled.pinned[transition.to] {
                    block.given[node].fixed |= 1 << lane;
                }
                for node in 0..nodes {
                    let gain = evidence.gain(transition.to, node);
                    block.measured[node] |= u64::from(gain != 0.0) << lane;
                    block.wanted[node] |= u64::from(gain > 0.0) << lane;
                }
            }
            blocks.push(block);
        }
        let (lister, order, boundary, scratch, costs) = Default::default();
        let rule_inputs: usize = compiled.rule_inputs.iter().map(Vec::len).sum();
        let (marks, first_windows) = (vec![false; nodes], vec![(0, 0); nodes]);
        Self {
            compiled,
            evidence,
            blocks,
            lister,
            order,
            boundary,
            marks,
            first_windows,
            may_be_whole: nodes <= tuning::FEW_NODES
                || nodes <= tuning::WINDOWS[0] && rule_inputs <= tuning::MOST_INPUTS,
            was_whole: false,
            scratch,
            costs,
        }
    }

    pub(crate) fn load(&mut self, wiring: &Wiring, values: &[State]) {
        for block in &mut self.blocks {
            block.on = State::in_lanes(
                block.on.len(),
                block.hidden_states.iter().map(|&hidden_state| &values[hidden_state]),
            );
            for node in 0..wiring.len() {
                refresh(block, wiring, node, &mut self.scratch);
            }
        }
        self.reorder(wiring);
    }

    pub(crate) fn store(&self, values: &mut [State]) {
        for block in &self.blocks {
            for (lane, &hidden_state) in block.hidden_states.iter().enumerate() {
                values[hidden_state] =
                    State::from_fn(block.on.len(), |node| block.on[node] >> lane & 1 == 1);
            }
        }
    }

    pub(crate) fn reorder(&mut self, wiring: &Wiring) {
        if !self.blocks.is_empty() && self.may_be_whole {
            self.order = wiring.order();
        }
    }

    pub(crate) fn is_broken(&self, node: NodeId) -> bool {
        self.blocks.iter().any(|block| block.given[node].broken != 0)
    }

    /// Whether visits to other nodes draw every node's value anew.
    pub(crate) fn draws_all(&self) -> bool {
        self.blocks.is_empty() || self.was_whole
    }

    /// Whether the number of stable states is wrong, as far as can be told quickly.
    pub(crate) fn miscounts(&mut self, wiring: &Wiring) -> bool {
        let Some((block, (lane, count))) =
            self.blocks.last_mut().and_then(|own| own.counting.map(|counting| (own, counting)))
        else {
            return false;
        };
        self.lister.focus(wiring, &(0..wiring.len()).collect::<Vec<_>>());
        let given = (&block.on[..], |node: NodeId| block.given[node]);
        !self.lister.list(
            wiring,
            given,
            1 << lane,
            tuning::MOST_BRANCHES + 8 * count,
            &mut block.sheets,
        ) || block.sheets.filled.len() != count
    }

    /// The weight of the measurements that the states overrule.
    pub(crate) fn overruled(&self) -> f64 {
        let mut total = 0.0;
        for block in &self.blocks {
            for node in 0..block.on.len() {
                let wrong = bits((block.on[node] ^ block.wanted[node]) & block.measured[node]);
                total += wrong
                    .map(|lane| {
                        f64::from(self.evidence.gain(block.hidden_states[lane], node).abs())
                    })
                    .sum::<f64>();
            }
        }
        total
    }

    pub(crate) fn work(&self) -> u64 {
        self.lister.work
    }

    /// Lists the states in the largest window that allows it, and gives them to `local`.
    pub(crate) fn prepare(
        &mut self,
        wiring: &Wiring,
        node: NodeId,
        costs: Costs,
        local: &mut NodeLikelihood,
    ) {
        if self.blocks.is_empty() {
            return;
        }
        let (mut size, pause) = self.first_windows[node];
        if pause == 0 {
            size = if self.may_be_whole { 0 } else { 2 };
        }
        self.first_windows[node].1 = pause.saturating_sub(1);
        while !self.list(wiring, node, size) {
            size += 1;
            self.first_windows[node] = (size, tuning::WINDOW_PAUSE);
        }
        self.was_whole = size == 0;
        for at in 0..self.blocks.len() {
            self.weigh(at, wiring, costs);
            let (block, lister) = (&self.blocks[at], &self.lister);
            let counting = if size == 0 { block.counting } else { None };
            local.add_group(block.given[node].ruled, counting);
            let mut least = [f32::INFINITY; 64];
            for (own, &filled) in self.costs.iter().zip(&block.sheets.filled) {
                for lane in bits(filled) {
                    least[lane] = least[lane].min(own[lane]);
                }
            }
            for (sheet, &filled) in block.sheets.filled.iter().enumerate() {
                let mut weights = [0.0; 64];
                for lane in bits(filled) {
                    let excess = self.costs[sheet][lane] - least[lane];
                    weights[lane] = if excess == 0.0 { 1.0 } else { f64::from(-excess).exp() };
                }
                let on = |node: NodeId| value(block, lister, sheet, node);
                let rule_inputs = &self.compiled.rule_inputs[node];
                local.add_sheet(
                    |rule_input| rule_input_word(&rule_inputs[rule_input], on),
                    filled,
                    on(node),
                    weights,
                );
            }
        }
    }

    /// Whether every block could be listed in window number `size`.
    fn list(&mut self, wiring: &Wiring, node: NodeId, size: usize) -> bool {
        self.boundary.clear();
        if size == 0 {
            self.lister.focus(wiring, &self.order);
        } else {
            let window = self.downstream(wiring, node, tuning::WINDOWS[size]);
            self.lister.focus(wiring, &window);
        }
        for block in &mut self.blocks {
            let counting = if size == 0 { block.counting } else { None };
            let lanes = block.lanes() | counting.map_or(0, |(lane, _)| 1 << lane);
            let given = |own: NodeId| {
                if own == node { Given { ruled: 0, ..block.given[own] } } else { block.given[own] }
            };
            let most = tuning::MOST_BRANCHES + 8 * counting.map_or(0, |(_, count)| count);
            if !self.lister.list(wiring, (&block.on, given), lanes, most, &mut block.sheets) {
                return false;
            }
        }
        true
    }

    /// `node` and the nearest nodes that it regulates. Their other targets become the boundary.
    fn downstream(&mut self, wiring: &Wiring, node: NodeId, most: usize) -> Vec<NodeId> {
        let mut found = vec![node];
        self.marks[node] = true;
        let mut next = 0;
        while next < found.len().min(most) {
            for &target in wiring.targets(found[next]) {
                if !std::mem::replace(&mut self.marks[target], true) {
                    found.push(target);
                }
            }
            next += 1;
        }
        for &own in &found {
            self.marks[own] = false;
        }
        self.boundary = found.split_off(next);
        found
    }

    /// What each listed state of a block costs, in wrong values and broken rules on the boundary.
    fn weigh(&mut self, at: usize, wiring: &Wiring, costs: Costs) {
        let (block, lister) = (&self.blocks[at], &self.lister);
        self.costs.clear();
        self.costs.resize(block.sheets.filled.len(), [0.0; 64]);
        for (sheet, (own, &filled)) in self.costs.iter_mut().zip(&block.sheets.filled).enumerate() {
            for (&node, &on) in lister.window().iter().zip(block.sheets.sheet(sheet)) {
                for lane in bits((on ^ block.wanted[node]) & block.measured[node] & filled) {
                    own[lane] += if self.evidence.is_plain {
                        1.0
                    } else {
                        self.evidence.gain(block.hidden_states[lane], node).abs()
                    };
                }
            }
            for cost in own.iter_mut() {
                *cost *= costs.wrong as f32;
            }
            for &node in &self.boundary {
                let holds =
                    |literal: Literal| literal.within(value(block, lister, sheet, literal.input()));
                let output = wiring.circuit(node).evaluate(holds, &mut self.scratch);
                for lane in bits((output ^ block.on[node]) & block.given[node].ruled & filled) {
                    own[lane] += costs.broken as f32;
                }
            }
        }
    }

    /// Draws each condition's state under the rule that `local` has settled on.
    pub(crate) fn settle(
        &mut self,
        wiring: &Wiring,
        node: NodeId,
        local: &mut NodeLikelihood,
        mut rng: Option<&mut Stream>,
    ) {
        for (at, block) in self.blocks.iter_mut().enumerate() {
            let (chosen, broken) = local.choose(at, rng.as_deref_mut());
            for &own in self.lister.window() {
                block.on[own] = 0;
            }
            for (sheet, &lanes) in chosen.iter().enumerate().filter(|(_, lanes)| **lanes != 0) {
                for (&own, &on) in self.lister.window().iter().zip(block.sheets.sheet(sheet)) {
                    block.on[own] |= on & lanes;
                }
            }
            block.given[node].broken = broken;
            for &own in &self.boundary {
                refresh(block, wiring, own, &mut self.scratch);
            }
        }
    }
}

#[inline]
fn value(block: &Block, lister: &Lister, sheet: usize, node: NodeId) -> u64 {
    lister.position(node).map_or(block.on[node], |position| block.sheets.sheet(sheet)[position])
}

fn refresh(block: &mut Block, wiring: &Wiring, node: NodeId, scratch: &mut Vec<u64>) {
    let differs = wiring.output(node, &block.on, scratch) ^ block.on[node];
    block.given[node].broken = differs & block.given[node].ruled & block.lanes();
}
