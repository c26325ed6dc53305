//! What inference returns.

use serde::{Deserialize, Serialize};

use super::ModelSpace;
use super::formulas::Dropped;
use super::graded::{Findings, Outlier};
use super::mcmc::{self, Sampled};
use super::population_model::{Expected, PopulationModel};
use super::posterior::{Diagnostics, Summary};
use super::problem::compiled::CompiledProblem;
use super::score::Score;
use super::simulator::Levels;
use super::{Convergence, Demand, Dynamics, Engine, Fate, Sample, Scale};
use crate::network::circuit::Circuit;
use crate::network::state::State;
use crate::network::{ByNode, Graph, Network, NodeId};
use crate::support::average::mean;

/// How the search ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, strum::IntoStaticStr)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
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
        self.into()
    }
}

/// The stage that first reached the null score.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::IntoStaticStr)]
#[strum(serialize_all = "snake_case")]
#[non_exhaustive]
pub enum Stage {
    /// The first network had it.
    Start,
    /// Local search: tabu search for `taboon`, and sampling for `bayes`.
    Tabu,
    /// Completion, in which a SAT solver takes turns with a random walk.
    Sat,
    /// Gradient descent, for the graded model.
    Gradient,
}

impl Stage {
    /// The name used in files and tables.
    pub fn name(self) -> &'static str {
        self.into()
    }
}

/// How a search for a network that meets demands has ended.
#[derive(Clone, Debug)]
pub struct SearchResult {
    pub(crate) status: Status,
    pub(crate) solved_by: Option<Stage>,
    pub score: Score,
    pub(crate) overruled: usize,
    pub(crate) fewest_proven: bool,
    /// The rows that are overruled.
    pub(crate) dropped: Vec<Dropped>,
    /// Where nothing fits, demands that cannot hold together.
    pub(crate) clash: Vec<Demand>,
}

/// The named states filled in, and what `bayes` has learnt of the data as a whole.
#[derive(Clone, Debug)]
pub struct Fitted {
    pub names: Vec<String>,
    pub states: Vec<State>,
    pub(crate) error_rate: Option<f64>,
    pub(crate) edge_share: Option<f64>,
}

/// What the overruled values cost.
#[derive(Clone, Copy, Debug)]
pub struct Cost {
    pub found: u64,
    /// No fit costs less.
    pub floor: u64,
}

/// What each kind of fit has to tell beside its network.
#[derive(Clone, Debug)]
pub enum FitKind {
    /// The paper's search. It has its own formulas where it had to drop other rows than it would for
    /// each node alone.
    Rows {
        search: SearchResult,
        space: Option<ModelSpace>,
    },
    States {
        search: SearchResult,
        fitted: Fitted,
        cost: Cost,
    },
    /// Populations make no demands, so there is no search for a network that meets them.
    Populations {
        fitted: Fitted,
        populations: Box<FittedPopulations>,
    },
}

/// What goes with a network that was inferred from populations. All are means over the posterior.
#[derive(Clone, Debug)]
pub struct FittedPopulations {
    pub model: PopulationModel,
    pub scale: Scale,
    /// Its levels include the effects off the graph.
    pub fitted: Expected,
    /// For each node that was measured.
    pub levels: Vec<Option<Levels>>,
    /// For each node and regulator, the fraction of cells in which the edge works where it is used.
    pub strengths: Vec<Vec<Option<f64>>>,
    /// The measured nodes that do not differ between conditions, and so say nothing.
    pub flat: Vec<NodeId>,
    /// For each node, the fraction of its variance between conditions that the network explains.
    pub explained: Vec<Option<f64>>,
    /// Sorted by entry and node.
    pub outliers: Vec<Outlier>,
    /// Empty unless populations under the same clamps rest in different states.
    pub fates: Vec<Fate>,
    /// Whether it counted how the genes vary together, between single cells or bulk samples.
    pub uses_covariation: bool,
    /// Of the graded model alone, as is the mean fraction that its Boolean summary explains.
    pub findings: Option<Findings>,
    pub boolean_explained: Option<f64>,
}

impl FittedPopulations {
    pub fn mean_explained(&self) -> Option<f64> {
        mean(self.explained.iter().flatten().copied())
    }
}

/// An inferred network, and how far to trust it.
#[derive(Clone, Debug)]
pub struct Solution {
    #[doc(hidden)]
    pub graph: Graph,
    #[doc(hidden)]
    pub network: Network,
    #[doc(hidden)]
    pub kind: FitKind,
    #[doc(hidden)]
    pub moves: u64,
    /// `None` but for `bayes`.
    #[doc(hidden)]
    pub diagnostics: Option<Diagnostics>,
    #[doc(hidden)]
    pub summary: Summary,
    /// Over nodes. For `taboon`, the network alone.
    #[doc(hidden)]
    pub sample: Sample,
    pub(super) engine_reason: &'static str,
}

/// What the chains' sample says of `rules`, which are over rule inputs. It rewrites the sample over
/// nodes.
pub(super) fn summarise(
    compiled: &CompiledProblem,
    rules: &[Circuit],
    sampled: &mut Sampled,
) -> Summary {
    let Sampled { sample, risks, .. } = sampled;
    let (graph, mut summary) = (compiled.graph, Summary::default());
    for (node, chosen) in mcmc::canonical(rules).iter().by_node() {
        sample.rewrite(node, |rule| compiled.wired(node, rule));
        let edges = |rule: &Circuit| {
            rule.nodes().into_iter().filter_map(move |source| graph.input(node, source))
        };
        summary.add(
            (sample.share_of(node, &compiled.wired(node, chosen)), risks[node].of(chosen)),
            graph.regulations(node),
            sample.rules[node].iter().map(edges).zip(sample.frequencies(node)),
        );
    }
    summary
}

impl Solution {
    /// With nothing said yet of how far to trust it.
    pub(super) fn new(graph: &Graph, network: Network, kind: FitKind) -> Self {
        let (summary, sample, engine_reason, moves, diagnostics) = Default::default();
        let graph = graph.clone();
        Self { graph, network, kind, moves, diagnostics, summary, sample, engine_reason }
    }

    /// `summary` is what [`summarise`] has made of `sampled`.
    pub(super) fn with_sample(self, sampled: Sampled, summary: Summary) -> Self {
        let Sampled { sample, diagnostics, moves, .. } = sampled;
        Self { summary, sample, diagnostics: Some(diagnostics), moves, ..self }
    }

    /// An edge's entry among `values`, which are for each target and each of its regulations.
    fn of_edge<T: Copy>(&self, values: &[Vec<T>], source: &str, target: &str) -> Option<T> {
        let target = self.graph.node(target)?;
        Some(values.get(target.index())?[self.graph.input(target, self.graph.node(source)?)?])
    }

    /// `None` for populations.
    #[doc(hidden)]
    pub fn search(&self) -> Option<&SearchResult> {
        match &self.kind {
            FitKind::Rows { search, .. } | FitKind::States { search, .. } => Some(search),
            FitKind::Populations { .. } => None,
        }
    }

    /// `None` for the paper's search.
    #[doc(hidden)]
    pub fn fitted(&self) -> Option<&Fitted> {
        match &self.kind {
            FitKind::States { fitted, .. } | FitKind::Populations { fitted, .. } => Some(fitted),
            FitKind::Rows { .. } => None,
        }
    }

    #[doc(hidden)]
    pub fn populations(&self) -> Option<&FittedPopulations> {
        if let FitKind::Populations { populations, .. } = &self.kind {
            Some(populations)
        } else {
            None
        }
    }

    /// Of the search on hidden states.
    #[doc(hidden)]
    pub fn cost(&self) -> Option<Cost> {
        if let FitKind::States { cost, .. } = self.kind { Some(cost) } else { None }
    }

    /// The rows that are overruled.
    #[doc(hidden)]
    pub fn dropped(&self) -> &[Dropped] {
        self.search().map_or(&[], |search| &search.dropped)
    }

    /// For `bayes`, whether its chains agree.
    pub fn convergence(&self) -> Option<Convergence> {
        Some(self.diagnostics.as_ref()?.convergence)
    }

    /// The Monte Carlo standard error of [`Self::edge_probability`], where the sample can tell it.
    pub fn edge_probability_error(&self, source: &str, target: &str) -> Option<f64> {
        self.of_edge(&self.diagnostics.as_ref()?.edge_errors, source, target)?
    }

    /// For a node that was measured in populations: its level when off, its level when on, and its
    /// noise.
    pub fn levels(&self, node: &str) -> Option<[f64; 3]> {
        let levels = self.populations()?.levels[self.graph.node(node)?]?;
        Some([levels.off, levels.on, levels.noise])
    }

    /// Forgets the statistics that rest on the sample, where it cannot support them.
    #[doc(hidden)]
    pub fn withhold(&mut self) {
        self.summary = Summary::default();
        if let FitKind::States { fitted, .. } | FitKind::Populations { fitted, .. } = &mut self.kind
        {
            (fitted.error_rate, fitted.edge_share) = (None, None);
        }
    }

    /// Whether the sample is long enough to say how sure anything is.
    #[doc(hidden)]
    pub fn is_supported(&self) -> bool {
        self.convergence()
            .is_none_or(|convergence| convergence.converged || convergence.r_hat.is_some())
    }

    #[doc(hidden)]
    pub fn fits(&self) -> bool {
        matches!(self.status(), Status::Optimal | Status::Unsearched)
    }

    /// The best network found.
    pub fn network(&self) -> &Network {
        &self.network
    }

    /// How the search ended. Populations make no demands, and so always have [`Status::Optimal`].
    pub fn status(&self) -> Status {
        self.search().map_or(Status::Optimal, |search| search.status)
    }

    /// The stage that reached the null score, if one did. For populations, the one that fitted them.
    pub fn solved_by(&self) -> Option<Stage> {
        let fit = if self.engine() == Engine::Graded { Stage::Gradient } else { Stage::Tabu };
        self.search().map_or(Some(fit), |search| search.solved_by)
    }

    /// The algorithm that produced the network.
    pub fn engine(&self) -> Engine {
        match (&self.kind, self.diagnostics.is_some()) {
            (FitKind::Rows { .. }, false) => Engine::Tabu,
            (FitKind::Rows { .. }, true) => Engine::Gibbs,
            (FitKind::States { .. }, false) => Engine::Sat,
            (FitKind::States { .. }, true) => Engine::Mcmc,
            (FitKind::Populations { populations, .. }, _) => match populations.model.dynamics {
                Dynamics::Cells => Engine::Cells,
                Dynamics::MeanField => Engine::MeanField,
                Dynamics::Graded => Engine::Graded,
            },
        }
    }

    /// Why that engine was chosen, as a clause.
    pub fn engine_reason(&self) -> &'static str {
        self.engine_reason
    }

    /// What to rank an edge of the graph by, for `bayes`. Higher is likelier.
    pub fn edge_score(&self, source: &str, target: &str) -> Option<f64> {
        self.of_edge(self.edge_scores()?, source, target)
    }

    /// The sum of the score vector: distances to the signatures, non-monotone rules, and the gap
    /// to the number of stable states. With states, the number of demands that are not met.
    pub fn score(&self) -> u32 {
        self.search().map_or(0, |search| search.score.total())
    }

    /// The probability that `node`'s rule is the right one: the posterior for `bayes`, and one over
    /// the number of consistent formulas for `taboon`, where it lists them.
    pub fn confidence(&self, node: &str) -> Option<f64> {
        self.summary.confidence.get(self.network.node(node)?.index()).copied()
    }

    /// Whether `node` has more formulas than `taboon` could count, so that its confidence is only
    /// an upper bound.
    pub fn confidence_is_bound(&self, node: &str) -> bool {
        self.network
            .node(node)
            .is_some_and(|node| self.summary.is_bound.get(node.index()) == Some(&true))
    }

    /// The nodes on whose rule the chains of `bayes` disagree, so that their confidence is rough.
    pub fn disputed(&self) -> Vec<&str> {
        let nodes = self.diagnostics.iter().flat_map(|diagnostics| &diagnostics.disputed);
        nodes.map(|&node| self.network.names()[node].as_str()).collect()
    }

    /// For `bayes`, the posterior probability that an edge of the graph has an effect.
    pub fn edge_probability(&self, source: &str, target: &str) -> Option<f64> {
        self.of_edge(&self.summary.edge_probabilities, source, target)
    }

    /// For each target and each of its regulations, what to rank edges by.
    #[doc(hidden)]
    pub fn edge_scores(&self) -> Option<&[Vec<f64>]> {
        let scores =
            self.findings().map_or(&self.summary.edge_probabilities, |graded| &graded.scores);
        (!scores.is_empty()).then_some(scores)
    }

    /// Of the graded model, if that was fitted.
    #[doc(hidden)]
    pub fn findings(&self) -> Option<&Findings> {
        self.populations()?.findings.as_ref()
    }

    /// A named state filled in, with one value for each of [`Network::names`].
    pub fn state(&self, name: &str) -> Option<Vec<bool>> {
        let fitted = self.fitted()?;
        let state = &fitted.states[fitted.names.iter().position(|known| known == name)?];
        Some(self.graph.nodes().map(|node| state.get(node)).collect())
    }

    /// The number of measured values and rows that the network overrules.
    pub fn overruled(&self) -> usize {
        self.search().map_or(0, |search| search.overruled)
    }

    /// Whether it is proven that no network that meets the demands overrules less.
    pub fn fewest_proven(&self) -> bool {
        self.search().is_some_and(|search| search.fewest_proven)
    }

    /// The error rate with which `bayes` has worked, given or learnt, if any.
    pub fn error_rate(&self) -> Option<f64> {
        self.fitted()?.error_rate
    }

    /// The fraction of the optional edges that are true, if `bayes` has learnt it.
    pub fn true_edge_share(&self) -> Option<f64> {
        self.fitted()?.edge_share
    }

    /// Where no network fits: a small set of demands that cannot hold together. With rows alone, the
    /// graph and the rows are taken as given.
    pub fn clash(&self) -> &[Demand] {
        self.search().map_or(&[], |search| &search.clash)
    }

    /// For `bayes`, the posterior mean of the distance to the true network, from 0 to 100.
    pub fn expected_distance_percent(&self) -> Option<f64> {
        self.summary.expected_distance().map(|fraction| 100.0 * fraction)
    }
}
