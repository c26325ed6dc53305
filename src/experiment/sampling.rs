//! Makes a problem from a reference model. This is all of the reference that inference sees.

use super::axes::{Axis, Cell};
use super::models::Reference;
use crate::inference::local::Observation;
use crate::inference::{Goal, InferError, Problem};
use crate::limits;
use crate::network::cube::Cube;
use crate::network::state::{PartialState, State};
use crate::network::{NodeId, Sign};
use crate::random::{Seed, Stream};

/// Keeps a product such as 10% of 30 from landing just beside the whole number that it is.
const ROUNDING: f64 = 1e-9;

/// The root of every draw in one model's trials with one seed.
pub(crate) fn seed(model: &str, seed: u64) -> Seed {
    Seed::new(seed).child(model)
}

/// The graph and the sampled rows. Each kind of draw has a stream of its own for each node, so a
/// larger percentage on any axis only adds to what a smaller one does.
pub(crate) fn problem(
    reference: &Reference,
    cell: Cell,
    seed: Seed,
) -> Result<Problem, InferError> {
    let [profile, missing, unknown_sign, noise] =
        [Axis::Profile, Axis::Missing, Axis::UnknownSign, Axis::Noise].map(|axis| cell.get(axis));
    let (network, seed) = (&reference.network, seed.child("sample"));
    let stream =
        |node: NodeId, purpose: &str| seed.child(&network.names()[node]).child(purpose).stream();
    let happens = |rng: &mut Stream, percent: f64| percent > 0.0 && rng.unit() * 100.0 < percent;

    let (mut graph, inputs) = (network.graph(), network.inputs().collect::<Vec<_>>());
    // An input's loop is notation, not an interaction whose sign could be in doubt.
    for node in graph.nodes().filter(|node| inputs.binary_search(node).is_err()) {
        let mut rng = stream(node, "signs");
        graph
            .regulations_mut(node)
            .iter_mut()
            .filter(|_| happens(&mut rng, unknown_sign))
            .for_each(|edge| edge.sign = Sign::Unknown);
    }
    let mut problem = Problem::new(graph)?;
    for (node, rule) in network.rules().iter().enumerate() {
        if rule.regulators.is_empty() {
            // A fixed input is a condition of the experiment, and so is always known.
            problem.observe(node, Observation { when: Cube::default(), value: rule.table.get(0) });
            continue;
        }
        let mut rows: Vec<u32> = (0..rule.table.row_count()).collect();
        stream(node, "rows").shuffle(&mut rows);
        rows.truncate((profile * rows.len() as f64 / 100.0 + 0.5 + ROUNDING) as usize);
        let (mut blanks, mut flips) = (stream(node, "missing"), stream(node, "noise"));
        for row in rows {
            let care = (0..rule.table.arity())
                .fold(0, |care, input| care | u32::from(!happens(&mut blanks, missing)) << input);
            problem.observe(
                node,
                Observation {
                    when: Cube::new(care, row),
                    value: rule.table.get(row) != happens(&mut flips, noise),
                },
            );
        }
    }
    Ok(problem)
}

pub(crate) fn biomarkers(reference: &Reference, cell: Cell) -> &[NodeId] {
    let (percent, nodes) = (cell.get(Axis::Signature), &reference.by_centrality);
    let count = (percent * nodes.len() as f64 / 100.0 - ROUNDING).ceil() as usize;
    &nodes[..count.max(usize::from(percent > 0.0))]
}

/// Each stable state as the biomarkers show it. Fails if there are too many stable states.
pub(crate) fn goal(reference: &Reference, biomarkers: &[NodeId]) -> Result<Goal, String> {
    if biomarkers.is_empty() {
        return Ok(Goal::default());
    }
    let states = reference.stable_states().ok_or_else(|| {
        format!(
            "the model's stable states are past the limit of {}, or too hard to list; \
             fix its inputs with `{{path: ..., inputs: off}}`",
            limits::STABLE_STATES
        )
    })?;
    let shown = |state: &State| {
        PartialState::new(
            reference.by_centrality.len(),
            biomarkers.iter().map(|&node| (node, state.get(node))),
        )
    };
    Ok(Goal { signatures: states.iter().map(shown).collect(), count: Some(states.len()) })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::network;

    #[test]
    fn samples_are_rounded_half_up_and_nest() {
        let reference = Reference::new(network("a, a\nb, a & b & !c & d\nc, a | b\nd, 1"));
        let sample = |profile: f64| {
            problem(&reference, Cell::default().with(Axis::Profile, profile), Seed::new(7))
                .unwrap()
                .constraints
        };
        let sizes = |profile: f64| {
            sample(profile).iter().map(|node| node.observations.len()).collect::<Vec<_>>()
        };
        assert_eq!(
            [sizes(10.0), sizes(25.0), sizes(100.0)],
            [[0, 2, 0, 1], [1, 4, 1, 1], [2, 16, 4, 1]]
        );
        assert!(sample(75.0)[1].observations.starts_with(&sample(25.0)[1].observations));
        assert_eq!(
            [0.0, 1.0, 25.0, 26.0].map(|s| biomarkers(
                &reference,
                Cell::default().with(Axis::Signature, s)
            )
            .len()),
            [0, 1, 1, 2]
        );
    }

    #[test]
    fn each_degradation_changes_only_its_own_part() {
        let reference = Reference::new(network("x, a & b | !c"));
        let sample = |[m, u, n]: [f64; 3]| {
            let cell = Cell::default().with(Axis::Profile, 50.0).with(Axis::Missing, m);
            problem(&reference, cell.with(Axis::UnknownSign, u).with(Axis::Noise, n), Seed::new(1))
                .unwrap()
                .constraints
                .remove(3)
        };
        let clean = sample([0.0; 3]);
        let changed = |change: fn(&Observation) -> Observation| {
            clean.observations.iter().map(change).collect::<Vec<_>>()
        };
        assert_eq!(
            sample([100.0, 0.0, 0.0]).observations,
            changed(|seen| Observation { when: Cube::default(), ..*seen })
        );
        assert_eq!(
            sample([0.0, 0.0, 100.0]).observations,
            changed(|seen| Observation { value: !seen.value, ..*seen })
        );
        let unsigned = sample([0.0, 100.0, 0.0]);
        assert_eq!(
            (unsigned.edges.signed(), clean.edges.signed(), unsigned.observations),
            (0, 0b111, clean.observations)
        );
    }
}
