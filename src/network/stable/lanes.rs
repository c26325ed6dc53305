//! Lists stable states under 64 conditions at once, one in each lane of a word.
//!
//! Three-valued propagation settles what it can. Then each lane branches on its own first open
//! node, so the lanes share one search however their clamps differ.

use crate::network::NodeId;
use crate::network::circuit::{Circuit, Words};
use crate::network::cube::bits;
use crate::network::wiring::{Ternary, Wiring, rails};

const OUTSIDE: u32 = u32::MAX;

/// What is given of one node, as sets of lanes.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Given {
    /// Where its value is known beforehand.
    pub(crate) fixed: u64,
    /// Where its rule applies.
    pub(crate) ruled: u64,
    /// Where it must be the opposite of what its rule says.
    pub(crate) broken: u64,
}

/// States of the window's nodes. Each lane's states fill the sheets from the first.
#[derive(Clone, Debug, Default)]
pub(crate) struct Sheets {
    width: usize,
    /// For each sheet, the lanes that have a state in it.
    pub(crate) filled: Vec<u64>,
    values: Vec<u64>,
}

impl Sheets {
    /// For each node of the window, the lanes in which it is on.
    #[inline]
    pub(crate) fn sheet(&self, at: usize) -> &[u64] {
        &self.values[at * self.width..][..self.width]
    }

    fn add(&mut self, mut lanes: u64, on: impl Fn(usize) -> u64) {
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
            for (position, word) in sheet.iter_mut().enumerate() {
                *word |= on(position) & room;
            }
        }
    }
}

/// A step to undo: a position in the window, and what it was before.
struct Change {
    position: u32,
    on: u64,
    off: u64,
    unchecked: u64,
}

/// A reusable search over a window of nodes, the others being held.
#[derive(Default)]
pub(crate) struct Lister {
    window: Vec<NodeId>,
    positions: Vec<u32>,
    /// For each position, those of its targets, as bits of words of `dirty`, up to `target_ends`.
    targets: Vec<(usize, u64)>,
    target_ends: Vec<u32>,
    /// The nodes outside the window that those in it read.
    held: Vec<NodeId>,
    rails: Vec<[Ternary; 2]>,
    /// For each position, the lanes in which its rule applies and has no known output yet.
    unchecked: Vec<u64>,
    broken: Vec<u64>,
    /// Positions whose regulators have changed, as bits.
    dirty: Vec<u64>,
    trail: Vec<Change>,
    scratch: Vec<Ternary>,
    /// For each gate, the lanes in which it must be off, and on.
    needs: Vec<[u64; 2]>,
    /// Rules evaluated so far.
    pub(crate) work: u64,
}

/// A choice whose other value is still to try.
struct Branch {
    trail: usize,
    lanes: u64,
    /// No earlier position is open in these lanes.
    first: usize,
}

impl Lister {
    /// The search branches on the nodes of `window` in their order.
    pub(crate) fn focus(&mut self, wiring: &Wiring, window: &[NodeId]) {
        self.positions.resize(wiring.len(), OUTSIDE);
        self.rails.resize(wiring.len(), rails(0, 0));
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
        for &node in window {
            let targets = wiring.targets(node).iter().map(|&target| self.positions[target]);
            let first = self.targets.len();
            for position in targets.filter(|&position| position != OUTSIDE) {
                let (word, bit) = (position as usize / 64, 1 << (position % 64));
                match self.targets[first..].iter_mut().rev().take(4).find(|own| own.0 == word) {
                    Some(own) => own.1 |= bit,
                    None => self.targets.push((word, bit)),
                }
            }
            self.target_ends.push(self.targets.len() as u32);
            if window.len() < wiring.len() {
                let sources = wiring.circuit(node).literals().iter().map(|own| own.input());
                self.held.extend(sources.filter(|&source| self.positions[source] == OUTSIDE));
            }
        }
    }

    pub(crate) fn window(&self) -> &[NodeId] {
        &self.window
    }

    #[inline]
    pub(crate) fn position(&self, node: NodeId) -> Option<usize> {
        Some(self.positions[node]).filter(|&position| position != OUTSIDE).map(|at| at as usize)
    }

    fn start(&mut self, on: &[u64], given: impl Fn(NodeId) -> Given) {
        for &node in &self.held {
            self.rails[node] = rails(on[node], !on[node]);
        }
        self.unchecked.clear();
        self.broken.clear();
        self.trail.clear();
        self.dirty.clear();
        self.dirty.resize(self.window.len().div_ceil(64), 0);
        for (position, &node) in self.window.iter().enumerate() {
            let Given { fixed, ruled, broken } = given(node);
            self.rails[node] = rails(on[node] & fixed, !on[node] & fixed);
            self.unchecked.push(ruled);
            self.broken.push(broken);
            self.dirty[position / 64] |= 1 << (position % 64);
        }
    }

    /// Fills `sheets` with every state of the window that is stable in one of `lanes`. `on` gives
    /// the fixed and the held values. False if that takes more than `most_branches`.
    pub(crate) fn list(
        &mut self,
        wiring: &Wiring,
        (on, given): (&[u64], impl Fn(NodeId) -> Given),
        mut lanes: u64,
        most_branches: usize,
        sheets: &mut Sheets,
    ) -> bool {
        self.start(on, given);
        sheets.width = self.window.len();
        sheets.filled.clear();
        sheets.values.clear();
        let (mut branches, mut first, mut branches_left) = (Vec::new(), 0, most_branches);
        loop {
            lanes = self.propagate(wiring, lanes);
            let trail = self.trail.len();
            let whole = self.choose(lanes, &mut first, 0);
            sheets.add(whole, |position| self.known(position)[0]);
            lanes &= !whole;
            if lanes != 0 {
                if branches_left == 0 {
                    return false;
                }
                branches_left -= 1;
                branches.push(Branch { trail, lanes, first });
                continue;
            }
            let Some(branch) = branches.pop() else { return true };
            self.undo(branch.trail);
            (lanes, first) = (branch.lanes, branch.first);
            self.choose(lanes, &mut first, u64::MAX);
        }
    }

    /// Goes down one random branch in each lane. Fills `sheets` with the states at which lanes
    /// arrive, and counts the choices that each made on the way.
    pub(crate) fn descend(
        &mut self,
        wiring: &Wiring,
        (on, given): (&[u64], impl Fn(NodeId) -> Given),
        mut coins: impl FnMut() -> u64,
        sheets: &mut Sheets,
    ) -> [u32; 64] {
        self.start(on, given);
        *sheets = Sheets { width: self.window.len(), ..Sheets::default() };
        let (mut lanes, mut first, mut choices) = (u64::MAX, 0, [0; 64]);
        loop {
            lanes = self.propagate(wiring, lanes);
            let whole = self.choose(lanes, &mut first, coins());
            if whole == lanes {
                sheets.add(whole, |position| self.known(position)[0]);
                return choices;
            }
            for lane in bits(lanes & !whole) {
                choices[lane] += 1;
            }
        }
    }

    /// The lanes in which a position is known to be on, and to be off.
    #[inline]
    fn known(&self, position: usize) -> [u64; 2] {
        self.rails[self.window[position]].map(|literal| literal.0[0])
    }

    /// Gives each lane's first open node its bit of `values`. Returns the lanes that have none.
    fn choose(&mut self, mut lanes: u64, first: &mut usize, values: u64) -> u64 {
        let all = lanes;
        for position in *first..self.window.len() {
            if lanes == 0 {
                break;
            }
            let [on, off] = self.known(position);
            let open = lanes & !(on | off);
            if open != 0 {
                if lanes == all {
                    *first = position;
                }
                self.decide(position, open & values, open & !values);
                lanes &= !open;
            }
        }
        lanes
    }

    #[inline]
    fn record(&mut self, position: usize) {
        let [on, off] = self.known(position);
        let unchecked = self.unchecked[position];
        self.trail.push(Change { position: position as u32, on, off, unchecked });
    }

    /// Gives a value that its own rule has yet to bear out.
    #[inline]
    fn decide(&mut self, position: usize, on: u64, off: u64) {
        self.record(position);
        self.assign(position, on, off);
        self.dirty[position / 64] |= 1 << (position % 64);
    }

    /// Lanes that have a value keep it.
    #[inline]
    fn assign(&mut self, position: usize, on: u64, off: u64) {
        let [was_on, was_off] = self.known(position);
        let open = !(was_on | was_off);
        if (on | off) & open == 0 {
            return;
        }
        self.rails[self.window[position]] = rails(was_on | on & open, was_off | off & open);
        let ends = &self.target_ends[position..position + 2];
        for &(word, targets) in &self.targets[ends[0] as usize..ends[1] as usize] {
            self.dirty[word] |= targets;
        }
    }

    /// Returns the lanes that are left without a conflict.
    fn propagate(&mut self, wiring: &Wiring, mut lanes: u64) -> u64 {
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
            if unchecked != 0 {
                lanes &= !self.revise(wiring, position, unchecked);
            }
        }
        lanes
    }

    /// Draws what follows from one rule in `lanes`, and returns those in which it conflicts.
    #[inline]
    fn revise(&mut self, wiring: &Wiring, position: usize, lanes: u64) -> u64 {
        let literals = self.rails.as_flattened();
        let circuit = wiring.circuit(self.window[position]);
        let Words([surely, possibly]) =
            circuit.evaluate(|own| literals[own.index()], &mut self.scratch);
        self.work += 1;
        let (decided, [on, off], broken) =
            (lanes & (surely | !possibly), self.known(position), self.broken[position]);
        let output = surely ^ broken;
        let known = lanes & !decided & (on | off);
        if known != 0 {
            self.force(circuit, [known & !(on ^ broken), known & (on ^ broken)]);
        }
        if decided != 0 {
            self.record(position);
            self.unchecked[position] &= !decided;
            self.assign(position, decided & output, decided & !output);
        }
        decided & (on & !output | off & output)
    }

    /// Draws backwards what the circuit that was just evaluated needs in order to be off, and on, in
    /// these lanes.
    fn force(&mut self, circuit: &Circuit, wanted: [u64; 2]) {
        self.needs.clear();
        self.needs.resize(self.scratch.len() - 1, [0; 2]);
        self.needs.push(wanted);
        while let Some(wanted) = self.needs.pop() {
            let gate = circuit.gate(self.needs.len());
            let is_and = gate.is_and();
            if wanted == [0; 2] || !is_and && gate.needed != 1 {
                continue;
            }
            // An AND that is on needs all its operands. One that is off needs the last that may be.
            let is_open =
                |Words([surely, possibly]): Ternary| if is_and { !surely } else { possibly };
            let (all, mut last) = (wanted[usize::from(is_and)], wanted[usize::from(!is_and)]);
            if last != 0 {
                let literals =
                    gate.literals.iter().map(|own| self.rails.as_flattened()[own.index()]);
                let mut seen = 0;
                for open in literals
                    .chain(gate.children.iter().map(|&at| self.scratch[at as usize]))
                    .map(is_open)
                {
                    last &= !(seen & open);
                    seen |= open;
                }
            }
            if all | last == 0 {
                continue;
            }
            for &child in gate.children {
                let open = is_open(self.scratch[child as usize]);
                self.needs[child as usize][usize::from(is_and)] |= all & open;
                self.needs[child as usize][usize::from(!is_and)] |= last & open;
            }
            for literal in gate.literals {
                let Words([surely, possibly]) = self.rails.as_flattened()[literal.index()];
                if (all | last) & possibly & !surely != 0 {
                    let position = self.positions[literal.input()] as usize;
                    let (on, off) =
                        if literal.value() == is_and { (all, last) } else { (last, all) };
                    self.decide(position, on, off & !on);
                }
            }
        }
    }

    fn undo(&mut self, length: usize) {
        for change in self.trail.drain(length..).rev() {
            let position = change.position as usize;
            self.rails[self.window[position]] = rails(change.on, change.off);
            self.unchecked[position] = change.unchecked;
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
        for mut rng in cases(60) {
            let nodes = 1 + rng.below(7);
            let network = random_network(nodes, 4, &mut rng);
            let on: Vec<u64> = (0..nodes).map(|_| rng.word()).collect();
            let clamped: Vec<u64> = (0..nodes).map(|_| rng.word() & rng.word()).collect();
            let given =
                |node: NodeId| Given { fixed: clamped[node], ruled: !clamped[node], broken: 0 };
            let (wiring, mut lister) = (network.wiring().unwrap(), Lister::default());
            let mut sheets = Sheets::default();
            lister.focus(&wiring, &(0..nodes).collect::<Vec<_>>());
            assert!(lister.list(&wiring, (&on, given), u64::MAX, usize::MAX, &mut sheets));
            for lane in 0..64 {
                let has = |word: u64| word >> lane & 1 == 1;
                let mut mutant = network.clone();
                for node in (0..nodes).filter(|&node| has(clamped[node])) {
                    mutant.fix(node, has(on[node]));
                }
                let own = (0..sheets.filled.len()).filter(|&at| has(sheets.filled[at]));
                let mut found: Vec<State> = own
                    .map(|at| State::from_fn(nodes, |node| has(sheets.sheet(at)[node])))
                    .collect();
                found.sort_unstable();
                assert_eq!(found, naive_stable_states(&mutant));
            }
        }
    }
}
