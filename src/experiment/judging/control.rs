//! Whether the interventions that an inferred network proposes work on the reference.

use crate::experiment::reference::Reference;
use crate::inference::Clamps;
use crate::network::{Network, NodeId};
use crate::prediction::Predictor;
use crate::prediction::judge::Judge;
use crate::support::random::Seed;

/// The targets that interventions are proposed for, and the most clamps in each.
const CONTROL_TARGETS: usize = 6;
const CONTROL_CLAMPS: usize = 2;

/// For a few random targets, the fraction of the inferred network's minimal interventions that work on
/// the reference; the mean over the targets that have any.
pub(crate) fn success_percent(
    inferred: &Network,
    reference: &Reference,
    seed: Seed,
) -> Option<f64> {
    let (predictor, wiring) = (
        Predictor { is_serial: true, ..Predictor::of_network(inferred).ok()? },
        reference.wiring()?,
    );
    let is_regulated = |&node: &NodeId| {
        reference.network.rules()[node].regulators.iter().any(|&other| other != node)
    };
    let mut nodes: Vec<NodeId> = NodeId::all(wiring.len()).filter(is_regulated).collect();
    let (mut rng, mut fractions, given) =
        (seed.child("control").stream(), Vec::new(), Clamps::new());
    rng.shuffle(&mut nodes);
    for node in nodes.into_iter().take(CONTROL_TARGETS) {
        let (target, among) = (
            vec![(node, rng.coin())],
            NodeId::all(wiring.len()).filter(|&other| other != node).collect::<Vec<_>>(),
        );
        let (sets, _) = predictor.minimal_sets(&target, &given, &among, CONTROL_CLAMPS).ok()?;
        let sets: Vec<Clamps> = sets.into_iter().map(|(clamps, _)| clamps).collect();
        let mut judge = Judge::new(wiring, &target, &given);
        let working: u32 = sets.chunks(64).map(|sets| judge.works(sets).count_ones()).sum();
        fractions.extend((!sets.is_empty()).then(|| f64::from(working) / sets.len() as f64));
    }
    (!fractions.is_empty()).then(|| 100.0 * fractions.iter().sum::<f64>() / fractions.len() as f64)
}
