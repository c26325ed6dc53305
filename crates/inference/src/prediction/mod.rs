//! What a network or a posterior says of a new condition, and which experiment to do next.

mod actions;
pub(crate) mod control;
mod covariance;
mod fates;
mod forecast;
pub mod judge;
mod means;
pub mod outcomes;
mod questions;
pub mod rows;
mod screening;
mod simulation;
mod suggestion;
pub mod synergy;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub use control::{Control, Intervention, Interventions};
use forecast::Forecast;
use itertools::Itertools;
use means::Means;
use outcomes::Outcome;
use petgraph::unionfind::UnionFind;
use rayon::prelude::*;
pub use simulation::{Course, Ending, Simulation, Update};
pub use suggestion::{Suggestion, Wanted};
pub use synergy::Synergy;

use crate::inference::graded::GradedModel;
use crate::inference::problem::node_named;
use crate::inference::simulator::{Clock, Protocol};
use crate::inference::{
    Clamps, Convergence, Dynamics, Expected, InferError, PopulationModel, Problem, Readout, Record,
    Sample, Settings, Solution, Stability, States,
};
use crate::network::dosing::Treatment;
use crate::network::state::{PartialState, State};
use crate::network::wiring::Wiring;
use crate::network::{ByNode, Network, NodeId, Rule, find_name};
use crate::support::grouping::grouped;
use crate::support::monitor::Monitor;
use crate::support::random::{Seed, Stream};

/// Networks of the sample that a prediction averages over, and the values that they may have in all.
const MOST_NETWORKS: usize = 256;
const MOST_VALUES: usize = 50_000_000;
const FEWEST_NETWORKS: usize = 8;
/// Where each network runs 1,024 cells.
const MOST_SIMULATED_NETWORKS: usize = 32;
/// What the search for oscillations may take, for each condition and in all.
const OSCILLATION_WORK: u64 = 300_000;
const OSCILLATION_VALUES: usize = 200_000;

fn rounded(value: f64) -> f64 {
    // Adding 0 turns -0 into 0.
    (value * 1e6).round() / 1e6 + 0.0
}

/// A network or a posterior sample, with what is known of how the data were measured.
///
/// ```
/// # mod taboon { pub use {taboon_inference::{inference::*, prediction::*}, taboon_network::network::Network}; }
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
    #[doc(hidden)]
    pub names: Vec<String>,
    #[doc(hidden)]
    pub sample: Sample,
    #[doc(hidden)]
    pub is_posterior: bool,
    /// For each node that was measured in levels, their mean when it was off and when on.
    #[doc(hidden)]
    pub levels: Vec<Option<[f64; 2]>>,
    #[doc(hidden)]
    pub measured: Vec<NodeId>,
    #[doc(hidden)]
    pub error_rate: f64,
    /// The clamps under which stable states were measured, sorted.
    #[doc(hidden)]
    pub done: Vec<Clamps>,
    pub readout: Readout,
    /// What was inferred beside the networks, if that was from populations.
    #[doc(hidden)]
    pub populations: Option<PopulationModel>,
    /// Treatments to choose among, beside those of the data.
    #[doc(hidden)]
    pub offered: Vec<Arc<Treatment>>,
    #[doc(hidden)]
    pub convergence: Option<Convergence>,
    #[doc(hidden)]
    pub monitor: Monitor,
    /// Keeps the work on the calling thread.
    #[doc(hidden)]
    pub is_serial: bool,
}

/// For each condition and node, what to expect.
#[derive(Clone, Debug)]
pub struct Prediction {
    names: Vec<String>,
    #[doc(hidden)]
    pub on: Vec<Vec<f64>>,
    #[doc(hidden)]
    pub levels: Vec<Vec<f64>>,
    /// Without the effects off the graph. Empty if the model has none.
    network_levels: Vec<Vec<f64>>,
    /// Empty where there is no sample to tell them.
    #[doc(hidden)]
    pub errors: Vec<Vec<f64>>,
    #[doc(hidden)]
    pub is_exact: bool,
    /// For each condition, the fraction of the networks that have no stable state under it.
    #[doc(hidden)]
    pub unstable: Vec<f64>,
}

impl Prediction {
    /// Takes over a prediction of these entries alone.
    fn fill(&mut self, entries: &[usize], part: Self) {
        let tables = [&mut self.on, &mut self.levels, &mut self.network_levels, &mut self.errors];
        for (table, rows) in
            tables.into_iter().zip([part.on, part.levels, part.network_levels, part.errors])
        {
            for (&entry, row) in entries.iter().zip(rows) {
                table.resize(self.unstable.len(), Vec::new());
                table[entry] = row;
            }
        }
        self.is_exact &= part.is_exact;
    }

    /// The fraction of the stable states in which `node` is on under the condition at this position,
    /// averaged over the posterior. Minimal trap spaces stand in where a network has none.
    /// For populations it is the fraction of the cells.
    pub fn on(&self, condition: usize, node: &str) -> Option<f64> {
        self.on.get(condition)?.get(find_name(&self.names, node)?.index()).copied()
    }

    /// The measurement to expect. It equals [`Self::on`] unless the node was measured in levels.
    pub fn level(&self, condition: usize, node: &str) -> Option<f64> {
        self.levels.get(condition)?.get(find_name(&self.names, node)?.index()).copied()
    }

    /// The network's part of [`Self::level`], without the effects off the graph.
    pub fn network_level(&self, condition: usize, node: &str) -> Option<f64> {
        self.network_levels().get(condition)?.get(find_name(&self.names, node)?.index()).copied()
    }

    #[doc(hidden)]
    pub fn network_levels(&self) -> &[Vec<f64>] {
        if self.network_levels.is_empty() { &self.levels } else { &self.network_levels }
    }

    /// The Monte Carlo standard error of [`Self::on`], where a posterior sample can tell it.
    pub fn on_error(&self, condition: usize, node: &str) -> Option<f64> {
        self.errors.get(condition)?.get(find_name(&self.names, node)?.index()).copied()
    }

    /// False if some condition had too many states to list, so that its predictions are estimates.
    pub fn is_exact(&self) -> bool {
        self.is_exact
    }
}

impl Predictor {
    #[doc(hidden)]
    pub fn of_sample(names: Vec<String>, sample: Sample) -> Self {
        Self {
            levels: vec![None; names.len()],
            measured: NodeId::all(names.len()).collect(),
            names,
            sample,
            is_posterior: false,
            error_rate: 0.0,
            done: Vec::new(),
            readout: Readout::State,
            populations: None,
            offered: Vec::new(),
            convergence: None,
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
        // At quick effort, the search on rows keeps no sample.
        if solution.sample.rules.is_empty() {
            let rules = solution.network.rules().iter().map(Rule::circuit);
            return Self::of_sample(names.to_vec(), Sample::single(rules));
        }
        let mut predictor = Self::of_sample(names.to_vec(), solution.sample.clone());
        predictor.is_posterior = solution.diagnostics.is_some() || solution.findings().is_some();
        predictor.convergence = solution.convergence();
        predictor.error_rate =
            solution.fitted().and_then(|fitted| fitted.error_rate).unwrap_or(0.0);
        if problem.graph.names() != names {
            return predictor;
        }
        let settled = entries
            .iter()
            .filter(|entry| entry.stability != Stability::Any && !entry.levels.is_empty());
        predictor.done = settled.map(|entry| entry.clamps.clone()).sorted().dedup().collect();
        let measured = problem.states.measured_nodes(names.len());
        if !measured.is_empty() {
            predictor.measured = measured;
        }
        let has_levels =
            entries.iter().flat_map(|entry| &entry.levels).any(|(_, level)| level.fract() != 0.0);
        if let Some(fitted) = solution.populations() {
            predictor.levels = fitted
                .levels
                .iter()
                .map(|levels| levels.map(|levels| [levels.off, levels.on]))
                .collect();
            (predictor.readout, predictor.populations) =
                (Readout::Population, Some(fitted.model.clone()));
        } else if let (Some(fitted), true) = (solution.fitted(), has_levels) {
            predictor.levels = mean_levels(problem, &fitted.states);
        }
        predictor
    }

    /// Predicts populations of cells or stable states, whichever the data were. A network with no
    /// kinetics runs as 1,024 asynchronous cells, with one update of each node for each unit of time.
    #[must_use]
    pub fn with_readout(self, readout: Readout) -> Self {
        Self { readout, ..self }
    }

    /// The bounds of 90% of new measurements of `node`, where `level` is predicted. Only the graded
    /// model has them, and only for the nodes that were measured.
    pub fn interval(&self, node: &str, level: f64) -> Option<[f64; 2]> {
        self.graded()?.interval(find_name(&self.names, node)?, level)
    }

    /// Whether the chains that drew the posterior agreed.
    pub fn convergence(&self) -> Option<Convergence> {
        self.convergence
    }

    fn node(&self, name: &str) -> Result<NodeId, InferError> {
        node_named(&self.names, name)
    }

    /// With their names looked up, sorted.
    fn values(&self, named: &[(String, bool)]) -> Result<Clamps, InferError> {
        let values = named.iter().map(|(name, value)| Ok((self.node(name)?, *value)));
        let mut values: Clamps = values.collect::<Result<_, InferError>>()?;
        values.sort_unstable();
        values.dedup();
        match values.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            Some(pair) => Err(InferError::BothValues { node: self.names[pair[0].0].clone() }),
            None => Ok(values),
        }
    }

    /// On the threads and with the progress of the inference that it comes from.
    #[doc(hidden)]
    pub fn following(self, settings: &Settings) -> Self {
        Self { monitor: settings.monitor.clone(), is_serial: settings.is_serial, ..self }
    }

    /// The clamps, and for a record that follows another its start, make each condition. Other
    /// measured values play no part.
    pub fn predict(&self, conditions: &[Record]) -> Result<Prediction, InferError> {
        self.forecast(&self.states_of(conditions)?)
    }

    fn states_of(&self, conditions: &[Record]) -> Result<States, InferError> {
        let mut states = States::default();
        for record in conditions {
            states.add_record(record, &self.names)?;
        }
        Ok(states)
    }

    #[doc(hidden)]
    pub fn forecast(&self, states: &States) -> Result<Prediction, InferError> {
        let has_clock = self.population_model().is_some_and(|model| model.clock.is_some());
        if self.readout == Readout::State || has_clock || states.dangling().is_some() {
            return self.forecast_each(states, |_| {});
        }
        // The table itself must say how a series begins, and each is asked alone, so that no other has a say.
        let (mut sets, mut is_linked) =
            (UnionFind::new(states.names.len()), vec![false; states.names.len()]);
        for entry in &states.entries {
            is_linked[entry.state] |= entry.time.is_some();
            if let Some((from, _)) = entry.after {
                sets.union(entry.state.index(), from.index());
                (is_linked[entry.state], is_linked[from]) = (true, true);
            }
        }
        let series = |&at: &usize| {
            let state = states.entries[at].state;
            is_linked[state].then(|| sets.find(state.index()))
        };
        let groups = grouped(0..states.entries.len(), series);
        if groups.len() < 2 {
            return self.forecast_each(states, |_| {});
        }
        let (names, unstable) = (self.names.clone(), vec![0.0; states.entries.len()]);
        let [on, levels, network_levels, errors] = Default::default();
        let mut whole =
            Prediction { names, on, levels, network_levels, errors, is_exact: true, unstable };
        for group in groups.into_values() {
            let is_other: Vec<bool> =
                (0..states.entries.len()).map(|at| group.binary_search(&at).is_err()).collect();
            whole.fill(&group, self.forecast_each(&states.without(&is_other).0, |_| {})?);
        }
        Ok(whole)
    }

    /// Whether its nodes are more than Boolean rules, so that those alone would answer otherwise.
    #[doc(hidden)]
    pub fn has_kinetics(&self) -> bool {
        self.population_model().is_some_and(|model| model.dynamics != Dynamics::Cells)
    }

    /// The model of the populations that were fitted, unless stable states are asked for.
    fn population_model(&self) -> Option<&PopulationModel> {
        if self.readout == Readout::Population { self.populations.as_ref() } else { None }
    }

    #[doc(hidden)]
    pub fn graded(&self) -> Option<&GradedModel> {
        self.population_model()?.graded.as_ref()
    }

    /// Whether no other node regulates `node`.
    fn is_source(&self, node: NodeId) -> bool {
        match self.graded() {
            Some(model) => model.is_source(node),
            None => self.sample.rules[node]
                .iter()
                .all(|rule| rule.nodes().iter().all(|&source| source == node)),
        }
    }

    /// How these states' populations are laid out; `None` where they are single states.
    fn protocol(&self, states: &States) -> Result<Option<Protocol>, InferError> {
        if self.readout == Readout::State {
            return Ok(None);
        }
        let is_source = |node: NodeId| self.is_source(node);
        let clock = match self.population_model() {
            Some(model) => model.clock.clone().or_else(|| Clock::of(states, is_source)),
            None => Clock::of(states, is_source).map(Clock::in_steps),
        };
        Protocol::new(states, self.names.len(), clock.as_ref()).map(Some)
    }

    /// A network of the sample, with the random numbers that its runs draw.
    fn seeded(&self, network: usize) -> (Wiring, Stream) {
        (self.sample.wiring(network), Seed::new(network as u64).stream())
    }

    fn populations(&self, network: usize, protocol: &Protocol) -> Forecast {
        let Expected { on, levels } = match self.population_model() {
            Some(model) => model.expected(network, &self.sample.rules_of(network), protocol),
            None => {
                let (wiring, mut rng) = self.seeded(network);
                Expected { on: protocol.exact_fractions(&wiring, &mut rng), levels: Vec::new() }
            }
        };
        Forecast { on, levels, is_exact: true, unstable: Vec::new() }
    }

    /// The entries under which a network has an oscillating attractor, which `on` leaves out where it
    /// has stable states too. Also whether every entry was looked at.
    #[doc(hidden)]
    pub fn oscillating(&self, states: &States, entries: &[usize]) -> (Vec<usize>, bool) {
        let wirings: Vec<_> =
            self.sample.thinned(4).map(|network| self.sample.wiring(network)).collect();
        let most = (OSCILLATION_VALUES / self.names.len().max(1) / wirings.len()).max(1);
        let (mut found, mut is_whole) = (Vec::new(), entries.len() <= most);
        for &at in entries.iter().take(most) {
            let clamps =
                PartialState::new(self.names.len(), states.entries[at].clamps.iter().copied());
            let answers: Vec<Option<bool>> = wirings
                .iter()
                .map(|wiring| {
                    wiring.has_minimal_trap_space_without(&clamps, None, OSCILLATION_WORK)
                })
                .collect();
            found.extend(answers.contains(&Some(true)).then_some(at));
            is_whole &= !answers.contains(&None);
        }
        (found, is_whole)
    }

    /// Also gives `each` what every network says, for each entry and node.
    fn forecast_each(
        &self,
        states: &States,
        mut each: impl FnMut(&[Vec<f32>]),
    ) -> Result<Prediction, InferError> {
        if let Some((_, state)) = states.dangling() {
            return Err(InferError::UnknownState { state: state.to_owned() });
        }
        states.check_steps(self.names.len())?;
        if self.graded().is_none() {
            states.check_boolean()?;
        }
        InferError::check_values(states.entries.len(), self.names.len())?;
        let values = states.entries.len() * self.names.len();
        let (protocol, order) = (self.protocol(states)?, forecast::followers(states));
        let most = if protocol.is_some() && self.populations.is_none() {
            MOST_SIMULATED_NETWORKS
        } else {
            MOST_NETWORKS
        };
        let networks: Vec<usize> = self
            .sample
            .thinned((MOST_VALUES / values.max(1)).clamp(FEWEST_NETWORKS, most))
            .collect();
        let of_network = |network: usize| match &protocol {
            Some(protocol) => self.populations(network, protocol),
            None => {
                let (wiring, mut rng) = self.seeded(network);
                forecast::forecast(&wiring, states, &order, &mut rng)
            }
        };
        let mut means = Means::new(states.entries.len(), networks.len());
        let (mut unstable, mut is_exact) = (vec![0.0; states.entries.len()], true);
        self.over_networks("predicting", &networks, of_network, |forecast| {
            each(&forecast.on);
            is_exact &= forecast.is_exact;
            forecast.unstable.iter().for_each(|&at| unstable[at] += 1.0);
            means.add(&forecast);
        })?;
        let (on, mut levels, mut errors) = means.finish();
        for (levels, on) in levels.iter_mut().zip(&on).filter(|(levels, _)| levels.is_empty()) {
            let level = |(on, levels): (&f64, &Option<[f64; 2]>)| {
                levels.map_or(*on, |[low, high]| low + on * (high - low))
            };
            levels.extend(on.iter().zip(&self.levels).map(level));
        }
        let mut network_levels = Vec::new();
        if let (Some(model), Some(protocol), Some(_)) =
            (self.population_model(), &protocol, self.graded())
        {
            network_levels.clone_from(&levels);
            levels = model.with_effects(protocol, levels);
        }
        match self.convergence {
            // A value that no network differs in may yet do so once in as many as were drawn in effect.
            Some(Convergence { effective_draws: Some(draws), .. }) => {
                let least = 1.0 / (draws.min(networks.len() as f64) + 1.0);
                for (entry, errors) in states.entries.iter().zip(&mut errors) {
                    for (node, error) in errors.iter_mut().by_node() {
                        if entry.clamp_on(node).is_none() {
                            *error = error.max(rounded(least));
                        }
                    }
                }
            }
            Some(Convergence { converged: true, .. }) => {}
            _ => errors.clear(),
        }
        let unstable =
            unstable.into_iter().map(|count| rounded(count / networks.len() as f64)).collect();
        Ok(Prediction {
            names: self.names.clone(),
            on,
            levels,
            network_levels,
            errors,
            is_exact,
            unstable,
        })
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
        for (done, chunk) in networks.chunks(batch).enumerate() {
            if self.monitor.is_stopped() {
                return Err(InferError::Stopped);
            }
            self.monitor.report(stage, (done * batch) as u64, networks.len() as u64);
            match chunk {
                [only] => gather(work(*only)),
                _ => {
                    let results: Vec<T> = chunk.par_iter().map(|&network| work(network)).collect();
                    results.into_iter().for_each(&mut gather);
                }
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
        let Some(state) = fitted.get(entry.state.index()) else { continue };
        for &(node, level) in &entry.levels {
            for tally in [&mut sums[node], &mut all] {
                let (total, count) = &mut tally[usize::from(state.get(node))];
                (*total, *count) = (*total + level, *count + 1.0);
            }
        }
    }
    let means = |sides: [(f64, f64); 2]| {
        let side = |at: usize| {
            if sides[at].1 > 0.0 { sides[at].0 / sides[at].1 } else { all[at].0 / all[at].1 }
        };
        (sides[0].1 + sides[1].1 > 0.0).then(|| [side(0), side(1)])
    };
    sums.into_iter().map(means).collect()
}
