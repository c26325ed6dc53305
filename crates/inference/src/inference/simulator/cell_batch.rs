//! Cells that each follow the asynchronous Markov chain exactly: one random node after another.
//! It is slower than the dynamics that inference runs, and serves a model that is already known.

use super::{Place, Protocol};
use crate::network::NodeId;
use crate::network::state::State;
use crate::network::wiring::Wiring;
use crate::support::random::Stream;

/// 1,024 cells.
const WORDS: usize = 16;
/// Updates of each node, on average, in which a population settles: so many, two more for each node,
/// and no more than the last.
const SETTLING: (usize, usize) = (60, 300);

#[derive(Clone)]
pub struct CellBatch<'a> {
    wiring: &'a Wiring,
    /// For each 64 cells and each node, those in which it is on.
    words: Vec<Vec<u64>>,
    is_clamped: Vec<bool>,
    scratch: Vec<u64>,
}

impl<'a> CellBatch<'a> {
    /// So many times 64 cells, in random states.
    pub fn new(wiring: &'a Wiring, words: usize, rng: &mut Stream) -> Self {
        let words = (0..words).map(|_| (0..wiring.len()).map(|_| rng.word()).collect()).collect();
        Self { wiring, words, is_clamped: vec![false; wiring.len()], scratch: Vec::new() }
    }

    pub fn settled(wiring: &'a Wiring, clamps: &[(NodeId, bool)], rng: &mut Stream) -> Self {
        let mut cell_batch = Self::new(wiring, WORDS, rng);
        cell_batch.clamp(clamps);
        cell_batch.settle(rng);
        cell_batch
    }

    pub fn settle(&mut self, rng: &mut Stream) {
        for _ in 0..(SETTLING.0 + 2 * self.wiring.len()).min(SETTLING.1) / 4 {
            if self.is_still() {
                break;
            }
            self.age(4, rng);
        }
    }

    pub fn state(&self, cell: usize) -> State {
        State::from_fn(self.wiring.len(), |node| {
            self.words[cell / 64][node] >> (cell % 64) & 1 == 1
        })
    }

    pub(crate) fn set(&mut self, values: &[(NodeId, bool)]) {
        for on in &mut self.words {
            values.iter().for_each(|&(node, value)| on[node] = u64::MAX * u64::from(value));
        }
    }

    /// In place of any earlier clamps.
    pub fn clamp(&mut self, clamps: &[(NodeId, bool)]) {
        self.set(clamps);
        self.is_clamped.fill(false);
        clamps.iter().for_each(|&(node, _)| self.is_clamped[node] = true);
    }

    #[inline]
    fn update(&mut self, word: usize, node: NodeId, cells: u64) {
        if !self.is_clamped[node] {
            let on = &mut self.words[word];
            on[node] ^= (self.wiring.output(node, on, &mut self.scratch) ^ on[node]) & cells;
        }
    }

    fn is_still(&mut self) -> bool {
        let free = || NodeId::all(self.wiring.len()).filter(|&node| !self.is_clamped[node]);
        self.words.iter().all(|on| {
            free().all(|node| self.wiring.output(node, on, &mut self.scratch) == on[node])
        })
    }

    /// Lets each node be updated so many times on average. Half the cells of a word take each update.
    pub fn age(&mut self, time: usize, rng: &mut Stream) {
        for word in 0..self.words.len() {
            for _ in 0..2 * time * self.wiring.len() {
                self.update(word, NodeId::new(rng.below(self.wiring.len())), rng.word());
            }
        }
    }

    /// Updates one random node in each cell.
    pub fn step_one(&mut self, rng: &mut Stream) {
        for word in 0..self.words.len() {
            for cell in 0..64 {
                self.update(word, NodeId::new(rng.below(self.wiring.len())), 1 << cell);
            }
        }
    }

    /// Updates every node at once.
    pub(crate) fn step_all(&mut self) {
        for on in &mut self.words {
            let next = |node: NodeId| {
                if self.is_clamped[node] {
                    on[node]
                } else {
                    self.wiring.output(node, on, &mut self.scratch)
                }
            };
            *on = NodeId::all(on.len()).map(next).collect();
        }
    }

    pub fn fractions(&self) -> Vec<f32> {
        let count = |node: NodeId| self.words.iter().map(|on| on[node].count_ones()).sum::<u32>();
        NodeId::all(self.wiring.len())
            .map(|node| count(node) as f32 / (64 * self.words.len()) as f32)
            .collect()
    }
}

impl Protocol {
    /// For each entry and node. A step of a series is one update of each node, on average.
    pub(crate) fn exact_fractions(&self, wiring: &Wiring, rng: &mut Stream) -> Vec<Vec<f32>> {
        let run = |track: &Vec<usize>| {
            let first = &self.moments[track[0]];
            let mut cell_batch = match first.is_free {
                true => CellBatch::new(wiring, WORDS, rng),
                false => CellBatch::settled(wiring, &first.clamps, rng),
            };
            cell_batch.clamp(&first.clamps);
            let mut fractions = vec![cell_batch.fractions()];
            for &moment in &track[1..] {
                cell_batch.clamp(&self.moments[moment].clamps);
                cell_batch.age(1, rng);
                fractions.push(cell_batch.fractions());
            }
            fractions
        };
        let fractions: Vec<_> = self.tracks.iter().map(run).collect();
        let at = |place: Place| fractions[place.track][place.step].clone();
        self.entry_places.iter().map(|place| place.map_or_else(Vec::new, at)).collect()
    }
}
