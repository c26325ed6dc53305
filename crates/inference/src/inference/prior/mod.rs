//! The prior over rules that `bayes` uses: a mixture of families, adapted to each problem.

mod candidates;
mod covers;
mod description;
mod families;
pub mod fit;
mod mixture;
mod shapes;
#[cfg(test)]
mod tests;
mod trees;
pub mod weights;

use std::sync::{Arc, LazyLock};

pub(crate) use families::{MOST_TERMS, UNIFORM};
pub(crate) use mixture::{Choices, choices};
pub(crate) use shapes::{SMALL_RULES, TreeFacts, small_output};
use weights::Weights;
pub(crate) use weights::{FAMILIES, STYLES};

/// The fraction of a node's prior that goes to its rule in the user's initial model.
pub(crate) const TRUST_IN_INITIAL: f64 = 0.9;

/// Weights, with the sums that turn them into probabilities. Cheap to clone.
#[derive(Clone, Debug)]
pub struct Prior(Arc<families::Families>);

impl Prior {
    pub fn new(weights: Weights) -> Self {
        Self(Arc::new(families::Families::new(weights)))
    }

    pub fn weights(&self) -> &Weights {
        &self.0.weights
    }
}

impl Default for Prior {
    fn default() -> Self {
        static FITTED: LazyLock<Prior> = LazyLock::new(|| Prior::new(Weights::fitted()));
        FITTED.clone()
    }
}
