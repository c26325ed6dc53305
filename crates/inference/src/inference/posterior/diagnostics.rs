//! Whether the chains agree on every edge and rule, and how far off their probabilities may be.

use serde::{Deserialize, Serialize};

use super::Sample;
use super::mixing::{Halves, Mixing};
use crate::network::circuit::Circuit;
use crate::network::{Graph, NodeId};

/// The chains have converged when no R-hat and no probability's error is larger than these.
const MOST_R_HAT: f64 = 1.1;
const MOST_ERROR: f64 = 0.035;
/// A rule is disputed if one chain nearly always has it, and another nearly never.
const DISAGREEMENT: f64 = 0.9;
/// About the effective draws at which R-hat passes.
const DRAWS_FOR_R_HAT: f64 = 60.0;

/// How far a posterior sample can be trusted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Convergence {
    /// Every split R-hat is at most 1.1, and every probability's error at most 0.035.
    pub converged: bool,
    /// The worst rank-normalised split R-hat: of the fit, of each edge, and of each node's commonest rule. `None`
    /// if the chains are too short to tell.
    pub r_hat: Option<f64>,
    /// The fewest effective draws among the same.
    pub effective_draws: Option<f64>,
}

#[derive(Clone, Debug, Default)]
pub struct Diagnostics {
    pub(crate) convergence: Convergence,
    /// For each node and regulator, the standard error of the edge's probability. Empty if the
    /// chains are too short to tell.
    pub edge_errors: Vec<Vec<Option<f64>>>,
    /// Of any probability.
    largest_error: f64,
    /// The effective draws of the number of edges in use.
    pub(crate) edge_count_draws: f64,
    /// The nodes on whose commonest rule the chains disagree.
    pub(crate) disputed: Vec<NodeId>,
}

/// How well the chains have explored one node's rules.
#[derive(Clone, Debug, Default)]
pub(crate) struct NodeMixing {
    /// The draws that its slowest quantity needs to converge, over those that the chains have.
    pub(crate) shortfall: f64,
    /// The value of that quantity under each of its rules in the sample. Empty if none varies.
    pub(crate) slowest: Vec<bool>,
}

fn shortfall(mixing: Mixing) -> f64 {
    (mixing.error / MOST_ERROR).powi(2).max(DRAWS_FOR_R_HAT / mixing.effective_draws)
}

impl Diagnostics {
    /// Of a posterior that was worked out, and not sampled.
    pub(crate) fn exact(graph: &Graph) -> Self {
        Self {
            convergence: Convergence { converged: true, r_hat: None, effective_draws: None },
            edge_errors: graph
                .nodes()
                .map(|node| vec![Some(0.0); graph.regulations(node).len()])
                .collect(),
            ..Self::default()
        }
    }

    /// `sources` gives the regulators that a node's rule uses, sorted, and `fits` how well each
    /// network fits, if that is known. Each node's part comes with it, unless the chains are too short.
    pub(crate) fn new(
        sample: &Sample,
        graph: &Graph,
        sources: impl Fn(NodeId, &Circuit) -> Vec<NodeId>,
        fits: &[f64],
    ) -> (Self, Vec<NodeMixing>) {
        let Some(halves) = Halves::new(&sample.chain_ends) else { return Default::default() };
        let mut worst = Mixing { error: 0.0, ..halves.mixing(fits) };
        let (mut edge_errors, mut disputed, mut nodes) = (Vec::new(), Vec::new(), Vec::new());
        let mut edge_counts = vec![0.0; sample.networks.len()];
        for node in graph.nodes() {
            let (commonest, edges) = (sample.commonest(node), graph.regulations(node).len());
            if sample.disagreement(node, commonest) > DISAGREEMENT {
                disputed.push(node);
            }
            // The quantities are the edges, and then the commonest rule.
            let edge = |source: NodeId| graph.input(node, source);
            let mut quantities_of: Vec<Vec<usize>> = sample.rules[node]
                .iter()
                .map(|rule| sources(node, rule).into_iter().filter_map(edge).collect())
                .collect();
            for (count, picks) in edge_counts.iter_mut().zip(&sample.networks) {
                *count += quantities_of[picks[node] as usize].len() as f64;
            }
            quantities_of[commonest].push(edges);
            let holding = |draw: usize| &quantities_of[sample.networks[draw][node] as usize][..];

            let (mut errors, mut node_mixing) = (Vec::new(), NodeMixing::default());
            for (quantity, indicator) in halves.indicators(edges + 1, holding).iter().enumerate() {
                let mixing = indicator.mixing();
                worst.r_hat = worst.r_hat.max(mixing.r_hat);
                worst.effective_draws = worst.effective_draws.min(mixing.effective_draws);
                worst.error = worst.error.max(mixing.error);
                errors.push(Some(mixing.error));
                if mixing.error > 0.0 && shortfall(mixing) > node_mixing.shortfall {
                    let slowest =
                        quantities_of.iter().map(|held| held.contains(&quantity)).collect();
                    node_mixing = NodeMixing { shortfall: shortfall(mixing), slowest };
                }
            }
            errors.truncate(edges);
            edge_errors.push(errors);
            nodes.push(node_mixing);
        }
        let edge_count_draws = halves.mixing(&edge_counts).effective_draws;
        // An edge that never moved may yet do so once in as many draws as the slowest quantity has.
        // Where those are few, that says nothing of this edge, and its error is not known.
        let least = 1.0 / (worst.effective_draws + 1.0);
        for ((edge, _), error) in graph.edges().zip(edge_errors.iter_mut().flatten()) {
            if edge.optional {
                *error = match *error {
                    Some(error) if least <= MOST_ERROR => Some(error.max(least)),
                    error => error.filter(|&error| error > 0.0),
                };
            }
        }
        let largest_error = worst.error.max(least);
        let convergence = Convergence {
            converged: worst.r_hat <= MOST_R_HAT && largest_error <= MOST_ERROR,
            r_hat: Some(worst.r_hat),
            effective_draws: Some(worst.effective_draws),
        };
        (Self { convergence, edge_errors, largest_error, edge_count_draws, disputed }, nodes)
    }

    /// How far the chains are from converging, for someone who waits.
    pub(crate) fn status(&self) -> Option<String> {
        Some(format!(
            "R-hat {:.2} (needs {MOST_R_HAT}), largest error {:.3} (needs {MOST_ERROR})",
            self.convergence.r_hat?, self.largest_error
        ))
    }
}
