//! Why a problem cannot be posed or solved.

use super::local::Clash;
use crate::limits;

/// Why a problem cannot be posed or solved.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's message describes its fields")]
pub enum InferError {
    #[error("`{node}` is not a node of the graph")]
    #[non_exhaustive]
    UnknownNode { node: String },
    #[error("`{regulator}` does not regulate `{node}`; add the edge, or leave it out of the row")]
    #[non_exhaustive]
    NotARegulator { regulator: String, node: String },
    #[error("`{node}` is given as both 0 and 1")]
    #[non_exhaustive]
    BothValues { node: String },
    #[error(
        "`{node}` has {regulators} regulators, and the limit on in-degree for inference is {}; \
         remove its weakest edges, or give a group of them a node of their own",
        limits::INFERRED_IN_DEGREE
    )]
    #[non_exhaustive]
    TooManyRegulators { node: String, regulators: usize },
    #[error(
        "{count} stable states or signatures are past the limit of {}; \
         fix some inputs, or ask for fewer",
        limits::STABLE_STATES
    )]
    #[non_exhaustive]
    TooManyStableStates { count: usize },
    #[error(
        "the formulas up to `{node}` are past the limit of {} MiB; lower `search.max_formulas`",
        limits::POOL_BYTES >> 20
    )]
    #[non_exhaustive]
    TooManyFormulas { node: String },
    #[error("the data contradict the graph; `conflicts: drop` drops what clashes:{}", listed(.0))]
    Contradiction(Vec<Clash>),
}

fn listed(clashes: &[Clash]) -> String {
    clashes.iter().map(|clash| format!("\n  {clash}")).collect()
}
