//! Makes a problem from a reference model. This is all of the reference that inference sees.

mod asynchronous;
mod cells;
mod graph;
mod rows;
mod states;

pub(super) use states::mutants;

use super::axes::{Axis, Cell};
use super::reference::Reference;
use crate::inference::{Goal, InferError, Problem, Settings};
use crate::network::state::{PartialState, State};
use crate::network::{Graph, Network, NodeId};
use crate::support::random::{Seed, Stream};

/// Keeps a product such as 10% of 30 from landing just beside the whole number that it is.
const ROUNDING: f64 = 1e-9;

const SAMPLED_STATES: usize = 64;

/// The root of every draw in one model's trials with one seed.
pub(crate) fn seed(model: &str, seed: u64) -> Seed {
    Seed::new(seed).child(model)
}

/// The root of a trial's data, which all seeds share if the cell names a sample. Sample 1 is what
/// seed 0 would draw.
pub(crate) fn data_seed(model: &str, cell: Cell, trial_seed: u64) -> Seed {
    seed(model, (cell.count(Axis::Sample) as u64).checked_sub(1).unwrap_or(trial_seed))
}

/// The graph, the rows and the states. Each kind of draw has a stream of its own, so more on any
/// axis only adds to what less does. `settings` serve a design that is chosen.
pub(crate) fn problem(
    reference: &Reference,
    cell: Cell,
    seed: Seed,
    settings: &Settings,
) -> Result<Problem, String> {
    let (network, seed) = (&reference.network, seed.child("sample"));
    let states = cell.count(Axis::Perturbations)
        + cell.count(Axis::Series) * (cell.count(Axis::SeriesSteps) + 1)
        + cell.count(Axis::Cells) * (cell.count(Axis::Perturbations) + 1);
    InferError::check_values(states, network.names().len()).map_err(|error| error.to_string())?;
    let mut problem =
        Problem::new(graph::degraded(network, cell, seed)).map_err(|error| error.to_string())?;
    rows::add(&mut problem, network, cell, seed, settings).map_err(|error| error.to_string())?;
    if cell.has_states() {
        let wiring = reference.wiring().ok_or_else(|| InferError::too_intricate().to_string())?;
        let lab = states::Lab::new(reference, wiring, cell, seed);
        lab.add_series(&mut problem)?;
        lab.add_wild_type_cells(&mut problem)?;
        lab.add_perturbations(&mut problem, settings)?;
    }
    Ok(problem)
}

fn stream_of(network: &Network, node: NodeId, seed: Seed, purpose: &str) -> Stream {
    seed.child(&network.names()[node]).child(purpose).stream()
}

fn happens(rng: &mut Stream, percent: f64) -> bool {
    percent > 0.0 && rng.unit() * 100.0 < percent
}

/// So many percent of `whole`, rounded half up.
fn rounded(percent: f64, whole: usize) -> usize {
    (percent * whole as f64 / 100.0 + 0.5 + ROUNDING) as usize
}

/// The most central nodes of the graph that the trial is given. With decoys or missing edges, those of the true graph
/// would tell of its edges.
pub(crate) fn biomarkers(reference: &Reference, given: &Graph, cell: Cell) -> Vec<NodeId> {
    let percent = cell.get(Axis::Signature);
    let count = (percent * given.names().len() as f64 / 100.0 - ROUNDING).ceil() as usize;
    let mut nodes = if percent > 0.0 && cell.get(Axis::Decoy) + cell.get(Axis::MissingEdge) > 0.0 {
        given.by_centrality()
    } else {
        reference.by_centrality.clone()
    };
    nodes.truncate(count.max(usize::from(percent > 0.0)));
    nodes
}

/// The stable states that a trial sees of a model with too many to list.
pub(crate) fn some_stable_states(reference: &Reference, seed: Seed) -> Vec<State> {
    reference.network.sample_stable_states(SAMPLED_STATES, &mut seed.child("signatures").stream())
}

/// Each state as the biomarkers show it, and their number if they `are_all`.
pub(crate) fn goal(states: &[State], are_all: bool, nodes: usize, biomarkers: &[NodeId]) -> Goal {
    let shown = |state: &State| {
        PartialState::new(nodes, biomarkers.iter().map(|&node| (node, state.get(node))))
    };
    Goal { signatures: states.iter().map(shown).collect(), count: are_all.then_some(states.len()) }
}

#[cfg(test)]
mod tests;
