//! What can be asked of a state.

/// What a state must do under its clamps.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Stability {
    /// It is a stable state.
    Stable,
    /// Its measured values hold throughout some trap space. Other nodes may oscillate.
    Trap,
    /// Nothing.
    Any,
}

/// How a state follows another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum How {
    /// In exactly this many synchronous steps.
    Steps(usize),
    /// It can be reached, in the most permissive semantics.
    Reach,
    /// It cannot.
    Never,
}
