//! The paper's vector score. A network that fits has every entry zero.

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Score {
    /// For each signature, its Hamming distance to the nearest stable state.
    pub signatures: Vec<u32>,
    /// Rules in which a regulator acts both ways.
    pub(crate) non_monotone: u32,
    /// How far the number of stable states is from the one asked for.
    pub(crate) count_gap: u32,
}

impl Score {
    fn entries(&self) -> impl Iterator<Item = u32> {
        self.signatures.iter().copied().chain([self.non_monotone, self.count_gap])
    }

    pub(crate) fn total(&self) -> u32 {
        self.entries().sum()
    }

    /// Pareto order: no entry is greater, and some entry is less.
    pub(crate) fn dominates(&self, other: &Self) -> bool {
        self != other && self.entries().zip(other.entries()).all(|(ours, theirs)| ours <= theirs)
    }
}
