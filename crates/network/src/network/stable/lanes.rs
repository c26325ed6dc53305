//! Lists stable states under 64 conditions at once, one in each lane of a word.
//!
//! Three-valued propagation settles what it can. Then each lane branches on its own first open
//! node, so the lanes share one search however their clamps differ.

use crate::network::NodeId;
use crate::network::circuit::{Conjunctions, Lanes, Words, vectorized};
use crate::network::cube::bits;
use crate::network::wiring::Wiring;

const OUTSIDE: u32 = u32::MAX;

/// What is given of one node, as sets of lanes.
#[derive(Clone, Copy, Debug, Default)]
pub struct Given {
    /// Where its value is known beforehand.
    pub fixed: u64,
    /// Where its rule applies.
    pub ruled: u64,
    /// Where it must be the opposite of what its rule says.
    pub broken: u64,
}

/// States of the window's nodes. Each lane's states fill the sheets from the first.
#[derive(Clone, Debug, Default)]
pub struct Sheets {
    width: usize,
    /// For each sheet, the lanes that have a state in it.
    pub filled: Vec<u64>,
    values: Vec<u64>,
}

impl Sheets {
    /// For each node of the window, the lanes in which it is on.
    #[inline]
    pub fn sheet(&self, at: usize) -> &[u64] {
        &self.values[at * self.width..][..self.width]
    }

    #[inline(always)]
    fn add(&mut self, mut lanes: u64, on: impl Iterator<Item = u64> + Clone) {
        while lanes != 0 {
            let at = self.filled.partition_point(|filled| lanes & !filled == 0);
            if at == self.filled.len() {
                self.filled.push(0);
                self.values.resize(self.values.len() + self.width, 0);
            }
            let room = lanes & !self.filled[at];
            self.filled[at] |= room;
            lanes &= !room;
            let sheet = &mut self.values[at * self.width..][..self.width];
            for (word, on) in sheet.iter_mut().zip(on.clone()) {
                *word |= on & room;
            }
        }
    }
}

/// A step to undo: a position in the window, and what it was before.
struct Change<const W: usize> {
    position: usize,
    known: [Words<W>; 2],
    unchecked: Words<W>,
}

/// A choice whose other value is still to try.
struct Branch<const W: usize> {
    trail: usize,
    lanes: Words<W>,
    /// No earlier position is open in these lanes.
    first: usize,
}

/// A reusable search over a window of nodes, the others being held. It holds each lane `W` times, a
/// power of two, and so follows that many branches for little more than the price of one.
#[derive(Default)]
pub struct Lister<const W: usize = 1> {
    window: Vec<NodeId>,
    positions: Vec<u32>,
    /// For each position, those of its targets, as bits of words of `dirty`, up to `target_ends`.
    targets: Vec<(usize, u64)>,
    target_ends: Vec<u32>,
    /// The nodes outside the window that those in it read.
    held: Vec<NodeId>,
    /// The window's rules, by position.
    rules: Conjunctions,
    /// For each of their wires, the lanes in which it is known to hold, and in which it must.
    holds: Vec<Words<W>>,
    needs: Vec<Words<W>>,
    /// For each position, the lanes in which its rule applies and has no known output yet.
    unchecked: Vec<Words<W>>,
    broken: Vec<u64>,
    /// Positions whose regulators have changed, as bits.
    dirty: Vec<u64>,
    trail: Vec<Change<W>>,
    /// Whether a choice may have to be undone. Until then the trail is not kept.
    may_undo: bool,
    /// Rules evaluated so far.
    pub work: u64,
}

impl<const W: usize> Lister<W> {
    /// The search branches on the nodes of `window` in their order.
    pub fn focus(&mut self, wiring: &Wiring, window: &[NodeId]) {
        self.positions.resize(wiring.len(), OUTSIDE);
        for &node in &self.window {
            self.positions[node] = OUTSIDE;
        }
        self.window.clear();
        self.window.extend_from_slice(window);
        for (position, &node) in window.iter().enumerate() {
            self.positions[node] = position as u32;
        }
        self.targets.clear();
        self.target_ends.clear();
        self.target_ends.push(0);
        self.held.clear();
        self.rules.reset(wiring.len());
        for &node in window {
            self.rules.add(wiring.circuit(node));
            self.add_targets(wiring.targets(node));
            if window.len() < wiring.len() {
                let sources = wiring.circuit(node).literals().iter().map(|literal| literal.node());
                self.held.extend(sources.filter(|&source| self.positions[source] == OUTSIDE));
            }
        }
        self.holds.resize(self.rules.wires(), Words::NONE);
        self.needs.resize(self.rules.wires(), Words::NONE);
    }

    fn add_targets(&mut self, targets: &[NodeId]) {
        let first = self.targets.len();
        for &target in targets {
            let Some(position) = self.position(target) else { continue };
            let (word, bit) = (position / 64, 1 << (position % 64));
            match self.targets[first..].iter_mut().rev().take(4).find(|entry| entry.0 == word) {
                Some(entry) => entry.1 |= bit,
                None => self.targets.push((word, bit)),
            }
        }
        self.target_ends.push(self.targets.len() as u32);
    }

    pub fn window(&self) -> &[NodeId] {
        &self.window
    }

    #[inline]
    pub fn position(&self, node: NodeId) -> Option<usize> {
        let position = self.positions[node];
        (position != OUTSIDE).then_some(position as usize)
    }

    #[inline(always)]
    fn start(&mut self, on: &[u64], given: impl Fn(NodeId) -> Given) {
        for &node in &self.held {
            self.holds.as_chunks_mut().0[node] = [Words([on[node]; W]), Words([!on[node]; W])];
        }
        self.unchecked.clear();
        self.broken.clear();
        self.trail.clear();
        self.may_undo = false;
        self.dirty.clear();
        self.dirty.resize(self.window.len().div_ceil(64), 0);
        for position in 0..self.window.len() {
            let node = self.window[position];
            let Given { fixed, ruled, broken } = given(node);
            self.set(position, [Words([on[node] & fixed; W]), Words([!on[node] & fixed; W])]);
            self.unchecked.push(Words([ruled; W]));
            self.broken.push(broken);
            self.dirty[position / 64] |= 1 << (position % 64);
        }
    }

    /// Fills `sheets` with every state of the window that is stable in one of `lanes`. `on` gives
    /// the fixed and the held values. False if that takes more than `most_branches`.
    pub fn list(
        &mut self,
        (on, given): (&[u64], impl Fn(NodeId) -> Given),
        lanes: u64,
        most_branches: usize,
        sheets: &mut Sheets,
    ) -> bool {
        vectorized(
            #[inline(always)]
            || {
                self.start(on, given);
                self.search(lanes, most_branches, sheets)
            },
        )
    }

    /// This and all that it calls are inlined, so that they are compiled for each instruction set.
    #[inline(always)]
    fn search(&mut self, lanes: u64, most_branches: usize, sheets: &mut Sheets) -> bool {
        sheets.width = self.window.len();
        sheets.filled.clear();
        sheets.values.clear();
        let (mut branches, mut first, mut branches_left) = (Vec::new(), 0, most_branches);
        // The first choices part the copies of a lane, of which only so many differ yet.
        let (mut lanes, mut distinct) = (Words([lanes; W]), 1);
        loop {
            lanes = self.propagate(lanes);
            let trail = self.trail.len();
            self.may_undo = distinct == W;
            let values =
                std::array::from_fn(|copy| if copy & distinct == 0 { 0 } else { u64::MAX });
            let whole = self.choose(lanes, &mut first, Words(values));
            if whole.any() {
                let (nodes, holds) = (&self.window, self.holds.as_chunks::<2>().0);
                for copy in 0..distinct {
                    sheets.add(
                        whole.0[copy],
                        nodes.iter().map(|node| holds[node.index()][0].0[copy]),
                    );
                }
            }
            lanes = lanes & !whole;
            if !lanes.any() {
                let Some(branch): Option<Branch<W>> = branches.pop() else { return true };
                self.undo(branch.trail);
                (lanes, first) = (branch.lanes, branch.first);
                self.choose(lanes, &mut first, Words::ALL);
            } else if distinct < W {
                distinct *= 2;
            } else if branches_left == 0 {
                return false;
            } else {
                branches_left -= 1;
                branches.push(Branch { trail, lanes, first });
            }
        }
    }

    /// The lanes in which a position is known to be on, and to be off.
    #[inline(always)]
    fn known(&self, position: usize) -> [Words<W>; 2] {
        self.holds.as_chunks().0[self.window[position]]
    }

    #[inline(always)]
    fn set(&mut self, position: usize, known: [Words<W>; 2]) {
        self.holds.as_chunks_mut().0[self.window[position]] = known;
    }

    /// Gives each lane's first open node its bit of `values`. Returns the lanes that have none.
    #[inline(always)]
    fn choose(&mut self, mut lanes: Words<W>, first: &mut usize, values: Words<W>) -> Words<W> {
        let all = lanes;
        for position in *first..self.window.len() {
            if !lanes.any() {
                break;
            }
            let [on, off] = self.known(position);
            let open = lanes & !(on | off);
            if open.any() {
                if lanes == all {
                    *first = position;
                }
                self.decide(position, open & values, open & !values);
                lanes = lanes & !open;
            }
        }
        lanes
    }

    #[inline(always)]
    fn record(&mut self, position: usize) {
        if self.may_undo {
            let (known, unchecked) = (self.known(position), self.unchecked[position]);
            self.trail.push(Change { position, known, unchecked });
        }
    }

    /// Gives a value that its own rule has yet to bear out.
    #[inline(always)]
    fn decide(&mut self, position: usize, on: Words<W>, off: Words<W>) {
        self.record(position);
        self.assign(position, on, off);
        self.dirty[position / 64] |= 1 << (position % 64);
    }

    /// Lanes that have a value keep it.
    #[inline(always)]
    fn assign(&mut self, position: usize, on: Words<W>, off: Words<W>) {
        let [was_on, was_off] = self.known(position);
        let open = !(was_on | was_off);
        self.set(position, [was_on | on & open, was_off | off & open]);
        let has_changed = if ((on | off) & open).any() { u64::MAX } else { 0 };
        let ends = &self.target_ends[position..position + 2];
        for &(word, targets) in &self.targets[ends[0] as usize..ends[1] as usize] {
            self.dirty[word] |= targets & has_changed;
        }
    }

    /// Returns the lanes that are left without a conflict.
    #[inline(always)]
    fn propagate(&mut self, mut lanes: Words<W>) -> Words<W> {
        // In passes over the window, which see a node's regulators change together.
        let (mut word, mut ahead, mut idle) = (0, u64::MAX, 0);
        while idle <= self.dirty.len() && !self.dirty.is_empty() {
            let waiting = self.dirty[word] & ahead;
            if waiting == 0 {
                word = if word + 1 == self.dirty.len() { 0 } else { word + 1 };
                (ahead, idle) = (u64::MAX, idle + 1);
                continue;
            }
            let bit = waiting.trailing_zeros();
            self.dirty[word] ^= 1 << bit;
            (ahead, idle) = (u64::MAX << bit << 1, 0);
            let position = word * 64 + bit as usize;
            let unchecked = self.unchecked[position] & lanes;
            if unchecked.any() {
                lanes = lanes & !self.revise(position, unchecked);
            }
        }
        lanes
    }

    /// Draws what follows from one rule in `lanes`, and returns those in which it conflicts.
    #[inline(always)]
    fn revise(&mut self, position: usize, lanes: Words<W>) -> Words<W> {
        self.work += 1;
        let [yes, no] = self.rules.evaluate(position, &mut self.holds);
        let broken = Words([self.broken[position]; W]);
        let (decided, [on, off]) = (lanes & (yes | no), self.known(position));
        let known = lanes & !decided & (on | off);
        if known.any() {
            self.force(position, known & (on ^ broken), known & !(on ^ broken));
        }
        let output = yes ^ broken;
        if decided.any() {
            self.record(position);
            self.unchecked[position] = self.unchecked[position] & !decided;
            self.assign(position, decided & output, decided & !output);
        }
        decided & (on & !output | off & output)
    }

    /// Draws backwards what the rule that was just evaluated needs in order to say `yes`, and `no`.
    #[inline(always)]
    fn force(&mut self, position: usize, yes: Words<W>, no: Words<W>) {
        let output = self.rules.output(position);
        (self.needs[output], self.needs[output ^ 1]) = (yes, no);
        for gate in self.rules.gates(position).rev() {
            // A gate that holds needs all its operands. One that fails needs the last that may fail.
            let wire = self.rules.wire(gate);
            let all = std::mem::replace(&mut self.needs[wire], Words::NONE);
            let mut last = std::mem::replace(&mut self.needs[wire ^ 1], Words::NONE);
            if last.any() {
                let mut seen = Words::NONE;
                for &operand in self.rules.operands(gate) {
                    let may_fail = !self.holds[operand as usize];
                    (last, seen) = (last & !(seen & may_fail), seen | may_fail);
                }
            }
            if !(all | last).any() {
                continue;
            }
            for at in 0..self.rules.operands(gate).len() {
                let operand = self.rules.operands(gate)[at] as usize;
                let open = !(self.holds[operand] | self.holds[operand ^ 1]);
                match self.rules.literal(operand) {
                    None => {
                        self.needs[operand] = self.needs[operand] | all & open;
                        self.needs[operand ^ 1] = self.needs[operand ^ 1] | last & open;
                    }
                    Some(literal) if ((all | last) & open).any() => {
                        let (on, off) = if literal.value() { (all, last) } else { (last, all) };
                        self.decide(self.positions[literal.input()] as usize, on, off & !on);
                    }
                    Some(_) => {}
                }
            }
        }
    }

    #[inline(always)]
    fn undo(&mut self, length: usize) {
        for at in (length..self.trail.len()).rev() {
            let Change { position, known, unchecked } = self.trail[at];
            self.set(position, known);
            self.unchecked[position] = unchecked;
        }
        self.trail.truncate(length);
    }
}

impl Lister {
    /// Goes down one random branch in each lane. Fills `sheets` with the states at which lanes
    /// arrive, and counts the choices that each made on the way.
    pub fn descend(
        &mut self,
        (on, given): (&[u64], impl Fn(NodeId) -> Given),
        mut coins: impl FnMut() -> u64,
        sheets: &mut Sheets,
    ) -> [u32; 64] {
        self.start(on, given);
        *sheets = Sheets { width: self.window.len(), ..Sheets::default() };
        let (mut lanes, mut first, mut choices) = (Words::ALL, 0, [0; 64]);
        loop {
            lanes = self.propagate(lanes);
            let whole = self.choose(lanes, &mut first, Words([coins()]));
            if whole == lanes {
                let on = (0..self.window.len()).map(|position| self.known(position)[0].0[0]);
                sheets.add(whole.0[0], on);
                return choices;
            }
            for lane in bits((lanes & !whole).0[0]) {
                choices[lane] += 1;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::network::state::State;
    use crate::support::testing::{cases, naive_stable_states, random_network};

    #[test]
    fn each_lane_matches_trying_all_states_of_its_mutant() {
        check_lanes::<1>();
        check_lanes::<8>();
    }

    fn check_lanes<const W: usize>() {
        for mut rng in cases(60) {
            let nodes = 1 + rng.below(7);
            let network = random_network(nodes, 4, &mut rng);
            let on: Vec<u64> = (0..nodes).map(|_| rng.word()).collect();
            let clamped: Vec<u64> = (0..nodes).map(|_| rng.word() & rng.word()).collect();
            let given =
                |node: NodeId| Given { fixed: clamped[node], ruled: !clamped[node], broken: 0 };
            let (wiring, mut lister) = (network.wiring().unwrap(), Lister::<W>::default());
            let mut sheets = Sheets::default();
            lister.focus(&wiring, &wiring.branching_order());
            assert!(lister.list((&on, given), u64::MAX, usize::MAX, &mut sheets));
            for lane in 0..64 {
                let has = |word: u64| word >> lane & 1 == 1;
                let mut mutant = network.clone();
                for node in NodeId::all(nodes).filter(|&node| has(clamped[node])) {
                    mutant.fix(node, has(on[node]));
                }
                let lane_sheets = (0..sheets.filled.len()).filter(|&at| has(sheets.filled[at]));
                let mut found: Vec<State> = lane_sheets
                    .map(|at| {
                        State::from_fn(nodes, |node| {
                            has(sheets.sheet(at)[lister.position(node).unwrap()])
                        })
                    })
                    .collect();
                found.sort_unstable();
                assert_eq!(found, naive_stable_states(&mutant));
            }
        }
    }
}
