//! What every way of writing a rule offers the chain.

use smallvec::SmallVec;

use crate::network::circuit::{Circuit, Literal, Words};

/// Up to this many rule inputs in use, a rule is known by its table, and so under every family.
pub(crate) const NARROW: usize = 10;

/// The lanes on which a rule is evaluated at once.
pub(crate) type Chunk = Words<4>;

pub(crate) trait Formula {
    /// `literals` has the lanes in which each literal of a rule input holds.
    fn evaluate(&self, literals: &[Chunk], scratch: &mut Vec<Chunk>) -> Chunk;

    fn circuit(&self) -> Circuit;

    /// The circuit that a chain would hold, which is the same however the rule is written.
    fn canonical_circuit(&self) -> Circuit {
        self.circuit()
    }

    /// Each once.
    fn literals(&self) -> SmallVec<[Literal; 16]>;
}
