//! Where one network ends up under 64 conditions at once.

use crate::inference::Clamps;
use crate::network::NodeId;
use crate::network::cube::bits;
use crate::network::reach::Reacher;
use crate::network::stable::lanes::{Given, Lister, Sheets};
use crate::network::state::{PartialState, State};
use crate::network::wiring::Wiring;
use crate::support::random::{Seed, Stream};

/// Branches times nodes that listing the stable states may take, and the same for a rough look.
const LISTING_WORK: usize = 1 << 21;
const ROUGH_LISTING_WORK: usize = 1 << 15;
/// Words of random descents from which too many stable states are estimated.
const DESCENTS: usize = 16;
const MOST_TRAP_SPACES: usize = 256;
/// What one search for trap spaces may take, and what they may take on average.
const TRAP_WORK: u64 = 5_000_000;
const USUAL_TRAP_WORK: u64 = 300_000;
/// Asynchronous sweeps after which a rough look takes the network to have settled.
const SETTLING_SWEEPS: usize = 24;

/// Up to 64 conditions. The vectors have a word for each node.
#[derive(Clone)]
pub(crate) struct Conditions {
    pub(crate) count: usize,
    /// The values of the nodes that are fixed.
    pub(crate) on: Vec<u64>,
    pub(crate) clamped: Vec<u64>,
    /// The clamped nodes, and any others whose value is settled.
    pub(crate) fixed: Vec<u64>,
}

impl Conditions {
    pub(crate) fn new(nodes: usize, clamps: &[Clamps]) -> Self {
        let (mut on, mut clamped) = (vec![0; nodes], vec![0; nodes]);
        for (lane, lane_clamps) in clamps.iter().enumerate() {
            for &(node, value) in lane_clamps {
                on[node] |= u64::from(value) << lane;
                clamped[node] |= 1 << lane;
            }
        }
        Self { count: clamps.len(), on, fixed: clamped.clone(), clamped }
    }

    fn given(&self, node: NodeId) -> Given {
        Given { fixed: self.fixed[node], ruled: !self.clamped[node], broken: 0 }
    }

    /// One of them, in every lane.
    fn spread(&self, lane: usize) -> Self {
        let spread =
            |words: &[u64]| words.iter().map(|word| u64::MAX * (word >> lane & 1)).collect();
        Self {
            count: 64,
            on: spread(&self.on),
            clamped: spread(&self.clamped),
            fixed: spread(&self.fixed),
        }
    }

    fn partial(&self, lane: usize, known: &[u64]) -> PartialState {
        let nodes = NodeId::all(known.len()).filter(|&node| known[node] >> lane & 1 == 1);
        PartialState::new(known.len(), nodes.map(|node| (node, self.on[node] >> lane & 1 == 1)))
    }
}

#[derive(Clone)]
pub struct Outcome {
    /// For each node, the fraction of the stable states in which it is on. Where there are none,
    /// minimal trap spaces stand in, with a free node as a half.
    pub on: Vec<f32>,
    /// One of those states, at random.
    pub state: State,
    pub is_stable: bool,
    /// False if they were too many to list, so that `on` is an estimate.
    pub(crate) is_exact: bool,
}

/// How much is asked of an [`Observer`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Precision {
    Full,
    /// The same for stable states, for callers that discard a condition with none.
    StableStates,
    /// Enough to rank experiments.
    Rough,
}

pub struct Observer<'a> {
    pub(crate) wiring: &'a Wiring,
    precision: Precision,
    lister: Lister,
    sheets: Sheets,
    /// The work that searches for trap spaces are still owed.
    credit: i64,
    /// Added to the random number that picks one of the listed states.
    shift: f64,
}

impl<'a> Observer<'a> {
    pub fn new(wiring: &'a Wiring, precision: Precision) -> Self {
        let mut lister = Lister::default();
        lister.focus(wiring, &wiring.order());
        Self {
            wiring,
            precision,
            lister,
            sheets: Sheets::default(),
            credit: TRAP_WORK as i64,
            shift: 0.0,
        }
    }

    /// Observers with common random numbers pick different states if their turns differ.
    pub(crate) fn in_turn(self, turn: usize) -> Self {
        Self { shift: Seed::new(0).child_number(turn).stream().unit(), ..self }
    }

    pub fn under(&mut self, clamps: &[Clamps], rng: &mut Stream) -> Vec<Outcome> {
        let nodes = self.wiring.len();
        clamps
            .chunks(64)
            .flat_map(|chunk| self.outcomes(&Conditions::new(nodes, chunk), rng))
            .collect()
    }

    pub(crate) fn outcomes(&mut self, conditions: &Conditions, rng: &mut Stream) -> Vec<Outcome> {
        let work =
            if self.precision == Precision::Rough { ROUGH_LISTING_WORK } else { LISTING_WORK };
        let given = (&conditions.on[..], |node| conditions.given(node));
        let lanes = u64::MAX >> (64 - conditions.count);
        let is_listed =
            self.lister.list(given, lanes, work / self.wiring.len().max(1), &mut self.sheets);
        let found = if is_listed {
            self.tally(conditions.count, rng)
        } else {
            (0..conditions.count).map(|lane| self.estimate(&conditions.spread(lane), rng)).collect()
        };
        let mut outcomes = Vec::new();
        let mut settled: Option<Vec<Outcome>> = None;
        let is_discarded = is_listed && self.precision == Precision::StableStates;
        for (lane, mut outcome) in found.into_iter().enumerate() {
            if outcome.is_none() && !is_discarded {
                outcome = self.trap_spaces(conditions, lane, rng);
            }
            outcomes.push(outcome.unwrap_or_else(|| {
                settled.get_or_insert_with(|| self.settle(conditions, rng))[lane].clone()
            }));
        }
        outcomes
    }

    fn tally(&self, count: usize, rng: &mut Stream) -> Vec<Option<Outcome>> {
        let (sheets, window) = (&self.sheets, self.lister.window());
        let mut counts = vec![vec![0.0; window.len()]; count];
        for sheet in 0..sheets.filled.len() {
            for (&node, &on) in window.iter().zip(sheets.sheet(sheet)) {
                bits(on).for_each(|lane| counts[lane][node] += 1.0);
            }
        }
        let outcome = |(lane, mut on): (usize, Vec<f32>)| {
            let states = sheets.filled.partition_point(|filled| filled >> lane & 1 == 1);
            let pick = ((rng.unit() + self.shift).fract() * states as f64) as usize;
            on.iter_mut().for_each(|count| *count /= states as f32);
            (states > 0).then(|| Outcome {
                on,
                state: self.state(pick, lane),
                is_stable: true,
                is_exact: true,
            })
        };
        counts.into_iter().enumerate().map(outcome).collect()
    }

    fn state(&self, sheet: usize, lane: usize) -> State {
        let mut state = State::zeros(self.wiring.len());
        for (&node, on) in self.lister.window().iter().zip(self.sheets.sheet(sheet)) {
            state.set(node, on >> lane & 1 == 1);
        }
        state
    }

    /// By Knuth's method: a state that took k random choices to find stands for 2^k.
    fn estimate(&mut self, condition: &Conditions, rng: &mut Stream) -> Option<Outcome> {
        let (mut on, mut total, mut state) = (vec![0.0; self.wiring.len()], 0.0, None);
        let mut scale = None;
        for _ in 0..if self.precision == Precision::Rough { 1 } else { DESCENTS } {
            let given = (&condition.on[..], |node| condition.given(node));
            let choices = self.lister.descend(given, || rng.word(), &mut self.sheets);
            let Some(&arrived) = self.sheets.filled.first() else { continue };
            let mut weights = [0.0; 64];
            for lane in bits(arrived) {
                let first = *scale.get_or_insert(choices[lane]);
                weights[lane] =
                    (f64::from(choices[lane]) - f64::from(first)).clamp(-500.0, 500.0).exp2();
                total += weights[lane];
                if rng.unit() * total <= weights[lane] {
                    state = Some(self.state(0, lane));
                }
            }
            for (&node, &lanes) in self.lister.window().iter().zip(self.sheets.sheet(0)) {
                on[node] += bits(lanes).map(|lane| weights[lane]).sum::<f64>();
            }
        }
        let on = on.into_iter().map(|weight| (weight / total) as f32).collect();
        Some(Outcome { on, state: state?, is_stable: true, is_exact: false })
    }

    fn trap_spaces(
        &mut self,
        conditions: &Conditions,
        lane: usize,
        rng: &mut Stream,
    ) -> Option<Outcome> {
        self.credit += USUAL_TRAP_WORK as i64;
        if self.precision == Precision::Rough || self.credit < 0 {
            return None;
        }
        let nodes = self.wiring.len();
        let [clamps, within] =
            [&conditions.clamped, &conditions.fixed].map(|known| conditions.partial(lane, known));
        let mut found =
            self.wiring.trap_spaces(&clamps, Some(&within), MOST_TRAP_SPACES, TRAP_WORK);
        self.credit -= found.work as i64;
        let is_state = |space: &PartialState| space.iter().count() == nodes;
        let is_stable = found.spaces.iter().any(is_state);
        found.spaces.retain(|space| !is_stable || is_state(space));
        let pick = found.spaces.get(rng.below(found.spaces.len()))?;
        let random_values: Vec<bool> = (0..nodes).map(|_| rng.coin()).collect();
        let fraction = |node: NodeId| {
            let values = found.spaces.iter().map(|space| space.get(node).map_or(0.5, f32::from));
            values.sum::<f32>() / found.spaces.len() as f32
        };
        let state = State::from_fn(nodes, |node| pick.get(node).unwrap_or(random_values[node]));
        Some(Outcome {
            on: NodeId::all(nodes).map(fraction).collect(),
            state,
            is_stable,
            is_exact: found.complete,
        })
    }

    /// The trap space in which a random asynchronous run finds itself.
    fn settle(&self, conditions: &Conditions, rng: &mut Stream) -> Vec<Outcome> {
        let (nodes, mut scratch) = (self.wiring.len(), Vec::new());
        let start = |node: NodeId| {
            conditions.on[node] & conditions.fixed[node] | rng.word() & !conditions.fixed[node]
        };
        let mut on: Vec<u64> = NodeId::all(nodes).map(start).collect();
        for &node in (0..SETTLING_SWEEPS).flat_map(|_| self.lister.window()) {
            let moves = (rng.word() | rng.word()) & !conditions.clamped[node];
            on[node] ^= (self.wiring.output(node, &on, &mut scratch) ^ on[node]) & moves;
        }
        let mut reacher = Reacher::default();
        reacher.close(self.wiring, &on, &conditions.clamped);
        let outcome = |lane: usize| {
            let state = State::from_fn(nodes, |node| on[node] >> lane & 1 == 1);
            let is_free = |node: NodeId| reacher.freed[node] >> lane & 1 == 1;
            let on = NodeId::all(nodes)
                .map(|node| if is_free(node) { 0.5 } else { f32::from(state.get(node)) });
            Outcome {
                on: on.collect(),
                is_stable: !NodeId::all(nodes).any(is_free),
                state,
                is_exact: false,
            }
        };
        (0..conditions.count).map(outcome).collect()
    }
}
