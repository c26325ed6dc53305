//! Whether the chains agree, and how far off their figures may be: split R-hat, effective draws and
//! Monte Carlo errors (Gelman et al. 2013; Geyer 1992).

use serde::{Deserialize, Serialize};

use super::Sample;
use crate::network::circuit::Circuit;
use crate::network::{Graph, NodeId};

/// The chains have converged when no R-hat and no probability's error is larger than these.
const MOST_R_HAT: f64 = 1.1;
const MOST_ERROR: f64 = 0.035;
/// A rule is disputed if one chain nearly always has it, and another nearly never.
const DISAGREEMENT: f64 = 0.9;
/// With fewer draws in some chain, nothing can be said.
const FEWEST_DRAWS: usize = 8;
/// Chains that each stand still, at different values, have an infinite R-hat. It is given as this.
const STUCK_R_HAT: f64 = 100.0;

/// How far a posterior sample can be trusted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Convergence {
    /// Every split R-hat is at most 1.1, and every probability's error at most 0.035.
    pub converged: bool,
    /// The worst split R-hat: of the fit, of each edge, and of each node's commonest rule. `None`
    /// if the chains are too short to tell.
    pub r_hat: Option<f64>,
    /// The fewest effective draws among the same.
    pub effective_draws: Option<f64>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Diagnostics {
    pub(crate) convergence: Convergence,
    /// For each node and regulator, the standard error of the edge's probability. Empty if the
    /// chains are too short to tell.
    pub(crate) edge_errors: Vec<Vec<Option<f64>>>,
    /// The nodes on whose commonest rule the chains disagree.
    pub(crate) disputed: Vec<NodeId>,
}

/// Of one quantity.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Mixing {
    pub(crate) r_hat: f64,
    pub(crate) effective_draws: f64,
    pub(crate) error: f64,
}

impl Mixing {
    /// `values` holds one chain after another, and `ends` where each ends. A chain that is longer
    /// than another is thinned to its length.
    pub(crate) fn of(values: &[f64], ends: &[usize]) -> Option<Self> {
        let starts = || std::iter::once(0).chain(ends.iter().copied()).zip(ends);
        let shortest = starts().map(|(start, end)| end - start).min()?;
        if shortest < FEWEST_DRAWS {
            return None;
        }
        let length = shortest / 2;
        let draws = (2 * length * ends.len()) as f64;
        if values.iter().all(|&value| value == values[0]) {
            return Some(Self { r_hat: 1.0, effective_draws: draws, error: 0.0 });
        }
        let (mut halves, mut means) = (Vec::new(), Vec::new());
        for (start, end) in starts() {
            for first in [0, shortest - length] {
                let half =
                    (first..first + length).map(|at| values[start + at * (end - start) / shortest]);
                let mean = half.clone().sum::<f64>() / length as f64;
                halves.push(half.map(|value| value - mean).collect::<Vec<f64>>());
                means.push(mean);
            }
        }
        let covariance = |lag: usize| {
            let products = halves
                .iter()
                .map(|half| half.iter().zip(&half[lag..]).map(|(a, b)| a * b).sum::<f64>());
            products.sum::<f64>() / draws
        };
        let mean = means.iter().sum::<f64>() / means.len() as f64;
        let between =
            means.iter().map(|own| (own - mean).powi(2)).sum::<f64>() / (means.len() - 1) as f64;
        let (within, total) =
            (covariance(0) * length as f64 / (length - 1) as f64, covariance(0) + between);
        if total == 0.0 {
            return Some(Self { r_hat: 1.0, effective_draws: draws, error: 0.0 });
        }
        let correlation =
            |lag: usize| if lag == 0 { 1.0 } else { 1.0 - (within - covariance(lag)) / total };
        let (mut time, mut last) = (-1.0, f64::INFINITY);
        for lag in (0..length - 1).step_by(2) {
            last = last.min(correlation(lag) + correlation(lag + 1));
            if last <= 0.0 {
                break;
            }
            time += 2.0 * last;
        }
        let effective_draws = draws / f64::max(time, 1.0);
        Some(Self {
            r_hat: (total / within).sqrt().min(STUCK_R_HAT),
            effective_draws,
            error: (total / effective_draws).sqrt(),
        })
    }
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
            disputed: Vec::new(),
        }
    }

    /// `sources` gives the regulators that a node's rule uses, sorted, and `fits` how well each
    /// network fits, if that is known.
    pub(crate) fn new(
        sample: &Sample,
        graph: &Graph,
        sources: impl Fn(NodeId, &Circuit) -> Vec<NodeId>,
        fits: &[f64],
    ) -> Self {
        let ends = &sample.chain_ends;
        let zeros = vec![0.0; sample.networks.len()];
        let Some(mut worst) = Mixing::of(if fits.is_empty() { &zeros } else { fits }, ends) else {
            return Self::default();
        };
        worst.error = 0.0;
        let (mut edge_errors, mut disputed) = (Vec::new(), Vec::new());
        for node in graph.nodes() {
            let mut error_of = |has: &[bool]| {
                if has.iter().all(|&own| own == has[0]) {
                    return 0.0;
                }
                let values: Vec<f64> = sample
                    .networks
                    .iter()
                    .map(|picks| f64::from(has[picks[node] as usize]))
                    .collect();
                let own = Mixing::of(&values, ends).unwrap_or(worst);
                worst.r_hat = worst.r_hat.max(own.r_hat);
                worst.effective_draws = worst.effective_draws.min(own.effective_draws);
                worst.error = worst.error.max(own.error);
                own.error
            };
            let commonest = sample.commonest(node);
            error_of(&(0..sample.rules[node].len()).map(|at| at == commonest).collect::<Vec<_>>());
            if sample.disagreement(node, commonest) > DISAGREEMENT {
                disputed.push(node);
            }
            let used: Vec<Vec<NodeId>> =
                sample.rules[node].iter().map(|rule| sources(node, rule)).collect();
            let mut errors = Vec::new();
            for edge in graph.regulations(node) {
                let has: Vec<bool> =
                    used.iter().map(|own| own.binary_search(&edge.source).is_ok()).collect();
                errors.push(Some(error_of(&has)));
            }
            edge_errors.push(errors);
        }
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
        let convergence = Convergence {
            converged: worst.r_hat <= MOST_R_HAT && worst.error.max(least) <= MOST_ERROR,
            r_hat: Some(worst.r_hat),
            effective_draws: Some(worst.effective_draws),
        };
        Self { convergence, edge_errors, disputed }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::testing::cases;

    const ENDS: [usize; 4] = [500, 1000, 1500, 2000];

    #[test]
    fn the_error_of_a_sticky_coin_is_what_theory_gives() {
        // It flips once in ten draws, so nine draws are worth one.
        let mut found = Vec::new();
        for mut rng in cases(20) {
            let mut is_on = rng.coin();
            let mut draw = |_| {
                is_on ^= rng.below(10) == 0;
                f64::from(is_on)
            };
            let own = Mixing::of(&(0..2000).map(&mut draw).collect::<Vec<_>>(), &ENDS).unwrap();
            assert!(own.r_hat < 1.06, "{own:?}");
            found.push(own.error);
        }
        let exact = (0.25 * 9.0 / 2000.0f64).sqrt();
        assert!((found.iter().sum::<f64>() / 20.0 / exact - 1.0).abs() < 0.1, "{found:?}");
    }

    #[test]
    fn chains_that_stand_apart_are_worth_a_draw_each_and_short_ones_nothing() {
        let values: Vec<f64> = (0..2000).map(|at| f64::from(at < 500)).collect();
        let own = Mixing::of(&values, &ENDS).unwrap();
        assert!(own.r_hat > 10.0 && own.effective_draws < 5.0 && own.error > 0.2, "{own:?}");
        assert!(Mixing::of(&values, &[3, 2000]).is_none());
    }
}
