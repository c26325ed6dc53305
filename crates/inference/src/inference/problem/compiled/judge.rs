//! Checks a fit against every demand, whichever search found it.

use super::{CompiledProblem, Fit, HiddenState, Kind, Transition, UNIT};
use crate::network::cube::bits;
use crate::network::reach::Reacher;
use crate::network::state::State;
use crate::network::{ByNode, NodeId};

/// What a fit leaves unmet. The fields are in the order in which they matter.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Misfit {
    /// Steps, paths and stable states that do not hold, and the gap to the number of stable states.
    pub(crate) unmet: usize,
    /// Measurements that are overruled although they may not be.
    pub(crate) contradicted: usize,
    /// What overruling costs, in [`UNIT`]s.
    pub(crate) cost: u64,
    /// Measured values and rows that are overruled.
    pub(crate) overruled: usize,
}

impl Misfit {
    pub(crate) fn fits(self) -> bool {
        self.unmet == 0 && self.contradicted == 0
    }
}

/// Up to 64 transitions, a lane for each. The vectors have a word for each node.
#[derive(Clone)]
pub(crate) struct TransitionLanes {
    pub(crate) lanes: u64,
    pub(crate) clamped: Vec<u64>,
    /// With the clamps set.
    pub(crate) from: Vec<u64>,
    pub(crate) to: Vec<u64>,
    /// For a trap, where the node was measured as off, and as on.
    pub(crate) measured: Vec<[u64; 2]>,
}

impl TransitionLanes {
    pub(crate) fn new(
        compiled: &CompiledProblem,
        transitions: &[&Transition],
        values: &[State],
    ) -> Self {
        let mut word = Self {
            lanes: u64::MAX >> (64 - transitions.len()),
            clamped: vec![0; compiled.nodes()],
            from: State::in_lanes(
                compiled.nodes(),
                transitions.iter().map(|transition| &values[transition.from]),
            ),
            to: State::in_lanes(
                compiled.nodes(),
                transitions.iter().map(|transition| &values[transition.to]),
            ),
            measured: vec![[0; 2]; compiled.nodes()],
        };
        for (lane, transition) in transitions.iter().enumerate() {
            for &(node, value) in &transition.clamps {
                word.clamped[node] |= 1 << lane;
                word.from[node] = word.from[node] & !(1 << lane) | u64::from(value) << lane;
            }
            if transition.kind == Kind::Trap {
                for reading in &compiled.readings[transition.to] {
                    word.measured[reading.node][usize::from(reading.value)] |= 1 << lane;
                }
            }
        }
        word
    }

    /// For a trap, the lanes in which `node` has a measured value that stands, and so must stay.
    pub(crate) fn kept(&self, node: NodeId) -> u64 {
        let [off, on] = self.measured[node];
        self.from[node] & on | !self.from[node] & off
    }
}

impl CompiledProblem<'_> {
    pub(crate) fn judge(&self, fit: &Fit) -> Misfit {
        let mut misfit = self.overruling(fit);
        misfit.unmet = self.broken_transitions(fit).len();
        for (node, rule) in fit.rules.iter().by_node() {
            misfit.unmet += self.idle_sources(node, rule);
        }
        if let Some(count) = self.count {
            let listing = self.network(&fit.rules).find_stable_states(None, 2 * count + 64);
            misfit.unmet +=
                listing.states.len().abs_diff(count).max(usize::from(!listing.complete));
        }
        misfit
    }

    /// As [`Self::judge`], for the measurements alone.
    pub(crate) fn overruling(&self, fit: &Fit) -> Misfit {
        let mut misfit = Misfit::default();
        for ((at, readings), state) in HiddenState::each(&self.readings).zip(&fit.values) {
            let copies = self.copies[at] as usize;
            for &reading in
                readings.iter().filter(|reading| state.get(reading.node) != reading.value)
            {
                misfit.overruled += copies;
                misfit.cost += self.cost(at, reading);
                misfit.contradicted += if self.is_hard(reading) { copies } else { 0 };
            }
        }
        for (rows, rule) in self.rows.iter().zip(&fit.rules) {
            let missed = rows.missed(rule).map(u64::count_ones).sum::<u32>() as usize;
            misfit.overruled += missed;
            misfit.cost += missed as u64 * UNIT;
            misfit.contradicted += if self.is_lenient { 0 } else { missed };
        }
        misfit
    }

    /// For each node, the positions of the rows that its rule overrules.
    pub(crate) fn overruled_rows(&self, fit: &Fit) -> Vec<Vec<usize>> {
        let mut overruled = vec![Vec::new(); self.nodes()];
        for (node, rule) in fit.rules.iter().by_node() {
            for (word, missed) in self.rows[node].missed(rule).enumerate() {
                overruled[node].extend(bits(missed).map(|lane| 64 * word + lane));
            }
        }
        overruled
    }

    pub(crate) fn broken_transitions(&self, fit: &Fit) -> Vec<&Transition> {
        let (wiring, mut reacher) = (self.wiring(&fit.rules), Reacher::default());
        let (transitions, mut broken) = (self.transitions.iter().collect::<Vec<_>>(), Vec::new());
        for transitions in
            transitions.chunk_by(|a, b| a.kind == b.kind).flat_map(|alike| alike.chunks(64))
        {
            let word = TransitionLanes::new(self, transitions, &fit.values);
            let (ends, mut failing, mut scratch) = ([&word.from[..], &word.to[..]], 0, Vec::new());
            match transitions[0].kind {
                Kind::Step => {
                    for node in NodeId::all(self.nodes()) {
                        let output = wiring.output(node, &word.from, &mut scratch);
                        failing |= (output ^ word.to[node]) & !word.clamped[node];
                    }
                }
                Kind::Reach => failing = !reacher.reaches(&wiring, ends, &word.clamped, word.lanes),
                Kind::Never => failing = reacher.reaches(&wiring, ends, &word.clamped, word.lanes),
                Kind::Trap => {
                    reacher.close(&wiring, &word.from, &word.clamped);
                    for node in NodeId::all(self.nodes()) {
                        failing |= reacher.freed[node] & word.kept(node);
                    }
                }
            }
            broken.extend(bits(failing & word.lanes).map(|lane| transitions[lane]));
        }
        broken
    }
}
