//! What inference returns.

use serde::{Deserialize, Serialize};

use super::assembly::{Obstacle, Rules, Score};
use crate::network::Network;

/// How the search ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Status {
    /// The score is null: the network meets everything asked of it.
    Optimal,
    /// Nothing was asked of the stable states, so there was no search.
    Unsearched,
    /// The budget ran out. The network is the best so far.
    GaveUp,
    /// It is proven that no network has a null score. The network is the nearest found.
    Infeasible,
}

impl Status {
    /// The name used in files and tables.
    pub fn name(self) -> &'static str {
        match self {
            Self::Optimal => "optimal",
            Self::Unsearched => "unsearched",
            Self::GaveUp => "gave_up",
            Self::Infeasible => "infeasible",
        }
    }
}

/// The stage that first reached the null score.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// The first network had it.
    Start,
    /// Local search: tabu search for `taboon`, and Gibbs sampling for `bayes`.
    Tabu,
    /// Completion, in which a SAT solver takes turns with a random walk.
    Sat,
}

impl Stage {
    /// The name used in files and tables.
    pub fn name(self) -> &'static str {
        match self {
            Self::Start => "start",
            Self::Tabu => "tabu",
            Self::Sat => "sat",
        }
    }
}

/// An inferred network, and how far to trust it.
#[derive(Clone, Debug)]
pub struct Solution {
    pub(crate) network: Network,
    pub(crate) rules: Rules,
    pub(crate) status: Status,
    pub(crate) solved_by: Option<Stage>,
    pub(crate) score: Score,
    pub(crate) moves: u64,
    pub(crate) obstacle: Option<Obstacle>,
    pub(crate) confidence: Vec<f64>,
    pub(crate) expected_distance: Option<f64>,
}

impl Solution {
    /// The best network found.
    pub fn network(&self) -> &Network {
        &self.network
    }

    /// How the search ended.
    pub fn status(&self) -> Status {
        self.status
    }

    /// The stage that reached the null score, if one did.
    pub fn solved_by(&self) -> Option<Stage> {
        self.solved_by
    }

    /// The sum of the score vector: distances to the signatures, non-monotone rules, and the gap
    /// to the number of stable states.
    pub fn score(&self) -> u32 {
        self.score.total()
    }

    /// The probability that `node`'s rule is the right one: the posterior for `bayes`, and one over
    /// the number of consistent formulas for `taboon`.
    pub fn confidence(&self, node: &str) -> Option<f64> {
        self.network.node(node).map(|node| self.confidence[node])
    }

    /// For `bayes`, the posterior mean of the distance to the true network, from 0 to 100.
    pub fn expected_distance_percent(&self) -> Option<f64> {
        self.expected_distance.map(|share| 100.0 * share)
    }
}
