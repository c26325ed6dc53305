//! Scores every formula of one node from a single list of states.
//!
//! The list holds the states that are stable for all the other nodes. A formula's stable states are
//! those among them that it agrees with, so only the rows that the list touches matter.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Score;
use crate::inference::problem::Goal;
use crate::network::state::State;
use crate::network::truth_table::TruthTable;

/// The positions of equal signatures.
type Copies = Rc<[usize]>;

/// The distinct signatures, found by the nodes that they speak of, then by their values.
pub(super) struct SignatureIndex {
    distinct: Vec<Copies>,
    by_nodes: Vec<(State, FxHashMap<State, usize>)>,
}

impl SignatureIndex {
    pub(super) fn new(goal: &Goal) -> Self {
        let mut distinct: Vec<Vec<usize>> = Vec::new();
        let mut by_nodes: FxHashMap<State, FxHashMap<State, usize>> = FxHashMap::default();
        for (position, signature) in goal.signatures.iter().enumerate() {
            let by_values = by_nodes.entry(signature.known.clone()).or_default();
            let at = *by_values.entry(signature.values.clone()).or_insert(distinct.len());
            distinct.resize(distinct.len().max(at + 1), Vec::new());
            distinct[at].push(position);
        }
        let distinct = distinct.into_iter().map(Copies::from).collect();
        Self { distinct, by_nodes: by_nodes.into_iter().collect() }
    }

    /// The signatures that none of `states` shows.
    pub(super) fn missing<'a>(&self, states: impl Iterator<Item = &'a State>) -> Vec<&Copies> {
        let mut shown: SmallVec<[bool; 32]> = smallvec::smallvec![false; self.distinct.len()];
        for state in states {
            for (nodes, by_values) in &self.by_nodes {
                if let Some(&at) = by_values.get(&state.masked(nodes)) {
                    shown[at] = true;
                }
            }
        }
        self.distinct
            .iter()
            .zip(shown)
            .filter(|(_, shown)| !shown)
            .map(|(signature, _)| signature)
            .collect()
    }
}

/// A row and an output: a state with these is stable if the formula has that output on that row.
pub(super) type Need = (u32, bool);

/// A signature that the states stable under every formula do not show.
struct OpenSignature {
    copies: Copies,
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
        let open = |copies: &Copies| {
            let signature = &goal.signatures[copies[0]];
            let nearest = |states: &[(Option<Need>, &State)]| {
                states.iter().map(|(_, s)| signature.distance(s)).min()
            };
            // With no stable state at all, a signature scores worse than it can with one.
            let fallback = nearest(settled).unwrap_or_else(|| signature.iter().count() as u32 + 1);
            let distances = groups().filter_map(|(need, group)| Some((nearest(group)?, need)));
            let mut nearer: SmallVec<_> =
                distances.filter(|(distance, _)| *distance < fallback).collect();
            nearer.sort_unstable();
            OpenSignature { copies: copies.clone(), fallback, nearer }
        };
        Self {
            settled: settled.len() as u32,
            gains: groups().map(|(need, group)| (need, group.len() as u32)).collect(),
            open: index
                .missing(settled.iter().map(|(_, state)| *state))
                .into_iter()
                .map(open)
                .collect(),
            signatures: goal.signatures.len(),
            wanted: goal.count.map(|count| count as u32),
            complete,
        }
    }

    /// The rows whose output decides whether some state is stable.
    pub(super) fn rows(&self) -> impl Iterator<Item = u32> {
        self.gains.chunk_by(|a, b| a.0.0 == b.0.0).map(|needs| needs[0].0.0)
    }

    /// Whether all formulas have the same stable states.
    pub(super) fn is_flat(&self) -> bool {
        self.gains.is_empty()
    }

    #[inline]
    fn distances<'a>(&'a self, table: &'a TruthTable) -> impl Iterator<Item = (&'a Copies, u32)> {
        self.open.iter().map(|signature| {
            let nearest =
                signature.nearer.iter().find(|(_, (row, value))| table.get(*row) == *value);
            (&signature.copies, nearest.map_or(signature.fallback, |(distance, _)| *distance))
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
        self.count_gap(table)
            + self
                .distances(table)
                .map(|(copies, distance)| copies.len() as u32 * distance)
                .sum::<u32>()
    }

    pub(super) fn score(&self, table: &TruthTable, non_monotone: u32) -> Score {
        let mut signatures = vec![0; self.signatures];
        for (copies, distance) in self.distances(table) {
            copies.iter().for_each(|&position| signatures[position] = distance);
        }
        Score { signatures, non_monotone, count_gap: self.count_gap(table) }
    }
}
