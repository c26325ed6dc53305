//! Certificates for what one state does to another in the most permissive semantics.

use super::Encoding;
use super::points::{Place, View};
use crate::inference::problem::compiled::HiddenState;
use crate::network::sat::{Lit, equals};
use crate::network::{ByNode, NodeId};

/// "`to` is reached": some nodes are freed, each by reading earlier ones as changed.
pub(super) struct Reach {
    /// For each node, the regulators that it may read as changed in order to move.
    reads: Vec<Vec<(NodeId, Lit)>>,
}

/// "`to` is never reached". Each round draws a trap space around `from`, in which the nodes
/// forbidden so far stay put. Either `to` is outside it, or another node could not come back.
pub(super) struct Never {
    from: Vec<Lit>,
    to: Vec<Lit>,
    forbidden: Vec<Lit>,
    /// For each round, whether `to` is outside.
    outside: Vec<Lit>,
}

impl Encoding<'_> {
    pub(super) fn add_reach(&mut self, from: &[Lit], to: &[Lit], clamped: &[Lit]) {
        let mut freed = Vec::new();
        for node in NodeId::all(from.len()) {
            let (x, y) = (from[node], to[node]);
            let is_freed = match self.sat.known(clamped[node]) {
                Some(true) => self.sat.constant(false),
                _ if x == !y => self.sat.constant(true),
                _ => self.sat.variable(None),
            };
            self.sat.add([x, !y, is_freed]);
            self.sat.add([!x, y, is_freed]);
            freed.push(is_freed);
        }
        let (mut reach, never) = (Reach { reads: Vec::new() }, self.sat.constant(false));
        let [least, most] = self.add_corners(from, &freed);
        for node in NodeId::all(from.len()) {
            let (x, y) = (from[node], to[node]);
            let leaves = [!x, x].map(|side| self.sat.and(freed[node], side));
            reach.reads.push(self.add_witness(node, from, &freed, leaves, false));
            let returns = [self.sat.and(leaves[1], y), self.sat.and(leaves[0], !y)];
            // Gates may read a node both ways, and then no corner is the best for them all.
            if self.compiled.graph.has_gates_into(node) {
                self.add_witness(node, from, &freed, returns, true);
            } else {
                self.add_point(node, most, returns[0], never);
                self.add_point(node, least, never, returns[1]);
            }
        }
        self.reaches.push(reach);
    }

    /// A point that differs from `from` only in freed nodes, at which the rule is on or off.
    fn add_witness(
        &mut self,
        node: NodeId,
        from: &[Lit],
        freed: &[Lit],
        [on, off]: [Lit; 2],
        has_moved: bool,
    ) -> Vec<(NodeId, Lit)> {
        let (never, mut values, mut reads) = (self.sat.constant(false), Vec::new(), Vec::new());
        if on == never && off == never || !self.is_active[node] {
            return reads;
        }
        for edge in self.compiled.graph.regulations(node) {
            let source = edge.source;
            let mut changed = never;
            if freed[source] != never && (has_moved || source != node) {
                changed = self.sat.variable(None);
                self.sat.add([!changed, freed[source]]);
                self.sat.add([!changed, on, off]);
                reads.push((source, changed));
            }
            values.push(self.sat.xor(from[source], changed));
        }
        let place = self.add_view(View::Local(values));
        self.add_point(node, place, on, off);
        reads
    }

    /// Clauses against the cycles of the last solution, in which nodes free each other.
    pub(super) fn cycles(&mut self) -> Vec<Vec<Lit>> {
        let mut clauses = Vec::new();
        for Reach { reads } in &self.reaches {
            let mut is_done = vec![false; reads.len()];
            let mut depths: Vec<Option<usize>> = vec![None; reads.len()];
            for start in NodeId::all(reads.len()) {
                // Each node on the path, with how many of its reads have been followed.
                let mut path = vec![(start, 0)];
                while let Some(&(node, next)) = path.last() {
                    let depth = path.len() - 1;
                    let unread = if is_done[node] { None } else { reads[node].get(next) };
                    let Some(&(source, changed)) = unread else {
                        (is_done[node], depths[node]) = (true, None);
                        path.pop();
                        continue;
                    };
                    (depths[node], path[depth].1) = (Some(depth), next + 1);
                    match depths[source] {
                        _ if !self.sat.value(changed) => {}
                        None => path.push((source, 0)),
                        Some(first) => clauses.push(
                            path[first..]
                                .iter()
                                .map(|&(reader, next)| !reads[reader][next - 1].1)
                                .collect(),
                        ),
                    }
                }
            }
            self.checking += reads.iter().map(Vec::len).sum::<usize>() as u64;
        }
        clauses
    }

    /// The least and the most favourable corner of the cube in which the `freed` nodes of `state`
    /// take any value.
    fn add_corners(&mut self, state: &[Lit], freed: &[Lit]) -> [Place; 2] {
        let (mut surely, mut possibly) = (Vec::new(), Vec::new());
        for (&value, &freed) in state.iter().zip(freed) {
            let [on, off] = [value, !value].map(|side| self.sat.and(side, !freed));
            surely.extend([on, off]);
            possibly.extend([!off, !on]);
        }
        [surely, possibly].map(|corner| self.add_view(View::Corner(corner)))
    }

    /// For each node, literals that imply that its rule is on, and off, throughout that cube.
    fn add_cube(&mut self, state: &[Lit], freed: &[Lit]) -> Vec<[Lit; 2]> {
        let [least, most] = self.add_corners(state, freed);
        let mut outputs = Vec::new();
        for node in NodeId::all(state.len()) {
            let [on, off] = [(); 2].map(|()| self.sat.variable(Some(false)));
            self.add_point(node, least, on, self.sat.constant(false));
            self.add_point(node, most, self.sat.constant(false), off);
            outputs.push([on, off]);
        }
        outputs
    }

    /// A cube around `state` that only `exempt` nodes could leave. Returns which nodes are free in
    /// it, and what their rules do throughout.
    fn add_trap_space(&mut self, state: &[Lit], exempt: &[Lit]) -> (Vec<Lit>, Vec<[Lit; 2]>) {
        let freed: Vec<Lit> = state.iter().map(|_| self.sat.variable(None)).collect();
        let outputs = self.add_cube(state, &freed);
        for (node, [on, off]) in outputs.iter().by_node() {
            self.sat.add([exempt[node], freed[node], !state[node], *on]);
            self.sat.add([exempt[node], freed[node], state[node], *off]);
        }
        (freed, outputs)
    }

    pub(super) fn add_trap(&mut self, hidden_state: HiddenState, state: &[Lit], clamped: &[Lit]) {
        let (freed, _) = self.add_trap_space(state, clamped);
        for reading in &self.compiled.readings[hidden_state] {
            self.sat.add([equals(state[reading.node], !reading.value), !freed[reading.node]]);
        }
    }

    pub(super) fn add_never(&mut self, from: Vec<Lit>, to: Vec<Lit>, clamped: Vec<Lit>) {
        let mut never = Never { from, to, forbidden: clamped, outside: Vec::new() };
        self.add_round(&mut never);
        self.nevers.push(never);
    }

    fn add_round(&mut self, never: &mut Never) {
        let (freed, outputs) = self.add_trap_space(&never.from, &never.forbidden);
        let (mut apart, mut progress) = (Vec::new(), Vec::new());
        for (node, &[on, off]) in outputs.iter().by_node() {
            let (x, moves) = (never.from[node], self.sat.xor(never.from[node], never.to[node]));
            apart.push(self.sat.and(moves, !freed[node]));
            let lost = self.sat.implying(&[!moves, !never.forbidden[node]]);
            self.sat.add([!lost, !x, off]);
            self.sat.add([!lost, x, on]);
            never.forbidden[node] = !self.sat.and(!never.forbidden[node], !lost);
            progress.push(lost);
        }
        let outside = self.sat.variable(Some(true));
        self.sat.add(apart.into_iter().chain([!outside]));
        never.outside.push(outside);
        self.sat.add(progress.into_iter().chain(never.outside.iter().copied()));
    }

    /// The certificates that the last solution leaves unfinished.
    pub(super) fn unfinished_nevers(&self) -> Vec<usize> {
        let is_unfinished =
            |&at: &usize| !self.nevers[at].outside.iter().any(|&literal| self.sat.value(literal));
        (0..self.nevers.len()).filter(is_unfinished).collect()
    }

    /// Doubles their rounds. Each round forbids a node, so there is an end to that.
    pub(super) fn lengthen_nevers(&mut self, unfinished: &[usize]) {
        let mut nevers = std::mem::take(&mut self.nevers);
        for &at in unfinished {
            let rounds = nevers[at].outside.len();
            for _ in 0..rounds.min(self.compiled.nodes() + 1 - rounds) {
                self.add_round(&mut nevers[at]);
            }
        }
        self.nevers = nevers;
    }
}
