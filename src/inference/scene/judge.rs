//! Checks a fit against every demand, whichever search found it.

use super::{Fit, Kind, Scene, Tie, UNIT};
use crate::network::cube::bits;
use crate::network::reach::Reacher;
use crate::network::state::State;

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

/// Up to 64 ties, a lane for each. The vectors have a word for each node.
#[derive(Clone)]
pub(in crate::inference) struct TieLanes {
    pub(in crate::inference) lanes: u64,
    pub(in crate::inference) clamped: Vec<u64>,
    /// With the clamps set.
    pub(in crate::inference) from: Vec<u64>,
    pub(in crate::inference) to: Vec<u64>,
    /// For a trap, where the node was measured as off, and as on.
    pub(in crate::inference) measured: Vec<[u64; 2]>,
}

impl TieLanes {
    pub(in crate::inference) fn new(scene: &Scene, ties: &[&Tie], values: &[State]) -> Self {
        let mut word = Self {
            lanes: u64::MAX >> (64 - ties.len()),
            clamped: vec![0; scene.nodes()],
            from: State::in_lanes(scene.nodes(), ties.iter().map(|tie| &values[tie.from])),
            to: State::in_lanes(scene.nodes(), ties.iter().map(|tie| &values[tie.to])),
            measured: vec![[0; 2]; scene.nodes()],
        };
        for (lane, tie) in ties.iter().enumerate() {
            for &(node, value) in &tie.clamps {
                word.clamped[node] |= 1 << lane;
                word.from[node] = word.from[node] & !(1 << lane) | u64::from(value) << lane;
            }
            for reading in scene.readings[tie.to].iter().filter(|_| tie.kind == Kind::Trap) {
                word.measured[reading.node][usize::from(reading.value)] |= 1 << lane;
            }
        }
        word
    }

    /// For a trap, the lanes in which `node` has a measured value that stands, and so must stay.
    pub(in crate::inference) fn kept(&self, node: usize) -> u64 {
        let [off, on] = self.measured[node];
        self.from[node] & on | !self.from[node] & off
    }
}

impl Scene<'_> {
    pub(crate) fn judge(&self, fit: &Fit) -> Misfit {
        let mut misfit = self.overruling(fit);
        misfit.unmet = self.broken_ties(fit).len();
        if let Some(count) = self.count {
            let listing = self.network(&fit.rules).find_stable_states(None, 2 * count + 64);
            misfit.unmet +=
                listing.states.len().abs_diff(count).max(usize::from(!listing.complete));
        }
        misfit
    }

    /// As [`Self::judge`], for the measurements alone.
    pub(in crate::inference) fn overruling(&self, fit: &Fit) -> Misfit {
        let mut misfit = Misfit::default();
        for (readings, state) in self.readings.iter().zip(&fit.values) {
            for &reading in readings.iter().filter(|own| state.get(own.node) != own.value) {
                misfit.overruled += 1;
                misfit.cost += u64::from(reading.weight);
                misfit.contradicted += usize::from(self.is_hard(reading));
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
        for (node, rule) in fit.rules.iter().enumerate() {
            for (word, missed) in self.rows[node].missed(rule).enumerate() {
                overruled[node].extend(bits(missed).map(|lane| 64 * word + lane));
            }
        }
        overruled
    }

    pub(in crate::inference) fn broken_ties(&self, fit: &Fit) -> Vec<&Tie> {
        let (wiring, mut reacher) = (self.wiring(&fit.rules), Reacher::default());
        let (ties, mut broken) = (self.ties.iter().collect::<Vec<_>>(), Vec::new());
        for ties in ties.chunk_by(|a, b| a.kind == b.kind).flat_map(|alike| alike.chunks(64)) {
            let word = TieLanes::new(self, ties, &fit.values);
            let (ends, mut failing, mut scratch) = ([&word.from[..], &word.to[..]], 0, Vec::new());
            match ties[0].kind {
                Kind::Step => {
                    for node in 0..self.nodes() {
                        let output = wiring.output(node, &word.from, &mut scratch);
                        failing |= (output ^ word.to[node]) & !word.clamped[node];
                    }
                }
                Kind::Reach => failing = !reacher.reaches(&wiring, ends, &word.clamped, word.lanes),
                Kind::Never => failing = reacher.reaches(&wiring, ends, &word.clamped, word.lanes),
                Kind::Trap => {
                    reacher.close(&wiring, &word.from, &word.clamped);
                    for node in 0..self.nodes() {
                        failing |= reacher.freed[node] & word.kept(node);
                    }
                }
            }
            broken.extend(bits(failing & word.lanes).map(|lane| ties[lane]));
        }
        broken
    }
}
