//! Assembles circuits, with no recursion however deep they go.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Circuit, Gate, Literal};

/// A part of a circuit under construction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Wire {
    Constant(bool),
    Literal(Literal),
    Gate(u32),
}

struct Draft {
    needed: usize,
    operands: SmallVec<[Wire; 6]>,
    /// The least literal below it, by which gates are put in order.
    first: Literal,
    parents: u32,
}

impl Draft {
    /// Whether it is an AND or an OR; `None` for a vote.
    fn kind(&self) -> Option<bool> {
        (self.needed == 1 || self.needed == self.operands.len()).then_some(self.needed > 1)
    }
}

#[derive(Default)]
pub struct Builder {
    drafts: Vec<Draft>,
}

impl Builder {
    pub fn at_least(&mut self, needed: usize, operands: &[Wire]) -> Wire {
        let mut open: SmallVec<[Wire; 6]> = SmallVec::new();
        let mut needed = needed;
        for &operand in operands {
            match operand {
                Wire::Constant(value) => needed = needed.saturating_sub(usize::from(value)),
                other => open.push(other),
            }
        }
        let first = open.iter().map(|&operand| self.first(operand)).min();
        match first {
            Some(first) if open.len() > 1 && (1..=open.len()).contains(&needed) => {
                self.drafts.push(Draft { needed, operands: open, first, parents: 0 });
                Wire::Gate(self.drafts.len() as u32 - 1)
            }
            Some(_) if needed == 1 => open[0],
            _ => Wire::Constant(needed == 0),
        }
    }

    /// An AND, or an OR.
    pub fn join(&mut self, is_and: bool, operands: &[Wire]) -> Wire {
        self.at_least(if is_and { operands.len() } else { 1 }, operands)
    }

    /// A vote in ANDs and ORs. Halving the operands keeps it short even when written out.
    pub(crate) fn spelled_vote(&mut self, needed: usize, operands: &[Wire]) -> Wire {
        self.vote_within(needed, operands, 0, &mut FxHashMap::default())
    }

    fn vote_within(
        &mut self,
        needed: usize,
        operands: &[Wire],
        start: usize,
        known: &mut FxHashMap<[usize; 3], Wire>,
    ) -> Wire {
        if needed <= 1 || needed >= operands.len() {
            return self.at_least(needed, operands);
        }
        let key = [needed, start, operands.len()];
        if let Some(&wire) = known.get(&key) {
            return wire;
        }
        let (left, right) = operands.split_at(operands.len() / 2);
        let mut ways = Vec::new();
        for from_left in needed.saturating_sub(right.len())..=needed.min(left.len()) {
            let halves = [
                self.vote_within(from_left, left, start, known),
                self.vote_within(needed - from_left, right, start + left.len(), known),
            ];
            ways.push(self.join(true, &halves));
        }
        let wire = self.join(false, &ways);
        known.insert(key, wire);
        wire
    }

    /// Rebuilds `circuit` from what `literal` and `gate` make of its parts.
    pub fn copy(
        &mut self,
        circuit: &Circuit,
        mut literal: impl FnMut(&mut Self, Literal) -> Wire,
        mut gate: impl FnMut(&mut Self, usize, &[Wire]) -> Wire,
    ) -> Wire {
        let mut wires: Vec<Wire> = Vec::new();
        for copied in circuit.gates() {
            let mut operands: SmallVec<[Wire; 8]> =
                copied.literals.iter().map(|&operand| literal(self, operand)).collect();
            operands.extend(copied.children.iter().map(|&child| wires[child as usize]));
            wires.push(gate(self, copied.needed, &operands));
        }
        wires.pop().unwrap_or(Wire::Constant(false))
    }

    fn first(&self, wire: Wire) -> Literal {
        match wire {
            Wire::Literal(literal) => literal,
            Wire::Gate(at) => self.drafts[at as usize].first,
            Wire::Constant(_) => Literal(u32::MAX),
        }
    }

    /// Keeps what `output` needs, with nested gates of one kind joined and operands in order. So a
    /// read-once rule has one circuit, however it was written.
    pub fn finish(mut self, output: Wire) -> Circuit {
        let mut circuit = Circuit::default();
        let root = match output {
            Wire::Constant(value) => {
                circuit.close_gate(usize::from(!value));
                return circuit;
            }
            Wire::Literal(literal) => {
                circuit.literals.push(literal);
                circuit.close_gate(1);
                return circuit;
            }
            Wire::Gate(root) => root as usize,
        };
        self.count_parents(root);
        let mut placed: Vec<Option<u32>> = vec![None; root + 1];
        let mut pending = vec![(root, false)];
        while let Some((at, is_ready)) = pending.pop() {
            if placed[at].is_some() {
                continue;
            }
            if !is_ready {
                self.flatten(at);
                pending.push((at, true));
            }
            let operands = &self.drafts[at].operands;
            for position in 0..operands.len() {
                match operands[if is_ready { position } else { operands.len() - 1 - position }] {
                    Wire::Gate(child) if is_ready => {
                        circuit.children.extend(placed[child as usize])
                    }
                    Wire::Gate(child) => pending.push((child as usize, false)),
                    Wire::Literal(literal) if is_ready => circuit.literals.push(literal),
                    _ => {}
                }
            }
            if is_ready {
                placed[at] = Some(circuit.gates.len() as u32);
                circuit.close_gate(self.drafts[at].needed);
            }
        }
        circuit
    }

    fn count_parents(&mut self, root: usize) {
        self.drafts[root].parents = 1;
        for at in (0..=root).rev() {
            let (earlier, rest) = self.drafts.split_at_mut(at);
            if rest[0].parents == 0 {
                continue;
            }
            for &operand in &rest[0].operands {
                if let Wire::Gate(child) = operand {
                    earlier[child as usize].parents += 1;
                }
            }
        }
    }

    /// Takes over the operands of the gates of its own kind that serve only this one.
    fn flatten(&mut self, at: usize) {
        let kind = self.drafts[at].kind();
        let mut pending = std::mem::take(&mut self.drafts[at].operands);
        let mut operands: SmallVec<[Wire; 6]> = SmallVec::new();
        while let Some(operand) = pending.pop() {
            let child = match operand {
                Wire::Gate(child) if kind.is_some() => Some(&self.drafts[child as usize]),
                _ => None,
            };
            match child {
                Some(child) if child.kind() == kind && child.parents == 1 => {
                    pending.extend_from_slice(&child.operands)
                }
                _ => operands.push(operand),
            }
        }
        operands.sort_unstable_by_key(|&operand| (self.first(operand), operand));
        if kind == Some(true) {
            self.drafts[at].needed = operands.len();
        }
        self.drafts[at].operands = operands;
    }
}

impl Circuit {
    fn close_gate(&mut self, needed: usize) {
        self.gates.push(Gate {
            needed: needed as u32,
            literals_end: self.literals.len() as u32,
            children_end: self.children.len() as u32,
        });
    }
}
