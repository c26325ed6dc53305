//! Rules as gates over literals, which cost as much as they are long whatever their in-degree.

mod builder;
mod clauses;
mod conjunctions;
mod diagram;
mod factor;
mod lanes;
#[cfg(test)]
mod tests;
mod text;

use std::ops::Not;

pub use builder::{Builder, Wire};
pub use conjunctions::Conjunctions;
pub use lanes::{Lanes, Words, vectorized};
pub(crate) use text::Syntax;

use super::truth_table::{TruthTable, input_word};
use super::{InputId, NodeId};

/// An input, or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Literal(u32);

impl Literal {
    /// It holds when `input` has `value`.
    #[inline]
    pub fn new(input: impl Into<usize>, value: bool) -> Self {
        Self(2 * input.into() as u32 + u32::from(!value))
    }

    #[inline]
    pub fn input(self) -> usize {
        self.0 as usize / 2
    }

    /// Its input, in a circuit over one node's rule inputs.
    #[inline]
    pub fn rule_input(self) -> InputId {
        InputId::new(self.input())
    }

    /// Its input, in a circuit over nodes.
    #[inline]
    pub fn node(self) -> NodeId {
        NodeId::new(self.input())
    }

    #[inline]
    pub fn value(self) -> bool {
        self.0 & 1 == 0
    }

    /// Its place in a table that has two entries for each input.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// The lanes in which it holds, given those in which its input is on.
    #[inline]
    pub fn within(self, on: u64) -> u64 {
        on ^ 0u64.wrapping_sub(u64::from(self.0 & 1))
    }
}

impl Not for Literal {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

/// On when at least `needed` of its operands are: all for an AND, and one for an OR.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Gate {
    needed: u32,
    /// Where its operands end among the circuit's, which is where the next gate's start.
    literals_end: u32,
    children_end: u32,
}

/// One gate with its operands.
#[derive(Clone, Copy)]
pub struct Operands<'a> {
    pub needed: usize,
    pub literals: &'a [Literal],
    /// Positions of earlier gates.
    pub children: &'a [u32],
}

impl Operands<'_> {
    pub(crate) fn count(self) -> usize {
        self.literals.len() + self.children.len()
    }

    pub fn is_and(self) -> bool {
        self.needed == self.count()
    }

    fn is_vote(self) -> bool {
        self.needed != 1 && !self.is_and()
    }
}

/// Each gate stands after its children, and the last is the output.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Circuit {
    gates: Vec<Gate>,
    literals: Vec<Literal>,
    children: Vec<u32>,
}

impl Circuit {
    /// Any activator, and no inhibitor.
    pub fn rule_of_thumb(literals: impl Iterator<Item = Literal>) -> Self {
        let (activators, mut vetoes): (Vec<Wire>, Vec<Wire>) = literals
            .map(Wire::Literal)
            .partition(|wire| matches!(wire, Wire::Literal(literal) if literal.value()));
        let mut builder = Builder::default();
        if !activators.is_empty() || vetoes.is_empty() {
            vetoes.push(builder.join(false, &activators));
        }
        let output = builder.join(true, &vetoes);
        builder.finish(output)
    }

    #[inline]
    pub(crate) fn gate(&self, at: usize) -> Operands<'_> {
        let before = at.checked_sub(1).map(|before| self.gates[before]);
        let (literals, children) = before.map_or((0, 0), |g| (g.literals_end, g.children_end));
        let gate = self.gates[at];
        Operands {
            needed: gate.needed as usize,
            literals: &self.literals[literals as usize..gate.literals_end as usize],
            children: &self.children[children as usize..gate.children_end as usize],
        }
    }

    pub fn gates(&self) -> impl ExactSizeIterator<Item = Operands<'_>> {
        (0..self.gates.len()).map(|at| self.gate(at))
    }

    pub fn literals(&self) -> &[Literal] {
        &self.literals
    }

    /// The inputs that it mentions, sorted.
    pub fn inputs(&self) -> Vec<usize> {
        let mut inputs: Vec<usize> = self.literals.iter().map(|literal| literal.input()).collect();
        inputs.sort_unstable();
        inputs.dedup();
        inputs
    }

    /// The same, for a circuit over nodes.
    pub fn nodes(&self) -> Vec<NodeId> {
        self.inputs().into_iter().map(NodeId::new).collect()
    }

    /// Whether it is a tree in which each input stands once.
    pub fn is_read_once(&self) -> bool {
        self.children.len() + 1 == self.gates.len() && self.inputs().len() == self.literals.len()
    }

    /// Whether no input stands both plain and negated.
    pub fn is_unate(&self) -> bool {
        let mut literals = self.literals.clone();
        literals.sort_unstable();
        literals.windows(2).all(|pair| pair[0] != !pair[1])
    }

    /// `scratch` is only there to save allocations.
    #[inline]
    pub fn evaluate<T: Lanes>(&self, holds: impl Fn(Literal) -> T, scratch: &mut Vec<T>) -> T {
        scratch.clear();
        let (mut literals, mut children, mut value) = (0, 0, T::NONE);
        for gate in &self.gates {
            let direct = &self.literals[literals..gate.literals_end as usize];
            let below = &self.children[children..gate.children_end as usize];
            (literals, children) = (gate.literals_end as usize, gate.children_end as usize);
            let operands = direct
                .iter()
                .map(|&l| holds(l))
                .chain(below.iter().map(|&at| scratch[at as usize]));
            value = if gate.needed == 1 {
                operands.fold(T::NONE, T::bitor)
            } else if gate.needed as usize == direct.len() + below.len() {
                operands.fold(T::ALL, T::bitand)
            } else {
                at_least(gate.needed as usize, &mut { operands })
            };
            scratch.push(value);
        }
        value
    }

    /// Its inputs must all be below `arity`.
    pub fn tabulate(&self, arity: usize) -> TruthTable {
        let mut scratch = Vec::new();
        TruthTable::from_words(arity, |word| {
            self.evaluate(|literal| literal.within(input_word(literal.input(), word)), &mut scratch)
        })
    }

    /// The same gates over other inputs. Their order must be as that of the old ones.
    pub fn over<I: Into<usize>>(mut self, input: impl Fn(usize) -> I) -> Self {
        for literal in &mut self.literals {
            *literal = Literal::new(input(literal.input()), literal.value());
        }
        self
    }

    /// With each literal replaced.
    pub fn substituted(&self, by: impl Fn(Literal) -> Wire) -> Self {
        let mut builder = Builder::default();
        let output = builder.copy(self, |_, literal| by(literal), Builder::at_least);
        builder.finish(output)
    }

    pub fn has_votes(&self) -> bool {
        self.gates().any(Operands::is_vote)
    }

    /// With ANDs and ORs in place of votes.
    pub fn without_votes(&self) -> Self {
        if !self.has_votes() {
            return self.clone();
        }
        let mut builder = Builder::default();
        let output = builder.copy(self, |_, literal| Wire::Literal(literal), Builder::spelled_vote);
        builder.finish(output)
    }
}

#[inline(never)]
fn at_least<T: Lanes>(needed: usize, operands: &mut dyn Iterator<Item = T>) -> T {
    let mut reached = vec![T::NONE; needed + 1];
    reached[0] = T::ALL;
    for operand in operands {
        for count in (1..=needed).rev() {
            reached[count] = reached[count] | reached[count - 1] & operand;
        }
    }
    reached[needed]
}
