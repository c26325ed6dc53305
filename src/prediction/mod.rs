//! What a network or a posterior says of a new condition, and which experiment to do next.

mod covariance;
mod forecast;
pub(crate) mod outcomes;
mod questions;
pub(crate) mod rows;
mod suggestion;
#[cfg(test)]
mod tests;

use outcomes::Outcome;
use rayon::prelude::*;
pub use suggestion::{Suggestion, Wanted};

use crate::inference::{
    Clamps, InferError, Problem, Record, Sample, Settings, Solution, Stability, States,
};
use crate::network::state::State;
use crate::network::{Network, NodeId, Rule, find_name};
use crate::support::limits;
use crate::support::monitor::Monitor;
use crate::support::random::Seed;

/// Networks of the sample that a prediction averages over, and the values that they may have in all.
const MOST_NETWORKS: usize = 256;
const MOST_VALUES: usize = 50_000_000;
const FEWEST_NETWORKS: usize = 8;

/// A network or a posterior sample, with what is known of how the data were measured.
///
/// ```
/// use taboon::{Network, Predictor, Record};
///
/// let network = Network::from_bnet("Erk, EGF & !drug")?;
/// let conditions = [Record::new("treated").clamp("EGF", true).clamp("drug", true)];
/// let prediction = Predictor::of_network(&network)?.predict(&conditions)?;
/// assert_eq!(prediction.on(0, "Erk"), Some(0.0));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Predictor {
    pub(crate) names: Vec<String>,
    pub(crate) sample: Sample,
    pub(crate) is_posterior: bool,
    /// For each node that was measured in levels, their mean when it was off and when on.
    pub(crate) levels: Vec<Option<[f64; 2]>>,
    pub(crate) measured: Vec<NodeId>,
    pub(crate) error_rate: f64,
    /// The clamps under which stable states were measured, sorted.
    pub(crate) done: Vec<Clamps>,
    pub(crate) monitor: Monitor,
    /// Keeps the work on the calling thread.
    pub(crate) is_serial: bool,
}

/// For each condition and node, what to expect.
#[derive(Clone, Debug)]
pub struct Prediction {
    names: Vec<String>,
    pub(crate) on: Vec<Vec<f64>>,
    levels: Vec<Option<[f64; 2]>>,
    pub(crate) is_exact: bool,
    /// For each condition, the share of the networks that have no stable state under it.
    pub(crate) unstable: Vec<f64>,
}

impl Prediction {
    /// The share of the stable states in which `node` is on under the condition at this position,
    /// averaged over the posterior. Minimal trap spaces stand in where a network has none.
    pub fn on(&self, condition: usize, node: &str) -> Option<f64> {
        self.on.get(condition)?.get(find_name(&self.names, node)?).copied()
    }

    /// The measurement to expect. It equals [`Self::on`] unless the node was measured in levels.
    pub fn level(&self, condition: usize, node: &str) -> Option<f64> {
        Some(self.level_of(find_name(&self.names, node)?, self.on(condition, node)?))
    }

    pub(crate) fn level_of(&self, node: NodeId, on: f64) -> f64 {
        self.levels[node].map_or(on, |[low, high]| low + on * (high - low))
    }

    /// False if some condition had too many states to list, so that its figures are estimates.
    pub fn is_exact(&self) -> bool {
        self.is_exact
    }
}

impl Predictor {
    pub(crate) fn of_sample(names: Vec<String>, sample: Sample) -> Self {
        Self {
            levels: vec![None; names.len()],
            measured: (0..names.len()).collect(),
            names,
            sample,
            is_posterior: false,
            error_rate: 0.0,
            done: Vec::new(),
            monitor: Monitor::default(),
            is_serial: false,
        }
    }

    /// From one network.
    pub fn of_network(network: &Network) -> Result<Self, InferError> {
        network.wiring().ok_or(InferError::TooIntricate)?;
        let sample = Sample::single(network.rules().iter().map(Rule::circuit));
        Ok(Self::of_sample(network.names().to_vec(), sample))
    }

    /// From what was inferred for `problem`: the posterior of `bayes`, or the network of `taboon`.
    pub fn new(problem: &Problem, solution: &Solution) -> Self {
        let (names, entries) = (solution.network.names(), &problem.states.entries);
        let mut own = Self::of_sample(names.to_vec(), solution.sample.clone());
        own.is_posterior = solution.expected_distance.is_some();
        own.error_rate =
            solution.fitted.as_ref().and_then(|fitted| fitted.error_rate).unwrap_or(0.0);
        if problem.graph.names() != names {
            return own;
        }
        let settled = entries
            .iter()
            .filter(|entry| entry.stability != Stability::Any && !entry.levels.is_empty());
        own.done = settled.map(|entry| entry.clamps.clone()).collect();
        own.done.sort_unstable();
        own.done.dedup();
        let mut measured = problem.states.measured_nodes(names.len());
        if measured.is_empty() {
            measured = problem.graph.nodes().collect();
        }
        own.measured = measured;
        let has_levels =
            entries.iter().flat_map(|entry| &entry.levels).any(|(_, level)| level.fract() != 0.0);
        if let (Some(fitted), true) = (&solution.fitted, has_levels) {
            own.levels = mean_levels(problem, &fitted.states);
        }
        own
    }

    /// On the threads and with the progress of the inference that it comes from.
    pub(crate) fn following(self, settings: &Settings) -> Self {
        Self { monitor: settings.monitor.clone(), is_serial: settings.is_serial, ..self }
    }

    /// The clamps, and for a record that follows another its start, make each condition. Other
    /// measured values play no part.
    pub fn predict(&self, conditions: &[Record]) -> Result<Prediction, InferError> {
        let mut states = States::default();
        for record in conditions {
            states.add_record(record, &self.names)?;
        }
        self.forecast(&states)
    }

    pub(crate) fn forecast(&self, states: &States) -> Result<Prediction, InferError> {
        if let Some((_, state)) = states.dangling() {
            return Err(InferError::UnknownState { state: state.to_owned() });
        }
        let values = states.entries.len().saturating_mul(self.names.len());
        if values > limits::HIDDEN_VALUES {
            return Err(InferError::TooManyValues { values });
        }
        let networks: Vec<usize> = self
            .sample
            .thinned((MOST_VALUES / values.max(1)).clamp(FEWEST_NETWORKS, MOST_NETWORKS))
            .collect();
        let (order, count) = (forecast::followers(states), networks.len() as f64);
        let mut prediction = Prediction {
            names: self.names.clone(),
            on: vec![Vec::new(); states.entries.len()],
            levels: self.levels.clone(),
            is_exact: true,
            unstable: vec![0.0; states.entries.len()],
        };
        self.over_networks(
            "predicting",
            &networks,
            |network| {
                forecast::forecast(
                    &self.sample.wiring(network),
                    states,
                    &order,
                    &mut Seed::new(network as u64).stream(),
                )
            },
            |forecast| {
                prediction.is_exact &= forecast.is_exact;
                forecast.unstable.iter().for_each(|&at| prediction.unstable[at] += 1.0);
                for (total, own) in prediction.on.iter_mut().zip(forecast.on) {
                    total.resize(own.len(), 0.0);
                    total.iter_mut().zip(own).for_each(|(total, own)| *total += f64::from(own));
                }
            },
        )?;
        for total in prediction.on.iter_mut().flatten().chain(&mut prediction.unstable) {
            *total = (*total / count * 1e6).round() / 1e6;
        }
        Ok(prediction)
    }

    /// Gives `gather` the `work` of each network in their order, whichever threads did it.
    fn over_networks<T: Send>(
        &self,
        stage: &'static str,
        networks: &[usize],
        work: impl Fn(usize) -> T + Sync,
        mut gather: impl FnMut(T),
    ) -> Result<(), InferError> {
        let batch = if self.is_serial { 1 } else { rayon::current_num_threads() };
        for (done, own) in networks.chunks(batch).enumerate() {
            if self.monitor.is_stopped() {
                return Err(InferError::Stopped);
            }
            self.monitor.report(stage, (done * batch) as u64, networks.len() as u64);
            match own {
                [only] => gather(work(*only)),
                _ => own
                    .par_iter()
                    .map(|&network| work(network))
                    .collect::<Vec<_>>()
                    .into_iter()
                    .for_each(&mut gather),
            }
        }
        Ok(())
    }
}

/// Each node's mean level where it is fitted as off, and as on. A side that it never has is as in
/// the other nodes.
fn mean_levels(problem: &Problem, fitted: &[State]) -> Vec<Option<[f64; 2]>> {
    let mut sums = vec![[(0.0, 0.0); 2]; problem.graph.names().len()];
    let mut all = [(0.0, 1e-9), (1e-9, 1e-9)];
    for entry in &problem.states.entries {
        let Some(state) = fitted.get(entry.state) else { continue };
        for &(node, level) in &entry.levels {
            for own in [&mut sums[node], &mut all] {
                let (total, count) = &mut own[usize::from(state.get(node))];
                (*total, *count) = (*total + level, *count + 1.0);
            }
        }
    }
    let means = |own: [(f64, f64); 2]| {
        let side =
            |at: usize| if own[at].1 > 0.0 { own[at].0 / own[at].1 } else { all[at].0 / all[at].1 };
        (own[0].1 + own[1].1 > 0.0).then(|| [side(0), side(1)])
    };
    sums.into_iter().map(means).collect()
}
