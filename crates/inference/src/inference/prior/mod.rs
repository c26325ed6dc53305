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

use std::path::Path;
use std::sync::{Arc, LazyLock};

pub(crate) use families::{MOST_TERMS, UNIFORM};
pub(crate) use mixture::{Choices, choices};
pub(crate) use shapes::{SMALL_RULES, TreeFacts, small_output};
use taboon_network::formats::InputError;
use weights::Weights;
pub(crate) use weights::{FAMILIES, STYLES};

/// The fraction of a node's prior that goes to its rule in the user's initial model.
pub(crate) const TRUST_IN_INITIAL: f64 = 0.9;

/// The prior over rules. The default was fitted on published models. It is cheap to clone.
#[derive(Clone, Debug)]
pub struct Prior(Arc<families::Families>);

impl Prior {
    /// Every monotone rule is as likely.
    pub fn uniform() -> Self {
        Self::new(Weights::uniform())
    }

    /// From the text that `runner fit-prior` writes.
    pub fn from_csv(text: &str) -> Result<Self, InputError> {
        let lines = (1..).zip(text.lines()).skip(1);
        let rows = lines.filter_map(|(number, line)| {
            let (name, value) = line.split_once(',')?;
            Some((number, name.to_owned(), value.parse().ok()))
        });
        Weights::of_rows(rows.collect()).map(Self::new).map_err(|(line, cause)| {
            let remedy = "write it again with `runner fit-prior`";
            InputError::new(Path::new("the prior"), cause, remedy).at_line(line)
        })
    }

    #[doc(hidden)]
    pub fn new(weights: Weights) -> Self {
        Self(Arc::new(families::Families::new(weights)))
    }

    #[doc(hidden)]
    pub fn weights(&self) -> &Weights {
        &self.0.weights
    }
}

impl Default for Prior {
    fn default() -> Self {
        static FITTED: LazyLock<Prior> = LazyLock::new(|| {
            Prior::from_csv(weights::SHIPPED).expect("the file is built in, and a test reads it")
        });
        FITTED.clone()
    }
}
