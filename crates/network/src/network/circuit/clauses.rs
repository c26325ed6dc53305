//! Circuits in a SAT solver.

use super::{Circuit, Literal};
use crate::network::sat::{Lit, Sat, equals};

const CONFLICTS: u64 = 200_000;
const FEW_INPUTS: usize = 32;

impl Circuit {
    /// A literal that implies that the output is `value`, where `holds` gives one that implies each
    /// of the circuit's. It must have no vote.
    pub fn implying(&self, sat: &mut Sat, value: bool, holds: impl Fn(Literal) -> Lit) -> Lit {
        let mut outputs: Vec<Lit> = Vec::new();
        for gate in self.gates() {
            let direct =
                gate.literals.iter().map(|&literal| holds(if value { literal } else { !literal }));
            let below = gate.children.iter().map(|&child| outputs[child as usize]);
            let operands: Vec<Lit> = direct.chain(below).collect();
            outputs.push(if gate.is_and() == value {
                sat.implying(&operands)
            } else {
                sat.implying_any(&operands)
            });
        }
        outputs.pop().unwrap_or(sat.constant(false))
    }

    /// For each input, whether raising it can lower the output, and whether it can raise it. `None`
    /// if that is too hard to tell.
    pub(crate) fn effects(&self, arity: usize) -> Option<Vec<[bool; 2]>> {
        let mut effects = vec![[false; 2]; arity];
        for literal in &self.literals {
            effects[literal.input()][usize::from(literal.value())] = true;
        }
        if self.is_read_once() {
            return Some(effects);
        }
        // A formula that is long for its inputs is hard for the solver, and has a small diagram.
        if arity <= FEW_INPUTS
            && let Some(effects) = self.effects_by_diagram(arity)
        {
            return Some(effects);
        }
        // Two rows, with the output off in the first and on in the second.
        let (plain, mut sat) = (self.without_votes(), Sat::new(CONFLICTS));
        let rows = [false, true].map(|value| {
            let row: Vec<Lit> = (0..arity).map(|_| sat.variable(None)).collect();
            let output = plain
                .implying(&mut sat, value, |literal| equals(row[literal.input()], literal.value()));
            sat.add([output]);
            row
        });
        let mut agree = Vec::new();
        for (&off, &on) in rows[0].iter().zip(&rows[1]) {
            let same = sat.variable(None);
            sat.add([!same, off, !on]);
            sat.add([!same, !off, on]);
            agree.push(same);
        }
        for (input, effect) in effects.iter_mut().enumerate() {
            for value in [false, true] {
                let mut assumed = agree.clone();
                assumed[input] = equals(rows[1][input], value);
                effect[usize::from(value)] = effect[usize::from(value)] && sat.solve(&assumed)?;
            }
        }
        Some(effects)
    }
}
