//! Finds the fewest observations to drop so that some formula fits the rest.

use std::collections::BTreeMap;

use itertools::Itertools;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::EdgeRef;

use super::Constraints;
use super::clash::{cones, culprits, is_satisfiable};
use crate::network::NodeId;
use crate::network::cube::Cube;
use crate::network::truth_table::TruthTable;

/// Observations visited in the search for a smaller set, after which the best so far stands.
const WORK: usize = 400_000;

#[derive(Clone, Debug)]
pub struct Dropped {
    pub node: NodeId,
    /// Sorted positions among the node's observations.
    pub observations: Vec<usize>,
    /// False if the search for a smaller set ran out of budget.
    pub proven_fewest: bool,
}

pub fn fewest(node: NodeId, constraints: &Constraints) -> Dropped {
    let mut search = Search { constraints, best: greedy(constraints), work_left: Some(WORK) };
    search.extend(&[]);
    Dropped { node, observations: search.best, proven_fewest: search.work_left.is_some() }
}

/// Whether as few other observations could have gone, so that the formulas that fit the rest are
/// not all that fit as well.
pub fn has_rival(dropped: &Dropped, constraints: &Constraints) -> bool {
    let count = dropped.observations.len();
    dropped.observations.iter().any(|&at| {
        // With more copies than may go, it must stay.
        let mut weighted = constraints.clone();
        weighted.observations.extend(std::iter::repeat_n(constraints.observations[at], count));
        fewest(dropped.node, &weighted).observations.len() <= count
    })
}

/// `dropped` and further positions, which count among those that remain.
fn joined(
    dropped: &[usize],
    kept: &[usize],
    further: impl IntoIterator<Item = usize>,
) -> Vec<usize> {
    further
        .into_iter()
        .map(|at| kept[at])
        .chain(dropped.iter().copied())
        .sorted_unstable()
        .collect()
}

/// An observation and its repeats, which stand or fall together.
fn copies(constraints: &Constraints, at: usize) -> Vec<usize> {
    let all = &constraints.observations;
    (0..all.len()).filter(|&other| all[other] == all[at]).collect()
}

fn greedy(constraints: &Constraints) -> Vec<usize> {
    let mut dropped = cover_of_contradictions(constraints);
    loop {
        let kept = constraints.remaining(&dropped);
        let rest = constraints.only(&kept);
        if is_satisfiable(&rest) {
            return dropped;
        }
        let rarest = culprits(&rest).into_iter().map(|at| copies(&rest, at)).min_by_key(Vec::len);
        let Some(rarest) = rarest else { return dropped };
        dropped = joined(&dropped, &kept, rarest);
    }
}

/// Branch and bound: one member of each clash must go, and pairwise contradictions bound the rest.
struct Search<'a> {
    constraints: &'a Constraints,
    best: Vec<usize>,
    work_left: Option<usize>,
}

impl Search<'_> {
    fn extend(&mut self, dropped: &[usize]) {
        if dropped.len() >= self.best.len() {
            return;
        }
        let kept = self.constraints.remaining(dropped);
        let rest = self.constraints.only(&kept);
        let at_least = joined(dropped, &kept, cover_of_contradictions(&rest));
        if at_least.len() >= self.best.len() {
            return;
        }
        if is_satisfiable(&self.constraints.without(&at_least)) {
            self.best = at_least;
            return;
        }
        for at in culprits(&rest) {
            self.work_left = self.work_left.and_then(|left| left.checked_sub(20 * kept.len()));
            if self.work_left.is_some() {
                self.extend(&joined(dropped, &kept, copies(&rest, at)));
            }
        }
    }
}

/// The fewest observations that touch every contradicting pair. Each pair joins a 1 to a 0, so this
/// is a vertex cover of a bipartite graph: a minimum cut.
fn cover_of_contradictions(constraints: &Constraints) -> Vec<usize> {
    let mut groups: [BTreeMap<Cube, Vec<usize>>; 2] = Default::default();
    for (at, cone) in cones(constraints).into_iter().enumerate() {
        if let Some(cone) = cone {
            groups[usize::from(constraints.observations[at].value)]
                .entry(cone)
                .or_default()
                .push(at);
        }
    }
    let fixed = groups
        .each_ref()
        .map(|side| TruthTable::from_cubes(constraints.arity, side.keys().copied()));
    let mut graph = DiGraph::<(), u32>::new();
    let ends = [graph.add_node(()), graph.add_node(())];
    let [zeros, ones] = [0, 1].map(|side| {
        let contested = groups[side].iter().filter(|(cone, _)| fixed[1 - side].touches(**cone));
        let add = |(&cone, members): (&Cube, &Vec<usize>)| {
            let vertex = graph.add_node(());
            let (from, to) = if side == 1 { (ends[1], vertex) } else { (vertex, ends[0]) };
            graph.add_edge(from, to, members.len() as u32);
            (vertex, cone, members.clone())
        };
        contested.map(add).collect::<Vec<_>>()
    });
    for (one, cone, _) in &ones {
        for (zero, _, _) in zeros.iter().filter(|(_, other, _)| cone.meets(*other)) {
            graph.add_edge(*one, *zero, u32::MAX / 2);
        }
    }
    let reached = source_side(&graph, ends[1], ends[0]);
    let cut = ones
        .iter()
        .filter(|(v, ..)| !reached[v.index()])
        .chain(zeros.iter().filter(|(v, ..)| reached[v.index()]));
    cut.flat_map(|(_, _, members)| members.iter().copied()).sorted_unstable().collect()
}

/// The vertices that a maximum flow leaves reachable from the source.
fn source_side(graph: &DiGraph<(), u32>, source: NodeIndex, sink: NodeIndex) -> Vec<bool> {
    let (_, flows) = petgraph::algo::dinics(graph, source, sink);
    let (mut reached, mut pending) = (vec![false; graph.node_count()], vec![source]);
    while let Some(vertex) = pending.pop() {
        if !std::mem::replace(&mut reached[vertex.index()], true) {
            let unfilled =
                graph.edges(vertex).filter(|edge| flows[edge.id().index()] < *edge.weight());
            let used = graph
                .edges_directed(vertex, petgraph::Incoming)
                .filter(|edge| flows[edge.id().index()] > 0);
            pending
                .extend(unfilled.map(|edge| edge.target()).chain(used.map(|edge| edge.source())));
        }
    }
    reached
}
