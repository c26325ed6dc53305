//! Scores every formula of one node from a single list of states.
//!
//! The list holds the states that are stable for all the other nodes. A formula's stable states are
//! those among them that it agrees with, so only the rows that the list touches matter.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Score;
use crate::inference::problem::Goal;
use crate::network::state::State;
use crate::network::truth_table::TruthTable;

/// The signatures by the nodes that they speak of, then by their values.
pub(super) struct SignatureIndex(Vec<(State, FxHashMap<State, Vec<usize>>)>);

impl SignatureIndex {
    pub(super) fn new(goal: &Goal) -> Self {
        let mut groups: FxHashMap<State, FxHashMap<State, Vec<usize>>> = FxHashMap::default();
        for (position, signature) in goal.signatures.iter().enumerate() {
            let group = groups.entry(signature.known.clone()).or_default();
            group.entry(signature.values.clone()).or_default().push(position);
        }
        Self(groups.into_iter().collect())
    }

    /// The positions of the signatures that none of `states` shows.
    pub(super) fn missing<'a>(
        &self,
        goal: &Goal,
        states: impl Iterator<Item = &'a State>,
    ) -> Vec<usize> {
        let mut shown: SmallVec<[bool; 32]> = smallvec::smallvec![false; goal.signatures.len()];
        for state in states {
            for alike in self.0.iter().filter_map(|(known, group)| group.get(&state.masked(known)))
            {
                if !shown[alike[0]] {
                    alike.iter().for_each(|&position| shown[position] = true);
                }
            }
        }
        (0..shown.len()).filter(|&position| !shown[position]).collect()
    }
}

/// A row and an output: a state with these is stable if the formula has that output on that row.
pub(super) type Need = (u32, bool);

/// A signature that the states stable under every formula do not show.
struct OpenSignature {
    position: usize,
    /// Its distance when none of `nearer` applies.
    fallback: u32,
    /// Nearest first.
    nearer: SmallVec<[(u32, Need); 4]>,
}

pub(super) struct Neighbourhood {
    /// How many states are stable whatever the formula.
    settled: u32,
    /// How many more each need makes stable.
    gains: Vec<(Need, u32)>,
    open: Vec<OpenSignature>,
    signatures: usize,
    wanted: Option<u32>,
    /// False if the list was cut. Distances are then upper bounds, and the count is never trusted.
    complete: bool,
}

impl Neighbourhood {
    pub(super) fn new(
        goal: &Goal,
        index: &SignatureIndex,
        states: &[State],
        complete: bool,
        need: impl Fn(&State) -> Option<Need>,
    ) -> Self {
        let mut states: Vec<(Option<Need>, &State)> =
            states.iter().map(|state| (need(state), state)).collect();
        states.sort_unstable_by_key(|(need, _)| *need);
        let (settled, others) = states.split_at(states.partition_point(|(need, _)| need.is_none()));
        let groups =
            || others.chunk_by(|a, b| a.0 == b.0).filter_map(|group| Some((group[0].0?, group)));
        let open = |position: usize| {
            let signature = &goal.signatures[position];
            let nearest = |states: &[(Option<Need>, &State)]| {
                states.iter().map(|(_, s)| signature.distance(s)).min()
            };
            // With no stable state at all, a signature scores worse than it can with one.
            let fallback = nearest(settled).unwrap_or_else(|| signature.iter().count() as u32 + 1);
            let distances = groups().filter_map(|(need, group)| Some((nearest(group)?, need)));
            let mut nearer: SmallVec<_> =
                distances.filter(|(distance, _)| *distance < fallback).collect();
            nearer.sort_unstable();
            OpenSignature { position, fallback, nearer }
        };
        Self {
            settled: settled.len() as u32,
            gains: groups().map(|(need, group)| (need, group.len() as u32)).collect(),
            open: index
                .missing(goal, settled.iter().map(|(_, state)| *state))
                .into_iter()
                .map(open)
                .collect(),
            signatures: goal.signatures.len(),
            wanted: goal.count.map(|count| count as u32),
            complete,
        }
    }

    /// Whether all formulas have the same stable states.
    pub(super) fn is_flat(&self) -> bool {
        self.gains.is_empty()
    }

    #[inline]
    fn distances<'a>(&'a self, table: &'a TruthTable) -> impl Iterator<Item = (usize, u32)> + 'a {
        self.open.iter().map(|signature| {
            let nearest =
                signature.nearer.iter().find(|(_, (row, value))| table.get(*row) == *value);
            (signature.position, nearest.map_or(signature.fallback, |(distance, _)| *distance))
        })
    }

    #[inline]
    fn count_gap(&self, table: &TruthTable) -> u32 {
        let gained = self
            .gains
            .iter()
            .map(|&((row, value), count)| count * u32::from(table.get(row) == value));
        self.wanted.map_or(0, |wanted| {
            wanted.abs_diff(self.settled + gained.sum::<u32>()).max(u32::from(!self.complete))
        })
    }

    /// The sum of the score with this formula, monotony aside.
    #[inline]
    pub(super) fn total(&self, table: &TruthTable) -> u32 {
        self.count_gap(table) + self.distances(table).map(|(_, distance)| distance).sum::<u32>()
    }

    pub(super) fn score(&self, table: &TruthTable, non_monotone: u32) -> Score {
        let mut signatures = vec![0; self.signatures];
        self.distances(table).for_each(|(position, distance)| signatures[position] = distance);
        Score { signatures, non_monotone, count_gap: self.count_gap(table) }
    }
}
