//! Many circuits as one flat list of ANDs, for a search that runs them forwards and backwards.

use std::ops::Range;

use super::{Circuit, Lanes, Literal};

/// Each input and then each gate has two wires: an even one that holds when it is on, and the next,
/// which holds when it is off. An OR is the negated AND of its negated operands.
#[derive(Default)]
pub struct Conjunctions {
    inputs: usize,
    /// Wires. Those of a gate start where the last gate's end.
    operands: Vec<u32>,
    operand_starts: Vec<u32>,
    /// For each circuit, its first gate and the wire of its output.
    gate_starts: Vec<u32>,
    outputs: Vec<u32>,
}

impl Conjunctions {
    pub fn reset(&mut self, inputs: usize) {
        self.inputs = inputs;
        self.operands.clear();
        self.outputs.clear();
        for starts in [&mut self.operand_starts, &mut self.gate_starts] {
            starts.clear();
            starts.push(0);
        }
    }

    pub fn add(&mut self, circuit: &Circuit) {
        if circuit.has_votes() {
            return self.add(&circuit.without_votes());
        }
        let first = self.wires() as u32;
        let wire = |gate: u32| first + 2 * gate + u32::from(!circuit.gate(gate as usize).is_and());
        for gate in circuit.gates() {
            let negation = u32::from(!gate.is_and());
            self.operands.extend(gate.literals.iter().map(|literal| literal.0 ^ negation));
            self.operands.extend(gate.children.iter().map(|&child| wire(child) ^ negation));
            self.operand_starts.push(self.operands.len() as u32);
        }
        self.outputs.push(wire(circuit.gates().len() as u32 - 1));
        self.gate_starts.push(self.operand_starts.len() as u32 - 1);
    }

    pub fn wires(&self) -> usize {
        self.wire(self.operand_starts.len() - 1)
    }

    /// The one that holds when the gate is on.
    #[inline(always)]
    pub fn wire(&self, gate: usize) -> usize {
        2 * (self.inputs + gate)
    }

    /// `None` for a wire of a gate.
    #[inline(always)]
    pub(crate) fn literal(&self, wire: usize) -> Option<Literal> {
        (wire < self.wire(0)).then_some(Literal(wire as u32))
    }

    /// Each stands after its operands.
    #[inline(always)]
    pub fn gates(&self, circuit: usize) -> Range<usize> {
        self.gate_starts[circuit] as usize..self.gate_starts[circuit + 1] as usize
    }

    #[inline(always)]
    pub fn operands(&self, gate: usize) -> &[u32] {
        &self.operands[self.operand_starts[gate] as usize..self.operand_starts[gate + 1] as usize]
    }

    #[inline(always)]
    pub fn output(&self, circuit: usize) -> usize {
        self.outputs[circuit] as usize
    }

    /// `holds` has the lanes in which each wire is known to hold. Fills in those of a circuit's gates,
    /// and returns the lanes in which it is known to be on, and off.
    #[inline(always)]
    pub fn evaluate<T: Lanes>(&self, circuit: usize, holds: &mut [T]) -> [T; 2] {
        for gate in self.gates(circuit) {
            let (mut on, mut off) = (T::ALL, T::NONE);
            for &operand in self.operands(gate) {
                (on, off) = (on & holds[operand as usize], off | holds[operand as usize ^ 1]);
            }
            holds.as_chunks_mut().0[self.inputs + gate] = [on, off];
        }
        [holds[self.output(circuit)], holds[self.output(circuit) ^ 1]]
    }
}
