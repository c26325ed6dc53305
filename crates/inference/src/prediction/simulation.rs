//! Runs a network forward in time.

use rustc_hash::FxHashMap;

use super::Predictor;
use super::means::add_to;
use crate::inference::simulator::CellBatch;
use crate::inference::{Clamps, How, InferError, Stability, States};
use crate::network::state::State;
use crate::network::wiring::Wiring;
use crate::network::{NodeId, find_name};
use crate::support::random::Seed;

/// Cells in all, in 64s, which a posterior divides among at most so many networks.
const WORDS: usize = 128;
/// Values that a search for a cycle may go through, and that a course has unless its length is given.
const CYCLE_VALUES: usize = 50_000_000;
const USUAL_VALUES: usize = 1_000_000;
/// The usual length of a course in a model with kinetics, where every node moves in each step.
const KINETIC_STEPS: usize = 40;

/// Which nodes change in one step.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "runner", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Update {
    /// One node, drawn at random in each cell.
    #[default]
    Async,
    /// Every node at once.
    Sync,
}

/// What to run. Start from the default.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Simulation {
    /// The first values. A node that is left out is random.
    pub start: Vec<(String, bool)>,
    /// They hold from the start, and override it.
    pub clamps: Vec<(String, bool)>,
    /// Which nodes change in one step.
    pub update: Update,
    /// Left out: twenty for each node, or if synchronous at least 20 and once round the cycle.
    pub steps: Option<usize>,
}

/// Where a synchronous run from one state ends.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Ending {
    /// The step at which it is first met.
    pub step: usize,
    /// 1 for a stable state.
    pub length: usize,
    /// The nodes that are on in its first state.
    pub on: Vec<String>,
    /// The fraction of the networks that end so.
    pub probability: f64,
}

/// The fraction of cells in which each node is on, at each step.
#[derive(Clone, Debug)]
pub struct Course {
    #[doc(hidden)]
    pub names: Vec<String>,
    #[doc(hidden)]
    pub on: Vec<Vec<f64>>,
    endings: Vec<Ending>,
}

impl Course {
    /// The steps after the start.
    pub fn steps(&self) -> usize {
        self.on.len() - 1
    }

    /// Step 0 is the start.
    pub fn on(&self, step: usize, node: &str) -> Option<f64> {
        Some(self.on.get(step)?[find_name(&self.names, node)?])
    }

    /// For a synchronous run from a whole state, the likeliest first. A cycle that is too long to
    /// find is left out.
    pub fn endings(&self) -> &[Ending] {
        &self.endings
    }
}

/// The step at which a cycle is entered, its length, and its first state.
fn cycle(
    wiring: &Wiring,
    start: &Clamps,
    clamps: &Clamps,
    most_steps: usize,
) -> Option<(usize, usize, State)> {
    let (mut cell_batch, mut seen) =
        (CellBatch::new(wiring, 1, &mut Seed::new(0).stream()), FxHashMap::default());
    cell_batch.set(start);
    cell_batch.clamp(clamps);
    for step in 0..=most_steps {
        let fractions = cell_batch.fractions();
        let state = State::from_fn(fractions.len(), |node| fractions[node] > 0.5);
        if let Some(first) = seen.insert(state.clone(), step) {
            return Some((first, step - first, state));
        }
        cell_batch.step_all();
    }
    None
}

impl Predictor {
    /// As a series that [`Self::predict`] would be asked about, from the steady state under `start`.
    fn kinetic_course(
        &self,
        start: Clamps,
        mut clamps: Clamps,
        steps: usize,
    ) -> Result<Course, InferError> {
        InferError::check_values(steps.saturating_add(1), self.names.len())?;
        // An input keeps the value that it starts with.
        for &(node, value) in &start {
            if self.is_source(node) && clamps.iter().all(|clamp| clamp.0 != node) {
                clamps.push((node, value));
            }
        }
        clamps.sort_unstable();
        let mut states = States::default();
        let mut last = states.add_stable("0", start).state;
        for step in 1..=steps {
            let entry = states.add_stable(&step.to_string(), clamps.clone());
            (entry.after, entry.stability) = (Some((last, How::Steps(1))), Stability::Any);
            last = entry.state;
        }
        let mut on = self.forecast(&states)?.on;
        clamps.iter().for_each(|&(node, value)| on[0][node] = f64::from(value));
        Ok(Course { names: self.names.clone(), on, endings: Vec::new() })
    }

    /// Runs 8,192 cells, which a posterior divides among its networks. A model with kinetics is run
    /// as it is for predictions, unless the update is synchronous, which only its Boolean rules can be.
    pub fn simulate(&self, simulation: &Simulation) -> Result<Course, InferError> {
        let (start, clamps) = (self.values(&simulation.start)?, self.values(&simulation.clamps)?);
        if self.has_kinetics() && simulation.update == Update::Async {
            return self.kinetic_course(start, clamps, simulation.steps.unwrap_or(KINETIC_STEPS));
        }
        let (nodes, networks) = (self.names.len(), self.sample.thinned(WORDS).collect::<Vec<_>>());
        let is_whole =
            NodeId::all(nodes).all(|node| start.iter().chain(&clamps).any(|given| given.0 == node));
        let is_determined = is_whole && simulation.update == Update::Sync;
        let mut endings: Vec<Ending> = Vec::new();
        if is_determined {
            let most_steps = CYCLE_VALUES / nodes.max(8) / networks.len();
            let find = |network| cycle(&self.sample.wiring(network), &start, &clamps, most_steps);
            self.over_networks("looking for the cycle", &networks, find, |found| {
                let Some((step, length, state)) = found else { return };
                let on: Vec<String> = state.ones().map(|node| self.names[node].clone()).collect();
                let probability = 1.0 / networks.len() as f64;
                match endings.iter_mut().find(|ending| ending.length == length && ending.on == on) {
                    Some(ending) => {
                        (ending.probability, ending.step) =
                            (ending.probability + probability, ending.step.max(step))
                    }
                    None => endings.push(Ending { step, length, on, probability }),
                }
            })?;
            endings.sort_by(|a, b| b.probability.total_cmp(&a.probability));
        }
        let usual = match simulation.update {
            Update::Async => 20 * nodes,
            Update::Sync => {
                endings.iter().map(|ending| ending.step + ending.length).fold(20, usize::max)
            }
        };
        let steps = simulation.steps.unwrap_or(usual.min(USUAL_VALUES / nodes.max(1)));
        InferError::check_values(steps.saturating_add(1), nodes)?;
        let words = if is_determined { 1 } else { WORDS / networks.len() };
        let run = |network: usize| {
            let (wiring, mut rng) = self.seeded(network);
            let mut cell_batch = CellBatch::new(&wiring, words, &mut rng);
            cell_batch.set(&start);
            cell_batch.clamp(&clamps);
            let mut on = vec![cell_batch.fractions()];
            while on.len() <= steps && !self.monitor.is_stopped() {
                match simulation.update {
                    Update::Async => cell_batch.step_one(&mut rng),
                    Update::Sync => cell_batch.step_all(),
                }
                on.push(cell_batch.fractions());
                if networks.len() == 1 {
                    self.monitor.report("simulating", on.len() as u64 - 1, steps as u64);
                }
            }
            on
        };
        let mut on = vec![vec![0.0; nodes]; steps + 1];
        self.over_networks("simulating", &networks, run, |run_on| add_to(&mut on, &run_on))?;
        on.iter_mut().flatten().for_each(|sum| *sum = super::rounded(*sum / networks.len() as f64));
        Ok(Course { names: self.names.clone(), on, endings })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::network::{ByNode, Network};
    use crate::support::testing::{cases, next_value, random_network};

    fn run(network: &Network, start: usize, update: Update, steps: usize) -> Course {
        let start = network
            .names()
            .iter()
            .by_node()
            .map(|(node, name)| (name.clone(), start >> node.index() & 1 == 1));
        let simulation =
            Simulation { start: start.collect(), clamps: Vec::new(), update, steps: Some(steps) };
        Predictor::of_network(network).unwrap().simulate(&simulation).unwrap()
    }

    #[test]
    fn synchronous_runs_and_their_cycles_are_those_of_a_naive_twin() {
        for mut rng in cases(100) {
            let network = random_network(5, 3, &mut rng);
            let next = |&state: &usize| {
                Some(
                    NodeId::all(5)
                        .map(|node| usize::from(next_value(&network, node, state)) << node.index())
                        .sum(),
                )
            };
            let twin: Vec<usize> =
                std::iter::successors(Some(rng.below(32)), next).take(40).collect();
            let course = run(&network, twin[0], Update::Sync, 39);
            for (on, state) in course.on.iter().zip(&twin) {
                assert!(NodeId::all(5).all(|node| on[node] == (state >> node.index() & 1) as f64));
            }
            let again = (0..40).find(|&at| twin[..at].contains(&twin[at])).unwrap();
            let first = twin.iter().position(|&state| state == twin[again]).unwrap();
            assert_eq!((course.endings[0].step, course.endings[0].length), (first, again - first));
        }
    }

    #[test]
    fn asynchronous_fractions_are_those_of_the_exact_markov_chain() {
        for mut rng in cases(20) {
            let (network, start) = (random_network(4, 3, &mut rng), rng.below(16));
            let mut chances: Vec<f64> = (0..16).map(|state| f64::from(state == start)).collect();
            for on in run(&network, start, Update::Async, 12).on {
                let mut next = vec![0.0; 16];
                for (node, fraction) in on.into_iter().by_node() {
                    let exact: f64 = (0..16)
                        .filter(|state| state >> node.index() & 1 == 1)
                        .map(|state| chances[state])
                        .sum();
                    assert!((fraction - exact).abs() < 0.025, "{fraction} {exact}");
                    for (state, chance) in chances.iter().enumerate() {
                        next[state & !(1 << node.index())
                            | usize::from(next_value(&network, node, state)) << node.index()] +=
                            chance / 4.0;
                    }
                }
                chances = next;
            }
        }
    }
}
