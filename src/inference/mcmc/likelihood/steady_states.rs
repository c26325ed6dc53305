//! The states that need only be stable. While a node's rule is drawn, they are summed over: all
//! the states that are stable for the other nodes are listed, for 64 conditions at once.

use super::evidence::{Evidence, rule_input_word};
use super::node::{Costs, NodeLikelihood};
use super::window::Window;
use crate::inference::mcmc::tuning::TUNING;
use crate::inference::problem::compiled::{CompiledProblem, HiddenState, Transition};
use crate::network::circuit::Literal;
use crate::network::cube::bits;
use crate::network::stable::lanes::{self, Given, Sheets};
use crate::network::state::State;
use crate::network::wiring::Wiring;
use crate::network::{InputId, NodeId};
use crate::support::random::Stream;

type Lister = lanes::Lister<{ TUNING.branches_at_once }>;

/// Up to 64 conditions. The vectors have a word for each node.
struct Block {
    hidden_states: Vec<HiddenState>,
    copies: [u32; 64],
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
    /// Whether the lister has the current rules.
    is_focused: bool,
    window: Window,
    always_clamped: Vec<bool>,
    /// For each node, the first window to try, and for how many more visits.
    first_windows: Vec<(usize, u8)>,
    may_be_whole: bool,
    pub(super) was_whole: bool,

    scratch: Vec<u64>,
    costs: Vec<[f32; 64]>,
    /// The odds of 0, 1, 2 and more wrong values.
    odds: Vec<f64>,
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
                copies: std::array::from_fn(|lane| {
                    transitions.get(lane).map_or(1, |transition| compiled.copies[transition.to])
                }),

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
                for node in NodeId::all(nodes) {
                    let gain = evidence.gain(transition.to, node);
                    block.measured[node] |= u64::from(gain != 0.0) << lane;
                    block.wanted[node] |= u64::from(gain > 0.0) << lane;
                }
            }
            blocks.push(block);
        }
        let (lister, window, scratch, costs, odds) = Default::default();
        let is_clamped = |block: &Block, node: NodeId| block.given[node].ruled & block.lanes() == 0;
        Self {
            compiled,
            evidence,
            always_clamped: NodeId::all(nodes)
                .map(|node| blocks.iter().all(|own| is_clamped(own, node)))
                .collect(),
            blocks,
            lister,
            window,
            first_windows: vec![(0, 0); nodes],
            may_be_whole: Self::may_be_whole(compiled),
            was_whole: false,
            is_focused: false,
            odds,
            scratch,
            costs,
        }
    }

    /// Whether the network is small enough to list its stable states whole.
    pub(crate) fn may_be_whole(compiled: &CompiledProblem) -> bool {
        let rule_inputs: usize = compiled.rule_inputs.iter().map(Vec::len).sum();
        compiled.nodes() <= TUNING.few_nodes
            || compiled.nodes() <= TUNING.windows[0] && rule_inputs <= TUNING.most_inputs
    }

    pub(crate) fn load(&mut self, wiring: &Wiring, values: &[State]) {
        for block in &mut self.blocks {
            block.on = State::in_lanes(
                block.on.len(),
                block.hidden_states.iter().map(|&hidden_state| &values[hidden_state]),
            );
            for node in NodeId::all(wiring.len()) {
                refresh(block, wiring, node, &mut self.scratch);
            }
        }
        self.reorder(wiring);
        self.rewire(wiring);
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
            self.window.reorder(wiring);
        }
    }

    /// Call it when a rule has changed.
    pub(crate) fn rewire(&mut self, wiring: &Wiring) {
        if !self.blocks.is_empty() && self.may_be_whole {
            // No state is kept for the lane that counts them, so nothing can be held there.
            match self.compiled.count {
                Some(_) => self.window.hold_nothing(wiring),
                None => self.window.rewire(wiring, &self.always_clamped),
            }
        }
        self.is_focused = false;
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
        self.lister.focus(wiring, &NodeId::all(wiring.len()).collect::<Vec<_>>());
        self.is_focused = false;
        let given = (&block.on[..], |node: NodeId| block.given[node]);
        !self.lister.list(given, 1 << lane, TUNING.most_branches + 8 * count, &mut block.sheets)
            || block.sheets.filled.len() != count
    }

    /// The weight of the measurements that the states overrule.
    pub(crate) fn overruled(&self) -> f64 {
        let mut total = 0.0;
        for block in &self.blocks {
            for node in NodeId::all(block.on.len()) {
                let wrong = bits((block.on[node] ^ block.wanted[node]) & block.measured[node]);
                for lane in wrong {
                    let weight = self.evidence.gain(block.hidden_states[lane], node).abs();
                    total += f64::from(weight) * f64::from(block.copies[lane]);
                }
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
        may_adapt: bool,
        local: &mut NodeLikelihood,
    ) {
        if self.blocks.is_empty() {
            return;
        }
        let size = self.list_widest(wiring, node, may_adapt);
        self.was_whole = size == 0;
        let rule_inputs = &self.compiled.rule_inputs[node];
        for at in 0..self.blocks.len() {
            let weights = self.weights(at, wiring, costs);
            let (block, lister) = (&self.blocks[at], &self.lister);
            let counting = if size == 0 { block.counting } else { None };
            local.add_group(block.given[node].ruled, counting, block.copies);
            for (sheet, (&filled, weights)) in block.sheets.filled.iter().zip(weights).enumerate() {
                let on = |node: NodeId| value(block, lister, sheet, node);
                let is_on = |rule_input: InputId| rule_input_word(&rule_inputs[rule_input], on);
                local.add_sheet(is_on, filled, on(node), weights);
            }
        }
    }

    /// Returns the number of the window.
    fn list_widest(&mut self, wiring: &Wiring, node: NodeId, may_adapt: bool) -> usize {
        let (mut first, mut pause) = self.first_windows[node];
        if pause == 0 {
            first = if self.may_be_whole { 0 } else { 2 };
        }
        let mut size = first;
        while !self.list(wiring, node, size) {
            size += 1;
        }
        if may_adapt {
            pause = if size > first { TUNING.window_pause } else { pause.saturating_sub(1) };
            self.first_windows[node] = (size, pause);
        }
        size
    }

    /// Whether every block could be listed in window number `size`.
    fn list(&mut self, wiring: &Wiring, node: NodeId, size: usize) -> bool {
        if size == 0 {
            self.window.open_whole(wiring, node);
        } else {
            self.window.open_downstream(wiring, node, TUNING.windows[size]);
        }
        if !self.is_focused || self.lister.window() != self.window.nodes {
            self.lister.focus(wiring, &self.window.nodes);
            self.is_focused = true;
        }
        for block in &mut self.blocks {
            let counting = if size == 0 { block.counting } else { None };
            let lanes = block.lanes() | counting.map_or(0, |(lane, _)| 1 << lane);
            let given = |own: NodeId| {
                if own == node { Given { ruled: 0, ..block.given[own] } } else { block.given[own] }
            };
            let most = TUNING.most_branches + 8 * counting.map_or(0, |(_, count)| count);
            if !self.lister.list((&block.on, given), lanes, most, &mut block.sheets) {
                return false;
            }
        }
        true
    }

    /// For each sheet of a block, how likely its states are, as shares of each lane's likeliest.
    fn weights(&mut self, at: usize, wiring: &Wiring, costs: Costs) -> Vec<[f64; 64]> {
        self.count_faults(at, wiring, costs);
        let block = &self.blocks[at];
        let mut least = [f32::INFINITY; 64];
        for (own, &filled) in self.costs.iter().zip(&block.sheets.filled) {
            for lane in bits(filled) {
                least[lane] = least[lane].min(own[lane]);
            }
        }
        let wrong_odds = (-costs.wrong).exp();
        if self.odds.get(1) != Some(&wrong_odds) {
            self.odds = (0..64).map(|count| wrong_odds.powi(count)).collect();
        }
        let mut weights = vec![[0.0; 64]; self.costs.len()];
        for (sheet, &filled) in block.sheets.filled.iter().enumerate() {
            for lane in bits(filled) {
                let excess = self.costs[sheet][lane] - least[lane];
                weights[sheet][lane] = match self.odds.get(excess as usize) {
                    Some(&odds) if excess == excess as usize as f32 => odds,
                    _ => (-f64::from(excess) * costs.wrong).exp(),
                };
            }
        }
        weights
    }

    /// What each listed state of a block costs, with a wrong value as 1: its own wrong values, and
    /// the rules that it breaks on the boundary.
    fn count_faults(&mut self, at: usize, wiring: &Wiring, costs: Costs) {
        let (block, lister) = (&self.blocks[at], &self.lister);
        self.costs.clear();
        self.costs.resize(block.sheets.filled.len(), [0.0; 64]);
        for (sheet, (own, &filled)) in self.costs.iter_mut().zip(&block.sheets.filled).enumerate() {
            let mut counter = LaneCounter::default();
            for (&node, &on) in lister.window().iter().zip(block.sheets.sheet(sheet)) {
                let wrong = (on ^ block.wanted[node]) & block.measured[node] & filled;
                if self.evidence.is_plain {
                    counter.add(wrong);
                } else {
                    for lane in bits(wrong) {
                        own[lane] += self.evidence.gain(block.hidden_states[lane], node).abs();
                    }
                }
            }
            counter.add_to(own);
            for &node in &self.window.boundary {
                let holds =
                    |literal: Literal| literal.within(value(block, lister, sheet, literal.node()));
                let output = wiring.circuit(node).evaluate(holds, &mut self.scratch);
                for lane in bits((output ^ block.on[node]) & block.given[node].ruled & filled) {
                    own[lane] += (costs.broken / costs.wrong) as f32;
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
            for &own in &self.window.boundary {
                refresh(block, wiring, own, &mut self.scratch);
            }
        }
    }
}

/// A count for each lane, up to 255, as a word for each binary digit. No window has more nodes.
#[derive(Default)]
struct LaneCounter([u64; 8]);

impl LaneCounter {
    #[inline]
    fn add(&mut self, mut lanes: u64) {
        for digit in &mut self.0 {
            (*digit, lanes) = (*digit ^ lanes, *digit & lanes);
        }
    }

    fn add_to(&self, totals: &mut [f32; 64]) {
        for (place, &digit) in self.0.iter().enumerate() {
            for lane in bits(digit) {
                totals[lane] += (1 << place) as f32;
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
