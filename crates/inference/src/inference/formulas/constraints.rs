//! What one node's rule must satisfy, as given.

use crate::network::cube::Cube;
use crate::network::{Regulation, Sign};

/// The output is `value` on at least one row of `when`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Observation {
    pub when: Cube,
    pub value: bool,
}

/// What the edges demand, as masks over the regulators. One in both `rising` and `falling` has no
/// effect.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Edges {
    /// Raising these never lowers the output.
    pub(crate) rising: u32,
    /// Raising these never raises it.
    pub(crate) falling: u32,
    /// These must have an effect.
    pub(crate) required: u32,
}

impl Edges {
    pub fn signed(self) -> u32 {
        self.rising | self.falling
    }
}

#[derive(Clone, Debug)]
pub struct Constraints {
    pub(crate) arity: usize,
    pub edges: Edges,
    pub observations: Vec<Observation>,
}

impl Constraints {
    pub fn new(regulations: &[Regulation]) -> Self {
        let mut edges = Edges::default();
        for (input, regulation) in regulations.iter().enumerate() {
            edges.rising |= u32::from(regulation.sign == Sign::Activation) << input;
            edges.falling |= u32::from(regulation.sign == Sign::Inhibition) << input;
            edges.required |= u32::from(!regulation.optional) << input;
        }
        Self { arity: regulations.len(), edges, observations: Vec::new() }
    }

    /// With only the observations at these positions.
    pub(super) fn only(&self, positions: &[usize]) -> Self {
        Self { observations: positions.iter().map(|&at| self.observations[at]).collect(), ..*self }
    }

    /// The positions that remain without `dropped`, which must be sorted.
    pub(super) fn remaining(&self, dropped: &[usize]) -> Vec<usize> {
        (0..self.observations.len()).filter(|at| dropped.binary_search(at).is_err()).collect()
    }

    /// Without the observations at these sorted positions.
    pub(crate) fn without(&self, positions: &[usize]) -> Self {
        self.only(&self.remaining(positions))
    }
}
