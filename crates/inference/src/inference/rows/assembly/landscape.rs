//! The network under assembly, and the scores around it.

use std::cell::Cell;

use super::Score;
use super::cascade::Cascade;
use super::neighbourhood::{Neighbourhood, SignatureIndex};
use crate::inference::Problem;
use crate::inference::formulas::Pool;
use crate::inference::problem::Goal;
use crate::network::stable::{Bounds, Finder, Listing};
use crate::network::state::State;
use crate::network::truth_table::TruthTable;
use crate::network::{ByNode, Graph, NodeId};
use crate::support::monitor::Monitor;

/// States listed for each one wanted. A network with more is far from a null score anyway.
const STATES_PER_WANTED: usize = 4;
const SPARE_STATES: usize = 64;
/// States sought for each signature when there are too many to list.
const WITNESSES: usize = 16;

/// One table for each node, over its regulators in the graph.
pub type Rules = Vec<TruthTable>;

pub(super) struct Landscape<'a> {
    pub(super) graph: &'a Graph,
    pub(super) goal: &'a Goal,
    pub(super) pools: &'a [Pool],
    pub(super) monitor: Monitor,
    /// Work that is made up once the monitor says stop.
    hurry: Cell<u64>,
    /// False for a node that only reads out others: its rule cannot change the score's stable
    /// states.
    pub(super) matters: Vec<bool>,
    rules: Rules,
    /// The rules that are non-monotone although their node has a monotone one.
    needlessly_two_way: Vec<bool>,
    non_monotone: u32,
    finder: Finder,
    cascade: Cascade,
    /// The stable states, until a change calls for a new search.
    current: Option<Listing>,
    index: SignatureIndex,
    /// For each node, what all its formulas have in common.
    open_bounds: Vec<Bounds>,
}

/// Peels off the nodes that no signature names and that regulate no remaining node.
fn nodes_that_matter(graph: &Graph, goal: &Goal) -> Vec<bool> {
    let mut holds = graph.out_degrees();
    for (node, _) in goal.signatures.iter().flat_map(|signature| signature.iter()) {
        holds[node] += 1;
    }
    let mut pending: Vec<NodeId> = graph.nodes().filter(|&node| holds[node] == 0).collect();
    while let Some(node) = pending.pop() {
        for edge in graph.regulations(node) {
            holds[edge.source] -= 1;
            pending.extend((holds[edge.source] == 0).then_some(edge.source));
        }
    }
    holds.into_iter().map(|holds| holds > 0 && !goal.is_empty()).collect()
}

impl<'a> Landscape<'a> {
    pub(super) fn new(problem: &'a Problem, pools: &'a [Pool], rules: Rules) -> Self {
        let Problem { graph, goal, .. } = problem;
        let matters = nodes_that_matter(graph, goal);
        let bounds = |node: NodeId| {
            matters[node].then(|| (graph.regulators(node), Bounds::exact(&rules[node])))
        };
        let needlessly_two_way: Vec<bool> = pools
            .iter()
            .zip(&rules)
            .map(|(pool, table)| pool.is_needlessly_two_way(table))
            .collect();
        Self {
            graph,
            goal,
            pools,
            monitor: Monitor::default(),
            hurry: Cell::new(0),
            finder: Finder::new(graph.nodes().map(bounds)),
            cascade: Cascade::new(graph, &matters),
            current: None,
            matters,
            non_monotone: needlessly_two_way.iter().map(|&is| u32::from(is)).sum(),
            needlessly_two_way,
            rules,
            index: SignatureIndex::new(goal),
            open_bounds: pools.iter().map(|pool| pool.space.bounds()).collect(),
        }
    }

    pub(super) fn rules(&self) -> &Rules {
        &self.rules
    }

    /// A count of work done that is the same on every machine. Once stopped, it outruns any deadline.
    pub(super) fn work(&self) -> u64 {
        if self.monitor.is_stopped() {
            self.hurry.set((self.hurry.get() + (1 << 32)).min(u64::MAX / 4));
        }
        self.finder.work + self.hurry.get()
    }

    pub(super) fn set(&mut self, node: NodeId, table: &TruthTable) {
        if self.rules[node] == *table {
            return;
        }
        self.rules[node] = table.clone();
        self.non_monotone -= u32::from(self.needlessly_two_way[node]);
        self.needlessly_two_way[node] = self.pools[node].is_needlessly_two_way(table);
        self.non_monotone += u32::from(self.needlessly_two_way[node]);
        if self.matters[node] {
            *self.finder.bounds_mut(node) = Bounds::exact(table);
            self.current.take_if(|listing| !listing.complete || !self.cascade.holds(node));
            for state in self.current.iter_mut().flat_map(|listing| &mut listing.states) {
                if table.get(state.row(self.finder.regulators(node))) != state.get(node) {
                    self.finder.work += self.cascade.flip(state, node, &self.rules);
                }
            }
        }
    }

    pub(super) fn set_all(&mut self, rules: &[TruthTable]) {
        // One search costs less than following many changes.
        self.current.take_if(|_| self.rules != rules);
        rules.iter().by_node().for_each(|(node, table)| self.set(node, table));
    }

    pub(super) fn is_needlessly_two_way(&self, node: NodeId) -> bool {
        self.needlessly_two_way[node]
    }

    /// The monotony entry during the search, which leaves out what no search can remove.
    pub(super) fn non_monotone(&self) -> u32 {
        self.non_monotone
    }

    /// The stable states, with the nodes that do not matter left at 0.
    pub(super) fn stable_states(&mut self) -> Listing {
        let listing = self.current.take().unwrap_or_else(|| self.search());
        self.finder.work += (listing.states.len() + 1) as u64 * (self.rules.len() / 32 + 4) as u64;
        self.current.insert(listing).clone()
    }

    fn search(&mut self) -> Listing {
        let wanted = self.goal.count.unwrap_or(self.goal.signatures.len());
        let mut listing = self.finder.list(None, wanted * STATES_PER_WANTED + SPARE_STATES);
        if !listing.complete && self.goal.count.is_none() {
            for copies in self.index.missing(listing.states.iter()) {
                let witnesses = self.finder.list(Some(&self.goal.signatures[copies[0]]), WITNESSES);
                listing.states.extend(witnesses.states);
            }
        }
        listing
    }

    pub(super) fn score(&mut self) -> Score {
        let Listing { states, complete } = self.stable_states();
        let alone = Neighbourhood::new(self.goal, &self.index, &states, complete, |_| None);
        alone.score(&TruthTable::constant(0, false), self.non_monotone())
    }

    /// The scores of `node`'s formulas, or `None` if its rule does not matter.
    pub(super) fn neighbourhood(&mut self, node: NodeId) -> Option<Neighbourhood> {
        if !self.matters[node] {
            return None;
        }
        let Listing { states, complete } = self.stable_but_for(node);
        let (regulators, Bounds { ones, zeros, .. }) =
            (self.finder.regulators(node), &self.open_bounds[node]);
        let need = |state: &State| {
            let row = state.row(regulators);
            (!ones.get(row) && !zeros.get(row)).then(|| (row, state.get(node)))
        };
        Some(Neighbourhood::new(self.goal, &self.index, &states, complete, need))
    }

    /// The states that are stable under some formula of `node`.
    fn stable_but_for(&mut self, node: NodeId) -> Listing {
        let current = self.cascade.holds(node).then(|| self.stable_states());
        if let Some(mut listing) = current.filter(|listing| listing.complete) {
            let Bounds { ones, zeros, .. } = &self.open_bounds[node];
            for at in 0..listing.states.len() {
                let row = listing.states[at].row(self.finder.regulators(node));
                if !ones.get(row) && !zeros.get(row) {
                    let mut other = listing.states[at].clone();
                    self.finder.work += self.cascade.flip(&mut other, node, &self.rules);
                    listing.states.push(other);
                }
            }
            return listing;
        }
        std::mem::swap(self.finder.bounds_mut(node), &mut self.open_bounds[node]);
        let listing = self.search();
        std::mem::swap(self.finder.bounds_mut(node), &mut self.open_bounds[node]);
        listing
    }
}
