//! Why a problem cannot be posed or solved.

use crate::inference::formulas::Clash;
use crate::support::limits;

/// Why a problem cannot be posed or solved.
#[derive(Debug, thiserror::Error)]
#[error("{}{}", self.cause(), self.advice())]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's message describes its fields")]
pub enum InferError {
    #[non_exhaustive]
    UnknownNode {
        node: String,
    },
    #[non_exhaustive]
    NotARegulator {
        regulator: String,
        node: String,
    },
    #[non_exhaustive]
    BothValues {
        node: String,
    },
    #[non_exhaustive]
    TooManyRegulators {
        node: String,
        regulators: usize,
        others: Vec<(String, usize)>,
    },
    #[non_exhaustive]
    TooManyStableStates {
        count: usize,
    },
    #[non_exhaustive]
    TooManyFormulas {
        node: String,
    },
    Contradiction(Vec<Clash>),
    #[non_exhaustive]
    UnknownState {
        state: String,
    },
    #[non_exhaustive]
    NotALevel {
        node: String,
        level: f64,
    },
    #[non_exhaustive]
    NotADose {
        treatment: String,
        dose: f64,
    },
    #[non_exhaustive]
    StepsOutOfRange {
        steps: usize,
    },
    #[non_exhaustive]
    TooManyValues {
        values: usize,
    },
    #[non_exhaustive]
    NotAnErrorRate {
        rate: f64,
    },
    #[non_exhaustive]
    TooIntricate,
    #[non_exhaustive]
    NoPosterior,
    #[non_exhaustive]
    Stopped,
    #[non_exhaustive]
    NeedsStates {
        what: &'static str,
    },
    #[non_exhaustive]
    TooManySets {
        sets: f64,
    },
    #[non_exhaustive]
    TooLargeScreen {
        conditions: usize,
        nodes: usize,
    },
    #[non_exhaustive]
    NoPhenotype,
    #[non_exhaustive]
    NeedsGraded,
    #[non_exhaustive]
    NoFates,
    #[non_exhaustive]
    UnknownFate {
        fate: String,
        known: Vec<String>,
    },
    #[non_exhaustive]
    TooManyConditions {
        sets: f64,
        limit: f64,
    },
}

impl InferError {
    #[doc(hidden)]
    pub fn needs_graded() -> Self {
        Self::NeedsGraded
    }

    #[doc(hidden)]
    pub fn too_intricate() -> Self {
        Self::TooIntricate
    }

    /// Fails if so many states of so many nodes are too many to hold.
    #[doc(hidden)]
    pub fn check_values(states: usize, nodes: usize) -> Result<(), Self> {
        let values = states.saturating_mul(nodes);
        if values > limits::HIDDEN_VALUES { Err(Self::TooManyValues { values }) } else { Ok(()) }
    }

    /// Whether the problem is valid, but past one of the limits on size.
    pub fn is_limit(&self) -> bool {
        matches!(
            self,
            Self::TooManyRegulators { .. }
                | Self::TooManyStableStates { .. }
                | Self::TooManyFormulas { .. }
                | Self::TooManyValues { .. }
                | Self::TooIntricate
                | Self::TooManySets { .. }
                | Self::TooManyConditions { .. }
                | Self::TooLargeScreen { .. }
        )
    }

    /// What is wrong.
    pub fn cause(&self) -> String {
        match self {
            Self::UnknownNode { node } => format!("`{node}` is not a node of the graph"),
            Self::NotARegulator { regulator, node } => {
                format!("`{regulator}` does not regulate `{node}`")
            }
            Self::BothValues { node } => format!("`{node}` is given as both 0 and 1"),
            Self::TooManyRegulators { node, regulators, others } => {
                let others: String =
                    others.iter().map(|(node, count)| format!(", `{node}` has {count}")).collect();
                format!(
                    "`{node}` has {regulators} regulators{others}, and the limit on \
                        in-degree is {}",
                    limits::IN_DEGREE
                )
            }
            Self::TooManyStableStates { count } => {
                format!(
                    "{count} stable states or signatures are past the limit of {}",
                    limits::STABLE_STATES
                )
            }
            Self::TooManyFormulas { node } => {
                format!(
                    "the formulas up to `{node}` are past the limit of {} MiB",
                    limits::POOL_BYTES >> 20
                )
            }
            Self::Contradiction(_) => "the data contradict the graph".to_owned(),
            Self::UnknownState { state } => format!("`after` names `{state}`, which is not a state"),
            Self::NotALevel { node, level } => {
                format!("the level {level} of `{node}` is not between 0 and 1")
            }
            Self::NotADose { treatment, dose } => format!("{dose} is not a dose of `{treatment}`"),
            Self::StepsOutOfRange { steps } => {
                format!("{steps} steps are outside the limits, which are 1 and {}", limits::STEPS)
            }
            Self::TooManyValues { values } => format!(
                "the states, with those between steps, hold {values} values, and the limit is {}",
                limits::HIDDEN_VALUES
            ),
            Self::NotAnErrorRate { rate } => format!("{rate} is not an error rate"),
            Self::TooIntricate => {
                "a wide rule that is not monotone is past the limit on rule complexity".to_owned()
            }
            Self::NoFates => "it has no fates".to_owned(),
            Self::UnknownFate { fate, known } => {
                format!("`{fate}` is not a fate; they are `{}`", known.join("`, `"))
            }
            Self::NoPosterior => "it holds one network, and no posterior sample".to_owned(),
            Self::Stopped => "the work was stopped".to_owned(),
            Self::TooManySets { sets } => format!(
                "there are {sets:.1e} sets of clamps to try, and the limit is {:.0e}",
                limits::CONTROL_SETS as f64
            ),
            Self::TooLargeScreen { conditions, nodes } => format!(
                "a screen of {conditions} conditions of {nodes} nodes is past the limit of {} values, which single \
 clamps reach at 3,162 nodes and pairs at 215",
                limits::HIDDEN_VALUES
            ),
            Self::NoPhenotype => {
                "the phenotype has no weight that is a number other than 0".to_owned()
            }
            Self::TooManyConditions { sets, limit } => {
                format!("there are {sets:.1e} sets to try, and for a model of this size the limit is {limit:.1e}")
            }
            Self::NeedsGraded => {
                "a dose, or a clamp between 0 and 1, has a meaning only in the graded model of populations".to_owned()
            }
            Self::NeedsStates { what } => {
                format!("{what} applies only to single states, but each row is read as a population")
            }
        }
    }

    /// What to do about it.
    pub fn remedy(&self) -> &'static str {
        match self {
            Self::UnknownNode { .. } => "spell it as the graph does",
            Self::NotARegulator { .. } => "add the edge, or leave it out of the row",
            Self::BothValues { .. } => "keep one of the two",
            Self::TooManyRegulators { .. } => {
                "remove the weakest edges, or give a group of them a node of their own"
            }
            Self::TooManyStableStates { .. } => "fix some inputs, or ask for fewer",
            Self::TooManyFormulas { .. } => "lower `search.max_formulas`",
            Self::Contradiction(_) => "set `conflicts: drop` to drop the conflicting data",
            Self::UnknownState { .. } => "give that state a row, or correct the name",
            Self::NotALevel { .. } => {
                "scale the levels, binarize them, or set `readout=population` with `scale=learnt`"
            }
            Self::NotADose { .. } => "give a number that is 0 or more",
            Self::StepsOutOfRange { .. } => {
                "use `reach` for a longer path, or give both rows the same name if they are the same state"
            }
            Self::TooManyValues { .. } => {
                "use `reach` in place of many steps, or fewer states or nodes"
            }
            Self::NotAnErrorRate { .. } => "give 0 or more, and less than 0.5",
            Self::TooIntricate => "give a group of its regulators a node of their own",
            Self::NoPosterior => "infer again with the method `bayes`",
            Self::Stopped => "run it again",
            Self::TooManySets { .. } | Self::TooManyConditions { .. } => {
                "lower `--clamps`, or name the nodes that you can clamp with `--among`"
            }
            Self::TooLargeScreen { .. } => {
                "list the conditions that matter, with `--drugs` or `--states`"
            }
            Self::NoFates => {
                "infer from lineages, clusters or series that end differently; a folder of an earlier version must be inferred again"
            }
            Self::UnknownFate { .. } => "name one of those",
            Self::NoPhenotype => "give some node a weight",
            Self::NeedsGraded => {
                "infer with `readout=population` and `dynamics=graded`, or write each clamp and dose as 0 or 1"
            }
            Self::NeedsStates { .. } => {
                "set `readout=state`, with `--levels` or `--binarize` for values other than 0 and 1"
            }
        }
    }

    fn advice(&self) -> String {
        let mut advice = format!("; {}", self.remedy());
        if let Self::Contradiction(clashes) = self {
            advice.push(':');
            advice.extend(clashes.iter().map(|clash| format!("\n  {clash}")));
        }
        advice
    }
}
