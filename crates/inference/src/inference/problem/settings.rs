//! Every option of inference, with its default.

use rayon::prelude::*;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use crate::inference::formulas::LocalSolver;
use crate::inference::prior::Prior;
use crate::support::monitor::Monitor;

/// How one network is chosen among those that fit.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
#[cfg_attr(feature = "runner", derive(schemars::JsonSchema, clap::ValueEnum))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Method {
    /// The paper's method: any network that fits all the data, found by tabu search.
    Taboon,
    /// Among the networks that fit, the one expected to be closest to the truth, under a prior that prefers simple rules.
    #[default]
    Bayes,
}

impl Method {
    /// The name used in files and tables.
    pub fn name(self) -> &'static str {
        match self {
            Self::Taboon => "taboon",
            Self::Bayes => "bayes",
        }
    }
}

/// How much work inference does beyond finding one network.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "runner", derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Effort {
    /// One round of sampling, for experiments with thousands of problems.
    Quick,
    /// Sampling goes on until the chains agree or the budget ends.
    #[default]
    Full,
}

impl Effort {
    /// The name used in files and tables.
    pub fn name(self) -> &'static str {
        match self {
            Self::Quick => "quick",
            Self::Full => "full",
        }
    }
}

/// What a row of states is a measurement of.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Readout {
    /// One state of the network.
    #[default]
    State,
    /// A population of many cells. A value tells the fraction of them in which the node is on.
    Population,
}

/// How a population's values relate to its fractions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Scale {
    /// Each node's level when off, level when on, and noise are unknown.
    Learnt,
    /// The values are the fractions.
    Absolute,
}

/// How the fractions of a population are worked out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Dynamics {
    /// By running cells. Right for switches and oscillators; it knows no kinetics and no time.
    Cells,
    /// As if regulators were independent, with one Boolean rule for each node. It can follow time.
    MeanField,
    /// As if regulators were independent, with a strength for each edge in place of a rule.
    Graded,
}

/// What to do when observations contradict the graph or each other.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "runner", derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Conflicts {
    /// Name the observations that clash, and stop.
    #[default]
    Error,
    /// Drop as few of them as possible, and go on.
    Drop,
}

/// The chance that a measured value is wrong.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum ErrorRate {
    /// From 0, the default, to less than 0.5.
    Fixed(f64),
    /// `bayes` learns it from the data.
    Auto,
}

impl Default for ErrorRate {
    fn default() -> Self {
        Self::Fixed(0.0)
    }
}

impl ErrorRate {
    #[doc(hidden)]
    pub fn fixed(self) -> Option<f64> {
        match self {
            Self::Fixed(rate) => Some(rate),
            Self::Auto => None,
        }
    }

    #[doc(hidden)]
    pub fn is_zero(&self) -> bool {
        *self == Self::default()
    }
}

impl Serialize for ErrorRate {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        match *self {
            Self::Fixed(rate) => to.serialize_f64(rate),
            Self::Auto => to.serialize_str("auto"),
        }
    }
}

impl<'de> Deserialize<'de> for ErrorRate {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        #[derive(Deserialize)]
        #[serde(untagged, expecting = "it is neither a number nor `auto`")]
        enum Written {
            Number(f64),
            Word(String),
        }
        let refused = match Written::deserialize(from)? {
            Written::Number(rate) if (0.0..0.5).contains(&rate) => return Ok(Self::Fixed(rate)),
            Written::Word(word) if word.eq_ignore_ascii_case("auto") => return Ok(Self::Auto),
            Written::Number(rate) => rate.to_string(),
            Written::Word(word) => word,
        };
        let expected = &"`auto`, or a fraction from 0 to less than 0.5, such as 0.05";
        Err(de::Error::invalid_value(de::Unexpected::Other(&refused), expected))
    }
}

/// The size and budgets of the search. Budgets count steps, so results do not depend on the
/// machine.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "runner", derive(schemars::JsonSchema))]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Search {
    /// Nodes drawn for each tabu move.
    #[cfg_attr(feature = "runner", schemars(range(min = 1)))]
    pub candidates: usize,
    /// Formulas kept for each node.
    #[cfg_attr(feature = "runner", schemars(range(min = 1)))]
    pub max_formulas: usize,
    /// Tabu moves in a row without a better score, after which tabu search stops.
    pub failure_bound: usize,
    /// Moves for which a changed node is left alone.
    pub tabu_length: usize,
    /// Whether SAT completion takes over when local search finds no null score.
    pub complete: bool,
    /// Solver conflicts that each attempt of a completion may spend.
    pub max_conflicts: u64,
    /// Millions of elementary steps for local search. Completion gets up to 32 times as many.
    #[cfg_attr(feature = "runner", schemars(range(min = 1)))]
    pub max_work: u64,
    /// Gibbs sweeps over the nodes, for `bayes`.
    pub gibbs_sweeps: usize,
    /// How each node's formulas are listed.
    pub local: LocalSolver,
    /// Rounds of sampling, each twice as long as the last, that `bayes` may take to converge. Left
    /// out, it takes one at `effort: quick`, and otherwise as many as `max_work` affords.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[cfg_attr(feature = "runner", schemars(range(min = 1, max = 24)))]
    pub max_rounds: Option<u32>,
}

impl Default for Search {
    fn default() -> Self {
        Self {
            candidates: 4,
            max_formulas: 500,
            failure_bound: 100,
            tabu_length: 3,
            complete: true,
            max_conflicts: 200_000,
            max_work: 20,
            gibbs_sweeps: 60,
            local: LocalSolver::Direct,
            max_rounds: None,
        }
    }
}

impl Search {
    pub(crate) fn work(&self) -> u64 {
        self.max_work.min(1 << 30) * 1_000_000
    }
}

/// Everything that [`infer`](crate::infer) takes beside the problem. Start from the default.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Settings {
    /// How one network is chosen among those that fit.
    pub method: Method,
    /// The size and budgets of the search.
    pub search: Search,
    /// What to do with observations that clash.
    pub conflicts: Conflicts,
    /// The same problem, settings and seed give the same network.
    pub seed: u64,
    /// The chance that a measured value is wrong. Above 0, `taboon` overrules the fewest values.
    pub error_rate: ErrorRate,
    /// What a state's values are a measurement of. Populations need `bayes`, learn their own noise,
    /// and have no conflicts.
    pub readout: Readout,
    /// For populations. Left out, it is absolute if every value is 0 or 1, and otherwise learnt.
    pub scale: Option<Scale>,
    /// For populations. Left out, the data choose.
    pub dynamics: Option<Dynamics>,
    /// The graded model fits no effects outside the graph.
    pub omits_off_graph: bool,
    /// The prior over rules of `bayes`.
    pub prior: Prior,
    /// How long `bayes` samples.
    pub effort: Effort,
    #[doc(hidden)]
    pub monitor: Monitor,
    /// Keeps the work on the calling thread, for callers that are parallel themselves.
    #[doc(hidden)]
    pub is_serial: bool,
}

impl Settings {
    /// A copy with some fields changed.
    #[must_use]
    #[doc(hidden)]
    pub fn with(&self, change: impl FnOnce(&mut Self)) -> Self {
        let mut copy = self.clone();
        change(&mut copy);
        copy
    }

    /// The same, for a part of the work that is not worth a progress bar.
    #[doc(hidden)]
    pub fn quiet(&self) -> Self {
        Self { monitor: self.monitor.silent(), ..self.clone() }
    }

    /// The results of `work` on each item, in order. It is done in parallel unless `is_serial`.
    pub(crate) fn map<T: Sync, U: Send>(
        &self,
        items: &[T],
        work: impl Fn(&T) -> U + Sync + Send,
    ) -> Vec<U> {
        if self.is_serial {
            items.iter().map(work).collect()
        } else {
            items.par_iter().map(work).collect()
        }
    }

    pub(crate) fn is_quick(&self) -> bool {
        self.effort == Effort::Quick
    }

    /// The limit on rounds of sampling, for a sampler that makes up to `usual` of them by default.
    pub(crate) fn most_rounds(&self, usual: u32) -> u32 {
        let usual = if self.is_quick() { 1 } else { usual };
        self.search.max_rounds.unwrap_or(usual).clamp(1, 24)
    }
}
