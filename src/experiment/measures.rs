//! How near an inferred network is to the reference, beside the distance.

use serde::{Deserialize, Serialize};

use super::axes::{Axis, Cell};
use super::models::Reference;
use super::sampling::mutants;
use crate::inference::{Clamps, Entry, Solution, States};
use crate::network::{ByNode, Graph, Network, NodeId};
use crate::prediction::Predictor;
use crate::prediction::judge::Judge;
use crate::prediction::outcomes::{Effort, Observer};
use crate::support::random::Seed;

const FRESH_PERTURBATIONS: usize = 64;
/// The targets that interventions are proposed for, and the most clamps in each.
const CONTROL_TARGETS: usize = 6;
const CONTROL_CLAMPS: usize = 2;
pub(crate) const BINS: usize = 10;

/// For each tenth of the range of a probability: how many were given, their sum, and how many came
/// true.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Calibration(pub(crate) [[f64; 3]; BINS]);

impl Calibration {
    fn add(&mut self, probability: f64, truth: f64) {
        let bin = &mut self.0[((probability * BINS as f64) as usize).min(BINS - 1)];
        *bin = [bin[0] + 1.0, bin[1] + probability, bin[2] + truth];
    }

    fn text(&self) -> Option<String> {
        let bin = |bin: &[f64; 3]| {
            format!("[{}]", bin.map(|sum| ((sum * 100.0).round() / 100.0).to_string()).join(","))
        };
        self.0
            .iter()
            .any(|bin| bin[0] > 0.0)
            .then(|| format!("[{}]", self.0.each_ref().map(bin).join(",")))
    }
}

/// Perturbations that inference has not been shown, with the reference's `on` under each.
pub(super) struct Exam {
    clamps: Vec<Clamps>,
    answers: Vec<Vec<f32>>,
}

impl Exam {
    pub(super) fn new(reference: &Reference, cell: Cell, seed: Seed) -> Self {
        let drawn = reference.wiring().map(|wiring| {
            mutants(wiring, cell.count(Axis::Clamps), FRESH_PERTURBATIONS, seed.child("exam"))
        });
        let (clamps, answers) =
            drawn.into_iter().flatten().map(|(clamps, outcome)| (clamps, outcome.on)).unzip();
        Self { clamps, answers }
    }

    /// For each unclamped node of each perturbation: its position, the node, and the answer.
    fn questions(&self) -> impl Iterator<Item = (usize, NodeId, f64)> {
        self.answers.iter().enumerate().flat_map(move |(at, answers)| {
            let free = NodeId::all(answers.len())
                .filter(move |&node| self.clamps[at].iter().all(|own| own.0 != node));
            free.map(move |node| (at, node, f64::from(answers[node])))
        })
    }

    pub(super) fn error_percent(&self, network: &Network) -> Option<f64> {
        let outcomes = Observer::new(&network.wiring()?, Effort::Full)
            .under(&self.clamps, &mut Seed::new(0).stream());
        let errors: Vec<f64> = self
            .questions()
            .map(|(at, node, answer)| (f64::from(outcomes[at].on[node]) - answer).abs())
            .collect();
        (!errors.is_empty()).then(|| 100.0 * errors.iter().sum::<f64>() / errors.len() as f64)
    }

    /// Of the posterior's `on`.
    pub(super) fn calibration(&self, predictor: &Predictor) -> Option<String> {
        let mut states = States::default();
        for (at, clamps) in self.clamps.iter().enumerate() {
            let entry = Entry::stable(states.id(&at.to_string()), clamps.clone());
            states.add(entry, &predictor.names).ok()?;
        }
        let (prediction, mut calibration) =
            (predictor.forecast(&states).ok()?, Calibration::default());
        for (at, node, answer) in self.questions() {
            calibration.add(prediction.on[at][node], answer);
        }
        calibration.text()
    }
}

fn has_edge(network: &Network, source: NodeId, target: NodeId) -> bool {
    network.rules()[target].regulators.binary_search(&source).is_ok()
}

/// The share of the used edges that are true, and of the true ones that are used. Inputs' loops do
/// not count.
pub(super) fn precision_and_recall(
    graph: &Graph,
    inferred: &Network,
    reference: &Network,
) -> [Option<f64>; 2] {
    let (mut both, mut totals) = (0.0, [0.0; 2]);
    for (edge, target) in graph.edges().filter(|&(_, target)| !graph.is_input(target)) {
        let [is_used, is_true] =
            [inferred, reference].map(|network| has_edge(network, edge.source, target));
        both += f64::from(is_used && is_true);
        totals = [totals[0] + f64::from(is_used), totals[1] + f64::from(is_true)];
    }
    totals.map(|total| (total > 0.0).then(|| both / total))
}

/// Of the optional edges' probabilities.
pub(super) fn edge_calibration(solution: &Solution, reference: &Network) -> Option<String> {
    let mut calibration = Calibration::default();
    for (target, chances) in solution.summary.edge_probabilities.iter().by_node() {
        for (edge, &chance) in
            solution.graph.regulations(target).iter().zip(chances).filter(|(edge, _)| edge.optional)
        {
            calibration.add(chance, f64::from(has_edge(reference, edge.source, target)));
        }
    }
    calibration.text()
}

/// The candidate edges by their probability, against the true ones. Signs and inputs' loops do not count.
pub(super) struct Ranking {
    /// Recall and precision, at each distinct probability from the highest.
    pub(super) curve: Vec<[f64; 2]>,
    /// Precision and recall of the edges that the network uses.
    pub(super) used: [Option<f64>; 2],
}

impl Ranking {
    pub(super) fn new(solution: &Solution, truth: &Graph) -> Self {
        let (graph, mut ranked) = (&solution.graph, Vec::new());
        let is_true = |source: NodeId, target: NodeId| {
            let [source, target] = [source, target].map(|node| truth.node(&graph.names()[node]));
            source.zip(target).is_some_and(|(source, target)| {
                !truth.is_input(target) && truth.input(target, source).is_some()
            })
        };
        let (mut used, mut used_and_true) = (0.0, 0.0);
        for target in graph.nodes().filter(|&node| !graph.is_input(node)) {
            for (input, edge) in graph.regulations(target).iter().enumerate() {
                let (is_used, is_true) = (
                    has_edge(&solution.network, edge.source, target),
                    is_true(edge.source, target),
                );
                ranked.push((
                    solution
                        .summary
                        .edge_probabilities
                        .get(target.index())
                        .map_or(f64::from(is_used), |own| own[input]),
                    is_true,
                ));
                used += f64::from(is_used);
                used_and_true += f64::from(is_used && is_true);
            }
        }
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        let all_true = truth.edges().filter(|&(_, target)| !truth.is_input(target)).count() as f64;
        let (mut curve, mut taken, mut found) = (Vec::new(), 0.0, 0.0);
        for tied in ranked.chunk_by(|a, b| (a.0 - b.0).abs() < 1e-9) {
            taken += tied.len() as f64;
            found += tied.iter().filter(|own| own.1).count() as f64;
            curve.extend((all_true > 0.0).then(|| [found / all_true, found / taken]));
        }
        Self {
            curve,
            used: [used, all_true].map(|total| (total > 0.0).then(|| used_and_true / total)),
        }
    }

    pub(super) fn average_precision(&self) -> Option<f64> {
        let before = std::iter::once(0.0).chain(self.curve.iter().map(|point| point[0]));
        let areas = self
            .curve
            .iter()
            .zip(before)
            .map(|([recall, precision], before)| (recall - before) * precision);
        areas.reduce(|sum, area| sum + area)
    }
}

/// For a few random targets, the share of the inferred network's minimal interventions that work on
/// the reference; the mean over the targets that have any.
pub(super) fn control_success(
    inferred: &Network,
    reference: &Reference,
    seed: Seed,
) -> Option<f64> {
    let (predictor, wiring) = (
        Predictor { is_serial: true, ..Predictor::of_network(inferred).ok()? },
        reference.wiring()?,
    );
    let is_regulated =
        |&node: &NodeId| reference.network.rules()[node].regulators.iter().any(|&own| own != node);
    let mut nodes: Vec<NodeId> = NodeId::all(wiring.len()).filter(is_regulated).collect();
    let (mut rng, mut shares, given) = (seed.child("control").stream(), Vec::new(), Clamps::new());
    rng.shuffle(&mut nodes);
    for node in nodes.into_iter().take(CONTROL_TARGETS) {
        let (target, among) = (
            vec![(node, rng.coin())],
            NodeId::all(wiring.len()).filter(|&own| own != node).collect::<Vec<_>>(),
        );
        let (sets, _) = predictor.minimal_sets(&target, &given, &among, CONTROL_CLAMPS).ok()?;
        let sets: Vec<Clamps> = sets.into_iter().map(|own| own.0).collect();
        let mut judge = Judge::new(wiring, &target, &given);
        let working: u32 = sets.chunks(64).map(|sets| judge.works(sets).count_ones()).sum();
        shares.extend((!sets.is_empty()).then(|| f64::from(working) / sets.len() as f64));
    }
    (!shares.is_empty()).then(|| 100.0 * shares.iter().sum::<f64>() / shares.len() as f64)
}
