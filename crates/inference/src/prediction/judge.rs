//! Whether every minimal trap space shows a target, under 64 sets of clamps at once.
//!
//! Most sets are settled by passing on the clamps' values, or by a random run that ends against the
//! target. The rest are judged once for each subnetwork that is left, in the end by the solver.

use rustc_hash::FxHashMap;

use super::outcomes::Conditions;
use crate::inference::Clamps;
use crate::network::circuit::{Circuit, Conjunctions, Literal};
use crate::network::cube::bits;
use crate::network::reach::Reacher;
use crate::network::state::PartialState;
use crate::network::wiring::Wiring;
use crate::network::{ByNode, NodeId};
use crate::support::random::{Seed, Stream};

/// Random runs that may refute a set, and the sweeps of each.
const RUNS: usize = 6;
const SWEEPS: usize = 6;
/// What the solver may take for one set.
const WORK: u64 = 20_000_000;
/// Subnetworks whose verdict is kept.
const MOST_REMEMBERED: usize = 1 << 20;

/// For each wire of the rules, and so for each literal, the lanes in which it is known to hold.
type Values = Vec<u64>;
/// As bits: which operands of the rules are still open, and bear on the target.
type Subnetwork = Vec<u64>;

pub struct Judge<'a> {
    /// Only the nodes upstream of the target have their rules.
    wiring: Wiring,
    rules: Conjunctions,
    order: Vec<NodeId>,
    target: &'a Clamps,
    given: &'a Clamps,
    /// Whether the target is forced there.
    verdicts: FxHashMap<Subnetwork, bool>,
    reacher: Reacher,
    rng: Stream,
    /// False once the solver has left a set undecided.
    pub(super) is_complete: bool,
}

fn wire(node: NodeId, value: bool) -> usize {
    Literal::new(node, value).index()
}

/// The lanes in which a wire is not known to hold, nor to fail.
fn open(values: &[u64], wire: usize) -> u64 {
    !(values[wire] | values[wire ^ 1])
}

impl<'a> Judge<'a> {
    pub fn new(whole: &Wiring, target: &'a Clamps, given: &'a Clamps) -> Self {
        let mut circuits = vec![Circuit::rule_of_thumb([].into_iter()); whole.len()];
        let mut is_upstream = vec![false; whole.len()];
        let mut pending: Vec<NodeId> = target.iter().map(|goal| goal.0).collect();
        while let Some(node) = pending.pop() {
            if !std::mem::replace(&mut is_upstream[node], true)
                && given.iter().all(|clamp| clamp.0 != node)
            {
                circuits[node] = whole.circuit(node).clone();
                pending.extend(circuits[node].nodes());
            }
        }
        let mut rules = Conjunctions::default();
        rules.reset(whole.len());
        circuits.iter().for_each(|circuit| rules.add(circuit));
        let wiring = Wiring::new(circuits);
        Self {
            order: wiring.order().into_iter().filter(|&node| is_upstream[node]).collect(),
            wiring,
            rules,
            target,
            given,
            verdicts: FxHashMap::default(),
            reacher: Reacher::default(),
            rng: Seed::new(0).stream(),
            is_complete: true,
        }
    }

    /// Whether a clamp on `node` could change what the target does.
    pub(super) fn is_upstream(&self, node: NodeId) -> bool {
        self.order.contains(&node)
    }

    /// For up to 64 sets, the lanes of those that force the target.
    pub fn works(&mut self, sets: &[Clamps]) -> u64 {
        let (sure, lanes) = (self.percolated(sets), u64::MAX >> (64 - sets.len()));
        let (mut works, mut undecided) = (lanes, lanes);
        for &(node, value) in self.target {
            works &= sure[wire(node, value)];
            undecided &= !sure[wire(node, !value)];
        }
        undecided &= !works;
        if undecided == 0 {
            return works;
        }
        let space = self.random_space(&sure);
        undecided &= !self.against_target(&space);
        let (bearing, mut unknown) = (self.bearing(&sure, undecided), Vec::new());
        for lane in bits(undecided) {
            let subnetwork = self.subnetwork(&sure, &bearing, lane);
            match self.verdicts.get(&subnetwork) {
                Some(&is_forced) => {
                    (works, undecided) =
                        (works | u64::from(is_forced) << lane, undecided ^ 1 << lane)
                }
                None => unknown.push((lane, subnetwork)),
            }
        }
        undecided &= !self.refuted(&sure, undecided);
        for (lane, subnetwork) in unknown {
            let is_forced = match self.verdicts.get(&subnetwork) {
                Some(&known) => known,
                None => undecided >> lane & 1 == 1 && self.solve(&sure, &bearing, lane),
            };
            works |= u64::from(is_forced) << lane;
            if self.verdicts.len() < MOST_REMEMBERED {
                self.verdicts.insert(subnetwork, is_forced);
            }
        }
        works
    }

    /// The positions of the sets that force the target, and whether every set was decided.
    pub(super) fn try_all(mut self, sets: &[Clamps]) -> (Vec<usize>, bool) {
        let mut working = Vec::new();
        for (word, sets) in sets.chunks(64).enumerate() {
            working.extend(bits(self.works(sets)).map(|lane| 64 * word + lane));
        }
        (working, self.is_complete)
    }

    fn percolated(&self, sets: &[Clamps]) -> Values {
        let conditions = Conditions::new(self.wiring.len(), sets);
        let mut sure = vec![0; self.rules.wires()];
        for (node, (on, clamped)) in conditions.on.iter().zip(&conditions.clamped).by_node() {
            (sure[wire(node, true)], sure[wire(node, false)]) = (clamped & on, clamped & !on);
        }
        for &(node, value) in self.given {
            (sure[wire(node, value)], sure[wire(node, !value)]) = (u64::MAX, 0);
        }
        self.percolate(&mut sure, u64::MAX);
        sure
    }

    /// Passes known values on, in `lanes`.
    fn percolate(&self, sure: &mut [u64], lanes: u64) {
        let mut changed = u64::MAX;
        while std::mem::take(&mut changed) != 0 {
            for &node in &self.order {
                let open = lanes & open(sure, wire(node, true));
                if open != 0 {
                    let [on, off] = self.rules.evaluate(node.index(), sure);
                    sure[wire(node, true)] |= open & on;
                    sure[wire(node, false)] |= open & off;
                    changed |= open & (on | off);
                }
            }
        }
    }

    /// For each node and gate, by its first wire: those of `lanes` in which it is open, and the target
    /// depends on it through open ones.
    fn bearing(&self, sure: &[u64], lanes: u64) -> Vec<u64> {
        let mut bearing = vec![0; self.rules.wires()];
        for &(node, _) in self.target {
            bearing[wire(node, true)] = lanes & open(sure, wire(node, true));
        }
        let mut passed = vec![0; self.wiring.len()];
        while self.order.iter().any(|&node| passed[node] != bearing[wire(node, true)]) {
            for &node in self.order.iter().rev() {
                let bearing_lanes = bearing[wire(node, true)];
                if std::mem::replace(&mut passed[node], bearing_lanes) == bearing_lanes {
                    continue;
                }
                bearing[self.rules.output(node.index()) & !1] = bearing_lanes;
                for gate in self.rules.gates(node.index()).rev() {
                    for &operand in self.rules.operands(gate) {
                        let operand = operand as usize & !1;
                        bearing[operand] |= bearing[self.rules.wire(gate)] & open(sure, operand);
                    }
                }
            }
        }
        bearing
    }

    fn subnetwork(&self, sure: &[u64], bearing: &[u64], lane: usize) -> Subnetwork {
        let (mut words, mut count) = (Vec::new(), 0usize);
        let mut push = |lanes: u64| {
            if count.is_multiple_of(64) {
                words.push(0);
            }
            words[count / 64] |= (lanes >> lane & 1) << (count % 64);
            count += 1;
        };
        for &node in &self.order {
            push(bearing[wire(node, true)]);
            for gate in self.rules.gates(node.index()) {
                for &operand in self.rules.operands(gate) {
                    push(bearing[self.rules.wire(gate)] & open(sure, operand as usize));
                }
            }
        }
        words
    }

    fn against_target(&self, space: &[u64]) -> u64 {
        self.target.iter().fold(0, |lanes, &(node, value)| lanes | space[wire(node, !value)])
    }

    /// Those of `lanes` in which a random run ends in a trap space that cannot show the target.
    fn refuted(&mut self, sure: &[u64], lanes: u64) -> u64 {
        let (mut left, mut last) = (lanes, vec![0; sure.len()]);
        for run in 0..RUNS {
            if left == 0 {
                break;
            }
            let space = self.random_space(sure);
            left &= !self.against_target(&space);
            let moved = space.iter().zip(&last).fold(0, |lanes, (now, last)| lanes | now ^ last);
            let untried = if run == 0 { left } else { left & moved };
            if untried != 0 {
                left &= !self.oscillates(&space, untried);
            }
            last = space;
        }
        lanes & !left
    }

    /// For each lane, the smallest trap space around the end of a random run.
    fn random_space(&mut self, sure: &[u64]) -> Values {
        let (mut on, mut fixed) = (Vec::new(), Vec::new());
        for node in NodeId::all(self.wiring.len()) {
            on.push((self.rng.word() | sure[wire(node, true)]) & !sure[wire(node, false)]);
            fixed.push(!open(sure, wire(node, true)));
        }
        // A start against the target finds such a trap space more often.
        for &(node, value) in self.target {
            on[node] = if value { on[node] & fixed[node] } else { on[node] | !fixed[node] };
        }
        let mut scratch = Vec::new();
        for &node in (0..SWEEPS).flat_map(|_| &self.order) {
            let moving = (self.rng.word() | self.rng.word()) & !fixed[node];
            on[node] ^= (self.wiring.output(node, &on, &mut scratch) ^ on[node]) & moving;
        }
        self.reacher.close(&self.wiring, &on, &fixed);
        let mut space = vec![0; sure.len()];
        for &node in &self.order {
            let held = !self.reacher.freed[node];
            (space[wire(node, true)], space[wire(node, false)]) =
                (held & on[node], held & !on[node]);
        }
        space
    }

    /// Of `lanes`, those in which no minimal trap space inside `space` can fix the target. None fixes a
    /// value that leads to its own opposite, or one that only such values could hold.
    fn oscillates(&self, space: &[u64], lanes: u64) -> u64 {
        let free = |node: NodeId| lanes & open(space, wire(node, true));
        let mut fixable: Values = (0..space.len()).map(|wire| !space[wire ^ 1]).collect();
        let (mut probe, mut refuted) = (space.to_vec(), 0);
        for &node in &self.order {
            for value in [true, false] {
                let doubtful = free(node) & fixable[wire(node, value)] & !refuted;
                if doubtful == 0 {
                    continue;
                }
                probe.copy_from_slice(space);
                probe[wire(node, value)] |= doubtful;
                self.percolate(&mut probe, doubtful);
                let opposite = self.rules.evaluate(node.index(), &mut probe)[usize::from(value)];
                if doubtful & opposite != 0 {
                    fixable[wire(node, value)] &= !(doubtful & opposite);
                    self.drop_unheld(&mut fixable, free);
                    for &(node, value) in self.target {
                        refuted |= lanes & !fixable[wire(node, value)];
                    }
                }
            }
        }
        refuted
    }

    /// Takes from `fixable` each value of a `free` node that the values left there could not hold.
    fn drop_unheld(&self, fixable: &mut [u64], free: impl Fn(NodeId) -> u64) {
        let mut changed = u64::MAX;
        while std::mem::take(&mut changed) != 0 {
            for &node in self.order.iter().filter(|&&node| free(node) != 0) {
                for (held, value) in
                    self.rules.evaluate(node.index(), fixable).into_iter().zip([true, false])
                {
                    let lost = fixable[wire(node, value)] & free(node) & !held;
                    fixable[wire(node, value)] ^= lost;
                    changed |= lost;
                }
            }
        }
    }

    fn solve(&mut self, sure: &[u64], bearing: &[u64], lane: usize) -> bool {
        let has = |lanes: u64| lanes >> lane & 1 == 1;
        let held = NodeId::all(self.wiring.len()).filter(|&node| !has(bearing[wire(node, true)]));
        let clamps = held.map(|node| (node, has(sure[wire(node, true)])));
        let clamps = PartialState::new(self.wiring.len(), clamps);
        let fails = self.wiring.has_minimal_trap_space_without(&clamps, Some(self.target), WORK);
        self.is_complete &= fails.is_some();
        fails == Some(false)
    }
}
