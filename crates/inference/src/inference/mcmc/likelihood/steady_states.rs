//! The states that need only be stable. While a node's rule is drawn, they are summed over: all
//! the states that are stable for the other nodes are listed, for 64 conditions at once.

use super::evidence::{Evidence, rule_input_word};
use super::node::{Costs, NodeLikelihood};
use super::window::Window;
use crate::inference::mcmc::tuning;
use crate::inference::problem::compiled::{CompiledProblem, HiddenState, Transition};
use crate::network::circuit::Literal;
use crate::network::cube::bits;
use crate::network::stable::lanes::{self, Given, Sheets};
use crate::network::state::State;
use crate::network::wiring::Wiring;
use crate::network::{InputId, NodeId};
use crate::support::random::Stream;

type Lister = lanes::Lister<{ tuning::BRANCHES_AT_ONCE }>;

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
    /// For each sheet of one block: its costs and its weights.
    costs: Vec<[f32; 64]>,
    weights: Vec<[f64; 64]>,
    /// The odds of 0, 1, 2 and more wrong values.
    odds: [f64; 256],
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
        let (lister, window, scratch, costs, weights) = Default::default();
        let is_clamped = |block: &Block, node: NodeId| block.given[node].ruled & block.lanes() == 0;
        Self {
            compiled,
            evidence,
            always_clamped: NodeId::all(nodes)
                .map(|node| blocks.iter().all(|block| is_clamped(block, node)))
                .collect(),
            blocks,
            lister,
            window,
            first_windows: vec![(0, 0); nodes],
            may_be_whole: Self::may_be_whole(compiled),
            was_whole: false,
            is_focused: false,
            odds: [0.0; 256],
            weights,
            scratch,
            costs,
        }
    }

    /// Whether the network is small enough to list its stable states whole.
    pub(crate) fn may_be_whole(compiled: &CompiledProblem) -> bool {
        let rule_inputs: usize = compiled.rule_inputs.iter().map(Vec::len).sum();
        compiled.nodes() <= tuning::FEW_NODES
            || compiled.nodes() <= tuning::WINDOWS[0] && rule_inputs <= tuning::MOST_INPUTS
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
        let Some(block) = self.blocks.last_mut() else { return false };
        let Some((lane, count)) = block.counting else { return false };
        self.lister.focus(wiring, &NodeId::all(wiring.len()).collect::<Vec<_>>());
        self.is_focused = false;
        let given = (&block.on[..], |node: NodeId| block.given[node]);
        !self.lister.list(given, 1 << lane, tuning::MOST_BRANCHES + 8 * count, &mut block.sheets)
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
            self.weigh(at, wiring, costs);
            let (block, lister) = (&self.blocks[at], &self.lister);
            let counting = if size == 0 { block.counting } else { None };
            local.add_group(block.given[node].ruled, counting, block.copies);
            for (sheet, (&filled, weights)) in
                block.sheets.filled.iter().zip(&self.weights).enumerate()
            {
                let on = |node: NodeId| value(block, lister, sheet, node);
                let is_on = |rule_input: InputId| rule_input_word(&rule_inputs[rule_input], on);
                local.add_sheet(is_on, filled, on(node), weights);
            }
        }
    }

    /// Lists the states in which every rule holds, or is broken as it is now, and gives them to
    /// `local`. Returns their log likelihood, or `None` if they are too many.
    pub(crate) fn list_all(
        &mut self,
        wiring: &Wiring,
        costs: Costs,
        local: &mut NodeLikelihood,
    ) -> Option<f64> {
        self.window.open_all();
        if !self.list_window(wiring, None, true) {
            return None;
        }
        local.reset(0, costs);
        let mut total = 0.0;
        for at in 0..self.blocks.len() {
            let least_costs = self.weigh(at, wiring, costs);
            let block = &self.blocks[at];
            local.add_group(0, block.counting, block.copies);
            for (&filled, weights) in block.sheets.filled.iter().zip(&self.weights) {
                local.add_sheet(|_| 0, filled, 0, weights);
            }
            let counting = block.counting.map_or(0, |(lane, _)| 1 << lane);
            total += local.log_likelihood(at, block.lanes() | counting);
            for lane in bits(block.lanes()) {
                total -= costs.wrong * f64::from(least_costs[lane]) * f64::from(block.copies[lane]);
            }
        }
        Some(total)
    }

    /// Returns the number of the first window in which every block can be listed.
    fn list_widest(&mut self, wiring: &Wiring, node: NodeId, may_adapt: bool) -> usize {
        let (mut first, mut pause) = self.first_windows[node];
        if pause == 0 {
            first = if self.may_be_whole { 0 } else { 2 };
        }
        let mut size = first;
        loop {
            match size {
                0 => self.window.open_whole(wiring, node),
                _ => self.window.open_downstream(wiring, node, tuning::WINDOWS[size]),
            }
            if self.list_window(wiring, Some(node), size == 0) {
                break;
            }
            size += 1;
        }
        if may_adapt {
            pause = if size > first { tuning::WINDOW_PAUSE } else { pause.saturating_sub(1) };
            self.first_windows[node] = (size, pause);
        }
        size
    }

    /// Lists the window's states, in which the rule of `free` need not hold.
    fn list_window(&mut self, wiring: &Wiring, free: Option<NodeId>, is_whole: bool) -> bool {
        if !self.is_focused || self.lister.window() != self.window.nodes {
            self.lister.focus(wiring, &self.window.nodes);
            self.is_focused = true;
        }
        for block in &mut self.blocks {
            let counting = if is_whole { block.counting } else { None };
            let lanes = block.lanes() | counting.map_or(0, |(lane, _)| 1 << lane);
            let given = |node: NodeId| {
                if Some(node) == free {
                    Given { ruled: 0, ..block.given[node] }
                } else {
                    block.given[node]
                }
            };
            let most = tuning::MOST_BRANCHES + 8 * counting.map_or(0, |(_, count)| count);
            if !self.lister.list((&block.on, given), lanes, most, &mut block.sheets) {
                return false;
            }
        }
        true
    }

    /// Sets the weights of a block's states, as fractions of each lane's likeliest, whose cost it
    /// returns.
    fn weigh(&mut self, at: usize, wiring: &Wiring, costs: Costs) -> [f32; 64] {
        let wrong_odds = (-costs.wrong).exp();
        if self.odds[..2] != [1.0, wrong_odds] {
            let mut odds = 1.0;
            for slot in &mut self.odds {
                // Subnormal numbers are slow.
                (*slot, odds) = (odds, if odds < 1e-200 { 0.0 } else { odds * wrong_odds });
            }
        }
        self.add_up_costs(at, wiring, costs);
        self.weights.resize(self.costs.len(), [0.0; 64]);
        let (filled, mut least) = (&self.blocks[at].sheets.filled, [f32::INFINITY; 64]);
        for (sheet_costs, &filled) in self.costs.iter().zip(filled) {
            for lane in bits(filled) {
                least[lane] = least[lane].min(sheet_costs[lane]);
            }
        }
        for (sheet, weights) in self.weights.iter_mut().enumerate() {
            weights.fill(0.0);
            for lane in bits(filled[sheet]) {
                let excess = self.costs[sheet][lane] - least[lane];
                weights[lane] = match excess as u8 {
                    whole if f32::from(whole) == excess => self.odds[usize::from(whole)],
                    _ => (-f64::from(excess) * costs.wrong).exp(),
                };
            }
        }
        least
    }

    /// What each listed state of a block costs, with a wrong value as 1: its wrong values, and the
    /// rules that it breaks on the boundary.
    fn add_up_costs(&mut self, at: usize, wiring: &Wiring, costs: Costs) {
        let (block, lister) = (&self.blocks[at], &self.lister);
        self.costs.clear();
        self.costs.resize(block.sheets.filled.len(), [0.0; 64]);
        for (sheet, (totals, &filled)) in
            self.costs.iter_mut().zip(&block.sheets.filled).enumerate()
        {
            let values = lister.window().iter().zip(block.sheets.sheet(sheet));
            let wrong = values.map(|(&node, &on)| (on ^ block.wanted[node]) & block.measured[node]);
            if self.evidence.is_plain {
                *totals = count_by_lane(wrong).map(f32::from);
            } else {
                for (&node, wrong) in lister.window().iter().zip(wrong) {
                    for lane in bits(wrong & filled) {
                        totals[lane] += self.evidence.gain(block.hidden_states[lane], node).abs();
                    }
                }
            }
            for &node in &self.window.boundary {
                let holds =
                    |literal: Literal| literal.within(value(block, lister, sheet, literal.node()));
                let output = wiring.circuit(node).evaluate(holds, &mut self.scratch);
                for lane in bits((output ^ block.on[node]) & block.given[node].ruled & filled) {
                    totals[lane] += (costs.broken / costs.wrong) as f32;
                }
            }
        }
    }

    /// Draws each condition's state under the rule that `local` has settled on.
    pub(crate) fn settle(
        &mut self,
        wiring: &Wiring,
        node: Option<NodeId>,
        local: &mut NodeLikelihood,
        mut rng: Option<&mut Stream>,
    ) {
        for (at, block) in self.blocks.iter_mut().enumerate() {
            let (chosen, broken) = local.choose(at, rng.as_deref_mut());
            for &member in self.lister.window() {
                block.on[member] = 0;
            }
            for (sheet, &lanes) in chosen.iter().enumerate().filter(|(_, lanes)| **lanes != 0) {
                for (&member, &on) in self.lister.window().iter().zip(block.sheets.sheet(sheet)) {
                    block.on[member] |= on & lanes;
                }
            }
            if let Some(node) = node {
                block.given[node].broken = broken;
            }
            for &member in &self.window.boundary {
                refresh(block, wiring, member, &mut self.scratch);
            }
        }
    }
}

/// For each lane, how many of the `words` have it. No window has more than 255 nodes.
#[inline]
fn count_by_lane(mut words: impl Iterator<Item = u64>) -> [u8; 64] {
    // A word for each binary digit of the counts. A full adder takes in two words at a time.
    let mut digits = [0u64; 8];
    while let Some(first) = words.next() {
        let second = words.next().unwrap_or(0);
        let mut carry = first & second | (first ^ second) & digits[0];
        digits[0] ^= first ^ second;
        for digit in &mut digits[1..] {
            (*digit, carry) = (*digit ^ carry, *digit & carry);
        }
    }
    // Turns each bit of a byte into the lowest bit of a byte of its own.
    let spread = |byte: u8| {
        let bits = (u64::from(byte) * 0x0101_0101_0101_0101) & 0x8040_2010_0804_0201;
        (bits + 0x7f7f_7f7f_7f7f_7f7f) >> 7 & 0x0101_0101_0101_0101
    };
    let mut counts = [0u64; 8];
    for (place, digit) in digits.iter().enumerate().filter(|(_, digit)| **digit != 0) {
        for (counts, byte) in counts.iter_mut().zip(digit.to_le_bytes()) {
            *counts |= spread(byte) << place;
        }
    }
    let bytes = counts.map(u64::to_le_bytes);
    std::array::from_fn(|lane| bytes[lane / 8][lane % 8])
}

#[inline]
fn value(block: &Block, lister: &Lister, sheet: usize, node: NodeId) -> u64 {
    lister.position(node).map_or(block.on[node], |position| block.sheets.sheet(sheet)[position])
}

fn refresh(block: &mut Block, wiring: &Wiring, node: NodeId, scratch: &mut Vec<u64>) {
    let differs = wiring.output(node, &block.on, scratch) ^ block.on[node];
    block.given[node].broken = differs & block.given[node].ruled & block.lanes();
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::testing::cases;

    #[test]
    fn counting_in_words_matches_counting_lane_by_lane() {
        for mut rng in cases(50) {
            let words: Vec<u64> = (0..rng.below(161)).map(|_| rng.word() | rng.word()).collect();
            for (lane, count) in count_by_lane(words.iter().copied()).into_iter().enumerate() {
                let plain = words.iter().filter(|&&word| word >> lane & 1 == 1).count() as u8;
                assert_eq!(count, plain);
            }
        }
    }
}
