//! Writes a circuit out as a formula.

use super::{Circuit, Literal, Operands};

/// How a format spells gates and literals.
pub(crate) trait Syntax {
    fn constant(&self, value: bool, out: &mut String);

    fn literal(&self, literal: Literal, out: &mut String);

    /// What stands before, between and after the operands of an AND or an OR.
    fn marks(&self, is_and: bool, is_inner: bool) -> [&'static str; 3];
}

/// BoolNet's syntax, with these names for the inputs.
struct Infix<F>(F);

impl<'a, F: Fn(usize) -> &'a str> Syntax for Infix<F> {
    fn constant(&self, value: bool, out: &mut String) {
        out.push(if value { '1' } else { '0' });
    }

    fn literal(&self, literal: Literal, out: &mut String) {
        *out += if literal.value() { "" } else { "!" };
        *out += self.0(literal.input());
    }

    fn marks(&self, is_and: bool, is_inner: bool) -> [&'static str; 3] {
        let between = if is_and { " & " } else { " | " };
        if is_inner { ["(", between, ")"] } else { ["", between, ""] }
    }
}

enum Piece {
    Mark(&'static str),
    Literal(Literal),
    Gate(usize),
}

impl Circuit {
    /// The literals in its formula, where a shared gate is written each time. It must have no vote.
    pub(crate) fn written_length(&self) -> usize {
        let mut lengths: Vec<usize> = Vec::new();
        for gate in self.gates() {
            let below = gate.children.iter().map(|&child| lengths[child as usize]);
            lengths.push(below.fold(gate.literals.len(), usize::saturating_add));
        }
        lengths.pop().unwrap_or(0)
    }

    pub fn text<'a>(&self, name: impl Fn(usize) -> &'a str) -> String {
        self.written(&Infix(name))
    }

    pub(crate) fn written(&self, syntax: &impl Syntax) -> String {
        if self.gates().any(Operands::is_vote) {
            return self.without_votes().written(syntax);
        }
        let mut firsts: Vec<Option<Literal>> = Vec::new();
        for gate in self.gates() {
            let below = gate.children.iter().filter_map(|&child| firsts[child as usize]);
            firsts.push(gate.literals.iter().copied().chain(below).min());
        }
        let (mut out, root) = (String::new(), self.gates.len() - 1);
        let mut pending = vec![Piece::Gate(root)];
        while let Some(piece) = pending.pop() {
            let (gate, is_inner) = match piece {
                Piece::Gate(at) => (self.gate(at), at != root),
                Piece::Mark(mark) => {
                    out += mark;
                    continue;
                }
                Piece::Literal(literal) => {
                    syntax.literal(literal, &mut out);
                    continue;
                }
            };
            if gate.count() == 0 {
                syntax.constant(gate.needed == 0, &mut out);
                continue;
            }
            let [open, between, close] =
                if gate.count() == 1 { [""; 3] } else { syntax.marks(gate.is_and(), is_inner) };
            let literals =
                gate.literals.iter().map(|&literal| (Some(literal), Piece::Literal(literal)));
            let children =
                gate.children.iter().map(|&at| (firsts[at as usize], Piece::Gate(at as usize)));
            let mut operands: Vec<_> = literals.chain(children).collect();
            operands.sort_by_key(|(first, _)| *first);
            out += open;
            for (position, (_, operand)) in operands.into_iter().rev().enumerate() {
                pending.extend([Piece::Mark(if position == 0 { close } else { between }), operand]);
            }
        }
        out
    }
}
